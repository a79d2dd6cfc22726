use super::callbacks::{ModelCallback, ProgressCallback, SubsetCallback};
use super::structures::{conlsq_fit_options, conlsq_fit_results};
use crate::abi::arguments::{Width, integer, matrix_mut, option, stride, vector, vector_mut};
use crate::abi::fit::{self, Callbacks, Ending, Options, Problem, Procedure};
use crate::abi::intent::*;
use crate::abi::{call, sized};
use crate::fit::{Callee, Failure, GlobalFit};
use crate::runtime::float_state::with_default;
use std::ffi::{c_char, c_int};

/// Nonlinear least squares for bn data sets, each with bsn parameters of its own, and st parameters
/// that all share, with bounds, weights and robust losses.
///
/// residuals  The model.
/// jacobian   Its derivatives, or null for differences, which cost bsn+st evaluations each.
/// progress   A procedure that sees each better point, or null.
/// data       This is only passed on to the procedures.
/// bn, bsn, st  None is negative.
/// rows       The number of residuals of each data set (bn). None is negative.
/// own        In: the starting point (bsn*bn), one data set after another. Out: the best point.
/// shared     The same for the shared parameters (st).
/// options    The options, or null for the defaults.
/// results    Out: the results, or null if none are wanted.
/// info       Out: 0 if the fit converged; -i if argument i is illegal; 1 if it did not converge;
///            2 if there is not enough memory; 3 if the residuals or the Jacobian are not finite at
///            the starting point; 4 if the model halted. The arrays of results are written only if
///            it is 0 or 1, and its numbers unless it is negative.
#[doc(alias = "conlsq_dfitx_")]
pub(super) unsafe fn fitx<N: Width>(
    residuals: Option<SubsetCallback<N>>,
    jacobian: Optional<SubsetCallback<N>>,
    progress: Optional<ProgressCallback<N>>,
    data: Context,
    bn: In<N>,
    bsn: In<N>,
    st: In<N>,
    rows: InArray<N>,
    own: InOutArray<f64>,
    shared: InOutArray<f64>,
    options: In<conlsq_fit_options>,
    results: InOut<conlsq_fit_results>,
    info: Out<N>,
) {
    let sizes = [bn, bsn, st].map(|size| integer(size));
    call::run_in_host_state(c"CONLSQ_DFITX", info, fit::describe(sizes), || {
        let (residuals, jacobian) = (
            Procedure::Subset(fit::given(residuals, 1, "RESIDUALS")?),
            jacobian.map(Procedure::Subset),
        );
        let mut model = Callbacks { residuals, jacobian, progress, data, sets: Vec::new() };
        let problem = Problem::new(5, sizes, rows)?;
        let options = sized::read(options, conlsq_fit_options::DEFAULT, &[], (11, "OPTIONS"))?;
        let options = Options::new(options, 11)?;
        let mut wanted = sized::read(results, std::mem::zeroed(), &[], (12, "RESULTS"))?;
        let wants_errors = fit::wants_errors(&wanted);
        let (tally, outcome) = problem.solve((&options, wants_errors), &mut model, [own, shared]);
        let ending = Ending::of(outcome.as_ref(), 9, "OPTIONS")?;
        if !results.is_null() {
            outcome.iter().for_each(|fit| fit::store_arrays(&wanted, problem.own, fit));
            fit::store_summary(&mut wanted, &ending, tally, outcome.as_ref().ok());
            results.write(wanted);
        }
        Ok(ending.info)
    });
}

