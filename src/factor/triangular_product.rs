//! Products of a vector with an upper trapezoid U, like the BLAS's TRMV. Nothing is conjugated.

use crate::kernel::tuning::TRIANGLE_BLOCK;
use crate::kernel::{Element, Isa, dispatched, subtract_product};
use crate::matrix::{MatRef, VecMut, VecRef};

/// y ← y − U·x, where U has at least as many columns as rows.
#[inline(always)] // A small problem would feel the call.
pub(crate) fn subtract<T: Element, I: Isa>(
    isa: I,
    mut y: VecMut<'_, T>,
    upper: MatRef<'_, T>,
    x: VecRef<'_, T>,
) {
    if upper.columns() > TRIANGLE_BLOCK {
        return subtract_by_blocks(isa, y, upper, x);
    }
    for i in 0..upper.rows() {
        for j in i..upper.columns() {
            y[i] = y[i] - upper[(i, j)] * x[j];
        }
    }
}

#[inline(never)]
fn subtract_by_blocks<T: Element, I: Isa>(
    isa: I,
    mut y: VecMut<'_, T>,
    upper: MatRef<'_, T>,
    x: VecRef<'_, T>,
) {
    let rows = upper.rows();
    for start in (0..rows).step_by(TRIANGLE_BLOCK) {
        let end = rows.min(start + TRIANGLE_BLOCK);
        let above = upper.block(..start, start..end);
        subtract_product(isa, y.part_mut(..start), above, x.part(start..end));
        for i in start..end {
            y[i] = (i..end).fold(y[i], |sum, j| sum - upper[(i, j)] * x[j]);
        }
    }
    subtract_product(isa, y, upper.column_range(rows..), x.part(rows..));
}

/// y ← y − Uᵀ·x, where U is square.
#[inline(always)] // A small problem would feel the call.
pub(crate) fn subtract_transposed<T: Element, I: Isa>(
    isa: I,
    y: VecMut<'_, T>,
    upper: MatRef<'_, T>,
    x: VecRef<'_, T>,
) {
    subtract(isa, y.reversed(), upper.flipped(), x.reversed());
}

/// v ← −(U·v; 0), for a caller that has no second vector.
pub(crate) fn negate_in_place<T: Element>(upper: MatRef<'_, T>, mut v: VecMut<'_, T>) {
    for j in 0..upper.columns() {
        let (earlier, mut own) = v.part_mut(..=j).split_at(j);
        let above = ..j.min(upper.rows());
        dispatched::subtract_product(earlier.part(above), upper.block(above, j..=j), own.rb());
        own[0] = if j < upper.rows() { -upper[(j, j)] * own[0] } else { T::ZERO };
    }
}

/// The transpose of [`negate_in_place`].
pub(crate) fn negate_transposed_in_place<T: Element>(upper: MatRef<'_, T>, mut v: VecMut<'_, T>) {
    for j in (0..upper.columns()).rev() {
        let (earlier, mut own) = v.part_mut(..=j).split_at(j);
        let above = ..j.min(upper.rows());
        own[0] = if j < upper.rows() { -upper[(j, j)] * own[0] } else { T::ZERO };
        dispatched::subtract_product(
            own,
            upper.block(above, j..=j).transposed(),
            earlier.rb().part(above),
        );
    }
}
