use super::structures::{conlsq_lse_options, conlsq_lse_results};
use crate::abi::arguments::{Value, Width, integer, require, size, vector};
use crate::abi::constrained::Precision;
use crate::abi::general::{self, Positions};
use crate::abi::intent::*;
use crate::abi::{call, extended};
use crate::general::Rows;
use std::fmt::Formatter;

/// Least squares with equalities, bounds and inequalities, for any sizes and ranks: minimises
/// ||W*(c - A*x)|| subject to B*x = d, lower <= x <= upper and low <= G*x <= high. Only real data
/// may have the last two. Matrices are column-major, the inputs are left unchanged, and a leading
/// dimension is at least 1 and at least the number of rows.
///
/// m, n, p  Rows of A, columns of A and B, and rows of B. None is negative.
/// k        Columns of c.
/// a, c     A (m by n) and c (m by k).
/// b, d     B (p by n) and d (p by k). With ldd = 0, one column of d serves all.
/// x        Out: the solution (n by k), which is never outside its bounds. Where there are many, it
///          is the one of least ||x||, unless that one reaches a limit.
/// options  The weights, the bounds, the inequalities and the tolerances, or null for none.
/// results  The ranks, the active limits, the multipliers and the standard errors, or null.
/// info     Out: 0 on success; -i if argument i is illegal, or holds NaN or an infinity; 1 if the
///          constraints cannot hold, so that x keeps its bounds and violates the others least; 2 if
///          there is not enough memory; 4 if the limit on iterations was reached. The other results
///          are written only if it is 0, 1 or 4.
#[doc(alias = "conlsq_?lsex_")]
pub(super) unsafe fn lsex<T: Precision, N: Width>(
    m: In<N>,
    n: In<N>,
    p: In<N>,
    k: In<N>,
    a: InMatrix<T>,
    lda: In<N>,
    c: InMatrix<T>,
    ldc: In<N>,
    b: InMatrix<T>,
    ldb: In<N>,
    d: InArray<T>,
    ldd: In<N>,
    x: OutMatrix<T>,
    ldx: In<N>,
    options: In<conlsq_lse_options>,
    results: InOut<conlsq_lse_results>,
    info: Out<N>,
) {
    let [m, n, p, k] = [m, n, p, k].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "M={m} N={n} P={p} K={k}");
    call::run(T::LSEX, info, describe, || {
        let [m, n, p, k] = [size(m, 1, "M")?, size(n, 2, "N")?, size(p, 3, "P")?, size(k, 4, "K")?];
        let rows = general::rows(5, [m, n, k], [(a, lda), (c, ldc)], None)?;
        let (equations, x) =
            general::equations_and_x(9, [n, p, k], [(b, ldb), (d, ldd)], (x, ldx))?;
        let given = extended::options(options, 15)?;
        let weights =
            (!given.weights.is_null()).then(|| vector(given.weights.cast(), m).as_slice());
        extended::solve(
            (&|options| Rows { weights, ..rows }.solve(Default::default(), options), equations),
            (given, Positions { a: 5, b: 9, options: 15 }),
            (x, results),
        )
    });
}

/// Solves the problem of an accumulator's rows so far, as conlsq_dlsex_ would. The accumulator is
/// not changed. n and k must be those of its state, and options must have no weights.
#[doc(alias = "conlsq_?acc_solvex_")]
pub(super) unsafe fn solvex<T: Precision, N: Width>(
    n: In<N>,
    p: In<N>,
    k: In<N>,
    state: InArray<i64>,
    lstate: In<N>,
    b: InMatrix<T>,
    ldb: In<N>,
    d: InArray<T>,
    ldd: In<N>,
    x: OutMatrix<T>,
    ldx: In<N>,
    options: In<conlsq_lse_options>,
    results: InOut<conlsq_lse_results>,
    info: Out<N>,
) {
    let [n, p, k] = [n, p, k].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "N={n} P={p} K={k}");
    call::run(T::ACC_SOLVEX, info, describe, || {
        let [n, p, k] = [size(n, 1, "N")?, size(p, 2, "P")?, size(k, 3, "K")?];
        let state = general::matching_state::<T, N>((state, lstate, 4), [n, k], [1, 3])?;
        let (equations, x) =
            general::equations_and_x(6, [n, p, k], [(b, ldb), (d, ldd)], (x, ldx))?;
        let given = extended::options(options, 12)?;
        require(given.weights.is_null(), 12, "OPTIONS", Value::Array, "must have no weights")?;
        extended::solve(
            (&|options| state.solve(Default::default(), options), equations),
            (given, Positions { a: 0, b: 6, options: 12 }),
            (x, results),
        )
    });
}
