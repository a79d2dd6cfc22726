! Explicit interfaces to conlsq, so that the compiler checks each call. conlsq.h describes the
! arguments. Integers are of the default kind: with -fdefault-integer-8, link libconlsq64.
!
! The general solver and the accumulator also have a front with assumed shapes and optional
! arguments, which needs Fortran 2008. c, d, x and multipliers are all vectors, or all matrices.
!
!   call conlsq_lse(a, c, x [, b, d, weights, rcond, residual_norm, rank, constraint_rank,
!                   redundant, consistent, multipliers, covariance, info,
!                   lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged,
!                   suspect_row, active, active_inequalities, inequality_multipliers,
!                   bound_multipliers, errors, undetermined, degrees_of_freedom])
!   call conlsq_acc_add(state, a, c [, weights, info])
!   call conlsq_acc_merge(state, other [, info])
!   call conlsq_acc_solve(state, x [, b, d, rcond, residual_norm, ..., degrees_of_freedom])
!
! state is an allocatable array of integer(c_int64_t), which the first add or merge allocates.
! lower, upper, low and high are real vectors, and one of length 1 serves all. d may have one column.
! active (integer), undetermined (logical), bound_multipliers and errors (real) have the shape of x.
! active_inequalities and inequality_multipliers have a row for each row of g, and degrees_of_freedom
! has the shape of residual_norm. With limits, the covariances of the columns of c stand side by side.
!
! info is that of conlsq_dlse_ or conlsq_dacc_solve_. If an argument after info is given, or d serves
! several columns, it is that of conlsq_dlsex_ or conlsq_dacc_solvex_, whose options hold the limits.
! -i also stands for a wrong shape of that routine's argument i. Without info, a call that fails stops
! the program. Inconsistent constraints and too many iterations are no failure.
!
! In a batch, each array gains a last dimension for the problems, and so do the limits. An input whose
! extent there is 1 serves all problems. A problem that is not finite is no failure.
!
!   call conlsq_lse_batch(a, c, x [, b, d, weights, rcond, residual_norm, rank, consistent, info,
!                         lower, upper, g, low, high, max_iterations, converged, active,
!                         active_inequalities])
!
! The global fit has a front too. own(:, k) holds the parameters of data set k, which has rows(k)
! residuals.
!
!   call conlsq_fit(residuals, [data,] own, shared, rows [, jacobian, progress, ftol, xtol, gtol,
!                   max_evaluations, model_precision, initial_radius, residual_norm, own_errors,
!                   shared_errors, own_covariance, shared_covariance, summary, info,
!                   own_lower, own_upper, shared_lower, shared_upper, weights, loss, loss_scale,
!                   absolute_sigma, pooled, cost, last_residuals, data_set_converged,
!                   data_set_norms, own_active, shared_active, couplings, subsets])
!   call conlsq_check_jacobian(residuals, jacobian, [data,] own, shared, rows, worst
!                              [, model_precision, info])
!
! data is a scalar of any type, which the procedures then get too. They then also get the data sets
! that are wanted, which are all unless subsets is true. Only that form has the argument subsets.
! Without info, a fit that has no result stops the program. One that has not converged does not.
!
! This file is derived from src/abi/routines and codegen. To refresh it, run `make header`.
module conlsq
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_float, c_int, c_int64_t, c_ptr
  implicit none
  private
  public :: conlsq_version, conlsq_lse, conlsq_lse_batch, conlsq_acc_add, conlsq_acc_solve
  public :: conlsq_fit, conlsq_check_jacobian, conlsq_fit_message, conlsq_summary, conlsq_entry
  public :: conlsq_residuals, conlsq_jacobian, conlsq_monitor, conlsq_data_residuals
  public :: conlsq_data_jacobian, conlsq_data_monitor
  public :: conlsq_fit_options, conlsq_fit_results, conlsq_batch_options, conlsq_batch_results, &
        conlsq_lse_options, conlsq_lse_results, conlsq_get_num_threads, conlsq_set_num_threads, &
        dgglse, sgglse, cgglse, zgglse, conlsq_dgglsex, conlsq_sgglsex, conlsq_cgglsex, &
        conlsq_zgglsex, nf01bq, conlsq_model, conlsq_subset, conlsq_progress, conlsq_dfitx, &
        conlsq_dfit, conlsq_dfit_check, conlsq_dlse, conlsq_slse, conlsq_clse, conlsq_zlse, &
        conlsq_dacc_init, conlsq_sacc_init, conlsq_cacc_init, conlsq_zacc_init, conlsq_dacc_add, &
        conlsq_sacc_add, conlsq_cacc_add, conlsq_zacc_add, conlsq_acc_merge, conlsq_dacc_solve, &
        conlsq_sacc_solve, conlsq_cacc_solve, conlsq_zacc_solve, conlsq_acc_inquire, &
        conlsq_dlse_batch, conlsq_slse_batch, conlsq_clse_batch, conlsq_zlse_batch, conlsq_dlsex, &
        conlsq_slsex, conlsq_clsex, conlsq_zlsex, conlsq_dacc_solvex, conlsq_sacc_solvex, &
        conlsq_cacc_solvex, conlsq_zacc_solvex, mb02yd, nf01bp, nf01br, nf01bs, qrsolv, &
        conlsq_fit_options_init, conlsq_fit_results_init, conlsq_batch_options_init, &
        conlsq_batch_results_init, conlsq_lse_options_init, conlsq_lse_results_init

  integer, parameter :: inconsistent = 1, no_memory = 2
  character(*), parameter :: jobs = 'XLCA'

  type, bind(c) :: conlsq_fit_options
    integer(c_int64_t) :: size
    real(c_double) :: ftol
    real(c_double) :: xtol
    real(c_double) :: gtol
    integer(c_int64_t) :: max_evaluations
    real(c_double) :: model_precision
    real(c_double) :: initial_radius
    type(c_ptr) :: own_lower
    type(c_ptr) :: own_upper
    integer(c_int64_t) :: bounds_by_data_set
    type(c_ptr) :: shared_lower
    type(c_ptr) :: shared_upper
    type(c_ptr) :: weights
    integer(c_int64_t) :: loss
    real(c_double) :: loss_scale
    integer(c_int64_t) :: absolute_sigma
    integer(c_int64_t) :: pooled
    integer(c_int64_t) :: subsets
  end type

  type, bind(c) :: conlsq_fit_results
    integer(c_int64_t) :: size
    integer(c_int64_t) :: reason
    integer(c_int64_t) :: evaluations
    integer(c_int64_t) :: jacobians
    integer(c_int64_t) :: iterations
    integer(c_int64_t) :: degrees_of_freedom
    integer(c_int64_t) :: data_set
    integer(c_int64_t) :: foreign_row
    real(c_double) :: residual_norm
    real(c_double) :: cost
    type(c_ptr) :: residuals
    type(c_ptr) :: data_set_norms
    type(c_ptr) :: data_set_converged
    type(c_ptr) :: own_active
    type(c_ptr) :: shared_active
    type(c_ptr) :: own_errors
    type(c_ptr) :: shared_errors
    type(c_ptr) :: own_covariance
    type(c_ptr) :: shared_covariance
    type(c_ptr) :: couplings
    type(c_ptr) :: data_set_degrees_of_freedom
  end type

  type, bind(c) :: conlsq_batch_options
    integer(c_int64_t) :: size
    real(c_double) :: rcond
    type(c_ptr) :: weights
    integer(c_int64_t) :: weights_stride
    integer(c_int64_t) :: max_iterations
    type(c_ptr) :: lower
    type(c_ptr) :: upper
    integer(c_int64_t) :: bounds_stride
    integer(c_int64_t) :: inequalities
    type(c_ptr) :: g
    integer(c_int64_t) :: ldg
    integer(c_int64_t) :: g_stride
    type(c_ptr) :: low
    type(c_ptr) :: high
    integer(c_int64_t) :: limits_stride
  end type

  type, bind(c) :: conlsq_batch_results
    integer(c_int64_t) :: size
    integer(c_int64_t) :: deficient
    integer(c_int64_t) :: inconsistent
    integer(c_int64_t) :: not_finite
    type(c_ptr) :: residual_norms
    type(c_ptr) :: ranks
    type(c_ptr) :: consistent
    integer(c_int64_t) :: unconverged
    integer(c_int64_t) :: overflowed
    type(c_ptr) :: unique
    type(c_ptr) :: converged
    type(c_ptr) :: active
    type(c_ptr) :: active_inequalities
  end type

  type, bind(c) :: conlsq_lse_options
    integer(c_int64_t) :: size
    real(c_double) :: rcond
    real(c_double) :: atol
    type(c_ptr) :: weights
    integer(c_int64_t) :: absolute_sigma
    integer(c_int64_t) :: max_iterations
    type(c_ptr) :: lower
    type(c_ptr) :: upper
    integer(c_int64_t) :: inequalities
    type(c_ptr) :: g
    integer(c_int64_t) :: ldg
    type(c_ptr) :: low
    type(c_ptr) :: high
  end type

  type, bind(c) :: conlsq_lse_results
    integer(c_int64_t) :: size
    integer(c_int64_t) :: rank
    integer(c_int64_t) :: constraint_rank
    integer(c_int64_t) :: consistent
    integer(c_int64_t) :: converged
    integer(c_int64_t) :: unique
    integer(c_int64_t) :: overflowed
    integer(c_int64_t) :: suspect_row
    type(c_ptr) :: residual_norms
    type(c_ptr) :: redundant
    type(c_ptr) :: active
    type(c_ptr) :: active_inequalities
    type(c_ptr) :: multipliers
    type(c_ptr) :: inequality_multipliers
    type(c_ptr) :: bound_multipliers
    type(c_ptr) :: errors
    type(c_ptr) :: undetermined
    type(c_ptr) :: degrees_of_freedom
    type(c_ptr) :: covariance
  end type

  abstract interface
    subroutine conlsq_model(m, own, shared, values, data, halt)
      import
      integer, intent(in) :: m
      integer, intent(inout) :: halt
      real(c_double), intent(in) :: own(*), shared(*)
      real(c_double), intent(inout) :: values(*)
      type(c_ptr), value :: data
    end subroutine

    subroutine conlsq_subset(m, count, sets, own, shared, values, data, halt)
      import
      integer, intent(in) :: m, count, sets(*)
      integer, intent(inout) :: halt
      real(c_double), intent(in) :: own(*), shared(*)
      real(c_double), intent(inout) :: values(*)
      type(c_ptr), value :: data
    end subroutine

    subroutine conlsq_progress(iterations, evaluations, resnorm, own, shared, data, halt)
      import
      integer, intent(in) :: iterations, evaluations
      integer, intent(inout) :: halt
      real(c_double), intent(in) :: resnorm, own(*), shared(*)
      type(c_ptr), value :: data
    end subroutine
  end interface

  interface
    integer(c_int) function conlsq_get_num_threads() bind(c)
      import
    end function

    subroutine conlsq_set_num_threads(count) bind(c)
      import
      integer(c_int), value :: count
    end subroutine

    subroutine dgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      real(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_double), intent(out) :: x(*), work(*)
    end subroutine

    subroutine sgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      real(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_float), intent(out) :: x(*), work(*)
    end subroutine

    subroutine cgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      complex(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_float), intent(out) :: x(*), work(*)
    end subroutine

    subroutine zgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      complex(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_double), intent(out) :: x(*), work(*)
    end subroutine

    subroutine conlsq_dgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      real(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_double), intent(out) :: x(*), rcond(*), ferr, work(*)
    end subroutine

    subroutine conlsq_sgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      real(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_float), intent(out) :: x(*), rcond(*), ferr, work(*)
    end subroutine

    subroutine conlsq_cgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      complex(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_float), intent(out) :: x(*)
      real(c_float), intent(out) :: rcond(*), ferr
      complex(c_float), intent(out) :: work(*)
    end subroutine

    subroutine conlsq_zgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      integer, intent(out) :: info
      complex(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_double), intent(out) :: x(*)
      real(c_double), intent(out) :: rcond(*), ferr
      complex(c_double), intent(out) :: work(*)
    end subroutine

    subroutine nf01bq(cond, n, ipar, lipar, r, ldr, ipvt, diag, qtb, ranks, x, tol, dwork, ldwork, &
        info)
      import
      integer, intent(in) :: n, ipar(*), lipar, ldr, ipvt(*)
      integer, intent(inout) :: ranks(*)
      integer, intent(in) :: ldwork
      integer, intent(out) :: info
      character, intent(in) :: cond
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*)
      real(c_double), intent(out) :: x(*)
      real(c_double), intent(in) :: tol
      real(c_double), intent(out) :: dwork(*)
    end subroutine

    subroutine conlsq_dfitx(residuals, jacobian, progress, data, bn, bsn, st, rows, own, shared, &
        options, results, info)
      import
      integer, intent(in) :: bn, bsn, st, rows(*)
      integer, intent(out) :: info
      procedure(conlsq_subset) :: residuals
      procedure(conlsq_subset), optional :: jacobian
      procedure(conlsq_progress), optional :: progress
      type(c_ptr), value :: data
      real(c_double), intent(inout) :: own(*), shared(*)
      type(conlsq_fit_options), intent(in) :: options
      type(conlsq_fit_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_dfit(calls, job, residuals, jacobian, progress, data, bn, bsn, st, rows, &
        own, shared, options, noptions, resnorm, ownerr, sherr, owncov, ldowncov, shcov, ldshcov, &
        summary, info)
      import
      integer, intent(in) :: bn, bsn, st, rows(*), noptions, ldowncov, ldshcov
      integer, intent(out) :: summary(*), info
      character, intent(in) :: calls, job
      procedure(conlsq_model) :: residuals, jacobian
      procedure(conlsq_progress) :: progress
      type(c_ptr), value :: data
      real(c_double), intent(inout) :: own(*), shared(*)
      real(c_double), intent(in) :: options(*)
      real(c_double), intent(out) :: resnorm, ownerr(*), sherr(*), owncov(ldowncov, *), &
        shcov(ldshcov, *)
    end subroutine

    subroutine conlsq_dfit_check(residuals, jacobian, data, bn, bsn, st, rows, own, shared, &
        precision, place, values, info)
      import
      integer, intent(in) :: bn, bsn, st, rows(*)
      integer, intent(out) :: place(*), info
      procedure(conlsq_model) :: residuals, jacobian
      type(c_ptr), value :: data
      real(c_double), intent(in) :: own(*), shared(*), precision
      real(c_double), intent(out) :: values(*)
    end subroutine

    subroutine conlsq_dlse(weight, job, m, n, p, k, a, lda, c, ldc, w, b, ldb, d, ldd, rcond, x, &
        ldx, resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: weight, job
      real(c_double), intent(in) :: a(lda, *), c(ldc, *), w(*), b(ldb, *), d(ldd, *), rcond
      real(c_double), intent(out) :: x(ldx, *), resnorm(*), lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_slse(weight, job, m, n, p, k, a, lda, c, ldc, w, b, ldb, d, ldd, rcond, x, &
        ldx, resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: weight, job
      real(c_float), intent(in) :: a(lda, *), c(ldc, *), w(*), b(ldb, *), d(ldd, *), rcond
      real(c_float), intent(out) :: x(ldx, *), resnorm(*), lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_clse(weight, job, m, n, p, k, a, lda, c, ldc, w, b, ldb, d, ldd, rcond, x, &
        ldx, resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: weight, job
      complex(c_float), intent(in) :: a(lda, *), c(ldc, *)
      real(c_float), intent(in) :: w(*)
      complex(c_float), intent(in) :: b(ldb, *), d(ldd, *)
      real(c_float), intent(in) :: rcond
      complex(c_float), intent(out) :: x(ldx, *)
      real(c_float), intent(out) :: resnorm(*)
      complex(c_float), intent(out) :: lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_zlse(weight, job, m, n, p, k, a, lda, c, ldc, w, b, ldb, d, ldd, rcond, x, &
        ldx, resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: weight, job
      complex(c_double), intent(in) :: a(lda, *), c(ldc, *)
      real(c_double), intent(in) :: w(*)
      complex(c_double), intent(in) :: b(ldb, *), d(ldd, *)
      real(c_double), intent(in) :: rcond
      complex(c_double), intent(out) :: x(ldx, *)
      real(c_double), intent(out) :: resnorm(*)
      complex(c_double), intent(out) :: lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_dacc_init(n, k, state, lstate, info)
      import
      integer, intent(in) :: n, k, lstate
      integer, intent(out) :: info
      integer(c_int64_t), intent(out) :: state(*)
    end subroutine

    subroutine conlsq_sacc_init(n, k, state, lstate, info)
      import
      integer, intent(in) :: n, k, lstate
      integer, intent(out) :: info
      integer(c_int64_t), intent(out) :: state(*)
    end subroutine

    subroutine conlsq_cacc_init(n, k, state, lstate, info)
      import
      integer, intent(in) :: n, k, lstate
      integer, intent(out) :: info
      integer(c_int64_t), intent(out) :: state(*)
    end subroutine

    subroutine conlsq_zacc_init(n, k, state, lstate, info)
      import
      integer, intent(in) :: n, k, lstate
      integer, intent(out) :: info
      integer(c_int64_t), intent(out) :: state(*)
    end subroutine

    subroutine conlsq_dacc_add(weight, m, n, k, a, lda, c, ldc, w, state, lstate, info)
      import
      integer, intent(in) :: m, n, k, lda, ldc, lstate
      integer, intent(out) :: info
      character, intent(in) :: weight
      real(c_double), intent(in) :: a(lda, *), c(ldc, *), w(*)
      integer(c_int64_t), intent(inout) :: state(*)
    end subroutine

    subroutine conlsq_sacc_add(weight, m, n, k, a, lda, c, ldc, w, state, lstate, info)
      import
      integer, intent(in) :: m, n, k, lda, ldc, lstate
      integer, intent(out) :: info
      character, intent(in) :: weight
      real(c_float), intent(in) :: a(lda, *), c(ldc, *), w(*)
      integer(c_int64_t), intent(inout) :: state(*)
    end subroutine

    subroutine conlsq_cacc_add(weight, m, n, k, a, lda, c, ldc, w, state, lstate, info)
      import
      integer, intent(in) :: m, n, k, lda, ldc, lstate
      integer, intent(out) :: info
      character, intent(in) :: weight
      complex(c_float), intent(in) :: a(lda, *), c(ldc, *)
      real(c_float), intent(in) :: w(*)
      integer(c_int64_t), intent(inout) :: state(*)
    end subroutine

    subroutine conlsq_zacc_add(weight, m, n, k, a, lda, c, ldc, w, state, lstate, info)
      import
      integer, intent(in) :: m, n, k, lda, ldc, lstate
      integer, intent(out) :: info
      character, intent(in) :: weight
      complex(c_double), intent(in) :: a(lda, *), c(ldc, *)
      real(c_double), intent(in) :: w(*)
      integer(c_int64_t), intent(inout) :: state(*)
    end subroutine

    subroutine conlsq_acc_merge(state, lstate, other, lother, info)
      import
      integer, intent(in) :: lstate, lother
      integer, intent(out) :: info
      integer(c_int64_t), intent(inout) :: state(*)
      integer(c_int64_t), intent(in) :: other(*)
    end subroutine

    subroutine conlsq_dacc_solve(job, n, p, k, state, lstate, b, ldb, d, ldd, rcond, x, ldx, &
        resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: job
      integer(c_int64_t), intent(in) :: state(*)
      real(c_double), intent(in) :: b(ldb, *), d(ldd, *), rcond
      real(c_double), intent(out) :: x(ldx, *), resnorm(*), lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_sacc_solve(job, n, p, k, state, lstate, b, ldb, d, ldd, rcond, x, ldx, &
        resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: job
      integer(c_int64_t), intent(in) :: state(*)
      real(c_float), intent(in) :: b(ldb, *), d(ldd, *), rcond
      real(c_float), intent(out) :: x(ldx, *), resnorm(*), lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_cacc_solve(job, n, p, k, state, lstate, b, ldb, d, ldd, rcond, x, ldx, &
        resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: job
      integer(c_int64_t), intent(in) :: state(*)
      complex(c_float), intent(in) :: b(ldb, *), d(ldd, *)
      real(c_float), intent(in) :: rcond
      complex(c_float), intent(out) :: x(ldx, *)
      real(c_float), intent(out) :: resnorm(*)
      complex(c_float), intent(out) :: lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_zacc_solve(job, n, p, k, state, lstate, b, ldb, d, ldd, rcond, x, ldx, &
        resnorm, rank, brank, redundant, lambda, ldlambda, cov, ldcov, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: rank, brank, redundant(*)
      integer, intent(in) :: ldlambda, ldcov
      integer, intent(out) :: info
      character, intent(in) :: job
      integer(c_int64_t), intent(in) :: state(*)
      complex(c_double), intent(in) :: b(ldb, *), d(ldd, *)
      real(c_double), intent(in) :: rcond
      complex(c_double), intent(out) :: x(ldx, *)
      real(c_double), intent(out) :: resnorm(*)
      complex(c_double), intent(out) :: lambda(ldlambda, *), cov(ldcov, *)
    end subroutine

    subroutine conlsq_acc_inquire(state, lstate, precision, n, k, rows, length, info)
      import
      integer, intent(in) :: lstate
      integer, intent(out) :: n, k, length, info
      integer(c_int64_t), intent(in) :: state(*)
      character, intent(out) :: precision
      integer(c_int64_t), intent(out) :: rows
    end subroutine

    subroutine conlsq_dlse_batch(m, n, p, k, count, a, lda, stridea, c, ldc, stridec, b, ldb, &
        strideb, d, ldd, strided, x, ldx, stridex, options, results, info)
      import
      integer, intent(in) :: m, n, p, k, count, lda, stridea, ldc, stridec, ldb, strideb, ldd, &
        strided, ldx, stridex
      integer, intent(out) :: info
      real(c_double), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(ldd, *)
      real(c_double), intent(out) :: x(ldx, *)
      type(conlsq_batch_options), intent(in) :: options
      type(conlsq_batch_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_slse_batch(m, n, p, k, count, a, lda, stridea, c, ldc, stridec, b, ldb, &
        strideb, d, ldd, strided, x, ldx, stridex, options, results, info)
      import
      integer, intent(in) :: m, n, p, k, count, lda, stridea, ldc, stridec, ldb, strideb, ldd, &
        strided, ldx, stridex
      integer, intent(out) :: info
      real(c_float), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(ldd, *)
      real(c_float), intent(out) :: x(ldx, *)
      type(conlsq_batch_options), intent(in) :: options
      type(conlsq_batch_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_clse_batch(m, n, p, k, count, a, lda, stridea, c, ldc, stridec, b, ldb, &
        strideb, d, ldd, strided, x, ldx, stridex, options, results, info)
      import
      integer, intent(in) :: m, n, p, k, count, lda, stridea, ldc, stridec, ldb, strideb, ldd, &
        strided, ldx, stridex
      integer, intent(out) :: info
      complex(c_float), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(ldd, *)
      complex(c_float), intent(out) :: x(ldx, *)
      type(conlsq_batch_options), intent(in) :: options
      type(conlsq_batch_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_zlse_batch(m, n, p, k, count, a, lda, stridea, c, ldc, stridec, b, ldb, &
        strideb, d, ldd, strided, x, ldx, stridex, options, results, info)
      import
      integer, intent(in) :: m, n, p, k, count, lda, stridea, ldc, stridec, ldb, strideb, ldd, &
        strided, ldx, stridex
      integer, intent(out) :: info
      complex(c_double), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(ldd, *)
      complex(c_double), intent(out) :: x(ldx, *)
      type(conlsq_batch_options), intent(in) :: options
      type(conlsq_batch_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_dlsex(m, n, p, k, a, lda, c, ldc, b, ldb, d, ldd, x, ldx, options, results, &
        info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: info
      real(c_double), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(*)
      real(c_double), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_slsex(m, n, p, k, a, lda, c, ldc, b, ldb, d, ldd, x, ldx, options, results, &
        info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: info
      real(c_float), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(*)
      real(c_float), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_clsex(m, n, p, k, a, lda, c, ldc, b, ldb, d, ldd, x, ldx, options, results, &
        info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: info
      complex(c_float), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(*)
      complex(c_float), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_zlsex(m, n, p, k, a, lda, c, ldc, b, ldb, d, ldd, x, ldx, options, results, &
        info)
      import
      integer, intent(in) :: m, n, p, k, lda, ldc, ldb, ldd, ldx
      integer, intent(out) :: info
      complex(c_double), intent(in) :: a(lda, *), c(ldc, *), b(ldb, *), d(*)
      complex(c_double), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_dacc_solvex(n, p, k, state, lstate, b, ldb, d, ldd, x, ldx, options, &
        results, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: info
      integer(c_int64_t), intent(in) :: state(*)
      real(c_double), intent(in) :: b(ldb, *), d(*)
      real(c_double), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_sacc_solvex(n, p, k, state, lstate, b, ldb, d, ldd, x, ldx, options, &
        results, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: info
      integer(c_int64_t), intent(in) :: state(*)
      real(c_float), intent(in) :: b(ldb, *), d(*)
      real(c_float), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_cacc_solvex(n, p, k, state, lstate, b, ldb, d, ldd, x, ldx, options, &
        results, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: info
      integer(c_int64_t), intent(in) :: state(*)
      complex(c_float), intent(in) :: b(ldb, *), d(*)
      complex(c_float), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine conlsq_zacc_solvex(n, p, k, state, lstate, b, ldb, d, ldd, x, ldx, options, &
        results, info)
      import
      integer, intent(in) :: n, p, k, lstate, ldb, ldd, ldx
      integer, intent(out) :: info
      integer(c_int64_t), intent(in) :: state(*)
      complex(c_double), intent(in) :: b(ldb, *), d(*)
      complex(c_double), intent(out) :: x(ldx, *)
      type(conlsq_lse_options), intent(in) :: options
      type(conlsq_lse_results), intent(inout) :: results
    end subroutine

    subroutine mb02yd(cond, n, r, ldr, ipvt, diag, qtb, rank, x, tol, dwork, ldwork, info)
      import
      integer, intent(in) :: n, ldr, ipvt(*)
      integer, intent(inout) :: rank
      integer, intent(in) :: ldwork
      integer, intent(out) :: info
      character, intent(in) :: cond
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*)
      real(c_double), intent(out) :: x(*)
      real(c_double), intent(in) :: tol
      real(c_double), intent(out) :: dwork(*)
    end subroutine

    subroutine nf01bp(cond, n, ipar, lipar, r, ldr, ipvt, diag, qtb, delta, par, ranks, x, rx, &
        tol, dwork, ldwork, info)
      import
      integer, intent(in) :: n, ipar(*), lipar, ldr, ipvt(*)
      integer, intent(inout) :: ranks(*)
      integer, intent(in) :: ldwork
      integer, intent(out) :: info
      character, intent(in) :: cond
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*), delta
      real(c_double), intent(inout) :: par
      real(c_double), intent(out) :: x(*), rx(*)
      real(c_double), intent(in) :: tol
      real(c_double), intent(out) :: dwork(*)
    end subroutine

    subroutine nf01br(cond, uplo, trans, n, ipar, lipar, r, ldr, sdiag, s, lds, b, ranks, tol, &
        dwork, ldwork, info)
      import
      integer, intent(in) :: n, ipar(*), lipar, ldr, lds
      integer, intent(inout) :: ranks(*)
      integer, intent(in) :: ldwork
      integer, intent(out) :: info
      character, intent(in) :: cond, uplo, trans
      real(c_double), intent(in) :: r(ldr, *), sdiag(*), s(lds, *)
      real(c_double), intent(inout) :: b(*)
      real(c_double), intent(in) :: tol
      real(c_double), intent(out) :: dwork(*)
    end subroutine

    subroutine nf01bs(n, ipar, lipar, fnorm, j, ldj, e, jnorms, gnorm, ipvt, dwork, ldwork, info)
      import
      integer, intent(in) :: n, ipar(*), lipar
      integer, intent(inout) :: ldj
      integer, intent(out) :: ipvt(*)
      integer, intent(in) :: ldwork
      integer, intent(out) :: info
      real(c_double), intent(in) :: fnorm
      real(c_double), intent(inout) :: j(*), e(*)
      real(c_double), intent(out) :: jnorms(*), gnorm, dwork(*)
    end subroutine

    subroutine qrsolv(n, r, ldr, ipvt, diag, qtb, x, sdiag, wa)
      import
      integer, intent(in) :: n, ldr, ipvt(*)
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*)
      real(c_double), intent(out) :: x(*), sdiag(*), wa(*)
    end subroutine

    subroutine conlsq_fit_options_init(options, size) bind(c)
      import
      type(conlsq_fit_options), intent(out) :: options
      integer(c_int64_t), value :: size
    end subroutine

    subroutine conlsq_fit_results_init(results, size) bind(c)
      import
      type(conlsq_fit_results), intent(out) :: results
      integer(c_int64_t), value :: size
    end subroutine

    subroutine conlsq_batch_options_init(options, size) bind(c)
      import
      type(conlsq_batch_options), intent(out) :: options
      integer(c_int64_t), value :: size
    end subroutine

    subroutine conlsq_batch_results_init(results, size) bind(c)
      import
      type(conlsq_batch_results), intent(out) :: results
      integer(c_int64_t), value :: size
    end subroutine

    subroutine conlsq_lse_options_init(options, size) bind(c)
      import
      type(conlsq_lse_options), intent(out) :: options
      integer(c_int64_t), value :: size
    end subroutine

    subroutine conlsq_lse_results_init(results, size) bind(c)
      import
      type(conlsq_lse_results), intent(out) :: results
      integer(c_int64_t), value :: size
    end subroutine
  end interface

  ! The procedures that conlsq_fit calls. Each may set halt to end the fit.
  abstract interface
    subroutine conlsq_residuals(own, shared, residuals, halt)
      import :: c_double
      real(c_double), intent(in) :: own(:, :), shared(:)
      real(c_double), intent(out) :: residuals(:)
      logical, intent(inout) :: halt
    end subroutine

    subroutine conlsq_jacobian(own, shared, jacobian, halt)
      import :: c_double
      real(c_double), intent(in) :: own(:, :), shared(:)
      real(c_double), intent(inout) :: jacobian(:, :)
      logical, intent(inout) :: halt
    end subroutine

    subroutine conlsq_monitor(iterations, evaluations, residual_norm, own, shared, halt)
      import :: c_double
      integer, intent(in) :: iterations, evaluations
      real(c_double), intent(in) :: residual_norm, own(:, :), shared(:)
      logical, intent(inout) :: halt
    end subroutine

    ! The same with the caller's data. own has a column for each of the data_sets, and the residuals
    ! and the Jacobian have the rows of those alone.
    subroutine conlsq_data_residuals(data, own, shared, data_sets, residuals, halt)
      import :: c_double
      class(*), intent(inout) :: data
      real(c_double), intent(in) :: own(:, :), shared(:)
      integer, intent(in) :: data_sets(:)
      real(c_double), intent(out) :: residuals(:)
      logical, intent(inout) :: halt
    end subroutine

    subroutine conlsq_data_jacobian(data, own, shared, data_sets, jacobian, halt)
      import :: c_double
      class(*), intent(inout) :: data
      real(c_double), intent(in) :: own(:, :), shared(:)
      integer, intent(in) :: data_sets(:)
      real(c_double), intent(inout) :: jacobian(:, :)
      logical, intent(inout) :: halt
    end subroutine

    subroutine conlsq_data_monitor(data, iterations, evaluations, residual_norm, own, shared, halt)
      import :: c_double
      class(*), intent(inout) :: data
      integer, intent(in) :: iterations, evaluations
      real(c_double), intent(in) :: residual_norm, own(:, :), shared(:)
      logical, intent(inout) :: halt
    end subroutine
  end interface

  interface conlsq_fit
    module procedure conlsq_fit, fit_with_data
  end interface

  interface conlsq_check_jacobian
    module procedure conlsq_check_jacobian, check_with_data
  end interface

  ! How a fit ended. The integers are those of conlsq_fit_results in conlsq.h.
  type :: conlsq_summary
    logical :: converged = .false.
    character(:), allocatable :: message
    integer :: reason = 0, evaluations = 0, jacobians = 0, iterations = 0
    integer :: degrees_of_freedom = -1, data_set = 0, foreign_row = 0
  end type

  ! The worst entry of a Jacobian, as conlsq_dfit_check describes it.
  type :: conlsq_entry
    logical :: agrees = .false.
    integer :: data_set = 0, row = 0, column = 0
    real(c_double) :: given = 0, estimate = 0, error = 0
  end type

  ! The procedures of a caller who has no data, which serve as its data.
  type :: plain_procedures
    procedure(conlsq_residuals), pointer, nopass :: residuals => null()
    procedure(conlsq_jacobian), pointer, nopass :: jacobian => null()
    procedure(conlsq_monitor), pointer, nopass :: progress => null()
  end type

  ! What the routines underneath pass on as their argument data.
  type :: fit_context
    procedure(conlsq_data_residuals), pointer, nopass :: residuals => null()
    procedure(conlsq_data_jacobian), pointer, nopass :: jacobian => null()
    procedure(conlsq_data_monitor), pointer, nopass :: progress => null()
    class(*), pointer :: data => null()
    integer :: bn, bsn, st
  end type

  ! A contiguous copy of an optional argument, to which a structure can point.
  type :: real_buffer
    real(c_double), allocatable :: values(:)
  end type


  interface conlsq_lse
    module procedure lse_s, lse_d, lse_c, lse_z
    module procedure lse_one_s, lse_one_d, lse_one_c, lse_one_z
  end interface

  interface conlsq_lse_batch
    module procedure batch_s, batch_d, batch_c, batch_z
    module procedure batch_one_s, batch_one_d, batch_one_c, batch_one_z
  end interface

  interface conlsq_acc_add
    module procedure acc_add_s, acc_add_d, acc_add_c, acc_add_z
    module procedure acc_add_one_s, acc_add_one_d, acc_add_one_c, acc_add_one_z
  end interface

  interface conlsq_acc_solve
    module procedure acc_solve_s, acc_solve_d, acc_solve_c, acc_solve_z
    module procedure acc_solve_one_s, acc_solve_one_d, acc_solve_one_c, acc_solve_one_z
  end interface

  interface conlsq_acc_merge
    procedure conlsq_acc_merge
    module procedure acc_merge
  end interface

contains

  function conlsq_version() result(version)
    character(:), allocatable :: version
    interface
      type(c_ptr) function version_text() bind(c, name='conlsq_version')
        import :: c_ptr
      end function
    end interface

    call copy_string(version_text(), version)
  end function

  subroutine copy_string(address, string)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_char
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: string
    character(kind=c_char), pointer :: text(:)
    integer :: i

    call c_f_pointer(address, text, [256])
    string = ''
    do i = 1, size(text)
      if (text(i) == c_null_char) exit
      string = string//text(i)
    end do
  end subroutine

  subroutine acc_merge(state, other, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    integer(c_int64_t), intent(in), optional :: other(:)
    integer, intent(out), optional :: info
    integer(c_int64_t) :: rows
    integer :: n, k, length, status
    character :: letter

    ! An array that is not allocated has no rows, and is absent as `other`.
    status = 0
    if (present(other) .and. allocated(state)) then
      call conlsq_acc_merge(state, size(state), other, size(other), status)
    else if (present(other)) then
      call conlsq_acc_inquire(other, size(other), letter, n, k, rows, length, status)
      if (status /= 0) status = -3
      if (status == 0) allocate (state(length), source=other(:length), stat=status)
      if (status > 0) status = no_memory
    end if
    call report(status, info)
  end subroutine

  ! The first argument that has a wrong shape gives the status.
  subroutine require(holds, position, status)
    logical, intent(in) :: holds
    integer, intent(in) :: position
    integer, intent(inout) :: status

    if (status == 0 .and. .not. holds) status = -position
  end subroutine

  subroutine report(status, info)
    use, intrinsic :: iso_fortran_env, only: error_unit
    integer, intent(in) :: status
    integer, intent(out), optional :: info

    if (present(info)) then
      info = status
    else if (status == no_memory) then
      write (error_unit, '(a)') 'conlsq: there is not enough memory'
      stop 1
    else if (status < 0) then
      write (error_unit, '(a, i0)') 'conlsq: an argument is illegal or has a wrong shape: INFO = ', status
      stop 1
    end if
  end subroutine

  ! The front for real(c_double). Each form for a single right-hand side views its vectors as columns.

  subroutine lse_d(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    real(c_double), intent(in) :: a(:, :), c(:, :)
    real(c_double), intent(in), optional :: weights(:)
    real(c_double), intent(inout), target :: x(:, :)
    real(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    real(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights)
  end subroutine

  subroutine lse_one_d(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    real(c_double), intent(in) :: a(:, :)
    real(c_double), intent(in), target :: c(:)
    real(c_double), intent(in), optional :: weights(:)
    real(c_double), intent(inout), target :: x(:)
    real(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    real(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    real(c_double), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call solve_one_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, column, weights)
  end subroutine

  subroutine acc_solve_d(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    real(c_double), intent(inout), target :: x(:, :)
    real(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    real(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine acc_solve_one_d(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    real(c_double), intent(inout), target :: x(:)
    real(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    real(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom

    call solve_one_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine solve_one_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    real(c_double), intent(in), optional :: a(:, :), c(:, :)
    real(c_double), intent(in), optional :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    real(c_double), intent(inout), target :: x(:)
    real(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    real(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    real(c_double), pointer :: xs(:, :), ds(:, :), lambdas(:, :)
    real(c_double), pointer :: mus(:, :), nus(:, :), sigmas(:, :)
    integer, pointer :: sides(:, :), row_sides(:, :)
    logical, pointer :: flags(:, :)
    integer, allocatable :: counts(:)
    real(c_double) :: norms(1)

    ! A pointer that is not associated, and an array that is not allocated, stand for absent arguments.
    nullify (ds, lambdas, mus, nus, sigmas, sides, row_sides, flags)
    xs(1:size(x), 1:1) => x
    if (present(d)) ds(1:size(d), 1:1) => d
    if (present(multipliers)) lambdas(1:size(multipliers), 1:1) => multipliers
    if (present(inequality_multipliers)) mus(1:size(inequality_multipliers), 1:1) => inequality_multipliers
    if (present(bound_multipliers)) nus(1:size(bound_multipliers), 1:1) => bound_multipliers
    if (present(errors)) sigmas(1:size(errors), 1:1) => errors
    if (present(active)) sides(1:size(active), 1:1) => active
    if (present(active_inequalities)) row_sides(1:size(active_inequalities), 1:1) => active_inequalities
    if (present(undetermined)) flags(1:size(undetermined), 1:1) => undetermined
    if (present(degrees_of_freedom)) counts = [degrees_of_freedom]
    if (present(residual_norm)) norms = residual_norm
    call solve_d(xs, b, ds, rcond, norms, rank, constraint_rank, redundant, &
      consistent, lambdas, covariance, info, lower, upper, g, low, high, atol, max_iterations, &
      absolute_sigma, converged, suspect_row, sides, row_sides, mus, nus, sigmas, flags, counts, &
      a, c, weights, state)
    if (present(residual_norm)) residual_norm = norms(1)
    if (present(degrees_of_freedom)) degrees_of_freedom = counts(1)
  end subroutine

  ! Solves for the rows in `state` if it is present, and otherwise for a, c and the weights.
  subroutine solve_d(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    use, intrinsic :: iso_c_binding, only: c_loc
    real(c_double), intent(in), optional :: a(:, :), c(:, :)
    real(c_double), intent(in), optional, target :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    real(c_double), intent(inout), target :: x(:, :)
    real(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    real(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)
    real(c_double), target :: unused(0, 0)
    real(c_double), pointer :: bs(:, :), ds(:, :), lambdas(:, :), cov(:, :)
    real(c_double), target :: no_weights(0)
    real(c_double), pointer :: w(:)
    real(c_double), allocatable, target :: norms(:)
    real(c_double) :: threshold
    integer, allocatable :: rows(:)
    integer :: m, n, p, q, k, at(7), ranks(2), status, job
    logical :: has_limits, is_extended

    bs => unused; ds => unused; lambdas => unused; cov => unused; w => no_weights
    if (present(b)) bs => b
    if (present(d)) ds => d
    if (present(multipliers)) lambdas => multipliers
    if (present(covariance)) cov => covariance
    if (present(weights)) w => weights
    threshold = -1
    if (present(rcond)) threshold = rcond
    job = 1 + merge(1, 0, present(multipliers)) + merge(2, 0, present(covariance))
    m = 0; n = size(x, 1); p = size(bs, 1); q = 0; k = size(x, 2); status = 0
    if (.not. present(state)) then
      m = size(a, 1); n = size(a, 2); k = size(c, 2)
    end if
    if (present(g)) q = size(g, 1)
    has_limits = present(lower) .or. present(upper) .or. q > 0
    is_extended = any([present(lower), present(upper), present(g), present(low), present(high), present(atol), &
      present(max_iterations), present(absolute_sigma), present(converged), present(suspect_row), present(active), &
      present(active_inequalities), present(inequality_multipliers), present(bound_multipliers), present(errors), &
      present(undetermined), present(degrees_of_freedom), size(ds, 2) == 1 .and. k /= 1])

    ! The positions of b, d, x, the norms, lambda, cov and the options, in the routine underneath.
    at = merge([6, 8, 10, 13, 13, 13, 12], [7, 9, 12, 14, 18, 20, 0], is_extended)
    if (.not. present(state)) then
      at = at + merge(3, 5, is_extended)
      call require(size(c, 1) == m, merge(7, 9, is_extended), status)
      call require(size(w) == m .or. .not. present(weights), merge(15, 11, is_extended), status)
    end if
    call require(merge(size(bs, 2) == n, .not. present(d), present(b)), at(1), status)
    call require(merge(size(ds, 1) == p .and. any(size(ds, 2) == [1, k]), .not. present(b), present(d)), at(2), status)
    call require(all(shape(x) == [n, k]), at(3), status)
    if (present(residual_norm)) call require(size(residual_norm) == k, at(4), status)
    if (present(multipliers)) call require(all(shape(lambdas) == [p, k]), at(5), status)
    if (present(covariance)) call require(all(shape(cov) == [n, n*merge(k, 1, has_limits)]), at(6), status)
    if (status == 0) then
      allocate (norms(k + 1), rows(p), stat=status)
      if (status /= 0) status = no_memory
    end if

    if (status == 0 .and. is_extended) then
      call solve_extended(merge(k, 1, has_limits))
    else if (status == 0 .and. present(state)) then
      call conlsq_dacc_solve(jobs(job:job), n, p, k, state, size(state), bs, max(1, p), ds, &
        max(1, p), threshold, x, max(1, n), norms, ranks(1), ranks(2), rows, lambdas, max(1, p), &
        cov, max(1, n), status)
    else if (status == 0) then
      call conlsq_dlse(merge('W', 'U', present(weights)), jobs(job:job), m, n, p, k, a, &
        max(1, m), c, max(1, m), w, bs, max(1, p), ds, max(1, p), threshold, x, max(1, n), norms, &
        ranks(1), ranks(2), rows, lambdas, max(1, p), cov, max(1, n), status)
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(residual_norm)) residual_norm = norms(:k)
    if (present(rank)) rank = ranks(1)
    if (present(constraint_rank)) constraint_rank = ranks(2)
    if (present(redundant)) redundant = rows(:p - ranks(2))
    if (present(consistent) .and. .not. is_extended) consistent = status == 0
  contains
    ! The structures point to contiguous copies, each of which has a spare element so that it has an address.
    subroutine solve_extended(sets)
      integer, intent(in) :: sets
      type(conlsq_lse_options) :: options
      type(conlsq_lse_results) :: results
      real(c_double), allocatable, target :: lists(:, :), matrix(:, :)
      real(c_double), allocatable, target :: lambda(:), mu(:), nu(:), square(:)
      real(c_double), allocatable, target :: sigmas(:)
      integer(c_int64_t), allocatable, target :: dependent(:), sides(:), row_sides(:), flags(:), counts(:)

      if (present(lower)) call require(any(size(lower) == [1, n]), at(7), status)
      if (present(upper)) call require(any(size(upper) == [1, n]), at(7), status)
      if (present(g)) call require(size(g, 2) == n, at(7), status)
      if (present(low)) call require(present(g) .and. any(size(low) == [1, q]), at(7), status)
      if (present(high)) call require(present(g) .and. any(size(high) == [1, q]), at(7), status)
      if (present(active)) call require(all(shape(active) == [n, k]), at(4), status)
      if (present(active_inequalities)) call require(all(shape(active_inequalities) == [q, k]), at(4), status)
      if (present(inequality_multipliers)) call require(all(shape(inequality_multipliers) == [q, k]), at(4), status)
      if (present(bound_multipliers)) call require(all(shape(bound_multipliers) == [n, k]), at(4), status)
      if (present(errors)) call require(all(shape(errors) == [n, k]), at(4), status)
      if (present(undetermined)) call require(all(shape(undetermined) == [n, k]), at(4), status)
      if (present(degrees_of_freedom)) call require(size(degrees_of_freedom) == k, at(4), status)
      if (status /= 0) return
      allocate (lists(max(m, n, q) + 1, 5), matrix(q + 1, n + 1), lambda(size(lambdas) + 1), square(size(cov) + 1), &
        mu(room(present(inequality_multipliers), q)), nu(room(present(bound_multipliers), n)), &
        sigmas(room(present(errors), n)), dependent(p + 1), sides(room(present(active), n)), &
        row_sides(room(present(active_inequalities), q)), flags(room(present(undetermined), n) + n), counts(k + 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return

      call conlsq_lse_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
      options%rcond = threshold
      if (present(atol)) options%atol = atol
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (present(absolute_sigma)) options%absolute_sigma = merge(1, 0, absolute_sigma)
      call point_to_list_d(options%weights, lists(:, 1), weights)
      call point_to_list_d(options%lower, lists(:, 2), lower)
      call point_to_list_d(options%upper, lists(:, 3), upper)
      call point_to_list_d(options%low, lists(:, 4), low)
      call point_to_list_d(options%high, lists(:, 5), high)
      if (present(g)) matrix(:q, :n) = g
      options%inequalities = q; options%g = c_loc(matrix); options%ldg = q + 1

      call conlsq_lse_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      results%residual_norms = c_loc(norms); results%redundant = c_loc(dependent)
      if (present(multipliers)) results%multipliers = c_loc(lambda)
      if (present(covariance)) results%covariance = c_loc(square)
      if (present(active)) results%active = c_loc(sides)
      if (present(active_inequalities)) results%active_inequalities = c_loc(row_sides)
      if (present(inequality_multipliers)) results%inequality_multipliers = c_loc(mu)
      if (present(bound_multipliers)) results%bound_multipliers = c_loc(nu)
      if (present(errors)) results%errors = c_loc(sigmas)
      if (present(undetermined)) results%undetermined = c_loc(flags)
      if (present(degrees_of_freedom)) results%degrees_of_freedom = c_loc(counts)
      if (present(state)) then
        call conlsq_dacc_solvex(n, p, k, state, size(state), bs, max(1, p), ds, merge(0, max(1, p), size(ds, 2) == 1), &
          x, max(1, n), options, results, status)
      else
        call conlsq_dlsex(m, n, p, k, a, max(1, m), c, max(1, m), bs, max(1, p), ds, &
          merge(0, max(1, p), size(ds, 2) == 1), x, max(1, n), options, results, status)
      end if
      if (status < 0 .or. status == no_memory) return

      ranks = int([results%rank, results%constraint_rank]); rows = int(dependent(:p))
      if (present(consistent)) consistent = results%consistent /= 0
      if (present(converged)) converged = results%converged /= 0
      if (present(suspect_row)) suspect_row = int(results%suspect_row)
      if (present(multipliers)) multipliers = reshape(lambda, [p, k])
      if (present(covariance)) covariance = reshape(square, shape(cov))
      if (present(active)) active = int(reshape(sides, [n, k]))
      if (present(active_inequalities)) active_inequalities = int(reshape(row_sides, [q, k]))
      if (present(inequality_multipliers)) inequality_multipliers = real(reshape(mu, [q, k]), kind(threshold))
      if (present(bound_multipliers)) bound_multipliers = real(reshape(nu, [n, k]), kind(threshold))
      if (present(errors)) errors = reshape(sigmas, [n, k])
      ! Without limits, the one set of statistics serves all right-hand sides.
      if (present(undetermined)) undetermined = reshape(flags(:n*sets), [n, k], pad=flags(:n*sets)) /= 0
      if (present(degrees_of_freedom)) degrees_of_freedom = &
        int(min(reshape(counts(:sets), [k], pad=counts(:sets)), int(huge(k), c_int64_t)))
    end subroutine

    integer function room(is_wanted, rows)
      logical, intent(in) :: is_wanted
      integer, intent(in) :: rows
      room = merge(rows*k, 0, is_wanted) + 1
    end function
  end subroutine

  ! Copies a list that is present, or repeats its only entry, and points to the copy.
  subroutine point_to_list_d(address, copy, list)
    use, intrinsic :: iso_c_binding, only: c_loc
    type(c_ptr), intent(inout) :: address
    real(c_double), intent(inout), target :: copy(:)
    real(c_double), intent(in), optional :: list(:)

    if (.not. present(list)) return
    if (size(list) == 1) copy = list(1)
    copy(:size(list)) = list
    address = c_loc(copy(1))
  end subroutine

  subroutine acc_add_d(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    real(c_double), intent(in) :: a(:, :), c(:, :)
    real(c_double), intent(in), optional, target :: weights(:)
    integer, intent(out), optional :: info
    real(c_double), target :: no_weights(0)
    real(c_double), pointer :: w(:)
    integer(c_int64_t) :: length(1)
    integer :: m, n, k, status
    logical :: is_new

    is_new = .not. allocated(state)
    w => no_weights
    if (present(weights)) w => weights
    m = size(a, 1); n = size(a, 2); k = size(c, 2); status = 0
    call require(size(c, 1) == m, 7, status)
    call require(size(w) == m .or. .not. present(weights), 9, status)
    if (status == 0 .and. is_new) then
      call conlsq_dacc_init(n, k, length, -1, status)
      if (status == 0 .and. length(1) <= huge(m)) allocate (state(length(1)), stat=status)
      if (allocated(state)) call conlsq_dacc_init(n, k, state, size(state), status)
      if (.not. allocated(state)) status = no_memory
    end if
    if (status == 0) call conlsq_dacc_add(merge('W', 'U', present(weights)), m, n, k, a, &
      max(1, m), c, max(1, m), w, state, size(state), status)
    if (status /= 0 .and. is_new .and. allocated(state)) deallocate (state)
    call report(status, info)
  end subroutine

  subroutine acc_add_one_d(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    real(c_double), intent(in) :: a(:, :)
    real(c_double), intent(in), target :: c(:)
    real(c_double), intent(in), optional :: weights(:)
    integer, intent(out), optional :: info
    real(c_double), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call acc_add_d(state, a, column, weights, info)
  end subroutine

  ! The front for a batch in real(c_double). The last dimension of each array is that of the problems.

  subroutine batch_d(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    real(c_double), intent(in) :: a(:, :, :), c(:, :, :)
    real(c_double), intent(inout) :: x(:, :, :)
    real(c_double), intent(in), optional :: b(:, :, :), d(:, :, :)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional :: residual_norm(:, :)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :, :), active_inequalities(:, :, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = shape(c)
    extents(:, 2) = shape(x)
    if (present(d)) extents(:, 3) = shape(d)
    if (present(residual_norm)) extents(:, 4) = [1, shape(residual_norm)]
    if (present(active)) extents(:, 5) = shape(active)
    if (present(active_inequalities)) extents(:, 6) = shape(active_inequalities)
    call solve_batch_d(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  subroutine batch_one_d(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    real(c_double), intent(in) :: a(:, :, :), c(:, :)
    real(c_double), intent(inout) :: x(:, :)
    real(c_double), intent(in), optional :: b(:, :, :), d(:, :)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional :: residual_norm(:)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :), active_inequalities(:, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = [size(c, 1), 1, size(c, 2)]
    extents(:, 2) = [size(x, 1), 1, size(x, 2)]
    if (present(d)) extents(:, 3) = [size(d, 1), 1, size(d, 2)]
    if (present(residual_norm)) extents(:, 4) = [1, 1, size(residual_norm)]
    if (present(active)) extents(:, 5) = [size(active, 1), 1, size(active, 2)]
    if (present(active_inequalities)) extents(:, 6) = [size(active_inequalities, 1), 1, size(active_inequalities, 2)]
    call solve_batch_d(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  ! The columns of `extents` are the shapes of c, x, d, residual_norm, active and active_inequalities,
  ! each in three dimensions.
  subroutine solve_batch_d(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    use, intrinsic :: iso_c_binding, only: c_int8_t, c_loc
    integer, intent(in) :: extents(3, 6)
    real(c_double), intent(in) :: a(:, :, :), c(*)
    real(c_double), intent(inout) :: x(*)
    real(c_double), intent(in), optional :: b(:, :, :), d(*)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional, target :: residual_norm(*)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(*), active_inequalities(*)
    type(conlsq_batch_options) :: options
    type(conlsq_batch_results) :: results
    integer(c_int64_t), allocatable, target :: ranks(:)
    integer(c_int8_t), allocatable, target :: flags(:), ends(:), sides(:), row_sides(:)
    real(c_double), allocatable, target :: lowers(:, :), uppers(:, :), matrices(:, :, :), lows(:, :), highs(:, :)
    real(c_double) :: unused(1)
    real(c_double) :: no_weights(1)
    integer :: m, n, p, q, k, problems, status

    m = size(a, 1); n = size(a, 2); p = 0; q = 0; k = extents(2, 1); status = 0
    problems = extents(3, 2)
    if (present(b)) p = size(b, 1)
    if (present(g)) q = size(g, 1)
    call require(serves(size(a, 3)), 6, status)
    call require(extents(1, 1) == m .and. serves(extents(3, 1)), 9, status)
    call require(present(b) .or. .not. present(d), 12, status)
    if (present(b)) then
      call require(size(b, 2) == n .and. serves(size(b, 3)), 12, status)
      call require(extents(1, 3) == p .and. any(extents(2, 3) == [1, k]) .and. serves(extents(3, 3)), 15, status)
    end if
    call require(all(extents(:2, 2) == [n, k]), 18, status)
    if (present(weights)) call require(size(weights, 1) == m .and. serves(size(weights, 2)), 21, status)
    if (present(residual_norm)) call require(all(extents(2:, 4) == [k, problems]), 22, status)
    if (present(rank)) call require(size(rank) == problems, 22, status)
    if (present(consistent)) call require(size(consistent) == problems, 22, status)
    if (present(g)) call require(size(g, 2) == n .and. serves(size(g, 3)), 21, status)
    ! An empty temporary can look absent.
    call require(present(g) .or. problems == 0 .or. .not. (present(low) .or. present(high)), 21, status)
    if (present(converged)) call require(size(converged) == problems, 22, status)
    if (present(active)) call require(all(extents(:, 5) == [n, k, problems]), 22, status)
    if (present(active_inequalities)) call require(all(extents(:, 6) == [q, k, problems]), 22, status)
    if (status == 0) then
      allocate (ranks(merge(problems, 0, present(rank))), flags(merge(problems, 0, present(consistent))), &
        ends(merge(problems, 0, present(converged))), sides(merge(n*k*problems, 0, present(active))), &
        row_sides(merge(q*k*problems, 0, present(active_inequalities))), stat=status)
      if (status == 0 .and. present(g)) allocate (matrices(q, n, size(g, 3)), source=g, stat=status)
      if (status /= 0) status = no_memory
    end if
    call conlsq_batch_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
    call take_limits(n, lower, upper, lowers, uppers, options%lower, options%upper, options%bounds_stride)
    call take_limits(q, low, high, lows, highs, options%low, options%high, options%limits_stride)

    if (status == 0) then
      call conlsq_batch_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      if (present(rcond)) options%rcond = rcond
      if (present(residual_norm) .and. min(k, problems) > 0) results%residual_norms = c_loc(residual_norm(1))
      if (size(ranks) > 0) results%ranks = c_loc(ranks(1))
      if (size(flags) > 0) results%consistent = c_loc(flags(1))
      if (size(ends) > 0) results%converged = c_loc(ends(1))
      if (size(sides) > 0) results%active = c_loc(sides(1))
      if (size(row_sides) > 0) results%active_inequalities = c_loc(row_sides(1))
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (q > 0) then
        options%inequalities = q; options%ldg = q; options%g_stride = stride(q*n, size(g, 3))
        if (size(g) > 0) options%g = c_loc(matrices(1, 1, 1))
      end if
      if (present(weights)) then
        options%weights_stride = stride(m, size(weights, 2))
        call solve(weights, size(weights) > 0)
      else
        call solve(no_weights, .false.)
      end if
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(rank)) rank = int(ranks)
    if (present(consistent)) consistent = flags /= 0
    if (present(converged)) converged = ends /= 0
    if (present(active)) active(:size(sides)) = sides
    if (present(active_inequalities)) active_inequalities(:size(row_sides)) = row_sides
  contains
    ! Copies two lists of limits, so that they have one stride. A first extent of 1 serves all rows.
    subroutine take_limits(rows, first, second, first_copy, second_copy, first_address, second_address, between)
      integer, intent(in) :: rows
      real(c_double), intent(in), optional :: first(:, :), second(:, :)
      real(c_double), allocatable, intent(out), target :: first_copy(:, :), second_copy(:, :)
      type(c_ptr), intent(inout) :: first_address, second_address
      integer(c_int64_t), intent(inout) :: between
      integer :: extent

      extent = 1
      if (present(first)) extent = size(first, 2)
      if (present(second)) extent = max(extent, size(second, 2))
      between = stride(rows + 1, extent)
      if (present(first)) call take_list(rows, extent, first, first_copy, first_address)
      if (present(second)) call take_list(rows, extent, second, second_copy, second_address)
    end subroutine

    subroutine take_list(rows, extent, list, copy, address)
      integer, intent(in) :: rows, extent
      real(c_double), intent(in) :: list(:, :)
      real(c_double), allocatable, intent(out), target :: copy(:, :)
      type(c_ptr), intent(inout) :: address
      integer :: j

      call require(any(size(list, 1) == [1, rows]) .and. serves(size(list, 2)), 21, status)
      if (status /= 0 .or. problems == 0) return
      allocate (copy(rows + 1, extent), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      do j = 1, extent
        call point_to_list_d(address, copy(:, j), list(:, min(j, size(list, 2))))
      end do
      address = c_loc(copy(1, 1))
    end subroutine

    ! An array has a matrix for each problem, or one for all.
    logical function serves(extent)
      integer, intent(in) :: extent
      serves = extent == problems .or. extent == 1
    end function

    integer function stride(length, extent)
      integer, intent(in) :: length, extent
      stride = merge(0, length, extent == 1)
    end function

    ! The weights are contiguous here, and keep their address during the call.
    subroutine solve(w, has_weights)
      real(c_double), intent(in), target :: w(*)
      logical, intent(in) :: has_weights

      if (has_weights) options%weights = c_loc(w(1))
      if (present(b)) then
        call conlsq_dlse_batch(m, n, p, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), b, max(1, p), stride(p*n, size(b, 3)), d, &
          merge(max(1, p), 0, extents(2, 3) == k), stride(p*extents(2, 3), extents(3, 3)), &
          x, max(1, n), n*k, options, results, status)
      else
        call conlsq_dlse_batch(m, n, 0, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), unused, 1, 0, unused, 1, 0, x, max(1, n), n*k, options, results, status)
      end if
    end subroutine
  end subroutine

  ! The front for real(c_float). Each form for a single right-hand side views its vectors as columns.

  subroutine lse_s(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    real(c_float), intent(in) :: a(:, :), c(:, :)
    real(c_float), intent(in), optional :: weights(:)
    real(c_float), intent(inout), target :: x(:, :)
    real(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    real(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights)
  end subroutine

  subroutine lse_one_s(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    real(c_float), intent(in) :: a(:, :)
    real(c_float), intent(in), target :: c(:)
    real(c_float), intent(in), optional :: weights(:)
    real(c_float), intent(inout), target :: x(:)
    real(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    real(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    real(c_float), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call solve_one_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, column, weights)
  end subroutine

  subroutine acc_solve_s(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    real(c_float), intent(inout), target :: x(:, :)
    real(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    real(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine acc_solve_one_s(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    real(c_float), intent(inout), target :: x(:)
    real(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    real(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom

    call solve_one_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine solve_one_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    real(c_float), intent(in), optional :: a(:, :), c(:, :)
    real(c_float), intent(in), optional :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    real(c_float), intent(inout), target :: x(:)
    real(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    real(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    real(c_float), pointer :: xs(:, :), ds(:, :), lambdas(:, :)
    real(c_float), pointer :: mus(:, :), nus(:, :), sigmas(:, :)
    integer, pointer :: sides(:, :), row_sides(:, :)
    logical, pointer :: flags(:, :)
    integer, allocatable :: counts(:)
    real(c_float) :: norms(1)

    ! A pointer that is not associated, and an array that is not allocated, stand for absent arguments.
    nullify (ds, lambdas, mus, nus, sigmas, sides, row_sides, flags)
    xs(1:size(x), 1:1) => x
    if (present(d)) ds(1:size(d), 1:1) => d
    if (present(multipliers)) lambdas(1:size(multipliers), 1:1) => multipliers
    if (present(inequality_multipliers)) mus(1:size(inequality_multipliers), 1:1) => inequality_multipliers
    if (present(bound_multipliers)) nus(1:size(bound_multipliers), 1:1) => bound_multipliers
    if (present(errors)) sigmas(1:size(errors), 1:1) => errors
    if (present(active)) sides(1:size(active), 1:1) => active
    if (present(active_inequalities)) row_sides(1:size(active_inequalities), 1:1) => active_inequalities
    if (present(undetermined)) flags(1:size(undetermined), 1:1) => undetermined
    if (present(degrees_of_freedom)) counts = [degrees_of_freedom]
    if (present(residual_norm)) norms = residual_norm
    call solve_s(xs, b, ds, rcond, norms, rank, constraint_rank, redundant, &
      consistent, lambdas, covariance, info, lower, upper, g, low, high, atol, max_iterations, &
      absolute_sigma, converged, suspect_row, sides, row_sides, mus, nus, sigmas, flags, counts, &
      a, c, weights, state)
    if (present(residual_norm)) residual_norm = norms(1)
    if (present(degrees_of_freedom)) degrees_of_freedom = counts(1)
  end subroutine

  ! Solves for the rows in `state` if it is present, and otherwise for a, c and the weights.
  subroutine solve_s(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    use, intrinsic :: iso_c_binding, only: c_loc
    real(c_float), intent(in), optional :: a(:, :), c(:, :)
    real(c_float), intent(in), optional, target :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    real(c_float), intent(inout), target :: x(:, :)
    real(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    real(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)
    real(c_float), target :: unused(0, 0)
    real(c_float), pointer :: bs(:, :), ds(:, :), lambdas(:, :), cov(:, :)
    real(c_float), target :: no_weights(0)
    real(c_float), pointer :: w(:)
    real(c_float), allocatable, target :: norms(:)
    real(c_float) :: threshold
    integer, allocatable :: rows(:)
    integer :: m, n, p, q, k, at(7), ranks(2), status, job
    logical :: has_limits, is_extended

    bs => unused; ds => unused; lambdas => unused; cov => unused; w => no_weights
    if (present(b)) bs => b
    if (present(d)) ds => d
    if (present(multipliers)) lambdas => multipliers
    if (present(covariance)) cov => covariance
    if (present(weights)) w => weights
    threshold = -1
    if (present(rcond)) threshold = rcond
    job = 1 + merge(1, 0, present(multipliers)) + merge(2, 0, present(covariance))
    m = 0; n = size(x, 1); p = size(bs, 1); q = 0; k = size(x, 2); status = 0
    if (.not. present(state)) then
      m = size(a, 1); n = size(a, 2); k = size(c, 2)
    end if
    if (present(g)) q = size(g, 1)
    has_limits = present(lower) .or. present(upper) .or. q > 0
    is_extended = any([present(lower), present(upper), present(g), present(low), present(high), present(atol), &
      present(max_iterations), present(absolute_sigma), present(converged), present(suspect_row), present(active), &
      present(active_inequalities), present(inequality_multipliers), present(bound_multipliers), present(errors), &
      present(undetermined), present(degrees_of_freedom), size(ds, 2) == 1 .and. k /= 1])

    ! The positions of b, d, x, the norms, lambda, cov and the options, in the routine underneath.
    at = merge([6, 8, 10, 13, 13, 13, 12], [7, 9, 12, 14, 18, 20, 0], is_extended)
    if (.not. present(state)) then
      at = at + merge(3, 5, is_extended)
      call require(size(c, 1) == m, merge(7, 9, is_extended), status)
      call require(size(w) == m .or. .not. present(weights), merge(15, 11, is_extended), status)
    end if
    call require(merge(size(bs, 2) == n, .not. present(d), present(b)), at(1), status)
    call require(merge(size(ds, 1) == p .and. any(size(ds, 2) == [1, k]), .not. present(b), present(d)), at(2), status)
    call require(all(shape(x) == [n, k]), at(3), status)
    if (present(residual_norm)) call require(size(residual_norm) == k, at(4), status)
    if (present(multipliers)) call require(all(shape(lambdas) == [p, k]), at(5), status)
    if (present(covariance)) call require(all(shape(cov) == [n, n*merge(k, 1, has_limits)]), at(6), status)
    if (status == 0) then
      allocate (norms(k + 1), rows(p), stat=status)
      if (status /= 0) status = no_memory
    end if

    if (status == 0 .and. is_extended) then
      call solve_extended(merge(k, 1, has_limits))
    else if (status == 0 .and. present(state)) then
      call conlsq_sacc_solve(jobs(job:job), n, p, k, state, size(state), bs, max(1, p), ds, &
        max(1, p), threshold, x, max(1, n), norms, ranks(1), ranks(2), rows, lambdas, max(1, p), &
        cov, max(1, n), status)
    else if (status == 0) then
      call conlsq_slse(merge('W', 'U', present(weights)), jobs(job:job), m, n, p, k, a, &
        max(1, m), c, max(1, m), w, bs, max(1, p), ds, max(1, p), threshold, x, max(1, n), norms, &
        ranks(1), ranks(2), rows, lambdas, max(1, p), cov, max(1, n), status)
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(residual_norm)) residual_norm = norms(:k)
    if (present(rank)) rank = ranks(1)
    if (present(constraint_rank)) constraint_rank = ranks(2)
    if (present(redundant)) redundant = rows(:p - ranks(2))
    if (present(consistent) .and. .not. is_extended) consistent = status == 0
  contains
    ! The structures point to contiguous copies, each of which has a spare element so that it has an address.
    subroutine solve_extended(sets)
      integer, intent(in) :: sets
      type(conlsq_lse_options) :: options
      type(conlsq_lse_results) :: results
      real(c_float), allocatable, target :: lists(:, :), matrix(:, :)
      real(c_float), allocatable, target :: lambda(:), mu(:), nu(:), square(:)
      real(c_float), allocatable, target :: sigmas(:)
      integer(c_int64_t), allocatable, target :: dependent(:), sides(:), row_sides(:), flags(:), counts(:)

      if (present(lower)) call require(any(size(lower) == [1, n]), at(7), status)
      if (present(upper)) call require(any(size(upper) == [1, n]), at(7), status)
      if (present(g)) call require(size(g, 2) == n, at(7), status)
      if (present(low)) call require(present(g) .and. any(size(low) == [1, q]), at(7), status)
      if (present(high)) call require(present(g) .and. any(size(high) == [1, q]), at(7), status)
      if (present(active)) call require(all(shape(active) == [n, k]), at(4), status)
      if (present(active_inequalities)) call require(all(shape(active_inequalities) == [q, k]), at(4), status)
      if (present(inequality_multipliers)) call require(all(shape(inequality_multipliers) == [q, k]), at(4), status)
      if (present(bound_multipliers)) call require(all(shape(bound_multipliers) == [n, k]), at(4), status)
      if (present(errors)) call require(all(shape(errors) == [n, k]), at(4), status)
      if (present(undetermined)) call require(all(shape(undetermined) == [n, k]), at(4), status)
      if (present(degrees_of_freedom)) call require(size(degrees_of_freedom) == k, at(4), status)
      if (status /= 0) return
      allocate (lists(max(m, n, q) + 1, 5), matrix(q + 1, n + 1), lambda(size(lambdas) + 1), square(size(cov) + 1), &
        mu(room(present(inequality_multipliers), q)), nu(room(present(bound_multipliers), n)), &
        sigmas(room(present(errors), n)), dependent(p + 1), sides(room(present(active), n)), &
        row_sides(room(present(active_inequalities), q)), flags(room(present(undetermined), n) + n), counts(k + 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return

      call conlsq_lse_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
      options%rcond = threshold
      if (present(atol)) options%atol = atol
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (present(absolute_sigma)) options%absolute_sigma = merge(1, 0, absolute_sigma)
      call point_to_list_s(options%weights, lists(:, 1), weights)
      call point_to_list_s(options%lower, lists(:, 2), lower)
      call point_to_list_s(options%upper, lists(:, 3), upper)
      call point_to_list_s(options%low, lists(:, 4), low)
      call point_to_list_s(options%high, lists(:, 5), high)
      if (present(g)) matrix(:q, :n) = g
      options%inequalities = q; options%g = c_loc(matrix); options%ldg = q + 1

      call conlsq_lse_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      results%residual_norms = c_loc(norms); results%redundant = c_loc(dependent)
      if (present(multipliers)) results%multipliers = c_loc(lambda)
      if (present(covariance)) results%covariance = c_loc(square)
      if (present(active)) results%active = c_loc(sides)
      if (present(active_inequalities)) results%active_inequalities = c_loc(row_sides)
      if (present(inequality_multipliers)) results%inequality_multipliers = c_loc(mu)
      if (present(bound_multipliers)) results%bound_multipliers = c_loc(nu)
      if (present(errors)) results%errors = c_loc(sigmas)
      if (present(undetermined)) results%undetermined = c_loc(flags)
      if (present(degrees_of_freedom)) results%degrees_of_freedom = c_loc(counts)
      if (present(state)) then
        call conlsq_sacc_solvex(n, p, k, state, size(state), bs, max(1, p), ds, merge(0, max(1, p), size(ds, 2) == 1), &
          x, max(1, n), options, results, status)
      else
        call conlsq_slsex(m, n, p, k, a, max(1, m), c, max(1, m), bs, max(1, p), ds, &
          merge(0, max(1, p), size(ds, 2) == 1), x, max(1, n), options, results, status)
      end if
      if (status < 0 .or. status == no_memory) return

      ranks = int([results%rank, results%constraint_rank]); rows = int(dependent(:p))
      if (present(consistent)) consistent = results%consistent /= 0
      if (present(converged)) converged = results%converged /= 0
      if (present(suspect_row)) suspect_row = int(results%suspect_row)
      if (present(multipliers)) multipliers = reshape(lambda, [p, k])
      if (present(covariance)) covariance = reshape(square, shape(cov))
      if (present(active)) active = int(reshape(sides, [n, k]))
      if (present(active_inequalities)) active_inequalities = int(reshape(row_sides, [q, k]))
      if (present(inequality_multipliers)) inequality_multipliers = real(reshape(mu, [q, k]), kind(threshold))
      if (present(bound_multipliers)) bound_multipliers = real(reshape(nu, [n, k]), kind(threshold))
      if (present(errors)) errors = reshape(sigmas, [n, k])
      ! Without limits, the one set of statistics serves all right-hand sides.
      if (present(undetermined)) undetermined = reshape(flags(:n*sets), [n, k], pad=flags(:n*sets)) /= 0
      if (present(degrees_of_freedom)) degrees_of_freedom = &
        int(min(reshape(counts(:sets), [k], pad=counts(:sets)), int(huge(k), c_int64_t)))
    end subroutine

    integer function room(is_wanted, rows)
      logical, intent(in) :: is_wanted
      integer, intent(in) :: rows
      room = merge(rows*k, 0, is_wanted) + 1
    end function
  end subroutine

  ! Copies a list that is present, or repeats its only entry, and points to the copy.
  subroutine point_to_list_s(address, copy, list)
    use, intrinsic :: iso_c_binding, only: c_loc
    type(c_ptr), intent(inout) :: address
    real(c_float), intent(inout), target :: copy(:)
    real(c_float), intent(in), optional :: list(:)

    if (.not. present(list)) return
    if (size(list) == 1) copy = list(1)
    copy(:size(list)) = list
    address = c_loc(copy(1))
  end subroutine

  subroutine acc_add_s(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    real(c_float), intent(in) :: a(:, :), c(:, :)
    real(c_float), intent(in), optional, target :: weights(:)
    integer, intent(out), optional :: info
    real(c_float), target :: no_weights(0)
    real(c_float), pointer :: w(:)
    integer(c_int64_t) :: length(1)
    integer :: m, n, k, status
    logical :: is_new

    is_new = .not. allocated(state)
    w => no_weights
    if (present(weights)) w => weights
    m = size(a, 1); n = size(a, 2); k = size(c, 2); status = 0
    call require(size(c, 1) == m, 7, status)
    call require(size(w) == m .or. .not. present(weights), 9, status)
    if (status == 0 .and. is_new) then
      call conlsq_sacc_init(n, k, length, -1, status)
      if (status == 0 .and. length(1) <= huge(m)) allocate (state(length(1)), stat=status)
      if (allocated(state)) call conlsq_sacc_init(n, k, state, size(state), status)
      if (.not. allocated(state)) status = no_memory
    end if
    if (status == 0) call conlsq_sacc_add(merge('W', 'U', present(weights)), m, n, k, a, &
      max(1, m), c, max(1, m), w, state, size(state), status)
    if (status /= 0 .and. is_new .and. allocated(state)) deallocate (state)
    call report(status, info)
  end subroutine

  subroutine acc_add_one_s(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    real(c_float), intent(in) :: a(:, :)
    real(c_float), intent(in), target :: c(:)
    real(c_float), intent(in), optional :: weights(:)
    integer, intent(out), optional :: info
    real(c_float), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call acc_add_s(state, a, column, weights, info)
  end subroutine

  ! The front for a batch in real(c_float). The last dimension of each array is that of the problems.

  subroutine batch_s(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    real(c_float), intent(in) :: a(:, :, :), c(:, :, :)
    real(c_float), intent(inout) :: x(:, :, :)
    real(c_float), intent(in), optional :: b(:, :, :), d(:, :, :)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional :: residual_norm(:, :)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :, :), active_inequalities(:, :, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = shape(c)
    extents(:, 2) = shape(x)
    if (present(d)) extents(:, 3) = shape(d)
    if (present(residual_norm)) extents(:, 4) = [1, shape(residual_norm)]
    if (present(active)) extents(:, 5) = shape(active)
    if (present(active_inequalities)) extents(:, 6) = shape(active_inequalities)
    call solve_batch_s(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  subroutine batch_one_s(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    real(c_float), intent(in) :: a(:, :, :), c(:, :)
    real(c_float), intent(inout) :: x(:, :)
    real(c_float), intent(in), optional :: b(:, :, :), d(:, :)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional :: residual_norm(:)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :), active_inequalities(:, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = [size(c, 1), 1, size(c, 2)]
    extents(:, 2) = [size(x, 1), 1, size(x, 2)]
    if (present(d)) extents(:, 3) = [size(d, 1), 1, size(d, 2)]
    if (present(residual_norm)) extents(:, 4) = [1, 1, size(residual_norm)]
    if (present(active)) extents(:, 5) = [size(active, 1), 1, size(active, 2)]
    if (present(active_inequalities)) extents(:, 6) = [size(active_inequalities, 1), 1, size(active_inequalities, 2)]
    call solve_batch_s(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  ! The columns of `extents` are the shapes of c, x, d, residual_norm, active and active_inequalities,
  ! each in three dimensions.
  subroutine solve_batch_s(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    use, intrinsic :: iso_c_binding, only: c_int8_t, c_loc
    integer, intent(in) :: extents(3, 6)
    real(c_float), intent(in) :: a(:, :, :), c(*)
    real(c_float), intent(inout) :: x(*)
    real(c_float), intent(in), optional :: b(:, :, :), d(*)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional, target :: residual_norm(*)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(*), active_inequalities(*)
    type(conlsq_batch_options) :: options
    type(conlsq_batch_results) :: results
    integer(c_int64_t), allocatable, target :: ranks(:)
    integer(c_int8_t), allocatable, target :: flags(:), ends(:), sides(:), row_sides(:)
    real(c_float), allocatable, target :: lowers(:, :), uppers(:, :), matrices(:, :, :), lows(:, :), highs(:, :)
    real(c_float) :: unused(1)
    real(c_float) :: no_weights(1)
    integer :: m, n, p, q, k, problems, status

    m = size(a, 1); n = size(a, 2); p = 0; q = 0; k = extents(2, 1); status = 0
    problems = extents(3, 2)
    if (present(b)) p = size(b, 1)
    if (present(g)) q = size(g, 1)
    call require(serves(size(a, 3)), 6, status)
    call require(extents(1, 1) == m .and. serves(extents(3, 1)), 9, status)
    call require(present(b) .or. .not. present(d), 12, status)
    if (present(b)) then
      call require(size(b, 2) == n .and. serves(size(b, 3)), 12, status)
      call require(extents(1, 3) == p .and. any(extents(2, 3) == [1, k]) .and. serves(extents(3, 3)), 15, status)
    end if
    call require(all(extents(:2, 2) == [n, k]), 18, status)
    if (present(weights)) call require(size(weights, 1) == m .and. serves(size(weights, 2)), 21, status)
    if (present(residual_norm)) call require(all(extents(2:, 4) == [k, problems]), 22, status)
    if (present(rank)) call require(size(rank) == problems, 22, status)
    if (present(consistent)) call require(size(consistent) == problems, 22, status)
    if (present(g)) call require(size(g, 2) == n .and. serves(size(g, 3)), 21, status)
    ! An empty temporary can look absent.
    call require(present(g) .or. problems == 0 .or. .not. (present(low) .or. present(high)), 21, status)
    if (present(converged)) call require(size(converged) == problems, 22, status)
    if (present(active)) call require(all(extents(:, 5) == [n, k, problems]), 22, status)
    if (present(active_inequalities)) call require(all(extents(:, 6) == [q, k, problems]), 22, status)
    if (status == 0) then
      allocate (ranks(merge(problems, 0, present(rank))), flags(merge(problems, 0, present(consistent))), &
        ends(merge(problems, 0, present(converged))), sides(merge(n*k*problems, 0, present(active))), &
        row_sides(merge(q*k*problems, 0, present(active_inequalities))), stat=status)
      if (status == 0 .and. present(g)) allocate (matrices(q, n, size(g, 3)), source=g, stat=status)
      if (status /= 0) status = no_memory
    end if
    call conlsq_batch_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
    call take_limits(n, lower, upper, lowers, uppers, options%lower, options%upper, options%bounds_stride)
    call take_limits(q, low, high, lows, highs, options%low, options%high, options%limits_stride)

    if (status == 0) then
      call conlsq_batch_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      if (present(rcond)) options%rcond = rcond
      if (present(residual_norm) .and. min(k, problems) > 0) results%residual_norms = c_loc(residual_norm(1))
      if (size(ranks) > 0) results%ranks = c_loc(ranks(1))
      if (size(flags) > 0) results%consistent = c_loc(flags(1))
      if (size(ends) > 0) results%converged = c_loc(ends(1))
      if (size(sides) > 0) results%active = c_loc(sides(1))
      if (size(row_sides) > 0) results%active_inequalities = c_loc(row_sides(1))
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (q > 0) then
        options%inequalities = q; options%ldg = q; options%g_stride = stride(q*n, size(g, 3))
        if (size(g) > 0) options%g = c_loc(matrices(1, 1, 1))
      end if
      if (present(weights)) then
        options%weights_stride = stride(m, size(weights, 2))
        call solve(weights, size(weights) > 0)
      else
        call solve(no_weights, .false.)
      end if
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(rank)) rank = int(ranks)
    if (present(consistent)) consistent = flags /= 0
    if (present(converged)) converged = ends /= 0
    if (present(active)) active(:size(sides)) = sides
    if (present(active_inequalities)) active_inequalities(:size(row_sides)) = row_sides
  contains
    ! Copies two lists of limits, so that they have one stride. A first extent of 1 serves all rows.
    subroutine take_limits(rows, first, second, first_copy, second_copy, first_address, second_address, between)
      integer, intent(in) :: rows
      real(c_float), intent(in), optional :: first(:, :), second(:, :)
      real(c_float), allocatable, intent(out), target :: first_copy(:, :), second_copy(:, :)
      type(c_ptr), intent(inout) :: first_address, second_address
      integer(c_int64_t), intent(inout) :: between
      integer :: extent

      extent = 1
      if (present(first)) extent = size(first, 2)
      if (present(second)) extent = max(extent, size(second, 2))
      between = stride(rows + 1, extent)
      if (present(first)) call take_list(rows, extent, first, first_copy, first_address)
      if (present(second)) call take_list(rows, extent, second, second_copy, second_address)
    end subroutine

    subroutine take_list(rows, extent, list, copy, address)
      integer, intent(in) :: rows, extent
      real(c_float), intent(in) :: list(:, :)
      real(c_float), allocatable, intent(out), target :: copy(:, :)
      type(c_ptr), intent(inout) :: address
      integer :: j

      call require(any(size(list, 1) == [1, rows]) .and. serves(size(list, 2)), 21, status)
      if (status /= 0 .or. problems == 0) return
      allocate (copy(rows + 1, extent), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      do j = 1, extent
        call point_to_list_s(address, copy(:, j), list(:, min(j, size(list, 2))))
      end do
      address = c_loc(copy(1, 1))
    end subroutine

    ! An array has a matrix for each problem, or one for all.
    logical function serves(extent)
      integer, intent(in) :: extent
      serves = extent == problems .or. extent == 1
    end function

    integer function stride(length, extent)
      integer, intent(in) :: length, extent
      stride = merge(0, length, extent == 1)
    end function

    ! The weights are contiguous here, and keep their address during the call.
    subroutine solve(w, has_weights)
      real(c_float), intent(in), target :: w(*)
      logical, intent(in) :: has_weights

      if (has_weights) options%weights = c_loc(w(1))
      if (present(b)) then
        call conlsq_slse_batch(m, n, p, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), b, max(1, p), stride(p*n, size(b, 3)), d, &
          merge(max(1, p), 0, extents(2, 3) == k), stride(p*extents(2, 3), extents(3, 3)), &
          x, max(1, n), n*k, options, results, status)
      else
        call conlsq_slse_batch(m, n, 0, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), unused, 1, 0, unused, 1, 0, x, max(1, n), n*k, options, results, status)
      end if
    end subroutine
  end subroutine

  ! The front for complex(c_float). Each form for a single right-hand side views its vectors as columns.

  subroutine lse_c(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    complex(c_float), intent(in) :: a(:, :), c(:, :)
    real(c_float), intent(in), optional :: weights(:)
    complex(c_float), intent(inout), target :: x(:, :)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    complex(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights)
  end subroutine

  subroutine lse_one_c(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    complex(c_float), intent(in) :: a(:, :)
    complex(c_float), intent(in), target :: c(:)
    real(c_float), intent(in), optional :: weights(:)
    complex(c_float), intent(inout), target :: x(:)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    complex(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    complex(c_float), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call solve_one_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, column, weights)
  end subroutine

  subroutine acc_solve_c(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    complex(c_float), intent(inout), target :: x(:, :)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    complex(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine acc_solve_one_c(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    complex(c_float), intent(inout), target :: x(:)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    complex(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom

    call solve_one_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine solve_one_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    complex(c_float), intent(in), optional :: a(:, :), c(:, :)
    real(c_float), intent(in), optional :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    complex(c_float), intent(inout), target :: x(:)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm
    complex(c_float), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    complex(c_float), pointer :: xs(:, :), ds(:, :), lambdas(:, :)
    real(c_float), pointer :: mus(:, :), nus(:, :), sigmas(:, :)
    integer, pointer :: sides(:, :), row_sides(:, :)
    logical, pointer :: flags(:, :)
    integer, allocatable :: counts(:)
    real(c_float) :: norms(1)

    ! A pointer that is not associated, and an array that is not allocated, stand for absent arguments.
    nullify (ds, lambdas, mus, nus, sigmas, sides, row_sides, flags)
    xs(1:size(x), 1:1) => x
    if (present(d)) ds(1:size(d), 1:1) => d
    if (present(multipliers)) lambdas(1:size(multipliers), 1:1) => multipliers
    if (present(inequality_multipliers)) mus(1:size(inequality_multipliers), 1:1) => inequality_multipliers
    if (present(bound_multipliers)) nus(1:size(bound_multipliers), 1:1) => bound_multipliers
    if (present(errors)) sigmas(1:size(errors), 1:1) => errors
    if (present(active)) sides(1:size(active), 1:1) => active
    if (present(active_inequalities)) row_sides(1:size(active_inequalities), 1:1) => active_inequalities
    if (present(undetermined)) flags(1:size(undetermined), 1:1) => undetermined
    if (present(degrees_of_freedom)) counts = [degrees_of_freedom]
    if (present(residual_norm)) norms = residual_norm
    call solve_c(xs, b, ds, rcond, norms, rank, constraint_rank, redundant, &
      consistent, lambdas, covariance, info, lower, upper, g, low, high, atol, max_iterations, &
      absolute_sigma, converged, suspect_row, sides, row_sides, mus, nus, sigmas, flags, counts, &
      a, c, weights, state)
    if (present(residual_norm)) residual_norm = norms(1)
    if (present(degrees_of_freedom)) degrees_of_freedom = counts(1)
  end subroutine

  ! Solves for the rows in `state` if it is present, and otherwise for a, c and the weights.
  subroutine solve_c(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    use, intrinsic :: iso_c_binding, only: c_loc
    complex(c_float), intent(in), optional :: a(:, :), c(:, :)
    real(c_float), intent(in), optional, target :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    complex(c_float), intent(inout), target :: x(:, :)
    complex(c_float), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_float), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_float), intent(inout), optional :: residual_norm(:)
    complex(c_float), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_float), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)
    complex(c_float), target :: unused(0, 0)
    complex(c_float), pointer :: bs(:, :), ds(:, :), lambdas(:, :), cov(:, :)
    real(c_float), target :: no_weights(0)
    real(c_float), pointer :: w(:)
    real(c_float), allocatable, target :: norms(:)
    real(c_float) :: threshold
    integer, allocatable :: rows(:)
    integer :: m, n, p, q, k, at(7), ranks(2), status, job
    logical :: has_limits, is_extended

    bs => unused; ds => unused; lambdas => unused; cov => unused; w => no_weights
    if (present(b)) bs => b
    if (present(d)) ds => d
    if (present(multipliers)) lambdas => multipliers
    if (present(covariance)) cov => covariance
    if (present(weights)) w => weights
    threshold = -1
    if (present(rcond)) threshold = rcond
    job = 1 + merge(1, 0, present(multipliers)) + merge(2, 0, present(covariance))
    m = 0; n = size(x, 1); p = size(bs, 1); q = 0; k = size(x, 2); status = 0
    if (.not. present(state)) then
      m = size(a, 1); n = size(a, 2); k = size(c, 2)
    end if
    if (present(g)) q = size(g, 1)
    has_limits = present(lower) .or. present(upper) .or. q > 0
    is_extended = any([present(lower), present(upper), present(g), present(low), present(high), present(atol), &
      present(max_iterations), present(absolute_sigma), present(converged), present(suspect_row), present(active), &
      present(active_inequalities), present(inequality_multipliers), present(bound_multipliers), present(errors), &
      present(undetermined), present(degrees_of_freedom), size(ds, 2) == 1 .and. k /= 1])

    ! The positions of b, d, x, the norms, lambda, cov and the options, in the routine underneath.
    at = merge([6, 8, 10, 13, 13, 13, 12], [7, 9, 12, 14, 18, 20, 0], is_extended)
    if (.not. present(state)) then
      at = at + merge(3, 5, is_extended)
      call require(size(c, 1) == m, merge(7, 9, is_extended), status)
      call require(size(w) == m .or. .not. present(weights), merge(15, 11, is_extended), status)
    end if
    call require(merge(size(bs, 2) == n, .not. present(d), present(b)), at(1), status)
    call require(merge(size(ds, 1) == p .and. any(size(ds, 2) == [1, k]), .not. present(b), present(d)), at(2), status)
    call require(all(shape(x) == [n, k]), at(3), status)
    if (present(residual_norm)) call require(size(residual_norm) == k, at(4), status)
    if (present(multipliers)) call require(all(shape(lambdas) == [p, k]), at(5), status)
    if (present(covariance)) call require(all(shape(cov) == [n, n*merge(k, 1, has_limits)]), at(6), status)
    if (status == 0) then
      allocate (norms(k + 1), rows(p), stat=status)
      if (status /= 0) status = no_memory
    end if

    if (status == 0 .and. is_extended) then
      call solve_extended(merge(k, 1, has_limits))
    else if (status == 0 .and. present(state)) then
      call conlsq_cacc_solve(jobs(job:job), n, p, k, state, size(state), bs, max(1, p), ds, &
        max(1, p), threshold, x, max(1, n), norms, ranks(1), ranks(2), rows, lambdas, max(1, p), &
        cov, max(1, n), status)
    else if (status == 0) then
      call conlsq_clse(merge('W', 'U', present(weights)), jobs(job:job), m, n, p, k, a, &
        max(1, m), c, max(1, m), w, bs, max(1, p), ds, max(1, p), threshold, x, max(1, n), norms, &
        ranks(1), ranks(2), rows, lambdas, max(1, p), cov, max(1, n), status)
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(residual_norm)) residual_norm = norms(:k)
    if (present(rank)) rank = ranks(1)
    if (present(constraint_rank)) constraint_rank = ranks(2)
    if (present(redundant)) redundant = rows(:p - ranks(2))
    if (present(consistent) .and. .not. is_extended) consistent = status == 0
  contains
    ! The structures point to contiguous copies, each of which has a spare element so that it has an address.
    subroutine solve_extended(sets)
      integer, intent(in) :: sets
      type(conlsq_lse_options) :: options
      type(conlsq_lse_results) :: results
      real(c_float), allocatable, target :: lists(:, :), matrix(:, :)
      complex(c_float), allocatable, target :: lambda(:), mu(:), nu(:), square(:)
      real(c_float), allocatable, target :: sigmas(:)
      integer(c_int64_t), allocatable, target :: dependent(:), sides(:), row_sides(:), flags(:), counts(:)

      if (present(lower)) call require(any(size(lower) == [1, n]), at(7), status)
      if (present(upper)) call require(any(size(upper) == [1, n]), at(7), status)
      if (present(g)) call require(size(g, 2) == n, at(7), status)
      if (present(low)) call require(present(g) .and. any(size(low) == [1, q]), at(7), status)
      if (present(high)) call require(present(g) .and. any(size(high) == [1, q]), at(7), status)
      if (present(active)) call require(all(shape(active) == [n, k]), at(4), status)
      if (present(active_inequalities)) call require(all(shape(active_inequalities) == [q, k]), at(4), status)
      if (present(inequality_multipliers)) call require(all(shape(inequality_multipliers) == [q, k]), at(4), status)
      if (present(bound_multipliers)) call require(all(shape(bound_multipliers) == [n, k]), at(4), status)
      if (present(errors)) call require(all(shape(errors) == [n, k]), at(4), status)
      if (present(undetermined)) call require(all(shape(undetermined) == [n, k]), at(4), status)
      if (present(degrees_of_freedom)) call require(size(degrees_of_freedom) == k, at(4), status)
      if (status /= 0) return
      allocate (lists(max(m, n, q) + 1, 5), matrix(q + 1, n + 1), lambda(size(lambdas) + 1), square(size(cov) + 1), &
        mu(room(present(inequality_multipliers), q)), nu(room(present(bound_multipliers), n)), &
        sigmas(room(present(errors), n)), dependent(p + 1), sides(room(present(active), n)), &
        row_sides(room(present(active_inequalities), q)), flags(room(present(undetermined), n) + n), counts(k + 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return

      call conlsq_lse_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
      options%rcond = threshold
      if (present(atol)) options%atol = atol
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (present(absolute_sigma)) options%absolute_sigma = merge(1, 0, absolute_sigma)
      call point_to_list_c(options%weights, lists(:, 1), weights)
      call point_to_list_c(options%lower, lists(:, 2), lower)
      call point_to_list_c(options%upper, lists(:, 3), upper)
      call point_to_list_c(options%low, lists(:, 4), low)
      call point_to_list_c(options%high, lists(:, 5), high)
      if (present(g)) matrix(:q, :n) = g
      options%inequalities = q; options%g = c_loc(matrix); options%ldg = q + 1

      call conlsq_lse_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      results%residual_norms = c_loc(norms); results%redundant = c_loc(dependent)
      if (present(multipliers)) results%multipliers = c_loc(lambda)
      if (present(covariance)) results%covariance = c_loc(square)
      if (present(active)) results%active = c_loc(sides)
      if (present(active_inequalities)) results%active_inequalities = c_loc(row_sides)
      if (present(inequality_multipliers)) results%inequality_multipliers = c_loc(mu)
      if (present(bound_multipliers)) results%bound_multipliers = c_loc(nu)
      if (present(errors)) results%errors = c_loc(sigmas)
      if (present(undetermined)) results%undetermined = c_loc(flags)
      if (present(degrees_of_freedom)) results%degrees_of_freedom = c_loc(counts)
      if (present(state)) then
        call conlsq_cacc_solvex(n, p, k, state, size(state), bs, max(1, p), ds, merge(0, max(1, p), size(ds, 2) == 1), &
          x, max(1, n), options, results, status)
      else
        call conlsq_clsex(m, n, p, k, a, max(1, m), c, max(1, m), bs, max(1, p), ds, &
          merge(0, max(1, p), size(ds, 2) == 1), x, max(1, n), options, results, status)
      end if
      if (status < 0 .or. status == no_memory) return

      ranks = int([results%rank, results%constraint_rank]); rows = int(dependent(:p))
      if (present(consistent)) consistent = results%consistent /= 0
      if (present(converged)) converged = results%converged /= 0
      if (present(suspect_row)) suspect_row = int(results%suspect_row)
      if (present(multipliers)) multipliers = reshape(lambda, [p, k])
      if (present(covariance)) covariance = reshape(square, shape(cov))
      if (present(active)) active = int(reshape(sides, [n, k]))
      if (present(active_inequalities)) active_inequalities = int(reshape(row_sides, [q, k]))
      if (present(inequality_multipliers)) inequality_multipliers = real(reshape(mu, [q, k]), kind(threshold))
      if (present(bound_multipliers)) bound_multipliers = real(reshape(nu, [n, k]), kind(threshold))
      if (present(errors)) errors = reshape(sigmas, [n, k])
      ! Without limits, the one set of statistics serves all right-hand sides.
      if (present(undetermined)) undetermined = reshape(flags(:n*sets), [n, k], pad=flags(:n*sets)) /= 0
      if (present(degrees_of_freedom)) degrees_of_freedom = &
        int(min(reshape(counts(:sets), [k], pad=counts(:sets)), int(huge(k), c_int64_t)))
    end subroutine

    integer function room(is_wanted, rows)
      logical, intent(in) :: is_wanted
      integer, intent(in) :: rows
      room = merge(rows*k, 0, is_wanted) + 1
    end function
  end subroutine

  ! Copies a list that is present, or repeats its only entry, and points to the copy.
  subroutine point_to_list_c(address, copy, list)
    use, intrinsic :: iso_c_binding, only: c_loc
    type(c_ptr), intent(inout) :: address
    real(c_float), intent(inout), target :: copy(:)
    real(c_float), intent(in), optional :: list(:)

    if (.not. present(list)) return
    if (size(list) == 1) copy = list(1)
    copy(:size(list)) = list
    address = c_loc(copy(1))
  end subroutine

  subroutine acc_add_c(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    complex(c_float), intent(in) :: a(:, :), c(:, :)
    real(c_float), intent(in), optional, target :: weights(:)
    integer, intent(out), optional :: info
    real(c_float), target :: no_weights(0)
    real(c_float), pointer :: w(:)
    integer(c_int64_t) :: length(1)
    integer :: m, n, k, status
    logical :: is_new

    is_new = .not. allocated(state)
    w => no_weights
    if (present(weights)) w => weights
    m = size(a, 1); n = size(a, 2); k = size(c, 2); status = 0
    call require(size(c, 1) == m, 7, status)
    call require(size(w) == m .or. .not. present(weights), 9, status)
    if (status == 0 .and. is_new) then
      call conlsq_cacc_init(n, k, length, -1, status)
      if (status == 0 .and. length(1) <= huge(m)) allocate (state(length(1)), stat=status)
      if (allocated(state)) call conlsq_cacc_init(n, k, state, size(state), status)
      if (.not. allocated(state)) status = no_memory
    end if
    if (status == 0) call conlsq_cacc_add(merge('W', 'U', present(weights)), m, n, k, a, &
      max(1, m), c, max(1, m), w, state, size(state), status)
    if (status /= 0 .and. is_new .and. allocated(state)) deallocate (state)
    call report(status, info)
  end subroutine

  subroutine acc_add_one_c(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    complex(c_float), intent(in) :: a(:, :)
    complex(c_float), intent(in), target :: c(:)
    real(c_float), intent(in), optional :: weights(:)
    integer, intent(out), optional :: info
    complex(c_float), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call acc_add_c(state, a, column, weights, info)
  end subroutine

  ! The front for a batch in complex(c_float). The last dimension of each array is that of the problems.

  subroutine batch_c(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    complex(c_float), intent(in) :: a(:, :, :), c(:, :, :)
    complex(c_float), intent(inout) :: x(:, :, :)
    complex(c_float), intent(in), optional :: b(:, :, :), d(:, :, :)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional :: residual_norm(:, :)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :, :), active_inequalities(:, :, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = shape(c)
    extents(:, 2) = shape(x)
    if (present(d)) extents(:, 3) = shape(d)
    if (present(residual_norm)) extents(:, 4) = [1, shape(residual_norm)]
    if (present(active)) extents(:, 5) = shape(active)
    if (present(active_inequalities)) extents(:, 6) = shape(active_inequalities)
    call solve_batch_c(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  subroutine batch_one_c(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    complex(c_float), intent(in) :: a(:, :, :), c(:, :)
    complex(c_float), intent(inout) :: x(:, :)
    complex(c_float), intent(in), optional :: b(:, :, :), d(:, :)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional :: residual_norm(:)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :), active_inequalities(:, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = [size(c, 1), 1, size(c, 2)]
    extents(:, 2) = [size(x, 1), 1, size(x, 2)]
    if (present(d)) extents(:, 3) = [size(d, 1), 1, size(d, 2)]
    if (present(residual_norm)) extents(:, 4) = [1, 1, size(residual_norm)]
    if (present(active)) extents(:, 5) = [size(active, 1), 1, size(active, 2)]
    if (present(active_inequalities)) extents(:, 6) = [size(active_inequalities, 1), 1, size(active_inequalities, 2)]
    call solve_batch_c(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  ! The columns of `extents` are the shapes of c, x, d, residual_norm, active and active_inequalities,
  ! each in three dimensions.
  subroutine solve_batch_c(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    use, intrinsic :: iso_c_binding, only: c_int8_t, c_loc
    integer, intent(in) :: extents(3, 6)
    complex(c_float), intent(in) :: a(:, :, :), c(*)
    complex(c_float), intent(inout) :: x(*)
    complex(c_float), intent(in), optional :: b(:, :, :), d(*)
    real(c_float), intent(in), optional :: weights(:, :), rcond
    real(c_float), intent(inout), optional, target :: residual_norm(*)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_float), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(*), active_inequalities(*)
    type(conlsq_batch_options) :: options
    type(conlsq_batch_results) :: results
    integer(c_int64_t), allocatable, target :: ranks(:)
    integer(c_int8_t), allocatable, target :: flags(:), ends(:), sides(:), row_sides(:)
    real(c_float), allocatable, target :: lowers(:, :), uppers(:, :), matrices(:, :, :), lows(:, :), highs(:, :)
    complex(c_float) :: unused(1)
    real(c_float) :: no_weights(1)
    integer :: m, n, p, q, k, problems, status

    m = size(a, 1); n = size(a, 2); p = 0; q = 0; k = extents(2, 1); status = 0
    problems = extents(3, 2)
    if (present(b)) p = size(b, 1)
    if (present(g)) q = size(g, 1)
    call require(serves(size(a, 3)), 6, status)
    call require(extents(1, 1) == m .and. serves(extents(3, 1)), 9, status)
    call require(present(b) .or. .not. present(d), 12, status)
    if (present(b)) then
      call require(size(b, 2) == n .and. serves(size(b, 3)), 12, status)
      call require(extents(1, 3) == p .and. any(extents(2, 3) == [1, k]) .and. serves(extents(3, 3)), 15, status)
    end if
    call require(all(extents(:2, 2) == [n, k]), 18, status)
    if (present(weights)) call require(size(weights, 1) == m .and. serves(size(weights, 2)), 21, status)
    if (present(residual_norm)) call require(all(extents(2:, 4) == [k, problems]), 22, status)
    if (present(rank)) call require(size(rank) == problems, 22, status)
    if (present(consistent)) call require(size(consistent) == problems, 22, status)
    if (present(g)) call require(size(g, 2) == n .and. serves(size(g, 3)), 21, status)
    ! An empty temporary can look absent.
    call require(present(g) .or. problems == 0 .or. .not. (present(low) .or. present(high)), 21, status)
    if (present(converged)) call require(size(converged) == problems, 22, status)
    if (present(active)) call require(all(extents(:, 5) == [n, k, problems]), 22, status)
    if (present(active_inequalities)) call require(all(extents(:, 6) == [q, k, problems]), 22, status)
    if (status == 0) then
      allocate (ranks(merge(problems, 0, present(rank))), flags(merge(problems, 0, present(consistent))), &
        ends(merge(problems, 0, present(converged))), sides(merge(n*k*problems, 0, present(active))), &
        row_sides(merge(q*k*problems, 0, present(active_inequalities))), stat=status)
      if (status == 0 .and. present(g)) allocate (matrices(q, n, size(g, 3)), source=g, stat=status)
      if (status /= 0) status = no_memory
    end if
    call conlsq_batch_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
    call take_limits(n, lower, upper, lowers, uppers, options%lower, options%upper, options%bounds_stride)
    call take_limits(q, low, high, lows, highs, options%low, options%high, options%limits_stride)

    if (status == 0) then
      call conlsq_batch_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      if (present(rcond)) options%rcond = rcond
      if (present(residual_norm) .and. min(k, problems) > 0) results%residual_norms = c_loc(residual_norm(1))
      if (size(ranks) > 0) results%ranks = c_loc(ranks(1))
      if (size(flags) > 0) results%consistent = c_loc(flags(1))
      if (size(ends) > 0) results%converged = c_loc(ends(1))
      if (size(sides) > 0) results%active = c_loc(sides(1))
      if (size(row_sides) > 0) results%active_inequalities = c_loc(row_sides(1))
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (q > 0) then
        options%inequalities = q; options%ldg = q; options%g_stride = stride(q*n, size(g, 3))
        if (size(g) > 0) options%g = c_loc(matrices(1, 1, 1))
      end if
      if (present(weights)) then
        options%weights_stride = stride(m, size(weights, 2))
        call solve(weights, size(weights) > 0)
      else
        call solve(no_weights, .false.)
      end if
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(rank)) rank = int(ranks)
    if (present(consistent)) consistent = flags /= 0
    if (present(converged)) converged = ends /= 0
    if (present(active)) active(:size(sides)) = sides
    if (present(active_inequalities)) active_inequalities(:size(row_sides)) = row_sides
  contains
    ! Copies two lists of limits, so that they have one stride. A first extent of 1 serves all rows.
    subroutine take_limits(rows, first, second, first_copy, second_copy, first_address, second_address, between)
      integer, intent(in) :: rows
      real(c_float), intent(in), optional :: first(:, :), second(:, :)
      real(c_float), allocatable, intent(out), target :: first_copy(:, :), second_copy(:, :)
      type(c_ptr), intent(inout) :: first_address, second_address
      integer(c_int64_t), intent(inout) :: between
      integer :: extent

      extent = 1
      if (present(first)) extent = size(first, 2)
      if (present(second)) extent = max(extent, size(second, 2))
      between = stride(rows + 1, extent)
      if (present(first)) call take_list(rows, extent, first, first_copy, first_address)
      if (present(second)) call take_list(rows, extent, second, second_copy, second_address)
    end subroutine

    subroutine take_list(rows, extent, list, copy, address)
      integer, intent(in) :: rows, extent
      real(c_float), intent(in) :: list(:, :)
      real(c_float), allocatable, intent(out), target :: copy(:, :)
      type(c_ptr), intent(inout) :: address
      integer :: j

      call require(any(size(list, 1) == [1, rows]) .and. serves(size(list, 2)), 21, status)
      if (status /= 0 .or. problems == 0) return
      allocate (copy(rows + 1, extent), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      do j = 1, extent
        call point_to_list_c(address, copy(:, j), list(:, min(j, size(list, 2))))
      end do
      address = c_loc(copy(1, 1))
    end subroutine

    ! An array has a matrix for each problem, or one for all.
    logical function serves(extent)
      integer, intent(in) :: extent
      serves = extent == problems .or. extent == 1
    end function

    integer function stride(length, extent)
      integer, intent(in) :: length, extent
      stride = merge(0, length, extent == 1)
    end function

    ! The weights are contiguous here, and keep their address during the call.
    subroutine solve(w, has_weights)
      real(c_float), intent(in), target :: w(*)
      logical, intent(in) :: has_weights

      if (has_weights) options%weights = c_loc(w(1))
      if (present(b)) then
        call conlsq_clse_batch(m, n, p, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), b, max(1, p), stride(p*n, size(b, 3)), d, &
          merge(max(1, p), 0, extents(2, 3) == k), stride(p*extents(2, 3), extents(3, 3)), &
          x, max(1, n), n*k, options, results, status)
      else
        call conlsq_clse_batch(m, n, 0, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), unused, 1, 0, unused, 1, 0, x, max(1, n), n*k, options, results, status)
      end if
    end subroutine
  end subroutine

  ! The front for complex(c_double). Each form for a single right-hand side views its vectors as columns.

  subroutine lse_z(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    complex(c_double), intent(in) :: a(:, :), c(:, :)
    real(c_double), intent(in), optional :: weights(:)
    complex(c_double), intent(inout), target :: x(:, :)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    complex(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights)
  end subroutine

  subroutine lse_one_z(a, c, x, b, d, weights, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    complex(c_double), intent(in) :: a(:, :)
    complex(c_double), intent(in), target :: c(:)
    real(c_double), intent(in), optional :: weights(:)
    complex(c_double), intent(inout), target :: x(:)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    complex(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    complex(c_double), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call solve_one_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, column, weights)
  end subroutine

  subroutine acc_solve_z(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    complex(c_double), intent(inout), target :: x(:, :)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    complex(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)

    call solve_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine acc_solve_one_z(state, x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom)
    integer(c_int64_t), intent(in) :: state(:)
    complex(c_double), intent(inout), target :: x(:)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    complex(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom

    call solve_one_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, state=state)
  end subroutine

  subroutine solve_one_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    complex(c_double), intent(in), optional :: a(:, :), c(:, :)
    real(c_double), intent(in), optional :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    complex(c_double), intent(inout), target :: x(:)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm
    complex(c_double), intent(inout), optional, target :: multipliers(:), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:), bound_multipliers(:), errors(:)
    integer, intent(inout), optional, target :: active(:), active_inequalities(:)
    logical, intent(inout), optional, target :: undetermined(:)
    integer, intent(inout), optional :: degrees_of_freedom
    complex(c_double), pointer :: xs(:, :), ds(:, :), lambdas(:, :)
    real(c_double), pointer :: mus(:, :), nus(:, :), sigmas(:, :)
    integer, pointer :: sides(:, :), row_sides(:, :)
    logical, pointer :: flags(:, :)
    integer, allocatable :: counts(:)
    real(c_double) :: norms(1)

    ! A pointer that is not associated, and an array that is not allocated, stand for absent arguments.
    nullify (ds, lambdas, mus, nus, sigmas, sides, row_sides, flags)
    xs(1:size(x), 1:1) => x
    if (present(d)) ds(1:size(d), 1:1) => d
    if (present(multipliers)) lambdas(1:size(multipliers), 1:1) => multipliers
    if (present(inequality_multipliers)) mus(1:size(inequality_multipliers), 1:1) => inequality_multipliers
    if (present(bound_multipliers)) nus(1:size(bound_multipliers), 1:1) => bound_multipliers
    if (present(errors)) sigmas(1:size(errors), 1:1) => errors
    if (present(active)) sides(1:size(active), 1:1) => active
    if (present(active_inequalities)) row_sides(1:size(active_inequalities), 1:1) => active_inequalities
    if (present(undetermined)) flags(1:size(undetermined), 1:1) => undetermined
    if (present(degrees_of_freedom)) counts = [degrees_of_freedom]
    if (present(residual_norm)) norms = residual_norm
    call solve_z(xs, b, ds, rcond, norms, rank, constraint_rank, redundant, &
      consistent, lambdas, covariance, info, lower, upper, g, low, high, atol, max_iterations, &
      absolute_sigma, converged, suspect_row, sides, row_sides, mus, nus, sigmas, flags, counts, &
      a, c, weights, state)
    if (present(residual_norm)) residual_norm = norms(1)
    if (present(degrees_of_freedom)) degrees_of_freedom = counts(1)
  end subroutine

  ! Solves for the rows in `state` if it is present, and otherwise for a, c and the weights.
  subroutine solve_z(x, b, d, &
      rcond, residual_norm, rank, constraint_rank, redundant, consistent, multipliers, covariance, info, &
      lower, upper, g, low, high, atol, max_iterations, absolute_sigma, converged, suspect_row, active, &
      active_inequalities, inequality_multipliers, bound_multipliers, errors, undetermined, &
      degrees_of_freedom, a, c, weights, state)
    use, intrinsic :: iso_c_binding, only: c_loc
    complex(c_double), intent(in), optional :: a(:, :), c(:, :)
    real(c_double), intent(in), optional, target :: weights(:)
    integer(c_int64_t), intent(in), optional :: state(:)
    complex(c_double), intent(inout), target :: x(:, :)
    complex(c_double), intent(in), optional, target :: b(:, :), d(:, :)
    real(c_double), intent(in), optional :: rcond, lower(:), upper(:), g(:, :), low(:), high(:), atol
    integer, intent(in), optional :: max_iterations
    logical, intent(in), optional :: absolute_sigma
    integer, intent(out), optional :: rank, constraint_rank, suspect_row, info
    integer, allocatable, intent(out), optional :: redundant(:)
    logical, intent(out), optional :: consistent, converged
    real(c_double), intent(inout), optional :: residual_norm(:)
    complex(c_double), intent(inout), optional, target :: multipliers(:, :), covariance(:, :)
    real(c_double), intent(inout), optional, target :: inequality_multipliers(:, :), bound_multipliers(:, :), errors(:, :)
    integer, intent(inout), optional, target :: active(:, :), active_inequalities(:, :)
    logical, intent(inout), optional, target :: undetermined(:, :)
    integer, intent(inout), optional :: degrees_of_freedom(:)
    complex(c_double), target :: unused(0, 0)
    complex(c_double), pointer :: bs(:, :), ds(:, :), lambdas(:, :), cov(:, :)
    real(c_double), target :: no_weights(0)
    real(c_double), pointer :: w(:)
    real(c_double), allocatable, target :: norms(:)
    real(c_double) :: threshold
    integer, allocatable :: rows(:)
    integer :: m, n, p, q, k, at(7), ranks(2), status, job
    logical :: has_limits, is_extended

    bs => unused; ds => unused; lambdas => unused; cov => unused; w => no_weights
    if (present(b)) bs => b
    if (present(d)) ds => d
    if (present(multipliers)) lambdas => multipliers
    if (present(covariance)) cov => covariance
    if (present(weights)) w => weights
    threshold = -1
    if (present(rcond)) threshold = rcond
    job = 1 + merge(1, 0, present(multipliers)) + merge(2, 0, present(covariance))
    m = 0; n = size(x, 1); p = size(bs, 1); q = 0; k = size(x, 2); status = 0
    if (.not. present(state)) then
      m = size(a, 1); n = size(a, 2); k = size(c, 2)
    end if
    if (present(g)) q = size(g, 1)
    has_limits = present(lower) .or. present(upper) .or. q > 0
    is_extended = any([present(lower), present(upper), present(g), present(low), present(high), present(atol), &
      present(max_iterations), present(absolute_sigma), present(converged), present(suspect_row), present(active), &
      present(active_inequalities), present(inequality_multipliers), present(bound_multipliers), present(errors), &
      present(undetermined), present(degrees_of_freedom), size(ds, 2) == 1 .and. k /= 1])

    ! The positions of b, d, x, the norms, lambda, cov and the options, in the routine underneath.
    at = merge([6, 8, 10, 13, 13, 13, 12], [7, 9, 12, 14, 18, 20, 0], is_extended)
    if (.not. present(state)) then
      at = at + merge(3, 5, is_extended)
      call require(size(c, 1) == m, merge(7, 9, is_extended), status)
      call require(size(w) == m .or. .not. present(weights), merge(15, 11, is_extended), status)
    end if
    call require(merge(size(bs, 2) == n, .not. present(d), present(b)), at(1), status)
    call require(merge(size(ds, 1) == p .and. any(size(ds, 2) == [1, k]), .not. present(b), present(d)), at(2), status)
    call require(all(shape(x) == [n, k]), at(3), status)
    if (present(residual_norm)) call require(size(residual_norm) == k, at(4), status)
    if (present(multipliers)) call require(all(shape(lambdas) == [p, k]), at(5), status)
    if (present(covariance)) call require(all(shape(cov) == [n, n*merge(k, 1, has_limits)]), at(6), status)
    if (status == 0) then
      allocate (norms(k + 1), rows(p), stat=status)
      if (status /= 0) status = no_memory
    end if

    if (status == 0 .and. is_extended) then
      call solve_extended(merge(k, 1, has_limits))
    else if (status == 0 .and. present(state)) then
      call conlsq_zacc_solve(jobs(job:job), n, p, k, state, size(state), bs, max(1, p), ds, &
        max(1, p), threshold, x, max(1, n), norms, ranks(1), ranks(2), rows, lambdas, max(1, p), &
        cov, max(1, n), status)
    else if (status == 0) then
      call conlsq_zlse(merge('W', 'U', present(weights)), jobs(job:job), m, n, p, k, a, &
        max(1, m), c, max(1, m), w, bs, max(1, p), ds, max(1, p), threshold, x, max(1, n), norms, &
        ranks(1), ranks(2), rows, lambdas, max(1, p), cov, max(1, n), status)
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(residual_norm)) residual_norm = norms(:k)
    if (present(rank)) rank = ranks(1)
    if (present(constraint_rank)) constraint_rank = ranks(2)
    if (present(redundant)) redundant = rows(:p - ranks(2))
    if (present(consistent) .and. .not. is_extended) consistent = status == 0
  contains
    ! The structures point to contiguous copies, each of which has a spare element so that it has an address.
    subroutine solve_extended(sets)
      integer, intent(in) :: sets
      type(conlsq_lse_options) :: options
      type(conlsq_lse_results) :: results
      real(c_double), allocatable, target :: lists(:, :), matrix(:, :)
      complex(c_double), allocatable, target :: lambda(:), mu(:), nu(:), square(:)
      real(c_double), allocatable, target :: sigmas(:)
      integer(c_int64_t), allocatable, target :: dependent(:), sides(:), row_sides(:), flags(:), counts(:)

      if (present(lower)) call require(any(size(lower) == [1, n]), at(7), status)
      if (present(upper)) call require(any(size(upper) == [1, n]), at(7), status)
      if (present(g)) call require(size(g, 2) == n, at(7), status)
      if (present(low)) call require(present(g) .and. any(size(low) == [1, q]), at(7), status)
      if (present(high)) call require(present(g) .and. any(size(high) == [1, q]), at(7), status)
      if (present(active)) call require(all(shape(active) == [n, k]), at(4), status)
      if (present(active_inequalities)) call require(all(shape(active_inequalities) == [q, k]), at(4), status)
      if (present(inequality_multipliers)) call require(all(shape(inequality_multipliers) == [q, k]), at(4), status)
      if (present(bound_multipliers)) call require(all(shape(bound_multipliers) == [n, k]), at(4), status)
      if (present(errors)) call require(all(shape(errors) == [n, k]), at(4), status)
      if (present(undetermined)) call require(all(shape(undetermined) == [n, k]), at(4), status)
      if (present(degrees_of_freedom)) call require(size(degrees_of_freedom) == k, at(4), status)
      if (status /= 0) return
      allocate (lists(max(m, n, q) + 1, 5), matrix(q + 1, n + 1), lambda(size(lambdas) + 1), square(size(cov) + 1), &
        mu(room(present(inequality_multipliers), q)), nu(room(present(bound_multipliers), n)), &
        sigmas(room(present(errors), n)), dependent(p + 1), sides(room(present(active), n)), &
        row_sides(room(present(active_inequalities), q)), flags(room(present(undetermined), n) + n), counts(k + 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return

      call conlsq_lse_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
      options%rcond = threshold
      if (present(atol)) options%atol = atol
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (present(absolute_sigma)) options%absolute_sigma = merge(1, 0, absolute_sigma)
      call point_to_list_z(options%weights, lists(:, 1), weights)
      call point_to_list_z(options%lower, lists(:, 2), lower)
      call point_to_list_z(options%upper, lists(:, 3), upper)
      call point_to_list_z(options%low, lists(:, 4), low)
      call point_to_list_z(options%high, lists(:, 5), high)
      if (present(g)) matrix(:q, :n) = g
      options%inequalities = q; options%g = c_loc(matrix); options%ldg = q + 1

      call conlsq_lse_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      results%residual_norms = c_loc(norms); results%redundant = c_loc(dependent)
      if (present(multipliers)) results%multipliers = c_loc(lambda)
      if (present(covariance)) results%covariance = c_loc(square)
      if (present(active)) results%active = c_loc(sides)
      if (present(active_inequalities)) results%active_inequalities = c_loc(row_sides)
      if (present(inequality_multipliers)) results%inequality_multipliers = c_loc(mu)
      if (present(bound_multipliers)) results%bound_multipliers = c_loc(nu)
      if (present(errors)) results%errors = c_loc(sigmas)
      if (present(undetermined)) results%undetermined = c_loc(flags)
      if (present(degrees_of_freedom)) results%degrees_of_freedom = c_loc(counts)
      if (present(state)) then
        call conlsq_zacc_solvex(n, p, k, state, size(state), bs, max(1, p), ds, merge(0, max(1, p), size(ds, 2) == 1), &
          x, max(1, n), options, results, status)
      else
        call conlsq_zlsex(m, n, p, k, a, max(1, m), c, max(1, m), bs, max(1, p), ds, &
          merge(0, max(1, p), size(ds, 2) == 1), x, max(1, n), options, results, status)
      end if
      if (status < 0 .or. status == no_memory) return

      ranks = int([results%rank, results%constraint_rank]); rows = int(dependent(:p))
      if (present(consistent)) consistent = results%consistent /= 0
      if (present(converged)) converged = results%converged /= 0
      if (present(suspect_row)) suspect_row = int(results%suspect_row)
      if (present(multipliers)) multipliers = reshape(lambda, [p, k])
      if (present(covariance)) covariance = reshape(square, shape(cov))
      if (present(active)) active = int(reshape(sides, [n, k]))
      if (present(active_inequalities)) active_inequalities = int(reshape(row_sides, [q, k]))
      if (present(inequality_multipliers)) inequality_multipliers = real(reshape(mu, [q, k]), kind(threshold))
      if (present(bound_multipliers)) bound_multipliers = real(reshape(nu, [n, k]), kind(threshold))
      if (present(errors)) errors = reshape(sigmas, [n, k])
      ! Without limits, the one set of statistics serves all right-hand sides.
      if (present(undetermined)) undetermined = reshape(flags(:n*sets), [n, k], pad=flags(:n*sets)) /= 0
      if (present(degrees_of_freedom)) degrees_of_freedom = &
        int(min(reshape(counts(:sets), [k], pad=counts(:sets)), int(huge(k), c_int64_t)))
    end subroutine

    integer function room(is_wanted, rows)
      logical, intent(in) :: is_wanted
      integer, intent(in) :: rows
      room = merge(rows*k, 0, is_wanted) + 1
    end function
  end subroutine

  ! Copies a list that is present, or repeats its only entry, and points to the copy.
  subroutine point_to_list_z(address, copy, list)
    use, intrinsic :: iso_c_binding, only: c_loc
    type(c_ptr), intent(inout) :: address
    real(c_double), intent(inout), target :: copy(:)
    real(c_double), intent(in), optional :: list(:)

    if (.not. present(list)) return
    if (size(list) == 1) copy = list(1)
    copy(:size(list)) = list
    address = c_loc(copy(1))
  end subroutine

  subroutine acc_add_z(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    complex(c_double), intent(in) :: a(:, :), c(:, :)
    real(c_double), intent(in), optional, target :: weights(:)
    integer, intent(out), optional :: info
    real(c_double), target :: no_weights(0)
    real(c_double), pointer :: w(:)
    integer(c_int64_t) :: length(1)
    integer :: m, n, k, status
    logical :: is_new

    is_new = .not. allocated(state)
    w => no_weights
    if (present(weights)) w => weights
    m = size(a, 1); n = size(a, 2); k = size(c, 2); status = 0
    call require(size(c, 1) == m, 7, status)
    call require(size(w) == m .or. .not. present(weights), 9, status)
    if (status == 0 .and. is_new) then
      call conlsq_zacc_init(n, k, length, -1, status)
      if (status == 0 .and. length(1) <= huge(m)) allocate (state(length(1)), stat=status)
      if (allocated(state)) call conlsq_zacc_init(n, k, state, size(state), status)
      if (.not. allocated(state)) status = no_memory
    end if
    if (status == 0) call conlsq_zacc_add(merge('W', 'U', present(weights)), m, n, k, a, &
      max(1, m), c, max(1, m), w, state, size(state), status)
    if (status /= 0 .and. is_new .and. allocated(state)) deallocate (state)
    call report(status, info)
  end subroutine

  subroutine acc_add_one_z(state, a, c, weights, info)
    integer(c_int64_t), allocatable, intent(inout) :: state(:)
    complex(c_double), intent(in) :: a(:, :)
    complex(c_double), intent(in), target :: c(:)
    real(c_double), intent(in), optional :: weights(:)
    integer, intent(out), optional :: info
    complex(c_double), pointer :: column(:, :)

    column(1:size(c), 1:1) => c
    call acc_add_z(state, a, column, weights, info)
  end subroutine

  ! The front for a batch in complex(c_double). The last dimension of each array is that of the problems.

  subroutine batch_z(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    complex(c_double), intent(in) :: a(:, :, :), c(:, :, :)
    complex(c_double), intent(inout) :: x(:, :, :)
    complex(c_double), intent(in), optional :: b(:, :, :), d(:, :, :)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional :: residual_norm(:, :)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :, :), active_inequalities(:, :, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = shape(c)
    extents(:, 2) = shape(x)
    if (present(d)) extents(:, 3) = shape(d)
    if (present(residual_norm)) extents(:, 4) = [1, shape(residual_norm)]
    if (present(active)) extents(:, 5) = shape(active)
    if (present(active_inequalities)) extents(:, 6) = shape(active_inequalities)
    call solve_batch_z(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  subroutine batch_one_z(a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    complex(c_double), intent(in) :: a(:, :, :), c(:, :)
    complex(c_double), intent(inout) :: x(:, :)
    complex(c_double), intent(in), optional :: b(:, :, :), d(:, :)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional :: residual_norm(:)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(:, :), active_inequalities(:, :)
    integer :: extents(3, 6)

    extents = -1
    extents(:, 1) = [size(c, 1), 1, size(c, 2)]
    extents(:, 2) = [size(x, 1), 1, size(x, 2)]
    if (present(d)) extents(:, 3) = [size(d, 1), 1, size(d, 2)]
    if (present(residual_norm)) extents(:, 4) = [1, 1, size(residual_norm)]
    if (present(active)) extents(:, 5) = [size(active, 1), 1, size(active, 2)]
    if (present(active_inequalities)) extents(:, 6) = [size(active_inequalities, 1), 1, size(active_inequalities, 2)]
    call solve_batch_z(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
  end subroutine

  ! The columns of `extents` are the shapes of c, x, d, residual_norm, active and active_inequalities,
  ! each in three dimensions.
  subroutine solve_batch_z(extents, a, c, x, b, d, weights, rcond, residual_norm, rank, consistent, info, &
      lower, upper, g, low, high, max_iterations, converged, active, active_inequalities)
    use, intrinsic :: iso_c_binding, only: c_int8_t, c_loc
    integer, intent(in) :: extents(3, 6)
    complex(c_double), intent(in) :: a(:, :, :), c(*)
    complex(c_double), intent(inout) :: x(*)
    complex(c_double), intent(in), optional :: b(:, :, :), d(*)
    real(c_double), intent(in), optional :: weights(:, :), rcond
    real(c_double), intent(inout), optional, target :: residual_norm(*)
    integer, intent(inout), optional :: rank(:)
    logical, intent(inout), optional :: consistent(:)
    integer, intent(out), optional :: info
    real(c_double), intent(in), optional :: lower(:, :), upper(:, :), g(:, :, :), low(:, :), high(:, :)
    integer, intent(in), optional :: max_iterations
    logical, intent(inout), optional :: converged(:)
    integer, intent(inout), optional :: active(*), active_inequalities(*)
    type(conlsq_batch_options) :: options
    type(conlsq_batch_results) :: results
    integer(c_int64_t), allocatable, target :: ranks(:)
    integer(c_int8_t), allocatable, target :: flags(:), ends(:), sides(:), row_sides(:)
    real(c_double), allocatable, target :: lowers(:, :), uppers(:, :), matrices(:, :, :), lows(:, :), highs(:, :)
    complex(c_double) :: unused(1)
    real(c_double) :: no_weights(1)
    integer :: m, n, p, q, k, problems, status

    m = size(a, 1); n = size(a, 2); p = 0; q = 0; k = extents(2, 1); status = 0
    problems = extents(3, 2)
    if (present(b)) p = size(b, 1)
    if (present(g)) q = size(g, 1)
    call require(serves(size(a, 3)), 6, status)
    call require(extents(1, 1) == m .and. serves(extents(3, 1)), 9, status)
    call require(present(b) .or. .not. present(d), 12, status)
    if (present(b)) then
      call require(size(b, 2) == n .and. serves(size(b, 3)), 12, status)
      call require(extents(1, 3) == p .and. any(extents(2, 3) == [1, k]) .and. serves(extents(3, 3)), 15, status)
    end if
    call require(all(extents(:2, 2) == [n, k]), 18, status)
    if (present(weights)) call require(size(weights, 1) == m .and. serves(size(weights, 2)), 21, status)
    if (present(residual_norm)) call require(all(extents(2:, 4) == [k, problems]), 22, status)
    if (present(rank)) call require(size(rank) == problems, 22, status)
    if (present(consistent)) call require(size(consistent) == problems, 22, status)
    if (present(g)) call require(size(g, 2) == n .and. serves(size(g, 3)), 21, status)
    ! An empty temporary can look absent.
    call require(present(g) .or. problems == 0 .or. .not. (present(low) .or. present(high)), 21, status)
    if (present(converged)) call require(size(converged) == problems, 22, status)
    if (present(active)) call require(all(extents(:, 5) == [n, k, problems]), 22, status)
    if (present(active_inequalities)) call require(all(extents(:, 6) == [q, k, problems]), 22, status)
    if (status == 0) then
      allocate (ranks(merge(problems, 0, present(rank))), flags(merge(problems, 0, present(consistent))), &
        ends(merge(problems, 0, present(converged))), sides(merge(n*k*problems, 0, present(active))), &
        row_sides(merge(q*k*problems, 0, present(active_inequalities))), stat=status)
      if (status == 0 .and. present(g)) allocate (matrices(q, n, size(g, 3)), source=g, stat=status)
      if (status /= 0) status = no_memory
    end if
    call conlsq_batch_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
    call take_limits(n, lower, upper, lowers, uppers, options%lower, options%upper, options%bounds_stride)
    call take_limits(q, low, high, lows, highs, options%low, options%high, options%limits_stride)

    if (status == 0) then
      call conlsq_batch_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
      if (present(rcond)) options%rcond = rcond
      if (present(residual_norm) .and. min(k, problems) > 0) results%residual_norms = c_loc(residual_norm(1))
      if (size(ranks) > 0) results%ranks = c_loc(ranks(1))
      if (size(flags) > 0) results%consistent = c_loc(flags(1))
      if (size(ends) > 0) results%converged = c_loc(ends(1))
      if (size(sides) > 0) results%active = c_loc(sides(1))
      if (size(row_sides) > 0) results%active_inequalities = c_loc(row_sides(1))
      if (present(max_iterations)) options%max_iterations = max_iterations
      if (q > 0) then
        options%inequalities = q; options%ldg = q; options%g_stride = stride(q*n, size(g, 3))
        if (size(g) > 0) options%g = c_loc(matrices(1, 1, 1))
      end if
      if (present(weights)) then
        options%weights_stride = stride(m, size(weights, 2))
        call solve(weights, size(weights) > 0)
      else
        call solve(no_weights, .false.)
      end if
    end if
    call report(status, info)
    if (status < 0 .or. status == no_memory) return
    if (present(rank)) rank = int(ranks)
    if (present(consistent)) consistent = flags /= 0
    if (present(converged)) converged = ends /= 0
    if (present(active)) active(:size(sides)) = sides
    if (present(active_inequalities)) active_inequalities(:size(row_sides)) = row_sides
  contains
    ! Copies two lists of limits, so that they have one stride. A first extent of 1 serves all rows.
    subroutine take_limits(rows, first, second, first_copy, second_copy, first_address, second_address, between)
      integer, intent(in) :: rows
      real(c_double), intent(in), optional :: first(:, :), second(:, :)
      real(c_double), allocatable, intent(out), target :: first_copy(:, :), second_copy(:, :)
      type(c_ptr), intent(inout) :: first_address, second_address
      integer(c_int64_t), intent(inout) :: between
      integer :: extent

      extent = 1
      if (present(first)) extent = size(first, 2)
      if (present(second)) extent = max(extent, size(second, 2))
      between = stride(rows + 1, extent)
      if (present(first)) call take_list(rows, extent, first, first_copy, first_address)
      if (present(second)) call take_list(rows, extent, second, second_copy, second_address)
    end subroutine

    subroutine take_list(rows, extent, list, copy, address)
      integer, intent(in) :: rows, extent
      real(c_double), intent(in) :: list(:, :)
      real(c_double), allocatable, intent(out), target :: copy(:, :)
      type(c_ptr), intent(inout) :: address
      integer :: j

      call require(any(size(list, 1) == [1, rows]) .and. serves(size(list, 2)), 21, status)
      if (status /= 0 .or. problems == 0) return
      allocate (copy(rows + 1, extent), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      do j = 1, extent
        call point_to_list_z(address, copy(:, j), list(:, min(j, size(list, 2))))
      end do
      address = c_loc(copy(1, 1))
    end subroutine

    ! An array has a matrix for each problem, or one for all.
    logical function serves(extent)
      integer, intent(in) :: extent
      serves = extent == problems .or. extent == 1
    end function

    integer function stride(length, extent)
      integer, intent(in) :: length, extent
      stride = merge(0, length, extent == 1)
    end function

    ! The weights are contiguous here, and keep their address during the call.
    subroutine solve(w, has_weights)
      real(c_double), intent(in), target :: w(*)
      logical, intent(in) :: has_weights

      if (has_weights) options%weights = c_loc(w(1))
      if (present(b)) then
        call conlsq_zlse_batch(m, n, p, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), b, max(1, p), stride(p*n, size(b, 3)), d, &
          merge(max(1, p), 0, extents(2, 3) == k), stride(p*extents(2, 3), extents(3, 3)), &
          x, max(1, n), n*k, options, results, status)
      else
        call conlsq_zlse_batch(m, n, 0, k, problems, a, max(1, m), stride(m*n, size(a, 3)), c, max(1, m), &
          stride(m*k, extents(3, 1)), unused, 1, 0, unused, 1, 0, x, max(1, n), n*k, options, results, status)
      end if
    end subroutine
  end subroutine

  ! The front for the global fit. It is recursive, so that a model may run a fit of its own.
  !
  ! own, own_errors and own_active are bsn by bn, with a column for each data set. own_lower and
  ! own_upper are the same, or both have one column that serves all. rows, data_set_converged and
  ! data_set_norms have bn entries, and weights and last_residuals one for each residual. loss is
  ! 'linear', 'huber', 'soft_l1' or 'cauchy'. own_covariance is bsn by bsn+st by bn: for each own
  ! parameter, its covariances with those of its data set and then with the shared ones.
  ! shared_covariance is st by st, and couplings is st by bsn by bn.
  !
  ! A negative info is -10 for rows, -11 own, -12 shared, -13 a setting, a bound or the weights,
  ! -16 own_errors, -17 shared_errors, -18 own_covariance, -20 shared_covariance, and -22 another result.

  recursive subroutine conlsq_fit(residuals, own, shared, rows, jacobian, progress, ftol, xtol, &
      gtol, max_evaluations, model_precision, initial_radius, residual_norm, own_errors, &
      shared_errors, own_covariance, shared_covariance, summary, info, own_lower, own_upper, &
      shared_lower, shared_upper, weights, loss, loss_scale, absolute_sigma, pooled, cost, &
      last_residuals, data_set_converged, data_set_norms, own_active, shared_active, couplings)
    procedure(conlsq_residuals) :: residuals
    procedure(conlsq_jacobian), optional :: jacobian
    procedure(conlsq_monitor), optional :: progress
    real(c_double), intent(inout) :: own(:, :), shared(:)
    integer, intent(in) :: rows(:)
    real(c_double), intent(in), optional :: ftol, xtol, gtol, model_precision, initial_radius, loss_scale
    integer, intent(in), optional :: max_evaluations
    real(c_double), intent(in), optional :: own_lower(:, :), own_upper(:, :), shared_lower(:), shared_upper(:)
    real(c_double), intent(in), optional :: weights(:)
    character(*), intent(in), optional :: loss
    logical, intent(in), optional :: absolute_sigma, pooled
    real(c_double), intent(inout), optional :: residual_norm, cost, last_residuals(:), data_set_norms(:)
    real(c_double), intent(inout), optional :: own_errors(:, :), shared_errors(:), couplings(:, :, :)
    real(c_double), intent(inout), optional :: own_covariance(:, :, :), shared_covariance(:, :)
    logical, intent(inout), optional :: data_set_converged(:)
    integer, intent(inout), optional :: own_active(:, :), shared_active(:)
    type(conlsq_summary), intent(out), optional :: summary
    integer, intent(out), optional :: info
    type(plain_procedures) :: plain

    plain%residuals => residuals
    if (present(jacobian)) plain%jacobian => jacobian
    if (present(progress)) plain%progress => progress
    call fit_with_data(plain_residuals, plain, own, shared, rows, plain_jacobian, plain_progress, &
      ftol, xtol, gtol, max_evaluations, model_precision, initial_radius, residual_norm, own_errors, &
      shared_errors, own_covariance, shared_covariance, summary, info, own_lower, own_upper, &
      shared_lower, shared_upper, weights, loss, loss_scale, absolute_sigma, pooled, cost, &
      last_residuals, data_set_converged, data_set_norms, own_active, shared_active, couplings)
  end subroutine

  recursive subroutine fit_with_data(residuals, data, own, shared, rows, jacobian, progress, ftol, &
      xtol, gtol, max_evaluations, model_precision, initial_radius, residual_norm, own_errors, &
      shared_errors, own_covariance, shared_covariance, summary, info, own_lower, own_upper, &
      shared_lower, shared_upper, weights, loss, loss_scale, absolute_sigma, pooled, cost, &
      last_residuals, data_set_converged, data_set_norms, own_active, shared_active, couplings, subsets)
    use, intrinsic :: iso_c_binding, only: c_loc
    procedure(conlsq_data_residuals) :: residuals
    class(*), intent(inout), target :: data
    procedure(conlsq_data_jacobian), optional :: jacobian
    procedure(conlsq_data_monitor), optional :: progress
    logical, intent(in), optional :: subsets
    real(c_double), intent(inout) :: own(:, :), shared(:)
    integer, intent(in) :: rows(:)
    real(c_double), intent(in), optional :: ftol, xtol, gtol, model_precision, initial_radius, loss_scale
    integer, intent(in), optional :: max_evaluations
    real(c_double), intent(in), optional :: own_lower(:, :), own_upper(:, :), shared_lower(:), shared_upper(:)
    real(c_double), intent(in), optional :: weights(:)
    character(*), intent(in), optional :: loss
    logical, intent(in), optional :: absolute_sigma, pooled
    real(c_double), intent(inout), optional :: residual_norm, cost, last_residuals(:), data_set_norms(:)
    real(c_double), intent(inout), optional :: own_errors(:, :), shared_errors(:), couplings(:, :, :)
    real(c_double), intent(inout), optional :: own_covariance(:, :, :), shared_covariance(:, :)
    logical, intent(inout), optional :: data_set_converged(:)
    integer, intent(inout), optional :: own_active(:, :), shared_active(:)
    type(conlsq_summary), intent(out), optional :: summary
    integer, intent(out), optional :: info
    character(*), parameter :: losses(4) = [character(7) :: 'linear', 'huber', 'soft_l1', 'cauchy']
    type(fit_context), target :: context
    type(conlsq_fit_options) :: options
    type(conlsq_fit_results) :: results
    type(real_buffer), target :: given(5), wanted(7)
    integer(c_int64_t), allocatable, target :: flags(:)
    integer :: bn, bsn, st, columns, status, k
    integer(c_int64_t) :: m, body

    bsn = size(own, 1); bn = size(own, 2); st = size(shared); status = 0
    m = sum(int(rows, c_int64_t)); body = size(own, kind=c_int64_t)
    context%bn = bn; context%bsn = bsn; context%st = st
    context%residuals => residuals
    context%data => data
    if (present(jacobian)) context%jacobian => jacobian
    if (present(progress)) context%progress => progress
    ! A null pointer cannot stand for an absent procedure, since gfortran's -fcheck=pointer refuses it.
    select type (data)
    type is (plain_procedures)
      if (.not. associated(data%jacobian)) nullify (context%jacobian)
      if (.not. associated(data%progress)) nullify (context%progress)
    end select
    call require(size(rows) == bn, 10, status)

    ! The module keeps to Fortran 2003, which has no c_sizeof.
    call conlsq_fit_options_init(options, size(transfer(options, ['a']), kind=c_int64_t))
    if (present(ftol)) call set_option(options%ftol, ftol, status)
    if (present(xtol)) call set_option(options%xtol, xtol, status)
    if (present(gtol)) call set_option(options%gtol, gtol, status)
    if (present(max_evaluations)) call require(max_evaluations >= 0, 13, status)
    if (present(max_evaluations)) options%max_evaluations = max_evaluations
    if (present(model_precision)) call set_option(options%model_precision, model_precision, status)
    if (present(initial_radius)) call set_option(options%initial_radius, initial_radius, status)
    if (present(loss)) options%loss = maxval([0, 1, 2, 3], losses == loss)
    call require(options%loss >= 0, 13, status)
    if (present(loss_scale)) call set_option(options%loss_scale, loss_scale, status)
    if (present(absolute_sigma)) options%absolute_sigma = merge(1, 0, absolute_sigma)
    if (present(pooled)) options%pooled = merge(1, 0, pooled)
    if (present(subsets)) options%subsets = merge(1, 0, subsets)
    columns = 1
    if (present(own_lower)) columns = size(own_lower, 2)
    if (present(own_upper)) columns = size(own_upper, 2)
    call require(columns == 1 .or. columns == bn, 13, status)
    options%bounds_by_data_set = merge(0, 1, columns == 1)
    if (present(own_lower)) call lend(own_lower, shape(own_lower), [bsn, columns], given(1), options%own_lower, status)
    if (present(own_upper)) call lend(own_upper, shape(own_upper), [bsn, columns], given(2), options%own_upper, status)
    if (present(shared_lower)) call lend(shared_lower, shape(shared_lower), [st], given(3), options%shared_lower, status)
    if (present(shared_upper)) call lend(shared_upper, shape(shared_upper), [st], given(4), options%shared_upper, status)
    if (present(weights)) call lend(weights, shape(weights), [int(m)], given(5), options%weights, status)

    if (present(own_errors)) call require(all(shape(own_errors) == [bsn, bn]), 16, status)
    if (present(shared_errors)) call require(size(shared_errors) == st, 17, status)
    if (present(own_covariance)) call require(all(shape(own_covariance) == [bsn, bsn + st, bn]), 18, status)
    if (present(shared_covariance)) call require(all(shape(shared_covariance) == st), 20, status)
    if (present(couplings)) call require(all(shape(couplings) == [st, bsn, bn]), 22, status)
    if (present(last_residuals)) call require(size(last_residuals) == m, 22, status)
    if (present(data_set_norms)) call require(size(data_set_norms) == bn, 22, status)
    if (present(data_set_converged)) call require(size(data_set_converged) == bn, 22, status)
    if (present(own_active)) call require(all(shape(own_active) == [bsn, bn]), 22, status)
    if (present(shared_active)) call require(size(shared_active) == st, 22, status)
    call conlsq_fit_results_init(results, size(transfer(results, ['a']), kind=c_int64_t))
    if (present(own_errors)) call reserve(body, wanted(1), results%own_errors, status)
    if (present(shared_errors) .or. present(summary)) call reserve(int(st, kind(m)), wanted(2), results%shared_errors, status)
    if (present(own_covariance)) call reserve(body * (bsn + st), wanted(3), results%own_covariance, status)
    if (present(shared_covariance)) call reserve(int(st, kind(m)) * st, wanted(4), results%shared_covariance, status)
    if (present(couplings)) call reserve(body * st, wanted(5), results%couplings, status)
    if (present(last_residuals)) call reserve(m, wanted(6), results%residuals, status)
    if (present(data_set_norms)) call reserve(int(bn, kind(m)), wanted(7), results%data_set_norms, status)
    allocate (flags(bn + body + st + 1), stat=k)
    if (status == 0 .and. k /= 0) status = no_memory

    if (status == 0) then
      results%data_set_converged = c_loc(flags(1))
      results%own_active = c_loc(flags(bn + 1))
      results%shared_active = c_loc(flags(bn + body + 1))
      if (associated(context%jacobian)) then
        call conlsq_dfitx(pass_residuals, pass_jacobian, pass_progress, c_loc(context), bn, bsn, st, &
          rows, own, shared, options, results, status)
      else
        call conlsq_dfitx(pass_residuals, progress=pass_progress, data=c_loc(context), bn=bn, bsn=bsn, &
          st=st, rows=rows, own=own, shared=shared, options=options, results=results, info=status)
      end if
      if (status < 0) status = status - 2
      if (status >= 0 .and. present(residual_norm)) residual_norm = results%residual_norm
      if (status >= 0 .and. present(cost)) cost = results%cost
    end if
    if (present(summary)) then
      if (status >= 0) summary = conlsq_summary(status == 0, null(), int(results%reason), &
        int(results%evaluations), int(results%jacobians), int(results%iterations), &
        int(results%degrees_of_freedom), int(results%data_set), int(results%foreign_row))
      summary%message = conlsq_fit_message(summary%reason)
    end if
    call report_fit(status, int(results%reason), int(results%data_set), info)
    if (status /= 0 .and. status /= 1) return
    if (present(own_errors)) own_errors = reshape(wanted(1)%values, shape(own_errors))
    if (present(shared_errors)) shared_errors = wanted(2)%values(:st)
    if (present(own_covariance)) own_covariance = reshape(wanted(3)%values, shape(own_covariance))
    if (present(shared_covariance)) shared_covariance = reshape(wanted(4)%values, [st, st])
    if (present(couplings)) couplings = reshape(wanted(5)%values, shape(couplings))
    if (present(last_residuals)) last_residuals = wanted(6)%values(:m)
    if (present(data_set_norms)) data_set_norms = wanted(7)%values(:bn)
    if (present(data_set_converged)) data_set_converged = flags(:bn) /= 0
    if (present(shared_active)) shared_active = int(flags(bn + body + 1:bn + body + st))
    do k = 1, merge(bn, 0, present(own_active))
      own_active(:, k) = int(flags(bn + (k - 1) * bsn + 1:bn + k * bsn))
    end do
  end subroutine

  recursive subroutine conlsq_check_jacobian(residuals, jacobian, own, shared, rows, worst, &
      model_precision, info)
    procedure(conlsq_residuals) :: residuals
    procedure(conlsq_jacobian) :: jacobian
    real(c_double), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: rows(:)
    type(conlsq_entry), intent(out) :: worst
    real(c_double), intent(in), optional :: model_precision
    integer, intent(out), optional :: info
    type(plain_procedures) :: plain

    plain%residuals => residuals
    plain%jacobian => jacobian
    call check_with_data(plain_residuals, plain_jacobian, plain, own, shared, rows, worst, model_precision, info)
  end subroutine

  recursive subroutine check_with_data(residuals, jacobian, data, own, shared, rows, worst, &
      model_precision, info)
    use, intrinsic :: iso_c_binding, only: c_loc
    procedure(conlsq_data_residuals) :: residuals
    procedure(conlsq_data_jacobian) :: jacobian
    class(*), intent(inout), target :: data
    real(c_double), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: rows(:)
    type(conlsq_entry), intent(out) :: worst
    real(c_double), intent(in), optional :: model_precision
    integer, intent(out), optional :: info
    integer, parameter :: halted = 4, model_halted = 9, start_not_finite = 10
    type(fit_context), target :: context
    real(c_double) :: precision, values(3)
    integer :: place(3), status

    context%bsn = size(own, 1); context%bn = size(own, 2); context%st = size(shared)
    context%residuals => residuals
    context%jacobian => jacobian
    context%data => data
    status = 0; precision = 0; place = 0; values = 0
    if (present(model_precision)) precision = model_precision
    call require(size(rows) == context%bn, 7, status)
    if (status == 0) call conlsq_dfit_check(all_residuals, all_jacobian, c_loc(context), context%bn, &
      context%bsn, context%st, rows, own, shared, precision, place, values, status)
    if (status >= 0) worst = conlsq_entry(status == 0, place(1), place(2), place(3), values(1), &
      values(2), values(3))
    call report_fit(status, merge(model_halted, start_not_finite, status == halted), place(1), info)
  end subroutine

  function conlsq_fit_message(reason) result(message)
    integer, intent(in) :: reason
    character(:), allocatable :: message
    interface
      type(c_ptr) function message_text(reason) bind(c, name='conlsq_fit_message')
        import :: c_int, c_ptr
        integer(c_int), value :: reason
      end function
    end interface

    call copy_string(message_text(int(reason, c_int)), message)
  end function

  ! Allocates a buffer, and points to it. It has one more entry, so that it has an address.
  subroutine reserve(length, buffer, address, status)
    use, intrinsic :: iso_c_binding, only: c_loc
    integer(c_int64_t), intent(in) :: length
    type(real_buffer), intent(inout), target :: buffer
    type(c_ptr), intent(inout) :: address
    integer, intent(inout) :: status

    if (status /= 0) return
    allocate (buffer%values(max(length, 0_c_int64_t) + 1), stat=status)
    if (status == 0) address = c_loc(buffer%values)
    if (status /= 0) status = no_memory
  end subroutine

  ! The same for a copy of an input, which must have the expected shape.
  subroutine lend(values, actual, expected, buffer, address, status)
    real(c_double), intent(in) :: values(*)
    integer, intent(in) :: actual(:), expected(:)
    type(real_buffer), intent(inout), target :: buffer
    type(c_ptr), intent(inout) :: address
    integer, intent(inout) :: status
    integer(c_int64_t) :: length

    length = product(int(actual, c_int64_t))
    call require(all(actual == expected), 13, status)
    call reserve(length, buffer, address, status)
    if (status == 0) buffer%values(:length) = values(:length)
  end subroutine

  subroutine set_option(option, given, status)
    real(c_double), intent(out) :: option
    real(c_double), intent(in) :: given
    integer, intent(inout) :: status

    option = given
    call require(.not. given < 0, 13, status)
  end subroutine

  subroutine report_fit(status, reason, data_set, info)
    use, intrinsic :: iso_fortran_env, only: error_unit
    integer, intent(in) :: status, reason, data_set
    integer, intent(out), optional :: info

    call report(status, info)
    if (present(info) .or. status <= no_memory) return
    write (error_unit, '(2a)') 'conlsq: ', conlsq_fit_message(reason)
    if (data_set > 0) write (error_unit, '(a, i0)') 'conlsq: see data set ', data_set
    stop 1
  end subroutine

  ! These call the procedures of a caller who has no data.

  recursive subroutine plain_residuals(data, own, shared, data_sets, residuals, halt)
    class(*), intent(inout) :: data
    real(c_double), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: data_sets(:)
    real(c_double), intent(out) :: residuals(:)
    logical, intent(inout) :: halt

    select type (data)
    type is (plain_procedures)
      call data%residuals(own(:, :size(data_sets)), shared, residuals, halt)
    end select
  end subroutine

  recursive subroutine plain_jacobian(data, own, shared, data_sets, jacobian, halt)
    class(*), intent(inout) :: data
    real(c_double), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: data_sets(:)
    real(c_double), intent(inout) :: jacobian(:, :)
    logical, intent(inout) :: halt

    select type (data)
    type is (plain_procedures)
      call data%jacobian(own(:, :size(data_sets)), shared, jacobian, halt)
    end select
  end subroutine

  recursive subroutine plain_progress(data, iterations, evaluations, residual_norm, own, shared, halt)
    class(*), intent(inout) :: data
    integer, intent(in) :: iterations, evaluations
    real(c_double), intent(in) :: residual_norm, own(:, :), shared(:)
    logical, intent(inout) :: halt

    select type (data)
    type is (plain_procedures)
      call data%progress(iterations, evaluations, residual_norm, own, shared, halt)
    end select
  end subroutine

  ! These have the interfaces of conlsq_subset, conlsq_model and conlsq_progress. Each gives the arrays
  ! their shapes by passing them on.

  recursive subroutine pass_residuals(m, count, sets, own, shared, values, data, halt)
    integer, intent(in) :: m, count, sets(*)
    real(c_double), intent(in) :: own(*), shared(*)
    real(c_double), intent(inout) :: values(*)
    type(c_ptr), value :: data
    integer, intent(inout) :: halt

    call call_model(context_at(data), .false., m, sets(:count), own, shared, values, halt)
  end subroutine

  recursive subroutine pass_jacobian(m, count, sets, own, shared, values, data, halt)
    integer, intent(in) :: m, count, sets(*)
    real(c_double), intent(in) :: own(*), shared(*)
    real(c_double), intent(inout) :: values(*)
    type(c_ptr), value :: data
    integer, intent(inout) :: halt

    call call_model(context_at(data), .true., m, sets(:count), own, shared, values, halt)
  end subroutine

  recursive subroutine all_residuals(m, own, shared, values, data, halt)
    integer, intent(in) :: m
    real(c_double), intent(in) :: own(*), shared(*)
    real(c_double), intent(inout) :: values(*)
    type(c_ptr), value :: data
    integer, intent(inout) :: halt

    call call_model(context_at(data), .false., m, all_sets(context_at(data)), own, shared, values, halt)
  end subroutine

  recursive subroutine all_jacobian(m, own, shared, values, data, halt)
    integer, intent(in) :: m
    real(c_double), intent(in) :: own(*), shared(*)
    real(c_double), intent(inout) :: values(*)
    type(c_ptr), value :: data
    integer, intent(inout) :: halt

    call call_model(context_at(data), .true., m, all_sets(context_at(data)), own, shared, values, halt)
  end subroutine

  recursive subroutine pass_progress(iterations, evaluations, resnorm, own, shared, data, halt)
    integer, intent(in) :: iterations, evaluations
    real(c_double), intent(in) :: resnorm, own(*), shared(*)
    type(c_ptr), value :: data
    integer, intent(inout) :: halt

    call call_monitor(context_at(data), iterations, evaluations, resnorm, own, shared, halt)
  end subroutine

  recursive subroutine call_model(context, wants_jacobian, m, sets, own, shared, values, halt)
    type(fit_context), intent(in) :: context
    logical, intent(in) :: wants_jacobian
    integer, intent(in) :: m, sets(:)
    real(c_double), intent(in) :: own(context%bsn, size(sets)), shared(context%st)
    real(c_double), intent(inout) :: values(m, merge(context%bsn + context%st, 1, wants_jacobian))
    integer, intent(out) :: halt
    logical :: is_halted

    is_halted = .false.
    if (wants_jacobian) then
      call context%jacobian(context%data, own, shared, sets, values, is_halted)
    else
      call context%residuals(context%data, own, shared, sets, values(:, 1), is_halted)
    end if
    halt = merge(1, 0, is_halted)
  end subroutine

  recursive subroutine call_monitor(context, iterations, evaluations, resnorm, own, shared, halt)
    type(fit_context), intent(in) :: context
    integer, intent(in) :: iterations, evaluations
    real(c_double), intent(in) :: resnorm, own(context%bsn, context%bn), shared(context%st)
    integer, intent(out) :: halt
    logical :: is_halted

    is_halted = .false.
    if (associated(context%progress)) &
      call context%progress(context%data, iterations, evaluations, resnorm, own, shared, is_halted)
    halt = merge(1, 0, is_halted)
  end subroutine

  pure function all_sets(context) result(sets)
    type(fit_context), intent(in) :: context
    integer, allocatable :: sets(:)
    integer :: k

    sets = [(k, k = 1, context%bn)]
  end function

  recursive function context_at(data) result(context)
    use, intrinsic :: iso_c_binding, only: c_f_pointer
    type(c_ptr), intent(in) :: data
    type(fit_context), pointer :: context

    call c_f_pointer(data, context)
  end function

end module
