//! Whether data must be scaled before they are factored.
//!
//! Nearly all need not, and making sure of that would cost a pass over A. So they are factored as they
//! are, with subnormal numbers flushed to zero, and judged by their factors. If those have safe sizes,
//! what was flushed lies far below the rounding errors in its column.

use super::problem::Problem;
use crate::kernel::tuning::SAMPLED_ELEMENTS;
use crate::kernel::{Element, Isa, vector};
use crate::matrix::{Real, Scalar, VecRef};
use crate::runtime::float_state;

/// What is known of the data before they are factored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Screening {
    /// Nothing is known. A method must refuse the data if they turn out singular or in need of scaling.
    Skipped,
    /// The data have been scaled.
    Scaled,
    /// The data have been scaled, but an unknown is in neither A nor B, so only the factors are wanted.
    Undetermined,
}

/// Whether d is of a safe size, and a sample row of A suggests that A is too.
#[inline]
pub(super) fn looks_safe<T: Element, I: Isa>(isa: I, problem: &Problem<'_, T>) -> bool {
    let [m, n, _] = problem.sizes();
    let is_plausible = |sample: VecRef<'_, T>| {
        let size = vector::largest(isa, sample);
        size.is_safe() || size == T::Real::ZERO
    };
    (m * n < SAMPLED_ELEMENTS || is_plausible(problem.a.rb().row(m / 2)))
        && is_safe_rhs(problem.d.rb())
}

/// Whether c needed no scaling, given the top of Zᴴc.
///
/// A tiny entry of c may be all that some unknown depends on. Then Zᴴc has a tiny entry too, and only
/// then is c itself read again. Its last entry is the residual's norm, on which nothing depends.
#[inline]
pub(super) fn was_safe_rhs<T: Element, I: Isa>(
    isa: I,
    reduced: VecRef<'_, T>,
    given: VecRef<'_, T>,
) -> bool {
    let top = if reduced.len() < given.len() { reduced.part(..reduced.len() - 1) } else { reduced };
    let is_safe = vector::largest(isa, reduced).is_safe();
    (is_safe && !top.iter().any(|entry| entry.magnitude().is_faint()))
        || float_state::with_default(|| {
            let [least, largest] = vector::extremes(isa, given);
            !least.is_faint()
                && (is_safe || (largest == T::Real::ZERO && vector::largest(isa, given) == largest))
        })
}

/// Whether a vector is zero, or is of a safe size and has no entry that a product could make underflow.
#[inline]
fn is_safe_rhs<T: Element>(rhs: VecRef<'_, T>) -> bool {
    let (mut largest, mut has_faint) = (T::Real::ZERO, false);
    for size in rhs.iter().map(T::magnitude) {
        largest = largest.larger(size);
        has_faint |= size.is_faint() && size != T::Real::ZERO;
    }
    !has_faint && (largest.is_safe() || largest == T::Real::ZERO)
}
