//! One problem of a batch at a time, through the general solver.

use super::problems::Problems;
use super::results::{BatchSummary, Results};
use crate::general::{Equations, Kind, Options, Rows, SolveError};
use crate::kernel::Element;
use crate::matrix::Real;
use crate::runtime::workspace::Workspace;
use std::mem::take;

/// What one thread keeps from one such problem to the next.
#[derive(Default)]
pub(super) struct Single {
    workspace: Workspace,
    pub summary: BatchSummary,
}

impl Single {
    #[inline(never)]
    pub fn solve<T: Element>(
        &mut self,
        problems: &Problems<'_, T, T::Real>,
        results: &mut Results<'_, T, T::Real>,
        index: usize,
    ) -> Result<(), SolveError> {
        let weights = problems.weights.map(|all| all.get(index).column(0).as_slice());
        let data = |index| [problems.a.get(index), problems.c.get(index)];
        let following =
            (index + 1 < problems.count() && problems.a.shape()[2] > 0).then(|| data(index + 1));
        let rows = Rows { following, ..Rows::new(data(index), weights) };
        let equations = Equations { b: problems.b.get(index), d: problems.d.get(index) };
        let options = Options {
            equations: Some(equations),
            limits: problems.limits.map(|all| all.get(index)),
            rcond: problems.rcond,
            max_iterations: problems.max_iterations,
        };
        let mut x = results.x.get_mut(index);
        match rows.solve(take(&mut self.workspace), options) {
            Ok(solved) => {
                let answer = solved.get();
                x.copy_from(answer.x());
                let norm = |side: usize| Real::from_f64(answer.residual_norms[side]);
                results.set(
                    index,
                    norm,
                    (
                        answer.rank() as i64,
                        [answer.is_consistent(), answer.is_unique(), answer.is_converged()],
                    ),
                );
                for (all, kind) in results.active.iter_mut().zip([Kind::Bounds, Kind::Inequalities])
                {
                    let places = all.iter_mut().flat_map(|all| all.column_mut(index).into_slice());
                    let sides = (0..rows.c.columns()).flat_map(|side| answer.active(kind, side));
                    places.zip(sides).for_each(|(place, side)| *place = side);
                }
                self.summary.deficient += usize::from(!answer.is_unique());
                self.summary.unconverged += usize::from(!answer.is_converged());
                self.summary.overflowed += usize::from(answer.has_overflowed());
                self.summary.inconsistent += usize::from(!answer.is_consistent());
                self.workspace = solved.into_workspace();
            }
            Err(SolveError::NotFinite(_)) => {
                let nan = T::Real::from_f64(f64::NAN);
                x.each_column()
                    .for_each(|mut column| column.fill_with(|_| T::from_parts(nan, nan)));
                results.set(index, |_| nan, (-1, [false; 3]));
                self.summary.not_finite += 1;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Whether the x from the lanes is on or beyond one of the problem's limits, or G is not finite.
#[inline(never)]
pub(super) fn reaches_limit<T: Element>(
    problems: &Problems<'_, T, T::Real>,
    results: &mut Results<'_, T, T::Real>,
    index: usize,
) -> bool {
    problems.limits.map(|all| all.get(index)).is_some_and(|limits| {
        limits.check_finite().is_err()
            || !results.x.get_mut(index).each_column().all(|x| limits.surround(x.into_slice()))
    })
}
