//! Damps a small problem by Givens rotations without square roots (Gentleman's method).
//!
//! A small problem waits for its roots and divisions, one column after the other. Here a column waits for one division.
//! The row of S that is being made is kept as t/√δ, where δ is the square of its pivot, and each row below it as √w·x.
//! With x₀ as the entry under the pivot, a rotation is then
//!
//! ```text
//! δ′ = δ + w·x₀²      t′ = t + w·x₀·x      x′ = x − (x₀/δ)·t      w′ = w·δ/δ′
//! ```
//!
//! A row r of R, with the pivot α, first meets its own damping d. That gives δ = α² + d², t = α·r, x = d·r and w = 1/δ.
//! Like all rotations, these need no exchange of rows.

use crate::damped::block_rows::BlockRows;
use crate::kernel::tuning::{
    CONSTANT_ORDERS, ROOT_FREE_HEIGHTS, ROOT_FREE_ORDERS, ROOT_FREE_ROTATIONS, SHORT_STACK_BYTES,
};
use crate::kernel::{Column, Isa, compiled, lanes, largest_of, minus_product, unrolled, with_size};
use crate::matrix::{MatMut, Real, ensure};
use crate::runtime::scratch::{self, Arena, STACK_BYTES, bytes_for};
use std::ops::Range;

/// Whether `count` blocks of some order, with a border of `carried` columns, are few enough for this method.
#[inline]
pub(super) fn fits<I: Isa>(count: usize, order: usize, carried: usize) -> bool {
    let (body, columns) = (count * order, order + carried);
    columns < largest_of(&ROOT_FREE_HEIGHTS) * lanes::<f64, I>()
        && body * (order + 1) / 2 + body * carried + carried * (carried + 1) / 2
            <= ROOT_FREE_ROTATIONS
        && bytes::<I>(body + carried, columns) <= STACK_BYTES
}

/// The room for a row of (R L q).
#[inline]
fn stride<I: Isa>(columns: usize) -> usize {
    (columns + 1).next_multiple_of(lanes::<f64, I>())
}

#[inline]
fn bytes<I: Isa>(unknowns: usize, columns: usize) -> usize {
    bytes_for::<f64>(unknowns * stride::<I>(columns)) + bytes_for::<f64>(unknowns)
}

/// Computes S and c. Returns `None` if some number has left the safe range.
#[inline(always)] // A constant order makes no call.
pub(super) fn eliminate<I: Isa>(
    isa: I,
    mut blocks: BlockRows<'_>,
    border: BlockRows<'_>,
) -> Option<()> {
    let (order, unknowns) = (blocks.order, blocks.q.len() + border.order);
    if blocks.count == 1 && order <= largest_of(&CONSTANT_ORDERS) {
        with_size!(ORDER = order, in CONSTANT_ORDERS => in_scalars::<I, ORDER>(isa, &mut blocks))
    } else if blocks.count == 1 && order <= largest_of(&ROOT_FREE_ORDERS) {
        let block = &mut blocks;
        with_size!(ORDER = order, in ROOT_FREE_ORDERS => compiled!(isa, move { in_scalars::<I, ORDER>(isa, block) }))
    } else if bytes::<I>(unknowns, blocks.r.columns()) <= SHORT_STACK_BYTES {
        on_stack::<I, SHORT_STACK_BYTES>(isa, &mut [blocks, border])
    } else {
        on_stack::<I, STACK_BYTES>(isa, &mut [blocks, border])
    }
}

/// The δ of one column after the other, as each takes in its rows.
struct Pivot<I> {
    isa: I,
    square: f64,
    reciprocal: f64,
    /// The least δ so far, or less if α·q may underflow.
    least: f64,
}

impl<I: Isa> Pivot<I> {
    #[inline(always)]
    fn new(isa: I) -> Self {
        Self { isa, square: 1.0, reciprocal: 1.0, least: 1.0 }
    }

