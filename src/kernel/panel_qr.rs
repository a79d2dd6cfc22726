//! The Householder QR factorization of one panel, in a single pass over its rows for each column.

#![forbid(unsafe_code)]

use super::group::first_of_group;
use super::isa::{Element, Isa, compiled};
use super::pack::{Combination, Pack, Splat, lanes};
use super::{Normalize, Pivot, Pivoting, Reduction, Reflector, unrolled, vector};
use crate::matrix::{MatRef, VecMut};
use std::ops::Range;

/// Where a matrix has nonzeros below its diagonal. LAPACK calls this shape triangular-pentagonal.
///
/// ```text
/// r r r r   rows before `triangle`: a triangle from earlier work
///   r r r
/// d d d d   rows before `dense`
/// s s s s   rows before `end`: a staircase, whose first step is in column `first`
///   s s s
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// The first column to reduce, which starts a panel.
    pub first: usize,
    /// The end of the triangle, which is at the start of a panel or beyond every pivot.
    pub triangle: usize,
    pub dense: usize,
    pub end: usize,
}

impl Profile {
    /// The profile of a full matrix.
    #[inline]
    pub fn full(rows: usize) -> Self {
        Self { first: 0, triangle: 0, dense: rows, end: rows }
    }

    /// The rows that the reflector of a column takes into its pivot.
    #[inline]
    pub fn tail(self, column: usize) -> Range<usize> {
        let end = self.end.min(self.dense + column + 1 - self.first);
        self.triangle.max(column + 1).min(end)..end
    }
}

/// What is done for one column: an exchange of rows, and then a reflector.
#[derive(Clone, Copy)]
pub(crate) struct PanelStep<T: Element, I: Isa> {
    /// The row that changes places with the pivot row, or else the pivot row itself.
    pub partner: usize,
    pub reflector: Reflector<T>,
    /// Lane i holds xᴴxᵢ, for the earlier reflectors of the panel.
    pub(super) gram: Pack<T, I>,
}

impl<T: Element, I: Isa> PanelStep<T, I> {
    /// A value for a step that has yet to be taken.
    #[inline(always)]
    pub fn blank(isa: I) -> Self {
        let [rho, sigma, kappa, gamma] = [T::ZERO; 4];
        Self {
            partner: 0,
            reflector: Reflector { rho, sigma, kappa, gamma },
            gram: Pack::zero(isa),
        }
    }
}

/// What the panels of one factorization have in common.
pub(crate) struct PanelQr<'a, T, I> {
    pub isa: I,
    pub profile: Profile,
    /// The columns of the whole matrix.
    pub columns: usize,
    pub pivoting: Pivoting,
    /// Columns to fetch from memory meanwhile, which the reflectors share out.
    pub ahead: Option<MatRef<'a, T>>,
}

