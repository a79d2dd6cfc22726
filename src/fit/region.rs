//! The trust region ‖D·p‖ ≤ Δ of one data set, or of the shared parameters. Its radius follows Moré's rules.

use super::Stop;
use super::growth::Growth;
use super::scales::{Local, Scale};
use super::settings::Settings;
use super::subproblem::{Proposal, REACH};
use super::vectors::{is_finite, norm_of};
use super::verdict::{Evidence, Record, Ruling, Trial};
use std::mem::{replace, take};

/// The region grows if the actual gain is at least this share of the predicted one.
pub(super) const GOOD: f64 = 0.75;

/// It also grows after this many steps in a row that were neither good nor failures.
const MIDDLING_STEPS: u8 = 4;

/// After a failure it shrinks by a factor between these.
const SHRINKING: [f64; 2] = [0.1, 0.5];

/// Starting parameters count as at least this share of ‖f‖, so that the first steps can be seen to help.
const LEAST_SIZE: f64 = 1e-4;

/// A step that is taken back is tried again at this share of its length, and at most so many times in a row.
const RETREAT: (f64, u8) = (0.25, 3);

/// How a region's parameters stand to its latest Jacobian.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Observed,
    /// They have taken a step since, which can still be taken back.
    Moved,
    /// They, or others that act on the same residuals, have moved for good.
    Settled,
}

#[derive(Clone, Copy)]
pub(super) struct Region {
    pub verdict: Option<Stop>,
    pub standing: Standing,
    /// Whether its differences have been verified since its latest trial.
    pub is_verified: bool,
    /// Δ, or zero before the first step.
    radius: f64,
    /// A guess at λ for this radius.
    damping: f64,
    /// The size of its cost at its latest Jacobian.
    size: f64,
    record: Record,
    /// Whether the latest step has doubled the radius, so that half of it is known to serve.
    has_grown: bool,
    /// Whether D is larger than the norms of the latest Jacobian, in view of their growth.
    expects_growth: bool,
    middling: u8,
    retreats: u8,
    is_own: bool,
}

impl Region {
    /// The region of a data set's own parameters, or else of the shared ones.
    pub fn new(is_own: bool) -> Self {
        let (standing, record) = (Standing::Settled, Record::NEW);
        Self {
            verdict: None,
            standing,
            is_verified: false,
            radius: 0.0,
            damping: 0.0,
            size: 0.0,
            record,
            has_grown: false,
            expects_growth: false,
            middling: 0,
            retreats: 0,
            is_own,
        }
    }

    /// Makes a finished region start afresh at the next Jacobian.
    pub fn reopen(&mut self) {
        *self = Self { record: self.record.second(), ..Self::new(self.is_own) };
    }

    /// Whether this is a data set that takes no more steps, not even with the shared parameters.
    pub fn is_set_aside(&self) -> bool {
        self.verdict == Some(Stop::Drifting)
    }

    /// The radius, and a guess at λ. A data set that had finished may answer the `push` of a shared step on its
    /// residuals, however small its region had become.
    #[inline]
    pub fn limits(&self, push: f64) -> (f64, f64) {
        match self.verdict {
            None => (self.radius.max(f64::MIN_POSITIVE), self.damping),
            Some(Stop::Drifting) => (0.0, f64::INFINITY),
            Some(_) => (self.radius.max(push).max(f64::MIN_POSITIVE), self.damping),
        }
    }

    /// The length of residuals whose square is the unit of this region's gains.
    #[inline]
    pub fn unit(&self, push: f64) -> f64 {
        self.size.max(push).max(f64::MIN_POSITIVE)
    }

    /// Makes the radius at least this large, if there is one yet.
    pub fn widen(&mut self, radius: f64) {
        if self.radius > 0.0 {
            self.radius = self.radius.max(radius);
        }
    }

