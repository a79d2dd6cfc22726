//! Solves and products with upper triangular matrices, stored by columns or by rows.

use crate::kernel::tuning::SOLVE_BLOCK;
use crate::kernel::vector::subtract_product;
use crate::kernel::{Element, Isa};
use crate::matrix::{Matrix, Real, Scalar, Vector};

/// An upper triangle whose diagonal may be stored apart.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'a, T> {
    /// Read only above its diagonal.
    pub above: Matrix<'a, T>,
    pub diagonal: Vector<'a, T>,
}

impl<'a, T: Element> Triangle<'a, T> {
    #[inline(always)]
    pub fn new(square: Matrix<'a, T>) -> Self {
        Self { above: square, diagonal: square.diagonal() }
    }

    #[inline(always)]
    pub fn order(self) -> usize {
        self.diagonal.len()
    }

    #[inline(always)]
    pub fn leading(self, order: usize) -> Self {
        Self { above: self.above.block(0..order, 0..order), diagonal: self.diagonal.part(0..order) }
    }

    /// The number of diagonal entries before the first zero.
    #[inline(always)]
    pub fn nonzero_order(self) -> usize {
        self.diagonal.iter().position(|entry| entry == T::ZERO).unwrap_or(self.order())
    }

    /// b ← U⁻¹b. The diagonal is real, as reflectors leave it.
    #[inline(always)]
    pub fn solve<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        let order = self.order();
        assert!(b.len() == order && self.above.rows() == order && self.above.columns() == order);
        let by_columns = self.above.is_column_major();
        let mut end = order;
        while end > 0 {
            let start = (end - 1) / SOLVE_BLOCK * SOLVE_BLOCK;
            if !by_columns && end < order {
                subtract_product(
                    isa,
                    b.part(start..end),
                    self.above.block(start..end, end..order),
                    b.part(end..order),
                );
            }
            for i in (start..end).rev() {
                // The newest unknown comes last, so that the other terms need not wait for it.
                let sum = (i + 1..end)
                    .rev()
                    .fold(b.get(i), |sum, j| sum - self.above.get(i, j) * b.get(j));
                b.set(i, sum.over(self.diagonal.get(i).re()));
            }
            if by_columns && start > 0 {
                subtract_product(
                    isa,
                    b.part(0..start),
                    self.above.block(0..start, start..end),
                    b.part(start..end),
                );
            }
            end = start;
        }
    }

    /// b ← U⁻ᵀb, with no conjugation.
    #[inline(always)]
    pub fn solve_transposed<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        let (order, below) = (self.order(), self.above.transposed());
        assert!(b.len() == order && below.rows() == order && below.columns() == order);
        let by_columns = below.is_column_major();
        for start in (0..order).step_by(SOLVE_BLOCK) {
            let end = order.min(start + SOLVE_BLOCK);
            if !by_columns && start > 0 {
                subtract_product(
                    isa,
                    b.part(start..end),
                    below.block(start..end, 0..start),
                    b.part(0..start),
                );
            }
            for i in start..end {
                let sum = (start..i).fold(b.get(i), |sum, j| sum - below.get(i, j) * b.get(j));
                b.set(i, sum.over(self.diagonal.get(i).re()));
            }
            if by_columns && end < order {
                subtract_product(
                    isa,
                    b.part(end..order),
                    below.block(end..order, start..end),
                    b.part(start..end),
                );
            }
        }
    }

    /// The largest magnitude; NaN wins.
    #[inline(always)]
    pub fn largest<I: Isa>(self, isa: I) -> T::Real {
        let mut largest = T::Real::ZERO;
        for i in 0..self.order() {
            let row = self.above.row(i).part(i + 1..self.order());
            largest = largest
                .larger(crate::kernel::vector::largest(isa, row))
                .larger(self.diagonal.get(i).re().abs());
        }
        largest
    }
}

/// y ← y − U·x, for the upper trapezoid U of a wide matrix.
#[inline(always)]
pub(crate) fn subtract_upper<T: Element, I: Isa>(
    isa: I,
    y: Vector<'_, T>,
    upper: Matrix<'_, T>,
    x: Vector<'_, T>,
) {
    let (rows, columns) = (upper.rows(), upper.columns());
    for start in (0..rows).step_by(SOLVE_BLOCK) {
        let end = rows.min(start + SOLVE_BLOCK);
        if start > 0 {
            subtract_product(
                isa,
                y.part(0..start),
                upper.block(0..start, start..end),
                x.part(start..end),
            );
        }
        for i in start..end {
            y.set(i, (i..end).fold(y.get(i), |sum, j| sum - upper.get(i, j) * x.get(j)));
        }
    }
    if rows < columns {
        subtract_product(isa, y, upper.column_range(rows..columns), x.part(rows..columns));
    }
}

/// y ← y − Uᵀ·x, with no conjugation.
#[inline(always)]
pub(crate) fn subtract_upper_transposed<T: Element, I: Isa>(
    isa: I,
    y: Vector<'_, T>,
    upper: Matrix<'_, T>,
    x: Vector<'_, T>,
) {
    let (rows, columns, lower) = (upper.rows(), upper.columns(), upper.transposed());
    for start in (0..rows).step_by(SOLVE_BLOCK) {
        let end = rows.min(start + SOLVE_BLOCK);
        if start > 0 {
            subtract_product(
                isa,
                y.part(start..end),
                lower.block(start..end, 0..start),
                x.part(0..start),
            );
        }
        for i in start..end {
            y.set(i, (start..=i).fold(y.get(i), |sum, j| sum - lower.get(i, j) * x.get(j)));
        }
    }
    if rows < columns {
        subtract_product(isa, y.part(rows..columns), lower.row_range(rows..columns), x);
    }
}
