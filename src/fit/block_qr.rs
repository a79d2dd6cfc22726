//! The factorization J·P = Q·R for data sets of any lengths, which leaves J as it is.
//!
//! ```text
//! (Jₖ Lₖ fₖ) → ⎛ Rₖ Lₖ′ qₖ ⎞     and then     (E e) → (R₊ q₊)
//!              ⎝ 0  Eₖ  eₖ ⎠
//! ```
//!
//! Rₖ keeps as many rows as its rank, and is filled up with rows of zeros. All other rows belong to the
//! border. So the Gauss–Newton step is a least-squares solution even if a data set leaves parameters open.

use super::chunk::{Chunk, Worker, take_front};
use super::layout::Layout;
use super::rank::{Diagonal, Noise};
use super::tile::{DataSet, is_threaded};
use super::vectors::largest;
use crate::damped::{Arrow, Ranking, Shape};
use crate::factor::work::{cost, threads_for};
use crate::kernel::tuning::{
    BORDER_ASPECT, BORDER_ROWS, CHUNK_FLOPS, MAX_CHUNKS, REFLECTOR_OVERHEAD,
};
use crate::kernel::{Isa, compiled, dispatch, vector};
use crate::matrix::{
    Allocated, Augmented, IntegersMut, MatRef, OutOfMemory, Owned, Real, VecMut, repeated,
};
use crate::runtime::float_state::Underflow;
use crate::runtime::scratch::staggered_stride;
use crate::runtime::{scratch, threads};
use std::iter::once;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) struct BlockQr {
    pub shape: Shape,
    /// R in compressed storage, and then q. Below its diagonal, a triangle may hold anything.
    pub rows: Owned<f64>,
    /// The parameter of each column of R.
    pub pivots: Vec<usize>,
    /// The norm of each parameter's column.
    pub norms: Vec<f64>,
    /// The rank of each diagonal triangle.
    pub ranks: Vec<usize>,
}

impl BlockQr {
    pub fn new(shape: Shape) -> Allocated<Self> {
        let n = shape.order();
        let (pivots, norms) = (repeated(0, n)?, repeated(0.0, n)?);
        let (rows, ranks) = (Owned::zeros(n, shape.width() + 1)?, repeated(0, shape.triangles())?);
        Ok(Self { shape, rows, pivots, norms, ranks })
    }

