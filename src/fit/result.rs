//! The result of a fit.

use super::evaluator::Tally;
use super::iteration::Ending;
use super::statistics::Statistics;
use super::{Covariance, Stop};
use crate::matrix::{Allocated, collected};
use std::fmt;

/// How a [`GlobalFit`](super::GlobalFit) ended, and how well the data determine the parameters that it left.
///
/// The standard errors are s·√diag((JᵀJ)⁻¹) for the weighted Jacobian J, where s² is the sum of squares over the
/// [degrees of freedom](Self::degrees_of_freedom), or one for an [absolute sigma](super::GlobalFit::absolute_sigma).
/// An error is infinite for a parameter that the data leave open, zero for a fixed one, and NaN for one that ends on
/// a bound. The others treat the last two kinds as constants. All are NaN if s is needed but has no degrees of
/// freedom, and without a finite Jacobian at the last point.
pub struct Fit {
    stop: Stop,
    tally: Tally,
    statistics: Statistics,
    residuals: Vec<f64>,
    /// For each data set: whether it has converged, and the norm of its weighted residuals.
    are_converged: Vec<bool>,
    norms: Vec<f64>,
    /// For each parameter, the side of the bound that it is on.
    active: Vec<i8>,
    foreign_row: Option<usize>,
    /// The parameters of each data set.
    own: usize,
}

impl Fit {
    pub(super) fn new(ending: Ending<'_>) -> Allocated<Self> {
        let Ending { stop, verdicts, foreign_row, objective, point, qr } = ending;
        let (layout, tally) = (objective.evaluator.layout, *objective.evaluator.tally);
        let is_converged = |&set: &usize| {
            foreign_row.is_none()
                && verdicts.get(set).map_or(Some(stop), |own| *own).is_some_and(Stop::is_converged)
        };
        let norm = |&set: &usize| objective.weighting.norm(&point.f, layout.rows_of(set));
        let side = |(k, &x): (usize, &f64)| objective.bounds.of(k).side(x);
        Ok(Self {
            stop,
            tally,
            are_converged: collected(layout.all.iter().map(is_converged))?,
            norms: collected(layout.all.iter().map(norm))?,
            active: collected(point.x.iter().enumerate().map(side))?,
            statistics: Statistics::new(objective, &point, qr)?,
            residuals: point.f,
            foreign_row,
            own: layout.own,
        })
    }

    /// Why the iteration stopped.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// Whether the shared parameters and every data set are at a minimum.
    pub fn is_converged(&self) -> bool {
        self.stop.is_converged()
    }

    /// For each data set, whether it is at a minimum for the shared parameters as they are.
    pub fn data_set_converged(&self) -> &[bool] {
        &self.are_converged
    }

    /// For each data set, the 2-norm of its weighted residuals.
    pub fn data_set_norms(&self) -> &[f64] {
        &self.norms
    }

    /// The residuals as the model gave them, without weights.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// What was minimised, which is half the sum of the squares of the weighted residuals unless there is a
    /// [`Loss`](super::Loss).
    pub fn cost(&self) -> f64 {
        self.tally.cost
    }

    /// For each own parameter: −1 if it is on its lower bound or is fixed, 1 on its upper one, and 0 otherwise.
    pub fn own_active(&self) -> &[i8] {
        &self.active[..self.body()]
    }

    /// The same for the shared parameters.
    pub fn shared_active(&self) -> &[i8] {
        &self.active[self.body()..]
    }

    /// After [`Stop::RowsMismatch`], the first residual that depends on another data set's own parameters.
    pub fn foreign_row(&self) -> Option<usize> {
        self.foreign_row
    }

    /// The 2-norm of the weighted residuals.
    pub fn residual_norm(&self) -> f64 {
        self.tally.residual_norm
    }

    /// The calls of [`Model::residuals`](super::Model::residuals), with those for differences.
    pub fn evaluations(&self) -> usize {
        self.tally.evaluations
    }

    /// The Jacobians that were taken, from the model or by differences.
    pub fn jacobians(&self) -> usize {
        self.tally.jacobians
    }

    /// The steps that led to a better point.
    pub fn iterations(&self) -> usize {
        self.tally.iterations
    }

    /// The residuals whose weight is not zero, less the rank of the Jacobian. That is the number of parameters
    /// without those that are open, fixed or on a bound. It is `None` if there is no Jacobian at the last point,
    /// or no errors were wanted.
    pub fn degrees_of_freedom(&self) -> Option<usize> {
        self.statistics.freedom.as_ref().map(|(whole, _)| *whole)
    }

    /// The same for each data set by itself, with the shared parameters as constants.
    pub fn data_set_degrees_of_freedom(&self) -> Option<&[usize]> {
        self.statistics.freedom.as_ref().map(|(_, each)| &each[..])
    }

    /// The standard errors of the own parameters, in their order.
    pub fn own_errors(&self) -> &[f64] {
        &self.statistics.errors[..self.body()]
    }

    /// The standard errors of the shared parameters.
    pub fn shared_errors(&self) -> &[f64] {
        &self.statistics.errors[self.body()..]
    }

    /// The covariance of the shared parameters.
    pub fn shared_covariance(&self) -> Covariance<'_> {
        Covariance {
            statistics: &self.statistics,
            own: ([0; 2], 0),
            shared: self.shared_errors().len(),
        }
    }

    /// The covariance of one data set's own parameters and then the shared ones, or `None` if there is no such
    /// data set.
    pub fn covariance(&self, data_set: usize) -> Option<Covariance<'_>> {
        self.covariance_between(data_set, data_set)
    }

    /// The covariances between two data sets: the rows are the own parameters of the `first` and then the shared
    /// ones, and the columns are the same for the `second`.
    pub fn covariance_between(&self, first: usize, second: usize) -> Option<Covariance<'_>> {
        (first.max(second) < self.norms.len()).then(|| Covariance {
            own: ([first * self.own, second * self.own], self.own),
            ..self.shared_covariance()
        })
    }

    /// A compact form of the covariances between data sets. A parameter's coupling has an entry for each shared
    /// parameter. If there are several data sets, the covariance of two parameters is the inner product of their
    /// couplings, unless both are own parameters of the same data set.
    ///
    /// The index counts the own parameters, and then the shared ones. The result is `None` beyond them, and if there
    /// are no errors.
    pub fn coupling(&self, parameter: usize) -> Option<&[f64]> {
        (parameter < self.active.len())
            .then(|| self.statistics.coupling(parameter, self.shared_errors().len()))?
    }

    fn body(&self) -> usize {
        self.norms.len() * self.own
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Fit")
            .field("stop", &self.stop)
            .field("residual_norm", &self.residual_norm())
            .field("evaluations", &self.evaluations())
            .field("shared_errors", &self.shared_errors())
            .finish_non_exhaustive()
    }
}
