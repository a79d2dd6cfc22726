//! Copies between [`Panels`] and column-major arrays.
//!
//! Nothing is read or written beyond the part of a caller's column that a function names.

use super::isa::{Element, Isa, compiled};
use super::pack::{Pack, lanes};
use super::tuning::{COLUMNS_AHEAD, MAX_LANES, STRIP_PANELS};
use super::{Panels, dispatched, unrolled};
use crate::matrix::{MatMut, MatRef, VecMut, VecRef, ensure};
use crate::runtime::scratch::Arena;
use std::ops::Range;
use std::ptr::null;

/// Some consecutive rows of [`Panels`], to be loaded. Different threads may load different bands.
pub(crate) struct Band<'a, T: Element, I: Isa> {
    isa: I,
    /// A column for each panel.
    packs: MatMut<'a, Pack<T, I>>,
    columns: usize,
}

impl<T: Element, I: Isa> Band<'_, T, I> {
    /// Splits into bands of `height` rows, of which the last may be shorter.
    #[inline]
    pub fn chunks(self, height: usize) -> impl ExactSizeIterator<Item = Self> {
        let Self { isa, packs, columns } = self;
        packs.row_chunks(height).map(move |packs| Self { isa, packs, columns })
    }

    /// Writes the top of the contiguous vector `column(j)` down each column j.
    #[inline]
    pub fn load<'b>(self, column: impl Fn(usize) -> VecRef<'b, T>) {
        self.load_down_to(usize::MAX, column);
    }

    /// [`Self::load`] for the part on and above the diagonal. A few entries below it may come along.
    #[inline]
    pub fn load_upper<'b>(self, column: impl Fn(usize) -> VecRef<'b, T>) {
        self.load_down_to(lanes::<T, I>(), column);
    }

    /// [`Self::load`] or [`Self::load_upper`] for a column-major matrix, in one copy that all callers share.
    #[inline(never)]
    pub fn load_matrix(self, matrix: MatRef<'_, T>, is_upper: bool) {
        self.load_down_to(if is_upper { lanes::<T, I>() } else { usize::MAX }, |j| {
            matrix.column(j)
        });
    }

    /// Each panel gets at most `step` more rows than the one before it.
    fn load_down_to<'b>(self, step: usize, column: impl Fn(usize) -> VecRef<'b, T>) {
        compiled!(self.isa, move {
            let (isa, width, mut rows) = (self.isa, lanes::<T, I>(), 0_usize);
            for (panel, target) in self.packs.each_column().enumerate() {
                rows = rows.saturating_add(step).min(target.len());
                let (first, target) = (panel * width, target.part(..rows).into_slice());
                match self.columns - first {
                    present if present < width => transpose(isa, target, present, |k| column(first + k)),
                    _ => transpose(isa, target, width, |k| column(first + k)),
                }
            }
        })
    }

    /// Writes the rows of A₁, with c beside them if there is one, given the `flipped` form of (A₁ A₂) and
    /// the `skipped` columns of A₂.
    pub fn load_unflipped(
        self,
        flipped: &Panels<'_, T, I>,
        skipped: usize,
        rhs: Option<VecRef<'_, T>>,
    ) {
        compiled!(self.isa, move {
            let (isa, width, n) = (self.isa, lanes::<T, I>(), self.columns - usize::from(rhs.is_some()));
            let Self { mut packs, .. } = self;
            ensure(rhs.is_none_or(|rhs| rhs.is_contiguous() && rhs.len() == packs.rows()));
            // The first of the flipped panels has the last rows, from the bottom up.
            for (source, end) in (1..=packs.rows()).rev().step_by(width).enumerate() {
                let source = &flipped.panel(source)[skipped..skipped + n];
                let count = end.min(width);
                let (rest, squares) = (&source[..n % width], source.rchunks_exact(width));
                let mut targets = packs.rb_mut().row_range(end - count..end).each_column();
                for (source, target) in squares.zip(&mut targets) {
                    let mut square = [Pack::zero(isa); MAX_LANES];
                    unrolled!(k < lanes::<T, I>() => { square[k] = source[width - 1 - k] });
                    store_upside_down(square, target.into_slice());
                }
                let Some(target) = targets.next() else { continue };
                let mut last = Pack::zero(isa);
                if let Some(rhs) = rhs {
                    let start = rhs.as_ptr().wrapping_add(end).wrapping_sub(width);
                    // SAFETY: those lanes are the elements of c just before `end`.
                    last = unsafe { Pack::load_lanes(isa, start, width - count..width) }.reversed();
                }
                let mut square = [Pack::zero(isa); MAX_LANES];
                unrolled!(k < lanes::<T, I>() => {
                    if k < rest.len() {
                        square[k] = rest[rest.len() - 1 - k];
                    } else if k == rest.len() {
                        square[k] = last;
                    }
                });
                store_upside_down(square, target.into_slice());
            }
        })
    }
}

