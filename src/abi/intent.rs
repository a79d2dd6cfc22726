//! Pointer types that say how a routine uses an argument, as Fortran's `intent` does.

use std::ffi::{c_char, c_void};

pub(super) type In<T> = *const T;
pub(super) type Out<T> = *mut T;
pub(super) type InOut<T> = *mut T;

pub(super) type InArray<T> = *const T;
pub(super) type OutArray<T> = *mut T;
pub(super) type InOutArray<T> = *mut T;

/// The argument after a matrix is its leading dimension.
pub(super) type InMatrix<T> = *const T;
pub(super) type OutMatrix<T> = *mut T;
pub(super) type InOutMatrix<T> = *mut T;

/// An option, of which only the first letter is read.
pub(super) type Letter = *const c_char;

/// A procedure that may be null in C, and absent in Fortran.
pub(super) type Optional<F> = Option<F>;

/// An address that is only passed on to a callback.
pub(super) type Context = *mut c_void;
