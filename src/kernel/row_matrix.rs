//! A real matrix that is stored by rows, and the operations on whole rows by which an active-set method updates it.
//!
//! Each row is filled up with zeros to whole cache lines, so no loop has a remainder. Columns never move.

#![forbid(unsafe_code)]

use super::backend::dispatch;
use super::isa::{Isa, LINE_BYTES, compiled};
use super::pack::lanes;
use super::tuning::{PIVOT_RATIO, SWEEP_PACKS, TRIANGLE_BLOCK};
use super::{Batch, Reflector, minus_product, unrolled};
use crate::matrix::{Allocated, OutOfMemory, VecRef, repeated};
use std::ops::{Index, IndexMut, Range};

const LINE: usize = LINE_BYTES / size_of::<f64>();

/// Evaluates an expression for each strip of `$count` registers across a row, which starts at column `$first`.
macro_rules! for_each_strip {
    ($isa:ident, $first:ident, $count:ident in $width:expr => $body:expr) => {
        dispatch!($isa => compiled!($isa, {
            let mut $first = 0;
            for_each_strip!(@while $isa, $first, $count = SWEEP_PACKS, $width, $body);
            for_each_strip!(@while $isa, $first, $count = 2, $width, $body);
            for_each_strip!(@while $isa, $first, $count = 1, $width, $body);
        }))
    };
    (@while $isa:ident, $first:ident, $count:ident = $value:expr, $width:expr, $body:expr) => {{
        const $count: usize = $value;
        while $first + $count * width_of($isa) <= $width {
            $body;
            $first += $count * width_of($isa);
        }
    }};
}

pub(crate) struct RowMatrix {
    /// The rows begin at `start`, which is on a cache line.
    storage: Vec<f64>,
    start: usize,
    rows: usize,
    width: usize,
}

/// For each column of some rows, its inner product with the `weights` column, the same in magnitudes, and its sum of squares.
pub(crate) type ColumnSums = [Vec<f64>; 3];

impl RowMatrix {
    #[inline(never)]
    pub fn zeros(rows: usize, columns: usize) -> Allocated<Self> {
        let width = columns.max(1).next_multiple_of(LINE);
        let len =
            rows.checked_mul(width).and_then(|len| len.checked_add(LINE)).ok_or(OutOfMemory)?;
        let storage = repeated(0.0, len)?;
        let start = storage.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<f64>();
        Ok(Self { storage, start, rows, width })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The length of a row, and of any vector that goes with one.
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    fn block(&self, rows: Range<usize>) -> &[f64] {
        &self.storage[self.start + rows.start * self.width..self.start + rows.end * self.width]
    }

    #[inline]
    fn block_mut(&mut self, rows: Range<usize>) -> &mut [f64] {
        &mut self.storage[self.start + rows.start * self.width..self.start + rows.end * self.width]
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        self.block(row..row + 1)
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        self.block_mut(row..row + 1)
    }

    #[inline]
    pub fn column(&self, column: usize) -> VecRef<'_, f64> {
        VecRef::new(self.block(0..self.rows)).into_matrix(self.width, self.rows).row(column)
    }

