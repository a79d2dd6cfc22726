//! The short way for a problem whose x is clearly unique, and whose constraints are clearly independent.
//!
//! It is the null-space method, on the blocked kernels of the drop-in solver and in the units of the data:
//!
//! ```text
//! B = (0 R)·Q      R·y₂ = d      minimise ‖c − A·Qᴴ·(y₁; y₂)‖₂      x = Qᴴ·y
//! ```
//!
//! Its triangles show whether the problem was of that kind. If there is any doubt, it gives no answer.

use super::constraints::Equations;
use super::dense;
use super::equilibrated::Equilibrated;
use super::reduced::Reduced;
use super::redundancy;
use super::tolerance::{ESTIMATE_MARGIN, Tolerance};
use crate::factor::Triangle;
use crate::factor::null_space_qr::NullSpaceQr;
use crate::factor::rq::Rq;
use crate::kernel::{Element, Isa, Pivoting, dispatch};
use crate::matrix::{
    Allocated, Augmented, Magnitude, MatRef, OutOfMemory, Owned, Real, Scalar, VecMut, VecRef,
    collected,
};
use crate::runtime::float_state::Underflow;
use crate::runtime::scratch::{self, Arena, bytes_for};

/// The thresholds for the data and for the constraints.
type Tolerances = [Tolerance; 2];

/// Writes x and the residuals' norms, unless the problem needs the long way. B and d are column-major.
pub(super) fn solve<T: Element>(
    data: &Reduced<T>,
    equations: Equations<'_, T>,
    tolerances: Tolerances,
    (x, residual_norms): (&mut Owned<T>, &mut [f64]),
) -> Allocated<bool> {
    let ([n, k], p) = (data.sizes(), equations.b.rows());
    let rows = usize::try_from(data.count).unwrap_or(usize::MAX).min(data.matrix.rows());
    if rows == 0 || n == 0 || p > n || n - p > rows {
        return Ok(false);
    }
    if p == 0 && data.is_folded {
        return substitute(data, tolerances[0], x, residual_norms);
    }
    // The drop-in solver's kernels take one right-hand side, and units that plain numbers can hold.
    let has_unit = |exponent: &i32| exponent.abs() <= T::Real::SAFE_EXPONENT;
    if p == 0 || k != 1 || !data.exponents[..n].iter().all(has_unit) {
        return Ok(false);
    }
    if may_hide_redundancy(data, equations.b, tolerances[1])? {
        return Ok(false);
    }
    let norm = dispatch!(isa => on_null_space(isa, data, equations, tolerances, x.column_mut(0)))?;
    Ok(norm.inspect(|&norm| residual_norms[0] = norm).is_some())
}

/// Without constraints the folded data are all that it takes.
fn substitute<T: Element>(
    data: &Reduced<T>,
    tolerance: Tolerance,
    x: &mut Owned<T>,
    residual_norms: &mut [f64],
) -> Allocated<bool> {
    let n = x.rows();
    let triangle = data.matrix.rb().column_range(..n);
    let room = x.as_mut_slice().get_mut(..n).unwrap_or_default();
    if room.is_empty() || !exceeds(triangle, ESTIMATE_MARGIN * tolerance.rank, room)? {
        return Ok(false);
    }
    for (side, norm) in residual_norms.iter_mut().enumerate() {
        let x = x.column_mut(side);
        x.copy_from_slice(data.matrix.column(n + side));
        dense::solve(Triangle::new(triangle), x);
        restore_units(x, data.exponents[n + side], &data.exponents);
        *norm = data.unexplained(side).to_f64();
    }
    Ok(true)
}

/// Whether rounding errors in the place of B's zeros may make its rows look independent. That takes units
/// which are uneven enough to magnify them.
fn may_hide_redundancy<T: Element>(
    data: &Reduced<T>,
    b: MatRef<'_, T>,
    tolerance: Tolerance,
) -> Allocated<bool> {
    let (p, n) = (b.rows(), b.columns());
    let [least, largest] = data.exponents[..n]
        .iter()
        .fold([i32::MAX, i32::MIN], |[least, largest], &own| [least.min(own), largest.max(own)]);
    let magnified = (tolerance.rounding * ((p * n) as f64).sqrt()).shifted(largest - least + 2);
    if p < 2 || magnified < tolerance.clearly_independent(n) {
        return Ok(false);
    }
    let units = collected((0..n).map(|j| data.unit(j)))?;
    Ok(redundancy::without_rounding_errors(b, &units, tolerance)?.is_some())
}

