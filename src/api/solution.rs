//! The result of the general solver.

use super::scalar::{Found, LseScalar};
use crate::general::{Kind, SolveError};
use std::fmt;

/// The answer of the general solver. Its matrices are column-major.
///
/// The right-hand sides share S = 1 set of statistics. If bounds or inequalities were given, each has its own, so S = K. Such
/// statistics treat the active limits as equalities.
pub struct Solution<T: LseScalar>(pub(super) Found<T, T::Real>);

impl<T: LseScalar> Solution<T> {
    /// The N×K solution. Where there are many, it is the one of least ‖x‖₂, unless that one reaches a limit.
    pub fn x(&self) -> &[T] {
        self.0.solved.get().x
    }

    /// ‖W·(c − A·x)‖₂ for each right-hand side.
    pub fn residual_norms(&self) -> &[T::Real] {
        &self.0.norms
    }

    /// The rank of W·A and B together. If it is N, x is unique.
    pub fn rank(&self) -> usize {
        self.0.solved.get().rank()
    }

    /// The rank of B.
    pub fn constraint_rank(&self) -> usize {
        self.0.solved.get().constraint_rank()
    }

    /// The rows of B that depend on earlier rows, in order, and counted from zero.
    pub fn redundant(&self) -> &[usize] {
        self.0.solved.get().redundant()
    }

    /// Whether all constraints can hold, for every right-hand side. Where they cannot, x keeps its bounds, and first
    /// minimises the 2-norm of the violations of the others.
    pub fn is_consistent(&self) -> bool {
        self.0.solved.get().is_consistent()
    }

    /// False if the limit on iterations was reached, so that x may not be a minimiser.
    pub fn is_converged(&self) -> bool {
        self.0.solved.get().is_converged()
    }

    /// Whether x is the only minimiser. Limits can make it so although the rank is below N.
    pub fn is_unique(&self) -> bool {
        self.0.solved.get().is_unique()
    }

    /// Whether an entry of x is too large for its type, and so is not finite.
    pub fn has_overflowed(&self) -> bool {
        self.0.has_overflowed
    }

    /// The rows that are as small as the rounding errors of the largest row, if they change x. If they are meant to be zero,
    /// give an [`atol`](crate::SolveOptions::atol). Those of B count from zero, and those of G from P.
    pub fn suspect_rows(&self) -> &[usize] {
        &self.0.suspects
    }

    /// For each entry of x: −1 if it is on its lower bound or fixed, 1 on its upper bound, and 0 elsewhere.
    pub fn active(&self) -> Result<Vec<i8>, SolveError> {
        T::active_of(&self.0.solved, Kind::Bounds)
    }

    /// The same for the Q×K entries of G·x.
    pub fn active_inequalities(&self) -> Result<Vec<i8>, SolveError> {
        T::active_of(&self.0.solved, Kind::Inequalities)
    }

    /// Computes the P×K multipliers λ, with Bᴴ·λ + Gᵀ·μ + ν = Aᴴ·W²·(c − A·x). Those of redundant rows are zero.
    pub fn multipliers(&self) -> Result<Vec<T>, SolveError> {
        T::multipliers_of(&self.0.solved, Kind::Equalities)
    }

    /// Computes the Q×K multipliers μ. One is positive only at its upper limit, and negative only at its lower one.
    pub fn inequality_multipliers(&self) -> Result<Vec<T>, SolveError> {
        T::multipliers_of(&self.0.solved, Kind::Inequalities)
    }

    /// Computes the N×K multipliers ν, whose signs follow the same rule.
    pub fn bound_multipliers(&self) -> Result<Vec<T>, SolveError> {
        T::multipliers_of(&self.0.solved, Kind::Bounds)
    }

    /// Computes the N×N covariance Z·(Zᴴ·Aᴴ·W²·A·Z)⁺·Zᴴ of x, for each of the S sets in turn. Z is an orthonormal basis of the
    /// null space of B and the active limits. It is not scaled by the residual.
    pub fn covariance(&self) -> Result<Vec<T>, SolveError> {
        T::covariance_of(&self.0.solved)
    }

    /// Computes N×S flags, which say whether the data and the constraints leave an unknown open.
    pub fn undetermined(&self) -> Result<Vec<bool>, SolveError> {
        Ok(T::freedom_of(&self.0.solved)?.undetermined)
    }

    /// Computes S counts: the rows of nonzero weight, less the independent combinations of unknowns that they determine.
    pub fn degrees_of_freedom(&self) -> Result<Vec<u64>, SolveError> {
        Ok(T::freedom_of(&self.0.solved)?.degrees)
    }

    /// Computes the N×K standard errors. They are scaled by the residual, unless `absolute_sigma` says that each weight is one
    /// over its row's standard deviation.
    ///
    /// An error is infinite for an undetermined unknown, zero for a fixed one, and NaN for one on a bound. A scaled error is also
    /// NaN if there are no degrees of freedom.
    pub fn errors(&self, absolute_sigma: bool) -> Result<Vec<T::Real>, SolveError> {
        T::errors_of(&self.0.solved, absolute_sigma)
    }
}

impl<T: LseScalar + fmt::Debug> fmt::Debug for Solution<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solution")
            .field("x", &self.x())
            .field("residual_norms", &self.0.norms)
            .field("rank", &self.rank())
            .field("constraint_rank", &self.constraint_rank())
            .field("redundant", &self.redundant())
            .field("is_consistent", &self.is_consistent())
            .field("is_converged", &self.is_converged())
            .field("method", self.0.solved.get().method())
            .finish()
    }
}
