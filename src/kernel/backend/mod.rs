//! One back end for each instruction set, and the choice among them at run time.

#[cfg(x86_kernels)]
mod avx2;
#[cfg(avx512_kernels)]
mod avx512;
mod level;
#[cfg(neon_kernels)]
mod neon;
mod portable;
#[cfg(x86_kernels)]
mod x86;

#[cfg(test)]
pub(crate) use portable::PortableWide;

pub(crate) use level::Level;

/// An instruction set, as a value that proves that the CPU runs it.
pub(crate) enum Backend {
    #[cfg(avx512_kernels)]
    Avx512(avx512::Avx512),
    #[cfg(x86_kernels)]
    Avx2(avx2::Avx2),
    #[cfg(neon_kernels)]
    Neon(neon::Neon),
    Portable(portable::Portable),
}

impl Backend {
    /// The best back end that the CPU runs and the user allows.
    #[inline(always)] // A small problem would feel the call.
    pub fn current() -> Self {
        Self::of(Level::current())
    }

    /// All back ends that the CPU runs and the user allows.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        let is_allowed = |level: &Level| level.is_supported() && *level <= Level::current();
        Level::ALL.into_iter().filter(is_allowed).map(Self::of)
    }

    /// The CPU must run `level`.
    #[inline]
    fn of(level: Level) -> Self {
        match level {
            #[cfg(avx512_kernels)]
            Level::Avx512 => Self::Avx512(avx512::Avx512(())),
            #[cfg(x86_kernels)]
            Level::Avx2 => Self::Avx2(avx2::Avx2(())),
            #[cfg(neon_kernels)]
            Level::Neon => Self::Neon(neon::Neon),
            _ => Self::Portable(portable::Portable),
        }
    }
}

/// Evaluates a block with `$isa` bound to a back end, which is by default the current one.
macro_rules! dispatch {
    ($isa:ident => $body:expr) => {
        $crate::kernel::dispatch!($isa = $crate::kernel::Backend::current() => $body)
    };
    ($isa:ident = $backend:expr => $body:expr) => {
        match $backend {
            #[cfg(avx512_kernels)]
            $crate::kernel::Backend::Avx512($isa) => $body,
            #[cfg(x86_kernels)]
            $crate::kernel::Backend::Avx2($isa) => $body,
            #[cfg(neon_kernels)]
            $crate::kernel::Backend::Neon($isa) => $body,
            $crate::kernel::Backend::Portable($isa) => $body,
        }
    };
}
pub(crate) use dispatch;

/// Evaluates a block for every back end that runs here, and then for [`PortableWide`] if AVX-512 may not.
#[cfg(all(test, not(neon_tests_only)))]
macro_rules! for_each_backend {
    ($isa:ident => $body:expr) => {{
        use $crate::kernel::dispatch;
        for backend in $crate::kernel::Backend::all() {
            dispatch!($isa = backend => $body);
        }
        // A debug build has the AVX-512 kernels only where they run.
        if !cfg!(all(debug_assertions, avx512_kernels)) {
            let $isa = $crate::kernel::PortableWide;
            $body;
        }
    }};
}
#[cfg(all(test, neon_tests_only))]
macro_rules! for_each_backend {
    ($isa:ident => $body:expr) => {{
        let $crate::kernel::Backend::Neon($isa) = $crate::kernel::Backend::current() else {
            panic!("NEON is not the default");
        };
        $body;
    }};
}
#[cfg(test)]
pub(crate) use for_each_backend;
