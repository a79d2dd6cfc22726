//! The safe Rust interface to the constrained solvers, which share one trait for their four types of number.

#![forbid(unsafe_code)]

mod accumulator;
mod batch;
mod general;
mod lse;
mod scalar;
mod solution;

pub use accumulator::Accumulator;
pub use batch::{Batch, BatchResults};
pub use general::{Observations, SolveOptions};
pub use lse::{solve_lse, solve_lse_with_accuracy};
pub use scalar::LseScalar;
pub use solution::Solution;
