//! The dependent quantities as linear functions of the independent ones, as in the simplex method.
//!
//! Unlike a rotation, an exchange does not depend on the units of the unknowns. The unknowns are the quantities below N, and
//! the constraints follow them.

use super::model::{Model, Thresholds};
use crate::kernel::RowMatrix;
use crate::matrix::{Allocated, repeated};

/// An entry that cancels to this share of itself was zero but for rounding errors.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

pub(super) struct Dictionary {
    /// Entry (i, j) is the rate at which `dependent[i]` changes with `independent[j]`.
    pub rates: RowMatrix,
    pub dependent: Vec<usize>,
    pub independent: Vec<usize>,
}

impl Dictionary {
    /// It must be [reset](Self::reset) before its use.
    pub fn new(model: &Model) -> Allocated<Self> {
        let (rows, n) = (model.constraints.rows(), model.n);
        Ok(Self {
            rates: RowMatrix::zeros(rows, n + 1)?,
            dependent: repeated(0, rows)?,
            independent: repeated(0, n)?,
        })
    }

    /// Makes the unknowns the independent quantities.
    pub fn reset(&mut self, model: &Model) {
        self.rates.copy_from(&model.constraints);
        let places = self.independent.iter_mut().chain(&mut self.dependent);
        places.zip(0..).for_each(|(place, quantity)| *place = quantity);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.rates.copy_from(&other.rates);
        self.dependent.copy_from_slice(&other.dependent);
        self.independent.copy_from_slice(&other.independent);
    }

    /// Exchanges the roles of two quantities by a Gauss–Jordan step. Writes the pivot's row, divided by the pivot, to
    /// `multipliers`, and returns the pivot's reciprocal.
    pub fn exchange(&mut self, row: usize, column: usize, multipliers: &mut [f64]) -> f64 {
        let pivot = self.rates[(row, column)];
        for (multiplier, entry) in multipliers.iter_mut().zip(self.rates.row_mut(row)) {
            *multiplier = *entry / pivot;
            *entry = -*multiplier;
        }
        self.rates[(row, column)] = 0.0;
        self.rates.eliminate(
            0..self.dependent.len(),
            (column, 1.0 / pivot),
            multipliers,
            CANCELLED,
        );
        self.rates[(row, column)] = 1.0 / pivot;
        std::mem::swap(&mut self.dependent[row], &mut self.independent[column]);
        1.0 / pivot
    }

    /// Whether an entry is more than a rounding error in the place of a zero. `x` is workspace for a row.
    ///
    /// Its size cannot tell, since the units may be far apart. So it is computed anew from the constraints. The rounding of
    /// single-precision data counts only for the limits that `are_tight`: long chains of inequalities, as for a convex curve, have true
    /// pivots far below it.
    pub fn is_sound(
        &self,
        (model, are_tight): (&Model, &[bool]),
        (row, column): (usize, usize),
        x: &mut [f64],
    ) -> bool {
        x.fill(0.0);
        for (i, &quantity) in self.dependent.iter().enumerate().filter(|&(_, &own)| own < model.n) {
            x[quantity] = self.rates[(i, column)];
        }
        if self.independent[column] < model.n {
            x[self.independent[column]] = 1.0;
        }
        let refined = self.refine((model, are_tight), row, x, &|j| f64::from(j == column));
        let Thresholds { pivot, rounding, .. } = model.thresholds;
        refined.value.abs() > (pivot * refined.terms).max(2.0 * rounding * refined.tight_terms)
    }

    /// The value of a dependent quantity where the independent ones have the `wanted` values, given unknowns x that have
    /// them only up to rounding errors. This one step of iterative refinement leaves an error of about ε times its terms.
    pub fn refine(
        &self,
        (model, are_tight): (&Model, &[bool]),
        row: usize,
        x: &[f64],
        wanted: &dyn Fn(usize) -> f64,
    ) -> Refined {
        let quantity = self.dependent[row];
        let [value, terms] = match quantity.checked_sub(model.n) {
            Some(constraint) => model.constraints.product(constraint, x),
            None => [x[quantity], 0.0],
        };
        let tight_terms = if are_tight[quantity] { terms } else { 0.0 };
        let (mut refined, mut most) =
            (Refined { value, terms, tight_terms, ..Refined::default() }, terms);
        for (j, (&other, &rate)) in self.independent.iter().zip(self.rates.row(row)).enumerate() {
            if other >= model.n && rate != 0.0 {
                let [value, terms] = model.constraints.product(other - model.n, x);
                refined.value -= rate * (value - wanted(j));
                refined.corrections += (rate * (value - wanted(j))).abs();
                refined.terms += rate.abs() * terms;
                if are_tight[other] {
                    refined.tight_terms += rate.abs() * terms;
                }
                if rate.abs() * terms > most {
                    (refined.weightiest, most) = (Some(j), rate.abs() * terms);
                }
            }
        }
        refined
    }
}

#[derive(Default)]
pub(super) struct Refined {
    pub value: f64,
    /// The sum of the magnitudes of its terms, in all the constraints that it depends on, and in the tight ones among them.
    pub terms: f64,
    tight_terms: f64,
    /// The sum of the magnitudes of the refinement's corrections.
    pub corrections: f64,
    /// The column of the constraint that adds most to `terms`, unless it is the quantity itself.
    pub weightiest: Option<usize>,
}
