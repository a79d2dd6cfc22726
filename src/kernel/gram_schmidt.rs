//! Modified Gram–Schmidt on the first columns of a small matrix, which takes (A E b) to
//!
//! ```text
//! ⎛ R  E′ b′ ⎞
//! ⎝ V  E″ b″ ⎠     where A = V·diag(R)⁻¹·R, and E″ and b″ are orthogonal to A.
//! ```
//!
//! Björck and Paige showed that this is Householder's QR of (A E b) under rows of zeros, and as stable. No
//! row of the data is a pivot row, so none needs an exchange, and every pass takes the same registers.

use super::isa::Isa;
use super::pack::{Dot, Pack, Splat, lanes};
use super::piece::{Piece, for_each_piece};
use super::tuning::REFLECTED_COLUMNS;
use super::unroll::up_to;
use super::{unrolled, with_size};
use crate::matrix::{Augmented, MatMut, Real, ensure};
use std::array::from_fn;

/// The number type of `for_each_piece!`.
type T = f64;

const GROUP_SIZES: [usize; REFLECTED_COLUMNS] = up_to();

/// Evaluates a block for each group of `$count` columns from `$first` on, within a range.
macro_rules! for_each_group {
    ($first:ident, $count:ident in $range:expr => $body:expr) => {{
        let std::ops::Range { start: mut $first, end } = $range;
        while $first < end {
            $first += with_size!($count = REFLECTED_COLUMNS.min(end - $first), in GROUP_SIZES => {
                $body;
                $count
            });
        }
    }};
}

/// Writes the upper part of `top`, which has a row for each column of A, and `rest`, which has the rows of
/// the source and then zeros up to a whole register. `work` has an entry for each column.
///
/// Gives up, and returns false, at a pivot that is not of a safe size.
#[inline(always)]
pub(crate) fn gram_schmidt<I: Isa>(
    isa: I,
    source: Augmented<'_, f64>,
    mut top: MatMut<'_, f64>,
    mut rest: MatMut<'_, f64>,
    work: &mut [f64],
) -> bool {
    let (order, columns) = (top.rows(), source.matrix.columns() + 1);
    ensure(source.matrix.is_column_major() && source.rhs.is_contiguous());
    ensure(rest.is_column_major() && rest.columns() == columns && order < columns);
    ensure(rest.rows() == source.rows().next_multiple_of(lanes::<T, I>()));
    let (start, stride) = (rest.as_mut_ptr(), rest.column_stride());
    let (tile, work) = (Columns { isa, start, stride, rows: rest.rows() }, &mut work[..columns]);

    // Each pass leaves the inner products of the next pivot column in `work`, where they become weights.
    // SAFETY: just checked, and each group lies among the columns.
    unsafe {
        for_each_group!(first, COUNT in 0..columns => tile.load::<COUNT>(source, first, work));
        for j in 0..order {
            let square = work[j];
            if !square.is_safe_square() {
                return false;
            }
            let (norm, reciprocal) = (square.sqrt(), 1.0 / square);
            let mut row = top.row_mut(j).part(..columns);
            row[j] = norm;
            for k in j + 1..columns {
                work[k] *= reciprocal;
                row[k] = work[k] * norm;
            }
            if j + 1 < order {
                for_each_group!(first, COUNT in j + 1..columns => tile.project::<COUNT, true>(j, first, work));
            } else {
                for_each_group!(first, COUNT in j + 1..columns => tile.project::<COUNT, false>(j, first, work));
            }
        }
    }
    true
}

/// Contiguous columns that consist of whole registers.
#[derive(Clone, Copy)]
struct Columns<I> {
    isa: I,
    start: *mut f64,
    stride: isize,
    rows: usize,
}

impl<I: Isa> Columns<I> {
    #[inline]
    fn column(self, j: usize) -> *mut f64 {
        self.start.wrapping_offset(j as isize * self.stride)
    }

    /// Copies a group of columns, and takes their inner products with the tile's first one.
    ///
    /// # Safety
    /// The tile has these columns, and room for the rows of the source, whose columns are contiguous.
    #[inline(always)]
    unsafe fn load<const COUNT: usize>(
        self,
        source: Augmented<'_, f64>,
        first: usize,
        products: &mut [f64],
    ) {
        let (isa, leading) = (self.isa, source.column(0).as_ptr());
        let from: [_; COUNT] = from_fn(|k| source.column(first + k).as_ptr());
        let mut sums = [Dot::zero(isa); COUNT];
        // SAFETY: the caller's promise.
        unsafe {
            for_each_piece!(piece in isa, 0..source.rows() => {
                let v = piece.load(leading);
                unrolled!(few k < COUNT => {
                    let c = piece.load(from[k]);
                    c.store(self.column(first + k).add(piece.offset));
                    sums[k].include(v, c);
                });
            });
        }
        unrolled!(few k < COUNT => { products[first + k] = sums[k].total() });
    }

    /// Subtracts column j from a group of later ones, times their weights in `work`. If there is a `NEXT`
    /// pivot, their inner products with column j + 1 replace the weights.
    ///
    /// # Safety
    /// The tile has these columns.
    #[inline(always)]
    unsafe fn project<const COUNT: usize, const NEXT: bool>(
        self,
        j: usize,
        first: usize,
        work: &mut [f64],
    ) {
        let (isa, work) = (self.isa, &mut work[first..first + COUNT]);
        let (mut weights, mut sums) = ([Splat::new(isa, 0.0); COUNT], [Dot::zero(isa); COUNT]);
        unrolled!(few k < COUNT => { weights[k] = Splat::new(isa, work[k]) });
        for row in (0..self.rows / lanes::<T, I>()).map(|pack| pack * lanes::<T, I>()) {
            // SAFETY: the caller's promise.
            unsafe {
                let (u, mut packs) =
                    (Pack::load(isa, self.column(j).add(row)), [Pack::zero(isa); COUNT]);
                unrolled!(few k < COUNT => { packs[k] = Pack::load(isa, self.column(first + k).add(row)).minus(weights[k], u) });
                unrolled!(few k < COUNT => { packs[k].store(self.column(first + k).add(row)) });
                if NEXT {
                    let v = Pack::load(isa, self.column(j + 1).add(row));
                    unrolled!(few k < COUNT => { sums[k].include(v, packs[k]) });
                }
            }
        }
        if NEXT {
            unrolled!(few k < COUNT => { work[k] = sums[k].total() });
        }
    }
}
