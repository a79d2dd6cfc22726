//! The same factorization as [`super::blocked`], one reflector at a time in the caller's arrays.
//!
//! It serves when no scratch can be had, and for a matrix that spans nearly the whole number range.

use super::scaling::Scaling;
use super::{Outcome, Problem, substitute};
use crate::factor::unblocked::{self, Normalize, Pivot};
use crate::kernel::{Element, Isa, compiled, vector};

pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &Problem<'_, T>,
    scaling: &Scaling,
) -> Outcome<T::Real> {
    let Problem { a, b, c, work, .. } = *problem;
    let (m, n, p) = (a.rows(), a.columns(), b.rows());
    // J·Bᵀ·J and J·Aᵀ.
    let flipped = b.mirrored().transposed().mirrored();
    let mirrored = a.mirrored().transposed();
    // The start of the workspace is for the substitution.
    let (alphas, squares) = work.part(work.len() - 2 * p..work.len()).split_at(p);

    compiled!(
        isa,
        for k in 0..p {
            let pivot = unblocked::eliminate(isa, flipped, k, mirrored, Normalize::Always);
            alphas.set(k, pivot.alpha);
            squares.set(k, T::from_real(pivot.square));
        }
    );
    unblocked::triangularize(isa, a, c.as_column(), Normalize::Always);
    let tail = compiled!(isa, vector::norm(isa, c.part(m.min(n)..m)));
    substitute::finish(isa, problem, Some(scaling), tail, &|y| {
        substitute::back_transform(y, p, |k| {
            let pivot = Pivot { alpha: alphas.get(k), square: squares.get(k).re() };
            (pivot.reflector(), flipped.column(k).part(k + 1..n))
        });
    })
}
