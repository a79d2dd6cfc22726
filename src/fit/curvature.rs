//! Looks at the curvature of each data set along a long step, before that is tried.
//!
//! A trial is judged by the sum over all data sets. So the gain of many can hide that a few were thrown onto a
//! plateau of their model, from which they come back slowly or never. The remedy is that of Transtrum and
//! Sethna, a bound on the second derivative along the step, but for each data set by itself.

use super::iteration::Point;
use super::model::{Evaluator, Halted};
use super::step::norm;
use crate::matrix::{Owned, Scalar};

/// The probe lies this share of the step backwards. That is uphill, so it is never the best point.
const PROBE: f64 = 1.0 / 64.0;

/// The quadratic term of the whole step may be this share of a data set's residuals,
const BEND: f64 = 0.5;

/// which count as at least this share of those of an average one.
const LEAST_SHARE: f64 = 1e-3;

/// Whether the step p from a point is nearly linear in every data set. `probe` holds −p, and is used up.
pub(super) fn is_straight(
    evaluator: &mut Evaluator<'_>,
    (from, jacobian): (&Point, &Owned<f64>),
    probe: &mut Point,
) -> Result<bool, Halted> {
    let layout = evaluator.layout;
    probe.x.iter_mut().zip(&from.x).for_each(|(x, from)| *x = from + PROBE * *x);
    if !probe.x.iter().all(|x| x.is_finite()) {
        return Ok(false);
    }
    evaluator.residuals(&probe.x, &mut probe.f)?;

    probe.f.iter_mut().zip(&from.f).for_each(|(f, from)| *f -= from);
    for j in 0..layout.width() {
        for (k, rows) in layout.column(j) {
            let (step, column) = (probe.x[k] - from.x[k], &jacobian.column(j)[rows.clone()]);
            probe.f[rows].iter_mut().zip(column).for_each(|(f, entry)| *f -= step * entry);
        }
    }
    let least = LEAST_SHARE * evaluator.tally.residual_norm / (layout.sets() as f64).sqrt();
    Ok((0..layout.sets()).map(|set| layout.rows_of(set)).all(|rows| {
        norm(&probe.f[rows.clone()]) / PROBE.square() <= BEND * norm(&from.f[rows]).max(least)
    }))
}
