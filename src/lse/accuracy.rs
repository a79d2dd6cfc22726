//! How far to trust x: the first-order perturbation bound of Eldén, in Cox and Higham's form.
//!
//! With backward errors of relative size ε in A, B, c and d, and ρ = ‖r‖/(‖A‖·‖x‖),
//!
//! ```text
//! ‖Δx‖/‖x‖ ≤ ε·(2·κB + (2 + ρ)·κA + (1 + ‖B‖·‖T₂₂R⁻¹‖/‖A‖)·κA²·ρ)
//! κA = ‖A‖·‖T₁₁⁻¹‖        κB = ‖B‖·‖(−T₁₁⁻¹T₁₂; I)·R⁻¹‖
//! ```
//!
//! ‖A‖ and ‖B‖ are Frobenius norms. The RQ factorization is backward stable row by row, so B is
//! taken with rows of unit length, and the scale of a constraint does not matter.

use super::Problem;
use super::scaling::Scaled;
use crate::factor::norm_estimate::{self, Operator};
use crate::factor::{Triangle, subtract_upper, subtract_upper_transposed};
use crate::kernel::{Element, Isa, compiled, vector};
use crate::matrix::{Matrix, Real, Scalar, Vector};

/// Estimates of a solution's accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy<R> {
    /// The reciprocal of the 2-norm condition number of B, with its rows scaled to unit length.
    pub constraint_rcond: R,
    /// The smallest singular value of A on the null space of B, over the largest one of A.
    pub objective_rcond: R,
    /// A bound on the relative error of x in the 2-norm. Unless it is below one, no digit of x
    /// can be trusted.
    pub error_bound: R,
}

impl<R> Accuracy<R> {
    /// That of a problem with no unknowns.
    pub(crate) fn exact() -> Self
    where
        R: Real,
    {
        Self { constraint_rcond: R::ONE, objective_rcond: R::ONE, error_bound: R::ZERO }
    }

    /// That of a problem with no answer.
    pub(crate) fn singular() -> Self
    where
        R: Real,
    {
        Self {
            constraint_rcond: R::ZERO,
            objective_rcond: R::ZERO,
            error_bound: R::from_f64(f64::INFINITY),
        }
    }

    pub(crate) fn is_trustworthy(&self) -> bool
    where
        R: Real,
    {
        self.error_bound < R::ONE
    }
}

