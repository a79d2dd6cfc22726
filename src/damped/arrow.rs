//! Ranks, solves and products with a block-arrow triangle U, which is either R or S.

use super::Shape;
use super::shape::with_constant_shape;
use crate::factor::work::{cost, threads_for};
use crate::factor::{Triangle, rank, triangular_product};
use crate::kernel::tuning::SOLVE_ROWS;
use crate::kernel::{Isa, compiled, dispatch, subtract_product, vector};
use crate::matrix::{IntegersMut, IntegersRef, MatRef, Real, VecMut, VecRef};
use crate::runtime::threads;
use std::ops::Range;

/// How the rank of each diagonal triangle is found.
#[derive(Clone, Copy)]
pub(crate) enum Ranking {
    Given,
    FirstZero,
    /// Incremental condition estimation, which needs workspace of [`Shape::estimate_len`] elements.
    Estimate {
        tolerance: f64,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Arrow<'a> {
    shape: Shape,
    storage: MatRef<'a, f64>,
    /// The diagonal, if the triangles are stored transposed below the diagonals of their squares.
    diagonal: Option<VecRef<'a, f64>>,
    coupling: MatRef<'a, f64>,
}

impl<'a> Arrow<'a> {
    /// R, as the upper parts of compressed storage hold it.
    #[inline(always)] // A small problem would feel the call.
    pub fn upper(shape: Shape, storage: MatRef<'a, f64>) -> Self {
        Self { shape, storage, diagonal: None, coupling: shape.coupling(storage) }
    }

    /// S, as it shares that storage with R. Its coupling is stored apart, transposed.
    #[inline]
    pub fn lower(
        shape: Shape,
        storage: MatRef<'a, f64>,
        diagonal: VecRef<'a, f64>,
        coupling: MatRef<'a, f64>,
    ) -> Self {
        Self { shape, storage, diagonal: Some(diagonal), coupling: coupling.transposed() }
    }

    #[inline(always)] // This keeps a constant shape constant.
    fn triangle(&self, index: usize) -> Triangle<'a, f64> {
        let square = self.shape.square(self.storage, index);
        match self.diagonal {
            None => Triangle::new(square),
            Some(diagonal) => Triangle {
                above: square.transposed(),
                diagonal: diagonal.part(self.shape.span(index)),
            },
        }
    }

    pub(super) fn has_zero_pivot(&self) -> bool {
        (0..self.shape.triangles())
            .map(|index| self.triangle(index))
            .any(|triangle| triangle.nonzero_order() < triangle.order())
    }

    /// Finds the ranks, and then does b ← U⁻¹b or b ← U⁻ᵀb. Needs at least one unknown.
    #[inline(always)] // A small problem would feel the call.
    pub fn rank_and_solve(
        &self,
        ranking: &Ranking,
        ranks: &mut IntegersMut<'_>,
        work: &mut VecMut<'_, f64>,
        b: &mut VecMut<'_, f64>,
        transposed: bool,
    ) {
        dispatch!(isa => with_constant_shape!(shape = self.shape, isa => {
            let this = Self { shape, ..*self };
            this.rank(isa, *ranking, 0.0, ranks, work.rb_mut());
            match transposed {
                true => this.solve_transposed(isa, ranks.rb(), b.rb_mut()),
                false => this.solve(isa, ranks.rb(), b.rb_mut()),
            }
        }));
    }

    /// Finds the ranks. Up to rounding, no diagonal triangle has a singular value below `floor`.
    #[inline(always)] // This keeps a constant shape constant.
    pub(super) fn rank<I: Isa>(
        &self,
        isa: I,
        ranking: Ranking,
        floor: f64,
        ranks: &mut IntegersMut<'_>,
        work: VecMut<'_, f64>,
    ) {
        match ranking {
            Ranking::Given => {}
            // A triangle of order one has no condition to estimate.
            Ranking::Estimate { tolerance } if self.shape.block.max(self.shape.border) > 1 => {
                self.estimate_ranks(isa, tolerance, floor, ranks, work)
            }
            Ranking::FirstZero | Ranking::Estimate { .. } => {
                for index in 0..self.shape.triangles() {
                    ranks.set(index, self.triangle(index).nonzero_order());
                }
            }
        }
    }

    #[inline(never)]
    fn estimate_ranks<I: Isa>(
        self,
        isa: I,
        tolerance: f64,
        floor: f64,
        ranks: &mut IntegersMut<'_>,
        mut work: VecMut<'_, f64>,
    ) {
        let unknowns = self.shape.order() as f64;
        let tolerance = if tolerance > 0.0 { tolerance } else { unknowns * (0.5 * f64::EPSILON) };
        // The estimates lie between the true extremes. So a floor that is high enough, with room for
        // rounding, decides the test without them.
        let margin = 2.0 * (tolerance + 8.0 * f64::EPSILON * unknowns);
        if floor > 0.0 && floor > margin * self.norm_bound(isa) {
            let triangles = 0..self.shape.triangles();
            return triangles.for_each(|index| ranks.set(index, self.shape.span(index).len()));
        }
        for index in 0..self.shape.triangles() {
            ranks.set(index, rank::estimate(isa, &self.triangle(index), tolerance, work.rb_mut()));
        }
    }

