#![allow(non_camel_case_types)]

use crate::abi::sized;
use crate::fit::Settings;
use std::ffi::c_void;
use std::ptr::null;

/// The options of conlsq_dfitx_. Call conlsq_fit_options_init first, and then set those that you need.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_fit_options {
    /// The size of this structure in bytes.
    pub size: i64,
    /// A data set has converged if its cost can fall by at most this share, and the shared
    /// parameters have if the whole cost can (1e-12).
    pub ftol: f64,
    /// They have also converged if each parameter, and the cost, change by at most this share (1.5e-8).
    pub xtol: f64,
    /// They have also converged if no column of the Jacobian has a greater cosine with the residuals (0).
    pub gtol: f64,
    /// The most calls of residuals. If it is negative, they suffice for 1000 steps or more (-1).
    pub max_evaluations: i64,
    /// The relative error of the model's values, below 1, for differences (0).
    pub model_precision: f64,
    /// A positive factor for the first trust radius, like MINPACK's FACTOR (1).
    pub initial_radius: f64,
    /// The bounds of the own parameters (bsn, or bsn*bn), or null for none. An infinite bound is
    /// none, and equal bounds fix a parameter. The model is never called outside them.
    pub own_lower: *const f64,
    pub own_upper: *const f64,
    /// Nonzero if each data set has bounds of its own, and zero if bsn bounds serve all (0).
    pub bounds_by_data_set: i64,
    /// The bounds of the shared parameters (st), or null.
    pub shared_lower: *const f64,
    pub shared_upper: *const f64,
    /// A weight for each residual, which it multiplies, or null. A residual of weight zero is
    /// dropped, may be NaN, and is no degree of freedom.
    pub weights: *const f64,
    /// 0 for least squares, 1 for Huber's loss, 2 for soft L1 and 3 for Cauchy's (0). The last
    /// three give less weight to the weighted residuals beyond loss_scale (1).
    pub loss: i64,
    pub loss_scale: f64,
    /// Nonzero if the weights are exact, so that the errors are not scaled by the residual (0).
    pub absolute_sigma: i64,
    /// Zero to scale each data set's errors by its own residual, which needs st = 0 (1).
    pub pooled: i64,
    /// Nonzero if the model may be asked for only some of the data sets (0).
    pub subsets: i64,
}

impl conlsq_fit_options {
    /// cbindgen:ignore
    pub(in crate::abi) const DEFAULT: Self = Self {
        size: size_of::<Self>() as i64,
        ftol: Settings::DEFAULT.ftol,
        xtol: Settings::DEFAULT.xtol,
        gtol: Settings::DEFAULT.gtol,
        max_evaluations: -1,
        model_precision: Settings::DEFAULT.model_precision,
        initial_radius: Settings::DEFAULT.initial_radius,
        own_lower: null(),
        own_upper: null(),
        bounds_by_data_set: 0,
        shared_lower: null(),
        shared_upper: null(),
        weights: null(),
        loss: 0,
        loss_scale: 1.0,
        absolute_sigma: 0,
        pooled: 1,
        subsets: 0,
    };
}

/// The results of conlsq_dfitx_. Call conlsq_fit_results_init first, and then set the pointers to
/// the arrays that you want. The errors, covariances and degrees of freedom take one more Jacobian,
/// and are computed only if one of their arrays is wanted.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_fit_results {
    /// The size of this structure in bytes.
    pub size: i64,
    /// Why the fit ended, as in conlsq_dfit_'s summary.
    pub reason: i64,
    /// The calls of residuals, the Jacobians, and the steps that led to a better point.
    pub evaluations: i64,
    pub jacobians: i64,
    pub iterations: i64,
    /// The residuals of nonzero weight, less the parameters that are neither open, fixed nor on a
    /// bound, or -1 if there are no errors.
    pub degrees_of_freedom: i64,
    /// The data set that is not finite at the starting point, or else 0.
    pub data_set: i64,
    /// For reason 15, the first residual that depends on another data set, or else 0.
    pub foreign_row: i64,
    /// The 2-norm of the weighted residuals, or NaN if there is no best point.
    pub residual_norm: f64,
    /// What was minimised. Without a loss it is half the square of residual_norm.
    pub cost: f64,
    /// The residuals as the model gave them (m).
    pub residuals: *mut f64,
    /// The 2-norm of each data set's weighted residuals (bn).
    pub data_set_norms: *mut f64,
    /// 1 for each data set that is at a minimum for the shared parameters as they are, and else 0 (bn).
    pub data_set_converged: *mut i64,
    /// -1 for a parameter on its lower bound or fixed, 1 on its upper one, and else 0 (bsn*bn, and st).
    pub own_active: *mut i64,
    pub shared_active: *mut i64,
    /// The standard errors (bsn*bn, and st). An error is infinite for a parameter that the data
    /// leave open, zero for a fixed one, and NaN for one that ends on a bound.
    pub own_errors: *mut f64,
    pub shared_errors: *mut f64,
    /// For each data set in turn, a matrix (bsn by bsn+st): the covariances of its own parameters
    /// with themselves, and then with the shared ones.
    pub own_covariance: *mut f64,
    /// The covariance of the shared parameters (st by st).
    pub shared_covariance: *mut f64,
    /// A column for each own parameter (st by bsn*bn). The covariance of two own parameters of
    /// different data sets is the inner product of their columns.
    pub couplings: *mut f64,
    /// The degrees of freedom of each data set, with the shared parameters as constants, or -1 (bn).
    pub data_set_degrees_of_freedom: *mut i64,
}