/// Fills the rows of a panel from the tops of `present` contiguous columns, and zeros.
#[inline(always)]
fn transpose<'a, T: Element, I: Isa>(
    isa: I,
    target: &mut [Pack<T, I>],
    present: usize,
    column: impl Fn(usize) -> VecRef<'a, T>,
) {
    let (width, rows, mut starts) = (lanes::<T, I>(), target.len(), [null(); MAX_LANES]);
    unrolled!(lane < lanes::<T, I>() => {
        if lane < present {
            let source = column(lane);
            ensure(source.is_contiguous() && source.len() >= rows);
            starts[lane] = source.as_ptr();
        }
    });
    let mut square = [Pack::zero(isa); MAX_LANES];
    if rows < width {
        unrolled!(lane < lanes::<T, I>() => {
            if lane < present {
                // SAFETY: the column has these rows.
                square[lane] = unsafe { Pack::load_lanes(isa, starts[lane], 0..rows) };
            }
        });
        Pack::transpose(&mut square);
        return unrolled!(k < lanes::<T, I>() => { if k < rows { target[k] = square[k] } });
    }
    // The last square overlaps the one before it, so that it needs no masks.
    let (mut row, last) = (0, rows - width);
    loop {
        // SAFETY: the columns and the target have a square of rows from `row` on.
        unsafe {
            unrolled!(lane < lanes::<T, I>() => {
                square[lane] =
                    if lane < present { Pack::load(isa, starts[lane].add(row)) } else { Pack::zero(isa) };
            });
            Pack::transpose(&mut square);
            unrolled!(k < lanes::<T, I>() => { *target.get_unchecked_mut(row + k) = square[k] });
        }
        if row == last {
            return;
        }
        row = last.min(row + width);
    }
}

/// Fills up to a square of rows, from the bottom up, with the first rows of a square's transpose.
#[inline(always)]
fn store_upside_down<T: Element, I: Isa>(
    mut square: [Pack<T, I>; MAX_LANES],
    target: &mut [Pack<T, I>],
) {
    Pack::transpose(&mut square);
    let rows = target.len();
    unrolled!(k < lanes::<T, I>() => { if k < rows { target[rows - 1 - k] = square[k] } });
}

