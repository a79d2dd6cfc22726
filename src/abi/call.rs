//! What every call has in common: the floating-point state, the trace, INFO and XERBLA.

use super::arguments::{Checked, Fault, Width};
use super::trace;
use crate::runtime::float_state::{self, Underflow};
use crate::runtime::message;
use crate::runtime::system::{Handler, Native, System};
use std::ffi::{CStr, c_char, c_void};
use std::fmt;

/// Runs `body`, which gives INFO or an illegal argument, and stores INFO unless `info` is null.
/// `describe` writes the sizes for the trace.
#[inline(always)] // A small problem would feel the call.
pub(super) unsafe fn run<N: Width>(
    routine: &'static CStr,
    info: *mut N,
    describe: impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result,
    body: impl FnOnce() -> Checked<i64>,
) {
    run_in_host_state(
        routine,
        info,
        describe,
        #[inline(always)]
        || Underflow::Gradual.run_inline(body),
    );
}

/// [`run`] for a `body` that calls back into the host, and so sets the floating-point state itself.
#[inline(always)] // A small problem would feel the call.
pub(super) unsafe fn run_in_host_state<N: Width>(
    routine: &'static CStr,
    info: *mut N,
    describe: impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result,
    body: impl FnOnce() -> Checked<i64>,
) {
    let started = trace::start();
    let result = body();
    let code = result.unwrap_or_else(|fault| -fault.position);
    if let Some(started) = started {
        trace::finish(routine, &describe, code, started);
    }
    if !info.is_null() {
        info.write(N::narrow(code));
    }
    if let Err(fault) = result {
        report(routine, fault, size_of::<N>() == 8);
    }
}

/// The host's XERBLA may stop or jump away, so by now nothing is held or changed.
#[cold]
#[inline(never)]
pub(super) unsafe fn report(routine: &CStr, fault: Fault, wide: bool) {
    type Xerbla = unsafe extern "C" fn(*const c_char, *const c_void, usize);
    let Some(handler) = Native::handler(Handler::Xerbla, wide) else {
        return complain(routine, fault);
    };
    let (narrow, long) = ([fault.position as i32, 0], fault.position);
    // On a little-endian machine either reads right at both widths, whichever the host has.
    let position = if wide { (&raw const long).cast() } else { narrow.as_ptr().cast() };
    handler.cast::<Xerbla>()(routine.as_ptr(), position, routine.count_bytes());
}

/// The line for a process that has no error handler.
#[cold]
pub(super) fn complain(routine: &CStr, Fault { position, name, value, rule }: Fault) {
    let routine = routine.to_bytes().escape_ascii();
    float_state::with_default(|| {
        message::say(format_args!("{routine}: argument {position} ({name}) has {value}: it {rule}"))
    });
}
