//! The arguments of a batch, from strided arrays and two structures.

use super::arguments::{
    Checked, Fault, Value, at_least, matrix, matrix_mut, require, size, stride, vector_mut,
};
use super::general::{INCONSISTENT, NO_MEMORY};
use super::routines::structures::{conlsq_batch_options, conlsq_batch_results};
use super::sized;
use crate::general::{Problems, Results, SolveError};
use crate::kernel::Element;
use crate::matrix::{MatRef, MatsMut, MatsRef};

const NOT_FINITE: i64 = 3;

/// The positions of the two structures.
const OPTIONS: i64 = 21;
const RESULTS: i64 = 22;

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
        d.input([count, p, k], 15, ["LDD", "STRIDED"])?,
    );
    let [ldx, stridex] = x.check(n, 18, ["LDX", "STRIDEX"])?;
    let are_apart = count < 2 || n == 0 || at_least(x.stride, ldx.saturating_mul(k));
    require(are_apart, 20, "STRIDEX", x.stride, "must be at least LDX*K")?;

    let options =
        sized::read(options, OPTIONS, "OPTIONS")?.unwrap_or(conlsq_batch_options::DEFAULT);
    require(
        options.rcond.is_finite(),
        OPTIONS,
        "OPTIONS",
        options.rcond,
        "must have a finite rcond",
    )?;
    let between = options.weights_stride;
    require(between >= 0, OPTIONS, "OPTIONS", between, "must not have a negative weights_stride")?;
    let weights = (!options.weights.is_null()).then(|| {
        MatsRef::from_raw(
            MatRef::from_raw(options.weights.cast(), m, 1, m),
            count,
            between as usize,
        )
    });
    let problems =
        Problems { a, c, weights, b, d, rcond: (options.rcond >= 0.0).then_some(options.rcond) };

    let given = sized::read(results, RESULTS, "RESULTS")?;
    let conlsq_batch_results { residual_norms, ranks, consistent, .. } =
        given.unwrap_or(std::mem::zeroed());
    let places = Results {
        x: MatsMut::from_raw(matrix_mut(x.start.cast_mut(), n, k, ldx), count, stridex),
        norms: (!residual_norms.is_null()).then(|| matrix_mut(residual_norms.cast(), k, count, k)),
        ranks: (!ranks.is_null()).then(|| vector_mut(ranks, count)),
        consistent: (!consistent.is_null()).then(|| vector_mut(consistent.cast(), count)),
    };
    let summary = match problems.solve(places) {
        Ok(summary) => summary,
        Err(SolveError::OutOfMemory) => return Ok(NO_MEMORY),
        // All else has been checked.
        Err(_) => {
            return Err(Fault {
                position: OPTIONS,
                name: "OPTIONS",
                value: Value::Array,
                rule: "must have no negative weight",
            });
        }
    };
    if let Some(results) = results.as_mut() {
        [results.deficient, results.inconsistent, results.not_finite] =
            [summary.deficient, summary.inconsistent, summary.not_finite].map(|count| count as i64);
    }
    Ok(if summary.not_finite > 0 {
        NOT_FINITE
    } else if summary.inconsistent > 0 {
        INCONSISTENT
    } else {
        0
    })
}
