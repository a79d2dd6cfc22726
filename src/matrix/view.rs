//! Views of matrices, with a stride in each direction.

use super::{VecMut, VecRef, Vector, ensure, resolve};
use std::ops::{Index, IndexMut, Range, RangeBounds};

/// A matrix whose elements are held as the reference type `Borrow` would hold them.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<T, Borrow> {
    /// The first column, which is never accessed if there are no columns.
    pub(super) first: Vector<T, Borrow>,
    pub(super) columns: usize,
    pub(super) column_stride: isize,
}

pub(crate) type MatRef<'a, T> = Matrix<T, &'a T>;
pub(crate) type MatMut<'a, T> = Matrix<T, &'a mut T>;

impl<T, Borrow> Vector<T, Borrow> {
    /// The same elements as a matrix, column after column.
    #[inline]
    pub fn into_matrix(self, rows: usize, columns: usize) -> Matrix<T, Borrow> {
        ensure(rows.checked_mul(columns) == Some(self.len()));
        let column_stride = (rows as isize).wrapping_mul(self.stride());
        Matrix { first: self.alias(self.start, rows), columns, column_stride }
    }

    #[inline]
    pub fn into_column(self) -> Matrix<T, Borrow> {
        let rows = self.len();
        self.into_matrix(rows, 1)
    }
}

impl<'a, T> VecRef<'a, T> {
    /// A matrix in which each column is this vector.
    #[inline]
    pub fn repeated(self, columns: usize) -> MatRef<'a, T> {
        Matrix { first: self, columns, column_stride: 0 }
    }
}

impl<T, Borrow> Matrix<T, Borrow> {
    /// A column-major matrix.
    ///
    /// # Safety
    /// As for [`Vector::from_raw`].
    #[inline]
    pub unsafe fn from_raw(start: *const T, rows: usize, columns: usize, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        let first = unsafe { Vector::from_raw(start, rows, 1) };
        Self { first, columns, column_stride: stride as isize }
    }

    /// Another view of a column. The callers make sure that writable views stay disjoint.
    #[inline]
    fn alias_column<Other>(&self, column: usize) -> Vector<T, Other> {
        let offset = (column as isize).wrapping_mul(self.column_stride);
        self.first.alias(self.first.start.wrapping_offset(offset), self.first.len)
    }

    /// Another view of several columns, on the same terms.
    #[inline]
    fn alias_columns<Other>(&self, Range { start, end }: Range<usize>) -> Matrix<T, Other> {
        let (columns, column_stride) = (end - start, self.column_stride);
        Matrix { first: self.alias_column(start), columns, column_stride }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.first.len
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The distance from an element to the one below it.
    #[inline]
    pub fn row_stride(&self) -> isize {
        self.first.stride
    }

    /// The distance from an element to the one on its right.
    #[inline]
    pub fn column_stride(&self) -> isize {
        self.column_stride
    }

    #[inline]
    pub fn is_column_major(&self) -> bool {
        self.first.is_contiguous()
    }

    /// Lends the view for reading.
    #[inline]
    pub fn rb(&self) -> MatRef<'_, T> {
        self.alias_columns(0..self.columns)
    }

    #[inline]
    pub fn column(self, column: usize) -> Vector<T, Borrow> {
        ensure(column < self.columns);
        self.alias_column(column)
    }

    #[inline]
    pub fn row(self, row: usize) -> Vector<T, Borrow> {
        self.transposed().column(row)
    }

    #[inline]
    pub fn diagonal(self) -> Vector<T, Borrow> {
        let stride = self.first.stride.wrapping_add(self.column_stride);
        Vector { len: self.rows().min(self.columns), stride, ..self.first }
    }

    #[inline]
    pub fn row_range(self, rows: impl RangeBounds<usize>) -> Self {
        Self { first: self.first.part(rows), ..self }
    }

    #[inline]
    pub fn column_range(self, columns: impl RangeBounds<usize>) -> Self {
        self.alias_columns(resolve(columns, self.columns))
    }

    #[inline(always)]
    pub fn block(self, rows: impl RangeBounds<usize>, columns: impl RangeBounds<usize>) -> Self {
        self.column_range(columns).row_range(rows)
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.rows() * self.columns() * size_of::<T>()
    }

    /// One long column, if each column continues the one before it, and otherwise the matrix as it is.
    #[inline]
    pub fn joined(self) -> Self {
        if self.columns < 2
            || self.column_stride != (self.rows() as isize).wrapping_mul(self.row_stride())
        {
            return self;
        }
        Vector { len: self.rows() * self.columns, ..self.first }.into_column()
    }

    /// The same memory as contiguous columns, for prefetching. It has this matrix's shape, if it has no gaps.
    #[inline]
    pub fn footprint(self) -> Self {
        let (rows, columns, lines) = (self.rows(), self.columns, self.lines().joined());
        if lines.columns == 1 { lines.column(0).into_matrix(rows, columns) } else { lines }
    }