/// Fills in the defaults. size is that of the structure, as sizeof gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_fit_options_init(options: *mut conlsq_fit_options, size: i64) {
    sized::initialize(options, size, conlsq_fit_options::DEFAULT);
}

/// Sets all results to zero, and all pointers to null. size is that of the structure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_fit_results_init(results: *mut conlsq_fit_results, size: i64) {
    sized::initialize(results, size, std::mem::zeroed());
}

/// The options of conlsq_dlse_batch_, in any precision. Call conlsq_batch_options_init first.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_batch_options {
    /// The size of this structure in bytes.
    pub size: i64,
    /// As for conlsq_dlse_. A negative value gives the default (-1).
    pub rcond: f64,
    /// The weights of each problem (m), which are reals of the routine's precision, or null. None is
    /// negative. A row of weight zero is dropped, and may hold NaN.
    pub weights: *const c_void,
    /// The elements from one problem's weights to the next. With 0, the same serve all (0).
    pub weights_stride: i64,
    /// The remaining fields are as in conlsq_lse_options. Each stride is the number of elements from
    /// one problem's array to the next, and with 0 the same array serves all (0). bounds_stride is that
    /// of lower and upper, and limits_stride that of low and high.
    pub max_iterations: i64,
    pub lower: *const c_void,
    pub upper: *const c_void,
    pub bounds_stride: i64,
    pub inequalities: i64,
    pub g: *const c_void,
    pub ldg: i64,
    pub g_stride: i64,
    pub low: *const c_void,
    pub high: *const c_void,
    pub limits_stride: i64,
}

impl conlsq_batch_options {
    /// cbindgen:ignore
    pub(in crate::abi) const DEFAULT: Self = Self {
        size: size_of::<Self>() as i64,
        rcond: -1.0,
        max_iterations: -1,
        // SAFETY: the other fields are numbers and pointers.
        ..unsafe { std::mem::zeroed() }
    };
}

/// The results of conlsq_dlse_batch_, in any precision. Call conlsq_batch_results_init first, and
/// then set the pointers to the arrays that you want.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_batch_results {
    /// The size of this structure in bytes.
    pub size: i64,
    /// The numbers of problems whose x is not unique, whose constraints cannot hold, and that are
    /// not finite. The last count nowhere else.
    pub deficient: i64,
    pub inconsistent: i64,
    pub not_finite: i64,
    /// ||W*(c - A*x)|| for each column and problem (k by count), as reals of the routine's precision.
    pub residual_norms: *mut c_void,
    /// The rank of W*A and B together, or -1 for a problem that is not finite (count).
    pub ranks: *mut i64,
    /// 1 for a problem that is finite and whose constraints can hold, and else 0 (count).
    pub consistent: *mut i8,
    /// The numbers of problems that reached the limit on iterations, and whose x has overflowed.
    pub unconverged: i64,
    pub overflowed: i64,
    /// 1 for a problem that is finite and has only one minimiser, and else 0 (count).
    pub unique: *mut i8,
    /// 1 for a problem that is finite and has stayed within the limit on iterations, and else 0 (count).
    pub converged: *mut i8,
    /// -1 at a lower limit, 1 at an upper one, and else 0 (n by k by count, and q by k by count).
    pub active: *mut i8,
    pub active_inequalities: *mut i8,
}

/// Fills in the defaults. size is that of the structure, as sizeof gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_batch_options_init(options: *mut conlsq_batch_options, size: i64) {
    sized::initialize(options, size, conlsq_batch_options::DEFAULT);
}

/// Sets all counts to zero, and all pointers to null. size is that of the structure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_batch_results_init(results: *mut conlsq_batch_results, size: i64) {
    sized::initialize(results, size, std::mem::zeroed());
}

