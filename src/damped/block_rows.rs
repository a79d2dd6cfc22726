//! The rows of (R q) and of (S c) that belong to some diagonal blocks.

use super::{FactorS, Shape, System};
use crate::matrix::{MatMut, VecMut, VecRef};

/// The inputs and outputs of `count` consecutive blocks of `order` unknowns each.
pub(super) struct BlockRows<'a> {
    pub count: usize,
    pub order: usize,
    /// The rows (Rₖ Lₖ). The strict lower triangle of each Rₖ receives Sₖᵀ.
    pub r: MatMut<'a, f64>,
    pub q: VecRef<'a, f64>,
    /// The damping on entry, and the diagonal of S on exit.
    pub diagonal: VecMut<'a, f64>,
    /// Receives the coupling of S, with a column for each unknown.
    pub coupling: MatMut<'a, f64>,
    pub c: VecMut<'a, f64>,
}

impl<'a> BlockRows<'a> {
    /// The rows of the blocks, and those of the border. The border is a single block without coupling,
    /// or none. A dense problem counts as one block with no border.
    #[inline(always)] // This keeps a constant shape constant.
    pub fn of(
        shape: Shape,
        system: &'a mut System<'_>,
        s: &'a mut FactorS<'_>,
        c: VecMut<'a, f64>,
    ) -> (Self, Self) {
        let (body, n) = (shape.body(), shape.order());
        let (r, border_r) = system.r.rb_mut().block(..n, ..shape.width()).split_at_row(body);
        let (q, border_q) = system.q.part(..n).split_at(body);
        let (diagonal, border_diagonal) = s.diagonal.part_mut(..n).split_at(body);
        let (c, border_c) = c.part(..n).split_at(body);
        let coupling = s.coupling.rb_mut();
        let blocks = Self { count: shape.blocks, order: shape.block, r, q, diagonal, coupling, c };
        let border = Self {
            count: usize::from(shape.border > 0),
            order: shape.border,
            r: border_r.column_range(shape.block..),
            q: border_q,
            diagonal: border_diagonal,
            coupling: VecMut::new(&mut []).into_matrix(0, shape.border),
            c: border_c,
        };
        if shape.blocks == 0 { (border, blocks) } else { (blocks, border) }
    }

    /// The columns of the border, which are carried along when these blocks are damped.
    #[inline]
    pub fn carried(&self) -> usize {
        self.r.columns() - self.order
    }

    /// Lends the rows.
    #[inline(always)] // A small problem would feel the call.
    pub fn rb_mut(&mut self) -> BlockRows<'_> {
        let Self { r, diagonal, coupling, c, .. } = self;
        BlockRows {
            r: r.rb_mut(),
            diagonal: diagonal.rb_mut(),
            coupling: coupling.rb_mut(),
            c: c.rb_mut(),
            count: self.count,
            order: self.order,
            q: self.q,
        }
    }

    /// Splits the blocks into so many groups, as evenly as can be.
    #[inline]
    pub fn groups(mut self, count: usize) -> impl ExactSizeIterator<Item = Self> {
        (0..count).map(move |group| self.take_front(self.count / (count - group)))
    }

    /// Removes the first `count` blocks, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub fn take_front(&mut self, count: usize) -> Self {
        let rows = count * self.order;
        self.count -= count;
        Self {
            count,
            order: self.order,
            r: self.r.take_rows(rows),
            q: self.q.take_front(rows),
            diagonal: self.diagonal.take_front(rows),
            coupling: self.coupling.take_columns(rows),
            c: self.c.take_front(rows),
        }
    }

    /// Each block by itself.
    #[inline]
    pub fn each(mut self) -> impl ExactSizeIterator<Item = Self> {
        (0..self.count).map(move |_| self.take_front(1))
    }

    /// Sets S to R, as it is without damping.
    pub fn copy_r_to_s(&mut self) {
        let order = self.order;
        for top in (0..self.count).map(|index| index * order) {
            for (j, row) in (top..top + order).enumerate() {
                self.diagonal[row] = self.r[(row, j)];
                for k in j + 1..order {
                    self.r[(top + k, j)] = self.r[(row, k)];
                }
                self.coupling.column_mut(row).copy_from(self.r.rb().row(row).part(order..));
            }
        }
    }
}
