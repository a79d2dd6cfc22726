//! The rank of the constraints and the data together, and the space that they determine.

use super::dense;
use super::stack::{FreeProblem, Stacked};
use super::tableau::Tableau;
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

/// The space of the x that matter, if it is not all.
pub(super) struct RowSpace<T> {
    pub tableau: Tableau<T>,
    /// Whether the tableau holds the constraints only to more than rounding errors.
    pub is_coarse: bool,
}

/// Some free unknowns that can stand for all, as places in the order of the elimination.
pub(super) fn reveal<T: Element>(
    stacked: Stacked<'_, T>,
    tolerance: Tolerance,
) -> Allocated<(Vec<usize>, Option<RowSpace<T>>)> {
    let (order, rank) = (stacked.elimination.basis.order(), stacked.elimination.rank());
    let top = stacked.weigh_equally()?;
    let sizes = collected(order.iter().map(|&j| stacked.units[j].fraction))?;
    let limit = usize::try_from(stacked.data.count).unwrap_or(usize::MAX);
    let rule = Dependence { sizes: &sizes[rank..], tolerance: tolerance.rank, ceiling: 0.0, limit };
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
    drop(top);
    // What is left of a dependent column there is as large as here, and less than the smallest pivot.
    let noise = tolerance.rank.min(tolerance.rounding.max(4.0 * free.discarded)) / 2.0;
    let smallest = free
        .triangle()
        .diagonal
        .iter()
        .fold(1.0, |least, pivot| pivot.magnitude().to_f64().min(least));
    let sizes = collected(stacked.units.iter().map(|unit| unit.fraction))?;
    let ceiling = (noise * tolerance.root(6)).min(smallest / ESTIMATE_MARGIN);
    let rule = Dependence { sizes: &sizes, tolerance: noise, ceiling, limit: usize::MAX };
    let units = collected(stacked.units.iter().map(|unit| Magnitude::ONE.shifted(unit.exponent)))?;
    let tableau = Tableau::new(rows, &units, rule)?;
    Ok((kept, Some(RowSpace { tableau, is_coarse: noise * tolerance.root(3) > 1.0 })))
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
        let copy = Owned::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix[(i, j)])?;
        let basis = ColumnBasis::by_weight(copy, &weights, rule)?;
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
