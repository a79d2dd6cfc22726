//! Damps small blocks in lanes, and folds their spent rows into the border in tiles.

use super::by_lanes;
use crate::damped::block_rows::BlockRows;
use crate::factor::tile_fold::{Queue, TileLayout};
use crate::factor::tsqr::{Tsqr, chunk_count};
use crate::factor::work::{cost, threads_for, useful_threads};
use crate::kernel::tuning::{MAX_CHUNKS, MAX_LANES, REFLECTOR_OVERHEAD, UNROLLED_ORDERS};
use crate::kernel::{Column, Isa, compiled, lanes, largest_of};
use crate::matrix::{MatRef, VecMut};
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
    let batches = count / lanes::<f64, I>();
    if carried == 0 {
        // Blocks that share a register may share a fallback, so the groups must not depend on the threads.
        let groups =
            blocks.groups(if useful_threads(cost) > 1 { batches.min(MAX_CHUNKS) } else { 1 });
        threads::for_each(threads_for(cost), groups, |group| damp_blocks(isa, group, None));
        return Some(());
    }
    let chunks = chunk_count(batches, 1, rows / (carried + 1), cost);
    let at_once = order * lanes::<f64, I>();
    // The last rows in the queue may need a whole register.
    let room = count.next_multiple_of(lanes::<f64, I>()) * order + carried + lanes::<f64, I>() - 1;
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

/// Damps blocks that fill at least one register, and passes their spent rows to the border's fold.
#[inline(never)]
fn damp_blocks<I: Isa>(
    isa: I,
    mut blocks: BlockRows<'_>,
    mut border: Option<&mut Queue<'_, '_, f64, I>>,
) {
    let (width, order) = (lanes::<f64, I>(), blocks.order);
    let mut held = [0.0; largest_of(&UNROLLED_ORDERS) * MAX_LANES / 2];
    while blocks.count > 0 {
        // The odd blocks go first. The next ones fill their register, without damping and so without spent rows.
        let count = (blocks.count - 1) % width + 1;
        let (fillers, mut held) =
            (count * order..width * order, VecMut::new(&mut held[count * order..width * order]));
        held.copy_from(blocks.diagonal.rb().part(fillers.clone()));
        blocks.diagonal.part_mut(fillers.clone()).zero();
        let spent = border.as_mut().map(|queue| queue.reserve(width * order));
        by_lanes::damp_batch(isa, &mut blocks.rb_mut().take_front(width), spent);
        blocks.diagonal.part_mut(fillers).copy_from(held.rb());
        blocks.take_front(count);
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
