//! The general solver.

use super::scalar::{Data, LseScalar, Options, WithNorms};
use crate::general::{Equations, SolveError, Solved};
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

    /// Minimises ‖W·(c − A·x)‖₂ subject to B·x = d, for any sizes and ranks.
    pub fn solve(self, options: SolveOptions<'_, T>) -> Result<Solution<T>, SolveError> {
        T::solve_rows(self.data(), options.parts()).map(Solution::new)
    }

    pub(super) fn data(self) -> Data<'a, T, T::Real> {
        ([self.a.0, self.c.0], self.weights)
    }
}

/// The constraints of a solve, and its threshold for ranks.
#[derive(Clone, Copy)]
pub struct SolveOptions<'a, T> {
    equations: Option<Equations<'a, T>>,
    rcond: Option<f64>,
}

impl<'a, T> SolveOptions<'a, T> {
    /// No constraints, and the default threshold.
    pub fn new() -> Self {
        Self { equations: None, rcond: None }
    }

    /// Asks for B·x = d, with a P×N matrix B and P×K right-hand sides d. Rows may be redundant.
    #[must_use]
    pub fn subject_to(self, b: MatrixRef<'a, T>, d: MatrixRef<'a, T>) -> Self {
        Self { equations: Some(Equations { b: b.0, d: d.0 }), ..self }
    }

    /// Takes columns of the data, or rows of B, as dependent if they would be after a relative change of
    /// this size. The default is a little above the rounding errors.
    #[must_use]
    pub fn rcond(self, rcond: f64) -> Self {
        Self { rcond: Some(rcond), ..self }
    }

    pub(super) fn parts(self) -> Options<'a, T> {
        (self.equations, self.rcond)
    }
}

impl<T> Default for SolveOptions<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for SolveOptions<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constraints = self.equations.as_ref().map_or(0, |equations| equations.b.rows());
        formatter
            .debug_struct("SolveOptions")
            .field("constraints", &constraints)
            .field("rcond", &self.rcond)
            .finish()
    }
}

/// The answer of the general solver. Its matrices are column-major.
pub struct Solution<T: LseScalar> {
    solved: Solved<T>,
    residual_norms: Vec<T::Real>,
}

impl<T: LseScalar> Solution<T> {
    pub(super) fn new((solved, residual_norms): WithNorms<T, T::Real>) -> Self {
        Self { solved, residual_norms }
    }

    /// The N×K solution. Where there are many, it is the one of least ‖x‖₂.
    pub fn x(&self) -> &[T] {
        self.solved.get().x
    }

    /// ‖W·(c − A·x)‖₂ for each right-hand side.
    pub fn residual_norms(&self) -> &[T::Real] {
        &self.residual_norms
    }

    /// The rank of W·A and B together. It is N if x is unique.
    pub fn rank(&self) -> usize {
        self.solved.get().rank()
    }

    /// The rank of B.
    pub fn constraint_rank(&self) -> usize {
        self.solved.get().constraint_rank()
    }

    /// The rows of B that depend on earlier rows, in order, and counted from zero.
    pub fn redundant(&self) -> &[usize] {
        self.solved.get().redundant()
    }

    /// Whether B·x = d can hold for every right-hand side. Where it cannot, x minimises ‖d − B·x‖₂ first.
    pub fn is_consistent(&self) -> bool {
        self.solved.get().is_consistent()
    }

    /// Computes the P×K multipliers λ with Bᴴ·λ = Aᴴ·W²·(c − A·x). Those of redundant rows are zero.
    pub fn multipliers(&self) -> Result<Vec<T>, SolveError> {
        T::multipliers_of(&self.solved)
    }

    /// Computes the N×N covariance Z·(Zᴴ·Aᴴ·W²·A·Z)⁺·Zᴴ of x, where Z is an orthonormal basis of B's null
    /// space. It is not scaled by the residual.
    pub fn covariance(&self) -> Result<Vec<T>, SolveError> {
        T::covariance_of(&self.solved)
    }
}

impl<T: LseScalar + fmt::Debug> fmt::Debug for Solution<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solution")
            .field("x", &self.x())
            .field("residual_norms", &self.residual_norms)
            .field("rank", &self.rank())
            .field("constraint_rank", &self.constraint_rank())
            .field("redundant", &self.redundant())
            .field("is_consistent", &self.is_consistent())
            .field("method", self.solved.get().method())
            .finish()
    }
}
