//! Fast, careful least squares, as safe Rust and under LAPACK's and SLICOT's names.
//!
//! - [`solve_lse`] minimises ‖c − A·x‖₂ subject to B·x = d, in four precisions, and
//!   [`solve_lse_with_accuracy`] also says how far to trust x.
//! - [`Observations::solve`] does so for any sizes and ranks, with weights, many right-hand sides and
//!   the covariance. An [`Accumulator`] takes the rows of that problem in pieces.
//! - A [`Batch`] solves many small problems of one shape in one call.
//! - [`GlobalFit`] fits a nonlinear [`Model`] to many data sets that share some parameters.
//! - [`DampedSolver`] takes single Levenberg–Marquardt steps, for an iteration of your own.
//!
//! Matrices are slices, viewed through [`MatrixMut`] or [`MatrixRef`].
//!
//! # Features
//!
//! `symbols`, which is on by default, defines the C and Fortran symbols of `conlsq.h`. In a program
//! that links the crate, `dgglse_` and the rest are then these. With `default-features = false` the
//! Rust API is the same and nothing is exported, as a static LAPACK or a `cdylib` needs.

// Parts of the lower layers serve only the symbols. No unit test calls those, which are slow to compile.
#![cfg_attr(any(test, not(feature = "symbols")), allow(dead_code, unused_imports))]

// Each layer uses only those after it.
#[cfg(all(feature = "symbols", not(test)))]
mod abi;

mod api;
mod fit;

mod damped;
mod general;
mod lse;

mod factor;

mod kernel;

mod runtime;

mod matrix;

#[cfg(test)]
mod testing;

pub use api::{
    Accumulator, Batch, BatchResults, LseScalar, Observations, Solution, SolveOptions, solve_lse,
    solve_lse_with_accuracy,
};
pub use damped::{BlockShape, DampedError, DampedSolver, RankRule};
pub use fit::{
    Covariance, Derivatives, Fit, FitError, GlobalFit, JacobianCheck, Loss, Model, Progress,
    Setting, Stop, SubsetModel,
};
pub use general::{Argument, BatchSummary, SolveError, StateError};
pub use lse::{Accuracy, LseError};
pub use matrix::{LayoutError, MatricesRef, MatrixMut, MatrixRef};
