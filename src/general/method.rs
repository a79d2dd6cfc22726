//! Chooses the method, and factors a problem with it.

use super::covariance::Root;
use super::elimination::{self, Eliminated, Findings};
use super::error::SolveError;
use super::null_space::{Declined, NullSpace, Plan};
use super::problem::{Given, Problem};
use crate::kernel::Element;
use crate::matrix::{Allocated, Boxed, MatMut, MatRef, boxed};
use crate::runtime::scratch::Arena;
use std::fmt;

/// Gives the problem with all its right-hand sides, which may have been left out at first.
pub(super) type Complete<'p, 'a, T> = &'p mut dyn FnMut() -> Result<&'a Problem<'a, T>, SolveError>;

/// The one set of factors that gives x, the multipliers and the covariance.
pub(super) enum Factors<'a, T> {
    NullSpace(NullSpace<'a, T>),
    /// The factors of elimination, and the reason why the null-space method declined.
    Elimination(Boxed<(Eliminated<'a, T>, Findings)>, Declined),
}

impl<'a, T: Element> Factors<'a, T> {
    /// Factors the problem, and writes x and the residuals' norms.
    ///
    /// The null-space method is several times as fast as elimination, but needs a problem that clearly has
    /// full rank. Its own factors show whether that is so.
    pub fn solve(
        arena: Arena<'a>,
        (problem, complete, given): (&'a Problem<'a, T>, Complete<'_, 'a, T>, Given<'_, T>),
        plan: Result<Plan, Declined>,
        (mut x, norms): (MatMut<'_, T>, &mut [f64]),
    ) -> Result<Self, SolveError> {
        let attempt = match plan {
            Ok(_) if elimination::may_hide_redundancy(problem)? => Err(Declined::NoisyConstraints),
            Ok(plan) => NullSpace::solve(arena, (problem, given), plan, (x.rb_mut(), norms)),
            Err(reason) => Err(reason),
        };
        Ok(match attempt {
            Ok(factors) => Self::NullSpace(factors),
            Err(why) => Self::Elimination(
                boxed(elimination::solve((complete()?, given.d), (x, norms))?)?,
                why,
            ),
        })
    }

    /// Writes the P×K multipliers that go with x.
    pub fn write_multipliers(&self, x: MatRef<'_, T>, lambda: MatMut<'_, T>) -> Allocated<()> {
        match self {
            Self::NullSpace(factors) => factors.write_multipliers(lambda),
            Self::Elimination(factors, _) => factors[0].0.write_multipliers(x, lambda),
        }
    }

    /// The unknowns that the data and the equalities leave open.
    pub fn undetermined(&self, problem: &Problem<'_, T>) -> Allocated<Vec<usize>> {
        match self {
            Self::NullSpace(_) => Ok(Vec::new()),
            Self::Elimination(factors, _) => factors[0].0.undetermined(problem.tolerances.data),
        }
    }

    pub fn covariance_root(&self) -> Allocated<Root<T>> {
        match self {
            Self::NullSpace(factors) => factors.covariance_root(),
            Self::Elimination(factors, _) => factors[0].0.covariance_root(),
        }
    }
}

impl<T> Factors<'_, T> {
    /// The ranks that elimination has found. `None` means that the null-space method ran, and so that all ranks
    /// are full.
    pub fn findings(&self) -> Option<&Findings> {
        match self {
            Self::NullSpace(_) => None,
            Self::Elimination(factors, _) => Some(&factors[0].1),
        }
    }
}

/// Names the method.
impl<T> fmt::Debug for Factors<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NullSpace(_) => formatter.write_str("NullSpace"),
            Self::Elimination(_, reason) => write!(formatter, "Elimination({reason:?})"),
        }
    }
}
