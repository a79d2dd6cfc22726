//! The result of a linear problem. A class in Python would add a quarter to the time of a tiny one.

use crate::arrays::{Number, Object, by_columns, collected, copy_of};
use crate::callback::call;
use crate::compute;
use crate::lse::exception;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyTuple};
use std::sync::OnceLock;

/// The Python code that prints a solution and warns of its flaws.
const REPORTS: &str = "conlsq._solution";

#[derive(Clone, Copy)]
pub struct Sizes {
    pub n: usize,
    pub p: usize,
    pub k: usize,
    /// Whether the results lack the axis of length K.
    pub is_vector: bool,
}

/// The result of `lse` and of `Accumulator.solve`.
///
/// If c has K columns, then `x`, `residual_norm` and `multipliers` gain a last axis of length K.
/// `multipliers` and `covariance` are computed when they are first read, or the result is pickled.
#[pyclass(frozen, module = "conlsq")]
pub struct Solution {
    /// The solution, of shape (N,). Where there are many, it is the one of least 2-norm.
    #[pyo3(get)]
    x: Py<PyAny>,
    /// The 2-norm of ``weights * (c - A @ x)``.
    #[pyo3(get)]
    residual_norm: Py<PyAny>,
    /// The rank of A and B together. It is N if `x` is unique.
    #[pyo3(get)]
    rank: usize,
    /// The rank of B.
    #[pyo3(get)]
    constraint_rank: usize,
    /// A list of the rows of B that depend on earlier rows.
    #[pyo3(get)]
    redundant: Vec<usize>,
    /// Whether ``B @ x = d`` can hold. If not, `x` minimises the norm of ``d - B @ x`` first.
    #[pyo3(get)]
    consistent: bool,
    /// The multipliers and the covariance, once they are known.
    statistics: [OnceLock<Py<PyAny>>; 2],
    /// A result from a pickle has none, and needs none.
    source: Option<(Box<dyn Source>, Sizes)>,
}

impl Solution {
    pub fn new<T: Number>(
        py: Python<'_>,
        source: conlsq::Solution<T>,
        sizes: Sizes,
    ) -> PyResult<Self> {
        let (x, norms, redundant) = (source.x(), source.residual_norms(), source.redundant());
        let (x, residual_norm) = match sizes.is_vector {
            true => (copy_of(py, x)?.into_any(), PyFloat::new(py, norms[0].into()).into_any()),
            false => (
                by_columns(py, collected(x.len(), x.iter().copied())?, [sizes.n, sizes.k]),
                copy_of(py, norms)?.into_any(),
            ),
        };
        let (rank, consistent) = (source.rank(), source.is_consistent());
        if rank < sizes.n || !consistent {
            call(&py.import(REPORTS)?.getattr("warn_of")?, (rank, sizes.n, consistent))?;
        }
        Ok(Self {
            x: x.unbind(),
            residual_norm: residual_norm.unbind(),
            rank,
            constraint_rank: source.constraint_rank(),
            redundant: collected(redundant.len(), redundant.iter().copied())?,
            consistent,
            statistics: Default::default(),
            source: Some((Box::new(source), sizes)),
        })
    }

    /// The work is done outside the lock, since it gives up the GIL.
    fn statistic(&self, py: Python<'_>, which: Statistic) -> PyResult<&Py<PyAny>> {
        let place = &self.statistics[which as usize];
        if let (None, Some((source, sizes))) = (place.get(), &self.source) {
            let array = source.array(py, which, *sizes)?;
            place.get_or_init(|| array.unbind());
        }
        Ok(place.get().expect("a result has its statistics or their source"))
    }
}

#[pymethods]
impl Solution {
    /// The Lagrange multipliers, of shape (P,). That of a redundant row is zero.
    ///
    /// They solve ``B.conj().T @ multipliers = A.conj().T @ (weights**2 * (c - A @ x))``.
    #[getter]
    fn multipliers(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Multipliers)
    }

    /// The (N, N) covariance of `x`, if each weight is one over its row's standard deviation.
    ///
    /// It is not scaled by the residual. If the weights are only relative, or there are none,
    /// multiply it by ``residual_norm**2 / (M - rank + constraint_rank)``.
    #[getter]
    fn covariance(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Covariance)
    }

    #[staticmethod]
    #[pyo3(signature = (arrays, ranks, redundant, consistent, /))]
    fn _restore(
        arrays: [Py<PyAny>; 4],
        ranks: [usize; 2],
        redundant: Vec<usize>,
        consistent: bool,
    ) -> Self {
        let ([x, residual_norm, multipliers, covariance], [rank, constraint_rank]) =
            (arrays, ranks);
        let statistics = [multipliers, covariance].map(OnceLock::from);
        Self {
            x,
            residual_norm,
            rank,
            constraint_rank,
            redundant,
            consistent,
            statistics,
            source: None,
        }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let arrays = (&self.x, &self.residual_norm, self.multipliers(py)?, self.covariance(py)?);
        let fields = (arrays, (self.rank, self.constraint_rank), &self.redundant, self.consistent);
        (py.get_type::<Self>().getattr("_restore")?, fields).into_pyobject(py)
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        call(&this.py().import(REPORTS)?.getattr("describe")?, (this,))
    }
}

#[derive(Clone, Copy)]
enum Statistic {
    Multipliers,
    Covariance,
}

/// The library's solution, for any type of number.
trait Source: Send + Sync {
    fn array<'py>(&self, py: Python<'py>, which: Statistic, sizes: Sizes) -> PyResult<Object<'py>>;
}

impl<T: Number> Source for conlsq::Solution<T> {
    fn array<'py>(&self, py: Python<'py>, which: Statistic, sizes: Sizes) -> PyResult<Object<'py>> {
        let Sizes { n, p, k, is_vector } = sizes;
        let work = || match which {
            Statistic::Multipliers => self.multipliers(),
            Statistic::Covariance => self.covariance(),
        };
        let entries = compute(py, [n + p, n + k], work).map_err(exception)?;
        Ok(match which {
            Statistic::Multipliers if is_vector => PyArray1::from_vec(py, entries).into_any(),
            Statistic::Multipliers => by_columns(py, entries, [p, k]),
            Statistic::Covariance => by_columns(py, entries, [n, n]),
        })
    }
}
