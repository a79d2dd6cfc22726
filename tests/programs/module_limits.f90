! The module's fronts with bounds, inequalities and standard errors.
program module_limits
  use, intrinsic :: iso_c_binding, only: c_int64_t
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use conlsq
  implicit none
  ! Three shares sum to one and are not negative, and the first is at most 0.1 above the second.
  real(real64), parameter :: a(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3]), b(1, 3) = 1, d(1, 1) = 1
  real(real64), parameter :: c(3, 2) = reshape([8, 5, -4, 2, 3, 5], [3, 2])/10.0_real64, zero(1) = 0
  real(real64), parameter :: g(1, 3) = reshape([1, -1, 0], [1, 3]), high(1) = 0.1_real64
  real(real64), parameter :: shares(3, 2) = reshape([55, 45, 0, 20, 30, 50], [3, 2])/100.0_real64
  real(real64) :: x(3, 2), xs(3, 2, 1), padded(6), errors(3), mu(1), nu(3, 2), cov(3, 6)
  real(real32) :: single(3)
  complex(real64) :: z(3)
  integer(c_int64_t), allocatable :: state(:)
  integer :: active(3, 2), rows(1, 2), freedom, counts(2), info
  logical :: open(3), both(3, 2), converged, consistent, ends(2)

  call conlsq_lse(a, c, x, b, d, lower=zero, g=g, high=high, active=active, active_inequalities=rows, &
    bound_multipliers=nu, covariance=cov, degrees_of_freedom=counts, converged=converged, info=info)
  call check(info == 0 .and. converged .and. near(pack(x - shares, .true.)) .and. all(counts == [3, 1]), 1)
  call check(all(active(:, 1) == [0, 0, -1]) .and. all(rows(1, :) == [1, 0]), 2)
  call check(near([nu(3, 1) + 0.55_real64, cov(1, 1), 3*cov(2, 4) + 1]), 3)

  padded = 7
  call conlsq_acc_add(state, a, c(:, 1))
  call conlsq_acc_solve(state, padded(::2), b, d(:, 1), lower=zero, g=g, high=high, inequality_multipliers=mu)
  call check(near(padded(::2) - shares(:, 1)) .and. near(padded(2::2) - 7) .and. near(mu - 0.1_real64), 4)
  call conlsq_lse(real(a, real32), real(c(:, 1), real32), single, upper=[0.25, 1.0, 1.0], weights=[1.0, 2.0, 3.0])
  call check(all(abs(single - [0.25, 0.5, -0.4]) < 1e-6), 5)
  call conlsq_lse(a, c(:, 1), x(:, 1), b, -d(:, 1), lower=zero, consistent=consistent, info=info)
  call check(info == 1 .and. .not. consistent, 6)

  ! A meter feeds two streams that have none.
  call conlsq_lse(a(:1, :), [100.0_real64], x(:, 1), reshape([1, -1, -1]*1.0_real64, [1, 3]), zero, &
    errors=errors, absolute_sigma=.true., undetermined=open, degrees_of_freedom=freedom)
  call check(near([errors(1) - 1]) .and. all(errors(2:) > huge(errors)) .and. all(open .eqv. [.false., .true., .true.]), 7)
  call check(freedom == 0, 8)
  call conlsq_lse(a(:2, :), c(:2, :), x, undetermined=both, degrees_of_freedom=counts)
  call check(all(both(3, :)) .and. .not. any(both(:2, :)) .and. all(counts == 0), 9)

  call conlsq_lse_batch(spread(a, 3, 1), c, x, spread(b, 3, 1), d, lower=reshape(zero, [1, 1]), g=spread(g, 3, 1), &
    high=reshape([high, high], [1, 2]), active=active, active_inequalities=rows, converged=ends, info=info)
  call check(info == 0 .and. all(ends) .and. near(pack(x - shares, .true.)), 10)
  call check(all(active(3, :) == [-1, 0]) .and. all(rows(1, :) == [1, 0]), 11)

  call conlsq_lse(a, c, x, lower=c(:2, 1), info=info)
  call check(info == -15, 12)
  call conlsq_lse(a, c, x, active=rows, info=info)
  call check(info == -16, 13)
  call conlsq_lse(cmplx(a, 0, real64), cmplx(c(:, 1), 0, real64), z, errors=errors, absolute_sigma=.true., info=info)
  call check(info == 0 .and. near(errors - 1), 14)
  call conlsq_lse(a, c(:, :0), x(:, :0), undetermined=both(:, :0), info=info)
  call check(info == 0, 15)
  call conlsq_lse_batch(spread(a, 3, 1), c, x, high=d, info=info)
  call check(info == -21, 16)
  call conlsq_lse_batch(spread(a, 3, 0), c(:, :0), x(:, :0), g=spread(g, 3, 0), high=d, info=info)
  call check(info == 0, 17)
  call conlsq_lse_batch(spread(a, 3, 1), spread(c, 3, 1), xs, spread(b, 3, 1), spread(d, 3, 1), lower=0*d)
  call check(near(sum(xs(:, :, 1), 1) - 1), 18)
  print '(a)', 'checked'

contains

  logical function near(differences)
    real(real64), intent(in) :: differences(:)
    near = all(abs(differences) < 1e-13_real64)
  end function

  subroutine check(holds, number)
    logical, intent(in) :: holds
    integer, intent(in) :: number
    if (.not. holds) print '(a, i0)', 'failed: ', number
  end subroutine

end program
