//! The rows of B that depend on earlier ones.

use super::dense;
use super::tableau::Tableau;
use super::tolerance::{CLEAR_ANGLE, Tolerance};
use super::units;
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, collected, repeated};

/// The rows of B, examined in order.
pub(super) struct Redundancy<T> {
    /// A basis among the columns of the [`scaled_adjoint`].
    pub rows: ColumnBasis<T>,
    /// The units in which that was done.
    pub unknowns: Vec<Magnitude>,
}

impl<T: Element> Redundancy<T> {
    pub fn new(
        b: MatRef<'_, T>,
        unknowns: Vec<Magnitude>,
        tolerance: Tolerance,
    ) -> Allocated<Self> {
        let (adjoint, sizes) = scaled_adjoint(b, &units::of_rows(b, &unknowns)?, &unknowns)?;
        Ok(Self { rows: ColumnBasis::in_order(adjoint, dependence(&sizes, tolerance))?, unknowns })
    }

    /// The range of B, whose rows have the given units.
    pub fn range(
        &self,
        b: MatRef<'_, T>,
        rows: &[Magnitude],
        tolerance: Tolerance,
    ) -> Allocated<Tableau<T>> {
        let units = collected(rows.iter().map(|row| Magnitude::ONE.shifted(row.exponent)))?;
        let (adjoint, sizes) = scaled_adjoint(b, &units, &self.unknowns)?;
        Tableau::new(
            adjoint,
            &units,
            Dependence { limit: self.rows.rank(), ..dependence(&sizes, tolerance) },
        )
    }
}

/// B without the rounding errors that stand in the place of its zeros, if it has any that matter.
///
/// Such entries are tiny beside their rows in the caller's units. So are true coefficients if those units are
/// uneven, but then the units of the data bring them back. Where these bring back rounding errors instead, B
/// shows it: no units make all its entries alike, and the caller's leave more of them large.
pub(super) fn without_rounding_errors<T: Element>(
    b: MatRef<'_, T>,
    of_data: &[Magnitude],
    tolerance: Tolerance,
) -> Allocated<Option<Owned<T>>> {
    let threshold = tolerance.rank.min(tolerance.rounding);
    let mut limits = repeated(0.0, b.rows())?;
    for column in b.each_column() {
        limits.iter_mut().zip(column.iter()).for_each(|(limit, entry)| {
            *limit = limit.larger(threshold * entry.magnitude().to_f64())
        });
    }
    let is_tiny =
        |i: usize, j: usize| b[(i, j)] != T::ZERO && b[(i, j)].magnitude().to_f64() < limits[i];
    let mut tiny = (0..b.columns())
        .flat_map(|j| (0..b.rows()).map(move |i| (i, j)))
        .filter(|&(i, j)| is_tiny(i, j))
        .peekable();
    if b.rows() < 2 || tiny.peek().is_none() {
        return Ok(None);
    }
    let (rows, as_given) = (units::of_rows(b, of_data)?, repeated(Magnitude::ONE, b.columns())?);
    let largest = tiny
        .map(|(i, j)| (Magnitude::of(b[(i, j)]) / of_data[j] / rows[i]).to_f64())
        .fold(0.0, f64::max);
    if largest * tolerance.root(2) > 1.0
        && (units::evenness(b, &as_given)? < units::evenness(b, of_data)?
            || units::can_be_even(b, tolerance)?)
    {
        return Ok(None);
    }
    // They are left in if the rank cannot hang on them, since a tiny coefficient may be a true one all the same.
    let theirs = Redundancy::new(b, as_given, tolerance)?.rows;
    let ours = || Redundancy::new(b, collected(of_data.iter().copied())?, tolerance);
    if theirs.dependent().is_empty()
        || (largest >= threshold && ours()?.rows.independent() == theirs.independent())
    {
        return Ok(None);
    }
    let entry = |i, j| if is_tiny(i, j) { T::ZERO } else { b[(i, j)] };
    Owned::from_fn(b.rows(), b.columns(), entry).map(Some)
}

fn dependence(sizes: &[f64], tolerance: Tolerance) -> Dependence<'_> {
    Dependence { sizes, tolerance: tolerance.rank, ceiling: CLEAR_ANGLE, limit: usize::MAX }
}

/// Bᴴ in some units, and the norms of its columns.
fn scaled_adjoint<T: Element>(
    b: MatRef<'_, T>,
    rows: &[Magnitude],
    unknowns: &[Magnitude],
) -> Allocated<(Owned<T>, Vec<f64>)> {
    let adjoint = Owned::from_fn(b.columns(), b.rows(), |j, i| match b[(i, j)] {
        entry if entry == T::ZERO => entry,
        entry => (rows[i] * unknowns[j]).divide(entry.conj(), 0),
    })?;
    let sizes = collected((0..b.rows()).map(|i| dense::norm(adjoint.column(i))))?;
    Ok((adjoint, sizes))
}
