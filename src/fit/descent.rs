//! The state of the iteration, and the two halves of a round: a linearization, and a step.

use super::block_qr::BlockQr;
use super::growth::{Growth, Outlook};
use super::layout::Layout;
use super::objective::Objective;
use super::point::Point;
use super::rank::Noise;
use super::region::{Region, Standing};
use super::scales::{Local, Scale};
use super::step::{Situation, Stepper};
use super::trial::Trials;
use super::vectors::is_finite;
use super::verdict::Evidence;
use super::{Failure, Stop};
use crate::matrix::{Allocated, Scalar, collected, repeated, reserved};
use std::cmp::Ordering;
use std::mem::{swap, take};

/// A step leaves a parameter alone if its column depends on others to within the rounding errors of the QR.
const STEP_NOISE: Noise<'_> = Noise { is_rowwise: true, ..Noise::new(32.0 * f64::EPSILON, &[]) };

/// The shared parameters may rest after a step that gains less than this share of one residual's variance.
const RESTFUL: f64 = 0.1;

/// They rest for at most this many rounds, so that the slowest data sets do not take their steps one after another.
const LONGEST_REST: u32 = 20;

/// A shared step that gains more than this share calls back the data sets that were set aside.
const ROUSING: f64 = 2.0;

/// Beside such data sets, the shared parameters have finished if they can gain no more than this share.
const BLURRED: f64 = 1e-2;

pub(super) struct Descent<'a> {
    pub layout: &'a Layout,
    pub objective: Objective<'a>,
    /// The caller's own and shared parameters, which follow the best point whatever happens next.
    kept: [&'a mut [f64]; 2],
    pub best: Point,
    /// The point that is tried. Once a step has been taken, it is the point that was left.
    pub trial: Point,
    pub qr: BlockQr,
    /// Whether the factors are those of all data sets at the best point.
    pub is_factored: bool,
    /// One for each block of R, and then one for the border if there is one.
    pub regions: Vec<Region>,
    /// While the shared parameters rest, the size of the cost at which they were last judged.
    pub rest: Option<f64>,
    /// The rounds for which the shared parameters have rested.
    rested: u32,
    /// The data sets of this round, and those that have taken back their latest steps.
    sets: Vec<usize>,
    retreated: Vec<usize>,
    scales: Vec<Scale>,
    stepper: Stepper,
    trials: Trials,
}

