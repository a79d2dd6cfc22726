use crate::abi::arguments::{Width, at_least, integer, require, vector, vector_mut};
use crate::abi::call;
use crate::abi::damped::{Inputs, lay_out, results_len};
use crate::abi::intent::*;
use crate::abi::structure::{Cond, Structure};
use crate::damped;

/// SLICOT's search for the Levenberg-Marquardt parameter. With x the solution for the damping
/// sqrt(par)*D, either par = 0 and ||D*x|| <= 1.1*delta, or ||D*x|| is within 10% of delta, unless
/// ten iterations did not get there. The other arguments are those of nf01bq_.
///
/// diag   The diagonal of D (n), with no zero.
/// delta  The radius of the trust region; positive.
/// par    In: a first estimate, not negative. Out: the parameter. If it is 0, then S = R.
/// ranks  In with 'U': the ranks of R. Out: those of S.
/// rx     Out: -R*P'*x (n).
/// dwork  Out: the diagonal of S (n), and if compressed, straight after it, the transposed last ST
///        columns of S above its last triangle (ST-by-(n-ST)).
#[doc(alias = "nf01bp_")]
pub(super) unsafe fn nf01bp<N: Width>(
    cond: Letter,
    n: In<N>,
    ipar: InArray<N>,
    lipar: In<N>,
    r: InOutMatrix<f64>,
    ldr: In<N>,
    ipvt: InArray<N>,
    diag: InArray<f64>,
    qtb: InArray<f64>,
    delta: In<f64>,
    par: InOut<f64>,
    ranks: InOutArray<N>,
    x: OutArray<f64>,
    rx: OutArray<f64>,
    tol: In<f64>,
    dwork: OutArray<f64>,
    ldwork: In<N>,
    info: Out<N>,
) {
    let inputs = Inputs(r, ldr, ipvt, diag, qtb);
    let structure = Structure { n, ipar, lipar, position: 2 };
    call::run(
        c"NF01BP",
        info,
        |formatter| structure.describe(formatter),
        || {
            let (cond, n) = (Cond::read(cond)?, structure.order()?);
            inputs.check_stride(n, 6)?;
            let (radius, guess) = (delta.read(), par.read());
            require(radius > 0.0 || radius.is_nan(), 10, "DELTA", radius, "must be positive")?;
            require(guess >= 0.0 || guess.is_nan(), 11, "PAR", guess, "must not be negative")?;
            let shape = structure.shape()?;
            require(
                vector(diag, n).iter().all(|scale| scale != 0.0),
                8,
                "DIAG",
                0.0,
                "must have no zero entry",
            )?;
            let ranks = cond.ranks(shape, ranks, 12, "RANKS")?;
            let (results, ldwork) = (results_len(shape), integer(ldwork));
            cond.workspace(shape, results, ldwork, 17)?;
            let ample = results.saturating_add(shape.estimate_len());
            let dwork = vector_mut(dwork, if at_least(ldwork, ample) { ample } else { results });
            let mut system = inputs.system(shape, 7)?;
            let mut step = lay_out(shape, dwork, false, ranks, x);
            par.write(match n {
                0 => 0.0,
                _ => damped::find_parameter(
                    &mut system,
                    &[cond.ranking(tol), cond.ranking_after_damping(tol, !step.work.is_empty())],
                    [radius, guess],
                    &mut step,
                    &mut vector_mut(rx, n),
                ),
            });
            Ok(0)
        },
    );
}
