//! Many problems of one shape.
//!
//! Small real problems are solved in [`groups`], with one problem in each of the [`lanes`] of a register. A lane that
//! cannot vouch for its answer sends its problem to the general solver as a [`single`] one.
//! All larger or complex problems go there too.
//! A problem's method and the bits of its result depend only on its shape and its own data.

mod groups;
mod lanes;
mod problems;
mod results;
mod single;

pub use results::BatchSummary;

pub(crate) use problems::{BatchLimits, Problems};
pub(crate) use results::Results;

use super::error::SolveError;
use crate::factor::work::{cost, threads_for};
use crate::kernel::tuning::{
    INTERLEAVED_ENTRIES, INTERLEAVED_UNKNOWNS, MAX_LANES, PIECES_PER_THREAD,
};
use crate::kernel::{Element, dispatch};
use crate::runtime::threads;
use single::Single;
use std::iter::repeat_n;
use std::sync::{Mutex, PoisonError};

impl<T: Element> Problems<'_, T, T::Real> {
    /// Writes the results of all problems. After an error other than a lack of memory, it has written none.
    pub(crate) fn solve(
        mut self,
        mut results: Results<'_, T, T::Real>,
    ) -> Result<BatchSummary, SolveError> {
        self.check()?;
        let (count, [m, n, p, k]) = (self.count(), self.sizes());
        results.check([count, n, k], self.limits.map_or(0, |own| own.g.shape()[1]))?;
        let (rows, columns) = (m.saturating_add(p), n.saturating_add(k));
        let has_lanes = (1..=rows).contains(&n)
            && m > 0
            && k > 0
            && p <= n
            && (p > 0 || n <= INTERLEAVED_UNKNOWNS)
            && rows.saturating_mul(columns) <= INTERLEAVED_ENTRIES;

        // With fewer problems than threads, each problem shares its own work out.
        let threads = Some(threads_for(cost::<T>(rows, columns, n).saturating_mul(count)))
            .filter(|&own| own <= count)
            .unwrap_or(1);
        let pieces = if threads == 1 { 1 } else { threads * PIECES_PER_THREAD };
        let size =
            count.div_ceil(pieces).max(1).next_multiple_of(if has_lanes { MAX_LANES } else { 1 });
        let pieces = (0..count.div_ceil(size)).map(|_| {
            let size = size.min(self.count());
            (self.take_front(size), results.take_front(size))
        });
        let total = Mutex::new(Ok(BatchSummary::default()));
        threads::share(repeat_n((), threads), pieces, |(), pieces| {
            let mut single = Single::default();
            let mut outcome = Ok(());
            while outcome.is_ok()
                && let Some((problems, mut results)) = pieces.next()
            {
                results.start(n);
                outcome = match has_lanes {
                    true if const { !T::COMPLEX } => {
                        dispatch!(isa => groups::solve(isa, problems, results, &mut single))
                    }
                    _ => (0..problems.count())
                        .try_for_each(|index| single.solve(&problems, &mut results, index)),
                };
            }
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            *total = outcome.and(*total).map(|sum| sum.plus(single.summary));
        });
        total.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