    /// Starts a column, given its row's entry of q, and returns the w of that row.
    #[inline(always)]
    fn start(&mut self, alpha: f64, damping: f64, q: f64) -> f64 {
        self.square = minus_product(self.isa, alpha * alpha, -damping, damping);
        let room = if q == 0.0 { 1.0 } else { q.abs() * f64::power_of_two(f64::SAFE_EXPONENT) };
        for size in [self.square, room] {
            self.least = if size < self.least { size } else { self.least };
        }
        self.reciprocal = 1.0 / self.square;
        self.reciprocal
    }

    /// Updates δ and w for a row whose x₀ is `lead`. Returns w·x₀ and x₀/δ.
    #[inline(always)]
    fn absorb(&mut self, lead: f64, weight: &mut f64) -> [f64; 2] {
        let (gain, multiplier, product) =
            (*weight * lead, lead * self.reciprocal, *weight * self.square);
        self.square = minus_product(self.isa, self.square, -gain, lead);
        self.reciprocal = 1.0 / self.square;
        *weight = product * self.reciprocal;
        [gain, multiplier]
    }

    /// Whether no product has overflowed, or underflowed to any effect, given the sum of the squares in S. The weights
    /// only shrink, so the last ones speak for all.
    #[inline(always)]
    fn was_safe(&self, squares: f64, weights: &[f64]) -> Option<()> {
        let mut is_safe = self.least.is_safe_square() & squares.is_safe_square();
        for &weight in weights {
            is_safe &= weight >= f64::power_of_two(-3 * f64::SAFE_EXPONENT);
        }
        is_safe.then_some(())
    }
}

/// A dense problem in straight-line code. The right-hand side is the last entry of each row.
#[inline(always)]
fn in_scalars<I: Isa, const ORDER: usize>(isa: I, block: &mut BlockRows<'_>) -> Option<()> {
    const ROOM: usize = largest_of(&ROOT_FREE_ORDERS) + 1;
    let (mut r, q) = (block.r.rb_mut().block(..ORDER, ..ORDER), block.q.part(..ORDER).as_slice());
    let (diagonal, c) =
        (block.diagonal.part_mut(..ORDER).into_slice(), block.c.part_mut(..ORDER).into_slice());
    ensure(r.is_column_major());
    let (mut rows, mut weights) = ([[0.0; ROOM]; ORDER], [0.0; ORDER]);
    let (mut pivot, mut squares) = (Pivot::new(isa), 0.0);
    unrolled!(j < ORDER => {
        let (alpha, damping, mut t) = (r[(j, j)], diagonal[j], [0.0; ROOM]);
        weights[j] = pivot.start(alpha, damping, q[j]);
        for k in j + 1..ORDER + 1 {
            let entry = if k < ORDER { r[(j, k)] } else { q[j] };
            (t[k], rows[j][k]) = (alpha * entry, damping * entry);
        }
        unrolled!(i < ORDER => {
            if i < j {
                let [gain, multiplier] = pivot.absorb(rows[i][j], &mut weights[i]);
                for k in j + 1..ORDER + 1 {
                    (t[k], rows[i][k]) = (minus_product(isa, t[k], -gain, rows[i][k]), minus_product(isa, rows[i][k], multiplier, t[k]));
                }
            }
        });
        let (root, mut own) = (pivot.square.sqrt(), pivot.square);
        (diagonal[j], c[j]) = (root, t[ORDER] / root);
        for k in j + 1..ORDER {
            let entry = t[k] * (1.0 / root);
            (r[(k, j)], own) = (entry, minus_product(isa, own, -entry, entry));
        }
        squares += own;
    });
    pivot.was_safe(squares, &weights)
}