    /// Takes in a new Jacobian, unless nothing has moved. Returns whether the region is to [start](Self::start).
    #[inline]
    pub fn observe(&mut self, scales: &mut [Scale], local: Local<'_>) -> bool {
        match replace(&mut self.standing, Standing::Observed) {
            Standing::Observed => return false,
            Standing::Moved => self.retreats = 0,
            Standing::Settled => {}
        }
        if !is_finite(local.norms) {
            self.verdict = Some(Stop::JacobianNotFinite);
            return false;
        }
        let (fall, expected_growth) =
            ((local.size / self.size).min(1.0), take(&mut self.expects_growth));
        for (scale, (&x, &norm)) in scales.iter_mut().zip(local.x.iter().zip(local.norms)) {
            if expected_growth {
                scale.reset(norm);
            }
            scale.update([x, norm], local.size, fall);
        }
        self.size = local.size;
        self.is_new()
    }

    /// Whether it has yet to get a radius.
    pub fn is_new(&self) -> bool {
        self.radius == 0.0
    }

    /// Forgets the earlier Jacobians, and chooses a first radius, which is `factor` times the usual one.
    pub fn start(&mut self, scales: &mut [Scale], local: Local<'_>, growth: Growth, factor: f64) {
        for (j, (scale, &norm)) in scales.iter_mut().zip(local.norms).enumerate() {
            scale.reset(if growth.amplitude == Some(j) {
                norm
            } else {
                (growth.factor * norm).min(f64::MAX)
            });
        }
        let size = match norm_of(local.x.iter().zip(local.norms).map(|(x, norm)| x * norm)) {
            // One start serves many data sets, and is far from some. Parts of a step that exceed ‖f‖ must cancel.
            size if self.is_own || size == 0.0 || growth.amplitude.is_some() => local.size,
            size => size.max(LEAST_SIZE * local.size),
        };
        // Without any influence, the radius waits for the next Jacobian. A step of all of x would end at zero, where
        // many models are singular, and REACH keeps it short of that.
        let has_influence = local.norms.iter().any(|&norm| norm > 0.0);
        self.radius = if has_influence { (factor * size / REACH).min(f64::MAX) } else { 0.0 };
        (self.damping, self.expects_growth) = (0.0, growth.factor > 1.0);
    }

    /// Adjusts the radius after a trial, and decides whether the region has finished.
    #[inline]
    pub fn judge(
        &mut self,
        trial: Trial,
        scales: &mut [Scale],
        evidence: &Evidence<'_>,
        settings: &Settings<'_>,
    ) {
        let middling = take(&mut self.middling);
        (self.verdict, self.is_verified) = (None, false);
        match self.record.rule(trial, scales, evidence, settings) {
            Ruling::Finish(stop) => self.verdict = Some(stop),
            Ruling::StartAfresh => (self.radius, self.standing) = (0.0, Standing::Settled),
            Ruling::GoOn if !trial.is_taken && self.radius == f64::MIN_POSITIVE => {
                self.verdict = Some(Stop::Stalled)
            }
            Ruling::GoOn if trial.has_failed() => self.shrink(trial, scales, evidence),
            Ruling::GoOn
                if trial.step.damping == 0.0
                    || trial.ratio >= GOOD
                    || middling == MIDDLING_STEPS =>
            {
                self.widen((2.0 * trial.step.length).min(f64::MAX));
                self.damping = trial.step.damping / 2.0;
            }
            Ruling::GoOn => (self.damping, self.middling) = (trial.step.damping, middling + 1),
        }
        self.has_grown = trial.step.damping > 0.0 && trial.ratio >= GOOD;
    }

