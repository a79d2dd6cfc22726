//! The least x among those that the data and the constraints cannot tell apart.

use super::dense::Scaled;
use super::tableau::Tableau;
use super::tolerance::{ESTIMATE_MARGIN, Tolerance};
use crate::factor::column_basis::Dependence;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, collected, repeated};
use std::ops::Range;

/// The space of the rows of a matrix V, such that only V·x matters.
pub(super) struct RowSpace<T> {
    tableau: Tableau<T>,
    /// The norm is that of x times two to these.
    exponents: Vec<i32>,
    /// Whether V has the constraints only to far more than rounding errors.
    pub is_coarse: bool,
}

impl<T: Element> RowSpace<T> {
    /// V is over the powers of two of the `units`. The rank decision that gave it discarded nothing above the
    /// start of the `gap`, and kept no pivot below its end.
    pub fn new(
        v: MatRef<'_, T>,
        units: &[Magnitude],
        gap: Range<f64>,
        tolerance: Tolerance,
    ) -> Allocated<Self> {
        let noise = tolerance.rank.min(tolerance.rounding.max(4.0 * gap.start)) / 2.0;
        let ceiling = (noise * tolerance.root(6)).min(gap.end / ESTIMATE_MARGIN);
        let sizes = collected(units.iter().map(|unit| unit.fraction))?;
        let rule = Dependence { sizes: &sizes, tolerance: noise, ceiling, limit: usize::MAX };
        let tableau_for = |exponents: &[i32]| {
            let weights = units
                .iter()
                .zip(exponents)
                .map(|(unit, own)| Magnitude::ONE.shifted(unit.exponent - own));
            Tableau::new(Owned::copy_of(v)?, &collected(weights)?, rule)
        };
        let mut exponents = repeated(0, units.len())?;
        let mut tableau = tableau_for(&exponents)?;

        // The least x in the caller's units may be far longer in those of the data. What was discarded then
        // acts on it, and without a clear gap would ruin the residual, which matters more than ‖x‖.
        let harmless = gap.end / gap.start.max(tolerance.epsilon) / tolerance.root(4);
        if tableau.growth() > harmless.max(ESTIMATE_MARGIN * (units.len() as f64).sqrt()) {
            exponents.iter_mut().zip(units).for_each(|(exponent, unit)| *exponent = unit.exponent);
            tableau = tableau_for(&exponents)?;
        }
        Ok(Self { tableau, exponents, is_coarse: noise * tolerance.root(3) > 1.0 })
    }

    /// Replaces x by the least vector that has the same V·x.
    pub fn shorten(&self, x: &mut [Scaled<T>]) -> Allocated<()> {
        x.iter_mut().zip(&self.exponents).for_each(|(entry, exponent)| entry.1 += exponent);
        self.tableau.shorten(x)?;
        x.iter_mut().zip(&self.exponents).for_each(|(entry, exponent)| entry.1 -= exponent);
        Ok(())
    }
}
