! The global fit's bounds, weights and losses through the module, with a model that carries its data.
module tabled_lines
  use conlsq
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: t(3) = [0, 1, 2]

  ! Two lines have an offset each, and one slope unless that is known to be 2.
  type :: table
    real(dp) :: y(3, 2) = reshape([1, 4, 5, 5, 8, 9], [3, 2])
    integer :: reports = 0, fewest = 2
  end type
contains
  subroutine residuals(data, own, shared, data_sets, f, halt)
    class(*), intent(inout) :: data
    real(dp), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: data_sets(:)
    real(dp), intent(out) :: f(:)
    logical, intent(inout) :: halt
    integer :: k

    call check(size(own, 2) == size(data_sets) .and. size(f) == 3 * size(data_sets) .and. .not. halt, 1)
    select type (data)
    type is (table)
      data%fewest = min(data%fewest, size(data_sets))
      f = [(own(1, k) + (sum(shared) + 2 * (1 - size(shared))) * t - data%y(:, data_sets(k)), k = 1, size(data_sets))]
    end select
  end subroutine

  subroutine derivatives(data, own, shared, data_sets, jacobian, halt)
    class(*), intent(inout) :: data
    real(dp), intent(in) :: own(:, :), shared(:)
    integer, intent(in) :: data_sets(:)
    real(dp), intent(inout) :: jacobian(:, :)
    logical, intent(inout) :: halt
    integer :: k

    call check(same_type_as(data, table()) .and. size(own, 2) == size(data_sets) .and. .not. halt, 2)
    jacobian(:, 1) = 1
    if (size(shared) > 0) jacobian(:, 2) = [(t, k = 1, size(data_sets))]
  end subroutine

  subroutine count_reports(data, iterations, evaluations, norm, own, shared, halt)
    class(*), intent(inout) :: data
    integer, intent(in) :: iterations, evaluations
    real(dp), intent(in) :: norm, own(:, :), shared(:)
    logical, intent(inout) :: halt

    select type (data)
    type is (table)
      call check(iterations == data%reports .and. evaluations > 0 .and. norm > 0 .and. .not. halt, 3)
      call check(size(own) + size(shared) == 3, 4)
      data%reports = data%reports + 1
    end select
  end subroutine

  subroutine plain_residuals(own, shared, f, halt)
    real(dp), intent(in) :: own(:, :), shared(:)
    real(dp), intent(out) :: f(:)
    logical, intent(inout) :: halt
    type(table) :: data

    call residuals(data, own, shared, [1, 2], f, halt)
  end subroutine

  subroutine check(holds, place)
    logical, intent(in) :: holds
    integer, intent(in) :: place

    if (.not. holds) print '(a, i0)', 'failed at ', place
    if (.not. holds) error stop 2
  end subroutine

  logical function near(a, b)
    real(dp), intent(in) :: a(:), b(:)

    near = all(abs(a - b) < 1d-6)
  end function
end module

program module_fit_options
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use tabled_lines
  implicit none
  real(dp) :: own(1, 2), slope(1), none(0), errors(1, 2), error(1), f(6), norms(2), couplings(1, 1, 2), cost
  integer :: own_active(1, 2), shared_active(1), info
  logical :: converged(2)
  type(table) :: data
  type(conlsq_summary) :: summary
  type(conlsq_entry) :: worst

  own = 1; slope = 1
  call conlsq_fit(residuals, data, own, slope, [3, 3], derivatives, count_reports, summary=summary, cost=cost, &
    last_residuals=f, data_set_converged=converged, data_set_norms=norms, couplings=couplings)
  call check(summary%converged .and. all(converged) .and. data%reports == summary%iterations + 1, 10)
  call check(near([own, slope, cost, norms**2, f(:2), product(couplings)], [12, 48, 18, 6, 6, 6, 3, -6, 1] / 9d0), 11)
  call conlsq_check_jacobian(residuals, derivatives, data, own, slope, [3, 3], worst)
  call check(worst%agrees, 12)

  own = 1; slope = 1
  call conlsq_fit(plain_residuals, own, slope, [3, 3], own_upper=reshape([5d0], [1, 1]), own_active=own_active, &
    own_errors=errors)
  call check(near([own(1, 2), slope], [5d0, 15 / 7d0]) .and. all(own_active(1, :) == [0, 1]), 20)
  call check(ieee_is_nan(errors(1, 2)) .and. errors(1, 1) > 0, 21)
  own = 1; slope = 3
  call conlsq_fit(plain_residuals, own, slope, [3, 3], own_lower=reshape([1d0, 0d0], [1, 2]), &
    own_upper=reshape([1d0, 9d0], [1, 2]), shared_lower=[3d0], shared_upper=[4d0], own_errors=errors, &
    shared_active=shared_active)
  call check(near([own, slope, errors(1, 1)], [1d0, 13 / 3d0, 3d0, 0d0]) .and. shared_active(1) == -1, 22)

  own = 1; slope = 1
  call conlsq_fit(plain_residuals, own, slope, [3, 3], weights=[2d0, 0d0, 2d0, 2d0, 0d0, 2d0], absolute_sigma=.true., &
    shared_errors=error, summary=summary)
  call check(near([own, error], [1d0, 5d0, 0.25d0]) .and. summary%degrees_of_freedom == 1, 30)

  ! An outlier pulls with the scale of Huber's loss, and the two other points share that.
  own = 1; data%y(2, 1) = 103
  call conlsq_fit(residuals, data, own, none, [3, 3], loss='huber', loss_scale=2d0, subsets=.true.)
  call check(all(abs(own(1, :) - [2d0, 16 / 3d0]) < 1d-4) .and. data%fewest == 1, 40)
  data%y(2, 1) = 5
  call conlsq_fit(residuals, data, own, none, [3, 3], pooled=.false., own_errors=errors)
  call check(near(errors(1, :), [2, 1] / 3d0), 41)

  own = 1; slope = 1
  call conlsq_fit(plain_residuals, own, slope, [3, 3], loss='tukey', info=info)
  call check(info == -13, 50)
  call conlsq_fit(plain_residuals, own, slope, [3, 3], weights=[1d0], info=info)
  call check(info == -13, 51)
  call conlsq_fit(plain_residuals, own, slope, [3, 3], own_lower=reshape([0d0, 0d0, 0d0], [1, 3]), info=info)
  call check(info == -13, 52)
  call conlsq_fit(plain_residuals, own, slope, [3, 3], data_set_norms=f, info=info)
  call check(info == -22 .and. near([own, slope], [1d0, 1d0, 1d0]), 53)
  call conlsq_fit(plain_residuals, own, slope, [3, 3], shared_lower=[2d0], info=info)
  call check(info == -12, 54)
  print '(a)', 'checked'
end program
