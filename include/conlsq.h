/* conlsq: drop-in constrained and damped least squares. SPDX-License-Identifier: BSD-3-Clause
 *
 * Names that end in an underscore follow Fortran's conventions: every argument is a pointer, and
 * indices count from 1. Only the first letter of an option is read, in either case, so there is no
 * need to pass string lengths. An illegal argument goes to the process's XERBLA, or to standard
 * error if it has none. */

#ifndef CONLSQ_H
#define CONLSQ_H

/* Written by cbindgen from src/abi/routines. To refresh it, run `make header`. */

#include <stdint.h>

/* libconlsq64 needs CONLSQ_ILP64, which its pkg-config file and CMake targets define. */
#if defined(CONLSQ_ILP64) || defined(LAPACK_ILP64)
typedef int64_t conlsq_int;
#else
typedef int32_t conlsq_int;
#endif

/* The same complex types as <lapacke.h>, including a program's own choice of them. */
#if defined(HAVE_LAPACK_CONFIG_H) && (defined(LAPACK_COMPLEX_CPP) || defined(LAPACK_COMPLEX_STRUCTURE))
#if !defined(_MKL_LAPACKE_H_) && !defined(MKL_ILP64) && defined(__has_include)
#if __has_include(<lapacke_config.h>)
#include <lapacke_config.h>
#endif
#endif
#endif
/* Otherwise they are C99's. A compiler without those, as Microsoft's, gets a structure of the same layout. */
#if defined(lapack_complex_float) || defined(_LAPACKE_H_)
typedef lapack_complex_float conlsq_complex_float;
#elif defined(__GNUC__)
__extension__ typedef float _Complex conlsq_complex_float;
#elif defined(__cplusplus) || defined(_MSC_VER) || defined(__STDC_NO_COMPLEX__)
typedef struct { float real, imag; } conlsq_complex_float;
#else
typedef float _Complex conlsq_complex_float;
#endif
#if defined(lapack_complex_double) || defined(_LAPACKE_H_)
typedef lapack_complex_double conlsq_complex_double;
#elif defined(__GNUC__)
__extension__ typedef double _Complex conlsq_complex_double;
#elif defined(__cplusplus) || defined(_MSC_VER) || defined(__STDC_NO_COMPLEX__)
typedef struct { double real, imag; } conlsq_complex_double;
#else
typedef double _Complex conlsq_complex_double;
#endif

/* The integers of LAPACKE's names that end in _64, which only some versions of MKL declare. */
#ifdef _MKL_LAPACKE_H_
typedef MKL_INT64 conlsq_int64;
#else
typedef int64_t conlsq_int64;
#endif

/**
 * The options of conlsq_dfitx_. Call conlsq_fit_options_init first, and then set those that you need.
 */
typedef struct conlsq_fit_options {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * A data set has converged if its cost can fall by at most this share, and the shared
   * parameters have if the whole cost can (1e-12).
   */
  double ftol;
  /**
   * They have also converged if each parameter, and the cost, change by at most this share (1.5e-8).
   */
  double xtol;
  /**
   * They have also converged if no column of the Jacobian has a greater cosine with the residuals (0).
   */
  double gtol;
  /**
   * The most calls of residuals. If it is negative, they suffice for 1000 steps or more (-1).
   */
  int64_t max_evaluations;
  /**
   * The relative error of the model's values, below 1, for differences (0).
   */
  double model_precision;
  /**
   * A positive factor for the first trust radius, like MINPACK's FACTOR (1).
   */
  double initial_radius;
  /**
   * The bounds of the own parameters (bsn, or bsn*bn), or null for none. An infinite bound is
   * none, and equal bounds fix a parameter. The model is never called outside them.
   */
  const double *own_lower;
  const double *own_upper;
  /**
   * Nonzero if each data set has bounds of its own, and zero if bsn bounds serve all (0).
   */
  int64_t bounds_by_data_set;
  /**
   * The bounds of the shared parameters (st), or null.
   */
  const double *shared_lower;
  const double *shared_upper;
  /**
   * A weight for each residual, which it multiplies, or null. A residual of weight zero is
   * dropped, may be NaN, and is no degree of freedom.
   */
  const double *weights;
  /**
   * 0 for least squares, 1 for Huber's loss, 2 for soft L1 and 3 for Cauchy's (0). The last
   * three give less weight to the weighted residuals beyond loss_scale (1).
   */
  int64_t loss;
  double loss_scale;
  /**
   * Nonzero if the weights are exact, so that the errors are not scaled by the residual (0).
   */
  int64_t absolute_sigma;
  /**
   * Zero to scale each data set's errors by its own residual, which needs st = 0 (1).
   */
  int64_t pooled;
  /**
   * Nonzero if the model may be asked for only some of the data sets (0).
   */
  int64_t subsets;
} conlsq_fit_options;

/**
 * The results of conlsq_dfitx_. Call conlsq_fit_results_init first, and then set the pointers to
 * the arrays that you want. The errors, covariances and degrees of freedom take one more Jacobian,
 * and are computed only if one of their arrays is wanted.
 */
typedef struct conlsq_fit_results {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * Why the fit ended, as in conlsq_dfit_'s summary.
   */
  int64_t reason;
  /**
   * The calls of residuals, the Jacobians, and the steps that led to a better point.
   */
  int64_t evaluations;
  int64_t jacobians;
  int64_t iterations;
  /**
   * The residuals of nonzero weight, less the parameters that are neither open, fixed nor on a
   * bound, or -1 if there are no errors.
   */
  int64_t degrees_of_freedom;
  /**
   * The data set that is not finite at the starting point, or else 0.
   */
  int64_t data_set;
  /**
   * For reason 15, the first residual that depends on another data set, or else 0.
   */
  int64_t foreign_row;
  /**
   * The 2-norm of the weighted residuals, or NaN if there is no best point.
   */
  double residual_norm;
  /**
   * What was minimised. Without a loss it is half the square of residual_norm.
   */
  double cost;
  /**
   * The residuals as the model gave them (m).
   */
  double *residuals;
  /**
   * The 2-norm of each data set's weighted residuals (bn).
   */
  double *data_set_norms;
  /**
   * 1 for each data set that is at a minimum for the shared parameters as they are, and else 0 (bn).
   */
  int64_t *data_set_converged;
  /**
   * -1 for a parameter on its lower bound or fixed, 1 on its upper one, and else 0 (bsn*bn, and st).
   */
  int64_t *own_active;
  int64_t *shared_active;
  /**
   * The standard errors (bsn*bn, and st). An error is infinite for a parameter that the data
   * leave open, zero for a fixed one, and NaN for one that ends on a bound.
   */
  double *own_errors;
  double *shared_errors;
  /**
   * For each data set in turn, a matrix (bsn by bsn+st): the covariances of its own parameters
   * with themselves, and then with the shared ones.
   */
  double *own_covariance;
  /**
   * The covariance of the shared parameters (st by st).
   */
  double *shared_covariance;
  /**
   * A column for each own parameter (st by bsn*bn). The covariance of two own parameters of
   * different data sets is the inner product of their columns.
   */
  double *couplings;
  /**
   * The degrees of freedom of each data set, with the shared parameters as constants, or -1 (bn).
   */
  int64_t *data_set_degrees_of_freedom;
} conlsq_fit_results;

/**
 * The options of conlsq_dlse_batch_, in any precision. Call conlsq_batch_options_init first.
 */
typedef struct conlsq_batch_options {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * As for conlsq_dlse_. A negative value gives the default (-1).
   */
  double rcond;
  /**
   * The weights of each problem (m), which are reals of the routine's precision, or null. None is
   * negative. A row of weight zero is dropped, and may hold NaN.
   */
  const void *weights;
  /**
   * The elements from one problem's weights to the next. With 0, the same serve all (0).
   */
  int64_t weights_stride;
  /**
   * The remaining fields are as in conlsq_lse_options. Each stride is the number of elements from
   * one problem's array to the next, and with 0 the same array serves all (0). bounds_stride is that
   * of lower and upper, and limits_stride that of low and high.
   */
  int64_t max_iterations;
  const void *lower;
  const void *upper;
  int64_t bounds_stride;
  int64_t inequalities;
  const void *g;
  int64_t ldg;
  int64_t g_stride;
  const void *low;
  const void *high;
  int64_t limits_stride;
} conlsq_batch_options;

/**
 * The results of conlsq_dlse_batch_, in any precision. Call conlsq_batch_results_init first, and
 * then set the pointers to the arrays that you want.
 */
typedef struct conlsq_batch_results {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * The numbers of problems whose x is not unique, whose constraints cannot hold, and that are
   * not finite. The last count nowhere else.
   */
  int64_t deficient;
  int64_t inconsistent;
  int64_t not_finite;
  /**
   * ||W*(c - A*x)|| for each column and problem (k by count), as reals of the routine's precision.
   */
  void *residual_norms;
  /**
   * The rank of W*A and B together, or -1 for a problem that is not finite (count).
   */
  int64_t *ranks;
  /**
   * 1 for a problem that is finite and whose constraints can hold, and else 0 (count).
   */
  int8_t *consistent;
  /**
   * The numbers of problems that reached the limit on iterations, and whose x has overflowed.
   */
  int64_t unconverged;
  int64_t overflowed;
  /**
   * 1 for a problem that is finite and has only one minimiser, and else 0 (count).
   */
  int8_t *unique;
  /**
   * 1 for a problem that is finite and has stayed within the limit on iterations, and else 0 (count).
   */
  int8_t *converged;
  /**
   * -1 at a lower limit, 1 at an upper one, and else 0 (n by k by count, and q by k by count).
   */
  int8_t *active;
  int8_t *active_inequalities;
} conlsq_batch_results;

/**
 * The options of conlsq_dlsex_ and conlsq_dacc_solvex_, in any precision. Call
 * conlsq_lse_options_init first. Each array holds reals of the routine's precision, or is null.
 */
typedef struct conlsq_lse_options {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * As for conlsq_dlse_. A negative value gives the default (-1).
   */
  double rcond;
  /**
   * Entries of B and G up to this size count as zero (0).
   */
  double atol;
  /**
   * The weights (m), of which none is negative. A row of weight zero is dropped, and may hold NaN.
   */
  const void *weights;
  /**
   * Nonzero if the weights are exact, so that the errors are not scaled by the residual (0).
   */
  int64_t absolute_sigma;
  /**
   * How often a limit may become active or inactive, for each column of c. A negative value gives
   * 50*(n + p + q + 10) (-1).
   */
  int64_t max_iterations;
  /**
   * The bounds of x (n). An infinite bound is none, and equal bounds fix an unknown.
   */
  const void *lower;
  const void *upper;
  /**
   * The number q of rows of G (0), G (q by n), and its leading dimension. With q = 0, g, low
   * and high are not used.
   */
  int64_t inequalities;
  const void *g;
  int64_t ldg;
  /**
   * The limits of G*x (q), on the same terms as the bounds.
   */
  const void *low;
  const void *high;
} conlsq_lse_options;

/**
 * The results of conlsq_dlsex_ and conlsq_dacc_solvex_, in any precision. Call
 * conlsq_lse_results_init first, and then set the pointers to the arrays that you want. They are
 * column-major without gaps, and their numbers have the routine's precision.
 *
 * Below, s is k if lower or upper is not null, or q > 0. Each column of c then has statistics of its
 * own, which treat its active limits as equalities. Otherwise s is 1.
 */
typedef struct conlsq_lse_results {
  /**
   * The size of this structure in bytes.
   */
  int64_t size;
  /**
   * The rank of W*A and B together, and that of B.
   */
  int64_t rank;
  int64_t constraint_rank;
  /**
   * Each is 1 or 0: whether all constraints can hold, whether the iterations stayed within their
   * limit, whether x is the only minimiser, and whether an entry of x has overflowed.
   */
  int64_t consistent;
  int64_t converged;
  int64_t unique;
  int64_t overflowed;
  /**
   * The first row of B, or p plus the first row of G, that is as small as the rounding errors of the
   * largest row, if such rows change x. Else 0. If they are meant to be zero, give atol.
   */
  int64_t suspect_row;
  /**
   * ||W*(c - A*x)|| (k reals).
   */
  void *residual_norms;
  /**
   * The rows of B that depend on earlier rows, in order, and then zeros (p).
   */
  int64_t *redundant;
  /**
   * -1 at a lower limit or if fixed, 1 at an upper limit, and else 0 (n by k, and q by k).
   */
  int64_t *active;
  int64_t *active_inequalities;
  /**
   * lambda (p by k), mu (q by k) and nu (n by k), with B'*lambda + G'*mu + nu = A'*W*W*(c - A*x). An
   * entry of mu or nu is positive only at its upper limit, and negative only at its lower one. With
   * equal limits it may have either sign. For complex data, all three and the covariance are complex.
   */
  void *multipliers;
  void *inequality_multipliers;
  void *bound_multipliers;
  /**
   * The standard errors (n by k reals). An error is infinite for an undetermined unknown, zero for
   * a fixed one, and NaN for one on a bound. A scaled error is also NaN without degrees of freedom.
   */
  void *errors;
  /**
   * 1 for an unknown that the data and the constraints leave open, and else 0 (n by s).
   */
  int64_t *undetermined;
  /**
   * The rows of nonzero weight, less the combinations of unknowns that they determine (s).
   */
  int64_t *degrees_of_freedom;
  /**
   * The covariance of x, which is not scaled by the residual (n by n by s).
   */
  void *covariance;
} conlsq_lse_results;

