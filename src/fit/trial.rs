//! Evaluates a step, and finds out who is to blame if it gains less than was predicted.
//!
//! For given shared parameters the data sets are independent, so one evaluation tries all their steps. If the
//! shared parameters move too, a data set that has done badly is evaluated once more without its own step, and
//! takes the better of its two results.

use super::Failure;
use super::layout::Layout;
use super::objective::Objective;
use super::point::Point;
use super::region::GOOD;
use super::step::{Situation, Stepper};
use super::subproblem::Proposal;
use super::vectors::{dot, norm_of};
use super::verdict::Trial;
use crate::kernel::tuning::PUSHED_ROWS;
use crate::matrix::{Allocated, Augmented, Scalar, repeated, reserved};
use std::ops::Range;

/// The shared step is not blamed for a success that falls short if it has less than this share of the prediction.
const MINOR: f64 = 0.1;

/// A correction is tried only if it is at most this share of the step.
const SLIGHT: f64 = 0.5;

/// An undamped step is stretched by at most this factor.
const LONGEST: f64 = 8.0;

/// What came of the latest step.
pub(super) struct Trials {
    /// For each region, the actual gain over the predicted one, and whether it takes its step.
    outcomes: Vec<(f64, bool)>,
    /// The regions that have done badly, and the point of their second try.
    doubtful: Vec<usize>,
    second: Option<Point>,
    /// The shared step, in the order of the parameters.
    shared: Vec<f64>,
    /// The gain that was predicted for it together with all own steps.
    predicted: f64,
    /// Its linear effect on some rows.
    effect: Vec<f64>,
}

/// The share of `unit`² by which a cost has fallen.
#[inline]
fn gain([before, after]: [f64; 2], unit: f64) -> f64 {
    (before - after) / unit * (before / unit + after / unit)
}

/// The actual gain over the predicted one, or NaN if the former is not finite.
#[inline]
fn ratio(actual: f64, predicted: f64) -> f64 {
    match actual {
        _ if !actual.is_finite() => f64::NAN,
        _ if predicted > 0.0 => actual / predicted,
        _ => 0.0,
    }
}

/// The outcome of a region that has moved alone from one point to another.
#[inline]
fn outcome(layout: &Layout, index: usize, step: Proposal, points: [&Point; 2]) -> (f64, bool) {
    let actual = gain(points.map(|point| point.size_of(layout, index)), step.unit);
    (ratio(actual, step.gain), actual > 0.0)
}

/// The gain that a block's own step predicts, in the unit of the border, whose proposal is the last.
#[inline]
fn own_gain(proposals: &[Proposal], set: usize) -> f64 {
    proposals[set].gain * (proposals[set].unit / proposals[proposals.len() - 1].unit).square()
}

impl Trials {
    pub fn new(layout: &Layout) -> Allocated<Self> {
        let (outcomes, shared) =
            (repeated((0.0, false), layout.shape.triangles())?, repeated(0.0, layout.shared)?);
        Ok(Self {
            outcomes,
            doubtful: reserved(layout.shape.triangles())?,
            second: None,
            shared,
            predicted: 0.0,
            effect: repeated(0.0, PUSHED_ROWS)?,
        })
    }

    /// The trial of a region, whose cost had the first size and then the second.
    #[inline]
    pub fn of(&self, index: usize, step: Proposal, [before, after]: [f64; 2]) -> Trial {
        let (ratio, is_taken) = self.outcomes[index];
        Trial { step, ratio, is_taken, is_unchanged: before == after }
    }

    #[inline]
    pub fn is_taken(&self, index: usize) -> bool {
        self.outcomes[index].1
    }

    /// Tries the steps of some regions that move alone: blocks while the shared parameters rest, or the border of a
    /// problem without blocks.
    pub fn try_alone(
        &mut self,
        objective: &mut Objective<'_>,
        (proposals, regions): (&[Proposal], &[usize]),
        (best, trial): (&Point, &mut Point),
    ) -> Result<(), Failure> {
        let layout = objective.evaluator.layout;
        evaluate_if_moved(objective, sets_of(layout, regions), (best, trial))?;
        for &index in regions {
            self.outcomes[index] = outcome(layout, index, proposals[index], [best, trial]);
        }
        Ok(())
    }