impl<'a, T: Element, I: Isa> Panels<'a, T, I> {
    #[inline]
    pub fn band(&mut self, rows: Range<usize>) -> Band<'_, T, I> {
        let count = self.count();
        let packs = VecMut::new(self.packs).into_matrix(self.height, count).row_range(rows);
        Band { isa: self.isa, packs, columns: self.columns }
    }

    /// Turns the top `rows` into a column-major matrix where they lie. A panel takes the same memory as its
    /// columns do, so `room` needs only the [`Self::bytes`] of one panel.
    pub fn into_columns(self, rows: usize, mut room: Arena<'_>) -> MatMut<'a, T> {
        let (width, height) = (Self::LANES, self.height);
        let (all, copy) = (Pack::scalars_mut(self.packs), room.vector(rows * width).into_slice());
        for panel in all.chunks_exact_mut(height * width) {
            copy.copy_from_slice(&panel[..rows * width]);
            let target = VecMut::new(panel).into_matrix(height, width).row_range(..rows);
            dispatched::copy_matrix(
                target,
                VecRef::new(copy).into_matrix(width, rows).transposed(),
            );
        }
        let columns = all.len() / height;
        VecMut::new(all).into_matrix(height, columns).block(..rows, ..self.columns)
    }

    /// Fills a column-major matrix from the top rows.
    pub fn store(&self, mut target: MatMut<'_, T>) {
        for panel in 0..self.count() {
            let own = target.take_columns(Self::LANES.min(target.columns()));
            let rows =
                VecRef::new(Pack::scalars(self.panel(panel))).into_matrix(Self::LANES, self.height);
            let source = rows.transposed().block(..own.rows(), ..own.columns());
            dispatched::copy_matrix(own, source);
        }
    }

    /// Fills the upper trapezoid of a column-major matrix from the same places here.
    pub fn store_upper(&self, mut target: MatMut<'_, T>) {
        compiled!(self.isa, move {
            ensure(target.is_column_major());
            let (width, rows, columns) = (Self::LANES, target.rows(), target.columns());
            for panel in 0..columns.div_ceil(width) {
                let first = panel * width;
                let source = &self.panel(panel)[..rows.min(columns).min(first + width)];
                let mut target = target.rb_mut().block(..source.len(), first..columns.min(first + width));
                let (present, stride, start) = (target.columns(), target.column_stride(), target.as_mut_ptr());
                for (row, source) in (0..).step_by(width).zip(source.chunks(width)) {
                    let mut square = [Pack::zero(self.isa); MAX_LANES];
                    unrolled!(k < lanes::<T, I>() => { if k < source.len() { square[k] = source[k] } });
                    Pack::transpose(&mut square);
                    let is_whole = row < first && source.len() == width;
                    unrolled!(lane < lanes::<T, I>() => {
                        if lane < present {
                            let top = start.wrapping_offset(lane as isize * stride).wrapping_add(row);
                            let upper = 0..source.len().min(first + lane + 1 - row);
                            // SAFETY: the target has this column, and as many rows as the source.
                            unsafe {
                                if is_whole { square[lane].store(top) } else { square[lane].store_lanes(top, upper) }
                            }
                        }
                    });
                }
            }
        })
    }

    /// Loads the `flipped` form of a column-major matrix into the first panels, and returns them.
    pub fn load_flipped(&mut self, source: MatRef<'_, T>) -> &mut [Pack<T, I>] {
        let (isa, height, count) = (self.isa, self.height, source.rows().div_ceil(Self::LANES));
        let packs = &mut self.packs[..count * height];
        let mut target =
            VecMut::new(packs).into_matrix(height, count).row_range(..source.columns());
        compiled!(isa, move {
            ensure(source.is_column_major());
            // Each strip takes the rows just above those of the one before it, from the bottom up.
            let mut rest = source;
            while target.columns() > 0 {
                let width = target.columns().min(STRIP_PANELS);
                let own;
                (rest, own) = rest.split_at_row(rest.rows().saturating_sub(width * Self::LANES));
                // The copy for a whole strip needs no tests.
                match own.rows() == STRIP_PANELS * Self::LANES {
                    true => load_flipped_strip(isa, own, target.take_columns(STRIP_PANELS)),
                    false => load_flipped_strip(isa, own, target.take_columns(width)),
                }
            }
        });
        packs
    }

    /// The inverse of [`Self::load_flipped`], for the upper triangle of a square.
    pub fn store_flipped_triangle(&self, target: MatMut<'_, T>) {
        compiled!(self.isa, move {
            ensure(target.is_column_major() && target.rows() == self.columns);
            for (row, mut column) in target.mirrored().each_column().enumerate() {
                for panel in row / Self::LANES..self.count() {
                    let end = self.columns - panel * Self::LANES;
                    let start = column.as_mut_ptr().wrapping_add(end).wrapping_sub(Self::LANES);
                    let below = row.saturating_sub(panel * Self::LANES);
                    let valid = Self::LANES.saturating_sub(end)..Self::LANES - below;
                    // SAFETY: those lanes are elements of the column just before `end`.
                    unsafe { self.panel(panel)[row].reversed().store_lanes(start, valid) };
                }
            }
        })
    }

    /// Fills a column-major matrix with the transpose of the top rows, from column `first` on.
    pub fn store_transposed(&self, first: usize, mut target: MatMut<'_, T>) {
        compiled!(self.isa, move {
            let (width, end) = (Self::LANES, first + target.rows());
            for panel in first / width..end.div_ceil(width) {
                let left = panel * width;
                let lanes = first.saturating_sub(left)..width.min(end - left);
                let rows = &self.panel(panel)[..target.columns()];
                store_as_columns(rows, lanes.clone(), target.take_rows(lanes.len()));
            }
        })
    }

    /// Fills the strict lower triangle of a column-major square with the transpose of the upper one,
    /// and a vector with the diagonal.
    pub fn store_transposed_triangle(
        &self,
        mut target: MatMut<'_, T>,
        mut diagonal: VecMut<'_, T>,
    ) {
        compiled!(self.isa, move {
            let (width, order) = (Self::LANES, target.rows());
            for panel in 0..order.div_ceil(width) {
                let (left, end) = (panel * width, width.min(order - panel * width));
                let (above, own) = self.panel(panel)[..left + end].split_at(left);
                let (beside, rest) = target.take_rows(end).split_at_column(left);
                store_as_columns(above, 0..end, beside);
                let (mut square, mut pivots) = (rest.column_range(..end), diagonal.take_front(end));
                unrolled!(i < lanes::<T, I>() => {
                    if i < end {
                        pivots[i] = own[i].get(i);
                        (0..i).for_each(|j| square[(i, j)] = own[j].get(i));
                    }
                });
            }
        })
    }
}

