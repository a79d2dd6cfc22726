//! Views of NumPy's arrays, and new arrays for results.

use conlsq::{Batch, LseScalar, MatricesRef, MatrixRef, SolveError, SolveOptions};
use numpy::npyffi::{NpyTypes, PY_ARRAY_API, get_type_object, npy_intp};
use numpy::prelude::*;
use numpy::{Complex32, Complex64, Element, PyUntypedArray};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use std::ptr::null_mut;

pub type Object<'py> = Bound<'py, PyAny>;

/// One of the four types that both sides know.
pub trait Number: LseScalar<Real: Element + Into<f64>> + Element + Send + Sync + 'static {
    const LIMITS: Option<RealMethods<Self>> = None;
}

/// What only real numbers have: the methods that set limits, and a conversion from a `float`.
#[allow(clippy::type_complexity, reason = "these are the signatures of the methods")]
pub struct RealMethods<T: LseScalar> {
    pub exactly: fn(f64) -> Option<T>,
    pub bounds: for<'a> fn(SolveOptions<'a, T>, &'a [T], &'a [T]) -> SolveOptions<'a, T>,
    pub inequalities:
        for<'a> fn(SolveOptions<'a, T>, MatrixRef<'a, T>, &'a [T], &'a [T]) -> SolveOptions<'a, T>,
    pub batch_bounds: for<'a> fn(Batch<'a, T>, &'a [T], &'a [T]) -> Batch<'a, T>,
    pub batch_inequalities:
        for<'a> fn(Batch<'a, T>, MatricesRef<'a, T>, &'a [T], &'a [T]) -> Batch<'a, T>,
}

macro_rules! reals {
    ($($real:ty),*) => {$(
        impl Number for $real {
            const LIMITS: Option<RealMethods<Self>> = Some(RealMethods {
                exactly: |value| Some(value as Self).filter(|&own| f64::from(own) == value),
                bounds: |own, lower, upper| own.bounds(lower, upper),
                inequalities: |own, g, low, high| own.inequalities(g, low, high),
                batch_bounds: |own, lower, upper| own.bounds(lower, upper),
                batch_inequalities: |own, g, low, high| own.inequalities(g, low, high),
            });
        }
    )*};
}
reals!(f32, f64);
impl Number for Complex32 {}
impl Number for Complex64 {}

/// The entries of an array, and its shape. A vector is one column.
#[derive(Clone, Copy)]
pub struct View<'a, T> {
    pub entries: &'a [T],
    pub matrix: MatrixRef<'a, T>,
    pub is_vector: bool,
    pub is_by_columns: bool,
}

impl<'a, T: Element + Copy> View<'a, T> {
    /// Views only an aligned vector or matrix of T in C or Fortran order. A subclass, such as a
    /// masked array, may mean something other than its entries.
    pub fn of(object: &'a Bound<'_, PyAny>) -> Option<Self> {
        let array = object.cast_exact::<PyUntypedArray>().ok()?;
        let (rows, columns) = match *array.shape() {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => return None,
        };
        let typed = object.cast::<numpy::PyArrayDyn<T>>().ok()?;
        // SAFETY: nothing here writes to an array. As with NumPy's own functions, the caller's other
        // threads must not either. The borrow of `object` keeps the memory alive.
        let entries = unsafe { typed.as_slice() }.ok()?;
        let is_by_columns = array.is_fortran_contiguous();
        let view = if is_by_columns { MatrixRef::new } else { MatrixRef::row_major };
        let matrix = view(entries, rows, columns).ok()?;
        Some(Self { entries, matrix, is_vector: array.ndim() == 1, is_by_columns })
    }

    pub fn matrix(object: &'a Bound<'_, PyAny>) -> Option<MatrixRef<'a, T>> {
        Self::of(object).filter(|view| !view.is_vector).map(|view| view.matrix)
    }

    pub fn vector(object: &'a Bound<'_, PyAny>) -> Option<&'a [T]> {
        Self::of(object).filter(|view| view.is_vector).map(|view| view.entries)
    }
}

pub fn no_memory<Cause>(_: Cause) -> PyErr {
    PyMemoryError::new_err("there is not enough memory")
}

pub fn exception(error: SolveError) -> PyErr {
    match error {
        SolveError::OutOfMemory => no_memory(error),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Collects items without the abort that `collect` has for a lack of memory.
pub fn collected<T>(len: usize, items: impl Iterator<Item = T>) -> PyResult<Vec<T>> {
    let mut all = Vec::new();
    all.try_reserve_exact(len).map_err(no_memory)?;
    all.extend(items);
    Ok(all)
}

/// A new vector with the same entries.
pub fn copy_of<'py, T: Element + Copy>(py: Python<'py>, entries: &[T]) -> PyResult<Object<'py>> {
    by_columns(py, entries, &[entries.len()])
}

/// A new array of up to three axes that has these entries in Fortran order. rust-numpy's constructors would panic if NumPy
/// had no memory.
pub fn by_columns<'py, T: Element + Copy>(
    py: Python<'py>,
    entries: &[T],
    shape: &[usize],
) -> PyResult<Object<'py>> {
    assert_eq!(shape.iter().product::<usize>(), entries.len());
    let (axes, mut lengths) = (shape.len() as i32, [0; 3]);
    (0..shape.len()).for_each(|axis| lengths[axis] = shape[axis] as npy_intp);
    // SAFETY: the call takes over the reference to the type, and gives a new reference or null. The
    // array is contiguous, has room for the entries, and is not yet shared.
    unsafe {
        let (class, dtype) =
            (get_type_object(py, NpyTypes::PyArray_Type), T::get_dtype(py).into_dtype_ptr());
        let array = PY_ARRAY_API.PyArray_NewFromDescr(
            py,
            class,
            dtype,
            axes,
            lengths.as_mut_ptr(),
            null_mut(),
            null_mut(),
            1,
            null_mut(),
        );
        let array = Bound::from_owned_ptr_or_err(py, array)?;
        let data = array.cast_unchecked::<numpy::PyArrayDyn<T>>().data();
        data.copy_from_nonoverlapping(entries.as_ptr(), entries.len());
        Ok(array)
    }
}

/// A new `float`, without the panic that `PyFloat::new` has for a lack of memory.
pub fn float(py: Python<'_>, value: f64) -> PyResult<Object<'_>> {
    // SAFETY: the call gives a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(py, pyo3::ffi::PyFloat_FromDouble(value)) }
}
