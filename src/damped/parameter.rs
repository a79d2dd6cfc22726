//! Moré's search for the Levenberg–Marquardt parameter.
//!
//! With x(λ) the solution for the damping √λ·D, the excess φ(λ) = ‖D·x(λ)‖ − Δ is convex and
//! decreasing. Either φ(0) ≤ Δ/10, or we look for |φ(λ)| ≤ Δ/10 by Newton's method on
//! 1/‖D·x‖ − 1/Δ, which is nearly linear, inside bounds that close in on the root.

use super::block_rows::BlockRows;
use super::shape::with_constant_shape;
use super::solve::{solve_damped, unpermute};
use super::{Arrow, Ranking, Shape, Step, System};
use crate::kernel::tuning::SCALAR_NORM_TERMS;
use crate::kernel::{Isa, dispatch, vector};
use crate::matrix::{Real, VecMut};

/// The search ends after this many damped solves, as MINPACK's and SLICOT's do.
const MAX_ITERATIONS: usize = 10;

/// The accepted excess, as a share of the radius.
const SLACK: f64 = 0.1;

/// Returns λ, starting from `guess`, and leaves its step. `change` receives −R·z.
///
/// Needs at least one unknown. The `rankings` are for R, and for S where that may be singular.
#[inline(never)]
pub(crate) fn find_parameter(
    system: &mut System<'_>,
    rankings: &[Ranking; 2],
    [radius, guess]: [f64; 2],
    step: &mut Step<'_>,
    change: &mut VecMut<'_, f64>,
) -> f64 {
    dispatch!(isa => with_constant_shape!(shape = system.shape, isa => {
        let n = shape.order();
        let weights = change.part_mut(..n).into_slice();
        let parameter = Search { isa, shape, system, step, radius, weights }.run(rankings, guess);
        if parameter.is_none() {
            let (mut blocks, mut border) = BlockRows::of(shape, system, &mut step.s, step.z.rb_mut());
            blocks.copy_r_to_s();
            border.copy_r_to_s();
        }
        let z = step.z.rb().part(..n);
        Arrow::upper(shape, system.r.rb()).negated_product(isa, change.part_mut(..n), z);
        unpermute(system.pivots, z, step.x.rb_mut());
        parameter.unwrap_or(0.0)
    }))
}

/// The search works in the order of z throughout, with x as workspace.
struct Search<'a, 'b, 'c, I> {
    isa: I,
    /// The system's shape, which may be a constant here.
    shape: Shape,
    system: &'a mut System<'b>,
    step: &'a mut Step<'c>,
    radius: f64,
    /// The diagonal of Pᵀ·D·P.
    weights: &'a mut [f64],
}

/// The triangle that gave the latest step.
#[derive(Clone, Copy)]
enum Factor {
    R,
    S,
}