    /// The matrix, or else its transpose if that has the contiguous columns.
    #[inline]
    pub fn lines(self) -> Self {
        if self.is_column_major() { self } else { self.transposed() }
    }

    #[inline]
    pub fn transposed(self) -> Self {
        let (columns, column_stride) = (self.first.len, self.first.stride);
        let first = Vector { len: self.columns, stride: self.column_stride, ..self.first };
        Self { first, columns, column_stride }
    }

    /// The same columns, with the last one first.
    #[inline]
    pub fn mirrored(self) -> Self {
        let first = self.alias_column(self.columns.saturating_sub(1));
        Self { first, column_stride: self.column_stride.wrapping_neg(), ..self }
    }

    /// The same rows, with the last one first.
    #[inline]
    pub fn upside_down(self) -> Self {
        Self { first: self.first.reversed(), ..self }
    }

    /// J·Aᵀ·J, where J reverses the order. This keeps a square upper triangular.
    #[inline]
    pub fn flipped(self) -> Self {
        self.transposed().mirrored().upside_down()
    }

    /// Removes the first `count` rows from this view, and returns them.
    #[inline]
    pub fn take_rows(&mut self, count: usize) -> Self {
        Self { first: self.first.take_front(count), ..*self }
    }

    /// Removes the first `count` columns from this view, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub fn take_columns(&mut self, count: usize) -> Self {
        ensure(count <= self.columns);
        let front = self.alias_columns(0..count);
        *self = self.alias_columns(count..self.columns);
        front
    }

    #[inline]
    pub fn split_at_row(mut self, row: usize) -> (Self, Self) {
        (self.take_rows(row), self)
    }

    #[inline]
    pub fn split_at_column(mut self, column: usize) -> (Self, Self) {
        (self.take_columns(column), self)
    }

    /// Runs of `height` rows from the top, of which the last may be shorter.
    #[inline]
    pub fn row_chunks(mut self, height: usize) -> impl ExactSizeIterator<Item = Self> {
        (0..self.rows().div_ceil(height)).map(move |_| self.take_rows(height.min(self.rows())))
    }

    #[inline]
    pub fn each_column(self) -> impl Iterator<Item = Vector<T, Borrow>> {
        (0..self.columns).map(move |column| self.alias_column(column))
    }

    /// The part of each column on and above the diagonal.
    #[inline]
    pub fn upper_columns(self) -> impl Iterator<Item = Vector<T, Borrow>> {
        let rows = self.rows();
        self.each_column().enumerate().map(move |(j, column)| column.part(..rows.min(j + 1)))
    }
}

impl<'a, T: Copy> MatMut<'a, T> {
    /// Gives up the right to write.
    #[inline]
    pub fn into_ref(self) -> MatRef<'a, T> {
        self.alias_columns(0..self.columns)
    }

    /// Lends the view for writing.
    #[inline]
    pub fn rb_mut(&mut self) -> MatMut<'_, T> {
        self.alias_columns(0..self.columns)
    }

    #[inline]
    pub fn column_mut(&mut self, column: usize) -> VecMut<'_, T> {
        self.rb_mut().column(column)
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> VecMut<'_, T> {
        self.rb_mut().row(row)
    }

    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.first.start
    }

    /// Two columns, of which `left` comes before `right`.
    #[inline]
    pub fn two_columns(&mut self, left: usize, right: usize) -> (VecMut<'_, T>, VecMut<'_, T>) {
        let (before, rest) = self.rb_mut().split_at_column(right);
        (before.column(left), rest.column(0))
    }

    #[inline]
    pub fn swap_rows(&mut self, first: usize, second: usize) {
        self.rb_mut().each_column().for_each(|mut column| column.swap(first, second));
    }

    pub fn copy_from(&mut self, source: MatRef<'_, T>) {
        ensure(self.columns == source.columns);
        for column in 0..self.columns {
            self.column_mut(column).copy_from(source.column(column));
        }
    }

    /// Copies the part on and above the diagonal, and leaves the rest alone.
    #[inline]
    pub fn copy_upper_from(&mut self, source: MatRef<'_, T>) {
        for (j, mut column) in self.rb_mut().upper_columns().enumerate() {
            column.copy_from(source.column(j).part(..column.len()));
        }
    }
}

impl<T, Borrow> Index<(usize, usize)> for Matrix<T, Borrow> {
    type Output = T;

    #[inline(always)] // A small problem would feel the call.
    fn index(&self, (row, column): (usize, usize)) -> &T {
        // SAFETY: the element is in this view, which stays borrowed.
        unsafe { &*self.rb().column(column).element(row) }
    }
}

impl<T: Copy> IndexMut<(usize, usize)> for MatMut<'_, T> {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        // SAFETY: the element is in this view, which is writable and stays borrowed.
        unsafe { &mut *self.column_mut(column).element(row) }
    }
}
