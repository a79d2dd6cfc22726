//! Changes to a small least-squares problem (U C), whose first columns are an upper triangle, by Givens rotations.

use super::vectors::norm_of;
use crate::matrix::MatMut;

/// Rotates another row into the problem. Its entries in U's columns become zero, and it keeps what is left
/// in C's.
pub(super) fn absorb(mut rows: MatMut<'_, f64>, row: &mut [f64]) {
    for j in 0..rows.rows() {
        let (pivot, entry) = (rows[(j, j)], std::mem::take(&mut row[j]));
        if entry != 0.0 {
            let length = norm_of([pivot, entry].into_iter());
            let (cosine, sine) = (pivot / length, entry / length);
            rows[(j, j)] = length;
            for (k, lower) in row.iter_mut().enumerate().skip(j + 1) {
                let upper = rows[(j, k)];
                (rows[(j, k)], *lower) =
                    (cosine * upper + sine * *lower, cosine * *lower - sine * upper);
            }
        }
    }
}

/// Gives unknown j a `value`, which moves its column into the last one. Its row and its column of U become zero,
/// and `row` receives what is left of that row.
pub(super) fn hold(mut rows: MatMut<'_, f64>, (j, value): (usize, f64), row: &mut [f64]) {
    let last = rows.columns() - 1;
    for i in 0..=j {
        rows[(i, last)] += value * std::mem::take(&mut rows[(i, j)]);
    }
    for (k, entry) in row.iter_mut().enumerate() {
        *entry = if k > j { std::mem::take(&mut rows[(j, k)]) } else { 0.0 };
    }
    absorb(rows, row);
}
