//! The lines that `CONLSQ_VERBOSE=1` prints.

use crate::kernel::Level;
use crate::runtime::{float_state, message, settings, threads};
use std::ffi::CStr;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// The time, if the trace is on.
#[inline]
pub(super) fn start() -> Option<Instant> {
    settings::verbose().then(greet)
}

#[cold]
fn greet() -> Instant {
    static GREETED: AtomicBool = AtomicBool::new(false);
    if !GREETED.swap(true, Relaxed) {
        let (kernel, threads) = (Level::current().name(), threads::allowed());
        message::say(format_args!(
            "version {}, kernel {kernel}, threads {threads}",
            env!("CARGO_PKG_VERSION")
        ));
    }
    Instant::now()
}

#[cold]
pub(super) fn finish(
    routine: &CStr,
    describe: &dyn Fn(&mut fmt::Formatter<'_>) -> fmt::Result,
    info: i64,
    started: Instant,
) {
    struct Described<'a>(&'a dyn Fn(&mut fmt::Formatter<'_>) -> fmt::Result);
    impl fmt::Display for Described<'_> {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.0(formatter)
        }
    }
    let nanoseconds = started.elapsed().as_nanos();
    let (routine, sizes) = (routine.to_bytes().escape_ascii(), Described(describe));
    let (whole, fraction) = (nanoseconds / 1000, nanoseconds % 1000);
    float_state::with_default(|| {
        message::say(format_args!("{routine} {sizes} INFO={info} time={whole}.{fraction:03}us"))
    });
}
