//! The sizes of a fit, and the call of the solver.

use super::callbacks::Callbacks;
use super::options::Options;
use crate::abi::arguments::{Checked, Width, require, size, vector, vector_mut};
use crate::fit::{Callee, Failure, Fit, GlobalFit, Tally};
use crate::matrix::{Allocated, VecRef, collected, repeated, reserved};
use std::fmt;

pub(in crate::abi) fn describe(
    [bn, bsn, st]: [i64; 3],
) -> impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result {
    move |formatter| write!(formatter, "BN={bn} BSN={bsn} ST={st}")
}

/// The arguments BN, BSN, ST and ROWS.
pub(in crate::abi) struct Problem<'a, N> {
    rows: VecRef<'a, N>,
    pub own: usize,
    /// The number of all residuals.
    pub total: usize,
    /// The lengths of OWN and SHARED.
    pub parameters: [usize; 2],
}

impl<N: Width> Problem<'_, N> {
    /// BN has the position `first`.
    pub unsafe fn new(first: i64, [bn, bsn, st]: [i64; 3], rows: *const N) -> Checked<Self> {
        let most = (N::MAX as usize).min(isize::MAX as usize / size_of::<f64>());
        let (sets, own) = (size(bn, first, "BN")?, size(bsn, first + 1, "BSN")?);
        let (body, shared) = (sets.saturating_mul(own), size(st, first + 2, "ST")?);
        require(body <= most, first + 1, "BSN", bsn, "must not overflow when multiplied by BN")?;
        require(shared <= most, first + 2, "ST", st, "must be the length of an array")?;
        let (rows, mut total) = (vector(rows, sets), 0_usize);
        for count in rows.iter().map(Into::into) {
            total = total.saturating_add(size(count, first + 3, "ROWS")?);
            require(total <= most, first + 3, "ROWS", count, "must not overflow when added up")?;
        }
        Ok(Self { rows, own, total, parameters: [body, shared] })
    }

    pub fn lengths(&self) -> Allocated<Vec<usize>> {
        collected(self.rows.iter().map(|count| count.into() as usize))
    }

    pub unsafe fn solve(
        &self,
        (options, wants_errors): (&Options, bool),
        model: &mut Callbacks<N>,
        starts: [*mut f64; 2],
    ) -> (Tally, Result<Fit, Failure>) {
        let parameters =
            [0, 1].map(|kind| vector_mut(starts[kind], self.parameters[kind]).into_slice());
        let run = || -> Allocated<_> {
            let (rows, [body, shared]) = (self.lengths()?, self.parameters);
            model.sets = reserved(rows.len())?;
            let own = if options.given.bounds_by_data_set == 0 { self.own.min(body) } else { body };
            // An infinite bound for each parameter of one data set stands in for a side that is absent.
            let infinite = |sign: f64| {
                repeated(f64::INFINITY.copysign(sign), self.own.max(shared).min(body + shared))
            };
            let absent = [&infinite(-1.0)?[..], &infinite(1.0)?[..]];
            let plan = options.apply(
                GlobalFit::new(&rows),
                [own, self.own.min(body), shared, self.total],
                absent,
            );
            let plan = if wants_errors { plan } else { plan.without_errors() };
            Ok(plan.run(Callee { model, takes_subsets: options.given.subsets != 0 }, parameters))
        };
        run().unwrap_or((Tally::NOTHING, Err(Failure::OutOfMemory)))
    }
}
