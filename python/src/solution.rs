//! The result of a linear problem. A class in Python would add a quarter to the time of a tiny one.

use crate::arrays::{Number, Object, by_columns, collected, copy_of, float};
use crate::callback::call;
use crate::statistics::{STATISTICS, Sizes, Source, Statistic};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use std::sync::OnceLock;

/// The Python code that prints a solution, warns of its flaws, and completes an old pickle.
const REPORTS: &str = "conlsq._solution";

/// The result of `lse` and of `Accumulator.solve`.
///
/// If c has K columns, then `x`, `residual_norm`, the multipliers, the active limits and the errors
/// gain a last axis of length K. With bounds or inequalities, so do `covariance`, `undetermined` and
/// `degrees_of_freedom`. The statistics are computed when they are first read, or the result is pickled.
#[pyclass(frozen, module = "conlsq")]
pub struct Solution {
    /// The solution, of shape (N,). Where there are many, it is the one of least 2-norm, unless that
    /// one reaches a limit.
    #[pyo3(get)]
    x: Py<PyAny>,
    /// The 2-norm of ``weights * (c - A @ x)``.
    #[pyo3(get)]
    residual_norm: Py<PyAny>,
    /// The rank of A and B together. If it is N, `x` is unique.
    #[pyo3(get)]
    rank: usize,
    /// The rank of B.
    #[pyo3(get)]
    constraint_rank: usize,
    /// An array of the redundant rows, or `None` if there are none.
    redundant: Option<Py<PyAny>>,
    /// Whether all constraints can hold. If not, `x` keeps its bounds, and first minimises the 2-norm
    /// of the violations of the others.
    #[pyo3(get)]
    consistent: bool,
    /// False if `max_iterations` was reached, so that `x` may not be a minimiser.
    #[pyo3(get)]
    converged: bool,
    /// The statistics, once they are known. One that an old pickle lacks is `None`.
    statistics: [OnceLock<Py<PyAny>>; STATISTICS.len()],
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
            false => (by_columns(py, x, &[sizes.n, sizes.k])?, copy_of(py, norms)?),
        };
        let (rank, consistent, converged) =
            (source.rank(), source.is_consistent(), source.is_converged());
        let flags = (source.is_unique(), consistent, converged, !source.has_overflowed());
        if flags != (true, true, true, true) || !source.suspect_rows().is_empty() {
            let facts = (
                (rank, sizes.n, sizes.p, sizes.q.is_some()),
                flags,
                copy_of(py, source.suspect_rows())?,
            );
            call(&py.import(REPORTS)?.getattr("warn_of")?, facts)?;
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
            converged,
            statistics: Default::default(),
            source: Some((source.into(), sizes)),
        })
    }

    /// Computes a statistic on first use. That happens outside the lock, since it gives up the GIL.
    fn stored(&self, py: Python<'_>, which: Statistic) -> PyResult<&Py<PyAny>> {
        let place = &self.statistics[which as usize];
        if let (None, Some((source, sizes))) = (place.get(), &self.source) {
            let array = source.array(py, which, *sizes)?;
            place.get_or_init(|| array.unbind());
        }
        Ok(place.get().expect("a result has its statistics or their source"))
    }

    fn statistic(&self, py: Python<'_>, which: Statistic) -> PyResult<&Py<PyAny>> {
        let missing = || {
            PyValueError::new_err(
                "this result was pickled by a version of conlsq that did not keep that statistic",
            )
        };
        Some(self.stored(py, which)?).filter(|own| !own.is_none(py)).ok_or_else(missing)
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

    /// For each unknown: -1 if it is on its lower bound or fixed, 1 on its upper bound, and else 0.
    #[getter]
    fn active(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Active)
    }

    /// The same for each row of G.
    #[getter]
    fn active_inequalities(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::ActiveInequalities)
    }

    /// The Lagrange multipliers of B, of shape (P,). That of a redundant row is zero.
    ///
    /// With those of G and of the bounds, they solve
    /// ``B.conj().T @ multipliers + G.T @ inequality_multipliers + bound_multipliers =
    /// A.conj().T @ (weights**2 * (c - A @ x))``.
    #[getter]
    fn multipliers(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Multipliers)
    }

    /// The multipliers of G. One is positive only at its upper limit, and negative only at its lower one.
    #[getter]
    fn inequality_multipliers(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::InequalityMultipliers)
    }

    /// The multipliers of the bounds, whose signs follow the same rule.
    #[getter]
    fn bound_multipliers(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::BoundMultipliers)
    }

    /// The (N, N) covariance of `x`, if each weight is one over its row's standard deviation.
    ///
    /// It treats the active limits as equalities. It is not scaled by the residual. If the weights are
    /// only relative, or there are none, multiply it by ``residual_norm**2 / degrees_of_freedom``.
    #[getter]
    fn covariance(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Covariance)
    }

    /// For each unknown, whether the data and the constraints leave it open.
    #[getter]
    fn undetermined(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::Undetermined)
    }

    /// The rows of nonzero weight, less the independent combinations of unknowns that they determine.
    #[getter]
    fn degrees_of_freedom(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.statistic(py, Statistic::DegreesOfFreedom)
    }

    /// The standard errors of `x`.
    ///
    /// They are scaled by the residual, unless `absolute_sigma` says that each weight is one over its
    /// row's standard deviation. An error is infinite for an undetermined unknown, zero for a fixed
    /// one, and NaN for one on a bound. A scaled error is also NaN if there are no degrees of freedom.
    #[pyo3(signature = (absolute_sigma=false))]
    fn errors<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = PyAnyMethods::is_truthy)] absolute_sigma: bool,
    ) -> PyResult<Object<'py>> {
        let which = if absolute_sigma { Statistic::AbsoluteErrors } else { Statistic::Errors };
        self.statistic(py, which)?.bind(py).call_method1(intern!(py, "copy"), ("K",))
    }

    /// `later` has what was added after the first version: `converged`, and the other statistics.
    #[staticmethod]
    #[pyo3(signature = (arrays, ranks, redundant, consistent, later=None, /))]
    fn _restore(
        arrays: [Py<PyAny>; 4],
        ranks: [usize; 2],
        redundant: &Object<'_>,
        consistent: bool,
        later: Option<(bool, [Py<PyAny>; STATISTICS.len() - 2])>,
    ) -> PyResult<Self> {
        let (py, [x, residual_norm, multipliers, covariance]) = (redundant.py(), arrays);
        let [rank, constraint_rank] = ranks;
        let (converged, others) = match later {
            Some(later) => later,
            None => (
                true,
                call(&py.import(REPORTS)?.getattr("later_statistics")?, (&x, rank, &covariance))?
                    .extract()?,
            ),
        };
        let mut all = [multipliers, covariance].into_iter().chain(others);
        Ok(Self {
            x,
            residual_norm,
            rank,
            constraint_rank,
            redundant: Some(
                py.import("numpy")?.call_method1("array", (redundant, "intp"))?.unbind(),
            ),
            consistent,
            converged,
            statistics: STATISTICS.map(|_| all.next().map_or_else(OnceLock::new, OnceLock::from)),
            source: None,
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        STATISTICS.iter().try_for_each(|&which| self.stored(py, which).map(drop))?;
        let all = collected(STATISTICS.len(), self.statistics.iter().filter_map(OnceLock::get))?;
        let (arrays, ranks) =
            ((&self.x, &self.residual_norm, all[0], all[1]), (self.rank, self.constraint_rank));
        let fields = (
            arrays,
            ranks,
            self.redundant(py)?,
            self.consistent,
            (self.converged, all[2..].to_vec()),
        );
        (py.get_type::<Self>().getattr("_restore")?, fields).into_pyobject(py)
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        call(&this.py().import(REPORTS)?.getattr("describe")?, (this,))
    }
}
