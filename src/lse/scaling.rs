//! Exact scaling by powers of two, for data near the ends of the number range.
//!
//! A, B, c and d each get an exponent of their own. The exponents are carried through the
//! substitution as integers, and each result is brought back in one step.

use super::Problem;
use crate::kernel::Element;
use crate::matrix::{Real, Scalar, Vector};

/// The caller's data are 2^exponent times the scaled data.
pub(super) struct Scaling {
    pub a: i32,
    pub b: i32,
    pub c: i32,
    pub d: i32,
    /// Whether every scaled entry stays finite when multiplied by a safe magnitude.
    pub has_headroom: bool,
}

impl Scaling {
    pub const NONE: Self = Self { a: 0, b: 0, c: 0, d: 0, has_headroom: true };

    /// Scales the problem's data in place.
    pub fn apply<T: Element>(problem: &Problem<'_, T>) -> Self {
        let (safe, most) = (T::Real::SAFE_EXPONENT, T::Real::MAX_EXPONENT);
        // A norm may exceed the largest entry by this many bits.
        let growth = (problem.a.rows() + problem.a.columns()).ilog2() as i32 / 2 + 4;
        let (a, a_top) = centre(problem.a.each_column(), most - 2 * growth);
        let (b, b_top) = centre(problem.b.each_column(), most - 2 * growth);
        // A right-hand side far above its matrix would push the solution out of range.
        let (c, c_top) = centre([problem.c].into_iter(), a_top.max(most / 3));
        let (d, d_top) = centre([problem.d].into_iter(), b_top.max(most / 3));
        let top = a_top.max(b_top).max(c_top).max(d_top);
        Self { a, b, c, d, has_headroom: top + safe + 2 * growth <= most }
    }

    /// Brings T and R back to the caller's scale.
    pub fn restore_factors<T: Element>(&self, problem: &Problem<'_, T>) {
        problem.t().upper_columns().for_each(|column| shift(column, self.a));
        problem.r().upper_columns().for_each(|column| shift(column, self.b));
    }
}

/// The exponents of the smallest and largest entries that are finite and not zero.
fn span<'a, T: Scalar>(columns: impl Iterator<Item = Vector<'a, T>>) -> Option<(i32, i32)> {
    let (mut low, mut high) = (i32::MAX, i32::MIN);
    for exponent in columns.flat_map(Vector::iter).filter_map(|entry| entry.magnitude().exponent())
    {
        (low, high) = (low.min(exponent), high.max(exponent));
    }
    (low <= high).then_some((low, high))
}

/// Centres the entries' span on one, with the largest at most 2^ceiling, unless it is safe already.
/// Returns the exponent taken out, and that of the largest entry afterwards.
fn centre<'a, T: Scalar>(
    columns: impl Iterator<Item = Vector<'a, T>> + Clone,
    ceiling: i32,
) -> (i32, i32) {
    let Some((low, high)) = span(columns.clone()) else { return (0, 0) };
    if high.abs() < T::Real::SAFE_EXPONENT {
        return (0, high);
    }
    let top = ((high - low) / 2).min(ceiling);
    columns.for_each(|column| shift(column, top - high));
    (high - top, top)
}

/// v ← v·2^exponent.
#[inline(always)]
pub(super) fn shift<T: Scalar>(v: Vector<'_, T>, exponent: i32) {
    if exponent != 0 {
        v.update(|entry| entry.shifted(exponent));
    }
}

/// A vector that stands for 2^exponent times itself.
pub(super) type Scaled<'a, T> = (Vector<'a, T>, i32);

/// Brings two vectors to one exponent, and returns it. The largest entry of both moves to
/// 2^`top` if that is given, and else stays as it is.
#[inline(never)]
pub(super) fn align<T: Scalar>(vectors: [Scaled<'_, T>; 2], top: Option<i32>) -> i32 {
    let sizes =
        vectors.map(|(v, exponent)| span([v].into_iter()).map(|(_, high)| (high + exponent, high)));
    let Some((size, stored)) = sizes[0].max(sizes[1]) else { return 0 };
    let common = size - top.unwrap_or(stored);
    vectors.into_iter().for_each(|(v, exponent)| shift(v, exponent - common));
    common
}
