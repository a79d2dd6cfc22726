//! Fast, careful least squares, as safe Rust and under LAPACK's and SLICOT's names.
//!
//! - [`solve_lse`] minimises ‖c − A·x‖₂ subject to B·x = d, in four precisions, and
//!   [`solve_lse_with_accuracy`] also says how far to trust x.
//! - [`DampedSolver`] takes Levenberg–Marquardt steps on dense and block-structured Jacobians.
//!
//! Matrices are column-major slices, viewed through [`MatrixMut`]. The crate also defines the C and
//! Fortran symbols of `conlsq.h`, so in a program that links it, `dgglse_` and the rest are these.

// Each layer uses only those after it.
mod abi;

mod damped;
mod lse;

mod factor;

mod kernel;

mod runtime;

mod matrix;

pub use damped::{BlockShape, DampedError, DampedSolver, RankRule};
pub use lse::{Accuracy, LseError, LseScalar, solve_lse, solve_lse_with_accuracy};
pub use matrix::{LayoutError, MatrixMut};
