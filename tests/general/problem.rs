//! Problems in complex double precision, and the ways to give them to the library in any precision.

use crate::support::Random;
use crate::support::dense::Dense;
use crate::support::lse::Number;
use conlsq::{Accumulator, LseScalar, MatrixRef, Observations, Solution, SolveOptions};
use num_complex::{Complex32, Complex64 as C};
use std::fmt::Debug;
use std::ops::Range;

pub trait Kind: Number + Debug + LseScalar<Real: Into<f64>> {
    fn real(value: f64) -> <Self as LseScalar>::Real;
}

macro_rules! kinds {
    ($($kind:ty: $real:ty),*) => {$(
        impl Kind for $kind {
            fn real(value: f64) -> $real {
                value as $real
            }
        }
    )*};
}
kinds!(f32: f32, f64: f64, Complex32: f32, C: f64);

#[derive(Clone)]
pub struct Problem {
    pub a: Dense,
    pub c: Dense,
    pub weights: Option<Vec<f64>>,
    pub b: Dense,
    pub d: Dense,
    pub rcond: Option<f64>,
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub x: Dense,
    pub residual_norms: Dense,
    pub multipliers: Dense,
    pub covariance: Dense,
    pub verdict: Verdict,
    /// As the solution's `Debug` names it.
    pub method: String,
}

#[derive(Debug, PartialEq)]
pub struct Verdict {
    pub rank: usize,
    pub constraint_rank: usize,
    pub redundant: Vec<usize>,
    pub is_consistent: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Route {
    ByColumns,
    ByRows,
    /// Pieces of so many rows go to two accumulators in turn, which are then merged.
    Pieces(usize),
}

impl Route {
    pub const ALL: [Self; 4] = [Self::ByColumns, Self::ByRows, Self::Pieces(3), Self::Pieces(700)];
}

pub fn narrow<T: Kind>(matrix: &Dense) -> Vec<T> {
    matrix.data.iter().map(|&z| T::narrow(z)).collect()
}

/// Entry (i, j) times `rows(i)` and `columns(j)`.
pub fn scaled(
    matrix: &Dense,
    rows: impl Fn(usize) -> f64,
    columns: impl Fn(usize) -> f64,
) -> Dense {
    Dense::from_fn(matrix.rows, matrix.columns, |i, j| matrix[(i, j)] * rows(i) * columns(j))
}

/// Sizes between 10^±decades.
pub fn units(random: &mut Random, count: usize, decades: f64) -> Vec<f64> {
    (0..count).map(|_| 10_f64.powf(decades * random.uniform())).collect()
}

impl Problem {
    pub fn new(a: Dense, c: Dense) -> Self {
        Self {
            b: Dense::zeros(0, a.columns),
            d: Dense::zeros(0, c.columns),
            a,
            c,
            weights: None,
            rcond: None,
        }
    }

    pub fn random<T: Kind>(random: &mut Random, [m, n, p, k]: [usize; 4]) -> Self {
        let mut part = |rows, columns| {
            Dense::random(random, rows, columns, T::COMPLEX).map(|z| T::narrow(z).widen())
        };
        Self {
            a: part(m, n),
            c: part(m, k),
            b: part(p, n),
            d: part(p, k),
            weights: None,
            rcond: None,
        }
    }

    /// The same problem with other units for the unknowns and for the constraints.
    pub fn in_units(&self, unknowns: &[f64], rows: &[f64]) -> Self {
        let (a, b) = (
            scaled(&self.a, |_| 1.0, |j| unknowns[j]),
            scaled(&self.b, |i| rows[i], |j| unknowns[j]),
        );
        Self { a, b, d: scaled(&self.d, |i| rows[i], |_| 1.0), ..self.clone() }
    }

