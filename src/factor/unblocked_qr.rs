//! Householder QR one column at a time, like LAPACK's GEQR2, with row pivoting.
//!
//! It works where the data lie, needs no scratch, and takes numbers of any size.

use crate::kernel::{
    Element, Isa, Normalize, Pivot, Pivoting, Reduction, compiled, dispatch, vector,
};
use crate::matrix::MatMut;

/// Reduces column k below the diagonal, and reflects the later columns and `carried` with it. Its x
/// stays where it is, perhaps scaled.
#[inline(always)]
pub(crate) fn reduce_column<T: Element, I: Isa>(
    isa: I,
    matrix: MatMut<'_, T>,
    k: usize,
    carried: MatMut<'_, T>,
    (pivoting, normalize): (Pivoting, Normalize),
) -> Reduction<T> {
    let (mut block, mut carried) = (matrix.block(k.., k..), carried.row_range(k..));
    let (alpha, x) = (block[(0, 0)], block.rb().column(0).part(1..));
    let direct = match normalize {
        Normalize::IfUnsafe => {
            let tail = vector::dot(isa, x, x).re();
            Reduction::direct(alpha, tail, pivoting, || vector::largest(isa, x))
        }
        Normalize::Always => None,
    };
    let reduction = match direct {
        Some(reduction) => reduction,
        None => {
            let mut pivot = Pivot::find(isa, alpha, x, pivoting);
            if let Some(index) = pivot.partner {
                block.swap_rows(0, index + 1);
                carried.swap_rows(0, index + 1);
            }
            let mut x = block.column_mut(0).part(1..);
            pivot.scale(isa, x.rb_mut(), normalize);
            pivot.reduction(vector::dot(isa, x.rb(), x.rb()).re())
        }
    };
    block[(0, 0)] = T::from_real(reduction.beta);
    let (column, later) = block.split_at_column(1);
    for target in [later, carried].iter_mut().filter(|target| target.columns() > 0) {
        reduction.reflector.apply_shared(isa, &column.rb().column(0).part(1..), target);
    }
    reduction
}

/// [`reduce_column`] in a function that all callers share, on the current instruction set.
#[inline(never)]
pub(crate) fn reduce<T: Element>(
    matrix: MatMut<'_, T>,
    k: usize,
    carried: MatMut<'_, T>,
    rules: (Pivoting, Normalize),
) -> Reduction<T> {
    dispatch!(isa => compiled!(isa, move { reduce_column(isa, matrix, k, carried, rules) }))
}
