//! Least squares with equality constraints: minimise ‖c − A·x‖₂ subject to B·x = d.
//!
//! The method is LAPACK's, the generalized RQ factorization:
//!
//! ```text
//! B = (0 R)·Q       A = Z·T·Q       y = Q·x
//! R·y₂ = d          T₁₁·y₁ = (Zᴴc)₁ − T₁₂·y₂
//! ```

#![forbid(unsafe_code)]

mod accuracy;
mod by_folds;
pub(crate) mod checked;
mod in_place;
mod method;
mod on_tile;
mod problem;
mod scaling;
mod screening;
mod substitute;
mod tile;
mod verdict;

#[cfg(all(test, not(neon_tests_only)))]
mod tests;

pub use accuracy::Accuracy;
pub use checked::LseError;

pub(crate) use method::solve;
pub(crate) use problem::{Problem, workspace_len};
pub(crate) use verdict::Singular;
