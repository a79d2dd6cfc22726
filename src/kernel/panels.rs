//! The scratch layout that the blocked kernels work on.
//!
//! A matrix is cut into panels of as many columns as a register has lanes. Within a panel each row
//! is one aligned register, and the rows follow each other, so every kernel streams through memory
//! and none needs a horizontal sum.

use super::isa::{Element, Isa};
use super::pack::{Pack, lanes};
use crate::matrix::Vector;
use crate::runtime::scratch::{Arena, bytes_for};
use std::{marker::PhantomData, ops::Range};

/// A cell-like view (see [`Vector`]) of scratch that starts uninitialised. Whatever loads a row of
/// a panel writes all its lanes, with zeros beyond the last column.
#[derive(Clone, Copy)]
pub(crate) struct Panels<'a, T, I> {
    pub isa: I,
    start: *mut T,
    /// The rows that each panel has room for.
    height: usize,
    columns: usize,
    borrow: PhantomData<&'a T>,
}

// SAFETY: as for `Vector`, no task writes what another one is using.
unsafe impl<T: Send, I: Sync> Sync for Panels<'_, T, I> {}

impl<'a, T: Element, I: Isa> Panels<'a, T, I> {
    pub(super) const LANES: usize = lanes::<T, I>();

    /// Leaves room for a last tile to overshoot. Odd, so that panels fall in different cache sets.
    #[inline(always)]
    fn height_for(rows: usize) -> usize {
        (rows + Self::LANES - 1) | 1
    }

    #[inline(always)]
    pub fn bytes(rows: usize, columns: usize) -> usize {
        bytes_for::<T>(Self::height_for(rows) * columns.next_multiple_of(Self::LANES))
    }

    #[inline(always)]
    pub fn new(isa: I, arena: &mut Arena<'a>, rows: usize, columns: usize) -> Self {
        let height = Self::height_for(rows);
        let start = arena.take(height * columns.next_multiple_of(Self::LANES));
        Self { isa, start, height, columns, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn columns(self) -> usize {
        self.columns
    }

    /// The number of panels.
    #[inline(always)]
    pub fn count(self) -> usize {
        self.columns.div_ceil(Self::LANES)
    }

    #[inline(always)]
    pub(super) fn height(self) -> usize {
        self.height
    }

    /// A panel's first row, after checking that it has room for `rows` of them.
    #[inline(always)]
    pub(super) fn panel(self, panel: usize, rows: usize) -> *mut T {
        assert!(panel * Self::LANES < self.columns && rows <= self.height);
        self.start.wrapping_add(panel * self.height * Self::LANES)
    }

    #[inline(always)]
    pub(super) fn pack(self, panel: usize, row: usize) -> Pack<T, I> {
        // SAFETY: `panel` checked the row.
        unsafe { Pack::load(self.isa, self.panel(panel, row + 1).add(row * Self::LANES)) }
    }

    #[inline(always)]
    pub(super) fn set_pack(self, panel: usize, row: usize, pack: Pack<T, I>) {
        // SAFETY: `panel` checked the row.
        unsafe { pack.store(self.panel(panel, row + 1).add(row * Self::LANES)) }
    }

    #[inline(always)]
    pub fn column(self, column: usize, rows: Range<usize>) -> Vector<'a, T> {
        let start = self.panel(column / Self::LANES, rows.end).wrapping_add(column % Self::LANES);
        // SAFETY: `panel` checked the rows.
        unsafe { Vector::from_raw_strided(start, rows.end, Self::LANES) }.part(rows)
    }

    #[inline(always)]
    pub fn get(self, row: usize, column: usize) -> T {
        self.column(column, 0..row + 1).get(row)
    }

    /// The largest magnitude in the upper trapezoid of the leading `rows` × `columns`; NaN wins.
    #[inline(always)]
    pub fn largest_upper(self, rows: usize, columns: usize) -> T::Real {
        let mut largest = Pack::<T, I>::zero(self.isa);
        for first in (0..columns).step_by(Self::LANES) {
            for row in 0..rows.min(first + Self::LANES) {
                let upper = row.saturating_sub(first)..columns - first;
                largest = largest.larger(self.pack(first / Self::LANES, row).keep(upper));
            }
        }
        largest.largest()
    }
}
