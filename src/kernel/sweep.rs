//! Passes down a few columns of a tile, which are the inner loops of [`super::fold_tile`].
//!
//! The columns are contiguous, and their length is a multiple of [`sweep_rows`].

use super::isa::{Element, Isa, LINE_BYTES, compiled};
use super::pack::{Dot, Pack, Weight, lanes};
use super::tuning::{SWEEP_PACKS, TILE_BLOCK};
use super::{Column, unrolled};
use crate::matrix::{MatMut, MatRef, VecMut, VecRef, ensure};
use crate::runtime::scratch::Arena;
use std::array::from_fn;

/// The rows that a pass takes at a time.
#[inline]
pub(crate) const fn sweep_rows<T: Element, I: Isa>() -> usize {
    SWEEP_PACKS * lanes::<T, I>()
}

/// The rows at the top of a tile that are workspace. They also make its columns fall in different
/// cache sets.
#[inline]
pub(crate) const fn head_rows<T: Element, I: Isa>() -> usize {
    TILE_BLOCK.next_multiple_of(lanes::<T, I>())
}

/// The height of a tile that has so many rows below its head, and then zeros.
#[inline]
pub(crate) const fn tile_height<T: Element, I: Isa>(rows: usize) -> usize {
    head_rows::<T, I>() + rows.next_multiple_of(sweep_rows::<T, I>())
}

/// Takes a tile from scratch, and fills it with pieces of the given `heights`, of which all but the last
/// are multiples of [`sweep_rows`]. Their columns are the tops of the contiguous vectors `column(piece, j)`.
#[inline]
pub(crate) fn load_tile<'a, 'b, T: Element, I: Isa>(
    isa: I,
    arena: &mut Arena<'a>,
    columns: usize,
    heights: &[usize],
    column: impl Fn(usize, usize) -> VecRef<'b, T>,
) -> MatMut<'a, T> {
    let (head, unit) = (head_rows::<T, I>(), sweep_rows::<T, I>());
    let height = heights
        .iter()
        .fold(head, |top, rows| top.saturating_add(rows.div_ceil(unit).saturating_mul(unit)));
    let start = arena.uninit::<T>(height.saturating_mul(columns)).as_mut_ptr().cast::<T>();
    compiled!(isa, move {
        let mut target = start;
        for j in 0..columns {
            // SAFETY: the heights of a column's parts add up to that for which there is room.
            unsafe {
                for _ in 0..head_rows::<T, I>() / lanes::<T, I>() {
                    Pack::<T, I>::zero(isa).store(target);
                    target = target.add(lanes::<T, I>());
                }
                for (piece, &rows) in heights.iter().enumerate() {
                    target = copy_padded(isa, column(piece, j).part(..rows), target);
                }
            }
        }
    });
    // SAFETY: every element has a value now, and the view takes over the piece of scratch.
    unsafe { MatMut::from_raw(start, height, columns, height) }
}

/// Copies a contiguous vector, fills it up with zeros to a multiple of [`sweep_rows`], and returns the end.
///
/// # Safety
/// `target` has room for all that.
#[inline(always)]
unsafe fn copy_padded<T: Element, I: Isa>(
    isa: I,
    mut source: VecRef<'_, T>,
    mut target: *mut T,
) -> *mut T {
    let unit = sweep_rows::<T, I>();
    ensure(source.is_contiguous());
    // SAFETY: the caller's promise.
    unsafe {
        while source.len() >= unit {
            Column::<T, I, SWEEP_PACKS>::read(isa, source.take_front(unit))
                .write(VecMut::from_raw(target, unit, 1));
            target = target.add(unit);
        }
        if source.is_empty() {
            return target;
        }
        Column::<T, I, SWEEP_PACKS>::read_part(isa, source)
            .write(VecMut::from_raw(target, unit, 1));
        target.add(unit)
    }
}

/// Where each of the `COUNT` columns of a matrix starts.
#[inline]
fn starts<T: Element, const COUNT: usize>(matrix: MatRef<'_, T>) -> [*const T; COUNT] {
    ensure(matrix.is_column_major() && matrix.columns() == COUNT);
    from_fn(|k| matrix.column(k).as_ptr())
}

/// How many sums to keep for each of `count` inner products, to hide the latency of the additions.
pub(super) const fn ways<T: Element>(count: usize) -> usize {
    let wanted = 8 / T::PARTS / count;
    if wanted >= SWEEP_PACKS {
        SWEEP_PACKS
    } else if wanted >= 2 {
        2
    } else {
        1
    }
}

