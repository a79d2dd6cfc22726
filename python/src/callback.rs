//! Calls into Python code that a daemon thread can survive.
//!
//! Before version 3.14, an interpreter that is shutting down ends such a thread with `pthread_exit`. That
//! would unwind our frames, whose destructors need the GIL, and abort the process.

use crate::arrays::Object;
use pyo3::ffi::{PyObject, PyObject_CallObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::hint::black_box;
use std::mem::{forget, transmute};

type Declared = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type Call = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

/// Holds the thread until the process ends, as later versions of Python do themselves.
struct Parked;

impl Drop for Parked {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

pub fn call<'py>(
    callable: &Object<'py>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error = PyErr>,
) -> PyResult<Object<'py>> {
    let arguments = arguments.into_pyobject(callable.py())?;
    // SAFETY: PyO3 declares this function as one that never unwinds, which is all that differs. The compiler must
    // not see through the pointer, or the call would take on that declaration.
    let call_object = unsafe { transmute::<Declared, Call>(black_box(PyObject_CallObject)) };
    let if_unwound = Parked;
    // SAFETY: both objects are alive, the second is a tuple, and the thread is attached.
    let result = unsafe { call_object(callable.as_ptr(), arguments.as_ptr()) };
    forget(if_unwound);
    // SAFETY: the result is a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(callable.py(), result) }
}
