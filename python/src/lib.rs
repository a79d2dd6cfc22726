//! `conlsq._core`, which lends NumPy's arrays to the library, and wraps its results.
//!
//! It takes only arrays that can be read as they are. The Python code converts all others, and explains
//! what is wrong with them.

mod accumulator;
mod arrays;
mod callback;
mod fit;
mod lse;
mod solution;

use pyo3::marker::Ungil;
use pyo3::prelude::*;

/// Work of fewer operations takes microseconds. Once given up, the GIL may take milliseconds to come back.
const DETACHED_OPERATIONS: usize = 20_000;

/// Runs `work` on a matrix of these sizes, and lets other threads run meanwhile unless it is tiny.
fn compute<R: Ungil>(
    py: Python<'_>,
    [rows, columns]: [usize; 2],
    work: impl Ungil + FnOnce() -> R,
) -> R {
    match rows.saturating_mul(columns).saturating_mul(columns) < DETACHED_OPERATIONS {
        true => work(),
        false => py.detach(work),
    }
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::accumulator::State;
    #[pymodule_export]
    use super::fit::{Covariances, check_jacobian, fit};
    #[pymodule_export]
    use super::lse::solve;
    #[pymodule_export]
    use super::solution::Solution;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
