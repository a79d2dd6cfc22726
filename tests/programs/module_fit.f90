! The global fit through the module's front. Two lines have an offset and an unused parameter each, and one slope.
module lines
  use conlsq
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: t(6) = [0, 1, 2, 0, 1, 2], y(6) = [1, 4, 5, 5, 8, 9]
  real(dp) :: mistake = 0
  logical :: fails = .false.
contains
  subroutine residuals(own, shared, f, halt)
    real(dp), intent(in) :: own(:, :), shared(:)
    real(dp), intent(out) :: f(:)
    logical, intent(inout) :: halt

    call check(all(shape(own) == 2) .and. size(shared) == 1 .and. size(f) == 6)
    f = own(1, [1, 1, 1, 2, 2, 2]) + shared(1) * t - y
    halt = fails
  end subroutine

  subroutine derivatives(own, shared, jacobian, halt)
    real(dp), intent(in) :: own(:, :), shared(:)
    real(dp), intent(inout) :: jacobian(:, :)
    logical, intent(inout) :: halt

    call check(all(shape(jacobian) == [6, size(own, 1) + size(shared)]) .and. .not. halt)
    jacobian(:, 1) = 1
    jacobian(:, 3) = t
    jacobian(5, 3) = t(5) + mistake
  end subroutine

  subroutine until_better(iterations, evaluations, norm, own, shared, halt)
    integer, intent(in) :: iterations, evaluations
    real(dp), intent(in) :: norm, own(:, :), shared(:)
    logical, intent(inout) :: halt
    real(dp) :: f(6)

    call residuals(own, shared, f, halt)
    call check(abs(norm2(f) - norm) < 1d-12 .and. evaluations > iterations)
    halt = iterations == 1
  end subroutine

  subroutine check(holds)
    logical, intent(in) :: holds

    if (.not. holds) error stop 2
  end subroutine
end module

program module_fit
  use lines
  implicit none
  real(dp) :: spaced(4, 2), own(2, 2), slope(1), norm, errors(2, 2), error(1), cov(2, 3, 2), shared_cov(1, 1)
  type(conlsq_summary) :: summary
  type(conlsq_entry) :: worst
  integer :: info

  spaced = 1; slope = 1
  call conlsq_fit(residuals, spaced(::2, :), slope, [3, 3])
  call check(all(abs([spaced(1, :) - [4, 16] / 3d0, spaced(2:, 1) - 1, slope - 2]) < 1d-6))

  own = 1; slope = 1
  call conlsq_fit(residuals, own, slope, [3, 3], derivatives, ftol=1d-12, xtol=1d-12, gtol=0d0, model_precision=0d0, &
    initial_radius=10d0, residual_norm=norm, own_errors=errors, shared_errors=error, own_covariance=cov, &
    shared_covariance=shared_cov, summary=summary, info=info)
  call check(info == 0 .and. summary%converged .and. summary%degrees_of_freedom == 3 .and. summary%message(:9) == 'converged')
  call check(all(abs([norm**2 - 4 / 3d0, error - 1 / 3d0, shared_cov - 1 / 9d0, cov(1, 3, :) + 1 / 9d0, &
    errors(1, :)**2 - 7 / 27d0, cov(1, 1, :) - 7 / 27d0]) < 1d-12) .and. all(errors(2, :) > huge(norm)))

  own = 1; slope = 1
  call conlsq_fit(residuals, own, slope, [3, 3], progress=until_better, summary=summary)
  call check(.not. summary%converged .and. summary%reason == 5 .and. summary%iterations == 1)
  own = 1
  call conlsq_fit(residuals, own, slope, [3, 3], max_evaluations=2, summary=summary, info=info)
  call check(info == 1 .and. summary%reason == 4)

  call conlsq_check_jacobian(residuals, derivatives, own, slope, [3, 3], worst)
  call check(worst%agrees)
  mistake = 0.5d0
  call conlsq_check_jacobian(residuals, derivatives, own, slope, [3, 3], worst, info=info)
  call check(info == 1 .and. all([worst%data_set, worst%row, worst%column] == [2, 5, 3]) .and. worst%given > 1.4d0)

  call conlsq_fit(residuals, own, slope, [6], summary=summary, info=info)
  call check(info == -10 .and. .not. summary%converged)
  call conlsq_fit(residuals, own, slope, [3, 3], ftol=-1d0, info=info)
  call check(info == -13)
  call conlsq_fit(residuals, own, slope, [3, 3], own_covariance=cov(:, :2, :), info=info)
  call check(info == -18)
  fails = .true.
  call conlsq_fit(residuals, own, slope, [3, 3], info=info)
  call check(info == 4)
  print '(a)', 'checked'
  call conlsq_fit(residuals, own, slope, [3, 3])
end program
