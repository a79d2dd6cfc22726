//! From a feasible point to the minimum. The residual never grows, and the point stays feasible.

use super::model::Interval;
use super::search::{Search, moving};

/// After this many steps without progress, and one for each quantity, Bland's rule takes over, which cannot cycle at a degenerate vertex.
const PATIENCE: usize = 8;

/// The first quantity to reach a limit along a step.
#[derive(Clone, Copy)]
struct Block {
    /// The share of the step that can be taken.
    share: f64,
    quantity: usize,
    rate: f64,
    /// Its place among the independent quantities, followed by the dependent ones.
    place: usize,
}

impl Search<'_> {
    /// Returns whether it has reached the minimum within the limit on iterations.
    pub fn descend(&mut self, max_iterations: usize) -> bool {
        let (mut stalls, mut residual_norm) = (0, 0.0);
        let patience = PATIENCE + self.model.quantities();
        while self.iterations <= max_iterations {
            let is_bland = stalls > patience;
            let mut block = None;
            if !self.objective.is_stationary() {
                self.aim();
                block = self.first_block(is_bland);
                let progress = match block {
                    None => Some(self.advance(1.0)),
                    Some(block) => self.stop_at(block),
                };
                let Some(progress) = progress else { continue };
                stalls = if progress > f64::EPSILON * residual_norm { 0 } else { stalls + 1 };
            }
            if block.is_none() {
                residual_norm = self.objective.tail_sums(&mut self.sums);
                let Some(column) =
                    self.best_release(stalls.saturating_sub(1) as f64 * residual_norm, is_bland)
                else {
                    return true;
                };
                self.objective.release(column);
            }
            self.iterations += 1;
        }
        false
    }

    /// The ratio test. A tie goes to the fastest quantity, or with Bland's rule to the first.
    fn first_block(&self, is_bland: bool) -> Option<Block> {
        let mut first = Block { share: 1.0, quantity: 0, rate: f64::INFINITY, place: usize::MAX };
        moving(&self.dictionary, &self.objective, [&self.step, &self.rates]).for_each(
            |(place, quantity, rate)| {
                let (Interval { lower, upper }, value) =
                    (self.limits[quantity], self.values[quantity]);
                if (value + rate < lower || value + rate > upper) && rate != 0.0 {
                    let share = ((self.limits[quantity].end(rate) - value) / rate).max(0.0);
                    let wins_tie = if is_bland {
                        quantity < first.quantity
                    } else {
                        rate.abs() > first.rate.abs()
                    };
                    if share < first.share || share == first.share && wins_tie {
                        first = Block { share, quantity, rate, place };
                    }
                }
            },
        );
        (first.place != usize::MAX).then_some(first)
    }

    /// Advances to a block, and holds its quantity. Does nothing if its rate turns out to be only rounding error.
    fn stop_at(&mut self, Block { share, quantity, rate, place }: Block) -> Option<f64> {
        let row = place.checked_sub(self.model.n);
        let column = match row {
            Some(row) => self.free_pivot(row),
            None => Some(place),
        };
        // A rate that is not a number has no pivot either, and must not keep the search going.
        self.iterations += usize::from(column.is_none());
        let (column, progress) = (column?, self.advance(share));
        match row {
            Some(row) => self.exchange(row, column),
            None => self.objective.hold(column),
        }
        self.values[quantity] = self.limits[quantity].end(rate);
        Some(progress)
    }

    /// The held column with the largest multiplier of the wrong sign, or with Bland's rule the first with one.
    ///
    /// A multiplier must be above the rounding errors of its own terms. In a stall it must also be above those that a
    /// residual of the size `doubt` would give it, so that rounding errors cannot cause a cycle either.
    fn best_release(&self, doubt: f64, is_bland: bool) -> Option<usize> {
        let ([multipliers, terms, squares], mut best, mut most) =
            (&self.sums, None, f64::NEG_INFINITY);
        for (column, &quantity) in self.dictionary.independent.iter().enumerate() {
            let (multiplier, size) = (multipliers[column], self.objective.sizes[column]);
            if self.limits[quantity].allows(self.values[quantity], multiplier)
                && multiplier.abs()
                    > self.model.thresholds.multiplier * (terms[column] + doubt * size)
                && !self.objective.is_dependent(column, squares[column])
            {
                let priority = if is_bland { -(quantity as f64) } else { multiplier.abs() / size };
                if priority > most {
                    (best, most) = (Some(column), priority);
                }
            }
        }
        best
    }
}