/// The options of conlsq_dlsex_ and conlsq_dacc_solvex_, in any precision. Call
/// conlsq_lse_options_init first. Each array holds reals of the routine's precision, or is null.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_lse_options {
    /// The size of this structure in bytes.
    pub size: i64,
    /// As for conlsq_dlse_. A negative value gives the default (-1).
    pub rcond: f64,
    /// Entries of B and G up to this size count as zero (0).
    pub atol: f64,
    /// The weights (m), of which none is negative. A row of weight zero is dropped, and may hold NaN.
    pub weights: *const c_void,
    /// Nonzero if the weights are exact, so that the errors are not scaled by the residual (0).
    pub absolute_sigma: i64,
    /// How often a limit may become active or inactive, for each column of c. A negative value gives
    /// 50*(n + p + q + 10) (-1).
    pub max_iterations: i64,
    /// The bounds of x (n). An infinite bound is none, and equal bounds fix an unknown.
    pub lower: *const c_void,
    pub upper: *const c_void,
    /// The number q of rows of G (0), G (q by n), and its leading dimension. With q = 0, g, low
    /// and high are not used.
    pub inequalities: i64,
    pub g: *const c_void,
    pub ldg: i64,
    /// The limits of G*x (q), on the same terms as the bounds.
    pub low: *const c_void,
    pub high: *const c_void,
}

impl conlsq_lse_options {
    /// cbindgen:ignore
    pub(in crate::abi) const DEFAULT: Self = Self {
        size: size_of::<Self>() as i64,
        rcond: -1.0,
        max_iterations: -1,
        // SAFETY: the other fields are numbers and pointers.
        ..unsafe { std::mem::zeroed() }
    };
}

/// The results of conlsq_dlsex_ and conlsq_dacc_solvex_, in any precision. Call
/// conlsq_lse_results_init first, and then set the pointers to the arrays that you want. They are
/// column-major without gaps, and their numbers have the routine's precision.
///
/// Below, s is k if lower or upper is not null, or q > 0. Each column of c then has statistics of its
/// own, which treat its active limits as equalities. Otherwise s is 1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct conlsq_lse_results {
    /// The size of this structure in bytes.
    pub size: i64,
    /// The rank of W*A and B together, and that of B.
    pub rank: i64,
    pub constraint_rank: i64,
    /// Each is 1 or 0: whether all constraints can hold, whether the iterations stayed within their
    /// limit, whether x is the only minimiser, and whether an entry of x has overflowed.
    pub consistent: i64,
    pub converged: i64,
    pub unique: i64,
    pub overflowed: i64,
    /// The first row of B, or p plus the first row of G, that is as small as the rounding errors of the
    /// largest row, if such rows change x. Else 0. If they are meant to be zero, give atol.
    pub suspect_row: i64,
    /// ||W*(c - A*x)|| (k reals).
    pub residual_norms: *mut c_void,
    /// The rows of B that depend on earlier rows, in order, and then zeros (p).
    pub redundant: *mut i64,
    /// -1 at a lower limit or if fixed, 1 at an upper limit, and else 0 (n by k, and q by k).
    pub active: *mut i64,
    pub active_inequalities: *mut i64,
    /// lambda (p by k), mu (q by k) and nu (n by k), with B'*lambda + G'*mu + nu = A'*W*W*(c - A*x). An
    /// entry of mu or nu is positive only at its upper limit, and negative only at its lower one. With
    /// equal limits it may have either sign. For complex data, all three and the covariance are complex.
    pub multipliers: *mut c_void,
    pub inequality_multipliers: *mut c_void,
    pub bound_multipliers: *mut c_void,
    /// The standard errors (n by k reals). An error is infinite for an undetermined unknown, zero for
    /// a fixed one, and NaN for one on a bound. A scaled error is also NaN without degrees of freedom.
    pub errors: *mut c_void,
    /// 1 for an unknown that the data and the constraints leave open, and else 0 (n by s).
    pub undetermined: *mut i64,
    /// The rows of nonzero weight, less the combinations of unknowns that they determine (s).
    pub degrees_of_freedom: *mut i64,
    /// The covariance of x, which is not scaled by the residual (n by n by s).
    pub covariance: *mut c_void,
}

/// Fills in the defaults. size is that of the structure, as sizeof gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_lse_options_init(options: *mut conlsq_lse_options, size: i64) {
    sized::initialize(options, size, conlsq_lse_options::DEFAULT);
}

/// Sets all results to zero, and all pointers to null. size is that of the structure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn conlsq_lse_results_init(results: *mut conlsq_lse_results, size: i64) {
    sized::initialize(results, size, std::mem::zeroed());
}
