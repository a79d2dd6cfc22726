! One damped step on two blocks of order 2 with one shared unknown. An ordinary SLICOT program.
! The right-hand side is chosen so that the step is 1, 2, 3, 4, 5.
program damped_step
  implicit none
  integer, parameter :: n = 5, ldwork = 4 + 2*n + 4
  integer :: ranks(3), info, i
  double precision :: r(n, 3), full(n, n), diag(n), qtb(n), x(n), dwork(ldwork)
  external :: nf01bq

  r = reshape([4, 0, 3, 0, 0, 1, 2, -1, 5, 0, 1, -2, 2, 1, 6], shape(r))
  full = 0
  full(1:2, 1:2) = r(1:2, 1:2)
  full(3:4, 3:4) = r(3:4, 1:2)
  full(:, 5) = r(:, 3)
  diag = 0.5d0

  ! R'(qtb - R x) = D D x, by forward substitution.
  x = [(i, i=1, n)]
  do i = 1, n
    qtb(i) = (diag(i)**2*x(i) - dot_product(full(:i - 1, i), qtb(:i - 1)))/full(i, i)
  end do
  qtb = qtb + matmul(full, x)
  x = 0

  call nf01bq('Estimate', n, [1, 2, 2, 2], 4, r, n, [(i, i=1, n)], diag, qtb, ranks, x, 0d0, &
              dwork, ldwork, info)
  if (info /= 0) stop 1
  write (*, '(a, 5f12.8)') 'step', x
  write (*, '(a, 3i2)') 'ranks', ranks
end program
