//! The constraints as a whole: their rank, whether they contradict each other, and their multipliers.

use super::basis::{Basis, Misfit};
use super::redundancy::Redundancy;
use crate::general::dense::{self, Scaled};
use crate::general::scaling::{self, balance};
use crate::general::tolerance::Tolerance;
use crate::kernel::Element;
use crate::matrix::{
    Allocated, Magnitude, MatRef, Owned, Real, Scalar, VecRef, collected, repeated,
};

pub(super) struct Constraints<T> {
    pub basis: Basis<T>,
    /// The dependent rows, or `None` if all rows are independent.
    redundancy: Option<Redundancy<T>>,
    tolerance: Tolerance,
}

impl<T: Element> Constraints<T> {
    /// `unknowns` has the scale of each unknown, as A gives it.
    pub fn new(b: MatRef<'_, T>, unknowns: &[Magnitude], tolerance: Tolerance) -> Allocated<Self> {
        let (p, n) = (b.rows(), b.columns());
        let first = Basis::new(b, (scaling::row_units(b, unknowns)?, unknowns), p, tolerance)?;
        if first.rank() == p
            && (p == 0 || first.least_in_data_units() > tolerance.clearly_independent(n))
        {
            return Ok(Self { basis: first, redundancy: None, tolerance });
        }
        // `first` has dropped only rounding errors, so its rank bounds that of B from above. With more rows
        // than unknowns, it pays to end the search for independent rows at that bound.
        let limit = if p > n { first.rank() } else { p };
        let mut redundancy =
            Redundancy::new(b, collected(unknowns.iter().copied())?, tolerance, limit)?;
        if tolerance.is_default
            && let Some(own) = balance::of_constraints_alone(b, unknowns, tolerance)?
        {
            let other = Redundancy::new(b, own, tolerance, p)?;
            if other.rows.rank() >= redundancy.rows.rank() {
                redundancy = other;
            }
        }
        let (rank, mut basis) = (redundancy.rows.rank(), first);
        if rank < basis.rank() || redundancy.unknowns != unknowns {
            drop(basis);
            basis = Basis::new(
                b,
                (scaling::row_units(b, &redundancy.unknowns)?, unknowns),
                rank,
                tolerance,
            )?;
        }
        Ok(Self { basis, redundancy: (rank < p).then_some(redundancy), tolerance })
    }

    /// The rows that depend on earlier ones, in order.
    pub fn redundant(&self) -> Allocated<Vec<usize>> {
        let rows =
            self.redundancy.as_ref().map_or(&[][..], |redundancy| redundancy.rows.dependent());
        let mut rows = collected(rows.iter().copied())?;
        rows.sort_unstable();
        Ok(rows)
    }

    /// Whether the redundant rows ask for what the others imply. `x` minimises the misfit of the constraints,
    /// and shows how large the terms are whose rounding errors d may have.
    fn are_consistent(&mut self, d: VecRef<'_, T>, x: &[T]) -> Allocated<bool> {
        let Some(Redundancy { rows, .. }) = &mut self.redundancy else { return Ok(true) };
        if self
            .basis
            .rows
            .iter()
            .zip(d.iter())
            .any(|(row, entry)| row.is_zero() && entry != T::ZERO)
        {
            return Ok(false);
        }
        let misfits = self.basis.misfits(d, x)?;
        if misfits
            .iter()
            .all(|row| row.residual.magnitude().to_f64() <= 4.0 * self.tolerance.epsilon * row.size)
        {
            return Ok(true);
        }
        rows.finish();
        let (mut combination, tolerance) =
            (repeated(T::ZERO, rows.rank())?, self.tolerance.misfit(rows.discarded));
        Ok(rows.dependent().iter().zip(rows.coupling().each_column()).all(|(&i, coupling)| {
            combination.copy_from_slice(coupling.as_slice());
            dense::solve(rows.triangle(), &mut combination);
            let others = rows.independent().iter().map(|&k| &misfits[k]);
            follows(&misfits[i], &combination, others, [tolerance, self.tolerance.rounding])
        }))
    }

    /// The nearest d that can hold, in the caller's units, if the constraints contradict each other.
    pub fn nearest_if_inconsistent(
        &mut self,
        b: MatRef<'_, T>,
        d: MatRef<'_, T>,
        x: MatRef<'_, T>,
    ) -> Allocated<Option<Owned<T>>> {
        let mut nearest = None;
        for side in 0..d.columns() {
            if !self.are_consistent(d.column(side), x.column(side).as_slice())?
                && let Some(redundancy) = &self.redundancy
            {
                let (range, d) = match &mut nearest {
                    Some(nearest) => nearest,
                    None => nearest.insert((
                        redundancy.range(b, &self.basis.rows, self.tolerance)?,
                        Owned::copy_of(d)?,
                    )),
                };
                range.project(d.column_mut(side))?;
            }
        }
        Ok(nearest.map(|(_, d)| d))
    }

    /// Turns the λ of [`Basis::multipliers`] into the one that is zero on the redundant rows, in the
    /// caller's units.
    pub fn finish_multipliers(&self, (lambda, exponent): Scaled<&mut [T]>) -> Allocated<()> {
        if let Some(Redundancy { rows, .. }) = &self.redundancy {
            // The multiplier of a redundant row moves to the rows of which that row is a combination.
            let shares = collected(
                rows.dependent().iter().map(|&i| std::mem::replace(&mut lambda[i], T::ZERO)),
            )?;
            let mut handed = rows.negated_coupling_times(&shares)?;
            dense::solve(rows.triangle(), &mut handed);
            rows.independent()
                .iter()
                .zip(handed)
                .for_each(|(&i, share)| lambda[i] = lambda[i] - share);
        }
        for (entry, row) in
            lambda.iter_mut().zip(&self.basis.rows).filter(|(_, row)| !row.is_zero())
        {
            *entry = row.divide(*entry, exponent);
        }
        Ok(())
    }
}

/// Whether a row's right-hand side is the same combination of the `others` as its coefficients are.
///
/// The relation is tested both on d and on the misfits d − B·x, and need hold for only one. The former can
/// fail through the errors of the combination, and the latter through a rounding error in the place of a zero
/// of B.
fn follows<'a, T: Element>(
    row: &Misfit<T>,
    combination: &[T],
    others: impl Iterator<Item = &'a Misfit<T>>,
    [tolerance, rounding]: [f64; 2],
) -> bool {
    let noise = rounding * dense::norm(combination);
    let Misfit { mut rhs, mut residual, size } = *row;
    // The rounding errors of different rows are independent, so their squares add up.
    let (mut squares, mut allowance) = (size.square(), 0.0);
    for (&factor, other) in combination.iter().zip(others) {
        let weight = factor.magnitude().to_f64();
        residual = residual - factor.conj() * other.residual;
        rhs = if weight > noise { rhs - factor.conj() * other.rhs } else { rhs };
        squares += (weight * other.size).square();
        allowance += noise * other.residual.magnitude().to_f64();
    }
    [rhs, residual]
        .iter()
        .any(|misfit| misfit.magnitude().to_f64() <= tolerance * squares.sqrt() + allowance)
}
