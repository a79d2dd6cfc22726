//! Sizes that may lie far outside the range of a floating-point number.

#![forbid(unsafe_code)]

use super::{Real, Scalar};
use std::f64::consts::LN_2;
use std::hint::select_unpredictable;
use std::ops::{Div, Mul};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// The number fraction·2^exponent, with a fraction from one up to two. The fields are in the order
/// in which sizes compare.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Magnitude {
    pub exponent: i32,
    pub fraction: f64,
}

impl Magnitude {
    /// Zero. Its exponent is below that of any other size, but a sum of a few such exponents still fits.
    pub const ZERO: Self = Self { exponent: -(1 << 24), fraction: 0.0 };
    pub const ONE: Self = Self { exponent: 0, fraction: 1.0 };

    /// The [`Scalar::magnitude`] of a number. One that is not finite gives zero.
    #[inline]
    pub fn of<T: Scalar>(value: T) -> Self {
        let size = value.magnitude().to_f64();
        if size.is_normal() {
            let exponent = (size.to_bits() >> FRACTION_BITS) as i32 - f64::MAX_EXPONENT;
            let fraction = size.to_bits() % (1 << FRACTION_BITS) + 1_f64.to_bits();
            return Self { exponent, fraction: f64::from_bits(fraction) };
        }
        size.exponent()
            .map_or(Self::ZERO, |exponent| Self { exponent, fraction: size.shifted(-exponent) })
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    /// This size times 2^exponent.
    #[inline]
    pub fn shifted(self, exponent: i32) -> Self {
        if self.is_zero() { self } else { Self { exponent: self.exponent + exponent, ..self } }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        // One comparison of integers needs no branch.
        let key = |size: Self| {
            i128::from(size.exponent) << u64::BITS | i128::from(size.fraction.to_bits())
        };
        select_unpredictable(key(other) > key(self), other, self)
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// The nearest number, which may be zero or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        self.fraction.shifted(self.exponent)
    }

    /// `value`·2^exponent divided by this size, which must not be zero.
    #[inline]
    pub fn divide<T: Scalar>(self, value: T, exponent: i32) -> T {
        value.shifted(exponent - self.exponent).over(Real::from_f64(self.fraction))
    }

    /// √(self² + other²).
    pub fn hypot(self, other: Self) -> Self {
        let top = self.exponent.max(other.exponent);
        let square = |size: Self| size.shifted(-top).to_f64().square();
        Self::of((square(self) + square(other)).sqrt()).shifted(top)
    }

    /// The logarithm, to ten digits. The host's own would make results depend on its version.
    pub fn log2(self) -> f64 {
        // ln f = 2·artanh t = 2·(t + t³/3 + …)
        let t = (self.fraction - 1.0) / (self.fraction + 1.0);
        let series = (0..10).rev().fold(0.0, |sum, k| sum * t * t + 1.0 / f64::from(2 * k + 1));
        f64::from(self.exponent) + 2.0 * t * series / LN_2
    }

    /// The inverse of [`Self::log2`]. It stays far above the exponent of zero.
    pub fn exp2(logarithm: f64) -> Self {
        let limit = f64::from(-Self::ZERO.exponent / 16);
        let logarithm = logarithm.clamp(-limit, limit);
        let (whole, rest) = (logarithm as i32, logarithm - f64::from(logarithm as i32));
        let series = (1..12).rev().fold(1.0, |sum, k| 1.0 + sum * rest * LN_2 / f64::from(k));
        Self::of(series).shifted(whole)
    }
}

impl Mul for Magnitude {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::of(self.fraction * other.fraction).shifted(self.exponent + other.exponent)
    }
}

/// The divisor must not be zero.
impl Div for Magnitude {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::of(self.fraction / other.fraction).shifted(self.exponent - other.exponent)
    }
}