    fn shrink(&mut self, trial: Trial, scales: &mut [Scale], evidence: &Evidence<'_>) {
        if trial.ratio.is_nan() && evidence.local.warn_of_bounds(scales, evidence.tried) {
            return;
        }
        let (Proposal { damping, length, gain, change, .. }, [most, least]) =
            (trial.step, SHRINKING);
        // The least point of the parabola that matches the cost along the step.
        let (descent, actual) = ((gain + change) / 2.0, trial.actual_gain());
        let vertex = (descent / (2.0 * descent - actual)).max(most).min(least);
        let factor = if actual >= 0.0 || self.has_grown { least } else { vertex };
        self.radius = factor * self.radius.min(length / most).min(f64::MAX);
        self.damping = (damping / factor).min(f64::MAX);
        if !trial.is_taken {
            // The same step would only fail again. The radius is finite, so this loop ends.
            while self.radius * REACH >= length && self.radius > 0.0 {
                self.radius *= factor;
            }
            scales
                .iter_mut()
                .zip(evidence.local.steps(evidence.tried))
                .for_each(|(scale, step)| scale.tame(step));
        }
        self.radius = self.radius.max(f64::MIN_POSITIVE);
    }

    /// Whether to take back the step from `origin`, since it has cost a parameter its influence or J is not finite.
    #[inline]
    pub fn retreats(
        &mut self,
        scales: &mut [Scale],
        local: Local<'_>,
        origin: &[f64],
        is_finite: bool,
    ) -> bool {
        let has_lost = || {
            let mut each = scales.iter().zip(local.steps(origin)).zip(local.norms);
            // A bound may rightly leave a parameter without influence, but does not excuse its wild step.
            each.any(|((scale, step), &norm)| {
                scale.has_lost(step, norm, local.size)
                    && (step > scale.reach || !local.touches_bound())
            })
        };
        let may_retreat = self.standing == Standing::Moved && self.retreats < RETREAT.1;
        if !may_retreat || is_finite && !has_lost() || origin == local.x {
            return false;
        }
        let length = norm_of(
            scales.iter().zip(local.steps(origin)).map(|(scale, step)| scale.diagonal * step),
        );
        (self.radius, self.retreats) =
            ((RETREAT.0 * length).max(f64::MIN_POSITIVE), self.retreats + 1);
        scales.iter_mut().zip(local.steps(origin)).for_each(|(scale, step)| scale.tame(step));
        self.go_back();
        true
    }

    /// Notes that the latest step has been taken. The step of a finished region cannot be taken back.
    pub fn note_step(&mut self) {
        self.standing = if self.verdict.is_none() { Standing::Moved } else { Standing::Settled };
    }

    /// Notes that the latest step has been taken back.
    pub fn go_back(&mut self) {
        (self.standing, self.verdict) =
            (Standing::Settled, self.verdict.filter(|_| self.is_set_aside()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::bounds::Bounds;
    use crate::fit::layout::Layout;

    /// Judges a failed step of one parameter, which was as long as the radius and promised much.
    fn after_a_failure(radius: f64) -> Region {
        let layout = Layout::new(&[1], 0, 1).ok().unwrap();
        let bounds = Bounds::new(&layout, [None; 2], [&[], &[1.0]]).ok().unwrap();
        let evidence = Evidence {
            local: Local::new(0..1, [&[1.0], &[1.0]], 1.0, &bounds),
            tried: &[2.0],
            single_gain: &|| 1.0,
            grip: &|| 1.0,
            is_deficient: false,
            is_sole: true,
            follows: false,
            freedom: None,
        };
        let step = Proposal {
            damping: 1.0,
            length: radius,
            unit: 1.0,
            gain: 0.5,
            change: 0.5,
            promise: 1.0,
        };
        let trial = Trial { step, ratio: -1.0, is_taken: false, is_unchanged: false };
        let mut region = Region { radius, ..Region::new(false) };
        region.judge(trial, &mut [Scale::default()], &evidence, &Settings::DEFAULT);
        region
    }

    #[test]
    fn a_radius_that_has_overflowed_shrinks_again() {
        assert!(after_a_failure(f64::INFINITY).radius.is_finite());
    }

    #[test]
    fn a_failure_at_the_least_radius_is_the_last() {
        assert_eq!(after_a_failure(f64::MIN_POSITIVE).verdict, Some(Stop::Stalled));
    }
}
