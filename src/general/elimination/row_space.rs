//! The least x among those that the data and the constraints cannot tell apart.
//!
//! The least x in the caller's units may be far longer in those of the data. Whatever was set to zero then
//! acts on it, and without a clear gap above that may ruin the residual, which matters more than ‖x‖. So
//! where that can happen, the least x in the units of the data is kept in reserve.

use super::tableau::Tableau;
use crate::factor::Triangle;
use crate::factor::column_basis::Dependence;
use crate::general::dense;
use crate::general::tolerance::{CLEAR_ANGLE, ESTIMATE_MARGIN, Tolerance};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, Owned, Real, collected};
use std::ops::Range;

/// Growth by this factor is no worse than that of any pivoted factorization.
const MODERATE_GROWTH: f64 = 4.0;

/// The row space of a matrix V. The data and the constraints determine V·x, and nothing else of x.
pub(super) struct RowSpace<T> {
    pub tableau: Tableau<T>,
    pub reserve: Option<Tableau<T>>,
    /// The reserve is not used if the residual grows by less than this times the scaled ‖x‖.
    pub harmless: f64,
    /// Whether V represents the constraints only to a tolerance far above the rounding errors.
    pub is_coarse: bool,
    /// V, the unknown of each of its columns, and the most that the rank decision discarded.
    v: Owned<T>,
    order: Vec<usize>,
    discarded: f64,
}

impl<T: Element> RowSpace<T> {
    /// V is an upper trapezoid. Its columns belong to the unknowns in `order`, and are divided by the powers of
    /// two of their `units`. The rank decision discarded nothing above the start of the `gap`, and kept no
    /// pivot below its end.
    pub fn new(
        v: Owned<T>,
        (order, units): (Vec<usize>, &[Magnitude]),
        gap: Range<f64>,
        tolerance: Tolerance,
    ) -> Allocated<Self> {
        let noise = tolerance.rank.min(tolerance.rounding.max(4.0 * gap.start)) / 2.0;
        let discarded = gap.start.max(tolerance.epsilon);
        let harmless = (gap.end / tolerance.root(4)).max(MODERATE_GROWTH * discarded.max(noise));
        let is_coarse = noise * tolerance.root(3) > 1.0;
        let exponents = || units.iter().map(|unit| unit.exponent);
        let as_it_stands = |is_for_data: bool| {
            let (triangle, others) = v.rb().split_at_column(v.rows());
            let places = collected(order.iter().map(|&j| (j, units[j].exponent)))?;
            Tableau::of_basis(Triangle::new(triangle), others, places, is_for_data)
        };
        // Units that are alike cannot magnify a rounding error, so any basis of moderate growth will do.
        let span = exponents().max().unwrap_or(0) - exponents().min().unwrap_or(0);
        if Magnitude::ONE.shifted(span).to_f64() <= tolerance.root(8) {
            let tableau = as_it_stands(false)?;
            if tableau.growth()[1] <= MODERATE_GROWTH {
                return Ok(Self {
                    tableau,
                    reserve: None,
                    harmless,
                    is_coarse,
                    v,
                    order,
                    discarded,
                });
            }
        }

        let sizes = collected(units.iter().map(|unit| unit.fraction))?;
        let weights = collected(exponents().map(|exponent| Magnitude::ONE.shifted(exponent)))?;
        let mut matrix = Owned::zeros(v.rows(), v.columns())?;
        for (&j, column) in order.iter().zip(v.rb().each_column()) {
            matrix.column_mut(j).copy_from_slice(column.as_slice());
        }
        let ceiling = (noise * tolerance.root(6)).min(gap.end / ESTIMATE_MARGIN);
        let tableau = Tableau::new(
            matrix,
            &weights,
            Dependence { sizes: &sizes, tolerance: noise, ceiling, limit: usize::MAX },
        )?;
        let safe_growth = (harmless / discarded).max(ESTIMATE_MARGIN * (units.len() as f64).sqrt());
        let reserve =
            (tableau.growth()[0] > safe_growth).then(|| as_it_stands(true)).transpose()?;
        Ok(Self { tableau, reserve, harmless, is_coarse, v, order, discarded })
    }

    /// The unknowns that some null vector of V moves. With V = (V₁ V₂), the columns of (V₁⁻¹·V₂; −I) are a basis of those vectors.
    pub fn undetermined(&self, tolerance: Tolerance) -> Allocated<Vec<usize>> {
        let (square, others) = self.v.rb().split_at_column(self.v.rows());
        let (triangle, rank) = (Triangle::new(square), square.rows());
        let (least, mut vector) = dense::least_singular_value(triangle, |_| 1.0)?;
        let error = (self.discarded.max(tolerance.rounding) / least).min(CLEAR_ANGLE);
        let mut is_open = collected((0..self.order.len()).map(|place| place >= rank))?;
        for column in others.each_column() {
            vector.copy_from_slice(column.as_slice());
            dense::solve(triangle, &mut vector);
            let noise = error * dense::largest(&vector).max(1.0);
            is_open
                .iter_mut()
                .zip(&vector)
                .for_each(|(own, entry)| *own |= entry.magnitude().to_f64() > noise);
        }
        let (mut unknowns, mut flags) =
            (collected(self.order.iter().copied())?, is_open.into_iter());
        unknowns.retain(|_| flags.next() == Some(true));
        Ok(unknowns)
    }
}
