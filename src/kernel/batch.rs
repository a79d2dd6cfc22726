//! Numbers of independent problems, side by side in the lanes of a register.

// A `Batch` descends from an `Isa` value, which is all that the register operations need.
#![allow(clippy::undocumented_unsafe_blocks)]

use super::isa::{Element, Isa, LaneOperations, Register};
use super::pack::lanes;
use super::tuning::MAX_LANES;
use super::unrolled;
use crate::matrix::{VecMut, VecRef, ensure};
use std::ops::{Add, Div, Mul, Sub};
use std::slice;

/// A register of reals, each of which belongs to a problem of its own. T must be real.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Batch<I: Isa, T: Element = f64>(T::Register<I>);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<I: Isa, T: Element> $operator for Batch<I, T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { self.0.$method(other.0) })
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<I: Isa, T: Element> Batch<I, T> {
    #[inline(always)]
    pub fn filled(_: I, value: T::Real) -> Self {
        Self(unsafe { Register::splat(value) })
    }

    /// The lanes of some batches that lie in memory, one batch after the other.
    #[inline]
    pub fn scalars(batches: &[Self]) -> &[T] {
        unsafe { slice::from_raw_parts(batches.as_ptr().cast(), batches.len() * lanes::<T, I>()) }
    }

    /// `self + a·b`, rounded once if the instruction set fuses.
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        Self(unsafe { self.0.add_product(a.0, b.0) })
    }

    /// `self − a·b`, likewise.
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
        Self(unsafe { self.0.sub_product(a.0, b.0) })
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(unsafe { self.0.sqrt() })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(unsafe { self.0.abs() })
    }

    /// `yes` where `self > other`, and `no` elsewhere, as also for NaN.
    #[inline(always)]
    pub fn if_above(self, other: Self, yes: Self, no: Self) -> Self {
        Self(unsafe { self.0.if_above(other.0, [yes.0, no.0]) })
    }

    #[inline(always)]
    pub fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        Self(unsafe { self.0.if_equal(other.0, [yes.0, no.0]) })
    }

    /// Whether every lane is at most that of `other`, and none is NaN.
    #[inline(always)]
    pub fn never_exceeds(self, other: Self) -> bool {
        unsafe { self.0.never_exceeds(other.0) }
    }
}

impl<I: Isa> Batch<I> {
    /// The first entries of a slice.
    #[inline(always)]
    pub fn load(_: I, source: &[f64]) -> Self {
        ensure(source.len() >= I::Double::WIDTH);
        Self(unsafe { Register::load(source.as_ptr()) })
    }

    #[inline(always)]
    pub fn store(self, target: &mut [f64]) {
        self.write(VecMut::new(target));
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [even, odd] = unsafe { self.0.pair_sums() };
        even + odd
    }

    /// Lane k gets element `first + k·step` of `source`.
    #[inline(always)]
    pub fn gather(_: I, source: VecRef<'_, f64>, first: usize, step: usize) -> Self {
        let mut lanes = [0.0; MAX_LANES];
        unrolled!(k < I::Double::WIDTH => { lanes[k] = source[first + k * step] });
        Self(unsafe { Register::load(lanes.as_ptr()) })
    }

    /// The inverse of [`Self::gather`].
    #[inline(always)]
    pub fn scatter(self, mut target: VecMut<'_, f64>, first: usize, step: usize) {
        let mut lanes = [0.0; MAX_LANES];
        unsafe { self.0.store(lanes.as_mut_ptr()) };
        unrolled!(k < I::Double::WIDTH => { target[first + k * step] = lanes[k] });
    }

    /// Fills the start of a contiguous vector.
    #[inline(always)]
    pub fn write(self, mut target: VecMut<'_, f64>) {
        ensure(target.is_contiguous() && target.len() >= I::Double::WIDTH);
        unsafe { self.0.store(target.as_mut_ptr()) }
    }

    /// A magnitude, with the sign that `other` does not have.
    #[inline(always)]
    pub fn opposing(self, other: Self) -> Self {
        Self(unsafe { self.0.opposing(other.0) })
    }

    /// One where the magnitude is above that of `other`, and zero elsewhere.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Self {
        let [one, zero] = unsafe { [Self(Register::splat(1.0)), Self(Register::splat(0.0))] };
        self.abs().if_above(other.abs(), one, zero)
    }
}
