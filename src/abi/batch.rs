//! The arguments of a batch, from strided arrays and two structures.

use super::arguments::{Checked, at_least, matrix, matrix_mut, require, size, stride, vector_mut};
use super::general::{INCONSISTENT, Positions, UNCONVERGED, outcome};
use super::routines::structures::{conlsq_batch_options, conlsq_batch_results};
use super::{extended, sized};
use crate::general::{BatchLimits, Limits, Problems, Results};
use crate::kernel::Element;
use crate::matrix::{MatRef, MatsMut, MatsRef, VecRef};
use std::mem::offset_of;
use std::ptr::null;

const NOT_FINITE: i64 = 3;

/// The positions of the two structures.
const OPTIONS: i64 = 21;
const RESULTS: i64 = 22;

/// The sizes of the two structures without their fields for limits. Callers with such a header stay valid.
const FIRST_OPTIONS_BYTES: usize = offset_of!(conlsq_batch_options, max_iterations);
const FIRST_RESULTS_BYTES: usize = offset_of!(conlsq_batch_results, unconverged);

/// An array with its leading dimension, and the stride from one matrix to the next.
#[derive(Clone, Copy)]
pub(super) struct Strided<T> {
    pub start: *const T,
    pub leading: i64,
    pub stride: i64,
}

impl<T> Strided<T> {
    /// Checks both strides of an array at this position.
    fn check(&self, rows: usize, position: i64, names: [&'static str; 2]) -> Checked<[usize; 2]> {
        Ok([
            stride(self.leading, rows, position + 1, names[0])?,
            size(self.stride, position + 2, names[1])?,
        ])
    }

    unsafe fn input<'a>(
        self,
        [count, rows, columns]: [usize; 3],
        position: i64,
        names: [&'static str; 2],
    ) -> Checked<MatsRef<'a, T>> {
        let [leading, stride] = self.check(rows, position, names)?;
        Ok(MatsRef::from_raw(matrix(self.start, rows, columns, leading), count, stride))
    }
}

/// Solves for the arrays A, C, B, D and X, and returns INFO.
#[inline(never)]
pub(super) unsafe fn solve<T: Element>(
    [m, n, p, k, count]: [i64; 5],
    [a, c, b, d, x]: [Strided<T>; 5],
    options: *const conlsq_batch_options,
    results: *mut conlsq_batch_results,
) -> Checked<i64> {
    let [m, n, p, k] = [size(m, 1, "M")?, size(n, 2, "N")?, size(p, 3, "P")?, size(k, 4, "K")?];
    let count = size(count, 5, "COUNT")?;
    let (a, c) = (
        a.input([count, m, n], 6, ["LDA", "STRIDEA"])?,
        c.input([count, m, k], 9, ["LDC", "STRIDEC"])?,
    );
    let (b, d) = (
        b.input([count, p, n], 12, ["LDB", "STRIDEB"])?,
        match d.leading {
            0 => Strided { leading: p.max(1) as i64, ..d }.input(
                [count, p, 1],
                15,
                ["LDD", "STRIDED"],
            ),
            _ => d.input([count, p, k], 15, ["LDD", "STRIDED"]),
        }?,
    );
    let [ldx, stridex] = x.check(n, 18, ["LDX", "STRIDEX"])?;
    let are_apart = count < 2 || n == 0 || at_least(x.stride, ldx.saturating_mul(k));
    require(are_apart, 20, "STRIDEX", x.stride, "must be at least LDX*K")?;

    let options = sized::read(
        options,
        conlsq_batch_options::DEFAULT,
        &[FIRST_OPTIONS_BYTES],
        (OPTIONS, "OPTIONS"),
    )?;
    require(
        options.rcond.is_finite(),
        OPTIONS,
        "OPTIONS",
        options.rcond,
        "must have a finite rcond",
    )?;
    let strides =
        [options.weights_stride, options.bounds_stride, options.g_stride, options.limits_stride];
    let names = [
        "OPTIONS.weights_stride",
        "OPTIONS.bounds_stride",
        "OPTIONS.g_stride",
        "OPTIONS.limits_stride",
    ];
    strides
        .into_iter()
        .zip(names)
        .try_for_each(|(stride, name)| size(stride, OPTIONS, name).map(drop))?;
    let [for_weights, for_bounds, for_g, for_limits] = strides.map(|stride| stride as usize);
    let weights = (!options.weights.is_null()).then(|| {
        MatsRef::from_raw(MatRef::from_raw(options.weights.cast(), m, 1, m), count, for_weights)
    });
    // Without problems, the first one's limits need not exist.
    let lists = [options.lower, options.upper, options.low, options.high]
        .map(|list| if count == 0 { null() } else { list });
    let first = extended::limits::<T>(
        lists,
        (
            options.g,
            if count == 0 { options.inequalities.min(0) } else { options.inequalities },
            options.ldg,
        ),
        n,
        OPTIONS,
    )?;
    let limits =
        first.map(|Limits { bounds: [lower, upper], g, ranges: [low, high] }| BatchLimits {
            lists: [
                (lower, for_bounds),
                (upper, for_bounds),
                (low, for_limits),
                (high, for_limits),
            ]
            .map(|(list, stride)| {
                MatsRef::from_raw(VecRef::new(list).into_column(), count, stride)
            }),
            g: MatsRef::from_raw(g, count, for_g),
        });
    let (rcond, max_iterations) =
        ((options.rcond >= 0.0).then_some(options.rcond), options.max_iterations.try_into().ok());
    let problems = Problems { a, c, weights, b, d, rcond, limits, max_iterations };

    let wanted: conlsq_batch_results =
        sized::read(results, std::mem::zeroed(), &[FIRST_RESULTS_BYTES], (RESULTS, "RESULTS"))?;
    let flags = |start: *mut i8| (!start.is_null()).then(|| vector_mut(start.cast(), count));
    let sides = |start: *mut i8, each: usize| {
        (!start.is_null())
            .then(|| matrix_mut(start, each.saturating_mul(k), count, each.saturating_mul(k)))
    };
    let places = Results {
        x: MatsMut::from_raw(matrix_mut(x.start.cast_mut(), n, k, ldx), count, stridex),
        norms: (!wanted.residual_norms.is_null())
            .then(|| matrix_mut(wanted.residual_norms.cast(), k, count, k)),
        ranks: (!wanted.ranks.is_null()).then(|| vector_mut(wanted.ranks, count)),
        consistent: flags(wanted.consistent),
        unique: flags(wanted.unique),
        converged: flags(wanted.converged),
        active: [
            sides(wanted.active, n),
            sides(wanted.active_inequalities, first.map_or(0, |own| own.g.rows())),
        ],
    };
    let summary = match problems.solve(places) {
        Ok(summary) => summary,
        // All but the contents of the options has been checked.
        Err(error) => return outcome(Err(error), Positions { a: 0, b: 0, options: OPTIONS }),
    };
    let [deficient, inconsistent, not_finite, unconverged, overflowed] = [
        summary.deficient,
        summary.inconsistent,
        summary.not_finite,
        summary.unconverged,
        summary.overflowed,
    ]
    .map(|count| count as i64);
    sized::write(
        results,
        conlsq_batch_results {
            deficient,
            inconsistent,
            not_finite,
            unconverged,
            overflowed,
            ..wanted
        },
    );
    let flaws =
        [(unconverged, UNCONVERGED), (not_finite, NOT_FINITE), (inconsistent, INCONSISTENT)];
    Ok(flaws.into_iter().find(|&(count, _)| count > 0).map_or(0, |(_, info)| info))
}
