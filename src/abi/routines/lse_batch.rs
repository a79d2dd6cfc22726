use super::structures::{conlsq_batch_options, conlsq_batch_results};
use crate::abi::arguments::{Width, integer};
use crate::abi::batch::{self, Strided};
use crate::abi::call;
use crate::abi::constrained::Precision;
use crate::abi::intent::*;

/// Many problems of one shape, each as conlsq_dlsex_ solves it. Small real problems take a fraction
/// of the time of a loop. A problem that holds NaN or an infinity gets NaN and a rank of -1, and
/// spoils no other.
///
/// The matrices are column-major, and the inputs are left unchanged. Each array comes with its
/// leading dimension, and with the stride from one problem's matrix to the next, in elements. A
/// stride of 0 makes one input serve all problems.
///
/// m, n, p  Rows of A, columns of A and B, and rows of B. None is negative.
/// k        Columns of c and d.
/// count    The number of problems.
/// a, c     A (m by n) and c (m by k).
/// b, d     B (p by n) and d (p by k). They are not used if p = 0, and then ldb and ldd may be 1.
///          With ldd = 0, each problem has one column of d that serves all columns of c.
/// x        Out: the solutions (n by k). stridex is at least ldx*k, if there are several.
/// options  The weights, bounds, inequalities and tolerances, or null for none.
/// results  The residuals' norms, the ranks and the counts of flawed problems, or null.
/// info     Out: 0 on success; -i if argument i is illegal; 1 if the constraints of some problem
///          cannot hold; 2 if there is not enough memory, so that only some results are written;
///          3 if some problem is not finite; 4 if some problem reached the limit on iterations. With
///          1, 3 or 4, it is the largest that applies, and all results are written.
#[doc(alias = "conlsq_?lse_batch_")]
pub(super) unsafe fn lse_batch<T: Precision, N: Width>(
    m: In<N>,
    n: In<N>,
    p: In<N>,
    k: In<N>,
    count: In<N>,
    a: InMatrix<T>,
    lda: In<N>,
    stridea: In<N>,
    c: InMatrix<T>,
    ldc: In<N>,
    stridec: In<N>,
    b: InMatrix<T>,
    ldb: In<N>,
    strideb: In<N>,
    d: InMatrix<T>,
    ldd: In<N>,
    strided: In<N>,
    x: OutMatrix<T>,
    ldx: In<N>,
    stridex: In<N>,
    options: In<conlsq_batch_options>,
    results: InOut<conlsq_batch_results>,
    info: Out<N>,
) {
    let sizes @ [m, n, p, k, count] = [m, n, p, k, count].map(|size| integer(size));
    let describe = |formatter: &mut std::fmt::Formatter<'_>| {
        write!(formatter, "M={m} N={n} P={p} K={k} COUNT={count}")
    };
    let arrays = [
        (a, lda, stridea),
        (c, ldc, stridec),
        (b, ldb, strideb),
        (d, ldd, strided),
        (x.cast_const(), ldx, stridex),
    ]
    .map(|(start, leading, stride)| Strided {
        start,
        leading: integer(leading),
        stride: integer(stride),
    });
    call::run(T::LSE_BATCH, info, describe, || batch::solve(sizes, arrays, options, results));
}
