// The start of libconlsq64 for macOS. macos.mk adds a `jump!` for each plain name.

#[cfg(target_arch = "aarch64")]
macro_rules! instruction {
    () => {
        "b {}"
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! instruction {
    () => {
        "jmp {}"
    };
}

/// Defines a function that goes on to another, with its registers and its stack as they are.
macro_rules! jump {
    ($plain:ident, $wide:ident) => {
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        extern "C" fn $plain() {
            unsafe extern "C" {
                fn $wide();
            }
            std::arch::naked_asm!(instruction!(), sym $wide)
        }
    };
}
