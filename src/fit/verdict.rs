//! Decides whether a region has finished, and whether it is then at a minimum.
//!
//! A region has converged if its undamped step promises next to nothing. Steps also become short because they fail:
//! at a minimum where J is singular, but also with a wrong Jacobian, with poor scales, or at the edge of the model's
//! domain. Such a region starts afresh, as a second call would. If that gains nothing, it has converged only if no
//! single parameter can gain, by the present J. Gains are shares of the cost.

use super::Stop;
use super::scales::{Local, Scale};
use super::settings::Settings;
use super::subproblem::Proposal;
use super::vectors::size_or_one;
use crate::matrix::Scalar;

/// A step has failed if its actual gain is at most this share of the predicted one.
const POOR: f64 = 0.25;

/// A gain below this is not worth a fresh start, or more patience.
const NEGLIGIBLE: f64 = 1e-8;

/// A step that gains at most this is near a minimum.
const NEAR: f64 = 1e-5;

/// After such a step, at least this share of its gain is taken to be left.
const LEAST_LEFT: f64 = 1e-3;

/// A region whose steps fail shrinks at least until they promise this little.
const SHORTEST_GAIN: f64 = 1e-12;

/// The errors of the residuals may be this many times their estimate.
const MARGIN: f64 = 64.0;

/// A region counts as stalled only if a parameter promises this gain. Less may be noise in the model.
const STALLED_GAIN: f64 = 1e-4;

/// A data set drifts if this many steps together gain less than this share of one residual's variance.
const PATIENCE: (u32, f64) = (25, 0.5);

/// A data set that had finished before gets this many steps to finish again.
const SECOND_PATIENCE: u32 = 8;

/// After this many steps a data set gets only the second patience, and the gain that it needs grows with the square
/// of its steps.
const OLD: u32 = 35;

/// A parameter that has mattered is on a plateau if its influence is below this.
const PLATEAU: f64 = 1e-9;

/// A stalled region counts as on a plateau if the influence of such a parameter is below this.
const FAINT: f64 = 1e-6;

/// Parameters act only on residuals that are zero if their grip is below this, apart from what the step has
/// removed.
const LEAST_GRIP: f64 = 1e-5;

/// A step, and what came of it.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub step: Proposal,
    /// The actual gain over the predicted one. It is NaN if the residuals were not finite.
    pub ratio: f64,
    pub is_taken: bool,
    /// Whether the cost is the same to the last bit.
    pub is_unchanged: bool,
}

impl Trial {
    #[inline]
    pub fn has_failed(self) -> bool {
        self.ratio <= POOR || self.ratio.is_nan()
    }

    #[inline]
    pub fn actual_gain(self) -> f64 {
        self.ratio * self.step.gain
    }
}

/// What a verdict needs to know of a region, at the point from which its step was tried.
pub(super) struct Evidence<'a> {
    pub local: Local<'a>,
    /// The parameters that were tried.
    pub tried: &'a [f64],
    /// See [`Subproblem::single_gain`](super::subproblem::Subproblem::single_gain).
    pub single_gain: &'a dyn Fn() -> f64,
    /// See [`Objective::grip`](super::objective::Objective::grip).
    pub grip: &'a dyn Fn() -> f64,
    /// Whether R lacks full rank.
    pub is_deficient: bool,
    /// Whether no other parameters act on its residuals.
    pub is_sole: bool,
    /// Whether this is a data set that has moved together with the shared parameters.
    pub follows: bool,
    /// The degrees of freedom of a data set that may be set aside.
    pub freedom: Option<usize>,
}

pub(super) enum Ruling {
    GoOn,
    StartAfresh,
    Finish(Stop),
}

/// What a region's earlier steps have shown.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The largest size that its cost has had, and the size when it last started afresh.
    first_size: f64,
    fresh_size: f64,
    /// The largest gain that was predicted for a step which then changed nothing.
    resolution: f64,
    /// The gain of its latest steps, which is not worth having so far, and the steps that it has left.
    crawl: f64,
    patience: u32,
    /// The steps that it has tried.
    age: u32,
    has_just_failed: bool,
    /// Whether residuals that were not finite are the reason why its steps are short.
    is_at_edge: bool,
}

