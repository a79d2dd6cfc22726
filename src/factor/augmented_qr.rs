//! The triangular factor of (A c), or of (A·Qᴴ c), from one pass over A that leaves it unchanged.
//!
//! Band after band of rows is copied to scratch, transformed there, and folded into the triangle. As
//! c is the last column, the top of Zᴴc comes out beside the factor T of A. The last pivot is the norm
//! of the rest of Zᴴc.

use super::bands::{Bands, changes_slowly};
use super::condense::{self, SECTION_ROWS};
use super::panel_fold::{PanelLayout, PanelSink};
use super::rq::Rq;
use super::source::{Route, Source};
use super::tile_fold::TileLayout;
use super::tsqr::{Tsqr, chunk_count};
use super::work::{cost, threads_for};
use crate::kernel::tuning::{
    CONDENSED_BAND, DEFERRED_ASPECT, DEFERRED_ROWS, DEFERRED_SORTED_BANDS, FLOPS_PER_MOVE,
    TILE_ASPECT, TILE_COLUMNS, TILE_CONSTRAINTS, TILE_PIECES,
};
use crate::kernel::{Element, Isa, Panels, sweep_rows, vector};
use crate::matrix::{Augmented, MatMut, MatRef, VecRef};
use crate::runtime::scratch::Arena;

/// How the bands are held in scratch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Tiles,
    Panels,
}

impl Storage {
    /// Tiles are the faster for many rows, few columns, and a Q of few `reflectors`.
    #[inline]
    pub fn choose<I: Isa>(rows: usize, columns: usize, reflectors: usize) -> Self {
        let is_narrow = columns <= TILE_COLUMNS && reflectors <= TILE_CONSTRAINTS;
        if I::HAS_TILES && is_narrow && rows >= columns * TILE_ASPECT {
            Self::Tiles
        } else {
            Self::Panels
        }
    }
}

/// The division of one such factorization into bands, chunks and threads.
pub(crate) struct AugmentedQr<T, I> {
    isa: I,
    pub(super) tree: Tree<T, I>,
    pub(super) bands: Bands,
    pub(super) route: Route,
}

pub(super) enum Tree<T, I> {
    Tiles(Tsqr<TileLayout<T, I>>),
    Panels(Tsqr<PanelLayout<T, I>>),
}

impl<T: Element, I: Isa> AugmentedQr<T, I> {
    /// The plan for A and a Q of `p` reflectors. It samples a few entries of A, to see if A is sparse or
    /// sorted.
    #[inline]
    pub fn new(isa: I, storage: Storage, a: MatRef<'_, T>, p: usize) -> Self {
        Self::widened(isa, storage, a, [a.columns(), p])
    }

    /// [`Self::new`] for a matrix of n columns, of which `a` has only the first.
    #[inline]
    pub(super) fn widened(isa: I, storage: Storage, a: MatRef<'_, T>, [n, p]: [usize; 2]) -> Self {
        let mut qr = match condense::looks_sparse(isa, a) {
            true => Self::sparse(isa, storage, [a.rows(), n, p]),
            false => Self::dense(isa, storage, a, [n, p]),
        };
        match &mut qr.tree {
            Tree::Tiles(tree) => tree.loading_bytes = qr.route.bytes::<T, I>(n, tree.layout.band),
            Tree::Panels(tree) => {
                tree.layout.row_limit = a.rows();
                tree.loading_bytes = qr.route.bytes::<T, I>(n, tree.layout.band)
                    + tree.fold_threads() * tree.layout.strip_bytes(p > 0);
            }
        }
        qr
    }

    #[inline]
    fn dense(isa: I, storage: Storage, a: MatRef<'_, T>, [n, p]: [usize; 2]) -> Self {
        let m = a.rows();
        let cost = cost::<T>(m, n + 1, p + m.min(a.columns()) / 2);
        let (chunks, tree, bands) = match storage {
            Storage::Tiles => {
                let layout = TileLayout::new(isa, m, 0, n + 1);
                let bands = Bands::of(a, layout.band, TILE_PIECES, sweep_rows::<T, I>());
                let chunks = match bands.count() {
                    1 => 1,
                    count => chunk_count(count, count, m / (n + 1), cost),
                };
                (chunks, Tree::Tiles(Tsqr::new(layout, chunks, cost)), bands)
            }
            Storage::Panels => {
                let tree = Tsqr::in_panels(isa, m, m, n + 1, cost);
                (tree.chunks, Tree::Panels(tree), Bands::of(a, tree.layout.band.max(1), 1, 1))
            }
        };
        // Applying Q after the QR of A saves 4(M − N)·N·P operations in each chunk, and adds 4N³/3.
        let rows = m >> chunks.ilog2();
        let pays = rows >= DEFERRED_ASPECT * (n + 1)
            && (rows - n).saturating_mul(p) > DEFERRED_ROWS + n * n / 2
            // A band of neighbouring rows of a smooth basis is nearly singular, and is folded in vain.
            && (bands.count() >= DEFERRED_SORTED_BANDS || !changes_slowly(a.column(n - 1)));
        Self { isa, tree, bands, route: if pays { Route::Deferred } else { Route::Direct } }
    }

