//! The outputs of a batch.

use crate::general::error::{Argument, SolveError};
use crate::matrix::{MatMut, MatsMut, VecMut};

/// How many problems of a [`Batch`](crate::Batch) deserve a second look.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchSummary {
    /// Those whose rank is below N, so that x is the solution of least norm.
    pub deficient: usize,
    /// Those whose constraints contradict each other.
    pub inconsistent: usize,
    /// Those that hold NaN or an infinity. They count in neither of the other two.
    pub not_finite: usize,
}

impl BatchSummary {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            deficient: self.deficient + other.deficient,
            inconsistent: self.inconsistent + other.inconsistent,
            not_finite: self.not_finite + other.not_finite,
        }
    }
}

/// The caller's arrays, with `None` for one that is not wanted. R is the type of T's parts.
pub(crate) struct Results<'a, T, R> {
    pub x: MatsMut<'a, T>,
    /// A column of K for each problem.
    pub norms: Option<MatMut<'a, R>>,
    pub ranks: Option<VecMut<'a, i64>>,
    pub consistent: Option<VecMut<'a, bool>>,
}

impl<T, R: Copy> Results<'_, T, R> {
    pub(super) fn check(&self, [count, n, k]: [usize; 3]) -> Result<(), SolveError> {
        let fit = self.x.shape() == [count, n, k]
            && self.norms.as_ref().is_none_or(|all| [all.rows(), all.columns()] == [k, count])
            && self.ranks.as_ref().is_none_or(|all| all.len() == count)
            && self.consistent.as_ref().is_none_or(|all| all.len() == count);
        fit.then_some(()).ok_or(SolveError::Shape(Argument::Results))
    }

    /// Removes the places of the first problems, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub(super) fn take_front(&mut self, count: usize) -> Self {
        Self {
            x: self.x.take_front(count),
            norms: self.norms.as_mut().map(|all| all.take_columns(count)),
            ranks: self.ranks.as_mut().map(|all| all.take_front(count)),
            consistent: self.consistent.as_mut().map(|all| all.take_front(count)),
        }
    }

    /// Writes all results of one problem but its x.
    pub(super) fn set(
        &mut self,
        index: usize,
        norm: impl Fn(usize) -> R,
        (rank, is_consistent): (i64, bool),
    ) {
        self.norms.iter_mut().for_each(|all| all.column_mut(index).fill_with(&norm));
        self.ranks.iter_mut().for_each(|all| all[index] = rank);
        self.consistent.iter_mut().for_each(|all| all[index] = is_consistent);
    }
}
