! Fits a Wiener model with SLICOT's IB03BD, and prints the residual norm and the seconds taken.
! Usage: wiener OUTPUTS [SAMPLES NEURONS]
program wiener
  implicit none
  integer, parameter :: inputs = 1, ldwork = 8000000
  integer :: outputs, samples, neurons, order, lx, iwarn, info, t, k, iwork(20000)
  integer(8) :: start, finish, rate
  double precision :: state(2)
  double precision, allocatable :: u(:, :), y(:, :), x(:), dwork(:)
  external :: ib03bd

  outputs = argument(1, 2)
  samples = argument(2, 300)
  neurons = argument(3, 3)
  order = 2
  lx = (neurons*(outputs + 2) + 1)*outputs + order*(outputs + inputs + 1) + outputs*inputs
  allocate (u(samples, inputs), y(samples, outputs), x(lx), dwork(ldwork))

  ! A damped oscillator seen through saturating sensors, with a little noise.
  state = 0
  do t = 1, samples
    u(t, 1) = noise(t)
    do k = 1, outputs
      y(t, k) = tanh(0.6d0*state(1) + 0.3d0*(k - 2)*state(2)) + 0.02d0*noise(t + 7919*k)
    end do
    state = [0.7d0*state(1) + 0.4d0*state(2) + u(t, 1), 0.6d0*state(2) - 0.4d0*state(1)]
  end do

  x = 0
  dwork(1:4) = [1, 2, 3, 5]
  call system_clock(start, rate)
  call ib03bd('B', 6, inputs, outputs, samples, order, neurons, 100, 200, 0, u, samples, y, &
              samples, x, lx, 1d-5, 1d-7, iwork, dwork, ldwork, iwarn, info)
  call system_clock(finish)
  if (info /= 0) stop 1
  write (*, '(es16.8, es12.4)') dwork(2), dble(finish - start)/dble(rate)

contains

  integer function argument(position, default)
    integer, intent(in) :: position, default
    character(16) :: text
    argument = default
    call get_command_argument(position, text)
    if (text /= '') read (text, *) argument
  end function

  double precision function noise(seed)
    integer, intent(in) :: seed
    noise = 2*modulo(43758.5453d0*sin(12.9898d0*seed), 1d0) - 1
  end function
end program
