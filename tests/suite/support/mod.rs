pub mod damped;
pub mod dense;
pub mod extended;
pub mod jacobian;
pub mod libraries;
pub mod lse;
pub mod shell;
pub mod structured;

use std::time::{Duration, Instant, SystemTime};

// The routines of `lapack_sys` come from the system's OpenBLAS.
extern crate openblas_src;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.bits() % end as u64) as usize
    }

    /// In (-1, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn permutation(&mut self, len: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..len).collect();
        (1..len).for_each(|j| order.swap(j, self.below(j + 1)));
        order
    }

    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.uniform()).collect()
    }
}

/// Runs a check on one fixed seed, or with `FUZZ_SECONDS` on fresh ones for that long.
pub fn seeded(check: impl Fn(&mut Random)) {
    let seconds = std::env::var("FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let first =
        if seconds > 0 { SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() << 20 } else { 1 };
    let first = std::env::var("FUZZ_SEED").map_or(first, |text| text.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    for seed in first.. {
        println!("FUZZ_SEED={seed}");
        check(&mut Random(seed));
        if Instant::now() >= deadline {
            break;
        }
    }
}

/// A signalling NaN, for memory that must be neither used nor changed.
pub const POISON: f64 = f64::from_bits(0x7ff4_0000_0000_0000);

/// value·2^exponent, exact unless the result is subnormal.
pub fn shifted(value: f64, exponent: i32) -> f64 {
    value * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

/// Runs a generic test for each of the four number types.
macro_rules! for_each_type {
    ($test:ident) => {
        $test::<f32>();
        $test::<f64>();
        $test::<num_complex::Complex32>();
        $test::<num_complex::Complex64>();
    };
}
pub(crate) use for_each_type;
