//! Units for the unknowns and the constraints that do not depend on the caller's.
//!
//! An unknown's unit is the norm of its column of W·A, and a constraint's is its largest coefficient in
//! those units. Where the data do not give a unit, or give one that hides part of B, it comes from B
//! itself, by the scaling of Curtis and Reid:
//!
//! ```text
//! minimise Σ (log |bᵢⱼ| − rᵢ − sⱼ)²  over the nonzeros of B
//! ```

use super::tolerance::Tolerance;
use crate::matrix::{Allocated, Magnitude, MatRef, Scalar, collected, repeated, reserved};

/// The scaling has converged once the squared norm of its gradient has fallen by this factor.
const CONVERGED: f64 = 1e-18;

/// A rounding error in the place of a zero is rarely less than ε over this.
const SMALLEST_ROUNDING: f64 = 256.0;

/// B's own units are preferred if its coefficients then span at most this share of the orders of
/// magnitude. One stray coefficient among four gives a half.
const NARROWER: f64 = 0.45;

/// The units of B's rows. That of a row of zeros is zero.
pub(super) fn of_rows<T: Scalar>(
    b: MatRef<'_, T>,
    unknowns: &[Magnitude],
) -> Allocated<Vec<Magnitude>> {
    let mut rows = repeated(Magnitude::ZERO, b.rows())?;
    for_each_nonzero(b, |i, j, size| rows[i] = rows[i].max(size / unknowns[j]));
    Ok(rows)
}

/// The largest coefficient of each unknown, with each row over its unit.
pub(super) fn of_columns<T: Scalar>(
    b: MatRef<'_, T>,
    rows: &[Magnitude],
) -> Allocated<Vec<Magnitude>> {
    let mut columns = repeated(Magnitude::ZERO, b.columns())?;
    for_each_nonzero(b, |i, j, size| columns[j] = columns[j].max(size / rows[i]));
    Ok(columns)
}

/// Gives a unit to each unknown whose column of W·A has the norm zero.
pub(super) fn complete<T: Scalar>(
    b: MatRef<'_, T>,
    mut norms: Vec<Magnitude>,
) -> Allocated<Vec<Magnitude>> {
    if norms.iter().any(|norm| norm.is_zero()) {
        // Such an unknown is the one that a constraint can move for free, so it must not look small.
        let lifted = of_columns(b, &of_rows(b, &balance(b, &norms)?)?)?;
        for (norm, own) in norms.iter_mut().zip(lifted).filter(|(norm, _)| norm.is_zero()) {
            *norm = if own.is_zero() { Magnitude::ONE } else { own };
        }
    }
    Ok(norms)
}

/// B's own units for the unknowns, if its tiny coefficients in those of the data are an effect of the units.
///
/// A column of A may be faint for a good reason, such as a lack of data. But a zero of B may also have been
/// computed as 10⁻¹⁷, and must not be magnified. Where the least coefficient has that very size, no rule that
/// ignores the caller's units can tell the two apart. So there alone we ask if it is tiny in those too.
pub(super) fn of_constraints_alone<T: Scalar>(
    b: MatRef<'_, T>,
    of_data: &[Magnitude],
    tolerance: Tolerance,
) -> Allocated<Option<Vec<Magnitude>>> {
    let smallest = smallest_coefficient(b, of_data)?;
    if smallest.to_f64() * tolerance.root(6) > 1.0 {
        return Ok(None);
    }
    if (tolerance.epsilon / SMALLEST_ROUNDING..tolerance.rank).contains(&smallest.to_f64()) {
        let as_given = smallest_coefficient(b, &repeated(Magnitude::ONE, b.columns())?)?;
        if as_given.to_f64() * tolerance.root(2) < 1.0 {
            return Ok(None);
        }
    }
    let own = balance(b, &repeated(Magnitude::ZERO, b.columns())?)?;
    Ok((smallest_coefficient(b, &own)?.log2() >= NARROWER * smallest.log2()).then_some(own))
}