    /// The other matrix has the same sizes.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.block_mut(0..other.rows).copy_from_slice(other.block(0..other.rows));
    }

    /// The product of a row with x, and the sum of the magnitudes of its terms.
    #[inline(never)]
    pub fn product(&self, row: usize, x: &[f64]) -> [f64; 2] {
        dispatch!(isa => compiled!(isa, {
            let mut sums = [Batch::filled(isa, 0.0); 2];
            for (entry, x) in registers(isa, self.row(row)).zip(registers(isa, x)) {
                sums = [sums[0].plus(entry, x), sums[1].plus(entry.abs(), x.abs())];
            }
            [sums[0].sum(), sums[1].sum()]
        }))
    }

    /// Raises each of the `maxima` to at least the magnitude of a row's entry times `factor`.
    #[inline(never)]
    pub fn raise(&self, row: usize, factor: f64, maxima: &mut [f64]) {
        dispatch!(isa => compiled!(isa, for (place, entry) in maxima.chunks_exact_mut(width_of(isa)).zip(registers(isa, self.row(row))) {
            let (old, new) = (Batch::load(isa, place), entry.abs() * Batch::filled(isa, factor));
            new.if_above(old, new, old).store(place);
        }))
    }

    /// Writes the product of each row with x.
    #[inline(never)]
    pub fn multiply(&self, x: &[f64], products: &mut [f64]) {
        dispatch!(isa => compiled!(isa, for (row, product) in products.iter_mut().enumerate() {
            *product = dot(isa, self.row(row), x);
        }))
    }

    /// Back substitution in a triangle whose row k has its pivot in column `order[k]`. It sets those entries of x, which
    /// must be zero, so that the product of each such row with x vanishes.
    #[inline(never)]
    pub fn substitute(&self, order: &[usize], x: &mut [f64]) {
        dispatch!(isa => compiled!(isa, for first in (0..order.len().div_ceil(TRIANGLE_BLOCK)).rev() {
            // The rows of a block share the wait for their sums across a register.
            let first = first * TRIANGLE_BLOCK;
            let (columns, mut sums) = (&order[first..order.len().min(first + TRIANGLE_BLOCK)], [0.0; TRIANGLE_BLOCK]);
            for (k, sum) in sums.iter_mut().enumerate().take(columns.len()) {
                *sum = dot(isa, self.row(first + k), x);
            }
            for (k, &j) in columns.iter().enumerate().rev() {
                let row = self.row(first + k);
                let sum = columns[k + 1..].iter().rev().fold(-sums[k], |sum, &later| minus_product(isa, sum, row[later], x[later]));
                x[j] = sum / row[j];
            }
        }))
    }

    #[inline(never)]
    pub fn column_sums(&self, rows: Range<usize>, weights: usize, sums: &mut ColumnSums) {
        let (block, width) = (self.block(rows), self.width);
        for_each_strip!(isa, first, COUNT in width => column_sums::<_, COUNT>(isa, (block, width), [first, weights], sums));
    }

    /// One step of Gaussian elimination: each row loses its entry in `column` times the `multipliers`, and that entry is
    /// then multiplied by `factor`. An entry that has cancelled to the share `noise` of itself becomes zero.
    #[inline(never)]
    pub fn eliminate(
        &mut self,
        rows: Range<usize>,
        (column, factor): (usize, f64),
        multipliers: &[f64],
        noise: f64,
    ) {
        dispatch!(isa => compiled!(isa, {
            let (zero, noise) = (Batch::filled(isa, 0.0), Batch::filled(isa, noise));
            for row in rows {
                let row = self.row_mut(row);
                let lead = row[column];
                if lead != 0.0 {
                    let weight = Batch::filled(isa, lead);
                    for (place, multiplier) in row.chunks_exact_mut(width_of(isa)).zip(registers(isa, multipliers)) {
                        let old = Batch::load(isa, place);
                        let new = old.minus(weight, multiplier);
                        new.abs().if_above(noise * old.abs(), new, zero).store(place);
                    }
                    row[column] = lead * factor;
                }
            }
        }))
    }

    /// Reduces a column to its first entry in some rows, by a Householder reflector with row pivoting. Does nothing, and
    /// returns false, unless the column's norm in those rows is above `least`. `x` is workspace for that column.
    #[inline(never)]
    pub fn reflect(
        &mut self,
        rows: Range<usize>,
        column: usize,
        least: f64,
        x: &mut [f64],
    ) -> bool {
        let (width, x) = (self.width, &mut x[..rows.len()]);
        let block = self.block_mut(rows);
        let (mut square, mut largest) = (0.0, 0.0);
        for (i, entry) in x.iter_mut().enumerate() {
            *entry = block[i * width + column];
            (square, largest) = (
                square + *entry * *entry,
                if entry.abs() > largest { entry.abs() } else { largest },
            );
        }
        if square <= least * least || square.is_nan() {
            return false;
        } else if x.len() == 1 {
            return true;
        } else if largest > PIVOT_RATIO * x[0].abs() {
            let partner = x.iter().position(|entry| entry.abs() == largest).unwrap_or(1);
            let (top, rest) = block.split_at_mut(partner * width);
            top[..width].swap_with_slice(&mut rest[..width]);
            x.swap(0, partner);
        }
        let (reflector, beta) = Reflector::new(x[0], square);
        for_each_strip!(isa, first, COUNT in width => apply::<_, COUNT>(isa, reflector, &x[1..], &mut block[first..], width));
        (1..x.len()).for_each(|i| block[i * width + column] = 0.0);
        block[column] = beta;
        true
    }
}