/**
 * The same for some of the data sets, as conlsq_dfitx_ calls it. Those are all, unless the option
 * subsets is set. own and values have the parameters and the rows of these data sets alone.
 *
 * m      The number of their residuals, and the leading dimension of the Jacobian.
 * count  The number of data sets.
 * sets   Their indices (count), ascending and counted from 1.
 */
typedef void (*conlsq_subset)(const conlsq_int *m,
                              const conlsq_int *count,
                              const conlsq_int *sets,
                              const double *own,
                              const double *shared,
                              double *values,
                              void *data,
                              conlsq_int *halt);

/**
 * Sees the starting point of a global fit and each better one, with the steps and evaluations so
 * far, and the norm of the residuals. Setting halt ends the fit there, with all results.
 */
typedef void (*conlsq_progress)(const conlsq_int *iterations,
                                const conlsq_int *evaluations,
                                const double *resnorm,
                                const double *own,
                                const double *shared,
                                void *data,
                                conlsq_int *halt);

/**
 * As conlsq_subset, with 64-bit integers.
 */
typedef void (*conlsq_subset_64)(const int64_t *m,
                                 const int64_t *count,
                                 const int64_t *sets,
                                 const double *own,
                                 const double *shared,
                                 double *values,
                                 void *data,
                                 int64_t *halt);

/**
 * As conlsq_progress, with 64-bit integers.
 */
typedef void (*conlsq_progress_64)(const int64_t *iterations,
                                   const int64_t *evaluations,
                                   const double *resnorm,
                                   const double *own,
                                   const double *shared,
                                   void *data,
                                   int64_t *halt);

/**
 * The residuals or the Jacobian of a global fit. It runs on the caller's thread, in the caller's
 * floating-point state, and must return: it may not throw an exception.
 *
 * m       The number of all residuals.
 * own     The own parameters (bsn*bn): those of one data set after those of another.
 * shared  The shared parameters (st).
 * values  Out: the residuals (m), data set after data set. NaN asks for a shorter step.
 *         Or out: the Jacobian (m by bsn+st, with leading dimension m), where a row has the
 *         derivatives by its data set's own parameters and then by the shared ones. Entries that
 *         are never written are zero. It is always wanted at the point of the latest residuals.
 * data    As it was passed to the fit.
 * halt    Zero on entry. Any other value ends the fit.
 */
typedef void (*conlsq_model)(const conlsq_int *m,
                             const double *own,
                             const double *shared,
                             double *values,
                             void *data,
                             conlsq_int *halt);

/**
 * As conlsq_model, with 64-bit integers.
 */
typedef void (*conlsq_model_64)(const int64_t *m,
                                const double *own,
                                const double *shared,
                                double *values,
                                void *data,
                                int64_t *halt);

/* MKL declares these routines with types of its own. If its header comes first, ours leaves them out.
 * If it may come later, ours declares them under other names, and each real name stands for that other
 * one until MKL's include guard is defined. The symbols are the same in either case. */
#if defined(__has_include) && defined(__PRAGMA_REDEFINE_EXTNAME)
#if __has_include(<mkl_lapacke.h>)
#define CONLSQ_PASTE_(prefix, name) prefix##name
#define CONLSQ_UNTIL_(guard, name) CONLSQ_PASTE_(guard, name)
#ifndef _MKL_LAPACK_H_
#pragma redefine_extname _MKL_LAPACK_H_dgglse_ dgglse_
#define dgglse_ CONLSQ_UNTIL_(_MKL_LAPACK_H_, dgglse_)
#pragma redefine_extname _MKL_LAPACK_H_sgglse_ sgglse_
#define sgglse_ CONLSQ_UNTIL_(_MKL_LAPACK_H_, sgglse_)
#pragma redefine_extname _MKL_LAPACK_H_cgglse_ cgglse_
#define cgglse_ CONLSQ_UNTIL_(_MKL_LAPACK_H_, cgglse_)
#pragma redefine_extname _MKL_LAPACK_H_zgglse_ zgglse_
#define zgglse_ CONLSQ_UNTIL_(_MKL_LAPACK_H_, zgglse_)
#endif
#ifndef _MKL_LAPACKE_H_
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_dgglse LAPACKE_dgglse
#define LAPACKE_dgglse CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_dgglse)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_dgglse_64 LAPACKE_dgglse_64
#define LAPACKE_dgglse_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_dgglse_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_sgglse LAPACKE_sgglse
#define LAPACKE_sgglse CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_sgglse)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_sgglse_64 LAPACKE_sgglse_64
#define LAPACKE_sgglse_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_sgglse_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_cgglse LAPACKE_cgglse
#define LAPACKE_cgglse CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_cgglse)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_cgglse_64 LAPACKE_cgglse_64
#define LAPACKE_cgglse_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_cgglse_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_zgglse LAPACKE_zgglse
#define LAPACKE_zgglse CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_zgglse)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_zgglse_64 LAPACKE_zgglse_64
#define LAPACKE_zgglse_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_zgglse_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_dgglse_work LAPACKE_dgglse_work
#define LAPACKE_dgglse_work CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_dgglse_work)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_dgglse_work_64 LAPACKE_dgglse_work_64
#define LAPACKE_dgglse_work_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_dgglse_work_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_sgglse_work LAPACKE_sgglse_work
#define LAPACKE_sgglse_work CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_sgglse_work)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_sgglse_work_64 LAPACKE_sgglse_work_64
#define LAPACKE_sgglse_work_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_sgglse_work_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_cgglse_work LAPACKE_cgglse_work
#define LAPACKE_cgglse_work CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_cgglse_work)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_cgglse_work_64 LAPACKE_cgglse_work_64
#define LAPACKE_cgglse_work_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_cgglse_work_64)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_zgglse_work LAPACKE_zgglse_work
#define LAPACKE_zgglse_work CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_zgglse_work)
#pragma redefine_extname _MKL_LAPACKE_H_LAPACKE_zgglse_work_64 LAPACKE_zgglse_work_64
#define LAPACKE_zgglse_work_64 CONLSQ_UNTIL_(_MKL_LAPACKE_H_, LAPACKE_zgglse_work_64)
#endif
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, as "major.minor.patch". The string is static.
 */
const char *conlsq_version(void);

/**
 * The most threads that one call may use: our own limit if one is set, and else the host's. A call
 * never uses more than the CPUs that are open to it.
 */
int conlsq_get_num_threads(void);

/**
 * Sets the most threads that one call may use, for the whole process. A count below 1 goes back
 * to the environment's and the host's. Results do not depend on it.
 */
void conlsq_set_num_threads(int count);

/**
 * A sentence for the reason in the first entry of conlsq_dfit_'s summary. The string is static.
 */
const char *conlsq_fit_message(int reason);

/**
 * Fills in the defaults. size is that of the structure, as sizeof gives it.
 */
void conlsq_fit_options_init(struct conlsq_fit_options *options, int64_t size);

/**
 * Sets all results to zero, and all pointers to null. size is that of the structure.
 */
void conlsq_fit_results_init(struct conlsq_fit_results *results, int64_t size);

/**
 * Fills in the defaults. size is that of the structure, as sizeof gives it.
 */
void conlsq_batch_options_init(struct conlsq_batch_options *options, int64_t size);

/**
 * Sets all counts to zero, and all pointers to null. size is that of the structure.
 */
void conlsq_batch_results_init(struct conlsq_batch_results *results, int64_t size);

/**
 * Fills in the defaults. size is that of the structure, as sizeof gives it.
 */
void conlsq_lse_options_init(struct conlsq_lse_options *options, int64_t size);

/**
 * Sets all results to zero, and all pointers to null. size is that of the structure.
 */
void conlsq_lse_results_init(struct conlsq_lse_results *results, int64_t size);

#ifndef _MKL_LAPACK_H_
/**
 * LAPACK's least squares with equality constraints: minimises ||c - A*x|| subject to B*x = d.
 * Matrices are column-major.
 *
 * m      Rows of A; m >= 0.
 * n      Columns of A and B; n >= 0.
 * p      Rows of B; max(0, n-m) <= p <= n.
 * a      In: A. Out: the factor T, on and above the diagonal of the first min(m, n) rows.
 * lda    Leading dimension of a; at least max(1, m).
 * b      In: B. Out: the factor R, in the upper triangle of the last p columns.
 * ldb    Leading dimension of b; at least max(1, p).
 * c      In: c (m). Out: the last m-n+p elements have the residual's sum of squares.
 * d      In: d (p). Out: destroyed.
 * x      Out: the solution (n).
 * work   Workspace (lwork). Out: work[0] is the best lwork.
 * lwork  At least m+n+p (1 if n = 0), which gives full speed. With -1 only work[0] is set.
 * info   Out: 0 on success; -i if argument i is illegal; 1 if R has a zero on its diagonal (the
 *        constraints are dependent); 2 if T has (the solution is not unique).
 */
void dgglse_(const conlsq_int *m,
             const conlsq_int *n,
             const conlsq_int *p,
             double *a,
             const conlsq_int *lda,
             double *b,
             const conlsq_int *ldb,
             double *c,
             double *d,
             double *x,
             double *work,
             const conlsq_int *lwork,
             conlsq_int *info);
#endif

/**
 * As dgglse_, with 64-bit integers.
 */
void dgglse_64_(const int64_t *m,
                const int64_t *n,
                const int64_t *p,
                double *a,
                const int64_t *lda,
                double *b,
                const int64_t *ldb,
                double *c,
                double *d,
                double *x,
                double *work,
                const int64_t *lwork,
                int64_t *info);

#ifndef _MKL_LAPACK_H_
/**
 * As dgglse_, in single precision.
 */
void sgglse_(const conlsq_int *m,
             const conlsq_int *n,
             const conlsq_int *p,
             float *a,
             const conlsq_int *lda,
             float *b,
             const conlsq_int *ldb,
             float *c,
             float *d,
             float *x,
             float *work,
             const conlsq_int *lwork,
             conlsq_int *info);
#endif

/**
 * As sgglse_, with 64-bit integers.
 */
void sgglse_64_(const int64_t *m,
                const int64_t *n,
                const int64_t *p,
                float *a,
                const int64_t *lda,
                float *b,
                const int64_t *ldb,
                float *c,
                float *d,
                float *x,
                float *work,
                const int64_t *lwork,
                int64_t *info);

#ifndef _MKL_LAPACK_H_
/**
 * As dgglse_, in single-precision complex.
 */
void cgglse_(const conlsq_int *m,
             const conlsq_int *n,
             const conlsq_int *p,
             conlsq_complex_float *a,
             const conlsq_int *lda,
             conlsq_complex_float *b,
             const conlsq_int *ldb,
             conlsq_complex_float *c,
             conlsq_complex_float *d,
             conlsq_complex_float *x,
             conlsq_complex_float *work,
             const conlsq_int *lwork,
             conlsq_int *info);
#endif

/**
 * As cgglse_, with 64-bit integers.
 */
void cgglse_64_(const int64_t *m,
                const int64_t *n,
                const int64_t *p,
                conlsq_complex_float *a,
                const int64_t *lda,
                conlsq_complex_float *b,
                const int64_t *ldb,
                conlsq_complex_float *c,
                conlsq_complex_float *d,
                conlsq_complex_float *x,
                conlsq_complex_float *work,
                const int64_t *lwork,
                int64_t *info);

#ifndef _MKL_LAPACK_H_
/**
 * As dgglse_, in double-precision complex.
 */
void zgglse_(const conlsq_int *m,
             const conlsq_int *n,
             const conlsq_int *p,
             conlsq_complex_double *a,
             const conlsq_int *lda,
             conlsq_complex_double *b,
             const conlsq_int *ldb,
             conlsq_complex_double *c,
             conlsq_complex_double *d,
             conlsq_complex_double *x,
             conlsq_complex_double *work,
             const conlsq_int *lwork,
             conlsq_int *info);
