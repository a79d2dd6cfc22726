//! Kernels that choose the instruction set themselves, at the cost of a call. Code that uses only these is
//! compiled once for each number type, rather than once more for each instruction set.

#![forbid(unsafe_code)]

use super::backend::dispatch;
use super::isa::{Element, compiled};
use super::tuning::MAX_LANES;
use super::{copy, product, vector};
use crate::matrix::{MatMut, MatRef, Real, VecMut, VecRef};

#[inline(never)]
pub(crate) fn norm<T: Element>(x: VecRef<'_, T>) -> T::Real {
    dispatch!(isa => vector::compiled_norm(isa, x))
}

/// See [`vector::largest`].
#[inline(never)]
pub(crate) fn largest<T: Element>(x: VecRef<'_, T>) -> T::Real {
    dispatch!(isa => vector::largest(isa, x))
}

/// See [`vector::extremes`].
#[inline(never)]
pub(crate) fn extremes<T: Element>(x: VecRef<'_, T>) -> [T::Real; 2] {
    dispatch!(isa => vector::extremes(isa, x))
}

/// See [`vector::shift`].
#[inline(never)]
pub(crate) fn shift<T: Element>(x: VecMut<'_, T>, exponent: i32) {
    if exponent.abs() >= T::Real::MAX_EXPONENT || x.len() < MAX_LANES {
        return vector::shift(x, exponent);
    }
    dispatch!(isa => compiled!(isa, vector::scale(isa, x, Real::power_of_two(exponent))))
}

/// xᴴy.
#[inline(never)]
pub(crate) fn dot<T: Element>(x: VecRef<'_, T>, y: VecRef<'_, T>) -> T {
    dispatch!(isa => compiled!(isa, vector::dot(isa, x, y)))
}

/// y ← y − A·x.
#[inline(never)]
pub(crate) fn subtract_product<T: Element>(y: VecMut<'_, T>, a: MatRef<'_, T>, x: VecRef<'_, T>) {
    dispatch!(isa => product::subtract_product(isa, y, a, x))
}

#[inline(never)]
pub(crate) fn copy_matrix<T: Element>(target: MatMut<'_, T>, source: MatRef<'_, T>) {
    if target.rows() > 0 {
        dispatch!(isa => copy::copy_matrix(isa, target, source));
    }
}
