//! What a fit asks of its caller, and how it asks.

use super::layout::Layout;
use crate::matrix::{MatrixMut, Owned};
use crate::runtime::float_state::HostState;
use std::ops::ControlFlow;

/// The residuals of a fit, and perhaps their derivatives.
///
/// In each method `own` holds the parameters of one data set after those of another, and all parameters
/// are finite. The methods run on the caller's thread, in its floating-point state. An error from any of
/// them ends the fit.
///
/// A closure with the arguments of [`Self::residuals`] is a model too.
pub trait Model {
    /// What the model may end the fit with.
    type Error;

    /// Writes all residuals, data set after data set. Those of a data set depend only on its own parameters
    /// and the shared ones. Where the model is not defined, NaN asks for a shorter step.
    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        residuals: &mut [f64],
    ) -> Result<(), Self::Error>;

    /// Writes the derivatives of the residuals: a row for each, with the columns of its data set's own
    /// parameters and then those of the shared ones. Entries that are never written are zero.
    ///
    /// The parameters are those of the latest call of [`Self::residuals`]. Once this has asked for
    /// differences, as it does by default, it is not called again.
    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Self::Error> {
        let _ = (own, shared, jacobian);
        Ok(Derivatives::ByDifferences)
    }

    /// Sees the starting point and each better one. `Break` ends the fit there, with a result.
    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Self::Error> {
        let _ = progress;
        Ok(ControlFlow::Continue(()))
    }
}

impl<E, F: FnMut(&[f64], &[f64], &mut [f64]) -> Result<(), E>> Model for F {
    type Error = E;

    fn residuals(&mut self, own: &[f64], shared: &[f64], residuals: &mut [f64]) -> Result<(), E> {
        self(own, shared, residuals)
    }
}

/// Where the Jacobian comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivatives {
    /// The model has written it.
    Written,
    /// The fit is to take differences. They cost one evaluation for each column.
    ByDifferences,
}

/// The best point so far.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The steps that have been taken. It is zero at the starting point.
    pub iterations: usize,
    /// The calls of [`Model::residuals`] so far.
    pub evaluations: usize,
    /// The 2-norm of the residuals.
    pub residual_norm: f64,
    /// The parameters of each data set.
    pub own: &'a [f64],
    /// The shared parameters.
    pub shared: &'a [f64],
}

/// The model has ended the fit.
pub(crate) struct Halted;

/// A model that keeps its error, so that the iteration is compiled once for all models.
pub(super) struct Erased<'a, M: Model + ?Sized> {
    pub model: &'a mut M,
    pub error: Option<M::Error>,
}

impl<M: Model + ?Sized> Erased<'_, M> {
    fn call<R>(&mut self, method: impl FnOnce(&mut M) -> Result<R, M::Error>) -> Result<R, Halted> {
        method(self.model).map_err(|error| {
            self.error = Some(error);
            Halted
        })
    }
}

impl<M: Model + ?Sized> Model for Erased<'_, M> {
    type Error = Halted;

    fn residuals(&mut self, own: &[f64], shared: &[f64], f: &mut [f64]) -> Result<(), Halted> {
        self.call(|model| model.residuals(own, shared, f))
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Halted> {
        self.call(|model| model.jacobian(own, shared, jacobian))
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Halted> {
        self.call(|model| model.progress(progress))
    }
}

/// What a fit has done so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub evaluations: usize,
    pub jacobians: usize,
    pub iterations: usize,
    /// At the best point, or NaN before there is one.
    pub residual_norm: f64,
}

impl Tally {
    pub const NOTHING: Self =
        Self { evaluations: 0, jacobians: 0, iterations: 0, residual_norm: f64::NAN };
}

/// Calls a model in the host's floating-point state, and counts the calls.
pub(super) struct Evaluator<'a> {
    pub layout: &'a Layout,
    pub model: &'a mut dyn Model<Error = Halted>,
    pub host: &'a mut HostState,
    pub tally: &'a mut Tally,
}

impl Evaluator<'_> {
    pub fn residuals(&mut self, x: &[f64], f: &mut [f64]) -> Result<(), Halted> {
        let (own, shared) = x.split_at(self.layout.body());
        self.tally.evaluations += 1;
        self.host.resume(|| self.model.residuals(own, shared, f))
    }

    pub fn jacobian(&mut self, x: &[f64], matrix: &mut Owned<f64>) -> Result<Derivatives, Halted> {
        let (own, shared) = x.split_at(self.layout.body());
        self.host.resume(|| self.model.jacobian(own, shared, MatrixMut::of(matrix)))
    }

    pub fn progress(&mut self, x: &[f64]) -> Result<ControlFlow<()>, Halted> {
        let (own, shared) = x.split_at(self.layout.body());
        let Tally { iterations, evaluations, residual_norm, .. } = *self.tally;
        let progress = Progress { iterations, evaluations, residual_norm, own, shared };
        self.host.resume(|| self.model.progress(progress))
    }
}
