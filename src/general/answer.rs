//! A whole solve in one workspace, and its result.

use super::active_set::{Limited, Outcome};
use super::dense;
use super::error::{Argument, SolveError};
use super::method::Factors;
use super::null_space::{Declined, Plan};
use super::options::{Options, check_tolerance};
use super::problem::{Equations, Given, Problem, Sizes};
use super::reduced::{Reduced, Reducing, Sides};
use super::rows::Rows;
use crate::kernel::Element;
use crate::kernel::tuning::{SIDES_PER_BLOCK, UNFOLDED_ASPECT};
use crate::matrix::{Allocated, Boxed, MatRef, OutOfMemory, VecMut, VecRef, boxed};
use crate::runtime::scratch::{Arena, bytes_for};
use crate::runtime::workspace::{Borrower, Retained, Workspace};
use std::fmt;

/// The solution, and the factors from which more can be computed.
pub(crate) struct Answer<'a, T> {
    /// x, column by column.
    pub x: &'a [T],
    pub residual_norms: &'a [f64],
    /// The problem without limits, and its factors.
    pub(super) problem: &'a Problem<'a, T>,
    pub(super) factors: Factors<'a, T>,
    pub(super) rcond: Option<f64>,
    /// Q, if any limits were given.
    pub(super) inequalities: Option<usize>,
    /// `None` unless the solution without limits reaches one.
    limited: Option<Boxed<Limited<'a, T>>>,
}

/// An answer that owns its workspace.
pub(crate) type Solved<T> = Retained<Answer<'static, T>>;

impl<T: 'static> Borrower for Answer<'static, T> {
    type In<'a> = Answer<'a, T>;

    fn shorten<'short, 'long>(answer: &'short Answer<'long, T>) -> &'short Answer<'short, T> {
        answer
    }
}

impl<T: Element> Rows<'_, T> {
    /// Solves in `workspace`, which grows if it must. A workspace from an earlier problem saves the allocation.
    pub(crate) fn solve(
        &self,
        workspace: Workspace,
        options: Options<'_, T>,
    ) -> Result<Solved<T>, SolveError> {
        self.check_shapes()?;
        let (m, [n, k]) = (self.a.rows(), self.sizes());
        let p = options.equations.map_or(0, |own| own.b.rows());
        // The null-space method factors A anyway, so a QR factorization beforehand pays only for a tall A.
        let is_copied = p > 0 && m <= UNFOLDED_ASPECT.saturating_mul(n);
        let reduce: Reduce<'_, T> = &|arena, sides| {
            let (rows, count) =
                self.with_sides(0..sides).reduce(arena, !is_copied, Sides::OutOfRange)?;
            Ok(rows.finish(count))
        };
        let sizes = [if is_copied { m } else { m.min(n) }, n, k];
        solve(workspace, Data { sizes, reduce, copied: is_copied.then_some(*self) }, options)
    }
}

/// Writes the reduced form of the data to an arena, with so many right-hand sides.
type Reduce<'r, T> =
    &'r dyn for<'a> Fn(&mut Arena<'a>, usize) -> Result<Reduced<'a, T>, SolveError>;

/// Data that can be brought to an M×(N + K) matrix.
pub(super) struct Data<'r, T: Element> {
    pub sizes: [usize; 3],
    pub reduce: Reduce<'r, T>,
    /// The caller's rows, if that matrix is a copy of them.
    pub copied: Option<Rows<'r, T>>,
}

