//! The workspace of the lanes.

use super::soundness::Limits;
use crate::kernel::tuning::INTERLEAVED_ROWS as ROWS;
use crate::kernel::{Batch, Element, Isa, MatricesAhead, lanes};
use crate::matrix::{MatsRef, Real, Scalar};
use crate::runtime::scratch::{Arena, bytes_for};
use std::iter::from_fn;

/// The workspace of as many problems as a register has lanes. Its matrices are stored by rows.
pub(crate) struct Group<'a, T: Element, I: Isa> {
    pub(super) isa: I,
    pub(super) sizes: [usize; 4],
    pub(super) limits: Limits<T::Real>,
    /// The next group's A, c and B, which are prefetched during the passes over these rows.
    pub ahead: [MatricesAhead; 3],
    /// (A c) and the weights, with a few rows to each element. Zeros fill the last rows up.
    pub data: &'a mut [[Batch<I, T>; ROWS]],
    pub weights: &'a mut [[Batch<I, T>; ROWS]],
    /// (B d).
    pub given: &'a mut [Batch<I, T>],
    /// x, one right-hand side after the other, and the norms of the residuals.
    pub x: &'a mut [Batch<I, T>],
    pub norms: &'a mut [Batch<I, T>],
    /// The P reduced constraints, and below them U with the right-hand sides that go with it.
    pub(super) triangle: &'a mut [Batch<I, T>],
    /// The squares of the unknowns' scales and their reciprocals, in the order of elimination.
    pub(super) squares: &'a mut [Batch<I, T>],
    pub(super) reciprocals: &'a mut [Batch<I, T>],
    /// Each δⱼ.
    pub(super) deltas: &'a mut [Batch<I, T>],
    /// For each constraint, the column of its pivot, and the square of the scaled terms that it is made of.
    pub(super) pivots: &'a mut [Batch<I, T>],
    pub(super) terms: &'a mut [Batch<I, T>],
    /// The numbers 0 to N − 1, and workspace for a row.
    pub(super) numbers: &'a [Batch<I, T>],
    pub(super) row: &'a mut [Batch<I, T>],
}

impl<'a, T: Element, I: Isa> Group<'a, T, I> {
    /// The lengths of the arrays, in the order of the fields.
    fn counts([m, n, p, k]: [usize; 4]) -> [usize; 13] {
        let (rows, width) = (m.next_multiple_of(ROWS), n + k);
        [rows * width, rows, p * width, n * k, k, n * width, n, n, n, p, p, n, width]
    }

    pub fn bytes(sizes: [usize; 4]) -> usize {
        bytes_for::<Batch<I, T>>(Self::counts(sizes).iter().sum())
    }

    #[inline(always)]
    pub fn new(
        isa: I,
        arena: &mut Arena<'a>,
        sizes: [usize; 4],
        limits: Limits<T::Real>,
        [a, c, b]: [&MatsRef<'_, T::Real>; 3],
    ) -> Self {
        let (counts, zero) = (Self::counts(sizes), Batch::filled(isa, T::Real::ZERO));
        let mut all = arena.filled_with(counts.iter().sum(), |_| zero);
        let [
            data,
            weights,
            given,
            x,
            norms,
            triangle,
            squares,
            reciprocals,
            deltas,
            pivots,
            terms,
            numbers,
            row,
        ] = counts.map(|len| all.split_off_mut(..len).unwrap_or_default());
        for (j, number) in numbers.iter_mut().enumerate() {
            *number = Batch::filled(isa, Real::from_f64(j as f64));
        }
        let [data, weights] = [data, weights].map(|own| own.as_chunks_mut().0);
        let ([_, n, ..], width) = (sizes, lanes::<T, I>());
        let ahead = [(a, n * weights.len()), (c, weights.len()), (b, n)]
            .map(|(all, steps)| MatricesAhead::new(all, width, steps));
        Self {
            isa,
            sizes,
            limits,
            ahead,
            data,
            weights,
            given,
            x,
            norms,
            triangle,
            squares,
            reciprocals,
            deltas,
            pivots,
            terms,
            numbers,
            row,
        }
    }

    #[inline(always)]
    pub(super) fn constant(&self, value: f64) -> Batch<I, T> {
        Batch::filled(self.isa, Real::from_f64(value))
    }

    /// Comes before a load, since an unsound lane may have left NaN in the rows that fill up the data.
    #[inline(always)]
    pub fn clear_padding(&mut self) {
        let (zero, last) = (self.constant(0.0), self.data.len() - self.row.len());
        if !self.sizes[0].is_multiple_of(ROWS) {
            for rows in &mut self.data[last..] {
                *rows = [zero; ROWS];
            }
        }
    }
}

/// The rows of a matrix. `chunks_exact` would spend a division on each pass.
#[inline(always)]
pub(super) fn rows_of<E>(mut matrix: &[E], width: usize) -> impl Iterator<Item = &[E]> {
    from_fn(move || matrix.split_off(..width))
}

#[inline(always)]
pub(super) fn rows_of_mut<E>(mut matrix: &mut [E], width: usize) -> impl Iterator<Item = &mut [E]> {
    from_fn(move || matrix.split_off_mut(..width))
}

#[inline(always)]
pub(super) fn dot<T: Element, I: Isa>(
    x: &[Batch<I, T>; ROWS],
    y: &[Batch<I, T>; ROWS],
) -> Batch<I, T> {
    (x[0] * y[0]).plus(x[1], y[1]) + (x[2] * y[2]).plus(x[3], y[3])
}
