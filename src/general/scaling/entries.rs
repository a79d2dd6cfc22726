//! Passes over the entries of B, in units that may lie outside the range of plain numbers.
//!
//! Each takes plain numbers wherever those give the same result, so that the compiler can vectorise it.

use crate::matrix::{Allocated, Magnitude, MatMut, MatRef, Real, Scalar, repeated};

/// The rows that are taken at a time.
const ROWS: usize = 64;

/// Calls `visit(i, [least, largest])` with the extremes of |bᵢⱼ|/`units[j]` over the nonzeros of each row.
/// Both are zero for a row of zeros.
pub(in crate::general) fn for_each_row<T: Scalar>(
    b: MatRef<'_, T>,
    units: &[Magnitude],
    visit: &mut dyn FnMut(usize, [Magnitude; 2]),
) {
    let are_plain = units.iter().all(|unit| unit.is_zero() || unit.to_f64().is_moderate());
    for (first, rows) in (0..).step_by(ROWS).zip(b.row_chunks(ROWS)) {
        let (mut lows, mut highs) = ([f64::INFINITY; ROWS], [0.0; ROWS]);
        for (column, unit) in rows.each_column().zip(units).filter(|(_, unit)| !unit.is_zero()) {
            let factor = 1.0 / unit.to_f64();
            let include = |((low, high), entry): ((&mut f64, &mut f64), T)| {
                let size = entry.magnitude().to_f64() * factor;
                let nonzero = if entry == T::ZERO { f64::INFINITY } else { size };
                *low = if nonzero < *low { nonzero } else { *low };
                *high = if size > *high { size } else { *high };
            };
            let extremes = lows.iter_mut().zip(&mut highs);
            match column.is_contiguous() {
                true => extremes.zip(column.as_slice().iter().copied()).for_each(include),
                false => extremes.zip(column.iter()).for_each(include),
            }
        }
        for i in 0..rows.rows() {
            let extremes = [lows[i], highs[i]];
            if are_plain && extremes.iter().all(|size| size.is_normal()) {
                visit(first + i, extremes.map(Magnitude::of));
                continue;
            }
            let nonzeros = rows.row(i).iter().zip(units).filter(|&(entry, _)| entry != T::ZERO);
            let sizes = nonzeros.map(|(entry, &unit)| [Magnitude::of(entry) / unit; 2]);
            let both = sizes.reduce(|[low, high], [size, _]| [low.min(size), high.max(size)]);
            visit(first + i, both.unwrap_or([Magnitude::ZERO; 2]));
        }
    }
}

/// The largest coefficient of each row, in the units of the unknowns.
pub(in crate::general) fn row_units<T: Scalar>(
    b: MatRef<'_, T>,
    unknowns: &[Magnitude],
) -> Allocated<Vec<Magnitude>> {
    let mut rows = repeated(Magnitude::ZERO, b.rows())?;
    for_each_row(b, unknowns, &mut |i, [_, largest]| rows[i] = largest);
    Ok(rows)
}

/// The largest coefficient of each unknown, in the units of the rows.
pub(in crate::general) fn column_units<T: Scalar>(
    b: MatRef<'_, T>,
    rows: &[Magnitude],
) -> Allocated<Vec<Magnitude>> {
    row_units(b.transposed(), rows)
}

/// Divides each entry of a column-major matrix by the powers of two of its row's and its column's units.
/// A unit of zero belongs to zeros.
pub(in crate::general) fn divide<T: Scalar>(
    b: MatMut<'_, T>,
    rows: &[Magnitude],
    columns: &[Magnitude],
) {
    let exponent = |unit: &Magnitude| if unit.is_zero() { 0 } else { -unit.exponent };
    let is_small = |unit: &Magnitude| exponent(unit).abs() < T::Real::MAX_EXPONENT / 2;
    let are_plain = rows.iter().chain(columns).all(is_small);
    for (mut b, rows) in b.row_chunks(ROWS).zip(rows.chunks(ROWS)) {
        let mut factors = [T::Real::ONE; ROWS];
        for (factor, unit) in factors.iter_mut().zip(rows).filter(|_| are_plain) {
            *factor = Real::power_of_two(exponent(unit));
        }
        for (j, own) in columns.iter().map(exponent).enumerate() {
            let entries = b.column_mut(j).into_slice().iter_mut();
            if are_plain {
                let own = T::Real::power_of_two(own);
                entries.zip(&factors).for_each(|(entry, &row)| *entry = entry.times(row * own));
            } else {
                entries
                    .zip(rows)
                    .for_each(|(entry, row)| *entry = entry.shifted(exponent(row) + own));
            }
        }
    }
}
