//! Reduces many rows to one triangle, reading each of them once.
//!
//! The rows fall into chunks by the problem's shape alone. Each chunk is folded by itself, and the
//! triangles are merged in pairs, so the result does not depend on the number of threads.

use super::fold::{Fold, Size, strip_width};
use super::threads_for;
use crate::kernel::{Element, Isa, Panels, compiled, tuning};
use crate::runtime::scratch::Arena;
use crate::runtime::threads;
use std::marker::PhantomData;
use std::ops::Range;

pub(crate) struct Plan<T, I> {
    size: Size,
    /// What the chunks divide: rows, or blocks of them.
    items: usize,
    chunks: usize,
    threads: usize,
    /// The bytes that it takes to prepare rows, and how many threads do so at once.
    private: usize,
    preparers: usize,
    kind: PhantomData<(T, I)>,
}

/// One chunk's items, and the scratch of the threads that may work on them.
pub(crate) struct Chunk<'a> {
    pub items: Range<usize>,
    arena: Arena<'a>,
    private: usize,
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub fn scratch(&self, worker: usize) -> Arena<'a> {
        self.arena.share(worker, self.private)
    }
}

impl<T: Element, I: Isa> Plan<T, I> {
    /// For `items` that give `rows` rows in all, at the given [`super::cost`].
    #[inline(always)]
    fn new(items: usize, rows: usize, columns: usize, cost: usize, private: usize) -> Self {
        let strips = columns.div_ceil(strip_width::<T, I>());
        let (mut chunks, mut chunk_rows) = (1, rows);
        if cost >= 2 * tuning::CHUNK_FLOPS {
            let most =
                (rows / columns / tuning::CHUNK_ASPECT).min(cost / tuning::CHUNK_FLOPS).min(items);
            // A wide matrix keeps more threads busy on its strips.
            if most * 4 >= strips {
                chunks = 1 << most.min(tuning::MAX_CHUNKS).ilog2();
                chunk_rows = rows.div_ceil(chunks);
            }
        }
        let size = Size::new::<T, I>(chunk_rows, columns, columns);
        let threads = threads_for(cost).min(if chunks > 1 { chunks } else { strips });
        Self { size, items, chunks, threads, private, preparers: threads, kind: PhantomData }
    }

    /// For a matrix with no triangle to start from.
    #[inline(always)]
    pub fn for_rows(rows: usize, columns: usize, cost: usize, private: usize) -> Self {
        let mut plan = Self::new(rows, rows, columns, cost, private);
        plan.size.height = plan.size.height.min(rows);
        plan
    }

    /// For the rows that are left over from `blocks` folds of the given size, one after the other.
    /// The last column gets no reflector.
    #[inline(always)]
    pub fn for_leftovers(blocks: usize, block: Size, cost: usize) -> Self {
        let columns = block.columns - block.pivots;
        let mut plan = Self::new(
            blocks,
            blocks * block.pivots + columns - 1,
            columns,
            cost,
            block.bytes::<T, I>(),
        );
        let band = if plan.size.band < block.band {
            block.band.next_multiple_of(strip_width::<T, I>())
        } else {
            plan.size.band
        };
        plan.size = Size { columns, pivots: columns - 1, band, height: columns - 1 + band };
        plan.preparers = plan.threads.min(plan.chunks);
        plan
    }

    #[inline(always)]
    fn triangle_bytes(&self) -> usize {
        Panels::<T, I>::bytes(self.size.pivots, self.size.columns)
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        let folds = match self.chunks {
            1 => self.size.bytes::<T, I>(),
            chunks => self.threads * self.size.bytes::<T, I>() + chunks * self.triangle_bytes(),
        };
        folds + self.preparers * self.private
    }

    /// Lets `fill` feed each chunk to a new fold. The result holds the triangle of them all.
    #[inline(always)]
    pub fn reduce<'a>(
        &self,
        isa: I,
        mut arena: Arena<'a>,
        fill: impl Fn(&mut Fold<'a, T, I>, &Chunk<'a>) + Sync,
    ) -> Panels<'a, T, I> {
        let shared = arena.split_off(self.preparers * self.private);
        if self.chunks > 1 {
            return self.reduce_chunks(isa, arena, shared, &fill);
        }
        let mut fold = Fold::new(isa, &mut arena, self.size, self.threads);
        fill(&mut fold, &Chunk { items: 0..self.items, arena: shared, private: self.private });
        fold.flush();
        fold.panels()
    }

    #[inline(never)]
    fn reduce_chunks<'a>(
        &self,
        isa: I,
        mut arena: Arena<'a>,
        shared: Arena<'a>,
        fill: &(impl Fn(&mut Fold<'a, T, I>, &Chunk<'a>) + Sync),
    ) -> Panels<'a, T, I> {
        let Self { size, items, chunks, threads, private, .. } = *self;
        let (order, fold_bytes, triangle_bytes) =
            (size.pivots, size.bytes::<T, I>(), self.triangle_bytes());
        let folds = arena.split_off(threads * fold_bytes);
        let fold = |worker| Fold::new(isa, &mut folds.share(worker, fold_bytes), size, 1);
        let triangle =
            |chunk| Panels::new(isa, &mut arena.share(chunk, triangle_bytes), order, size.columns);
        let copy = |target: Panels<'a, T, I>, first_row, steps, source| {
            compiled!(isa, target.load_triangle(first_row, steps, source));
        };
        let boundary = |chunk: usize| items / chunks * chunk + chunk.min(items % chunks);

        // A task writes its worker's scratch and its own chunk's triangle.
        threads::for_each(threads, chunks, |worker, chunk| {
            let (mut fold, arena) = (fold(worker), shared.share(worker, private));
            fill(&mut fold, &Chunk { items: boundary(chunk)..boundary(chunk + 1), arena, private });
            fold.flush();
            copy(triangle(chunk), 0, 0..order, fold.panels());
        });
        for level in 0..chunks.ilog2() {
            let pairs = chunks >> (level + 1);
            let helpers =
                threads.min(threads_for(super::cost::<T>(pairs * order, order, order / 6)));
            // A task writes its worker's scratch and the first triangle of its own pair.
            threads::for_each(helpers, pairs, |worker, pair| {
                let [upper, lower] = [2 * pair, 2 * pair + 1].map(|index| triangle(index << level));
                let mut fold = fold(worker);
                let panels = fold.panels();
                copy(panels, 0, 0..order, upper);
                fold.restart();
                fold.staircase(order, |row, steps| copy(panels, row, steps, lower), |_| {});
                copy(upper, 0, 0..order, panels);
            });
        }
        triangle(0)
    }
}
