//! The rank of the constraints and the data together, and the space that they determine.

use super::dense;
use super::row_space::RowSpace;
use super::stack::{FreeProblem, Stacked};
use super::tolerance::{ESTIMATE_MARGIN, Tolerance};
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, collected};

/// Whether [`reveal`] would keep all the unknowns of a problem. This takes only O(N²) operations.
///
/// With G = T₁·R₁₁⁻¹, the triangle for ω = 1 is at least this one over √(1 + ‖G‖²).
pub(super) fn is_clearly_full<T: Element>(
    stacked: Stacked<'_, T>,
    problem: &FreeProblem<T>,
    tolerance: Tolerance,
) -> Allocated<bool> {
    let size = |place: usize| stacked.units[problem.unknowns[place]].fraction;
    let (least, _) = dense::least_singular_value(problem.triangle(), size)?;
    let gain = (stacked.elimination.rank() as f64).sqrt() / stacked.elimination.least;
    Ok(problem.unknowns.is_empty() || least > ESTIMATE_MARGIN * tolerance.rank * (1.0 + gain))
}

/// Some free unknowns that can stand for all, as places in the order of the elimination.
pub(super) fn reveal<T: Element>(
    stacked: Stacked<'_, T>,
    tolerance: Tolerance,
) -> Allocated<(Vec<usize>, Option<RowSpace<T>>)> {
    let (order, rank) = (stacked.elimination.basis.order(), stacked.elimination.rank());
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

    // V is S without the rows that were discarded, with the columns in the caller's order.
    let mut rows = Owned::zeros(rank + kept.len(), order.len())?;
    for (place, &j) in order.iter().enumerate() {
        rows.column_mut(j)[..rank].copy_from_slice(&top.column(place)[..rank]);
    }
    for (place, &index) in free.order().iter().enumerate() {
        let column = free.column(place);
        rows.column_mut(order[rank + index])[rank..][..column.len()].copy_from_slice(column);
    }
    let pivots = free.triangle().diagonal.iter().map(|pivot| pivot.magnitude().to_f64());
    let gap = free.discarded..pivots.fold(1.0, f64::min);
    drop((top, free));
    Ok((kept, Some(RowSpace::new(rows.rb(), stacked.units, gap, tolerance)?)))
}

/// A basis by column pivoting, with all columns at unit length.
///
/// The pivots of a matrix like Kahan's hide a tiny singular value. Then the column with the largest share
/// in its vector is left out, as Chan proposed.
fn strong_basis<T: Element>(
    matrix: MatRef<'_, T>,
    rule: Dependence<'_>,
) -> Allocated<ColumnBasis<T>> {
    let mut weights = collected(rule.sizes.iter().map(|&size| Magnitude::of(1.0 / size)))?;
    loop {
        let basis = ColumnBasis::by_weight(Owned::copy_of(matrix)?, &weights, rule)?;
        let size = |place: usize| rule.sizes[basis.order()[place]];
        let (least, vector) = dense::least_singular_value(basis.triangle(), size)?;
        let share = |place: &usize| vector[*place].magnitude().to_f64().to_bits();
        match (0..basis.rank()).rev().max_by_key(share) {
            Some(place)
                if least * ESTIMATE_MARGIN * (basis.rank() as f64).sqrt() < rule.tolerance =>
            {
                weights[basis.order()[place]] = Magnitude::ZERO;
            }
            _ => return Ok(basis),
        }
    }
}
