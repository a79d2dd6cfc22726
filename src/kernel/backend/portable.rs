//! Registers as plain arrays, for any CPU. The compiler vectorises them with what it may assume.

use crate::kernel::isa::{Isa, LaneOperations, Register};
use crate::kernel::tuning::PORTABLE_RUN_TERMS;
use crate::matrix::Real;
use std::array::from_fn;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

// SAFETY: any CPU runs plain arithmetic.
unsafe impl Isa for Portable {
    type Single = Array<f32, 4>;
    type Double = Array<f64, 2>;
    const REGISTERS: usize = 16;
    const FUSES: bool = false;
    const RUN_TERMS: usize = PORTABLE_RUN_TERMS;

    crate::kernel::isa::call_with_features!();
}

/// The registers of AVX-512 in portable code, so that tests can run kernels of that shape anywhere.
#[cfg(test)]
#[derive(Clone, Copy)]
pub(crate) struct PortableWide;

#[cfg(test)]
// SAFETY: as above.
unsafe impl Isa for PortableWide {
    type Single = Array<f32, 16>;
    type Double = Array<f64, 8>;
    const REGISTERS: usize = 32;
    const FUSES: bool = false;

    crate::kernel::isa::call_with_features!();
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Array<R, const WIDTH: usize>([R; WIDTH]);

impl<R, const WIDTH: usize> Array<R, WIDTH> {
    // Inlining the lanes of wide registers would add minutes to the compilation of the unit tests.
    #[cfg_attr(test, inline(never))]
    #[cfg_attr(not(test), inline(always))]
    fn by_lane(value: impl FnMut(usize) -> R) -> Self {
        Self(from_fn(value))
    }
}

// SAFETY: the type is a transparent array of its lanes.
unsafe impl<R: Real, const WIDTH: usize> Register for Array<R, WIDTH> {
    type Real = R;
    const WIDTH: usize = WIDTH;

    #[inline]
    unsafe fn splat(value: R) -> Self {
        Self([value; WIDTH])
    }
    #[inline]
    unsafe fn load(source: *const R) -> Self {
        // SAFETY: all lanes are valid.
        Self(unsafe { source.cast::<[R; WIDTH]>().read() })
    }
    #[inline]
    unsafe fn store(self, target: *mut R) {
        // SAFETY: all lanes are valid.
        unsafe { target.cast::<[R; WIDTH]>().write(self.0) }
    }
    #[inline]
    unsafe fn load_lanes(source: *const R, from: usize, to: usize) -> Self {
        // SAFETY: the lanes in the range are valid.
        let load = |lane: usize| unsafe { source.wrapping_add(lane).read() };
        Self::by_lane(|lane| if (from..to).contains(&lane) { load(lane) } else { R::ZERO })
    }
    #[cfg_attr(test, inline(never))]
    #[cfg_attr(not(test), inline)]
    unsafe fn store_lanes(self, target: *mut R, from: usize, to: usize) {
        for lane in (0..WIDTH).filter(|lane| (from..to).contains(lane)) {
            // SAFETY: the lanes in the range are valid.
            unsafe { target.wrapping_add(lane).write(self.0[lane]) }
        }
    }
    #[inline]
    unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self {
        Self::by_lane(|lane| if (from..to).contains(&lane) { self.0[lane] } else { other.0[lane] })
    }
    #[inline]
    unsafe fn spread(self, lane: usize) -> Self {
        Self([self.0[lane % WIDTH]; WIDTH])
    }
    #[inline]
    unsafe fn first(self) -> R {
        self.0[0]
    }
    #[inline]
    unsafe fn add(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] + other.0[lane])
    }
    #[inline]
    unsafe fn mul(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] * other.0[lane])
    }
    #[inline]
    unsafe fn pair_sums(self) -> [R; 2] {
        from_fn(|part| (1..WIDTH / 2).fold(self.0[part], |sum, pair| sum + self.0[2 * pair + part]))
    }
    #[inline]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] + a.0[lane] * b.0[lane])
    }
    #[inline]
    unsafe fn sub_product(self, a: Self, b: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] - a.0[lane] * b.0[lane])
    }
    #[inline]
    unsafe fn larger(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane].larger(other.0[lane].abs()))
    }
    #[inline]
    unsafe fn exchange(self, distance: usize) -> Self {
        Self::by_lane(|lane| self.0[(lane ^ distance) % WIDTH])
    }
    #[inline]
    unsafe fn alternate(self, other: Self, distance: usize) -> Self {
        Self::by_lane(|lane| if lane & distance == 0 { self.0[lane] } else { other.0[lane] })
    }
}

impl<R: Real, const WIDTH: usize> LaneOperations for Array<R, WIDTH> {
    #[inline]
    unsafe fn sub(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] - other.0[lane])
    }
    #[inline]
    unsafe fn div(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane] / other.0[lane])
    }
    #[inline]
    unsafe fn sqrt(self) -> Self {
        Self(self.0.map(R::sqrt))
    }
    #[inline]
    unsafe fn opposing(self, other: Self) -> Self {
        Self::by_lane(|lane| self.0[lane].copysign(-other.0[lane]))
    }
    #[inline]
    unsafe fn abs(self) -> Self {
        Self(self.0.map(R::abs))
    }
    #[inline]
    unsafe fn if_above(self, other: Self, [yes, no]: [Self; 2]) -> Self {
        Self::by_lane(|lane| if self.0[lane] > other.0[lane] { yes.0[lane] } else { no.0[lane] })
    }
    #[inline]
    unsafe fn if_equal(self, other: Self, [yes, no]: [Self; 2]) -> Self {
        Self::by_lane(|lane| if self.0[lane] == other.0[lane] { yes.0[lane] } else { no.0[lane] })
    }
    #[inline]
    unsafe fn never_exceeds(self, other: Self) -> bool {
        (0..WIDTH).all(|lane| self.0[lane] <= other.0[lane])
    }
}
