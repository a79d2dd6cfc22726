//! Keeps a step from ruining single data sets.
//!
//! A trial is judged by the sum over all data sets. So the gain of many can hide that a few were thrown onto a
//! plateau of their model or across a pole, from where they come back slowly or never. There are two guards.
//! Before a bold step, the second derivative along it is bounded, as by Transtrum and Sethna, but in each data
//! set by itself. After any step, a data set that it has harmed takes its own part back.

use super::layout::Layout;
use super::model::{Evaluator, Halted};
use super::point::Point;
use super::step::{is_finite, norm};
use crate::kernel::{compiled, dispatch, vector};
use crate::matrix::{Owned, Scalar, VecRef};
use std::ops::Range;

/// The probe lies this share of the step backwards. That is uphill, so it is never the best point.
const PROBE: f64 = 1.0 / 64.0;

/// A data set's residuals count as at least this share of those of an average one.
const LEAST_SHARE: f64 = 1e-3;

/// A data set is harmed if the norm of its residuals grows by this factor.
const HARM: f64 = 1.05;

/// The largest share of any data set's residuals that the quadratic term of a step p makes up. It is infinite
/// if that is not known. `probe` holds −p, and is used up.
pub(super) fn bend(
    evaluator: &mut Evaluator<'_>,
    (from, jacobian): (&Point, &Owned<f64>),
    probe: &mut Point,
) -> Result<f64, Halted> {
    let layout = evaluator.layout;
    probe.x.iter_mut().zip(&from.x).for_each(|(x, from)| *x = from + PROBE * *x);
    if !is_finite(&probe.x) {
        return Ok(f64::INFINITY);
    }
    evaluator.residuals(&probe.x, &mut probe.f)?;

    let least = least_norm(layout, evaluator.tally.residual_norm);
    Ok(dispatch!(isa => compiled!(isa, {
        probe.f.iter_mut().zip(&from.f).for_each(|(f, from)| *f -= from);
        for j in 0..layout.width() {
            for (k, rows) in layout.column(j) {
                add(&mut probe.f, from.x[k] - probe.x[k], jacobian.column(j), rows);
            }
        }
        let mut worst = 0.0;
        for rows in (0..layout.sets()).map(|set| layout.rows_of(set)) {
            let bend = vector::norm(isa, VecRef::new(&probe.f[rows.clone()]));
            let size = vector::norm(isa, VecRef::new(&from.f[rows])).max(least);
            worst = f64::max(worst, (bend / size).min(f64::INFINITY));
        }
        worst / PROBE.square()
    })))
}

/// Looks for data sets that the step from `old` to `new` has harmed, and would have harmed less without their
/// own part of it. If there are any, `old.x` becomes `new.x` without those parts. `old.f` is used up.
pub(super) fn withdraw(
    layout: &Layout,
    (old, jacobian): (&mut Point, &Owned<f64>),
    (new, residual_norm): (&Point, f64),
) -> bool {
    let (least, body) = (least_norm(layout, residual_norm), layout.body());
    let mut is_any = false;
    dispatch!(isa => compiled!(isa, for set in 0..layout.sets() {
        let (rows, own) = (layout.rows_of(set), set * layout.own..(set + 1) * layout.own);
        let after = vector::norm(isa, VecRef::new(&new.f[rows.clone()])) / HARM;
        let mut is_harmed = after > least && after > vector::norm(isa, VecRef::new(&old.f[rows.clone()]));
        if is_harmed {
            for (j, k) in (layout.own..).zip(body..layout.parameters()) {
                add(&mut old.f, new.x[k] - old.x[k], jacobian.column(j), rows.clone());
            }
            is_harmed = after > norm(&old.f[rows]);
        }
        if is_harmed && !is_any {
            old.x[..own.start].copy_from_slice(&new.x[..own.start]);
        } else if is_any && !is_harmed {
            old.x[own.clone()].copy_from_slice(&new.x[own]);
        }
        is_any |= is_harmed;
    }));
    if is_any {
        old.x[body..].copy_from_slice(&new.x[body..]);
    }
    is_any
}

fn least_norm(layout: &Layout, residual_norm: f64) -> f64 {
    LEAST_SHARE * residual_norm / (layout.sets() as f64).sqrt()
}

/// f ← f + step·column, in some rows.
#[inline(always)]
fn add(f: &mut [f64], step: f64, column: &[f64], rows: Range<usize>) {
    f[rows.clone()].iter_mut().zip(&column[rows]).for_each(|(f, entry)| *f += step * entry);
}
