//! Checks a permutation without writing to any of the caller's arrays.

use crate::matrix::IntegersRef;
use crate::runtime::scratch::{self, STACK_BYTES, bytes_for};

const WORD: usize = u64::BITS as usize;

/// Whether the entries are 0, 1, … in some order.
#[inline]
pub(crate) fn is_permutation(pivots: IntegersRef<'_>) -> bool {
    let len = pivots.len();
    if len >= WORD {
        return is_long_permutation(pivots);
    }
    let mut seen = 0_u64;
    for j in 0..len {
        seen |= 1 << pivots.get(j).min(len);
    }
    seen == (1 << len) - 1
}

#[inline(never)]
fn is_long_permutation(pivots: IntegersRef<'_>) -> bool {
    let len = pivots.len();
    // With too few flags for all the values, this marks them in one window after another.
    let check = |flags: usize| {
        scratch::with(bytes_for::<bool>(flags), |mut arena| {
            let seen = arena.filled_with(flags, |_| false);
            // If every value is there, then no entry is left to be a repeat or out of range.
            (0..len).step_by(flags).all(|low| {
                let seen = &mut seen[..flags.min(len - low)];
                seen.fill(false);
                for j in 0..len {
                    if let Some(flag) = seen.get_mut(pivots.get(j).wrapping_sub(low)) {
                        *flag = true;
                    }
                }
                seen.iter().fold(true, |all, &flag| all & flag)
            })
        })
    };
    // A quick look spares a hopeless array the allocation.
    pivots.get(0) < len
        && pivots.get(0) != pivots.get(1)
        && check(len).or_else(|| check(STACK_BYTES)) == Some(true)
}