    /// A diagonal triangle of R.
    #[inline]
    pub fn triangle(&self, index: usize) -> MatRef<'_, f64> {
        self.shape.square(self.rows.rb(), index)
    }

    #[inline]
    pub fn q(&self) -> &[f64] {
        self.rows.column(self.shape.width())
    }

    /// b ← R⁻¹b, with zeros past each rank.
    pub fn solve(&mut self, b: &mut [f64]) {
        let (ranks, work) = (&mut IntegersMut::new(&mut self.ranks), &mut VecMut::new(&mut []));
        let r = Arrow::upper(self.shape, self.rows.rb());
        r.rank_and_solve(&Ranking::Given, ranks, work, &mut VecMut::new(b), false);
    }

    /// Factors the rows of (J f) that belong to some data sets. The border is factored only if those are all.
    /// If J is not finite, neither are the norms.
    pub fn factor(
        &mut self,
        (layout, sets): (&Layout, &[usize]),
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        if self.shape.order() == 0 {
            return Ok(());
        }
        let mut run = |mode: Underflow| {
            mode.run(|| dispatch!(isa => self.triangularize(isa, (layout, sets), data, noise)))?;
            let is_faint = |size: f64| size != 0.0 && size.is_faint();
            let has_faint = |own: Range<usize>| {
                is_faint(largest(self.q()[own.clone()].iter().copied()))
                    || self.norms[own].iter().copied().any(is_faint)
            };
            let blocks = sets.iter().take(self.shape.blocks).map(|&set| self.shape.span(set));
            Ok(blocks.chain(once(self.shape.body()..self.shape.order())).any(has_faint))
        };
        // Flushing subnormal numbers may have harmed a column that is tiny all over.
        if run(Underflow::Flush)? {
            run(Underflow::Gradual)?;
        }
        Ok(())
    }

    /// Cuts the border's triangle at its rank, which can only fall.
    pub fn truncate_border(
        &mut self,
        jacobian: MatRef<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        let (Shape { blocks, block, border }, first) = (self.shape, self.shape.body());
        let mut work = repeated(0.0, 2 * border)?;
        let (above, rows) = self.rows.rb_mut().column_range(block..).split_at_row(first);
        let (pivots, norms) = (&mut self.pivots[first..], &self.norms[first..]);
        // Beside blocks, the border's columns are not rows of J alone, so there are none to check.
        let source = jacobian.block(..if blocks == 0 { jacobian.rows() } else { 0 }, block..);
        let diagonal = Diagonal { rows, above, source, first, pivots, norms };
        self.ranks[blocks] = dispatch!(isa => diagonal.truncate(isa, noise, &mut work));
        Ok(())
    }

    fn triangularize<I: Isa>(
        &mut self,
        isa: I,
        (layout, sets): (&Layout, &[usize]),
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        let left = (self.shape.blocks > 0 && !sets.is_empty())
            .then(|| self.reduce_blocks(isa, (layout, sets), data, noise))
            .transpose()?;
        if self.shape.border > 0 && sets.len() == layout.sets() {
            self.reduce_border(isa, left.as_ref().map_or(data, |left| Augmented::of(left.rb())))?;
            self.truncate_border(data.matrix, noise)?;
        }
        Ok(())
    }

    /// Returns rows that stand for (E e): a triangle for each chunk of data sets. The chunks follow from
    /// the problem alone, so the result does not depend on the threads.
    fn reduce_blocks<I: Isa>(
        &mut self,
        isa: I,
        (layout, sets): (&Layout, &[usize]),
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<Owned<f64>> {
        let lengths = || sets.iter().map(|&set| layout.rows_of(set));
        let (shape, m) = (self.shape, lengths().map(|rows| rows.len()).sum());
        let (columns, side) = (shape.width() + 1, shape.border + 1);
        let cost = cost::<f64>(m, columns, columns / 2 + REFLECTOR_OVERHEAD);
        let count = (cost / CHUNK_FLOPS).clamp(1, MAX_CHUNKS.min(sets.len()));
        let tile =
            |rows| DataSet { source: data.row_range(rows), order: shape.block }.height::<I>();
        let waiting = BORDER_ROWS.max(BORDER_ASPECT * side).min(m);
        let height = side + shape.block + waiting + lengths().map(tile).fold(0, usize::max);
        let height = staggered_stride::<f64>(height);
        // Threads go either to the chunks or to each single fold.
        let longest = lengths().map(|rows| rows.len()).fold(0, usize::max);
        let is_shared = !is_threaded(longest, columns) && !is_threaded(height, side);
        let threads = if is_shared { threads_for(cost).min(count) } else { 1 };

        let mut left = Owned::zeros(count * side, side)?;
        let (mut r, mut triangles) = (self.rows.rb_mut(), left.rb_mut());
        let (mut pivots, mut norms) = (&mut self.pivots[..], &mut self.norms[..]);
        let (mut ranks, mut rest, mut first, mut rows) = (&mut self.ranks[..], sets, 0, 0);
        let chunks = (1..count + 1).map(|index| {
            let is_full = |&set: &usize| {
                let is_full = index < count && rows >= m / count * index;
                rows += if is_full { 0 } else { layout.rows_of(set).len() };
                is_full
            };
            let sets;
            (sets, rest) = rest.split_at(rest.iter().position(is_full).unwrap_or(rest.len()));
            let end = sets.last().map_or(first, |last| last + 1);
            let unknowns = (end - first) * shape.block;
            Chunk {
                sets,
                r: r.take_rows(unknowns),
                pivots: take_front(&mut pivots, unknowns),
                norms: take_front(&mut norms, unknowns),
                ranks: take_front(&mut ranks, end - first),
                left: triangles.take_rows(side),
                first: std::mem::replace(&mut first, end),
            }
        });
        let bytes =
            scratch::bytes_for::<f64>(height * columns) + scratch::bytes_for::<f64>(2 * columns);
        let has_failed = AtomicBool::new(false);
        // This scratch is on the heap, which leaves the stack to the folds inside.
        scratch::with_stack::<0, _>(threads * bytes, |arena| {
            threads::share(arena.shares(threads, bytes), chunks, |mut arena, chunks| {
                let (stack, work) =
                    (arena.matrix(height, columns), arena.vector(2 * columns).into_slice());
                let mut worker = Worker { isa, layout, data, noise, stack, work };
                for chunk in chunks {
                    has_failed.fetch_or(compiled!(isa, worker.reduce(chunk)).is_err(), Relaxed);
                }
            });
        })
        .filter(|()| !has_failed.into_inner())
        .map(|()| left)
        .ok_or(OutOfMemory)
    }

    fn reduce_border<I: Isa>(&mut self, isa: I, source: Augmented<'_, f64>) -> Allocated<()> {
        let (Shape { block, border, .. }, first) = (self.shape, self.shape.body());
        let tile = DataSet { source, order: border };
        let mut room = Owned::zeros(tile.height::<I>(), border + 1)?;
        let (mut r, pivots) = (self.rows.rb_mut().column_range(block..), &mut self.pivots[first..]);
        pivots.iter_mut().zip(first..).for_each(|(pivot, parameter)| *pivot = parameter);
        let (above, top) = r.rb_mut().split_at_row(first);
        tile.reflect(isa, [above, top, room.rb_mut()], pivots, &mut repeated(0.0, 2 * border)?)?;
        // Q keeps norms, so those of J's columns are read from R.
        for (column, (end, &parameter)) in r.rb().each_column().zip((first..).zip(&*pivots)) {
            self.norms[parameter] = vector::compiled_norm(isa, column.part(..=end));
        }
        Ok(())
    }
}