    /// A bound on the norms of all the diagonal triangles of S together, or else infinity.
    ///
    /// It takes in the entries of R that lie between them, so that it can run down whole columns.
    fn norm_bound<I: Isa>(&self, isa: I) -> f64 {
        let (Shape { block, border, .. }, body) = (self.shape, self.shape.body());
        let Some(diagonal) = self.diagonal else { return f64::INFINITY };
        let stacks = [
            self.storage.block(..body, ..block),
            self.storage.block(body.., block..block + border),
        ];
        let lower_sum = |matrix| vector::square_sum(isa, matrix, |j| j);
        let square =
            lower_sum(diagonal.into_column()) + stacks.into_iter().map(lower_sum).sum::<f64>();
        if square.is_moderate() { square.sqrt() } else { f64::INFINITY }
    }

    /// b ← U⁻¹b, with zeros past each triangle's rank. The border is solved first.
    #[inline(always)] // This keeps a constant shape constant.
    pub(super) fn solve<I: Isa>(&self, isa: I, ranks: IntegersRef<'_>, b: VecMut<'_, f64>) {
        let (body, mut shared) = b.part(..self.shape.order()).split_at(self.shape.body());
        if self.shape.border > 0 {
            let (triangle, b) = self.truncated(self.shape.blocks, ranks, shared.rb_mut());
            triangle.solve(isa, b);
        }
        if body.len() > SOLVE_ROWS {
            self.solve_in_batches(isa, ranks, body, shared.rb());
        } else {
            self.solve_blocks(isa, ranks, 0..self.shape.blocks, body, shared.rb());
        }
    }

    #[inline(never)]
    fn solve_in_batches<I: Isa>(
        self,
        isa: I,
        ranks: IntegersRef<'_>,
        mut body: VecMut<'_, f64>,
        shared: VecRef<'_, f64>,
    ) {
        let Shape { blocks, block, .. } = self.shape;
        let batch = SOLVE_ROWS.div_ceil(block);
        let threads = threads_for(cost::<f64>(body.len(), self.shape.width(), 0));
        let batches = (0..blocks).step_by(batch).map(|first| {
            let own = first..blocks.min(first + batch);
            (body.take_front(own.len() * block), own)
        });
        threads::for_each(threads, batches, |(b, own)| {
            compiled!(isa, move { self.solve_blocks(isa, ranks, own, b, shared) });
        });
    }

    /// Solves for the unknowns `b` of some blocks, given those of the border.
    #[inline(always)]
    fn solve_blocks<I: Isa>(
        &self,
        isa: I,
        ranks: IntegersRef<'_>,
        blocks: Range<usize>,
        mut b: VecMut<'_, f64>,
        shared: VecRef<'_, f64>,
    ) {
        let block = self.shape.block;
        let coupling = self.coupling.row_range(blocks.start * block..blocks.end * block);
        if !blocks.is_empty() {
            subtract_product(isa, b.rb_mut(), coupling, shared);
        }
        for index in blocks {
            let (triangle, b) = self.truncated(index, ranks, b.take_front(block));
            triangle.solve(isa, b);
        }
    }

    /// b ← U⁻ᵀb. The border is solved last.
    ///
    /// As in SLICOT, the border's part of b is cut to the rank before the blocks' share is taken from
    /// it. So past the border's rank that share remains, negated.
    #[inline(always)] // This keeps a constant shape constant.
    pub(super) fn solve_transposed<I: Isa>(
        &self,
        isa: I,
        ranks: IntegersRef<'_>,
        mut b: VecMut<'_, f64>,
    ) {
        for index in 0..self.shape.triangles() {
            let span = self.shape.span(index);
            let (earlier, mut own) = b.part_mut(..span.end).split_at(span.start);
            let (triangle, _) = self.truncated(index, ranks, own.rb_mut());
            if index == self.shape.blocks && index > 0 {
                subtract_product(isa, own.rb_mut(), self.coupling.transposed(), earlier.rb());
            }
            triangle.solve_transposed(isa, own.part(..triangle.order()));
        }
    }

    /// A triangle and its part of b, both cut to the rank. The rest of that part becomes zero.
    #[inline(always)] // This keeps a constant shape constant.
    fn truncated<'b>(
        &self,
        index: usize,
        ranks: IntegersRef<'_>,
        b: VecMut<'b, f64>,
    ) -> (Triangle<'a, f64>, VecMut<'b, f64>) {
        let (kept, mut dropped) = b.split_at(ranks.get(index));
        dropped.zero();
        (self.triangle(index).part(0..kept.len()), kept)
    }

    /// y = −R·x, for upper storage.
    #[inline(always)] // This keeps a constant shape constant.
    pub(super) fn negated_product<I: Isa>(
        &self,
        isa: I,
        mut y: VecMut<'_, f64>,
        x: VecRef<'_, f64>,
    ) {
        let (shape, body) = (self.shape, self.shape.body());
        y.zero();
        subtract_product(isa, y.part_mut(..body), self.coupling, x.part(body..));
        for index in 0..shape.triangles() {
            let (span, square) = (shape.span(index), shape.square(self.storage, index));
            triangular_product::subtract(isa, y.part_mut(span.clone()), square, x.part(span));
        }
    }

    /// y = −Rᵀ·x, for upper storage.
    #[inline(always)] // This keeps a constant shape constant.
    pub fn negated_transposed_product<I: Isa>(
        &self,
        isa: I,
        mut y: VecMut<'_, f64>,
        x: VecRef<'_, f64>,
    ) {
        let (shape, body) = (self.shape, self.shape.body());
        y.zero();
        subtract_product(isa, y.part_mut(body..), self.coupling.transposed(), x.part(..body));
        for index in 0..shape.triangles() {
            let (span, square) = (shape.span(index), shape.square(self.storage, index));
            triangular_product::subtract_transposed(
                isa,
                y.part_mut(span.clone()),
                square,
                x.part(span),
            );
        }
    }
}
