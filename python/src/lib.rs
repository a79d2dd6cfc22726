//! `conlsq._core`, which lends NumPy's arrays to the library, and wraps its results.
//!
//! It takes only arrays that can be read as they are. The Python code converts all others, and explains
//! what is wrong with them.

mod accumulator;
mod arrays;
mod batch;
mod callback;
mod fit;
mod gil;
mod limits;
mod lse;
mod model;
mod solution;
mod statistics;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::accumulator::State;
    #[pymodule_export]
    use super::batch::solve_batch;
    #[pymodule_export]
    use super::fit::{Covariances, check_jacobian, fit};
    #[pymodule_export]
    use super::lse::solve;
    #[pymodule_export]
    use super::solution::Solution;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
