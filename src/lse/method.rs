//! Chooses how a problem is factored, and scales it if the first attempt is refused.

use super::accuracy::{self, Accuracy};
use super::problem::Problem;
use super::scaling::Scaling;
use super::screening::{self, Screening};
use super::verdict::{self, Singular};
use super::{by_folds, in_place, on_tile};
use crate::factor::augmented_qr::Storage;
use crate::kernel::{Element, Isa, dispatch};
use crate::runtime::float_state::Underflow;

/// The ways to factor a problem in scratch. Without scratch there is only [`in_place`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// All of (A c; B d) is one tile on the stack. See [`on_tile`].
    OneTile,
    /// B is factored first, and then A band by band. See [`by_folds`].
    Folds(Storage),
}

impl Method {
    #[inline]
    pub fn choose<T: Element, I: Isa>([m, n, p]: [usize; 3]) -> Self {
        if on_tile::fits::<T, I>([m, n, p]) {
            Self::OneTile
        } else {
            Self::Folds(Storage::choose::<I>(m, n + 1, p))
        }
    }
}

pub(crate) type Outcome<R> = Result<Option<Accuracy<R>>, Singular>;

/// Leaves x, T, R and the residual as LAPACK does. Needs the default floating-point state.
#[inline(always)] // A small problem would feel the call.
pub(crate) fn solve<T: Element>(problem: &mut Problem<'_, T>) -> Outcome<T::Real> {
    dispatch!(isa => solve_with(isa, problem))
}

#[inline]
pub(super) fn solve_with<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
) -> Outcome<T::Real> {
    if verdict::hides_absent_unknown(problem) {
        return solve_scaled(isa, problem, Screening::Undetermined);
    }
    match solve_in_scratch(isa, problem, Screening::Skipped, Underflow::Flush) {
        Some(()) => Ok(problem.estimate.then(|| accuracy::estimate(problem, &|_| 0))),
        None => solve_scaled(isa, problem, Screening::Scaled),
    }
}

/// Stores the factors, and x unless they are singular. Returns `None`, with the data intact, if
/// there is no memory or the data are refused.
///
/// One tile is too little work to be worth a change of mode, so it always underflows gradually.
#[inline(always)] // A small problem would feel the call.
pub(super) fn solve_in_scratch<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
    underflow: Underflow,
) -> Option<()> {
    if screening == Screening::Skipped && !screening::looks_safe(isa, problem) {
        return None;
    }
    match Method::choose::<T, I>(problem.sizes()) {
        Method::OneTile if const { I::HAS_TILES } => on_tile::solve(isa, problem, screening),
        Method::OneTile => unreachable!("tiles are chosen only where they exist"),
        Method::Folds(storage) => {
            underflow.run(|| by_folds::solve(isa, storage, problem, screening))
        }
    }
}

#[cold]
#[inline(never)]
pub(super) fn solve_scaled<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Outcome<T::Real> {
    let scaling = Scaling::apply(problem);
    let underflow = if scaling.has_faint { Underflow::Gradual } else { Underflow::Flush };
    if !scaling.has_headroom || solve_in_scratch(isa, problem, screening, underflow).is_none() {
        in_place::solve(isa, problem, screening);
    }
    let outcome = verdict::of_factors(problem, screening).map(|()| {
        let units = |j| scaling.of_unknown(j);
        let accuracy = problem.estimate.then(|| accuracy::estimate(problem, &units));
        scaling.restore_solution(problem.x.rb_mut());
        accuracy
    });
    scaling.restore_factors(problem);
    outcome
}
