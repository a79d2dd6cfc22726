//! Operations on single vectors, like those of the level 1 BLAS.
//!
//! Unless they say otherwise they take any stride, and use registers if it is one.

use super::isa::{Element, Isa, LINE_BYTES, compiled};
use super::pack::{Dot, Pack, lanes};
use super::piece::{Conjugate, Piece, dots, for_each_piece};
use super::tuning::MAX_LANES;
use super::{minus_product, unrolled};
use crate::matrix::{MatRef, Real, Scalar, VecMut, VecRef, ensure};
use std::hint::black_box;

/// The largest magnitude, or NaN if there is one.
#[inline]
pub(crate) fn largest<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>) -> T::Real {
    if !x.is_contiguous() || x.len() < lanes::<T, I>() {
        return x.iter().fold(T::Real::ZERO, |largest, x| largest.larger(x.magnitude()));
    }
    let (start, len) = (x.as_ptr(), x.len());
    compiled!(isa, {
        // Four maxima take turns, to hide the latency. The last registers overlap earlier ones.
        let (mut largest, width) = ([Pack::zero(isa); 4], lanes::<T, I>());
        for turn in 0..len / (4 * width) {
            unrolled!(k < 4 => {
                // SAFETY: x is contiguous.
                largest[k] = largest[k].larger(unsafe { Pack::load(isa, start.add((4 * turn + k) * width)) });
            });
        }
        unrolled!(k < 4 => {
            if k * width < len % (4 * width) {
                let row = len.saturating_sub((k + 1) * width);
                // SAFETY: as above, and x fills a register.
                largest[k] = largest[k].larger(unsafe { Pack::load(isa, start.add(row)) });
            }
        });
        largest[0].larger(largest[1]).larger(largest[2].larger(largest[3])).largest()
    })
}

/// The index of the first entry of some magnitude, which must occur.
#[inline]
pub(crate) fn position_of<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>, size: T::Real) -> usize {
    compiled!(isa, move {
        // The compiler compares each stretch in registers.
        let has = |stretch: &[T; MAX_LANES]| stretch.iter().fold(false, |any, entry| any | (entry.magnitude() == size));
        let stretches = if x.is_contiguous() { x.as_slice().as_chunks().0 } else { &[] };
        let start = MAX_LANES * stretches.iter().position(has).unwrap_or(stretches.len());
        (start..x.len()).find(|&index| x[index].magnitude() == size).unwrap_or(0)
    })
}

/// The sum of the squares in each column j of a column-major matrix, from the row `first(j)` down. A few
/// entries above that may be counted too, and a few below it twice.
#[inline]
pub(crate) fn square_sum<T: Element, I: Isa>(
    isa: I,
    matrix: MatRef<'_, T>,
    first: impl Fn(usize) -> usize,
) -> T::Real {
    compiled!(isa, move {
        ensure(matrix.is_column_major());
        let (width, rows, mut total) = (lanes::<T, I>(), matrix.rows(), Dot::zero(isa));
        for (j, column) in matrix.each_column().enumerate() {
            let (mut own, start) = (Dot::zero(isa), column.as_ptr());
            // SAFETY: the column has all these rows.
            unsafe {
                let last = match rows.checked_sub(width) {
                    Some(row) => Pack::load(isa, start.add(row)),
                    None => Pack::load_lanes(isa, start, 0..rows),
                };
                own.include(last, last);
                let mut row = first(j).min(rows);
                while row + width < rows {
                    let pack = Pack::load(isa, start.add(row));
                    own.include(pack, pack);
                    row += width;
                }
            }
            total = total.merged(own);
        }
        total.total().re()
    })
}

/// Whether all entries are zero. The compiler turns this into a bitwise "or" of registers.
#[inline(always)]
pub(crate) fn are_zeros<T: Scalar>(entries: &[T]) -> bool {
    let mut bits = <T::Real as Real>::Bits::default();
    for entry in entries {
        bits = bits | entry.re().to_bits() | entry.im().to_bits();
    }
    T::Real::from_bits(bits) == T::Real::ZERO
}

/// One bit for each stretch of a contiguous vector, which is set if the stretch has a nonzero.
#[inline(always)]
pub(crate) fn nonzero_pattern<T: Scalar, const STRETCH: usize>(x: VecRef<'_, T>) -> u64 {
    ensure(x.len() <= STRETCH * u64::BITS as usize);
    let (stretches, rest) = x.as_slice().as_chunks::<STRETCH>();
    let mut pattern = if are_zeros(rest) { 0 } else { 1 << stretches.len() };
    for (index, stretch) in stretches.iter().enumerate() {
        // Otherwise the compiler takes several stretches at once, with gathers.
        pattern |= u64::from(!are_zeros(black_box(stretch))) << index;
    }
    pattern
}

