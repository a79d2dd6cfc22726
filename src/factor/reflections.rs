//! The Q of a Householder QR factorization with row pivoting, applied like LAPACK's ORMQR.
//!
//! It is stored in a form that does not depend on the instruction set that made it.

use super::Triangle;
use crate::kernel::{Element, Reflector, compiled, dispatch};
use crate::matrix::{MatMut, MatRef, VecRef};

/// What is done for one column: an exchange of rows, and then a reflector.
#[derive(Clone, Copy)]
pub(crate) struct Reflection<T> {
    /// The row that changes places with the pivot row, or else the pivot row itself.
    pub partner: usize,
    pub reflector: Reflector<T>,
    /// The reflector leaves the rows from here on alone.
    pub end: usize,
}

impl<T: Element> Reflection<T> {
    /// A value for a step that has yet to be taken.
    pub(super) const NONE: Self = Self { partner: 0, reflector: Reflector::IDENTITY, end: 0 };
}

#[derive(Clone, Copy)]
pub(crate) struct Reflections<'a, T> {
    /// The triangular factor, with the vector of each reflector below its diagonal. It is column-major.
    pub factor: MatRef<'a, T>,
    pub steps: &'a [Reflection<T>],
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// Multiplies by Qᴴ, as the factorization did.
    Forward,
    /// Multiplies by Q.
    Backward,
}

impl<'a, T: Element> Reflections<'a, T> {
    /// The square at the top of the factor.
    pub fn square(&self) -> MatRef<'a, T> {
        self.factor.row_range(..self.factor.columns())
    }

    pub fn triangle(&self) -> Triangle<'a, T> {
        Triangle::new(self.square())
    }

    /// The step that comes at some turn: its pivot row, its partner, its reflector, and its vector.
    #[inline]
    fn step(&self, direction: Direction, turn: usize) -> ([usize; 2], Reflector<T>, VecRef<'a, T>) {
        let is_forward = direction == Direction::Forward;
        let k = if is_forward { turn } else { self.steps.len() - 1 - turn };
        let Reflection { partner, reflector, end } = self.steps[k];
        let reflector = if is_forward { reflector } else { reflector.adjoint() };
        ([k, partner], reflector, self.factor.column(k).part(k + 1..end))
    }

    /// Transforms each column of `target`.
    #[inline(never)]
    pub fn apply(&self, direction: Direction, mut target: MatMut<'_, T>) {
        dispatch!(isa => compiled!(isa, move {
            for turn in 0..self.steps.len() {
                let ([k, partner], reflector, x) = self.step(direction, turn);
                if partner != k && direction == Direction::Forward {
                    target.swap_rows(k, partner);
                }
                reflector.apply_shared(isa, &x, &mut target.rb_mut().row_range(k..=k + x.len()));
                if partner != k && direction == Direction::Backward {
                    target.swap_rows(k, partner);
                }
            }
        }))
    }

    /// Transforms each row of a column-major matrix, as [`Reflector::apply_to_rows`] takes it.
    #[inline(never)]
    pub fn apply_to_rows(&self, direction: Direction, mut target: MatMut<'_, T>) {
        let exchange = |target: &mut MatMut<'_, T>, [k, partner]: [usize; 2], now: Direction| {
            if partner != k && direction == now {
                let (first, second) = target.two_columns(k, partner);
                first.into_slice().swap_with_slice(second.into_slice());
            }
        };
        dispatch!(isa => compiled!(isa, move {
            for turn in 0..self.steps.len() {
                let (pair @ [k, _], reflector, x) = self.step(direction, turn);
                exchange(&mut target, pair, Direction::Forward);
                reflector.apply_to_rows(isa, x, target.rb_mut().column_range(k..=k + x.len()));
                exchange(&mut target, pair, Direction::Backward);
            }
        }))
    }
}
