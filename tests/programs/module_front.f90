! The module's front for the general solver and the accumulator, in each precision and form.
program module_front
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  use conlsq
  implicit none
  ! Three angles that must add up to 180, which the second constraint says again.
  real(real64), parameter :: a(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  real(real64), parameter :: b(2, 3) = reshape([1, 2, 1, 2, 1, 2], [2, 3])
  real(real64), parameter :: c(3) = [54, 64, 71], d(2) = [180, 360], w(3) = [1, 1, 2], angles(3) = [50, 60, 70]
  real(real64) :: x(3), padded(6), xs(3, 2), lambda(2), lambdas(2, 2), cov(3, 3), norm, norms(2)
  real(real32) :: single(3)
  complex(real32) :: single_complex(3)
  complex(real64) :: double_complex(3, 1)
  integer(int64), allocatable :: state(:), other(:), total(:), nothing(:)
  integer, allocatable :: redundant(:)
  integer :: rank, constraint_rank, info
  logical :: consistent

  norm = 0
  call conlsq_lse(a, c, x, b, d, weights=w, residual_norm=norm, rank=rank, constraint_rank=constraint_rank, &
    redundant=redundant, consistent=consistent, multipliers=lambda, covariance=cov, info=info)
  call check(info == 0 .and. consistent .and. rank == 3 .and. constraint_rank == 1, 1)
  call check(size(redundant) == 1 .and. all(redundant == 2), 2)
  call check(near([x, norm, lambda, 9*cov(:, 3)], [angles, real([6, 4, 0, -1, -1, 2], real64)]), 3)

  ! Sections, and no optional arguments.
  padded = 0
  call conlsq_lse(a(3:1:-1, :), c(3:1:-1), padded(6:1:-2))
  call check(near(padded, [0*c(1), c(3), 0*c(1), c(2), 0*c(1), c(1)]), 4)
  call conlsq_lse(a, c, x, b, d + [0, 5], consistent=consistent)
  call check(.not. consistent .and. near([sum(x)], [182.0_real64]), 5)
  call conlsq_lse(a, c, x, rcond=2.0_real64, rank=rank)
  call check(rank == 0, 6)

  call conlsq_lse(real(a, real32), real(c, real32), single, real(b, real32), real(d, real32), real(w, real32))
  call conlsq_lse(cmplx(0, a, real32), cmplx(0, c, real32), single_complex, &
    cmplx(b, b, real32), cmplx(d, d, real32), real(w, real32))
  call check(all(abs(single - angles) < 1e-4) .and. all(abs(single_complex - angles) < 1e-4), 7)
  call conlsq_acc_add(state, cmplx(0, a, real64), reshape(cmplx(c, 0, real64), [3, 1]))
  call conlsq_acc_solve(state, double_complex)
  call check(near(aimag(double_complex(:, 1)), -c), 8)
  deallocate (state)

  ! Two right-hand sides, in two accumulators, of which a third starts with none.
  call conlsq_acc_add(state, a(:2, :), spread(c(:2), 2, 2))
  call conlsq_acc_add(other, a(3:, :), spread(c(3:), 2, 2), weights=w(3:))
  call conlsq_acc_merge(total, nothing)
  call conlsq_acc_merge(total, state)
  call conlsq_acc_merge(total, other, info)
  call conlsq_acc_solve(total, xs, b, spread(d, 2, 2), residual_norm=norms, multipliers=lambdas)
  call check(info == 0 .and. near([xs, norms, lambdas], [angles, angles, real([6, 6, 4, 0, 4, 0], real64)]), 9)

  call conlsq_lse(a, c(:2), x, info=info)
  call check(info == -9, 10)
  call conlsq_lse(a, c, x, b, info=info)
  call check(info == -14, 11)
  call conlsq_lse(a, c, x, d=d, info=info)
  call check(info == -12, 12)
  call conlsq_lse(a, c, x, covariance=cov(:2, :), info=info)
  call check(info == -25, 13)
  call conlsq_acc_solve(total, x, info=info)
  call check(info == -4, 14)
  call conlsq_acc_add(nothing, a, c, -w, info)
  call check(info == -9 .and. .not. allocated(nothing), 15)
  print '(a)', 'checked'
  call conlsq_lse(a, c, x(:2))
  print '(a)', 'not stopped'

contains

  logical function near(got, expected)
    real(real64), intent(in) :: got(:), expected(:)
    near = all(abs(got - expected) < 1e-12_real64)
  end function

  subroutine check(holds, number)
    logical, intent(in) :: holds
    integer, intent(in) :: number
    if (.not. holds) print '(a, i0)', 'failed: ', number
  end subroutine

end program
