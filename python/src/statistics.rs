//! The results of a linear problem that are computed on request.

use crate::arrays::{Number, Object, by_columns, exception};
use crate::gil::compute;
use conlsq::SolveError;
use numpy::{Complex32, Complex64, Element};
use pyo3::prelude::*;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub n: usize,
    pub p: usize,
    /// Q, if there are bounds or inequalities.
    pub q: Option<usize>,
    pub k: usize,
    /// Whether the results lack the axis of length K.
    pub is_vector: bool,
}

/// The statistics of a solution, in the order in which its pickle holds them.
#[derive(Clone, Copy)]
pub enum Statistic {
    Multipliers,
    Covariance,
    InequalityMultipliers,
    BoundMultipliers,
    Active,
    ActiveInequalities,
    Undetermined,
    DegreesOfFreedom,
    Errors,
    AbsoluteErrors,
}

use Statistic::*;

/// Every [`Statistic`].
pub const STATISTICS: [Statistic; 10] = [
    Multipliers,
    Covariance,
    InequalityMultipliers,
    BoundMultipliers,
    Active,
    ActiveInequalities,
    Undetermined,
    DegreesOfFreedom,
    Errors,
    AbsoluteErrors,
];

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
            pub fn array<'py>(&self, py: Python<'py>, which: Statistic, sizes: Sizes) -> PyResult<Object<'py>> {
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
    own: &conlsq::Solution<T>,
    which: Statistic,
    sizes: Sizes,
) -> PyResult<Object<'py>> {
    let (Sizes { n, p, k, .. }, q) = (sizes, sizes.q.unwrap_or(0));
    // Without limits, the right-hand sides share some statistics.
    let (each, shared) = (!sizes.is_vector, !sizes.is_vector && sizes.q.is_some());
    match which {
        Multipliers => array(py, sizes, (&[p, k], each), || own.multipliers()),
        Covariance => array(py, sizes, (&[n, n, k], shared), || own.covariance()),
        InequalityMultipliers => array(py, sizes, (&[q, k], each), || own.inequality_multipliers()),
        BoundMultipliers => array(py, sizes, (&[n, k], each), || own.bound_multipliers()),
        Active => array(py, sizes, (&[n, k], each), || own.active()),
        ActiveInequalities => array(py, sizes, (&[q, k], each), || own.active_inequalities()),
        Undetermined => array(py, sizes, (&[n, k], shared), || own.undetermined()),
        DegreesOfFreedom => match array(py, sizes, (&[k], shared), || own.degrees_of_freedom())? {
            counts if shared => counts.call_method1("astype", ("int64",)),
            count => count.call_method0("item"),
        },
        Errors => array(py, sizes, (&[n, k], each), || own.errors(false)),
        AbsoluteErrors => array(py, sizes, (&[n, k], each), || own.errors(true)),
    }
}

/// An array of what `work` gives. It has the last axis of `shape` only if it `has_sides`.
fn array<'py, E: Element + Copy + Send>(
    py: Python<'py>,
    Sizes { n, p, q, k, .. }: Sizes,
    (shape, has_sides): (&[usize], bool),
    work: impl Send + FnOnce() -> Result<Vec<E>, SolveError>,
) -> PyResult<Object<'py>> {
    let entries = compute(py, [n + p + q.unwrap_or(0), n + k], work).map_err(exception)?;
    by_columns(py, &entries, &shape[..shape.len() - usize::from(!has_sides)])
}
