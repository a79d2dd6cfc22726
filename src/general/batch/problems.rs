//! The inputs of a batch.

use crate::general::error::{Argument, SolveError};
use crate::general::limits::Limits;
use crate::general::options::check_tolerance;
use crate::kernel::Element;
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
    /// Only real problems may have these.
    pub limits: Option<BatchLimits<'a, T>>,
    pub max_iterations: Option<usize>,
}

/// The [`Limits`] of each problem. Each list of limits is a contiguous column.
#[derive(Clone, Copy)]
pub(crate) struct BatchLimits<'a, T> {
    /// The lower and upper bounds, and then the lower and upper limits of G·x.
    pub lists: [MatsRef<'a, T>; 4],
    pub g: MatsRef<'a, T>,
}

impl<'a, T: Element> BatchLimits<'a, T> {
    #[inline]
    pub(super) fn get(&self, index: usize) -> Limits<'a, T> {
        let [lower, upper, low, high] = self.lists.map(|all| all.get(index).column(0).as_slice());
        Limits { bounds: [lower, upper], g: self.g.get(index), ranges: [low, high] }
    }

    fn check(&self, count: usize, n: usize) -> Result<(), SolveError> {
        if self.g.count() != count {
            return Err(SolveError::Shape(Argument::G));
        }
        let are_shared = self.lists.iter().all(|all| all.strides()[0] == 0);
        (0..if are_shared { count.min(1) } else { count }).try_for_each(|problem| {
            match self.get(problem).checked(n) {
                Err(SolveError::EmptyInterval { argument, index }) => {
                    let each = if argument == Argument::Bounds { n } else { self.g.shape()[1] };
                    Err(SolveError::EmptyInterval { argument, index: problem * each + index })
                }
                other => other.map(drop),
            }
        })
    }
}

impl<T: Element> Problems<'_, T, T::Real> {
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
    /// A d of one column is repeated for all right-hand sides.
    pub(super) fn check(&mut self) -> Result<(), SolveError> {
        let (count, [m, n, p, k]) = (self.count(), self.sizes());
        let require =
            |holds: bool, argument| holds.then_some(()).ok_or(SolveError::Shape(argument));
        require(self.c.shape() == [count, m, k], Argument::C)?;
        require(self.weights.is_none_or(|all| all.shape() == [count, m, 1]), Argument::Weights)?;
        require(self.b.shape() == [count, p, n], Argument::B)?;
        if self.d.shape()[2] == 1 {
            self.d = self.d.with_column_repeated(k);
        }
        require(self.d.shape() == [count, p, k], Argument::D)?;
        check_tolerance(self.rcond, Argument::Rcond)?;
        self.limits.map(|own| own.check(count, n)).transpose()?;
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
            limits: self.limits.as_mut().map(|own| BatchLimits {
                lists: own.lists.each_mut().map(|all| all.take_front(count)),
                g: own.g.take_front(count),
            }),
            ..*self
        }
    }
}