/// The same fit without bounds, weights or losses, and with no structures among its arguments, so
/// that Fortran 77 can call it. Matrices are column-major, and a leading dimension is at least 1.
/// An array or a procedure that is not used may be null.
///
/// calls      Which procedures there are: 'R' for residuals alone, 'J' for jacobian too, 'P' for
///            progress too, and 'A' for all. Without jacobian, each costs bsn+st evaluations.
/// job        'X' for the parameters alone, 'E' for ownerr and sherr too, 'S' for those and shcov,
///            and 'A' for all. All but 'X' take one more Jacobian, at the last point.
/// data       This is only passed on to the procedures.
/// bn, bsn, st  None is negative.
/// rows       The number of residuals of each data set (bn). None is negative.
/// own        In: the starting point (bsn*bn), one data set after another. Out: the best point.
/// shared     The same for the shared parameters (st).
/// options    The first noptions of these. One that is absent or negative has its default.
///            1. ftol, for the relative fall of the sum of squares (1e-12).
///            2. xtol, for the relative change of the parameters (1.5e-8).
///            3. gtol, for the cosine between the residuals and each column of the Jacobian (0).
///            4. The most calls of residuals, at least 1 (enough for 1000 steps or more).
///            5. The relative error of the model's values, below 1, for differences (0).
///            6. A positive factor for the first trust radius, like MINPACK's FACTOR (1).
/// noptions   From 0 to 6.
/// resnorm    Out: the 2-norm of the residuals at the best point, or NaN if there is none.
/// ownerr     Out: the standard errors of own (bsn*bn). That of a parameter which the data leave
///            open is infinite. They are NaN without degrees of freedom, or a last Jacobian.
/// sherr      Out: those of shared (st).
/// owncov     Out (bsn*bn by bsn+st): for each own parameter, its covariances with the own
///            parameters of its data set and then with the shared ones.
/// shcov      Out: the covariance of the shared parameters (st by st, both triangles).
/// summary    Out (6):
///            1. The reason why the fit ended, which conlsq_fit_message puts into words: 1 ftol,
///               2 xtol, 3 gtol, 4 the limit on evaluations, 5 progress, 6 residuals that are not
///               finite block the way, 7 stalled, 8 the last Jacobian is not finite, 9 the model
///               halted, 10 the first residuals or 11 the first Jacobian not finite, 12 no memory,
///               13 some data sets drift, 14 a parameter is on a plateau, 15 rows is wrong.
///            2. The calls of residuals.
///            3. The Jacobians.
///            4. The steps that led to a better point.
///            5. The degrees of freedom, or -1 if there are no errors.
///            6. The data set that is not finite at the starting point, or else 0.
/// info       Out: 0 if the fit converged; -i if argument i is illegal; 1 if it did not converge;
///            2 if there is not enough memory; 3 if the residuals or the Jacobian are not finite at
///            the starting point; 4 if the model halted. Errors and covariances are written only if
///            it is 0 or 1, and the other results unless it is negative.
#[doc(alias = "conlsq_dfit_")]
pub(super) unsafe fn fit<N: Width>(
    calls: Letter,
    job: Letter,
    residuals: Option<ModelCallback<N>>,
    jacobian: Option<ModelCallback<N>>,
    progress: Option<ProgressCallback<N>>,
    data: Context,
    bn: In<N>,
    bsn: In<N>,
    st: In<N>,
    rows: InArray<N>,
    own: InOutArray<f64>,
    shared: InOutArray<f64>,
    options: InArray<f64>,
    noptions: In<N>,
    resnorm: Out<f64>,
    ownerr: OutArray<f64>,
    sherr: OutArray<f64>,
    owncov: OutMatrix<f64>,
    ldowncov: In<N>,
    shcov: OutMatrix<f64>,
    ldshcov: In<N>,
    summary: OutArray<N>,
    info: Out<N>,
) {
    let sizes = [bn, bsn, st].map(|size| integer(size));
    call::run_in_host_state(c"CONLSQ_DFIT", info, fit::describe(sizes), || {
        let calls = option(calls, b"RJPA", 1, "CALLS", "must be R, J, P or A")?;
        let job = option(job, b"XESA", 2, "JOB", "must be X, E, S or A")?;
        let [has_jacobian, has_progress] = [b'J', b'P'].map(|own| calls == own || calls == b'A');
        let jacobian = has_jacobian.then(|| fit::given(jacobian, 4, "JACOBIAN"));
        let mut model = Callbacks {
            residuals: Procedure::Whole(fit::given(residuals, 3, "RESIDUALS")?),
            jacobian: jacobian.transpose()?.map(Procedure::Whole),
            progress: has_progress.then(|| fit::given(progress, 5, "PROGRESS")).transpose()?,
            data,
            sets: Vec::new(),
        };
        let problem = Problem::new(7, sizes, rows)?;
        let (options, [body, st]) = (fit::listed_options(options, noptions)?, problem.parameters);
        let wanted = [(job == b'A', body), (job == b'A' || job == b'S', st)];
        let [own_rows, shared_rows] =
            wanted.map(|(is_wanted, rows)| if is_wanted { rows } else { 0 });
        let own_stride = stride(integer(ldowncov), own_rows, 19, "LDOWNCOV")?;
        let shared_stride = stride(integer(ldshcov), shared_rows, 21, "LDSHCOV")?;
        let (tally, outcome) = problem.solve((&options, job != b'X'), &mut model, [own, shared]);
        let ending = Ending::of(outcome.as_ref(), 11, "OPTIONS")?;

        let mut results: conlsq_fit_results = std::mem::zeroed();
        if let (Ok(fit), true) = (&outcome, job != b'X') {
            fit::store_arrays(
                &conlsq_fit_results { own_errors: ownerr, shared_errors: sherr, ..results },
                problem.own,
                fit,
            );
            let sets = matrix_mut(owncov, own_rows, problem.own + st, own_stride)
                .row_chunks(problem.own.max(1));
            with_default(|| {
                fit.shared_covariance().write(matrix_mut(shcov, shared_rows, st, shared_stride));
                sets.zip((0..).map_while(|set| fit.covariance(set)))
                    .for_each(|(rows, own)| own.write(rows));
            });
        }
        fit::store_summary(&mut results, &ending, tally, outcome.as_ref().ok());
        let conlsq_fit_results {
            reason,
            evaluations,
            jacobians,
            iterations,
            degrees_of_freedom,
            data_set,
            ..
        } = results;
        let counts = [reason, evaluations, jacobians, iterations, degrees_of_freedom, data_set];
        vector_mut(summary, counts.len()).fill_with(|index| N::narrow(counts[index].min(N::MAX)));
        resnorm.write(results.residual_norm);
        Ok(ending.info)
    });
}

