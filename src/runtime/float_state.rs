//! Runs code in a floating-point mode of ours, and gives the host its own state back.

use std::hint::black_box;

/// Both modes round to nearest, and have no traps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Underflow {
    /// The default of IEEE 754.
    Gradual,
    /// Subnormal operands and results count as zero. Intel's processors otherwise take a hundred cycles
    /// over each. The compiler knows nothing of this mode, so no test for zero sees such a number.
    Flush,
}

impl Underflow {
    /// The mode of the calling thread.
    #[inline]
    pub fn current() -> Self {
        if platform::is_flushing() { Self::Flush } else { Self::Gradual }
    }

    /// Runs `work` in this mode. Afterwards the modes and the exception flags are as they were.
    #[inline]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.run_inline(|| isolated(work))
    }

    /// [`Self::run`] without a call, for work that reaches all its numbers through raw pointers. The compiler
    /// cannot move those accesses across the register's, and the arithmetic lies between them.
    #[inline(always)] // A small problem would feel the call.
    pub fn run_inline<R>(self, work: impl FnOnce() -> R) -> R {
        let _host = HostState(platform::enter(self == Self::Flush));
        black_box(work())
    }
}

/// Runs `work` in the default state, whatever the host has set.
#[inline]
pub(crate) fn with_default<R>(work: impl FnOnce() -> R) -> R {
    Underflow::Gradual.run(work)
}

/// The state that the host had. Dropping it puts that state back, also during a panic.
pub(crate) struct HostState(platform::State);

impl Drop for HostState {
    #[inline(always)] // A small problem would feel the call.
    fn drop(&mut self) {
        platform::leave(self.0);
    }
}

impl HostState {
    /// Runs `work` in the default state.
    pub fn set_aside<R>(work: impl FnOnce(&mut Self) -> R) -> R {
        let mut host = Self(platform::enter(false));
        black_box(isolated(|| work(&mut host)))
    }

    /// Runs the host's own code in its state. What that code does to the modes and flags lasts.
    #[inline(never)]
    pub fn resume<R>(&mut self, callback: impl FnOnce() -> R) -> R {
        platform::leave(self.0);
        let result = black_box(isolated(callback));
        self.0 = platform::enter(false);
        result
    }
}

/// The compiler may move arithmetic across the register writes, but not out of a call.
#[inline(never)]
fn isolated<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Only a write that changes MXCSR is slow. A read waits for all the arithmetic before it, so there is none at the end.
#[cfg(target_arch = "x86_64")]
mod platform {
    use std::arch::asm;

    pub type State = u32;

    const DEFAULT: u32 = 0x1f80;
    const FLAGS: u32 = 0x3f;
    /// The bits FTZ and DAZ.
    const FLUSH: u32 = 0x8040;

    #[inline]
    fn read() -> u32 {
        let mut state: u32 = 0;
        // SAFETY: stores MXCSR to a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut state, options(nostack)) };
        state
    }

    #[inline]
    fn write(state: u32) {
        // SAFETY: loads one of our modes, or the host's own MXCSR.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const state, options(nostack)) };
    }

    #[inline]
    pub fn is_flushing() -> bool {
        read() & FLUSH != 0
    }

    #[inline]
    pub fn enter(flush: bool) -> State {
        let (saved, modes) = (read(), if flush { DEFAULT | FLUSH } else { DEFAULT });
        if saved & !FLAGS != modes {
            write(modes | saved & FLAGS);
        }
        saved
    }

    #[inline]
    pub fn leave(saved: State) {
        #[cfg(test)]
        RAISED.set(RAISED.get() | read());
        write(saved);
    }

    #[cfg(test)]
    thread_local! {
        /// The flags that [`leave`] has found on this thread.
        static RAISED: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
    }

    /// Whether `work` does arithmetic on a subnormal number on this thread, in whichever mode.
    #[cfg(test)]
    pub(crate) fn meets_subnormal(work: impl FnOnce()) -> bool {
        const DENORMAL_OPERAND: u32 = 2;
        write(DEFAULT);
        RAISED.set(0);
        super::with_default(work);
        RAISED.get() & DENORMAL_OPERAND != 0
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
pub(crate) use platform::meets_subnormal;

/// Writing FPCR or FPSR may drain the pipeline, so each is written only to change it.
#[cfg(target_arch = "aarch64")]
mod platform {
    use std::arch::asm;

    #[derive(Clone, Copy)]
    pub struct State {
        /// FPCR, which has the modes and the traps. Zero is the default.
        control: u64,
        /// FPSR, which has the flags.
        status: u64,
    }

    /// The bit FZ.
    const FLUSH: u64 = 1 << 24;

    #[inline]
    fn control() -> u64 {
        let control;
        // SAFETY: reads FPCR.
        unsafe { asm!("mrs {}, fpcr", out(reg) control, options(nostack)) };
        control
    }

    #[inline]
    fn status() -> u64 {
        let status;
        // SAFETY: reads FPSR.
        unsafe { asm!("mrs {}, fpsr", out(reg) status, options(nostack)) };
        status
    }

    /// Returns what FPCR was.
    #[inline]
    fn replace_control(wanted: u64) -> u64 {
        let found = control();
        if found != wanted {
            // SAFETY: sets one of our modes, or the host's own.
            unsafe { asm!("msr fpcr, {}", in(reg) wanted, options(nostack)) };
        }
        found
    }

    #[inline]
    pub fn is_flushing() -> bool {
        control() & FLUSH != 0
    }

    #[inline]
    pub fn enter(flush: bool) -> State {
        State { status: status(), control: replace_control(if flush { FLUSH } else { 0 }) }
    }

    #[inline]
    pub fn leave(saved: State) {
        replace_control(saved.control);
        if status() != saved.status {
            // SAFETY: sets the host's own flags.
            unsafe { asm!("msr fpsr, {}", in(reg) saved.status, options(nostack)) };
        }
    }
}

/// Elsewhere the host's state is left as it is.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod platform {
    #[derive(Clone, Copy)]
    pub struct State;

    pub fn is_flushing() -> bool {
        false
    }

    pub fn enter(_: bool) -> State {
        State
    }

    pub fn leave(_: State) {}
}