/// How many of B's coefficients are large beside their rows, where a small one counts in part.
pub(super) fn evenness<T: Scalar>(b: MatRef<'_, T>, unknowns: &[Magnitude]) -> Allocated<f64> {
    let (rows, mut sum) = (of_rows(b, unknowns)?, 0.0);
    for_each_nonzero(b, |i, j, size| sum += (size / unknowns[j] / rows[i]).to_f64().sqrt().sqrt());
    Ok(sum)
}

/// Whether B's own units leave none of its coefficients tiny. They share a lone ε among two as √ε.
pub(super) fn can_be_even<T: Scalar>(b: MatRef<'_, T>, tolerance: Tolerance) -> Allocated<bool> {
    let own = balance(b, &repeated(Magnitude::ZERO, b.columns())?)?;
    Ok(smallest_coefficient(b, &own)?.to_f64() * tolerance.root(2) > 8.0)
}

/// The least nonzero of B, over the largest in its row.
fn smallest_coefficient<T: Scalar>(
    b: MatRef<'_, T>,
    unknowns: &[Magnitude],
) -> Allocated<Magnitude> {
    let (rows, mut reciprocal) = (of_rows(b, unknowns)?, Magnitude::ONE);
    for_each_nonzero(b, |i, j, size| reciprocal = reciprocal.max(rows[i] * unknowns[j] / size));
    Ok(Magnitude::ONE / reciprocal)
}

#[inline]
fn for_each_nonzero<T: Scalar>(b: MatRef<'_, T>, mut visit: impl FnMut(usize, usize, Magnitude)) {
    for (j, column) in b.each_column().enumerate() {
        for (i, entry) in column.iter().enumerate().filter(|&(_, entry)| entry != T::ZERO) {
            visit(i, j, Magnitude::of(entry));
        }
    }
}

/// Curtis and Reid's units for the unknowns, of which those in `fixed` that are not zero stay as they are.
///
/// The normal equations for (s; r) are solved by conjugate gradients, with their diagonal as preconditioner.
fn balance<T: Scalar>(b: MatRef<'_, T>, fixed: &[Magnitude]) -> Allocated<Vec<Magnitude>> {
    let (n, len, mut count) = (b.columns(), b.columns() + b.rows(), 0);
    for_each_nonzero(b, |_, _, _| count += 1);
    let is_fixed = |j: usize| j < n && !fixed[j].is_zero();
    let zeros = || repeated(0.0, len);
    let (mut logs, mut degrees, mut gradient) = (zeros()?, zeros()?, zeros()?);
    (0..n).filter(|&j| is_fixed(j)).for_each(|j| logs[j] = fixed[j].log2());
    let mut pairs = reserved(count)?;
    for_each_nonzero(b, |i, j, size| {
        pairs.push([j, n + i]);
        for index in [j, n + i] {
            degrees[index] += 1.0;
            gradient[index] += size.log2() - logs[j];
        }
    });
    let scales = collected(
        (0..len).map(|k| if is_fixed(k) { 0.0 } else { 1.0 / f64::max(degrees[k], 1.0) }),
    )?;
    let square_of =
        |v: &[f64]| v.iter().zip(&scales).map(|(entry, scale)| entry * entry * scale).sum::<f64>();

    let (mut direction, mut image, mut square) = (zeros()?, degrees, square_of(&gradient));
    let (enough, mut previous) = (CONVERGED * square, f64::INFINITY);
    // In exact arithmetic `len` steps would do.
    for _ in 0..2 * len {
        if square <= enough {
            break;
        }
        (0..len).for_each(|k| {
            direction[k] = gradient[k] * scales[k] + square / previous * direction[k]
        });
        image.fill(0.0);
        let mut curvature = 0.0;
        for &[j, i] in &pairs {
            let sum = direction[j] + direction[i];
            (image[j], image[i], curvature) =
                (image[j] + sum, image[i] + sum, curvature + sum * sum);
        }
        if curvature <= CONVERGED * square {
            break;
        }
        for k in 0..len {
            logs[k] += square / curvature * direction[k];
            gradient[k] -= square / curvature * image[k];
        }
        (previous, square) = (square, square_of(&gradient));
    }
    collected((0..n).map(|j| if is_fixed(j) { fixed[j] } else { Magnitude::exp2(logs[j]) }))
}
