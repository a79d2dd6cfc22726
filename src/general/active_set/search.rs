//! The state of a search, and the moves that keep its parts in step.

use super::dictionary::Dictionary;
use super::model::{Interval, Model};
use super::objective::Objective;
use crate::kernel::ColumnSums;
use crate::matrix::{Allocated, repeated, reserved};

pub(super) struct Search<'a> {
    pub model: &'a Model,
    pub dictionary: Dictionary,
    pub objective: Objective,
    /// The right-hand side.
    pub f: Vec<f64>,
    /// Each quantity's value, and its limits. A quantity that is held on a limit has exactly that value.
    pub values: Vec<f64>,
    pub limits: Vec<Interval>,
    /// The equalities, and the inequalities that other limits have turned out to leave no room.
    pub are_tight: Vec<bool>,
    /// The quantities that [`Self::refactor`] is to hold.
    pub held: Vec<bool>,
    /// A change of the independent quantities, and that of the dependent ones which goes with it.
    pub step: Vec<f64>,
    pub rates: Vec<f64>,
    /// Workspace for a row, and for the sums over the tail.
    pub row: Vec<f64>,
    pub sums: ColumnSums,
    /// How often a quantity has been held or freed.
    pub iterations: usize,
    /// The largest term of T·x since the last rebuild.
    pub peak: f64,
    /// The limits before the first of them was widened for a rounding error. It is empty until then.
    pub unwidened: Vec<Interval>,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model) -> Allocated<Self> {
        let (count, row) = (model.quantities(), || repeated(0.0, model.data.width()));
        Ok(Self {
            model,
            dictionary: Dictionary::new(model)?,
            objective: Objective::new(model)?,
            f: repeated(0.0, model.data.rows())?,
            values: repeated(0.0, count)?,
            limits: repeated(Interval::ALL, count)?,
            are_tight: repeated(false, count)?,
            held: repeated(false, count)?,
            step: row()?,
            rates: repeated(0.0, model.constraints.rows())?,
            row: row()?,
            sums: [row()?, row()?, row()?],
            iterations: 0,
            peak: 0.0,
            unwidened: reserved(count)?,
        })
    }

    /// Starts afresh at the present x.
    pub fn rebuild(&mut self) {
        self.refactor();
        self.evaluate_constraints();
    }

    pub fn copy_factors(&mut self, other: &Self) {
        self.dictionary.copy_from(&other.dictionary);
        self.objective.copy_from(&other.objective);
    }

    /// Makes the factors at the present x, with the `held` quantities independent as far as they can be.
    pub fn refactor(&mut self) {
        let model = self.model;
        self.dictionary.reset(model);
        self.objective.reset(model, &self.held);
        self.load_x();
        self.objective.set_residual(&self.f, &self.row);
        for row in 0..model.constraints.rows() {
            if self.held[model.n + row]
                && let Some(column) = self.free_pivot(row)
            {
                self.exchange(row, column);
            }
        }
        self.objective.factor();
    }

    /// Copies x to `row`.
    pub fn load_x(&mut self) {
        let (x, rest) = self.row.split_at_mut(self.model.n);
        x.copy_from_slice(&self.values[..self.model.n]);
        rest.fill(0.0);
    }

    /// Computes the constraints' values from x, and moves each held constraint back to its limit.
    pub fn evaluate_constraints(&mut self) {
        let Model { n, constraints, .. } = self.model;
        self.load_x();
        constraints.multiply(&self.row, &mut self.values[*n..]);
        for column in 0..*n {
            let quantity = self.dictionary.independent[column];
            if quantity >= *n {
                let (Interval { lower, upper }, value) =
                    (self.limits[quantity], self.values[quantity]);
                let limit = if value - lower < upper - value { lower } else { upper };
                // A nearly dependent constraint would magnify the correction of a mere rounding error.
                if (value - limit).abs()
                    > f64::EPSILON * constraints.product(quantity - n, &self.row)[1]
                {
                    self.shift(column, limit);
                }
                self.values[quantity] = limit;
            }
        }
        self.peak = self.largest_term();
    }

    /// The largest of the norms of T's columns times their unknowns.
    pub fn largest_term(&self) -> f64 {
        let terms =
            self.values.iter().zip(&self.model.sizes).map(|(value, size)| value.abs() * size);
        terms.fold(0.0, |largest, term| if term > largest { term } else { largest })
    }

    /// The column of a row's largest entry, relative to the size of that column in the objective and times its `preference`.
    /// This pivot keeps any column from being swamped by another. Entries that turn out to be rounding errors become zero.
    pub fn pivot(&mut self, row: usize, preference: &dyn Fn(&Self, usize) -> f64) -> Option<usize> {
        loop {
            let (mut best, mut most) = (None, 0.0);
            for (j, (&rate, &size)) in
                self.dictionary.rates.row(row).iter().zip(&self.objective.sizes).enumerate()
            {
                let weight = if rate == 0.0 {
                    0.0
                } else {
                    preference(self, j) * rate.abs() / size.max(f64::EPSILON)
                };
                if weight > most {
                    (best, most) = (Some(j), weight);
                }
            }
            if self.dictionary.is_sound((self.model, &self.are_tight), (row, best?), &mut self.row)
            {
                return best;
            }
            self.dictionary.rates[(row, best?)] = 0.0;
        }
    }

    pub fn free_pivot(&mut self, row: usize) -> Option<usize> {
        self.pivot(row, &|search, column| f64::from(search.objective.is_free(column)))
    }

    /// Makes a dependent quantity independent, and holds it.
    pub fn exchange(&mut self, row: usize, column: usize) {
        let reciprocal = self.dictionary.exchange(row, column, &mut self.row);
        self.objective.exchange((column, reciprocal), &self.row);
        self.objective.measure(self.model, &self.dictionary);
    }

    /// Moves a held quantity to a new value.
    pub fn shift(&mut self, column: usize, value: f64) {
        let change =
            value - std::mem::replace(&mut self.values[self.dictionary.independent[column]], value);
        self.objective.shift(column, change);
        for (row, &quantity) in self.dictionary.dependent.iter().enumerate() {
            self.values[quantity] += change * self.dictionary.rates[(row, column)];
        }
    }

    /// Repairs the triangle, and finds the `step` to the minimum over the free quantities.
    pub fn aim(&mut self) {
        self.objective.factor();
        self.objective.newton_step(&mut self.step);
        self.dictionary.rates.multiply(&self.step, &mut self.rates);
    }

    /// Takes a share of that step. Returns the largest change of an entry of the residual.
    pub fn advance(&mut self, share: f64) -> f64 {
        let mut peak = self.peak;
        moving(&self.dictionary, &self.objective, [&self.step, &self.rates]).for_each(
            |(_, quantity, rate)| {
                self.values[quantity] += share * rate;
                let term = self
                    .model
                    .sizes
                    .get(quantity)
                    .map_or(0.0, |size| size * self.values[quantity].abs());
                peak = if term > peak { term } else { peak };
            },
        );
        self.peak = peak;
        self.objective.advance(share)
    }
}

/// The free quantities and the dependent ones, each with its place and its rate in a step. The places of the dependent quantities
/// follow those of the independent ones.
#[inline]
pub(super) fn moving<'a>(
    dictionary: &'a Dictionary,
    objective: &'a Objective,
    [step, rates]: [&'a [f64]; 2],
) -> impl Iterator<Item = (usize, usize, f64)> {
    let free =
        objective.free.iter().map(|&column| (column, dictionary.independent[column], step[column]));
    let dependent = (dictionary.independent.len()..).zip(&dictionary.dependent).zip(rates);
    free.chain(dependent.map(|((place, &quantity), &rate)| (place, quantity, rate)))
}
