//! Fetches the next rows of a matrix from memory, a little at a time.
//!
//! A core can wait for only a few cache lines at once. A longer burst of prefetches stalls it, so they
//! are spread evenly over the work on the present rows.

#![forbid(unsafe_code)]

use super::isa::{Isa, LINE_BYTES};
use super::tuning::STREAMED_COLUMNS;
use crate::matrix::{Augmented, MatsRef};
use std::ptr::null;

pub(super) struct Prefetch<'a, T> {
    /// The rows that are left, in pieces with contiguous columns.
    pieces: &'a [Augmented<'a, T>],
    /// The next cache line of the first piece.
    column: usize,
    line: usize,
    /// How many lines to ask for in one step, or zero if the passes over the columns do that.
    pace: usize,
}

impl<'a, T: Copy> Prefetch<'a, T> {
    /// Plans to have prefetched all these rows after so many `steps`.
    #[inline]
    pub fn new(pieces: &'a [Augmented<'a, T>], steps: usize) -> Self {
        let pace = pieces.first().map_or(0, |piece| {
            (pieces.len() * lines(piece) * (piece.matrix.columns() + 1)).div_ceil(steps.max(1))
        });
        let pace = if matches!(pieces, [piece] if piece.matrix.columns() < STREAMED_COLUMNS) {
            0
        } else {
            pace
        };
        Self { pieces, column: 0, line: 0, pace }
    }

    /// A step for the pass over one column. In a narrow matrix, the pass fetches the whole column that this returns.
    #[inline]
    pub fn column_or_step<I: Isa>(&mut self, isa: I) -> Option<*const T> {
        let ([piece], 0) = (self.pieces, self.pace) else {
            self.step(isa);
            return None;
        };
        self.column += 1;
        Some(piece.column(self.column - 1).as_ptr())
    }

    #[inline]
    pub fn step<I: Isa>(&mut self, isa: I) {
        if !self.pieces.is_empty() {
            self.fetch(isa);
        }
    }

    #[inline(never)]
    fn fetch<I: Isa>(&mut self, isa: I) {
        let mut left = self.pace;
        while let ([piece, later @ ..], 1..) = (self.pieces, left) {
            let (start, end) =
                (piece.column(self.column).as_ptr(), lines(piece).min(self.line + left));
            (self.line..end)
                .for_each(|line| isa.prefetch_far(start.wrapping_byte_add(line * LINE_BYTES)));
            (left, self.line) = (left - (end - self.line), end);
            if end == lines(piece) {
                (self.column, self.line) = (self.column + 1, 0);
            }
            if self.column > piece.matrix.columns() {
                (self.pieces, self.column) = (later, 0);
            }
        }
    }
}

/// A column may straddle one more cache line than it would fill.
#[inline]
fn lines<T: Copy>(piece: &Augmented<'_, T>) -> usize {
    (piece.rows() * size_of::<T>()).div_ceil(LINE_BYTES) + 1
}

/// Fetches the next few of some evenly spaced matrices from memory, a little at a time.
#[derive(Clone, Copy)]
pub(crate) struct MatricesAhead {
    next: *const u8,
    pace: usize,
}

impl MatricesAhead {
    /// Plans to have prefetched `count` matrices after so many `steps`, unless they are mostly gaps.
    pub fn new<T>(source: &MatsRef<'_, T>, count: usize, steps: usize) -> Self {
        let ([_, rows, columns], stride) = (source.shape(), source.strides()[0] as usize);
        let bytes = if stride / 2 > rows * columns { 0 } else { count * stride * size_of::<T>() };
        Self { next: null(), pace: bytes.div_ceil(LINE_BYTES).div_ceil(steps) }
    }

    /// Starts again, at the first of these matrices. There need not be any.
    #[inline]
    pub fn aim<T>(&mut self, source: &MatsRef<'_, T>) {
        self.next = source.address(0).cast();
    }

    #[inline(always)]
    pub fn step<I: Isa>(&mut self, isa: I) {
        for _ in 0..self.pace {
            isa.prefetch_far(self.next);
            self.next = self.next.wrapping_add(LINE_BYTES);
        }
    }
}
