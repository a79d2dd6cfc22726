! The fit of distributed_fit.c in Fortran. The module does what conlsq_mpi.h does for C, along the same
! tree, and so with the same bits. It stops the program if anything fails.
module accumulator_reduction
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_int64_t, c_ptr
  use conlsq, only: conlsq_acc_merge
  use mpi_f08
  implicit none
  private
  public :: allreduce

contains

  ! Gives every rank the accumulator of all their rows.
  subroutine allreduce(state, callers)
    integer(c_int64_t), intent(inout) :: state(:)
    type(MPI_Comm), intent(in) :: callers
    integer(c_int64_t), allocatable :: received(:)
    type(MPI_Comm) :: comm
    type(MPI_Datatype) :: whole
    type(MPI_Op) :: merge_op
    integer :: rank, ranks, step

    call MPI_Comm_dup(callers, comm)
    call MPI_Comm_rank(comm, rank)
    call MPI_Comm_size(comm, ranks)
    ! One element is one whole state, so that MPI never splits it.
    call MPI_Type_contiguous(size(state), MPI_INTEGER8, whole)
    call MPI_Type_commit(whole)
    call MPI_Op_create(merge_states, .false., merge_op)
    allocate (received(size(state)))

    ! MPI_Allreduce would take this operation too, but is free to choose its own tree.
    step = 1
    do while (step < ranks .and. mod(rank, step) == 0)
      if (iand(rank, step) /= 0) then
        call MPI_Send(state, 1, whole, rank - step, 0, comm)
      else if (rank + step < ranks) then
        call MPI_Recv(received, 1, whole, rank + step, 0, comm, MPI_STATUS_IGNORE)
        call MPI_Reduce_local(received, state, 1, whole, merge_op)
      end if
      step = 2*step
    end do
    call MPI_Bcast(state, 1, whole, 0, comm)

    call MPI_Op_free(merge_op)
    call MPI_Type_free(whole)
    call MPI_Comm_free(comm)
  end subroutine

  subroutine merge_states(invec, inoutvec, len, datatype)
    type(c_ptr), value :: invec, inoutvec
    integer :: len
    type(MPI_Datatype) :: datatype
    integer(c_int64_t), pointer :: others(:, :), states(:, :)
    integer(MPI_COUNT_KIND) :: bytes
    integer :: words, i, info

    ! A state may have more bytes than a default integer can count.
    call MPI_Type_size_x(datatype, bytes)
    words = int(bytes/8)
    call c_f_pointer(invec, others, [words, len])
    call c_f_pointer(inoutvec, states, [words, len])
    do i = 1, len
      call conlsq_acc_merge(states(:, i), words, others(:, i), words, info)
      if (info /= 0) call MPI_Abort(MPI_COMM_WORLD, 1)
    end do
  end subroutine

end module

program distributed_fit
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use accumulator_reduction
  use conlsq
  use mpi_f08
  implicit none
  integer, parameter :: rows = 60000, piece = 500, n = 6
  real(real64), parameter :: b(2, n) = reshape([1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1], [2, n])
  real(real64), parameter :: d(2) = [1.0_real64, 0.5_real64]
  real(real64), allocatable :: a(:, :), c(:)
  real(real64) :: x(n), alone(n)
  integer(int64), allocatable :: state(:)
  integer :: rank, ranks, i

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)

  ! The first call allocates the state, so a rank that may have no rows adds none.
  call make_rows(0, 0)
  call conlsq_acc_add(state, a, c)
  do i = 0, rows/piece - 1
    if (rank /= merge(0, mod(i, ranks), mod(i, ranks) == 1)) cycle
    call make_rows(i*piece, piece)
    call conlsq_acc_add(state, a, c)
  end do
  call allreduce(state, MPI_COMM_WORLD)
  call conlsq_acc_solve(state, x, b, d)

  if (rank == 0) then
    call make_rows(0, rows)
    call conlsq_lse(a, c, alone, b, d)
    print '(i0, a, a27)', ranks, ' ranks', 'one process'
    print '(2f20.16)', (x(i), alone(i), i=1, n)
    if (.not. all(abs(x - alone) < 1e-12_real64)) call MPI_Abort(MPI_COMM_WORLD, 1)
    print '(a)', 'They agree.'
  end if
  call MPI_Finalize()

contains

  subroutine make_rows(first, m)
    integer, intent(in) :: first, m
    real(real64) :: t(m)
    integer :: row, j

    t = [((first + row - 0.5_real64)/rows, row=1, m)]
    a = spread(t**0, 2, n)
    do j = 2, n
      a(:, j) = t*a(:, j - 1)
    end do
    c = 1/(1 + t)
  end subroutine

end program
