//! AArch64's 128-bit registers, in pairs, with fused multiply-add.
//!
//! A pair holds the four doubles that tiles need, so the kernels see 16 registers in place of 32. A
//! splat is the same in both halves, and the compiler keeps it in one, or in a single lane.
//!
//! Shuffles and masks are written once, on 32-bit words, of which a double has two.

// Each method is a few intrinsics, whose preconditions are those of the `Register` trait.
#![allow(unsafe_op_in_unsafe_fn)]

use crate::kernel::isa::{Isa, LaneOperations, Register};
use std::arch::aarch64::*;
use std::arch::asm;
use std::convert::identity;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub(crate) struct Neon;

// SAFETY: this file is compiled only for targets on which every CPU has NEON.
unsafe impl Isa for Neon {
    type Single = Pair<float32x4_t>;
    type Double = Pair<float64x2_t>;
    const REGISTERS: usize = 32 / 2;
    const FUSES: bool = true;

    crate::kernel::isa::call_with_features!();

    #[inline]
    fn prefetch<T>(self, address: *const T) {
        // SAFETY: a prefetch cannot fault.
        unsafe {
            asm!("prfm pldl1keep, [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
        }
    }

    #[inline]
    fn prefetch_far<T>(self, address: *const T) {
        // SAFETY: as above.
        unsafe {
            asm!("prfm pldl2keep, [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
        }
    }
}

/// The lower lanes, and the upper ones.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Pair<Half>(Half, Half);

type Words = Pair<uint32x4_t>;

/// Applies an intrinsic to the lower halves of some pairs, and to their upper halves.
macro_rules! both {
    ($operation:ident($($pair:expr),*)) => {
        Pair($operation($($pair.0),*), $operation($($pair.1),*))
    };
}

impl Words {
    /// The number of each word.
    // SAFETY: any bits are words.
    const NUMBERS: Self = unsafe { transmute([0_u32, 1, 2, 3, 4, 5, 6, 7]) };

    #[inline(always)]
    unsafe fn filled(value: usize) -> Self {
        Pair(vdupq_n_u32(value as u32), vdupq_n_u32(value as u32))
    }

    /// Words `from..to` of `self`, and the rest of `other`.
    #[inline(always)]
    unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self {
        let from_on = both!(vcgeq_u32(Self::NUMBERS, Self::filled(from)));
        let before_to = both!(vcltq_u32(Self::NUMBERS, Self::filled(to)));
        both!(vbslq_u32(both!(vandq_u32(from_on, before_to)), self, other))
    }

    /// Word `i` takes word `i ^ distance`.
    #[inline(always)]
    unsafe fn exchange(mut self, distance: usize) -> Self {
        if distance & 1 != 0 {
            self = both!(vrev64q_u32(self));
        }
        if distance & 2 != 0 {
            self = Pair(vextq_u32::<2>(self.0, self.0), vextq_u32::<2>(self.1, self.1));
        }
        if distance & 4 != 0 { Pair(self.1, self.0) } else { self }
    }

    /// Words with the bit `distance` clear from `self`, and the rest from `other`.
    #[inline(always)]
    unsafe fn alternate(self, other: Self, distance: usize) -> Self {
        both!(vbslq_u32(both!(vtstq_u32(Self::NUMBERS, Self::filled(distance))), other, self))
    }
}

/// `$words` is the number of words in a lane. `$own` is the methods that differ by more than a name.
macro_rules! register {
    ($half:ty, $real:ty, $words:literal: $splat:ident $add:ident $mul:ident $fma:ident $fms:ident
        $($own:item)*) => {
        impl Pair<$half> {
            #[inline(always)]
            unsafe fn words(self) -> Words {
                transmute(self)
            }
            #[inline(always)]
            unsafe fn from_words(words: Words) -> Self {
                transmute(words)
            }
            #[inline(always)]
            unsafe fn lanes(self) -> [$real; Self::WIDTH] {
                transmute(self)
            }
        }

        // SAFETY: in memory, the pair is its lanes in order.
        unsafe impl Register for Pair<$half> {
            type Real = $real;
            const WIDTH: usize = size_of::<Self>() / size_of::<$real>();

            #[inline(always)]
            unsafe fn splat(value: $real) -> Self {
                Pair($splat(value), $splat(value))
            }
            #[inline(always)]
            unsafe fn splat_among(source: *const $real, count: usize, index: usize) -> Self {
                let (width, start) = (Self::WIDTH / 2, index - index % (Self::WIDTH / 2));
                if start + width > count {
                    return Self::splat(source.add(index).read());
                }
                let half = source.add(start).cast::<$half>().read_unaligned();
                Pair(half, half).spread(index - start)
            }
            #[inline(always)]
            unsafe fn load(source: *const $real) -> Self {
                let source = source.cast::<$half>();
                Pair(source.read_unaligned(), source.add(1).read_unaligned())
            }
            #[inline(always)]
            unsafe fn store(self, target: *mut $real) {
                let target = target.cast::<$half>();
                target.write_unaligned(self.0);
                target.add(1).write_unaligned(self.1);
            }
            /// NEON has no masked loads or stores.
            #[inline(always)]
            unsafe fn load_lanes(source: *const $real, from: usize, to: usize) -> Self {
                if from == 0 && to == Self::WIDTH {
                    return Self::load(source);
                }
                let mut lanes: [$real; Self::WIDTH] = [0.0; Self::WIDTH];
                for (lane, value) in lanes.iter_mut().enumerate() {
                    if from <= lane && lane < to {
                        *value = source.wrapping_add(lane).read();
                    }
                }
                transmute(lanes)
            }
            #[inline(always)]
            unsafe fn store_lanes(self, target: *mut $real, from: usize, to: usize) {
                if from == 0 && to == Self::WIDTH {
                    return self.store(target);
                }
                for lane in 0..Self::WIDTH {
                    if from <= lane && lane < to {
                        target.wrapping_add(lane).write(self.lanes()[lane]);
                    }
                }
            }
            #[inline(always)]
            unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self {
                Self::from_words(self.words().blend(other.words(), from * $words, to * $words))
            }
            #[inline(always)]
            unsafe fn spread(self, lane: usize) -> Self {
                Self::splat(self.lanes()[lane % Self::WIDTH])
            }
            #[inline(always)]
            unsafe fn first(self) -> $real {
                self.lanes()[0]
            }
            #[inline(always)]
            unsafe fn add(self, other: Self) -> Self {
                both!($add(self, other))
            }
            #[inline(always)]
            unsafe fn mul(self, other: Self) -> Self {
                both!($mul(self, other))
            }
            /// This must not count as an access to memory, or each lane would get a load of its own.
            #[inline(always)]
            unsafe fn settled(mut self) -> Self {
                asm!("/* {:v} {:v} */", inout(vreg) self.0, inout(vreg) self.1, options(nomem, nostack, preserves_flags));
                self
            }
            #[inline(always)]
            unsafe fn add_product(self, a: Self, b: Self) -> Self {
                both!($fma(self, a, b))
            }
            #[inline(always)]
            unsafe fn sub_product(self, a: Self, b: Self) -> Self {
                both!($fms(self, a, b))
            }
            #[inline(always)]
            unsafe fn exchange(self, distance: usize) -> Self {
                Self::from_words(self.words().exchange(distance * $words))
            }
            #[inline(always)]
            unsafe fn alternate(self, other: Self, distance: usize) -> Self {
                Self::from_words(self.words().alternate(other.words(), distance * $words))
            }
            $($own)*
        }
    };
}

// Magnitudes are compared as integers, since FMAX would take a subnormal number for zero while they
// are flushed.

register!(float32x4_t, f32, 1: vdupq_n_f32 vaddq_f32 vmulq_f32 vfmaq_f32 vfmsq_f32
    #[inline(always)]
    unsafe fn pair_sums(self) -> [f32; 2] {
        let half = vaddq_f32(self.0, self.1);
        transmute(vadd_f32(vget_low_f32(half), vget_high_f32(half)))
    }
    #[inline(always)]
    unsafe fn larger(self, other: Self) -> Self {
        Self::from_words(both!(vmaxq_u32(self.words(), both!(vabsq_f32(other)).words())))
    }
);

register!(float64x2_t, f64, 2: vdupq_n_f64 vaddq_f64 vmulq_f64 vfmaq_f64 vfmsq_f64
    #[inline(always)]
    unsafe fn pair_sums(self) -> [f64; 2] {
        transmute(vaddq_f64(self.0, self.1))
    }
    #[inline(always)]
    unsafe fn larger(self, other: Self) -> Self {
        let other = both!(vabsq_f64(other));
        let is_above = both!(vcgtq_u64(both!(vreinterpretq_u64_f64(other)), both!(vreinterpretq_u64_f64(self))));
        both!(vbslq_f64(is_above, other, self))
    }
);

macro_rules! lane_operations {
    ($half:ty: $sub:ident $div:ident $sqrt:ident $abs:ident $negate:ident $select:ident $to_bits:ident
        $above:ident $equal:ident $at_most:ident $to_words:ident) => {
        impl LaneOperations for Pair<$half> {
            #[inline(always)]
            unsafe fn sub(self, other: Self) -> Self {
                both!($sub(self, other))
            }
            #[inline(always)]
            unsafe fn div(self, other: Self) -> Self {
                both!($div(self, other))
            }
            #[inline(always)]
            unsafe fn sqrt(self) -> Self {
                both!($sqrt(self))
            }
            #[inline(always)]
            unsafe fn opposing(self, other: Self) -> Self {
                both!($select(both!($to_bits(Self::splat(-0.0))), both!($negate(other)), self))
            }
            #[inline(always)]
            unsafe fn abs(self) -> Self {
                both!($abs(self))
            }
            #[inline(always)]
            unsafe fn if_above(self, other: Self, [yes, no]: [Self; 2]) -> Self {
                both!($select(both!($above(self, other)), yes, no))
            }
            #[inline(always)]
            unsafe fn if_equal(self, other: Self, [yes, no]: [Self; 2]) -> Self {
                both!($select(both!($equal(self, other)), yes, no))
            }
            #[inline(always)]
            unsafe fn never_exceeds(self, other: Self) -> bool {
                let Pair(lower, upper) = both!($at_most(self, other));
                vminvq_u32(vandq_u32($to_words(lower), $to_words(upper))) != 0
            }
        }
    };
}

lane_operations!(float32x4_t: vsubq_f32 vdivq_f32 vsqrtq_f32 vabsq_f32 vnegq_f32 vbslq_f32
    vreinterpretq_u32_f32 vcgtq_f32 vceqq_f32 vcleq_f32 identity);
lane_operations!(float64x2_t: vsubq_f64 vdivq_f64 vsqrtq_f64 vabsq_f64 vnegq_f64 vbslq_f64
    vreinterpretq_u64_f64 vcgtq_f64 vceqq_f64 vcleq_f64 vreinterpretq_u32_u64);
