//! The point within the bounds that violates the constraints least, in the 2-norm and in the caller's units.
//!
//! That sum of squares is piecewise quadratic. As in Han's method, each round fits the constraints that are violated now,
//! and then searches along the line to that fit.

use super::model::{Interval, Model};
use super::search::Search;
use crate::kernel::RowMatrix;
use crate::matrix::{Allocated, reserved};

/// Han's method stops after `MOST_ROUNDS`·(N + `MOST_ROUNDS`) rounds. A few usually suffice.
const MOST_ROUNDS: usize = 20;

impl Search<'_> {
    /// Moves x to that point, and widens the limits so that it is feasible. `weights` takes the constraints to the caller's units.
    /// Returns whether the violations are within the tolerance after all.
    #[cold]
    pub fn widen_limits(&mut self, weights: &[f64], max_iterations: usize) -> Allocated<bool> {
        let (n, mut last) = (self.model.n, f64::INFINITY);
        (0..n).for_each(|j| self.values[j] = self.limits[j].nearest(0.0));
        for _ in 0..MOST_ROUNDS * (n + MOST_ROUNDS) {
            self.load_x();
            self.model.constraints.multiply(&self.row, &mut self.values[n..]);
            let square = self.violations(weights, 0.0).map(|[own, _]| own * own).sum::<f64>();
            if square >= last || square.is_nan() {
                break;
            }
            last = square;
            self.aim_at_fit(weights, max_iterations)?;
            let share = self.best_share(weights);
            (0..n).for_each(|j| {
                self.values[j] = self.limits[j].nearest(self.values[j] + share * self.step[j])
            });
        }
        self.load_x();
        let mut is_feasible = true;
        for (row, limits) in self.limits[n..].iter_mut().enumerate() {
            let [value, terms] = self.model.constraints.product(row, &self.row);
            is_feasible &=
                (limits.nearest(value) - value).abs() <= self.model.thresholds.feasibility * terms;
            *limits = limits.including(value);
        }
        Ok(is_feasible)
    }

    /// The weighted violation of each constraint after a share of the step, and its rate of change.
    fn violations(&self, weights: &[f64], share: f64) -> impl Iterator<Item = [f64; 2]> {
        weights.iter().zip(&self.rates).zip(self.model.n..).map(
            move |((weight, &rate), quantity)| {
                let value = self.values[quantity] + if share > 0.0 { share * rate } else { 0.0 };
                [weight * (value - self.limits[quantity].nearest(value)), weight * rate]
            },
        )
    }

    /// Finds the `step` to an x within the bounds that best fits the equalities and the violated inequalities.
    fn aim_at_fit(&mut self, weights: &[f64], max_iterations: usize) -> Allocated<()> {
        let (n, mut rows) = (self.model.n, reserved(weights.len())?);
        let is_fitted =
            |limits: Interval, value: f64| limits.is_point() || limits.nearest(value) != value;
        rows.extend(
            (0..weights.len()).filter(|row| is_fitted(self.limits[n + row], self.values[n + row])),
        );
        let mut data = RowMatrix::zeros(rows.len(), n + 1)?;
        for (i, &row) in rows.iter().enumerate() {
            (0..n).for_each(|j| data[(i, j)] = weights[row] * self.model.constraints[(row, j)]);
        }
        let model = Model::dense(data, n, self.model.thresholds)?;

        let mut fit = Search::new(&model)?;
        for (target, &row) in fit.f.iter_mut().zip(&rows) {
            *target = weights[row] * self.limits[n + row].nearest(self.values[n + row]);
        }
        fit.values.copy_from_slice(&self.values[..n]);
        fit.limits.copy_from_slice(&self.limits[..n]);
        // Releasing one unknown at a time keeps the step short if the fit leaves some of them open.
        fit.held.fill(true);
        fit.rebuild();
        fit.run(max_iterations);
        self.step.fill(0.0);
        (0..n).for_each(|j| self.step[j] = fit.values[j] - self.values[j]);
        self.model.constraints.multiply(&self.step, &mut self.rates);
        Ok(())
    }

    /// The share of the step at which the sum of squares is least, by bisection on its slope.
    fn best_share(&self, weights: &[f64]) -> f64 {
        let [mut low, mut high] = [0.0, 1.0];
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            let slope = self.violations(weights, middle).map(|[own, rate]| own * rate).sum::<f64>();
            [low, high] = if slope < 0.0 { [middle, high] } else { [low, middle] };
        }
        high
    }
}
