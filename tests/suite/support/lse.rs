//! Constrained problems, and calls of xGGLSE in any of its number types.

use super::Random;
use super::dense::Dense;
use super::libraries::{CROWDED, OURS, Routine, STARVED, call};
use num_complex::{Complex32, Complex64 as C};
use std::ffi::c_void;

pub trait Number: Copy {
    type Real: Copy + Default + Into<f64>;
    const LETTER: char;
    const COMPLEX: bool;
    const EPSILON: f64;
    const MAX_EXPONENT: i32;
    const OPENBLAS: *const c_void;
    fn narrow(value: C) -> Self;
    fn widen(self) -> C;
}

macro_rules! number {
    ($kind:ty, $real:ident, $letter:literal, $peer:ident, $narrow:expr, $widen:expr) => {
        impl Number for $kind {
            type Real = $real;
            const LETTER: char = $letter;
            const COMPLEX: bool = size_of::<$kind>() > size_of::<$real>();
            const EPSILON: f64 = $real::EPSILON as f64;
            const MAX_EXPONENT: i32 = $real::MAX_EXP - 1;
            const OPENBLAS: *const c_void = lapack_sys::$peer as *const c_void;
            fn narrow(value: C) -> Self {
                $narrow(value)
            }
            fn widen(self) -> C {
                $widen(self)
            }
        }
    };
}
number!(f32, f32, 's', sgglse_, |z: C| z.re as f32, |x| C::from(f64::from(x)));
number!(f64, f64, 'd', dgglse_, |z: C| z.re, C::from);
number!(
    Complex32,
    f32,
    'c',
    cgglse_,
    |z: C| Complex32::new(z.re as f32, z.im as f32),
    |z: Complex32| C::new(z.re.into(), z.im.into())
);
number!(C, f64, 'z', zgglse_, C::from, C::from);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    Ours,
    /// Ours, with no memory to be had.
    Starved,
    Expert,
    /// The expert driver, with as many threads as it is told.
    Crowded,
    OpenBlas,
}

impl Solver {
    pub fn routine<T: Number>(self) -> Routine {
        match self {
            Self::Ours => OURS.routine(&format!("{}gglse_", T::LETTER)),
            Self::Starved => STARVED.routine(&format!("{}gglse_", T::LETTER)),
            Self::Expert => OURS.routine(&format!("conlsq_{}gglsex_", T::LETTER)),
            Self::Crowded => CROWDED.routine(&format!("conlsq_{}gglsex_", T::LETTER)),
            Self::OpenBlas => Routine::inside(T::OPENBLAS, "openblas"),
        }
    }
}

#[derive(Clone)]
pub struct Problem {
    pub a: Dense,
    pub b: Dense,
    pub c: Dense,
    pub d: Dense,
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub info: i32,
    pub x: Dense,
    pub t: Dense,
    pub r: Dense,
    pub residual: Dense,
    /// RCOND and FERR.
    pub estimates: [f64; 3],
}

impl Problem {
    pub fn random<T: Number>(random: &mut Random, (m, n, p): (usize, usize, usize)) -> Self {
        let [a, b, c, d] = [(m, n), (p, n), (m, 1), (p, 1)]
            .map(|(rows, columns)| Dense::random(random, rows, columns, T::COMPLEX));
        Self { a, b, c, d }.rounded::<T>()
    }

    pub fn unconstrained(a: Dense, c: Dense) -> Self {
        Self { b: Dense::zeros(0, a.columns), d: Dense::column(&[]), a, c }
    }

    pub fn rounded<T: Number>(&self) -> Self {
        let [a, b, c, d] =
            [&self.a, &self.b, &self.c, &self.d].map(|part| part.map(|z| T::narrow(z).widen()));
        Self { a, b, c, d }
    }

    pub fn shifted(&self, [a, b, c, d]: [i32; 4]) -> Self {
        Self {
            a: self.a.shifted(a),
            b: self.b.shifted(b),
            c: self.c.shifted(c),
            d: self.d.shifted(d),
        }
    }

