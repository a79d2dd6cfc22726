//! The QR factorization of a tall and skinny matrix (TSQR), by a binary tree of folds.
//!
//! The rows are divided into chunks. Each chunk is folded to a triangle, and the triangles are merged
//! in pairs. That shares the work among threads. It also keeps rounding errors from piling up in one
//! triangle, as pairwise summation does.
//!
//! The division follows from the problem alone, so the result does not depend on the threads.

use super::work::{threads_for, useful_threads};
use crate::kernel::tuning::{CHUNK_ASPECT, CHUNK_BANDS, CHUNK_FLOPS, MAX_CHUNKS};
use crate::runtime::scratch::{Arena, bytes_for};
use crate::runtime::threads;
use std::ops::Range;

/// The sizes of one kind of fold, and how the triangles of such folds are kept and merged.
pub(crate) trait FoldLayout: Copy + Sync + 'static {
    type Fold<'a>;
    type Triangle<'a>: Send + Sync + 'a;

    fn fold_bytes(self) -> usize;
    fn triangle_bytes(self) -> usize;
    /// The [`super::work::cost`] of [`Self::merge`].
    fn merge_cost(self) -> usize;
    /// A fold that has no rows yet, and may use so many threads.
    fn start<'a>(self, arena: &mut Arena<'a>, threads: usize) -> Self::Fold<'a>;
    /// The triangle of all the rows that a fold was given.
    fn finish<'a>(self, fold: Self::Fold<'a>) -> Self::Triangle<'a>;
    /// A copy of the fold's triangle. Afterwards the fold is empty again.
    fn take_triangle<'a>(self, fold: &mut Self::Fold<'_>, arena: Arena<'a>) -> Self::Triangle<'a>;
    /// Replaces `into` by the triangle of both, with `fold` as workspace.
    fn merge(
        self,
        fold: &mut Self::Fold<'_>,
        into: &mut Self::Triangle<'_>,
        from: &Self::Triangle<'_>,
    );
}

/// The number of chunks for a matrix, which is a power of two.
///
/// The matrix consists of `items` that cannot be divided, and is folded in so many `bands`. Its `aspect`
/// is the ratio of its rows to its columns, and `cost` is the [`super::work::cost`] of the whole.
#[inline]
pub(crate) fn chunk_count(items: usize, bands: usize, aspect: usize, cost: usize) -> usize {
    let wanted = (cost / CHUNK_FLOPS).max(bands / CHUNK_BANDS);
    1 << (aspect / CHUNK_ASPECT).min(wanted).min(items).clamp(1, MAX_CHUNKS).ilog2()
}

#[derive(Clone, Copy)]
pub(crate) struct Tsqr<Layout> {
    pub layout: Layout,
    /// The number of chunks, which is a power of two.
    pub chunks: usize,
    /// The threads that share the chunks, or else work on the only one.
    pub threads: usize,
    /// The scratch that it takes to prepare the rows of one fold.
    pub loading_bytes: usize,
}

impl<Layout: FoldLayout> Tsqr<Layout> {
    /// A tree with as many threads for its chunks as work of this cost deserves.
    #[inline]
    pub fn new(layout: Layout, chunks: usize, cost: usize) -> Self {
        let threads = if chunks > 1 { threads_for(cost).min(chunks) } else { 1 };
        Self { layout, chunks, threads, loading_bytes: 0 }
    }

    /// The threads that work on one fold.
    #[inline]
    pub fn fold_threads(&self) -> usize {
        if self.chunks == 1 { self.threads } else { 1 }
    }

    /// Divides some items among the chunks, as evenly as possible.
    #[inline]
    pub fn divide(
        &self,
        items: usize,
    ) -> impl ExactSizeIterator<Item = Range<usize>> + use<Layout> {
        let (each, spare) = (items >> self.chunks.ilog2(), items & (self.chunks - 1));
        let start = move |chunk: usize| each * chunk + chunk.min(spare);
        (0..self.chunks).map(move |chunk| start(chunk)..start(chunk + 1))
    }

    #[inline]
    fn worker_bytes(&self) -> usize {
        self.layout.fold_bytes() + self.loading_bytes
    }

    /// The scratch of [`Self::reduce`].
    #[inline]
    pub fn bytes(&self) -> usize {
        if self.chunks == 1 {
            return self.worker_bytes();
        }
        self.threads * self.worker_bytes()
            + self.chunks * self.layout.triangle_bytes()
            + bytes_for::<Option<Layout::Triangle<'_>>>(self.chunks)
    }

    /// The triangle of all the chunks. `feed(fold, chunk, scratch)` gives an empty fold the rows of one.
    #[inline]
    pub fn reduce<'a, Chunk: Send>(
        &self,
        mut arena: Arena<'a>,
        mut chunks: impl ExactSizeIterator<Item = Chunk> + Send,
        feed: impl Fn(&mut Layout::Fold<'_>, Chunk, Arena<'_>) + Sync,
    ) -> Layout::Triangle<'a> {
        assert!(chunks.len() == self.chunks);
        if self.chunks > 1 {
            return self.reduce_tree(arena, &mut chunks, &feed);
        }
        let mut fold = self.layout.start(&mut arena, self.threads);
        feed(&mut fold, chunks.next().expect("there is one chunk"), arena);
        self.layout.finish(fold)
    }

    /// All callers with one layout share this code.
    #[inline(never)]
    fn reduce_tree<'a, Chunk: Send>(
        &self,
        mut arena: Arena<'a>,
        chunks: &mut (dyn ExactSizeIterator<Item = Chunk> + Send),
        feed: &(dyn Fn(&mut Layout::Fold<'_>, Chunk, Arena<'_>) + Sync),
    ) -> Layout::Triangle<'a> {
        let (layout, bytes) = (self.layout, self.worker_bytes());
        let mut workspaces = arena.split_off(self.threads * bytes);
        let triangles = arena.filled_with(self.chunks, |_| None);

        let rooms = arena.shares(self.chunks, layout.triangle_bytes());
        let leaves = chunks.zip(rooms).zip(triangles.iter_mut());
        let workers = workspaces.rb_mut().shares(self.threads, bytes);
        threads::share(workers, leaves, |mut scratch, leaves| {
            let mut fold = layout.start(&mut scratch, 1);
            for ((chunk, room), triangle) in leaves {
                feed(&mut fold, chunk, scratch.rb_mut());
                *triangle = Some(layout.take_triangle(&mut fold, room));
            }
        });

        // At each level, a subtree has its triangle in its first place.
        for level in 0..self.chunks.ilog2() {
            let pairs = triangles.chunks_exact_mut(2 << level);
            let threads = self.threads.min(useful_threads(pairs.len() * layout.merge_cost()));
            threads::share(
                workspaces.rb_mut().shares(threads, bytes),
                pairs,
                |mut scratch, pairs| {
                    let mut fold = layout.start(&mut scratch, 1);
                    for pair in pairs {
                        let from = pair[1 << level].take().expect("each chunk left a triangle");
                        let into = pair[0].as_mut().expect("each chunk left a triangle");
                        layout.merge(&mut fold, into, &from);
                    }
                },
            );
        }
        triangles[0].take().expect("the first triangle takes in the others")
    }
}
