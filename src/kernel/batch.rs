//! Numbers of independent problems, side by side in the lanes of a register.

// A `Batch` descends from an `Isa` value, which is all that the register operations need.
#![allow(clippy::undocumented_unsafe_blocks)]

use super::isa::{Element, Isa, LaneOperations, Register};
use super::pack::lanes;
use super::tuning::MAX_LANES;
use super::unrolled;
use crate::matrix::{Real, VecMut, VecRef};
use std::ops::{Add, Div, Mul, Sub};
use std::slice;

/// One double, or a [`Batch`] of them, with the same rounding in both.
pub(crate) trait Lanewise<I>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const WIDTH: usize;

    fn splat(isa: I, value: f64) -> Self;
    /// Lane k gets element `first + k·step` of `source`.
    fn gather(isa: I, source: VecRef<'_, f64>, first: usize, step: usize) -> Self;
    /// The inverse of [`Self::gather`].
    fn scatter(self, target: VecMut<'_, f64>, first: usize, step: usize);
    /// Fills the start of a contiguous vector.
    fn write(self, target: VecMut<'_, f64>);
    /// `self + a·b`, rounded once if the instruction set fuses.
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self − a·b`, rounded once if the instruction set fuses.
    fn minus(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    /// A magnitude, with the sign that `other` does not have.
    fn opposing(self, other: Self) -> Self;
    /// One where the magnitude is above that of `other`, and zero elsewhere.
    fn exceeds(self, other: Self) -> Self;
    /// Whether every lane is at most that of `other`, and none is NaN.
    fn never_exceeds(self, other: Self) -> bool;
}

impl<I: Isa> Lanewise<I> for f64 {
    const WIDTH: usize = 1;

    #[inline]
    fn splat(_: I, value: f64) -> Self {
        value
    }
    #[inline]
    fn gather(_: I, source: VecRef<'_, f64>, first: usize, _: usize) -> Self {
        source[first]
    }
    #[inline]
    fn scatter(self, mut target: VecMut<'_, f64>, first: usize, _: usize) {
        target[first] = self;
    }
    #[inline]
    fn write(self, mut target: VecMut<'_, f64>) {
        target[0] = self;
    }
    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        if I::FUSES { a.fused(b, self) } else { self + a * b }
    }
    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        Lanewise::<I>::plus(self, -a, b)
    }
    #[inline]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
    #[inline]
    fn opposing(self, other: Self) -> Self {
        self.copysign(-other)
    }
    #[inline]
    fn exceeds(self, other: Self) -> Self {
        f64::from(self.abs() > other.abs())
    }
    #[inline]
    fn never_exceeds(self, other: Self) -> bool {
        self <= other
    }
}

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

impl<I: Isa> Lanewise<I> for Batch<I> {
    const WIDTH: usize = I::Double::WIDTH;

    #[inline(always)]
    fn splat(isa: I, value: f64) -> Self {
        Self::filled(isa, value)
    }
    #[inline(always)]
    fn gather(_: I, source: VecRef<'_, f64>, first: usize, step: usize) -> Self {
        let mut lanes = [0.0; MAX_LANES];
        unrolled!(k < I::Double::WIDTH => { lanes[k] = source[first + k * step] });
        Self(unsafe { Register::load(lanes.as_ptr()) })
    }
    #[inline(always)]
    fn scatter(self, mut target: VecMut<'_, f64>, first: usize, step: usize) {
        let mut lanes = [0.0; MAX_LANES];
        unsafe { self.0.store(lanes.as_mut_ptr()) };
        unrolled!(k < I::Double::WIDTH => { target[first + k * step] = lanes[k] });
    }
    #[inline(always)]
    fn write(self, mut target: VecMut<'_, f64>) {
        assert!(target.is_contiguous() && target.len() >= Self::WIDTH);
        unsafe { self.0.store(target.as_mut_ptr()) }
    }
    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        self.plus(a, b)
    }
    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        self.minus(a, b)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn opposing(self, other: Self) -> Self {
        Self(unsafe { self.0.opposing(other.0) })
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        let [one, zero] = unsafe { [Self(Register::splat(1.0)), Self(Register::splat(0.0))] };
        self.abs().if_above(other.abs(), one, zero)
    }
    #[inline(always)]
    fn never_exceeds(self, other: Self) -> bool {
        self.never_exceeds(other)
    }
}
