//! The Householder QR of one panel, in a single pass over its rows for each column.

use super::isa::{Element, Isa, compiled};
use super::pack::{Combination, Pack, Splat, lanes, unrolled};
use super::{Panels, Reflector, vector};
use crate::matrix::{Matrix, Real, Scalar};
use crate::runtime::scratch::{Arena, bytes_for};
use std::ops::Range;

/// The rows that the reflector of each column j takes into its pivot, which is row j.
///
/// ```text
/// x x x x   rows before `filled`: a triangle from earlier work
///   x x x
/// d d d d   rows before `dense`
/// s s s s   rows before `end`: a staircase, whose first step is in column `first`
///   s s s
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// The first column to reduce, at the start of a panel.
    pub first: usize,
    /// At the start of a panel, or beyond every pivot.
    pub filled: usize,
    pub dense: usize,
    pub end: usize,
}

impl Reach {
    /// A plain QR factorization of `rows` rows.
    #[inline(always)]
    pub fn whole(rows: usize) -> Self {
        Self { first: 0, filled: 0, dense: rows, end: rows }
    }

    #[inline(always)]
    pub fn rows(self, column: usize) -> Range<usize> {
        self.filled.max(column + 1)..self.end.min(self.dense + column + 1 - self.first)
    }
}

/// The reflectors whose vectors x stand in the columns of some panels.
#[derive(Clone, Copy)]
pub(crate) struct Reflectors<'a, T, I> {
    pub panels: Panels<'a, T, I>,
    /// Columns to fetch from memory meanwhile, one for each reflector that is made.
    pub ahead: Option<Matrix<'a, T>>,
    count: usize,
    pub(super) coefficients: *mut Reflector<T>,
    /// A register for each reflector j. Lane i holds xⱼᴴxᵢ, for the earlier ones of its panel.
    pub(super) gram: *mut T,
}

// SAFETY: as for `Vector`, no task writes what another one is using.
unsafe impl<T: Send, I: Sync> Sync for Reflectors<'_, T, I> {}

impl<'a, T: Element, I: Isa> Reflectors<'a, T, I> {
    #[inline(always)]
    pub fn bytes(count: usize) -> usize {
        bytes_for::<Reflector<T>>(count) + bytes_for::<T>(count * lanes::<T, I>())
    }

    /// Room for the reflectors of the first `count` columns.
    #[inline(always)]
    pub fn new(panels: Panels<'a, T, I>, arena: &mut Arena<'a>, count: usize) -> Self {
        let (coefficients, gram) = (arena.take(count), arena.take(count * lanes::<T, I>()));
        Self { panels, ahead: None, count, coefficients, gram }
    }

    /// How many columns get a reflector.
    #[inline(always)]
    pub fn pivots(self, reach: Reach) -> usize {
        self.count.min(reach.end)
    }

    #[inline(always)]
    pub fn get(self, column: usize) -> Reflector<T> {
        assert!(column < self.count);
        // SAFETY: inside the array.
        unsafe { self.coefficients.add(column).read() }
    }

    /// Reduces a panel to which all earlier reflectors have been applied. R replaces its pivot rows
    /// on and above the diagonal, and each x stays where it is, perhaps scaled by a power of two.
    #[inline(always)]
    pub fn factor(&self, panel: usize, reach: &Reach) {
        let isa = self.panels.isa;
        compiled!(isa, {
            let (width, reach) = (lanes::<T, I>(), *reach);
            let first = panel * width;
            let count = width.min(self.pivots(reach) - first);
            let rows = Rows { isa, start: self.panels.panel(panel, reach.end) };
            // SAFETY: `panel` checked the rows up to `reach.end`, which bounds pivots and reaches.
            // The columns are below `self.count`.
            unsafe {
                let mut dots = rows.dots(reach.rows(first), 0);
                for lane in 0..count {
                    let column = first + lane;
                    if let Some(ahead) = self.ahead.filter(|ahead| column < ahead.columns()) {
                        vector::prefetch(isa, ahead.column(column));
                    }
                    let (tail, pivot) = (reach.rows(column), rows.load(column));
                    let alpha = pivot.lane(lane).value();
                    let tail_square = dots.lane(lane).value().re();
                    let square = alpha.square() + tail_square;
                    let (reflector, beta);
                    if tail_square > T::Real::ZERO && square.is_safe_square() {
                        (reflector, beta) = Reflector::new(alpha, square);
                    } else if tail.is_empty() && !T::COMPLEX {
                        (reflector, beta) = (Reflector::IDENTITY, alpha.re());
                    } else {
                        (reflector, beta, dots) = rows.rescale_apart(tail.clone(), lane, alpha);
                    }
                    self.coefficients.add(column).write(reflector);
                    dots.store(self.gram.add(column * width));

                    let later = lane + 1..width;
                    let (top, w) = act(isa, &reflector, pivot, dots);
                    let reduced =
                        Pack::filled(isa, T::from_real(beta)).blend(pivot, lane..lane + 1);
                    top.blend(reduced, later.clone()).store(rows.at(column));
                    if later.is_empty() || column + 1 == self.panels.columns() {
                        break;
                    }
                    let w = w.keep(later);
                    let next = if lane + 1 < count { reach.rows(column + 1) } else { tail.clone() };
                    if next.start > tail.start {
                        rows.update(tail.start, lane, w);
                    }
                    dots = rows.update_and_dots(next, lane, w);
                }
            }
        });
    }
}