    /// With row i of (A c) taken from row `order[i]`.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let [a, c] = [&self.a, &self.c]
            .map(|part| Dense::from_fn(part.rows, part.columns, |i, j| part[(order[i], j)]));
        Self { a, c, ..self.clone() }
    }

    pub fn sizes(&self) -> (usize, usize, usize) {
        (self.a.rows, self.a.columns, self.b.rows)
    }

    pub fn solve<T: Number>(&self, solver: Solver) -> Answer {
        self.solve_padded::<T>(solver, 0)
    }

    /// With minimal workspace, and `padding` rows of NaN before each array and after each column.
    pub fn solve_padded<T: Number>(&self, solver: Solver, padding: usize) -> Answer {
        let ((m, n, p), nan) = (self.sizes(), T::narrow(C::from(f64::NAN)));
        let (lda, ldb, lwork) = ((m + padding).max(1), (p + padding).max(1), (m + n + p).max(1));
        let store = |part: &Dense, stride: usize| {
            let entry = |k: usize| {
                if k % stride < part.rows { T::narrow(part[(k % stride, k / stride)]) } else { nan }
            };
            std::iter::repeat_n(nan, padding)
                .chain((0..stride * part.columns).map(entry))
                .collect::<Vec<T>>()
        };
        let (mut a, mut b, mut c, mut d) =
            (store(&self.a, lda), store(&self.b, ldb), store(&self.c, lda), store(&self.d, ldb));
        let [mut a, mut b, mut c, mut d] =
            [&mut a, &mut b, &mut c, &mut d].map(|array| &mut array[padding..]);
        let (mut x, mut work, mut info) = (vec![nan; n], vec![nan; lwork], i32::MIN);
        let (mut rcond, mut ferr) = (vec![T::Real::default(); 2], vec![T::Real::default()]);
        let [mut rows, mut columns, mut constraints, mut ld_a, mut ld_b, mut size] =
            [m, n, p, lda, ldb, lwork].map(|value| value as i32);
        let routine = solver.routine::<T>();
        if matches!(solver, Solver::Expert | Solver::Crowded) {
            call!(routine; rows, columns, constraints, a, ld_a, b, ld_b, c, d, x, rcond, ferr, work, size, info);
        } else {
            call!(routine; rows, columns, constraints, a, ld_a, b, ld_b, c, d, x, work, size, info);
        }
        for (array, rows, stride) in [(&a, m, lda), (&b, p, ldb), (&c, m, lda), (&d, p, ldb)] {
            assert!(
                array
                    .iter()
                    .enumerate()
                    .all(|(k, entry)| k % stride < rows || entry.widen().re.is_nan()),
                "padding was written"
            );
        }
        assert!(info != 0 || work[0].widen().re >= if n == 0 { 1.0 } else { lwork as f64 });
        let upper = |array: &[T], stride: usize, i: usize, j: usize| {
            if i <= j { array[i + j * stride].widen() } else { C::default() }
        };
        Answer {
            info,
            x: Dense::from_fn(n, 1, |j, _| x[j].widen()),
            t: Dense::from_fn(m.min(n), n, |i, j| upper(a, lda, i, j)),
            r: Dense::from_fn(p, p, |i, j| upper(&b[(n - p) * ldb..], ldb, i, j)),
            residual: Dense::from_fn(m + p - n, 1, |i, _| c[n - p + i].widen()),
            estimates: [rcond[0].into(), rcond[1].into(), ferr[0].into()],
        }
    }
}

/// One shape for each way through the solver: one panel, several strips, bands, and chunks.
pub const PATHS: [(usize, usize, usize); 6] =
    [(6, 4, 2), (5, 9, 6), (70, 53, 11), (700, 9, 2), (330, 60, 0), (9000, 33, 3)];
