//! Units for the unknowns that come from B itself, where the data give none or give misleading ones.
//!
//! They are those of the scaling by Curtis and Reid:
//!
//! ```text
//! minimise Σ (log |bᵢⱼ| − rᵢ − sⱼ)²  over the nonzeros of B
//! ```

use super::entries::{column_units, for_each_row, row_units};
use crate::general::tolerance::Tolerance;
use crate::matrix::{Allocated, Magnitude, MatRef, Scalar, collected, repeated, reserved};

/// The scaling has converged once the squared norm of its gradient has fallen by this factor.
const CONVERGED: f64 = 1e-18;

/// A rounding error in the place of a zero is rarely less than ε divided by this.
const SMALLEST_ROUNDING: f64 = 256.0;

/// B's own units are preferred if its coefficients then span at most this share of the orders of
/// magnitude. One stray coefficient among four gives a half.
const NARROWER: f64 = 0.45;

/// Gives a unit to each unknown whose column of W·A has the norm zero.
pub(in crate::general) fn complete<T: Scalar>(
    b: MatRef<'_, T>,
    norms: &mut [Magnitude],
) -> Allocated<()> {
    if norms.iter().any(|norm| norm.is_zero()) {
        // A constraint can move such an unknown at no cost, so its coefficients must not look small.
        let lifted = column_units(b, &row_units(b, &balance(b, norms)?)?)?;
        for (norm, own) in norms.iter_mut().zip(lifted).filter(|(norm, _)| norm.is_zero()) {
            *norm = if own.is_zero() { Magnitude::ONE } else { own };
        }
    }
    Ok(())
}

/// B's own units for the unknowns, if its tiny coefficients in those of the data are an effect of the units.
///
/// A column of A may be faint for a good reason, such as a lack of data. But a zero of B may also have been
/// computed as 10⁻¹⁷, and must not be magnified. Where the least coefficient has that very size, no rule that
/// ignores the caller's units can tell the two apart. So there alone we ask if it is tiny in those too.
pub(in crate::general) fn of_constraints_alone<T: Scalar>(
    b: MatRef<'_, T>,
    of_data: &[Magnitude],
    tolerance: Tolerance,
) -> Allocated<Option<Vec<Magnitude>>> {
    let (smallest, row) = smallest_coefficient(b, of_data);
    if smallest.to_f64() * tolerance.root(6) > 1.0 || stays_small(b, of_data, (smallest, row)) {
        return Ok(None);
    }
    if (tolerance.epsilon / SMALLEST_ROUNDING..tolerance.rank).contains(&smallest.to_f64()) {
        let as_given = smallest_coefficient(b, &repeated(Magnitude::ONE, b.columns())?).0;
        if as_given.to_f64() * tolerance.root(2) < 1.0 {
            return Ok(None);
        }
    }
    let own = balance(b, &repeated(Magnitude::ZERO, b.columns())?)?;
    Ok((smallest_coefficient(b, &own).0.log2() >= NARROWER * smallest.log2()).then_some(own))
}

/// A soft count of B's coefficients that are large beside their rows. Each adds the fourth root of its relative
/// size.
pub(in crate::general) fn evenness<T: Scalar>(
    b: MatRef<'_, T>,
    unknowns: &[Magnitude],
) -> Allocated<f64> {
    let (rows, mut sum) = (row_units(b, unknowns)?, 0.0);
    for_each_nonzero(b, |i, j, size| sum += (size / unknowns[j] / rows[i]).to_f64().sqrt().sqrt());
    Ok(sum)
}

/// Whether B's own scaling leaves no coefficient tiny. That scaling turns a lone entry of size ε into two of
/// size √ε.
pub(in crate::general) fn can_be_even<T: Scalar>(
    b: MatRef<'_, T>,
    tolerance: Tolerance,
) -> Allocated<bool> {
    let own = balance(b, &repeated(Magnitude::ZERO, b.columns())?)?;
    Ok(smallest_coefficient(b, &own).0.to_f64() * tolerance.root(2) > 8.0)
}

/// The least ratio of a nonzero of B to the largest in its row, and that row.
fn smallest_coefficient<T: Scalar>(b: MatRef<'_, T>, unknowns: &[Magnitude]) -> (Magnitude, usize) {
    let mut smallest = (Magnitude::ONE, 0);
    for_each_row(b, unknowns, &mut |i, [least, largest]| {
        if !largest.is_zero() && least / largest < smallest.0 {
            smallest = (least / largest, i);
        }
    });
    smallest
}

/// Whether no units at all can make the [`smallest_coefficient`] much larger. This takes O(N + P) operations.
///
/// Let bᵢⱼ/bᵢₗ be that ratio. With another row k, the product (bᵢⱼ/bᵢₗ)·(bₖₗ/bₖⱼ) is the same in all units,
/// so one of its two factors is always at most its square root.
fn stays_small<T: Scalar>(
    b: MatRef<'_, T>,
    unknowns: &[Magnitude],
    (smallest, i): (Magnitude, usize),
) -> bool {
    let size = |row: usize, j: usize| Magnitude::of(b[(row, j)]) / unknowns[j];
    let key = |&j: &usize| (size(i, j).exponent, size(i, j).fraction.to_bits());
    let nonzeros = || (0..b.columns()).filter(|&j| b[(i, j)] != T::ZERO);
    let (Some(j), Some(l)) = (nonzeros().min_by_key(key), nonzeros().max_by_key(key)) else {
        return false;
    };
    let bound = Magnitude::exp2(2.0 * NARROWER * smallest.log2());
    let mut others = (0..b.rows()).filter(|&k| b[(k, j)] != T::ZERO && b[(k, l)] != T::ZERO);
    others.any(|k| smallest * size(k, l) / size(k, j) < bound)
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
