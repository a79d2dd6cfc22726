//! The four LAPACK number types behind one trait.

use num_complex::Complex;
use std::ops::{Add, BitOr, Div, Mul, Neg, Sub};

/// A real or complex number.
///
/// # Safety
/// In memory it must be `PARTS` consecutive values of `Real`, which is `f32` or `f64`.
pub(crate) unsafe trait Scalar:
    Copy
    + PartialEq
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    type Real: Real;
    const PARTS: usize;
    const COMPLEX: bool = Self::PARTS == 2;
    const ZERO: Self;
    const ONE: Self;

    /// A real type drops `im`.
    fn from_parts(re: Self::Real, im: Self::Real) -> Self;
    fn re(self) -> Self::Real;
    fn im(self) -> Self::Real;

    #[inline]
    fn from_real(re: Self::Real) -> Self {
        Self::from_parts(re, Self::Real::ZERO)
    }

    #[inline]
    fn map_parts(self, map: impl Fn(Self::Real) -> Self::Real) -> Self {
        Self::from_parts(map(self.re()), map(self.im()))
    }

    #[inline]
    fn conj(self) -> Self {
        Self::from_parts(self.re(), -self.im())
    }

    #[inline]
    fn times(self, factor: Self::Real) -> Self {
        self.map_parts(|part| part * factor)
    }

    #[inline]
    fn over(self, divisor: Self::Real) -> Self {
        self.map_parts(|part| part / divisor)
    }

    /// |z|², unscaled.
    #[inline]
    fn square(self) -> Self::Real {
        let real = self.re() * self.re();
        if Self::COMPLEX { real + self.im() * self.im() } else { real }
    }

    /// max(|re|, |im|), which unlike |z| cannot overflow.
    #[inline]
    fn magnitude(self) -> Self::Real {
        if Self::COMPLEX { self.re().abs().larger(self.im().abs()) } else { self.re().abs() }
    }

    /// z · 2^exponent, rounded once.
    #[inline]
    fn shifted(self, exponent: i32) -> Self {
        match exponent.abs() < Self::Real::MAX_EXPONENT {
            true => self.times(Real::power_of_two(exponent)),
            false => self.map_parts(|part| shift(part, exponent)),
        }
    }
}

/// `f32` or `f64`.
pub(crate) trait Real: Scalar<Real = Self> + PartialOrd + Div<Output = Self> {
    /// The spacing of the numbers just above one.
    const EPSILON: Self;
    /// The bits of the significand.
    const DIGITS: u32;
    /// The exponent of the largest finite number.
    const MAX_EXPONENT: i32;
    /// Magnitudes in 2^±SAFE_EXPONENT need no scaling: a product of four stays in range.
    const SAFE_EXPONENT: i32;
    /// From this exponent up, a product with a safe magnitude keeps its rounding error in the normal range.
    const FLOOR_EXPONENT: i32 = Self::SAFE_EXPONENT + 2 * Self::DIGITS as i32 - Self::MAX_EXPONENT;

    /// An unsigned integer of the same size.
    type Bits: Copy + Default + Ord + BitOr<Output = Self::Bits>;

