//! The multipliers and the covariance, from the factors that an answer keeps.

use super::answer::Answer;
use super::dense::{self, Scaled, share_exponent};
use super::factors::{Factors, Workspace};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatMut, Owned, Real, collected, repeated, reserved};

/// The rounding errors of a heavy row's residual reach λ with the square of its weight w. A refinement
/// multiplies them by (ε·w)², so this many serve all weights that leave the rank alone.
const MOST_REFINEMENTS: usize = 8;

/// A change in only so many of the last bits is no reason to go on.
const SETTLED_BITS: i32 = 8;

impl<T: Element> Answer<T> {
    /// The P×K multipliers λ, with Bᴴ·λ = Aᴴ·W²·(c − A·x).
    pub(crate) fn multipliers(&self) -> Allocated<Owned<T>> {
        let mut lambda =
            Owned::zeros(self.constraint_rank + self.redundant.len(), self.x.columns())?;
        if lambda.rows() > 0 {
            let factors = self.factors()?;
            let mut work = factors.workspace()?;
            for side in 0..lambda.columns() {
                let residual = factors.data.residual(side, self.x.column(side))?;
                factors.write_multipliers(residual, lambda.column_mut(side), &mut work)?;
            }
        }
        Ok(lambda)
    }

    /// Fills a column-major square with the covariance, or else leaves it alone.
    ///
    /// That is X·Xᴴ, where the columns of X are the solutions for d = 0 and for orthonormal c.
    pub(crate) fn write_covariance(&self, mut square: MatMut<'_, T>) -> Allocated<()> {
        let factors = self.factors()?;
        let mut work = factors.workspace()?;
        let (n, rank) = (work.x.len(), work.free.len());
        let mut solutions = reserved(n * rank)?;
        for j in 0..rank {
            work.free.fill(T::ZERO);
            work.free[j] = T::ONE;
            factors.substitute(&mut work, 0, None);
            factors.shorten(&mut work, None)?;
            solutions.extend_from_slice(&work.x);
        }
        // Each row of X gets its own power of two, so that only the result itself can overflow.
        let mut rows = Owned::zeros(rank, n)?;
        let exponents = collected(
            (0..n).map(|i| share_exponent(rows.column_mut(i), |j| solutions[i + j * n])),
        )?;
        for j in 0..n {
            work.free
                .iter_mut()
                .zip(rows.column(j))
                .for_each(|(place, entry)| *place = -entry.conj());
            let mut upper = square.column_mut(j).part(..=j);
            upper.zero();
            dense::subtract_product(
                upper.rb_mut().into_slice(),
                rows.rb().column_range(..=j).transposed(),
                &work.free,
            );
            upper.update(|i, entry| entry.shifted(exponents[i] + exponents[j]));
            square[(j, j)] = T::from_real(square[(j, j)].re());
            (0..j).for_each(|i| square[(j, i)] = square[(i, j)].conj());
        }
        Ok(())
    }
}

impl<T: Element> Factors<T> {
    /// Refines the residual until λ stops changing, or its changes stop shrinking.
    fn write_multipliers(
        &self,
        (mut residual, exponent): Scaled<Vec<T>>,
        lambda: &mut [T],
        work: &mut Workspace<T>,
    ) -> Allocated<()> {
        let Self { data, constraints, .. } = self;
        let (mut gradient, mut previous) =
            (repeated((T::ZERO, 0), work.x.len())?, repeated((T::ZERO, 0), lambda.len())?);
        let (mut own, mut last_change) = (0, Magnitude::ZERO);
        for pass in 0..=MOST_REFINEMENTS {
            if pass > 0 {
                self.descend(&mut gradient, (lambda, own), work);
                let step = &mut work.spare[..work.x.len()];
                for (j, (place, &(entry, own))) in step.iter_mut().zip(&work.x).enumerate() {
                    *place = entry.shifted(own + data.exponents[j] - exponent);
                }
                dense::subtract_product(
                    &mut residual,
                    data.matrix.rb().column_range(..step.len()),
                    step,
                );
            }
            own = self.balance((&residual, exponent), &mut gradient, lambda);
            let mut change = Magnitude::ZERO;
            for (before, &now) in previous.iter_mut().zip(lambda.iter()) {
                dense::add(before, (-now, own));
                change = change.max(Magnitude::of(before.0).shifted(before.1));
                *before = (now, own);
            }
            let settled = Magnitude::of(dense::norm(lambda))
                .shifted(own + SETTLED_BITS - T::Real::DIGITS as i32);
            if change <= settled || (pass > 1 && change.shifted(1) > last_change) {
                break;
            }
            last_change = change;
        }
        constraints.finish_multipliers((lambda, own))
    }
}