#endif

/**
 * As zgglse_, with 64-bit integers.
 */
void zgglse_64_(const int64_t *m,
                const int64_t *n,
                const int64_t *p,
                conlsq_complex_double *a,
                const int64_t *lda,
                conlsq_complex_double *b,
                const int64_t *ldb,
                conlsq_complex_double *c,
                conlsq_complex_double *d,
                conlsq_complex_double *x,
                conlsq_complex_double *work,
                const int64_t *lwork,
                int64_t *info);

/**
 * The name under which SciPy's wheels call dgglse_.
 */
void scipy_dgglse_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   double *a,
                   const conlsq_int *lda,
                   double *b,
                   const conlsq_int *ldb,
                   double *c,
                   double *d,
                   double *x,
                   double *work,
                   const conlsq_int *lwork,
                   conlsq_int *info);

/**
 * The name under which SciPy's wheels call dgglse_64_.
 */
void scipy_dgglse_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      double *a,
                      const int64_t *lda,
                      double *b,
                      const int64_t *ldb,
                      double *c,
                      double *d,
                      double *x,
                      double *work,
                      const int64_t *lwork,
                      int64_t *info);

/**
 * The name under which SciPy's wheels call sgglse_.
 */
void scipy_sgglse_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   float *a,
                   const conlsq_int *lda,
                   float *b,
                   const conlsq_int *ldb,
                   float *c,
                   float *d,
                   float *x,
                   float *work,
                   const conlsq_int *lwork,
                   conlsq_int *info);

/**
 * The name under which SciPy's wheels call sgglse_64_.
 */
void scipy_sgglse_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      float *a,
                      const int64_t *lda,
                      float *b,
                      const int64_t *ldb,
                      float *c,
                      float *d,
                      float *x,
                      float *work,
                      const int64_t *lwork,
                      int64_t *info);

/**
 * The name under which SciPy's wheels call cgglse_.
 */
void scipy_cgglse_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   conlsq_complex_float *a,
                   const conlsq_int *lda,
                   conlsq_complex_float *b,
                   const conlsq_int *ldb,
                   conlsq_complex_float *c,
                   conlsq_complex_float *d,
                   conlsq_complex_float *x,
                   conlsq_complex_float *work,
                   const conlsq_int *lwork,
                   conlsq_int *info);

/**
 * The name under which SciPy's wheels call cgglse_64_.
 */
void scipy_cgglse_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      conlsq_complex_float *a,
                      const int64_t *lda,
                      conlsq_complex_float *b,
                      const int64_t *ldb,
                      conlsq_complex_float *c,
                      conlsq_complex_float *d,
                      conlsq_complex_float *x,
                      conlsq_complex_float *work,
                      const int64_t *lwork,
                      int64_t *info);

/**
 * The name under which SciPy's wheels call zgglse_.
 */
void scipy_zgglse_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   conlsq_complex_double *a,
                   const conlsq_int *lda,
                   conlsq_complex_double *b,
                   const conlsq_int *ldb,
                   conlsq_complex_double *c,
                   conlsq_complex_double *d,
                   conlsq_complex_double *x,
                   conlsq_complex_double *work,
                   const conlsq_int *lwork,
                   conlsq_int *info);

/**
 * The name under which SciPy's wheels call zgglse_64_.
 */
void scipy_zgglse_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      conlsq_complex_double *a,
                      const int64_t *lda,
                      conlsq_complex_double *b,
                      const int64_t *ldb,
                      conlsq_complex_double *c,
                      conlsq_complex_double *d,
                      conlsq_complex_double *x,
                      conlsq_complex_double *work,
                      const int64_t *lwork,
                      int64_t *info);

/**
 * The same solve as dgglse_, with estimates of how far x can be trusted, at O(n^2) extra cost.
 * The other arguments are those of dgglse_.
 *
 * rcond  Out (2): estimates of the reciprocal condition number of B with its rows scaled to unit
 *        length, and of the smallest singular value of A on the null space of B over the largest
 *        one of A. Zero if info is 1 or 2.
 * ferr   Out: an estimated bound on the relative error of x in the 2-norm. Infinite if info is 1
 *        or 2.
 * info   Out: as for dgglse_, or 3 if x is returned but ferr is not below 1, so that no digit can
 *        be trusted.
 */
void conlsq_dgglsex_(const conlsq_int *m,
                     const conlsq_int *n,
                     const conlsq_int *p,
                     double *a,
                     const conlsq_int *lda,
                     double *b,
                     const conlsq_int *ldb,
                     double *c,
                     double *d,
                     double *x,
                     double *rcond,
                     double *ferr,
                     double *work,
                     const conlsq_int *lwork,
                     conlsq_int *info);

/**
 * As conlsq_dgglsex_, with 64-bit integers.
 */
void conlsq_dgglsex_64_(const int64_t *m,
                        const int64_t *n,
                        const int64_t *p,
                        double *a,
                        const int64_t *lda,
                        double *b,
                        const int64_t *ldb,
                        double *c,
                        double *d,
                        double *x,
                        double *rcond,
                        double *ferr,
                        double *work,
                        const int64_t *lwork,
                        int64_t *info);

/**
 * As conlsq_dgglsex_, in single precision.
 */
void conlsq_sgglsex_(const conlsq_int *m,
                     const conlsq_int *n,
                     const conlsq_int *p,
                     float *a,
                     const conlsq_int *lda,
                     float *b,
                     const conlsq_int *ldb,
                     float *c,
                     float *d,
                     float *x,
                     float *rcond,
                     float *ferr,
                     float *work,
                     const conlsq_int *lwork,
                     conlsq_int *info);

/**
 * As conlsq_sgglsex_, with 64-bit integers.
 */
void conlsq_sgglsex_64_(const int64_t *m,
                        const int64_t *n,
                        const int64_t *p,
                        float *a,
                        const int64_t *lda,
                        float *b,
                        const int64_t *ldb,
                        float *c,
                        float *d,
                        float *x,
                        float *rcond,
                        float *ferr,
                        float *work,
                        const int64_t *lwork,
                        int64_t *info);

/**
 * As conlsq_dgglsex_, in single-precision complex.
 */
void conlsq_cgglsex_(const conlsq_int *m,
                     const conlsq_int *n,
                     const conlsq_int *p,
                     conlsq_complex_float *a,
                     const conlsq_int *lda,
                     conlsq_complex_float *b,
                     const conlsq_int *ldb,
                     conlsq_complex_float *c,
                     conlsq_complex_float *d,
                     conlsq_complex_float *x,
                     float *rcond,
                     float *ferr,
                     conlsq_complex_float *work,
                     const conlsq_int *lwork,
                     conlsq_int *info);

/**
 * As conlsq_cgglsex_, with 64-bit integers.
 */
void conlsq_cgglsex_64_(const int64_t *m,
                        const int64_t *n,
                        const int64_t *p,
                        conlsq_complex_float *a,
                        const int64_t *lda,
                        conlsq_complex_float *b,
                        const int64_t *ldb,
                        conlsq_complex_float *c,
                        conlsq_complex_float *d,
                        conlsq_complex_float *x,
                        float *rcond,
                        float *ferr,
                        conlsq_complex_float *work,
                        const int64_t *lwork,
                        int64_t *info);

/**
 * As conlsq_dgglsex_, in double-precision complex.
 */
void conlsq_zgglsex_(const conlsq_int *m,
                     const conlsq_int *n,
                     const conlsq_int *p,
                     conlsq_complex_double *a,
                     const conlsq_int *lda,
                     conlsq_complex_double *b,
                     const conlsq_int *ldb,
                     conlsq_complex_double *c,
                     conlsq_complex_double *d,
                     conlsq_complex_double *x,
                     double *rcond,
                     double *ferr,
                     conlsq_complex_double *work,
                     const conlsq_int *lwork,
                     conlsq_int *info);

/**
 * As conlsq_zgglsex_, with 64-bit integers.
 */
void conlsq_zgglsex_64_(const int64_t *m,
                        const int64_t *n,
                        const int64_t *p,
                        conlsq_complex_double *a,
                        const int64_t *lda,
                        conlsq_complex_double *b,
                        const int64_t *ldb,
                        conlsq_complex_double *c,
                        conlsq_complex_double *d,
                        conlsq_complex_double *x,
                        double *rcond,
                        double *ferr,
                        conlsq_complex_double *work,
                        const int64_t *lwork,
                        int64_t *info);

#ifndef _MKL_LAPACKE_H_
/**
 * LAPACKE's form of dgglse_, whose arguments it shares.
 *
 * matrix_layout  101 for row-major matrices, where lda and ldb are at least n; 102 for
 *                column-major ones.
 *
 * Returns dgglse_'s info, with illegal arguments counted from matrix_layout; -5, -7, -9 or -10 for
 * a NaN in a, b, c or d, unless LAPACKE's check is off; -1010 or -1011 if memory runs out.
 */
conlsq_int LAPACKE_dgglse(int matrix_layout,
                          conlsq_int m,
                          conlsq_int n,
                          conlsq_int p,
                          double *a,
                          conlsq_int lda,
                          double *b,
                          conlsq_int ldb,
                          double *c,
                          double *d,
                          double *x);
#endif

/**
 * As LAPACKE_dgglse, with 64-bit integers.
 */
conlsq_int64 LAPACKE_dgglse_64(int matrix_layout,
                               conlsq_int64 m,
                               conlsq_int64 n,
                               conlsq_int64 p,
                               double *a,
                               conlsq_int64 lda,
                               double *b,
                               conlsq_int64 ldb,
                               double *c,
                               double *d,
                               double *x);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse, in single precision.
 */
conlsq_int LAPACKE_sgglse(int matrix_layout,
                          conlsq_int m,
                          conlsq_int n,
                          conlsq_int p,
                          float *a,
                          conlsq_int lda,
                          float *b,
                          conlsq_int ldb,
                          float *c,
                          float *d,
                          float *x);
#endif

/**
 * As LAPACKE_sgglse, with 64-bit integers.
 */
conlsq_int64 LAPACKE_sgglse_64(int matrix_layout,
                               conlsq_int64 m,
                               conlsq_int64 n,
                               conlsq_int64 p,
                               float *a,
                               conlsq_int64 lda,
                               float *b,
                               conlsq_int64 ldb,
                               float *c,
                               float *d,
                               float *x);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse, in single-precision complex.
 */
conlsq_int LAPACKE_cgglse(int matrix_layout,
                          conlsq_int m,
                          conlsq_int n,
                          conlsq_int p,
                          conlsq_complex_float *a,
                          conlsq_int lda,
                          conlsq_complex_float *b,
                          conlsq_int ldb,
                          conlsq_complex_float *c,
                          conlsq_complex_float *d,
                          conlsq_complex_float *x);
#endif

/**
 * As LAPACKE_cgglse, with 64-bit integers.
 */
conlsq_int64 LAPACKE_cgglse_64(int matrix_layout,
                               conlsq_int64 m,
                               conlsq_int64 n,
                               conlsq_int64 p,
                               conlsq_complex_float *a,
                               conlsq_int64 lda,
                               conlsq_complex_float *b,
                               conlsq_int64 ldb,
                               conlsq_complex_float *c,
                               conlsq_complex_float *d,
                               conlsq_complex_float *x);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse, in double-precision complex.
 */
conlsq_int LAPACKE_zgglse(int matrix_layout,
                          conlsq_int m,
                          conlsq_int n,
                          conlsq_int p,
                          conlsq_complex_double *a,
                          conlsq_int lda,
                          conlsq_complex_double *b,
                          conlsq_int ldb,
                          conlsq_complex_double *c,
                          conlsq_complex_double *d,
                          conlsq_complex_double *x);
#endif

/**
 * As LAPACKE_zgglse, with 64-bit integers.
 */
conlsq_int64 LAPACKE_zgglse_64(int matrix_layout,
                               conlsq_int64 m,
                               conlsq_int64 n,
                               conlsq_int64 p,
                               conlsq_complex_double *a,
                               conlsq_int64 lda,
                               conlsq_complex_double *b,
                               conlsq_int64 ldb,
                               conlsq_complex_double *c,
                               conlsq_complex_double *d,
                               conlsq_complex_double *x);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse, with dgglse_'s work and lwork, and with no check for NaN.
 */
conlsq_int LAPACKE_dgglse_work(int matrix_layout,
                               conlsq_int m,
                               conlsq_int n,
                               conlsq_int p,
                               double *a,
                               conlsq_int lda,
                               double *b,
                               conlsq_int ldb,
                               double *c,
                               double *d,
                               double *x,
                               double *work,
                               conlsq_int lwork);