impl<'a> Descent<'a> {
    pub fn new(objective: Objective<'a>, kept: [&'a mut [f64]; 2]) -> Allocated<Self> {
        let (layout, shape) = (objective.evaluator.layout, objective.evaluator.layout.shape);
        let point = || Point::new(layout, [&*kept[0], &*kept[1]]);
        Ok(Self {
            layout,
            best: point()?,
            trial: point()?,
            qr: BlockQr::new(shape)?,
            is_factored: false,
            regions: collected(
                (0..shape.triangles()).map(|index| Region::new(index < shape.blocks)),
            )?,
            rest: None,
            rested: 0,
            sets: reserved(layout.sets())?,
            retreated: reserved(layout.sets())?,
            scales: repeated(Scale::default(), shape.order())?,
            stepper: Stepper::new(shape)?,
            trials: Trials::new(layout)?,
            objective,
            kept,
        })
    }

    /// The region of the shared parameters, if they take part in this round.
    pub fn moving_border(&self) -> Option<&Region> {
        self.regions.get(self.layout.shape.blocks).filter(|_| self.rest.is_none())
    }

    /// The ftol of the shared parameters. Their minimum is no sharper than the data sets that were set aside.
    fn shared_tolerance(&self) -> f64 {
        let is_blurred = self.regions.iter().any(Region::is_set_aside);
        self.objective.settings.ftol.max(if is_blurred {
            BLURRED / self.layout.rows() as f64
        } else {
            0.0
        })
    }

    /// Lists the unfinished data sets, and returns whether there is another round.
    pub fn plan_round(&mut self) -> bool {
        let tolerance = self.shared_tolerance();
        let (blocks, border) = self.regions.split_at_mut(self.layout.shape.blocks);
        self.sets.clear();
        self.sets.extend((0..blocks.len()).filter(|&set| blocks[set].verdict.is_none()));
        let Some(border) = border.first_mut() else { return !self.sets.is_empty() };
        self.rested = self.rested.saturating_add(1);
        if let Some(before) =
            self.rest.take_if(|_| self.sets.is_empty() || self.rested > LONGEST_REST)
        {
            let gain = 1.0 - (self.best.size() / before).square();
            border.standing = Standing::Settled;
            if gain > tolerance {
                border.verdict = None;
                border.widen(before * gain.sqrt());
            }
        }
        border.verdict.is_none() || !self.sets.is_empty()
    }

    /// Brings the factors of this round's data sets up to date, and shows them to their regions. Returns false if
    /// there are too few evaluations.
    pub fn linearize(&mut self) -> Result<bool, Failure> {
        let is_stale = |&set: &usize| self.regions[set].standing != Standing::Observed;
        if self.moving_border().is_none() && self.sets.iter().any(is_stale) {
            if !self.refresh()? {
                return Ok(false);
            }
            self.retreat()?;
            // Those that have gone back wait for the next Jacobian.
            self.sets.retain(|set| self.retreated.binary_search(set).is_err());
        }
        if self.moving_border().is_some()
            && (!self.factor_all()? || self.retreat()? && !self.factor_all()?)
        {
            return Ok(false);
        }
        self.observe();
        Ok(true)
    }

    /// Factors all data sets at the best point. Returns false if there are too few evaluations.
    pub fn factor_all(&mut self) -> Result<bool, Failure> {
        self.sets.clone_from(&self.layout.all);
        Ok(self.is_factored || self.refresh()?)
    }

    /// Linearizes and factors the data sets of this round. Returns false if there are too few evaluations.
    fn refresh(&mut self) -> Result<bool, Failure> {
        if let Some(differences) = &mut self.objective.differences {
            let shape = self.layout.shape;
            let regions =
                self.sets.iter().copied().take(shape.blocks).chain(shape.blocks..shape.triangles());
            for index in regions.filter(|&index| self.regions[index].standing != Standing::Observed)
            {
                differences.advance(shape.span(index));
            }
        }
        let is_linearized = self.objective.linearize(&self.sets, &mut self.best)?;
        if is_linearized {
            self.factor()?;
        }
        Ok(is_linearized)
    }

    /// Factors the objective's Jacobian for the data sets of this round.
    pub fn factor(&mut self) -> Allocated<()> {
        self.is_factored = self.sets.len() == self.layout.sets();
        self.qr.factor(
            (self.layout, &self.sets),
            self.objective.linear_model(&self.best),
            STEP_NOISE,
        )
    }

    /// Takes back the steps that have ended on a plateau, or where J is not finite. Returns whether there are any.
    fn retreat(&mut self) -> Result<bool, Failure> {
        let has_border = self.moving_border().is_some();
        let Self { layout, objective, best, trial, qr, scales, regions, sets, retreated, .. } =
            self;
        let (shape, body) = (layout.shape, layout.shape.body());
        let is_border_finite = !has_border || is_finite(&qr.norms[body..]);
        let mut retreats = |index: usize, is_finite: bool| {
            let own = shape.span(index);
            let local = Local::new(
                own.clone(),
                [&best.x, &qr.norms],
                best.size_of(layout, index),
                &objective.bounds,
            );
            regions[index].retreats(&mut scales[own.clone()], local, &trial.x[own], is_finite)
        };
        retreated.clear();
        retreated.extend(sets.iter().take(shape.blocks).filter(|&&set| {
            retreats(
                set,
                is_finite(&qr.norms[shape.span(set)])
                    && (is_border_finite || objective.is_finite(set)),
            )
        }));
        let mut is_whole =
            has_border && retreats(shape.blocks, is_border_finite || !retreated.is_empty());
        if !is_whole && retreated.is_empty() {
            return Ok(false);
        } else if !is_whole && best.x[body..] == trial.x[body..] {
            retreated.iter().for_each(|&set| best.exchange(trial, layout, set));
        } else if !is_whole && objective.spare(1).is_some() {
            // The shared parameters keep their step, unless the whole gain was that of these data sets.
            for own in retreated.iter().map(|&set| shape.span(set)) {
                best.x[own.clone()].copy_from_slice(&trial.x[own]);
            }
            objective.evaluate(retreated, best)?;
            is_whole = best.size().partial_cmp(&trial.size()) != Some(Ordering::Less);
        } else {
            is_whole = true;
        }
        if is_whole {
            swap(best, trial);
            regions.iter_mut().for_each(Region::go_back);
            self.rest = None;
        }
        self.publish();
        Ok(true)
    }

    fn observe(&mut self) {
        let (blocks, factor) = (self.layout.shape.blocks, self.objective.settings.initial_radius);
        let border = self.moving_border().map(|_| blocks);
        let starts_beside_blocks = blocks > 0 && self.moving_border().is_some_and(Region::is_new);
        let Self { layout, objective, best, qr, scales, regions, .. } = self;
        let shared = starts_beside_blocks
            .then(|| Outlook { objective, point: best, norms: &qr.norms }.shared());
        for index in self.sets.iter().copied().take(blocks).chain(border) {
            let own = layout.shape.span(index);
            let local = Local::new(
                own.clone(),
                [&best.x, &qr.norms],
                best.size_of(layout, index),
                &objective.bounds,
            );
            if regions[index].observe(&mut scales[own.clone()], local) {
                let growth = match shared {
                    Some(growth) if index == blocks => growth,
                    Some(growth) if growth.amplitude.is_some() => {
                        Growth { amplitude: None, ..growth }
                    }
                    _ => Outlook { objective, point: best, norms: &qr.norms }.alone(index),
                };
                regions[index].start(&mut scales[own.clone()], local, growth, factor);
            }
            if let Some(differences) = &mut objective.differences {
                differences.adapt(own.start, [local.x, local.norms], local.terms());
            }
        }
    }

    /// Tries a step of this round's regions, and takes it where it is better. It does so even if the model
    /// fails in a second try, so that the caller is left with the best point.
    pub fn step(&mut self) -> Result<(), Failure> {
        self.trial.x.copy_from_slice(&self.best.x);
        if self.layout.shape.blocks == 0 {
            return self.step_alone(&[0]);
        } else if self.moving_border().is_some() {
            return self.step_together();
        }
        let mut sets = take(&mut self.sets);
        sets.retain(|&set| self.regions[set].verdict.is_none());
        let result = self.step_alone(&sets);
        self.sets = sets;
        result
    }

    /// A step of regions that do not depend on each other.
    fn step_alone(&mut self, movers: &[usize]) -> Result<(), Failure> {
        let Self { objective, best, trial, qr, stepper, trials, scales, regions, .. } = self;
        let situation =
            Situation { qr, x: &best.x, scales, bounds: &{ objective.bounds }, regions };
        for &index in movers {
            stepper.move_alone(situation, index, &mut trial.x);
            stepper.stay_if_level(
                situation,
                (index..index + 1, objective.settings.gtol),
                &mut trial.x,
            );
        }
        trials.try_alone(objective, (&stepper.proposals, movers), (best, trial))?;
        let retried = trials.retry_alone(objective, (stepper, situation, movers), (best, trial));
        let mut has_moved = false;
        for &index in movers {
            // A data set is set aside only so that it does not hold up others.
            self.judge(index, self.layout.shape.blocks > 0);
            if self.trials.is_taken(index) {
                self.best.exchange(&mut self.trial, self.layout, index);
                self.regions[index].note_step();
                has_moved = true;
            }
        }
        if has_moved {
            self.publish();
        }
        retried
    }

    /// A step of the shared parameters and all data sets.
    fn step_together(&mut self) -> Result<(), Failure> {
        let (layout, blocks) = (self.layout, self.layout.shape.blocks);
        let Self { objective, best, trial, qr, stepper, trials, scales, regions, .. } = self;
        let situation = Situation { qr, x: &best.x, scales, bounds: &objective.bounds, regions };
        stepper.move_all(situation, &mut trial.x);
        stepper.stay_if_level(situation, (0..blocks + 1, objective.settings.gtol), &mut trial.x);
        trials.try_together(objective, &stepper.proposals, (best, trial))?;
        let retried = trials.retry_together(objective, &stepper.proposals, [best, trial]);
        trials.sum_up(stepper.proposals[blocks], [best, trial]);
        (0..=blocks).for_each(|index| self.judge(index, false));

        // A data set whose steps are cut short has far to go, and should not drag all the others along.
        let (proposals, regions) = (&self.stepper.proposals, &mut self.regions);
        let significance = proposals[blocks].gain * layout.rows() as f64;
        let mut unfinished = (0..blocks).filter(|&set| regions[set].verdict.is_none());
        let rests = unfinished.any(|set| {
            regions[blocks].verdict.is_some()
                || significance < RESTFUL && proposals[set].damping > 0.0
        });
        (self.rest, self.rested) = (rests.then(|| self.best.size()), 0);
        if self.trials.is_taken(blocks) {
            for region in regions {
                region.verdict.take_if(|own| *own == Stop::Drifting && significance > ROUSING);
                region.note_step();
            }
            self.trials.withdraw(layout, &mut self.trial);
            swap(&mut self.best, &mut self.trial);
            self.publish();
        }
        retried
    }

    /// Lets a region judge its latest trial.
    #[inline]
    fn judge(&mut self, index: usize, may_drift: bool) {
        let mut settings = self.objective.settings;
        if index == self.layout.shape.blocks {
            settings.ftol = self.shared_tolerance();
        }
        let Self { layout, objective, best, trial, qr, stepper, .. } = self;
        let (region, own, step) =
            (&mut self.regions[index], layout.shape.span(index), stepper.proposals[index]);
        if region.is_set_aside() {
            return;
        }
        let sizes = [best.size_of(layout, index), trial.size_of(layout, index)];
        let situation =
            Situation { qr, x: &best.x, scales: &[], bounds: &objective.bounds, regions: &[] };
        let evidence = Evidence {
            local: Local::new(own.clone(), [&best.x, &qr.norms], sizes[0], &objective.bounds),
            tried: &trial.x[own.clone()],
            single_gain: &|| stepper.subproblem(situation, index).single_gain(&qr.norms, step.unit),
            grip: &|| objective.grip(best, index),
            is_sole: layout.shape.blocks == 0 || layout.shape.border == 0,
            follows: index < layout.shape.blocks && !may_drift,
            is_deficient: qr.ranks[index] < own.len(),
            freedom: may_drift.then(|| {
                objective.weighting.count(layout.rows_of(index)).saturating_sub(own.len()).max(1)
            }),
        };
        if let Some(differences) = &objective.differences {
            settings.model_precision =
                differences.precision(own.start, evidence.local.norms, evidence.local.terms());
        }
        region.judge(
            self.trials.of(index, step, sizes),
            &mut self.scales[own],
            &evidence,
            &settings,
        );
    }

    /// Notes that the best point has changed, and gives it to the caller.
    pub fn publish(&mut self) {
        self.is_factored = false;
        let (own, shared) = self.best.x.split_at(self.layout.body());
        self.kept[0].copy_from_slice(own);
        self.kept[1].copy_from_slice(shared);
        self.objective.tally(&self.best);
    }
}