    #[inline(never)]
    fn sparse(isa: I, storage: Storage, [m, n, p]: [usize; 3]) -> Self {
        let (bands, rows) = (Bands::in_order(m, SECTION_ROWS), m.min(CONDENSED_BAND));
        // The work is a pass over A, beside which the N³ of a merge must stay small.
        let pass = cost::<T>(m, n, 0);
        let chunks = chunk_count(bands.count(), bands.count(), FLOPS_PER_MOVE * (m / n) / n, pass);
        let tree = match storage {
            Storage::Tiles => {
                Tree::Tiles(Tsqr::new(TileLayout::new(isa, rows, 0, n + 1), chunks, pass))
            }
            Storage::Panels => {
                let mut tree = Tsqr::new(PanelLayout::new(isa, rows, n + 1, n + 1), chunks, pass);
                if chunks == 1 {
                    tree.threads = threads_for(cost::<T>(rows, n, p + n / 2));
                }
                Tree::Panels(tree)
            }
        };
        Self { isa, tree, bands, route: Route::Condensed }
    }

    /// The scratch of [`Self::factor`].
    #[inline]
    pub fn bytes(&self) -> usize {
        match &self.tree {
            Tree::Tiles(tree) => tree.bytes(),
            Tree::Panels(tree) => tree.bytes(),
        }
    }

    /// The number of chunks, the bands, and their route.
    #[cfg(test)]
    pub fn division(&self) -> (usize, Bands, Route) {
        match &self.tree {
            Tree::Tiles(tree) => (tree.chunks, self.bands, self.route),
            Tree::Panels(tree) => (tree.chunks, self.bands, self.route),
        }
    }

    /// Factors the data. Those of a `following` problem are prefetched meanwhile.
    #[inline(never)]
    pub fn factor<'a>(
        &self,
        arena: Arena<'a>,
        (data, following): (Augmented<'_, T>, Option<Augmented<'_, T>>),
        q: Option<&Rq<'_, T, I>>,
    ) -> Factor<'a, T, I> {
        let Self { isa, bands, route, .. } = *self;
        let source = Source { isa, data, following, q, bands, route };
        match &self.tree {
            Tree::Tiles(tree) if const { I::HAS_TILES } => {
                let chunks = tree.divide(bands.count());
                Factor::Tile(tree.reduce(arena, chunks, |fold, chunk, scratch| {
                    source.feed(fold, chunk, scratch)
                }))
            }
            Tree::Tiles(_) => unreachable!("tiles are chosen only where they exist"),
            Tree::Panels(tree) => {
                let chunks = tree.divide(bands.count());
                Factor::Panels(tree.reduce(arena, chunks, |fold, chunk, mut scratch| {
                    let strips =
                        scratch.split_off(fold.threads * tree.layout.strip_bytes(q.is_some()));
                    source.feed(&mut PanelSink { fold, strips }, chunk, scratch);
                }))
            }
        }
    }
}

/// The triangular factor of (A c), in the scratch in which it was made.
pub(crate) enum Factor<'a, T: Element, I: Isa> {
    Tile(MatMut<'a, T>),
    Panels(Panels<'a, T, I>),
}

impl<T: Element, I: Isa> Factor<'_, T, I> {
    /// The top of column j.
    #[inline]
    pub fn column(&self, j: usize, rows: usize) -> VecRef<'_, T> {
        match self {
            Self::Tile(tile) => tile.rb().column(j).part(..rows),
            Self::Panels(panels) => panels.column(j, 0..rows),
        }
    }

    #[inline]
    pub fn pivot(&self, j: usize) -> T {
        match self {
            Self::Tile(tile) => tile[(j, j)],
            Self::Panels(panels) => panels.get(j, j),
        }
    }

    /// The sum of the squares on and above the diagonal of a leading block. A few may be counted twice.
    #[inline]
    pub fn square_sum(&self, isa: I, rows: usize, columns: usize) -> T::Real {
        match self {
            // The tile has zeros below its diagonal, so each column may be taken from the top.
            Self::Tile(tile) => vector::square_sum(isa, tile.rb().block(..rows, ..columns), |_| 0),
            Self::Panels(panels) => panels.upper_square_sum(rows, columns),
        }
    }

    /// Fills the upper trapezoid of `target` from the same places in the factor.
    pub fn store(&self, mut target: MatMut<'_, T>) {
        match self {
            Self::Tile(tile) => target.copy_upper_from(tile.rb()),
            Self::Panels(panels) => panels.store_upper(target),
        }
    }
}
