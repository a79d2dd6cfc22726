//! The QR factorization of a compressed Jacobian, with pivoting inside each block and the border.

use super::Shape;
use crate::factor::pivoted_qr::{self, Block};
use crate::kernel::{Isa, compiled, dispatch, vector};
use crate::matrix::{IntegersMut, MatMut, Real, VecMut};

/// A Jacobian with at least as many rows as unknowns, divided evenly among its blocks.
pub(crate) struct Jacobian<'a> {
    pub shape: Shape,
    /// The compressed Jacobian, whose first rows receive R.
    pub matrix: MatMut<'a, f64>,
    /// The residual e, which becomes Qᵀe.
    pub residual: VecMut<'a, f64>,
    pub pivots: IntegersMut<'a>,
    /// Receives the norms of the columns, in their original order.
    pub norms: VecMut<'a, f64>,
    /// Workspace that is at least as long as a block is wide, and as the border is.
    pub work: VecMut<'a, f64>,
}

/// Returns the largest |Jᵀe|ⱼ / (`residual_norm`·‖Jⱼ‖) over the columns that are not zero.
pub(crate) fn factor_jacobian(jacobian: &mut Jacobian<'_>, residual_norm: f64) -> f64 {
    dispatch!(isa => {
        triangularize(isa, jacobian);
        compiled!(isa, measure(isa, jacobian, residual_norm))
    })
}

fn triangularize<I: Isa>(isa: I, jacobian: &mut Jacobian<'_>) {
    let Jacobian { shape, matrix, residual, pivots, norms, work } = jacobian;
    (0..shape.order()).for_each(|j| pivots.set(j, j));
    let mut factor = |block: Block<'_>| {
        let count = ..block.pivots.len();
        pivoted_qr::factor(isa, block, [norms.part_mut(count), work.part_mut(count)])
    };
    let height = matrix.rows().checked_div(shape.blocks).unwrap_or(0);

    // The rows of R gather at the top. Below them, up to `end`, gather the rows left for the border.
    let mut end = if shape.blocks == 0 { matrix.rows() } else { 0 };
    for index in 0..shape.blocks {
        let (top, span) = (index * height, shape.span(index));
        let (above, own) = matrix.rb_mut().row_range(top..top + height).split_at_row(0);
        let rhs = residual.part_mut(top..top + height);
        let live = factor(Block { matrix: own, rhs, above, pivots: pivots.part_mut(span.clone()) });

        let (triangles, shared) = matrix.rb_mut().split_at_column(shape.block);
        for mut column in triangles.each_column() {
            column.move_up(top..top + shape.block, span.start);
        }
        for mut column in shared.each_column().chain([residual.rb_mut()]) {
            if end < top {
                column.move_up(top..top + live, end);
            }
            span.clone().zip(end..).for_each(|(upper, lower)| column.swap(upper, lower));
        }
        end += live;
    }
    if shape.border > 0 {
        let body = shape.body();
        let (above, matrix) = matrix.rb_mut().block(..end, shape.block..).split_at_row(body);
        let (rhs, pivots) = (residual.part_mut(body..end), pivots.part_mut(body..shape.order()));
        end = body + factor(Block { matrix, rhs, above, pivots });
    }
    residual.part_mut(end..).zero();
}

/// Q keeps norms and inner products, so those of J and e are read from R and Qᵀe.
#[inline(always)]
fn measure<I: Isa>(isa: I, jacobian: &mut Jacobian<'_>, residual_norm: f64) -> f64 {
    let Jacobian { shape, matrix, residual, pivots, norms, .. } = jacobian;
    let mut largest: f64 = 0.0;
    for index in 0..shape.triangles() {
        let span = shape.span(index);
        let (first_row, first_column) =
            if index < shape.blocks { (span.start, 0) } else { (0, shape.block) };
        for (j, unknown) in span.enumerate() {
            let column = matrix.rb().column(first_column + j).part(first_row..=unknown);
            let (e, norm) = (residual.rb().part(first_row..=unknown), vector::norm(isa, column));
            norms[pivots.get(unknown)] = norm;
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
