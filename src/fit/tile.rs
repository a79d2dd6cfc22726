//! Reduces some rows of (A E b) in scratch, and leaves the source as it is.
//!
//! ```text
//! (A E b)·P → ⎛ R E′ b′ ⎞    the top
//!             ⎝ 0 E″ b″ ⎠    the rest
//! ```

use crate::factor::augmented_qr::{AugmentedQr, Storage};
use crate::factor::pivoted_qr::{Block, factor_directly};
use crate::factor::work::{cost, useful_threads};
use crate::kernel::tuning::{FOLDED_ASPECT, FOLDED_ELEMENTS, PROJECTED_ELEMENTS};
use crate::kernel::{Isa, copy_matrix, gram_schmidt, lanes};
use crate::matrix::{Allocated, Augmented, IntegersMut, MatMut, OutOfMemory, VecMut};
use crate::runtime::scratch;

/// The rows (A E e) of one data set: its own columns, the shared ones, and its residuals.
#[derive(Clone, Copy)]
pub(super) struct DataSet<'a> {
    pub source: Augmented<'a, f64>,
    /// The columns of A.
    pub order: usize,
}

impl DataSet<'_> {
    #[inline]
    fn columns(self) -> usize {
        self.source.matrix.columns() + 1
    }

    #[inline]
    fn is_projected(self) -> bool {
        let rows = self.source.rows();
        rows >= self.order && rows * self.columns() <= PROJECTED_ELEMENTS
    }

    #[inline]
    fn is_folded(self) -> bool {
        let (rows, columns) = (self.source.rows(), self.columns());
        rows >= FOLDED_ASPECT * columns && rows * columns >= FOLDED_ELEMENTS
    }

    /// The rows of scratch that either method takes.
    #[inline]
    pub fn height<I: Isa>(self) -> usize {
        match self.is_folded() && !self.is_projected() {
            true => self.columns(),
            false => self.source.rows().max(self.order).next_multiple_of(lanes::<f64, I>()),
        }
    }

    /// Reduces a data set by Gram–Schmidt, without pivoting. What is left for the border fills `room`. Returns
    /// false if the rows are too few or too many, or if a column is zero or extreme. `work` has an entry for
    /// each column.
    #[inline(always)]
    pub fn project<I: Isa>(
        self,
        isa: I,
        [top, room]: [MatMut<'_, f64>; 2],
        work: &mut [f64],
    ) -> bool {
        self.is_projected() && gram_schmidt(isa, self.source, top, room, work)
    }

    /// Householder's QR with pivoting, for any rows. The rest goes to the bottom of the `room`, and this
    /// returns its height. `above` only follows the interchanges. `work` has two entries for each pivot.
    #[inline(never)]
    pub fn reflect<I: Isa>(
        self,
        isa: I,
        [above, top, room]: [MatMut<'_, f64>; 3],
        pivots: &mut [usize],
        work: &mut [f64],
    ) -> Allocated<usize> {
        let (Self { source, order }, last) = (self, self.columns() - 1);
        let (height, reached) = match self.is_folded() {
            true => (self.columns(), order),
            false => (source.rows().max(order), source.rows().max(order)),
        };
        let first = room.rows() - height;
        let mut rows = room.row_range(first..);
        if self.is_folded() {
            fold(isa, source, rows.rb_mut())?;
        } else {
            // Rows of zeros fill a wide A up to a square.
            for (j, column) in rows.rb_mut().each_column().enumerate() {
                let (copy, mut padding) = column.split_at(source.rows());
                copy.into_slice().copy_from_slice(source.column(j).as_slice());
                padding.zero();
            }
        }
        let (matrix, rhs) = rows.rb_mut().split_at_column(last);
        let block = Block { matrix, rhs: rhs.column(0), above, pivots: IntegersMut::new(pivots) };
        factor_directly(
            isa,
            block,
            reached,
            VecMut::new(&mut work[..2 * order]).split_at(order).into(),
        );
        copy_matrix(isa, top, rows.rb().row_range(..order));
        Ok(height - order)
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
    let height = source.rows().min(square.rows());
    // The fit's own frames are deep already, so this scratch gets only half the usual room on the stack.
    scratch::with_stack::<{ scratch::STACK_BYTES / 2 }, _>(qr.bytes(), |arena| {
        qr.factor(arena, (source, None), None).store(square.row_range(..height))
    })
    .ok_or(OutOfMemory)
}

/// Whether a [`fold`] of this size may ask for threads of its own.
pub(super) fn is_threaded(rows: usize, columns: usize) -> bool {
    useful_threads(cost::<f64>(rows, columns, columns / 2)) > 1
}
