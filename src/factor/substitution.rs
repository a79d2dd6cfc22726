//! Back substitution with an upper triangle, like the BLAS's TRSV.
//!
//! The triangle may be stored by columns or by rows. Its transpose is upper triangular too, once its
//! rows and columns are reversed, so one solver serves both.

use crate::kernel::tuning::{
    INLINE_SOLVE_ORDER, SCALAR_SOLVE_ORDER, TRIANGLE_BLOCK, UNROLLED_SOLVE_ORDER,
};
use crate::kernel::{Element, Isa, compiled, dispatch, minus_product, subtract_product, unrolled};
use crate::matrix::{MatRef, VecMut, VecRef, ensure};
use std::ops::Range;

/// An upper triangle U, whose diagonal is real and may be stored apart.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'a, T> {
    /// The entries above the diagonal. The rest of this square is never read.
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

    /// b ← U⁻¹b.
    #[inline(always)]
    pub fn solve<I: Isa>(self, isa: I, b: VecMut<'_, T>) {
        if self.order() <= INLINE_SOLVE_ORDER {
            self.solve_by_rows::<I, INLINE_SOLVE_ORDER>(isa, b);
        } else if self.order() <= SCALAR_SOLVE_ORDER {
            self.solve_block(isa, &mut { b });
        } else {
            self.solve_by_blocks(isa, b);
        }
    }

    /// [`Self::solve`] in a function that all callers share, on the current instruction set.
    #[inline(never)]
    pub fn substitute(self, b: VecMut<'_, T>) {
        dispatch!(isa => compiled!(isa, move { self.solve(isa, b) }))
    }

    /// b ← U⁻ᵀb, with no conjugation.
    #[inline(always)]
    pub fn solve_transposed<I: Isa>(self, isa: I, b: VecMut<'_, T>) {
        self.flipped().solve(isa, b.reversed());
    }

    /// The transpose, with its rows and columns in reverse order.
    #[inline]
    pub fn flipped(self) -> Self {
        Self { above: self.above.flipped(), diagonal: self.diagonal.reversed() }
    }

    /// Takes one scalar sum for each row. The last `LIMIT` unknowns are found in straight-line code,
    /// and stay in registers.
    #[inline(always)]
    fn solve_by_rows<I: Isa, const LIMIT: usize>(self, isa: I, b: VecMut<'_, T>) {
        let order = self.order();
        ensure(b.len() == order && self.above.rows() == order && self.above.columns() == order);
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
        for i in LIMIT..order {
            let (row, mut sum) = (lower.row(i).part(..=i), b[i]);
            unrolled!(j < LIMIT => { sum = minus_product(isa, sum, row[j], x[j]) });
            for j in LIMIT..i {
                sum = minus_product(isa, sum, row[j], b[j]);
            }
            b[i] = sum.over(diagonal[i].re());
        }
    }

    /// [`Self::solve_by_rows`] in a function that all callers share. The views go by reference: a copy would
    /// read them in wider pieces than they were just written in, which stalls.
    #[inline]
    fn solve_block<I: Isa>(&self, isa: I, b: &mut VecMut<'_, T>) {
        compiled!(isa, move {
            match const { I::HAS_TILES } {
                true => self.solve_by_rows::<I, UNROLLED_SOLVE_ORDER>(isa, b.rb_mut()),
                false => self.solve_by_rows::<I, 1>(isa, b.rb_mut()),
            }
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
                true => end.saturating_sub(UNROLLED_SOLVE_ORDER).next_multiple_of(TRIANGLE_BLOCK),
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
            self.part(start..end).solve_block(isa, &mut own);
            if by_columns {
                subtract_product(isa, earlier, self.above.block(..start, start..end), own.rb());
            }
            end = start;
        }
    }
}
