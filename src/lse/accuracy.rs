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
//!
//! Without constraints nothing mixes the columns, and the backward error of each is relative to its
//! own length dⱼ. The bound is then sharper where unknowns differ in unit:
//!
//! ```text
//! ‖Δx‖ ≤ ε·‖T⁻¹‖·(2·Σ dⱼ|xⱼ| + (1 + √N·‖D·T⁻¹‖)·‖r‖)
//! ```

use super::problem::Problem;
use crate::factor::Triangle;
use crate::factor::norm_estimate::{self, Operator};
// These negate their products, which does not matter to a norm.
use crate::factor::triangular_product::{
    negate_in_place as multiply, negate_transposed_in_place as multiply_transposed,
};
use crate::kernel::{Element, dispatched, vector};
use crate::matrix::{MatRef, Real, Scalar, VecMut};

/// Estimates of a solution's accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy<R> {
    /// The reciprocal of the 2-norm condition number of B, with its rows scaled to unit length.
    pub constraint_rcond: R,
    /// The smallest singular value of A on the null space of B, divided by the largest one of A.
    pub objective_rcond: R,
    /// A bound on the relative error of x in the 2-norm. Unless it is below one, no digit of x
    /// can be trusted.
    pub error_bound: R,
}

impl<R> Accuracy<R> {
    /// The accuracy of a problem with no unknowns.
    pub(crate) fn exact() -> Self
    where
        R: Real,
    {
        Self { constraint_rcond: R::ONE, objective_rcond: R::ONE, error_bound: R::ZERO }
    }

    /// The accuracy of a problem with no answer.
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

/// Judges a solution from its factors. The caller's unknown j is 2^`units(j)` times the stored one.
///
/// This overwrites d with the lengths of R's rows, and uses up N elements of the workspace.
#[inline(never)]
pub(super) fn estimate<T: Element>(
    problem: &mut Problem<'_, T>,
    units: &dyn Fn(usize) -> i32,
) -> Accuracy<T::Real> {
    let [m, n, p] = problem.sizes();
    for i in 0..p {
        problem.d[i] = T::from_real(dispatched::norm(problem.r().row(i).part(i..)));
    }
    let mut work = problem.work.take_front(n);
    let factors = Factors::new(problem, units);
    let t11_inverse = factors.t11_inverse(&mut work);
    let sensitivity = match p {
        0 => factors.columnwise(t11_inverse, &mut work),
        _ => factors.normwise(t11_inverse, &mut work),
    };
    // ε is a few roundings, growing slowly with the length of the sums.
    let first_order = sensitivity * T::Real::EPSILON.to_f64() * ((m + n) as f64).sqrt().sqrt();
    // The bound so far is relative to the computed x. The true x may be smaller by that much.
    let bound = match dispatched::norm(problem.x.rb()).is_finite() {
        true => first_order / (1.0 - first_order).max(0.5),
        false => f64::NAN,
    };
    let reciprocal = |order: usize, condition: f64, exponent: i32| {
        let rcond = (1.0 / condition).shifted(exponent);
        Real::from_f64(if order == 0 || rcond > 1.0 { 1.0 } else { rcond })
    };
    let spread = factors.largest_unit - factors.smallest_unit;
    Accuracy {
        constraint_rcond: reciprocal(p, factors.b(&mut work) * factors.b_inverse(&mut work), 0),
        objective_rcond: reciprocal(n - p, factors.a(&mut work) * t11_inverse, -spread),
        error_bound: Real::from_f64(bound),
    }
}

/// Estimates the 2-norms of products of the factors, where R has rows of unit length. Each estimate
/// takes a workspace of N elements.
struct Factors<'a, T> {
    problem: &'a Problem<'a, T>,
    units: &'a dyn Fn(usize) -> i32,
    smallest_unit: i32,
    largest_unit: i32,
}

impl<'a, T: Element> Factors<'a, T> {
    fn new(problem: &'a Problem<'a, T>, units: &'a dyn Fn(usize) -> i32) -> Self {
        let all = (0..problem.x.len()).map(units);
        let (smallest_unit, largest_unit) =
            (all.clone().min().unwrap_or(0), all.max().unwrap_or(0));
        Self { problem, units, smallest_unit, largest_unit }
    }

    /// The factor of ε in the first bound.
    fn normwise(&self, t11_inverse: f64, work: &mut VecMut<'_, T>) -> f64 {
        let Self { problem, .. } = *self;
        let b_frobenius = (problem.d.len() as f64).sqrt();
        work.fill_with(|j| T::from_real(self.column_length(j)));
        let a_frobenius = dispatched::norm(work.rb()).to_f64();
        let kappa_a = a_frobenius * t11_inverse;
        let kappa_b = b_frobenius * self.weighted_b_inverse(work);
        let residual = dispatched::norm(problem.residual()).to_f64();
        let mut sum = 2.0 * (kappa_a + kappa_b);
        if problem.freedom() > 0 && residual != 0.0 {
            let rho = residual / a_frobenius / dispatched::norm(problem.x.rb()).to_f64();
            let coupling = b_frobenius * self.coupling(work) / a_frobenius;
            sum += rho * kappa_a * (1.0 + kappa_a * (1.0 + coupling));
        }
        sum
    }

