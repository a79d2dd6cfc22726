//! The fold [R; X] → R for a few columns, which reads X where it lies and stores nothing.
//!
//! There is one pass over X for each reflector. A pass takes each row through the earlier reflectors
//! again, in registers, which for so few columns costs less than a copy of X would. The arithmetic on
//! each entry is that of the unblocked Householder QR. Rows cannot change places, so a band that
//! needs an exchange, or scaling, is left to [`super::fold_tile`].

use super::isa::{Element, Isa, LINE_BYTES, compiled};
use super::pack::{Dot, Pack, Splat, lanes};
use super::piece::{Piece, for_each_piece};
use super::sweep::{sweep_rows, ways};
use super::tuning::{NARROW_COLUMNS, SWEEP_PACKS};
use super::unroll::up_to;
use super::{Pivoting, Reduction, minus_product, unrolled, with_size};
use crate::matrix::{Augmented, MatMut, Real, ensure};
use std::array::from_fn;

const SIZES: [usize; NARROW_COLUMNS] = up_to();

/// The most columns of a narrow fold. Complex sums and weights take two registers each.
pub(crate) const fn narrow_columns<T: Element>() -> usize {
    NARROW_COLUMNS / T::PARTS
}

/// Folds a band, which comes in pieces with contiguous columns, into a square triangle. Returns false,
/// having changed nothing, if that needs an exchange of rows or scaling.
///
/// If the triangle `is_empty`, the first piece must have as many rows, which take its place. Meanwhile
/// `ahead` is fetched from memory.
pub(crate) fn fold_narrow<T: Element, I: Isa>(
    isa: I,
    mut triangle: MatMut<'_, T>,
    is_empty: bool,
    band: &[Augmented<'_, T>],
    ahead: &[Augmented<'_, T>],
) -> bool {
    with_size!(SIZE = triangle.columns(), in SIZES => if const { SIZE <= narrow_columns::<T>() } {
        compiled!(isa, move {
            let mut top = [[T::ZERO; SIZE]; SIZE];
            for k in 0..SIZE {
                let column = if is_empty { band[0].column(k) } else { triangle.rb().column(k) };
                top.iter_mut().enumerate().for_each(|(i, row)| row[k] = column[i]);
            }
            let (skipped, weights) = (if is_empty { SIZE } else { 0 }, [[T::ZERO; SIZE]; SIZE]);
            let mut fold = NarrowFold { isa, top, weights, band, skipped, ahead };
            unrolled!(few j < SIZE => { if !fold.reduce(j) { return false } });
            for k in 0..SIZE {
                (0..=k).for_each(|i| triangle[(i, k)] = fold.top[i][k]);
            }
            true
        })
    } else {
        unreachable!("the fold has too many columns")
    })
}

struct NarrowFold<'a, T, I, const SIZE: usize> {
    isa: I,
    /// The pivot rows, which are up to date.
    top: [[T; SIZE]; SIZE],
    /// Reflector i takes `weights[i][k]` times column i from a later column k.
    weights: [[T; SIZE]; SIZE],
    band: &'a [Augmented<'a, T>],
    /// The first rows of the band that are among the pivot rows.
    skipped: usize,
    ahead: &'a [Augmented<'a, T>],
}

