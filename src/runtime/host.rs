//! System calls that leave the calling thread as it was, and the host's standard error.

use std::ffi::c_int;
use std::fmt;
use std::io::{Cursor, Write};

/// Makes system calls that a pending `pthread_cancel` would otherwise unwind from, and leaves
/// `errno` as it was.
pub(super) fn undisturbed<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: both belong to the calling thread, and are put back.
    unsafe {
        const DISABLED: c_int = 1;
        unsafe extern "C" {
            fn pthread_setcancelstate(state: c_int, previous: &mut c_int) -> c_int;
        }
        let (error, mut state) = (*libc::__errno_location(), 0);
        pthread_setcancelstate(DISABLED, &mut state);
        let result = work();
        pthread_setcancelstate(state, &mut 0);
        *libc::__errno_location() = error;
        result
    }
}

/// Writes `conlsq: <message>` to standard error in one piece, with no lock and no allocation.
#[cold]
pub(crate) fn say(message: fmt::Arguments<'_>) {
    let mut line = [0u8; 320];
    let room = line.len() - 1;
    let mut cursor = Cursor::new(&mut line[..room]);
    // An overlong message is cut short.
    let _ = write!(cursor, "conlsq: {message}");
    let end = cursor.position() as usize;
    line[end] = b'\n';
    // SAFETY: the range is inside `line`.
    undisturbed(|| unsafe { libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), end + 1) });
}
