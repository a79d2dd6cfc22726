//! Moré's search for the Levenberg–Marquardt parameter.
//!
//! With x(λ) the solution for the damping √λ·D, the excess φ(λ) = ‖D·x(λ)‖ − Δ is convex and
//! decreasing. Either φ(0) ≤ Δ/10, or we look for |φ(λ)| ≤ Δ/10 by Newton's method on
//! 1/‖D·x‖ − 1/Δ, which is nearly linear, inside bounds that close in on the root.

use super::block_rows::BlockRows;
use super::solve::{solve_damped, unpermute};
use super::{Ranking, Step, System};
use crate::kernel::{Isa, dispatch, vector};
use crate::matrix::{Real, VecMut};

/// The search ends after this many damped solves, as MINPACK's and SLICOT's do.
const MAX_ITERATIONS: usize = 10;

/// The accepted excess, as a share of the radius.
const SLACK: f64 = 0.1;

/// Returns λ, starting from `guess`, and leaves its step. `change` receives −R·z.
///
/// Needs at least one unknown. The `rankings` are for R, and for S where that may be singular.
pub(crate) fn find_parameter<'a>(
    system: System<'a>,
    rankings: [Ranking; 2],
    radius: f64,
    guess: f64,
    step: Step<'a>,
    change: VecMut<'a, f64>,
) -> f64 {
    dispatch!(isa => {
        let mut search = Search { isa, system, step, radius, weights: change };
        let parameter = search.run(rankings, guess);
        let Search { mut system, mut step, weights: change, .. } = search;
        if parameter.is_none() {
            let (mut blocks, mut border) =
                BlockRows::of(system.shape, &mut system, &mut step.s, step.z.rb_mut());
            blocks.copy_r_to_s();
            border.copy_r_to_s();
        }
        system.triangle_r().negated_product(isa, change, step.z.rb());
        unpermute(system.pivots, step.z.rb(), step.x);
        parameter.unwrap_or(0.0)
    })
}

/// [`find_parameter`] for a caller that wants only z and λ. R must be regular but for last rows of zeros, in
/// which q is zero too.
pub(crate) fn find_step<'a>(
    system: System<'a>,
    radius: f64,
    guess: f64,
    step: Step<'a>,
    work: VecMut<'a, f64>,
) -> f64 {
    dispatch!(isa => {
        let mut search = Search { isa, system, step, radius, weights: work };
        search.run([Ranking::FirstZero; 2], guess).unwrap_or(0.0)
    })
}

/// The search works in the order of z throughout, with x as workspace.
struct Search<'a, I> {
    isa: I,
    system: System<'a>,
    step: Step<'a>,
    radius: f64,
    /// The diagonal of Pᵀ·D·P.
    weights: VecMut<'a, f64>,
}

/// The triangle that gave the latest step.
#[derive(Clone, Copy)]
enum Factor {
    R,
    S,
}

impl<I: Isa> Search<'_, I> {
    /// Searches for λ. Gives `None` if the Gauss–Newton step is accepted, which leaves no S.
    fn run(&mut self, [of_r, of_s]: [Ranking; 2], guess: f64) -> Option<f64> {
        let (isa, shape, radius) = (self.isa, self.system.shape, self.radius);
        self.weights.fill_with(|j| self.system.damping_of(j));

        // The Gauss–Newton step.
        let (r, step) = (self.system.triangle_r(), &mut self.step);
        r.rank(isa, of_r, 0.0, &mut step.ranks, step.work.rb_mut());
        step.z.copy_from(self.system.q);
        r.solve(isa, step.ranks.rb(), step.z.rb_mut());
        let mut length = self.weighted_length();
        let mut excess = length - radius;
        if excess <= SLACK * radius {
            return None;
        }

        // Newton's step from zero falls short of the root, and ‖D⁻¹Jᵀb‖/Δ is beyond it.
        let is_regular = (0..shape.triangles())
            .all(|index| self.step.ranks.get(index) == shape.span(index).len());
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
        let is_clear = is_regular && !self.weights.rb().iter().any(|weight| weight < 0.0);
        let ranking = if is_clear { Ranking::FirstZero } else { of_s };
        for iteration in 1..=MAX_ITERATIONS {
            if parameter == 0.0 {
                parameter = f64::MIN_POSITIVE.max(0.001 * upper);
            }
            solve_damped(isa, &mut self.system, parameter.sqrt(), &ranking, &mut self.step);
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

    fn norm_of_x(&self) -> f64 {
        vector::compiled_norm(self.isa, self.step.x.rb())
    }

    /// Returns ‖D·z‖, and leaves D·z in x.
    fn weighted_length(&mut self) -> f64 {
        self.step.x.fill_with(|j| self.weights[j] * self.step.z[j]);
        self.norm_of_x()
    }

    /// (φ/Δ) / ‖U⁻ᵀ·D·(D·z/‖D·z‖)‖². This must come straight after [`Self::weighted_length`].
    fn newton_step(&mut self, factor: Factor, length: f64) -> f64 {
        let triangle = match factor {
            Factor::R => self.system.triangle_r(),
            Factor::S => self.system.triangle_s(&self.step.s),
        };
        self.step.x.update(|j, entry| self.weights[j] * (entry / length));
        triangle.solve_transposed(self.isa, self.step.ranks.rb(), self.step.x.rb_mut());
        let slope = self.norm_of_x();
        if slope == 0.0 { 0.0 } else { (length - self.radius) / self.radius / slope / slope }
    }

    /// ‖D⁻¹·Rᵀ·q‖. Meanwhile z holds q, at a scale at which the product stays in range.
    fn gradient_norm(&mut self) -> f64 {
        let Self { isa, system, step, weights, .. } = self;
        let scale = vector::largest(*isa, system.q).normalizer();
        step.z.fill_with(|j| system.q[j] * scale);
        system.triangle_r().negated_transposed_product(*isa, step.x.rb_mut(), step.z.rb());
        step.x.update(|j, entry| entry / weights[j]);
        self.norm_of_x() / scale
    }
}
