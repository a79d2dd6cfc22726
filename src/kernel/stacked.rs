//! Copies between the caller's arrays and the tile (A c; B d), whose columns are a few registers high.
//!
//! The copies go across the tile, one row of registers at a time, so that a mask serves a whole row.

use super::Column;
use super::isa::{Element, Isa};
use super::pack::{Pack, lanes};
use super::unrolled;
use crate::matrix::{Augmented, MatMut, MatRef, ensure};
use crate::runtime::scratch::Arena;
use std::ops::Range;
use std::slice;

impl<T: Element, I: Isa, const HEIGHT: usize> Column<T, I, HEIGHT> {
    /// Takes a tile from scratch, and fills it with two column-major matrices, one on top of the other, which must reach its
    /// last register. Also returns the sum of the squares in all but the right-hand side.
    #[inline(always)]
    pub fn load_stacked<'a>(
        isa: I,
        arena: &mut Arena<'a>,
        [upper, lower]: [Augmented<'_, T>; 2],
    ) -> (&'a mut [Self], T::Real) {
        let (m, n, width) = (upper.rows(), upper.matrix.columns(), lanes::<T, I>());
        ensure(upper.matrix.is_column_major() && upper.rhs.is_contiguous());
        ensure(lower.matrix.is_column_major() && lower.rhs.is_contiguous());
        ensure(lower.matrix.columns() == n && (m + lower.rows()).div_ceil(width) == HEIGHT);
        let (tile, mut squares) = (arena.uninit::<Self>(n + 1).as_mut_ptr(), Pack::zero(isa));
        // SAFETY: just checked. Every register gets a value, and the slice takes over the piece of scratch.
        unsafe {
            for register in 0..m / width {
                squares = squares.add(Self::load_row(isa, tile.cast(), (upper, 0), register, None));
            }
            unrolled!(few index < 2 => {
                let (part, first_row) = [(upper, 0), (lower, m)][index];
                let rows = first_row..first_row + part.rows();
                for register in m / width..Self::registers_of(&rows).end {
                    let own = Some(Self::lanes_of(&rows, register));
                    squares = squares.add(Self::load_row(isa, tile.cast(), (part, first_row), register, own));
                }
            });
            (slice::from_raw_parts_mut(tile.cast(), n + 1), squares.sum_of_parts())
        }
    }

    /// Fills one register of each column, or some of its lanes, from a matrix that starts at `first_row`. Returns the squares.
    ///
    /// # Safety
    /// The matrix has contiguous columns with these rows, and the tile has as many. Any earlier lanes have been filled.
    #[inline(always)]
    #[allow(unsafe_op_in_unsafe_fn)]
    unsafe fn load_row(
        isa: I,
        tile: *mut Pack<T, I>,
        (part, first_row): (Augmented<'_, T>, usize),
        register: usize,
        own: Option<Range<usize>>,
    ) -> Pack<T, I> {
        let (offset, n) =
            ((register * lanes::<T, I>()).wrapping_sub(first_row), part.matrix.columns());
        let mut squares = Pack::zero(isa);
        for (j, column) in part.matrix.each_column().enumerate() {
            let source = column.as_ptr().wrapping_add(offset);
            squares = squares.plus_squares(fill(
                isa,
                tile.add(j * HEIGHT + register),
                source,
                own.clone(),
            ));
        }
        fill(isa, tile.add(n * HEIGHT + register), part.rhs.as_ptr().wrapping_add(offset), own);
        squares
    }

    /// Fills a column-major target from some columns of a tile, from `first_row` on.
    #[inline(always)]
    pub fn store_block(isa: I, tile: MatRef<'_, T>, first_row: usize, mut target: MatMut<'_, T>) {
        ensure(target.is_column_major() && tile.is_column_major());
        ensure(tile.rows() == Self::ROWS && tile.columns() == target.columns());
        let rows = first_row..first_row + target.rows();
        for register in Self::registers_of(&rows) {
            let (top, own) = (register * lanes::<T, I>(), Self::lanes_of(&rows, register));
            for j in 0..tile.columns() {
                let to =
                    target.column_mut(j).as_mut_ptr().wrapping_add(top).wrapping_sub(first_row);
                // SAFETY: the tile has this register, and those lanes are elements of the target.
                unsafe {
                    Pack::load(isa, tile.column(j).as_ptr().add(top)).store_lanes(to, own.clone())
                };
            }
        }
    }

    /// The registers that hold any of `rows`.
    #[inline(always)]
    fn registers_of(rows: &Range<usize>) -> Range<usize> {
        let end = if rows.is_empty() { 0 } else { rows.end.div_ceil(lanes::<T, I>()) };
        rows.start / lanes::<T, I>()..end.min(HEIGHT)
    }
}

/// Copies a register, or some of its lanes, and returns what it has read. Earlier lanes stay, and later ones become zero.
///
/// # Safety
/// The source has those lanes, and the target is valid. It has a value if there are earlier lanes.
#[inline(always)]
#[allow(unsafe_op_in_unsafe_fn)]
unsafe fn fill<T: Element, I: Isa>(
    isa: I,
    target: *mut Pack<T, I>,
    source: *const T,
    own: Option<Range<usize>>,
) -> Pack<T, I> {
    let (pack, has_earlier) = match own {
        None => (Pack::load(isa, source), false),
        Some(own) => (Pack::load_lanes(isa, source, own.clone()), own.start > 0),
    };
    target.write(if has_earlier { pack.add(*target) } else { pack });
    pack
}
