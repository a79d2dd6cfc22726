//! The generalized RQ factorization in scratch, in one pass over A.
//!
//! B is factored first. Then a few rows of (A c) at a time are multiplied by Qᴴ and folded into T.

use super::problem::Problem;
use super::screening::{self, Screening};
use super::substitute;
use crate::factor::augmented_qr::{AugmentedQr, Factor, Storage};
use crate::factor::rq::Rq;
use crate::kernel::{Element, Isa, Pivoting};
use crate::matrix::{Augmented, Real};
use crate::runtime::scratch;

/// Does what [`super::method::solve_in_scratch`] describes, by folds.
#[inline]
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    storage: Storage,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Option<()> {
    let [m, n, p] = problem.sizes();
    let qr = AugmentedQr::new(isa, storage, problem.a.rb(), p);
    scratch::with(Rq::<T, I>::bytes(p, n) + qr.bytes(), |mut arena| {
        let rq = (p > 0).then(|| Rq::factor(isa, &mut arena, problem.b.rb(), Pivoting::None));
        let data = Augmented { matrix: problem.a.rb(), rhs: problem.c.rb() };
        let factor = qr.factor(arena, (data, None), rq.as_ref());
        if screening == Screening::Skipped && !are_safe(isa, problem, &factor, rq.as_ref()) {
            return None;
        }

        factor.store(problem.t_mut());
        // Below row N, one entry stands for all of Zᴴc, since only its norm matters.
        let (mut top, mut rest) = problem.c.rb_mut().split_at(m.min(n + 1));
        top.copy_from(factor.column(n, top.len()));
        rest.zero();
        if let Some(rq) = &rq {
            rq.store(problem.r_mut());
        }
        if substitute::solve_for_y(isa, problem, screening).is_ok()
            && let Some(rq) = &rq
        {
            rq.back_transform(problem.x.rb_mut());
        }
        Some(())
    })?
}

/// Whether the data needed no scaling, judging by their factors.
///
/// Orthogonal transformations keep sizes. So the norms of T, Zᴴc and R tell whether any data
/// were too large, and the pivots tell whether any column or constraint was too small.
fn are_safe<T: Element, I: Isa>(
    isa: I,
    problem: &Problem<'_, T>,
    factor: &Factor<'_, T, I>,
    rq: Option<&Rq<'_, T, I>>,
) -> bool {
    let [m, n, _] = problem.sizes();
    let is_safe_pivot = |pivot: T| pivot.re().abs().is_safe();
    (m == 0 || factor.square_sum(isa, m.min(n), n).is_safe_square())
        && (0..problem.freedom()).all(|j| is_safe_pivot(factor.pivot(j)))
        && rq.is_none_or(|rq| rq.square_sum().is_safe_square() && rq.pivots().all(is_safe_pivot))
        && screening::was_safe_rhs(isa, factor.column(n, m.min(n + 1)), problem.c.rb())
}
