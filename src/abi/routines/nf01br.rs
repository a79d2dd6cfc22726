use crate::abi::arguments::{Width, integer, matrix, option, stride, vector, vector_mut};
use crate::abi::call;
use crate::abi::intent::*;
use crate::abi::structure::{Cond, Structure};
use crate::damped::Arrow;

/// SLICOT's solve with a block-arrow triangle R or its transpose. The other arguments are those of
/// nf01bq_.
///
/// uplo    'U' if R is stored as nf01bq_ takes it; 'L' if as nf01bq_ leaves S.
/// trans   'N' for R*x = b; 'T' or 'C' for R'*x = b.
/// r       The triangle, or with 'L' the strict lower triangles of its transposed diagonal blocks.
/// sdiag   With 'L', its diagonal (n).
/// s       With 'L' and compressed storage, its transposed last ST columns above its last triangle
///         (ST-by-(n-ST)).
/// lds     Leading dimension of s; at least 1, and at least ST where s is used.
/// b       In: the right-hand side (n). Out: the solution. Within each block, the unknowns and
///         equations past the rank are left out.
/// dwork   Workspace (ldwork).
/// ldwork  With 'E', at least 2*n if full and 2*max(BSN, ST) if compressed; else at least 0.
#[doc(alias = "nf01br_")]
pub(super) unsafe fn nf01br<N: Width>(
    cond: Letter,
    uplo: Letter,
    trans: Letter,
    n: In<N>,
    ipar: InArray<N>,
    lipar: In<N>,
    r: InMatrix<f64>,
    ldr: In<N>,
    sdiag: InArray<f64>,
    s: InMatrix<f64>,
    lds: In<N>,
    b: InOutArray<f64>,
    ranks: InOutArray<N>,
    tol: In<f64>,
    dwork: OutArray<f64>,
    ldwork: In<N>,
    info: Out<N>,
) {
    let structure = Structure { n, ipar, lipar, position: 4 };
    call::run(
        c"NF01BR",
        info,
        |formatter| structure.describe(formatter),
        || {
            let cond = Cond::read(cond)?;
            let is_lower = option(uplo, b"UL", 2, "UPLO", "must be 'U' or 'L'")? == b'L';
            let transposed = option(trans, b"NTC", 3, "TRANS", "must be 'N', 'T' or 'C'")? != b'N';
            let (n, shape) = (structure.order()?, structure.shape()?);
            let r = matrix(r, n, shape.width(), stride(integer(ldr), n, 8, "LDR")?);
            let lds = stride(
                integer(lds),
                if is_lower && shape.blocks > 0 { shape.border } else { 0 },
                11,
                "LDS",
            )?;
            let mut dwork = vector_mut(dwork, cond.workspace(shape, 0, integer(ldwork), 16)?);
            let mut ranks = cond.ranks(shape, ranks, 13, "RANKS")?;
            if n > 0 {
                let arrow = if is_lower {
                    Arrow::lower(
                        shape,
                        r,
                        vector(sdiag, n),
                        matrix(s, shape.border, shape.body(), lds),
                    )
                } else {
                    Arrow::upper(shape, r)
                };
                let (ranking, b) = (cond.ranking(tol), &mut vector_mut(b, n));
                arrow.rank_and_solve(&ranking, &mut ranks, &mut dwork, b, transposed);
            }
            Ok(0)
        },
    );
}
