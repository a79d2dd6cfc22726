//! From the factors to x.

use super::elimination::put_back;
use super::group::Group;
use super::soundness::Soundness;
use crate::general::null_space::ROUNDING_MISFIT;
use crate::kernel::{Batch, Element, Isa};
use crate::matrix::Real;

impl<T: Element, I: Isa> Group<'_, T, I> {
    /// Finds the x of one right-hand side, and checks it against the constraints.
    #[inline(always)]
    pub(super) fn substitute(
        &mut self,
        side: usize,
        sound: &mut Soundness<T, I>,
        plain: Soundness<T, I>,
    ) {
        let ([_, n, p, k], zero, infinity) =
            (self.sizes, self.constant(0.0), self.constant(f64::INFINITY));
        let share = self.constant(ROUNDING_MISFIT * T::Real::EPSILON.to_f64());
        let (least, x) =
            (Batch::filled(self.isa, self.limits.least_square), &mut self.x[side * n..][..n]);
        for j in (0..n).rev() {
            if side == 0 {
                self.ahead[2].step(self.isa);
            }
            let row = &self.triangle[j * (n + k)..][..n + k];
            let mut sum = row[n + side];
            for (&entry, &later) in row[j + 1..n].iter().zip(&x[j + 1..]).rev() {
                sum = sum.minus(entry, later);
            }
            // Adding zero turns −0 into 0.
            x[j] = if j < p { sum / row[j] } else { sum } + zero;
            sound.below(x[j].abs(), infinity);
            if j < p {
                put_back(&mut x[j..], &self.numbers[j..], self.pivots[j]);
            } else {
                // Only an unknown that is tiny too can have suffered from tiny entries of c.
                let square = x[j] * self.squares[j] * x[j];
                sound.flags = square.if_above(least, sound.flags, sound.flags * plain.flags);
            }
        }
        for i in 0..p {
            let row = &self.given[i * (n + k)..][..n + k];
            let (mut misfit, mut terms) = (row[n + side], row[n + side].abs());
            for (&entry, &unknown) in row.iter().zip(x.iter()) {
                (misfit, terms) = (misfit.minus(entry, unknown), terms + (entry * unknown).abs());
            }
            sound.below(terms, infinity);
            sound.flags = misfit.abs().if_above(share * terms, zero, sound.flags);
        }
    }
}
