//! The factorization J·P = Q·R for data sets of any lengths, which leaves J as it is.
//!
//! ```text
//! (Jₖ Lₖ fₖ) → ⎛ Rₖ Lₖ′ qₖ ⎞     and then     (E e) → (R₊ q₊)
//!              ⎝ 0  Eₖ  eₖ ⎠
//! ```
//!
//! Rₖ keeps as many rows as its rank, and is filled up with rows of zeros. All other rows belong to the
//! border. So the Gauss–Newton step is a least-squares solution even if a data set leaves parameters open.

use super::layout::Layout;
use super::rank::{Diagonal, Noise};
use super::tile::{Tile, fold, is_threaded};
use crate::damped::{Arrow, Ranking, Shape};
use crate::factor::pivoted_qr::{Block, factor_directly};
use crate::factor::work::{cost, threads_for};
use crate::kernel::tuning::{
    BORDER_ASPECT, BORDER_ROWS, CHUNK_FLOPS, MAX_CHUNKS, REFLECTOR_OVERHEAD,
};
use crate::kernel::{Isa, compiled, copy_matrix, dispatch, vector};
use crate::matrix::{
    Allocated, Augmented, IntegersMut, MatMut, MatRef, OutOfMemory, Owned, Real, VecMut, VecRef,
    repeated,
};
use crate::runtime::float_state::Underflow;
use crate::runtime::{scratch, threads};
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

    pub fn r(&self) -> Arrow<'_> {
        Arrow::upper(self.shape, self.rows.rb())
    }

    pub fn q(&self) -> &[f64] {
        self.rows.column(self.shape.width())
    }

    /// b ← R⁻¹b, with zeros past each rank.
    pub fn solve(&mut self, b: &mut [f64]) {
        let (ranks, work) = (&mut IntegersMut::new(&mut self.ranks), &mut VecMut::new(&mut []));
        let r = Arrow::upper(self.shape, self.rows.rb());
        r.rank_and_solve(&Ranking::Given, ranks, work, &mut VecMut::new(b), false);
    }

    /// Factors (J f). If J is not finite, neither are the norms.
    pub fn factor(
        &mut self,
        layout: &Layout,
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        if self.shape.order() == 0 {
            return Ok(());
        }
        let mut run = |mode: Underflow| {
            mode.run(|| dispatch!(isa => self.triangularize(isa, layout, data, noise)))?;
            let is_faint = |size: f64| size != 0.0 && size.is_faint();
            let largest = dispatch!(isa => vector::largest(isa, VecRef::new(self.q())));
            Ok(largest.is_faint() || self.norms.iter().copied().any(is_faint))
        };
        // Flushing subnormal numbers may have harmed a column that is tiny all over.
        if run(Underflow::Flush)? {
            run(Underflow::Gradual)?;
        }
        Ok(())
    }

    /// Cuts the border's triangle at its rank, which can only fall.
    pub fn truncate_border(&mut self, noise: Noise<'_>) -> Allocated<()> {
        let (Shape { blocks, block, border }, first) = (self.shape, self.shape.body());
        let mut work = repeated(0.0, 2 * border)?;
        let (above, rows) = self.rows.rb_mut().column_range(block..).split_at_row(first);
        let (pivots, norms) = (&mut self.pivots[first..], &self.norms[first..]);
        let diagonal = Diagonal { rows, above, first, pivots, norms };
        self.ranks[blocks] =
            dispatch!(isa => diagonal.truncate(isa, noise, VecMut::new(&mut work)));
        Ok(())
    }

    fn triangularize<I: Isa>(
        &mut self,
        isa: I,
        layout: &Layout,
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        self.pivots.iter_mut().enumerate().for_each(|(j, pivot)| *pivot = j);
        if self.shape.blocks == 0 {
            return self.reduce_border(isa, data, noise);
        }
        let left = self.reduce_blocks(isa, layout, data, noise)?;
        match self.shape.border {
            0 => Ok(()),
            _ => self.reduce_border(isa, Augmented::of(left.rb()), noise),
        }
    }

    /// Returns rows that stand for (E e): a triangle for each chunk of data sets. The chunks follow from
    /// the layout alone, so the result does not depend on the threads.
    fn reduce_blocks<I: Isa>(
        &mut self,
        isa: I,
        layout: &Layout,
        data: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<Owned<f64>> {
        let (shape, m) = (self.shape, data.rows());
        let (columns, side) = (shape.width() + 1, shape.border + 1);
        let cost = cost::<f64>(m, columns, columns / 2 + REFLECTOR_OVERHEAD);
        let count = (cost / CHUNK_FLOPS).clamp(1, MAX_CHUNKS.min(shape.blocks));
        let sets = || (0..shape.blocks).map(|set| layout.rows_of(set));
        let tile = |rows| Tile::new(data.row_range(rows), shape.block).height();
        let waiting = BORDER_ROWS.max(BORDER_ASPECT * side).min(m);
        let height = side + waiting + sets().map(tile).fold(0, usize::max);
        // Threads go either to the chunks or to each single fold.
        let longest = sets().map(|rows| rows.len()).fold(0, usize::max);
        let is_shared = !is_threaded(longest, columns) && !is_threaded(height, side);
        let threads = if is_shared { threads_for(cost).min(count) } else { 1 };

        let mut left = Owned::zeros(count * side, side)?;
        let (mut r, mut triangles) = (self.rows.rb_mut(), left.rb_mut());
        let (mut pivots, mut norms) = (&mut self.pivots[..], &mut self.norms[..]);
        let (mut ranks, mut start) = (&mut self.ranks[..], 0);
        let chunks = (1..count + 1).map(|index| {
            let end = if index < count { layout.set_of(m / count * index) } else { shape.blocks };
            let sets = std::mem::replace(&mut start, end)..end;
            let unknowns = sets.len() * shape.block;
            Chunk {
                r: r.take_rows(unknowns),
                pivots: take_front(&mut pivots, unknowns),
                norms: take_front(&mut norms, unknowns),
                ranks: take_front(&mut ranks, sets.len()),
                left: triangles.take_rows(side),
                sets,
            }
        });
        let bytes = scratch::bytes_for::<f64>(height * columns)
            + scratch::bytes_for::<f64>(2 * shape.block);
        let has_failed = AtomicBool::new(false);
        scratch::with(threads * bytes, |arena| {
            threads::share(arena.shares(threads, bytes), chunks, |mut arena, chunks| {
                let (stack, work) = (arena.matrix(height, columns), arena.vector(2 * shape.block));
                let mut worker = Worker { isa, layout, data, noise, stack, work };
                for chunk in chunks {
                    has_failed.fetch_or(worker.reduce(chunk).is_err(), Relaxed);
                }
            });
        })
        .filter(|()| !has_failed.into_inner())
        .map(|()| left)
        .ok_or(OutOfMemory)
    }

    fn reduce_border<I: Isa>(
        &mut self,
        isa: I,
        source: Augmented<'_, f64>,
        noise: Noise<'_>,
    ) -> Allocated<()> {
        let (Shape { block, border, .. }, first) = (self.shape, self.shape.body());
        let tile = Tile::new(source, border);
        let (mut rows, mut work) =
            (Owned::zeros(tile.height(), border + 1)?, repeated(0.0, 2 * border)?);
        let reached = tile.load(isa, rows.rb_mut())?;
        let mut r = self.rows.rb_mut().column_range(block..);
        let (mut above, triangle) = r.rb_mut().split_at_row(first);
        let pivots = &mut self.pivots[first..];
        pivot(isa, [rows.rb_mut(), above.rb_mut()], reached, pivots, VecMut::new(&mut work));
        copy_matrix(triangle, rows.rb().row_range(..border));
        measure(isa, r.rb(), [first; 2], pivots, &mut self.norms[first..]);
        self.truncate_border(noise)
    }
}