/// [`Reflector::act`] on a register of columns.
#[inline(always)]
pub(super) fn act<T: Element, I: Isa>(
    isa: I,
    reflector: &Reflector<T>,
    r: Pack<T, I>,
    y: Pack<T, I>,
) -> (Pack<T, I>, Pack<T, I>) {
    (
        r.times(Splat::new(isa, reflector.rho)).plus(Splat::new(isa, reflector.sigma), y),
        r.times(Splat::new(isa, reflector.kappa)).plus(Splat::new(isa, reflector.gamma), y),
    )
}

/// The rows of one panel. Every method needs the rows that it names to exist.
#[derive(Clone, Copy)]
struct Rows<T, I> {
    isa: I,
    start: *mut T,
}

#[allow(unsafe_op_in_unsafe_fn)]
impl<T: Element, I: Isa> Rows<T, I> {
    #[inline(always)]
    unsafe fn at(self, row: usize) -> *mut T {
        self.start.add(row * lanes::<T, I>())
    }

    #[inline(always)]
    unsafe fn load(self, row: usize) -> Pack<T, I> {
        Pack::load(self.isa, self.at(row))
    }

    /// row ← row − x·w, with x in `lane`.
    #[inline(always)]
    unsafe fn update(self, row: usize, lane: usize, w: Pack<T, I>) -> Pack<T, I> {
        let updated = self.load(row).minus(Splat::new(self.isa, *self.at(row).add(lane)), w);
        updated.store(self.at(row));
        updated
    }

    /// xᴴ·panel, with x in `lane`.
    #[inline(always)]
    unsafe fn dots(self, rows: Range<usize>, lane: usize) -> Pack<T, I> {
        self.accumulate(
            rows,
            lane,
            #[inline(always)]
            |row| self.load(row),
        )
    }

    /// Finishes the reflector in `lane`, and starts the next one in the same pass.
    #[inline(always)]
    unsafe fn update_and_dots(self, rows: Range<usize>, lane: usize, w: Pack<T, I>) -> Pack<T, I> {
        self.accumulate(
            rows,
            lane + 1,
            #[inline(always)]
            |row| self.update(row, lane, w),
        )
    }

    /// Four sums hide the latency of the additions.
    #[inline(always)]
    unsafe fn accumulate(
        self,
        rows: Range<usize>,
        lane: usize,
        fetch: impl Fn(usize) -> Pack<T, I>,
    ) -> Pack<T, I> {
        let mut sums = [Combination::zero(self.isa); 4];
        let mut row = rows.start;
        while row + 4 <= rows.end {
            unrolled!(k < 4 => {
                let pack = fetch(row + k);
                sums[k].include(pack.lane(lane), pack);
            });
            row += 4;
        }
        unrolled!(k < 3 => {
            if row + k < rows.end {
                let pack = fetch(row + k);
                sums[k].include(pack.lane(lane), pack);
            }
        });
        sums[0].total().add(sums[1].total()).add(sums[2].total().add(sums[3].total()))
    }

    #[cold]
    #[inline(never)]
    unsafe fn rescale_apart(
        self,
        rows: Range<usize>,
        lane: usize,
        alpha: T,
    ) -> (Reflector<T>, T::Real, Pack<T, I>) {
        compiled!(self.isa, self.rescale(rows, lane, alpha))
    }

    /// The reflector, β and the dots for a column whose squares may have left the range.
    #[inline(always)]
    unsafe fn rescale(
        self,
        rows: Range<usize>,
        lane: usize,
        alpha: T,
    ) -> (Reflector<T>, T::Real, Pack<T, I>) {
        let mut largest = T::Real::ZERO;
        for row in rows.clone() {
            largest = largest.larger((*self.at(row).add(lane)).magnitude());
        }
        if largest == T::Real::ZERO && alpha.im() == T::Real::ZERO {
            return (Reflector::IDENTITY, alpha.re(), Pack::zero(self.isa));
        }
        let scale = largest.larger(alpha.magnitude()).normalizer();
        for row in rows.clone() {
            let x = self.at(row).add(lane);
            *x = (*x).times(scale);
        }
        let (alpha, dots) = (alpha.times(scale), self.dots(rows, lane));
        let (reflector, beta) =
            Reflector::new(alpha, alpha.square() + dots.lane(lane).value().re());
        (reflector, beta / scale, dots)
    }
}
