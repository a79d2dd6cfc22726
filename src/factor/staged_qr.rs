//! The triangular factor of (A C), where the rows need work before they can be folded.
//!
//! They may have weights, be stored by rows, need scaling, or have several right-hand sides. Each band is
//! prepared in scratch just before its turn, so A is still read once and never copied as a whole. The
//! division into bands, chunks and threads is that of [`AugmentedQr`].

use super::augmented_qr::{AugmentedQr, Factor, Storage, Tree};
use super::bands::Bands;
use super::carried_fold::{CarriedLayout, Folded};
use super::condense::Condenser;
use super::sink::Sink;
use super::source::Route;
use super::tsqr::Tsqr;
use crate::kernel::tuning::{STAGED_ROWS, TILE_PIECES, TILE_RIGHT_SIDES};
use crate::kernel::{Element, Isa};
use crate::matrix::{Allocated, Augmented, MatMut, MatRef, OutOfMemory, Real, Scalar};
use crate::runtime::scratch::{self, Arena, bytes_for, staggered_stride};
use std::ops::Range;

/// Writes some rows of (A C) to a column-major matrix.
pub(crate) type Stage<'a, T> = &'a (dyn Fn(Range<usize>, MatMut<'_, T>) + Sync);

/// Folds (A c) as it lies. Both are column-major, and A is not empty.
pub(crate) fn factor_as_given<T: Element, I: Isa>(
    isa: I,
    (data, following): (Augmented<'_, T>, Option<Augmented<'_, T>>),
    result: Folded<'_, T>,
) -> Allocated<()> {
    let (m, columns) = (data.rows(), result.top.columns());
    let qr = AugmentedQr::new(isa, Storage::choose::<I>(m, columns, 0), data.matrix, 0);
    scratch::with(qr.bytes(), |arena| store(&qr.factor(arena, (data, following), None), m, result))
        .ok_or(OutOfMemory)
}

/// Folds the rows that `stage` writes. `a` is A as the caller has it, and is not empty. That of a `following`
/// problem is prefetched.
pub(crate) fn factor<T: Element, I: Isa>(
    isa: I,
    (a, following): (MatRef<'_, T>, Option<MatRef<'_, T>>),
    stage: Stage<'_, T>,
    result: Folded<'_, T>,
) -> Allocated<()> {
    let (m, columns) = (a.rows(), result.top.columns());
    let storage = match result.squares.len() <= TILE_RIGHT_SIDES {
        true => Storage::choose::<I>(m, columns, 0),
        false => Storage::Panels,
    };
    let AugmentedQr { tree, bands, route, .. } =
        AugmentedQr::widened(isa, storage, a, [columns - 1, 0]);
    let source = |band: usize| {
        let height = if route == Route::Condensed { STAGED_ROWS } else { band };
        Staged { isa, a, following, stage, bands, route, columns, height }
    };
    match tree {
        Tree::Tiles(mut tree) if const { I::HAS_TILES } => {
            let source = source(tree.layout.band);
            tree.loading_bytes += source.bytes();
            scratch::with(tree.bytes(), |arena| {
                let triangle =
                    tree.reduce(arena, tree.divide(bands.count()), |fold, chunk, scratch| {
                        source.feed(fold, chunk, scratch)
                    });
                store(&Factor::<T, I>::Tile(triangle), m, result)
            })
        }
        Tree::Tiles(_) => unreachable!("tiles are chosen only where they exist"),
        Tree::Panels(Tsqr { mut layout, chunks, threads, loading_bytes }) => {
            let source = source(layout.band);
            layout.pivots = a.columns();
            let loading_bytes = loading_bytes + source.bytes();
            let tree = Tsqr { layout: CarriedLayout(layout), chunks, threads, loading_bytes };
            scratch::with(tree.bytes(), |arena| {
                tree.reduce(arena, tree.divide(bands.count()), |fold, chunk, scratch| {
                    source.feed(fold, chunk, scratch)
                })
                .store(result)
            })
        }
    }
    .ok_or(OutOfMemory)
}

/// Stores a factor of so many `rows` in which the right-hand sides have pivots too.
#[inline(never)]
fn store<T: Element, I: Isa>(factor: &Factor<'_, T, I>, rows: usize, result: Folded<'_, T>) {
    let (height, first) = (result.top.rows(), result.top.columns() - result.squares.len());
    factor.store(result.top);
    for (sum, j) in result.squares.iter_mut().zip(first..) {
        for entry in factor.column(j, rows.min(j + 1)).part(height..).iter() {
            *sum += entry.re().to_f64().square() + entry.im().to_f64().square();
        }
    }
}

struct Staged<'a, T, I> {
    isa: I,
    a: MatRef<'a, T>,
    following: Option<MatRef<'a, T>>,
    stage: Stage<'a, T>,
    bands: Bands,
    route: Route,
    /// The sizes of the buffer.
    height: usize,
    columns: usize,
}

impl<T: Element, I: Isa> Staged<'_, T, I> {
    fn bytes(&self) -> usize {
        bytes_for::<T>(staggered_stride::<T>(self.height) * self.columns)
    }

    /// Gives an empty fold the bands at some positions in their order.
    fn feed(&self, fold: &mut dyn Sink<T, I>, positions: Range<usize>, mut scratch: Arena<'_>) {
        let mut buffer = scratch.matrix(staggered_stride::<T>(self.height), self.columns);
        if self.route == Route::Condensed && const { I::HAS_TILES } {
            return self.feed_condensed(fold, positions, buffer, scratch);
        }
        for position in positions {
            let mut filled = 0;
            for rows in self.bands.get(position) {
                let place = filled..filled + rows.len();
                filled = place.end;
                (self.stage)(rows, buffer.rb_mut().row_range(place));
            }
            let band = Augmented::of(buffer.rb().row_range(..filled));
            let (mut next, mut count) = ([band; TILE_PIECES], 0);
            let (ahead, place) =
                self.bands.after(position, (self.a, self.a.bytes()), self.following);
            for rows in self.bands.get(place).filter(|rows| !rows.is_empty()) {
                (next[count], count) =
                    (Augmented::of(ahead.row_range(rows).footprint()), count + 1);
            }
            fold.fold(&[band], None, &next[..count]);
        }
    }

    fn feed_condensed(
        &self,
        fold: &mut dyn Sink<T, I>,
        positions: Range<usize>,
        mut buffer: MatMut<'_, T>,
        scratch: Arena<'_>,
    ) {
        let sizes = [self.columns - 1, fold.band()];
        let consume = &mut |band: Augmented<'_, T>| fold.fold(&[band], None, &[]);
        let mut condenser = Condenser::new(self.isa, scratch, sizes, false, consume);
        for section in positions.flat_map(|position| self.bands.get(position)) {
            for start in section.clone().step_by(self.height) {
                let rows = start..section.end.min(start + self.height);
                let mut own = buffer.rb_mut().row_range(..rows.len());
                (self.stage)(rows, own.rb_mut());
                condenser.add(Augmented::of(own.rb()));
            }
        }
        condenser.finish();
    }
}
