//! Finds the best step for a forward difference, with no assumption about the model.
//!
//! Too short a step drowns in rounding errors, and too long a one feels the curvature. So the steps climb a ladder
//! from a few units in the last place of x, and the rung wins whose differences agree best with the next one's.

use super::Failure;
use super::layout::Layout;
use super::probe::Probe;
use super::vectors::{largest, norm, norm_of, size_or_one};
use crate::matrix::{Allocated, collected, repeated};

/// The lowest rung, as a share of x.
const LOWEST: f64 = 4.0 * f64::EPSILON;

/// The ratio of two rungs. It is no simple fraction, so that rounded differences do not agree by chance.
const RATIO: f64 = 12.7;

/// The ratio after a rung that has changed no residual.
const BLIND_RATIO: f64 = RATIO * RATIO * RATIO;

/// The highest rung, as a multiple of x, of one, or of √ε times the residuals, which an amplitude may have to reach.
const HIGHEST: f64 = 1e4;

/// The most rungs for one column.
const RUNGS: usize = 32;

/// Differences with this relative error need no better step.
const SURE: f64 = 1e-7;

/// Differences with more relative error than this are worthless.
const VAGUE: f64 = 1.0 / 16.0;

/// The climb ends when the error is this many times the least so far.
const WORSE: f64 = 4.0;

pub(super) struct Ladder {
    /// For each parameter: the step of the current rung, and how it has fared on the earlier ones.
    steps: Vec<f64>,
    standings: Vec<Standing>,
    /// The differences on the previous rung and on the current one.
    columns: [Vec<f64>; 2],
}

#[derive(Clone, Copy)]
struct Standing {
    previous_step: f64,
    best_step: f64,
    least_error: f64,
    is_finished: bool,
}

impl Standing {
    const FIRST: Self =
        Self { previous_step: 0.0, best_step: 0.0, least_error: VAGUE, is_finished: false };
}

impl Ladder {
    pub fn new(layout: &Layout) -> Allocated<Self> {
        let (n, column) = (layout.parameters(), || repeated(0.0, layout.rows()));
        Ok(Self {
            steps: repeated(0.0, n)?,
            standings: repeated(Standing::FIRST, n)?,
            columns: [column()?, column()?],
        })
    }

    /// The best step of a parameter, and the relative error of its differences, if any are of use.
    pub fn best(&self, parameter: usize) -> Option<(f64, f64)> {
        let Standing { best_step, least_error, .. } = self.standings[parameter];
        (best_step > 0.0).then_some((best_step, least_error))
    }

    /// Climbs for column j of some data sets, and writes the best differences of each to `column`.
    pub fn climb(
        &mut self,
        probe: &mut Probe<'_, '_>,
        (j, sets): (usize, &[usize]),
        column: &mut [f64],
    ) -> Result<(), Failure> {
        let (layout, x, mut sets) =
            (probe.evaluator.layout, &probe.point.x, collected(sets.iter().copied())?);
        layout.column(j, &sets).for_each(|(k, _)| self.steps[k] = LOWEST * size_or_one(x[k]));
        for _ in 0..RUNGS.min(probe.spare()) {
            self.columns.swap(0, 1);
            let [previous, current] = &mut self.columns;
            probe.differences((j, &sets), &mut self.steps, current)?;
            for (k, rows) in layout.column(j, &sets) {
                let (own, step) = (&mut self.standings[k], self.steps[k].abs());
                let (previous, current) = (&previous[rows.clone()], &current[rows.clone()]);
                let (size, largest_residual) =
                    (norm(current), largest(probe.point.f[rows.clone()].iter().copied()));
                let error = norm_of(previous.iter().zip(current).map(|(a, b)| a - b)) / size;
                // A step that a bound has kept from growing proves nothing.
                let has_grown = step > 2.0 * own.previous_step;
                if own.previous_step > 0.0 && has_grown && error < own.least_error {
                    (own.best_step, own.least_error) = (own.previous_step, error);
                    column[rows].copy_from_slice(previous);
                }
                own.previous_step = step;
                self.steps[k] *= if size == 0.0 { BLIND_RATIO } else { RATIO };
                own.is_finished = own.least_error <= SURE
                    || own.best_step > 0.0 && error > WORSE * own.least_error
                    || !(has_grown && size.is_finite())
                    || step
                        > HIGHEST * x[k].abs().max(1.0).max(f64::EPSILON.sqrt() * largest_residual);
            }
            sets.retain(|&set| !self.standings[layout.parameter(set, j)].is_finished);
            if sets.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
