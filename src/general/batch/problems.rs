//! The inputs of a batch.

use crate::general::error::{Argument, SolveError};
use crate::general::tolerance::Tolerance;
use crate::matrix::{MatsRef, Scalar};

/// A matrix of each kind for each problem. R is the type of T's parts.
#[derive(Clone, Copy)]
pub(crate) struct Problems<'a, T, R> {
    pub a: MatsRef<'a, T>,
    pub c: MatsRef<'a, T>,
    /// Each is a contiguous column.
    pub weights: Option<MatsRef<'a, R>>,
    pub b: MatsRef<'a, T>,
    pub d: MatsRef<'a, T>,
    pub rcond: Option<f64>,
}

impl<T: Scalar> Problems<'_, T, T::Real> {
    #[inline]
    pub(super) fn count(&self) -> usize {
        self.a.count()
    }

    /// M, N, P and K.
    #[inline]
    pub(super) fn sizes(&self) -> [usize; 4] {
        [self.a.shape()[1], self.a.shape()[2], self.b.shape()[1], self.c.shape()[2]]
    }

    /// Checks all that would be an error of the whole call. A number that is not finite spoils only its problem.
    pub(super) fn check(&self) -> Result<(), SolveError> {
        let (count, [m, n, p, k]) = (self.count(), self.sizes());
        let require =
            |holds: bool, argument| holds.then_some(()).ok_or(SolveError::Shape(argument));
        require(self.c.shape() == [count, m, k], Argument::C)?;
        require(self.weights.is_none_or(|all| all.shape() == [count, m, 1]), Argument::Weights)?;
        require(self.b.shape() == [count, p, n], Argument::B)?;
        require(self.d.shape() == [count, p, k], Argument::D)?;
        Tolerance::check(self.rcond)?;
        let Some(all) = self.weights.filter(|_| m > 0) else { return Ok(()) };
        let is_negative = |any: bool, weight: &T::Real| any | (*weight < T::Real::ZERO);
        let distinct = if all.strides()[0] == 0 { count.min(1) } else { count };
        match (0..distinct)
            .any(|index| all.get(index).column(0).as_slice().iter().fold(false, is_negative))
        {
            true => Err(SolveError::Negative(Argument::Weights)),
            false => Ok(()),
        }
    }

    /// Removes the first problems from this batch, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub(super) fn take_front(&mut self, count: usize) -> Self {
        Self {
            a: self.a.take_front(count),
            c: self.c.take_front(count),
            weights: self.weights.as_mut().map(|all| all.take_front(count)),
            b: self.b.take_front(count),
            d: self.d.take_front(count),
            rcond: self.rcond,
        }
    }
}
