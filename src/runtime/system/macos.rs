//! macOS, which binds no thread to a CPU.

use super::{Entry, Handler, Symbol, System, posix};
use std::ffi::CStr;

pub(crate) struct Native;

impl System for Native {
    /// How many are online.
    type Cpus = usize;
    const NO_CPUS: usize = 0;
    type Thread = libc::pthread_t;

    fn cpus() -> usize {
        posix::online_cpus()
    }

    fn count(cpus: &usize) -> usize {
        *cpus
    }

    fn spawn<E: Entry>(argument: usize) -> Option<Self::Thread> {
        posix::spawn::<E>(argument)
    }

    unsafe fn join(worker: Self::Thread) {
        // SAFETY: the caller's promise.
        unsafe { posix::join(worker) }
    }

    fn before_unloading(close: extern "C" fn()) {
        // SAFETY: `dlclose` runs and withdraws the handlers whose code it is about to unmap.
        posix::undisturbed(|| unsafe { libc::atexit(close) });
    }

    fn write_error(line: &[u8]) {
        posix::write_error(line);
    }

    fn read_variable<R>(name: &CStr, read: impl FnOnce(&CStr) -> R) -> Option<R> {
        posix::read_variable(name, read)
    }

    /// Only the program itself is searched, since it cannot be unloaded.
    fn handler(kind: Handler, is_wide: bool) -> Option<Symbol> {
        kind.names(is_wide).iter().find_map(|name| {
            // SAFETY: the name is a C string.
            let found =
                posix::undisturbed(|| unsafe { libc::dlsym(libc::RTLD_MAIN_ONLY, name.as_ptr()) });
            Symbol::at(found.expose_provenance())
        })
    }
}
