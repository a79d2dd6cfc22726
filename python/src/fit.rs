//! The global fit.

use crate::arrays::{Object, View, by_columns, collected, copy_of};
use crate::model::{Callables, Running, unconverted};
use conlsq::{Covariance, Fit, GlobalFit, Loss};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The losses, in the order in which the Python code lists their names.
const LOSSES: [Loss; 4] = [Loss::Linear, Loss::Huber, Loss::SoftL1, Loss::Cauchy];

/// A copy of a vector, which the model could change while it runs.
struct Copied<T>(Vec<T>);

impl<T: numpy::Element + Copy> FromPyObject<'_, '_> for Copied<T> {
    type Error = PyErr;

    fn extract(vector: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let entries = View::vector(&vector).ok_or_else(unconverted)?;
        collected(entries.len(), entries.iter().copied()).map(Self)
    }
}

/// What a fit and a check of its Jacobian have in common.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Problem {
    rows: Copied<usize>,
    own_bounds: Option<[Copied<f64>; 2]>,
    shared_bounds: Option<[Copied<f64>; 2]>,
    weights: Option<Copied<f64>>,
    model_precision: f64,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    ftol: f64,
    xtol: f64,
    gtol: f64,
    max_evaluations: Option<usize>,
    initial_radius: f64,
    loss: usize,
    loss_scale: f64,
    absolute_sigma: bool,
    pooled: bool,
    subsets: bool,
    errors: bool,
}

impl Problem {
    fn plan(&self) -> GlobalFit<'_> {
        let mut plan = GlobalFit::new(&self.rows.0).model_precision(self.model_precision);
        if let Some([lower, upper]) = &self.own_bounds {
            plan = plan.own_bounds(&lower.0, &upper.0);
        }
        if let Some([lower, upper]) = &self.shared_bounds {
            plan = plan.shared_bounds(&lower.0, &upper.0);
        }
        self.weights.as_ref().map_or(plan, |weights| plan.weights(&weights.0))
    }

    /// The sizes of the compressed Jacobian, with a column for the residuals.
    fn sizes(&self, [own, shared]: [&[f64]; 2]) -> [usize; 2] {
        let (rows, each) = (&self.rows.0, own.len().checked_div(self.rows.0.len()).unwrap_or(0));
        [rows.iter().fold(0, |sum, &rows| rows.saturating_add(sum)), each + shared.len() + 1]
    }
}

/// The arguments own and shared.
#[derive(FromPyObject)]
pub struct Start(Copied<f64>, Copied<f64>);

/// The fields of a `Fit`, with those for the own parameters as vectors, and the first foreign row.
#[pyfunction]
#[pyo3(signature = (model, start, problem, settings, /))]
pub fn fit(
    py: Python<'_>,
    model: Callables,
    start: Start,
    problem: Problem,
    settings: Settings,
) -> PyResult<(Bound<'_, PyDict>, Option<usize>)> {
    let Start(Copied(mut own), Copied(mut shared)) = start;
    let mut plan = (problem.plan().ftol(settings.ftol).xtol(settings.xtol).gtol(settings.gtol))
        .initial_radius(settings.initial_radius)
        .loss(*LOSSES.get(settings.loss).ok_or_else(unconverted)?, settings.loss_scale)
        .absolute_sigma(settings.absolute_sigma)
        .pooled(settings.pooled);
    if let Some(count) = settings.max_evaluations {
        plan = plan.max_evaluations(count);
    }
    if !settings.errors {
        plan = plan.without_errors();
    }
    let fit = model.run(py, problem.sizes([&own, &shared]), |model| match settings.subsets {
        true => plan.solve_subsets(model, &mut own, &mut shared),
        false => plan.solve(model, &mut own, &mut shared),
    })?;

    let fields = PyDict::new(py);
    fields.set_item("own", copy_of(py, &own)?)?;
    fields.set_item("shared", copy_of(py, &shared)?)?;
    fields.set_item("own_errors", copy_of(py, fit.own_errors())?)?;
    fields.set_item("shared_errors", copy_of(py, fit.shared_errors())?)?;
    fields.set_item("shared_covariance", columns(py, fit.shared_covariance(), shared.len())?)?;
    fields.set_item("residual_norm", fit.residual_norm())?;
    fields.set_item("degrees_of_freedom", fit.degrees_of_freedom())?;
    fields.set_item("converged", fit.is_converged())?;
    fields.set_item("message", fit.stop().to_string())?;
    fields.set_item("iterations", fit.iterations())?;
    fields.set_item("evaluations", fit.evaluations())?;
    fields.set_item("jacobians", fit.jacobians())?;
    fields.set_item("reason", fit.stop().code())?;
    fields.set_item("data_set_converged", copy_of(py, fit.data_set_converged())?)?;
    fields.set_item("data_set_norms", copy_of(py, fit.data_set_norms())?)?;
    let freedom = fit.data_set_degrees_of_freedom().map(|each| copy_of(py, each));
    fields.set_item("data_set_degrees_of_freedom", freedom.transpose()?)?;
    fields.set_item("own_active", copy_of(py, fit.own_active())?)?;
    fields.set_item("shared_active", copy_of(py, fit.shared_active())?)?;
    fields.set_item("residuals", copy_of(py, fit.residuals())?)?;
    fields.set_item("cost", fit.cost())?;
    let foreign_row = fit.foreign_row();
    fields.set_item("_covariances", Covariances(fit))?;
    Ok((fields, foreign_row))
}