#endif

/**
 * As LAPACKE_dgglse_work, with 64-bit integers.
 */
conlsq_int64 LAPACKE_dgglse_work_64(int matrix_layout,
                                    conlsq_int64 m,
                                    conlsq_int64 n,
                                    conlsq_int64 p,
                                    double *a,
                                    conlsq_int64 lda,
                                    double *b,
                                    conlsq_int64 ldb,
                                    double *c,
                                    double *d,
                                    double *x,
                                    double *work,
                                    conlsq_int64 lwork);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse_work, in single precision.
 */
conlsq_int LAPACKE_sgglse_work(int matrix_layout,
                               conlsq_int m,
                               conlsq_int n,
                               conlsq_int p,
                               float *a,
                               conlsq_int lda,
                               float *b,
                               conlsq_int ldb,
                               float *c,
                               float *d,
                               float *x,
                               float *work,
                               conlsq_int lwork);
#endif

/**
 * As LAPACKE_sgglse_work, with 64-bit integers.
 */
conlsq_int64 LAPACKE_sgglse_work_64(int matrix_layout,
                                    conlsq_int64 m,
                                    conlsq_int64 n,
                                    conlsq_int64 p,
                                    float *a,
                                    conlsq_int64 lda,
                                    float *b,
                                    conlsq_int64 ldb,
                                    float *c,
                                    float *d,
                                    float *x,
                                    float *work,
                                    conlsq_int64 lwork);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse_work, in single-precision complex.
 */
conlsq_int LAPACKE_cgglse_work(int matrix_layout,
                               conlsq_int m,
                               conlsq_int n,
                               conlsq_int p,
                               conlsq_complex_float *a,
                               conlsq_int lda,
                               conlsq_complex_float *b,
                               conlsq_int ldb,
                               conlsq_complex_float *c,
                               conlsq_complex_float *d,
                               conlsq_complex_float *x,
                               conlsq_complex_float *work,
                               conlsq_int lwork);
#endif

/**
 * As LAPACKE_cgglse_work, with 64-bit integers.
 */
conlsq_int64 LAPACKE_cgglse_work_64(int matrix_layout,
                                    conlsq_int64 m,
                                    conlsq_int64 n,
                                    conlsq_int64 p,
                                    conlsq_complex_float *a,
                                    conlsq_int64 lda,
                                    conlsq_complex_float *b,
                                    conlsq_int64 ldb,
                                    conlsq_complex_float *c,
                                    conlsq_complex_float *d,
                                    conlsq_complex_float *x,
                                    conlsq_complex_float *work,
                                    conlsq_int64 lwork);

#ifndef _MKL_LAPACKE_H_
/**
 * As LAPACKE_dgglse_work, in double-precision complex.
 */
conlsq_int LAPACKE_zgglse_work(int matrix_layout,
                               conlsq_int m,
                               conlsq_int n,
                               conlsq_int p,
                               conlsq_complex_double *a,
                               conlsq_int lda,
                               conlsq_complex_double *b,
                               conlsq_int ldb,
                               conlsq_complex_double *c,
                               conlsq_complex_double *d,
                               conlsq_complex_double *x,
                               conlsq_complex_double *work,
                               conlsq_int lwork);
#endif

/**
 * As LAPACKE_zgglse_work, with 64-bit integers.
 */
conlsq_int64 LAPACKE_zgglse_work_64(int matrix_layout,
                                    conlsq_int64 m,
                                    conlsq_int64 n,
                                    conlsq_int64 p,
                                    conlsq_complex_double *a,
                                    conlsq_int64 lda,
                                    conlsq_complex_double *b,
                                    conlsq_int64 ldb,
                                    conlsq_complex_double *c,
                                    conlsq_complex_double *d,
                                    conlsq_complex_double *x,
                                    conlsq_complex_double *work,
                                    conlsq_int64 lwork);

/**
 * SLICOT's damped solve on a block-arrow triangle: given J*P = Q*R, minimises
 * ||J*x - b||^2 + ||D*x||^2, and finds the triangle S with P'*(J'*J + D*D)*P = S'*S.
 *
 * If BN <= 1 or BSN = 0, storage is full: R is one n-by-n triangle with one rank. Otherwise it is
 * compressed, n-by-(BSN+ST): the BN diagonal blocks are stacked in the first BSN columns, and the
 * last ST columns of R stand beside them.
 *
 * cond    How each diagonal block of S gets its rank: 'E' by incremental condition estimation,
 *         'N' by the first zero on its diagonal, 'U' from ranks.
 * n       The order of R; n = BN*BSN + ST.
 * ipar    ST, BN, BSM and BSN, none negative. BSM is not used.
 * lipar   The length of ipar; at least 4.
 * r       In: R, which is kept. Out: the strict lower triangles of the diagonal blocks hold those
 *         of S'.
 * ldr     Leading dimension of r; at least max(1, n).
 * ipvt    A permutation of 1..n. Column j of R belongs to unknown ipvt[j-1] of x.
 * diag    The diagonal of D (n).
 * qtb     The part of Q'*b that goes with the rows of R (n).
 * ranks   One for each block, then one for the last triangle if ST > 0. In with 'U', else out.
 * x       Out: the solution (n). Within each block, unknowns past the rank are zero.
 * tol     With 'E', the least reciprocal condition number of a full rank; n*2^-53 if tol <= 0.
 * dwork   Out: the diagonal of S (n), P'*x (n), and if compressed, the transposed last ST columns
 *         of S above its last triangle (ST-by-(n-ST)).
 * ldwork  The length of those parts, plus with 'E' 2*n if full and 2*max(BSN, ST) if compressed.
 * info    Out: 0 on success; -i if argument i is illegal.
 */
void nf01bq_(const char *cond,
             const conlsq_int *n,
             const conlsq_int *ipar,
             const conlsq_int *lipar,
             double *r,
             const conlsq_int *ldr,
             const conlsq_int *ipvt,
             const double *diag,
             const double *qtb,
             conlsq_int *ranks,
             double *x,
             const double *tol,
             double *dwork,
             const conlsq_int *ldwork,
             conlsq_int *info);

/**
 * As nf01bq_, with 64-bit integers.
 */
void nf01bq_64_(const char *cond,
                const int64_t *n,
                const int64_t *ipar,
                const int64_t *lipar,
                double *r,
                const int64_t *ldr,
                const int64_t *ipvt,
                const double *diag,
                const double *qtb,
                int64_t *ranks,
                double *x,
                const double *tol,
                double *dwork,
                const int64_t *ldwork,
                int64_t *info);

/**
 * Nonlinear least squares for bn data sets, each with bsn parameters of its own, and st parameters
 * that all share, with bounds, weights and robust losses.
 *
 * residuals  The model.
 * jacobian   Its derivatives, or null for differences, which cost bsn+st evaluations each.
 * progress   A procedure that sees each better point, or null.
 * data       This is only passed on to the procedures.
 * bn, bsn, st  None is negative.
 * rows       The number of residuals of each data set (bn). None is negative.
 * own        In: the starting point (bsn*bn), one data set after another. Out: the best point.
 * shared     The same for the shared parameters (st).
 * options    The options, or null for the defaults.
 * results    Out: the results, or null if none are wanted.
 * info       Out: 0 if the fit converged; -i if argument i is illegal; 1 if it did not converge;
 *            2 if there is not enough memory; 3 if the residuals or the Jacobian are not finite at
 *            the starting point; 4 if the model halted. The arrays of results are written only if
 *            it is 0 or 1, and its numbers unless it is negative.
 */
void conlsq_dfitx_(conlsq_subset residuals,
                   conlsq_subset jacobian,
                   conlsq_progress progress,
                   void *data,
                   const conlsq_int *bn,
                   const conlsq_int *bsn,
                   const conlsq_int *st,
                   const conlsq_int *rows,
                   double *own,
                   double *shared,
                   const struct conlsq_fit_options *options,
                   struct conlsq_fit_results *results,
                   conlsq_int *info);

/**
 * As conlsq_dfitx_, with 64-bit integers.
 */
void conlsq_dfitx_64_(conlsq_subset_64 residuals,
                      conlsq_subset_64 jacobian,
                      conlsq_progress_64 progress,
                      void *data,
                      const int64_t *bn,
                      const int64_t *bsn,
                      const int64_t *st,
                      const int64_t *rows,
                      double *own,
                      double *shared,
                      const struct conlsq_fit_options *options,
                      struct conlsq_fit_results *results,
                      int64_t *info);

/**
 * The same fit without bounds, weights or losses, and with no structures among its arguments, so
 * that Fortran 77 can call it. Matrices are column-major, and a leading dimension is at least 1.
 * An array or a procedure that is not used may be null.
 *
 * calls      Which procedures there are: 'R' for residuals alone, 'J' for jacobian too, 'P' for
 *            progress too, and 'A' for all. Without jacobian, each costs bsn+st evaluations.
 * job        'X' for the parameters alone, 'E' for ownerr and sherr too, 'S' for those and shcov,
 *            and 'A' for all. All but 'X' take one more Jacobian, at the last point.
 * data       This is only passed on to the procedures.
 * bn, bsn, st  None is negative.
 * rows       The number of residuals of each data set (bn). None is negative.
 * own        In: the starting point (bsn*bn), one data set after another. Out: the best point.
 * shared     The same for the shared parameters (st).
 * options    The first noptions of these. One that is absent or negative has its default.
 *            1. ftol, for the relative fall of the sum of squares (1e-12).
 *            2. xtol, for the relative change of the parameters (1.5e-8).
 *            3. gtol, for the cosine between the residuals and each column of the Jacobian (0).
 *            4. The most calls of residuals, at least 1 (enough for 1000 steps or more).
 *            5. The relative error of the model's values, below 1, for differences (0).
 *            6. A positive factor for the first trust radius, like MINPACK's FACTOR (1).
 * noptions   From 0 to 6.
 * resnorm    Out: the 2-norm of the residuals at the best point, or NaN if there is none.
 * ownerr     Out: the standard errors of own (bsn*bn). That of a parameter which the data leave
 *            open is infinite. They are NaN without degrees of freedom, or a last Jacobian.
 * sherr      Out: those of shared (st).
 * owncov     Out (bsn*bn by bsn+st): for each own parameter, its covariances with the own
 *            parameters of its data set and then with the shared ones.
 * shcov      Out: the covariance of the shared parameters (st by st, both triangles).
 * summary    Out (6):
 *            1. The reason why the fit ended, which conlsq_fit_message puts into words: 1 ftol,
 *               2 xtol, 3 gtol, 4 the limit on evaluations, 5 progress, 6 residuals that are not
 *               finite block the way, 7 stalled, 8 the last Jacobian is not finite, 9 the model
 *               halted, 10 the first residuals or 11 the first Jacobian not finite, 12 no memory,
 *               13 some data sets drift, 14 a parameter is on a plateau, 15 rows is wrong.
 *            2. The calls of residuals.
 *            3. The Jacobians.
 *            4. The steps that led to a better point.
 *            5. The degrees of freedom, or -1 if there are no errors.
 *            6. The data set that is not finite at the starting point, or else 0.
 * info       Out: 0 if the fit converged; -i if argument i is illegal; 1 if it did not converge;
 *            2 if there is not enough memory; 3 if the residuals or the Jacobian are not finite at
 *            the starting point; 4 if the model halted. Errors and covariances are written only if
 *            it is 0 or 1, and the other results unless it is negative.
 */
void conlsq_dfit_(const char *calls,
                  const char *job,
                  conlsq_model residuals,
                  conlsq_model jacobian,
                  conlsq_progress progress,
                  void *data,
                  const conlsq_int *bn,
                  const conlsq_int *bsn,
                  const conlsq_int *st,
                  const conlsq_int *rows,
                  double *own,
                  double *shared,
                  const double *options,
                  const conlsq_int *noptions,
                  double *resnorm,
                  double *ownerr,
                  double *sherr,
                  double *owncov,
                  const conlsq_int *ldowncov,
                  double *shcov,
                  const conlsq_int *ldshcov,
                  conlsq_int *summary,
                  conlsq_int *info);

/**
 * As conlsq_dfit_, with 64-bit integers.
 */
