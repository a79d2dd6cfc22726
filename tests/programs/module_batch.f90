! The module's front for batches, in each form.
program module_batch
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use conlsq
  implicit none
  ! Two triangles, whose angles must add up to 180. All but c serves both.
  real(real64), parameter :: a(3, 3, 1) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3, 1]), b(1, 3, 1) = 1, d(1, 1) = 180
  real(real64), parameter :: c(3, 2) = reshape([54, 64, 71, 86, 41, 44], [3, 2]), w(3, 1) = reshape([1, 1, 2], [3, 1])
  real(real64), parameter :: angles(3, 2) = reshape([50, 60, 70, 90, 45, 45], [3, 2])
  real(real64) :: x(3, 2), padded(6, 2), xs(3, 2, 2), norms(4), both(2, 2)
  complex(real32) :: single(3, 2)
  integer :: rank(2), info
  logical :: consistent(2)

  call conlsq_lse_batch(a, c, x, b, d, weights=w, residual_norm=norms(::2), rank=rank, consistent=consistent, info=info)
  call check(info == 0 .and. all(rank == 3) .and. all(consistent), 1)
  call check(all(abs(x - angles) < 1e-12_real64) .and. all(abs(norms(::2) - 6) < 1e-12_real64), 2)

  padded = 7
  call conlsq_lse_batch(spread(a(:, :, 1), 3, 2), c, padded(::2, :), weights=spread(w(:, 1), 2, 2))
  call check(all(abs(padded(::2, :) - c) < 1e-12_real64) .and. all(abs(padded(2::2, :) - 7) < 1e-12_real64), 3)
  x = c
  call conlsq_lse_batch(a, spread(x, 2, 2), xs, b, spread(d, 2, 2), w, residual_norm=both)
  call check(all(abs(xs(:, 2, :) - angles) < 1e-12_real64) .and. all(abs(both - 6) < 1e-12_real64), 4)
  call conlsq_lse_batch(cmplx(a, 0, real32), cmplx(0, c, real32), single)
  call check(all(abs(aimag(single) - c) < 1e-4), 5)
  call conlsq_lse_batch(a, c, x, 0*b, d, consistent=consistent)
  call check(.not. any(consistent), 6)
  call conlsq_lse_batch(a, c(:, :0), x(:, :0), info=info)
  call check(info == 0, 7)

  call conlsq_lse_batch(a, c, x(:, :1), info=info)
  call check(info == -9, 8)
  call conlsq_lse_batch(a, c, x, b, info=info)
  call check(info == -15, 9)
  call conlsq_lse_batch(a, c, x, rank=rank(:1), info=info)
  call check(info == -22, 10)
  print '(a)', 'checked'

contains

  subroutine check(holds, number)
    logical, intent(in) :: holds
    integer, intent(in) :: number
    if (.not. holds) print '(a, i0)', 'failed: ', number
  end subroutine

end program
