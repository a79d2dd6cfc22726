//! A whole search, which is repeated on fresh factors until its result can be trusted.

use super::feasibility::Feasibility;
use super::search::Search;

/// The path to x has cost accuracy if its terms were this many times those of x and of f.
const HARMLESS_DETOUR: f64 = 16.0;

/// Each pass gains nearly all the digits that the last one lost, so this many are rarely needed.
const MOST_PASSES: usize = 6;

/// How a search has ended.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub is_feasible: bool,
    pub is_converged: bool,
    /// Whether the factors have been made afresh, so that the residual is that of f.
    pub is_rebuilt: bool,
}

impl Search<'_> {
    /// Goes on from the present factors. It stops at once if the constraints cannot hold.
    pub fn run(&mut self, max_iterations: usize) -> Ending {
        let mut ending = Ending { is_feasible: true, is_converged: false, is_rebuilt: false };
        self.unwidened.clear();
        for pass in 1..=MOST_PASSES {
            let feasibility = self.reach_feasibility();
            ending.is_feasible = feasibility != Feasibility::Impossible;
            ending.is_converged =
                feasibility == Feasibility::Reached && self.descend(max_iterations);
            // The first pass widens limits for the errors of its whole path. And a widened equality may no longer be held,
            // which a residual that started as zero does not allow.
            let is_too_wide = pass == 1 && !self.unwidened.is_empty();
            if !ending.is_converged || pass == MOST_PASSES || !is_too_wide && self.is_trustworthy()
            {
                break;
            }
            self.note_held();
            if is_too_wide {
                self.limits.copy_from_slice(&self.unwidened);
            }
            self.rebuild();
            ending.is_rebuilt = true;
        }
        ending
    }

    /// Notes the quantities that are held on a limit, and the unknowns that are held elsewhere.
    pub fn note_held(&mut self) {
        self.held.fill(false);
        for (column, &quantity) in self.dictionary.independent.iter().enumerate() {
            let is_on_limit = self.limits[quantity].side(self.values[quantity], 0.0) != 0;
            self.held[quantity] =
                !self.objective.is_free(column) && (is_on_limit || quantity < self.model.n);
        }
    }

    /// Whether the factors and the path have kept their accuracy, and x gives the constraints the values that the search assumes.
    fn is_trustworthy(&mut self) -> bool {
        let size =
            self.f.iter().fold(self.largest_term(), |largest, entry| largest.max(entry.abs()));
        self.load_x();
        let holds = |(row, &assumed): (usize, &f64)| {
            let [value, terms] = self.model.constraints.product(row, &self.row);
            (value - assumed).abs() <= self.model.thresholds.rounding / 2.0 * terms
        };
        self.objective.is_accurate()
            && self.peak <= HARMLESS_DETOUR * size
            && self.values[self.model.n..].iter().enumerate().all(holds)
    }
}
