//! Compares a model's Jacobian with differences.
//!
//! Only what exceeds their own uncertainty counts against the model.

use super::Failure;
use super::central::Central;
use super::isolation::foreign_row;
use super::objective::Objective;
use super::point::Point;
use super::vectors::largest;
use crate::matrix::collected;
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
    /// Whether this row depends on the own parameters of another data set, so that the numbers of rows do not
    /// match the model. The error is then infinite, and the column and the two values mean nothing.
    pub is_foreign: bool,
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
        if self.is_foreign {
            return write!(
                formatter,
                "rows does not match the model: row {row} (data set {data_set}) depends on the own parameters of another data set"
            );
        }
        write!(
            formatter,
            "the Jacobian {} differences; its worst entry, in row {row} (data set {data_set}) and column {column}, is {given:e} for {estimate:e}",
            if self.agrees() { "agrees with" } else { "does not agree with" },
        )
    }
}

/// Finds the worst entry. Gives `None` if the model has no Jacobian, or if that has no entries.
pub(super) fn check(
    mut objective: Objective<'_>,
    parameters: [&[f64]; 2],
) -> Result<Option<JacobianCheck>, Failure> {
    let (layout, precision) = (objective.evaluator.layout, objective.settings.model_precision);
    let mut point = Point::new(layout, parameters)?;
    objective.start(&mut point)?;
    // With no evaluation left, this takes the model's own Jacobian or none.
    objective.settings.max_evaluations = Some(1);
    if !objective.linearize(&layout.all, &mut point)? || objective.differences.is_some() {
        return Ok(None);
    }
    let mut terms = collected(objective.linear_model(&point).rhs.iter())?;
    let (mut probe, _, jacobian) = objective.with_probe(&point);
    let mut changes = collected(terms.iter().copied())?;
    if let Some(row) = foreign_row(&mut probe, &mut changes)? {
        let (data_set, given, error) = (layout.set_of(row), f64::NAN, f64::INFINITY);
        return Ok(Some(JacobianCheck {
            data_set,
            row,
            column: 0,
            given,
            estimate: given,
            error,
            is_foreign: true,
        }));
    }
    // The rounding error of a residual is in proportion to |f| + |J|·|x|.
    terms.iter_mut().for_each(|term| *term = term.abs());
    for j in 0..layout.width() {
        for (k, rows) in layout.column(j, &layout.all) {
            let pairs = terms[rows.clone()].iter_mut().zip(&jacobian.column(j)[rows]);
            pairs.for_each(|(term, entry)| *term += (entry * point.x[k]).abs());
        }
    }

    let mut central = Central::new(layout, terms, precision)?;
    // A wider margin wins, but among entries that are all within their uncertainty, a wider gap does.
    let mut worst: Option<([f64; 2], JacobianCheck)> = None;
    for column in 0..layout.width() {
        let entries = jacobian.column(column);
        central.differentiate(&mut probe, column)?;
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
                    let entry = JacobianCheck {
                        data_set,
                        row,
                        column,
                        given,
                        estimate,
                        error,
                        is_foreign: false,
                    };
                    worst = Some((score, entry));
                }
            }
        }
    }
    Ok(worst.map(|(_, entry)| entry))
}
