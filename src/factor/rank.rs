//! Numerical rank by Bischof's incremental condition estimation, like LAPACK's LAIC1.
//!
//! Let the unit vector v give ‖vᵀU‖ = σ for a leading triangle U. With the next column (w; γ),
//! the vector (s·v; c) gives ‖(s, c)·M‖, where M = [σ α; 0 γ] and α = vᵀw. So the singular values
//! of M are the new estimates of the largest and smallest ones, and its left vectors extend v.

use super::Triangle;
use crate::kernel::{Element, Isa, compiled, tuning, vector};
use crate::matrix::{Real, Scalar, VecMut};

/// The largest leading order whose estimates satisfy σmax·tolerance ≤ σmin. `work` has twice the
/// triangle's order.
///
/// A column with a NaN passes, so that the NaN reaches the solution.
pub(crate) fn estimate<I: Isa>(
    isa: I,
    triangle: &Triangle<'_, f64>,
    tolerance: f64,
    mut work: VecMut<'_, f64>,
) -> usize {
    compiled!(isa, move {
        let order = triangle.order();
        if order == 0 || triangle.diagonal[0] == 0.0 {
            return 0;
        }
        if order <= tuning::BOUNDED_ORDER {
            // The estimates lie between these bounds, so they pass the test if the bounds do.
            let [norm, inverse] = norm_bounds(triangle, work.part_mut(..order));
            if norm * inverse * (tolerance + f64::EPSILON) < 0.5 {
                return order;
            }
        }
        let (mut high, mut low) = work.part(..2 * order).split_at(order);
        let (mut largest, mut smallest) =
            (triangle.diagonal[0].abs(), triangle.diagonal[0].abs());
        high[0] = 1.0;
        low[0] = 1.0;
        for k in 1..order {
            let (column, gamma) = (triangle.above.column(k).part(..k), triangle.diagonal[k]);
            let (high_part, low_part) = (high.part_mut(..k), low.part_mut(..k));
            let up = Singular::of(largest, vector::dot(isa, high_part.rb(), column), gamma);
            let down = Singular::of(smallest, vector::dot(isa, low_part.rb(), column), gamma);
            (largest, smallest) = (up.largest, down.smallest);
            if largest * tolerance > smallest || gamma == 0.0 {
                return k;
            }
            vector::scale(isa, high_part, up.vector[0]);
            vector::scale(isa, low_part, -down.vector[1]);
            high[k] = up.vector[1];
            low[k] = down.vector[0];
        }
        order
    })
}

/// Bounds from above on ‖U‖₂ and ‖U⁻¹‖₂, from one substitution with U's comparison matrix.
///
/// Row i of U⁻¹ has a 1-norm of at most zᵢ, where |uᵢᵢ|·zᵢ = 1 + Σⱼ |uᵢⱼ|·zⱼ. This leaves z in `bounds`. It
/// is far too large if U is large and far from diagonal, and not finite if U is singular.
#[inline]
pub(crate) fn norm_bounds<T: Element>(
    triangle: &Triangle<'_, T>,
    mut bounds: VecMut<'_, T>,
) -> [T::Real; 2] {
    let (order, mut totals) = (triangle.order(), [T::Real::ZERO; 2]);
    let size_of = |z: T| if T::COMPLEX { z.re().abs() + z.im().abs() } else { z.re().abs() };
    for i in (0..order).rev() {
        let (row, pivot) = (triangle.above.row(i), triangle.diagonal[i].re().abs());
        let (mut sum, mut size) = (T::Real::ONE, pivot);
        for j in (i + 1..order).rev() {
            (sum, size) = (sum + size_of(row[j]) * bounds[j].re(), size + size_of(row[j]));
        }
        bounds[i] = T::from_real(sum / pivot);
        // The sum of the magnitudes of all entries bounds the 2-norm.
        totals = [totals[0] + size, totals[1] + sum / pivot];
    }
    totals
}

/// The singular values of [σ α; 0 γ], and the left vector of the larger one.
struct Singular {
    largest: f64,
    smallest: f64,
    vector: [f64; 2],
}

impl Singular {
    #[inline]
    fn of(sigma: f64, alpha: f64, gamma: f64) -> Self {
        let size = sigma.abs().larger(alpha.abs()).larger(gamma.abs());
        let scale = if size.is_safe() { 1.0 } else { size.normalizer() };
        let (s, a, g) = (sigma * scale, alpha * scale, gamma * scale);
        // M·Mᵀ = [p q; q r] has the larger eigenvalue (p + r)/2 + radius.
        let (p, q, r) = (s * s + a * a, a * g, g * g);
        let half_gap = 0.5 * (p - r);
        let radius = (half_gap * half_gap + q * q).sqrt();
        let largest = (0.5 * (p + r) + radius).sqrt();
        // Of the eigenvector's two forms, take the one that does not cancel.
        let lead = half_gap.abs() + radius;
        let length = (lead * lead + q * q).sqrt();
        let vector = if !length.is_normal() {
            [1.0, 0.0]
        } else if half_gap >= 0.0 {
            [lead / length, q / length]
        } else {
            [q / length, lead / length]
        };
        // The two values multiply to |σ·γ|.
        let smallest =
            if s > g.abs() { s / largest * gamma.abs() } else { g.abs() / largest * sigma };
        Self { largest: largest / scale, smallest, vector }
    }
}
