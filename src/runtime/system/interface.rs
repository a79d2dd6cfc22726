//! What the library needs of an operating system.

use std::ffi::{CStr, c_void};
use std::num::NonZeroUsize;

/// No function here may abort if memory has run out, or change the calling thread's last error. The defaults
/// ask the host's other libraries nothing.
pub(crate) trait System {
    /// The CPUs on which a thread may run.
    type Cpus: Copy + PartialEq;
    const NO_CPUS: Self::Cpus;
    /// A worker, until it has been joined.
    type Thread: Copy;

    /// The calling thread's CPUs.
    fn cpus() -> Self::Cpus;

    /// How many they are, which is at least one.
    fn count(cpus: &Self::Cpus) -> usize;

    /// The whole CPUs that the process's container pays for, and at least one.
    fn quota() -> usize {
        usize::MAX
    }

    /// Starts a worker, which receives none of the host's signals.
    fn spawn<E: Entry>(argument: usize) -> Option<Self::Thread>;

    /// Keeps a worker to some CPUs, if the system has a way.
    ///
    /// # Safety
    /// The worker has not ended.
    unsafe fn confine(_worker: Self::Thread, _cpus: &Self::Cpus) {}

    /// Lets go of a worker whose entry is about to return.
    ///
    /// # Safety
    /// The worker has not been joined before.
    unsafe fn join(worker: Self::Thread);

    /// Has `close` join the workers before the library's code is unmapped, unless workers keep it mapped.
    fn before_unloading(close: extern "C" fn());

    /// Writes to standard error in one piece.
    fn write_error(line: &[u8]);

    /// What `read` makes of an environment variable, if that is set.
    fn read_variable<R>(name: &CStr, read: impl FnOnce(&CStr) -> R) -> Option<R>;

    /// The host's handler for illegal arguments of routines whose integers have 32 bits, or are wide.
    fn handler(kind: Handler, is_wide: bool) -> Option<Symbol>;

    /// Whether the host's LAPACKE refuses inputs with a NaN.
    fn lapacke_checks_nan() -> Option<bool> {
        None
    }

    /// The least limit on threads that the host's BLAS or OpenMP has for the calling thread. An OpenMP limit
    /// that equals `omp_num_threads` is the environment's, and does not count.
    fn host_thread_limit(_omp_num_threads: usize) -> Option<usize> {
        None
    }

    /// Whether the calling thread is known to be inside an active OpenMP parallel region.
    fn is_in_parallel_region() -> bool {
        false
    }

    /// Advises the system about a new allocation. That changes no contents.
    fn prefer_huge_pages<T>(_memory: &mut [T]) {}
}

/// The function that a worker runs. It is a type, since a new thread gets only one word.
pub(crate) trait Entry {
    fn run(argument: usize);
}

/// The two conventions for reporting an illegal argument.
#[derive(Clone, Copy)]
pub(crate) enum Handler {
    Xerbla,
    LapackeXerbla,
}

impl Handler {
    /// Its names, with the preferred one first.
    #[cfg_attr(target_os = "linux", expect(dead_code))] // Linux needs literals, for its weak references.
    pub fn names(self, is_wide: bool) -> &'static [&'static CStr] {
        let names = match self {
            Self::Xerbla => &[c"xerbla_64_", c"xerbla_"],
            Self::LapackeXerbla => &[c"LAPACKE_xerbla_64", c"LAPACKE_xerbla"],
        };
        &names[usize::from(!is_wide)..]
    }
}

/// The address of a function or a variable of the host.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Symbol(NonZeroUsize);

impl Symbol {
    pub fn at(address: usize) -> Option<Self> {
        NonZeroUsize::new(address).map(Self)
    }

    pub fn address(self) -> usize {
        self.0.get()
    }

    /// # Safety
    /// `F` is a pointer of the symbol's own type.
    pub unsafe fn cast<F: Copy>(self) -> F {
        const { assert!(size_of::<F>() == size_of::<usize>()) };
        let pointer: *const c_void = std::ptr::with_exposed_provenance(self.address());
        // SAFETY: the caller's promise.
        unsafe { std::mem::transmute_copy(&pointer) }
    }
}
