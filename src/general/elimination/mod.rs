//! Direct elimination, which takes a problem of any ranks.
//!
//! 1. The [`constraints`] are examined for [`redundancy`], and solved for a [`basis`] of the unknowns.
//! 2. Putting those into the data leaves an unconstrained problem, which one fold of a [`stack`] factors.
//! 3. If its [`rank`] is not full, x is the least vector with the same image in the [`row_space`].
//!
//! The units of a deficient problem may be too far apart for any one scale. So each entry of a vector
//! carries an exponent of its own here.

mod basis;
mod constraints;
mod factors;
mod rank;
mod redundancy;
mod row_space;
mod stack;
mod statistics;
mod tableau;

pub(super) use factors::Eliminated;

use super::problem::{Problem, Sizes};
use super::scaling::balance;
use crate::kernel::Element;
use crate::matrix::{Allocated, MatMut, MatRef, Owned, collected};
use constraints::Constraints;
use stack::Stacked;

/// What elimination has found out about a problem.
pub(super) struct Findings {
    /// The rank of W·A and B together.
    pub rank: usize,
    /// The rows of B that depend on earlier rows, in order.
    pub redundant: Vec<usize>,
    pub is_consistent: bool,
}

/// Whether B has rounding errors in the place of zeros, which may make its rows look independent.
pub(super) fn may_hide_redundancy<T: Element>(problem: &Problem<'_, T>) -> Allocated<bool> {
    let (Sizes { n, p, .. }, units) = (problem.sizes(), problem.scaling.unknowns);
    let exponents = || units.iter().map(|unit| unit.exponent);
    let span = exponents().max().unwrap_or(0) - exponents().min().unwrap_or(0);
    let tolerances = problem.tolerances;
    Ok(tolerances.may_magnify_errors([p, n], span)
        && redundancy::without_rounding_errors(problem.b, units, tolerances.constraints)?.is_some())
}

/// Factors the problem, and writes x and the residuals' norms.
pub(super) fn solve<'a, T: Element>(
    (problem, d): (&'a Problem<'a, T>, MatRef<'_, T>),
    (mut x, norms): (MatMut<'_, T>, &mut [f64]),
) -> Allocated<(Eliminated<'a, T>, Findings)> {
    let Problem { data, b, scaling, tolerances } = *problem;
    let mut units = collected(scaling.unknowns.iter().copied())?;
    let cleaned = redundancy::without_rounding_errors(b, &units, tolerances.constraints)?;
    let b = cleaned.as_ref().map_or(b, Owned::rb);
    if cleaned.is_some() {
        units.iter_mut().enumerate().for_each(|(j, unit)| *unit = data.norm(j));
        balance::complete(b, &mut units)?;
    }
    let constraints = Constraints::new(b, &units, tolerances.constraints)?;
    let stacked = Stacked { data: &data, basis: &constraints.basis, units: &units };

    let mut kept = collected(constraints.basis.rank()..units.len())?;
    let has_rows = kept.len() <= data.matrix.rows() && kept.len() as u64 <= data.count;
    let (free, row_space) = match has_rows.then(|| stacked.eliminate(&kept, d)).transpose()? {
        Some(free) if rank::is_clearly_full(stacked, &free, tolerances.data)? => (free, None),
        attempt => {
            drop(attempt);
            let row_space;
            (kept, row_space) = rank::reveal(stacked, tolerances.data)?;
            (stacked.eliminate(&kept, d)?, row_space)
        }
    };
    let mut factors = Eliminated { data, units, constraints, free, row_space };
    factors.solve_all(d, x.rb_mut())?;

    let nearest = factors.constraints.nearest_if_inconsistent(b, d, x.rb())?;
    if let Some(d) = &nearest {
        let Eliminated { data, units, constraints, .. } = &factors;
        factors.free =
            Stacked { data, basis: &constraints.basis, units }.eliminate(&kept, d.rb())?;
        factors.solve_all(d.rb(), x.rb_mut())?;
    }
    for (side, norm) in norms.iter_mut().enumerate() {
        *norm = factors.residual_norm(side, x.rb().column(side).as_slice())?.to_f64();
    }
    let redundant = factors.constraints.redundant()?;
    let rank = (b.rows() - redundant.len()).max(factors.constraints.basis.rank() + kept.len());
    Ok((factors, Findings { rank, redundant, is_consistent: nearest.is_none() }))
}
