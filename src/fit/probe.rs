//! Evaluations near a point, for differences and for checks of the model.

use super::Failure;
use super::bounds::Bounds;
use super::evaluator::Evaluator;
use super::point::Point;
use super::weighting::weigh;

pub(super) struct Probe<'a, 'b> {
    pub evaluator: &'a mut Evaluator<'b>,
    pub bounds: Bounds<'a>,
    pub point: &'a Point,
    /// The [factors](super::weighting::Weighting::factor) of the rows.
    pub factors: &'a [f64],
    /// The parameters of the next evaluation. Between evaluations they are those of the point.
    pub moved: &'a mut [f64],
    /// The most evaluations that the whole fit may take.
    pub limit: usize,
}

impl Probe<'_, '_> {
    /// The evaluations that are left.
    pub fn spare(&self) -> usize {
        self.limit.saturating_sub(self.evaluator.tally.evaluations)
    }

    /// Moves a parameter by about `step`, within its bounds, and returns the exact step.
    #[inline]
    pub fn displace(&mut self, parameter: usize, step: f64) -> f64 {
        let x = self.point.x[parameter];
        self.moved[parameter] = self.bounds.of(parameter).displaced(x, step);
        self.moved[parameter] - x
    }

    /// Writes how the weighted residuals of some data sets change with the parameters that were moved, and moves
    /// those back.
    pub fn changes(&mut self, sets: &[usize], changes: &mut [f64]) -> Result<(), Failure> {
        let (layout, Point { x, f, .. }) = (self.evaluator.layout, self.point);
        self.evaluator.residuals(sets, self.moved, changes)?;
        for run in sets.chunk_by(|set, next| set + 1 == *next) {
            let rows = layout.rows_of(run[0]).start..layout.rows_of(run[run.len() - 1]).end;
            changes[rows.clone()]
                .iter_mut()
                .zip(&f[rows.clone()])
                .for_each(|(change, f)| *change -= f);
            weigh(changes, self.factors, rows);
        }
        self.moved.copy_from_slice(x);
        Ok(())
    }

    /// Writes column j of the compressed Jacobian for some data sets, by forward differences. `steps` has a step
    /// for each parameter, which becomes the exact one. A shared column needs all data sets.
    pub fn differences(
        &mut self,
        (j, sets): (usize, &[usize]),
        steps: &mut [f64],
        column: &mut [f64],
    ) -> Result<(), Failure> {
        let parameters = self.evaluator.layout.column(j, sets);
        parameters.clone().for_each(|(k, _)| steps[k] = self.displace(k, steps[k]));
        if parameters.clone().any(|(k, _)| steps[k] != 0.0) {
            self.changes(sets, column)?;
        }
        for (k, rows) in parameters {
            match steps[k] {
                0.0 => column[rows].fill(0.0),
                step => column[rows].iter_mut().for_each(|entry| *entry /= step),
            }
        }
        Ok(())
    }
}
