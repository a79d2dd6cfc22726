//! What the end of a search says about the limits: which are active, and their multipliers.

use super::model::{Interval, Model};
use super::search::Search;
use crate::matrix::Real;

/// An unknown is put on its bound if that changes the objective and the constraints by at most this many rounding errors.
const SNAPPED_ROUNDINGS: f64 = 8.0;

/// The state of one quantity at the solution. Its sign is −1 at a lower limit, 1 at an upper one, and 0 elsewhere.
#[derive(Clone, Copy, Default)]
pub(in crate::general) struct Mark(i8);

impl Mark {
    /// At a degenerate vertex, only some of the active limits are held. The others have no multiplier.
    pub(super) fn new(side: i8, is_held: bool) -> Self {
        Self(side << u8::from(is_held))
    }

    pub fn side(self) -> i8 {
        self.0.signum()
    }

    pub(super) fn is_held(self) -> bool {
        self.0.abs() > 1
    }
}

impl Search<'_> {
    /// Marks each quantity. The `given` limits are those before any widening.
    pub(super) fn mark(&mut self, given: &[Interval], has_full_rank: bool, marks: &mut [Mark]) {
        let (n, constraints) = (self.model.n, &self.model.constraints);
        self.note_held();
        self.load_x();
        // The step is no longer needed, and `rates` now takes the size of each constraint's terms.
        for (row, terms) in self.rates.iter_mut().enumerate() {
            let (quantity, value);
            (quantity, [value, *terms]) = (n + row, constraints.product(row, &self.row));
            let side = match self.held[quantity] {
                true => self.limits[quantity].side(self.values[quantity], 0.0),
                false => given[quantity].side(value, self.model.thresholds.rounding * *terms),
            };
            marks[quantity] = Mark::new(side, self.held[quantity]);
        }
        if !has_full_rank || constraints.rows() > 0 {
            self.snap_to_bounds(given, has_full_rank, marks);
        }
        (0..n).for_each(|j| marks[j] = Mark::new(given[j].side(self.values[j], 0.0), self.held[j]));
    }

    /// At a degenerate vertex, the active constraints put more unknowns on their bounds than are held there. Those miss their bounds
    /// by rounding errors, which this removes unless a constraint would suffer. Without full rank any unknown may be such a one,
    /// and would pass for being free to move.
    fn snap_to_bounds(&mut self, given: &[Interval], has_full_rank: bool, marks: &[Mark]) {
        let Model { n, constraints, sizes, thresholds, .. } = self.model;
        let (noise, rows, mut is_moved) =
            (SNAPPED_ROUNDINGS * thresholds.epsilon, 0..constraints.rows(), false);
        let reach = noise * self.largest_term();
        let longest = self.row.iter().fold(0.0, |largest, value| value.abs().larger(largest));
        for (j, (value, bounds)) in self.row.iter_mut().zip(&given[..*n]).enumerate() {
            let margin = if sizes[j] == 0.0 { noise * longest } else { reach / sizes[j].max(1.0) };
            let side = bounds.side(*value, margin);
            let is_tied = |row: usize| marks[n + row].side() != 0 && constraints[(row, j)] != 0.0;
            if side != 0
                && *value != bounds.end(side.into())
                && (!has_full_rank || rows.clone().any(is_tied))
            {
                (*value, is_moved) = (bounds.end(side.into()), true);
            }
        }
        let holds = |row: usize| {
            let ([value, _], limits, mark) =
                (constraints.product(row, &self.row), given[n + row], marks[n + row]);
            let wanted =
                if mark.is_held() { limits.end(mark.side().into()) } else { limits.nearest(value) };
            (value - wanted).abs() <= noise * self.rates[row]
        };
        if is_moved && rows.clone().all(holds) {
            self.values[..*n].copy_from_slice(&self.row[..*n]);
        }
    }

    /// Writes the multiplier of each quantity, straight after a rebuild. One with the wrong sign is rounding error.
    pub(super) fn write_multipliers(
        &mut self,
        marks: &[Mark],
        given: &[Interval],
        multipliers: &mut [f64],
    ) {
        self.objective.tail_sums(&mut self.sums);
        multipliers.fill(0.0);
        for (&quantity, &multiplier) in self.dictionary.independent.iter().zip(&self.sums[0]) {
            let is_right =
                given[quantity].is_point() || multiplier * f64::from(marks[quantity].side()) > 0.0;
            multipliers[quantity] =
                if marks[quantity].is_held() && is_right { multiplier } else { 0.0 };
        }
    }
}
