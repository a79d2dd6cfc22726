//! The safe Rust interface to the global fit.

use super::check::check;
use super::iteration::Iteration;
use super::layout::Layout;
use super::model::{Erased, Evaluator, Tally};
use super::settings::Settings;
use super::statistics::Statistics;
use super::{Covariance, Failure, FitError, Halted, JacobianCheck, Model, Stop};
use crate::runtime::float_state::HostState;
use std::fmt;

/// A nonlinear least-squares fit of many data sets, each with parameters of its own and some that all share.
///
/// One data set is an ordinary fit. Time and memory grow in proportion to the number of data sets.
///
/// ```
/// use conlsq::GlobalFit;
/// use std::convert::Infallible;
///
/// // Two decays of different lengths, each with an amplitude of its own, and one rate.
/// let curves: [&[f64]; 2] = [&[2.02, 1.19, 0.74, 0.45], &[4.98, 3.05, 1.84]];
/// let mut model = |own: &[f64], shared: &[f64], residuals: &mut [f64]| {
///     let all = curves.iter().zip(own).flat_map(|(curve, amplitude)| {
///         curve.iter().zip(0..).map(move |(y, t)| amplitude * (-shared[0] * f64::from(t)).exp() - y)
///     });
///     residuals.iter_mut().zip(all).for_each(|(place, residual)| *place = residual);
///     Ok::<(), Infallible>(())
/// };
/// let (mut amplitudes, mut rate) = ([1.0, 1.0], [1.0]);
/// let fit = GlobalFit::new(&[4, 3]).solve(&mut model, &mut amplitudes, &mut rate)?;
///
/// assert!(fit.is_converged(), "{}", fit.stop());
/// assert!((rate[0] - 0.5).abs() < 2.0 * fit.shared_errors()[0]);
/// # Ok::<(), conlsq::FitError<Infallible>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct GlobalFit<'a> {
    rows: &'a [usize],
    settings: Settings,
}

impl<'a> GlobalFit<'a> {
    /// For data sets with these numbers of residuals. Any of them may be zero.
    pub fn new(rows: &'a [usize]) -> Self {
        Self { rows, settings: Settings::DEFAULT }
    }

    /// The fit has converged if the sum of squares falls by at most this share, and is predicted to. The
    /// default is 1.5e-8. No tolerance counts as less than ε.
    pub fn ftol(mut self, ftol: f64) -> Self {
        self.settings.ftol = ftol;
        self
    }

    /// The fit has converged if the scaled parameters change by at most this share. The default is 1.5e-8.
    pub fn xtol(mut self, xtol: f64) -> Self {
        self.settings.xtol = xtol;
        self
    }

    /// The fit has converged if no column of the Jacobian has a greater cosine with the residuals. The
    /// default is zero.
    pub fn gtol(mut self, gtol: f64) -> Self {
        self.settings.gtol = gtol;
        self
    }

    /// The most calls of [`Model::residuals`], with those for differences. The default allows for 1000 trial
    /// steps, or for 100 times one more than the columns of the Jacobian.
    pub fn max_evaluations(mut self, count: usize) -> Self {
        self.settings.max_evaluations = Some(count);
        self
    }

    /// The relative error of the model's values, if it is above ε. Differences take relative steps of its square
    /// root. This is MINPACK's EPSFCN.
    pub fn model_precision(mut self, precision: f64) -> Self {
        self.settings.model_precision = precision;
        self
    }

    /// The first step is at most this many times as long as the starting point, in scaled parameters. This is
    /// MINPACK's FACTOR, and the default is 100. With several data sets, a step is also cut short if the
    /// model of one is curved along it.
    pub fn initial_radius(mut self, factor: f64) -> Self {
        self.settings.initial_radius = factor;
        self
    }

    /// Saves the Jacobian at the last point. The errors and covariances are then NaN.
    pub fn without_errors(mut self) -> Self {
        self.settings.wants_errors = false;
        self
    }

    /// Fits the model. `own` has equally many parameters for each data set, one data set after another.
    ///
    /// `own` and `shared` give the starting point. They receive each better point as it is found, so they hold
    /// the best one even after an error.
    pub fn solve<M: Model + ?Sized>(
        &self,
        model: &mut M,
        own: &mut [f64],
        shared: &mut [f64],
    ) -> Result<Fit, FitError<M::Error>> {
        let mut model = Erased { model, error: None };
        self.run(&mut model, [own, shared]).1.map_err(|failure| failure.restored(model.error))
    }

