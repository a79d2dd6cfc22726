//! Solves one problem in each lane of a register. No lane's result depends on another.
//!
//! 1. Each constraint in turn is solved for the unknown with its largest scaled coefficient, which is then
//!    [eliminated](elimination) from the later constraints and from A. The scale of an unknown is the norm of its column of A.
//! 2. Modified [Gram–Schmidt](gram_schmidt) factors what is left as A = Q·U, with a unit diagonal in U and ‖qⱼ‖² = δⱼ.
//! 3. Back [substitution] gives x.
//!
//! Meanwhile each lane notes its [`soundness`]: whether its numbers are in range, its problem clearly has full rank and
//! a condition number below ε^(−½), and each constraint holds to the rounding errors of its own terms.

mod elimination;
mod gram_schmidt;
mod group;
mod screening;
mod soundness;
mod substitution;

pub(super) use group::Group;
pub(super) use soundness::Limits;

use crate::kernel::{Batch, Element, Isa};
use soundness::Soundness;

impl<T: Element, I: Isa> Group<'_, T, I> {
    /// Solves the problems that have been loaded. Returns one in the sound lanes, and zero in the others.
    #[inline(always)]
    pub fn solve(&mut self, has_weights: bool) -> Batch<I, T> {
        let ([m, n, p, k], [zero, one]) = (self.sizes, [self.constant(0.0), self.constant(1.0)]);
        let [mut sound, mut plain] = [Soundness { flags: one, zero }; 2];
        let count =
            if has_weights { self.weigh(&mut sound, &mut plain) } else { self.constant(m as f64) };
        self.measure(&mut sound, &mut plain);
        let mut of_b = zero;
        for step in 0..p {
            of_b = of_b + self.eliminate(step);
        }
        let of_a = self.orthogonalize();
        let [for_b, for_a, for_both] = self.limits.conditions;
        sound.below(of_b, Batch::filled(self.isa, for_b));
        sound.below(of_a, Batch::filled(self.isa, for_a));
        sound.below(of_a * (one + of_b), Batch::filled(self.isa, for_both));
        for side in 0..k {
            self.substitute(side, &mut sound, plain);
            // Without more rows than free unknowns, the residual is only rounding error.
            let is_wanted = count.if_above(self.constant((n - p) as f64), one, zero);
            self.norms[side] = self.residual_norm(side, is_wanted, &mut sound, plain);
        }
        sound.flags
    }
}
