//! Solves and products with upper triangular matrices, stored by columns or by rows.

use crate::kernel::tuning::{SCALAR_SOLVE, SOLVE_BLOCK};
use crate::kernel::vector::subtract_product;
use crate::kernel::{Element, Isa, compiled, vector, with_height};
use crate::matrix::{Matrix, Real, Scalar, Vector};
use std::ops::Range;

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

    /// The triangle of some consecutive unknowns.
    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self {
            above: self.above.block(range.clone(), range.clone()),
            diagonal: self.diagonal.part(range),
        }
    }

    /// The number of diagonal entries before the first zero.
    #[inline(always)]
    pub fn nonzero_order(self) -> usize {
        self.diagonal.iter().position(|entry| entry == T::ZERO).unwrap_or(self.order())
    }

    /// b ← U⁻¹b. The diagonal is real, as reflectors leave it.
    #[inline(always)]
    pub fn solve<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        if self.order() <= SCALAR_SOLVE {
            self.substitute_any(b)
        } else {
            compiled!(isa, self.solve_blocks(isa, b))
        }
    }

    /// b ← U⁻ᵀb, with no conjugation.
    #[inline(always)]
    pub fn solve_transposed<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        if self.order() <= SCALAR_SOLVE {
            self.flipped().substitute_any(b.reversed())
        } else {
            compiled!(isa, self.solve_transposed_blocks(isa, b))
        }
    }

    #[inline(always)]
    fn solve_blocks<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        let (order, by_columns) = (self.order(), self.above.is_column_major());
        for start in (0..order).step_by(SOLVE_BLOCK).rev() {
            let end = order.min(start + SOLVE_BLOCK);
            if !by_columns && end < order {
                vector::subtract_product_inline(
                    isa,
                    b.part(start..end),
                    self.above.block(start..end, end..order),
                    b.part(end..order),
                );
            }
            self.part(start..end).substitute(b.part(start..end));
            if by_columns && start > 0 {
                vector::subtract_product_inline(
                    isa,
                    b.part(0..start),
                    self.above.block(0..start, start..end),
                    b.part(start..end),
                );
            }
        }
    }

    #[inline(always)]
    fn solve_transposed_blocks<I: Isa>(self, isa: I, b: Vector<'_, T>) {
        let (order, below) = (self.order(), self.above.transposed());
        for start in (0..order).step_by(SOLVE_BLOCK) {
            let end = order.min(start + SOLVE_BLOCK);
            if !below.is_column_major() && start > 0 {
                vector::subtract_product_inline(
                    isa,
                    b.part(start..end),
                    below.block(start..end, 0..start),
                    b.part(0..start),
                );
            }
            self.part(start..end).flipped().substitute(b.part(start..end).reversed());
            if below.is_column_major() && end < order {
                vector::subtract_product_inline(
                    isa,
                    b.part(end..order),
                    below.block(end..order, start..end),
                    b.part(start..end),
                );
            }
        }
    }

    /// Uᵀ with its rows and columns reversed, which is upper triangular again.
    #[inline(always)]
    fn flipped(self) -> Self {
        Self {
            above: self.above.mirrored().transposed().mirrored(),
            diagonal: self.diagonal.reversed(),
        }
    }

    #[inline(always)]
    fn substitute_any(self, b: Vector<'_, T>) {
        if self.order() <= SOLVE_BLOCK {
            return self.substitute(b);
        }
        let order = self.order();
        assert!(b.len() == order && self.above.rows() == order && self.above.columns() == order);
        let mut newest = T::ZERO;
        for i in (0..order).rev() {
            let (row, mut sum) = (self.above.row(i), b.get(i));
            for j in (i + 2..order).rev() {
                sum = sum - row.get(j) * b.get(j);
            }
            // Only this term has to wait for the division before it.
            if i + 1 < order {
                sum = sum - row.get(i + 1) * newest;
            }
            newest = sum.over(self.diagonal.get(i).re());
            b.set(i, newest);
        }
    }

    /// Back substitution in straight-line code, for an order up to [`SOLVE_BLOCK`].
    #[inline(always)]
    fn substitute(self, b: Vector<'_, T>) {
        if self.order() > 0 {
            with_height!(self.order(), [1, 2, 3, 4, 5, 6, 7; SOLVE_BLOCK], ORDER => self.substitute_order::<ORDER>(b));
        }
    }

    #[inline]
    fn substitute_order<const ORDER: usize>(self, b: Vector<'_, T>) {
        assert!(
            [b.len(), self.order(), self.above.rows(), self.above.columns()]
                .iter()
                .all(|&len| len == ORDER)
        );
        let mut x: [T; ORDER] = std::array::from_fn(|i| b.get(i));
        for j in (0..ORDER).rev() {
            let unknown = x[j].over(self.diagonal.get(j).re());
            b.set(j, unknown);
            for (i, sum) in x.iter_mut().enumerate().filter(|&(i, _)| i < j) {
                *sum = *sum - self.above.get(i, j) * unknown;
            }
        }
    }

    /// The largest magnitude; NaN wins.
    #[inline(always)]
    pub fn largest<I: Isa>(self, isa: I) -> T::Real {
        let mut largest = T::Real::ZERO;
        for i in 0..self.order() {
            let row = self.above.row(i).part(i + 1..self.order());
            largest =
                largest.larger(vector::largest(isa, row)).larger(self.diagonal.get(i).re().abs());
        }
        largest
    }
}

/// y ← y − U·x, for the upper trapezoid U of a wide matrix.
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
