! Explicit interfaces to conlsq, so that the compiler checks each call. conlsq.h describes the
! arguments. Integers are of the default kind: with -fdefault-integer-8, link libconlsq64.
! The interfaces are derived from src/abi/routines. To refresh them, run `make header`.
module conlsq
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_float, c_int, c_int64_t, c_ptr
  implicit none
  private :: c_char, c_double, c_float, c_int, c_int64_t, c_ptr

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
  end interface

contains

  function conlsq_version() result(version)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_char
    character(:), allocatable :: version
    character(kind=c_char), pointer :: text(:)
    integer :: i
    interface
      type(c_ptr) function version_text() bind(c, name='conlsq_version')
        import :: c_ptr
      end function
    end interface

    call c_f_pointer(version_text(), text, [64])
    version = ''
    do i = 1, size(text)
      if (text(i) == c_null_char) exit
      version = version//text(i)
    end do
  end function

end module
