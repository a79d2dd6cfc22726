! Explicit interfaces to conlsq, so that the compiler checks each call. conlsq.h describes the
! arguments. Integers are of the default kind: with -fdefault-integer-8, link libconlsq64.
module conlsq
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_float, c_int, c_ptr
  implicit none
  private :: c_char, c_double, c_float, c_int, c_ptr

  interface
    subroutine sgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import :: c_float
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      real(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_float), intent(out) :: x(*), work(*)
      integer, intent(out) :: info
    end subroutine

    subroutine conlsq_sgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import :: c_float
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      real(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_float), intent(out) :: x(*), work(*)
      real(c_float), intent(out) :: rcond(2), ferr
      integer, intent(out) :: info
    end subroutine

    subroutine dgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import :: c_double
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      real(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_double), intent(out) :: x(*), work(*)
      integer, intent(out) :: info
    end subroutine

    subroutine conlsq_dgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import :: c_double
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      real(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      real(c_double), intent(out) :: x(*), work(*)
      real(c_double), intent(out) :: rcond(2), ferr
      integer, intent(out) :: info
    end subroutine

    subroutine cgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import :: c_float
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      complex(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_float), intent(out) :: x(*), work(*)
      integer, intent(out) :: info
    end subroutine

    subroutine conlsq_cgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import :: c_float
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      complex(c_float), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_float), intent(out) :: x(*), work(*)
      real(c_float), intent(out) :: rcond(2), ferr
      integer, intent(out) :: info
    end subroutine

    subroutine zgglse(m, n, p, a, lda, b, ldb, c, d, x, work, lwork, info)
      import :: c_double
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      complex(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_double), intent(out) :: x(*), work(*)
      integer, intent(out) :: info
    end subroutine

    subroutine conlsq_zgglsex(m, n, p, a, lda, b, ldb, c, d, x, rcond, ferr, work, lwork, info)
      import :: c_double
      integer, intent(in) :: m, n, p, lda, ldb, lwork
      complex(c_double), intent(inout) :: a(lda, *), b(ldb, *), c(*), d(*)
      complex(c_double), intent(out) :: x(*), work(*)
      real(c_double), intent(out) :: rcond(2), ferr
      integer, intent(out) :: info
    end subroutine

    subroutine nf01bq(cond, n, ipar, lipar, r, ldr, ipvt, diag, qtb, ranks, x, tol, dwork, &
                      ldwork, info)
      import :: c_double
      character, intent(in) :: cond
      integer, intent(in) :: n, ipar(*), lipar, ldr, ipvt(*), ldwork
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*), tol
      integer, intent(inout) :: ranks(*)
      real(c_double), intent(out) :: x(*), dwork(*)
      integer, intent(out) :: info
    end subroutine

    subroutine mb02yd(cond, n, r, ldr, ipvt, diag, qtb, rank, x, tol, dwork, ldwork, info)
      import :: c_double
      character, intent(in) :: cond
      integer, intent(in) :: n, ldr, ipvt(*), ldwork
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*), tol
      integer, intent(inout) :: rank
      real(c_double), intent(out) :: x(*), dwork(*)
      integer, intent(out) :: info
    end subroutine

    subroutine qrsolv(n, r, ldr, ipvt, diag, qtb, x, sdiag, wa)
      import :: c_double
      integer, intent(in) :: n, ldr, ipvt(*)
      real(c_double), intent(inout) :: r(ldr, *)
      real(c_double), intent(in) :: diag(*), qtb(*)
      real(c_double), intent(out) :: x(*), sdiag(*), wa(*)
    end subroutine

    subroutine nf01bp(cond, n, ipar, lipar, r, ldr, ipvt, diag, qtb, delta, par, ranks, x, rx, &
                      tol, dwork, ldwork, info)
      import :: c_double
      character, intent(in) :: cond
      integer, intent(in) :: n, ipar(*), lipar, ldr, ipvt(*), ldwork
      real(c_double), intent(inout) :: r(ldr, *), par
      real(c_double), intent(in) :: diag(*), qtb(*), delta, tol
      integer, intent(inout) :: ranks(*)
      real(c_double), intent(out) :: x(*), rx(*), dwork(*)
      integer, intent(out) :: info
    end subroutine

    subroutine nf01br(cond, uplo, trans, n, ipar, lipar, r, ldr, sdiag, s, lds, b, ranks, tol, &
                      dwork, ldwork, info)
      import :: c_double
      character, intent(in) :: cond, uplo, trans
      integer, intent(in) :: n, ipar(*), lipar, ldr, lds, ldwork
      real(c_double), intent(in) :: r(ldr, *), sdiag(*), s(lds, *), tol
      real(c_double), intent(inout) :: b(*)
      integer, intent(inout) :: ranks(*)
      real(c_double), intent(out) :: dwork(*)
      integer, intent(out) :: info
    end subroutine

    subroutine nf01bs(n, ipar, lipar, fnorm, j, ldj, e, jnorms, gnorm, ipvt, dwork, ldwork, info)
      import :: c_double
      integer, intent(in) :: n, ipar(*), lipar, ldwork
      real(c_double), intent(in) :: fnorm
      real(c_double), intent(inout) :: j(*), e(*)
      integer, intent(inout) :: ldj
      real(c_double), intent(out) :: jnorms(*), gnorm, dwork(*)
      integer, intent(out) :: ipvt(*), info
    end subroutine

    integer(c_int) function conlsq_get_num_threads() bind(c)
      import :: c_int
    end function

    subroutine conlsq_set_num_threads(count) bind(c)
      import :: c_int
      integer(c_int), value :: count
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