impl Record {
    pub const NEW: Self = Self {
        first_size: 0.0,
        fresh_size: f64::INFINITY,
        resolution: 0.0,
        crawl: 0.0,
        patience: PATIENCE.0,
        age: 0,
        has_just_failed: false,
        is_at_edge: false,
    };

    /// A record for a region that has finished before, and now has another Jacobian.
    pub fn second(self) -> Self {
        Self { patience: SECOND_PATIENCE, age: self.age, ..Self::NEW }
    }

    #[inline]
    pub fn rule(
        &mut self,
        trial: Trial,
        scales: &[Scale],
        evidence: &Evidence<'_>,
        settings: &Settings<'_>,
    ) -> Ruling {
        let is_hemmed_in =
            std::mem::replace(&mut self.has_just_failed, trial.has_failed()) || trial.has_failed();
        self.note(trial, scales, evidence);
        let ruling = match self.arrival(trial, scales, evidence, settings) {
            Some(stop) => Ruling::Finish(stop),
            None if !is_hemmed_in
                || trial.step.gain > settings.ftol.max(rounding(trial.step, evidence.local)) =>
            {
                self.crawl(trial, evidence.freedom)
            }
            None => self.impasse(trial.step, evidence, settings),
        };
        let Ruling::Finish(stop) = ruling else { return ruling };
        (self.crawl, self.patience) = (0.0, SECOND_PATIENCE);
        let is_flat = match stop {
            Stop::Stalled => scales.iter().any(|scale| scale.has_faded(FAINT)),
            _ => stop.is_converged() && is_on_plateau(trial.step, scales, evidence),
        };
        Ruling::Finish(if is_flat { Stop::Plateau } else { stop })
    }

    #[inline]
    fn note(&mut self, trial: Trial, scales: &[Scale], evidence: &Evidence<'_>) {
        self.first_size = self.first_size.max(evidence.local.size);
        self.age = self.age.saturating_add(1);
        // A wild step may change nothing because it leaves the model as far from the data as it was.
        let is_short = || {
            let mut steps = evidence.local.steps(evidence.tried).zip(scales);
            steps.all(|(step, scale)| step <= size_or_one(scale.reach))
        };
        if trial.is_unchanged && is_short() {
            self.resolution = self.resolution.max(trial.step.gain);
        } else if trial.is_taken {
            self.resolution = 0.0;
        }
        // The failure of a step that promised next to nothing may be one of rounding.
        let has_other_reason =
            trial.step.damping == 0.0 || trial.has_failed() && trial.step.gain > NEGLIGIBLE;
        self.is_at_edge = trial.ratio.is_nan() || self.is_at_edge && !has_other_reason;
    }

    /// The tolerance that a step has met, if any.
    #[inline]
    fn arrival(
        &self,
        trial: Trial,
        scales: &[Scale],
        evidence: &Evidence<'_>,
        settings: &Settings<'_>,
    ) -> Option<Stop> {
        let (step, local, Settings { ftol, xtol, .. }) = (trial.step, evidence.local, *settings);
        if step.promise == 0.0 {
            return Some(Stop::SmallGradient);
        } else if step.damping > 0.0 {
            return None;
        }
        // Near a minimum, what is left after a step is about its gain times the square of its shortfall. Near a
        // saddle more is left, so the estimate is trusted only for a data set that moves with the shared parameters.
        let left = step.gain * (1.0 - trial.ratio).square().max(LEAST_LEFT);
        let is_foreseen = evidence.follows && trial.is_taken && step.gain <= NEAR && left <= ftol;
        if is_foreseen
            || step.gain <= ftol && (trial.actual_gain() <= 2.0 * ftol || trial.ratio.is_nan())
        {
            return Some(Stop::SmallReduction);
        }
        // A parameter far from its origin takes small steps even where much is left to gain.
        let is_small = step.gain <= xtol
            && local.steps(evidence.tried).zip(local.x).all(|(step, x)| step <= xtol * x.abs());
        let is_rounding = step.change <= rounding(step, local).square();
        // Towards a multiple root at zero, each step only takes a share of x, so no relative tolerance is ever met.
        let has_vanished = local.size <= f64::EPSILON.square() * self.first_size
            && trial.actual_gain() < 1.0 - NEGLIGIBLE
            && local.x.iter().zip(scales).all(|(x, scale)| x.abs() <= f64::EPSILON * scale.reach);
        (is_small || is_rounding || has_vanished).then_some(Stop::SmallStep)
    }

