//! The threads, standard error and environment that Linux and macOS have in common.

use super::Entry;
use std::ffi::{CStr, c_int, c_void};
use std::mem::MaybeUninit;
use std::ptr::{null_mut, without_provenance_mut};

#[cfg(target_os = "linux")]
use libc::__errno_location as errno;
#[cfg(target_os = "macos")]
use libc::__error as errno;

const CANCEL_DISABLE: c_int = if cfg!(target_os = "macos") { 0 } else { 1 };

/// The signals that a thread raises by its own instructions. Blocking one would kill the process, where
/// the host may have a handler that pages memory in.
const FAULTS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS];

/// Makes system calls that a pending `pthread_cancel` would otherwise unwind from, and leaves
/// `errno` as it was.
pub(super) fn undisturbed<R>(work: impl FnOnce() -> R) -> R {
    unsafe extern "C" {
        fn pthread_setcancelstate(state: c_int, previous: &mut c_int) -> c_int;
    }
    // SAFETY: both belong to the calling thread, and are put back.
    unsafe {
        let (error, mut state) = (*errno(), 0);
        pthread_setcancelstate(CANCEL_DISABLE, &mut state);
        let result = work();
        pthread_setcancelstate(state, &mut 0);
        *errno() = error;
        result
    }
}

/// Starts a thread that blocks all signals but the faults.
pub(super) fn spawn<E: Entry>(argument: usize) -> Option<libc::pthread_t> {
    extern "C" fn start<E: Entry>(argument: *mut c_void) -> *mut c_void {
        E::run(argument.addr());
        null_mut()
    }
    let (mut all, mut saved, mut handle) =
        (MaybeUninit::uninit(), MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each record is filled before it is read, and the caller's mask is put back.
    undisturbed(|| unsafe {
        libc::sigfillset(all.as_mut_ptr());
        for signal in FAULTS {
            libc::sigdelset(all.as_mut_ptr(), signal);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), saved.as_mut_ptr());
        let argument = without_provenance_mut(argument);
        let error = libc::pthread_create(handle.as_mut_ptr(), null_mut(), start::<E>, argument);
        libc::pthread_sigmask(libc::SIG_SETMASK, saved.as_ptr(), null_mut());
        (error == 0).then(|| handle.assume_init())
    })
}

/// Waits for a thread. If that was the process's last, and is here on its way through `exit`, the call just fails.
///
/// # Safety
/// [`spawn`] started the thread, and it has not been joined.
pub(super) unsafe fn join(thread: libc::pthread_t) {
    // SAFETY: the caller's promise.
    undisturbed(|| unsafe { libc::pthread_join(thread, null_mut()) });
}

pub(super) fn online_cpus() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    undisturbed(|| unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).max(1) as usize
}

pub(super) fn write_error(line: &[u8]) {
    // SAFETY: the call is told the line's length.
    undisturbed(|| unsafe { libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), line.len()) });
}

pub(super) fn read_variable<R>(name: &CStr, read: impl FnOnce(&CStr) -> R) -> Option<R> {
    // SAFETY: `getenv` gives null or a C string, which we use before the environment changes.
    unsafe { libc::getenv(name.as_ptr()).as_ref().map(|text| CStr::from_ptr(text)) }.map(read)
}
