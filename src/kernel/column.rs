//! A short column, held in `HEIGHT` registers.
//!
//! A tile is a column-major matrix of such columns. With few columns, the sums across a register that
//! a tile needs cost less than transposing it into panels would.

use super::isa::{Element, Isa};
use super::pack::{Dot, Pack, Splat, lanes};
use super::unrolled;
use crate::matrix::{MatMut, VecMut, VecRef, ensure};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Column<T: Element, I: Isa, const HEIGHT: usize> {
    isa: I,
    packs: [Pack<T, I>; HEIGHT],
}

/// The column whose register `$p` is `$pack`.
macro_rules! column {
    ($isa:expr, $p:ident => $pack:expr) => {{
        let mut packs = [Pack::zero($isa); HEIGHT];
        unrolled!(some $p < HEIGHT => { packs[$p] = $pack });
        Self { isa: $isa, packs }
    }};
}

/// The inner product of `$left` with the column whose register `$p` is `$pack`. A long column takes
/// several sums, to hide the latency of the additions.
macro_rules! dot {
    ($left:expr, $p:ident => $pack:expr) => {{
        let count = HEIGHT.div_ceil(4 * T::PARTS).min(3);
        let mut sums = [Dot::zero($left.isa); 3];
        unrolled!(some $p < HEIGHT => { sums[$p % count].include($left.packs[$p], $pack) });
        match count {
            1 => sums[0].total(),
            2 => sums[0].merged(sums[1]).total(),
            _ => sums[0].merged(sums[1]).merged(sums[2]).total(),
        }
    }};
}

impl<T: Element, I: Isa, const HEIGHT: usize> Column<T, I, HEIGHT> {
    const LANES: usize = lanes::<T, I>();
    pub const ROWS: usize = HEIGHT * Self::LANES;

