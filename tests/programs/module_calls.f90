! Calls every routine through the module. The tests build it with floating-point traps and
! signalling NaNs in all fresh variables, and again with 64-bit integers.
program module_calls
  use conlsq
  implicit none
  integer, parameter :: dp = kind(1d0)
  integer :: power

  do power = -200, 200, 200
    call constrained(6, 4, 2, 10d0**power)
    call constrained(90, 60, 9, 10d0**power)
    call constrained(70000, 10, 1, 10d0**power)
    call damped(3, 10d0**power)
    call damped(400, 10d0**power)
  end do
  call other_precisions()
  call conlsq_set_num_threads(3_4)
  if (conlsq_get_num_threads() /= 3) error stop 'threads'
  print '(a)', conlsq_version()

contains

  subroutine constrained(m, n, p, scale)
    integer, intent(in) :: m, n, p
    real(dp), intent(in) :: scale
    real(dp), allocatable :: a(:, :), c(:)
    real(dp) :: b(p, n), d(p), x(n), work(m + n + p), rcond(2), ferr
    integer :: info, pass

    allocate (a(m, n), c(m))
    do pass = 1, 2
      call random_number(a)
      call random_number(b)
      a = a*scale
      b = b/scale
      c = sum(a, 2)
      d = sum(b, 2)
      if (pass == 1) call dgglse(m, n, p, a, m, b, p, c, d, x, work, size(work), info)
      if (pass == 2) call conlsq_dgglsex(m, n, p, a, m, b, p, c, d, x, rcond, ferr, work, size(work), info)
      if (info /= 0 .or. .not. all(abs(x - 1) < 1d-9)) error stop 'dgglse'
    end do
  end subroutine

  subroutine damped(n, scale)
    integer, intent(in) :: n
    real(dp), intent(in) :: scale
    real(dp), allocatable :: j(:, :)
    real(dp) :: e(2*n), norms(n), x(n, 5), rx(n), work(4*n + 1), gnorm, par
    integer :: ipar(4), ipvt(n), ranks(1), ld, info(5)

    allocate (j(2*n, n))
    call random_number(j)
    j = j*scale
    e = sum(j, 2)
    ipar = [0, 1, 2*n, n]
    ld = 2*n
    par = 0
    call nf01bs(n, ipar, 4, scale, j, ld, e, norms, gnorm, ipvt, work, size(work), info(1))
    call nf01bq('E', n, ipar, 4, j, ld, ipvt, 1d-12*norms, e, ranks, x(:, 1), 0d0, work, 4*n, info(2))
    call mb02yd('U', n, j, ld, ipvt, 1d-12*norms, e, ranks(1), x(:, 2), 0d0, work, 2*n, info(3))
    call qrsolv(n, j, ld, ipvt, 1d-12*norms, e, x(:, 3), rx, work)
    call nf01bp('E', n, ipar, 4, j, ld, ipvt, norms, e, 1d9*scale, par, ranks, x(:, 4), rx, 0d0, work, 4*n, info(4))
    x(:, 5) = e(:n)
    call nf01br('N', 'U', 'N', n, ipar, 4, j, ld, rx, rx, 1, x(:, 5), ranks, 0d0, work, 0, info(5))
    if (any(info /= 0) .or. ranks(1) /= n .or. .not. all(abs(x - 1) < 1d-9)) error stop 'damped'
  end subroutine

  ! The mean of 1 and 3.
  subroutine other_precisions()
    real :: s(2, 2), s_x(1), s_work(3), s_none(1, 1)
    complex :: c(2, 2), c_x(1), c_work(3), c_none(1, 1)
    complex(dp) :: z(2, 2), z_x(1), z_work(3), z_none(1, 1)
    integer :: info(3)

    s = reshape([1, 1, 1, 3], [2, 2])
    c = s
    z = s
    call sgglse(2, 1, 0, s(:, 1), 2, s_none, 1, s(:, 2), s(:0, 1), s_x, s_work, 3, info(1))
    call cgglse(2, 1, 0, c(:, 1), 2, c_none, 1, c(:, 2), c(:0, 1), c_x, c_work, 3, info(2))
    call zgglse(2, 1, 0, z(:, 1), 2, z_none, 1, z(:, 2), z(:0, 1), z_x, z_work, 3, info(3))
    if (any(info /= 0) .or. .not. abs(s_x(1) - 2) + abs(c_x(1) - 2) + abs(z_x(1) - 2) < 1e-5) error stop 'precisions'
  end subroutine
end program
