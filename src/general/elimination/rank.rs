//! The rank of the constraints and the data together, and the space that they determine.

use super::row_space::RowSpace;
use super::stack::{FreeProblem, Stacked};
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::general::dense;
use crate::general::tolerance::{ESTIMATE_MARGIN, Tolerance};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, collected};

/// Lax pivoting takes the first column that has this share of the largest remainder.
const LAX_SHARE: f64 = 0.5;

/// Whether [`reveal`] would find full rank. This takes only O(N²) operations.
///
/// With G = T₁·R₁₁⁻¹, the least singular value for ω = 1 is at least that of S₂₂ divided by √(1 + ‖G‖²).
pub(super) fn is_clearly_full<T: Element>(
    stacked: Stacked<'_, T>,
    problem: &FreeProblem<T>,
    tolerance: Tolerance,
) -> Allocated<bool> {
    let size = |place: usize| stacked.units[problem.unknowns[place]].fraction;
    let (least, _) = dense::least_singular_value(problem.triangle(), size)?;
    let gain = (stacked.basis.rank() as f64).sqrt() / stacked.basis.least;
    Ok(problem.unknowns.is_empty() || least > ESTIMATE_MARGIN * tolerance.rank * (1.0 + gain))
}

/// Finds the rank. Returns a basis among the free unknowns, as places in the order of the elimination, and the
/// row space if the rank is not full.
pub(super) fn reveal<T: Element>(
    stacked: Stacked<'_, T>,
    tolerance: Tolerance,
) -> Allocated<(Vec<usize>, Option<RowSpace<T>>)> {
    let (order, rank) = (stacked.basis.qr.order(), stacked.basis.rank());
    let top = stacked.weigh_equally()?;
    let sizes = collected(order[rank..].iter().map(|&j| stacked.units[j].fraction))?;
    // With pivoting, the entries of a combination λ are about one at most.
    let ceiling = 2.0 * tolerance.rank * (sizes.len() as f64).sqrt();
    let limit = usize::try_from(stacked.data.count).unwrap_or(usize::MAX);
    let rule = Dependence { sizes: &sizes, tolerance: tolerance.rank, ceiling, limit };
    let free = strong_basis(top.rb().block(rank.., rank..), rule)?;
    let kept = collected(free.independent().iter().map(|&index| rank + index))?;
    if free.dependent().is_empty() {
        return Ok((kept, None));
    }

    // V is S in the order of the basis, without the rows that were discarded.
    let places = collected(
        (0..order.len())
            .map(|place| place.checked_sub(rank).map_or(place, |own| rank + free.order()[own])),
    )?;
    let mut v = Owned::zeros(rank + kept.len(), order.len())?;
    for (index, &place) in places.iter().enumerate() {
        let (upper, lower) = v.column_mut(index).split_at_mut(rank);
        upper.copy_from_slice(&top.column(place)[..rank]);
        let own = index.checked_sub(rank).map_or(&[][..], |own| free.column(own));
        lower[..own.len()].copy_from_slice(own);
    }
    let (order, gap) =
        (collected(places.iter().map(|&place| order[place]))?, free.discarded..least_pivot(&free));
    drop((top, free));
    Ok((kept, Some(RowSpace::new(v, (order, stacked.units), gap, tolerance)?)))
}

fn least_pivot<T: Element>(basis: &ColumnBasis<T>) -> f64 {
    basis.triangle().diagonal.iter().fold(1.0, |least, pivot| pivot.magnitude().to_f64().min(least))
}

/// A basis by column pivoting, with all columns at unit length.
///
/// The first attempt keeps the columns in order where it can, which keeps most of a triangle's zeros. It
/// stands if its pivots show how small its least singular value is. Those of a matrix like Kahan's do not
/// even with strict pivoting. Then the column with the largest share in that singular vector is left out, as
/// Chan proposed.
fn strong_basis<T: Element>(
    matrix: MatRef<'_, T>,
    rule: Dependence<'_>,
) -> Allocated<ColumnBasis<T>> {
    let (mut weights, mut share) =
        (collected(rule.sizes.iter().map(|&size| Magnitude::of(1.0 / size)))?, LAX_SHARE);
    loop {
        let basis = ColumnBasis::by_weight(Owned::copy_of(matrix)?, (&weights, share), rule)?;
        let size = |place: usize| rule.sizes[basis.order()[place]];
        let (least, vector) = dense::least_singular_value(basis.triangle(), size)?;
        let root = (basis.rank() as f64).sqrt();
        let weakest =
            (0..basis.rank()).max_by_key(|&place| vector[place].magnitude().to_f64().to_bits());
        match weakest {
            Some(_) if share < 1.0 && least * root.max(ESTIMATE_MARGIN) < least_pivot(&basis) => {
                share = 1.0
            }
            Some(place) if least * root * ESTIMATE_MARGIN < rule.tolerance => {
                weights[basis.order()[place]] = Magnitude::ZERO
            }
            _ => return Ok(basis),
        }
    }
}
