//! The compressed Jacobian by forward differences, which move a parameter of every data set at once.
//!
//! With residuals of relative precision η, the step is h = √η·|x|, as in MINPACK. For a parameter that has
//! come near zero, that would drown in the residuals' errors, so h is kept large enough to be seen above them.
//!
//! Both rules rest on guesses: that η is right, and that x acts on the scale of its own size. So the first and
//! the last Jacobian are verified with one more evaluation, and a step that fails is [calibrated](super::ladder).

use super::Failure;
use super::ladder::Ladder;
use super::layout::Layout;
use super::probe::Probe;
use super::vectors::{is_finite, norm, size_or_one};
use crate::matrix::{Allocated, OutOfMemory, Owned, Scalar, collected, repeated, reserved};
use std::ops::Range;

/// A step must change the residuals by this share of √η times the size of their terms.
const VISIBLE: f64 = 1.0 / 128.0;

/// A column fails its verification if its relative error may be above this many times √η.
const TOLERANCE: f64 = 1024.0;

/// A verification takes this share of each step. It is no simple fraction, so that rounded values do not agree by chance.
const PART: f64 = 0.382;

/// A calibration counts as a change if it moves a step by more than this factor.
const CHANGE: f64 = 32.0;

pub(super) struct Differences {
    /// √η.
    pub share: f64,
    /// The latest h of each parameter, with its sign.
    steps: Vec<f64>,
    rules: Vec<Rule>,
    /// The relative error of each parameter's column at its latest verification.
    pub doubts: Vec<f64>,
}

/// What decides the step of one parameter.
#[derive(Clone, Copy)]
struct Rule {
    /// The least size that the parameter counts as having, here and at the next point,
    floor: f64,
    next_floor: f64,
    /// and the largest that it has had, where a start from zero counts as one.
    reach: f64,
    /// The least and the largest step, as far as calibrations have found them.
    limits: [f64; 2],
}

/// Which columns a verification may calibrate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scrutiny {
    /// Those that are not zero, and all if the model is imprecise. At the start, an amplitude of zero may leave other
    /// parameters without influence.
    Nonzero,
    All,
}

impl Differences {
    pub fn new(precision: f64, x: &[f64]) -> Allocated<Self> {
        let rule = |&x: &f64| Rule {
            floor: size_or_one(x),
            next_floor: size_or_one(x),
            reach: size_or_one(x),
            limits: [0.0, f64::INFINITY],
        };
        let (steps, doubts) = (repeated(0.0, x.len())?, repeated(0.0, x.len())?);
        Ok(Self { share: precision.sqrt(), steps, rules: collected(x.iter().map(rule))?, doubts })
    }

    /// Writes the first `columns` of the Jacobian for some data sets. A step that leaves the model's domain is
    /// taken backwards, if there are evaluations to spare.
    pub fn fill(
        &mut self,
        probe: &mut Probe<'_, '_>,
        (columns, sets): (usize, &[usize]),
        jacobian: &mut Owned<f64>,
    ) -> Result<(), Failure> {
        let layout = probe.evaluator.layout;
        for j in 0..columns {
            let column = jacobian.column_mut(j);
            for (k, _) in layout.column(j, sets) {
                let Rule { floor, limits: [least, most], .. } = self.rules[k];
                self.steps[k] =
                    (self.share * probe.point.x[k].abs().max(floor)).max(least).min(most);
            }
            probe.differences((j, sets), &mut self.steps, column)?;
            let mut outside = layout
                .column(j, sets)
                .filter(|(_, rows)| !is_finite(&column[rows.clone()]))
                .peekable();
            if outside.peek().is_some() && probe.spare() >= columns - j {
                outside.for_each(|(k, _)| self.steps[k] = -self.steps[k]);
                probe.differences((j, sets), &mut self.steps, column)?;
            }
        }
        Ok(())
    }

    /// Chooses the next floors of some parameters, given the norms of their columns and the size of the terms that
    /// their residuals are made of.
    pub fn adapt(&mut self, first: usize, [x, norms]: [&[f64]; 2], terms: f64) {
        for ((rule, x), norm) in self.rules[first..].iter_mut().zip(x).zip(norms) {
            rule.reach = rule.reach.max(x.abs());
            rule.next_floor = (VISIBLE * terms / norm).min(rule.reach);
        }
    }

    /// Puts those floors in force, as the parameters have moved. Until then they get the same differences each
    /// time, so it does not matter how often their neighbours need a Jacobian.
    pub fn advance(&mut self, parameters: Range<usize>) {
        self.rules[parameters].iter_mut().for_each(|rule| rule.floor = rule.next_floor);
    }

