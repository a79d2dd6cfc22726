//! The fold [R; X] → R in panels, like LAPACK's TPQRT.
//!
//! Band after band, it factors a tall matrix, eliminates a damping diagonal, updates a border, and
//! merges the triangles of two chunks.

use super::blocked_qr::BlockedQr;
use super::rq::Rq;
use super::sink::{Restartable, Sink};
use super::tsqr::{FoldLayout, Tsqr, chunk_count};
use super::work::{cost, threads_for};
use crate::kernel::tuning::{
    L1_BAND_BYTES, L2_BAND_BYTES, L2_BAND_COLUMNS, PORTABLE_BAND_BYTES, SPARE_BYTES, STRIP_PANELS,
    STRIPS_PER_CHUNK, TILE_COLUMNS,
};
use crate::kernel::{Element, Isa, Panels, Pivoting, Profile, lanes};
use crate::matrix::{Augmented, MatMut, MatRef};
use crate::runtime::scratch::Arena;
use crate::runtime::threads;
use std::marker::PhantomData;
use std::ops::Range;

/// The columns of a strip. The height of a full band is a multiple of this too.
#[inline]
pub(crate) const fn strip_width<T: Element, I: Isa>() -> usize {
    STRIP_PANELS * lanes::<T, I>()
}

/// The scratch in which one thread multiplies rows of `n` columns by Qᴴ, a strip at a time.
#[inline]
pub(super) fn strip_bytes<T: Element, I: Isa>(n: usize) -> usize {
    Panels::<T, I>::bytes(n, strip_width::<T, I>())
}

/// The sizes of a [`PanelFold`].
#[derive(Clone, Copy)]
pub(crate) struct PanelLayout<T, I> {
    isa: I,
    pub columns: usize,
    /// The leading columns that get a reflector. The others are carried along.
    pub pivots: usize,
    /// The most rows below the triangle.
    pub band: usize,
    /// The most rows that the fold is ever given, if that is less than a triangle and a band.
    pub row_limit: usize,
    scalar: PhantomData<T>,
}

impl<T: Element, I: Isa> PanelLayout<T, I> {
    /// Room to fold `rows` rows into a triangle, in bands of even height.
    #[inline]
    pub fn new(isa: I, rows: usize, columns: usize, pivots: usize) -> Self {
        let unit = strip_width::<T, I>();
        let strip_bytes = if !I::HAS_TILES && columns <= TILE_COLUMNS {
            PORTABLE_BAND_BYTES
        } else if columns < L2_BAND_COLUMNS {
            L1_BAND_BYTES
        } else {
            L2_BAND_BYTES
        };
        let cached = strip_bytes / (unit * size_of::<T>());
        // A band and a triangle may together take at most `SPARE_BYTES` more than the rows themselves.
        let affordable =
            if rows >= pivots + cached { rows } else { SPARE_BYTES / (columns * size_of::<T>()) };
        let tallest = (cached.min(affordable) / unit).max(1) * unit;
        let band = if rows <= tallest {
            rows
        } else {
            rows.div_ceil(rows.div_ceil(tallest)).next_multiple_of(unit)
        };
        Self { isa, columns, pivots, band, row_limit: usize::MAX, scalar: PhantomData }
    }

    /// The [`strip_bytes`] of one thread, if there is a Q.
    #[inline]
    pub(super) fn strip_bytes(self, has_q: bool) -> usize {
        if has_q { strip_bytes::<T, I>(self.columns - 1) } else { 0 }
    }

    #[inline]
    fn height(self) -> usize {
        self.row_limit.min(self.pivots + self.band)
    }
}

