//! The fold [R; X] → R on column-major tiles, like LAPACK's TPQRT.

use super::rq::Rq;
use super::sink::{Restartable, Sink};
use super::tsqr::FoldLayout;
use super::work::cost;
use crate::kernel::tuning::{
    SWEEP_PACKS, TILE_BLOCK, TILE_BYTES, TILE_GROUP, TILE_L1_BYTES, TILE_PIECES,
};
use crate::kernel::{
    Column, Element, Isa, compiled, fold_narrow, fold_tile, head_rows, lanes, load_tile,
    narrow_columns, sweep_rows, tile_height,
};
use crate::matrix::{Augmented, MatMut, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};
use std::marker::PhantomData;
use std::mem::take;

/// The sizes of a [`TileFold`].
#[derive(Clone, Copy)]
pub(crate) struct TileLayout<T, I> {
    isa: I,
    columns: usize,
    /// The leading columns that get a reflector. The others are carried along.
    pub pivots: usize,
    /// The most rows in the tile, below its head.
    pub band: usize,
    scalar: PhantomData<T>,
}

impl<T: Element, I: Isa> TileLayout<T, I> {
    /// Room to fold `rows` rows in bands of even height, each of which is at least `least` high.
    #[inline]
    pub fn new(isa: I, rows: usize, least: usize, columns: usize) -> Self {
        let (unit, tallest) = (
            sweep_rows::<T, I>(),
            TILE_L1_BYTES / size_of::<T>() / columns.min(TILE_BLOCK + TILE_GROUP),
        );
        let band = if rows <= tallest && rows * columns * size_of::<T>() <= TILE_BYTES {
            rows
        } else {
            let cached = (TILE_BYTES / (columns * size_of::<T>())).min(tallest);
            rows.div_ceil(rows.div_ceil((cached / unit).max(1) * unit))
        };
        let band = band.max(least).max(1).next_multiple_of(unit);
        Self { isa, columns, pivots: columns, band, scalar: PhantomData }
    }

    /// A bound on the scratch of any fold of up to so many columns, whose `least` is zero.
    pub fn most_bytes(columns: usize) -> usize {
        let spare = tile_height::<T, I>(1) * size_of::<T>();
        let tile = TILE_BYTES + columns * spare;
        bytes_for::<T>(columns * columns) + bytes_for::<u8>(tile)
    }

    #[inline]
    fn tile_bytes(self) -> usize {
        bytes_for::<T>(tile_height::<T, I>(self.band) * self.columns)
    }
}

/// A triangle, and room for a tile.
pub(crate) struct TileFold<'a, T, I> {
    triangle: Partial<'a, T>,
    layout: TileLayout<T, I>,
    room: Arena<'a>,
}

/// A triangle whose rows from `filled` on are still zero. It stays zero below its diagonal.
struct Partial<'a, T> {
    matrix: MatMut<'a, T>,
    filled: usize,
}

impl<T: Element> Partial<'_, T> {
    /// Folds a tile that has `rows` rows below its head, and then zeros.
    #[inline]
    fn fold<I: Isa>(
        &mut self,
        isa: I,
        tile: MatMut<'_, T>,
        rows: usize,
        ahead: &[Augmented<'_, T>],
    ) {
        let empty = self.filled..self.matrix.rows().min(self.filled + rows);
        self.filled = empty.end;
        fold_tile(isa, self.matrix.rb_mut(), empty, tile, ahead);
    }

    /// Folds a band without a tile if it can, which takes few columns and no exchange of rows.
    #[inline]
    fn fold_in_place<I: Isa>(
        &mut self,
        isa: I,
        band: &[Augmented<'_, T>],
        ahead: &[Augmented<'_, T>],
    ) -> bool {
        let order = self.matrix.columns();
        let is_empty = self.filled == 0 && band.first().is_some_and(|piece| piece.rows() >= order);
        let is_done = order <= narrow_columns::<T>()
            && self.matrix.rows() == order
            && (is_empty || self.filled == order)
            && fold_narrow(isa, self.matrix.rb_mut(), is_empty, band, ahead);
        if is_done {
            self.filled = order;
        }
        is_done
    }
}

impl<'a, T: Element, I: Isa> TileFold<'a, T, I> {
    /// Starts again, from a whole triangle that the caller writes to the result.
    #[inline]
    pub fn restart(&mut self) -> MatMut<'_, T> {
        self.triangle.filled = self.layout.pivots;
        self.triangle.matrix.rb_mut()
    }

    /// Folds up to a band of rows, which are the tops of the contiguous vectors `column(j)`.
    #[inline]
    pub fn fold_columns<'b>(&mut self, rows: usize, column: impl Fn(usize) -> VecRef<'b, T>) {
        let TileLayout { isa, columns, .. } = self.layout;
        let tile = load_tile(isa, &mut self.room.rb_mut(), columns, &[rows], |_, j| column(j));
        self.triangle.fold(isa, tile, rows, &[]);
    }

    /// A place for rows that come a few at a time.
    #[inline]
    pub fn queue(&mut self) -> Queue<'_, 'a, T, I> {
        let TileLayout { isa, columns, band, .. } = self.layout;
        let tile = self.room.rb_mut().matrix(tile_height::<T, I>(band), columns);
        Queue { isa, triangle: &mut self.triangle, tile, waiting: 0 }
    }
}

