//! The rows of B that depend on earlier ones.

use super::tableau::Tableau;
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::general::dense;
use crate::general::scaling::{self, balance};
use crate::general::tolerance::{CLEAR_ANGLE, Tolerance};
use crate::kernel::Element;
use crate::kernel::dispatched::copy_matrix;
use crate::kernel::tuning::TRANSPOSE_ROWS;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, collected, repeated, reserved};

/// The rows of B, examined in order.
pub(super) struct Redundancy<T> {
    /// A basis among the columns of the [`scaled_adjoint`].
    pub rows: ColumnBasis<T>,
    /// The scales of the unknowns with which the rows were compared.
    pub unknowns: Vec<Magnitude>,
}

impl<T: Element> Redundancy<T> {
    /// Finds up to `limit` independent rows.
    pub fn new(
        b: MatRef<'_, T>,
        unknowns: Vec<Magnitude>,
        tolerance: Tolerance,
        limit: usize,
    ) -> Allocated<Self> {
        let (adjoint, sizes) = scaled_adjoint(b, &scaling::row_units(b, &unknowns)?, &unknowns)?;
        Ok(Self {
            rows: ColumnBasis::in_order(adjoint, dependence(&sizes, tolerance, limit))?,
            unknowns,
        })
    }

    /// A basis of B's column space, for projecting d onto it. `rows` has the scale of each row.
    pub fn range(
        &self,
        b: MatRef<'_, T>,
        rows: &[Magnitude],
        tolerance: Tolerance,
    ) -> Allocated<Tableau<T>> {
        let units = collected(rows.iter().map(|row| Magnitude::ONE.shifted(row.exponent)))?;
        let (adjoint, sizes) = scaled_adjoint(b, &units, &self.unknowns)?;
        Tableau::new(adjoint, &units, dependence(&sizes, tolerance, self.rows.rank()))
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
    let (as_given, mut limits) = (repeated(Magnitude::ONE, b.columns())?, repeated(0.0, b.rows())?);
    let mut has_tiny = false;
    scaling::for_each_row(b, &as_given, &mut |i, [least, largest]| {
        limits[i] = threshold * largest.to_f64();
        has_tiny |= least.to_f64() < limits[i];
    });
    if b.rows() < 2 || !has_tiny {
        return Ok(None);
    }
    let is_tiny =
        |i: usize, j: usize| b[(i, j)] != T::ZERO && b[(i, j)].magnitude().to_f64() < limits[i];
    let places = (0..b.columns()).flat_map(|j| (0..b.rows()).map(move |i| (i, j)));
    let tiny = places.filter(|&(i, j)| is_tiny(i, j));
    let rows = scaling::row_units(b, of_data)?;
    let largest = tiny
        .map(|(i, j)| (Magnitude::of(b[(i, j)]) / of_data[j] / rows[i]).to_f64())
        .fold(0.0, f64::max);
    if largest * tolerance.root(2) > 1.0
        && (balance::evenness(b, &as_given)? < balance::evenness(b, of_data)?
            || balance::can_be_even(b, tolerance)?)
    {
        return Ok(None);
    }
    // The tiny entries stay unless the rank depends on them, since they may be true coefficients.
    let theirs = Redundancy::new(b, as_given, tolerance, b.rows())?.rows;
    let ours = || Redundancy::new(b, collected(of_data.iter().copied())?, tolerance, b.rows());
    if theirs.dependent().is_empty()
        || (largest >= threshold && ours()?.rows.independent() == theirs.independent())
    {
        return Ok(None);
    }
    let entry = |i, j| if is_tiny(i, j) { T::ZERO } else { b[(i, j)] };
    Owned::from_fn(b.rows(), b.columns(), entry).map(Some)
}

fn dependence(sizes: &[f64], tolerance: Tolerance, limit: usize) -> Dependence<'_> {
    Dependence { sizes, tolerance: tolerance.rank, ceiling: CLEAR_ANGLE, limit }
}

/// Bᴴ with the given scaling of B's rows and columns, and the norms of its columns.
fn scaled_adjoint<T: Element>(
    b: MatRef<'_, T>,
    rows: &[Magnitude],
    unknowns: &[Magnitude],
) -> Allocated<(Owned<T>, Vec<f64>)> {
    let (mut adjoint, mut sizes) = (Owned::zeros(b.columns(), b.rows())?, reserved(b.rows())?);
    let fractions = collected(unknowns.iter().map(|unit| unit.fraction))?;
    // All the passes over a few rows are made while those are in cache.
    let parts =
        adjoint.rb_mut().transposed().row_chunks(TRANSPOSE_ROWS).zip(b.row_chunks(TRANSPOSE_ROWS));
    for ((target, source), rows) in parts.zip(rows.chunks(TRANSPOSE_ROWS)) {
        let mut target = target.transposed();
        copy_matrix(target.rb_mut(), source.transposed());
        scaling::divide(target.rb_mut(), unknowns, rows);
        for (column, row) in target.each_column().map(|column| column.into_slice()).zip(rows) {
            for (entry, own) in column.iter_mut().zip(&fractions) {
                *entry = entry.conj().over(Real::from_f64(own * row.fraction.max(1.0)));
            }
            sizes.push(dense::norm(column));
        }
    }
    Ok((adjoint, sizes))
}
