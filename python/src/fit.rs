//! The global fit.

use crate::arrays::{Object, View, by_columns, collected, copy_of};
use crate::model::{Callables, Running, unconverted};
use conlsq::{Covariance, Fit, GlobalFit};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    ftol: f64,
    xtol: f64,
    gtol: f64,
    max_evaluations: Option<usize>,
    model_precision: f64,
    initial_radius: f64,
    errors: bool,
}

/// Copies of the arguments own, shared and rows, which the model could change while it runs.
struct Start {
    own: Vec<f64>,
    shared: Vec<f64>,
    rows: Vec<usize>,
}

impl Start {
    fn of(own: &Object<'_>, shared: &Object<'_>, rows: &Object<'_>) -> PyResult<Self> {
        fn copy<T: numpy::Element + Copy>(vector: &Object<'_>) -> PyResult<Vec<T>> {
            let entries = View::vector(vector).ok_or_else(unconverted)?;
            collected(entries.len(), entries.iter().copied())
        }
        Ok(Self { own: copy(own)?, shared: copy(shared)?, rows: copy(rows)? })
    }

    /// The sizes of the compressed Jacobian, with a column for the residuals.
    fn sizes(&self) -> [usize; 2] {
        let each = self.own.len().checked_div(self.rows.len()).unwrap_or(0);
        [
            self.rows.iter().fold(0, |sum, &rows| rows.saturating_add(sum)),
            each + self.shared.len() + 1,
        ]
    }
}

/// The fields of a `Fit`, with the own parameters and their errors as vectors.
#[pyfunction]
#[pyo3(signature = (model, own, shared, rows, settings, /))]
pub fn fit<'py>(
    model: Callables,
    own: &Object<'py>,
    shared: &Object<'py>,
    rows: &Object<'py>,
    settings: Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, start) = (own.py(), Start::of(own, shared, rows)?);
    let (sizes, Start { mut own, mut shared, rows }) = (start.sizes(), start);
    let mut plan = GlobalFit::new(&rows)
        .ftol(settings.ftol)
        .xtol(settings.xtol)
        .gtol(settings.gtol)
        .model_precision(settings.model_precision)
        .initial_radius(settings.initial_radius);
    if let Some(count) = settings.max_evaluations {
        plan = plan.max_evaluations(count);
    }
    if !settings.errors {
        plan = plan.without_errors();
    }
    let fit = model.run(py, sizes, |model| plan.solve(model, &mut own, &mut shared))?;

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
    fields.set_item("_covariances", Covariances(fit))?;
    Ok(fields)
}

/// The fields of a `JacobianCheck`.
type CheckFields = (bool, usize, usize, usize, f64, f64, f64);

/// Checks a model's Jacobian. Gives `None` if the Jacobian has no entries.
#[pyfunction]
#[pyo3(signature = (model, own, shared, rows, model_precision, /))]
pub fn check_jacobian(
    model: Callables,
    own: &Object<'_>,
    shared: &Object<'_>,
    rows: &Object<'_>,
    model_precision: f64,
) -> PyResult<Option<CheckFields>> {
    let start = Start::of(own, shared, rows)?;
    let plan = GlobalFit::new(&start.rows).model_precision(model_precision);
    let work = |model: &mut Running<'_>| plan.check_jacobian(model, &start.own, &start.shared);
    Ok(model.run(own.py(), start.sizes(), work)?.map(|worst| {
        let conlsq::JacobianCheck { data_set, row, column, given, estimate, error, .. } = worst;
        (worst.agrees(), data_set, row, column, given, estimate, error)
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
}

fn columns<'py>(
    py: Python<'py>,
    covariance: Covariance<'_>,
    count: usize,
) -> PyResult<Object<'py>> {
    let order = covariance.order();
    let entries = (0..count).flat_map(|j| (0..order).filter_map(move |i| covariance.get(i, j)));
    by_columns(py, &collected(order * count, entries)?, [order, count])
}
