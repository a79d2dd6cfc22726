//! A whole solve in one workspace, and its result.

use super::error::SolveError;
use super::method::{Factors, Prepare};
use super::null_space::{Declined, Plan};
use super::problem::{Equations, Given, Problem, Sizes};
use super::reduced::{Reduced, Reducing, Sides};
use super::rows::Rows;
use super::tolerance::Tolerance;
use crate::kernel::Element;
use crate::kernel::tuning::{SIDES_PER_BLOCK, UNFOLDED_ASPECT};
use crate::matrix::{Allocated, MatMut, MatRef, OutOfMemory, Owned, VecMut, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};
use crate::runtime::workspace::{Borrower, Retained, Workspace};
use std::fmt;

/// The solution, and the factors from which more can be computed.
pub(crate) struct Answer<'a, T> {
    /// x, column by column.
    pub x: &'a [T],
    pub residual_norms: &'a [f64],
    /// N and P.
    sizes: [usize; 2],
    factors: Factors<'a, T>,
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
        equations: Option<Equations<'_, T>>,
        rcond: Option<f64>,
    ) -> Result<Solved<T>, SolveError> {
        self.check_shapes()?;
        let (m, [n, k]) = (self.a.rows(), self.sizes());
        let p = equations.map_or(0, |own| own.b.rows());
        // The null-space method factors A anyway, so a QR factorization beforehand pays only for a tall A.
        let is_copied = p > 0 && m <= UNFOLDED_ASPECT.saturating_mul(n);
        let height = if is_copied { m } else { m.min(n) };
        // It reads each right-hand side once, so many of them are copied only if it declines.
        let unread = (is_copied && k >= SIDES_PER_BLOCK).then_some(*self);
        solve(
            workspace,
            [height, n, k],
            (equations, rcond),
            (unread, self.following.filter(|_| is_copied).map(|[a, _]| a), &|arena, sides| {
                let (rows, count) =
                    self.with_sides(0..sides).reduce(arena, !is_copied, Sides::OutOfRange)?;
                Ok(rows.finish(count))
            }),
        )
    }
}

/// Writes the reduced form of the data to an arena, with so many right-hand sides.
type Reduce<'r, T> =
    &'r dyn for<'a> Fn(&mut Arena<'a>, usize) -> Result<Reduced<'a, T>, SolveError>;

/// Solves a problem whose data `reduce` brings to an M×(N + K) matrix. If the caller's `rows` are given, the
/// null-space method reads C from them.
pub(super) fn solve<T: Element>(
    workspace: Workspace,
    [m, n, k]: [usize; 3],
    (equations, rcond): (Option<Equations<'_, T>>, Option<f64>),
    (rows, following, reduce): (Option<Rows<'_, T>>, Option<MatRef<'_, T>>, Reduce<'_, T>),
) -> Result<Solved<T>, SolveError> {
    let Equations { b, d } = Equations::checked(equations, [n, k])?;
    Tolerance::check(rcond)?;
    let sizes = Sizes { m, n, p: b.rows(), k };
    let (plan, bytes) = plan::<T>(sizes)?;
    let prepared = |k| Reducing::<T>::bytes(m, [n, k]) + Problem::<T>::bytes(sizes);
    Retained::new(workspace, bytes + prepared(k) + rows.map_or(0, |_| prepared(0)), |mut arena| {
        let prepare: Prepare<'_, '_, T> = &|arena, has_sides| {
            let data = reduce(arena, if has_sides { k } else { 0 })?;
            Ok(Problem::new(arena, data, b, rcond)?)
        };
        let (x, norms) = (arena.filled_with(n * k, |_| T::ZERO), arena.filled_with(k, |_| 0.0));
        let results = (VecMut::new(x).into_matrix(n, k), &mut *norms);
        let factors =
            Factors::solve(arena, (prepare, Given { rows, d, following }), plan, results)?;
        Ok(Answer { x, residual_norms: norms, sizes: [n, sizes.p], factors })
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
        [self.sizes[0], self.sizes[1], self.residual_norms.len()]
    }

    /// The rank of W·A and B together.
    pub(crate) fn rank(&self) -> usize {
        self.factors.findings().map_or(self.sizes[0], |own| own.rank)
    }

    /// The rows of B that depend on earlier rows, in order.
    pub(crate) fn redundant(&self) -> &[usize] {
        self.factors.findings().map_or(&[], |own| &own.redundant)
    }

    pub(crate) fn constraint_rank(&self) -> usize {
        self.sizes[1] - self.redundant().len()
    }

    pub(crate) fn is_consistent(&self) -> bool {
        self.factors.findings().is_none_or(|own| own.is_consistent)
    }
}

impl<T: Element> Answer<'_, T> {
    pub(crate) fn x(&self) -> MatRef<'_, T> {
        VecRef::new(self.x).into_matrix(self.sizes[0], self.residual_norms.len())
    }

    /// The P×K multipliers λ, for which Bᴴ·λ = Aᴴ·W²·(c − A·x).
    pub(crate) fn multipliers(&self) -> Allocated<Owned<T>> {
        let [_, p, k] = self.sizes();
        let mut lambda = Owned::zeros(p, k)?;
        if p > 0 {
            self.factors.write_multipliers(self.x(), lambda.rb_mut())?;
        }
        Ok(lambda)
    }

    /// Fills a column-major square with the covariance. If memory runs out, nothing is written.
    pub(crate) fn write_covariance(&self, square: MatMut<'_, T>) -> Allocated<()> {
        self.factors.covariance_root()?.write_square(square)
    }
}
