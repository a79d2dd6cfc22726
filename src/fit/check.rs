//! Compares a model's Jacobian with differences.
//!
//! Only what exceeds their own uncertainty counts against the model.

use super::central::{Central, largest};
use super::differences::term_sizes;
use super::model::Evaluator;
use super::point::Point;
use super::{Derivatives, Failure};
use crate::matrix::{Augmented, Owned, VecRef, repeated};
use std::fmt;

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

/// Finds the worst entry. Gives `None` if the model has no Jacobian, or if that has no entries.
pub(super) fn check(
    evaluator: &mut Evaluator<'_>,
    precision: f64,
    parameters: [&[f64]; 2],
) -> Result<Option<JacobianCheck>, Failure> {
    let (layout, m) = (evaluator.layout, evaluator.layout.rows());
    let (mut point, moved) = (Point::new(layout, parameters)?, Point::new(layout, parameters)?);
    let (mut jacobian, mut terms) = (Owned::zeros(m, layout.width())?, repeated(0.0, m)?);
    point.start(evaluator)?;
    if evaluator.jacobian(&point.x, &mut jacobian)? == Derivatives::ByDifferences {
        return Ok(None);
    }
    let (x, data) = (&point.x, Augmented { matrix: jacobian.rb(), rhs: VecRef::new(&point.f) });
    term_sizes(layout, data, x, &mut terms);

    let mut central = Central::new(layout, moved, terms, precision)?;
    // A wider margin wins, but among entries that are all within their uncertainty, a wider gap does.
    let mut worst: Option<([f64; 2], JacobianCheck)> = None;
    for column in 0..layout.width() {
        let entries = jacobian.column(column);
        central.differentiate(evaluator, x, column)?;
        for data_set in 0..layout.sets() {
            let rows = layout.rows_of(data_set);
            let sizes =
                [entries, &central.estimates].map(|all| largest(all[rows.clone()].iter().copied()));
            let size = sizes[0].max(sizes[1]).max(f64::MIN_POSITIVE);
            for row in rows {
                let (given, estimate) = (entries[row], central.estimates[row]);
                let (gap, doubt) = ((given - estimate).abs(), MARGIN * central.uncertainties[row]);
                let score @ [error, _] = match gap.is_finite() {
                    true => [(gap - doubt).max(0.0) / size, gap / size],
                    false => [f64::INFINITY; 2],
                };
                if worst.is_none_or(|(worst, _)| score > worst) {
                    let entry = JacobianCheck { data_set, row, column, given, estimate, error };
                    worst = Some((score, entry));
                }
            }
        }
    }
    Ok(worst.map(|(_, entry)| entry))
}