void conlsq_dfit_64_(const char *calls,
                     const char *job,
                     conlsq_model_64 residuals,
                     conlsq_model_64 jacobian,
                     conlsq_progress_64 progress,
                     void *data,
                     const int64_t *bn,
                     const int64_t *bsn,
                     const int64_t *st,
                     const int64_t *rows,
                     double *own,
                     double *shared,
                     const double *options,
                     const int64_t *noptions,
                     double *resnorm,
                     double *ownerr,
                     double *sherr,
                     double *owncov,
                     const int64_t *ldowncov,
                     double *shcov,
                     const int64_t *ldshcov,
                     int64_t *summary,
                     int64_t *info);

/**
 * Compares the Jacobian of a global fit with differences, at 4 to 32 evaluations for each column,
 * and names its worst entry. The check is sharpest where each parameter has its usual size. The
 * arguments up to shared are those of conlsq_dfit_, but are left unchanged.
 *
 * precision  The relative error of the model's values, from 0 to below 1.
 * place      Out (3): the entry's data set, its row among all residuals, and its column. They are 0
 *            if there are no entries. The column alone is 0 if that row depends on the own
 *            parameters of another data set, so that rows does not match the model.
 * values     Out (3): the entry; its estimate by differences; and the gap between them, less the
 *            estimate's uncertainty, over the largest entry that the data set has in that column.
 * info       Out: 0 if that last value is at most 1e-6, and 1 if it is not; -i if argument i is
 *            illegal; 2 if there is not enough memory; 3 if the residuals of the data set in place
 *            are not finite at or near this point; 4 if the model halted.
 */
void conlsq_dfit_check_(conlsq_model residuals,
                        conlsq_model jacobian,
                        void *data,
                        const conlsq_int *bn,
                        const conlsq_int *bsn,
                        const conlsq_int *st,
                        const conlsq_int *rows,
                        const double *own,
                        const double *shared,
                        const double *precision,
                        conlsq_int *place,
                        double *values,
                        conlsq_int *info);

/**
 * As conlsq_dfit_check_, with 64-bit integers.
 */
void conlsq_dfit_check_64_(conlsq_model_64 residuals,
                           conlsq_model_64 jacobian,
                           void *data,
                           const int64_t *bn,
                           const int64_t *bsn,
                           const int64_t *st,
                           const int64_t *rows,
                           const double *own,
                           const double *shared,
                           const double *precision,
                           int64_t *place,
                           double *values,
                           int64_t *info);

/**
 * Least squares with equality constraints, for any sizes and ranks: minimises ||W*(c - A*x)||
 * subject to B*x = d, and then ||x||. W is diag(w). Matrices are column-major, the inputs are left
 * unchanged, and a leading dimension is at least 1 and at least the number of rows.
 *
 * weight     'W' if there are weights, and 'U' if they are all one.
 * job        'X' for the solution alone, 'L' for lambda too, 'C' for cov too, and 'A' for all.
 * m, n, p    Rows of A, columns of A and B, and rows of B. None is negative.
 * k          Columns of c and d. One factorization serves them all.
 * a, c       A (m by n) and c (m by k).
 * w          The weights (m), not negative. A row of weight zero is dropped, and may hold NaN.
 *            Not used if weight is 'U'.
 * b, d       B (p by n) and d (p by k).
 * rcond      Columns of the data, and rows of B, count as dependent if they would be after a
 *            relative change of this size. A negative value gives the default, which is a little
 *            above the rounding errors.
 * x          Out: the solution (n by k).
 * resnorm    Out: ||W*(c - A*x)|| for each column (k).
 * rank       Out: the rank of W*A and B together. It is n if x is unique.
 * brank      Out: the rank of B.
 * redundant  Out (p): the p - brank rows of B that depend on earlier rows, in order, and then zeros.
 * lambda     Out: the multipliers (p by k), with B'*lambda = A'*W*W*(c - A*x). Those of redundant
 *            rows are zero. Not used if job is 'X' or 'C', and then ldlambda may be 1.
 * cov        Out: the covariance Z*pinv(Z'*A'*W*W*A*Z)*Z' of x (n by n, both triangles), where Z
 *            spans the null space of B. It is not scaled by the residual. Not used if job is 'X' or
 *            'L', and then ldcov may be 1.
 * info       Out: 0 on success; -i if argument i is illegal, or holds NaN or an infinity; 1 if
 *            B*x = d cannot hold, so that x minimises ||d - B*x|| first; 2 if there is not enough
 *            memory. The other results are written only if it is 0 or 1.
 */
void conlsq_dlse_(const char *weight,
                  const char *job,
                  const conlsq_int *m,
                  const conlsq_int *n,
                  const conlsq_int *p,
                  const conlsq_int *k,
                  const double *a,
                  const conlsq_int *lda,
                  const double *c,
                  const conlsq_int *ldc,
                  const double *w,
                  const double *b,
                  const conlsq_int *ldb,
                  const double *d,
                  const conlsq_int *ldd,
                  const double *rcond,
                  double *x,
                  const conlsq_int *ldx,
                  double *resnorm,
                  conlsq_int *rank,
                  conlsq_int *brank,
                  conlsq_int *redundant,
                  double *lambda,
                  const conlsq_int *ldlambda,
                  double *cov,
                  const conlsq_int *ldcov,
                  conlsq_int *info);

/**
 * As conlsq_dlse_, with 64-bit integers.
 */
void conlsq_dlse_64_(const char *weight,
                     const char *job,
                     const int64_t *m,
                     const int64_t *n,
                     const int64_t *p,
                     const int64_t *k,
                     const double *a,
                     const int64_t *lda,
                     const double *c,
                     const int64_t *ldc,
                     const double *w,
                     const double *b,
                     const int64_t *ldb,
                     const double *d,
                     const int64_t *ldd,
                     const double *rcond,
                     double *x,
                     const int64_t *ldx,
                     double *resnorm,
                     int64_t *rank,
                     int64_t *brank,
                     int64_t *redundant,
                     double *lambda,
                     const int64_t *ldlambda,
                     double *cov,
                     const int64_t *ldcov,
                     int64_t *info);

/**
 * As conlsq_dlse_, in single precision.
 */
void conlsq_slse_(const char *weight,
                  const char *job,
                  const conlsq_int *m,
                  const conlsq_int *n,
                  const conlsq_int *p,
                  const conlsq_int *k,
                  const float *a,
                  const conlsq_int *lda,
                  const float *c,
                  const conlsq_int *ldc,
                  const float *w,
                  const float *b,
                  const conlsq_int *ldb,
                  const float *d,
                  const conlsq_int *ldd,
                  const float *rcond,
                  float *x,
                  const conlsq_int *ldx,
                  float *resnorm,
                  conlsq_int *rank,
                  conlsq_int *brank,
                  conlsq_int *redundant,
                  float *lambda,
                  const conlsq_int *ldlambda,
                  float *cov,
                  const conlsq_int *ldcov,
                  conlsq_int *info);

/**
 * As conlsq_slse_, with 64-bit integers.
 */
void conlsq_slse_64_(const char *weight,
                     const char *job,
                     const int64_t *m,
                     const int64_t *n,
                     const int64_t *p,
                     const int64_t *k,
                     const float *a,
                     const int64_t *lda,
                     const float *c,
                     const int64_t *ldc,
                     const float *w,
                     const float *b,
                     const int64_t *ldb,
                     const float *d,
                     const int64_t *ldd,
                     const float *rcond,
                     float *x,
                     const int64_t *ldx,
                     float *resnorm,
                     int64_t *rank,
                     int64_t *brank,
                     int64_t *redundant,
                     float *lambda,
                     const int64_t *ldlambda,
                     float *cov,
                     const int64_t *ldcov,
                     int64_t *info);

/**
 * As conlsq_dlse_, in single-precision complex.
 */
void conlsq_clse_(const char *weight,
                  const char *job,
                  const conlsq_int *m,
                  const conlsq_int *n,
                  const conlsq_int *p,
                  const conlsq_int *k,
                  const conlsq_complex_float *a,
                  const conlsq_int *lda,
                  const conlsq_complex_float *c,
                  const conlsq_int *ldc,
                  const float *w,
                  const conlsq_complex_float *b,
                  const conlsq_int *ldb,
                  const conlsq_complex_float *d,
                  const conlsq_int *ldd,
                  const float *rcond,
                  conlsq_complex_float *x,
                  const conlsq_int *ldx,
                  float *resnorm,
                  conlsq_int *rank,
                  conlsq_int *brank,
                  conlsq_int *redundant,
                  conlsq_complex_float *lambda,
                  const conlsq_int *ldlambda,
                  conlsq_complex_float *cov,
                  const conlsq_int *ldcov,
                  conlsq_int *info);

/**
 * As conlsq_clse_, with 64-bit integers.
 */
void conlsq_clse_64_(const char *weight,
                     const char *job,
                     const int64_t *m,
                     const int64_t *n,
                     const int64_t *p,
                     const int64_t *k,
                     const conlsq_complex_float *a,
                     const int64_t *lda,
                     const conlsq_complex_float *c,
                     const int64_t *ldc,
                     const float *w,
                     const conlsq_complex_float *b,
                     const int64_t *ldb,
                     const conlsq_complex_float *d,
                     const int64_t *ldd,
                     const float *rcond,
                     conlsq_complex_float *x,
                     const int64_t *ldx,
                     float *resnorm,
                     int64_t *rank,
                     int64_t *brank,
                     int64_t *redundant,
                     conlsq_complex_float *lambda,
                     const int64_t *ldlambda,
                     conlsq_complex_float *cov,
                     const int64_t *ldcov,
                     int64_t *info);

/**
 * As conlsq_dlse_, in double-precision complex.
 */
void conlsq_zlse_(const char *weight,
                  const char *job,
                  const conlsq_int *m,
                  const conlsq_int *n,
                  const conlsq_int *p,
                  const conlsq_int *k,
                  const conlsq_complex_double *a,
                  const conlsq_int *lda,
                  const conlsq_complex_double *c,
                  const conlsq_int *ldc,
                  const double *w,
                  const conlsq_complex_double *b,
                  const conlsq_int *ldb,
                  const conlsq_complex_double *d,
                  const conlsq_int *ldd,
                  const double *rcond,
                  conlsq_complex_double *x,
                  const conlsq_int *ldx,
                  double *resnorm,
                  conlsq_int *rank,
                  conlsq_int *brank,
                  conlsq_int *redundant,
                  conlsq_complex_double *lambda,
                  const conlsq_int *ldlambda,
                  conlsq_complex_double *cov,
                  const conlsq_int *ldcov,
                  conlsq_int *info);

/**
 * As conlsq_zlse_, with 64-bit integers.
 */
void conlsq_zlse_64_(const char *weight,
                     const char *job,
                     const int64_t *m,
                     const int64_t *n,
                     const int64_t *p,
                     const int64_t *k,
                     const conlsq_complex_double *a,
                     const int64_t *lda,
                     const conlsq_complex_double *c,
                     const int64_t *ldc,
                     const double *w,
                     const conlsq_complex_double *b,
                     const int64_t *ldb,
                     const conlsq_complex_double *d,
                     const int64_t *ldd,
                     const double *rcond,
                     conlsq_complex_double *x,
                     const int64_t *ldx,
                     double *resnorm,
                     int64_t *rank,
                     int64_t *brank,
                     int64_t *redundant,
                     conlsq_complex_double *lambda,
                     const int64_t *ldlambda,
                     conlsq_complex_double *cov,
                     const int64_t *ldcov,
                     int64_t *info);

/**
 * Starts an accumulator: the problem of conlsq_dlse_, with the rows of A and c still to come.
 *
 * Its state is an array of 64-bit integers, whose length does not grow with the rows. The array may
 * be copied, stored or sent as it is, and every later version reads it. A call that fails leaves it
 * unchanged.
 *
 * n, k    Columns of A, and of c.
 * state   Out: the state of an accumulator without rows.
 * lstate  The length of state. With -1 only state[0] is set, to the length that is needed.
 * info    Out: 0 on success; -i if argument i is illegal.
 */
void conlsq_dacc_init_(const conlsq_int *n,
                       const conlsq_int *k,
                       int64_t *state,
                       const conlsq_int *lstate,
                       conlsq_int *info);

/**
 * As conlsq_dacc_init_, with 64-bit integers.
 */
void conlsq_dacc_init_64_(const int64_t *n,
                          const int64_t *k,
                          int64_t *state,
                          const int64_t *lstate,
                          int64_t *info);

/**
 * As conlsq_dacc_init_, in single precision.
 */
void conlsq_sacc_init_(const conlsq_int *n,
                       const conlsq_int *k,
                       int64_t *state,
                       const conlsq_int *lstate,
                       conlsq_int *info);

/**
 * As conlsq_sacc_init_, with 64-bit integers.
 */
void conlsq_sacc_init_64_(const int64_t *n,
                          const int64_t *k,
                          int64_t *state,
                          const int64_t *lstate,
                          int64_t *info);

