//! The environment variables, each read once, on first use.
//!
//! Nothing here allocates or blocks, so it is safe in a tiny call and after `fork`.

use super::host::say;
use std::ffi::CStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// More threads than this are never used, whatever is asked.
pub(crate) const MAX_THREADS: usize = 256;

/// The instruction sets that have kernels, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Scalar,
    Avx2,
    Avx512,
}

impl Level {
    const ALL: [Self; 3] = [Self::Scalar, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["scalar", "avx2", "avx512"][self as usize]
    }

    fn supported() -> Self {
        #[cfg(x86_kernels)]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            let wide = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("bmi2");
            return if wide { Self::Avx512 } else { Self::Avx2 };
        }
        Self::Scalar
    }
}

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

    #[inline(always)]
    fn get(&self, read: fn() -> Reading) -> usize {
        match self.0.load(Relaxed) {
            Self::UNREAD => self.initialize(read),
            value => value,
        }
    }

    /// Racing threads all read the variable; the one that stores the value warns.
    #[cold]
    fn initialize(&self, read: fn() -> Reading) -> usize {
        let (value, complaint) = read();
        if let Err(stored) = self.0.compare_exchange(Self::UNREAD, value, Relaxed, Relaxed) {
            return stored;
        }
        if let Some(Complaint { variable, expected }) = complaint {
            let (name, text) = (variable.to_str().unwrap_or(""), text_of(variable).unwrap_or(""));
            say(format_args!("ignoring {name}={text:.40}: expected {expected}"));
        }
        value
    }
}

static LEVEL: Setting = Setting::unread();
static THREADS: Setting = Setting::unread();
static VERBOSE: Setting = Setting::unread();
static NAN_CHECK: Setting = Setting::unread();
/// Zero until the program sets a count.
static CHOSEN_THREADS: AtomicUsize = AtomicUsize::new(0);

/// The variable's text, unless it is unset or blank.
fn text_of(variable: &CStr) -> Option<&'static str> {
    // SAFETY: `getenv` gives null or a C string, which we use before the environment changes.
    let value = unsafe { libc::getenv(variable.as_ptr()).as_ref().map(|c| CStr::from_ptr(c)) }?;
    Some(value.to_str().unwrap_or("(not text)").trim()).filter(|text| !text.is_empty())
}

/// The best kernels that the CPU runs and `CONLSQ_KERNEL` allows.
#[inline(always)]
pub(crate) fn level() -> Level {
    Level::ALL[LEVEL.get(|| {
        let (variable, supported) = (c"CONLSQ_KERNEL", Level::supported());
        let Some(text) = text_of(variable) else { return (supported as usize, None) };
        match Level::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(text)) {
            Some(asked) => (asked.min(supported) as usize, None),
            None => (
                supported as usize,
                Some(Complaint { variable, expected: "scalar, avx2 or avx512" }),
            ),
        }
    })]
}

/// Whether `CONLSQ_VERBOSE` asks for the trace.
#[inline(always)]
pub(crate) fn verbose() -> bool {
    1 == VERBOSE.get(|| {
        // Every call comes here first, so a malformed thread count is reported by small ones too.
        threads();
        let variable = c"CONLSQ_VERBOSE";
        match text_of(variable) {
            None | Some("0") => (0, None),
            Some("1") => (1, None),
            Some(_) => (0, Some(Complaint { variable, expected: "0 or 1" })),
        }
    })
}

/// LAPACKE's own switch, for a process that has no LAPACKE to ask.
pub(crate) fn nan_check() -> bool {
    1 == NAN_CHECK.get(|| (usize::from(text_of(c"LAPACKE_NANCHECK") != Some("0")), None))
}

/// The most threads that one call may use.
pub(crate) fn threads() -> usize {
    match CHOSEN_THREADS.load(Relaxed) {
        0 => THREADS.get(read_threads),
        chosen => chosen,
    }
    .min(MAX_THREADS)
}

/// Overrides the environment; zero goes back to it.
pub(crate) fn set_threads(count: usize) {
    CHOSEN_THREADS.store(count, Relaxed);
}

fn read_threads() -> Reading {
    let mut complaint = None;
    for variable in
        [c"CONLSQ_NUM_THREADS", c"OPENBLAS_NUM_THREADS", c"MKL_NUM_THREADS", c"OMP_NUM_THREADS"]
    {
        let Some(mut text) = text_of(variable) else { continue };
        if variable == c"OMP_NUM_THREADS" {
            // OpenMP lists one count for each level of nesting.
            text = text.split_once(',').map_or(text, |(outermost, _)| outermost.trim());
        }
        match text.parse::<usize>() {
            Ok(count @ 1..) => return (count.min(MAX_THREADS), complaint),
            // To the other libraries, zero means their default.
            Ok(0) if variable != c"CONLSQ_NUM_THREADS" => {}
            _ => {
                complaint =
                    complaint.or(Some(Complaint { variable, expected: "a positive integer" }))
            }
        }
    }
    (usable_cpus(), complaint)
}

fn usable_cpus() -> usize {
    #[cfg(target_os = "linux")]
    // SAFETY: a CPU set is plain bits, and the call is told its size.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        if libc::sched_getaffinity(0, size_of_val(&set), &mut set) == 0 {
            return libc::CPU_COUNT(&set).max(1) as usize;
        }
    }
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as usize
}