    /// The relative precision of a region's residuals, as the errors of its columns have shown it. The arguments are
    /// those of [`Self::adapt`].
    #[inline]
    pub fn precision(&self, first: usize, norms: &[f64], terms: f64) -> f64 {
        let errors =
            (first..).zip(norms).map(|(k, norm)| self.doubts[k] * self.steps[k].abs() * norm);
        (errors.fold(0.0, f64::max) / terms).min(f32::EPSILON.into()).max(self.share.square())
    }

    /// Verifies a whole Jacobian, and calibrates the failing columns of the parameters that are `wanted`.
    /// Returns the parameters whose steps have changed, or `None` if the Jacobian is as it was.
    pub fn verify(
        &mut self,
        probe: &mut Probe<'_, '_>,
        (scrutiny, is_wanted): (Scrutiny, &dyn Fn(usize) -> bool),
        jacobian: &mut Owned<f64>,
    ) -> Result<Option<Vec<usize>>, Failure> {
        let layout = probe.evaluator.layout;
        if probe.spare() == 0 || self.steps.iter().all(|&step| step == 0.0) {
            return Ok(None);
        }
        let [totals, misfits] = self.misfits(probe, jacobian)?;
        let tolerance = (TOLERANCE * self.share).min(1.0);
        let (mut ladder, mut changed, mut sets) = (None, Vec::new(), reserved(layout.sets())?);
        for j in 0..layout.width() {
            sets.clear();
            for (set, (k, rows)) in layout.column(j, &layout.all).enumerate() {
                let [total, misfit] = [&totals, &misfits]
                    .map(|all| if j < layout.own { all[set] } else { norm(all) });
                let change = norm(&jacobian.column(j)[rows.clone()]) * self.steps[k].abs();
                self.doubts[k] = (misfit / change).min(1.0);
                let is_exempt = self.steps[k] == 0.0
                    || rows.is_empty()
                    || change == 0.0
                        && scrutiny == Scrutiny::Nonzero
                        && misfit <= tolerance * total;
                if self.doubts[k] >= tolerance && !is_exempt && is_wanted(k) {
                    sets.extend(if j < layout.own { &layout.all[set..=set] } else { &layout.all });
                }
            }
            if !sets.is_empty() {
                let ladder = match &mut ladder {
                    Some(ladder) => ladder,
                    None => ladder.insert(Ladder::new(layout)?),
                };
                ladder.climb(probe, (j, &sets), jacobian.column_mut(j))?;
                self.take_in(layout, ladder, (j, &sets), &mut changed)?;
            }
        }
        Ok(ladder.map(|_| changed))
    }

    /// Takes a part of every step at once. For each data set, gives the norm of its residuals' changes, and that of
    /// what the Jacobian fails to predict, which is about their error.
    fn misfits(
        &self,
        probe: &mut Probe<'_, '_>,
        jacobian: &Owned<f64>,
    ) -> Result<[Vec<f64>; 2], Failure> {
        let layout = probe.evaluator.layout;
        let mut changes = repeated(0.0, layout.rows())?;
        let parts = collected(
            self.steps.iter().enumerate().map(|(k, step)| probe.displace(k, PART * step)),
        )?;
        probe.changes(&layout.all, &mut changes)?;
        let norms =
            |all: &[f64]| collected(layout.all.iter().map(|&set| norm(&all[layout.rows_of(set)])));
        let totals = norms(&changes)?;
        for j in 0..layout.width() {
            for (k, rows) in layout.column(j, &layout.all) {
                let pairs = changes[rows.clone()].iter_mut().zip(&jacobian.column(j)[rows]);
                pairs.for_each(|(change, entry)| *change -= parts[k] * entry);
            }
        }
        Ok([totals, norms(&changes)?])
    }

    /// Makes the steps that a ladder has found into limits.
    fn take_in(
        &mut self,
        layout: &Layout,
        ladder: &Ladder,
        (j, sets): (usize, &[usize]),
        changed: &mut Vec<usize>,
    ) -> Allocated<()> {
        for (k, _) in layout.column(j, sets) {
            let Some((step, doubt)) = ladder.best(k) else { continue };
            let ratio = step / self.steps[k].abs();
            let [least, most] = self.rules[k].limits;
            self.rules[k].limits =
                if ratio > 1.0 { [step, most.max(step)] } else { [least.min(step), step] };
            self.doubts[k] = doubt;
            if ratio.max(1.0 / ratio) > CHANGE {
                changed.try_reserve(1).map_err(|_| OutOfMemory)?;
                changed.push(k);
            }
        }
        Ok(())
    }
}
