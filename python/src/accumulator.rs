//! An accumulator's state, as a value that never changes. So any number of threads may read one.

use crate::arrays::{Number, Object, exception, no_memory};
use crate::gil::compute;
use crate::limits::{Items, Limits};
use crate::lse::{Constraints, Rows, options};
use crate::solution::Solution;
use crate::statistics::Sizes;
use conlsq::{Accumulator, SolveError, StateError};
use numpy::{Complex32, Complex64, PyArrayDescr};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

enum Typed {
    S(Accumulator<f32>),
    D(Accumulator<f64>),
    C(Accumulator<Complex32>),
    Z(Accumulator<Complex64>),
}

use Typed::{C, D, S, Z};

/// Evaluates `$body` for the accumulator inside, with `$wrap` as the way back to a [`Typed`].
macro_rules! with_typed {
    ($typed:expr, |$own:ident, $wrap:pat_param| $body:expr) => {
        with_typed!($typed, $own, $wrap, $body, S D C Z)
    };
    ($typed:expr, $own:ident, $wrap:pat_param, $body:expr, $($variant:ident)*) => {
        match $typed {
            $($variant($own) => {
                let $wrap = $variant;
                $body
            })*
        }
    };
}

#[pyclass(frozen, module = "conlsq._core")]
pub struct State(Typed);

#[pymethods]
impl State {
    /// An empty accumulator, in real double precision.
    #[new]
    fn new(unknowns: usize, sides: usize) -> PyResult<Self> {
        Ok(Self(D(Accumulator::new(unknowns, sides).map_err(exception)?)))
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        let go_on = |error| if error == StateError::Precision { Ok(()) } else { Err(error) };
        let typed = (Accumulator::from_bytes(bytes).map(D))
            .or_else(|error| go_on(error).and_then(|()| Accumulator::from_bytes(bytes).map(Z)))
            .or_else(|error| go_on(error).and_then(|()| Accumulator::from_bytes(bytes).map(S)))
            .or_else(|error| go_on(error).and_then(|()| Accumulator::from_bytes(bytes).map(C)));
        typed.map(Self).map_err(|error| match error {
            StateError::OutOfMemory => no_memory(error),
            _ => PyValueError::new_err(error.to_string()),
        })
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = with_typed!(&self.0, |own, _| own.to_bytes()).map_err(exception)?;
        PyBytes::new_with(py, bytes.len(), |target| {
            target.copy_from_slice(&bytes);
            Ok(())
        })
    }

    #[getter]
    fn unknowns(&self) -> usize {
        with_typed!(&self.0, |own, _| own.unknowns())
    }

    #[getter]
    fn sides(&self) -> usize {
        with_typed!(&self.0, |own, _| own.sides())
    }

    #[getter]
    fn rows(&self) -> u64 {
        with_typed!(&self.0, |own, _| own.rows())
    }

    #[getter]
    fn dtype<'py>(&self, py: Python<'py>) -> Bound<'py, PyArrayDescr> {
        with_typed!(&self.0, |own, _| dtype_of(py, own))
    }

    /// The same rows in complex numbers.
    fn to_complex(&self) -> PyResult<Self> {
        let typed = match &self.0 {
            S(own) => own.to_complex().map(C),
            D(own) => own.to_complex().map(Z),
            C(own) => own.try_clone().map(C),
            Z(own) => own.try_clone().map(Z),
        };
        typed.map(Self).map_err(exception)
    }

    #[pyo3(signature = (a, c, weights, /))]
    fn adding(&self, a: &Object<'_>, c: &Object<'_>, weights: &Object<'_>) -> PyResult<Self> {
        with_typed!(&self.0, |own, wrap| {
            let Rows { observations, a, .. } = Rows::of([a, c, weights]).ok_or_else(unconverted)?;
            changed(c.py(), own, a.rows(), |copy| copy.add(observations)).map(wrap).map(Self)
        })
    }

    #[pyo3(signature = (other, /))]
    fn merging(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        let typed = match (&self.0, &other.0) {
            (S(own), S(other)) => changed(py, own, 0, |copy| copy.merge(other)).map(S),
            (D(own), D(other)) => changed(py, own, 0, |copy| copy.merge(other)).map(D),
            (C(own), C(other)) => changed(py, own, 0, |copy| copy.merge(other)).map(C),
            (Z(own), Z(other)) => changed(py, own, 0, |copy| copy.merge(other)).map(Z),
            _ => Err(unconverted()),
        };
        typed.map(Self)
    }

    #[pyo3(signature = (constraints, is_vector, /))]
    fn solve(&self, constraints: Constraints<'_>, is_vector: bool) -> PyResult<Solution> {
        let (py, n, k) = (constraints.0.py(), self.unknowns(), self.sides());
        let (is_vector, items) = (
            is_vector && k == 1,
            Items::of(&constraints.3, &constraints.4).ok_or_else(unconverted)?,
        );
        with_typed!(&self.0, |own, _| {
            let limits = Limits::of(&items).ok_or_else(unconverted)?;
            let (options, p) = options(&constraints, &limits, is_vector).ok_or_else(unconverted)?;
            let q = limits.count();
            let solution = compute(py, [n + p + q.unwrap_or(0), n + k], || own.solve(options));
            Solution::new(py, solution.map_err(exception)?, Sizes { n, p, q, k, is_vector })
        })
    }
}

fn dtype_of<'py, T: Number>(py: Python<'py>, _: &Accumulator<T>) -> Bound<'py, PyArrayDescr> {
    numpy::dtype::<T>(py)
}

/// A copy that has undergone a change, for which it folds so many rows beside its own.
fn changed<T: Number>(
    py: Python<'_>,
    own: &Accumulator<T>,
    rows: usize,
    change: impl Send + FnOnce(&mut Accumulator<T>) -> Result<(), SolveError>,
) -> PyResult<Accumulator<T>> {
    let work = || own.try_clone().and_then(|mut copy| change(&mut copy).map(|()| copy));
    compute(py, [own.unknowns() + rows, own.unknowns() + own.sides()], work).map_err(exception)
}

fn unconverted() -> PyErr {
    PyTypeError::new_err("the arguments must have the accumulator's type of number")
}