impl<T: Element, I: Isa> Tsqr<PanelLayout<T, I>> {
    /// The tree for `items` that cannot be divided and give `rows` rows in all, at the given [`cost`].
    #[inline]
    pub fn in_panels(isa: I, items: usize, rows: usize, columns: usize, cost: usize) -> Self {
        let strips = columns.div_ceil(strip_width::<T, I>());
        let whole = PanelLayout::new(isa, rows, columns, columns);
        let chunks = chunk_count(items, rows / whole.band.max(1), rows / columns, cost);
        if chunks > 1 && chunks * STRIPS_PER_CHUNK >= strips {
            Self::new(PanelLayout::new(isa, rows.div_ceil(chunks), columns, columns), chunks, cost)
        } else {
            Self { threads: threads_for(cost).min(strips), ..Self::new(whole, 1, cost) }
        }
    }
}

/// A triangle in the top rows of some panels, and a band of rows that wait below it.
pub(crate) struct PanelFold<'a, T: Element, I: Isa> {
    qr: BlockedQr<'a, T, I>,
    layout: PanelLayout<T, I>,
    /// The rows of the triangle so far.
    filled: usize,
    /// The rows that are loaded below it, and not yet folded.
    waiting: usize,
    pub threads: usize,
}

impl<'a, T: Element, I: Isa> PanelFold<'a, T, I> {
    #[inline]
    pub fn panels(&self) -> &Panels<'a, T, I> {
        &self.qr.panels
    }

    #[inline]
    pub fn panels_mut(&mut self) -> &mut Panels<'a, T, I> {
        &mut self.qr.panels
    }

    /// The most rows that may wait.
    #[inline]
    pub fn band(&self) -> usize {
        self.layout.band
    }

    /// The rows of the triangle so far.
    #[inline]
    pub fn filled(&self) -> usize {
        self.filled
    }

    /// Starts again, from a whole triangle that the caller loads into the top rows of the result.
    #[inline]
    pub fn restart(&mut self) -> &mut Panels<'a, T, I> {
        (self.filled, self.waiting) = (self.layout.pivots, 0);
        self.panels_mut()
    }

    /// The place for `count` more rows, which are at most a band. Until the triangle is whole, all
    /// bands but the last must be full.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> Range<usize> {
        if self.waiting + count > self.layout.band {
            self.flush(None);
        }
        let start = self.filled + self.waiting;
        self.waiting += count;
        start..start + count
    }

    /// Folds the waiting rows, while `ahead` is fetched from memory.
    #[inline]
    pub fn flush(&mut self, ahead: Option<MatRef<'_, T>>) {
        if self.waiting > 0 {
            let end = self.filled + self.waiting;
            let profile = Profile { triangle: self.filled, ..Profile::full(end) };
            self.qr.factor(profile, self.threads, ahead);
            (self.filled, self.waiting) = (end.min(self.layout.pivots), 0);
        }
    }

    /// Folds the waiting rows into a whole triangle, and also a row that starts in each pivot column.
    ///
    /// `load(panels, first_row, steps)` writes some of the latter. Then `spent(panels, rows)` may look
    /// at what is left of the band in the columns that are carried along.
    #[inline]
    pub fn fold_staircase(
        &mut self,
        load: impl Fn(&mut Panels<'a, T, I>, usize, Range<usize>),
        mut spent: impl FnMut(&Panels<'a, T, I>, Range<usize>),
    ) {
        let (mut first, PanelLayout { pivots, band, .. }) = (0, self.layout);
        while first < pivots {
            let rows = self.reserve(band.min(pivots - first));
            load(self.panels_mut(), rows.start, first..first + rows.len());
            let profile =
                Profile { first, triangle: self.filled, dense: rows.start, end: rows.end };
            self.qr.factor(profile, self.threads, None);
            self.waiting = 0;
            spent(self.panels(), self.filled..rows.end);
            first += rows.len();
        }
    }
}

/// A fold, with [`strip_bytes`] for each of its threads if there is a Q.
pub(super) struct PanelSink<'a, 'b, 'c, T: Element, I: Isa> {
    pub fold: &'a mut PanelFold<'b, T, I>,
    pub strips: Arena<'c>,
}

