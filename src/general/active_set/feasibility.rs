//! Finds a point within all limits, by holding what violates them and minimising over the rest.
//!
//! The result is usually near the optimum, and many bounds share one repair of the triangle. Once nothing free can move
//! a violated quantity, its exchange with a held one is a step of the dual simplex method.

use super::model::Model;
use super::search::Search;

/// A free pivot is taken unless a held one is this many times as large.
const FREE_PREFERENCE: f64 = 1024.0;

/// After this many rounds for each quantity, Bland's rule takes over, which cannot cycle.
const GREEDY_ROUNDS: usize = 4;

/// This many rounds for each quantity end a search that rounding errors keep going all the same.
const MOST_ROUNDS: usize = 1000;

/// The relative error that a rate may have after cancellation. It matters where x is all rounding error, as at the origin.
const RATE_ERROR: f64 = 1.0 / 16.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Feasibility {
    Reached,
    Impossible,
    Undecided,
}

impl Search<'_> {
    pub fn reach_feasibility(&mut self) -> Feasibility {
        let count = self.model.quantities();
        for round in 0..=MOST_ROUNDS * count {
            let is_bland = round > GREEDY_ROUNDS * count;
            if is_bland {
                (0..self.model.n).for_each(|column| self.objective.hold(column));
            }
            if !self.hold_violated_independents() {
                let Some(row) = self.violated_row(round, is_bland) else {
                    return Feasibility::Reached;
                };
                if !self.repair(row, is_bland) {
                    return Feasibility::Impossible;
                }
            }
            self.aim();
            self.advance(1.0);
        }
        Feasibility::Undecided
    }

    /// Returns whether there were any.
    fn hold_violated_independents(&mut self) -> bool {
        let before = self.iterations;
        for column in 0..self.model.n {
            let quantity = self.dictionary.independent[column];
            let (value, limits) = (self.values[quantity], self.limits[quantity]);
            if value < limits.lower || value > limits.upper {
                self.objective.hold(column);
                self.shift(column, limits.nearest(value));
                self.iterations += 1;
            }
        }
        self.iterations > before
    }

    /// The dependent quantity that is farthest outside its limits, or with Bland's rule the first. A constraint that is outside
    /// only by the rounding errors of its own terms counts as being on its limit.
    fn violated_row(&mut self, round: usize, is_bland: bool) -> Option<usize> {
        let Model { n, constraints, thresholds, .. } = self.model;
        // The slack grows, or a search would wander among the many limits that meet in one vertex but for rounding errors.
        let slack =
            (thresholds.epsilon * (1 + round / (n + 1)) as f64).min(thresholds.rounding / 2.0);
        let (mut worst, mut most) = (None, f64::NEG_INFINITY);
        self.load_x();
        for (row, &quantity) in self.dictionary.dependent.iter().enumerate() {
            let nearest = self.limits[quantity].nearest(self.values[quantity]);
            let distance = (nearest - self.values[quantity]).abs();
            let priority = if is_bland { -(quantity as f64) } else { distance };
            if distance > 0.0 && priority > most {
                if quantity < *n
                    || distance > slack * constraints.product(quantity - n, &self.row)[1]
                {
                    (worst, most) = (Some(row), priority);
                } else {
                    self.values[quantity] = nearest;
                }
            }
        }
        worst
    }

    /// Holds a dependent quantity on the limit that it violates. Returns false if the other limits rule that out.
    fn repair(&mut self, row: usize, is_bland: bool) -> bool {
        let quantity = self.dictionary.dependent[row];
        let limit = self.limits[quantity].nearest(self.values[quantity]);
        let change = limit - self.values[quantity];
        let preference = |search: &Self, column: usize| {
            let (own, rate) =
                (search.dictionary.independent[column], search.dictionary.rates[(row, column)]);
            match search.limits[own].allows(search.values[own], rate * change.signum()) {
                _ if search.objective.is_free(column) => FREE_PREFERENCE,
                // The factor cancels the weight that the search for a pivot gives to the entry.
                true if is_bland => {
                    search.objective.sizes[column].max(f64::EPSILON) / rate.abs() / (own + 1) as f64
                }
                may_move => f64::from(may_move),
            }
        };
        let Some(column) = self.pivot(row, &preference) else { return self.excuse(row, change) };
        self.exchange(row, column);
        self.shift(column, limit);
        self.iterations += 1;
        true
    }

    /// The row proves that its quantity cannot make the `change` that it needs (Farkas's lemma). If rounding errors can
    /// explain that, this widens the limit to which it matters least, and returns true.
    fn excuse(&mut self, row: usize, change: f64) -> bool {
        self.load_x();
        let (dictionary, quantity) = (&self.dictionary, self.dictionary.dependent[row]);
        let refined = dictionary.refine((self.model, &self.are_tight), row, &self.row, &|j| {
            self.values[dictionary.independent[j]]
        });
        let distance =
            (self.limits[quantity].nearest(refined.value) - refined.value) * change.signum();
        if distance
            > self.model.thresholds.feasibility * refined.terms + RATE_ERROR * refined.corrections
        {
            return false;
        }
        let (own, room) = match refined.weightiest {
            Some(column) => {
                (dictionary.independent[column], 2.0 * change / dictionary.rates[(row, column)])
            }
            None => (quantity, 0.0),
        };
        (self.are_tight[quantity], self.are_tight[own]) = (true, true);
        if self.unwidened.is_empty() {
            self.unwidened.extend_from_slice(&self.limits);
        }
        let room = room.abs().max(f64::EPSILON * self.values[own].abs()).copysign(room);
        self.limits[own] =
            self.limits[own].including(self.values[own]).including(self.values[own] + room);
        true
    }
}