/// The least and the largest magnitudes that are finite and not zero, or else infinity and zero.
#[inline]
pub(crate) fn extremes<T: Scalar, I: Isa>(isa: I, x: VecRef<'_, T>) -> [T::Real; 2] {
    let (zero, infinity) = (T::Real::ZERO, T::Real::from_f64(f64::INFINITY));
    let include = |low: &mut T::Real, high: &mut T::Real, size: T::Real| {
        let (above, below) =
            (if size > zero { size } else { infinity }, if size < infinity { size } else { zero });
        (*low, *high) =
            (if above < *low { above } else { *low }, if below > *high { below } else { *high });
    };
    compiled!(isa, move {
        // The compiler turns these arrays into registers.
        let (mut lows, mut highs) = ([infinity; MAX_LANES], [zero; MAX_LANES]);
        let (whole, rest) = x.split_at(if x.is_contiguous() { x.len() / MAX_LANES * MAX_LANES } else { 0 });
        if !whole.is_empty() {
            for chunk in whole.as_slice().as_chunks::<MAX_LANES>().0 {
                (0..MAX_LANES).for_each(|k| include(&mut lows[k], &mut highs[k], chunk[k].magnitude()));
            }
        }
        let [mut low, mut high] = [infinity, zero];
        let ends = lows.into_iter().chain(highs).take(if whole.is_empty() { 0 } else { 2 * MAX_LANES });
        rest.iter().map(T::magnitude).chain(ends).for_each(|size| include(&mut low, &mut high, size));
        [low, high]
    })
}

/// x ← x·factor.
#[inline(always)]
pub(crate) fn scale<T: Element, I: Isa>(isa: I, mut x: VecMut<'_, T>, factor: T::Real) {
    if !x.is_contiguous() {
        return x.update(|_, entry| entry.times(factor));
    }
    let (len, x) = (x.len(), x.as_mut_ptr());
    // SAFETY: x is contiguous.
    unsafe {
        for_each_piece!(piece in isa, 0..len => { piece.store(x, piece.load(x).scaled(factor)) });
    }
}

/// x ← x·2^exponent.
#[inline]
pub(crate) fn shift<T: Scalar>(mut x: VecMut<'_, T>, exponent: i32) {
    if exponent.abs() < T::Real::MAX_EXPONENT {
        let factor = T::Real::power_of_two(exponent);
        x.update(|_, entry| entry.times(factor));
    } else {
        x.update(|_, entry| entry.shifted(exponent));
    }
}

/// Exchanges two contiguous vectors.
#[inline(always)]
pub(crate) fn swap<T: Element, I: Isa>(isa: I, (mut x, mut y): (VecMut<'_, T>, VecMut<'_, T>)) {
    ensure(x.len() == y.len() && x.is_contiguous() && y.is_contiguous());
    let (len, x, y) = (x.len(), x.as_mut_ptr(), y.as_mut_ptr());
    // SAFETY: just checked.
    unsafe {
        for_each_piece!(piece in isa, 0..len => {
            let packs = (piece.load(x), piece.load(y));
            piece.store(x, packs.1);
            piece.store(y, packs.0);
        });
    }
}

/// xᴴy.
#[inline(always)]
pub(crate) fn dot<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>, y: VecRef<'_, T>) -> T {
    ensure(x.len() == y.len());
    if x.is_contiguous() && y.is_contiguous() {
        // SAFETY: just checked.
        unsafe { dots(isa, x.len(), (x.as_ptr(), Conjugate::Yes), [y.as_ptr()])[0] }
    } else {
        scalar_dot(isa, x, y)
    }
}

/// xᴴy without registers. Two sums take turns, to hide the latency of the additions.
#[inline(always)]
pub(crate) fn scalar_dot<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>, y: VecRef<'_, T>) -> T {
    ensure(x.len() == y.len());
    let mut sums = [T::ZERO; 2];
    for index in 0..x.len() {
        sums = [sums[1], minus_product(isa, sums[0], -x[index].conj(), y[index])];
    }
    sums[0] + sums[1]
}

/// ‖x‖₂, without overflow or harmful underflow.
#[inline(always)]
pub(crate) fn norm<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>) -> T::Real {
    let square = dot(isa, x, x).re();
    if square.is_safe_square() { square.sqrt() } else { scaled_norm(x.len(), &|index| x[index]) }
}

/// [`norm`], for a caller that is not itself compiled for the instruction set.
#[inline]
pub(crate) fn compiled_norm<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>) -> T::Real {
    compiled!(isa, norm(isa, x))
}

/// The norm of a vector that is given entry by entry. Its squares are summed at a scale near one.
#[inline(never)]
pub(crate) fn scaled_norm<T: Scalar>(len: usize, entry: &dyn Fn(usize) -> T) -> T::Real {
    let zero = T::Real::ZERO;
    let scale =
        (0..len).fold(zero, |largest, index| largest.larger(entry(index).magnitude())).normalizer();
    (0..len).fold(zero, |sum, index| sum + entry(index).times(scale).square()).sqrt() / scale
}

/// Starts to fetch a contiguous vector into the cache.
#[inline]
pub(super) fn prefetch<T: Element, I: Isa>(isa: I, x: VecRef<'_, T>) {
    for line in 0..(x.len() * size_of::<T>()).div_ceil(LINE_BYTES) {
        // Counting from the end takes in a last line that the vector only straddles.
        isa.prefetch_far(x.as_ptr().wrapping_add(x.len() - 1).wrapping_byte_sub(line * LINE_BYTES));
    }
}