impl Index<(usize, usize)> for RowMatrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.storage[self.start + row * self.width + column]
    }
}

impl IndexMut<(usize, usize)> for RowMatrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.storage[self.start + row * self.width + column]
    }
}

#[inline(always)]
fn width_of<I: Isa>(_: I) -> usize {
    lanes::<f64, I>()
}

#[inline(always)]
fn registers<I: Isa>(isa: I, entries: &[f64]) -> impl Iterator<Item = Batch<I>> {
    entries.chunks_exact(width_of(isa)).map(
        #[inline(always)]
        move |entries| Batch::load(isa, entries),
    )
}

/// Two sums take turns, to hide the latency of the additions.
#[inline(always)]
fn dot<I: Isa>(isa: I, row: &[f64], x: &[f64]) -> f64 {
    let mut sums = [Batch::filled(isa, 0.0); 2];
    for (entry, x) in registers(isa, row).zip(registers(isa, x)) {
        sums = [sums[1], sums[0].plus(entry, x)];
    }
    (sums[0] + sums[1]).sum()
}

/// Writes the sums for `COUNT` registers of each row, from column `first` on.
#[inline(always)]
fn column_sums<I: Isa, const COUNT: usize>(
    isa: I,
    (mut block, width): (&[f64], usize),
    [first, weights]: [usize; 2],
    sums: &mut ColumnSums,
) {
    let (step, mut own) = (width_of(isa), [[Batch::filled(isa, 0.0); 3]; COUNT]);
    while let Some(row) = block.split_off(..width) {
        let (weight, row) = (Batch::filled(isa, row[weights]), &row[first..][..COUNT * step]);
        unrolled!(few k < COUNT => {
            let (entry, [product, terms, square]) = (Batch::load(isa, &row[k * step..]), own[k]);
            own[k] = [product.plus(entry, weight), terms.plus(entry.abs(), weight.abs()), square.plus(entry, entry)];
        });
    }
    for (kind, sums) in sums.iter_mut().enumerate() {
        unrolled!(few k < COUNT => { own[k][kind].store(&mut sums[first + k * step..]) });
    }
}

/// Applies a reflector with the vector x to the first `COUNT` registers of each row.
#[inline(always)]
fn apply<I: Isa, const COUNT: usize>(
    isa: I,
    reflector: Reflector<f64>,
    x: &[f64],
    block: &mut [f64],
    width: usize,
) {
    let (step, mut w) = (width_of(isa), [Batch::filled(isa, 0.0); COUNT]);
    for (i, &x) in x.iter().enumerate() {
        let row = &block[(i + 1) * width..][..COUNT * step];
        unrolled!(few k < COUNT => { w[k] = w[k].plus(Batch::filled(isa, x), Batch::load(isa, &row[k * step..])) });
    }
    let Reflector { rho, sigma, kappa, gamma } = reflector;
    unrolled!(few k < COUNT => {
        let top = Batch::load(isa, &block[k * step..]);
        (top * Batch::filled(isa, rho)).plus(Batch::filled(isa, sigma), w[k]).store(&mut block[k * step..]);
        w[k] = (top * Batch::filled(isa, kappa)).plus(Batch::filled(isa, gamma), w[k]);
    });
    for (i, &x) in x.iter().enumerate() {
        let row = &mut block[(i + 1) * width..][..COUNT * step];
        unrolled!(few k < COUNT => { Batch::load(isa, &row[k * step..]).minus(Batch::filled(isa, x), w[k]).store(&mut row[k * step..]) });
    }
}
