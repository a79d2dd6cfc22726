//! Robust losses, which give an outlier less weight than its square would.

use crate::matrix::{Magnitude, Scalar};
use std::f64::consts::{LN_2, SQRT_2};

/// The function ρ in the cost ½·s²·Σ ρ((r/s)²), for weighted residuals r and a scale s.
///
/// Each ρ(z) is close to z for residuals below the scale. The definitions are those of SciPy's `least_squares`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// z, which is ordinary least squares.
    #[default]
    Linear,
    /// z up to one, and 2·√z − 1 beyond.
    Huber,
    /// 2·(√(1 + z) − 1).
    SoftL1,
    /// ln(1 + z), which nearly ignores far outliers but may have several minima.
    Cauchy,
}

impl Loss {
    /// ρ(z).
    #[inline]
    pub(super) fn value(self, z: f64) -> f64 {
        match self {
            Self::Huber if z > 1.0 => 2.0 * z.sqrt() - 1.0,
            Self::Linear | Self::Huber => z,
            Self::SoftL1 => 2.0 * z / ((1.0 + z).sqrt() + 1.0),
            Self::Cauchy => log_one_plus(z),
        }
    }

    /// ρ′(z).
    #[inline]
    pub(super) fn slope(self, z: f64) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Huber => 1.0 / z.max(1.0).sqrt(),
            Self::SoftL1 => 1.0 / (1.0 + z).sqrt(),
            Self::Cauchy => 1.0 / (1.0 + z),
        }
    }

    /// ρ′(z) + 2·z·ρ″(z), which is the second derivative of the cost by one residual.
    #[inline]
    pub(super) fn curvature(self, z: f64) -> f64 {
        let slope = self.slope(z);
        match self {
            Self::Linear => 1.0,
            Self::Huber => f64::from(z <= 1.0),
            Self::SoftL1 => slope * slope.square(),
            Self::Cauchy => slope * (2.0 * slope - 1.0),
        }
    }
}

/// ln(1 + z) for z ≥ 0. The host's own would make results depend on its version.
fn log_one_plus(z: f64) -> f64 {
    if !z.is_finite() {
        return z;
    }
    // With 1 + z = 2^e·m and t = (m − 1)/(m + 1), ln m = 2·(t + t³/3 + …).
    let exponent = Magnitude::of((1.0 + z) / SQRT_2).exponent + 1;
    let excess = if exponent == 0 { z } else { (1.0 + z).shifted(-exponent) - 1.0 };
    let t = excess / (excess + 2.0);
    let series = (0..11).rev().fold(0.0, |sum, k| sum * t.square() + 1.0 / f64::from(2 * k + 1));
    f64::from(exponent) * LN_2 + 2.0 * t * series
}
