//! Makes each constraint hold to the rounding errors of its own terms.
//!
//! Q spreads errors of size ε·‖x‖ over all unknowns. The least correction is Bᴴ·(R·Rᴴ)⁻¹·(d − B·x), which
//! changes only the unknowns that the constraints involve.

use crate::factor::Triangle;
use crate::general::blocks::{self, across};
use crate::kernel::Element;
use crate::matrix::{MatRef, Real, Scalar};

/// A constraint holds if its misfit is at most this many times ε·(|dᵢ| + |bᵢ|·|x|).
pub(in crate::general) const ROUNDING_MISFIT: f64 = 4.0;

/// Adds the least correction to x. B and d are scaled, and B is column-major. `work` has N + P rows.
pub(super) fn correct<T: Element, const LANES: usize>(
    (b, r): (MatRef<'_, T>, Triangle<'_, T>),
    d: &[[T; LANES]],
    x: &mut [[T; LANES]],
    work: &mut [[T; LANES]],
) {
    if d.is_empty() {
        return;
    }
    let (misfits, changes) = work[..d.len() + x.len()].split_at_mut(d.len());
    misfits.copy_from_slice(d);
    blocks::subtract_product(misfits, b, x);
    blocks::solve(r, misfits);
    blocks::solve_adjoint(r, misfits);
    changes.fill([T::ZERO; LANES]);
    blocks::subtract_adjoint_product(changes, b, misfits);

    // An unknown that the constraints make zero is left with the correction's own rounding error, which is
    // cleared.
    across!({
        let (zero, mut noise) = (T::Real::ZERO, [T::Real::ZERO; LANES]);
        for row in changes.iter() {
            for (noise, change) in noise.iter_mut().zip(row) {
                let own = change.magnitude() * T::Real::EPSILON.sqrt();
                *noise = if own > *noise { own } else { *noise };
            }
        }
        for (row, changes) in x.iter_mut().zip(changes.iter()) {
            for ((entry, &change), &noise) in row.iter_mut().zip(changes).zip(&noise) {
                let noise = if change == T::ZERO { zero } else { noise };
                *entry = (*entry - change)
                    .map_parts(|part| if part.abs() <= noise { zero } else { part });
            }
        }
    })
}

/// Does [`correct`], and returns whether each constraint then holds.
pub(super) fn refine<T: Element, const LANES: usize>(
    (b, r): (MatRef<'_, T>, Triangle<'_, T>),
    d: &[[T; LANES]],
    x: &mut [[T; LANES]],
    work: &mut [[T; LANES]],
) -> bool {
    if d.is_empty() {
        return true;
    }
    correct((b, r), d, x, work);
    let misfits = &mut work[..d.len()];
    misfits.copy_from_slice(d);
    blocks::subtract_product(misfits, b, x);
    let share = T::Real::EPSILON * Real::from_f64(ROUNDING_MISFIT);
    let (misfits, terms) = work[..2 * d.len()].split_at_mut(d.len());
    across!({
        for (sum, entry) in terms.as_flattened_mut().iter_mut().zip(d.as_flattened()) {
            *sum = T::from_real(entry.magnitude());
        }
        for (column, &unknown) in b.each_column().zip(x.iter()) {
            for (sums, entry) in terms.iter_mut().zip(column.as_slice()) {
                for lane in 0..LANES {
                    sums[lane] =
                        sums[lane] + T::from_real(entry.magnitude() * unknown[lane].magnitude());
                }
            }
        }
        let pairs = misfits.as_flattened().iter().zip(terms.as_flattened());
        pairs.filter(|(misfit, sum)| misfit.magnitude() <= share * sum.re()).count()
            == d.len() * LANES
    })
}
