//! Norms and inner products of the short and the long vectors of a fit.

use crate::kernel::dispatched;
use crate::kernel::tuning::SCALAR_NORM_TERMS;
use crate::matrix::{Real, Scalar, VecRef};

/// ‖x‖₂, or NaN or infinity if an entry is.
#[inline]
pub(super) fn norm(x: &[f64]) -> f64 {
    let square = if x.len() <= SCALAR_NORM_TERMS { dot(x, x) } else { f64::NAN };
    if square.is_safe_square() { square.sqrt() } else { dispatched::norm(VecRef::new(x)) }
}

/// [`norm`] for entries that are computed on the way.
#[inline]
pub(super) fn norm_of(entries: impl Iterator<Item = f64> + Clone) -> f64 {
    let square = entries.clone().fold(0.0, |sum, entry| sum + entry.square());
    if square.is_safe_square() {
        return square.sqrt();
    }
    let scale =
        entries.clone().fold(0.0, |largest: f64, entry| largest.larger(entry.abs())).normalizer();
    entries.fold(0.0, |sum, entry| sum + (entry * scale).square()).sqrt() / scale
}

/// xᵀy. Four sums take turns, so that the compiler keeps them in registers.
#[inline]
pub(super) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let ((xs, x_rest), (ys, y_rest), mut sums) = (x.as_chunks::<4>(), y.as_chunks::<4>(), [0.0; 4]);
    for (x, y) in xs.iter().zip(ys) {
        (0..4).for_each(|k| sums[k] += x[k] * y[k]);
    }
    let total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    x_rest.iter().zip(y_rest).fold(total, |sum, (x, y)| sum + x * y)
}

/// Whether all values are finite. With no early exit, the loop takes whole registers.
pub(super) fn is_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

/// The largest magnitude among those that are finite.
pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).filter(|size| size.is_finite()).fold(0.0, f64::max)
}

/// The index of the first value that is not finite, or else of the first that has the largest magnitude.
pub(super) fn position_of_worst(values: &[f64]) -> Option<usize> {
    let size = |index: usize| values[index].abs().min(f64::INFINITY);
    (0..values.len()).rev().max_by(|&a, &b| size(a).total_cmp(&size(b)))
}

/// |x|, or one for zero: the scale of a parameter, to which its steps are relative.
pub(super) fn size_or_one(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.abs() }
}
