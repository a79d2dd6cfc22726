//! Gaussian elimination of the constraints, with pivots that differ from lane to lane.

use super::group::{Group, rows_of_mut};
use crate::kernel::tuning::INTERLEAVED_ROWS as ROWS;
use crate::kernel::{Batch, Element, Isa, unrolled};

impl<T: Element, I: Isa> Group<'_, T, I> {
    /// Brings the constraint that is nearest to fixing a single unknown to row `step`. If such a constraint took in a
    /// multiple of a dense one, it would hold only to the rounding errors of that one's terms.
    ///
    /// Returns the column of its largest scaled coefficient, and the square of that.
    #[inline(always)]
    fn choose_pivot(&mut self, step: usize) -> [Batch<I, T>; 2] {
        let ([_, n, p, k], zero) = (self.sizes, self.constant(0.0));
        let (own, later) = self.triangle[step * (n + k)..p * (n + k)].split_at_mut(n + k);
        let (own_terms, later_terms) = self.terms[step..].split_at_mut(1);
        let scales = [&self.reciprocals[step..], &self.numbers[step..]];
        let mut best = largest(&own[step..], scales, zero);
        for (row, terms) in rows_of_mut(later, n + k).zip(later_terms) {
            let other = largest(&row[step..], scales, zero);
            let (share, best_share) = (other[1] / other[2], best[1] / best[2]);
            for (kept, rival) in own[step..].iter_mut().zip(&mut row[step..]) {
                [*kept, *rival] = exchanged([share, best_share], [*kept, *rival]);
            }
            [own_terms[0], *terms] = exchanged([share, best_share], [own_terms[0], *terms]);
            unrolled!(few i < 3 => { best[i] = share.if_above(best_share, other[i], best[i]) });
        }
        [best[0], best[1]]
    }

    /// Eliminates one unknown by a constraint. Returns that step's part of the square of B's condition number.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, step: usize) -> Batch<I, T> {
        let [pivot, square] = self.choose_pivot(step);
        let ([_, n, p, k], numbers, one) = (self.sizes, &self.numbers[step..], self.constant(1.0));
        let (own, later) = self.triangle[step * (n + k)..p * (n + k)].split_at_mut(n + k);
        let own = &mut own[step..];
        self.pivots[step] = pivot;
        bring_forward(own, numbers, pivot);
        bring_forward(&mut self.squares[step..], numbers, pivot);
        if step + 1 < p {
            bring_forward(&mut self.reciprocals[step..], numbers, pivot);
        }

        let (reciprocal, multipliers) = (one / own[0], &mut self.row[step + 1..]);
        for (multiplier, &entry) in multipliers.iter_mut().zip(&own[1..]) {
            *multiplier = entry * reciprocal;
        }
        let (terms, later_terms) = (self.terms[step], &mut self.terms[step + 1..]);
        for (row, sum) in rows_of_mut(later, n + k).zip(later_terms) {
            bring_forward(&mut row[step..], numbers, pivot);
            let (lead, share) = (row[step], row[step] * reciprocal);
            *sum = sum.plus(share * terms, share);
            for (entry, &multiplier) in row[step + 1..].iter_mut().zip(multipliers.iter()) {
                *entry = entry.minus(lead, multiplier);
            }
        }
        for rows in rows_of_mut(self.data, n + k) {
            self.ahead[0].step(self.isa);
            let (mut previous, (columns, sides)) =
                (rows[step], rows[step + 1..].split_at_mut(n - step - 1));
            let mut lead = previous;
            for (column, &number) in columns.iter().zip(&numbers[1..]) {
                unrolled!(few i < ROWS => { lead[i] = pivot.if_equal(number, column[i], lead[i]) });
            }
            for ((column, &number), &multiplier) in
                columns.iter_mut().zip(&numbers[1..]).zip(multipliers.iter())
            {
                let own = *column;
                unrolled!(few i < ROWS => { column[i] = number.if_above(pivot, own[i], previous[i]).minus(lead[i], multiplier) });
                previous = own;
            }
            for (column, &multiplier) in sides.iter_mut().zip(&multipliers[n - step - 1..]) {
                unrolled!(few i < ROWS => { column[i] = column[i].minus(lead[i], multiplier) });
            }
        }
        terms / square
    }
}

/// The number of a row's largest scaled entry, the square of that entry, and the sum of all such squares.
#[inline(always)]
fn largest<T: Element, I: Isa>(
    row: &[Batch<I, T>],
    [reciprocals, numbers]: [&[Batch<I, T>]; 2],
    zero: Batch<I, T>,
) -> [Batch<I, T>; 3] {
    let [mut pivot, mut square, mut sum] = [numbers[0], zero, zero];
    for ((&entry, &reciprocal), &number) in row.iter().zip(reciprocals).zip(numbers) {
        let size = entry * reciprocal * entry;
        [pivot, square, sum] =
            [size.if_above(square, number, pivot), size.if_above(square, size, square), sum + size];
    }
    [pivot, square, sum]
}

/// A pair, which changes places in the lanes where `high > low`.
#[inline(always)]
fn exchanged<T: Element, I: Isa>(
    [high, low]: [Batch<I, T>; 2],
    [first, second]: [Batch<I, T>; 2],
) -> [Batch<I, T>; 2] {
    [high.if_above(low, second, first), high.if_above(low, first, second)]
}

/// Moves the entry whose number is `pivot` to the front. The others keep their order, since a heavy row does harm if
/// it starts with a tiny entry, and callers put the low powers first.
#[inline(always)]
fn bring_forward<T: Element, I: Isa>(
    entries: &mut [Batch<I, T>],
    numbers: &[Batch<I, T>],
    pivot: Batch<I, T>,
) {
    let (mut previous, mut chosen) = (entries[0], entries[0]);
    for (entry, &number) in entries[1..].iter_mut().zip(&numbers[1..]) {
        (chosen, previous, *entry) = (
            pivot.if_equal(number, *entry, chosen),
            *entry,
            number.if_above(pivot, *entry, previous),
        );
    }
    entries[0] = chosen;
}

/// The inverse of [`bring_forward`].
#[inline(always)]
pub(super) fn put_back<T: Element, I: Isa>(
    entries: &mut [Batch<I, T>],
    numbers: &[Batch<I, T>],
    pivot: Batch<I, T>,
) {
    let (first, mut next) = (entries[0], entries[0]);
    for (entry, &number) in entries.iter_mut().zip(numbers).rev() {
        (next, *entry) =
            (*entry, pivot.if_above(number, next, pivot.if_equal(number, first, *entry)));
    }
}
