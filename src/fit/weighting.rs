//! Weights and a loss, which turn residuals into a cost.
//!
//! The iteration measures a cost by its size √(2·cost), which cannot overflow where the residuals do not. Without
//! a loss, the size is the norm of the weighted residuals.

use super::Loss;
use super::vectors::{norm, norm_of};
use crate::matrix::{Real, Scalar};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Weighting<'a> {
    pub weights: Option<&'a [f64]>,
    pub loss: Loss,
    pub scale: f64,
}

impl Weighting<'_> {
    /// Whether the cost is half the sum of the squares of the residuals as they are.
    pub fn is_plain(self) -> bool {
        self.weights.is_none() && self.loss == Loss::Linear
    }

    #[inline]
    fn weight(self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// The argument z of the loss for a row.
    #[inline]
    fn argument(self, f: &[f64], row: usize) -> f64 {
        (weighted(f[row], self.weight(row)) / self.scale).square()
    }

    /// The number of rows whose weight is not zero.
    pub fn count(self, rows: Range<usize>) -> usize {
        self.weights.map_or(rows.len(), |all| all[rows].iter().filter(|&&own| own != 0.0).count())
    }

    /// The norm of some weighted residuals.
    #[inline]
    pub fn norm(self, f: &[f64], rows: Range<usize>) -> f64 {
        match self.weights {
            None => norm(&f[rows]),
            Some(all) => {
                norm_of(f[rows.clone()].iter().zip(&all[rows]).map(|(&f, &w)| weighted(f, w)))
            }
        }
    }

    /// The size of the cost of some rows.
    #[inline]
    pub fn size(self, f: &[f64], rows: Range<usize>) -> f64 {
        if self.loss == Loss::Linear {
            return self.norm(f, rows);
        }
        let sum: f64 = rows.clone().map(|row| self.loss.value(self.argument(f, row))).sum();
        // Far below its scale, any loss is linear.
        if sum.is_faint() { self.norm(f, rows) } else { self.scale * sum.sqrt() }
    }

    /// w·√ρ′ for a row. With the rows of f and J multiplied by it, a linear least-squares problem has the
    /// gradient of the cost.
    #[inline]
    pub fn factor(self, f: &[f64], row: usize) -> f64 {
        self.weight(row) * self.loss.slope(self.argument(f, row)).sqrt()
    }

    /// The s for which s²·(JᵀJ)⁻¹ estimates the covariance, if J has its rows multiplied by the factors.
    ///
    /// Without a loss, s² is the sum of squares over the degrees of freedom. With one it follows Huber's formula,
    /// in which an outlier counts only as much as it pulls on the fit.
    pub fn deviation(self, f: &[f64], rows: Range<usize>, freedom: usize) -> f64 {
        if freedom == 0 {
            return f64::NAN;
        } else if self.loss == Loss::Linear {
            return self.norm(f, rows) / (freedom as f64).sqrt();
        }
        let rows = rows.filter(|&row| self.weight(row) != 0.0);
        let count = rows.clone().count() as f64;
        let mean = |of: fn(Loss, f64) -> f64| {
            rows.clone().map(|row| of(self.loss, self.argument(f, row))).sum::<f64>() / count
        };
        let pull = |row| f[row] * self.weight(row) * self.loss.slope(self.argument(f, row));
        let spread = norm_of(rows.clone().map(pull)) * (mean(Loss::slope) / freedom as f64).sqrt();
        Some(mean(Loss::curvature)).filter(|&own| own > 0.0).map_or(f64::NAN, |own| spread / own)
    }
}

/// An entry times its row's weight. A row of weight zero may hold NaN.
#[inline]
pub(super) fn weighted(entry: f64, weight: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { entry * weight }
}

/// Multiplies some rows of a column by their factors. There are none if the weighting is plain.
#[inline]
pub(super) fn weigh(column: &mut [f64], factors: &[f64], rows: Range<usize>) {
    if !factors.is_empty() {
        let pairs = column[rows.clone()].iter_mut().zip(&factors[rows]);
        pairs.for_each(|(entry, &factor)| *entry = weighted(*entry, factor));
    }
}
