//! Whether a problem has an answer: LAPACK's INFO = 1 and 2.

use super::problem::Problem;
use super::screening::Screening;
use crate::kernel::{Element, vector};
use crate::matrix::{Real, VecRef};

/// The triangle that has an exact zero on its diagonal.
#[derive(Clone, Copy)]
pub(crate) enum Singular {
    R,
    T,
}

/// Whether one of the last P unknowns appears in neither A nor B.
///
/// Q mixes such a column with others, and rounding then hides the zero in T₁₁. It leaves any of
/// the first N − P columns alone, so those need no search.
#[inline]
pub(super) fn hides_absent_unknown<T: Element>(problem: &Problem<'_, T>) -> bool {
    let is_zero = |column: VecRef<'_, T>| column.iter().all(|entry| entry == T::ZERO);
    (problem.freedom()..problem.x.len())
        .any(|j| is_zero(problem.b.rb().column(j)) && is_zero(problem.a.rb().column(j)))
}

/// Looks for a zero on the diagonal of R, and then on that of T₁₁.
#[inline]
pub(super) fn of_factors<T: Element>(
    problem: &mut Problem<'_, T>,
    screening: Screening,
) -> Result<(), Singular> {
    let has_zero = |diagonal: VecRef<'_, T>| diagonal.iter().any(|entry| entry == T::ZERO);
    if has_zero(problem.r().diagonal()) {
        Err(Singular::R)
    } else if has_zero(problem.t().diagonal().part(..problem.freedom())) {
        Err(Singular::T)
    } else if screening == Screening::Undetermined {
        restore_zero(problem);
        Err(Singular::T)
    } else {
        Ok(())
    }
}

/// Clears the diagonal entry of T₁₁ that is only rounding error. It is the one that is smallest in
/// proportion to its column.
#[cold]
fn restore_zero<T: Element>(problem: &mut Problem<'_, T>) {
    let t = problem.t();
    let share =
        |j: usize| (t[(j, j)].magnitude() / vector::scaled_norm(j + 1, &|i| t[(i, j)])).to_f64();
    if let Some(j) = (0..problem.freedom()).rev().min_by(|&i, &j| share(i).total_cmp(&share(j))) {
        problem.a[(j, j)] = T::ZERO;
    }
}
