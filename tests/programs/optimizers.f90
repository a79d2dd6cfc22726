! Fits decay curves that share a rate, with SLICOT's MD03BD on the block Jacobian and with MINPACK's
! LMDER on the full one. Prints the two residual norms. It knows nothing of conlsq.
module decay
  implicit none
  integer, parameter :: curves = 6, points = 15, m = curves*points, n = 2*curves + 1
contains

  subroutine evaluate(x, e, j)
    double precision, intent(in) :: x(n)
    double precision, intent(out) :: e(m), j(m, 3)
    double precision :: t
    integer :: i, k
    do i = 1, m
      k = (i - 1)/points + 1
      t = 0.2d0*mod(i - 1, points)
      j(i, :) = [exp(-x(n)*t), 1d0, -t*x(2*k - 1)*exp(-x(n)*t)]
      e(i) = x(2*k - 1)*j(i, 1) + x(2*k) - (k*exp(-1.3d0*t) + 0.5d0 + 0.02d0*sin(7d0*i*i))
    end do
  end subroutine

  subroutine for_slicot(flag, rows, columns, ipar, lipar, first, ld1, second, ld2, x, calls, e, j, ldj, work, lwork, info)
    integer :: flag, rows, columns, ipar(*), lipar, ld1, ld2, calls, ldj, lwork, info
    double precision :: first(*), second(*), x(n), e(m), j(m, 3), work(*), spare_e(m), spare_j(m, 3)
    info = count([rows /= m, columns /= n, lipar < 5, min(ld1, ld2, lwork) < 0, loc(first) == 0, loc(second) == 0])
    if (flag == 1) call evaluate(x, e, spare_j)
    if (flag == 2) call evaluate(x, spare_e, j)
    if (flag == 2) calls = 0
    if (flag == 1 .or. flag == 2) work(1) = 1
    if (flag == 3) ipar(1:5) = [3*m, 1, 1, 100, 100]
    if (flag == 2 .or. flag == 3) ldj = m
  end subroutine

  subroutine for_minpack(rows, columns, x, e, full, ld, flag)
    integer :: rows, columns, ld, flag, i
    double precision :: x(n), e(m), full(ld, columns), spare_e(m), j(m, 3)
    call evaluate(x, spare_e, j)
    if (flag == 1) e = spare_e
    if (flag /= 2) return
    full = 0
    do i = 1, rows
      full(i, [2*((i - 1)/points) + 1, 2*((i - 1)/points) + 2, n]) = j(i, :)
    end do
  end subroutine
end module

program optimizers
  use decay
  implicit none
  double precision :: x(n), diag(n), work(5000), e(m), full(m, n), qtf(n), spare(m, 4), unused(1) = 0
  integer :: ipar(5), iwork(2*n), evaluations, jacobians, warning, info
  external :: md03bd, nf01bs, nf01bp, lmder

  x = 0.1d0
  ipar = [1, curves, points, 2, 0]
  call md03bd('G', 'I', 'E', for_slicot, nf01bs, nf01bp, m, n, 100, 0.1d0, 0, ipar, 5, unused, 1, unused, 1, x, diag, &
              evaluations, jacobians, 1d-12, 1d-12, 1d-12, 0d0, iwork, work, size(work), warning, info)
  if (info /= 0) error stop 'md03bd'

  x = 0.1d0
  call lmder(for_minpack, m, n, x, e, full, m, 1d-12, 1d-12, 0d0, 500, diag, 1, 0.1d0, 0, info, evaluations, &
             jacobians, iwork, qtf, spare(:, 1), spare(:, 2), spare(:, 3), spare(:, 4))
  if (info < 1 .or. info > 4) error stop 'lmder'
  print '(2es20.10)', work(2), norm2(e)
end program
