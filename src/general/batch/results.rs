//! The outputs of a batch.

use crate::general::error::{Argument, SolveError};
use crate::matrix::{MatMut, MatsMut, VecMut};

/// How many problems of a [`Batch`](crate::Batch) deserve a second look.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchSummary {
    /// Those whose x is not unique. Unless it is on a limit, it is then the solution of least norm.
    pub deficient: usize,
    /// Those whose constraints contradict each other.
    pub inconsistent: usize,
    /// Those that hold NaN or an infinity. They count nowhere else.
    pub not_finite: usize,
    /// Those that reached the limit on iterations.
    pub unconverged: usize,
    /// Those whose x is too large for its type.
    pub overflowed: usize,
}

impl BatchSummary {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            deficient: self.deficient + other.deficient,
            inconsistent: self.inconsistent + other.inconsistent,
            not_finite: self.not_finite + other.not_finite,
            unconverged: self.unconverged + other.unconverged,
            overflowed: self.overflowed + other.overflowed,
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
    pub unique: Option<VecMut<'a, bool>>,
    pub converged: Option<VecMut<'a, bool>>,
    /// A column of N·K for each problem's bounds, and one of Q·K for its inequalities.
    pub active: [Option<MatMut<'a, i8>>; 2],
}

impl<T, R: Copy> Results<'_, T, R> {
    pub(super) fn check(&self, [count, n, k]: [usize; 3], q: usize) -> Result<(), SolveError> {
        let fit = self.x.shape() == [count, n, k]
            && self.norms.as_ref().is_none_or(|all| [all.rows(), all.columns()] == [k, count])
            && self.ranks.as_ref().is_none_or(|all| all.len() == count)
            && [&self.consistent, &self.unique, &self.converged]
                .into_iter()
                .flatten()
                .all(|all| all.len() == count)
            && self.active.iter().zip([n, q]).all(|(all, rows)| {
                all.as_ref().is_none_or(|all| {
                    [all.rows(), all.columns()] == [rows.saturating_mul(k), count]
                })
            });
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
            unique: self.unique.as_mut().map(|all| all.take_front(count)),
            converged: self.converged.as_mut().map(|all| all.take_front(count)),
            active: self
                .active
                .each_mut()
                .map(|own| own.as_mut().map(|all| all.take_columns(count))),
        }
    }

    /// Gives each problem the results of one that has no flaw, and reaches no limit.
    pub(super) fn start(&mut self, n: usize) {
        self.ranks.iter_mut().for_each(|all| all.fill_with(|_| n as i64));
        for all in
            [&mut self.consistent, &mut self.unique, &mut self.converged].into_iter().flatten()
        {
            all.fill_with(|_| true);
        }
        for all in self.active.iter_mut().flatten() {
            all.rb_mut().joined().each_column().for_each(|column| column.into_slice().fill(0));
        }
    }

    /// Writes a problem's norms and rank, and whether it is consistent, unique and converged.
    pub(super) fn set(
        &mut self,
        index: usize,
        norm: impl Fn(usize) -> R,
        (rank, flags): (i64, [bool; 3]),
    ) {
        self.norms.iter_mut().for_each(|all| all.column_mut(index).fill_with(&norm));
        self.ranks.iter_mut().for_each(|all| all[index] = rank);
        for (all, flag) in
            [&mut self.consistent, &mut self.unique, &mut self.converged].into_iter().zip(flags)
        {
            all.iter_mut().for_each(|all| all[index] = flag);
        }
    }
}
