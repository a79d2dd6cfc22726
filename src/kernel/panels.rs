//! The layout of scratch on which the blocked kernels work.
//!
//! A matrix is cut into panels of as many columns as a register has lanes. Within a panel, each row is
//! one aligned register, and the rows follow each other. So every kernel streams through memory, and
//! none needs a sum across a register.

#![forbid(unsafe_code)]

use super::isa::{Element, Isa, compiled};
use super::pack::{Pack, lanes};
use super::unrolled;
use crate::matrix::{Real, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};
use std::ops::Range;

/// A matrix in panels. The lanes beyond its last column hold zeros.
pub(crate) struct Panels<'a, T: Element, I: Isa> {
    pub(super) isa: I,
    pub(super) packs: &'a mut [Pack<T, I>],
    /// The rows that each panel has room for.
    pub(super) height: usize,
    pub(super) columns: usize,
}

impl<'a, T: Element, I: Isa> Panels<'a, T, I> {
    pub(super) const LANES: usize = lanes::<T, I>();

    /// The height is odd, so that the panels fall in different cache sets.
    #[inline]
    fn height_for(rows: usize) -> usize {
        rows | 1
    }

    #[inline]
    pub fn bytes(rows: usize, columns: usize) -> usize {
        bytes_for::<Pack<T, I>>(Self::height_for(rows) * columns.div_ceil(Self::LANES))
    }

    /// A matrix of zeros.
    #[inline]
    pub fn new(isa: I, arena: &mut Arena<'a>, rows: usize, columns: usize) -> Self {
        let (height, count) = (Self::height_for(rows), columns.div_ceil(Self::LANES));
        let packs = compiled!(isa, {
            let zero = Pack::zero(isa);
            arena.filled_with(height * count, |_| zero)
        });
        Self { isa, packs, height, columns }
    }

    #[inline]
    pub fn isa(&self) -> I {
        self.isa
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of panels.
    #[inline]
    pub fn count(&self) -> usize {
        self.columns.div_ceil(Self::LANES)
    }

    /// The rows of one panel.
    #[inline]
    pub fn panel(&self, panel: usize) -> &[Pack<T, I>] {
        &self.packs[panel * self.height..][..self.height]
    }

    #[inline]
    pub(super) fn panel_mut(&mut self, panel: usize) -> &mut [Pack<T, I>] {
        &mut self.packs[panel * self.height..][..self.height]
    }

    /// The rows of all the panels, one panel after the other.
    #[inline]
    pub fn all(&self) -> &[Pack<T, I>] {
        self.packs
    }

    #[inline]
    pub fn all_mut(&mut self) -> &mut [Pack<T, I>] {
        self.packs
    }

    #[inline]
    pub fn column(&self, column: usize, rows: Range<usize>) -> VecRef<'_, T> {
        let rows = &self.panel(column / Self::LANES)[rows];
        VecRef::new(Pack::scalars(rows))
            .into_matrix(Self::LANES, rows.len())
            .row(column % Self::LANES)
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> T {
        self.panel(column / Self::LANES)[row].get(column % Self::LANES)
    }

    /// Adds the squares in some rows of the last columns to `sums`, which has an entry for each.
    pub fn add_squares(&self, rows: Range<usize>, sums: &mut [f64]) {
        compiled!(self.isa, move {
            let first = self.columns - sums.len();
            for panel in first / Self::LANES..self.count() {
                let mut own = Pack::<T, I>::zero(self.isa);
                for &row in &self.panel(panel)[rows.clone()] {
                    own = own.plus_squares(row);
                }
                for column in first.max(panel * Self::LANES)..self.columns.min((panel + 1) * Self::LANES) {
                    let parts = own.get(column % Self::LANES);
                    sums[column - first] += (parts.re() + parts.im()).to_f64();
                }
            }
        })
    }

    /// The sum of the squares on and above the diagonal of a leading block.
    #[inline]
    pub fn upper_square_sum(&self, rows: usize, columns: usize) -> T::Real {
        compiled!(self.isa, move {
            let mut total = Pack::<T, I>::zero(self.isa);
            for panel in 0..columns.div_ceil(Self::LANES) {
                let first = panel * Self::LANES;
                let upper = &self.panel(panel)[..rows.min(first + Self::LANES)];
                let (above, beside) = upper.split_at(first.min(rows));
                let mut own = Pack::zero(self.isa);
                for &row in above {
                    own = own.plus_squares(row);
                }
                unrolled!(lane < lanes::<T, I>() => {
                    if lane < beside.len() {
                        own = own.plus_squares(beside[lane].keep(lane..Self::LANES));
                    }
                });
                total = total.add(own.keep(0..columns - first));
            }
            total.sum_of_parts()
        })
    }
}
