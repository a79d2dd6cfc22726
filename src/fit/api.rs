//! The safe Rust interface to the global fit.

use super::bounds::Bounds;
use super::check::check;
use super::evaluator::{Callee, Evaluator, Tally};
use super::iteration::iterate;
use super::layout::Layout;
use super::model::{Erased, Whole};
use super::objective::Objective;
use super::settings::Settings;
use super::{Failure, Fit, FitError, JacobianCheck, Loss, Model, SubsetModel};
use crate::runtime::float_state::HostState;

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
    settings: Settings<'a>,
}

impl<'a> GlobalFit<'a> {
    /// For data sets with these numbers of residuals. Any of them may be zero.
    pub fn new(rows: &'a [usize]) -> Self {
        Self { rows, settings: Settings::DEFAULT }
    }

    /// A data set has converged if its cost can fall by at most this share, and the shared parameters have if the
    /// whole cost can. The default is 1e-12. No tolerance counts as less than ε.
    pub fn ftol(mut self, ftol: f64) -> Self {
        self.settings.ftol = ftol;
        self
    }

    /// They have also converged if each parameter, and the cost, change by at most this share. The default is 1.5e-8.
    pub fn xtol(mut self, xtol: f64) -> Self {
        self.settings.xtol = xtol;
        self
    }

    /// They have also converged if no column of the Jacobian has a greater cosine with the residuals. The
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

    /// A factor for the first trust radius, like MINPACK's FACTOR. With the default of 1, the first step may be as long
    /// as the starting point in scaled parameters. It may be as long as the residuals for the own parameters of
    /// several data sets, and for an amplitude that starts too small.
    pub fn initial_radius(mut self, factor: f64) -> Self {
        self.settings.initial_radius = factor;
        self
    }

    /// Keeps the own parameters within bounds, outside which the model is never called. Each list has an entry
    /// for each own parameter, either of one data set, which then serve all, or of all data sets. An infinite bound
    /// is none, and equal bounds fix a parameter.
    pub fn own_bounds(mut self, lower: &'a [f64], upper: &'a [f64]) -> Self {
        self.settings.bounds[0] = Some([lower, upper]);
        self
    }

    /// The same for the shared parameters.
    pub fn shared_bounds(mut self, lower: &'a [f64], upper: &'a [f64]) -> Self {
        self.settings.bounds[1] = Some([lower, upper]);
        self
    }

    /// Multiplies each residual by its weight, which is one over its standard deviation. A residual of weight zero
    /// is dropped, may be NaN, and is no degree of freedom.
    pub fn weights(mut self, weights: &'a [f64]) -> Self {
        self.settings.weighting.weights = Some(weights);
        self
    }

    /// Gives less weight to the weighted residuals that are beyond `scale`.
    pub fn loss(mut self, loss: Loss, scale: f64) -> Self {
        (self.settings.weighting.loss, self.settings.weighting.scale) = (loss, scale);
        self
    }

    /// If true, the weighted residuals are known to have a standard deviation of one, so the errors are not scaled
    /// by their scatter. The default is false.
    pub fn absolute_sigma(mut self, is_absolute: bool) -> Self {
        self.settings.has_absolute_sigma = is_absolute;
        self
    }

    /// If false, the errors of each data set are scaled by its own scatter, as if it were fitted alone. That
    /// needs a fit without shared parameters. The default is true.
    pub fn pooled(mut self, is_pooled: bool) -> Self {
        self.settings.is_pooled = is_pooled;
        self
    }

    /// Saves the Jacobian at the last point, unless it comes from differences. The errors and covariances are then NaN.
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
        self.solve_as(&mut Whole(model), false, [own, shared])
    }

    /// [`Self::solve`] for a model that takes subsets, so that finished data sets cost nothing while the shared
    /// parameters rest. The result is the same.
    pub fn solve_subsets<M: SubsetModel + ?Sized>(
        &self,
        model: &mut M,
        own: &mut [f64],
        shared: &mut [f64],
    ) -> Result<Fit, FitError<M::Error>> {
        self.solve_as(model, true, [own, shared])
    }

    fn solve_as<M: SubsetModel + ?Sized>(
        &self,
        model: &mut M,
        takes_subsets: bool,
        parameters: [&mut [f64]; 2],
    ) -> Result<Fit, FitError<M::Error>> {
        let mut model = Erased { model, error: None };
        let (_, result) = self.run(Callee { model: &mut model, takes_subsets }, parameters);
        result.map_err(|failure| failure.restored(model.error))
    }

    /// Compares the model's Jacobian with differences, at 4 to 32 evaluations for each column, and names its worst
    /// entry. It gives `None` if the model has no Jacobian, or that has no entries. It first makes sure
    /// that no residual depends on the own parameters of another data set. The entries are weighted as in a fit.
    ///
    /// The check is sharpest where each parameter has its usual size.
    pub fn check_jacobian<M: Model + ?Sized>(
        &self,
        model: &mut M,
        own: &[f64],
        shared: &[f64],
    ) -> Result<Option<JacobianCheck>, FitError<M::Error>> {
        let mut model = Erased { model: &mut Whole(model), error: None };
        let result = self.check(Callee { model: &mut model, takes_subsets: false }, [own, shared]);
        result.map_err(|failure| failure.restored(model.error))
    }

    /// [`Self::solve`], with what was done even if it failed.
    pub(crate) fn run(
        &self,
        callee: Callee<'_>,
        [own, shared]: [&mut [f64]; 2],
    ) -> (Tally, Result<Fit, Failure>) {
        let mut tally = Tally::NOTHING;
        let result = HostState::set_aside(|host| {
            let (layout, bounds, settings) = &self.prepare([own, shared])?;
            let objective = Objective::new(
                Evaluator::new(layout, callee, host, &mut tally)?,
                *bounds,
                *settings,
            )?;
            Ok(Fit::new(iterate(objective, [own, shared])?)?)
        });
        (tally, result)
    }

    pub(crate) fn check(
        &self,
        callee: Callee<'_>,
        parameters: [&[f64]; 2],
    ) -> Result<Option<JacobianCheck>, Failure> {
        HostState::set_aside(|host| {
            let ((layout, bounds, settings), tally) =
                (&self.prepare(parameters)?, &mut { Tally::NOTHING });
            check(
                Objective::new(Evaluator::new(layout, callee, host, tally)?, *bounds, *settings)?,
                parameters,
            )
        })
    }

    fn prepare(
        &self,
        [own, shared]: [&[f64]; 2],
    ) -> Result<(Layout, Bounds<'a>, Settings<'a>), Failure> {
        let each = own.len().checked_div(self.rows.len()).unwrap_or(0);
        if each * self.rows.len() != own.len() {
            return Err(Failure::Shape);
        }
        if let Some(index) = own.iter().chain(shared).position(|x| !x.is_finite()) {
            let data_set = (index < own.len()).then(|| index / each);
            return Err(Failure::ParameterNotFinite { data_set });
        }
        let layout = Layout::new(self.rows, each, shared.len())?;
        let settings = self.settings.checked(&layout)?;
        let bounds = Bounds::new(&layout, settings.bounds, [own, shared])?;
        Ok((layout, bounds, settings))
    }
}
