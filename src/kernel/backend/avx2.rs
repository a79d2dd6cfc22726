//! The 256-bit registers of AVX2, with fused multiply-add.

// Each method is a few intrinsics, whose preconditions are those of the `Register` trait.
#![allow(unsafe_op_in_unsafe_fn)]

use super::x86::{arithmetic, implement_isa, lane_operations};
use crate::kernel::isa::{Isa, LaneOperations, Register};
use std::arch::x86_64::*;

/// Only [`super::Backend`] makes one, after it has asked the CPU.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(pub(super) ());

implement_isa!(Avx2, "avx2,fma", 16 of __m256, __m256d);

// Sums halve the register at each step, since narrower operations are cheaper.

#[inline]
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn sums_256_pd(v: __m256d) -> [f64; 2] {
    let half = _mm_add_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd::<1>(v));
    [_mm_cvtsd_f64(half), _mm_cvtsd_f64(_mm_unpackhi_pd(half, half))]
}

#[inline]
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn sums_256_ps(v: __m256) -> [f32; 2] {
    let half = _mm_add_ps(_mm256_castps256_ps128(v), _mm256_extractf128_ps::<1>(v));
    let quarter = _mm_add_ps(half, _mm_movehl_ps(half, half));
    [_mm_cvtss_f32(quarter), _mm_cvtss_f32(_mm_movehdup_ps(quarter))]
}

#[inline]
#[target_feature(enable = "avx2,fma")]
unsafe fn words_256() -> __m256i {
    _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)
}

/// An empty piece of assembly, which the compiler cannot see through or reorder.
#[inline]
#[target_feature(enable = "avx")]
unsafe fn pinned(mut value: __m256i) -> __m256i {
    std::arch::asm!("/* {} */", inout(ymm_reg) value, options(nostack, preserves_flags));
    value
}

/// All ones in the words `from..to`.
#[inline]
#[target_feature(enable = "avx2,fma")]
unsafe fn word_mask(from: usize, to: usize) -> __m256i {
    static RAMP: [i32; 16] = [-1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0];
    let below_from = _mm256_loadu_si256(RAMP.as_ptr().add(8 - from).cast());
    let below_to = _mm256_loadu_si256(RAMP.as_ptr().add(8 - to).cast());
    _mm256_andnot_si256(below_from, below_to)
}

/// `$words` is the number of 32-bit words in a lane.
macro_rules! avx2_lanes {
    ($real:ty, $words:literal: $to_bits:ident $from_bits:ident $load:ident $blend:ident
        $and_not:ident $greater:ident) => {
        const HAS_MASKS: bool = true;
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn rotated(self, distance: isize) -> Self {
            let words = _mm256_add_epi32(words_256(), _mm256_set1_epi32(distance as i32 * $words));
            $from_bits(_mm256_permutevar8x32_epi32($to_bits(self), words))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn load_lanes(source: *const $real, from: usize, to: usize) -> Self {
            $load(source, word_mask(from * $words, to * $words))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn settled(self) -> Self {
            $from_bits(pinned($to_bits(self)))
        }
        /// AVX2's masked store is microcoded on AMD, and slower than this.
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn store_lanes(self, target: *mut $real, from: usize, to: usize) {
            if from == 0 && to == Self::WIDTH {
                return self.store(target);
            }
            for lane in from..to {
                target.wrapping_add(lane).write(self.spread(lane).first());
            }
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self {
            $blend(other, self, $from_bits(word_mask(from * $words, to * $words)))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn spread(self, lane: usize) -> Self {
            let within = _mm256_and_si256(words_256(), _mm256_set1_epi32($words - 1));
            let index = _mm256_or_si256(within, _mm256_set1_epi32(lane as i32 * $words));
            $from_bits(_mm256_permutevar8x32_epi32($to_bits(self), index))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn larger(self, other: Self) -> Self {
            let other = $and_not(Self::splat(-0.0), other);
            $blend(self, other, $from_bits($greater($to_bits(other), $to_bits(self))))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn exchange(self, distance: usize) -> Self {
            let index = _mm256_xor_si256(words_256(), _mm256_set1_epi32(distance as i32 * $words));
            $from_bits(_mm256_permutevar8x32_epi32($to_bits(self), index))
        }
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        unsafe fn alternate(self, other: Self, distance: usize) -> Self {
            let bit = _mm256_set1_epi32(distance as i32 * $words);
            let mask = _mm256_cmpeq_epi32(_mm256_and_si256(words_256(), bit), bit);
            $blend(self, other, $from_bits(mask))
        }
    };
}

// SAFETY: in memory, the register is its lanes in order.
unsafe impl Register for __m256d {
    arithmetic!(f64: _mm256_set1_pd _mm256_loadu_pd _mm256_storeu_pd _mm256_cvtsd_f64 _mm256_add_pd
        _mm256_mul_pd sums_256_pd _mm256_fmadd_pd _mm256_fnmadd_pd);
    avx2_lanes!(f64, 2: _mm256_castpd_si256 _mm256_castsi256_pd _mm256_maskload_pd _mm256_blendv_pd
        _mm256_andnot_pd _mm256_cmpgt_epi64);
}

// SAFETY: in memory, the register is its lanes in order.
unsafe impl Register for __m256 {
    arithmetic!(f32: _mm256_set1_ps _mm256_loadu_ps _mm256_storeu_ps _mm256_cvtss_f32 _mm256_add_ps
        _mm256_mul_ps sums_256_ps _mm256_fmadd_ps _mm256_fnmadd_ps);
    avx2_lanes!(f32, 1: _mm256_castps_si256 _mm256_castsi256_ps _mm256_maskload_ps _mm256_blendv_ps
        _mm256_andnot_ps _mm256_cmpgt_epi32);
}

lane_operations!(__m256d: _mm256_sub_pd _mm256_div_pd _mm256_sqrt_pd _mm256_andnot_pd _mm256_or_pd
    _mm256_cmp_pd, |mask, yes, no| _mm256_blendv_pd(no, yes, mask), _mm256_movemask_pd(mask) == 0xf);
lane_operations!(__m256: _mm256_sub_ps _mm256_div_ps _mm256_sqrt_ps _mm256_andnot_ps _mm256_or_ps
    _mm256_cmp_ps, |mask, yes, no| _mm256_blendv_ps(no, yes, mask), _mm256_movemask_ps(mask) == 0xff);
