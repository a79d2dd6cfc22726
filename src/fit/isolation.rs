//! Checks that the residuals of each data set ignore the own parameters of the others.
//!
//! If they do not, the caller's numbers of rows do not match the model, and the fit would reach a wrong answer.

use super::Failure;
use super::probe::Probe;
use super::vectors::{largest, size_or_one};
use crate::matrix::Owned;
use std::iter::successors;
use std::ops::Range;

/// Own parameters are moved by this share of their size.
const STEP: f64 = 1.0 / 1024.0;

/// An ODE solver that takes all data sets at once passes noise between them, which shows in their middle rows. A
/// change may then be noise up to this share of the largest change in the nearest data sets that were moved.
const LEAK: f64 = 1e-3;

/// Finds a row that a misplaced boundary has given to the wrong data set. `changes` is workspace of one entry for
/// each row.
///
/// One evaluation moves every second data set. Such a row then either moves without its data set, or rests though J
/// says that it should move. Only the latter takes a second evaluation, which moves the others.
pub(super) fn misplaced_row(
    probe: &mut Probe<'_, '_>,
    jacobian: &Owned<f64>,
    changes: &mut [f64],
) -> Result<Option<usize>, Failure> {
    let layout = probe.evaluator.layout;
    if layout.shape.blocks == 0 || probe.spare() < 2 {
        return Ok(None);
    } else if let found @ Some(_) = leak(probe, [1, 0], changes)? {
        return Ok(found);
    }
    let has_slope = |row: usize| (0..layout.own).any(|j| jacobian.column(j)[row] != 0.0);
    let mut rows = (0..layout.sets()).step_by(2).flat_map(|set| layout.rows_of(set));
    if rows.any(|row| changes[row] == 0.0 && has_slope(row)) {
        leak(probe, [1, 1], changes)
    } else {
        Ok(None)
    }
}

/// Finds a row that depends on any other data set, at two evaluations for each bit of a data set's index.
pub(super) fn foreign_row(
    probe: &mut Probe<'_, '_>,
    changes: &mut [f64],
) -> Result<Option<usize>, Failure> {
    let blocks = probe.evaluator.layout.shape.blocks;
    let bits = successors(Some(1), |bit| Some(2 * bit)).take_while(|&bit| bit < blocks);
    let mut halves = bits.flat_map(|bit| [[bit, 0], [bit, bit]]);
    halves.find_map(|half| leak(probe, half, changes).transpose()).transpose()
}

/// Moves the data sets in whose index a `bit` has the value `moved`, and finds a row of another that changes.
fn leak(
    probe: &mut Probe<'_, '_>,
    [bit, moved]: [usize; 2],
    changes: &mut [f64],
) -> Result<Option<usize>, Failure> {
    let layout = probe.evaluator.layout;
    let sets =
        |is_moved: bool| (0..layout.sets()).filter(move |set| (set & bit == moved) == is_moved);
    for k in sets(true).flat_map(|set| layout.parameters_of(set)) {
        probe.displace(k, STEP * size_or_one(probe.point.x[k]));
    }
    probe.changes(&layout.all, changes)?;
    let change = |set| largest(changes[layout.rows_of(set)].iter().copied());
    let has_changed =
        |rows: Range<usize>| changes[rows].iter().fold(false, |any, &own| any | (own != 0.0));
    let middle = |rows: Range<usize>| rows.start + rows.len() / 4..rows.end - rows.len() / 4;
    let mut leaky = sets(false).filter(|&set| has_changed(layout.rows_of(set)));
    let is_noisy = leaky.clone().any(|set| has_changed(middle(layout.rows_of(set))));
    Ok(leaky.find_map(|set| {
        let nearest =
            [set.wrapping_sub(bit), set + bit].into_iter().filter(|&own| own < layout.sets());
        let noise = if is_noisy { LEAK * largest(nearest.map(change)) } else { 0.0 };
        layout.rows_of(set).find(|&row| changes[row].abs() > noise)
    }))
}