#[inline(never)]
fn on_stack<I: Isa, const STACK: usize>(isa: I, parts: &mut [BlockRows<'_>; 2]) -> Option<()> {
    scratch::with_stack::<STACK, _>(STACK, |arena| in_registers(isa, parts, arena))?
}

/// The blocks and then the border, with each row in a few registers.
#[inline]
fn in_registers<I: Isa>(
    isa: I,
    parts: &mut [BlockRows<'_>; 2],
    mut arena: Arena<'_>,
) -> Option<()> {
    compiled!(isa, move {
        let [body, border] = [parts[0].q.len(), parts[1].q.len()];
        let mut rows = arena.matrix(stride::<I>(parts[0].r.columns()), body + border);
        for (part, before) in parts.iter().zip([0, body]) {
            load(part, rows.rb_mut().column_range(before..));
        }
        let weights = arena.vector(body + border).into_slice();
        let mut all = Rotating { rows, weights, pivot: Pivot::new(isa), squares: Column::zero(isa) };
        for (part, before) in parts.iter_mut().zip([0, body]) {
            for block in 0..part.count {
                // A block takes in its own earlier rows, and the border takes in all.
                let top = block * part.order;
                for j in 0..part.order {
                    let height = (part.r.columns() - j).div_ceil(lanes::<f64, I>());
                    with_size!(HEIGHT = height, in ROOT_FREE_HEIGHTS => all.reduce::<HEIGHT>(part, [top, j], top..before + top + j));
                }
            }
        }
        all.pivot.was_safe(all.squares.sum(), all.weights)
    })
}

/// Writes each row of (R L q), without its pivot, to the end of a column of `rows`.
#[inline(always)]
fn load(part: &BlockRows<'_>, mut rows: MatMut<'_, f64>) {
    let (width, last) = (part.r.columns(), rows.rows() - 1);
    for top in (0..part.count).map(|block| block * part.order) {
        for (j, i) in (top..top + part.order).enumerate() {
            let (mut target, mut rhs) =
                rows.column_mut(i).part(last + j + 1 - width..).split_at(width - j - 1);
            target.copy_from(part.r.rb().row(i).part(j + 1..));
            rhs[0] = part.q[i];
        }
    }
}

/// The state of [`in_registers`].
struct Rotating<'a, I: Isa> {
    /// A column for each unknown, which ends with its row of (R L q) at first, and with its x later.
    rows: MatMut<'a, f64>,
    weights: &'a mut [f64],
    pivot: Pivot<I>,
    squares: Column<f64, I, 1>,
}

impl<I: Isa> Rotating<'_, I> {
    /// Makes row j of S in the block that starts at row `top`, from the `earlier` rows and the one after them.
    /// Whatever the registers hold before the row's start is carried along, and ignored.
    #[inline(always)]
    fn reduce<const HEIGHT: usize>(
        &mut self,
        part: &mut BlockRows<'_>,
        [top, j]: [usize; 2],
        earlier: Range<usize>,
    ) {
        let (isa, i, live) = (self.pivot.isa, top + j, part.r.columns() - j);
        let (stride, height) = (self.rows.rows(), Column::<f64, I, HEIGHT>::ROWS);
        let (alpha, damping) = (part.r[(i, j)], part.diagonal[i]);
        self.weights[earlier.end] = self.pivot.start(alpha, damping, part.q[i]);
        let own = self.rows.column_mut(earlier.end).part(stride - height..);
        let row = Column::<f64, I, HEIGHT>::read(isa, own.rb());
        row.times(damping).write(own);
        let mut t = row.times(alpha);
        let rows = self.rows.rb_mut().column_range(earlier.clone()).each_column();
        for (row, weight) in rows.zip(&mut self.weights[earlier]) {
            let [gain, multiplier] = self.pivot.absorb(row[stride - live - 1], weight);
            let x = Column::read(isa, row.rb().part(stride - height..));
            x.minus(multiplier, t).write(row.part(stride - height..));
            t = t.plus(gain, x);
        }
        let root = self.pivot.square.sqrt();
        let s = t.times(1.0 / root);
        self.squares = s.add_squares(self.squares).plus(root, Column::filled(isa, root));
        (part.diagonal[i], part.c[i]) = (root, s.last());
        s.write_part(part.r.column_mut(j).part(i + 1..top + part.order), height - live);
        if part.carried() > 0 {
            let first = height - 1 - part.carried();
            s.write_part(part.coupling.column_mut(i), first);
        }
    }
}
