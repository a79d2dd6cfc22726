//! Compares a model's Jacobian with differences.
//!
//! Central differences with two steps show how far they can be trusted themselves. Only what exceeds that
//! counts against the model.

use super::differences::{displaced, size_or_one, term_sizes};
use super::iteration::Point;
use super::model::Evaluator;
use super::{Derivatives, Failure};
use crate::matrix::{Augmented, Magnitude, Owned, Real, VecRef, repeated};
use std::fmt;

/// The shorter step is this share of the longer one.
const SHORTER: f64 = 0.25;

/// The errors of the differences may be this many times their estimates.
const MARGIN: f64 = 4.0;

/// A greater error than this is a mistake.
const TOLERANCE: f64 = 1e-6;

/// The entry of a model's Jacobian that is farthest from its differences. `Display` describes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JacobianCheck {
    /// Its data set, counted from zero.
    pub data_set: usize,
    /// Its row among all the residuals, counted from zero.
    pub row: usize,
    /// Its column, counted from zero: the own parameters come first, and then the shared ones.
    pub column: usize,
    /// What the model gave.
    pub given: f64,
    /// What the differences give.
    pub estimate: f64,
    /// The gap between them, less the uncertainty of the differences, as a share of the largest entry that the
    /// data set has in that column. It is infinite if the model's entry is not finite.
    pub error: f64,
}

impl JacobianCheck {
    /// Whether the error is at most 10⁻⁶.
    pub fn agrees(&self) -> bool {
        self.error <= TOLERANCE
    }
}

impl fmt::Display for JacobianCheck {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { data_set, row, column, given, estimate, .. } = self;
        write!(
            formatter,
            "the Jacobian {} differences; its worst entry, in row {row} (data set {data_set}) and column {column}, is {given:e} for {estimate:e}",
            if self.agrees() { "agrees with" } else { "does not agree with" },
        )
    }
}

/// `None` if the model has no Jacobian, or that has no entries.
pub(super) fn check(
    evaluator: &mut Evaluator<'_>,
    precision: f64,
    parameters: [&[f64]; 2],
) -> Result<Option<JacobianCheck>, Failure> {
    let (layout, m) = (evaluator.layout, evaluator.layout.rows());
    let (mut point, mut moved) = (Point::new(layout, parameters)?, Point::new(layout, parameters)?);
    let mut jacobian = Owned::zeros(m, layout.width())?;
    let (mut terms, mut coarse, mut fine) =
        (repeated(0.0, m)?, repeated(0.0, m)?, repeated(0.0, m)?);
    point.start(evaluator)?;
    if evaluator.jacobian(&point.x, &mut jacobian)? == Derivatives::ByDifferences {
        return Ok(None);
    }
    let (x, data) = (&point.x, Augmented { matrix: jacobian.rb(), rhs: VecRef::new(&point.f) });
    term_sizes(layout, data, x, &mut terms);

    // ∛η balances the truncation error of a central difference with its rounding error.
    let step = f64::power_of_two(Magnitude::of(precision).exponent / 3);
    // A wider margin wins, but among entries that are all within their uncertainty, a wider gap does.
    let mut worst: Option<([f64; 2], JacobianCheck)> = None;
    for column in 0..layout.width() {
        central(evaluator, x, (column, step), &mut moved, &mut coarse)?;
        central(evaluator, x, (column, SHORTER * step), &mut moved, &mut fine)?;
        let given = jacobian.column(column);
        for data_set in 0..layout.sets() {
            let (rows, k) = (layout.rows_of(data_set), layout.parameter(data_set, column));
            let largest = |size: &dyn Fn(usize) -> f64| {
                rows.clone().map(size).filter(|size| size.is_finite()).fold(0.0, f64::max)
            };
            let size = largest(&|row| given[row].abs().max(fine[row].abs())).max(f64::MIN_POSITIVE);
            let truncation = largest(&|row| (fine[row] - coarse[row]).abs());
            let rounding = precision / (SHORTER * step * size_or_one(x[k]));
            for row in rows.clone() {
                let (given, estimate) = (given[row], fine[row]);
                let gap = (given - estimate).abs();
                let score = match gap.is_finite() {
                    true => [
                        (gap - MARGIN * (truncation + rounding * terms[row])).max(0.0) / size,
                        gap / size,
                    ],
                    false => [f64::INFINITY; 2],
                };
                if worst.is_none_or(|(worst, _)| score > worst) {
                    let error = score[0];
                    worst = Some((
                        score,
                        JacobianCheck { data_set, row, column, given, estimate, error },
                    ));
                }
            }
        }
    }
    Ok(worst.map(|(_, entry)| entry))
}

/// Writes the central differences for a column, with a relative step. `moved` is at x before and after.
fn central(
    evaluator: &mut Evaluator<'_>,
    x: &[f64],
    (j, step): (usize, f64),
    moved: &mut Point,
    column: &mut [f64],
) -> Result<(), Failure> {
    let layout = evaluator.layout;
    let end = |k: usize, sign: f64| displaced(x[k], sign * step * size_or_one(x[k]));
    for (sign, f) in [(1.0, &mut *column), (-1.0, &mut moved.f)] {
        layout.column(j).for_each(|(k, _)| moved.x[k] = end(k, sign));
        evaluator.residuals(&moved.x, f)?;
    }
    for (k, rows) in layout.column(j) {
        let span = end(k, 1.0) - end(k, -1.0);
        for (entry, behind) in column[rows.clone()].iter_mut().zip(&moved.f[rows]) {
            *entry = (*entry - behind) / span;
        }
        moved.x[k] = x[k];
    }
    match column.iter().all(|entry| entry.is_finite()) {
        true => Ok(()),
        false => Err(Failure::ResidualNotFinite { data_set: layout.culprit(column) }),
    }
}
