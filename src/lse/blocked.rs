//! The generalized RQ factorization on the blocked kernels, in one pass over A.
//!
//! With J the reversal, the RQ factorization of B is the QR factorization J·Bᵀ·J = H·(J·Rᵀ·J; 0),
//! and Qᴴ = J·H̄·J. So a few rows of A at a time are mirrored, multiplied by H̄, mirrored back and
//! folded into T. c rides along as a last column, whose pivot ends up as the residual's norm.

use super::scaling::Scaling;
use super::{Outcome, Problem, substitute};
use crate::factor::fold::{Fold, strip_width};
use crate::factor::sweep::sweep;
use crate::factor::tall::{Chunk, Plan};
use crate::factor::{cost, threads_for};
use crate::kernel::{Element, Isa, Panels, Reach, Reflectors, Strip, compiled, lanes, vector};
use crate::matrix::{Real, Scalar, Vector};
use crate::runtime::scratch::{self, Arena, bytes_for};
use crate::runtime::threads;
use std::ops::Range;

/// The bytes of scratch in all, and the plan for A.
#[inline(always)]
fn plan<T: Element, I: Isa>(m: usize, n: usize, p: usize) -> (usize, Plan<T, I>) {
    let strip = if p > 0 { bytes_for::<T>(strip_width::<T, I>() * n) } else { 0 };
    let plan = Plan::for_rows(m, n + 1, cost::<T>(m, n + 1, p + m.min(n) / 2), strip);
    (Panels::<T, I>::bytes(n, p) + Reflectors::<T, I>::bytes(p) + plan.bytes(), plan)
}

/// Returns `None`, with the data intact, if there is no memory, or if data that have not been
/// scaled turn out to need it.
#[inline(never)]
pub(super) fn solve<T: Element, I: Isa>(
    isa: I,
    problem: &Problem<'_, T>,
    scaling: Option<&Scaling>,
) -> Option<Outcome<T::Real>> {
    let Problem { a, b, c, .. } = *problem;
    let (m, n, p) = (a.rows(), a.columns(), b.rows());
    let (bytes, plan) = plan::<T, I>(m, n, p);
    scratch::with(bytes, |mut arena| {
        let flipped = Panels::new(isa, &mut arena, n, p);
        let constraints = Reflectors::new(flipped, &mut arena, p);
        if p > 0 {
            compiled!(isa, flipped.load_flipped(b));
            sweep(&constraints, &Reach::whole(n), threads_for(cost::<T>(n, p, p / 2)));
        }
        let reduced =
            plan.reduce(isa, arena, |fold, chunk| feed(problem, &constraints, fold, chunk));
        let top = m.min(n);
        let tail = if m > n { reduced.get(n, n).re() } else { T::Real::ZERO };
        let accepted = compiled!(isa, {
            let accepted = scaling.is_some() || is_in_range(problem, flipped, reduced);
            if accepted {
                flipped.store_flipped_triangle(problem.r());
                reduced.store_columns(
                    n + 1,
                    #[inline(always)]
                    |j| if j < n { a.column(j).part(0..top.min(j + 1)) } else { c.part(0..top) },
                );
            }
            accepted
        });
        accepted.then(|| {
            substitute::finish(isa, problem, scaling, tail, &|y| back_transform(&constraints, y))
        })
    })?
}

/// Loads a chunk of the rows of [A·Qᴴ c], band by band.
#[inline(never)]
fn feed<T: Element, I: Isa>(
    problem: &Problem<'_, T>,
    constraints: &Reflectors<'_, T, I>,
    fold: &mut Fold<'_, T, I>,
    chunk: &Chunk<'_>,
) {
    let (panels, height) = (fold.panels(), strip_width::<T, I>());
    let mut start = chunk.items.start;
    while start < chunk.items.end {
        let end = chunk.items.end.min(start + fold.band());
        let first_row = fold.reserve(end - start);
        // A task writes its own rows of the band, and its worker's scratch.
        threads::for_each(fold.threads, (end - start).div_ceil(height), |worker, index| {
            let rows = start + index * height..end.min(start + (index + 1) * height);
            compiled!(
                panels.isa,
                load_rows(
                    problem,
                    constraints,
                    rows,
                    chunk.scratch(worker),
                    panels,
                    first_row + index * height
                )
            );
        });
        start = end;
    }
}

#[inline(always)]
fn load_rows<T: Element, I: Isa>(
    problem: &Problem<'_, T>,
    constraints: &Reflectors<'_, T, I>,
    rows: Range<usize>,
    mut scratch: Arena<'_>,
    target: Panels<'_, T, I>,
    first_row: usize,
) {
    let (mut a, c) = (problem.a.row_range(rows.clone()), problem.c.part(rows));
    let n = a.columns();
    if problem.b.rows() > 0 {
        let padded = a.rows().next_multiple_of(lanes::<T, I>());
        let copy = scratch.vector(padded * n).as_matrix(padded, n);
        for j in 0..n {
            vector::copy_padded(target.isa, copy.column(j), a.column(j));
        }
        let strip = Strip::of_transposed::<I>(copy.mirrored());
        for panel in 0..constraints.panels.count() {
            constraints.apply(panel, &Reach::whole(n), &strip);
        }
        a = copy.row_range(0..a.rows());
    }
    target.load_columns(
        first_row,
        #[inline(always)]
        |j| if j < n { a.column(j) } else { c },
    );
}

/// Orthogonal transformations keep sizes, so the factors tell whether the data were of safe ones.
#[inline(always)]
fn is_in_range<T: Element, I: Isa>(
    problem: &Problem<'_, T>,
    flipped: Panels<'_, T, I>,
    reduced: Panels<'_, T, I>,
) -> bool {
    let (isa, m, n, p) = (reduced.isa, problem.a.rows(), problem.a.columns(), problem.b.rows());
    let c = vector::largest(isa, reduced.column(n, 0..m.min(n + 1)));
    let d = vector::largest(isa, problem.d);
    (m == 0 || reduced.largest_upper(m.min(n), n).is_safe())
        && (p == 0 || flipped.largest_upper(p, p).is_safe())
        && (c.is_safe() || vector::largest(isa, problem.c) == T::Real::ZERO)
        && (d.is_safe() || d == T::Real::ZERO)
}

/// y ← Qᴴ·y.
fn back_transform<T: Element, I: Isa>(constraints: &Reflectors<'_, T, I>, y: Vector<'_, T>) {
    let (panels, n) = (constraints.panels, y.len());
    substitute::back_transform(
        panels.isa,
        y,
        panels.columns(),
        #[inline(always)]
        |k| (constraints.get(k), panels.column(k, k + 1..n)),
    );
}
