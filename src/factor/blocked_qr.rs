//! Blocked Householder QR in panels, like LAPACK's GEQRT, but left-looking.
//!
//! A strip takes all earlier reflectors while it sits in cache, and is then factored itself. Threads
//! take the strips in order, and follow each other one panel apart. Every column meets the same
//! reflectors in the same order, whichever thread works on it.

use super::reflections::{Reflection, Reflections};
use crate::kernel::tuning::STRIP_PANELS;
use crate::kernel::{
    BlockReflector, Element, Isa, PanelQr, PanelStep, Panels, Pivoting, Profile, Reflector, Strip,
    compiled, first_of_group, lanes,
};
use crate::matrix::{MatMut, MatRef};
use crate::runtime::relay::Relay;
use crate::runtime::scratch::{Arena, bytes_for};
use crate::runtime::threads;
use std::mem::replace;

/// A matrix in panels, with room for the reflectors of its leading columns.
pub(super) struct BlockedQr<'a, T: Element, I: Isa> {
    pub panels: Panels<'a, T, I>,
    steps: &'a mut [PanelStep<T, I>],
    pivoting: Pivoting,
}

impl<'a, T: Element, I: Isa> BlockedQr<'a, T, I> {
    const LANES: usize = lanes::<T, I>();

    #[inline]
    pub fn bytes(rows: usize, columns: usize, pivots: usize) -> usize {
        Panels::<T, I>::bytes(rows, columns) + bytes_for::<PanelStep<T, I>>(pivots)
    }

    /// The first `pivots` columns will get a reflector, and the others are only transformed.
    #[inline]
    pub fn new(
        panels: Panels<'a, T, I>,
        arena: &mut Arena<'a>,
        pivots: usize,
        pivoting: Pivoting,
    ) -> Self {
        let isa = panels.isa();
        let steps = compiled!(isa, {
            let blank = PanelStep::blank(isa);
            arena.filled_with(pivots, |_| blank)
        });
        Self { panels, steps, pivoting }
    }

    /// Factors the matrix, while the columns of `ahead` are fetched from memory.
    #[inline]
    pub fn factor(&mut self, profile: Profile, threads: usize, ahead: Option<MatRef<'_, T>>) {
        let (isa, columns, pivoting) = (self.panels.isa(), self.panels.columns(), self.pivoting);
        let qr = PanelQr { isa, profile, columns, pivoting, ahead };
        let pivots = self.steps.len().min(profile.end);
        if self.panels.count() == 1 {
            qr.factor(0, self.panels.all_mut(), &mut self.steps[..pivots]);
        } else {
            self.factor_strips(&qr, pivots, threads);
        }
    }

    #[inline(never)]
    fn factor_strips(&mut self, qr: &PanelQr<'_, T, I>, pivots: usize, threads: usize) {
        let (isa, profile) = (qr.isa, &qr.profile);
        let (height, count) = (self.panels.height(), self.panels.count());
        let (first, reduced) = (profile.first / Self::LANES, pivots.div_ceil(Self::LANES));
        let (factored_rows, mut rows) = Relay::new(self.panels.all_mut());
        let (factored_steps, mut steps) = Relay::new(&mut self.steps[..pivots]);
        factored_rows.publish(rows.take_front(first * height));
        factored_steps.publish(steps.take_front(first * Self::LANES));

        // The narrowest strip comes first, where there is least to apply.
        let mut start = first;
        let strips = (0..(count - first).div_ceil(STRIP_PANELS)).rev().map(|strips_left| {
            let end = count - strips_left * STRIP_PANELS;
            let own = replace(&mut start, end)..end;
            let rows = rows.take_front(own.len() * height);
            (steps.take_front(own.len() * Self::LANES), rows, own)
        });
        threads::for_each(threads, strips, |(mut own_steps, mut own_rows, own)| {
            // Rows are published before their steps, so the steps tell how far both have come.
            let (mut done, earlier) = (profile.first, pivots.min(own.start * Self::LANES));
            while done < earlier {
                let (steps, packs) = (factored_steps.wait_for(done + 1), factored_rows.wait_for(0));
                let strip = &mut Strip { packs: own_rows.elements(), height, width: own.len() };
                BlockReflector { isa, profile, packs, height, steps }.apply(done, strip);
                done = steps.len();
            }
            for panel in own.start..own.end.min(reduced) {
                let mut rows = own_rows.take_front(height);
                let mut steps = own_steps.take_front(Self::LANES);
                qr.factor(panel, rows.elements(), steps.elements());
                let (packs, steps) = (factored_rows.publish(rows), factored_steps.publish(steps));
                let width = own.end - panel - 1;
                let rest = &mut Strip { packs: own_rows.elements(), height, width };
                BlockReflector { isa, profile, packs, height, steps }
                    .apply(panel * Self::LANES, rest);
            }
        });
    }

    /// Transforms the rows of a strip as those of the factored matrix were transformed.
    #[inline]
    pub fn apply(&self, profile: &Profile, strip: &mut Strip<'_, T, I>) {
        let (isa, packs, height) = (self.panels.isa(), self.panels.all(), self.panels.height());
        BlockReflector { isa, profile, packs, height, steps: self.steps }.apply(0, strip);
    }

    /// The factors of a full matrix with so many `rows`, copied out of the panels.
    #[inline]
    pub fn reflections<'b>(&self, arena: &mut Arena<'b>, rows: usize) -> Reflections<'b, T> {
        let mut factor = arena.matrix(rows, self.steps.len());
        let steps = arena.filled_with(self.steps.len(), |_| Reflection::NONE);
        self.store(factor.rb_mut(), steps);
        Reflections { factor: factor.into_ref(), steps }
    }

    /// [`Self::reflections`] without a copy of the factor. `room` is as for [`Panels::into_columns`].
    #[inline]
    pub fn into_reflections(
        self,
        arena: &mut Arena<'a>,
        rows: usize,
        room: Arena<'_>,
    ) -> Reflections<'a, T> {
        let mut factor = self.panels.into_columns(rows, room);
        let steps = arena.filled_with(self.steps.len(), |_| Reflection::NONE);
        separate(self.steps, factor.rb_mut(), steps);
        Reflections { factor: factor.into_ref(), steps }
    }

    /// Writes the factor and the steps of the [`Reflections`].
    #[inline]
    pub fn store(&self, mut factor: MatMut<'_, T>, steps: &mut [Reflection<T>]) {
        self.panels.store(factor.rb_mut());
        separate(self.steps, factor, steps);
    }

    #[inline]
    pub fn reflector(&self, column: usize) -> Reflector<T> {
        self.steps[column].reflector
    }
}

/// Turns steps that are taken in groups into steps that are taken one by one. The earlier vectors of a group
/// have taken part in its exchanges of rows, which they now undo.
#[inline(never)]
fn separate<T: Element, I: Isa>(
    grouped: &[PanelStep<T, I>],
    mut factor: MatMut<'_, T>,
    steps: &mut [Reflection<T>],
) {
    for (step, own) in steps.iter_mut().zip(grouped) {
        *step = Reflection { partner: own.partner, reflector: own.reflector, end: factor.rows() };
    }
    for (k, step) in steps.iter().enumerate().rev().filter(|&(k, step)| step.partner != k) {
        let first = first_of_group::<T, I>(k, steps.len());
        factor.rb_mut().column_range(first..k).swap_rows(k, step.partner);
    }
}