impl<T: Element, I: Isa> Sink<T, I> for PanelSink<'_, '_, '_, T, I> {
    fn band(&self) -> usize {
        self.fold.layout.band
    }

    fn fold(
        &mut self,
        band: &[Augmented<'_, T>],
        q: Option<&Rq<'_, T, I>>,
        next: &[Augmented<'_, T>],
    ) {
        let Self { fold, strips } = self;
        let (isa, threads) = (fold.layout.isa, fold.threads);
        for data in band {
            let bytes = q.map_or(0, |_| strip_bytes::<T, I>(data.matrix.columns()));
            let height =
                if q.is_some() { strip_width::<T, I>() } else { data.rows().div_ceil(threads) };
            let place = fold.reserve(data.rows());
            let parts = fold.panels_mut().band(place).chunks(height).enumerate();
            threads::share(strips.rb_mut().shares(threads, bytes), parts, |mut scratch, parts| {
                let mut q =
                    q.map(|q| (q, Panels::new(isa, &mut scratch, data.matrix.columns(), height)));
                for (index, target) in parts {
                    let own = data.row_range(index * height..data.rows().min((index + 1) * height));
                    match &mut q {
                        None => target.load(move |j| own.column(j)),
                        Some((q, strip)) => {
                            q.transform_strip(own.matrix, strip);
                            target.load_unflipped(strip, 0, Some(own.rhs));
                        }
                    }
                }
            });
        }
        fold.flush(next.first().map(|next| next.matrix));
    }
}

impl<T: Element, I: Isa> Restartable<T, I> for PanelSink<'_, '_, '_, T, I> {
    fn store(&self, square: MatMut<'_, T>) {
        self.fold.panels().store_upper(square.row_range(..self.fold.filled));
    }

    fn clear(&mut self) {
        self.fold.filled = 0;
    }
}

impl<T: Element, I: Isa> FoldLayout for PanelLayout<T, I> {
    type Fold<'a> = PanelFold<'a, T, I>;
    type Triangle<'a> = Panels<'a, T, I>;

    #[inline]
    fn fold_bytes(self) -> usize {
        BlockedQr::<T, I>::bytes(self.height(), self.columns, self.pivots)
    }

    fn triangle_bytes(self) -> usize {
        Panels::<T, I>::bytes(self.pivots, self.columns)
    }

    fn merge_cost(self) -> usize {
        cost::<T>(self.pivots, self.pivots, self.pivots / 6)
    }

    #[inline]
    fn start<'a>(self, arena: &mut Arena<'a>, threads: usize) -> PanelFold<'a, T, I> {
        let panels = Panels::new(self.isa, arena, self.height(), self.columns);
        let qr = BlockedQr::new(panels, arena, self.pivots, Pivoting::Rows);
        PanelFold { qr, layout: self, filled: 0, waiting: 0, threads }
    }

    #[inline]
    fn finish<'a>(self, mut fold: Self::Fold<'a>) -> Self::Triangle<'a> {
        fold.flush(None);
        fold.qr.panels
    }

    fn take_triangle<'a>(
        self,
        fold: &mut Self::Fold<'_>,
        mut arena: Arena<'a>,
    ) -> Self::Triangle<'a> {
        fold.flush(None);
        let mut triangle = Panels::new(self.isa, &mut arena, self.pivots, self.columns);
        triangle.load_triangle(0, 0..fold.filled, fold.panels());
        fold.filled = 0;
        triangle
    }

    fn merge(
        self,
        fold: &mut Self::Fold<'_>,
        into: &mut Self::Triangle<'_>,
        from: &Self::Triangle<'_>,
    ) {
        fold.restart().load_triangle(0, 0..self.pivots, into);
        fold.fold_staircase(|panels, row, steps| panels.load_triangle(row, steps, from), |_, _| {});
        into.load_triangle(0, 0..self.pivots, fold.panels());
    }
}