/**
 * As conlsq_dacc_init_, in single-precision complex.
 */
void conlsq_cacc_init_(const conlsq_int *n,
                       const conlsq_int *k,
                       int64_t *state,
                       const conlsq_int *lstate,
                       conlsq_int *info);

/**
 * As conlsq_cacc_init_, with 64-bit integers.
 */
void conlsq_cacc_init_64_(const int64_t *n,
                          const int64_t *k,
                          int64_t *state,
                          const int64_t *lstate,
                          int64_t *info);

/**
 * As conlsq_dacc_init_, in double-precision complex.
 */
void conlsq_zacc_init_(const conlsq_int *n,
                       const conlsq_int *k,
                       int64_t *state,
                       const conlsq_int *lstate,
                       conlsq_int *info);

/**
 * As conlsq_zacc_init_, with 64-bit integers.
 */
void conlsq_zacc_init_64_(const int64_t *n,
                          const int64_t *k,
                          int64_t *state,
                          const int64_t *lstate,
                          int64_t *info);

/**
 * Adds m rows to an accumulator, where m may be 0. n and k must be those of its state, and the other
 * arguments are those of conlsq_dlse_.
 *
 * info  Out: 0 on success; -i if argument i is illegal, holds NaN or an infinity, or is a damaged
 *       state; 2 if there is not enough memory.
 */
void conlsq_dacc_add_(const char *weight,
                      const conlsq_int *m,
                      const conlsq_int *n,
                      const conlsq_int *k,
                      const double *a,
                      const conlsq_int *lda,
                      const double *c,
                      const conlsq_int *ldc,
                      const double *w,
                      int64_t *state,
                      const conlsq_int *lstate,
                      conlsq_int *info);

/**
 * As conlsq_dacc_add_, with 64-bit integers.
 */
void conlsq_dacc_add_64_(const char *weight,
                         const int64_t *m,
                         const int64_t *n,
                         const int64_t *k,
                         const double *a,
                         const int64_t *lda,
                         const double *c,
                         const int64_t *ldc,
                         const double *w,
                         int64_t *state,
                         const int64_t *lstate,
                         int64_t *info);

/**
 * As conlsq_dacc_add_, in single precision.
 */
void conlsq_sacc_add_(const char *weight,
                      const conlsq_int *m,
                      const conlsq_int *n,
                      const conlsq_int *k,
                      const float *a,
                      const conlsq_int *lda,
                      const float *c,
                      const conlsq_int *ldc,
                      const float *w,
                      int64_t *state,
                      const conlsq_int *lstate,
                      conlsq_int *info);

/**
 * As conlsq_sacc_add_, with 64-bit integers.
 */
void conlsq_sacc_add_64_(const char *weight,
                         const int64_t *m,
                         const int64_t *n,
                         const int64_t *k,
                         const float *a,
                         const int64_t *lda,
                         const float *c,
                         const int64_t *ldc,
                         const float *w,
                         int64_t *state,
                         const int64_t *lstate,
                         int64_t *info);

/**
 * As conlsq_dacc_add_, in single-precision complex.
 */
void conlsq_cacc_add_(const char *weight,
                      const conlsq_int *m,
                      const conlsq_int *n,
                      const conlsq_int *k,
                      const conlsq_complex_float *a,
                      const conlsq_int *lda,
                      const conlsq_complex_float *c,
                      const conlsq_int *ldc,
                      const float *w,
                      int64_t *state,
                      const conlsq_int *lstate,
                      conlsq_int *info);

/**
 * As conlsq_cacc_add_, with 64-bit integers.
 */
void conlsq_cacc_add_64_(const char *weight,
                         const int64_t *m,
                         const int64_t *n,
                         const int64_t *k,
                         const conlsq_complex_float *a,
                         const int64_t *lda,
                         const conlsq_complex_float *c,
                         const int64_t *ldc,
                         const float *w,
                         int64_t *state,
                         const int64_t *lstate,
                         int64_t *info);

/**
 * As conlsq_dacc_add_, in double-precision complex.
 */
void conlsq_zacc_add_(const char *weight,
                      const conlsq_int *m,
                      const conlsq_int *n,
                      const conlsq_int *k,
                      const conlsq_complex_double *a,
                      const conlsq_int *lda,
                      const conlsq_complex_double *c,
                      const conlsq_int *ldc,
                      const double *w,
                      int64_t *state,
                      const conlsq_int *lstate,
                      conlsq_int *info);

/**
 * As conlsq_zacc_add_, with 64-bit integers.
 */
void conlsq_zacc_add_64_(const char *weight,
                         const int64_t *m,
                         const int64_t *n,
                         const int64_t *k,
                         const conlsq_complex_double *a,
                         const int64_t *lda,
                         const conlsq_complex_double *c,
                         const int64_t *ldc,
                         const double *w,
                         int64_t *state,
                         const int64_t *lstate,
                         int64_t *info);

/**
 * Adds the rows of the accumulator in other to those in state. The two may have any precision, but
 * must have the same one, and the same n and k.
 *
 * info  Out: as for conlsq_dacc_add_.
 */
void conlsq_acc_merge_(int64_t *state,
                       const conlsq_int *lstate,
                       const int64_t *other,
                       const conlsq_int *lother,
                       conlsq_int *info);

/**
 * As conlsq_acc_merge_, with 64-bit integers.
 */
void conlsq_acc_merge_64_(int64_t *state,
                          const int64_t *lstate,
                          const int64_t *other,
                          const int64_t *lother,
                          int64_t *info);

/**
 * Solves the problem of an accumulator's rows so far, under any constraints. The accumulator is not
 * changed. n and k must be those of its state, and the other arguments are those of conlsq_dlse_.
 */
void conlsq_dacc_solve_(const char *job,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const int64_t *state,
                        const conlsq_int *lstate,
                        const double *b,
                        const conlsq_int *ldb,
                        const double *d,
                        const conlsq_int *ldd,
                        const double *rcond,
                        double *x,
                        const conlsq_int *ldx,
                        double *resnorm,
                        conlsq_int *rank,
                        conlsq_int *brank,
                        conlsq_int *redundant,
                        double *lambda,
                        const conlsq_int *ldlambda,
                        double *cov,
                        const conlsq_int *ldcov,
                        conlsq_int *info);

/**
 * As conlsq_dacc_solve_, with 64-bit integers.
 */
void conlsq_dacc_solve_64_(const char *job,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *state,
                           const int64_t *lstate,
                           const double *b,
                           const int64_t *ldb,
                           const double *d,
                           const int64_t *ldd,
                           const double *rcond,
                           double *x,
                           const int64_t *ldx,
                           double *resnorm,
                           int64_t *rank,
                           int64_t *brank,
                           int64_t *redundant,
                           double *lambda,
                           const int64_t *ldlambda,
                           double *cov,
                           const int64_t *ldcov,
                           int64_t *info);

/**
 * As conlsq_dacc_solve_, in single precision.
 */
void conlsq_sacc_solve_(const char *job,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const int64_t *state,
                        const conlsq_int *lstate,
                        const float *b,
                        const conlsq_int *ldb,
                        const float *d,
                        const conlsq_int *ldd,
                        const float *rcond,
                        float *x,
                        const conlsq_int *ldx,
                        float *resnorm,
                        conlsq_int *rank,
                        conlsq_int *brank,
                        conlsq_int *redundant,
                        float *lambda,
                        const conlsq_int *ldlambda,
                        float *cov,
                        const conlsq_int *ldcov,
                        conlsq_int *info);

/**
 * As conlsq_sacc_solve_, with 64-bit integers.
 */
void conlsq_sacc_solve_64_(const char *job,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *state,
                           const int64_t *lstate,
                           const float *b,
                           const int64_t *ldb,
                           const float *d,
                           const int64_t *ldd,
                           const float *rcond,
                           float *x,
                           const int64_t *ldx,
                           float *resnorm,
                           int64_t *rank,
                           int64_t *brank,
                           int64_t *redundant,
                           float *lambda,
                           const int64_t *ldlambda,
                           float *cov,
                           const int64_t *ldcov,
                           int64_t *info);

/**
 * As conlsq_dacc_solve_, in single-precision complex.
 */
void conlsq_cacc_solve_(const char *job,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const int64_t *state,
                        const conlsq_int *lstate,
                        const conlsq_complex_float *b,
                        const conlsq_int *ldb,
                        const conlsq_complex_float *d,
                        const conlsq_int *ldd,
                        const float *rcond,
                        conlsq_complex_float *x,
                        const conlsq_int *ldx,
                        float *resnorm,
                        conlsq_int *rank,
                        conlsq_int *brank,
                        conlsq_int *redundant,
                        conlsq_complex_float *lambda,
                        const conlsq_int *ldlambda,
                        conlsq_complex_float *cov,
                        const conlsq_int *ldcov,
                        conlsq_int *info);

/**
 * As conlsq_cacc_solve_, with 64-bit integers.
 */
void conlsq_cacc_solve_64_(const char *job,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *state,
                           const int64_t *lstate,
                           const conlsq_complex_float *b,
                           const int64_t *ldb,
                           const conlsq_complex_float *d,
                           const int64_t *ldd,
                           const float *rcond,
                           conlsq_complex_float *x,
                           const int64_t *ldx,
                           float *resnorm,
                           int64_t *rank,
                           int64_t *brank,
                           int64_t *redundant,
                           conlsq_complex_float *lambda,
                           const int64_t *ldlambda,
                           conlsq_complex_float *cov,
                           const int64_t *ldcov,
                           int64_t *info);

/**
 * As conlsq_dacc_solve_, in double-precision complex.
 */
void conlsq_zacc_solve_(const char *job,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const int64_t *state,
                        const conlsq_int *lstate,
                        const conlsq_complex_double *b,
                        const conlsq_int *ldb,
                        const conlsq_complex_double *d,
                        const conlsq_int *ldd,
                        const double *rcond,
                        conlsq_complex_double *x,
                        const conlsq_int *ldx,
                        double *resnorm,
                        conlsq_int *rank,
                        conlsq_int *brank,
                        conlsq_int *redundant,
                        conlsq_complex_double *lambda,
                        const conlsq_int *ldlambda,
                        conlsq_complex_double *cov,
                        const conlsq_int *ldcov,
                        conlsq_int *info);

/**
 * As conlsq_zacc_solve_, with 64-bit integers.
 */
void conlsq_zacc_solve_64_(const char *job,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *state,
                           const int64_t *lstate,
                           const conlsq_complex_double *b,
                           const int64_t *ldb,
                           const conlsq_complex_double *d,
                           const int64_t *ldd,
                           const double *rcond,
                           conlsq_complex_double *x,
                           const int64_t *ldx,
                           double *resnorm,
                           int64_t *rank,
                           int64_t *brank,
                           int64_t *redundant,
                           conlsq_complex_double *lambda,
                           const int64_t *ldlambda,
                           conlsq_complex_double *cov,
                           const int64_t *ldcov,
                           int64_t *info);

/**
 * Checks an accumulator's state of any precision, such as one that was read from a file, and says
 * what it holds. A bad state is no illegal argument here.
 *
 * precision  Out: 'S', 'D', 'C' or 'Z'.
 * n, k       Out: the columns of A, and of c.
 * rows       Out: the rows so far, without those of weight zero.
 * length     Out: the elements of state that are in use, which may be fewer than lstate.
 * info       Out: 0 for a sound state; -2 if lstate is negative; 3 if the state is damaged, or never
 *            was one; 4 if it is cut short; 5 if it needs a newer version of this library. The other
 *            results are written only if it is 0.
 */
void conlsq_acc_inquire_(const int64_t *state,
                         const conlsq_int *lstate,
                         char *precision,
                         conlsq_int *n,
                         conlsq_int *k,
                         int64_t *rows,
                         conlsq_int *length,
                         conlsq_int *info);

/**
 * As conlsq_acc_inquire_, with 64-bit integers.
 */
void conlsq_acc_inquire_64_(const int64_t *state,
                            const int64_t *lstate,
                            char *precision,
                            int64_t *n,
                            int64_t *k,
                            int64_t *rows,
                            int64_t *length,
                            int64_t *info);

