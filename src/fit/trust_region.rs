//! Moré's rules for the radius Δ of the trust region ‖D·p‖ ≤ Δ, and the tests that end a fit.
//!
//! Steps also become short if the Jacobian is wrong, or at the edge of the model's domain. So a tolerance
//! that is met counts as convergence only if the gradient agrees.

use super::Stop;
use super::settings::{ROOT_EPSILON, Settings};
use super::step::{Proposal, Slope};
use crate::matrix::Scalar;

/// The region shrinks if the actual fall is at most this share of the predicted one,
const POOR: f64 = 0.25;

/// and grows from this share on.
const GOOD: f64 = 0.75;

/// It shrinks by a factor between these.
const SHRINKING: [f64; 2] = [0.1, 0.5];

/// The search for λ accepts a step of this many times the radius.
const REACH: f64 = 1.1;

/// Starting parameters count as at least this share of ‖f‖, so that the first steps can be seen to help.
const LEAST_SIZE: f64 = 1e-4;

/// A step of more than this share of the parameters' size is long,
const LONG: f64 = 0.5;

/// and one is curved if its quadratic term is more than this share of some data set's residuals.
const CURVED: f64 = 0.5;

/// A curved step is cut to this share of the parameters' size, and of the length at which that term is as large
/// as the residuals.
const CAUTIOUS: f64 = 0.2;

/// The gradient disagrees with a tolerance if it promises this many times as much.
const DISAGREEMENT: f64 = 100.0;

/// Steps of this share of ‖D·x‖ are lost in the rounding errors of the residuals.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A fit counts as stalled only if the gradient promises this relative fall. Less may be the error of differences.
const STALLED_FALL: f64 = 1e-4;

/// A step from a point, and what came of it.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub step: Proposal,
    /// ‖f‖ before the step.
    pub before: f64,
    /// ‖f‖ after it, which may be NaN or infinite.
    pub after: f64,
}

impl Trial {
    pub fn is_better(self) -> bool {
        self.after < self.before
    }

    /// The relative fall of ‖f‖², or −1 if ‖f‖ has grown tenfold.
    fn actual(self) -> f64 {
        if self.is_wild() { -1.0 } else { 1.0 - (self.after / self.before).square() }
    }

    fn is_wild(self) -> bool {
        self.after.is_nan() || self.after / 10.0 >= self.before
    }

    /// (‖J·p‖² + weight·λ·‖D·p‖²)/‖f‖². With a weight of two this is the fall of the linear model, and with
    /// one it is half the initial rate of descent along p.
    fn linear(self, weight: f64) -> f64 {
        let Proposal { damping, length, change } = self.step;
        (change / self.before).square() + weight * (damping.sqrt() * length / self.before).square()
    }

    fn ratio(self) -> f64 {
        if self.linear(2.0) > 0.0 { self.actual() / self.linear(2.0) } else { 0.0 }
    }

    /// The least point of the parabola that matches ‖f‖² along p, as a share of p.
    fn shrinking(self) -> f64 {
        let ([most, least], descent) = (SHRINKING, self.linear(1.0));
        match self.actual() {
            _ if self.is_wild() => most,
            0.0.. => least,
            fall => most.max(descent / (2.0 * descent - fall)),
        }
    }
}

pub(super) struct TrustRegion {
    pub radius: f64,
    /// A guess at λ for this radius.
    pub damping: f64,
    settings: Settings,
    /// The columns of the compressed Jacobian, which bound ‖J·D⁻¹‖².
    width: f64,
    first_norm: f64,
    has_moved: bool,
    /// Until the radius has been cut once, it says nothing about the model.
    has_shrunk: bool,
    /// Whether residuals that were not finite are the reason why the radius is small.
    is_at_edge: bool,
}

impl TrustRegion {
    /// For a starting point with ‖D·x‖ = `size`.
    pub fn new(settings: Settings, width: usize, size: f64, residual_norm: f64) -> Self {
        Self {
            radius: (settings.initial_radius * visible(size, residual_norm)).min(f64::MAX),
            damping: 0.0,
            settings,
            width: width as f64,
            first_norm: residual_norm,
            has_moved: false,
            has_shrunk: false,
            is_at_edge: false,
        }
    }

