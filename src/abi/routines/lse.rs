use crate::abi::arguments::{Width, integer, size};
use crate::abi::call;
use crate::abi::constrained::Precision;
use crate::abi::general::{self, Positions, Solve};
use crate::abi::intent::*;

/// Least squares with equality constraints, for any sizes and ranks: minimises ||W*(c - A*x)||
/// subject to B*x = d, and then ||x||. W is diag(w). Matrices are column-major, the inputs are left
/// unchanged, and a leading dimension is at least 1 and at least the number of rows.
///
/// weight     'W' if there are weights, and 'U' if they are all one.
/// job        'X' for the solution alone, 'L' for lambda too, 'C' for cov too, and 'A' for all.
/// m, n, p    Rows of A, columns of A and B, and rows of B. None is negative.
/// k          Columns of c and d. One factorization serves them all.
/// a, c       A (m by n) and c (m by k).
/// w          The weights (m), not negative. A row of weight zero is dropped, and may hold NaN.
///            Not used if weight is 'U'.
/// b, d       B (p by n) and d (p by k).
/// rcond      Columns of the data, and rows of B, count as dependent if they would be after a
///            relative change of this size. A negative value gives the default, which is a little
///            above the rounding errors.
/// x          Out: the solution (n by k).
/// resnorm    Out: ||W*(c - A*x)|| for each column (k).
/// rank       Out: the rank of W*A and B together. It is n if x is unique.
/// brank      Out: the rank of B.
/// redundant  Out (p): the p - brank rows of B that depend on earlier rows, in order, and then zeros.
/// lambda     Out: the multipliers (p by k), with B'*lambda = A'*W*W*(c - A*x). Those of redundant
///            rows are zero. Not used if job is 'X' or 'C', and then ldlambda may be 1.
/// cov        Out: the covariance Z*pinv(Z'*A'*W*W*A*Z)*Z' of x (n by n, both triangles), where Z
///            spans the null space of B. It is not scaled by the residual. Not used if job is 'X' or
///            'L', and then ldcov may be 1.
/// info       Out: 0 on success; -i if argument i is illegal, or holds NaN or an infinity; 1 if
///            B*x = d cannot hold, so that x minimises ||d - B*x|| first; 2 if there is not enough
///            memory. The other results are written only if it is 0 or 1.
#[doc(alias = "conlsq_?lse_")]
pub(super) unsafe fn lse<T: Precision, N: Width>(
    weight: Letter,
    job: Letter,
    m: In<N>,
    n: In<N>,
    p: In<N>,
    k: In<N>,
    a: InMatrix<T>,
    lda: In<N>,
    c: InMatrix<T>,
    ldc: In<N>,
    w: InArray<T::Real>,
    b: InMatrix<T>,
    ldb: In<N>,
    d: InMatrix<T>,
    ldd: In<N>,
    rcond: In<T::Real>,
    x: OutMatrix<T>,
    ldx: In<N>,
    resnorm: OutArray<T::Real>,
    rank: Out<N>,
    brank: Out<N>,
    redundant: OutArray<N>,
    lambda: OutMatrix<T>,
    ldlambda: In<N>,
    cov: OutMatrix<T>,
    ldcov: In<N>,
    info: Out<N>,
) {
    let [m, n, p, k] = [m, n, p, k].map(|size| integer(size));
    let describe =
        |formatter: &mut std::fmt::Formatter<'_>| write!(formatter, "M={m} N={n} P={p} K={k}");
    call::run(T::LSE, info, describe, || {
        let (weights, job) = (general::has_weights(weight)?.then_some(w), general::job(job, 2)?);
        let [m, n, p, k] = [size(m, 3, "M")?, size(n, 4, "N")?, size(p, 5, "P")?, size(k, 6, "K")?];
        let rows = general::rows(7, [m, n, k], [(a, lda), (c, ldc)], weights)?;
        let (b, d, x, lambda, cov) =
            ((b, ldb), (d, ldd), (x, ldx), (lambda, ldlambda), (cov, ldcov));
        Solve { b, d, rcond, x, resnorm, ranks: [rank, brank], redundant, lambda, cov }.run(
            (job, Positions { a: 7, b: 12, options: 0 }),
            [n, p, k],
            |options| rows.solve(Default::default(), options),
        )
    });
}
