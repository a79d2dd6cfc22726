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

/// Writes the scaled problem to an arena. The flag says whether its reduced data include the right-hand sides.
pub(super) type Prepare<'p, 'a, T> =
    &'p dyn Fn(&mut Arena<'a>, bool) -> Result<&'a Problem<'a, T>, SolveError>;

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
        mut arena: Arena<'a>,
        (prepare, given): (Prepare<'_, 'a, T>, Given<'_, T>),
        plan: Result<Plan, Declined>,
        (mut x, norms): (MatMut<'_, T>, &mut [f64]),
    ) -> Result<Self, SolveError> {
        let mut problem = prepare(&mut arena, given.rows.is_none())?;
        let attempt = match plan {
            Ok(_) if elimination::may_hide_redundancy(problem)? => Err(Declined::NoisyConstraints),
            Ok(plan) => NullSpace::solve(
                arena.split_off(plan.bytes),
                (problem, given),
                plan,
                (x.rb_mut(), norms),
            ),
            Err(reason) => Err(reason),
        };
        Ok(match attempt {
            Ok(factors) => Self::NullSpace(factors),
            Err(why) => {
                if given.rows.is_some() {
                    problem = prepare(&mut arena, true)?;
                }
                Self::Elimination(boxed(elimination::solve((problem, given.d), (x, norms))?)?, why)
            }
        })
    }

    /// Writes the P×K multipliers that go with x.
    pub fn write_multipliers(&self, x: MatRef<'_, T>, lambda: MatMut<'_, T>) -> Allocated<()> {
        match self {
            Self::NullSpace(factors) => factors.write_multipliers(lambda),
            Self::Elimination(factors, _) => factors[0].0.write_multipliers(x, lambda),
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