    /// Gives a second try to each of those steps whose gain is far from the prediction, and keeps the better one.
    ///
    /// In a curved valley a damped step climbs the wall, so it is taken again with the part of the residuals that
    /// the linear model has missed. That is a second-order correction. With large residuals or a loss, an undamped
    /// step has the wrong length, so it goes to the least point of the parabola that matches the cost along it.
    pub fn retry_alone(
        &mut self,
        objective: &mut Objective<'_>,
        (stepper, situation, regions): (&mut Stepper, Situation<'_>, &[usize]),
        (best, trial): (&Point, &mut Point),
    ) -> Result<(), Failure> {
        let layout = objective.evaluator.layout;
        let is_off = |&&index: &&usize| {
            let (Proposal { damping, gain, .. }, ratio) =
                (stepper.proposals[index], self.outcomes[index].0);
            let is_off = if damping > 0.0 {
                ratio < GOOD
            } else {
                ratio > 0.0 && (ratio - 1.0).abs() > 1.0 - GOOD
            };
            is_off && gain > objective.settings.ftol
        };
        self.doubtful.clear();
        self.doubtful.extend(regions.iter().filter(is_off));
        if self.doubtful.is_empty() || objective.spare(1).is_none() {
            return Ok(());
        }
        let second = Self::second_point(&mut self.second, layout, trial)?;
        self.doubtful.retain(|&index| {
            let (own, scale) = (layout.shape.span(index), |k: usize| situation.scales[k].diagonal);
            if stepper.proposals[index].damping == 0.0 {
                let stretch = 1.0 / (2.0 - self.outcomes[index].0).max(1.0 / LONGEST);
                own.for_each(|k| {
                    second.x[k] = objective
                        .bounds
                        .of(k)
                        .nearest(best.x[k] + stretch * (trial.x[k] - best.x[k]))
                });
                return true;
            }
            objective.miss(index, [best, trial], &mut second.f);
            let product = |k: usize| objective.product(index, (k - own.start, scale(k)), &second.f);
            stepper.correct(situation, index, product, &mut second.x);
            let change = norm_of(own.clone().map(|k| scale(k) * (second.x[k] - trial.x[k])));
            let is_slight = change <= SLIGHT * stepper.proposals[index].length;
            if !is_slight {
                second.x[own.clone()].copy_from_slice(&trial.x[own]);
            }
            is_slight
        });
        if !self.doubtful.is_empty() {
            objective.evaluate(sets_of(layout, &self.doubtful), second)?;
        }
        for &index in &self.doubtful {
            if second.size_of(layout, index) < trial.size_of(layout, index) {
                trial.exchange(second, layout, index);
                self.outcomes[index] =
                    outcome(layout, index, stepper.proposals[index], [best, trial]);
            }
        }
        Ok(())
    }

    /// A point with the parameters of the trial, which is allocated when it is first needed.
    fn second_point<'a>(
        place: &'a mut Option<Point>,
        layout: &Layout,
        trial: &Point,
    ) -> Allocated<&'a mut Point> {
        let point = match place {
            Some(point) => point,
            None => place.insert(Point::new(layout, [&trial.x, &[]])?),
        };
        point.x.copy_from_slice(&trial.x);
        Ok(point)
    }

    /// Tries a step of all parameters.
    pub fn try_together(
        &mut self,
        objective: &mut Objective<'_>,
        proposals: &[Proposal],
        (best, trial): (&Point, &mut Point),
    ) -> Result<(), Failure> {
        let (layout, blocks) = (objective.evaluator.layout, proposals.len() - 1);
        let unit = proposals[blocks].unit;
        evaluate_if_moved(objective, &layout.all, (best, trial))?;
        let steps = trial.x[layout.body()..].iter().zip(&best.x[layout.body()..]);
        self.shared.iter_mut().zip(steps).for_each(|(step, (to, from))| *step = (to - from) / unit);

        self.doubtful.clear();
        self.predicted = 0.0;
        for set in 0..blocks {
            let [slope, change] =
                self.push(objective.linear_model(best), layout.rows_of(set), unit);
            let expected = own_gain(proposals, set) - 2.0 * slope - change;
            let shortfall = expected - gain([best.sizes[set], trial.sizes[set]], unit);
            // The shortfall is set beside all that the step does to this data set.
            let activity = own_gain(proposals, set) + change;
            self.outcomes[set] = (ratio(activity - shortfall, activity), true);
            let tolerance = objective.settings.ftol * (best.sizes[set] / unit).square();
            if (shortfall > activity + tolerance || shortfall.is_nan())
                && proposals[set].length > 0.0
            {
                self.doubtful.push(set);
            }
            self.predicted += expected;
        }
        Ok(())
    }

    /// Evaluates the data sets that have done badly without their own steps.
    pub fn retry_together(
        &mut self,
        objective: &mut Objective<'_>,
        proposals: &[Proposal],
        [best, trial]: [&Point; 2],
    ) -> Result<(), Failure> {
        let (layout, unit) = (objective.evaluator.layout, proposals[proposals.len() - 1].unit);
        if !self.doubtful.is_empty() && objective.spare(1).is_some() {
            let fallback = Self::second_point(&mut self.second, layout, trial)?;
            for own in self.doubtful.iter().map(|&set| layout.parameters_of(set)) {
                fallback.x[own.clone()].copy_from_slice(&best.x[own]);
            }
            objective.evaluate(&self.doubtful, fallback)?;
            for &set in self.doubtful.iter().filter(|&&set| fallback.sizes[set].is_finite()) {
                let actual = gain([fallback.sizes[set], trial.sizes[set]], unit);
                self.outcomes[set] = (ratio(actual, own_gain(proposals, set)), actual > 0.0);
            }
        }
        Ok(())
    }

    /// Finds the outcome of the whole step, in which each data set counts with the better of its results.
    pub fn sum_up(&mut self, shared: Proposal, [best, trial]: [&Point; 2]) {
        let after = |set: usize| match &self.second {
            Some(fallback) if !self.outcomes[set].1 => fallback.sizes[set],
            _ => trial.sizes[set],
        };
        let blocks = best.sizes.len();
        let actual: f64 =
            (0..blocks).map(|set| gain([best.sizes[set], after(set)], shared.unit)).sum();
        let is_minor = actual > 0.0 && shared.gain < MINOR * self.predicted;
        self.outcomes[blocks] =
            (if is_minor { 1.0 } else { ratio(actual, self.predicted) }, actual > 0.0);
    }

    /// Puts the second results into the trial point, for the data sets that do not take their own steps.
    pub fn withdraw(&mut self, layout: &Layout, trial: &mut Point) {
        let Some(fallback) = &mut self.second else { return };
        for &set in self.doubtful.iter().filter(|&&set| !self.outcomes[set].1) {
            trial.exchange(fallback, layout, set);
        }
    }

    /// fᵀg and gᵀg over some rows, as shares of `unit`², where g is the linear effect of the shared step.
    #[inline]
    fn push(&mut self, data: Augmented<'_, f64>, rows: Range<usize>, unit: f64) -> [f64; 2] {
        let (first, mut sums) = (data.matrix.columns() - self.shared.len(), [0.0; 2]);
        for start in rows.clone().step_by(PUSHED_ROWS) {
            let rows = start..rows.end.min(start + PUSHED_ROWS);
            let effect = &mut self.effect[..rows.len()];
            for (j, step) in self.shared.iter().enumerate() {
                let pairs =
                    effect.iter_mut().zip(&data.matrix.column(first + j).as_slice()[rows.clone()]);
                match j {
                    0 => pairs.for_each(|(sum, entry)| *sum = entry * step),
                    _ => pairs.for_each(|(sum, entry)| *sum += entry * step),
                }
            }
            sums =
                [sums[0] + dot(effect, &data.rhs.as_slice()[rows]), sums[1] + dot(effect, effect)];
        }
        [sums[0] / unit, sums[1]]
    }
}

/// The data sets of some regions that move alone.
fn sets_of<'a>(layout: &'a Layout, regions: &'a [usize]) -> &'a [usize] {
    if layout.shape.blocks == 0 { &layout.all } else { regions }
}

/// A step that is lost in rounding needs no evaluation.
fn evaluate_if_moved(
    objective: &mut Objective<'_>,
    sets: &[usize],
    (best, trial): (&Point, &mut Point),
) -> Result<(), Failure> {
    if trial.x == best.x {
        trial.sizes.copy_from_slice(&best.sizes);
        return Ok(());
    }
    objective.evaluate(sets, trial)
}