/**
 * Many problems of one shape, each as conlsq_dlsex_ solves it. Small real problems take a fraction
 * of the time of a loop. A problem that holds NaN or an infinity gets NaN and a rank of -1, and
 * spoils no other.
 *
 * The matrices are column-major, and the inputs are left unchanged. Each array comes with its
 * leading dimension, and with the stride from one problem's matrix to the next, in elements. A
 * stride of 0 makes one input serve all problems.
 *
 * m, n, p  Rows of A, columns of A and B, and rows of B. None is negative.
 * k        Columns of c and d.
 * count    The number of problems.
 * a, c     A (m by n) and c (m by k).
 * b, d     B (p by n) and d (p by k). They are not used if p = 0, and then ldb and ldd may be 1.
 *          With ldd = 0, each problem has one column of d that serves all columns of c.
 * x        Out: the solutions (n by k). stridex is at least ldx*k, if there are several.
 * options  The weights, bounds, inequalities and tolerances, or null for none.
 * results  The residuals' norms, the ranks and the counts of flawed problems, or null.
 * info     Out: 0 on success; -i if argument i is illegal; 1 if the constraints of some problem
 *          cannot hold; 2 if there is not enough memory, so that only some results are written;
 *          3 if some problem is not finite; 4 if some problem reached the limit on iterations. With
 *          1, 3 or 4, it is the largest that applies, and all results are written.
 */
void conlsq_dlse_batch_(const conlsq_int *m,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const conlsq_int *count,
                        const double *a,
                        const conlsq_int *lda,
                        const conlsq_int *stridea,
                        const double *c,
                        const conlsq_int *ldc,
                        const conlsq_int *stridec,
                        const double *b,
                        const conlsq_int *ldb,
                        const conlsq_int *strideb,
                        const double *d,
                        const conlsq_int *ldd,
                        const conlsq_int *strided,
                        double *x,
                        const conlsq_int *ldx,
                        const conlsq_int *stridex,
                        const struct conlsq_batch_options *options,
                        struct conlsq_batch_results *results,
                        conlsq_int *info);

/**
 * As conlsq_dlse_batch_, with 64-bit integers.
 */
void conlsq_dlse_batch_64_(const int64_t *m,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *count,
                           const double *a,
                           const int64_t *lda,
                           const int64_t *stridea,
                           const double *c,
                           const int64_t *ldc,
                           const int64_t *stridec,
                           const double *b,
                           const int64_t *ldb,
                           const int64_t *strideb,
                           const double *d,
                           const int64_t *ldd,
                           const int64_t *strided,
                           double *x,
                           const int64_t *ldx,
                           const int64_t *stridex,
                           const struct conlsq_batch_options *options,
                           struct conlsq_batch_results *results,
                           int64_t *info);

/**
 * As conlsq_dlse_batch_, in single precision.
 */
void conlsq_slse_batch_(const conlsq_int *m,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const conlsq_int *count,
                        const float *a,
                        const conlsq_int *lda,
                        const conlsq_int *stridea,
                        const float *c,
                        const conlsq_int *ldc,
                        const conlsq_int *stridec,
                        const float *b,
                        const conlsq_int *ldb,
                        const conlsq_int *strideb,
                        const float *d,
                        const conlsq_int *ldd,
                        const conlsq_int *strided,
                        float *x,
                        const conlsq_int *ldx,
                        const conlsq_int *stridex,
                        const struct conlsq_batch_options *options,
                        struct conlsq_batch_results *results,
                        conlsq_int *info);

/**
 * As conlsq_slse_batch_, with 64-bit integers.
 */
void conlsq_slse_batch_64_(const int64_t *m,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *count,
                           const float *a,
                           const int64_t *lda,
                           const int64_t *stridea,
                           const float *c,
                           const int64_t *ldc,
                           const int64_t *stridec,
                           const float *b,
                           const int64_t *ldb,
                           const int64_t *strideb,
                           const float *d,
                           const int64_t *ldd,
                           const int64_t *strided,
                           float *x,
                           const int64_t *ldx,
                           const int64_t *stridex,
                           const struct conlsq_batch_options *options,
                           struct conlsq_batch_results *results,
                           int64_t *info);

/**
 * As conlsq_dlse_batch_, in single-precision complex.
 */
void conlsq_clse_batch_(const conlsq_int *m,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const conlsq_int *count,
                        const conlsq_complex_float *a,
                        const conlsq_int *lda,
                        const conlsq_int *stridea,
                        const conlsq_complex_float *c,
                        const conlsq_int *ldc,
                        const conlsq_int *stridec,
                        const conlsq_complex_float *b,
                        const conlsq_int *ldb,
                        const conlsq_int *strideb,
                        const conlsq_complex_float *d,
                        const conlsq_int *ldd,
                        const conlsq_int *strided,
                        conlsq_complex_float *x,
                        const conlsq_int *ldx,
                        const conlsq_int *stridex,
                        const struct conlsq_batch_options *options,
                        struct conlsq_batch_results *results,
                        conlsq_int *info);

/**
 * As conlsq_clse_batch_, with 64-bit integers.
 */
void conlsq_clse_batch_64_(const int64_t *m,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *count,
                           const conlsq_complex_float *a,
                           const int64_t *lda,
                           const int64_t *stridea,
                           const conlsq_complex_float *c,
                           const int64_t *ldc,
                           const int64_t *stridec,
                           const conlsq_complex_float *b,
                           const int64_t *ldb,
                           const int64_t *strideb,
                           const conlsq_complex_float *d,
                           const int64_t *ldd,
                           const int64_t *strided,
                           conlsq_complex_float *x,
                           const int64_t *ldx,
                           const int64_t *stridex,
                           const struct conlsq_batch_options *options,
                           struct conlsq_batch_results *results,
                           int64_t *info);

/**
 * As conlsq_dlse_batch_, in double-precision complex.
 */
void conlsq_zlse_batch_(const conlsq_int *m,
                        const conlsq_int *n,
                        const conlsq_int *p,
                        const conlsq_int *k,
                        const conlsq_int *count,
                        const conlsq_complex_double *a,
                        const conlsq_int *lda,
                        const conlsq_int *stridea,
                        const conlsq_complex_double *c,
                        const conlsq_int *ldc,
                        const conlsq_int *stridec,
                        const conlsq_complex_double *b,
                        const conlsq_int *ldb,
                        const conlsq_int *strideb,
                        const conlsq_complex_double *d,
                        const conlsq_int *ldd,
                        const conlsq_int *strided,
                        conlsq_complex_double *x,
                        const conlsq_int *ldx,
                        const conlsq_int *stridex,
                        const struct conlsq_batch_options *options,
                        struct conlsq_batch_results *results,
                        conlsq_int *info);

/**
 * As conlsq_zlse_batch_, with 64-bit integers.
 */
void conlsq_zlse_batch_64_(const int64_t *m,
                           const int64_t *n,
                           const int64_t *p,
                           const int64_t *k,
                           const int64_t *count,
                           const conlsq_complex_double *a,
                           const int64_t *lda,
                           const int64_t *stridea,
                           const conlsq_complex_double *c,
                           const int64_t *ldc,
                           const int64_t *stridec,
                           const conlsq_complex_double *b,
                           const int64_t *ldb,
                           const int64_t *strideb,
                           const conlsq_complex_double *d,
                           const int64_t *ldd,
                           const int64_t *strided,
                           conlsq_complex_double *x,
                           const int64_t *ldx,
                           const int64_t *stridex,
                           const struct conlsq_batch_options *options,
                           struct conlsq_batch_results *results,
                           int64_t *info);

/**
 * Least squares with equalities, bounds and inequalities, for any sizes and ranks: minimises
 * ||W*(c - A*x)|| subject to B*x = d, lower <= x <= upper and low <= G*x <= high. Only real data
 * may have the last two. Matrices are column-major, the inputs are left unchanged, and a leading
 * dimension is at least 1 and at least the number of rows.
 *
 * m, n, p  Rows of A, columns of A and B, and rows of B. None is negative.
 * k        Columns of c.
 * a, c     A (m by n) and c (m by k).
 * b, d     B (p by n) and d (p by k). With ldd = 0, one column of d serves all.
 * x        Out: the solution (n by k), which is never outside its bounds. Where there are many, it
 *          is the one of least ||x||, unless that one reaches a limit.
 * options  The weights, the bounds, the inequalities and the tolerances, or null for none.
 * results  The ranks, the active limits, the multipliers and the standard errors, or null.
 * info     Out: 0 on success; -i if argument i is illegal, or holds NaN or an infinity; 1 if the
 *          constraints cannot hold, so that x keeps its bounds and violates the others least; 2 if
 *          there is not enough memory; 4 if the limit on iterations was reached. The other results
 *          are written only if it is 0, 1 or 4.
 */
void conlsq_dlsex_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   const conlsq_int *k,
                   const double *a,
                   const conlsq_int *lda,
                   const double *c,
                   const conlsq_int *ldc,
                   const double *b,
                   const conlsq_int *ldb,
                   const double *d,
                   const conlsq_int *ldd,
                   double *x,
                   const conlsq_int *ldx,
                   const struct conlsq_lse_options *options,
                   struct conlsq_lse_results *results,
                   conlsq_int *info);

/**
 * As conlsq_dlsex_, with 64-bit integers.
 */
void conlsq_dlsex_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      const int64_t *k,
                      const double *a,
                      const int64_t *lda,
                      const double *c,
                      const int64_t *ldc,
                      const double *b,
                      const int64_t *ldb,
                      const double *d,
                      const int64_t *ldd,
                      double *x,
                      const int64_t *ldx,
                      const struct conlsq_lse_options *options,
                      struct conlsq_lse_results *results,
                      int64_t *info);

/**
 * As conlsq_dlsex_, in single precision.
 */
void conlsq_slsex_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   const conlsq_int *k,
                   const float *a,
                   const conlsq_int *lda,
                   const float *c,
                   const conlsq_int *ldc,
                   const float *b,
                   const conlsq_int *ldb,
                   const float *d,
                   const conlsq_int *ldd,
                   float *x,
                   const conlsq_int *ldx,
                   const struct conlsq_lse_options *options,
                   struct conlsq_lse_results *results,
                   conlsq_int *info);

/**
 * As conlsq_slsex_, with 64-bit integers.
 */
void conlsq_slsex_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      const int64_t *k,
                      const float *a,
                      const int64_t *lda,
                      const float *c,
                      const int64_t *ldc,
                      const float *b,
                      const int64_t *ldb,
                      const float *d,
                      const int64_t *ldd,
                      float *x,
                      const int64_t *ldx,
                      const struct conlsq_lse_options *options,
                      struct conlsq_lse_results *results,
                      int64_t *info);

/**
 * As conlsq_dlsex_, in single-precision complex.
 */
void conlsq_clsex_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   const conlsq_int *k,
                   const conlsq_complex_float *a,
                   const conlsq_int *lda,
                   const conlsq_complex_float *c,
                   const conlsq_int *ldc,
                   const conlsq_complex_float *b,
                   const conlsq_int *ldb,
                   const conlsq_complex_float *d,
                   const conlsq_int *ldd,
                   conlsq_complex_float *x,
                   const conlsq_int *ldx,
                   const struct conlsq_lse_options *options,
                   struct conlsq_lse_results *results,
                   conlsq_int *info);

/**
 * As conlsq_clsex_, with 64-bit integers.
 */
void conlsq_clsex_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      const int64_t *k,
                      const conlsq_complex_float *a,
                      const int64_t *lda,
                      const conlsq_complex_float *c,
                      const int64_t *ldc,
                      const conlsq_complex_float *b,
                      const int64_t *ldb,
                      const conlsq_complex_float *d,
                      const int64_t *ldd,
                      conlsq_complex_float *x,
                      const int64_t *ldx,
                      const struct conlsq_lse_options *options,
                      struct conlsq_lse_results *results,
                      int64_t *info);

/**
 * As conlsq_dlsex_, in double-precision complex.
 */
void conlsq_zlsex_(const conlsq_int *m,
                   const conlsq_int *n,
                   const conlsq_int *p,
                   const conlsq_int *k,
                   const conlsq_complex_double *a,
                   const conlsq_int *lda,
                   const conlsq_complex_double *c,
                   const conlsq_int *ldc,
                   const conlsq_complex_double *b,
                   const conlsq_int *ldb,
                   const conlsq_complex_double *d,
                   const conlsq_int *ldd,
                   conlsq_complex_double *x,
                   const conlsq_int *ldx,
                   const struct conlsq_lse_options *options,
                   struct conlsq_lse_results *results,
                   conlsq_int *info);

/**
 * As conlsq_zlsex_, with 64-bit integers.
 */
void conlsq_zlsex_64_(const int64_t *m,
                      const int64_t *n,
                      const int64_t *p,
                      const int64_t *k,
                      const conlsq_complex_double *a,
                      const int64_t *lda,
                      const conlsq_complex_double *c,
                      const int64_t *ldc,
                      const conlsq_complex_double *b,
                      const int64_t *ldb,
                      const conlsq_complex_double *d,
                      const int64_t *ldd,
                      conlsq_complex_double *x,
                      const int64_t *ldx,
                      const struct conlsq_lse_options *options,
                      struct conlsq_lse_results *results,
                      int64_t *info);