    /// Columns that lie side by side in memory, as a matrix.
    #[inline]
    pub fn tile(columns: &mut [Self]) -> MatMut<'_, T> {
        const { assert!(size_of::<Self>() == Self::ROWS * size_of::<T>()) };
        // SAFETY: a column is just its scalars, and the view takes over the slice's borrow.
        unsafe {
            MatMut::from_raw(columns.as_mut_ptr().cast(), Self::ROWS, columns.len(), Self::ROWS)
        }
    }

    /// The lanes of register `p` that hold any of `rows`.
    #[inline]
    pub(super) fn lanes_of(rows: &Range<usize>, p: usize) -> Range<usize> {
        let lane = |row: usize| row.saturating_sub(p * Self::LANES).min(Self::LANES);
        lane(rows.start)..lane(rows.end)
    }

    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self { isa, packs: [Pack::zero(isa); HEIGHT] }
    }

    /// `value` in every row.
    #[inline(always)]
    pub fn filled(isa: I, value: T) -> Self {
        Self { isa, packs: [Pack::filled(isa, value); HEIGHT] }
    }

    /// The first `ROWS` elements of a contiguous vector.
    #[inline(always)]
    pub fn read(isa: I, source: VecRef<'_, T>) -> Self {
        ensure(source.is_contiguous() && source.len() >= Self::ROWS);
        // SAFETY: just checked.
        unsafe { column!(isa, p => Pack::load(isa, source.as_ptr().add(p * Self::LANES))) }
    }

    /// Fills the first `ROWS` elements of a contiguous vector.
    #[inline(always)]
    pub fn write(self, mut target: VecMut<'_, T>) {
        ensure(target.is_contiguous() && target.len() >= Self::ROWS);
        let start = target.as_mut_ptr();
        // SAFETY: just checked.
        unsafe { unrolled!(some p < HEIGHT => { self.packs[p].store(start.add(p * Self::LANES)) }) }
    }

    /// A shorter contiguous vector in the first rows, and zeros below it.
    #[inline(always)]
    pub fn read_part(isa: I, source: VecRef<'_, T>) -> Self {
        ensure(source.is_contiguous());
        let (top, rows) = (source.as_ptr(), 0..source.len());
        // SAFETY: those lanes are elements of the source.
        unsafe {
            column!(isa, p => match Self::lanes_of(&rows, p) {
                // Even an empty mask is slow on a page that is absent.
                lanes if lanes.is_empty() => Pack::zero(isa),
                lanes => Pack::load_lanes(isa, top.wrapping_add(p * Self::LANES), lanes),
            })
        }
    }

    /// Fills a shorter contiguous vector with the rows from `first_row` on.
    #[inline(always)]
    pub fn write_part(self, mut target: VecMut<'_, T>, first_row: usize) {
        ensure(target.is_contiguous());
        let top = target.as_mut_ptr().wrapping_sub(first_row);
        let rows = first_row..first_row + target.len();
        // SAFETY: those lanes are elements of the target.
        unsafe {
            unrolled!(some p < HEIGHT => {
                let lanes = Self::lanes_of(&rows, p);
                if !lanes.is_empty() {
                    self.packs[p].store_lanes(top.wrapping_add(p * Self::LANES), lanes);
                }
            });
        }
    }

    /// `rows` of `self`, and the rest of `other`.
    #[inline(always)]
    pub fn blend(self, other: Self, rows: Range<usize>) -> Self {
        column!(self.isa, p => self.packs[p].blend(other.packs[p], Self::lanes_of(&rows, p)))
    }

    /// `rows` of `self`, and zeros elsewhere.
    #[inline(always)]
    pub fn keep(self, rows: Range<usize>) -> Self {
        self.blend(Self::zero(self.isa), rows)
    }

    /// The entry in the last row.
    #[inline(always)]
    pub fn last(self) -> T {
        self.packs[HEIGHT - 1].lane(Self::LANES - 1).value()
    }

    /// The same column, with `value` in one row.
    #[inline(always)]
    pub fn with(self, row: usize, value: T) -> Self {
        Self::filled(self.isa, value).blend(self, row..row + 1)
    }

    #[inline(always)]
    pub fn add(self, other: Self) -> Self {
        column!(self.isa, p => self.packs[p].add(other.packs[p]))
    }

    #[inline(always)]
    pub fn times(self, a: T) -> Self {
        column!(self.isa, p => self.packs[p].times(Splat::new(self.isa, a)))
    }

    /// `self + a·x`.
    #[inline(always)]
    pub fn plus(self, a: T, x: Self) -> Self {
        column!(self.isa, p => self.packs[p].plus(Splat::new(self.isa, a), x.packs[p]))
    }

    /// `self − a·x`.
    #[inline(always)]
    pub fn minus(self, a: T, x: Self) -> Self {
        column!(self.isa, p => self.packs[p].minus(Splat::new(self.isa, a), x.packs[p]))
    }

    /// selfᴴ·other.
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        dot!(self, p => other.packs[p])
    }

    /// Does c ← c − w·u and returns selfᴴ·c, in one pass over c.
    #[inline(always)]
    pub(super) fn update_and_dot(self, mut c: VecMut<'_, T>, w: T, u: Self) -> T {
        ensure(c.is_contiguous() && c.len() >= Self::ROWS);
        let (start, w) = (c.as_mut_ptr(), Splat::new(self.isa, w));
        // SAFETY: just checked.
        unsafe {
            dot!(self, p => {
                let address = start.add(p * Self::LANES);
                let updated = Pack::load(self.isa, address).minus(w, u.packs[p]);
                updated.store(address);
                updated
            })
        }
    }

    /// Takes this column into a running sum of squares, which is kept part by part.
    #[inline(always)]
    pub fn add_squares(self, so_far: Column<T, I, 1>) -> Column<T, I, 1> {
        let mut own = Pack::zero(self.isa);
        unrolled!(some p < HEIGHT => { own = own.plus_squares(self.packs[p]) });
        Column { isa: self.isa, packs: [so_far.packs[0].add(own)] }
    }

    /// The largest magnitude, or NaN if there is one.
    #[inline(always)]
    pub fn largest(self) -> T::Real {
        let mut largest = Pack::zero(self.isa);
        unrolled!(some p < HEIGHT => { largest = largest.larger(self.packs[p]) });
        largest.largest()
    }
}

impl<T: Element, I: Isa> Column<T, I, 1> {
    /// The sum of all real and imaginary parts.
    #[inline(always)]
    pub fn sum(self) -> T::Real {
        self.packs[0].sum_of_parts()
    }
}
