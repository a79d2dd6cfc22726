//! The Levenberg–Marquardt iteration, with a trust region for each data set and one for the shared parameters.
//!
//! A round of the [descent](super::descent) linearizes what has moved, tries one step, and lets each region judge
//! its part of it. While the shared parameters move, all data sets take part. While those rest, only the unfinished
//! data sets do. The shared parameters rest once they have little to gain, and wake when all data sets have
//! finished, or after many rounds.

use super::block_qr::BlockQr;
use super::descent::Descent;
use super::differences::Scrutiny;
use super::isolation::misplaced_row;
use super::objective::Objective;
use super::point::Point;
use super::region::Standing;
use super::vectors::is_finite;
use super::{Failure, Stop};
use crate::matrix::collected;

/// The descent is resumed after at most this many calibrations of its differences.
const CALIBRATIONS: usize = 3;

/// Where the iteration has ended.
pub(super) struct Ending<'a> {
    pub stop: Stop,
    /// Why each block has finished, if it has.
    pub verdicts: Vec<Option<Stop>>,
    /// A row that depends on the own parameters of another data set.
    pub foreign_row: Option<usize>,
    pub objective: Objective<'a>,
    pub point: Point,
    /// The factors of the objective's Jacobian, if that is for all data sets at this point.
    pub qr: Option<BlockQr>,
}

struct Iteration<'a> {
    descent: Descent<'a>,
    /// The size of the cost that the progress callback has seen last.
    reported: Option<f64>,
    foreign_row: Option<usize>,
}

/// Fits the parameters, which follow the best point.
pub(super) fn iterate<'a>(
    objective: Objective<'a>,
    parameters: [&'a mut [f64]; 2],
) -> Result<Ending<'a>, Failure> {
    let mut this = Iteration {
        descent: Descent::new(objective, parameters)?,
        reported: None,
        foreign_row: None,
    };
    let mut interruption =
        if this.begin()? { this.descend()? } else { Some(Stop::EvaluationLimit) };
    for count in 1.. {
        // The errors are those at the last point, and a verdict on differences waits for their verification.
        let objective = &this.descent.objective;
        let is_wanted = objective.settings.wants_errors
            || interruption.is_none() && objective.differences.is_some();
        if !(is_wanted
            && this.descent.factor_all()?
            && this.calibrate(interruption.is_none() && count <= CALIBRATIONS)?)
        {
            break;
        }
        interruption = this.descend()?;
    }
    this.report()?;
    this.end(interruption)
}

impl<'a> Iteration<'a> {
    /// Linearizes and checks the model at the starting point. Returns false if there are too few evaluations.
    fn begin(&mut self) -> Result<bool, Failure> {
        let descent = &mut self.descent;
        descent.objective.start(&mut descent.best)?;
        descent.publish();
        if !descent.factor_all()? {
            return Ok(false);
        } else if !is_finite(&descent.qr.norms) {
            let data_set = descent.layout.culprit(descent.objective.jacobian.as_slice());
            return Err(Failure::JacobianNotFinite { data_set });
        } else if descent.objective.verify(&descent.best, (Scrutiny::Nonzero, &|_| true))?.is_some()
        {
            descent.factor()?;
        }
        let (mut probe, _, jacobian) = descent.objective.with_probe(&descent.best);
        self.foreign_row = misplaced_row(&mut probe, jacobian, &mut descent.trial.f)?;
        Ok(true)
    }

    /// Takes steps until each region has a verdict, or else says what has interrupted them.
    fn descend(&mut self) -> Result<Option<Stop>, Failure> {
        while self.descent.plan_round() {
            if !self.descent.linearize()? {
                return Ok(Some(Stop::EvaluationLimit));
            } else if self.report()? {
                return Ok(Some(Stop::Requested));
            } else if self
                .descent
                .moving_border()
                .is_some_and(|own| own.verdict == Some(Stop::JacobianNotFinite))
            {
                return Ok(Some(Stop::JacobianNotFinite));
            } else if self.descent.objective.spare(1).is_none() {
                return Ok(Some(Stop::EvaluationLimit));
            }
            self.descent.step()?;
        }
        Ok(None)
    }

    /// Counts a better point and shows it to the progress callback. Returns whether that asks for the end.
    fn report(&mut self) -> Result<bool, Failure> {
        let (size, evaluator) = (self.descent.best.size(), &mut self.descent.objective.evaluator);
        if self.reported.is_some_and(|before| before <= size) {
            return Ok(false);
        }
        evaluator.tally.iterations += usize::from(self.reported.replace(size).is_some());
        // Without blocks, the border's verdict is that of every data set.
        let (layout, regions) = (self.descent.layout, &self.descent.regions);
        let deciding =
            (0..layout.sets()).filter_map(|set| regions.get(set.min(layout.shape.blocks)));
        let remaining = deciding.filter(|region| region.verdict.is_none()).count();
        Ok(evaluator.progress(&self.descent.best.x, remaining)?.is_break())
    }

    /// Verifies the differences at the last point. If the descent `may_resume`, the regions whose steps have changed
    /// start afresh, and this returns whether there are any.
    fn calibrate(&mut self, may_resume: bool) -> Result<bool, Failure> {
        let (shape, descent) = (self.descent.layout.shape, &mut self.descent);
        let region_of = |k: usize| if k < shape.body() { k / shape.block } else { shape.blocks };
        // Verifying a data set again would make its result depend on whether its neighbours needed that.
        let is_wanted = |k| {
            let region = &descent.regions[region_of(k)];
            !(region.is_set_aside() || region.is_verified)
        };
        let Some(changed) = descent.objective.verify(&descent.best, (Scrutiny::All, &is_wanted))?
        else {
            return Ok(false);
        };
        descent.factor()?;
        if !may_resume || changed.is_empty() {
            return Ok(false);
        }
        for region in &mut descent.regions {
            (region.standing, region.is_verified) = (Standing::Settled, true);
        }
        changed.iter().for_each(|&k| descent.regions[region_of(k)].reopen());
        descent.rest = changed.iter().all(|&k| k < shape.body()).then(|| descent.best.size());
        Ok(true)
    }

    fn end(self, interruption: Option<Stop>) -> Result<Ending<'a>, Failure> {
        let Descent { layout, mut objective, best: mut point, qr, regions, is_factored, .. } =
            self.descent;
        let (mut verdicts, foreign_row) =
            (collected(regions.iter().map(|region| region.verdict))?, self.foreign_row);
        // The shared parameters speak first.
        let all = || verdicts[layout.shape.blocks..].iter().chain(&verdicts).flatten().copied();
        let verdict =
            all().find(|own| !own.is_converged()).or(all().next()).unwrap_or(Stop::SmallGradient);
        let stop = foreign_row.map(|_| Stop::RowsMismatch).or(interruption).unwrap_or(verdict);
        verdicts.truncate(layout.shape.blocks);
        if foreign_row.is_some() && objective.spare(1).is_some() {
            // The residuals were put together from several evaluations, which such a model does not allow.
            objective.evaluate(&layout.all, &mut point)?;
            objective.tally(&point);
        }
        Ok(Ending { stop, verdicts, foreign_row, objective, point, qr: is_factored.then_some(qr) })
    }
}