/// Fills a strip, which has a column for each panel, with the `flipped` form of a column-major matrix.
#[inline(always)]
fn load_flipped_strip<T: Element, I: Isa>(
    isa: I,
    source: MatRef<'_, T>,
    strip: MatMut<'_, Pack<T, I>>,
) {
    let (width, rows, mut strip) = (lanes::<T, I>(), source.rows(), strip.upside_down());
    ensure(strip.rows() == source.columns() && strip.columns() == rows.div_ceil(width));
    let ahead = source.column_stride().wrapping_mul(COLUMNS_AHEAD as isize);
    for (j, column) in source.each_column().enumerate() {
        let end = column.as_ptr().wrapping_add(rows);
        unrolled!(few p < STRIP_PANELS => {
            if p < strip.columns() {
                let start = end.wrapping_sub((p + 1) * width);
                isa.prefetch(start.wrapping_offset(ahead));
                // SAFETY: those lanes are elements of the column.
                let pack = unsafe {
                    match ((p + 1) * width).checked_sub(rows + 1) {
                        None => Pack::load(isa, start),
                        Some(spare) => Pack::load_lanes(isa, start, spare + 1..width),
                    }
                };
                strip[(j, p)] = pack.reversed();
            }
        });
    }
}

/// Writes some `lanes` of each row to a column of a column-major matrix.
#[inline(always)]
fn store_as_columns<T: Element, I: Isa>(
    rows: &[Pack<T, I>],
    lanes: Range<usize>,
    mut target: MatMut<'_, T>,
) {
    let width = self::lanes::<T, I>();
    ensure(target.is_column_major() && target.columns() == rows.len());
    ensure(lanes.end <= width && lanes.len() == target.rows());
    let (start, stride) = (target.as_mut_ptr().wrapping_sub(lanes.start), target.column_stride());
    let columns = (0..).map(|j| start.wrapping_offset(j * stride)).zip(rows);
    // SAFETY: those lanes are the elements of a column.
    unsafe {
        if lanes.len() == width {
            for (column, row) in columns {
                row.store(column);
            }
        } else {
            for (column, row) in columns {
                row.store_lanes(column, lanes.clone());
            }
        }
    }
}
