//! Back substitution with an upper triangle, like the BLAS's TRSV.
//!
//! The triangle may be stored by columns or by rows. Its transpose is upper triangular too, once its
//! rows and columns are reversed, so one solver serves both.

use crate::kernel::tuning::{INLINE_SOLVE_ORDER, SCALAR_SOLVE_ORDER, TRIANGLE_BLOCK};
use crate::kernel::{Element, Isa, compiled, minus_product, subtract_product, unrolled, vector};
use crate::matrix::{MatRef, Real, VecMut, VecRef};
use std::ops::Range;

/// An upper triangle U, whose diagonal is real and may be stored apart.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'a, T> {
    /// This is read only above its diagonal.
    pub above: MatRef<'a, T>,
    pub diagonal: VecRef<'a, T>,
}

impl<'a, T: Element> Triangle<'a, T> {
    #[inline]
    pub fn new(square: MatRef<'a, T>) -> Self {
        Self { above: square, diagonal: square.diagonal() }
    }

    #[inline]
    pub fn order(self) -> usize {
        self.diagonal.len()
    }

    /// The triangle of some consecutive unknowns.
    #[inline]
    pub fn part(self, range: Range<usize>) -> Self {
        let above = self.above.block(range.clone(), range.clone());
        Self { above, diagonal: self.diagonal.part(range) }
    }

    /// The number of diagonal entries before the first zero.
    #[inline]
    pub fn nonzero_order(self) -> usize {
        self.diagonal.iter().position(|entry| entry == T::ZERO).unwrap_or(self.order())
    }

    /// The largest magnitude, or NaN if there is one.
    #[inline]
    pub fn largest<I: Isa>(self, isa: I) -> T::Real {
        let lines = (0..self.order()).map(|k| match self.above.is_column_major() {
            true => self.above.column(k).part(..k),
            false => self.above.row(k).part(k + 1..),
        });
        vector::largest_among(isa, lines).larger(vector::largest(isa, self.diagonal))
    }

    /// b ← U⁻¹b.
    #[inline(always)]
    pub fn solve<I: Isa>(self, isa: I, b: VecMut<'_, T>) {
        if self.order() <= INLINE_SOLVE_ORDER {
            self.solve_by_rows::<I, INLINE_SOLVE_ORDER>(isa, b);
        } else {
            self.solve_by_blocks(isa, b);
        }
    }

    /// b ← U⁻ᵀb, with no conjugation.
    #[inline(always)]
    pub fn solve_transposed<I: Isa>(self, isa: I, b: VecMut<'_, T>) {
        let flipped = Self { above: self.above.flipped(), diagonal: self.diagonal.reversed() };
        flipped.solve(isa, b.reversed());
    }

    /// Takes one scalar sum for each row, in straight-line code that keeps the solution in registers.
    #[inline(always)]
    fn solve_by_rows<I: Isa, const LIMIT: usize>(self, isa: I, b: VecMut<'_, T>) {
        let order = self.order();
        assert!(b.len() == order && self.above.rows() == order && self.above.columns() == order);
        assert!(order <= LIMIT);
        // Counted from the bottom, the triangle is a lower one, whose rows do not depend on the order.
        let (lower, diagonal) = (self.above.mirrored().upside_down(), self.diagonal.reversed());
        let (mut b, mut x) = (b.reversed(), [T::ZERO; LIMIT]);
        unrolled!(i < LIMIT => {
            if i >= order {
                return;
            }
            let (row, mut sum) = (lower.row(i).part(..=i), b[i]);
            for j in 0..i {
                sum = minus_product(isa, sum, row[j], x[j]);
            }
            x[i] = sum.over(diagonal[i].re());
            b[i] = x[i];
        });
    }

    /// Solves the diagonal blocks by rows, with matrix-vector products between them. The products run
    /// along whichever direction of the triangle is contiguous.
    #[inline(never)]
    fn solve_by_blocks<I: Isa>(self, isa: I, mut b: VecMut<'_, T>) {
        let (mut end, by_columns) = (self.order(), self.above.row_stride().abs() == 1);
        while end > 0 {
            // The odd rows go with the block at the end, where that leaves whole registers above it.
            let start = match end == self.order() {
                true => end.saturating_sub(SCALAR_SOLVE_ORDER).next_multiple_of(TRIANGLE_BLOCK),
                false => end - TRIANGLE_BLOCK,
            };
            let (earlier, rest) = b.rb_mut().split_at(start);
            let (mut own, later) = rest.split_at(end - start);
            if !by_columns {
                subtract_product(
                    isa,
                    own.rb_mut(),
                    self.above.block(start..end, end..),
                    later.rb(),
                );
            }
            let (block, rhs) = (self.part(start..end), own.rb_mut());
            compiled!(isa, move { block.solve_by_rows::<I, SCALAR_SOLVE_ORDER>(isa, rhs) });
            if by_columns {
                subtract_product(isa, earlier, self.above.block(..start, start..end), own.rb());
            }
            end = start;
        }
    }
}