/// Compares the Jacobian of a global fit with differences, at 4 to 32 evaluations for each column,
/// and names its worst entry. The check is sharpest where each parameter has its usual size. The
/// arguments up to shared are those of conlsq_dfit_, but are left unchanged.
///
/// precision  The relative error of the model's values, from 0 to below 1.
/// place      Out (3): the entry's data set, its row among all residuals, and its column. They are 0
///            if there are no entries. The column alone is 0 if that row depends on the own
///            parameters of another data set, so that rows does not match the model.
/// values     Out (3): the entry; its estimate by differences; and the gap between them, less the
///            estimate's uncertainty, over the largest entry that the data set has in that column.
/// info       Out: 0 if that last value is at most 1e-6, and 1 if it is not; -i if argument i is
///            illegal; 2 if there is not enough memory; 3 if the residuals of the data set in place
///            are not finite at or near this point; 4 if the model halted.
#[doc(alias = "conlsq_dfit_check_")]
pub(super) unsafe fn check<N: Width>(
    residuals: Option<ModelCallback<N>>,
    jacobian: Option<ModelCallback<N>>,
    data: Context,
    bn: In<N>,
    bsn: In<N>,
    st: In<N>,
    rows: InArray<N>,
    own: InArray<f64>,
    shared: InArray<f64>,
    precision: In<f64>,
    place: OutArray<N>,
    values: OutArray<f64>,
    info: Out<N>,
) {
    let sizes = [bn, bsn, st].map(|size| integer(size));
    call::run_in_host_state(c"CONLSQ_DFIT_CHECK", info, fit::describe(sizes), || {
        let mut model = Callbacks {
            residuals: Procedure::Whole(fit::given(residuals, 1, "RESIDUALS")?),
            jacobian: Some(Procedure::Whole(fit::given(jacobian, 2, "JACOBIAN")?)),
            progress: None,
            data,
            sets: Vec::new(),
        };
        let problem = Problem::new(4, sizes, rows)?;
        let [body, st] = problem.parameters;
        let parameters = [(own, body), (shared, st)].map(|(x, len)| vector(x, len).as_slice());
        let outcome = problem.lengths().map_err(Failure::from).and_then(|rows| {
            let callee = Callee { model: &mut model, takes_subsets: false };
            GlobalFit::new(&rows).model_precision(precision.read()).check(callee, parameters)
        });
        let (entry, numbers, info) = match outcome {
            Ok(None) => ([0; 3], [0.0; 3], 0),
            Ok(Some(worst)) => (
                [
                    worst.data_set + 1,
                    worst.row + 1,
                    if worst.is_foreign { 0 } else { worst.column + 1 },
                ],
                [worst.given, worst.estimate, worst.error],
                i64::from(!with_default(|| worst.agrees())),
            ),
            Err(failure) => {
                let ending = Ending::of(Err(&failure), 8, "PRECISION")?;
                ([ending.data_set, 0, 0], [f64::NAN; 3], ending.info)
            }
        };
        vector_mut(place, 3).fill_with(|index| N::narrow(entry[index] as i64));
        vector_mut(values, 3).fill_with(|index| numbers[index]);
        Ok(info)
    });
}

/// A sentence for the reason in the first entry of conlsq_dfit_'s summary. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn conlsq_fit_message(reason: c_int) -> *const c_char {
    fit::message(reason).as_ptr()
}
