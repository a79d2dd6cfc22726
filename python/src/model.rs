//! Python's callables, as the model of a global fit.

use crate::arrays::{Object, View, copy_of, no_memory};
use crate::callback::call;
use crate::gil::Released;
use conlsq::{Derivatives, FitError, MatrixMut, Model, Progress, SubsetModel};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use std::fmt;
use std::ops::ControlFlow;

/// A Jacobian in C order is transposed this many rows at a time, which stay in cache.
const TRANSPOSED_ROWS: usize = 128;

/// The residuals, the Jacobian and the report of progress.
///
/// Each gets new vectors of the own and of the shared parameters, which it may keep or change. The
/// model's two also get the data sets, or `None` if the fit takes no subsets.
#[derive(FromPyObject)]
pub struct Callables(Py<PyAny>, Option<Py<PyAny>>, Option<Py<PyAny>>);

/// The callables, while the library runs without the GIL.
pub struct Running<'a> {
    callables: &'a Callables,
    gil: Released<'a>,
    /// The model's exception. The library learns only that there was one, since dropping it takes the GIL.
    exception: &'a mut Option<PyErr>,
}

impl Callables {
    /// Lends the model to `work`, which is on a Jacobian of these sizes.
    pub fn run<R>(
        &self,
        py: Python<'_>,
        sizes: [usize; 2],
        work: impl Send + FnOnce(&mut Running<'_>) -> Result<R, FitError<Raised>>,
    ) -> PyResult<R> {
        let mut exception = None;
        // SAFETY: `work` is `Send`, so it has no access to Python but that which `Running` guards.
        let gil = unsafe { Released::new(py, sizes) };
        let result = work(&mut Running { callables: self, gil, exception: &mut exception });
        result.map_err(|error| match error {
            FitError::Model(Raised) => exception.expect("the model has raised one"),
            FitError::OutOfMemory => no_memory(error),
            FitError::ResidualNotFinite { data_set } | FitError::JacobianNotFinite { data_set } => {
                // `curve_fit` names the curve by its label.
                let raised = PyValueError::new_err(error.to_string());
                raised.value(py).setattr("_data_set", data_set).err().unwrap_or(raised)
            }
            _ => PyValueError::new_err(error.to_string()),
        })
    }
}

impl Running<'_> {
    fn attach<R>(&mut self, work: impl FnOnce(Python<'_>) -> PyResult<R>) -> Result<R, Raised> {
        self.gil
            .reacquire(|py| work(py).map_err(|error| *self.exception = Some(error)))
            .map_err(|()| Raised)
    }
}

/// The model has raised an exception.
#[derive(Debug)]
pub struct Raised;

impl fmt::Display for Raised {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the model has raised an exception")
    }
}

/// The own parameters, the shared ones, and the data sets if they are a subset.
type Arguments<'a> = (&'a [f64], &'a [f64], Option<&'a [usize]>);

fn call_model<'py>(
    callable: &Object<'py>,
    (own, shared, sets): Arguments<'_>,
) -> PyResult<Object<'py>> {
    let py = callable.py();
    call(
        callable,
        (copy_of(py, own)?, copy_of(py, shared)?, sets.map(|sets| copy_of(py, sets)).transpose()?),
    )
}

impl Running<'_> {
    fn write_residuals(
        &mut self,
        arguments: Arguments<'_>,
        residuals: &mut [f64],
    ) -> Result<(), Raised> {
        let callable = &self.callables.0;
        self.attach(|py| {
            let given = call_model(callable.bind(py), arguments)?;
            let given = View::vector(&given).filter(|given| given.len() == residuals.len());
            residuals.copy_from_slice(given.ok_or_else(unconverted)?);
            Ok(())
        })
    }

    fn write_jacobian(
        &mut self,
        arguments: Arguments<'_>,
        mut jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Raised> {
        let Some(callable) = &self.callables.1 else { return Ok(Derivatives::ByDifferences) };
        self.attach(|py| {
            let given = call_model(callable.bind(py), arguments)?;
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

    fn report(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Raised> {
        let Some(callable) = &self.callables.2 else { return Ok(ControlFlow::Continue(())) };
        self.attach(|py| {
            let Progress { iterations, evaluations, residual_norm, cost, remaining, .. } = progress;
            let (own, shared) = (copy_of(py, progress.own)?, copy_of(py, progress.shared)?);
            let arguments = (own, shared, residual_norm, iterations, evaluations, cost, remaining);
            let wants_stop = call(callable.bind(py), arguments)?.is_truthy()?;
            Ok(if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }
}

impl Model for Running<'_> {
    type Error = Raised;

    fn residuals(&mut self, own: &[f64], shared: &[f64], f: &mut [f64]) -> Result<(), Raised> {
        self.write_residuals((own, shared, None), f)
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        matrix: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Raised> {
        self.write_jacobian((own, shared, None), matrix)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Raised> {
        self.report(progress)
    }
}

impl SubsetModel for Running<'_> {
    type Error = Raised;

    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        f: &mut [f64],
    ) -> Result<(), Raised> {
        self.write_residuals((own, shared, Some(sets)), f)
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        matrix: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Raised> {
        self.write_jacobian((own, shared, Some(sets)), matrix)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Raised> {
        self.report(progress)
    }
}

pub fn unconverted() -> PyErr {
    PyTypeError::new_err("an array of the fit has the wrong type or shape")
}
