//! The global fit, with Python's callables as its model.

use crate::arrays::{Object, View, by_columns, collected, copy_of, no_memory};
use crate::callback::call;
use crate::compute;
use conlsq::{Covariance, Derivatives, Fit, FitError, GlobalFit, MatrixMut, Model, Progress};
use pyo3::exceptions::{PyIndexError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;

/// A Jacobian in C order is transposed this many rows at a time, which stay in cache.
const TRANSPOSED_ROWS: usize = 128;

/// Each gets new vectors of the own and of the shared parameters, which it may keep or change.
#[derive(FromPyObject)]
pub struct Callables(Py<PyAny>, Option<Py<PyAny>>, Option<Py<PyAny>>);

impl Model for Callables {
    type Error = PyErr;

    fn residuals(&mut self, own: &[f64], shared: &[f64], residuals: &mut [f64]) -> PyResult<()> {
        Python::attach(|py| {
            let given = call(self.0.bind(py), (copy_of(py, own)?, copy_of(py, shared)?))?;
            let given = View::vector(&given).filter(|given| given.len() == residuals.len());
            residuals.copy_from_slice(given.ok_or_else(unconverted)?);
            Ok(())
        })
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        mut jacobian: MatrixMut<'_, f64>,
    ) -> PyResult<Derivatives> {
        let Some(callable) = &self.1 else { return Ok(Derivatives::ByDifferences) };
        Python::attach(|py| {
            let given = call(callable.bind(py), (copy_of(py, own)?, copy_of(py, shared)?))?;
            let (rows, columns) = (jacobian.rows(), jacobian.columns());
            let given = View::of(&given)
                .filter(|given| [given.matrix.rows(), given.matrix.columns()] == [rows, columns])
                .ok_or_else(unconverted)?;
            if given.is_by_columns {
                for (j, column) in given.entries.chunks(rows.max(1)).enumerate() {
                    jacobian.column_mut(j).copy_from_slice(column);
                }
                return Ok(Derivatives::Written);
            }
            for (index, block) in given.entries.chunks(TRANSPOSED_ROWS * columns).enumerate() {
                for j in 0..columns {
                    let target = &mut jacobian.column_mut(j)[index * TRANSPOSED_ROWS..];
                    target.iter_mut().zip(block.chunks(columns)).for_each(|(to, row)| *to = row[j]);
                }
            }
            Ok(Derivatives::Written)
        })
    }

    fn progress(&mut self, progress: Progress<'_>) -> PyResult<ControlFlow<()>> {
        let Some(callable) = &self.2 else { return Ok(ControlFlow::Continue(())) };
        Python::attach(|py| {
            let Progress { iterations, evaluations, residual_norm, own, shared, .. } = progress;
            let (own, shared) = (copy_of(py, own)?, copy_of(py, shared)?);
            let arguments = (own, shared, residual_norm, iterations, evaluations);
            let wants_stop = call(callable.bind(py), arguments)?.is_truthy()?;
            Ok(if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }
}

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

    /// Those of the compressed Jacobian, with a column for the residuals.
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
    mut model: Callables,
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
    let fit =
        compute(py, sizes, || plan.solve(&mut model, &mut own, &mut shared)).map_err(exception)?;

    let fields = PyDict::new(py);
    fields.set_item("own", copy_of(py, &own)?)?;
    fields.set_item("shared", copy_of(py, &shared)?)?;
    fields.set_item("own_errors", copy_of(py, fit.own_errors())?)?;
    fields.set_item("shared_errors", copy_of(py, fit.shared_errors())?)?;
    fields.set_item("shared_covariance", square(py, fit.shared_covariance())?)?;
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

/// Those of a `JacobianCheck`.
type CheckFields = (bool, usize, usize, usize, f64, f64, f64);

/// It gives `None` if the Jacobian has no entries.
#[pyfunction]
#[pyo3(signature = (model, own, shared, rows, model_precision, /))]
pub fn check_jacobian(
    mut model: Callables,
    own: &Object<'_>,
    shared: &Object<'_>,
    rows: &Object<'_>,
    model_precision: f64,
) -> PyResult<Option<CheckFields>> {
    let start = Start::of(own, shared, rows)?;
    let plan = GlobalFit::new(&start.rows).model_precision(model_precision);
    let work = || plan.check_jacobian(&mut model, &start.own, &start.shared);
    Ok(compute(own.py(), start.sizes(), work).map_err(exception)?.map(|worst| {
        let conlsq::JacobianCheck { data_set, row, column, given, estimate, error, .. } = worst;
        (worst.agrees(), data_set, row, column, given, estimate, error)
    }))
}

/// The covariance of each data set, which is computed when it is read.
#[pyclass(frozen, module = "conlsq._core")]
pub struct Covariances(Fit);

#[pymethods]
impl Covariances {
    fn __getitem__<'py>(&self, py: Python<'py>, data_set: usize) -> PyResult<Object<'py>> {
        square(py, self.0.covariance(data_set).ok_or_else(|| PyIndexError::new_err(data_set))?)
    }
}

fn square<'py>(py: Python<'py>, covariance: Covariance<'_>) -> PyResult<Object<'py>> {
    let order = covariance.order();
    let entries = (0..order).flat_map(|j| (0..order).filter_map(move |i| covariance.get(i, j)));
    Ok(by_columns(py, collected(order * order, entries)?, [order; 2]))
}

fn exception(error: FitError<PyErr>) -> PyErr {
    match error {
        FitError::Model(error) => error,
        FitError::OutOfMemory => no_memory(error),
        _ => PyValueError::new_err(error.to_string()),
    }
}

fn unconverted() -> PyErr {
    PyTypeError::new_err("an array of the fit has the wrong type or shape")
}
