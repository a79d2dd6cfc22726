//! Copies a matrix, like LAPACK's LACPY, whichever way each side is stored.

use super::isa::{Element, Isa, compiled};
use super::pack::{Pack, lanes};
use super::tuning::{MAX_LANES, TRANSPOSE_ROWS};
use super::unrolled;
use crate::matrix::{MatMut, MatRef, ensure};

pub(crate) fn copy_matrix<T: Element, I: Isa>(
    isa: I,
    target: MatMut<'_, T>,
    source: MatRef<'_, T>,
) {
    ensure([target.rows(), target.columns()] == [source.rows(), source.columns()]);
    let fills_registers = target.rows() >= lanes::<T, I>()
        || target.rows() >= lanes::<T, I>() / 2 && target.columns() >= lanes::<T, I>();
    if target.is_column_major() && source.is_column_major() {
        let is_alike = target.column_stride() == source.column_stride();
        let (target, source) =
            if is_alike { (target.joined(), source.joined()) } else { (target, source) };
        for (target, source) in target.each_column().zip(source.each_column()) {
            target.into_slice().copy_from_slice(source.as_slice());
        }
    } else if target.is_column_major() && source.transposed().is_column_major() && fills_registers {
        transpose(isa, target, source);
    } else {
        for (mut target, source) in
            target.row_chunks(TRANSPOSE_ROWS).zip(source.row_chunks(TRANSPOSE_ROWS))
        {
            target.copy_from(source);
        }
    }
}

/// From rows to columns, a square at a time. The last squares overlap earlier ones.
fn transpose<T: Element, I: Isa>(isa: I, mut target: MatMut<'_, T>, source: MatRef<'_, T>) {
    compiled!(isa, move {
        let (width, rows, columns) = (lanes::<T, I>(), source.rows(), source.columns());
        let (to, column_stride, height) = (target.as_mut_ptr(), target.column_stride(), rows.min(width));
        for top in (0..rows).step_by(TRANSPOSE_ROWS) {
            for left in (0..columns).step_by(width) {
                let (left, present) = (left.min(columns.saturating_sub(width)), columns.min(width));
                let from = source.column(left).as_ptr();
                for row in (top..rows.min(top + TRANSPOSE_ROWS)).step_by(width) {
                    let (row, mut square) = (row.min(rows - height), [Pack::zero(isa); MAX_LANES]);
                    // SAFETY: both matrices have `height` rows from `row` on, and `present` columns from
                    // `left` on. The source's rows and the target's columns are contiguous.
                    unsafe {
                        unrolled!(k < lanes::<T, I>() => {
                            let start = from.offset((row + k.min(height - 1)) as isize * source.row_stride());
                            square[k] = match present == width {
                                true => Pack::load(isa, start),
                                false => Pack::load_lanes(isa, start, 0..present),
                            };
                        });
                        Pack::transpose(&mut square);
                        unrolled!(k < lanes::<T, I>() => {
                            let start = to.wrapping_offset((left + k) as isize * column_stride).wrapping_add(row);
                            match height == width {
                                _ if k >= present => {}
                                true => square[k].store(start),
                                false => square[k].store_lanes(start, 0..height),
                            }
                        });
                    }
                }
            }
        }
    })
}
