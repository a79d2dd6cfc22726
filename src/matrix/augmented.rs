//! A matrix together with its right-hand side.

use super::{MatRef, VecRef};
use std::ops::Range;

/// The matrix (A c), whose last column is stored apart from the others.
#[derive(Clone, Copy)]
pub(crate) struct Augmented<'a, T> {
    pub matrix: MatRef<'a, T>,
    pub rhs: VecRef<'a, T>,
}

impl<'a, T: Copy> Augmented<'a, T> {
    /// A matrix whose last column is the right-hand side.
    #[inline]
    pub fn of(whole: MatRef<'a, T>) -> Self {
        let (matrix, last) = whole.split_at_column(whole.columns() - 1);
        Self { matrix, rhs: last.column(0) }
    }

    #[inline]
    pub fn rows(self) -> usize {
        self.rhs.len()
    }

    #[inline]
    pub fn column(self, j: usize) -> VecRef<'a, T> {
        if j < self.matrix.columns() { self.matrix.column(j).part(..self.rows()) } else { self.rhs }
    }

    #[inline]
    pub fn row_range(self, rows: Range<usize>) -> Self {
        Self { matrix: self.matrix.row_range(rows.clone()), rhs: self.rhs.part(rows) }
    }
}
