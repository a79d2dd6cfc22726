//! Least squares with equality constraints: minimise ‖c − A·x‖₂ subject to B·x = d.
//!
//! The method is LAPACK's, the generalized RQ factorization:
//!
//! ```text
//! B = (0 R)·Q       A = Z·T·Q       y = Q·x
//! R·y₂ = d          T₁₁·y₁ = (Zᴴc)₁ − T₁₂·y₂
//! ```

mod accuracy;
mod api;
mod blocked;
mod constraints;
mod in_place;
mod scaling;
mod small;
mod substitute;

pub use accuracy::Accuracy;
pub use api::{LseError, LseScalar, solve_lse, solve_lse_with_accuracy};

use crate::kernel::{Element, Isa, dispatch};
use crate::matrix::{Matrix, Vector};
use scaling::Scaling;

/// Column-major data of matching sizes, with P ≤ N ≤ M + P and N > 0.
pub(crate) struct Problem<'a, T> {
    pub a: Matrix<'a, T>,
    pub b: Matrix<'a, T>,
    pub c: Vector<'a, T>,
    pub d: Vector<'a, T>,
    pub x: Vector<'a, T>,
    /// [`workspace_len`] elements.
    pub work: Vector<'a, T>,
    /// Whether to estimate the solution's [`Accuracy`].
    pub estimate: bool,
}

/// At most LAPACK's minimum of M + N + P.
#[inline(always)]
pub(crate) fn workspace_len(m: usize, n: usize, p: usize) -> usize {
    m.min(n) + n + p
}

impl<'a, T: Element> Problem<'a, T> {
    /// N − P, the dimension of the constraints' null space.
    #[inline(always)]
    fn freedom(&self) -> usize {
        self.a.columns() - self.b.rows()
    }

    /// Column j of (A c).
    #[inline(always)]
    fn column(&self, j: usize) -> Vector<'a, T> {
        if j < self.a.columns() { self.a.column(j) } else { self.c }
    }

    /// Where T stands, on and above the diagonal, once A is factored.
    #[inline(always)]
    fn t(&self) -> Matrix<'a, T> {
        self.a.row_range(0..self.a.rows().min(self.a.columns()))
    }

    /// Where R stands, on and above the diagonal, once B is factored.
    #[inline(always)]
    fn r(&self) -> Matrix<'a, T> {
        self.b.column_range(self.freedom()..self.b.columns())
    }
}

/// The triangle that has an exact zero on its diagonal.
#[derive(Clone, Copy)]
pub(crate) enum Singular {
    R,
    T,
}

pub(crate) type Outcome<R> = Result<Option<Accuracy<R>>, Singular>;

/// Leaves x, T, R and the residual as LAPACK does. Needs the default floating-point state.
#[inline(always)]
pub(crate) fn solve<T: Element>(problem: &Problem<'_, T>) -> Outcome<T::Real> {
    dispatch!(isa => {
        if small::solve(isa, problem).is_some() {
            let residual = problem.c.part(problem.freedom()..problem.c.len());
            return Ok(problem.estimate.then(|| accuracy::estimate(isa, problem, &[(residual, 0)])));
        }
        // Nearly all data need no scaling, and finding out first would cost a pass over A.
        blocked::solve(isa, problem, None).unwrap_or_else(|| solve_carefully(isa, problem))
    })
}

#[cold]
#[inline(never)]
fn solve_carefully<T: Element, I: Isa>(isa: I, problem: &Problem<'_, T>) -> Outcome<T::Real> {
    let scaling = Scaling::apply(problem);
    let outcome =
        if scaling.has_headroom { blocked::solve(isa, problem, Some(&scaling)) } else { None };
    let outcome = outcome.unwrap_or_else(|| in_place::solve(isa, problem, &scaling));
    scaling.restore_factors(problem);
    outcome
}
