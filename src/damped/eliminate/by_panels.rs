//! Damps blocks of any size, and their border, by folds in panels.
//!
//! The damping rows are a staircase, which fills in to no more than a triangle as it is folded.

use crate::damped::block_rows::BlockRows;
use crate::factor::panel_fold::{PanelFold, PanelLayout, strip_width};
use crate::factor::tsqr::{FoldLayout, Tsqr};
use crate::factor::work::{cost, threads_for, useful_threads};
use crate::kernel::tuning::MAX_CHUNKS;
use crate::kernel::{Isa, Panels};
use crate::matrix::Augmented;
use crate::runtime::{scratch, threads};
use std::ops::Range;

/// Does what [`super::in_range`] describes, with folds in panels.
#[inline(never)]
pub(super) fn eliminate<I: Isa>(
    isa: I,
    blocks: BlockRows<'_>,
    border: BlockRows<'_>,
) -> Option<()> {
    let (order, carried) = (blocks.order, border.order);
    let layout = PanelLayout::new(isa, order, order + carried + 1, order);
    let block_cost = cost::<f64>(order, order / 3 + carried + 1, order / 2);
    match carried {
        0 => eliminate_independent(layout, block_cost, blocks),
        _ => eliminate_bordered(isa, layout, block_cost, blocks, border),
    }
}

/// Damps blocks that have no border. Threads share the blocks, or the strips of a single block.
#[inline(never)]
fn eliminate_independent<I: Isa>(
    layout: PanelLayout<f64, I>,
    block_cost: usize,
    blocks: BlockRows<'_>,
) -> Option<()> {
    let (count, bytes) = (blocks.count, layout.fold_bytes());
    let threads = threads_for(block_cost.saturating_mul(count));
    let (workers, fold_threads) = if count > 1 { (threads.min(count), 1) } else { (1, threads) };
    let tasks = if workers > 1 { count.min(MAX_CHUNKS.max(workers)) } else { 1 };
    scratch::with(workers * bytes, |arena| {
        let groups = blocks.groups(tasks);
        threads::share(arena.shares(workers, bytes), groups, |mut scratch, groups| {
            let mut fold = layout.start(&mut scratch, fold_threads);
            for mut block in groups.flat_map(BlockRows::each) {
                load(&mut fold, &block);
                damp(&mut fold, &block, |_, _| {});
                store(fold.panels(), &mut block);
            }
        });
    })
}

/// Each chunk of blocks folds its spent rows into a border triangle of its own, and those are merged.
#[inline(never)]
fn eliminate_bordered<I: Isa>(
    isa: I,
    layout: PanelLayout<f64, I>,
    block_cost: usize,
    mut blocks: BlockRows<'_>,
    mut border: BlockRows<'_>,
) -> Option<()> {
    let (count, carried) = (blocks.count, border.order);
    let rows = count * blocks.order + carried;
    let border_cost = cost::<f64>(rows, carried + 1, carried / 2);
    let cost = block_cost.saturating_mul(count).saturating_add(border_cost);
    let mut tree = Tsqr::<PanelLayout<f64, I>>::in_panels(isa, count, rows, carried + 1, cost);
    // The right-hand side gets no reflector, since the residual's norm is not wanted.
    tree.layout.pivots = carried;
    // A block hands over its spent rows a band at a time, so the border's band must be as high.
    if tree.layout.band < layout.band {
        tree.layout.band = layout.band.next_multiple_of(strip_width::<f64, I>());
    }
    tree.loading_bytes = layout.fold_bytes();

    scratch::with(tree.bytes(), |arena| {
        let chunks = tree.divide(count).map(|own| (own.start == 0, blocks.take_front(own.len())));
        // The first chunk's triangle starts from the border's own, and the others start from zero.
        let triangle =
            tree.reduce(arena, chunks, |border_fold, (is_first, blocks), mut scratch| {
                let threads = border_fold.threads.min(useful_threads(block_cost));
                let mut fold = layout.start(&mut scratch, threads);
                if is_first {
                    load(border_fold, &border);
                } else {
                    border_fold.restart().clear(0..carried);
                }
                for mut block in blocks.each() {
                    load(&mut fold, &block);
                    damp(&mut fold, &block, |panels, spent| {
                        let first_row = border_fold.reserve(spent.len()).start;
                        border_fold.panels_mut().load_trailing(first_row, panels, spent);
                    });
                    store(fold.panels(), &mut block);
                }
                if is_first {
                    damp(border_fold, &border, |_, _| {});
                }
            });
        store(&triangle, &mut border);
    })
}

/// Starts a fold from the rows (R L q) of one block.
fn load<I: Isa>(fold: &mut PanelFold<'_, f64, I>, block: &BlockRows<'_>) {
    let (order, rows) = (block.order, Augmented { matrix: block.r.rb(), rhs: block.q });
    fold.restart().band(0..order).load_upper(move |j| rows.column(j));
}

/// Folds in the damping of one block, and shows the spent rows to `spent`.
fn damp<'a, I: Isa>(
    fold: &mut PanelFold<'a, f64, I>,
    block: &BlockRows<'_>,
    spent: impl FnMut(&Panels<'a, f64, I>, Range<usize>),
) {
    let damping = block.diagonal.rb();
    fold.fold_staircase(|panels, row, steps| panels.load_diagonal(row, steps, damping), spent);
}

/// Writes the rows (S M c) of one block to their places.
fn store<I: Isa>(panels: &Panels<'_, f64, I>, block: &mut BlockRows<'_>) {
    let order = block.order;
    block.c.copy_from(panels.column(panels.columns() - 1, 0..order));
    panels
        .store_transposed_triangle(block.r.rb_mut().column_range(..order), block.diagonal.rb_mut());
    if block.carried() > 0 {
        panels.store_transposed(order, block.coupling.rb_mut());
    }
}