/**
 * Solves the problem of an accumulator's rows so far, as conlsq_dlsex_ would. The accumulator is
 * not changed. n and k must be those of its state, and options must have no weights.
 */
void conlsq_dacc_solvex_(const conlsq_int *n,
                         const conlsq_int *p,
                         const conlsq_int *k,
                         const int64_t *state,
                         const conlsq_int *lstate,
                         const double *b,
                         const conlsq_int *ldb,
                         const double *d,
                         const conlsq_int *ldd,
                         double *x,
                         const conlsq_int *ldx,
                         const struct conlsq_lse_options *options,
                         struct conlsq_lse_results *results,
                         conlsq_int *info);

/**
 * As conlsq_dacc_solvex_, with 64-bit integers.
 */
void conlsq_dacc_solvex_64_(const int64_t *n,
                            const int64_t *p,
                            const int64_t *k,
                            const int64_t *state,
                            const int64_t *lstate,
                            const double *b,
                            const int64_t *ldb,
                            const double *d,
                            const int64_t *ldd,
                            double *x,
                            const int64_t *ldx,
                            const struct conlsq_lse_options *options,
                            struct conlsq_lse_results *results,
                            int64_t *info);

/**
 * As conlsq_dacc_solvex_, in single precision.
 */
void conlsq_sacc_solvex_(const conlsq_int *n,
                         const conlsq_int *p,
                         const conlsq_int *k,
                         const int64_t *state,
                         const conlsq_int *lstate,
                         const float *b,
                         const conlsq_int *ldb,
                         const float *d,
                         const conlsq_int *ldd,
                         float *x,
                         const conlsq_int *ldx,
                         const struct conlsq_lse_options *options,
                         struct conlsq_lse_results *results,
                         conlsq_int *info);

/**
 * As conlsq_sacc_solvex_, with 64-bit integers.
 */
void conlsq_sacc_solvex_64_(const int64_t *n,
                            const int64_t *p,
                            const int64_t *k,
                            const int64_t *state,
                            const int64_t *lstate,
                            const float *b,
                            const int64_t *ldb,
                            const float *d,
                            const int64_t *ldd,
                            float *x,
                            const int64_t *ldx,
                            const struct conlsq_lse_options *options,
                            struct conlsq_lse_results *results,
                            int64_t *info);

/**
 * As conlsq_dacc_solvex_, in single-precision complex.
 */
void conlsq_cacc_solvex_(const conlsq_int *n,
                         const conlsq_int *p,
                         const conlsq_int *k,
                         const int64_t *state,
                         const conlsq_int *lstate,
                         const conlsq_complex_float *b,
                         const conlsq_int *ldb,
                         const conlsq_complex_float *d,
                         const conlsq_int *ldd,
                         conlsq_complex_float *x,
                         const conlsq_int *ldx,
                         const struct conlsq_lse_options *options,
                         struct conlsq_lse_results *results,
                         conlsq_int *info);

/**
 * As conlsq_cacc_solvex_, with 64-bit integers.
 */
void conlsq_cacc_solvex_64_(const int64_t *n,
                            const int64_t *p,
                            const int64_t *k,
                            const int64_t *state,
                            const int64_t *lstate,
                            const conlsq_complex_float *b,
                            const int64_t *ldb,
                            const conlsq_complex_float *d,
                            const int64_t *ldd,
                            conlsq_complex_float *x,
                            const int64_t *ldx,
                            const struct conlsq_lse_options *options,
                            struct conlsq_lse_results *results,
                            int64_t *info);

/**
 * As conlsq_dacc_solvex_, in double-precision complex.
 */
void conlsq_zacc_solvex_(const conlsq_int *n,
                         const conlsq_int *p,
                         const conlsq_int *k,
                         const int64_t *state,
                         const conlsq_int *lstate,
                         const conlsq_complex_double *b,
                         const conlsq_int *ldb,
                         const conlsq_complex_double *d,
                         const conlsq_int *ldd,
                         conlsq_complex_double *x,
                         const conlsq_int *ldx,
                         const struct conlsq_lse_options *options,
                         struct conlsq_lse_results *results,
                         conlsq_int *info);

/**
 * As conlsq_zacc_solvex_, with 64-bit integers.
 */
void conlsq_zacc_solvex_64_(const int64_t *n,
                            const int64_t *p,
                            const int64_t *k,
                            const int64_t *state,
                            const int64_t *lstate,
                            const conlsq_complex_double *b,
                            const int64_t *ldb,
                            const conlsq_complex_double *d,
                            const int64_t *ldd,
                            conlsq_complex_double *x,
                            const int64_t *ldx,
                            const struct conlsq_lse_options *options,
                            struct conlsq_lse_results *results,
                            int64_t *info);

/**
 * SLICOT's dense damped solve. The arguments are those of nf01bq_ with full storage.
 *
 * rank    The rank of S. In with 'U', else out.
 * ldwork  At least 4*n with 'E', else 2*n.
 */
void mb02yd_(const char *cond,
             const conlsq_int *n,
             double *r,
             const conlsq_int *ldr,
             const conlsq_int *ipvt,
             const double *diag,
             const double *qtb,
             conlsq_int *rank,
             double *x,
             const double *tol,
             double *dwork,
             const conlsq_int *ldwork,
             conlsq_int *info);

/**
 * As mb02yd_, with 64-bit integers.
 */
void mb02yd_64_(const char *cond,
                const int64_t *n,
                double *r,
                const int64_t *ldr,
                const int64_t *ipvt,
                const double *diag,
                const double *qtb,
                int64_t *rank,
                double *x,
                const double *tol,
                double *dwork,
                const int64_t *ldwork,
                int64_t *info);

/**
 * SLICOT's search for the Levenberg-Marquardt parameter. With x the solution for the damping
 * sqrt(par)*D, either par = 0 and ||D*x|| <= 1.1*delta, or ||D*x|| is within 10% of delta, unless
 * ten iterations did not get there. The other arguments are those of nf01bq_.
 *
 * diag   The diagonal of D (n), with no zero.
 * delta  The radius of the trust region; positive.
 * par    In: a first estimate, not negative. Out: the parameter. If it is 0, then S = R.
 * ranks  In with 'U': the ranks of R. Out: those of S.
 * rx     Out: -R*P'*x (n).
 * dwork  Out: the diagonal of S (n), and if compressed, straight after it, the transposed last ST
 *        columns of S above its last triangle (ST-by-(n-ST)).
 */
void nf01bp_(const char *cond,
             const conlsq_int *n,
             const conlsq_int *ipar,
             const conlsq_int *lipar,
             double *r,
             const conlsq_int *ldr,
             const conlsq_int *ipvt,
             const double *diag,
             const double *qtb,
             const double *delta,
             double *par,
             conlsq_int *ranks,
             double *x,
             double *rx,
             const double *tol,
             double *dwork,
             const conlsq_int *ldwork,
             conlsq_int *info);

/**
 * As nf01bp_, with 64-bit integers.
 */
void nf01bp_64_(const char *cond,
                const int64_t *n,
                const int64_t *ipar,
                const int64_t *lipar,
                double *r,
                const int64_t *ldr,
                const int64_t *ipvt,
                const double *diag,
                const double *qtb,
                const double *delta,
                double *par,
                int64_t *ranks,
                double *x,
                double *rx,
                const double *tol,
                double *dwork,
                const int64_t *ldwork,
                int64_t *info);

/**
 * SLICOT's solve with a block-arrow triangle R or its transpose. The other arguments are those of
 * nf01bq_.
 *
 * uplo    'U' if R is stored as nf01bq_ takes it; 'L' if as nf01bq_ leaves S.
 * trans   'N' for R*x = b; 'T' or 'C' for R'*x = b.
 * r       The triangle, or with 'L' the strict lower triangles of its transposed diagonal blocks.
 * sdiag   With 'L', its diagonal (n).
 * s       With 'L' and compressed storage, its transposed last ST columns above its last triangle
 *         (ST-by-(n-ST)).
 * lds     Leading dimension of s; at least 1, and at least ST where s is used.
 * b       In: the right-hand side (n). Out: the solution. Within each block, the unknowns and
 *         equations past the rank are left out.
 * dwork   Workspace (ldwork).
 * ldwork  With 'E', at least 2*n if full and 2*max(BSN, ST) if compressed; else at least 0.
 */
void nf01br_(const char *cond,
             const char *uplo,
             const char *trans,
             const conlsq_int *n,
             const conlsq_int *ipar,
             const conlsq_int *lipar,
             const double *r,
             const conlsq_int *ldr,
             const double *sdiag,
             const double *s,
             const conlsq_int *lds,
             double *b,
             conlsq_int *ranks,
             const double *tol,
             double *dwork,
             const conlsq_int *ldwork,
             conlsq_int *info);

/**
 * As nf01br_, with 64-bit integers.
 */
void nf01br_64_(const char *cond,
                const char *uplo,
                const char *trans,
                const int64_t *n,
                const int64_t *ipar,
                const int64_t *lipar,
                const double *r,
                const int64_t *ldr,
                const double *sdiag,
                const double *s,
                const int64_t *lds,
                double *b,
                int64_t *ranks,
                const double *tol,
                double *dwork,
                const int64_t *ldwork,
                int64_t *info);

/**
 * SLICOT's QR factorization J*P = Q*R of a block Jacobian, with column pivoting within each block
 * and within the last ST columns. J has NR = max(1, BN)*BSM >= n rows.
 *
 * n       The number of unknowns; n = BN*BSN + ST.
 * ipar    ST, BN, BSM and BSN, none negative. Each of the BN blocks is BSM-by-BSN.
 * lipar   The length of ipar; at least 4.
 * fnorm   The norm of e; not negative.
 * j       In: J, full or compressed as for nf01bq_. Out: R, with leading dimension max(1, n).
 * ldj     In: leading dimension of j, at least max(1, NR). Out: max(1, n).
 * e       In: the residual (NR). Out: Q'*e, whose first n elements go with the rows of R.
 * jnorms  Out: the norms of the columns of J, in their first order (n).
 * gnorm   Out: the largest |J'*e|/(fnorm*jnorms) over the nonzero columns; 0 if fnorm = 0.
 * ipvt    Out: for each column of R, the number of the column of J that it came from (n).
 * dwork   Workspace (ldwork). Out: dwork[0] is the best ldwork.
 * ldwork  At least 1 if n = 0 or NR = 1; else 4*n+1 if full; else 4*max(BSN, ST)+1, and also
 *         (BSM-BSN)*(BN-1) if BSM < 2*BSN.
 * info    Out: 0 on success; -i if argument i is illegal.
 */
void nf01bs_(const conlsq_int *n,
             const conlsq_int *ipar,
             const conlsq_int *lipar,
             const double *fnorm,
             double *j,
             conlsq_int *ldj,
             double *e,
             double *jnorms,
             double *gnorm,
             conlsq_int *ipvt,
             double *dwork,
             const conlsq_int *ldwork,
             conlsq_int *info);

/**
 * As nf01bs_, with 64-bit integers.
 */
void nf01bs_64_(const int64_t *n,
                const int64_t *ipar,
                const int64_t *lipar,
                const double *fnorm,
                double *j,
                int64_t *ldj,
                double *e,
                double *jnorms,
                double *gnorm,
                int64_t *ipvt,
                double *dwork,
                const int64_t *ldwork,
                int64_t *info);

/**
 * MINPACK's dense damped solve. The arguments are those of nf01bq_ with full storage, and the rank
 * ends at the first zero on the diagonal of S. An illegal ldr or ipvt goes to XERBLA.
 *
 * sdiag  Out: the diagonal of S (n).
 * wa     Workspace (n).
 *
 * Other libraries use this name for other things. A call that would otherwise have reached one of
 * them is passed on to it, unless that is double-precision MINPACK and this is not libconlsq64.
 */
void qrsolv_(const conlsq_int *n,
             double *r,
             const conlsq_int *ldr,
             const conlsq_int *ipvt,
             const double *diag,
             const double *qtb,
             double *x,
             double *sdiag,
             double *wa);

/**
 * As qrsolv_, with 64-bit integers.
 */
void qrsolv_64_(const int64_t *n,
                double *r,
                const int64_t *ldr,
                const int64_t *ipvt,
                const double *diag,
                const double *qtb,
                double *x,
                double *sdiag,
                double *wa);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CONLSQ_H */
