//! The constraints as a whole: their rank, whether they contradict each other, and their multipliers.

use super::dense::{self, Scaled};
use super::elimination::{Elimination, Misfit};
use super::error::{Argument, SolveError};
use super::redundancy::Redundancy;
use super::tableau::Tableau;
use super::tolerance::Tolerance;
use super::units;
use crate::kernel::{Element, copy_matrix, dispatch};
use crate::matrix::{
    Allocated, Magnitude, MatRef, Owned, Real, Scalar, VecRef, collected, repeated,
};

/// B and D.
#[derive(Clone, Copy)]
pub(crate) struct Equations<'a, T> {
    pub b: MatRef<'a, T>,
    pub d: MatRef<'a, T>,
}

impl<T: Element> Equations<'_, T> {
    /// No constraints, for N unknowns and K right-hand sides.
    pub(super) fn none([n, k]: [usize; 2]) -> Self {
        Self { b: VecRef::new(&[]).into_matrix(0, n), d: VecRef::new(&[]).into_matrix(0, k) }
    }

    /// (B D) by columns, if they go with data of N unknowns and K right-hand sides.
    pub(super) fn joined(&self, [n, k]: [usize; 2]) -> Result<Owned<T>, SolveError> {
        let p = self.b.rows();
        if self.b.columns() != n {
            return Err(SolveError::Shape(Argument::B));
        } else if [self.d.rows(), self.d.columns()] != [p, k] {
            return Err(SolveError::Shape(Argument::D));
        }
        let mut both = Owned::zeros(p, n.saturating_add(k))?;
        if p > 0 {
            let (b, d) = both.rb_mut().split_at_column(n);
            dispatch!(isa => {
                copy_matrix(isa, b, self.b);
                copy_matrix(isa, d, self.d);
            });
        }
        let is_finite = |entries: &[T]| dense::largest(entries).is_finite();
        match is_finite(both.as_slice()) {
            true => Ok(both),
            false if is_finite(&both.as_slice()[..p * n]) => {
                Err(SolveError::NotFinite(Argument::D))
            }
            false => Err(SolveError::NotFinite(Argument::B)),
        }
    }

    /// The inverse of [`Self::joined`], for N unknowns.
    pub(super) fn split(both: MatRef<'_, T>, n: usize) -> Equations<'_, T> {
        let (b, d) = both.split_at_column(n);
        Equations { b, d }
    }
}

pub(super) struct Constraints<T> {
    pub elimination: Elimination<T>,
    /// There is none if all rows are independent.
    redundancy: Option<Redundancy<T>>,
    tolerance: Tolerance,
}

impl<T: Element> Constraints<T> {
    /// `unknowns` are the units in the data.
    pub fn new(b: MatRef<'_, T>, unknowns: &[Magnitude], tolerance: Tolerance) -> Allocated<Self> {
        let (p, n) = (b.rows(), b.columns());
        if p <= n {
            let elimination =
                Elimination::new(b, (units::of_rows(b, unknowns)?, unknowns), p, tolerance)?;
            let clear = tolerance.clearly_independent(n);
            if p == 0 || (elimination.rank() == p && elimination.least_in_data_units() > clear) {
                return Ok(Self { elimination, redundancy: None, tolerance });
            }
        }
        let mut redundancy = Redundancy::new(b, collected(unknowns.iter().copied())?, tolerance)?;
        if tolerance.is_default
            && let Some(own) = units::of_constraints_alone(b, unknowns, tolerance)?
        {
            let other = Redundancy::new(b, own, tolerance)?;
            if other.rows.rank() >= redundancy.rows.rank() {
                redundancy = other;
            }
        }
        let (rank, rows) = (redundancy.rows.rank(), units::of_rows(b, &redundancy.unknowns)?);
        let elimination = Elimination::new(b, (rows, unknowns), rank, tolerance)?;
        Ok(Self { elimination, redundancy: (rank < p).then_some(redundancy), tolerance })
    }

