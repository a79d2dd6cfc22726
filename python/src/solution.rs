//! The result of a linear problem. A class in Python would add a quarter to the time of a tiny one.

use crate::arrays::{Number, Object, by_columns, copy_of, exception, float};
use crate::callback::call;
use crate::gil::compute;
use numpy::{Complex32, Complex64};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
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
    /// An array of the redundant rows, or `None` if there are none.
    redundant: Option<Py<PyAny>>,
    /// Whether ``B @ x = d`` can hold. If not, `x` minimises the norm of ``d - B @ x`` first.
    #[pyo3(get)]
    consistent: bool,
    /// The multipliers and the covariance, once they are known.
    statistics: [OnceLock<Py<PyAny>>; 2],
    /// The factors. A result from a pickle has none, since it has its statistics already.
    source: Option<(Source, Sizes)>,
}

impl Solution {
    pub fn new<T: Number>(
        py: Python<'_>,
        source: conlsq::Solution<T>,
        sizes: Sizes,
    ) -> PyResult<Self>
    where
        Source: From<conlsq::Solution<T>>,
    {
        let (x, norms, redundant) = (source.x(), source.residual_norms(), source.redundant());
        let (x, residual_norm) = match sizes.is_vector {
            true => (copy_of(py, x)?, float(py, norms[0].into())?),
            false => (by_columns(py, x, [sizes.n, sizes.k])?, copy_of(py, norms)?),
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
            redundant: (!redundant.is_empty())
                .then(|| copy_of(py, redundant))
                .transpose()?
                .map(Bound::unbind),
            consistent,
            statistics: Default::default(),
            source: Some((source.into(), sizes)),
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
    /// A list of the rows of B that depend on earlier rows.
    #[getter]
    fn redundant<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        match &self.redundant {
            Some(rows) => rows.bind(py).call_method0(intern!(py, "tolist")),
            None => py.get_type::<PyList>().call0(),
        }
    }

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
        redundant: &Object<'_>,
        consistent: bool,
    ) -> PyResult<Self> {
        let rows = redundant.py().import("numpy")?.call_method1("array", (redundant, "intp"))?;
        let ([x, residual_norm, multipliers, covariance], [rank, constraint_rank]) =
            (arrays, ranks);
        let statistics = [multipliers, covariance].map(OnceLock::from);
        let redundant = Some(rows.unbind());
        Ok(Self {
            x,
            residual_norm,
            rank,
            constraint_rank,
            redundant,
            consistent,
            statistics,
            source: None,
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let arrays = (&self.x, &self.residual_norm, self.multipliers(py)?, self.covariance(py)?);
        let fields =
            (arrays, (self.rank, self.constraint_rank), self.redundant(py)?, self.consistent);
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

/// The library's solution, for any type of number. A `Box` would abort if the memory ran out.
pub enum Source {
    S(conlsq::Solution<f32>),
    D(conlsq::Solution<f64>),
    C(conlsq::Solution<Complex32>),
    Z(conlsq::Solution<Complex64>),
}

macro_rules! sources {
    ($($variant:ident: $number:ty),*) => {
        $(impl From<conlsq::Solution<$number>> for Source {
            fn from(solution: conlsq::Solution<$number>) -> Self {
                Self::$variant(solution)
            }
        })*

        impl Source {
            fn array<'py>(&self, py: Python<'py>, which: Statistic, sizes: Sizes) -> PyResult<Object<'py>> {
                match self {
                    $(Self::$variant(solution) => statistic_of(py, solution, which, sizes),)*
                }
            }
        }
    };
}
sources!(S: f32, D: f64, C: Complex32, Z: Complex64);

fn statistic_of<'py, T: Number>(
    py: Python<'py>,
    solution: &conlsq::Solution<T>,
    which: Statistic,
    Sizes { n, p, k, is_vector }: Sizes,
) -> PyResult<Object<'py>> {
    let work = || match which {
        Statistic::Multipliers => solution.multipliers(),
        Statistic::Covariance => solution.covariance(),
    };
    let entries = compute(py, [n + p, n + k], work).map_err(exception)?;
    match which {
        Statistic::Multipliers if is_vector => copy_of(py, &entries),
        Statistic::Multipliers => by_columns(py, &entries, [p, k]),
        Statistic::Covariance => by_columns(py, &entries, [n, n]),
    }
}
