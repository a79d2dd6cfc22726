//! The C and Fortran interface: pointers in, INFO and XERBLA out, and no arithmetic.
//!
//! `routines` declares each routine once, generic in the number type and the integer's width. It
//! checks the arguments in the original's order and calls a solver.

// A routine has the original's arguments, in their order. Each is valid as `conlsq.h` describes,
// once the checks before its use have passed: that is the safety argument for the whole layer.
#![allow(clippy::too_many_arguments, unsafe_op_in_unsafe_fn)]

mod arguments;
mod batch;
mod call;
mod constrained;
mod damped;
mod extended;
mod fit;
#[cfg(detours)]
mod foreign;
mod general;
mod intent;
mod lapacke;
mod routines;
mod sized;
mod structure;
mod trace;