impl<T: Element, I: Isa> PanelQr<'_, T, I> {
    /// Takes `steps` on the `rows` of a panel, to which all earlier reflectors have been applied.
    ///
    /// R replaces the pivot rows on and above the diagonal. Each x stays where it is, perhaps scaled.
    #[inline]
    pub fn factor(&self, panel: usize, rows: &mut [Pack<T, I>], steps: &mut [PanelStep<T, I>]) {
        compiled!(self.isa, self.factor_inline(panel, rows, steps));
    }

    #[inline(always)]
    fn factor_inline(&self, panel: usize, rows: &mut [Pack<T, I>], steps: &mut [PanelStep<T, I>]) {
        let (first, count) = (panel * lanes::<T, I>(), steps.len());
        let mut dots = dots_with(self.isa, &mut rows[self.profile.tail(first)], 0);
        // Without registers for masks, it pays to know the lanes at compile time.
        if const { lanes::<T, I>() <= 4 } {
            unrolled!(few lane < if lanes::<T, I>() <= 4 { lanes::<T, I>() } else { 0 } => {
                if lane < count {
                    steps[lane] = self.step(rows, first, lane..count, &mut dots);
                }
            });
        } else {
            for (lane, step) in steps.iter_mut().enumerate() {
                *step = self.step(rows, first, lane..count, &mut dots);
            }
        }
    }

    /// Takes the first of the steps that are `left`, in the panel that starts at column `first`. `dots`
    /// goes from xᴴ·rows for this column to the same for the next.
    #[inline(always)]
    fn step(
        &self,
        rows: &mut [Pack<T, I>],
        first: usize,
        left: Range<usize>,
        dots: &mut Pack<T, I>,
    ) -> PanelStep<T, I> {
        let (isa, profile, width) = (self.isa, self.profile, lanes::<T, I>());
        let (lane, count, column) = (left.start, left.end, first + left.start);
        let mut fetched = column;
        while let Some(ahead) = self.ahead.filter(|ahead| fetched < ahead.columns()) {
            vector::prefetch(isa, ahead.column(fetched));
            fetched += self.columns;
        }
        let (tail, mut top) = (profile.tail(column), rows[column]);
        let direct = Reduction::direct(
            rows[column].get(lane),
            dots.lane(lane).value().re(),
            self.pivoting,
            #[inline(always)]
            || Pack::largest_of(isa, &rows[tail.clone()]).lane(lane).value().magnitude(),
        );
        // In a fold, the earlier lanes of a pivot row stand for zeros.
        if column < profile.triangle {
            top = top.keep(lane..width);
        }
        let (partner, Reduction { reflector, beta, .. }) = match direct {
            Some(reduction) => (column, reduction),
            None => {
                rows[column] = top;
                let (partner, pivot) = self.exchange_and_scale(rows, column, count);
                (top, *dots) = (rows[column], dots_with(isa, &mut rows[tail.clone()], lane));
                (partner, pivot.reduction(dots.lane(lane).value().re()))
            }
        };
        let step = PanelStep { partner, reflector, gram: *dots };

        let later = lane + 1..width;
        let (reflected, w) = reflector.act_on_pack(isa, top, *dots);
        let reduced = Pack::filled(isa, T::from_real(beta)).blend(top, lane..lane + 1);
        rows[column] = reflected.blend(reduced, later.clone());
        if !later.is_empty() && column + 1 < self.columns {
            let w = w.keep(later);
            let next = if lane + 1 < count { profile.tail(column + 1) } else { tail.clone() };
            if next.start > tail.start {
                update(isa, &mut rows[tail.start], lane, w);
            }
            *dots = dots_after(
                isa,
                &mut rows[next],
                lane + 1,
                #[inline(always)]
                |row| update(isa, row, lane, w),
            );
        }
        step
    }

    /// Gives a column its pivot and its scale, and returns the partner of the pivot row too.
    ///
    /// As in a blocked LU factorization, the earlier x's of the column's group take part in the
    /// exchange. Other panels can then make all of a group's exchanges before its reflectors.
    #[inline(never)]
    fn exchange_and_scale(
        &self,
        rows: &mut [Pack<T, I>],
        column: usize,
        count: usize,
    ) -> (usize, Pivot<T>) {
        let (isa, width, tail) = (self.isa, lanes::<T, I>(), self.profile.tail(column));
        let (lane, height) = (column % width, rows.len());
        let mut panel =
            VecMut::new(Pack::scalars_mut(rows)).into_matrix(width, height).transposed();
        let x = panel.rb().column(lane).part(tail.clone());
        let mut pivot = Pivot::find(isa, panel[(column, lane)], x, self.pivoting);
        let partner = pivot.partner.map_or(column, |index| tail.start + index);
        panel
            .rb_mut()
            .column_range(first_of_group::<T, I>(lane, count)..)
            .swap_rows(column, partner);
        pivot.scale(isa, panel.column(lane).part(tail), Normalize::IfUnsafe);
        (partner, pivot)
    }
}

/// Does row ← row − x·w, where x is in `lane`.
#[inline(always)]
fn update<T: Element, I: Isa>(isa: I, row: &mut Pack<T, I>, lane: usize, w: Pack<T, I>) {
    *row = row.minus(Splat::new(isa, row.get(lane)), w);
}

/// An entry of a row that has just been stored. Part of a 64-byte store is slow to load again.
#[inline(always)]
fn spread<T: Element, I: Isa>(isa: I, row: &Pack<T, I>, lane: usize) -> Splat<T, I> {
    if size_of_val(row) < 64 { Splat::new(isa, row.get(lane)) } else { row.lane(lane) }
}

/// xᴴ·rows, where x is in `lane`, after `prepare` has had each row. Four partial sums hide the latency
/// of the additions, and each takes its terms in runs.
#[inline(always)]
fn dots_after<T: Element, I: Isa>(
    isa: I,
    rows: &mut [Pack<T, I>],
    lane: usize,
    prepare: impl Fn(&mut Pack<T, I>),
) -> Pack<T, I> {
    let (mut sums, (rest, mut fours)) = ([Combination::zero(isa); 4], rows.as_rchunks_mut::<4>());
    unrolled!(few k < 3 => {
        if let Some(row) = rest.get_mut(k) {
            prepare(row);
            sums[k].include(spread(isa, row, lane), *row);
        }
    });
    let mut earlier: Option<Pack<T, I>> = None;
    loop {
        let run;
        (run, fours) = fours.split_at_mut(fours.len().min(I::RUN_TERMS));
        for four in run {
            unrolled!(few k < 4 => {
                prepare(&mut four[k]);
                sums[k].include(spread(isa, &four[k], lane), four[k]);
            });
        }
        let mut total =
            sums[0].total().add(sums[1].total()).add(sums[2].total().add(sums[3].total()));
        if let Some(earlier) = earlier {
            total = total.add(earlier);
        }
        if fours.is_empty() {
            return total;
        }
        (earlier, sums) = (Some(total), [Combination::zero(isa); 4]);
    }
}

/// xᴴ·rows, where x is in `lane`.
#[inline(always)]
fn dots_with<T: Element, I: Isa>(isa: I, rows: &mut [Pack<T, I>], lane: usize) -> Pack<T, I> {
    dots_after(isa, rows, lane, |_| {})
}
