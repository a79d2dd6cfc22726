//! The environment variables, each read once, on first use.
//!
//! Nothing here allocates or blocks, so it is safe in a tiny call and after `fork`.

use super::message::say;
use super::system::{Native, System};
use std::ffi::CStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// More threads than this are never used, whatever is asked.
pub(crate) const MAX_THREADS: usize = 256;

/// A value, and the complaint about a variable that was passed over on the way to it.
type Reading = (usize, Option<Complaint>);

struct Complaint {
    variable: &'static CStr,
    expected: &'static str,
}

struct Setting(AtomicUsize);

impl Setting {
    const UNREAD: usize = usize::MAX;

    const fn unread() -> Self {
        Self(AtomicUsize::new(Self::UNREAD))
    }

    #[inline]
    fn get(&self, read: impl FnOnce() -> Reading) -> usize {
        match self.0.load(Relaxed) {
            Self::UNREAD => self.initialize(read),
            value => value,
        }
    }

    /// Racing threads all read the variable; the one that stores the value warns.
    #[cold]
    fn initialize(&self, read: impl FnOnce() -> Reading) -> usize {
        let (value, complaint) = read();
        if let Err(stored) = self.0.compare_exchange(Self::UNREAD, value, Relaxed, Relaxed) {
            return stored;
        }
        if let Some(Complaint { variable, expected }) = complaint {
            let name = variable.to_str().unwrap_or("");
            with_text(variable, |text| {
                say(format_args!("ignoring {name}={text:.40}: expected {expected}"))
            });
        }
        value
    }
}

static KERNEL: Setting = Setting::unread();
static THREADS: Setting = Setting::unread();
static CEILING: Setting = Setting::unread();
static OPENMP_THREADS: Setting = Setting::unread();
static VERBOSE: Setting = Setting::unread();
static NAN_CHECK: Setting = Setting::unread();
/// The count of threads that the program has set, or zero.
static CHOSEN_THREADS: AtomicUsize = AtomicUsize::new(0);

/// What `read` makes of a variable's text, unless that is unset or blank.
fn with_text<R>(variable: &CStr, read: impl FnOnce(&str) -> R) -> Option<R> {
    Native::read_variable(variable, |value| {
        Some(value.to_str().unwrap_or("(not text)").trim())
            .filter(|text| !text.is_empty())
            .map(read)
    })?
}

/// What `choose` makes of the place of `CONLSQ_KERNEL` among some names. It is called only once.
#[inline]
pub(crate) fn kernel(names: &[&str], choose: fn(Option<usize>) -> usize) -> usize {
    KERNEL.get(|| {
        let (variable, expected) = (c"CONLSQ_KERNEL", "scalar, neon, avx2 or avx512");
        let place = with_text(variable, |text| {
            names.iter().position(|name| name.eq_ignore_ascii_case(text))
        });
        (choose(place.flatten()), (place == Some(None)).then_some(Complaint { variable, expected }))
    })
}

/// Whether `CONLSQ_VERBOSE` asks for the trace.
#[inline]
pub(crate) fn verbose() -> bool {
    1 == VERBOSE.get(|| {
        // Every call comes here first, so a malformed thread count is reported by small ones too.
        own_threads().or_else(ceiling);
        let variable = c"CONLSQ_VERBOSE";
        let reading = with_text(variable, |text| match text {
            "0" => (0, None),
            "1" => (1, None),
            _ => (0, Some(Complaint { variable, expected: "0 or 1" })),
        });
        reading.unwrap_or((0, None))
    })
}

/// LAPACKE's own switch, for a process that has no LAPACKE to ask. LAPACKE reads it with `atoi`.
pub(crate) fn nan_check() -> bool {
    1 == NAN_CHECK.get(|| {
        // SAFETY: the text is a C string.
        let parse = |text: &CStr| unsafe { libc::atoi(text.as_ptr()) };
        let number = Native::read_variable(c"LAPACKE_NANCHECK", parse);
        (usize::from(number != Some(0)), None)
    })
}

/// The limit on threads that the user gave to us in particular.
pub(super) fn own_threads() -> Option<usize> {
    let variable = THREADS.get(|| first_count(&[c"CONLSQ_NUM_THREADS"], 1));
    [CHOSEN_THREADS.load(Relaxed), variable].into_iter().find(|&count| count > 0)
}

/// Overrides the environment and the host; zero goes back to them.
pub(crate) fn set_threads(count: usize) {
    CHOSEN_THREADS.store(count.min(MAX_THREADS), Relaxed);
}

const OPENMP: &CStr = c"OMP_NUM_THREADS";

/// The limit on threads that the environment gives to a BLAS.
pub(super) fn ceiling() -> Option<usize> {
    let variables = [c"OPENBLAS_NUM_THREADS", c"MKL_NUM_THREADS", OPENMP];
    Some(CEILING.get(|| first_count(&variables, 0))).filter(|&count| count > 0)
}

/// `OMP_NUM_THREADS`, or zero.
pub(super) fn openmp_threads() -> usize {
    OPENMP_THREADS.get(|| (first_count(&[OPENMP], 0).0, None))
}

/// The first positive count in some variables, or zero. It complains of the first variable on the way
/// that is no integer of at least `least`.
fn first_count(variables: &[&'static CStr], least: usize) -> Reading {
    let mut complaint = None;
    for &variable in variables {
        let count = with_text(variable, |text| {
            // OpenMP lists one count for each level of nesting.
            let outermost = text.split_once(',').filter(|_| variable == OPENMP);
            outermost.map_or(text, |(first, _)| first.trim()).parse::<usize>()
        });
        match count {
            Some(Ok(count @ 1..)) => return (count.min(MAX_THREADS), complaint),
            Some(Ok(count)) if count >= least => {}
            None => {}
            _ => {
                complaint =
                    complaint.or(Some(Complaint { variable, expected: "a positive integer" }))
            }
        }
    }
    (0, complaint)
}