/// Subtracts from column `j` of a block the earlier ones, times the weights w. Returns the inner
/// products of the result with all the columns. The index must be a constant. The `next` column is fetched meanwhile.
#[inline(always)]
pub(super) fn finish_column<T: Element, I: Isa, const SIZE: usize>(
    isa: I,
    block: MatMut<'_, T>,
    j: usize,
    w: [T; SIZE],
    next: Option<*const T>,
) -> [T; SIZE] {
    let (columns, ways) = (starts::<T, SIZE>(block.rb()), ways::<T>(SIZE));
    let mut weights = [Weight::new(isa, T::ZERO); SIZE];
    unrolled!(few i < SIZE => { weights[i] = Weight::new(isa, w[i]) });
    let mut sums = [[Dot::zero(isa); SWEEP_PACKS]; SIZE];
    for turn in 0..block.rows() / sweep_rows::<T, I>() {
        if let Some(next) = next {
            for line in 0..SWEEP_PACKS * size_of::<Pack<T, I>>() / LINE_BYTES {
                isa.prefetch_far(
                    next.wrapping_add(turn * sweep_rows::<T, I>())
                        .wrapping_byte_add(line * LINE_BYTES),
                );
            }
        }
        unrolled!(few p < SWEEP_PACKS => {
            let (row, mut c) = ((turn * SWEEP_PACKS + p) * lanes::<T, I>(), [Pack::zero(isa); SIZE]);
            // SAFETY: the block has these rows.
            unrolled!(few k < SIZE => { c[k] = unsafe { Pack::load(isa, columns[k].add(row)) } });
            unrolled!(few i < SIZE => { if i < j { c[j] = c[j].minus_weighted(weights[i], c[i]) } });
            if j > 0 {
                // SAFETY: as above, and the block is writable.
                unsafe { c[j].store(columns[j].cast_mut().add(row)) };
            }
            unrolled!(few k < SIZE => { sums[k][p % ways].include(c[j], c[k]) });
            unrolled!(few k < SIZE => { sums[k][p % ways].settle() });
        });
    }
    let mut products = w;
    unrolled!(few k < SIZE => { products[k] = Dot::total_of(sums[k], ways) });
    products
}

/// The columns of Y = VᴴC.
#[inline(always)]
pub(super) fn products<T: Element, I: Isa, const SIZE: usize, const COUNT: usize>(
    isa: I,
    v: MatRef<'_, T>,
    c: MatRef<'_, T>,
) -> [[T; SIZE]; COUNT] {
    ensure(v.rows() == c.rows());
    let (rows, v, c) = (v.rows(), starts::<T, SIZE>(v), starts::<T, COUNT>(c));
    let ways = ways::<T>(SIZE * COUNT).min(2);
    let mut sums = [[[Dot::zero(isa); 2]; SIZE]; COUNT];
    for turn in 0..rows / (2 * lanes::<T, I>()) {
        unrolled!(few p < 2 => {
            let (row, mut packs) = ((2 * turn + p) * lanes::<T, I>(), [Pack::zero(isa); COUNT]);
            // SAFETY: both matrices have these rows.
            unrolled!(some k < COUNT => { packs[k] = unsafe { Pack::load(isa, c[k].add(row)) } });
            unrolled!(few j < SIZE => {
                // SAFETY: as above.
                let x = unsafe { Pack::load(isa, v[j].add(row)) };
                for (sums, c) in sums.iter_mut().zip(packs) {
                    sums[j][p % ways].include(x, c);
                }
                for sums in &mut sums {
                    sums[j][p % ways].settle();
                }
            });
        });
    }
    let mut y = [[T::ZERO; SIZE]; COUNT];
    unrolled!(some k < COUNT => { unrolled!(few j < SIZE => { y[k][j] = Dot::total_of(sums[k][j], ways) }) });
    y
}

/// C ← C − V·W, given the columns of W.
#[inline(always)]
pub(super) fn subtract_products<T: Element, I: Isa, const SIZE: usize, const COUNT: usize>(
    isa: I,
    c: MatMut<'_, T>,
    v: MatRef<'_, T>,
    w: [[T; SIZE]; COUNT],
) {
    ensure(v.rows() == c.rows());
    let (rows, v, c) = (v.rows(), starts::<T, SIZE>(v), starts::<T, COUNT>(c.rb()));
    let mut weights = [[Weight::new(isa, T::ZERO); SIZE]; COUNT];
    unrolled!(some k < COUNT => { unrolled!(few j < SIZE => { weights[k][j] = Weight::new(isa, w[k][j]) }) });
    for row in (0..rows / lanes::<T, I>()).map(|pack| pack * lanes::<T, I>()) {
        let mut packs = [Pack::zero(isa); COUNT];
        // SAFETY: both matrices have these rows, and C is writable.
        unsafe {
            unrolled!(some k < COUNT => { packs[k] = Pack::load(isa, c[k].add(row)) });
            unrolled!(few j < SIZE => {
                let x = Pack::load(isa, v[j].add(row));
                unrolled!(some k < COUNT => { packs[k] = packs[k].minus_weighted(weights[k][j], x) });
            });
            unrolled!(some k < COUNT => { packs[k].store(c[k].cast_mut().add(row)) });
        }
    }
}
