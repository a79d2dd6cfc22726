//! The multipliers and the covariance, from the factors that an answer keeps.

use super::factors::{Buffers, Eliminated};
use crate::general::covariance::Root;
use crate::general::dense::{self, Scaled, share_exponent};
use crate::general::tolerance::Tolerance;
use crate::kernel::Element;
use crate::matrix::{
    Allocated, Magnitude, MatMut, MatRef, Owned, Real, collected, repeated, reserved,
};

/// The rounding errors of a heavy row's residual reach λ with the square of its weight w. A refinement
/// multiplies them by (ε·w)², so this many serve all weights that leave the rank alone.
const MOST_REFINEMENTS: usize = 8;

/// Refinement stops once λ changes only in this many of its last bits.
const SETTLED_BITS: i32 = 8;

impl<T: Element> Eliminated<'_, T> {
    pub fn write_multipliers(&self, x: MatRef<'_, T>, lambda: MatMut<'_, T>) -> Allocated<()> {
        let mut work = self.buffers()?;
        for (side, lambda) in lambda.each_column().enumerate() {
            let residual = self.data.residual(side, x.column(side).as_slice())?;
            self.refine_multipliers(residual, lambda.into_slice(), &mut work)?;
        }
        Ok(())
    }

    pub fn undetermined(&self, tolerance: Tolerance) -> Allocated<Vec<usize>> {
        self.row_space.as_ref().map_or(Ok(Vec::new()), |own| own.undetermined(tolerance))
    }

    pub fn covariance_root(&self) -> Allocated<Root<T>> {
        let mut work = self.buffers()?;
        let (n, rank) = (work.x.len(), work.free.len());
        let mut solutions = reserved(n * rank)?;
        for j in 0..rank {
            work.free.fill(T::ZERO);
            work.free[j] = T::ONE;
            self.substitute(&mut work, 0, None);
            self.shorten(&mut work, None)?;
            solutions.extend_from_slice(&work.x);
        }
        let (mut matrix, mut row) = (Owned::zeros(n, rank)?, work.free);
        let exponents = collected((0..n).map(|i| {
            let exponent = share_exponent(&mut row, |j| solutions[i + j * n]);
            matrix.rb_mut().row(i).fill_with(|j| row[j]);
            exponent
        }))?;
        Ok(Root { matrix, exponents })
    }

    /// Refines the residual until λ stops changing, or its changes stop shrinking.
    fn refine_multipliers(
        &self,
        (mut residual, exponent): Scaled<Vec<T>>,
        lambda: &mut [T],
        work: &mut Buffers<T>,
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
                dense::subtract_product(&mut residual, data.a(), step);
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
