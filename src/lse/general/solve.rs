//! From the reduced rows and the constraints to the answer.

use super::answer::{Answer, Kept};
use super::constraints::{Constraints, Equations};
use super::error::SolveError;
use super::factors::Factors;
use super::observations::Rows;
use super::rank;
use super::reduced::Reduced;
use super::redundancy;
use super::regular;
use super::stack::Stacked;
use super::tiny;
use super::tolerance::{Tolerance, Tolerances};
use super::units;
use crate::kernel::Element;
use crate::kernel::tuning::UNFOLDED_ASPECT;
use crate::matrix::{Allocated, Owned, boxed, collected, repeated};

impl<T: Element> Rows<'_, T> {
    /// Needs the default floating-point state, as all of this module does.
    pub(crate) fn solve(
        &self,
        equations: Option<Equations<'_, T>>,
        rcond: Option<f64>,
    ) -> Result<Answer<T>, SolveError> {
        self.check_shapes()?;
        if let Some(answer) = self.solve_tiny(equations, rcond)? {
            return Ok(answer);
        }
        let equations = check(equations, rcond, self.sizes())?;
        let unfolded =
            if equations.rows() > 0 { UNFOLDED_ASPECT.saturating_mul(self.a.columns()) } else { 0 };
        Ok(solve(self.reduce(unfolded)?, equations, rcond)?)
    }

    /// The checks and the reduction would take longer than a [`tiny`] problem does. Whatever they would
    /// object to gets no answer here.
    fn solve_tiny(
        &self,
        equations: Option<Equations<'_, T>>,
        rcond: Option<f64>,
    ) -> Allocated<Option<Answer<T>>> {
        let Equations { b, d } = equations.unwrap_or(Equations::none(self.sizes()));
        let (m, [n, k], p) = (self.a.rows(), self.sizes(), b.rows());
        let is_plain = self.weights.is_none() && Tolerance::check(rcond).is_ok();
        let has_shapes = [k, b.columns(), d.rows(), d.columns()] == [1, n, p, 1];
        if !(is_plain && has_shapes && tiny::fits::<T>([m, n, p])) {
            return Ok(None);
        }
        let tolerances = Tolerances::new::<T::Real>(rcond, m as u64, [p, n]);
        let (stack, mut x) = (Owned::stacked([(self.a, self.c), (b, d)])?, Owned::zeros(n, 1)?);
        let Some(norm) = tiny::solve(&stack, m, tolerances, x.column_mut(0)) else {
            return Ok(None);
        };
        Ok(Some(Answer::regular(x, repeated(norm, 1)?, p, (Kept::Stack(stack), tolerances))))
    }
}

/// Checks the arguments that go with data of N unknowns and K right-hand sides, and gives (B D).
pub(super) fn check<T: Element>(
    equations: Option<Equations<'_, T>>,
    rcond: Option<f64>,
    sizes: [usize; 2],
) -> Result<Owned<T>, SolveError> {
    let equations = equations.unwrap_or(Equations::none(sizes)).joined(sizes)?;
    Tolerance::check(rcond).map(|()| equations)
}

pub(super) fn solve<T: Element>(
    data: Reduced<T>,
    joined: Owned<T>,
    rcond: Option<f64>,
) -> Allocated<Answer<T>> {
    let ([n, k], p) = (data.sizes(), joined.rows());
    let tolerances = Tolerances::new::<T::Real>(rcond, data.count, [p, n]);
    let (mut x, mut residual_norms) = (Owned::zeros(n, k)?, repeated(0.0, k)?);
    let equations = Equations::split(joined.rb(), n);
    if !regular::solve(&data, equations, tolerances, (&mut x, &mut residual_norms))? {
        drop(x);
        return by_elimination(data, equations, tolerances);
    }
    Ok(Answer::regular(x, residual_norms, p, (Kept::Reduced(data, joined), tolerances)))
}

pub(super) fn by_elimination<T: Element>(
    data: Reduced<T>,
    Equations { b, d }: Equations<'_, T>,
    Tolerances { data: tolerance, constraints: for_constraints }: Tolerances,
) -> Allocated<Answer<T>> {
    let [n, k] = data.sizes();
    let units_for = |b| units::complete(b, collected((0..n).map(|j| data.unit(j)))?);
    let mut units = units_for(b)?;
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
        factors: boxed(factors)?.into(),
        kept: None,
    })
}
