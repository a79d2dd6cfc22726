//! The generalized RQ factorization in the caller's arrays, one reflector at a time.
//!
//! It serves when no scratch can be had, and for a matrix that spans nearly the whole number range.

use super::problem::Problem;
use super::screening::Screening;
use super::substitute;
use crate::factor::{rq, unblocked_qr};
use crate::kernel::{Element, Isa, Normalize, Pivoting, Reduction, compiled, dispatched};

/// Uses the first P elements of the workspace, for the α of each reflector of Q.
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) {
    factor(problem);
    if substitute::solve_for_y(isa, problem, screening).is_ok() {
        let (vectors, alphas) = (problem.b.rb().flipped(), problem.work.rb());
        let reflector = |k| {
            let x = vectors.column(k).part(k + 1..);
            (Reduction::new(alphas[k], dispatched::dot(x, x).re()).reflector, x)
        };
        compiled!(isa, rq::back_transform(isa, problem.x.rb_mut(), problem.d.len(), reflector));
    }
}

#[inline(never)]
fn factor<T: Element>(problem: &mut Problem<'_, T>) {
    let [m, n, p] = problem.sizes();
    // The QR factorization of J·Bᵀ·J is the RQ factorization of B. It takes J·Aᵀ along.
    for k in 0..p {
        let (b, a) = (problem.b.rb_mut().flipped(), problem.a.rb_mut().mirrored().transposed());
        problem.work[k] = unblocked_qr::reduce(b, k, a, (Pivoting::None, Normalize::Always)).alpha;
    }
    for k in 0..m.min(n) {
        let c = problem.c.rb_mut().into_column();
        unblocked_qr::reduce(problem.a.rb_mut(), k, c, (Pivoting::Rows, Normalize::Always));
    }
}
