//! The tests by which a lane vouches for its answer.

use crate::general::tolerance::Tolerances;
use crate::kernel::{Batch, Element, Isa};
use crate::matrix::{Real, Scalar};

/// The rank is clearly full if the least singular value is this many times its tolerance. The norm of the inverse is
/// computed, and not estimated, so a small margin will do.
const RANK_MARGIN: f64 = 4.0;

/// What a sound lane must keep to. A condition number is the Frobenius norm of the scaled inverse.
#[derive(Clone, Copy)]
pub(crate) struct Limits<R> {
    /// Sums of squares lie between this and its reciprocal, which leaves room for ε times them.
    pub(super) least_square: R,
    /// The squares of the largest condition numbers of B and of A, and of their product.
    pub(super) conditions: [R; 3],
    /// An entry of B below this share of its row's largest may be a rounding error in the place of a zero.
    pub(super) noise: R,
    /// That can matter only if the squares of two unknowns' scales are at least this far apart.
    pub(super) harmful_spread: R,
}

impl<R: Real> Limits<R> {
    pub fn new([m, n, p, _]: [usize; 4], rcond: Option<f64>) -> Self {
        let tolerances @ Tolerances { data, constraints } =
            Tolerances::new::<R>(rcond, m as u64, [p, n]);
        let least =
            [tolerances.for_r(n), data.epsilon.sqrt(), RANK_MARGIN * data.rank.max(data.rounding)];
        Self {
            least_square: R::power_of_two(R::DIGITS as i32 + 3 - R::MAX_EXPONENT),
            conditions: least.map(|value| R::from_f64(1.0 / value.square())),
            noise: R::from_f64(constraints.rounding),
            harmful_spread: R::from_f64((tolerances.harmful_magnification([p, n]) / 8.0).square()),
        }
    }
}

/// One in the lanes that have passed every test so far, and zero in the others.
#[derive(Clone, Copy)]
pub(super) struct Soundness<T: Element, I: Isa> {
    pub flags: Batch<I, T>,
    pub zero: Batch<I, T>,
}

impl<T: Element, I: Isa> Soundness<T, I> {
    /// Requires `low < high`, which NaN fails.
    #[inline(always)]
    pub fn below(&mut self, low: Batch<I, T>, high: Batch<I, T>) {
        self.flags = high.if_above(low, self.flags, self.zero);
    }

    /// Requires that an entry is zero, or larger than `least`.
    #[inline(always)]
    pub fn zero_or_above(&mut self, entry: Batch<I, T>, least: Batch<I, T>) {
        self.flags = entry.abs().if_above(
            least,
            self.flags,
            entry.if_equal(self.zero, self.flags, self.zero),
        );
    }
}
