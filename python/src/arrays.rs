//! Views of NumPy's arrays, and new arrays for results.

use conlsq::{LseScalar, MatrixRef};
use numpy::ndarray::{Array2, ShapeBuilder};
use numpy::prelude::*;
use numpy::{Complex32, Complex64, Element, PyArray, PyArray1, PyUntypedArray};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// A copy of up to so many entries is left to NumPy, which is quicker but whose failure would be a panic.
const FEW_ENTRIES: usize = 1024;

pub type Object<'py> = Bound<'py, PyAny>;

/// One of the four types that both sides know.
pub trait Number: LseScalar<Real: Element + Into<f64>> + Element + Send + Sync + 'static {}

impl Number for f32 {}
impl Number for f64 {}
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
    /// There is one for an aligned vector or matrix of T in C or Fortran order. A subclass, such as a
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

/// Collects items without the abort that `collect` has for a lack of memory.
pub fn collected<T>(len: usize, items: impl Iterator<Item = T>) -> PyResult<Vec<T>> {
    let mut all = Vec::new();
    all.try_reserve_exact(len).map_err(no_memory)?;
    all.extend(items);
    Ok(all)
}

/// A new vector with the same entries.
pub fn copy_of<'py, T: Element + Copy>(
    py: Python<'py>,
    entries: &[T],
) -> PyResult<Bound<'py, PyArray1<T>>> {
    Ok(match entries.len() {
        ..=FEW_ENTRIES => PyArray1::from_slice(py, entries),
        len => PyArray1::from_vec(py, collected(len, entries.iter().copied())?),
    })
}

/// The matrix that has these entries column by column.
pub fn by_columns<T: Element>(
    py: Python<'_>,
    entries: Vec<T>,
    [rows, columns]: [usize; 2],
) -> Bound<'_, PyAny> {
    let matrix = Array2::from_shape_vec((rows, columns).f(), entries).expect("the sizes match");
    PyArray::from_owned_array(py, matrix).into_any()
}