    /// The factor of ε in the second bound, divided by ‖x‖.
    fn columnwise(&self, t_inverse: f64, work: &mut VecMut<'_, T>) -> f64 {
        let (x, t) = (self.problem.x.rb(), self.problem.t());
        let weigh = |mut v: VecMut<'_, T>| v.update(|j, entry| entry.times(self.column_length(j)));
        let condition = (x.len() as f64).sqrt()
            * self.norm(
                work.rb_mut(),
                &[&|v| solve(t, v), &weigh],
                &[&weigh, &|v| solve_transposed(t, v)],
            );
        let modulus = |j: usize| vector::scaled_norm(1, &|_| x[j]).to_f64();
        let fitted: f64 = (0..x.len()).map(|j| self.column_length(j).to_f64() * modulus(j)).sum();
        let residual = dispatched::norm(self.problem.residual()).to_f64();
        let perturbation = 2.0 * fitted + (1.0 + condition) * residual;
        let x_norm = vector::scaled_norm(x.len(), &|j| {
            modulus(j).shifted((self.units)(j) - self.largest_unit)
        });
        // First-order terms mean nothing once rounding can make the columns dependent.
        let share = if perturbation == 0.0 { 0.0 } else { perturbation / x_norm * t_inverse };
        share.larger(2.0 * condition)
    }

    fn column_length(&self, j: usize) -> T::Real {
        let t = self.problem.t();
        dispatched::norm(t.column(j).part(..t.rows().min(j + 1)))
    }

    /// ‖T‖ in the caller's units, divided by the scale of its largest column.
    fn a(&self, work: &mut VecMut<'_, T>) -> f64 {
        let t = self.problem.t();
        let convert = |mut v: VecMut<'_, T>| {
            v.update(|j, entry| entry.shifted(self.smallest_unit - (self.units)(j)));
        };
        self.norm(
            work.rb_mut(),
            &[&convert, &|v| multiply(t, v)],
            &[&|v| multiply_transposed(t, v), &convert],
        )
    }

    /// ‖T₁₁⁻¹‖ in the caller's units, divided by the scale of the largest unknown.
    fn t11_inverse(&self, work: &mut VecMut<'_, T>) -> f64 {
        let free = self.problem.freedom();
        let t11 = self.problem.t().block(..free, ..free);
        let convert = |mut v: VecMut<'_, T>| {
            v.update(|j, entry| entry.shifted((self.units)(j) - self.largest_unit));
        };
        self.norm(
            work.part_mut(..free),
            &[&|v| solve(t11, v), &convert],
            &[&convert, &|v| solve_transposed(t11, v)],
        )
    }

    /// ‖R‖.
    fn b(&self, work: &mut VecMut<'_, T>) -> f64 {
        let (r, lengths) = (self.problem.r(), self.problem.d.rb());
        let shrink = |mut v: VecMut<'_, T>| v.update(|i, entry| entry.over(lengths[i].re()));
        self.norm(
            work.part_mut(..r.rows()),
            &[&|v| multiply(r, v), &shrink],
            &[&shrink, &|v| multiply_transposed(r, v)],
        )
    }

    /// ‖R⁻¹‖.
    fn b_inverse(&self, work: &mut VecMut<'_, T>) -> f64 {
        let v = work.part_mut(..self.problem.d.len());
        self.norm(v, &[&|v| self.solve_r(v)], &[&|v| self.solve_r_transposed(v)])
    }

    /// ‖(−T₁₁⁻¹T₁₂; I)·R⁻¹‖.
    fn weighted_b_inverse(&self, work: &mut VecMut<'_, T>) -> f64 {
        let free = self.problem.freedom();
        let (t11, t12) = self.problem.t().row_range(..free).split_at_column(free);
        let plain = |v: VecMut<'_, T>| {
            let (mut v1, mut v2) = v.split_at(free);
            self.solve_r(v2.rb_mut());
            v1.zero();
            dispatched::subtract_product(v1.rb_mut(), t12, v2.rb());
            solve(t11, v1);
        };
        let transposed = |v: VecMut<'_, T>| {
            let (mut v1, mut v2) = v.split_at(free);
            solve_transposed(t11, v1.rb_mut());
            dispatched::subtract_product(v2.rb_mut(), t12.transposed(), v1.rb());
            self.solve_r_transposed(v2);
            v1.zero();
        };
        self.norm(work.rb_mut(), &[&plain], &[&transposed])
    }

    /// ‖T₂₂·R⁻¹‖.
    fn coupling(&self, work: &mut VecMut<'_, T>) -> f64 {
        let free = self.problem.freedom();
        let t22 = self.problem.t().block(free.., free..);
        self.norm(
            work.part_mut(..t22.columns()),
            &[&|v| self.solve_r(v), &|v| multiply(t22, v)],
            &[&|v| multiply_transposed(t22, v), &|v| self.solve_r_transposed(v)],
        )
    }

    fn solve_r(&self, mut v: VecMut<'_, T>) {
        v.update(|i, entry| entry.times(self.problem.d[i].re()));
        solve(self.problem.r(), v);
    }

    fn solve_r_transposed(&self, mut v: VecMut<'_, T>) {
        solve_transposed(self.problem.r(), v.rb_mut());
        v.update(|i, entry| entry.times(self.problem.d[i].re()));
    }

    /// The norm of a product, given its factors and those of its transpose in the order they act.
    fn norm(
        &self,
        v: VecMut<'_, T>,
        plain: &[Operator<'_, T>],
        transposed: &[Operator<'_, T>],
    ) -> f64 {
        norm_estimate::estimate(v, [plain, transposed], None).to_f64()
    }
}

fn solve<T: Element>(upper: MatRef<'_, T>, v: VecMut<'_, T>) {
    Triangle::new(upper).substitute(v);
}

fn solve_transposed<T: Element>(upper: MatRef<'_, T>, v: VecMut<'_, T>) {
    Triangle::new(upper).flipped().substitute(v.reversed());
}