    /// Sets a data set aside once many steps have gained far less than its own variance.
    #[inline]
    fn crawl(&mut self, trial: Trial, freedom: Option<usize>) -> Ruling {
        let Some(freedom) = freedom.filter(|_| trial.is_taken) else { return Ruling::GoOn };
        let wanted = PATIENCE.1 * (f64::from(self.age) / f64::from(OLD)).max(1.0).square();
        (self.crawl, self.patience) = match self.crawl + trial.actual_gain() {
            gain if gain * freedom as f64 >= wanted => {
                (0.0, if self.age > OLD { SECOND_PATIENCE } else { PATIENCE.0 })
            }
            // A region that doubles at each step may start with tiny gains.
            gain if gain > 1.8 * self.crawl => (gain, self.patience),
            gain => (gain, self.patience - 1),
        };
        match self.patience {
            0 => Ruling::Finish(if trial.step.promise < NEGLIGIBLE {
                Stop::SmallReduction
            } else {
                Stop::Drifting
            }),
            _ => Ruling::GoOn,
        }
    }

    /// Rules on a step that failures have made so short that it promises less than the tolerance.
    #[cold]
    fn impasse(
        &mut self,
        step: Proposal,
        evidence: &Evidence<'_>,
        settings: &Settings<'_>,
    ) -> Ruling {
        let (local, gain) = (evidence.local, (evidence.single_gain)());
        let noise = (MARGIN * settings.model_precision * local.terms() / step.unit).square();
        let is_level = gain <= 10.0 * settings.ftol;
        let may_gain =
            step.promise > noise && !(is_level && step.promise <= settings.ftol.max(NEGLIGIBLE));
        if step.gain > SHORTEST_GAIN.max(rounding(step, local)) && !is_level {
            Ruling::GoOn
        } else if may_gain && local.size < (1.0 - 10.0 * NEGLIGIBLE) * self.fresh_size {
            (self.fresh_size, self.is_at_edge) = (local.size, false);
            Ruling::StartAfresh
        } else {
            Ruling::Finish(match gain {
                _ if is_level => Stop::SmallReduction,
                _ if gain <= noise.max(MARGIN * self.resolution) => Stop::SmallStep,
                _ if self.is_at_edge => Stop::Blocked,
                _ if gain > STALLED_GAIN.max(MARGIN.square() * noise) => Stop::Stalled,
                _ => Stop::SmallReduction,
            })
        }
    }
}

/// The rounding errors of the residuals, as a share of the step's unit. They blur a gain by as much.
#[inline]
fn rounding(step: Proposal, local: Local<'_>) -> f64 {
    4.0 * f64::EPSILON * local.terms() / step.unit
}

/// Whether the cost is flat only because parameters have lost their influence, on all residuals or on those that are
/// left.
#[inline]
fn is_on_plateau(step: Proposal, scales: &[Scale], evidence: &Evidence<'_>) -> bool {
    let (local, is_singular) =
        (evidence.local, evidence.is_deficient || step.promise > STALLED_GAIN);
    let has_slipped = || {
        let left = LEAST_GRIP + (2.0 * step.gain.abs().sqrt()).min(STALLED_GAIN.sqrt());
        let needs_grip =
            scales.iter().any(|scale| scale.has_mattered) || evidence.is_sole && !local.is_fixed();
        needs_grip && local.size > f64::EPSILON.sqrt() * local.terms() && (evidence.grip)() < left
    };
    (scales.iter().any(|scale| scale.has_faded(PLATEAU)) || is_singular && has_slipped())
        && !local.touches_bound()
}