    fn to_bits(self) -> Self::Bits;
    fn from_bits(bits: Self::Bits) -> Self;
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// `self·factor + term`, rounded once.
    fn fused(self, factor: Self, term: Self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    fn is_finite(self) -> bool;
    /// The larger of two magnitudes, where NaN is larger than any number.
    fn larger(self, other: Self) -> Self;
    /// 2^exponent, for an exponent in the normal range.
    fn power_of_two(exponent: i32) -> Self;

    /// ⌊log₂ |x|⌋ of a finite, nonzero number.
    #[inline]
    fn exponent(self) -> Option<i32> {
        let bits = self.to_f64().abs().to_bits();
        match bits >> 52 {
            0 => bits.checked_ilog2().map(|position| position as i32 - 1074),
            0x7ff => None,
            biased => Some(biased as i32 - 1023),
        }
    }

    /// Whether a magnitude lies in 2^±SAFE_EXPONENT.
    #[inline]
    fn is_safe(self) -> bool {
        self >= Self::power_of_two(-Self::SAFE_EXPONENT)
            && self <= Self::power_of_two(Self::SAFE_EXPONENT)
    }

    /// Whether a magnitude is so far inside the range that its product with a safe one, and that
    /// product's rounding error, are too.
    #[inline]
    fn is_moderate(self) -> bool {
        let limit = Self::MAX_EXPONENT / 2;
        self >= Self::power_of_two(-limit) && self <= Self::power_of_two(limit)
    }

    /// Whether a magnitude, which may be zero, lies below 2^FLOOR_EXPONENT. A product with such a "faint"
    /// number may lose digits to underflow.
    #[inline]
    fn is_faint(self) -> bool {
        self < Self::power_of_two(Self::FLOOR_EXPONENT)
    }

    /// Whether this is the square of a safe magnitude.
    #[inline]
    fn is_safe_square(self) -> bool {
        self >= Self::power_of_two(-2 * Self::SAFE_EXPONENT)
            && self <= Self::power_of_two(2 * Self::SAFE_EXPONENT)
    }

    /// The power of two that brings a magnitude nearest to one and has a normal reciprocal.
    #[inline]
    fn normalizer(self) -> Self {
        let limit = Self::MAX_EXPONENT - 1;
        Self::power_of_two((-self.exponent().unwrap_or(0)).clamp(-limit, limit))
    }
}

/// Only the last multiplication can be inexact, unless the result is zero or infinite anyway.
#[cold]
fn shift<R: Real>(value: R, exponent: i32) -> R {
    let Some(own) = value.exponent() else { return value };
    let half =
        |exponent: i32| (R::power_of_two(exponent / 2), R::power_of_two(exponent - exponent / 2));
    let limit = 2 * (R::MAX_EXPONENT - 1);
    let (down, up) = (half(-own), half((own + exponent).clamp(-limit, limit)));
    value * down.0 * down.1 * up.0 * up.1
}

macro_rules! precision {
    ($real:ident, $bits:ty, safe: $safe:expr) => {
        // SAFETY: a real is its own single part.
        unsafe impl Scalar for $real {
            type Real = Self;
            const PARTS: usize = 1;
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline]
            fn from_parts(re: Self, _: Self) -> Self {
                re
            }
            #[inline]
            fn re(self) -> Self {
                self
            }
            #[inline]
            fn im(self) -> Self {
                0.0
            }
        }

        // SAFETY: `Complex` is `repr(C)`, with two fields.
        unsafe impl Scalar for Complex<$real> {
            type Real = $real;
            const PARTS: usize = 2;
            const ZERO: Self = Self::new(0.0, 0.0);
            const ONE: Self = Self::new(1.0, 0.0);

            #[inline]
            fn from_parts(re: $real, im: $real) -> Self {
                Self::new(re, im)
            }
            #[inline]
            fn re(self) -> $real {
                self.re
            }
            #[inline]
            fn im(self) -> $real {
                self.im
            }
        }

        impl Real for $real {
            const EPSILON: Self = $real::EPSILON;
            const DIGITS: u32 = $real::MANTISSA_DIGITS;
            const MAX_EXPONENT: i32 = $real::MAX_EXP - 1;
            const SAFE_EXPONENT: i32 = $safe;

            type Bits = $bits;

            #[inline]
            fn to_bits(self) -> $bits {
                self.to_bits()
            }
            #[inline]
            fn from_bits(bits: $bits) -> Self {
                Self::from_bits(bits)
            }
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn abs(self) -> Self {
                self.abs()
            }
            #[inline]
            fn sqrt(self) -> Self {
                self.sqrt()
            }
            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                #[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut))]
                let mut sum = self.mul_add(factor, term);
                // Valgrind 3.19 clears the rest of this register, so the compiler must keep nothing there.
                #[cfg(target_arch = "x86_64")]
                // SAFETY: the assembly is empty.
                unsafe {
                    std::arch::asm!("/* {} */", inout(xmm_reg) sum, options(pure, nomem, nostack, preserves_flags));
                }
                sum
            }
            #[inline]
            fn copysign(self, sign: Self) -> Self {
                self.copysign(sign)
            }
            #[inline]
            fn is_finite(self) -> bool {
                self.is_finite()
            }
            #[inline]
            fn larger(self, other: Self) -> Self {
                Self::from_bits(self.to_bits().max(other.to_bits()))
            }
            #[inline]
            fn power_of_two(exponent: i32) -> Self {
                debug_assert!((1 - Self::MAX_EXPONENT..=Self::MAX_EXPONENT).contains(&exponent));
                let biased = (exponent + Self::MAX_EXPONENT) as $bits;
                Self::from_bits(biased << (Self::MANTISSA_DIGITS - 1))
            }
        }
    };
}

precision!(f32, u32, safe: 30);
precision!(f64, u64, safe: 200);
