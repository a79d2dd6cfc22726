//! The general solver.

use crate::arrays::{Number, View, by_columns, collected, copy_of, no_memory};
use crate::compute;
use conlsq::{MatrixRef, Observations, Solution, SolveError, SolveOptions};
use numpy::{Complex32, Complex64, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyFloat;
use std::sync::OnceLock;

pub type Object<'py> = Bound<'py, PyAny>;

/// The arguments A, c and weights.
pub struct Rows<'a, T: Number> {
    pub observations: Observations<'a, T>,
    pub a: MatrixRef<'a, T>,
    pub c: View<'a, T>,
}

impl<'a, T: Number> Rows<'a, T> {
    pub fn of([a, c, weights]: [&'a Object<'_>; 3]) -> Option<Self> {
        let (a, c) = (View::matrix(a)?, View::of(c)?);
        let mut observations = Observations::new(a, c.matrix);
        if !weights.is_none() {
            observations = observations.weights(View::vector(weights)?);
        }
        Some(Self { observations, a, c })
    }
}

/// The arguments B, d and rcond, and P. The right-hand sides must all be vectors, or all be matrices.
pub fn options<'a, T: Number>(
    [b, d, rcond]: [&'a Object<'_>; 3],
    is_vector: bool,
) -> Option<(SolveOptions<'a, T>, usize)> {
    let (mut options, mut constraints) = (SolveOptions::new(), 0);
    if !(b.is_none() && d.is_none()) {
        let (b, d) = (View::matrix(b)?, View::of(d).filter(|d| d.is_vector == is_vector)?);
        (options, constraints) = (options.subject_to(b, d.matrix), b.rows());
    }
    if !rcond.is_none() {
        options = options.rcond(rcond.cast::<PyFloat>().ok()?.value());
    }
    Some((options, constraints))
}

pub fn exception(error: SolveError) -> PyErr {
    match error {
        SolveError::OutOfMemory => no_memory(error),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// It gives `None` if the arguments do not fit together as they are.
#[pyfunction]
#[pyo3(signature = (a, c, weights, b, d, rcond, /))]
pub fn solve<'py>(
    a: &Object<'py>,
    c: &Object<'py>,
    weights: &Object<'py>,
    b: &Object<'py>,
    d: &Object<'py>,
    rcond: &Object<'py>,
) -> PyResult<Option<Answer>> {
    let attempts = [solve_as::<f64>, solve_as::<f32>, solve_as::<Complex64>, solve_as::<Complex32>];
    attempts.iter().find_map(|attempt| attempt([a, c, weights], [b, d, rcond])).transpose()
}

fn solve_as<'py, T: Number>(
    rows: [&Object<'py>; 3],
    constraints: [&Object<'py>; 3],
) -> Option<PyResult<Answer>> {
    let (py, Rows { observations, a, c }) = (rows[0].py(), Rows::<T>::of(rows)?);
    let (options, p) = options(constraints, c.is_vector)?;
    let sizes = Sizes { n: a.columns(), p, k: c.matrix.columns(), is_vector: c.is_vector };
    match compute(py, [a.rows() + p, sizes.n + sizes.k], || observations.solve(options)) {
        Ok(solution) => Some(Answer::new(py, solution, sizes)),
        Err(SolveError::Shape(_)) => None,
        Err(error) => Some(Err(exception(error))),
    }
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub n: usize,
    pub p: usize,
    pub k: usize,
    /// Whether the results lack the axis of length K.
    pub is_vector: bool,
}

/// What stands behind a `Solution`.
#[pyclass(frozen, module = "conlsq._core")]
pub struct Answer {
    #[pyo3(get)]
    x: Py<PyAny>,
    #[pyo3(get)]
    residual_norm: Py<PyAny>,
    #[pyo3(get)]
    rank: usize,
    #[pyo3(get)]
    constraint_rank: usize,
    #[pyo3(get)]
    consistent: bool,
    /// Whether x is unique and meets the constraints.
    #[pyo3(get)]
    is_sound: bool,
    solution: Box<dyn AnySolution>,
    sizes: Sizes,
    multipliers: OnceLock<Py<PyAny>>,
    covariance: OnceLock<Py<PyAny>>,
}

impl Answer {
    pub fn new<T: Number>(py: Python<'_>, solution: Solution<T>, sizes: Sizes) -> PyResult<Self> {
        let (x, norms) = (solution.x(), solution.residual_norms());
        let (x, residual_norm) = match sizes.is_vector {
            true => (copy_of(py, x)?.into_any(), PyFloat::new(py, norms[0].into()).into_any()),
            false => (
                by_columns(py, collected(x.len(), x.iter().copied())?, [sizes.n, sizes.k]),
                copy_of(py, norms)?.into_any(),
            ),
        };
        Ok(Self {
            x: x.unbind(),
            residual_norm: residual_norm.unbind(),
            rank: solution.rank(),
            constraint_rank: solution.constraint_rank(),
            consistent: solution.is_consistent(),
            is_sound: solution.rank() == sizes.n && solution.is_consistent(),
            solution: Box::new(solution),
            sizes,
            multipliers: OnceLock::new(),
            covariance: OnceLock::new(),
        })
    }
}

#[pymethods]
impl Answer {
    #[getter]
    fn redundant(&self) -> &[usize] {
        self.solution.redundant_rows()
    }

    #[getter]
    fn multipliers(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        cached(&self.multipliers, || self.solution.multipliers_array(py, self.sizes))
    }

    #[getter]
    fn covariance(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        cached(&self.covariance, || self.solution.covariance_array(py, self.sizes))
    }
}

/// The work is done outside the lock, since it gives up the GIL.
fn cached<'a, 'py>(
    place: &'a OnceLock<Py<PyAny>>,
    work: impl FnOnce() -> PyResult<Object<'py>>,
) -> PyResult<&'a Py<PyAny>> {
    match place.get() {
        Some(known) => Ok(known),
        None => work().map(|array| place.get_or_init(|| array.unbind())),
    }
}

/// A solution of any type of number.
trait AnySolution: Send + Sync {
    fn redundant_rows(&self) -> &[usize];
    fn multipliers_array<'py>(&self, py: Python<'py>, sizes: Sizes) -> PyResult<Object<'py>>;
    fn covariance_array<'py>(&self, py: Python<'py>, sizes: Sizes) -> PyResult<Object<'py>>;
}

impl<T: Number> AnySolution for Solution<T> {
    fn redundant_rows(&self) -> &[usize] {
        self.redundant()
    }

    fn multipliers_array<'py>(&self, py: Python<'py>, sizes: Sizes) -> PyResult<Object<'py>> {
        let Sizes { n, p, k, is_vector } = sizes;
        let entries = compute(py, [n + p, n + k], || self.multipliers()).map_err(exception)?;
        Ok(match is_vector {
            true => PyArray1::from_vec(py, entries).into_any(),
            false => by_columns(py, entries, [p, k]),
        })
    }

    fn covariance_array<'py>(&self, py: Python<'py>, sizes: Sizes) -> PyResult<Object<'py>> {
        let shape = [sizes.n; 2];
        Ok(by_columns(py, compute(py, shape, || self.covariance()).map_err(exception)?, shape))
    }
}
