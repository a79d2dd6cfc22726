//! The least x among those that the data and the constraints cannot tell apart.

use super::dense::Scaled;
use super::tableau::Tableau;
use super::tolerance::{ESTIMATE_MARGIN, Tolerance};
use crate::factor::Triangle;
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
    fallback: Option<Fallback<T>>,
}

/// The least x in the caller's units may be far longer in those of the data. What was discarded then acts on
/// it, and without a clear gap would ruin the residual, which matters more. This has the norm of the data.
struct Fallback<T> {
    /// The growth up to which it is not needed.
    harmless: f64,
    tableau: Tableau<T>,
    exponents: Vec<i32>,
}

/// A basis is good enough for the caller's units if E has no larger entries than this.
const MODERATE_GROWTH: f64 = 4.0;

impl<T: Element> RowSpace<T> {
    /// V is an upper trapezoid, whose columns belong to the unknowns in `order` and are over the powers of two
    /// of their `units`. The rank decision discarded nothing above the start of the `gap`, and kept no pivot
    /// below its end.
    pub fn new(
        v: MatRef<'_, T>,
        (order, units): (&[usize], &[Magnitude]),
        gap: Range<f64>,
        tolerance: Tolerance,
    ) -> Allocated<Self> {
        let noise = tolerance.rank.min(tolerance.rounding.max(4.0 * gap.start)) / 2.0;
        let is_coarse = noise * tolerance.root(3) > 1.0;
        let with = |tableau, fallback| {
            Ok(Self { tableau, exponents: repeated(0, units.len())?, is_coarse, fallback })
        };
        let as_it_stands = |exponent: &dyn Fn(usize) -> i32| {
            let (triangle, others) = v.split_at_column(v.rows());
            Tableau::of_basis(
                Triangle::new(triangle),
                others,
                collected(order.iter().map(|&j| (j, exponent(j))))?,
            )
        };
        let exponents = || units.iter().map(|unit| unit.exponent);
        let span = exponents().max().unwrap_or(0) - exponents().min().unwrap_or(0);
        if Magnitude::ONE.shifted(span).to_f64() <= tolerance.root(8) {
            let tableau = as_it_stands(&|j| units[j].exponent)?;
            if tableau.growth()[1] <= MODERATE_GROWTH {
                return with(tableau, None);
            }
        }

        let mut matrix = Owned::zeros(v.rows(), v.columns())?;
        order
            .iter()
            .zip(v.each_column())
            .for_each(|(&j, column)| matrix.column_mut(j).copy_from_slice(column.as_slice()));
        let sizes = collected(units.iter().map(|unit| unit.fraction))?;
        let ceiling = (noise * tolerance.root(6)).min(gap.end / ESTIMATE_MARGIN);
        let rule = Dependence { sizes: &sizes, tolerance: noise, ceiling, limit: usize::MAX };
        let tableau = Tableau::new(
            matrix,
            &collected(exponents().map(|exponent| Magnitude::ONE.shifted(exponent)))?,
            rule,
        )?;

        let harmless = gap.end / gap.start.max(tolerance.epsilon) / tolerance.root(4);
        let harmless = harmless.max(ESTIMATE_MARGIN * (units.len() as f64).sqrt());
        if tableau.growth()[0] <= harmless {
            return with(tableau, None);
        }
        with(
            tableau,
            Some(Fallback {
                harmless,
                tableau: as_it_stands(&|_| 0)?,
                exponents: collected(exponents())?,
            }),
        )
    }

    /// Changes to the norm of the data if an x has had too much `growth` in it, and says whether it did.
    pub fn gives_way(&mut self, growth: f64) -> bool {
        let Some(fallback) = self.fallback.take_if(|fallback| growth > fallback.harmless) else {
            return false;
        };
        (self.tableau, self.exponents) = (fallback.tableau, fallback.exponents);
        true
    }

    /// Replaces x by the least vector that has the same V·x.
    pub fn shorten(&self, x: &mut [Scaled<T>]) -> Allocated<()> {
        x.iter_mut().zip(&self.exponents).for_each(|(entry, exponent)| entry.1 += exponent);
        self.tableau.shorten(x)?;
        x.iter_mut().zip(&self.exponents).for_each(|(entry, exponent)| entry.1 -= exponent);
        Ok(())
    }
}
