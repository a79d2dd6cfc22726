//! The generalized RQ factorization in the caller's arrays, one reflector at a time.
//!
//! It serves when no scratch can be had, and for a matrix that spans nearly the whole number range.

use super::{Problem, Screening, substitute};
use crate::factor::{rq, unblocked_qr};
use crate::kernel::{Element, Isa, Normalize, Pivoting, Reduction, compiled, vector};

/// Uses the first P elements of the workspace, for the α of each reflector of Q.
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &mut Problem<'_, T>,
    screening: Screening,
) {
    let p = problem.d.len();
    // The QR factorization of J·Bᵀ·J is the RQ factorization of B. It takes J·Aᵀ along.
    compiled!(isa, {
        let rules = (Pivoting::None, Normalize::Always);
        for k in 0..p {
            let (b, a) = (problem.b.rb_mut().flipped(), problem.a.rb_mut().mirrored().transposed());
            problem.work[k] = unblocked_qr::reduce_column(isa, b, k, a, rules).alpha;
        }
    });
    let c = problem.c.rb_mut().into_column();
    unblocked_qr::factor(isa, problem.a.rb_mut(), c);
    if substitute::solve_for_y(isa, problem, screening).is_ok() {
        let (vectors, alphas) = (problem.b.rb().flipped(), problem.work.rb());
        compiled!(
            isa,
            rq::back_transform(
                isa,
                problem.x.rb_mut(),
                p,
                |k| {
                    let x = vectors.column(k).part(k + 1..);
                    let tail = compiled!(isa, vector::dot(isa, x, x)).re();
                    (Reduction::new(alphas[k], tail).reflector, x)
                },
                |_, _| {}
            )
        );
    }
}
