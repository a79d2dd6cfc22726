//! Views of evenly spaced matrices of one shape, which are the operands of a batch.

use super::view::Matrix;
use super::{MatMut, MatRef, Scalar, VecMut, Vector};
use std::marker::PhantomData;

/// `count` matrices that lie `stride` elements apart.
#[derive(Clone, Copy)]
pub(crate) struct Matrices<T, Borrow> {
    /// The first matrix, which is never accessed if there are none.
    first: Matrix<T, Borrow>,
    count: usize,
    stride: usize,
}

pub(crate) type MatsRef<'a, T> = Matrices<T, &'a T>;
pub(crate) type MatsMut<'a, T> = Matrices<T, &'a mut T>;

impl<T, Borrow> Matrices<T, Borrow> {
    /// # Safety
    /// The caller could hold a `Borrow` of each element of each matrix. So writable matrices do not overlap.
    #[inline]
    pub unsafe fn from_raw(first: Matrix<T, Borrow>, count: usize, stride: usize) -> Self {
        Self { first, count, stride }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The count, the rows and the columns.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        [self.count, self.first.rows(), self.first.columns()]
    }

    /// The distances to the next matrix, to the next row and to the next column.
    #[inline]
    pub fn strides(&self) -> [isize; 3] {
        [self.stride as isize, self.first.row_stride(), self.first.column_stride()]
    }

    /// Where a matrix starts, or would start.
    #[inline]
    pub fn address(&self, index: usize) -> *const T {
        self.first.first.start.wrapping_add(index.wrapping_mul(self.stride))
    }

    /// Another view of a matrix, with elements of the same size. The callers keep writable views disjoint.
    #[inline]
    fn alias<Same, Other>(&self, index: usize) -> Matrix<Same, Other> {
        let Matrix { first: Vector { len, stride, .. }, columns, column_stride } = self.first;
        let start = self.address(index).cast_mut().cast();
        Matrix { first: Vector { start, len, stride, borrow: PhantomData }, columns, column_stride }
    }

    #[inline]
    pub fn transposed(self) -> Self {
        Self { first: self.first.transposed(), ..self }
    }

    /// Removes the first `count` matrices from this view, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub fn take_front(&mut self, count: usize) -> Self {
        assert!(count <= self.count);
        let front = Self { first: self.alias(0), count, stride: self.stride };
        (self.first, self.count) = (self.alias(count), self.count - count);
        front
    }
}

impl<'a, T: Copy> MatsRef<'a, T> {
    pub fn repeated(first: MatRef<'a, T>, count: usize) -> Self {
        Self { first, count, stride: 0 }
    }

    #[inline]
    pub fn get(&self, index: usize) -> MatRef<'a, T> {
        assert!(index < self.count);
        self.alias(index)
    }

    /// Matrices in which each column is the first column of these.
    pub fn with_column_repeated(self, columns: usize) -> Self {
        Self { first: self.first.column(0).repeated(columns), ..self }
    }

    /// The same view of matrices that are real already, under the name of their parts' type.
    #[inline]
    pub fn as_real(&self) -> MatsRef<'a, T::Real>
    where
        T: Scalar,
    {
        assert!(!T::COMPLEX);
        Matrices { first: self.alias(0), count: self.count, stride: self.stride }
    }
}

impl<T, Borrow> Matrix<T, Borrow> {
    /// This matrix as `count` matrices side by side, each of so many columns.
    pub fn into_matrices(self, count: usize, columns: usize) -> Matrices<T, Borrow> {
        assert!(count.checked_mul(columns) == Some(self.columns) && self.column_stride >= 0);
        let stride = columns.wrapping_mul(self.column_stride as usize);
        Matrices { first: Self { columns, ..self }, count, stride }
    }
}

impl<T> MatsMut<'_, T> {
    #[inline]
    pub fn get_mut(&mut self, index: usize) -> MatMut<'_, T> {
        assert!(index < self.count);
        self.alias(index)
    }

    /// One entry of every matrix.
    #[inline]
    pub fn entries(&mut self, row: usize, column: usize) -> VecMut<'_, T> {
        let first = self.alias::<T, &mut T>(0).column(column).part(row..=row);
        Vector { len: self.count, stride: self.stride as isize, ..first }
    }
}
