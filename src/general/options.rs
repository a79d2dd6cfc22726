//! The options of a solve.

use super::error::{Argument, SolveError};
use super::limits::Limits;
use super::problem::Equations;

/// All that a solve needs besides the data.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a, T> {
    pub equations: Option<Equations<'a, T>>,
    /// Only real problems may have these.
    pub limits: Option<Limits<'a, T>>,
    pub rcond: Option<f64>,
    pub max_iterations: Option<usize>,
}

impl<T> Default for Options<'_, T> {
    fn default() -> Self {
        Self { equations: None, limits: None, rcond: None, max_iterations: None }
    }
}

/// A tolerance must be finite, and not negative.
pub(super) fn check_tolerance(
    tolerance: Option<f64>,
    argument: Argument,
) -> Result<(), SolveError> {
    match tolerance {
        Some(own) if !own.is_finite() => Err(SolveError::NotFinite(argument)),
        Some(..0.0) => Err(SolveError::Negative(argument)),
        _ => Ok(()),
    }
}