impl<I: Isa> Search<'_, '_, '_, I> {
    /// Searches for λ. Gives `None` if the Gauss–Newton step is accepted, which leaves no S.
    #[inline(always)] // This keeps a constant shape constant.
    fn run(&mut self, [of_r, of_s]: &[Ranking; 2], guess: f64) -> Option<f64> {
        let (isa, shape, radius) = (self.isa, self.shape, self.radius);
        for (j, weight) in self.weights.iter_mut().enumerate() {
            *weight = self.system.damping[self.system.pivots.get(j)];
        }

        // The Gauss–Newton step.
        let (r, step) = (Arrow::upper(shape, self.system.r.rb()), &mut *self.step);
        r.rank(isa, *of_r, 0.0, &mut step.ranks, step.work.rb_mut());
        step.z.part_mut(..shape.order()).copy_from(self.system.q.part(..shape.order()));
        r.solve(isa, step.ranks.rb(), step.z.rb_mut());
        let mut length = self.weighted_length();
        let mut excess = length - radius;
        if excess <= SLACK * radius {
            return None;
        }

        // Newton's step from zero falls short of the root, and ‖D⁻¹Jᵀb‖/Δ is beyond it.
        let is_regular = shape.is_full(self.step.ranks.rb());
        let mut lower = if is_regular { self.newton_step(Factor::R, length).max(0.0) } else { 0.0 };
        let gradient = self.gradient_norm();
        let mut upper = gradient / radius;
        if upper == 0.0 {
            upper = f64::MIN_POSITIVE / radius.min(SLACK);
        }
        let mut parameter = guess.max(lower).min(upper);
        if radius.is_nan() || guess.is_nan() {
            parameter = f64::NAN;
        } else if parameter == 0.0 {
            parameter = gradient / length;
        }

        // Positive damping only improves on a regular R.
        let is_clear = is_regular && !self.weights.iter().any(|&weight| weight < 0.0);
        let ranking = if is_clear { &Ranking::FirstZero } else { of_s };
        for iteration in 1..=MAX_ITERATIONS {
            if parameter == 0.0 {
                parameter = f64::MIN_POSITIVE.max(0.001 * upper);
            }
            solve_damped(isa, self.system, parameter.sqrt(), ranking, self.step);
            length = self.weighted_length();
            let previous = std::mem::replace(&mut excess, length - radius);
            // With a singular R, the step may stay inside the radius however small λ becomes.
            let is_stuck = lower == 0.0 && excess <= previous && previous < 0.0;
            if excess.abs() <= SLACK * radius
                || is_stuck
                || iteration == MAX_ITERATIONS
                || length == 0.0
                || !length.is_finite()
            {
                break;
            }
            if excess > 0.0 {
                lower = lower.max(parameter);
            } else {
                upper = upper.min(parameter);
            }
            parameter = lower.max(parameter + self.newton_step(Factor::S, length));
        }
        Some(parameter)
    }

    #[inline(always)]
    fn norm_of_x(&self) -> f64 {
        // A register would have to wait for the entries that have just been stored one by one.
        let x = self.step.x.rb().part(..self.weights.len());
        let square = if x.len() <= SCALAR_NORM_TERMS {
            vector::scalar_dot(self.isa, x, x)
        } else {
            f64::NAN
        };
        if square.is_safe_square() { square.sqrt() } else { vector::compiled_norm(self.isa, x) }
    }

    /// Returns ‖D·z‖, and leaves D·z in x.
    #[inline(always)]
    fn weighted_length(&mut self) -> f64 {
        self.step.x.part_mut(..self.weights.len()).fill_with(|j| self.weights[j] * self.step.z[j]);
        self.norm_of_x()
    }

    /// (φ/Δ) / ‖U⁻ᵀ·D·(D·z/‖D·z‖)‖². This must come straight after [`Self::weighted_length`].
    #[inline(always)]
    fn newton_step(&mut self, factor: Factor, length: f64) -> f64 {
        let (shape, r, Step { s, x, ranks, .. }) =
            (self.shape, self.system.r.rb(), &mut *self.step);
        let triangle = match factor {
            Factor::R => Arrow::upper(shape, r),
            Factor::S => Arrow::lower(shape, r, s.diagonal.rb(), s.coupling.rb()),
        };
        let mut x = x.part_mut(..self.weights.len());
        x.update(|j, entry| self.weights[j] * (entry / length));
        triangle.solve_transposed(self.isa, ranks.rb(), x);
        let slope = self.norm_of_x();
        if slope == 0.0 { 0.0 } else { (length - self.radius) / self.radius / slope / slope }
    }

    /// ‖D⁻¹·Rᵀ·q‖. Meanwhile z holds q, at a scale at which the product stays in range.
    #[inline(always)]
    fn gradient_norm(&mut self) -> f64 {
        let (n, Step { z, x, .. }) = (self.weights.len(), &mut *self.step);
        let (q, mut z, mut x) = (self.system.q.part(..n), z.part_mut(..n), x.part_mut(..n));
        let scale = vector::largest(self.isa, q).normalizer();
        z.fill_with(|j| q[j] * scale);
        Arrow::upper(self.shape, self.system.r.rb()).negated_transposed_product(
            self.isa,
            x.rb_mut(),
            z.rb(),
        );
        x.update(|j, entry| entry / self.weights[j]);
        self.norm_of_x() / scale
    }
}
