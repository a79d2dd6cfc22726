//! Symbols that the linker or the loader found for us. Their libraries stay loaded as long as we do.
//!
//! The symbol tables would miss a program's own routine, which the linker exports only when a library
//! refers to it. Stable Rust has no weak references, hence the assembly.

macro_rules! linked {
    ($symbol:literal) => {{
        #[inline(never)]
        fn address() -> usize {
            #[allow(unused_mut, unused_assignments)]
            let mut address = 0;
            // SAFETY: reads the symbol's slot in the global offset table.
            #[cfg(target_arch = "x86_64")]
            unsafe {
                std::arch::asm!(
                    concat!(".weak ", $symbol),
                    concat!("mov {}, qword ptr [rip + ", $symbol, "@GOTPCREL]"),
                    out(reg) address,
                    options(pure, readonly, nostack, preserves_flags),
                );
            }
            // SAFETY: as above.
            #[cfg(target_arch = "aarch64")]
            unsafe {
                std::arch::asm!(
                    concat!(".weak ", $symbol),
                    concat!("adrp {0}, :got:", $symbol),
                    concat!("ldr {0}, [{0}, :got_lo12:", $symbol, "]"),
                    out(reg) address,
                    options(pure, readonly, nostack, preserves_flags),
                );
            }
            address
        }
        $crate::runtime::system::Symbol::at(address())
    }};
}
pub(crate) use linked;
