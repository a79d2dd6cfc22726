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
    Neon,
    Avx2,
    Avx512,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["scalar", "neon", "avx2", "avx512"][self as usize]
    }

    /// Whether this build has these kernels, and the CPU runs them.
    pub fn is_supported(self) -> bool {
        match self {
            Self::Scalar => true,
            Self::Neon => cfg!(neon_kernels),
            #[cfg(x86_kernels)]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(x86_kernels)]
            Self::Avx512 => {
                cfg!(avx512_kernels)
                    && Self::Avx2.is_supported()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("bmi2")
            }
            #[cfg(not(x86_kernels))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    fn best() -> Self {
        Self::ALL.into_iter().rfind(|level| level.is_supported()).unwrap_or(Self::Scalar)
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
            let (name, text) = (variable.to_str().unwrap_or(""), text_of(variable).unwrap_or(""));
            say(format_args!("ignoring {name}={text:.40}: expected {expected}"));
        }
        value
    }
}

static LEVEL: Setting = Setting::unread();
static THREADS: Setting = Setting::unread();
static FAMILY_THREADS: [Setting; 3] = [const { Setting::unread() }; 3];
static VERBOSE: Setting = Setting::unread();
static NAN_CHECK: Setting = Setting::unread();
/// The count of threads that the program has set, or zero.
static CHOSEN_THREADS: AtomicUsize = AtomicUsize::new(0);

/// The variable's text, unless it is unset or blank.
fn text_of(variable: &CStr) -> Option<&'static str> {
    // SAFETY: `getenv` gives null or a C string, which we use before the environment changes.
    let value = unsafe { libc::getenv(variable.as_ptr()).as_ref().map(|c| CStr::from_ptr(c)) }?;
    Some(value.to_str().unwrap_or("(not text)").trim()).filter(|text| !text.is_empty())
}

/// The kernels that `CONLSQ_KERNEL` names if the CPU runs them, and otherwise the best that it does.
#[inline]
pub(crate) fn level() -> Level {
    Level::ALL[LEVEL.get(|| {
        let (variable, best) = (c"CONLSQ_KERNEL", Level::best() as usize);
        let Some(text) = text_of(variable) else { return (best, None) };
        match Level::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(text)) {
            Some(asked) if asked.is_supported() => (asked as usize, None),
            Some(_) => (best, None),
            None => (best, Some(Complaint { variable, expected: "scalar, neon, avx2 or avx512" })),
        }
    })]
}

/// Whether `CONLSQ_VERBOSE` asks for the trace.
#[inline]
pub(crate) fn verbose() -> bool {
    1 == VERBOSE.get(|| {
        // Every call comes here first, so a malformed thread count is reported by small ones too.
        threads_variable();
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

/// The kinds of threaded library whose variables we follow, in the order of their precedence.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    OpenBlas,
    Mkl,
    OpenMp,
}

impl Family {
    const ALL: [Self; 3] = [Self::OpenBlas, Self::Mkl, Self::OpenMp];

    fn variable(self) -> &'static CStr {
        [c"OPENBLAS_NUM_THREADS", c"MKL_NUM_THREADS", c"OMP_NUM_THREADS"][self as usize]
    }

    /// The count of threads that this family's variable asks for.
    pub fn threads(self) -> Option<usize> {
        let count =
            FAMILY_THREADS[self as usize].get(|| (count_in(self.variable()).unwrap_or(0), None));
        (count > 0).then_some(count)
    }

    /// The first family whose variable is set.
    pub fn foremost() -> Option<Self> {
        Self::ALL.into_iter().find(|family| family.threads().is_some())
    }
}

/// The limit on threads that the user gave to us in particular.
pub(super) fn own_threads() -> Option<usize> {
    [CHOSEN_THREADS.load(Relaxed), threads_variable()].into_iter().find(|&count| count > 0)
}

/// Overrides the environment and the host; zero goes back to them.
pub(crate) fn set_threads(count: usize) {
    CHOSEN_THREADS.store(count.min(MAX_THREADS), Relaxed);
}

/// `CONLSQ_NUM_THREADS`, or zero. Complains of the first malformed variable that would have counted.
fn threads_variable() -> usize {
    THREADS.get(|| {
        let complaint = |variable| Complaint { variable, expected: "a positive integer" };
        let variable = c"CONLSQ_NUM_THREADS";
        match (text_of(variable), count_in(variable)) {
            (_, Some(count @ 1..)) => (count, None),
            (Some(_), _) => (0, Some(complaint(variable))),
            (None, _) => {
                let passed_over =
                    Family::ALL.into_iter().take_while(|family| family.threads().is_none());
                (
                    0,
                    passed_over
                        .map(Family::variable)
                        .find(|variable| count_in(variable).is_none())
                        .map(complaint),
                )
            }
        }
    })
}

/// A variable's count of threads, unless it is malformed. Zero stands for the default.
fn count_in(variable: &CStr) -> Option<usize> {
    let mut text = text_of(variable).unwrap_or("0");
    if variable == Family::OpenMp.variable() {
        // OpenMP lists one count for each level of nesting.
        text = text.split_once(',').map_or(text, |(outermost, _)| outermost.trim());
    }
    text.parse().ok().map(|count: usize| count.min(MAX_THREADS))
}
