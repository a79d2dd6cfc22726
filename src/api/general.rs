//! The general solver.

use super::scalar::{Data, LseScalar, Settings};
use super::solution::Solution;
use crate::general::{Equations, Limits, Options, SolveError};
use crate::matrix::MatrixRef;
use std::fmt;

/// Rows of a least-squares problem: an M×N matrix A, M×K right-hand sides c, and perhaps weights.
///
/// ```
/// use conlsq::{MatrixRef, Observations, SolveOptions};
///
/// // Three angles of a triangle, of which the last was measured twice as well. They add up to 180°,
/// // and the second constraint says so again.
/// let a = MatrixRef::row_major(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 3, 3)?;
/// let b = MatrixRef::row_major(&[1.0, 1.0, 1.0, 2.0, 2.0, 2.0], 2, 3)?;
/// let data = Observations::new(a, MatrixRef::column(&[50.4, 60.4, 70.1])).weights(&[1.0, 1.0, 2.0]);
/// let solution = data.solve(SolveOptions::new().subject_to(b, MatrixRef::column(&[180.0, 360.0])))?;
/// assert!((solution.x()[0] - 50.0_f64).abs() < 1e-12);
/// assert_eq!(solution.redundant(), [1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a, T: LseScalar> {
    a: MatrixRef<'a, T>,
    c: MatrixRef<'a, T>,
    weights: Option<&'a [T::Real]>,
}

impl<'a, T: LseScalar> Observations<'a, T> {
    /// Rows of weight one. Their sizes are checked when they are used.
    pub fn new(a: MatrixRef<'a, T>, c: MatrixRef<'a, T>) -> Self {
        Self { a, c, weights: None }
    }

    /// Multiplies each row by its weight, which is one over the standard deviation of its error. A row of
    /// weight zero is dropped, and may hold NaN.
    #[must_use]
    pub fn weights(self, weights: &'a [T::Real]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Minimises ‖W·(c − A·x)‖₂ subject to the constraints in `options`, for any sizes and ranks.
    pub fn solve(self, options: SolveOptions<'_, T>) -> Result<Solution<T>, SolveError> {
        T::solve_rows(self.data(), options.settings()).map(Solution)
    }

    pub(super) fn data(self) -> Data<'a, T, T::Real> {
        ([self.a.0, self.c.0], self.weights)
    }
}

/// The constraints of a solve, and its tolerances.
///
/// ```
/// use conlsq::{MatrixRef, Observations, SolveOptions};
///
/// // Three shares, which are not negative and sum to one.
/// let a = MatrixRef::row_major(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 3, 3)?;
/// let sum = SolveOptions::new().subject_to(MatrixRef::new(&[1.0; 3], 1, 3)?, MatrixRef::column(&[1.0]));
/// let solution = Observations::new(a, MatrixRef::column(&[0.8, 0.4, -0.3])).solve(sum.bounds(&[0.0], &[]))?;
/// assert!((solution.x()[0] - 0.7_f64).abs() < 1e-12 && solution.x()[2] == 0.0);
/// assert_eq!(solution.active()?, [0, 0, -1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct SolveOptions<'a, T> {
    options: Options<'a, T>,
    atol: f64,
}

impl<'a, T> SolveOptions<'a, T> {
    /// No constraints, and the default tolerances.
    pub fn new() -> Self {
        Self { options: Options::default(), atol: 0.0 }
    }

    /// Asks for B·x = d, with a P×N matrix B. Rows may be redundant. d has K columns, or one that serves all.
    #[must_use]
    pub fn subject_to(mut self, b: MatrixRef<'a, T>, d: MatrixRef<'a, T>) -> Self {
        self.options.equations = Some(Equations { b: b.0, d: d.0 });
        self
    }

    /// Takes columns of the data, or rows of B, as dependent if they would be after a relative change of
    /// this size. The default is a little above the rounding errors.
    #[must_use]
    pub fn rcond(mut self, rcond: f64) -> Self {
        self.options.rcond = Some(rcond);
        self
    }

    /// Takes the entries of B and G up to this size as zero. The default is zero.
    #[must_use]
    pub fn atol(self, atol: f64) -> Self {
        Self { atol, ..self }
    }

    /// How often a limit may become active or inactive, for each right-hand side. The default is 50·(N + P + Q + 10).
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.options.max_iterations = Some(count);
        self
    }

    pub(super) fn settings(self) -> Settings<'a, T> {
        (self.options, self.atol)
    }
}

/// Only real problems can have bounds and inequalities. Each list of limits has an entry for each unknown or row, one
/// entry that serves all, or no entry. An infinite limit is none, and equal limits fix the value.
impl<'a, T: LseScalar<Real = T>> SolveOptions<'a, T> {
    /// Asks for lower ≤ x ≤ upper.
    #[must_use]
    pub fn bounds(mut self, lower: &'a [T], upper: &'a [T]) -> Self {
        self.options.limits.get_or_insert_default().bounds = [lower, upper];
        self
    }

    /// Asks for low ≤ G·x ≤ high, with a Q×N matrix G.
    #[must_use]
    pub fn inequalities(mut self, g: MatrixRef<'a, T>, low: &'a [T], high: &'a [T]) -> Self {
        self.options.limits =
            Some(Limits { g: g.0, ranges: [low, high], ..self.options.limits.unwrap_or_default() });
        self
    }
}

impl<T> Default for SolveOptions<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for SolveOptions<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options { equations, limits, rcond, max_iterations } = &self.options;
        formatter
            .debug_struct("SolveOptions")
            .field("constraints", &equations.as_ref().map_or(0, |own| own.b.rows()))
            .field("rcond", rcond)
            .field(
                "bounds",
                &limits.as_ref().is_some_and(|own| own.bounds.iter().any(|list| !list.is_empty())),
            )
            .field("inequalities", &limits.as_ref().map_or(0, |own| own.g.rows()))
            .field("atol", &self.atol)
            .field("max_iterations", max_iterations)
            .finish()
    }
}
