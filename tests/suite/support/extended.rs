//! Reference solutions in double-double arithmetic, good to about 32 digits.

use super::dense::Dense;
use super::lse::Problem;
use num_complex::Complex64 as C;

/// The unevaluated sum of two doubles.
#[derive(Clone, Copy, Default)]
pub struct Wide(f64, f64);

impl Wide {
    pub fn new(value: f64) -> Self {
        Self(value, 0.0)
    }

    fn sum_of(a: f64, b: f64) -> Self {
        let (sum, from_b) = (a + b, (a + b) - a);
        Self(sum, (a - (sum - from_b)) + (b - from_b))
    }

    /// self + a·b.
    pub fn plus(self, a: Self, b: Self) -> Self {
        let product = a.0 * b.0;
        let rest = a.0.mul_add(b.0, -product) + a.0 * b.1 + a.1 * b.0;
        let sum = Self::sum_of(self.0, product);
        Self::sum_of(sum.0, sum.1 + self.1 + rest)
    }

    fn negated(self) -> Self {
        Self(-self.0, -self.1)
    }

    fn over(self, divisor: Self) -> Self {
        let first = self.0 / divisor.0;
        Self::sum_of(first, self.plus(Self::new(-first), divisor).0 / divisor.0)
    }
}

/// Gauss–Jordan elimination with complete pivoting, on rows that end in the right-hand side.
pub fn solve(mut rows: Vec<Vec<Wide>>) -> Vec<f64> {
    let n = rows.len();
    let mut unknowns = Vec::new();
    for k in 0..n {
        let places = (k..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        let (i, j) = places
            .max_by(|a, b| rows[a.0][a.1].0.abs().total_cmp(&rows[b.0][b.1].0.abs()))
            .unwrap();
        rows.swap(k, i);
        let pivot = rows[k].clone();
        for row in rows.iter_mut() {
            let factor = row[j].over(pivot[j]).negated();
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, &above)| *entry = entry.plus(factor, above));
            row[j] = Wide::default();
        }
        rows[k] = pivot;
        unknowns.push(j);
    }
    let mut x = vec![0.0; n];
    for (row, j) in rows.iter().zip(unknowns) {
        x[j] = row[n].over(row[j]).0;
    }
    x
}

/// Solves r + A·x = c, B·x = d and Aᴴr + Bᴴλ = 0, with complex numbers as 2×2 real blocks.
pub fn solve_lse(problem: &Problem) -> Dense {
    let (m, n, p) = problem.sizes();
    let (known, order) = (m + p, m + p + n);
    let stacked =
        |i: usize, j: usize| if i < m { problem.a[(i, j)] } else { problem.b[(i - m, j)] };
    let system = Dense::from_fn(order, order + 1, |i, j| match (i < known, j < known) {
        _ if j == order && i < m => problem.c[(i, 0)],
        _ if j == order && i < known => problem.d[(i - m, 0)],
        // Scaling r keeps the condition number of the system near that of the problem.
        (true, true) if i == j && i < m => C::from(2f64.powi(-30)),
        (true, false) => stacked(i, j - known),
        (false, true) => stacked(j, i - known).conj(),
        _ => C::default(),
    });
    let parts = if system.data.iter().any(|z| z.im != 0.0) { 2 } else { 1 };
    let real = |i: usize, j: usize| {
        let z = system[(i / parts, j / parts)];
        Wide::new([[z.re, -z.im], [z.im, z.re]][i % parts][j % parts])
    };
    let x = solve(
        (0..order * parts).map(|i| (0..=order * parts).map(|j| real(i, j)).collect()).collect(),
    );
    Dense::from_fn(n, 1, |j, _| {
        C::new(x[(known + j) * parts], if parts == 2 { x[(known + j) * 2 + 1] } else { 0.0 })
    })
}
