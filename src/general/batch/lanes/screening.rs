//! Weighs the rows, finds the scales, and checks the sizes of the data.
//!
//! A lane stays `plain` if c has no entry so small that its products may underflow. The tails of a peak have such entries.

use super::group::{Group, dot, rows_of, rows_of_mut};
use super::soundness::{Limits, Soundness};
use crate::kernel::tuning::INTERLEAVED_ROWS as ROWS;
use crate::kernel::{Batch, Element, Isa, unrolled};
use crate::matrix::{Real, Scalar};

impl<T: Element, I: Isa> Group<'_, T, I> {
    /// Multiplies the rows by their weights, and counts those whose weight is not zero.
    #[inline(always)]
    pub(super) fn weigh(
        &mut self,
        sound: &mut Soundness<T, I>,
        plain: &mut Soundness<T, I>,
    ) -> Batch<I, T> {
        let ([zero, one], mut count) =
            ([self.constant(0.0), self.constant(1.0)], self.constant(0.0));
        let least = Batch::filled(self.isa, self.limits.least_square.sqrt());
        for (rows, &weights) in rows_of_mut(self.data, self.row.len()).zip(self.weights.iter()) {
            for weight in weights {
                count = count + weight.if_equal(zero, zero, one);
                sound.zero_or_above(weight, least);
            }
            for (j, column) in rows.iter_mut().enumerate() {
                unrolled!(few i < ROWS => {
                    column[i] = weights[i].if_equal(zero, zero, column[i]);
                    // A product that vanished would pass for a zero.
                    if j >= self.numbers.len() {
                        plain.zero_or_above(column[i], least);
                    }
                    column[i] = column[i] * weights[i];
                });
            }
        }
        count
    }

    /// Finds the scales of the unknowns and of the constraints, and checks the sizes of all data.
    #[inline(always)]
    pub(super) fn measure(&mut self, sound: &mut Soundness<T, I>, plain: &mut Soundness<T, I>) {
        let ([_, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let Limits { least_square, noise, harmful_spread, .. } = self.limits;
        let (least, largest) = (
            Batch::filled(self.isa, least_square),
            Batch::filled(self.isa, T::Real::ONE / least_square),
        );
        let least_entry = Batch::filled(self.isa, least_square.sqrt());
        self.squares.fill(zero);
        for rows in rows_of(self.data, n + k) {
            self.ahead[1].step(self.isa);
            for (sum, column) in self.squares.iter_mut().zip(rows) {
                *sum = *sum + dot(column, column);
            }
            for &entry in rows[n..].as_flattened() {
                plain.zero_or_above(entry, least_entry);
            }
        }
        let (mut low, mut total) = (largest, zero);
        for &square in self.squares.iter() {
            (low, total) =
                (low.if_above(square.if_equal(zero, low, square), square, low), total + square);
        }
        // An unknown that is absent from A takes the least scale. It has no pivot in U unless the constraints give it one.
        for square in self.squares.iter_mut() {
            *square = square.if_equal(zero, low, *square);
        }
        sound.below(least, low);
        sound.below(zero, total);
        sound.below(total, largest);
        if p == 0 {
            return;
        }

        for (reciprocal, &square) in self.reciprocals.iter_mut().zip(self.squares.iter()) {
            *reciprocal = one / square;
        }
        self.triangle[..self.given.len()].copy_from_slice(self.given);
        let harmless = low * Batch::filled(self.isa, harmful_spread);
        let noise = total.if_above(harmless, Batch::filled(self.isa, noise), zero);
        for (terms, row) in self.terms.iter_mut().zip(rows_of(self.given, n + k)) {
            let (mut sum, mut top) = (zero, zero);
            for (&entry, &reciprocal) in row.iter().zip(self.reciprocals.iter()) {
                (sum, top) = (
                    sum.plus(entry * reciprocal, entry),
                    entry.abs().if_above(top, entry.abs(), top),
                );
            }
            *terms = sum;
            sound.below(least, sum);
            sound.below(sum, largest);
            for &entry in &row[n..] {
                sound.zero_or_above(entry, least_entry);
            }
            if p > 1 && !noise.never_exceeds(zero) {
                for &entry in &row[..n] {
                    sound.zero_or_above(entry, noise * top);
                }
            }
        }
    }
}
