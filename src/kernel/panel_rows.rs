//! Fills rows of [`Panels`] with zeros, with a diagonal matrix, or from other panels.

use super::isa::{Element, Isa, compiled};
use super::pack::{Pack, lanes};
use super::{Panels, unrolled};
use crate::matrix::VecRef;
use std::ops::Range;

impl<T: Element, I: Isa> Panels<'_, T, I> {
    /// Sets some rows of one panel to zero.
    #[inline(always)]
    fn clear_panel(&mut self, panel: usize, rows: Range<usize>) {
        let zero = Pack::zero(self.isa);
        for row in &mut self.panel_mut(panel)[rows] {
            // SAFETY: `row` is a reference. The write is volatile so that the loop does not become a
            // call of `memset`, which costs more than these few rows.
            unsafe { std::ptr::write_volatile(row, zero) }
        }
    }

    /// Sets some rows to zero.
    pub fn clear(&mut self, rows: Range<usize>) {
        compiled!(self.isa, move {
            for panel in 0..self.count() {
                self.clear_panel(panel, rows.clone());
            }
        })
    }

    /// Writes the rows `steps` of a diagonal matrix as a staircase from `first_row`, below a triangle.
    /// The steps start at a panel.
    ///
    /// A step changes places with its row of the triangle if it has the larger pivot. That keeps both
    /// shapes, and leaves few columns in need of an exchange later.
    pub fn load_diagonal(
        &mut self,
        first_row: usize,
        steps: Range<usize>,
        diagonal: VecRef<'_, T>,
    ) {
        compiled!(self.isa, move {
            let (isa, width) = (self.isa, Self::LANES);
            for panel in steps.start / width..self.count() {
                let reached = steps.end.min(panel * width) - steps.start;
                self.clear_panel(panel, first_row..first_row + reached);
            }
            for first in steps.clone().step_by(width) {
                let (own, row) = (first..steps.end.min(first + width), first_row + first - steps.start);
                let (upper, lower) = self.panel_mut(first / width).split_at_mut(row);
                let (upper, lower) = (&mut upper[own.clone()], &mut lower[..own.len()]);
                let (entries, mut exchanged) = (diagonal.part(own.clone()), 0_u32);
                unrolled!(k < lanes::<T, I>() => {
                    if k < entries.len() {
                        lower[k] = Pack::filled(isa, entries[k]).keep(k..k + 1);
                        if entries[k].magnitude() > upper[k].get(k).magnitude() {
                            (upper[k], lower[k]) = (lower[k], upper[k].keep(k..width));
                            exchanged |= 1 << k;
                        }
                    }
                });
                for panel in first / width + 1..if exchanged == 0 { 0 } else { self.count() } {
                    let (upper, lower) = self.panel_mut(panel).split_at_mut(row);
                    let (upper, lower) = (&mut upper[own.clone()], &mut lower[..own.len()]);
                    unrolled!(k < lanes::<T, I>() => {
                        if exchanged >> k & 1 == 1 {
                            (upper[k], lower[k]) = (Pack::zero(isa), upper[k]);
                        }
                    });
                }
            }
        })
    }

    /// Writes the rows `steps` of the upper triangle of `source` as a staircase from `first_row`.
    pub fn load_triangle(
        &mut self,
        first_row: usize,
        steps: Range<usize>,
        source: &Panels<'_, T, I>,
    ) {
        compiled!(self.isa, move {
            for panel in steps.start / Self::LANES..self.count() {
                let (first, source) = (panel * Self::LANES, source.panel(panel));
                let target = &mut self.panel_mut(panel)[first_row..];
                for (row, step) in (steps.start..steps.end.min(first + Self::LANES)).enumerate() {
                    target[row] = source[step].keep(step.saturating_sub(first)..Self::LANES);
                }
            }
        })
    }

    /// Writes the last columns of some rows of a wider matrix, from `first_row` on.
    pub fn load_trailing(
        &mut self,
        first_row: usize,
        source: &Panels<'_, T, I>,
        rows: Range<usize>,
    ) {
        compiled!(self.isa, move {
            let (isa, width, skipped) = (self.isa, Self::LANES, source.columns - self.columns);
            let shift = skipped % width;
            for panel in 0..self.count() {
                // A row here is the end of a row in one panel of the source, and its start in the next.
                let own = skipped / width + panel;
                let left = &source.panel(own)[rows.clone()];
                let right = (own + 1 < source.count())
                    .then(|| &source.panel(own + 1)[rows.clone()]);
                let targets = &mut self.panel_mut(panel)[first_row..][..rows.len()];
                if shift == 0 {
                    targets.copy_from_slice(left);
                    continue;
                }
                for (i, target) in targets.iter_mut().enumerate() {
                    let end = (&raw const left[i]).cast::<T>().wrapping_add(shift);
                    // SAFETY: those lanes are the scalars of `left[i]` from `shift` on.
                    *target = unsafe { Pack::load_lanes(isa, end, 0..width - shift) };
                    if let Some(right) = right {
                        let start = (&raw const right[i]).cast::<T>().wrapping_sub(width - shift);
                        // SAFETY: those lanes are the scalars of `right[i]` before `shift`.
                        *target = target.add(unsafe { Pack::load_lanes(isa, start, width - shift..width) });
                    }
                }
            }
        })
    }
}
