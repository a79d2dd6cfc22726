//! Where the search for one right-hand side starts.

use super::model::Interval;
use super::passes::Ending;
use super::search::Search;
use super::units::Scaled;
use crate::kernel::tuning::SIDES_PER_START;
use crate::matrix::{Allocated, collected, repeated};

/// The solution without limits is a poor start if it is not unique, or if its terms are this many times the data, so that they
/// must cancel. The search then starts from zero, and frees one unknown at a time.
const LONGEST_START: f64 = 4096.0;

/// The default limit on iterations for so many quantities. A search usually takes fewer than two for each.
pub(super) fn usual_iterations(quantities: usize) -> usize {
    50 * (quantities + 10)
}

/// What the solution without limits has found out, the limit on iterations, and K.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub has_full_rank: bool,
    /// The rows of B that follow from the others, or `None` if they contradict them.
    pub redundant: Option<&'a [usize]>,
    pub max_iterations: usize,
    pub sides: usize,
}

/// What one thread keeps from one right-hand side to the next.
pub(super) struct Worker<'a> {
    pub search: Search<'a>,
    /// The limits before any widening.
    pub given: Vec<Interval>,
    /// The factors that have been made for a warm start. The bits of an index name the columns that are held from the start.
    starts: Vec<Option<Search<'a>>>,
}

impl<'a> Worker<'a> {
    pub fn new(scaled: &'a Scaled) -> Allocated<Self> {
        let given = repeated(Interval::ALL, scaled.limits.len())?;
        Ok(Self { search: Search::new(&scaled.model)?, given, starts: Vec::new() })
    }

    /// Runs the search that has been loaded.
    pub fn run(&mut self, scaled: &Scaled, plan: Plan<'_>) -> Allocated<Ending> {
        let (search, n) = (&mut self.search, scaled.model.n);
        plan.redundant.unwrap_or(&[]).iter().for_each(|row| search.limits[n + row] = Interval::ALL);
        search.iterations = 0;
        let is_warm = plan.has_full_rank
            && search.values[..n].iter().all(|value| value.abs() <= LONGEST_START);
        // At the minimum on the equalities, the residual adds only a constant to the objective. So r can start as zero.
        let is_relative = is_warm && plan.redundant.is_some();
        if is_relative {
            self.start_warm(plan.sides)?;
        } else {
            if !is_warm {
                (0..n).for_each(|j| search.values[j] = search.limits[j].nearest(0.0));
            }
            search.hold_points(if is_warm { 0 } else { n });
        }
        let search = &mut self.search;
        search.evaluate_constraints();
        let ending = search.run(plan.max_iterations);
        if ending.is_feasible {
            return Ok(Ending { is_rebuilt: ending.is_rebuilt || !is_relative, ..ending });
        }
        search.limits.copy_from_slice(&self.given);
        let is_feasible = search.widen_limits(&scaled.weights()?, usual_iterations(n))?;
        search.hold_points(n);
        search.evaluate_constraints();
        Ok(Ending { is_feasible, is_rebuilt: true, ..search.run(plan.max_iterations) })
    }

    /// Makes the factors with r = 0, which do not depend on the right-hand side. The pixels of an image have few unknowns, and
    /// so also share the factors in which the bounds that they violate are held.
    fn start_warm(&mut self, sides: usize) -> Allocated<()> {
        let (model, search) = (self.search.model, &mut self.search);
        if self.starts.is_empty() {
            search.hold_points(0);
            search.objective.clear_residual();
            if sides == 1 {
                return Ok(());
            }
            let count =
                (model.n < (sides / SIDES_PER_START).max(1).ilog2() as usize).then(|| 1 << model.n);
            self.starts = collected((0..count.unwrap_or(1)).map(|_| None))?;
            self.starts[0].insert(Search::new(model)?).copy_factors(search);
        }
        let [Some(plain), others @ ..] = &mut self.starts[..] else {
            unreachable!("the first start has been made")
        };
        let is_violated = |quantity: usize| {
            quantity < model.n && search.limits[quantity].side(search.values[quantity], 0.0) != 0
        };
        let columns = plain.dictionary.independent.iter().take(others.len().count_ones() as usize);
        let pattern =
            columns.rev().fold(0, |bits, &quantity| 2 * bits + usize::from(is_violated(quantity)));
        let start = match pattern.checked_sub(1).map(|index| &mut others[index]) {
            None => plain,
            Some(Some(start)) => start,
            Some(place) => {
                let start = place.insert(Search::new(model)?);
                start.copy_factors(plain);
                (0..model.n)
                    .filter(|column| pattern >> column & 1 == 1)
                    .for_each(|column| start.objective.hold(column));
                start.objective.factor();
                start
            }
        };
        search.copy_factors(start);
        Ok(())
    }
}

impl Search<'_> {
    /// Makes the factors in which the first `count` quantities are held, and all whose limits are equal.
    fn hold_points(&mut self, count: usize) {
        for (quantity, (held, limits)) in self.held.iter_mut().zip(&self.limits).enumerate() {
            *held = quantity < count || limits.is_point();
        }
        self.refactor();
        // An equality that is left dependent could lose its place to an inequality that repeats it.
        let is_loose = |search: &Self, quantity: usize| !search.limits[quantity].is_point();
        for row in 0..self.model.constraints.rows() {
            let may_leave = |search: &Self, column: usize| {
                f64::from(is_loose(search, search.dictionary.independent[column]))
            };
            if !is_loose(self, self.dictionary.dependent[row])
                && let Some(column) = self.pivot(row, &may_leave)
            {
                self.exchange(row, column);
            }
        }
    }
}
