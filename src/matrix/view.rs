//! Strided views: a pointer and strides, since the gaps between columns are not ours.
//!
//! Views behave like `&[Cell<T>]`: they are `Copy`, write through `&self` and never make a
//! reference, so a host's arrays may interleave. Unlike cells they cross threads. That rests on
//! one rule, which every parallel loop states: no task writes what another one is using.

use super::Scalar;
use std::{marker::PhantomData, ops::Range};

/// `len` elements, `stride` apart. A stride wraps round to go backwards.
#[derive(Clone, Copy)]
pub(crate) struct Vector<'a, T> {
    start: *mut T,
    len: usize,
    stride: usize,
    borrow: PhantomData<&'a T>,
}

/// A matrix with a stride in each direction.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, T> {
    /// The first column.
    first: Vector<'a, T>,
    columns: usize,
    column_stride: usize,
}

// SAFETY: see the rule at the top of this file.
unsafe impl<T: Send> Sync for Vector<'_, T> {}

impl<'a, T: Copy> Vector<'a, T> {
    /// # Safety
    /// `len` elements at `start` stay valid during `'a` for every access made through the view.
    #[inline(always)]
    pub unsafe fn from_raw(start: *mut T, len: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::from_raw_strided(start, len, 1) }
    }

    /// # Safety
    /// As [`Self::from_raw`], for elements `stride` apart.
    #[inline(always)]
    pub unsafe fn from_raw_strided(start: *mut T, len: usize, stride: usize) -> Self {
        Self { start, len, stride, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn new(data: &'a mut [T]) -> Self {
        // SAFETY: the slice is ours for 'a.
        unsafe { Self::from_raw(data.as_mut_ptr(), data.len()) }
    }

    /// A view of an input, which the solvers only read.
    #[inline(always)]
    pub fn input(data: &'a [T]) -> Self {
        // SAFETY: the slice is readable for 'a.
        unsafe { Self::from_raw(data.as_ptr().cast_mut(), data.len()) }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_contiguous(self) -> bool {
        self.stride == 1
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut T {
        self.start
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> T {
        assert!(index < self.len);
        // SAFETY: inside the view.
        unsafe { self.address(index).read() }
    }

    #[inline(always)]
    pub fn set(self, index: usize, value: T) {
        assert!(index < self.len);
        // SAFETY: inside the view.
        unsafe { self.address(index).write(value) }
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        Self { start: self.address(range.start), len: range.end - range.start, ..self }
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        let start = self.address(self.len.saturating_sub(1));
        Self { start, stride: self.stride.wrapping_neg(), ..self }
    }

    #[inline(always)]
    fn address(self, index: usize) -> *mut T {
        self.start.wrapping_add(index.wrapping_mul(self.stride))
    }

    #[inline(always)]
    pub fn split_at(self, index: usize) -> (Self, Self) {
        (self.part(0..index), self.part(index..self.len))
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = T> + use<'a, T> {
        (0..self.len).map(move |index| self.get(index))
    }

    /// Sets the elements in ascending order.
    #[inline(always)]
    pub fn fill_with(self, mut value: impl FnMut(usize) -> T) {
        for index in 0..self.len {
            self.set(index, value(index));
        }
    }

    #[inline(always)]
    pub fn fill(self, value: T) {
        self.fill_with(|_| value);
    }

    /// Sets a contiguous vector to zero, at the speed of `memset`.
    #[inline(always)]
    pub fn zero(self)
    where
        T: Scalar,
    {
        assert!(self.is_contiguous());
        if self.len > 0 {
            // SAFETY: inside the view, and a scalar whose bits are all clear is zero.
            unsafe { self.start.write_bytes(0, self.len) }
        }
    }

    #[inline(always)]
    pub fn update(self, map: impl Fn(T) -> T) {
        self.fill_with(|index| map(self.get(index)));
    }

    /// Copies in ascending order, so `source` may overlap from above.
    #[inline(always)]
    pub fn copy_from(self, source: Self) {
        assert!(self.len == source.len);
        self.fill_with(|index| source.get(index));
    }

    #[inline(always)]
    pub fn swap_with(self, other: Self) {
        assert!(self.len == other.len);
        for index in 0..self.len {
            let own = self.get(index);
            self.set(index, other.get(index));
            other.set(index, own);
        }
    }

    /// The same elements as a column-major matrix without gaps.
    #[inline(always)]
    pub fn as_matrix(self, rows: usize, columns: usize) -> Matrix<'a, T> {
        assert!(rows * columns == self.len);
        Matrix {
            first: Self { len: rows, ..self },
            columns,
            column_stride: rows.wrapping_mul(self.stride),
        }
    }

    #[inline(always)]
    pub fn as_column(self) -> Matrix<'a, T> {
        self.as_matrix(self.len, 1)
    }
}

impl<'a, T: Copy> Matrix<'a, T> {
    /// A column-major matrix.
    ///
    /// # Safety
    /// Its elements stay valid during `'a` for every access made through the view.
    #[inline(always)]
    pub unsafe fn from_raw(start: *mut T, rows: usize, columns: usize, stride: usize) -> Self {
        // SAFETY: the caller's promise; without columns, the first one is out of reach.
        Self { first: unsafe { Vector::from_raw(start, rows) }, columns, column_stride: stride }
    }

    #[inline(always)]
    pub fn rows(self) -> usize {
        self.first.len
    }

    #[inline(always)]
    pub fn columns(self) -> usize {
        self.columns
    }

    #[inline(always)]
    pub fn column_stride(self) -> usize {
        self.column_stride
    }

    #[inline(always)]
    pub fn is_column_major(self) -> bool {
        self.first.is_contiguous()
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut T {
        self.first.start
    }

    #[inline(always)]
    pub fn column(self, column: usize) -> Vector<'a, T> {
        assert!(column < self.columns);
        Vector { start: self.offset(column), ..self.first }
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> Vector<'a, T> {
        self.transposed().column(row)
    }

    #[inline(always)]
    pub fn diagonal(self) -> Vector<'a, T> {
        let stride = self.first.stride.wrapping_add(self.column_stride);
        Vector { len: self.rows().min(self.columns), stride, ..self.first }
    }

    #[inline(always)]
    pub fn get(self, row: usize, column: usize) -> T {
        self.column(column).get(row)
    }

    #[inline(always)]
    pub fn set(self, row: usize, column: usize, value: T) {
        self.column(column).set(row, value);
    }

    #[inline(always)]
    pub fn block(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        assert!(columns.start <= columns.end && columns.end <= self.columns);
        let first = Vector { start: self.offset(columns.start), ..self.first }.part(rows);
        Self { first, columns: columns.end - columns.start, ..self }
    }

    #[inline(always)]
    pub fn row_range(self, rows: Range<usize>) -> Self {
        self.block(rows, 0..self.columns)
    }

    #[inline(always)]
    pub fn column_range(self, columns: Range<usize>) -> Self {
        self.block(0..self.rows(), columns)
    }

    #[inline(always)]
    pub fn transposed(self) -> Self {
        let first = Vector { len: self.columns, stride: self.column_stride, ..self.first };
        Self { first, columns: self.first.len, column_stride: self.first.stride }
    }

    /// The same columns, last first.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        let first = Vector { start: self.offset(self.columns.saturating_sub(1)), ..self.first };
        Self { first, column_stride: self.column_stride.wrapping_neg(), ..self }
    }

    #[inline(always)]
    pub fn each_column(self) -> impl Iterator<Item = Vector<'a, T>> + Clone + use<'a, T> {
        (0..self.columns).map(move |column| self.column(column))
    }

    /// The part of each column on and above the diagonal.
    #[inline(always)]
    pub fn upper_columns(self) -> impl Iterator<Item = Vector<'a, T>> + Clone + use<'a, T> {
        (0..self.columns).map(move |j| self.column(j).part(0..self.rows().min(j + 1)))
    }

    /// Copies column by column in ascending order, so `source` may overlap from above.
    pub fn copy_from(self, source: Self) {
        assert!(self.columns == source.columns);
        for column in 0..self.columns {
            self.column(column).copy_from(source.column(column));
        }
    }

    #[inline(always)]
    fn offset(self, column: usize) -> *mut T {
        self.first.start.wrapping_add(column.wrapping_mul(self.column_stride))
    }
}