impl<T: Element, I: Isa> Sink<T, I> for TileFold<'_, T, I> {
    fn band(&self) -> usize {
        self.layout.band
    }

    fn fold(
        &mut self,
        band: &[Augmented<'_, T>],
        q: Option<&Rq<'_, T, I>>,
        next: &[Augmented<'_, T>],
    ) {
        let (TileLayout { isa, columns, .. }, mut heights) = (self.layout, [0; TILE_PIECES]);
        if q.is_none() && self.triangle.fold_in_place(isa, band, next) {
            return;
        }
        heights.iter_mut().zip(band).for_each(|(height, piece)| *height = piece.rows());
        let column = |piece: usize, j: usize| band[piece].column(j);
        let mut tile =
            load_tile(isa, &mut self.room.rb_mut(), columns, &heights[..band.len()], column);
        if let Some(q) = q {
            q.transform_tile(tile.rb_mut().block(head_rows::<T, I>().., ..columns - 1));
        }
        self.triangle.fold(isa, tile, heights.iter().sum(), next);
    }
}

impl<T: Element, I: Isa> Restartable<T, I> for TileFold<'_, T, I> {
    fn store(&self, mut square: MatMut<'_, T>) {
        square.copy_upper_from(self.triangle.matrix.rb());
    }

    fn clear(&mut self) {
        self.triangle.matrix.rb_mut().each_column().for_each(|mut column| column.zero());
        self.triangle.filled = 0;
    }
}

/// Rows that wait in a tile. The last of them are folded only by [`Self::flush`].
pub(crate) struct Queue<'b, 'a, T, I> {
    isa: I,
    triangle: &'b mut Partial<'a, T>,
    tile: MatMut<'b, T>,
    waiting: usize,
}

impl<T: Element, I: Isa> Queue<'_, '_, T, I> {
    /// The place for `count` more rows, which are at most a band. Its columns go on to a whole
    /// register, but the excess is ignored.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> MatMut<'_, T> {
        let (head, room) = (head_rows::<T, I>(), count.next_multiple_of(lanes::<T, I>()));
        if head + self.waiting + room > self.tile.rows() {
            self.flush();
        }
        let start = head + self.waiting;
        self.waiting += count;
        self.tile.rb_mut().row_range(start..start + room)
    }

    #[inline(never)]
    pub fn flush(&mut self) {
        let (isa, rows) = (self.isa, take(&mut self.waiting));
        if rows == 0 {
            return;
        }
        let (height, unit) = (tile_height::<T, I>(rows), sweep_rows::<T, I>());
        if !rows.is_multiple_of(unit) {
            let last = self.tile.rb_mut().row_range(height - unit..height);
            compiled!(isa, move {
                for column in last.each_column() {
                    Column::<T, I, SWEEP_PACKS>::read(isa, column.rb()).keep(0..rows % unit).write(column);
                }
            });
        }
        self.triangle.fold(isa, self.tile.rb_mut().row_range(..height), rows, &[]);
    }
}

impl<T: Element, I: Isa> FoldLayout for TileLayout<T, I> {
    type Fold<'a> = TileFold<'a, T, I>;
    type Triangle<'a> = MatMut<'a, T>;

    #[inline]
    fn fold_bytes(self) -> usize {
        self.triangle_bytes() + self.tile_bytes()
    }

    #[inline]
    fn triangle_bytes(self) -> usize {
        bytes_for::<T>(self.pivots * self.columns)
    }

    fn merge_cost(self) -> usize {
        cost::<T>(self.columns, self.columns, self.columns)
    }

    #[inline]
    fn start<'a>(self, arena: &mut Arena<'a>, _: usize) -> TileFold<'a, T, I> {
        let triangle = Partial { matrix: arena.matrix(self.pivots, self.columns), filled: 0 };
        TileFold { triangle, layout: self, room: arena.split_off(self.tile_bytes()) }
    }

    #[inline]
    fn finish<'a>(self, fold: Self::Fold<'a>) -> Self::Triangle<'a> {
        fold.triangle.matrix
    }

    fn take_triangle<'a>(
        self,
        fold: &mut Self::Fold<'_>,
        mut arena: Arena<'a>,
    ) -> Self::Triangle<'a> {
        let mut copy = arena.matrix(self.pivots, self.columns);
        fold.store(copy.rb_mut());
        fold.clear();
        copy
    }

    fn merge(
        self,
        fold: &mut Self::Fold<'_>,
        into: &mut Self::Triangle<'_>,
        from: &Self::Triangle<'_>,
    ) {
        fold.restart().copy_upper_from(into.rb());
        for rows in from.rb().row_chunks(self.band) {
            fold.fold_columns(rows.rows(), |j| rows.column(j));
        }
        into.copy_upper_from(fold.triangle.matrix.rb());
    }
}