impl<T: Element, I: Isa, const SIZE: usize> NarrowFold<'_, T, I, SIZE> {
    /// Makes the reflector of column j, if it can, and applies it to the pivot rows.
    #[inline(always)]
    fn reduce(&mut self, j: usize) -> bool {
        let (isa, mut y) = (self.isa, self.products(j));
        for row in &self.top[j + 1..] {
            (j..SIZE).for_each(|k| y[k] = minus_product(isa, y[k], -row[j].conj(), row[k]));
        }
        let direct = Reduction::direct(
            self.top[j][j],
            y[j].re(),
            Pivoting::before(SIZE - j - 1),
            #[inline(always)]
            || self.largest(j),
        );
        let Some(Reduction { reflector, beta, .. }) = direct else { return false };
        self.top[j][j] = T::from_real(beta);
        for k in j + 1..SIZE {
            (self.top[j][k], self.weights[j][k]) = reflector.act(isa, self.top[j][k], y[k]);
            for row in &mut self.top[j + 1..] {
                row[k] = minus_product(isa, row[k], row[j], self.weights[j][k]);
            }
        }
        true
    }

    /// The inner products of column j of the band with itself and with the later ones.
    #[inline(always)]
    fn products(&self, j: usize) -> [T; SIZE] {
        let (mut sums, ways) = ([[Dot::zero(self.isa); SWEEP_PACKS]; SIZE], ways::<T>(SIZE));
        self.pass(
            j,
            #[inline(always)]
            |turn, c| unrolled!(few k < SIZE => { if k >= j { sums[k][turn % ways].include(c[j], c[k]) } }),
        );
        let mut y = [T::ZERO; SIZE];
        unrolled!(few k < SIZE => { y[k] = Dot::total_of(sums[k], ways) });
        y
    }

    /// The largest magnitude in column j below its pivot.
    #[inline(always)]
    fn largest(&self, j: usize) -> T::Real {
        let mut largest = [Pack::zero(self.isa); SWEEP_PACKS];
        self.pass(
            j,
            #[inline(always)]
            |turn, c| largest[turn] = largest[turn].larger(c[j]),
        );
        let body = Pack::largest_of(self.isa, &largest).largest();
        self.top[j + 1..].iter().fold(body, |largest, row| largest.larger(row[j].magnitude()))
    }

    /// Shows each register of rows to `visit`, as the reflectors before that of column j leave it. The
    /// registers take [`SWEEP_PACKS`] turns. Column j of the next band is fetched meanwhile.
    #[inline(always)]
    fn pass(&self, j: usize, mut visit: impl FnMut(usize, [Pack<T, I>; SIZE])) {
        let (isa, unit) = (self.isa, sweep_rows::<T, I>());
        for (index, rows) in self.band.iter().enumerate() {
            let rows = rows.row_range(if index == 0 { self.skipped } else { 0 }..rows.rows());
            ensure(rows.matrix.is_column_major() && rows.rhs.is_contiguous());
            let columns: [*const T; SIZE] = from_fn(|k| rows.column(k).as_ptr());
            let next = self.ahead.get(index).map_or(columns[j], |next| next.column(j).as_ptr());
            let whole = rows.rows() / unit * unit;
            for first in (0..whole / unit).map(|sweep| sweep * unit) {
                unrolled!(few turn < SWEEP_PACKS => {
                    let offset = first + turn * lanes::<T, I>();
                    if (turn * size_of::<Pack<T, I>>()).is_multiple_of(LINE_BYTES) {
                        isa.prefetch_far(next.wrapping_add(offset));
                    }
                    // SAFETY: the columns have these rows.
                    visit(turn, unsafe { self.load(j, columns, Piece { isa, offset, len: None }) });
                });
            }
            // SAFETY: as above.
            for_each_piece!(piece in isa, whole..rows.rows() => { visit(0, unsafe { self.load(j, columns, piece) }) });
        }
    }

    /// A piece of each column, after the first `count` reflectors.
    ///
    /// # Safety
    /// The columns are contiguous, and have the elements of the piece.
    #[inline(always)]
    unsafe fn load(
        &self,
        count: usize,
        columns: [*const T; SIZE],
        piece: Piece<I>,
    ) -> [Pack<T, I>; SIZE] {
        let mut c = [Pack::zero(self.isa); SIZE];
        unrolled!(few k < SIZE => {
            // SAFETY: the caller's promise.
            c[k] = unsafe { piece.load(columns[k]) };
            for i in 0..k.min(count) {
                c[k] = c[k].minus(Splat::new(self.isa, self.weights[i][k]), c[i]);
            }
        });
        c
    }
}
