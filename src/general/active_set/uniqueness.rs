//! The unknowns that can move away from a minimiser at no cost.
//!
//! The moves that keep the residual form a subspace. Those among them that also keep the active limits form a cone.

use super::model::{Interval, Model, Thresholds};
use super::search::Search;
use super::start::usual_iterations;
use super::verdict::Mark;
use crate::kernel::RowMatrix;
use crate::matrix::{Allocated, Real, reserved};

/// It is called with an unknown, and returns whether it wants more.
type Visit<'a> = &'a mut dyn FnMut(usize) -> bool;

impl Search<'_> {
    /// Visits each such unknown at least once. This spoils the factors for any further search.
    pub(super) fn visit_open(&mut self, marks: &[Mark], visit: Visit<'_>) -> Allocated<()> {
        let (n, count) = (self.model.n, self.model.quantities());
        let (columns, noise) = (self.flat_columns()?, self.model.thresholds.epsilon.sqrt());
        if columns.is_empty() {
            return Ok(());
        }
        // Row i takes the change of each quantity in the i-th move of a basis.
        let mut moves = RowMatrix::zeros(columns.len(), count + 1)?;
        for (i, &column) in columns.iter().enumerate() {
            self.objective.balance((column, 1.0), &mut self.step);
            self.dictionary.rates.multiply(&self.step, &mut self.rates);
            let changes = self.dictionary.independent.iter().zip(&self.step);
            let changes = changes.chain(self.dictionary.dependent.iter().zip(&self.rates));
            let largest =
                changes.clone().fold(0.0, |largest, (_, rate)| rate.abs().larger(largest));
            let (own, mut is_barred) = (self.dictionary.independent[column], [false; 2]);
            for (&quantity, &rate) in changes {
                if rate.abs() > noise * largest || quantity == own {
                    moves[(i, quantity)] = rate / largest;
                    let outwards = rate * f64::from(marks[quantity].side());
                    is_barred[0] |= outwards > 0.0 || self.limits[quantity].is_point();
                    is_barred[1] |= outwards < 0.0 || self.limits[quantity].is_point();
                }
            }
            // Usually the first move is an edge of the cone, which settles that x is not unique.
            if is_barred != [true; 2] && !(0..n).all(|j| moves[(i, j)] == 0.0 || visit(j)) {
                return Ok(());
            }
        }
        let model =
            Model::dense(moves, count, Thresholds { rank: noise, ..self.model.thresholds })?;
        let mut cone = Search::new(&model)?;
        cone.free_binding(marks, &self.limits);
        let _ = (0..n).all(|j| cone.objective.is_dependent(j, cone.sums[2][j]) || visit(j));
        Ok(())
    }

    /// Frees each quantity that has no multiplier, and returns the columns that then depend on the free ones.
    fn flat_columns(&mut self) -> Allocated<Vec<usize>> {
        let size = self.objective.tail_sums(&mut self.sums) + self.largest_term();
        let mut columns = reserved(self.model.n)?;
        for (column, &quantity) in self.dictionary.independent.iter().enumerate() {
            let noise = self.model.thresholds.rounding * self.objective.sizes[column] * size;
            if !self.objective.is_free(column)
                && !self.limits[quantity].is_point()
                && (self.sums[0][column].abs() <= noise
                    || self.objective.is_dependent(column, self.sums[2][column]))
            {
                self.objective.release(column);
                self.objective.factor();
                if !self.objective.is_free(column) {
                    columns.push(column);
                }
            }
        }
        Ok(columns)
    }

    /// Here T has a column for each quantity, with its changes in the moves. This frees the columns of the limits that no move
    /// in the cone can leave, and takes the sums over the tail.
    ///
    /// By Stiemke's lemma, none can be left if their inward columns add up to zero with positive weights. Otherwise the least such
    /// sum is itself a move in the cone, and the limits that it leaves drop out.
    fn free_binding(&mut self, marks: &[Mark], limits: &[Interval]) {
        const DROPPED: Interval = Interval { lower: 0.0, upper: 0.0 };
        let Model { n, sizes, thresholds, .. } = self.model;
        for (j, weights) in self.limits.iter_mut().enumerate() {
            *weights = match marks[j].side() {
                _ if sizes[j] == 0.0 => DROPPED,
                _ if limits[j].is_point() => Interval::ALL,
                0 => DROPPED,
                1 => Interval { upper: -1.0 / sizes[j], ..Interval::ALL },
                _ => Interval { lower: 1.0 / sizes[j], ..Interval::ALL },
            };
        }
        let mut has_dropped = true;
        while std::mem::take(&mut has_dropped) {
            (0..*n).for_each(|j| self.values[j] = self.limits[j].nearest(0.0));
            self.held.fill(true);
            self.rebuild();
            self.iterations = 0;
            let is_converged = self.run(usual_iterations(*n)).is_converged;
            self.objective.tail_sums(&mut self.sums);
            let noise = thresholds.rank * self.largest_term();
            for (j, weights) in self.limits.iter_mut().enumerate() {
                let slope = self.sums[0][j];
                if is_converged
                    && slope.abs() > noise * sizes[j]
                    && !weights.is_point()
                    && !weights.allows(self.values[j], slope)
                {
                    (*weights, has_dropped) = (DROPPED, true);
                }
            }
        }
        (0..*n).for_each(|j| self.held[j] = self.limits[j].is_point());
        self.refactor();
        self.objective.tail_sums(&mut self.sums);
    }
}
