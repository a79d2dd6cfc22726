//! What a fit asks of its caller.

use crate::matrix::MatrixMut;
use std::ops::ControlFlow;

/// The residuals of a fit, and perhaps their derivatives.
///
/// In each method `own` holds the parameters of one data set after those of another, and all parameters
/// are finite and within their bounds. The methods run on the caller's thread, in its floating-point state. An error from any of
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

/// A [`Model`] that can be evaluated for some of the data sets, so that finished ones cost nothing.
///
/// `data_sets` has ascending indices. `own` has the parameters of those data sets alone, and so have the
/// residuals and the Jacobian their rows alone. All else is as for a `Model`. The Jacobian is wanted for the
/// same arguments as the latest residuals, and its entries are zero on entry unless all data sets are listed.
///
/// A closure with the arguments of [`Self::residuals`] is such a model too.
pub trait SubsetModel {
    /// What the model may end the fit with.
    type Error;

    /// Writes the residuals of some data sets.
    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        data_sets: &[usize],
        residuals: &mut [f64],
    ) -> Result<(), Self::Error>;

    /// Writes their derivatives, or by default asks for differences.
    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        data_sets: &[usize],
        jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Self::Error> {
        let _ = (own, shared, data_sets, jacobian);
        Ok(Derivatives::ByDifferences)
    }

    /// Sees the starting point and each better one, with the parameters of all data sets.
    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Self::Error> {
        let _ = progress;
        Ok(ControlFlow::Continue(()))
    }
}

impl<E, F: FnMut(&[f64], &[f64], &[usize], &mut [f64]) -> Result<(), E>> SubsetModel for F {
    type Error = E;

    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        f: &mut [f64],
    ) -> Result<(), E> {
        self(own, shared, sets, f)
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
    /// The 2-norm of the weighted residuals.
    pub residual_norm: f64,
    /// The [cost](super::Fit::cost), which falls from each point to the next.
    pub cost: f64,
    /// The data sets that have not finished. A move of the shared parameters may put one back among them.
    pub remaining: usize,
    /// The parameters of each data set.
    pub own: &'a [f64],
    /// The shared parameters.
    pub shared: &'a [f64],
}

/// A [`Model`] in the form of a [`SubsetModel`], which must be asked for all data sets.
pub(super) struct Whole<'a, M: ?Sized>(pub &'a mut M);

impl<M: Model + ?Sized> SubsetModel for Whole<'_, M> {
    type Error = M::Error;

    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        _: &[usize],
        f: &mut [f64],
    ) -> Result<(), M::Error> {
        self.0.residuals(own, shared, f)
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        _: &[usize],
        jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, M::Error> {
        self.0.jacobian(own, shared, jacobian)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, M::Error> {
        self.0.progress(progress)
    }
}

/// The model has ended the fit.
pub(crate) struct Halted;

/// A model that keeps its error, so that the iteration is compiled once for all models.
pub(super) struct Erased<'a, M: SubsetModel + ?Sized> {
    pub model: &'a mut M,
    pub error: Option<M::Error>,
}

impl<M: SubsetModel + ?Sized> Erased<'_, M> {
    fn call<R>(&mut self, method: impl FnOnce(&mut M) -> Result<R, M::Error>) -> Result<R, Halted> {
        method(self.model).map_err(|error| {
            self.error = Some(error);
            Halted
        })
    }
}

impl<M: SubsetModel + ?Sized> SubsetModel for Erased<'_, M> {
    type Error = Halted;

    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        f: &mut [f64],
    ) -> Result<(), Halted> {
        self.call(|model| model.residuals(own, shared, sets, f))
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Halted> {
        self.call(|model| model.jacobian(own, shared, sets, jacobian))
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Halted> {
        self.call(|model| model.progress(progress))
    }
}
