//! Modified Gram–Schmidt on the free columns.
//!
//! Since c goes through it as a further column, this is as stable as Householder's method (Björck and Paige). It needs no
//! square roots, and no exchange of rows however heavy they are, as long as the condition number is below ε^(−½).

use super::group::{Group, dot, rows_of, rows_of_mut};
use super::soundness::Soundness;
use crate::kernel::tuning::INTERLEAVED_ROWS as ROWS;
use crate::kernel::{Batch, Element, Isa, unrolled};
use crate::matrix::Real;

impl<T: Element, I: Isa> Group<'_, T, I> {
    /// Factors the free columns, and leaves the residuals in the place of c. Returns the square of the condition number.
    #[inline(always)]
    pub(super) fn orthogonalize(&mut self) -> Batch<I, T> {
        let ([_, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let (width, mut condition) = (n + k, zero);
        if p == n {
            return zero;
        }
        // The pass that takes one column out of the later ones also takes their inner products with the next.
        let sums = &mut self.row[p..];
        for sum in sums.iter_mut() {
            *sum = zero;
        }
        for rows in rows_of(self.data, width) {
            let first = rows[p];
            for (sum, column) in sums.iter_mut().zip(&rows[p..]) {
                *sum = *sum + dot(&first, column);
            }
        }
        for j in p..n {
            self.deltas[j] = self.row[j];
            let (reciprocal, sums) = (one / self.row[j], &mut self.row[j + 1..]);
            let u = &mut self.triangle[j * width..][j + 1..width];
            for (entry, sum) in u.iter_mut().zip(sums.iter_mut()) {
                (*entry, *sum) = (*sum * reciprocal, zero);
            }
            for rows in rows_of_mut(self.data, width) {
                self.ahead[0].step(self.isa);
                let (q, mut next) = (rows[j], rows[j + 1]);
                unrolled!(few i < ROWS => { next[i] = next[i].minus(q[i], u[0]) });
                (rows[j + 1], sums[0]) = (next, sums[0] + dot(&next, &next));
                for ((column, &weight), sum) in
                    rows[j + 2..].iter_mut().zip(&u[1..]).zip(&mut sums[1..])
                {
                    unrolled!(few i < ROWS => { column[i] = column[i].minus(q[i], weight) });
                    *sum = *sum + dot(&next, column);
                }
            }

            // Column j of U⁻¹, in the part of the row that the sums have left.
            let inverse = &mut self.row[..=j];
            (inverse[j], condition) = (one, condition.plus(self.squares[j], reciprocal));
            for i in (p..j).rev() {
                let (u, mut entry) = (&self.triangle[i * width..][i + 1..=j], zero);
                let ((u, us), (v, vs)) = (u.as_rchunks(), inverse[i + 1..].as_rchunks());
                for (u, v) in us.iter().zip(vs).rev() {
                    entry = entry - dot(u, v);
                }
                for (&u, &v) in u.iter().zip(v).rev() {
                    entry = entry.minus(u, v);
                }
                (inverse[i], condition) =
                    (entry, condition.plus(entry * self.squares[i], entry * reciprocal));
            }
        }
        condition
    }

    /// The norm of one residual where it `is_wanted`, and zero in the other lanes.
    ///
    /// Rounding leaves ε times the part of c that Q took out, which in heavy rows may be more than the whole residual.
    /// That remainder lies nearly in the range of Q. So wherever it can matter, Q is taken out again.
    #[inline(always)]
    pub(super) fn residual_norm(
        &mut self,
        side: usize,
        is_wanted: Batch<I, T>,
        sound: &mut Soundness<T, I>,
        plain: Soundness<T, I>,
    ) -> Batch<I, T> {
        let ([_, n, p, k], zero) = (self.sizes, self.constant(0.0));
        let (epsilon, mut removed) = (Batch::filled(self.isa, T::Real::EPSILON), zero);
        for j in p..n {
            let share = self.triangle[j * (n + k) + n + side];
            removed = removed.plus(share * self.deltas[j], share);
        }
        loop {
            let (mut square, mut size) = (zero, zero);
            for rows in rows_of(self.data, n + k) {
                let own = &rows[n + side];
                square = square + dot(own, own);
                size = size + ((own[0].abs() + own[1].abs()) + (own[2].abs() + own[3].abs()));
            }
            // What is removed shrinks by ε each time, so the loop ends.
            let again = (epsilon * removed).if_above(square, sound.flags * is_wanted, zero);
            if again.never_exceeds(zero) {
                sound.below(square, self.constant(f64::INFINITY));
                // A square that underflows is only rounding error, unless c has entries as tiny.
                let mut in_range = *sound;
                in_range
                    .zero_or_above(size, Batch::filled(self.isa, self.limits.least_square.sqrt()));
                sound.flags = plain.flags.if_above(zero, sound.flags, in_range.flags);
                return is_wanted * square.sqrt();
            }
            removed = self.project_again(side, again);
        }
    }

    /// Takes Q out of a residual in the lanes where `wanted` is one. Returns the square of what that removed.
    #[inline(always)]
    fn project_again(&mut self, side: usize, wanted: Batch<I, T>) -> Batch<I, T> {
        let ([_, n, p, k], zero) = (self.sizes, self.constant(0.0));
        let mut removed = zero;
        for j in (p..n).rev() {
            let mut sum = zero;
            for rows in rows_of(self.data, n + k) {
                sum = sum + dot(&rows[j], &rows[n + side]);
            }
            let share = wanted * sum / self.deltas[j];
            for rows in rows_of_mut(self.data, n + k) {
                unrolled!(few i < ROWS => { rows[n + side][i] = rows[n + side][i].minus(rows[j][i], share) });
            }
            removed = removed.plus(share, sum);
        }
        removed
    }
}
