//! Entries of B and G that are rounding errors in the place of zeros.
//!
//! A whole row of them cannot be told from a constraint in small units. So the caller says by `atol` which entries are zero. We
//! keep any such rows that are left, and report them if x depends on them.

use super::answer::Solved;
use super::error::{Argument, SolveError};
use super::limits::Limits;
use super::options::{Options, check_tolerance};
use super::problem::Equations;
use crate::kernel::{Element, dispatched};
use crate::matrix::{Allocated, MatRef, Owned, Real, Scalar, VecRef, collected, reserved};

/// A row is suspect if it is at most this many times ε times the largest entry of B and G.
const SUSPECT_ROUNDINGS: f64 = 32.0;

pub(crate) type Solver<'a, T> = &'a dyn Fn(Options<'_, T>) -> Result<Solved<T>, SolveError>;

/// Solves with the entries up to `atol` taken as zero. Also returns the suspect rows if they change x. Those of G are counted
/// on from those of B.
#[inline(never)]
pub(crate) fn solve_minding_zeros<T: Element>(
    solve: Solver<'_, T>,
    options: Options<'_, T>,
    atol: f64,
) -> Result<(Solved<T>, Vec<usize>), SolveError> {
    check_tolerance(Some(atol), Argument::Atol)?;
    let solved =
        if atol > 0.0 { solve_cleaned(solve, options, &|_| atol) } else { solve(options) }?;
    let mut rows = suspects(options, atol)?;
    if !rows.is_empty() {
        let other = solve_cleaned(solve, options, &|row| {
            if rows.binary_search(&row).is_ok() { f64::MAX } else { atol }
        })?;
        let (own, other) = (solved.get(), other.get());
        let are_alike = |(x, y): (VecRef<'_, T>, VecRef<'_, T>)| {
            let limit = T::Real::EPSILON.sqrt() * dispatched::largest(x);
            x.iter().zip(y.iter()).all(|(x, y)| (x - y).magnitude() <= limit)
        };
        if own.is_consistent() == other.is_consistent()
            && own.x().each_column().zip(other.x().each_column()).all(are_alike)
        {
            rows.clear();
        }
    }
    Ok((solved, rows))
}

fn suspects<T: Element>(options: Options<'_, T>, atol: f64) -> Allocated<Vec<usize>> {
    let matrices =
        || options.equations.map(|own| own.b).into_iter().chain(options.limits.map(|own| own.g));
    let filled = || matrices().filter(|own| own.rows() > 0 && own.columns() > 0);
    if filled().map(|own| own.rows()).sum::<usize>() < 2 {
        return Ok(Vec::new());
    }
    let lines = filled().flat_map(|own| own.lines().joined().each_column());
    let largest =
        lines.fold(T::Real::ZERO, |largest, line| largest.larger(dispatched::largest(line)));
    let limit = largest * T::Real::EPSILON * Real::from_f64(SUSPECT_ROUNDINGS);
    let is_suspect = |row: VecRef<'_, T>| {
        row.iter().all(|entry| entry.magnitude() <= limit)
            && row.iter().any(|entry| entry.magnitude().to_f64() > atol)
    };
    let found = || {
        filled()
            .flat_map(|own| own.transposed().each_column())
            .enumerate()
            .filter(|&(_, row)| is_suspect(row))
    };
    let mut rows = reserved(found().count())?;
    if rows.capacity() > 0 {
        rows.extend(found().map(|(index, _)| index));
    }
    Ok(rows)
}

/// Solves with the entries of each row up to `atol(row)` set to zero. If that leaves nothing of a row, its right-hand
/// sides or limits are cleaned too.
#[cold]
fn solve_cleaned<T: Element>(
    solve: Solver<'_, T>,
    options: Options<'_, T>,
    atol: &dyn Fn(usize) -> f64,
) -> Result<Solved<T>, SolveError> {
    let clean =
        |entry: T, atol: f64| if entry.magnitude().to_f64() <= atol { T::ZERO } else { entry };
    let clean_rows = |matrix: MatRef<'_, T>, atol: &dyn Fn(usize) -> f64| {
        Owned::from_fn(matrix.rows(), matrix.columns(), |i, j| clean(matrix[(i, j)], atol(i)))
    };
    // A right-hand side that has no row is an error, which the solve reports.
    let if_vanished = |matrix: MatRef<'_, T>, row: usize, atol: f64| {
        if row < matrix.rows() && matrix.row(row).iter().all(|entry| entry == T::ZERO) {
            atol
        } else {
            0.0
        }
    };
    let limits = options.limits.unwrap_or_default();
    let Equations { b, d } =
        options.equations.unwrap_or(Equations { b: Limits::default().g, d: Limits::default().g });
    let (b, g) = (clean_rows(b, atol)?, clean_rows(limits.g, &|row| atol(b.rows() + row))?);
    let d = clean_rows(d, &|row| if_vanished(b.rb(), row, atol(row)))?;
    let [low, high] = limits.ranges.map(|list| {
        let entry = |row: usize| {
            clean(list[row % list.len()], if_vanished(g.rb(), row, atol(b.rows() + row)))
        };
        collected((0..if list.len() == 1 { g.rows() } else { list.len() }).map(entry))
    });
    let (low, high) = (low?, high?);
    solve(Options {
        equations: options.equations.map(|_| Equations { b: b.rb(), d: d.rb() }),
        limits: options.limits.map(|own| Limits { g: g.rb(), ranges: [&low, &high], ..own }),
        ..options
    })
}