/// Some consecutive data sets, with their part of the result.
struct Chunk<'a> {
    sets: Range<usize>,
    r: MatMut<'a, f64>,
    pivots: &'a mut [usize],
    norms: &'a mut [f64],
    ranks: &'a mut [usize],
    /// This receives the triangle of their rows of (E e).
    left: MatMut<'a, f64>,
}

struct Worker<'a, I> {
    isa: I,
    layout: &'a Layout,
    data: Augmented<'a, f64>,
    noise: Noise<'a>,
    /// Tiles are piled up from its bottom. Each gives its top rows to R, so the rows of (E e) have no gaps.
    stack: MatMut<'a, f64>,
    work: VecMut<'a, f64>,
}

impl<I: Isa> Worker<'_, I> {
    fn reduce(&mut self, mut chunk: Chunk<'_>) -> Allocated<()> {
        let (isa, order, mut top) = (self.isa, self.layout.own, self.stack.rows());
        for (set, rank) in chunk.sets.zip(chunk.ranks) {
            let tile = Tile::new(self.data.row_range(self.layout.rows_of(set)), order);
            if top < tile.height() {
                top = self.condense(top, chunk.left.rb_mut())?;
            }
            let mut rows = self.stack.rb_mut().row_range(top - tile.height()..top);
            let reached = tile.load(isa, rows.rb_mut())?;
            let (mut above, mut rows) = rows.split_at_row(0);
            let (pivots, norms) =
                (take_front(&mut chunk.pivots, order), take_front(&mut chunk.norms, order));
            pivot(isa, [rows.rb_mut(), above.rb_mut()], reached, pivots, self.work.rb_mut());
            let (mut rows, first) = (rows.row_range(..order), set * order);
            measure(isa, rows.rb(), [0, first], pivots, norms);
            let diagonal = Diagonal { rows: rows.rb_mut(), above, first, pivots, norms };
            *rank = diagonal.truncate(isa, self.noise, self.work.rb_mut());

            let (mut kept, dropped) = chunk.r.take_rows(order).split_at_row(*rank);
            kept.copy_from(rows.rb().row_range(..*rank));
            dropped.each_column().for_each(|mut column| column.zero());
            top -= tile.height() - *rank;
        }
        self.condense(top, chunk.left).map(drop)
    }

    /// Replaces the stack's rows from `top` on by their triangle, which also goes to `square`. Returns
    /// the new top.
    fn condense(&mut self, top: usize, mut square: MatMut<'_, f64>) -> Allocated<usize> {
        let mut shared = self.stack.rb_mut().column_range(self.layout.own..);
        if self.layout.shared == 0 {
            return Ok(shared.rows());
        }
        fold(self.isa, Augmented::of(shared.rb().row_range(top..)), square.rb_mut())?;
        let top = shared.rows() - square.rows();
        copy_matrix(shared.rb_mut().row_range(top..), square.rb());
        Ok(top)
    }
}

/// Makes a triangle of the columns of `rows` that have `pivots`. `work` has twice as many entries.
#[inline]
fn pivot<I: Isa>(
    isa: I,
    [rows, above]: [MatMut<'_, f64>; 2],
    reached: usize,
    pivots: &mut [usize],
    work: VecMut<'_, f64>,
) {
    let (order, last) = (pivots.len(), rows.columns() - 1);
    let (matrix, rhs) = rows.split_at_column(last);
    let block = Block { matrix, rhs: rhs.column(0), above, pivots: IntegersMut::new(pivots) };
    factor_directly(isa, block, reached, work.split_at(order).into());
}

/// Q keeps norms, so those of J's columns are read from R. The triangle starts in row `top` of `r`, and
/// belongs to the parameters from `first` on.
#[inline]
fn measure<I: Isa>(
    isa: I,
    r: MatRef<'_, f64>,
    [top, first]: [usize; 2],
    pivots: &[usize],
    norms: &mut [f64],
) {
    compiled!(isa, move {
        for (j, &parameter) in pivots.iter().enumerate() {
            norms[parameter - first] = vector::norm(isa, r.column(j).part(..=top + j));
        }
    });
}

fn take_front<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    items.split_off_mut(..count).expect("the pieces add up to the whole")
}
