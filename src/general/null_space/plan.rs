//! Whether the null-space method can take a problem, and the workspace that it then needs.

use super::declined::Declined;
use super::factors::Factored;
use crate::factor::null_space_qr::NullSpaceQr;
use crate::factor::work::{cost, threads_for};
use crate::general::blocks::most_lanes;
use crate::general::problem::Sizes;
use crate::kernel::Element;
use crate::kernel::tuning::SIDES_PER_BLOCK;
use crate::runtime::scratch::bytes_for;

#[derive(Clone, Copy)]
pub(in crate::general) struct Plan {
    /// The plan of the factorization, or `None` if there are no constraints.
    pub(super) qr: Option<NullSpaceQr>,
    /// The number of right-hand sides in a block, and of the threads that share the blocks.
    pub(super) lanes: usize,
    pub(super) threads: usize,
    /// The size of the method's whole workspace.
    pub bytes: usize,
}

impl Plan {
    pub fn new<T: Element>(sizes: Sizes) -> Result<Self, Declined> {
        let Sizes { m, n, p, k } = sizes;
        if m == 0 || n == 0 {
            return Err(Declined::Empty);
        }
        let free = n.checked_sub(p).ok_or(Declined::TooManyConstraints)?;
        let tail = m.checked_sub(free).ok_or(Declined::TooFewRows)?;
        let lanes = if k < SIDES_PER_BLOCK { 1 } else { most_lanes::<T>() };
        let (qr, sides) =
            ((p > 0).then(|| NullSpaceQr::new::<T>([m, n, p])), k.next_multiple_of(lanes));
        let threads = threads_for(cost::<T>(m + n, k, n)).min(sides / lanes).max(1);
        let [factors, scratch] = qr.map_or([0; 2], |qr| [qr.kept_bytes, qr.scratch_bytes]);
        let kept = [tail * sides, n, p * n].map(bytes_for::<T>).iter().sum::<usize>()
            + bytes_for::<i32>(sides);
        let bytes = bytes_for::<Factored<'_, T>>(1)
            + factors
            + kept
            + scratch.max(threads * Self::work_bytes::<T>(sizes, lanes));
        Ok(Self { qr, lanes, threads, bytes })
    }

    /// The number of rows in the workspace of one thread: those of c, d, two parts of x, and the refinement.
    pub(super) fn work_rows(Sizes { m, n, p, .. }: Sizes) -> usize {
        m + 3 * n + 2 * p
    }

    pub(super) fn work_bytes<T>(sizes: Sizes, lanes: usize) -> usize {
        bytes_for::<T>(Self::work_rows(sizes) * lanes)
    }
}
