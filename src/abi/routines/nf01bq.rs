use crate::abi::arguments::{Width, integer, vector_mut};
use crate::abi::call;
use crate::abi::damped::{Inputs, lay_out, results_len};
use crate::abi::intent::*;
use crate::abi::structure::{Cond, Structure};
use crate::damped;

/// SLICOT's damped solve on a block-arrow triangle: given J*P = Q*R, minimises
/// ||J*x - b||^2 + ||D*x||^2, and finds the triangle S with P'*(J'*J + D*D)*P = S'*S.
///
/// If BN <= 1 or BSN = 0, storage is full: R is one n-by-n triangle with one rank. Otherwise it is
/// compressed, n-by-(BSN+ST): the BN diagonal blocks are stacked in the first BSN columns, and the
/// last ST columns of R stand beside them.
///
/// cond    How each diagonal block of S gets its rank: 'E' by incremental condition estimation,
///         'N' by the first zero on its diagonal, 'U' from ranks.
/// n       The order of R; n = BN*BSN + ST.
/// ipar    ST, BN, BSM and BSN, none negative. BSM is not used.
/// lipar   The length of ipar; at least 4.
/// r       In: R, which is kept. Out: the strict lower triangles of the diagonal blocks hold those
///         of S'.
/// ldr     Leading dimension of r; at least max(1, n).
/// ipvt    A permutation of 1..n. Column j of R belongs to unknown ipvt[j-1] of x.
/// diag    The diagonal of D (n).
/// qtb     The part of Q'*b that goes with the rows of R (n).
/// ranks   One for each block, then one for the last triangle if ST > 0. In with 'U', else out.
/// x       Out: the solution (n). Within each block, unknowns past the rank are zero.
/// tol     With 'E', the least reciprocal condition number of a full rank; n*2^-53 if tol <= 0.
/// dwork   Out: the diagonal of S (n), P'*x (n), and if compressed, the transposed last ST columns
///         of S above its last triangle (ST-by-(n-ST)).
/// ldwork  The length of those parts, plus with 'E' 2*n if full and 2*max(BSN, ST) if compressed.
/// info    Out: 0 on success; -i if argument i is illegal.
#[doc(alias = "nf01bq_")]
pub(super) unsafe fn nf01bq<N: Width>(
    cond: Letter,
    n: In<N>,
    ipar: InArray<N>,
    lipar: In<N>,
    r: InOutMatrix<f64>,
    ldr: In<N>,
    ipvt: InArray<N>,
    diag: InArray<f64>,
    qtb: InArray<f64>,
    ranks: InOutArray<N>,
    x: OutArray<f64>,
    tol: In<f64>,
    dwork: OutArray<f64>,
    ldwork: In<N>,
    info: Out<N>,
) {
    let inputs = Inputs(r, ldr, ipvt, diag, qtb);
    let structure = Structure { n, ipar, lipar, position: 2 };
    call::run(
        c"NF01BQ",
        info,
        |formatter| structure.describe(formatter),
        || {
            let (cond, n, shape) = (Cond::read(cond)?, structure.order()?, structure.shape()?);
            inputs.check_stride(n, 6)?;
            let dwork =
                vector_mut(dwork, cond.workspace(shape, results_len(shape), integer(ldwork), 14)?);
            let mut system = inputs.system(shape, 7)?;
            let mut step = lay_out(shape, dwork, true, cond.ranks(shape, ranks, 10, "RANKS")?, x);
            if n > 0 {
                damped::solve(&mut system, cond.ranking(tol), &mut step);
            }
            Ok(0)
        },
    );
}