/// The fields of a `JacobianCheck`.
type CheckFields = (bool, usize, usize, usize, f64, f64, f64, bool);

/// Checks a model's Jacobian. Gives `None` if the Jacobian has no entries.
#[pyfunction]
#[pyo3(signature = (model, start, problem, /))]
pub fn check_jacobian(
    py: Python<'_>,
    model: Callables,
    start: Start,
    problem: Problem,
) -> PyResult<Option<CheckFields>> {
    let (Start(Copied(own), Copied(shared)), plan) = (start, problem.plan());
    let work = |model: &mut Running<'_>| plan.check_jacobian(model, &own, &shared);
    Ok(model.run(py, problem.sizes([&own, &shared]), work)?.map(|worst| {
        let conlsq::JacobianCheck { data_set, row, column, given, estimate, error, .. } = worst;
        (worst.agrees(), data_set, row, column, given, estimate, error, worst.is_foreign)
    }))
}

/// The covariance of each data set, which is computed when it is read.
#[pyclass(frozen, module = "conlsq._core")]
pub struct Covariances(Fit);

#[pymethods]
impl Covariances {
    /// The first `count` columns of a data set's covariance.
    #[pyo3(signature = (data_set, count, /))]
    fn columns<'py>(
        &self,
        py: Python<'py>,
        data_set: usize,
        count: usize,
    ) -> PyResult<Object<'py>> {
        let covariance =
            self.0.covariance(data_set).ok_or_else(|| PyIndexError::new_err(data_set))?;
        columns(py, covariance, count.min(covariance.order()))
    }

    /// The couplings of `count` parameters from `first` on, as columns.
    #[pyo3(signature = (first, count, /))]
    fn couplings<'py>(&self, py: Python<'py>, first: usize, count: usize) -> PyResult<Object<'py>> {
        let shared = self.0.shared_errors().len();
        let count = count.min(self.0.own_errors().len() + shared);
        let entry = |k: usize, j: usize| {
            self.0.coupling(first.saturating_add(k)).map_or(f64::NAN, |own| own[j])
        };
        let entries = (0..count).flat_map(|k| (0..shared).map(move |j| entry(k, j)));
        by_columns(py, &collected(shared * count, entries)?, &[shared, count])
    }
}

fn columns<'py>(
    py: Python<'py>,
    covariance: Covariance<'_>,
    count: usize,
) -> PyResult<Object<'py>> {
    let order = covariance.order();
    let entries = (0..count).flat_map(|j| (0..order).filter_map(move |i| covariance.get(i, j)));
    by_columns(py, &collected(order * count, entries)?, &[order, count])
}
