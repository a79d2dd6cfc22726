//! From the reduced rows and the constraints to the answer.

use super::constraints::{Constraints, Equations};
use super::error::SolveError;
use super::factors::Factors;
use super::observations::Rows;
use super::rank;
use super::reduced::Reduced;
use super::redundancy;
use super::stack::Stacked;
use super::tolerance::Tolerance;
use super::units;
use crate::kernel::Element;
use crate::kernel::tuning::UNFOLDED_ASPECT;
use crate::matrix::{Allocated, Owned, collected, repeated};

/// The solution, and the factors from which more can be computed.
pub(crate) struct Answer<T> {
    pub(crate) x: Owned<T>,
    pub(crate) residual_norms: Vec<f64>,
    pub(crate) rank: usize,
    pub(crate) constraint_rank: usize,
    pub(crate) redundant: Vec<usize>,
    pub(crate) is_consistent: bool,
    pub(super) factors: Factors<T>,
}

impl<T: Element> Rows<'_, T> {
    /// Needs the default floating-point state, as all of this module does.
    pub(crate) fn solve(
        &self,
        equations: Option<Equations<'_, T>>,
        rcond: Option<f64>,
    ) -> Result<Answer<T>, SolveError> {
        self.check_shapes()?;
        let equations = check(equations, rcond, self.sizes())?;
        let unfolded = if equations.b.rows() > 0 {
            UNFOLDED_ASPECT.saturating_mul(self.a.columns())
        } else {
            0
        };
        Ok(solve(self.reduce(unfolded)?, equations, rcond)?)
    }
}

/// Checks the arguments that go with data of N unknowns and K right-hand sides.
pub(super) fn check<T: Element>(
    equations: Option<Equations<'_, T>>,
    rcond: Option<f64>,
    sizes: [usize; 2],
) -> Result<Equations<'_, T>, SolveError> {
    let equations = equations.unwrap_or(Equations::none(sizes));
    equations.check(sizes)?;
    Tolerance::check(rcond).map(|()| equations)
}

pub(super) fn solve<T: Element>(
    data: Reduced<T>,
    Equations { b, d }: Equations<'_, T>,
    rcond: Option<f64>,
) -> Allocated<Answer<T>> {
    let [n, k] = data.sizes();
    let tolerance = Tolerance::new::<T::Real>(rcond, data.count, n);
    let units_for = |b| units::complete(b, collected((0..n).map(|j| data.unit(j)))?);
    let (mut units, for_constraints) =
        (units_for(b)?, Tolerance::for_constraints::<T::Real>(rcond, [b.rows(), n]));
    let cleaned = redundancy::without_rounding_errors(b, &units, for_constraints)?;
    let b = cleaned.as_ref().map_or(b, Owned::rb);
    if cleaned.is_some() {
        units = units_for(b)?;
    }
    let constraints = Constraints::new(b, &units, for_constraints)?;
    let stacked = Stacked { data: &data, elimination: &constraints.elimination, units: &units };

    let mut kept = collected(constraints.elimination.rank()..n)?;
    let has_rows = kept.len() <= data.matrix.rows() && kept.len() as u64 <= data.count;
    let (free, row_space) = match has_rows.then(|| stacked.eliminate(&kept, d)).transpose()? {
        Some(free) if rank::is_clearly_full(stacked, &free, tolerance)? => (free, None),
        attempt => {
            drop(attempt);
            let row_space;
            (kept, row_space) = rank::reveal(stacked, tolerance)?;
            (stacked.eliminate(&kept, d)?, row_space)
        }
    };
    let mut factors = Factors { data, units, constraints, free, row_space };
    let mut x = Owned::zeros(n, k)?;
    factors.solve_all(d, &mut x)?;

    // Where the constraints contradict each other, the nearest d that can hold takes the place of theirs.
    let mut nearest = None;
    for side in 0..k {
        if !factors.constraints.are_consistent(d.column(side), x.column(side))? {
            let (range, d) = match &mut nearest {
                Some(nearest) => nearest,
                None => nearest.insert((factors.constraints.range(b)?, Owned::copy_of(d)?)),
            };
            range.project(d.column_mut(side))?;
        }
    }
    if let Some((_, d)) = &nearest {
        let Factors { data, units, constraints, .. } = &factors;
        factors.free = Stacked { data, elimination: &constraints.elimination, units }
            .eliminate(&kept, d.rb())?;
        factors.solve_all(d.rb(), &mut x)?;
    }

    let mut residual_norms = repeated(0.0, k)?;
    for (side, norm) in residual_norms.iter_mut().enumerate() {
        *norm = factors.residual_norm(side, x.column(side))?.to_f64();
    }
    let redundant = factors.constraints.redundant()?;
    let constraint_rank = b.rows() - redundant.len();
    let rank = constraint_rank.max(factors.constraints.elimination.rank() + kept.len());
    Ok(Answer {
        x,
        residual_norms,
        rank,
        constraint_rank,
        redundant,
        is_consistent: nearest.is_none(),
        factors,
    })
}
