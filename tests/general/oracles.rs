//! The answers by their definitions: from LAPACK's SVD, and in 768-bit arithmetic.

use crate::common::svd::svd_inverse;
use crate::problem::{Answer, Problem, Verdict};
use crate::support::dense::Dense;
use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use num_complex::Complex64 as C;

/// x and the covariance, for a problem with a clear gap at `threshold`, in which A adds to the rank.
pub fn by_svd(problem: &Problem, threshold: f64) -> [Dense; 2] {
    let ([a, c], inverse) = (problem.weighted(), svd_inverse(&problem.b, threshold));
    let particular = inverse.times(&problem.d);
    let root = svd_inverse(&a.minus(&a.times(&inverse).times(&problem.b)), threshold);
    [particular.minus(&root.times(&a.times(&particular).minus(&c))), root.times(&root.adjoint())]
}

type Big = FBig<HalfEven, 2>;

fn big(value: f64) -> Big {
    Big::try_from(value).unwrap().with_precision(768).value()
}

/// A real matrix, by columns. A complex one has a 2×2 block for each entry.
#[derive(Clone)]
struct Exact {
    rows: usize,
    columns: Vec<Vec<Big>>,
}

fn dot(x: &[Big], y: &[Big]) -> Big {
    x.iter().zip(y).fold(big(0.0), |sum, (x, y)| sum + x * y)
}

fn subtract(y: &mut [Big], factor: &Big, x: &[Big]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y -= factor * x);
}

impl Exact {
    fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Big) -> Self {
        Self {
            rows,
            columns: (0..columns).map(|j| (0..rows).map(|i| entry(i, j)).collect()).collect(),
        }
    }

    fn transposed(&self) -> Self {
        Self::from_fn(self.columns.len(), self.rows, |i, j| self.columns[i][j].clone())
    }

    fn times(&self, other: &Self) -> Self {
        let rows = self.transposed().columns;
        Self::from_fn(self.rows, other.columns.len(), |i, j| dot(&rows[i], &other.columns[j]))
    }

    fn minus(&self, other: &Self) -> Self {
        Self::from_fn(self.rows, self.columns.len(), |i, j| {
            &self.columns[j][i] - &other.columns[j][i]
        })
    }

    /// An orthogonal basis of the columns by Gram and Schmidt, with the columns that gave it. What is left of
    /// a dependent column is below 2⁻⁵⁰⁰, and of any other far above.
    fn basis(&self) -> (Vec<Vec<Big>>, Vec<usize>) {
        let (mut basis, mut chosen): (Vec<Vec<Big>>, _) = (Vec::new(), Vec::new());
        for (j, mut column) in self.columns.iter().cloned().enumerate() {
            for earlier in basis.iter().chain(&basis) {
                let share = dot(earlier, &column) / dot(earlier, earlier);
                subtract(&mut column, &share, earlier);
            }
            if dot(&column, &column) > big(2_f64.powi(-1000)) {
                basis.push(column);
                chosen.push(j);
            }
        }
        (basis, chosen)
    }

    /// A⁺ and the rank. If U spans A's columns and V = Aᵀ·U, then A⁺ = V·(Vᵀ·V)⁻¹·Uᵀ.
    fn inverse(&self) -> (Self, usize) {
        let mut u = self.basis().0;
        let mut v = self.transposed().times(&Self { rows: self.rows, columns: u.clone() }).columns;
        // Making V orthogonal, with the same steps on U, makes Vᵀ·V diagonal.
        for j in 0..v.len() {
            for i in 0..j {
                let (share, [own_u, own_v]) =
                    (dot(&v[i], &v[j]) / dot(&v[i], &v[i]), [u[i].clone(), v[i].clone()]);
                subtract(&mut u[j], &share, &own_u);
                subtract(&mut v[j], &share, &own_v);
            }
        }
        let squares: Vec<Big> = v.iter().map(|column| dot(column, column)).collect();
        let left = Self::from_fn(self.columns.len(), v.len(), |i, j| &v[j][i] / &squares[j]);
        (left.times(&Self { rows: self.rows, columns: u }.transposed()), v.len())
    }
}

/// The answer of [`Problem::in_units`], without the rounding errors of those products.
pub fn exactly(problem: &Problem, unknowns: &[f64], rows: &[f64]) -> Answer {
    let Problem { a, b, c, d, .. } = problem;
    let parts =
        1 + usize::from([a, b, c, d].iter().any(|part| part.data.iter().any(|z| z.im != 0.0)));
    let widen = |matrix: &Dense, left: &dyn Fn(usize) -> f64, right: &dyn Fn(usize) -> f64| {
        Exact::from_fn(parts * matrix.rows, parts * matrix.columns, |i, j| {
            let z = matrix[(i / parts, j / parts)];
            big([[z.re, -z.im], [z.im, z.re]][i % parts][j % parts])
                * big(left(i / parts))
                * big(right(j / parts))
        })
    };
    let narrow = |matrix: &Exact| {
        Dense::from_fn(matrix.rows / parts, matrix.columns.len() / parts, |i, j| {
            let part = |row: usize| matrix.columns[parts * j][row].to_f64().value();
            C::new(part(parts * i), if parts == 2 { part(2 * i + 1) } else { 0.0 })
        })
    };
    let (a, c) = (
        widen(a, &|i| problem.weight(i), &|j| unknowns[j]),
        widen(c, &|i| problem.weight(i), &|_| 1.0),
    );
    let (b, d) = (widen(b, &|i| rows[i], &|j| unknowns[j]), widen(d, &|i| rows[i], &|_| 1.0));

    let (inverse, constraint_rank) = b.inverse();
    let particular = inverse.times(&d);
    let (root, rank) = a.minus(&a.times(&inverse).times(&b)).inverse();
    let x = particular.minus(&root.times(&a.times(&particular).minus(&c)));
    let residual = c.minus(&a.times(&x));
    let (mut adjoint, rounded) = (b.transposed(), narrow(&residual));
    let independent = adjoint.basis().1;
    let redundant: Vec<usize> = (0..b.rows).filter(|i| !independent.contains(i)).collect();
    redundant.iter().for_each(|&i| adjoint.columns[i].fill(big(0.0)));
    let norm = |side: usize| Dense::from_fn(rounded.rows, 1, |i, _| rounded[(i, side)]).norm();
    Answer {
        method: "exact".into(),
        x: narrow(&x),
        residual_norms: Dense::from_fn(rounded.columns, 1, |side, _| norm(side)),
        multipliers: narrow(&adjoint.inverse().0.times(&a.transposed().times(&residual))),
        covariance: narrow(&root.times(&root.transposed())),
        verdict: Verdict {
            rank: (constraint_rank + rank) / parts,
            constraint_rank: constraint_rank / parts,
            redundant: redundant.iter().step_by(parts).map(|i| i / parts).collect(),
            is_consistent: narrow(&d.minus(&b.times(&x))).norm() < 1e-100,
        },
    }
}

impl Problem {
    pub fn exact_answer(&self) -> Answer {
        exactly(self, &vec![1.0; self.a.columns], &vec![1.0; self.b.rows])
    }
}
