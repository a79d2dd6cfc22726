//! The diagonal D by which a region measures its steps, and the influence of each parameter.
//!
//! Dⱼ is the norm of column j of J, so no step depends on a parameter's unit. As in MINPACK it remembers larger
//! norms, which keeps a parameter that is losing its influence from taking ever longer steps. Unlike MINPACK's, that
//! memory shrinks with the residuals, so that it does not outlast the fall of an amplitude.
//!
//! A parameter with a tiny column still takes wild steps in the smallest region, and would hold up the others. So a
//! failed step raises Dⱼ for each parameter that it moved by more than its own size. That taming then fades.

use super::bounds::{Bounds, Interval};
use std::ops::Range;

/// A parameter matters if its influence is above this.
const NOTABLE: f64 = 1e-3;

/// A step has cost a parameter its influence if it leaves less than this share of it,
const LOSS: f64 = 1e-3;

/// and if the parameter's own move was to change the residuals by this share, or was half of its size.
const LONG: f64 = 5e-3;

/// A failed step raises Dⱼ by at most this factor,
const TAMING: f64 = 100.0;

/// and each new Jacobian keeps this share of what it was raised by.
const FADING: f64 = 0.8;

/// After a step onto a bound at which the model is not finite, a parameter keeps off its bounds for so many Jacobians.
const WARINESS: u8 = 5;

/// What is known of one parameter.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    /// Dⱼ, which is zero until the parameter has had an influence.
    pub diagonal: f64,
    /// The same without the taming.
    memory: f64,
    /// The largest magnitude that it has had.
    pub reach: f64,
    /// The change of the residuals for a change by its whole reach, as a share of their size.
    influence: f64,
    pub has_mattered: bool,
    /// The Jacobians for which it still keeps off its bounds.
    wariness: u8,
}

/// The parameters of one region at a point where J is known.
#[derive(Clone, Copy)]
pub(super) struct Local<'a> {
    pub x: &'a [f64],
    /// The norms of their columns.
    pub norms: &'a [f64],
    /// The [size](super::weighting) of the region's cost.
    pub size: f64,
    first: usize,
    bounds: &'a Bounds<'a>,
}

impl<'a> Local<'a> {
    /// Takes some parameters from the x and the norms of all.
    #[inline]
    pub fn new(
        own: Range<usize>,
        [x, norms]: [&'a [f64]; 2],
        size: f64,
        bounds: &'a Bounds<'a>,
    ) -> Self {
        Self { first: own.start, x: &x[own.clone()], norms: &norms[own], size, bounds }
    }

    /// Whether a parameter that is not fixed is on a bound. That may rightly leave others without influence.
    pub fn touches_bound(self) -> bool {
        let intervals = (self.first..).map(|k| self.bounds.of(k));
        self.x.iter().zip(intervals).any(|(&x, own)| own.side(x) != 0 && !own.is_point())
    }

    /// Takes in a step to residuals that are not finite, as those of x/(K + x) are for x = K = 0. Returns whether a
    /// bound that the step has come to may be the reason, in which case the radius need not shrink.
    pub fn warn_of_bounds(self, scales: &mut [Scale], tried: &[f64]) -> bool {
        let mut is_news = false;
        for (k, (scale, (&x, &tried))) in
            scales.iter_mut().zip(self.x.iter().zip(tried)).enumerate()
        {
            if tried != x && self.bounds.of(self.first + k).side(tried) != 0 {
                is_news |= std::mem::replace(&mut scale.wariness, WARINESS) == 0;
            }
        }
        is_news
    }

    /// Whether all parameters are fixed.
    pub fn is_fixed(self) -> bool {
        (self.first..self.first + self.x.len()).all(|k| self.bounds.of(k).is_point())
    }

    /// An estimate of the terms that the residuals are made of, as ‖f‖ + Σ ‖Jⱼ‖·|xⱼ|. Their rounding errors are in
    /// proportion to it.
    #[inline]
    pub fn terms(self) -> f64 {
        self.x.iter().zip(self.norms).fold(self.size, |sum, (x, norm)| sum + norm * x.abs())
    }

    /// The step to this point from another one, or from this one to the other, as magnitudes.
    #[inline]
    pub fn steps(self, other: &'a [f64]) -> impl Iterator<Item = f64> + Clone + 'a {
        self.x.iter().zip(other).map(|(x, other)| (x - other).abs())
    }
}

impl Scale {
    /// Takes in a new column of J. The residuals have fallen to the share `fall` since the last one.
    #[inline]
    pub fn update(&mut self, [x, norm]: [f64; 2], size: f64, fall: f64) {
        let taming = if self.diagonal > self.memory {
            (self.diagonal / self.memory * FADING).max(1.0)
        } else {
            1.0
        };
        self.memory = norm.max(self.memory * fall);
        self.diagonal = (self.memory * taming).min(f64::MAX);
        self.reach = self.reach.max(x.abs());
        self.influence = norm / size * self.reach;
        self.has_mattered |= self.influence > NOTABLE;
        self.wariness = self.wariness.saturating_sub(1);
    }

    /// The values that one step from x may give the parameter.
    #[inline]
    pub fn range(&self, bounds: Interval, x: f64) -> Interval {
        if self.wariness == 0 { bounds } else { bounds.narrowed(x) }
    }

    /// Sets Dⱼ, and forgets the earlier norms.
    pub fn reset(&mut self, norm: f64) {
        (self.diagonal, self.memory) = (norm, norm);
    }

    /// Takes in the length of a step that has failed.
    pub fn tame(&mut self, step: f64) {
        if self.reach > 0.0 {
            self.diagonal = (self.diagonal * (step / self.reach).clamp(1.0, TAMING)).min(f64::MAX);
        }
    }

    /// Whether a step of this length has cost the parameter its influence, given the new norm and size.
    #[inline]
    pub fn has_lost(&self, step: f64, norm: f64, size: f64) -> bool {
        norm * self.reach < LOSS * self.influence.min(1.0) * size
            && step * self.influence.max(2.0 * LONG) > LONG * self.reach
    }

    /// Whether the parameter has mattered, and now has less influence than this.
    pub fn has_faded(&self, influence: f64) -> bool {
        self.has_mattered && self.influence < influence
    }
}