/// The residual comes in parts, each with its exponent relative to that of A·x.
#[inline(never)]
pub(super) fn estimate<T: Element, I: Isa>(
    isa: I,
    problem: &Problem<'_, T>,
    residual: &[Scaled<'_, T>],
) -> Accuracy<T::Real> {
    let (free, p) = (problem.freedom(), problem.d.len());
    let norms = Norms::estimate(isa, problem);
    let x_norm = length(isa, problem.x);

    let b_frobenius = (p as f64).sqrt();
    let kappa_a = (norms.a_frobenius * norms.t11_inverse).to_f64();
    let kappa_b = b_frobenius * norms.weighted_b_inverse.to_f64();
    let rho: f64 = residual
        .iter()
        .map(|&(part, exponent)| ratio(length(isa, part), exponent, [norms.a_frobenius, x_norm]))
        .sum();
    let mut sum = 2.0 * (kappa_a + kappa_b);
    if free > 0 && rho != 0.0 {
        let coupling = b_frobenius * (norms.coupling / norms.a_frobenius).to_f64();
        sum += rho * kappa_a * (1.0 + kappa_a * (1.0 + coupling));
    }
    // ε is a few roundings, growing slowly with the length of the sums.
    let first_order =
        sum * T::Real::EPSILON.to_f64() * ((problem.c.len() + free + p) as f64).sqrt().sqrt();
    // That is relative to the computed x. For the true one, divide by what may be left of it.
    let bound =
        if x_norm.is_finite() { first_order / (1.0 - first_order).max(0.5) } else { f64::NAN };
    let reciprocal = |order: usize, condition: T::Real| match T::Real::ONE / condition {
        rcond if order == 0 || rcond > T::Real::ONE => T::Real::ONE,
        rcond => rcond,
    };
    Accuracy {
        constraint_rcond: reciprocal(p, norms.b * norms.b_inverse),
        objective_rcond: reciprocal(free, norms.a * norms.t11_inverse),
        error_bound: Real::from_f64(bound),
    }
}

/// 2-norms unless named otherwise, where R has rows of unit length.
struct Norms<R> {
    a_frobenius: R,
    a: R,
    t11_inverse: R,
    b: R,
    b_inverse: R,
    /// (−T₁₁⁻¹T₁₂; I)·R⁻¹
    weighted_b_inverse: R,
    /// T₂₂·R⁻¹
    coupling: R,
}

impl<R: Real> Norms<R> {
    fn estimate<T: Element<Real = R>, I: Isa>(isa: I, problem: &Problem<'_, T>) -> Self {
        let (t, r, free, n) = (problem.t(), problem.r(), problem.freedom(), problem.x.len());
        let (top, p) = (t.rows(), n - free);
        let (t11, t12, t22) =
            (t.block(0..free, 0..free), t.block(0..free, free..n), t.block(free..top, free..n));
        let (v, rest) = problem.work.split_at(n);
        let (spare, lengths) = rest.split_at(top);
        lengths.fill_with(|i| T::from_real(length(isa, r.row(i).part(i..p))));
        v.fill_with(|j| T::from_real(length(isa, t.column(j).part(0..top.min(j + 1)))));

        let stretch = |v: Vector<'_, T>| v.fill_with(|i| v.get(i).times(lengths.get(i).re()));
        let shrink = |v: Vector<'_, T>| v.fill_with(|i| v.get(i).over(lengths.get(i).re()));
        let couple = |y: Vector<'_, T>, a: Matrix<'_, T>, x: Vector<'_, T>| {
            compiled!(isa, vector::subtract_product(isa, y, a, x))
        };
        let r_inverse: [Operator<'_, T>; 2] = [
            &|v| {
                stretch(v);
                solve(isa, r, v);
            },
            &|v| {
                solve_transposed(isa, r, v);
                stretch(v);
            },
        ];
        let scaled_r: [Operator<'_, T>; 2] = [
            &|v| {
                multiply(isa, r, v, problem.d);
                shrink(v);
            },
            &|v| {
                shrink(v);
                multiply_transposed(isa, r, v, problem.d);
            },
        ];
        let weighted_inverse: [Operator<'_, T>; 2] = [
            &|v| {
                let (v1, v2) = v.split_at(free);
                r_inverse[0](v2);
                v1.zero();
                couple(v1, t12, v2);
                solve(isa, t11, v1);
            },
            &|v| {
                let (v1, v2) = v.split_at(free);
                solve_transposed(isa, t11, v1);
                couple(v2, t12.transposed(), v1);
                r_inverse[1](v2);
                v1.zero();
            },
        ];
        let coupling: [Operator<'_, T>; 2] = [
            &|v| {
                r_inverse[0](v);
                multiply(isa, t22, v, spare);
            },
            &|v| {
                multiply_transposed(isa, t22, v, spare);
                r_inverse[1](v);
            },
        ];
        let norm = |order: usize, operators: [Operator<'_, T>; 2]| {
            norm_estimate::estimate(isa, v.part(0..order), operators)
        };
        Self {
            a_frobenius: length(isa, v),
            a: norm(
                n,
                [&|v| multiply(isa, t, v, spare), &|v| multiply_transposed(isa, t, v, spare)],
            ),
            t11_inverse: norm(free, [&|v| solve(isa, t11, v), &|v| solve_transposed(isa, t11, v)]),
            b: norm(p, scaled_r),
            b_inverse: norm(p, r_inverse),
            weighted_b_inverse: norm(n, weighted_inverse),
            coupling: norm(p, coupling),
        }
    }
}

fn length<T: Element, I: Isa>(isa: I, v: Vector<'_, T>) -> T::Real {
    compiled!(isa, vector::norm(isa, v))
}

fn solve<T: Element, I: Isa>(isa: I, upper: Matrix<'_, T>, v: Vector<'_, T>) {
    compiled!(isa, Triangle::new(upper).solve(isa, v));
}

fn solve_transposed<T: Element, I: Isa>(isa: I, upper: Matrix<'_, T>, v: Vector<'_, T>) {
    compiled!(isa, Triangle::new(upper).solve_transposed(isa, v));
}

/// v ← −(U·v; 0). The sign does not matter to a norm.
fn multiply<T: Element, I: Isa>(
    isa: I,
    upper: Matrix<'_, T>,
    v: Vector<'_, T>,
    buffer: Vector<'_, T>,
) {
    let buffer = buffer.part(0..upper.rows());
    buffer.zero();
    compiled!(isa, subtract_upper(isa, buffer, upper, v));
    v.zero();
    v.part(0..upper.rows()).copy_from(buffer);
}

/// The transpose of [`multiply`].
fn multiply_transposed<T: Element, I: Isa>(
    isa: I,
    upper: Matrix<'_, T>,
    v: Vector<'_, T>,
    buffer: Vector<'_, T>,
) {
    let buffer = buffer.part(0..upper.rows());
    buffer.copy_from(v.part(0..upper.rows()));
    v.zero();
    compiled!(isa, subtract_upper_transposed(isa, v, upper, buffer));
}

/// value·2^exponent over the product of `divisors`, with no overflow on the way.
fn ratio<R: Real>(value: R, mut exponent: i32, divisors: [R; 2]) -> f64 {
    if value == R::ZERO {
        return 0.0;
    }
    let own = value.exponent().unwrap_or(0);
    let mut quotient = value.shifted(-own).to_f64();
    for divisor in divisors {
        let size = divisor.exponent().unwrap_or(0);
        quotient /= divisor.shifted(-size).to_f64();
        exponent -= size;
    }
    quotient.shifted(exponent + own)
}
