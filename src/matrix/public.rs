//! The matrix types of the public Rust interface.

use super::{MatMut, MatRef, MatsRef, VecRef};
use std::ops::{Index, IndexMut};
use std::{error::Error, fmt};

/// A column-major matrix, borrowed mutably from a slice.
///
/// ```
/// let mut data = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// let matrix = conlsq::MatrixMut::new(&mut data, 3, 2)?;
/// assert_eq!(matrix.get(0, 1), Some(4.0));
/// # Ok::<(), conlsq::LayoutError>(())
/// ```
#[derive(Debug)]
pub struct MatrixMut<'a, T> {
    data: &'a mut [T],
    rows: usize,
    columns: usize,
    stride: usize,
}

impl<'a, T: Copy> MatrixMut<'a, T> {
    /// Views `data` as `columns` columns of `rows` elements, one after the other.
    pub fn new(data: &'a mut [T], rows: usize, columns: usize) -> Result<Self, LayoutError> {
        Self::with_stride(data, rows, columns, rows)
    }

    /// Views `data` with `stride` elements from the start of one column to that of the next.
    pub fn with_stride(
        data: &'a mut [T],
        rows: usize,
        columns: usize,
        stride: usize,
    ) -> Result<Self, LayoutError> {
        check_layout(data.len(), rows, columns, stride)?;
        Ok(Self { data, rows, columns, stride })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The element at a zero-based position, or `None` outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> Option<T> {
        (row < self.rows && column < self.columns).then(|| self.data[row + column * self.stride])
    }

    /// The elements of a column.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn column_mut(&mut self, column: usize) -> &mut [T] {
        self.view().column(column).into_slice()
    }

    /// A slice that has exactly these sizes.
    pub(crate) fn of(data: &'a mut [T], rows: usize, columns: usize) -> Self {
        assert!(rows.checked_mul(columns) == Some(data.len()));
        Self { data, rows, columns, stride: rows }
    }

    pub(crate) fn view(&mut self) -> MatMut<'_, T> {
        // SAFETY: the constructor checked the extent, and the view holds our exclusive borrow.
        unsafe { MatMut::from_raw(self.data.as_mut_ptr(), self.rows, self.columns, self.stride) }
    }
}

/// The element at a zero-based (row, column). As with a slice, a position outside is a panic.
impl<T> Index<(usize, usize)> for MatrixMut<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        assert!(row < self.rows && column < self.columns, "the position is outside the matrix");
        &self.data[row + column * self.stride]
    }
}

impl<T> IndexMut<(usize, usize)> for MatrixMut<'_, T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        assert!(row < self.rows && column < self.columns, "the position is outside the matrix");
        &mut self.data[row + column * self.stride]
    }
}

/// A matrix that is only read, borrowed from a slice. It may be stored by columns or by rows.
///
/// ```
/// use conlsq::MatrixRef;
///
/// let data = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// assert_eq!(MatrixRef::new(&data, 3, 2)?.get(0, 1), Some(4.0));
/// assert_eq!(MatrixRef::row_major(&data, 3, 2)?.get(0, 1), Some(2.0));
/// # Ok::<(), conlsq::LayoutError>(())
/// ```
#[derive(Clone, Copy)]
pub struct MatrixRef<'a, T>(pub(crate) MatRef<'a, T>);

impl<'a, T: Copy> MatrixRef<'a, T> {
    /// Views `data` as `columns` columns of `rows` elements, one after the other.
    pub fn new(data: &'a [T], rows: usize, columns: usize) -> Result<Self, LayoutError> {
        Self::with_stride(data, rows, columns, rows)
    }

    /// Views `data` as `rows` rows of `columns` elements, one after the other.
    pub fn row_major(data: &'a [T], rows: usize, columns: usize) -> Result<Self, LayoutError> {
        Self::new(data, columns, rows).map(Self::transposed)
    }

    /// Views `data` with `stride` elements from the start of one column to that of the next. For a
    /// stride between rows, view the transpose and call [`Self::transposed`].
    pub fn with_stride(
        data: &'a [T],
        rows: usize,
        columns: usize,
        stride: usize,
    ) -> Result<Self, LayoutError> {
        check_layout(data.len(), rows, columns, stride)?;
        // SAFETY: the extent has been checked, and the view takes over the slice's borrow.
        Ok(Self(unsafe { MatRef::from_raw(data.as_ptr(), rows, columns, stride) }))
    }

