//! The general solver.

use crate::arrays::{Number, Object, View, exception};
use crate::gil::compute;
use crate::limits::{Items, Limits};
use crate::solution::Solution;
use crate::statistics::{Sizes, Source};
use conlsq::{MatrixRef, Observations, SolveError, SolveOptions};
use numpy::{Complex32, Complex64};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt};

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

/// The arguments B, d, rcond, bounds, inequalities, atol and max_iterations.
pub type Constraints<'py> =
    (Object<'py>, Object<'py>, Object<'py>, Object<'py>, Object<'py>, Object<'py>, Object<'py>);

/// The options for those arguments, and P. d may be a matrix only if c is.
pub fn options<'a, T: Number>(
    (b, d, rcond, .., atol, max_iterations): &'a Constraints<'_>,
    limits: &'a Limits<'_, T>,
    is_vector: bool,
) -> Option<(SolveOptions<'a, T>, usize)> {
    let (mut options, mut constraints) = (SolveOptions::new(), 0);
    if !(b.is_none() && d.is_none()) {
        let (b, d) = (View::matrix(b)?, View::of(d).filter(|d| d.is_vector || !is_vector)?);
        (options, constraints) = (options.subject_to(b, d.matrix), b.rows());
    }
    if !rcond.is_none() {
        options = options.rcond(rcond.cast::<PyFloat>().ok()?.value());
    }
    if !max_iterations.is_none() {
        options =
            options.max_iterations(max_iterations.cast_exact::<PyInt>().ok()?.extract().ok()?);
    }
    Some((limits.apply(options.atol(atol.cast::<PyFloat>().ok()?.value()))?, constraints))
}

/// Solves a problem. Gives `None` if the arguments must be converted first, or do not fit together.
#[pyfunction]
#[pyo3(signature = (a, c, weights, constraints, /))]
pub fn solve<'py>(
    a: &Object<'py>,
    c: &Object<'py>,
    weights: &Object<'py>,
    constraints: Constraints<'py>,
) -> PyResult<Option<Solution>> {
    let Some(items) = Items::of(&constraints.3, &constraints.4) else { return Ok(None) };
    let attempts = [solve_as::<f64>, solve_as::<f32>, solve_as::<Complex64>, solve_as::<Complex32>];
    attempts.iter().find_map(|attempt| attempt([a, c, weights], &constraints, &items)).transpose()
}

fn solve_as<'py, T: Number>(
    rows: [&Object<'py>; 3],
    constraints: &Constraints<'py>,
    items: &Items<'py>,
) -> Option<PyResult<Solution>>
where
    Source: From<conlsq::Solution<T>>,
{
    let (py, Rows { observations, a, c }, limits) =
        (rows[0].py(), Rows::<T>::of(rows)?, Limits::of(items)?);
    let (options, p) = options(constraints, &limits, c.is_vector)?;
    let sizes = Sizes {
        n: a.columns(),
        p,
        q: limits.count(),
        k: c.matrix.columns(),
        is_vector: c.is_vector,
    };
    match compute(py, [a.rows() + p + sizes.q.unwrap_or(0), sizes.n + sizes.k], || {
        observations.solve(options)
    }) {
        Ok(solution) => Some(Solution::new(py, solution, sizes)),
        Err(SolveError::Shape(_) | SolveError::EmptyInterval { .. }) => None,
        Err(error) => Some(Err(exception(error))),
    }
}
