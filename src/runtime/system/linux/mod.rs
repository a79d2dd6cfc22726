//! Linux, where conlsq can be preloaded, and so follows what the host's other libraries have been told.

#[cfg(detours)]
pub(crate) mod contested;
mod cpus;
mod handlers;
mod host_threads;
mod loader;
mod pages;

use super::{Entry, Handler, Symbol, System, posix};
use cpus::Affinity;
use std::ffi::CStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(crate) struct Native;

impl System for Native {
    type Cpus = Affinity;
    const NO_CPUS: Affinity = Affinity::NONE;
    type Thread = libc::pthread_t;

    fn cpus() -> Affinity {
        Affinity::current()
    }

    fn count(cpus: &Affinity) -> usize {
        cpus.count()
    }

    fn quota() -> usize {
        cpus::quota()
    }

    fn spawn<E: Entry>(argument: usize) -> Option<Self::Thread> {
        posix::spawn::<E>(argument)
    }

    unsafe fn confine(worker: Self::Thread, cpus: &Affinity) {
        // SAFETY: the caller's promise.
        unsafe { cpus.impose_on(worker) }
    }

    unsafe fn join(worker: Self::Thread) {
        // SAFETY: the caller's promise.
        unsafe { posix::join(worker) }
    }

    /// `atexit` would allocate, and would run before the destructors of libraries that may still call us.
    fn before_unloading(close: extern "C" fn()) {
        static CLOSE: AtomicUsize = AtomicUsize::new(0);
        extern "C" fn unload() {
            // SAFETY: the address is that of `close`.
            Symbol::at(CLOSE.load(Relaxed))
                .inspect(|own| unsafe { own.cast::<extern "C" fn()>() }());
        }
        #[used]
        #[unsafe(link_section = ".fini_array")]
        static ON_UNLOAD: extern "C" fn() = unload;
        CLOSE.store(close as usize, Relaxed);
    }

    fn write_error(line: &[u8]) {
        posix::write_error(line);
    }

    fn read_variable<R>(name: &CStr, read: impl FnOnce(&CStr) -> R) -> Option<R> {
        posix::read_variable(name, read)
    }

    fn handler(kind: Handler, is_wide: bool) -> Option<Symbol> {
        match kind {
            Handler::Xerbla => handlers::xerbla(is_wide),
            Handler::LapackeXerbla => handlers::lapacke_xerbla(is_wide),
        }
    }

    fn lapacke_checks_nan() -> Option<bool> {
        handlers::lapacke_checks_nan()
    }

    fn host_thread_limit(omp_num_threads: usize) -> Option<usize> {
        host_threads::limit(omp_num_threads)
    }

    fn is_in_parallel_region() -> bool {
        host_threads::in_parallel_region()
    }

    #[inline]
    fn prefer_huge_pages<T>(memory: &mut [T]) {
        pages::prefer_huge_pages(memory);
    }
}
