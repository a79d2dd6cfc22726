//! Eliminates the damping with Givens rotations, one row of D at a time, as MINPACK and SLICOT do.
//!
//! This works in the caller's arrays and needs no scratch. It takes numbers of any size, and it keeps
//! the exact zeros on which the rank of a singular S depends.

use crate::damped::block_rows::BlockRows;
use crate::kernel::largest_of;
use crate::kernel::tuning::{BATCHED_BORDER, UNROLLED_ORDERS};
use crate::matrix::{MatMut, Real, VecMut};

/// Leaves S and c, where unknown j is damped by `damping(j)`. `row` is workspace for a row of (R L).
#[inline(never)]
pub(in crate::damped) fn eliminate(
    (mut blocks, mut border): (BlockRows<'_>, BlockRows<'_>),
    damping: &dyn Fn(usize) -> f64,
    mut row: VecMut<'_, f64>,
) {
    start(&mut blocks);
    start(&mut border);
    let (body, order) = (blocks.count * blocks.order, blocks.order);
    for (index, mut block) in blocks.each().enumerate() {
        for j in 0..order {
            // One row of (D 0) passes through its block, and then through the border.
            let rhs = damp_unknown(&mut block, j, damping(index * order + j), row.rb_mut());
            annihilate(&mut border, row.part_mut(order..), rhs);
        }
    }
    for j in 0..border.order {
        damp_unknown(&mut border, j, damping(body + j), row.part_mut(order..));
    }
}

/// Stands in for [`super::by_lanes`] on blocks that it has given up, and has the same contract.
#[cold]
#[inline(never)]
pub(super) fn damp_small(blocks: BlockRows<'_>, mut spent: Option<MatMut<'_, f64>>) {
    const LARGEST_ORDER: usize = largest_of(&UNROLLED_ORDERS);
    let (order, carried) = (blocks.order, blocks.carried());
    let (mut damping, mut row) = ([0.0; LARGEST_ORDER], [0.0; LARGEST_ORDER + BATCHED_BORDER]);
    let mut damping = VecMut::new(&mut damping[..order]);
    let mut row = VecMut::new(&mut row[..order + carried]);
    for (index, mut block) in blocks.each().enumerate() {
        damping.copy_from(block.diagonal.rb());
        start(&mut block);
        for j in 0..order {
            let rhs = damp_unknown(&mut block, j, damping[j], row.rb_mut());
            if let Some(spent) = &mut spent {
                let mut left = spent.row_mut(index * order + j);
                left.fill_with(|k| if k < carried { row[order + k] } else { rhs });
            }
        }
    }
}

/// Sets (S c) to (R q).
fn start(blocks: &mut BlockRows<'_>) {
    blocks.copy_r_to_s();
    blocks.c.copy_from(blocks.q);
}

/// Rotates the row that damps unknown j into one block. What is left of it is in the border's part of
/// `row`, and in the right-hand side that is returned.
fn damp_unknown(
    block: &mut BlockRows<'_>,
    j: usize,
    damping: f64,
    mut row: VecMut<'_, f64>,
) -> f64 {
    row.zero();
    row[j] = damping;
    annihilate(block, row, 0.0)
}

/// Rotates (`row` `rhs`) into the rows (S M c) of one block, and returns what is left of `rhs`.
fn annihilate(block: &mut BlockRows<'_>, row: VecMut<'_, f64>, mut rhs: f64) -> f64 {
    let (mut own, mut shared) = row.split_at(block.order);
    for k in 0..block.order {
        if own[k] == 0.0 {
            continue;
        }
        let rotation;
        (rotation, block.diagonal[k]) = Rotation::zeroing(block.diagonal[k], own[k]);
        rotation.apply(block.r.column_mut(k).part(k + 1..), own.part_mut(k + 1..));
        rotation.apply(block.coupling.column_mut(k), shared.rb_mut());
        (block.c[k], rhs) = rotation.turn(block.c[k], rhs);
    }
    rhs
}

#[derive(Clone, Copy)]
struct Rotation {
    cosine: f64,
    sine: f64,
}

impl Rotation {
    /// The rotation that takes (a, b) to (length, 0), for b ≠ 0.
    fn zeroing(a: f64, b: f64) -> (Self, f64) {
        let size = a.abs().larger(b.abs());
        let scale = if size.is_safe() { 1.0 } else { size.normalizer() };
        let (a, b) = (a * scale, b * scale);
        let length = (a * a + b * b).sqrt();
        (Self { cosine: a / length, sine: b / length }, length / scale)
    }

    fn turn(self, upper: f64, lower: f64) -> (f64, f64) {
        (self.cosine * upper + self.sine * lower, self.cosine * lower - self.sine * upper)
    }

    fn apply(self, mut upper: VecMut<'_, f64>, mut lower: VecMut<'_, f64>) {
        for i in 0..lower.len() {
            (upper[i], lower[i]) = self.turn(upper[i], lower[i]);
        }
    }
}
