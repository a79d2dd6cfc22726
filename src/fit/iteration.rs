//! The Levenberg–Marquardt iteration.

use super::block_qr::BlockQr;
use super::curvature::{bend, withdraw};
use super::differences::{Differences, term_sizes};
use super::model::Evaluator;
use super::open::Linearization;
use super::point::Point;
use super::rank::Noise;
use super::settings::Settings;
use super::statistics::Statistics;
use super::step::{Proposal, Stepper, is_finite, norm};
use super::trust_region::{Trial, TrustRegion};
use super::{Derivatives, Failure, Stop};
use crate::matrix::{Allocated, Augmented, Owned, VecRef};

/// A step leaves a parameter alone if its column depends on others to within the rounding errors of the QR.
const STEP_NOISE: Noise<'_> = Noise { is_rowwise: true, ..Noise::new(32.0 * f64::EPSILON, &[]) };

/// Relative steps have helped if they leave less than this share of ‖f‖.
const HELPFUL: f64 = 0.999;

pub(super) struct Iteration<'a> {
    evaluator: Evaluator<'a>,
    settings: Settings,
    /// The caller's own and shared parameters, which follow the best point whatever happens next.
    kept: [&'a mut [f64]; 2],
    best: Point,
    trial: Point,
    jacobian: Owned<f64>,
    /// These are there once the model has asked for them.
    differences: Option<Differences>,
    qr: BlockQr,
    stepper: Stepper,
    /// This is set up by the first step with each scaling.
    region: Option<TrustRegion>,
    /// While the scaling is relative: why the usual one had stopped, and at which ‖f‖.
    impasse: Option<(Stop, f64)>,
    /// ‖x‖ and ‖f‖ at the starting point.
    first_norms: [f64; 2],
}

