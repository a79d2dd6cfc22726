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
use super::dense::{self, Scaled};
use super::equilibrated::{Equilibrated, enforce};
use super::reduced::Reduced;
use super::redundancy;
use super::tiny;
use super::tolerance::Tolerances;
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
        return substitute(data, tolerances, x, residual_norms);
    }
    // The drop-in solver's kernels take one right-hand side, and units that plain numbers can hold.
    let has_unit = |exponent: &i32| exponent.abs() <= T::Real::SAFE_EXPONENT;
    if p == 0 || k != 1 || !data.exponents[..n].iter().all(has_unit) {
        return Ok(false);
    }
    if may_hide_redundancy(data, equations.b, tolerances)? {
        return Ok(false);
    }
    let x = x.column_mut(0);
    let mut norm = on_tile(data, equations, tolerances, x)?;
    if norm.is_none() {
        norm = dispatch!(isa => in_panels(isa, data, equations, tolerances, x))?;
    }
    Ok(norm.inspect(|&norm| residual_norms[0] = norm).is_some())
}

/// Without constraints the folded data are all that it takes.
fn substitute<T: Element>(
    data: &Reduced<T>,
    tolerances: Tolerances,
    x: &mut Owned<T>,
    residual_norms: &mut [f64],
) -> Allocated<bool> {
    let n = x.rows();
    let triangle = data.matrix.rb().column_range(..n);
    let room = x.as_mut_slice().get_mut(..n).unwrap_or_default();
    if room.is_empty() || least_above(triangle, tolerances.for_t(n, f64::INFINITY), room)?.is_none()
    {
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

/// Whether B has rounding errors in the place of zeros, which may make its rows look independent.
fn may_hide_redundancy<T: Element>(
    data: &Reduced<T>,
    b: MatRef<'_, T>,
    tolerances: Tolerances,
) -> Allocated<bool> {
    let (p, n) = (b.rows(), b.columns());
    let [least, largest] = data.exponents[..n]
        .iter()
        .fold([i32::MAX, i32::MIN], |[least, largest], &own| [least.min(own), largest.max(own)]);
    if !tolerances.may_magnify_errors([p, n], largest - least) {
        return Ok(false);
    }
    let units = collected((0..n).map(|j| data.unit(j)))?;
    Ok(redundancy::without_rounding_errors(b, &units, tolerances.constraints)?.is_some())
}

/// Writes x, and gives the residual's norm.
fn on_tile<T: Element>(
    data: &Reduced<T>,
    Equations { b, d }: Equations<'_, T>,
    tolerances: Tolerances,
    x: &mut [T],
) -> Allocated<Option<f64>> {
    let (m, n, p) = (data.matrix.rows(), x.len(), b.rows());
    if !tiny::fits::<T>([m, n, p]) || (0..p).any(|i| dense::fades(d[(i, 0)], data.exponents[n])) {
        return Ok(None);
    }
    let mut stack = Owned::stacked([data.matrix.rb().split_at_column(n), (b, d)])?;
    for (j, &exponent) in data.exponents.iter().enumerate() {
        dense::shift_all(&mut stack.column_mut(j)[m..], -exponent);
    }
    Ok(tiny::solve(&stack, m, tolerances, x).map(|norm| finish(data, (norm, data.exponents[n]), x)))
}

/// The same for any sizes.
fn in_panels<T: Element, I: Isa>(
    isa: I,
    data: &Reduced<T>,
    equations: Equations<'_, T>,
    tolerances: Tolerances,
    x: &mut [T],
) -> Allocated<Option<f64>> {
    let (m, n, p) = (data.matrix.rows(), x.len(), equations.b.rows());
    let (free, height) = (n - p, m.min(n - p + 1));
    let qr = NullSpaceQr::new(isa, [m, n, p]);
    let bytes = Equilibrated::<T>::bytes(p, n)
        + [m, n + p, p * p, height * (free + 1)].map(bytes_for::<T>).iter().sum::<usize>()
        + Rq::<T, I>::bytes(p, n)
        + qr.bytes();
    let work = |mut arena: Arena<'_>| {
        let Some(scaled) = Equilibrated::new(isa, &mut arena, data, equations) else {
            return Ok(None);
        };
        let rq =
            Underflow::Flush.run(|| Rq::factor(isa, &mut arena, scaled.b.rb(), Pivoting::Rows));
        let mut r = arena.matrix(p, p);
        rq.store(r.rb_mut());
        let clear = tolerances.for_r(n);
        let Some(least) = least_above(r.rb(), clear, &mut x[..p])? else { return Ok(None) };

        let (y1, y2) = x.split_at_mut(free);
        y2.copy_from_slice(scaled.d);
        dense::solve(Triangle::new(r.rb()), y2);
        let (given, shift) = (data.matrix.column(n), data.exponents[n] - scaled.exponent);
        let c = if shift == 0 { given } else { arena.filled_with(m, |i| given[i].shifted(shift)) };
        let rows = Augmented { matrix: data.matrix.rb().column_range(..n), rhs: VecRef::new(c) };
        let (mut t, work) = (arena.matrix(height, free + 1), arena.vector(n + p).into_slice());
        Underflow::Flush.run(|| qr.factor(arena, rows, (&rq, y2), t.rb_mut()));

        let (triangle, rhs) = (t.rb().block(..free, ..free), t.rb().column(free).as_slice());
        if least_above(triangle, tolerances.for_t(n, least), y1)?.is_none() {
            return Ok(None);
        }
        y1.copy_from_slice(&rhs[..free]);
        dense::solve(Triangle::new(triangle), y1);
        rq.back_transform(VecMut::new(x));
        if !enforce(isa, (scaled.b.rb(), scaled.d), r.rb(), x, work) {
            return Ok(None);
        }
        let norm = rhs.get(free).map_or(0.0, |pivot| pivot.magnitude().to_f64());
        Ok(Some(finish(data, (norm, scaled.exponent), x)))
    };
    scratch::with(bytes, work).ok_or(OutOfMemory)?
}

/// The least singular value of a triangle, as far as it must be known to see that it is above a threshold.
fn least_above<T: Element>(
    triangle: MatRef<'_, T>,
    threshold: f64,
    room: &mut [T],
) -> Allocated<Option<f64>> {
    let mut least = dense::singular_value_bound(triangle, room);
    // A bound that only just passes would leave no margin for the next triangle.
    if least <= threshold.max(threshold.sqrt()) {
        least = dense::least_singular_value(Triangle::new(triangle), |_| 1.0)?.0;
    }
    Ok((least > threshold).then_some(least))
}

/// Takes x and the norm of what it leaves of the reduced rows to the caller's units, and gives the whole norm.
fn finish<T: Element>(data: &Reduced<T>, (norm, exponent): Scaled<f64>, x: &mut [T]) -> f64 {
    restore_units(x, exponent, &data.exponents);
    Magnitude::of(norm).shifted(exponent).hypot(data.unexplained(0)).to_f64()
}

/// Takes x from the units of the data, and from over 2^`exponent`. Adding zero turns −0 into 0.
fn restore_units<T: Scalar>(x: &mut [T], exponent: i32, units: &[i32]) {
    x.iter_mut()
        .zip(units)
        .for_each(|(entry, unit)| *entry = entry.shifted(exponent - unit) + T::ZERO);
}