    /// Whether a step is a leap in the dark: the first in some parameter, or a long one. `size` gives ‖D·x‖.
    pub fn is_bold(&self, step: Proposal, is_first: bool, size: impl FnOnce() -> f64) -> bool {
        !self.has_shrunk && (is_first || step.length > LONG * visible(size(), self.first_norm))
    }

    /// Takes in the `bend` of a bold step.
    pub fn restrain(&mut self, step: Proposal, bend: f64, size: f64) {
        if bend > CURVED {
            let straight = if bend.is_finite() { step.length / bend.sqrt() } else { step.length };
            self.shrink_to(CAUTIOUS * straight.min(visible(size, self.first_norm)));
        }
    }

    fn shrink_to(&mut self, radius: f64) {
        (self.radius, self.has_shrunk) = (radius.min(self.radius), true);
    }

    pub fn adjust(&mut self, trial: Trial) {
        let Proposal { damping, length, .. } = trial.step;
        if !self.has_moved {
            self.radius = self.radius.min(length);
        }
        self.has_moved |= trial.is_better();
        self.damping = damping.min(f64::MAX);
        let is_poor = trial.ratio() <= POOR;
        if is_poor {
            let factor = trial.shrinking();
            self.shrink_to(factor * self.radius.min(length / SHRINKING[0]));
            self.damping = (damping / factor).min(f64::MAX);
            // The same step would only fail again.
            while !trial.is_better() && self.radius * REACH >= length && self.radius > 0.0 {
                self.radius *= factor;
            }
        } else if damping == 0.0 || trial.ratio() >= GOOD {
            self.radius = (2.0 * length).min(f64::MAX);
            self.damping /= 2.0;
        }
        // A fall that is near the rounding errors of ‖f‖ says nothing.
        let has_other_reason = damping == 0.0 || is_poor && trial.linear(2.0) > ROOT_EPSILON;
        self.is_at_edge = !trial.after.is_finite() || self.is_at_edge && !has_other_reason;
    }

    /// Whether to stop after a trial, at a point with ‖D·x‖ = `size`. The radius has been adjusted.
    pub fn verdict(&self, trial: Trial, size: f64, slope: impl FnOnce() -> Slope) -> Option<Stop> {
        let (Settings { ftol, xtol, .. }, ratio) = (self.settings, trial.ratio());
        let is_flat = trial.actual().abs() <= ftol && ratio <= 2.0 || !trial.after.is_finite();
        let stop = if is_flat && trial.linear(2.0) <= ftol {
            Stop::SmallReduction
        } else if self.radius <= xtol * size {
            Stop::SmallStep
        } else {
            return None;
        };
        // The steepest descent of the linear model goes at least this far, and gains at least this much.
        let slope = slope().scaled;
        let (distance, fall) = (slope / self.width * trial.before, slope.square() / self.width);
        let goes_on = fall > DISAGREEMENT * ftol && distance > DISAGREEMENT * xtol * size;
        let is_clear = fall > STALLED_FALL
            && distance > DISAGREEMENT * ROOT_EPSILON * size
            && trial.before > ROOT_EPSILON * self.first_norm;
        match (goes_on, ratio > POOR) {
            (true, true) => None,
            (true, false) if self.is_at_edge => Some(Stop::Blocked),
            (true, false) if is_clear => Some(Stop::Stalled),
            _ => Some(stop),
        }
    }

    /// One large parameter can make up all of ‖D·x‖ = `size`. So a step is small only if each of its `changes`
    /// Dⱼ·|pⱼ| is, beside Dⱼ·|xⱼ|. A parameter far from its origin counts as no larger than the first residuals.
    pub fn is_small(&self, size: f64, mut changes: impl Iterator<Item = [f64; 2]>) -> bool {
        let (share, lost) = (DISAGREEMENT * self.settings.xtol, ROUNDING * size);
        self.radius <= lost
            || changes.all(|[change, own]| change <= share * own.min(self.first_norm) + lost)
    }
}

/// ‖D·x‖, or a size in its place if that is too small to measure steps by.
fn visible(size: f64, residual_norm: f64) -> f64 {
    if size > 0.0 { size.max(LEAST_SIZE * residual_norm) } else { residual_norm }
}
