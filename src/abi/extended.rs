//! The general solver's options and results, from and to their two structures.

use super::arguments::{Checked, Value, fill, matrix, require, size, stride, vector};
use super::general::{INCONSISTENT, Positions, UNCONVERGED, outcome};
use super::routines::structures::{conlsq_lse_options, conlsq_lse_results};
use super::sized;
use crate::general::{Answer, Equations, Kind, Limits, Options, Solver, solve_minding_zeros};
use crate::kernel::Element;
use crate::matrix::{Allocated, MatMut, Real};
use std::ffi::c_void;

/// Reads OPTIONS, at this position.
pub(super) unsafe fn options(
    given: *const conlsq_lse_options,
    position: i64,
) -> Checked<conlsq_lse_options> {
    sized::read(given, conlsq_lse_options::DEFAULT, &[], (position, "OPTIONS"))
}

/// The fields `lower`, `upper`, `low` and `high`, and `g` with `inequalities` and `ldg`, which a batch's options have too.
pub(super) unsafe fn limits<'a, T: Element>(
    lists: [*const c_void; 4],
    (g, q, ldg): (*const c_void, i64, i64),
    n: usize,
    position: i64,
) -> Checked<Option<Limits<'a, T>>> {
    let q = size(q, position, "OPTIONS.inequalities")?;
    if q == 0 && lists[0].is_null() && lists[1].is_null() {
        return Ok(None);
    }
    require(
        !T::COMPLEX,
        position,
        "OPTIONS",
        Value::Array,
        "must have no bounds or inequalities for complex data",
    )?;
    let ldg = if q == 0 { 1 } else { stride(ldg, q, position, "OPTIONS.ldg")? };
    require(
        q == 0 || n == 0 || !g.is_null(),
        position,
        "OPTIONS.g",
        0,
        "must not be null if there are inequalities",
    )?;
    let list = |index: usize, len| {
        if lists[index].is_null() { &[] } else { vector(lists[index].cast(), len).as_slice() }
    };
    Ok(Some(Limits {
        bounds: [list(0, n), list(1, n)],
        g: matrix(g.cast(), q, n, ldg),
        ranges: [list(2, q), list(3, q)],
    }))
}

/// Solves, writes x and RESULTS, and returns INFO. RESULTS comes after OPTIONS.
#[inline(never)]
pub(super) unsafe fn solve<T: Element>(
    (solver, equations): (Solver<'_, T>, Equations<'_, T>),
    (given, positions): (conlsq_lse_options, Positions),
    (mut x, results): (MatMut<'_, T>, *mut conlsq_lse_results),
) -> Checked<i64> {
    let (lists, g) = (
        [given.lower, given.upper, given.low, given.high],
        (given.g, given.inequalities, given.ldg),
    );
    let options = Options {
        equations: Some(equations),
        limits: limits(lists, g, x.rows(), positions.options)?,
        rcond: Some(given.rcond).filter(|rcond| !rcond.is_finite() || *rcond >= 0.0),
        max_iterations: given.max_iterations.try_into().ok(),
    };
    let wanted = sized::read(results, std::mem::zeroed(), &[], (positions.options + 1, "RESULTS"))?;
    let info = solve_minding_zeros(solver, options, given.atol).and_then(|(solved, suspects)| {
        let answer = solved.get();
        write_arrays(answer, &wanted, given.absolute_sigma != 0)?;
        x.copy_from(answer.x());
        let counts = conlsq_lse_results {
            rank: answer.rank() as i64,
            constraint_rank: answer.constraint_rank() as i64,
            consistent: answer.is_consistent().into(),
            converged: answer.is_converged().into(),
            unique: answer.is_unique().into(),
            overflowed: answer.has_overflowed().into(),
            suspect_row: suspects.first().map_or(0, |&row| row as i64 + 1),
            ..wanted
        };
        sized::write(results, counts);
        Ok(if answer.is_converged() {
            INCONSISTENT * i64::from(!answer.is_consistent())
        } else {
            UNCONVERGED
        })
    });
    outcome(info, positions)
}

/// Fills the arrays that are wanted. Nothing is written before the last allocation.
unsafe fn write_arrays<T: Element>(
    answer: &Answer<'_, T>,
    wanted: &conlsq_lse_results,
    absolute_sigma: bool,
) -> Allocated<()> {
    let multipliers =
        |place: *mut c_void, kind| (!place.is_null()).then(|| answer.multipliers(kind)).transpose();
    let matrices = [
        (wanted.multipliers, multipliers(wanted.multipliers, Kind::Equalities)?),
        (
            wanted.inequality_multipliers,
            multipliers(wanted.inequality_multipliers, Kind::Inequalities)?,
        ),
        (wanted.bound_multipliers, multipliers(wanted.bound_multipliers, Kind::Bounds)?),
        (
            wanted.covariance,
            (!wanted.covariance.is_null()).then(|| answer.covariances()).transpose()?,
        ),
    ];
    let errors = (!wanted.errors.is_null()).then(|| answer.errors(absolute_sigma)).transpose()?;
    let wants_freedom = !(wanted.undetermined.is_null() && wanted.degrees_of_freedom.is_null());
    if let Some(freedom) = wants_freedom.then(|| answer.freedom()).transpose()? {
        fill(wanted.undetermined, &mut freedom.undetermined.iter().map(|&flag| flag.into()));
        fill(
            wanted.degrees_of_freedom,
            &mut freedom.degrees.iter().map(|&count| count.try_into().unwrap_or(i64::MAX)),
        );
    }
    for (place, matrix) in &matrices {
        matrix.iter().for_each(|own| fill(place.cast(), &mut own.as_slice().iter().copied()));
    }
    fill(wanted.errors.cast(), &mut errors.into_iter().flatten());
    fill(
        wanted.residual_norms.cast(),
        &mut answer.residual_norms.iter().map(|&norm| T::Real::from_f64(norm)),
    );
    let [_, p, k] = answer.sizes();
    fill(
        wanted.redundant,
        &mut (0..p).map(|index| answer.redundant().get(index).map_or(0, |&row| row as i64 + 1)),
    );
    for (place, kind) in
        [(wanted.active, Kind::Bounds), (wanted.active_inequalities, Kind::Inequalities)]
    {
        fill(place, &mut (0..k).flat_map(|side| answer.active(kind, side)).map(i64::from));
    }
    Ok(())
}
