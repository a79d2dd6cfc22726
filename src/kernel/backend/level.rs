//! Which instruction sets the CPU runs, and which one the user has chosen.

use crate::runtime::settings;

/// The instruction sets that have kernels, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Scalar,
    Neon,
    Avx2,
    Avx512,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];
    const NAMES: [&str; 4] = ["scalar", "neon", "avx2", "avx512"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether this build has these kernels, and the CPU runs them.
    pub fn is_supported(self) -> bool {
        match self {
            Self::Scalar => true,
            Self::Neon => cfg!(neon_kernels),
            #[cfg(x86_kernels)]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(x86_kernels)]
            Self::Avx512 => {
                cfg!(avx512_kernels)
                    && Self::Avx2.is_supported()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("bmi2")
            }
            #[cfg(not(x86_kernels))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The level that `CONLSQ_KERNEL` names if the CPU runs it, and otherwise the best that the CPU runs.
    #[inline(always)] // A small problem would feel the call.
    pub fn current() -> Self {
        Self::ALL[settings::kernel(&Self::NAMES, |asked| {
            let mut candidates = asked.into_iter().chain((0..Self::ALL.len()).rev());
            candidates.find(|&index| Self::ALL[index].is_supported()).unwrap_or(0)
        })]
    }
}
