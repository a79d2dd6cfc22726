//! The QR factorization of a compressed Jacobian, with pivoting inside each block and the border.

use super::Shape;
use crate::factor::pivoted::{self, Block};
use crate::kernel::{Isa, compiled, dispatch, vector};
use crate::matrix::{Integers, Matrix, Real, Vector};

/// A Jacobian with at least as many rows as unknowns, divided evenly among its blocks.
pub(crate) struct Jacobian<'a> {
    pub shape: Shape,
    /// Its first rows receive R.
    pub matrix: Matrix<'a, f64>,
    /// e, which becomes Qᵀe.
    pub residual: Vector<'a, f64>,
    pub pivots: Integers<'a>,
    /// Receives the norms of the columns, in their first order.
    pub norms: Vector<'a, f64>,
    /// At least as long as a block, and as the border.
    pub work: Vector<'a, f64>,
}

/// Returns the largest |Jᵀe|ⱼ / (`residual_norm`·‖Jⱼ‖) over the columns that are not zero.
pub(crate) fn factor_jacobian(jacobian: &Jacobian<'_>, residual_norm: f64) -> f64 {
    dispatch!(isa => {
        triangularize(isa, jacobian);
        compiled!(isa, measure(isa, jacobian, residual_norm))
    })
}

fn triangularize<I: Isa>(isa: I, jacobian: &Jacobian<'_>) {
    let Jacobian { shape, matrix, residual, pivots, norms, work } = *jacobian;
    (0..shape.order()).for_each(|j| pivots.set(j, j));
    let factor = |block: Block<'_>| {
        let count = 0..block.pivots.len();
        pivoted::factor(isa, &block, [norms.part(count.clone()), work.part(count)])
    };
    let shared = matrix.column_range(shape.block..shape.width());
    let height = matrix.rows().checked_div(shape.blocks).unwrap_or(0);

    // The rows of R gather at the top, and below them, up to `end`, those left for the border.
    let mut end = if shape.blocks == 0 { matrix.rows() } else { 0 };
    for index in 0..shape.blocks {
        let (rows, span) = (index * height..(index + 1) * height, shape.span(index));
        let (own, rhs) = (matrix.row_range(rows.clone()), residual.part(rows.clone()));
        let live = factor(Block {
            matrix: own,
            rhs,
            above: own.row_range(0..0),
            pivots: pivots.part(span.clone()),
        });
        shape.square(matrix, index).copy_from(own.block(0..shape.block, 0..shape.block));
        for column in shared.each_column().chain([residual]) {
            if end < rows.start {
                column.part(end..end + live).copy_from(column.part(rows.start..rows.start + live));
            }
            column.part(span.clone()).swap_with(column.part(end..end + shape.block));
        }
        end += live;
    }
    let body = shape.body();
    if shape.border > 0 {
        let (matrix, rhs) = (shared.row_range(body..end), residual.part(body..end));
        end = body
            + factor(Block {
                matrix,
                rhs,
                above: shared.row_range(0..body),
                pivots: pivots.part(body..shape.order()),
            });
    }
    residual.part(end..residual.len()).zero();
}

/// Q keeps norms and inner products, so those of J and e are read from R and Qᵀe.
#[inline(always)]
fn measure<I: Isa>(isa: I, jacobian: &Jacobian<'_>, residual_norm: f64) -> f64 {
    let Jacobian { shape, matrix, residual, pivots, norms, .. } = *jacobian;
    let mut largest: f64 = 0.0;
    for index in 0..shape.triangles() {
        let span = shape.span(index);
        let (first_row, first_column) =
            if index < shape.blocks { (span.start, 0) } else { (0, shape.block) };
        for (j, unknown) in span.enumerate() {
            let rows = first_row..unknown + 1;
            let (column, e) =
                (matrix.column(first_column + j).part(rows.clone()), residual.part(rows));
            let norm = vector::norm(isa, column);
            norms.set(pivots.get(unknown), norm);
            if norm == 0.0 || residual_norm == 0.0 {
                continue;
            }
            let cosine: f64 = if norm.is_safe() && residual_norm.is_safe() {
                vector::dot(isa, column, e) / (norm * residual_norm)
            } else {
                column.iter().zip(e.iter()).map(|(r, e)| r / norm * (e / residual_norm)).sum()
            };
            largest = largest.larger(cosine.abs());
        }
    }
    largest
}