    pub fn weight(&self, i: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    /// W·A and W·c.
    pub fn weighted(&self) -> [Dense; 2] {
        [&self.a, &self.c].map(|part| scaled(part, |i| self.weight(i), |_| 1.0))
    }

    /// Lends some rows, stored by columns or by rows.
    pub fn with_rows<T: Kind, R>(
        &self,
        rows: Range<usize>,
        by_rows: bool,
        work: impl FnOnce(Observations<'_, T>) -> R,
    ) -> R {
        let store = |part: &Dense| match by_rows {
            true => narrow::<T>(&Dense::from_fn(part.columns, rows.len(), |j, i| {
                part[(rows.start + i, j)]
            })),
            false => narrow::<T>(&Dense::from_fn(rows.len(), part.columns, |i, j| {
                part[(rows.start + i, j)]
            })),
        };
        let (a, c, view) = (
            store(&self.a),
            store(&self.c),
            if by_rows { MatrixRef::row_major } else { MatrixRef::new },
        );
        let data = Observations::new(
            view(&a, rows.len(), self.a.columns).unwrap(),
            view(&c, rows.len(), self.c.columns).unwrap(),
        );
        let weights: Vec<_> = rows.map(|i| T::real(self.weight(i))).collect();
        work(if self.weights.is_some() { data.weights(&weights) } else { data })
    }

    pub fn with_options<T: Kind, R>(&self, work: impl FnOnce(SolveOptions<'_, T>) -> R) -> R {
        let (b, d) = (narrow::<T>(&self.b), narrow::<T>(&self.d));
        let (b, d) = (
            MatrixRef::new(&b, self.b.rows, self.b.columns),
            MatrixRef::new(&d, self.d.rows, self.d.columns),
        );
        let options = SolveOptions::new().subject_to(b.unwrap(), d.unwrap());
        work(self.rcond.map_or(options, |rcond| options.rcond(rcond)))
    }

    pub fn accumulate<T: Kind>(
        &self,
        pieces: impl Iterator<Item = Range<usize>>,
    ) -> Accumulator<T> {
        let mut accumulator = Accumulator::new(self.a.columns, self.c.columns).unwrap();
        pieces.for_each(|rows| self.with_rows(rows, false, |data| accumulator.add(data)).unwrap());
        accumulator
    }

    pub fn pieces(&self, height: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        (0..self.a.rows).step_by(height).map(move |start| start..self.a.rows.min(start + height))
    }

    pub fn solve<T: Kind>(&self, route: Route) -> Answer {
        let Route::Pieces(height) = route else {
            let solve =
                |data: Observations<'_, T>| self.with_options(|options| data.solve(options));
            return self.answer(
                self.with_rows(0..self.a.rows, matches!(route, Route::ByRows), solve).unwrap(),
            );
        };
        let [mut even, odd] =
            [0, 1].map(|first| self.accumulate::<T>(self.pieces(height).skip(first).step_by(2)));
        even.merge(&odd).unwrap();
        self.solve_accumulated(&even)
    }

    pub fn rank<T: Kind>(&self, rcond: Option<f64>) -> usize {
        let solve = |data: Observations<'_, T>| {
            self.with_options(|own| data.solve(rcond.map_or(own, |rcond| own.rcond(rcond))))
        };
        self.with_rows(0..self.a.rows, false, solve).unwrap().rank()
    }

    pub fn solve_accumulated<T: Kind>(&self, accumulator: &Accumulator<T>) -> Answer {
        self.answer(self.with_options(|options| accumulator.solve(options)).unwrap())
    }

    fn answer<T: Kind>(&self, solution: Solution<T>) -> Answer {
        let (n, k) = (self.a.columns, self.c.columns);
        let widen = |data: &[T], rows: usize, columns: usize| {
            assert_eq!(data.len(), rows * columns);
            Dense { rows, columns, data: data.iter().map(|entry| entry.widen()).collect() }
        };
        let text = format!("{solution:?}");
        Answer {
            method: text.rsplit_once("method: ").unwrap().1.trim_end_matches(" }").into(),
            x: widen(solution.x(), n, k),
            residual_norms: Dense::from_fn(k, 1, |side, _| -> f64 {
                solution.residual_norms()[side].into()
            }),
            multipliers: widen(&solution.multipliers().unwrap(), self.b.rows, k),
            covariance: widen(&solution.covariance().unwrap(), n, n),
            verdict: Verdict {
                rank: solution.rank(),
                constraint_rank: solution.constraint_rank(),
                redundant: solution.redundant().to_vec(),
                is_consistent: solution.is_consistent(),
            },
        }
    }
}
