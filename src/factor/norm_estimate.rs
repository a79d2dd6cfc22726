//! The 2-norm of an operator, by a few steps of the power method on MᴴM.

use crate::kernel::tuning::POWER_STEPS;
use crate::kernel::{Element, dispatched};
use crate::matrix::{Real, Scalar, VecMut};

/// This makes an early end as safe as a margin of 16 makes the result of all the steps.
const DECISIVE_MARGIN: f64 = 16_u64.pow(POWER_STEPS as u32) as f64;

/// Replaces a vector by its product with an operator, padded with zeros to a square.
pub(crate) type Operator<'a, T> = &'a dyn Fn(VecMut<'_, T>);

/// A lower estimate of ‖M‖₂, given the factors of M and of its plain transpose in the order in which
/// they act. `v` is workspace of M's order.
///
/// A caller who needs only to know that the norm is below a `limit` may get a rougher estimate. After k steps, the
/// chance that the estimate is short by a factor f falls like f^(−k). So the steps end once (limit/estimate)^k is large.
pub(crate) fn estimate<T: Element>(
    mut v: VecMut<'_, T>,
    operators: [&[Operator<'_, T>]; 2],
    limit: Option<f64>,
) -> T::Real {
    // Multiples of the golden ratio, squared modulo one, resemble no structure that data have.
    v.fill_with(|i| {
        let spread = ((i + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        T::from_real(Real::from_f64(
            f64::from((spread * spread) as u32) / f64::from(u32::MAX) - 0.45,
        ))
    });
    let mut norm = dispatched::norm(v.rb());
    for step in 0..POWER_STEPS {
        if norm == T::Real::ZERO || !norm.is_finite() {
            break;
        }
        // Conjugating before each product turns the transpose into the adjoint.
        v.update(|_, entry| entry.conj().over(norm));
        operators[step % 2].iter().for_each(|factor| factor(v.rb_mut()));
        norm = dispatched::norm(v.rb());
        let margin = limit.map_or(0.0, |limit| limit / norm.to_f64());
        if (0..=step).map(|_| margin).product::<f64>() >= DECISIVE_MARGIN {
            break;
        }
    }
    norm
}