    /// Compares the model's Jacobian with differences, at 4 to 32 evaluations for each column, and names its worst
    /// entry. It gives `None` if the model has no Jacobian, or that has no entries.
    ///
    /// The check is sharpest where each parameter has its usual size.
    pub fn check_jacobian<M: Model + ?Sized>(
        &self,
        model: &mut M,
        own: &[f64],
        shared: &[f64],
    ) -> Result<Option<JacobianCheck>, FitError<M::Error>> {
        let mut model = Erased { model, error: None };
        self.check(&mut model, [own, shared]).map_err(|failure| failure.restored(model.error))
    }

    /// [`Self::solve`], with what was done even if it failed.
    pub(crate) fn run(
        &self,
        model: &mut dyn Model<Error = Halted>,
        [own, shared]: [&mut [f64]; 2],
    ) -> (Tally, Result<Fit, Failure>) {
        let mut tally = Tally::NOTHING;
        let result = HostState::set_aside(|host| {
            let (layout, settings) = &self.prepare([own, shared])?;
            let evaluator = Evaluator { layout, model, host, tally: &mut tally };
            let (stop, statistics) = Iteration::new(evaluator, *settings, [own, shared])?.run()?;
            let (rows, sets, own) = (layout.rows(), layout.sets(), layout.own);
            Ok(Fit { stop, tally, statistics, rows, sets, own })
        });
        (tally, result)
    }

    pub(crate) fn check(
        &self,
        model: &mut dyn Model<Error = Halted>,
        parameters: [&[f64]; 2],
    ) -> Result<Option<JacobianCheck>, Failure> {
        HostState::set_aside(|host| {
            let (layout, settings) = &self.prepare(parameters)?;
            let evaluator = &mut Evaluator { layout, model, host, tally: &mut { Tally::NOTHING } };
            check(evaluator, settings.model_precision, parameters)
        })
    }

    fn prepare(&self, [own, shared]: [&[f64]; 2]) -> Result<(Layout, Settings), Failure> {
        let each = own.len().checked_div(self.rows.len()).unwrap_or(0);
        if each * self.rows.len() != own.len() {
            return Err(Failure::Shape);
        }
        if let Some(index) = own.iter().chain(shared).position(|x| !x.is_finite()) {
            let data_set = (index < own.len()).then(|| index / each);
            return Err(Failure::ParameterNotFinite { data_set });
        }
        let settings = self.settings.checked().map_err(Failure::Setting)?;
        Ok((Layout::new(self.rows, each, shared.len())?, settings))
    }
}

/// How a [`GlobalFit`] ended, and how well the data determine the parameters that it left.
///
/// The standard errors are √diag((JᵀJ)⁻¹·s²), where s² is the sum of squares over the
/// [degrees of freedom](Self::degrees_of_freedom). That of a parameter which the data leave open is infinite.
/// They are NaN without degrees of freedom, and without a finite Jacobian at the last point.
pub struct Fit {
    stop: Stop,
    tally: Tally,
    statistics: Statistics,
    rows: usize,
    sets: usize,
    own: usize,
}

impl Fit {
    /// Why the iteration stopped.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// Whether it stopped because a tolerance was met.
    pub fn is_converged(&self) -> bool {
        self.stop.is_converged()
    }

    /// The 2-norm of the residuals.
    pub fn residual_norm(&self) -> f64 {
        self.tally.residual_norm
    }

    /// The calls of [`Model::residuals`], with those for differences.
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

    /// The number of residuals less the rank of the Jacobian, which is the number of parameters unless some are
    /// open. It is `None` if there is no Jacobian at the last point, or no errors were wanted.
    pub fn degrees_of_freedom(&self) -> Option<usize> {
        self.statistics.rank.map(|rank| self.rows.saturating_sub(rank))
    }

    /// The standard errors of the own parameters, in their order.
    pub fn own_errors(&self) -> &[f64] {
        &self.statistics.errors[..self.sets * self.own]
    }

    /// The standard errors of the shared parameters.
    pub fn shared_errors(&self) -> &[f64] {
        &self.statistics.errors[self.sets * self.own..]
    }

    /// The covariance of the shared parameters.
    pub fn shared_covariance(&self) -> Covariance<'_> {
        Covariance { statistics: &self.statistics, own: (0, 0), shared: self.shared_errors().len() }
    }

    /// The covariance of one data set's own parameters and then the shared ones, or `None` if there is no such
    /// data set.
    pub fn covariance(&self, data_set: usize) -> Option<Covariance<'_>> {
        (data_set < self.sets).then(|| Covariance {
            own: (data_set * self.own, self.own),
            ..self.shared_covariance()
        })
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
