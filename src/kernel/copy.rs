//! Copies a matrix, like LAPACK's LACPY, whichever way each side is stored.

#![forbid(unsafe_code)]

use super::tuning::TRANSPOSE_ROWS;
use crate::matrix::{MatMut, MatRef};

pub(crate) fn copy_matrix<T: Copy>(target: MatMut<'_, T>, source: MatRef<'_, T>) {
    if target.is_column_major() && source.is_column_major() {
        for (target, source) in target.each_column().zip(source.each_column()) {
            target.into_slice().copy_from_slice(source.as_slice());
        }
    } else {
        for (mut target, source) in
            target.row_chunks(TRANSPOSE_ROWS).zip(source.row_chunks(TRANSPOSE_ROWS))
        {
            target.copy_from(source);
        }
    }
}
