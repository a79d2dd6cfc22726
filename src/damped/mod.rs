//! The Levenberg–Marquardt step for a Jacobian of block-arrow form.
//!
//! ```text
//!     ⎛ J₁       L₁ ⎞              ⎛ R₁       L₁′ ⎞
//! J = ⎜    ⋱     ⋮  ⎟    J·P = Q·  ⎜    ⋱     ⋮   ⎟    Pᵀ(JᵀJ + D²)P = SᵀS
//!     ⎝       Jₗ Lₗ ⎠              ⎜       Rₗ Lₗ′ ⎟
//!                                  ⎝          R₊  ⎠
//! ```
//!
//! S has the form of R. The last columns are the border, and a dense problem is all border.
//! Everything here needs the default floating-point state.

#![forbid(unsafe_code)]

mod api;
mod arrow;
mod block_rows;
mod eliminate;
mod jacobian;
mod parameter;
mod permutation;
mod shape;
mod solve;
mod system;

#[cfg(all(test, not(neon_tests_only)))]
mod tests;

pub use api::{DampedError, DampedSolver, RankRule};
pub use shape::BlockShape;

pub(crate) use arrow::{Arrow, Ranking};
pub(crate) use jacobian::{Jacobian, factor_jacobian};
pub(crate) use parameter::find_parameter;
pub(crate) use permutation::is_permutation;
pub(crate) use shape::Shape;
pub(crate) use solve::solve;
pub(crate) use system::{FactorS, Step, System};