    /// Views `data` as a single column.
    pub fn column(data: &'a [T]) -> Self {
        Self(VecRef::new(data).into_column())
    }

    /// The same elements, with rows and columns exchanged.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self(self.0.transposed())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.rows()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.0.columns()
    }

    /// The element at a zero-based position, or `None` outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> Option<T> {
        (row < self.rows() && column < self.columns()).then(|| self.0[(row, column)])
    }
}

impl<T: Copy> fmt::Debug for MatrixRef<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "MatrixRef({} x {})", self.rows(), self.columns())
    }
}

/// Matrices of one shape that are only read, one for each problem of a [`Batch`](crate::Batch).
///
/// ```
/// use conlsq::MatricesRef;
///
/// let data: Vec<f64> = (0..12).map(f64::from).collect();
/// let second = MatricesRef::row_major(&data, 2, 3, 2)?.get(1).unwrap();
/// assert_eq!(second.get(2, 0), Some(10.0));
/// # Ok::<(), conlsq::LayoutError>(())
/// ```
#[derive(Clone, Copy)]
pub struct MatricesRef<'a, T>(pub(crate) MatsRef<'a, T>);

impl<'a, T: Copy> MatricesRef<'a, T> {
    /// Views `data` as `count` column-major matrices, one after the other.
    pub fn new(
        data: &'a [T],
        count: usize,
        rows: usize,
        columns: usize,
    ) -> Result<Self, LayoutError> {
        Self::with_strides(data, count, [rows, columns], [rows, rows.saturating_mul(columns)])
    }

    /// Views `data` as `count` row-major matrices, one after the other.
    pub fn row_major(
        data: &'a [T],
        count: usize,
        rows: usize,
        columns: usize,
    ) -> Result<Self, LayoutError> {
        Self::new(data, count, columns, rows).map(Self::transposed)
    }

    /// Views `data` as column-major matrices, with `column_stride` elements from the start of one column to that of
    /// the next, and `stride` from one matrix to the next. The matrices may overlap.
    pub fn with_strides(
        data: &'a [T],
        count: usize,
        [rows, columns]: [usize; 2],
        [column_stride, stride]: [usize; 2],
    ) -> Result<Self, LayoutError> {
        let left = count
            .checked_sub(1)
            .map_or(usize::MAX, |last| data.len().saturating_sub(last.saturating_mul(stride)));
        check_layout(left, rows, columns, column_stride)?;
        // SAFETY: the extent of the last matrix has been checked, and the view takes over the slice's borrow.
        Ok(Self(unsafe {
            MatsRef::from_raw(
                MatRef::from_raw(data.as_ptr(), rows, columns, column_stride),
                count,
                stride,
            )
        }))
    }

    /// One matrix that serves `count` problems.
    pub fn repeated(matrix: MatrixRef<'a, T>, count: usize) -> Self {
        Self(MatsRef::repeated(matrix.0, count))
    }

    /// The same elements, with the rows and columns of each matrix exchanged.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self(self.0.transposed())
    }

    /// The number of matrices.
    pub fn count(&self) -> usize {
        self.0.count()
    }

    /// The matrix with a zero-based index, or `None` if there is none.
    pub fn get(&self, index: usize) -> Option<MatrixRef<'a, T>> {
        (index < self.count()).then(|| MatrixRef(self.0.get(index)))
    }
}

impl<T: Copy> fmt::Debug for MatricesRef<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [count, rows, columns] = self.0.shape();
        write!(formatter, "MatricesRef({count} x {rows} x {columns})")
    }
}

fn check_layout(len: usize, rows: usize, columns: usize, stride: usize) -> Result<(), LayoutError> {
    let extent = if rows == 0 || columns == 0 {
        Some(0)
    } else {
        (columns - 1).checked_mul(stride).and_then(|start| start.checked_add(rows))
    };
    match extent {
        _ if stride < rows => Err(LayoutError::StrideTooSmall),
        Some(extent) if extent <= len => Ok(()),
        _ => Err(LayoutError::SliceTooShort),
    }
}

/// Why a slice cannot be viewed as a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LayoutError {
    /// The columns would overlap.
    StrideTooSmall,
    /// The last column would end beyond the slice.
    SliceTooShort,
}

impl fmt::Display for LayoutError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::StrideTooSmall => "the column stride is less than the number of rows",
            Self::SliceTooShort => "the slice is too short for the matrix",
        })
    }
}

impl Error for LayoutError {}
