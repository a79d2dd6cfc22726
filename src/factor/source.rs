//! Feeds the rows of (A c) to an incremental QR factorization, a fold, in blocks that we call bands. The Qᴴ
//! from the RQ factorization of B is applied either to each band beforehand, or to the triangle afterwards.
//!
//! If (A c) = Z₁·(T₁ c₁), then A·Qᴴ and T₁·Qᴴ have the same triangular factor. So a long chunk can be
//! folded as it is, and Q applied to the N + 1 rows of its triangle, which are then folded again.
//!
//! That is safe only as long as no entry of T₁ is far above the pivot in its row. Otherwise a heavy row
//! that is small in an early column may have been mixed into light ones, which Q usually prevents by
//! evening out each row. So Q is applied first to any band that leaves such an entry, and to all later ones.

use super::bands::Bands;
use super::condense::Condenser;
use super::rq::Rq;
use super::sink::{Restartable, Sink};
use crate::kernel::tuning::{DEFERRED_GROWTH, TILE_PIECES};
use crate::kernel::{Element, Isa, compiled};
use crate::matrix::{Augmented, MatRef, Real, Scalar};
use crate::runtime::scratch::{Arena, bytes_for};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    /// Each band is multiplied by Qᴴ and folded.
    Direct,
    /// Q is applied after the QR of each chunk, to its triangle.
    Deferred,
    /// The bands are [condensed](super::condense) first. Only instruction sets with tiles take this route.
    Condensed,
}

impl Route {
    /// The scratch of [`Source::feed`], for an A of `n` columns and a fold with bands of some height.
    #[inline]
    pub(super) fn bytes<T: Element, I: Isa>(self, n: usize, band: usize) -> usize {
        match self {
            Self::Direct => 0,
            Self::Deferred => 2 * bytes_for::<T>((n + 1) * (n + 1)) + bytes_for::<T::Real>(n),
            Self::Condensed => Condenser::<T, I>::bytes(n, band),
        }
    }
}

pub(super) struct Source<'a, T: Element, I: Isa> {
    pub isa: I,
    pub data: Augmented<'a, T>,
    /// The data of the next problem, whose first band is fetched from memory during the last band of these.
    pub following: Option<Augmented<'a, T>>,
    pub q: Option<&'a Rq<'a, T, I>>,
    pub bands: Bands,
    pub route: Route,
}

impl<'a, T: Element, I: Isa> Source<'a, T, I> {
    /// Gives an empty fold the bands at some positions in their order.
    pub fn feed(
        &self,
        fold: &mut dyn Restartable<T, I>,
        mut positions: Range<usize>,
        scratch: Arena<'_>,
    ) {
        match self.route {
            Route::Condensed if const { I::HAS_TILES } => {
                return self.feed_condensed(fold, positions, scratch);
            }
            Route::Deferred => {
                positions.start = self.feed_deferred(fold, positions.clone(), scratch)
            }
            _ => {}
        }
        positions.for_each(|position| self.feed_band(fold, position, self.q));
    }

    #[inline(never)]
    fn feed_band(&self, fold: &mut dyn Sink<T, I>, position: usize, q: Option<&Rq<'_, T, I>>) {
        let pieces = |data: Augmented<'a, T>, position| {
            let rows = self.bands.get(position).filter(|rows| !rows.is_empty());
            rows.map(move |rows| data.row_range(rows))
        };
        let (ahead, place) =
            self.bands.after(position, (self.data, self.data.matrix.bytes()), self.following);
        let (band, next) = (pieces(self.data, position), pieces(ahead, place));
        if self.bands.are_whole() {
            return fold.fold({ band }.next().as_slice(), q, { next }.next().as_slice());
        }
        let [own, later] = &mut [[self.data; TILE_PIECES]; 2];
        fold.fold(collect(band, own), q, collect(next, later));
    }

    /// Folds bands without Q for as long as that is safe, and then applies Q to their triangle. Returns the
    /// position of the next band.
    fn feed_deferred(
        &self,
        fold: &mut dyn Restartable<T, I>,
        positions: Range<usize>,
        mut scratch: Arena<'_>,
    ) -> usize {
        let (n, mut end) = (self.data.matrix.columns(), positions.start);
        let [mut accepted, mut trial] = [(); 2].map(|()| scratch.matrix(n + 1, n + 1));
        let limits = scratch.filled_with(n, |_| T::Real::ZERO);
        while end < positions.end {
            self.feed_band(fold, end, None);
            fold.store(trial.rb_mut());
            if !compiled!(self.isa, has_no_growth(trial.rb().block(..n, ..n), limits)) {
                break;
            }
            (accepted, trial, end) = (trial, accepted, end + 1);
        }
        fold.clear();
        if end > positions.start {
            for rows in accepted.rb().row_chunks(fold.band()) {
                fold.fold(&[Augmented::of(rows)], self.q, &[]);
            }
        }
        end
    }

    fn feed_condensed(
        &self,
        fold: &mut dyn Sink<T, I>,
        positions: Range<usize>,
        scratch: Arena<'_>,
    ) {
        let sizes = [self.data.matrix.columns(), fold.band()];
        let consume = &mut |band: Augmented<'_, T>| fold.fold(&[band], self.q, &[]);
        let mut condenser = Condenser::new(self.isa, scratch, sizes, self.q.is_some(), consume);
        for rows in positions.flat_map(|position| self.bands.get(position)) {
            condenser.add(self.data.row_range(rows));
        }
        condenser.finish();
    }
}

/// Writes some items to the front of `room`, and returns that part.
#[inline]
fn collect<Item>(items: impl Iterator<Item = Item>, room: &mut [Item]) -> &[Item] {
    let count = room.iter_mut().zip(items).map(|(place, item)| *place = item).count();
    &room[..count]
}

/// Whether no entry of a triangle is far above the pivot in its row. `limits` is workspace.
#[inline(always)]
fn has_no_growth<T: Scalar>(triangle: MatRef<'_, T>, limits: &mut [T::Real]) -> bool {
    let mut is_within = true;
    for (j, column) in triangle.each_column().enumerate() {
        for (entry, &limit) in column.as_slice().iter().zip(&limits[..j]) {
            is_within &= entry.magnitude() <= limit;
        }
        limits[j] = column[j].magnitude() * T::Real::from_f64(DEFERRED_GROWTH);
    }
    is_within
}
