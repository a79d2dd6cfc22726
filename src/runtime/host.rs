//! What the host process offers us: optional symbols, and its standard error.

use std::ffi::{CStr, c_int, c_void};
use std::fmt;
use std::io::{Cursor, Write};
use std::ptr::NonNull;

/// Defines `fn $getter()`, the address of `$symbol` if the linker or the loader found one.
///
/// `dlsym` alone would miss a program's own routine, which the linker exports only when a library
/// refers to it. Stable Rust has no weak references, hence the assembly.
macro_rules! weak_symbol {
    ($getter:ident, $symbol:literal) => {
        fn $getter() -> Option<NonNull<c_void>> {
            #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
            {
                let address: *mut c_void;
                // SAFETY: reads the symbol's slot in the global offset table.
                unsafe {
                    std::arch::asm!(
                        concat!(".weak ", $symbol),
                        concat!("mov {}, qword ptr [rip + ", $symbol, "@GOTPCREL]"),
                        out(reg) address,
                        options(pure, readonly, nostack, preserves_flags),
                    );
                }
                NonNull::new(address)
            }
            #[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
            None
        }
    };
}

weak_symbol!(linked_xerbla, "xerbla_");
weak_symbol!(linked_xerbla_64, "xerbla_64_");
weak_symbol!(linked_omp_in_parallel, "omp_in_parallel");
weak_symbol!(linked_nan_check, "LAPACKE_get_nancheck");
weak_symbol!(linked_lapacke_xerbla, "LAPACKE_xerbla");

/// Finds a symbol of a library that was loaded after us.
fn loaded(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: `name` is a C string. The second call clears the error that a miss leaves behind.
    unsafe {
        let address = NonNull::new(libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()));
        if address.is_none() {
            libc::dlerror();
        }
        address
    }
}

/// The host's XERBLA. Routines with 64-bit integers prefer `xerbla_64_`.
pub(crate) fn xerbla(wide: bool) -> Option<NonNull<c_void>> {
    let suffixed = if wide { linked_xerbla_64() } else { None };
    suffixed.or_else(linked_xerbla).or_else(|| loaded(c"xerbla_"))
}

/// The host's `LAPACKE_xerbla`.
pub(crate) fn lapacke_xerbla() -> Option<NonNull<c_void>> {
    linked_lapacke_xerbla().or_else(|| loaded(c"LAPACKE_xerbla"))
}

/// # Safety
/// `address` is that of a C function `int f(void)`.
unsafe fn ask(address: NonNull<c_void>) -> bool {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute::<NonNull<c_void>, extern "C" fn() -> c_int>(address)() != 0 }
}

/// Whether the calling thread is inside an active OpenMP parallel region.
pub(crate) fn in_openmp_region() -> bool {
    let query = linked_omp_in_parallel().or_else(|| loaded(c"omp_in_parallel"));
    // SAFETY: OpenMP fixes the signature.
    query.is_some_and(|address| unsafe { ask(address) })
}

/// Whether the host's LAPACKE, if it has one, checks its inputs for NaN.
pub(crate) fn lapacke_checks_nan() -> Option<bool> {
    // SAFETY: LAPACKE fixes the signature.
    linked_nan_check().map(|address| unsafe { ask(address) })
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
    unsafe { libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), end + 1) };
}
