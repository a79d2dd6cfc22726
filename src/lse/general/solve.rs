//! From the reduced rows and the constraints to the answer.

use super::constraints::{Constraints, Equations};
use super::dense::{self, Scaled, add};
use super::error::SolveError;
use super::observations::Rows;
use super::rank;
use super::reduced::Reduced;
use super::redundancy;
use super::row_space::RowSpace;
use super::stack::{FreeProblem, Stacked};
use super::tolerance::Tolerance;
use super::units;
use crate::kernel::Element;
use crate::kernel::tuning::UNFOLDED_ASPECT;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, VecRef, collected, repeated};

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

pub(super) struct Factors<T> {
    pub data: Reduced<T>,
    pub units: Vec<Magnitude>,
    pub constraints: Constraints<T>,
    pub free: FreeProblem<T>,
    row_space: Option<RowSpace<T>>,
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

/// What it takes to go from the free unknowns to all.
pub(super) struct Workspace<T> {
    pub free: Vec<T>,
    pub x: Vec<Scaled<T>>,
    /// This has P + N entries.
    pub constraints: Vec<T>,
}

impl<T: Element> Factors<T> {
    pub fn workspace(&self) -> Allocated<Workspace<T>> {
        let (free, x) = (
            repeated(T::ZERO, self.free.unknowns.len())?,
            repeated((T::ZERO, 0), self.units.len())?,
        );
        Ok(Workspace { free, x, constraints: self.constraints.elimination.workspace()? })
    }

    fn solve_all(&mut self, d: MatRef<'_, T>, x: &mut Owned<T>) -> Allocated<()> {
        self.free.skip_zero_pivots();
        let mut work = self.workspace()?;
        for side in 0..x.columns() {
            let (rhs, exponent) = self.free.rhs(side);
            work.free.copy_from_slice(rhs);
            let growth = self.substitute(&mut work, exponent, Some(d.column(side)))?;
            if self.row_space.as_mut().is_some_and(|row_space| row_space.gives_way(growth)) {
                return self.solve_all(d, x);
            }
            // Adding zero turns −0 into 0.
            let entries = work.x.iter().map(|&(entry, exponent)| entry.shifted(exponent) + T::ZERO);
            x.column_mut(side).iter_mut().zip(entries).for_each(|(place, entry)| *place = entry);
        }
        Ok(())
    }

    /// Finds `work.x` for the right-hand side 2^exponent·`work.free` of the free unknowns, and for d or zeros.
    /// Returns the factor by which the least ‖x‖ has made it longer in the units of the data.
    pub fn substitute(
        &self,
        work: &mut Workspace<T>,
        exponent: i32,
        d: Option<VecRef<'_, T>>,
    ) -> Allocated<f64> {
        let (Workspace { free, x, constraints }, elimination) =
            (work, &self.constraints.elimination);
        dense::solve(self.free.triangle(), free);
        x.fill((T::ZERO, 0));
        for (&j, &entry) in self.free.unknowns.iter().zip(free.iter()) {
            x[j] = (entry, exponent - self.units[j].exponent);
        }
        // The second pass makes each constraint hold to the rounding errors of its own terms.
        let passes = if elimination.rank() > 0 { 2 } else { 0 };
        for _ in 0..passes {
            elimination
                .correction(d, x, constraints)
                .for_each(|(j, change)| add(&mut x[j], change));
        }
        let Some(row_space) = &self.row_space else { return Ok(1.0) };
        let length = |x: &[Scaled<T>]| {
            let sizes = x
                .iter()
                .zip(&self.units)
                .map(|(&(entry, exponent), &unit)| Magnitude::of(entry).shifted(exponent) * unit);
            sizes.fold(Magnitude::ZERO, Magnitude::max)
        };
        let before = length(x);
        row_space.shorten(x)?;
        // A correction of the eliminated unknowns alone may be tiny in the data, and yet ruin ‖x‖.
        let mut changes = repeated((T::ZERO, 0), x.len())?;
        for pass in 0..passes + usize::from(row_space.is_coarse) {
            changes.fill((T::ZERO, 0));
            elimination.correction(d, x, constraints).for_each(|(j, change)| changes[j] = change);
            if pass < passes {
                row_space.shorten(&mut changes)?;
            }
            x.iter_mut().zip(&changes).for_each(|(entry, &change)| add(entry, change));
        }
        Ok(if before.is_zero() { 1.0 } else { (length(x) / before).to_f64() })
    }

    fn residual_norm(&self, side: usize, x: &[T]) -> Allocated<Magnitude> {
        if self.row_space.is_none() {
            return Ok(self.free.residual_norm(side));
        }
        // The part of the data that was discarded acts on the shortened x.
        let (residual, exponent) = self.data.residual(side, x)?;
        Ok(Magnitude::of(dense::norm(&residual))
            .shifted(exponent)
            .hypot(self.data.unexplained(side)))
    }
}