    /// The rows that depend on earlier ones, in order.
    pub fn redundant(&self) -> Allocated<Vec<usize>> {
        let rows =
            self.redundancy.as_ref().map_or(&[][..], |redundancy| redundancy.rows.dependent());
        let mut rows = collected(rows.iter().copied())?;
        rows.sort_unstable();
        Ok(rows)
    }

    /// Whether the redundant rows ask for what the others imply. `x` meets the constraints as well as any,
    /// and shows how large the terms are whose rounding errors d may have.
    pub fn are_consistent(&self, d: VecRef<'_, T>, x: &[T]) -> Allocated<bool> {
        let Some(Redundancy { rows, .. }) = &self.redundancy else { return Ok(true) };
        if self
            .elimination
            .rows
            .iter()
            .zip(d.iter())
            .any(|(row, entry)| row.is_zero() && entry != T::ZERO)
        {
            return Ok(false);
        }
        let misfits = self.elimination.misfits(d, x)?;
        if misfits
            .iter()
            .all(|row| row.left.magnitude().to_f64() <= 4.0 * self.tolerance.epsilon * row.size)
        {
            return Ok(true);
        }
        let (mut combination, tolerance) =
            (repeated(T::ZERO, rows.rank())?, self.tolerance.misfit(rows.discarded));
        Ok(rows.dependent().iter().zip(rows.coupling().each_column()).all(|(&i, coupling)| {
            combination.copy_from_slice(coupling.as_slice());
            dense::solve(rows.triangle(), &mut combination);
            let others = rows.independent().iter().map(|&k| &misfits[k]);
            self.follows(&misfits[i], &combination, others, tolerance)
        }))
    }

    /// Whether a row's right-hand side is the same combination of the `others` as its coefficients are.
    ///
    /// The combination's own errors spoil the test on d, and a rounding error in the place of a zero of B
    /// spoils that on the misfits. So either will do.
    fn follows<'a>(
        &self,
        row: &Misfit<T>,
        combination: &[T],
        others: impl Iterator<Item = &'a Misfit<T>>,
        tolerance: f64,
    ) -> bool {
        let noise = self.tolerance.rounding * dense::norm(combination);
        let Misfit { mut given, mut left, size } = *row;
        // The rounding errors of different rows are independent, so their squares add up.
        let (mut squares, mut spoilt) = (size.square(), 0.0);
        for (&factor, other) in combination.iter().zip(others) {
            let weight = factor.magnitude().to_f64();
            left = left - factor.conj() * other.left;
            given = if weight > noise { given - factor.conj() * other.given } else { given };
            squares += (weight * other.size).square();
            spoilt += noise * other.left.magnitude().to_f64();
        }
        [given, left]
            .iter()
            .any(|misfit| misfit.magnitude().to_f64() <= tolerance * squares.sqrt() + spoilt)
    }

    /// What gives the nearest d that can hold, in the caller's units. There must be redundant rows.
    pub fn range(&self, b: MatRef<'_, T>) -> Allocated<Tableau<T>> {
        let redundancy = self.redundancy.as_ref().expect("only redundant rows contradict");
        redundancy.range(b, &self.elimination.rows, self.tolerance)
    }

    /// Turns the λ of [`Elimination::multipliers`] into the one that is zero on the redundant rows, in the
    /// caller's units.
    pub fn finish_multipliers(&self, (lambda, exponent): Scaled<&mut [T]>) -> Allocated<()> {
        if let Some(Redundancy { rows, .. }) = &self.redundancy {
            // A redundant row hands its share to the rows that it is made of.
            let shares = collected(
                rows.dependent().iter().map(|&i| std::mem::replace(&mut lambda[i], T::ZERO)),
            )?;
            let mut handed = repeated(T::ZERO, rows.rank())?;
            dense::subtract_product(&mut handed, rows.coupling(), &shares);
            dense::solve(rows.triangle(), &mut handed);
            rows.independent()
                .iter()
                .zip(handed)
                .for_each(|(&i, share)| lambda[i] = lambda[i] - share);
        }
        for (entry, row) in
            lambda.iter_mut().zip(&self.elimination.rows).filter(|(_, row)| !row.is_zero())
        {
            *entry = row.divide(*entry, exponent);
        }
        Ok(())
    }
}