pub(super) fn solve<T: Element>(
    workspace: Workspace,
    data: Data<'_, T>,
    options: Options<'_, T>,
) -> Result<Solved<T>, SolveError> {
    let (Data { sizes: [m, n, k], reduce, copied }, Options { rcond, max_iterations, .. }) =
        (data, options);
    let Equations { b, d } = Equations::checked(options.equations, [n, k])?;
    check_tolerance(rcond, Argument::Rcond)?;
    let limits = options.limits.filter(|_| !T::COMPLEX).map(|own| own.checked(n)).transpose()?;
    limits.map(|own| own.check_finite()).transpose()?;
    // The null-space method reads each right-hand side once, so many of them are copied only if it does not suffice.
    let (rows, following) =
        (copied.filter(|_| k >= SIDES_PER_BLOCK), copied.and_then(|own| Some(own.following?[0])));
    let sizes = Sizes { m, n, p: b.rows(), k };
    let (plan, bytes) = plan::<T>(sizes)?;
    let prepared = |k| Reducing::<T>::bytes(m, [n, k]) + Problem::<T>::bytes(sizes);
    Retained::new(workspace, bytes + prepared(k) + rows.map_or(0, |_| prepared(0)), |mut arena| {
        let (x, norms) = (arena.filled_with(n * k, |_| T::ZERO), arena.filled_with(k, |_| 0.0));
        let prepare = |arena: &mut _, sides| {
            let data = reduce(arena, sides)?;
            Ok::<_, SolveError>(Problem::new(arena, data, b, rcond)?)
        };
        let problem = prepare(&mut arena, rows.map_or(k, |_| 0))?;
        let (mut room, mut whole) =
            (arena.split_off(rows.map_or(0, |_| prepared(k))), rows.is_none().then_some(problem));
        let complete = &mut || whole.map_or_else(|| Ok(*whole.insert(prepare(&mut room, k)?)), Ok);
        let results = (VecMut::new(x).into_matrix(n, k), &mut *norms);
        let factors = Factors::solve(
            arena,
            (problem, complete, Given { rows, d, following }),
            plan,
            results,
        )?;

        let mut limited = None;
        if const { !T::COMPLEX }
            && let Some(limits) = &limits
            && !(0..k).all(|side| limits.surround(&x[side * n..][..n]))
        {
            limited = Some(boxed(Limited::solve(
                (complete()?, d, factors.findings()),
                (limits, max_iterations),
                (x, norms),
            )?)?);
        }
        Ok(Answer {
            x,
            residual_norms: norms,
            problem,
            factors,
            rcond,
            inequalities: limits.map(|own| own.g.rows()),
            limited,
        })
    })
}

/// The plan of the null-space method, and the bytes that a solve needs besides the problem.
fn plan<T: Element>(sizes: Sizes) -> Allocated<(Result<Plan, Declined>, usize)> {
    // Empty matrices may have any width. Below this limit, no size in bytes can overflow.
    let Sizes { m, n, p, k } = sizes;
    let (rows, columns) = (m.saturating_add(p).saturating_add(1), n.saturating_add(k));
    if rows.saturating_mul(columns).max(n.saturating_mul(k)) > usize::MAX >> 16 {
        return Err(OutOfMemory);
    }
    let plan = Plan::new::<T>(sizes);
    let results = bytes_for::<T>(n * k) + bytes_for::<f64>(k);
    Ok((plan, results + plan.map_or(0, |plan| plan.bytes)))
}

impl<T> Answer<'_, T> {
    /// The method that ran, and why.
    pub(crate) fn method(&self) -> &impl fmt::Debug {
        &self.factors
    }

    /// N, P and K.
    pub(crate) fn sizes(&self) -> [usize; 3] {
        [self.problem.b.columns(), self.problem.b.rows(), self.residual_norms.len()]
    }

    /// The rank of W·A and B together.
    pub(crate) fn rank(&self) -> usize {
        self.factors.findings().map_or(self.sizes()[0], |own| own.rank)
    }

    /// The rows of B that depend on earlier rows, in order.
    pub(crate) fn redundant(&self) -> &[usize] {
        self.factors.findings().map_or(&[], |own| &own.redundant)
    }

    pub(crate) fn constraint_rank(&self) -> usize {
        self.sizes()[1] - self.redundant().len()
    }

    fn outcome(&self) -> Outcome {
        self.limited
            .as_ref()
            .map_or(Outcome::without_limits(self.factors.findings(), self.sizes()[0]), |own| {
                own[0].outcome
            })
    }

    /// Whether all constraints can hold, for every right-hand side.
    pub(crate) fn is_consistent(&self) -> bool {
        self.outcome().is_consistent
    }

    pub(crate) fn is_converged(&self) -> bool {
        self.outcome().is_converged
    }

    pub(crate) fn is_unique(&self) -> bool {
        self.outcome().is_unique
    }
}

impl<'a, T: Element> Answer<'a, T> {
    pub(crate) fn x(&self) -> MatRef<'_, T> {
        VecRef::new(self.x).into_matrix(self.sizes()[0], self.residual_norms.len())
    }

    /// Whether an entry of x is too large for its type.
    pub(crate) fn has_overflowed(&self) -> bool {
        !dense::is_finite(self.x())
    }

    /// The search within the limits, if any limit was reached. The constant keeps its code out of the complex solvers.
    #[inline(always)]
    pub(super) fn limited(&self) -> Option<&Limited<'a, T>> {
        if const { T::COMPLEX } { None } else { self.limited.as_ref().map(|own| &own[0]) }
    }
}
