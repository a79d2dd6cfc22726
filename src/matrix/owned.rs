//! Vectors and matrices on the heap, whose allocation may fail.

#![forbid(unsafe_code)]

use super::{MatMut, MatRef, Scalar, VecMut, VecRef};
use crate::runtime::system::{Native, System};

#[derive(Clone, Copy, Debug)]
pub(crate) struct OutOfMemory;

pub(crate) type Allocated<T> = Result<T, OutOfMemory>;

/// An empty vector that takes `capacity` items without another allocation.
pub(crate) fn reserved<T>(capacity: usize) -> Allocated<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).map_err(|_| OutOfMemory)?;
    Native::prefer_huge_pages(items.spare_capacity_mut());
    Ok(items)
}

pub(crate) fn collected<T>(items: impl ExactSizeIterator<Item = T>) -> Allocated<Vec<T>> {
    let mut all = reserved(items.len())?;
    all.extend(items);
    Ok(all)
}

pub(crate) fn repeated<T: Clone>(value: T, count: usize) -> Allocated<Vec<T>> {
    collected(std::iter::repeat_n(value, count))
}

/// One value on the heap. `Box::new` aborts if there is no memory, but a boxed array can be made from a `Vec`.
pub(crate) type Boxed<T> = Box<[T; 1]>;

pub(crate) fn boxed<T>(value: T) -> Allocated<Boxed<T>> {
    collected(std::iter::once(value))?.try_into().map_err(|_| OutOfMemory)
}

/// A column-major matrix that owns its elements.
pub(crate) struct Owned<T> {
    data: Vec<T>,
    rows: usize,
    columns: usize,
}

impl<T: Scalar> Owned<T> {
    pub fn zeros(rows: usize, columns: usize) -> Allocated<Self> {
        let len = rows.checked_mul(columns).ok_or(OutOfMemory)?;
        Ok(Self { data: repeated(T::ZERO, len)?, rows, columns })
    }

    pub fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> T,
    ) -> Allocated<Self> {
        let entry = &entry;
        Self::from_columns(rows, columns, |j| (0..rows).map(move |i| entry(i, j)))
    }

    /// `column(j)` gives exactly `rows` entries.
    pub fn from_columns<Column: Iterator<Item = T>>(
        rows: usize,
        columns: usize,
        column: impl Fn(usize) -> Column,
    ) -> Allocated<Self> {
        let mut data = reserved(rows.checked_mul(columns).ok_or(OutOfMemory)?)?;
        (0..columns).for_each(|j| data.extend(column(j)));
        Ok(Self { data, rows, columns })
    }

    pub fn copy_of(matrix: MatRef<'_, T>) -> Allocated<Self> {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let mut data = reserved(rows * columns)?;
        for column in matrix.each_column() {
            match column.is_contiguous() {
                true => data.extend_from_slice(column.as_slice()),
                false => data.extend(column.iter()),
            }
        }
        Ok(Self { data, rows, columns })
    }

    pub fn rb(&self) -> MatRef<'_, T> {
        VecRef::new(&self.data).into_matrix(self.rows, self.columns)
    }

    pub fn rb_mut(&mut self) -> MatMut<'_, T> {
        VecMut::new(&mut self.data).into_matrix(self.rows, self.columns)
    }
}

impl<T> Owned<T> {
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn column(&self, j: usize) -> &[T] {
        &self.data[j * self.rows..][..self.rows]
    }

    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.data[j * self.rows..][..self.rows]
    }

    pub fn as_slice(&self) -> &[T] {
        &self.data
    }

    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.data
    }

    pub fn into_vec(self) -> Vec<T> {
        self.data
    }
}
