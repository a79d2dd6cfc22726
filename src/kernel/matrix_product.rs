//! The matrix product Y ← Y − X·Aᵀ, like the BLAS's GEMM, for a Y and an X of a few registers' height.

#![forbid(unsafe_code)]

use super::isa::{Element, Isa, compiled};
use super::sweep::sweep_rows;
use super::tuning::{PRODUCT_ROWS_AHEAD, PRODUCT_TERMS, SWEEP_PACKS};
use super::{Column, unrolled};
use crate::matrix::{MatMut, MatRef, ensure};

/// Y and X are column-major, with a multiple of [`sweep_rows`]. A may have any strides.
#[inline(never)]
pub(crate) fn subtract_matrix_product<T: Element, I: Isa>(
    isa: I,
    y: MatMut<'_, T>,
    x: MatRef<'_, T>,
    a: MatRef<'_, T>,
) {
    ensure([y.rows(), y.columns(), x.columns()] == [x.rows(), a.rows(), a.columns()]);
    compiled!(isa, move {
        let height = sweep_rows::<T, I>();
        for (mut y, x) in y.row_chunks(height).zip(x.row_chunks(height)) {
            for first in (0..x.columns()).step_by(PRODUCT_TERMS) {
                let terms = first..x.columns().min(first + PRODUCT_TERMS);
                let (x, mut a) = (x.column_range(terms.clone()), a.column_range(terms));
                let mut y = y.rb_mut();
                // The sums take half of the registers.
                while a.rows() > 0 {
                    match a.rows() {
                        4.. if const { I::REGISTERS / T::PARTS >= 32 } => subtract_from_front::<T, I, 4>(isa, &mut y, x, &mut a),
                        2.. if const { I::REGISTERS / T::PARTS == 16 } => subtract_from_front::<T, I, 2>(isa, &mut y, x, &mut a),
                        _ => subtract_from_front::<T, I, 1>(isa, &mut y, x, &mut a),
                    }
                }
            }
        }
    })
}

/// Takes `COUNT` columns from the front of Y and as many rows from A, and finishes them.
#[inline(always)]
fn subtract_from_front<T: Element, I: Isa, const COUNT: usize>(
    isa: I,
    y: &mut MatMut<'_, T>,
    x: MatRef<'_, T>,
    a: &mut MatRef<'_, T>,
) {
    let (mut y, a) = (y.take_columns(COUNT), a.take_rows(COUNT));
    let mut sums = [Column::<T, I, SWEEP_PACKS>::zero(isa); COUNT];
    ensure(x.is_column_major() && x.rows() == sweep_rows::<T, I>() && x.columns() == a.columns());
    for j in 0..x.columns() {
        let (column, ahead) =
            (Column::read(isa, x.column(j)), (PRODUCT_ROWS_AHEAD + j % COUNT) as isize);
        isa.prefetch(a.column(j).as_ptr().wrapping_offset(ahead.wrapping_mul(a.row_stride())));
        unrolled!(few k < COUNT => { sums[k] = sums[k].minus(a[(k, j)], column) });
    }
    unrolled!(few k < COUNT => { sums[k].add(Column::read(isa, y.rb().column(k))).write(y.column_mut(k)) });
}