/// Writes x, and gives the residual's norm.
fn on_null_space<T: Element, I: Isa>(
    isa: I,
    data: &Reduced<T>,
    equations: Equations<'_, T>,
    [for_data, for_constraints]: Tolerances,
    x: &mut [T],
) -> Allocated<Option<f64>> {
    let (m, n, p) = (data.matrix.rows(), x.len(), equations.b.rows());
    let (free, height) = (n - p, m.min(n - p + 1));
    let qr = NullSpaceQr::new(isa, [m, n, p]);
    let bytes = Equilibrated::<T>::bytes(p, n)
        + [m, p * p, height * (free + 1)].map(bytes_for::<T>).iter().sum::<usize>()
        + Rq::<T, I>::bytes(p, n)
        + qr.bytes();
    let work = |mut arena: Arena<'_>| {
        let Some(mut scaled) = Equilibrated::new(isa, &mut arena, data, equations) else {
            return Ok(None);
        };
        let rq =
            Underflow::Flush.run(|| Rq::factor(isa, &mut arena, scaled.b.rb(), Pivoting::Rows));
        let mut r = arena.matrix(p, p);
        rq.store(r.rb_mut());
        let clear = for_constraints.clearly_independent(n);
        let Some(least) = least_above(r.rb(), clear, &mut x[..p])? else { return Ok(None) };

        let (y1, y2) = x.split_at_mut(free);
        y2.copy_from_slice(scaled.d);
        dense::solve(Triangle::new(r.rb()), y2);
        let (given, shift) = (data.matrix.column(n), data.exponents[n] - scaled.exponent);
        let c = if shift == 0 { given } else { arena.filled_with(m, |i| given[i].shifted(shift)) };
        let rows = Augmented { matrix: data.matrix.rb().column_range(..n), rhs: VecRef::new(c) };
        let mut t = arena.matrix(height, free + 1);
        Underflow::Flush.run(|| qr.factor(arena, rows, (&rq, y2), t.rb_mut()));

        // The least singular value of (B; A) is at least that of T over 1 + ‖A‖·‖R⁻¹‖.
        let clear = ESTIMATE_MARGIN * for_data.rank * (1.0 + (n as f64).sqrt() / least);
        let (triangle, rhs) = (t.rb().block(..free, ..free), t.rb().column(free).as_slice());
        if !exceeds(triangle, clear, y1)? {
            return Ok(None);
        }
        y1.copy_from_slice(&rhs[..free]);
        dense::solve(Triangle::new(triangle), y1);
        rq.back_transform(VecMut::new(x));
        if !scaled.enforce(isa, r.rb(), x) {
            return Ok(None);
        }
        restore_units(x, scaled.exponent, &data.exponents);
        let last = rhs.get(free).map_or(Magnitude::ZERO, |&pivot| Magnitude::of(pivot));
        Ok(Some(last.shifted(scaled.exponent).hypot(data.unexplained(0)).to_f64()))
    };
    scratch::with(bytes, work).ok_or(OutOfMemory)?
}

/// Whether the least singular value of a triangle is above a threshold, with its columns at unit length.
fn exceeds<T: Element>(triangle: MatRef<'_, T>, threshold: f64, room: &mut [T]) -> Allocated<bool> {
    // The columns of the data are stored with norms of up to two.
    Ok(least_above(triangle, 2.0 * threshold, room)?.is_some())
}

/// The least singular value of a triangle, as far as it must be known to see that it is above a threshold.
fn least_above<T: Element>(
    triangle: MatRef<'_, T>,
    threshold: f64,
    room: &mut [T],
) -> Allocated<Option<f64>> {
    let mut least = dense::singular_value_bound(triangle, room);
    if least <= threshold {
        least = dense::least_singular_value(Triangle::new(triangle), |_| 1.0)?.0;
    }
    Ok((least > threshold).then_some(least))
}

/// Takes x from the units of the data, and from over 2^`exponent`. Adding zero turns −0 into 0.
fn restore_units<T: Scalar>(x: &mut [T], exponent: i32, units: &[i32]) {
    x.iter_mut()
        .zip(units)
        .for_each(|(entry, unit)| *entry = entry.shifted(exponent - unit) + T::ZERO);
}
