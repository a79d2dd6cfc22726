//! The 512-bit registers of AVX-512.

// Each method is a few intrinsics, whose preconditions are those of the `Register` trait.
#![allow(unsafe_op_in_unsafe_fn)]

use super::avx2::{sums_256_pd, sums_256_ps};
use super::x86::{arithmetic, implement_isa, lane_operations};
use crate::kernel::isa::{Isa, LaneOperations, Register};
use std::arch::x86_64::*;

/// Only [`super::Backend`] makes one, after it has asked the CPU.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(pub(super) ());

implement_isa!(Avx512, "avx2,fma,bmi2,avx512f,avx512dq,avx512vl", 32 of __m512, __m512d);

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
unsafe fn sums_512_pd(v: __m512d) -> [f64; 2] {
    sums_256_pd(_mm256_add_pd(_mm512_castpd512_pd256(v), _mm512_extractf64x4_pd::<1>(v)))
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
unsafe fn sums_512_ps(v: __m512) -> [f32; 2] {
    sums_256_ps(_mm256_add_ps(_mm512_castps512_ps256(v), _mm512_extractf32x8_ps::<1>(v)))
}

/// One bit for each lane in `from..to`.
#[inline]
fn bit_mask(from: usize, to: usize) -> u32 {
    !(u32::MAX << to) & (u32::MAX << from)
}

/// `$words` is the number of 32-bit words in a lane.
macro_rules! avx512_lanes {
    ($real:ty, $words:literal: $to_bits:ident $from_bits:ident $load:ident $store:ident $blend:ident
        $abs:ident $max:ident $splat_index:ident $permute:ident) => {
        const HAS_MASKS: bool = true;
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn rotated(self, distance: isize) -> Self {
            let words = _mm512_add_epi32(words_512(), _mm512_set1_epi32(distance as i32 * $words));
            $from_bits(_mm512_permutexvar_epi32(words, $to_bits(self)))
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn load_lanes(source: *const $real, from: usize, to: usize) -> Self {
            $load(bit_mask(from, to) as _, source)
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn store_lanes(self, target: *mut $real, from: usize, to: usize) {
            $store(target, bit_mask(from, to) as _, self)
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn blend(self, other: Self, from: usize, to: usize) -> Self {
            $blend(bit_mask(from, to) as _, other, self)
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn spread(self, lane: usize) -> Self {
            $permute($splat_index(lane as _), self)
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn larger(self, other: Self) -> Self {
            $from_bits($max($to_bits(self), $to_bits($abs(other))))
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn exchange(self, distance: usize) -> Self {
            let index = _mm512_xor_si512(words_512(), _mm512_set1_epi32(distance as i32 * $words));
            $from_bits(_mm512_permutexvar_epi32(index, $to_bits(self)))
        }
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        unsafe fn alternate(self, other: Self, distance: usize) -> Self {
            let mask = [0xaaaa_u16, 0xcccc, 0xf0f0, 0xff00][distance.trailing_zeros() as usize];
            $blend(mask as _, self, other)
        }
    };
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
unsafe fn words_512() -> __m512i {
    _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
}

// SAFETY: in memory, the register is its lanes in order.
unsafe impl Register for __m512d {
    arithmetic!(f64: _mm512_set1_pd _mm512_loadu_pd _mm512_storeu_pd _mm512_cvtsd_f64 _mm512_add_pd
        _mm512_mul_pd sums_512_pd _mm512_fmadd_pd _mm512_fnmadd_pd);
    avx512_lanes!(f64, 2: _mm512_castpd_si512 _mm512_castsi512_pd _mm512_maskz_loadu_pd
        _mm512_mask_storeu_pd _mm512_mask_blend_pd _mm512_abs_pd _mm512_max_epi64
        _mm512_set1_epi64 _mm512_permutexvar_pd);
}

// SAFETY: in memory, the register is its lanes in order.
unsafe impl Register for __m512 {
    arithmetic!(f32: _mm512_set1_ps _mm512_loadu_ps _mm512_storeu_ps _mm512_cvtss_f32 _mm512_add_ps
        _mm512_mul_ps sums_512_ps _mm512_fmadd_ps _mm512_fnmadd_ps);
    avx512_lanes!(f32, 1: _mm512_castps_si512 _mm512_castsi512_ps _mm512_maskz_loadu_ps
        _mm512_mask_storeu_ps _mm512_mask_blend_ps _mm512_abs_ps _mm512_max_epi32
        _mm512_set1_epi32 _mm512_permutexvar_ps);
}

lane_operations!(__m512d: _mm512_sub_pd _mm512_div_pd _mm512_sqrt_pd _mm512_andnot_pd _mm512_or_pd
    _mm512_cmp_pd_mask, |mask, yes, no| _mm512_mask_blend_pd(mask, no, yes), mask == u8::MAX);
lane_operations!(__m512: _mm512_sub_ps _mm512_div_ps _mm512_sqrt_ps _mm512_andnot_ps _mm512_or_ps
    _mm512_cmp_ps_mask, |mask, yes, no| _mm512_mask_blend_ps(mask, no, yes), mask == u16::MAX);
