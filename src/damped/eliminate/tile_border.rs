//! Damps small blocks in lanes, and folds their spent rows into the border in tiles.

use super::by_lanes;
use crate::damped::block_rows::BlockRows;
use crate::factor::tile_fold::{Queue, TileLayout};
use crate::factor::tsqr::{Tsqr, chunk_count};
use crate::factor::work::{cost, threads_for};
use crate::kernel::tuning::{MAX_CHUNKS, REFLECTOR_OVERHEAD};
use crate::kernel::{Column, Isa, compiled, lanes};
use crate::matrix::MatRef;
use crate::runtime::{scratch, threads};

/// Does what [`super::in_range`] describes, with one block in each lane.
#[inline(never)]
pub(super) fn eliminate<I: Isa>(
    isa: I,
    mut blocks: BlockRows<'_>,
    mut border: BlockRows<'_>,
) -> Option<()> {
    let (count, order, carried) = (blocks.count, blocks.order, border.order);
    let (rows, depth) = (count * order + carried, order + carried / 2 + REFLECTOR_OVERHEAD);
    let cost = cost::<f64>(count * order, order + carried + 1, depth);
    if carried == 0 {
        let threads = threads_for(cost);
        let tasks = if threads > 1 { MAX_CHUNKS } else { 1 };
        let groups = blocks.groups(tasks);
        threads::for_each(threads, groups, |group| damp_blocks(isa, group, None));
        return Some(());
    }
    let chunks = chunk_count(count, 1, rows / (carried + 1), cost);
    let at_once = if count >= lanes::<f64, I>() { order * lanes::<f64, I>() } else { order };
    // The last rows in the queue may need a whole register.
    let room = rows + lanes::<f64, I>() - 1;
    let mut tree = Tsqr::new(TileLayout::new(isa, room, at_once, carried + 1), chunks, cost);
    // The right-hand side gets no reflector, since the residual's norm is not wanted.
    tree.layout.pivots = carried;
    scratch::with(tree.bytes(), |arena| {
        let chunks = tree.divide(count).map(|own| (own.start == 0, blocks.take_front(own.len())));
        // The first chunk's triangle starts from the border's own, and the others start from zero.
        let triangle = tree.reduce(arena, chunks, |fold, (is_first, blocks), _| {
            if is_first {
                let (mut r, mut q) = fold.restart().split_at_column(carried);
                r.copy_upper_from(border.r.rb());
                q.column_mut(0).copy_from(border.q);
                for j in (0..carried).filter(|&j| is_exchanged(&border, j)) {
                    r.row_mut(j).fill_with(|k| if k == j { border.diagonal[j] } else { 0.0 });
                    q[(j, 0)] = 0.0;
                }
            }
            let queue = &mut fold.queue();
            if is_first {
                load_damping(isa, queue, &border);
            }
            damp_blocks(isa, blocks, Some(queue));
            queue.flush();
        });
        store(triangle.rb(), &mut border);
    })
}

/// Finishes some blocks, and passes their spent rows to the border's fold.
#[inline(never)]
fn damp_blocks<I: Isa>(
    isa: I,
    mut blocks: BlockRows<'_>,
    mut border: Option<&mut Queue<'_, '_, f64, I>>,
) {
    while blocks.count > 0 {
        let count = if blocks.count >= lanes::<f64, I>() { lanes::<f64, I>() } else { 1 };
        let spent = border.as_mut().map(|queue| queue.reserve(count * blocks.order));
        let own = &mut blocks.take_front(count);
        match count {
            1 => by_lanes::damp_one(isa, own, spent),
            _ => by_lanes::damp_batch(isa, own, spent),
        }
    }
}

/// Writes the rows (S₊ c₊) to their places.
#[inline]
fn store(rows: MatRef<'_, f64>, border: &mut BlockRows<'_>) {
    let order = border.order;
    border.diagonal.copy_from(rows.diagonal());
    border.c.copy_from(rows.column(order));
    for j in 0..order {
        border.r.column_mut(j).part(j + 1..).copy_from(rows.row(j).part(j + 1..order));
    }
}

/// Whether row j of D₊ starts in the triangle, and that of R₊ below it. With the larger pivot on top,
/// few columns need an exchange later.
#[inline]
fn is_exchanged(border: &BlockRows<'_>, j: usize) -> bool {
    border.diagonal[j].abs() > border.r[(j, j)].abs()
}

/// Adds the rows of (D₊ 0) to the border's fold, a register at a time, or those that they displaced.
fn load_damping<I: Isa>(isa: I, queue: &mut Queue<'_, '_, f64, I>, border: &BlockRows<'_>) {
    compiled!(isa, move {
        let (zero, order) = (Column::<f64, I, 1>::zero(isa), border.order);
        for first in (0..order).step_by(lanes::<f64, I>()) {
            let own = first..order.min(first + lanes::<f64, I>());
            let mut rows = queue.reserve(own.len());
            for target in rows.rb_mut().each_column() {
                zero.write(target);
            }
            for j in own {
                let mut row = rows.row_mut(j - first);
                if is_exchanged(border, j) {
                    row.part_mut(j..order).copy_from(border.r.rb().row(j).part(j..));
                    row[order] = border.q[j];
                } else {
                    row[j] = border.diagonal[j];
                }
            }
        }
    });
}