impl<'a> Iteration<'a> {
    pub fn new(
        evaluator: Evaluator<'a>,
        settings: Settings,
        kept: [&'a mut [f64]; 2],
    ) -> Allocated<Self> {
        let layout = evaluator.layout;
        let point = || Point::new(layout, [&*kept[0], &*kept[1]]);
        let jacobian = Owned::zeros(layout.rows(), layout.width())?;
        let (best, trial) = (point()?, point()?);
        let (qr, stepper) = (BlockQr::new(layout.shape)?, Stepper::new(layout.shape)?);
        Ok(Self {
            evaluator,
            settings,
            kept,
            best,
            trial,
            jacobian,
            differences: None,
            qr,
            stepper,
            region: None,
            impasse: None,
            first_norms: [0.0; 2],
        })
    }

    pub fn run(mut self) -> Result<(Stop, Statistics), Failure> {
        self.evaluator.tally.residual_norm = self.best.start(&mut self.evaluator)?;
        self.first_norms = [norm(&self.best.x), self.evaluator.tally.residual_norm];
        let (mut verdict, mut has_moved) = (None, true);
        let (stop, is_linearized) = loop {
            // Even the last point gets a Jacobian of its own, since the errors are those at that point.
            let is_wanted = verdict.is_none() || self.settings.wants_errors;
            let obstacle = if is_wanted { self.linearize()? } else { verdict };
            let request = has_moved && self.evaluator.progress(&self.best.x)?.is_break();
            if let Some(stop) = verdict.or(obstacle).or(request.then_some(Stop::Requested)) {
                break (stop, obstacle.is_none());
            }
            let iterations = self.evaluator.tally.iterations;
            verdict = self.descend()?.filter(|&stop| !self.looks_again(stop));
            has_moved = self.evaluator.tally.iterations > iterations;
            if let Some(stop) = verdict.filter(|_| !has_moved) {
                break (stop, true);
            }
        };
        let Self { evaluator, settings, best, trial, jacobian, differences, qr, stepper, .. } =
            self;
        drop((trial, stepper));
        let (layout, norm) = (evaluator.layout, evaluator.tally.residual_norm);
        let statistics = match is_linearized && settings.wants_errors {
            true => {
                let linearization =
                    Linearization { layout, point: best, jacobian, differences, qr };
                Statistics::new(layout, linearization.invert()?, norm)?
            }
            false => Statistics::unknown(layout)?,
        };
        Ok((stop, statistics))
    }

    /// A verdict on differences that were too short to be seen does not stand. The fit starts afresh with longer ones.
    fn looks_again(&mut self, stop: Stop) -> bool {
        let is_blind = stop != Stop::EvaluationLimit
            && self.differences.as_ref().is_some_and(|differences| differences.is_searching);
        if is_blind {
            (self.region, self.impasse) = (None, None);
            self.stepper.restart(&self.qr);
        }
        is_blind
    }

    /// The evaluations that a Jacobian takes.
    fn cost(&self) -> usize {
        if self.differences.is_some() { self.evaluator.layout.width() } else { 0 }
    }

    /// The evaluations that would be left after one more Jacobian, if it can be afforded.
    fn spare(&self) -> Option<usize> {
        let limit = self.settings.evaluation_limit(self.evaluator.layout.width(), self.cost());
        limit.checked_sub(self.evaluator.tally.evaluations + self.cost())
    }

    /// Finds and factors the Jacobian at the best point, or else says what prevents that.
    fn linearize(&mut self) -> Result<Option<Stop>, Failure> {
        let (layout, x, f) = (self.evaluator.layout, &self.best.x, &self.best.f);
        if self.differences.is_none()
            && self.evaluator.jacobian(x, &mut self.jacobian)? == Derivatives::ByDifferences
        {
            self.differences = Some(Differences::new(self.settings.model_precision, x)?);
        }
        let Some(spare) = self.spare() else { return Ok(Some(Stop::EvaluationLimit)) };
        if let Some(differences) = &mut self.differences {
            let (moved, jacobian) = (&mut self.trial.x, &mut self.jacobian);
            differences.fill(&mut self.evaluator, [x, f], moved, jacobian, spare)?;
        }
        self.evaluator.tally.jacobians += 1;

        let data = Augmented { matrix: self.jacobian.rb(), rhs: VecRef::new(f) };
        self.qr.factor(layout, data, STEP_NOISE)?;
        if !is_finite(&self.qr.norms) {
            let data_set = layout.culprit(self.jacobian.as_slice());
            return match self.evaluator.tally.iterations {
                0 => Err(Failure::JacobianNotFinite { data_set }),
                _ => Ok(Some(Stop::JacobianNotFinite)),
            };
        }
        if let Some(differences) = &mut self.differences {
            term_sizes(layout, data, x, &mut self.trial.f);
            differences.adapt(layout, x, &self.qr.norms, &self.trial.f);
        }
        Ok(None)
    }

    /// Tries steps until one leads to a better point, or there is a reason to stop, or both.
    fn descend(&mut self) -> Result<Option<Stop>, Failure> {
        let (layout, norm) = (self.evaluator.layout, self.evaluator.tally.residual_norm);
        let is_first = self.stepper.rescale(&self.qr);
        if self.stepper.is_stationary(&self.qr, norm, self.settings.gtol) {
            return Ok(Some(Stop::SmallGradient));
        }
        while self.spare() > Some(0) {
            let mut region = self.region.take().unwrap_or_else(|| {
                TrustRegion::new(
                    self.settings,
                    layout.width(),
                    self.stepper.length(&self.best.x),
                    norm,
                )
            });
            let step = self.choose(&mut region, is_first)?;
            let mut trial = self.attempt(step)?;
            if trial.is_better() {
                self.evaluator.tally.iterations += 1;
                self.accept(trial.after);
                self.mend()?;
                trial.after = self.evaluator.tally.residual_norm;
            }
            region.adjust(trial);
            let size = self.stepper.length(&self.best.x);
            if self.has_vanished(trial, size) {
                return Ok(Some(Stop::SmallStep));
            }
            let verdict = region.verdict(trial, size, || self.stepper.slope(&self.qr, norm));
            let changes = self.stepper.changes(&self.best.x, &self.trial.x);
            let verdict =
                verdict.filter(|&stop| stop != Stop::SmallStep || region.is_small(size, changes));
            self.region = verdict.is_none().then_some(region);
            let verdict = verdict.and_then(|stop| self.reconsider(stop));
            if trial.is_better() || verdict.is_some() {
                return Ok(verdict);
            }
        }
        Ok(Some(Stop::EvaluationLimit))
    }

    /// Towards a multiple root at x = 0, each step only halves x, so no relative tolerance is ever met. Such a
    /// fit ends when x is down to the rounding errors of the starting point. A step that cancels nearly all of x
    /// is no such step.
    fn has_vanished(&self, trial: Trial, size: f64) -> bool {
        let [x, f] = self.first_norms.map(|first| f64::EPSILON * first);
        trial.after <= f64::EPSILON * f
            && trial.step.length <= 10.0 * size
            && norm(&self.best.x) <= x
    }

    /// A parameter whose column is tiny takes huge steps in the smallest region, and can hold up all the
    /// others. So a fit that is stuck goes on with relative steps. If they help, it starts afresh from there.
    fn reconsider(&mut self, stop: Stop) -> Option<Stop> {
        let norm = self.evaluator.tally.residual_norm;
        match self.impasse.take() {
            None if stop.is_converged() => return Some(stop),
            None => {
                self.impasse = Some((stop, norm));
                self.stepper.make_relative(&self.best.x);
            }
            Some((_, before)) if norm < HELPFUL * before => self.stepper.restart(&self.qr),
            Some((stop, _)) => return Some(stop),
        }
        None
    }

    /// Leaves −p in the trial point.
    fn propose(&mut self, region: &TrustRegion) -> Proposal {
        self.stepper.propose(&mut self.qr, region.radius, region.damping, &mut self.trial.x)
    }

    /// Whether data sets could be ruined unseen, and there are evaluations to spare for guarding them.
    fn can_guard(&self) -> bool {
        self.evaluator.layout.sets() > 1 && self.spare() > Some(1)
    }

    fn choose(&mut self, region: &mut TrustRegion, is_first: bool) -> Result<Proposal, Failure> {
        let step = self.propose(region);
        if !self.can_guard()
            || !region.is_bold(step, is_first, || self.stepper.length(&self.best.x))
        {
            return Ok(step);
        }
        let bend = bend(&mut self.evaluator, (&self.best, &self.jacobian), &mut self.trial)?;
        region.restrain(step, bend, self.stepper.length(&self.best.x));
        Ok(self.propose(region))
    }

    fn attempt(&mut self, step: Proposal) -> Result<Trial, Failure> {
        let Point { x, f } = &mut self.trial;
        x.iter_mut().zip(&self.best.x).for_each(|(x, from)| *x = from - *x);
        let after = match is_finite(x) {
            true => self.evaluator.residuals(x, f).map(|()| norm(f))?,
            false => f64::NAN,
        };
        Ok(Trial { step, before: self.evaluator.tally.residual_norm, after })
    }

    fn accept(&mut self, residual_norm: f64) {
        std::mem::swap(&mut self.best, &mut self.trial);
        let (own, shared) = self.best.x.split_at(self.evaluator.layout.body());
        self.kept[0].copy_from_slice(own);
        self.kept[1].copy_from_slice(shared);
        self.evaluator.tally.residual_norm = residual_norm;
    }

    /// After a step, tries the same without the parts that did harm. The trial point is the one that was left.
    fn mend(&mut self) -> Result<(), Failure> {
        let (layout, before) = (self.evaluator.layout, self.evaluator.tally.residual_norm);
        if self.can_guard()
            && withdraw(layout, (&mut self.trial, &self.jacobian), (&self.best, before))
        {
            self.evaluator.residuals(&self.trial.x, &mut self.trial.f)?;
            let after = norm(&self.trial.f);
            if after < before {
                self.accept(after);
            } else if self.differences.is_none() {
                // The model is promised that its Jacobian is wanted at its latest residuals.
                self.evaluator.residuals(&self.best.x, &mut self.trial.f)?;
            }
        }
        Ok(())
    }
}
