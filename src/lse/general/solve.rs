//! From the reduced rows and the constraints to the answer.

use super::constraints::{Constraints, Equations};
use super::error::SolveError;
use super::factors::Factors;
use super::observations::Rows;
use super::rank;
use super::reduced::Reduced;
use super::redundancy;
use super::regular;
use super::stack::Stacked;
use super::tolerance::Tolerance;
use super::units;
use crate::kernel::Element;
use crate::kernel::tuning::UNFOLDED_ASPECT;
use crate::matrix::{Allocated, Boxed, Owned, boxed, collected, repeated};
use std::sync::OnceLock;

/// The solution, and that from which more can be computed.
pub(crate) struct Answer<T> {
    pub(crate) x: Owned<T>,
    pub(crate) residual_norms: Vec<f64>,
    pub(crate) rank: usize,
    pub(crate) constraint_rank: usize,
    pub(crate) redundant: Vec<usize>,
    pub(crate) is_consistent: bool,
    /// A regular problem has none until they are needed.
    factors: OnceLock<Boxed<Factors<T>>>,
    regular: Option<Regular<T>>,
}

/// A problem that was solved the short way.
struct Regular<T> {
    data: Reduced<T>,
    /// (B D).
    equations: Owned<T>,
    tolerances: [Tolerance; 2],
}

impl<T: Element> Answer<T> {
    pub(super) fn factors(&self) -> Allocated<&Factors<T>> {
        if let (None, Some(Regular { data, equations, tolerances })) =
            (self.factors.get(), &self.regular)
        {
            let equations = Equations::split(equations, self.x.rows());
            let factors = by_elimination(data.try_clone()?, equations, *tolerances)?.factors;
            factors.into_inner().map(|factors| self.factors.set(factors));
        }
        Ok(&self.factors.get().expect("one of the two ways was taken")[0])
    }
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
        let unfolded =
            if equations.rows() > 0 { UNFOLDED_ASPECT.saturating_mul(self.a.columns()) } else { 0 };
        Ok(solve(self.reduce(unfolded)?, equations, rcond)?)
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
    let tolerances = [
        Tolerance::new::<T::Real>(rcond, data.count, n),
        Tolerance::for_constraints::<T::Real>(rcond, [p, n]),
    ];
    let (mut x, mut residual_norms) = (Owned::zeros(n, k)?, repeated(0.0, k)?);
    let equations = Equations::split(&joined, n);
    if !regular::solve(&data, equations, tolerances, (&mut x, &mut residual_norms))? {
        drop(x);
        return by_elimination(data, equations, tolerances);
    }
    Ok(Answer {
        x,
        residual_norms,
        rank: n,
        constraint_rank: p,
        redundant: Vec::new(),
        is_consistent: true,
        factors: OnceLock::new(),
        regular: Some(Regular { data, equations: joined, tolerances }),
    })
}

fn by_elimination<T: Element>(
    data: Reduced<T>,
    Equations { b, d }: Equations<'_, T>,
    [tolerance, for_constraints]: [Tolerance; 2],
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
        regular: None,
    })
}
