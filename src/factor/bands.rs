//! The order in which the rows of a tall matrix are folded.
//!
//! Rounding errors in the triangle do little harm if its rows so far are a fair sample of the matrix,
//! since each error is then small beside its row of the final factor. If sorted data are folded from the
//! top, that is so only at the very end, which costs a long polynomial fit a digit. So we take such rows
//! in pieces from all over the matrix, in steps of about the golden section of its height. Other rows go
//! in order, since memory delivers them faster that way.

use crate::kernel::tuning::{CACHED_BYTES, SCATTERED_PIECES, SORTED_SAMPLES, STEP_CANDIDATES};
use crate::matrix::{MatRef, Real, Scalar, VecRef};
use std::ops::Range;

/// Some rows, cut into bands of one height. A short one comes last.
#[derive(Clone, Copy)]
pub(crate) struct Bands {
    rows: usize,
    /// The rows of a piece, and the pieces of a band.
    height: usize,
    pieces: usize,
    /// The number of full pieces, if they are scattered.
    full: usize,
    /// The distance from one scattered piece to the next, which has no factor in common with `full`.
    step: usize,
}

impl Bands {
    #[inline]
    pub fn in_order(rows: usize, height: usize) -> Self {
        Self { rows, height, pieces: 1, full: 0, step: 1 }
    }

    /// Bands of up to `height` rows. If A is long and sorted, each has so many `pieces`, whose heights
    /// are multiples of `unit`.
    #[inline]
    pub fn of<T: Scalar>(a: MatRef<'_, T>, height: usize, pieces: usize, unit: usize) -> Self {
        if a.rows() * pieces < SCATTERED_PIECES * height || !a.each_column().any(changes_slowly) {
            return Self::in_order(a.rows(), height);
        }
        let pieces = pieces.min(height / unit).max(1);
        Self::scattered(a.rows(), height / (pieces * unit) * unit, pieces)
    }

    pub fn scattered(rows: usize, height: usize, pieces: usize) -> Self {
        let full = rows / height;
        // The Fibonacci ratio 55/144 is within 10⁻⁴ of the golden section's smaller part.
        let near = (full * 55 / 144..full).take(STEP_CANDIDATES);
        let step = near
            .filter_map(|step| Some((unevenness(full, step)?, step)))
            .min()
            .map_or(1, |best| best.1);
        Self { rows, height, pieces, full, step }
    }

    #[inline]
    pub fn count(self) -> usize {
        let height = self.height * self.pieces;
        if self.rows <= height { self.rows.min(1) } else { self.rows.div_ceil(height) }
    }

    /// Whether each band is a single piece.
    #[inline]
    pub fn are_whole(self) -> bool {
        self.pieces == 1
    }

    /// The matrix and the position of the band that is worth fetching from memory while that at `position` is folded. The
    /// position is beyond the last if there is none. A matrix that is `following` has the same shape.
    #[inline]
    pub fn after<Data>(
        self,
        position: usize,
        (own, bytes): (Data, usize),
        following: Option<Data>,
    ) -> (Data, usize) {
        match following {
            Some(next) if position + 1 == self.count() => (next, 0),
            None if bytes <= CACHED_BYTES => (own, self.rows),
            _ => (own, position + 1),
        }
    }

    /// The rows of the band at a position in the order. They are empty beyond the last.
    #[inline]
    pub fn get(self, position: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        (position * self.pieces..(position + 1) * self.pieces).map(move |place| {
            let index = match place < self.full {
                true => (place as u128 * self.step as u128 % self.full as u128) as usize,
                false => place,
            };
            let start = self.rows.min(index * self.height);
            start..self.rows.min(start + self.height)
        })
    }
}

/// The sum of the quotients in Euclid's algorithm, if a and b have no common factor. It bounds the
/// discrepancy of the multiples of b modulo a, since a large quotient means that they come in clusters.
fn unevenness(a: usize, b: usize) -> Option<usize> {
    match b {
        0 => (a == 1).then_some(0),
        _ => Some(a / b + unevenness(b, a % b)?),
    }
}

/// Whether a long column changes far less from row to row than it does over its length.
#[inline(never)]
pub(super) fn changes_slowly<T: Scalar>(column: VecRef<'_, T>) -> bool {
    let (mut near, mut far) = (T::Real::ZERO, T::Real::ZERO);
    // Steps of the golden section do not keep time with any period in the data.
    for row in (0..SORTED_SAMPLES).map(|k| (k * 55 % 144) * (column.len() - 2) / 144) {
        near = near.larger((column[row + 1] - column[row]).magnitude());
        far = far.larger((column[row] - column[0]).magnitude());
    }
    near * T::Real::from_f64(2.0) < far
}
