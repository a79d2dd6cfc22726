//! Brings some rows of (A E b) into scratch, where the columns of A can be pivoted.
//!
//! A few rows are copied. Many are folded to their triangle, which has the same inner products of columns.

use crate::factor::augmented_qr::{AugmentedQr, Storage};
use crate::factor::work::{cost, useful_threads};
use crate::kernel::tuning::{FOLDED_SET_ASPECT, FOLDED_SET_ELEMENTS};
use crate::kernel::{Isa, copy_matrix};
use crate::matrix::{Allocated, Augmented, MatMut, OutOfMemory};
use crate::runtime::scratch;

#[derive(Clone, Copy)]
pub(super) struct Tile<'a> {
    source: Augmented<'a, f64>,
    /// The columns of A.
    order: usize,
    is_folded: bool,
}

impl<'a> Tile<'a> {
    #[inline]
    pub fn new(source: Augmented<'a, f64>, order: usize) -> Self {
        let (rows, columns) = (source.rows(), source.matrix.columns() + 1);
        let is_folded =
            rows >= FOLDED_SET_ASPECT * columns && rows * columns >= FOLDED_SET_ELEMENTS;
        Self { source, order, is_folded }
    }

    /// Rows of zeros fill a wide A up to a square.
    #[inline]
    pub fn height(self) -> usize {
        match self.is_folded {
            true => self.source.matrix.columns() + 1,
            false => self.source.rows().max(self.order),
        }
    }

    /// Fills a matrix of this height, and returns how many of its rows A reaches.
    #[inline]
    pub fn load<I: Isa>(self, isa: I, target: MatMut<'_, f64>) -> Allocated<usize> {
        if self.is_folded {
            return fold(isa, self.source, target).map(|()| self.order);
        }
        let (copy, padding) = target.split_at_row(self.source.rows());
        let (matrix, rhs) = copy.split_at_column(self.source.matrix.columns());
        copy_matrix(matrix, self.source.matrix);
        copy_matrix(rhs, self.source.rhs.into_column());
        padding.each_column().for_each(|mut column| column.zero());
        Ok(self.height())
    }
}

/// Writes the triangle of some rows to a square, with zeros below it.
#[inline(never)]
pub(super) fn fold<I: Isa>(
    isa: I,
    source: Augmented<'_, f64>,
    mut square: MatMut<'_, f64>,
) -> Allocated<()> {
    square.rb_mut().each_column().for_each(|mut column| column.zero());
    if source.rows() == 0 {
        return Ok(());
    }
    let storage = Storage::choose::<I>(source.rows(), square.columns(), 0);
    let qr = AugmentedQr::new(isa, storage, source.matrix, 0);
    scratch::with(qr.bytes(), |arena| qr.factor(arena, source, None).store(square))
        .ok_or(OutOfMemory)
}

/// Whether a [`fold`] of this size may ask for threads of its own.
pub(super) fn is_threaded(rows: usize, columns: usize) -> bool {
    useful_threads(cost::<f64>(rows, columns, columns / 2)) > 1
}
