//! What the host process offers us: its error handlers, and its standard error.

use super::loader::{self, Function, with_loaded};
use std::ffi::c_int;
use std::fmt;
use std::io::{Cursor, Write};

/// The function that the linker or the loader found under a name, if any.
///
/// The symbol tables would miss a program's own routine, which the linker exports only when a
/// library refers to it. Stable Rust has no weak references, hence the assembly.
macro_rules! linked {
    ($symbol:literal) => {{
        #[inline(never)]
        fn address() -> usize {
            #[allow(unused_mut, unused_assignments)]
            let mut address = 0;
            // SAFETY: reads the symbol's slot in the global offset table.
            #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
            unsafe {
                std::arch::asm!(
                    concat!(".weak ", $symbol),
                    concat!("mov {}, qword ptr [rip + ", $symbol, "@GOTPCREL]"),
                    out(reg) address,
                    options(pure, readonly, nostack, preserves_flags),
                );
            }
            // SAFETY: as above.
            #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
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
        $crate::runtime::loader::Function::at(address())
    }};
}
pub(super) use linked;

/// Finds a function of a library that was loaded after us, under any of some names. Of several, it
/// is the one that our caller would be bound to.
#[cold]
fn loaded(names: &[&str]) -> Option<Function> {
    let caller = loader::caller();
    with_loaded(|loaded| {
        let lookup = |object: loader::Object<'_>, names: &[&str]| {
            names
                .iter()
                .find_map(|name| object.function(name))
                .filter(|&function| loaded.is_ready(function))
        };
        let client = caller.and_then(|address| loaded.containing(address));
        client
            .and_then(|client| loaded.search_for(client, |object| lookup(object, names)))
            .or_else(|| loaded.find_map(|object| lookup(object, &names[..1])))
    })
}

/// The host's XERBLA. Routines with 64-bit integers prefer `xerbla_64_`.
pub(crate) fn xerbla(wide: bool) -> Option<Function> {
    let (suffixed, names) = match wide {
        true => (linked!("xerbla_64_"), &["xerbla_", "xerbla_64_", "scipy_xerbla_64_"][..]),
        false => (None, &["xerbla_", "scipy_xerbla_"][..]),
    };
    suffixed.or(linked!("xerbla_")).or_else(|| loaded(names))
}

/// The host's `LAPACKE_xerbla`.
pub(crate) fn lapacke_xerbla() -> Option<Function> {
    linked!("LAPACKE_xerbla").or_else(|| loaded(&["LAPACKE_xerbla"]))
}

/// Whether the host's LAPACKE, if it has one, checks its inputs for NaN. Unless `searches`, only
/// one that was there when we were loaded counts, and the answer costs nothing.
pub(crate) fn lapacke_checks_nan(searches: bool) -> Option<bool> {
    let query = linked!("LAPACKE_get_nancheck")
        .or_else(|| searches.then(|| loaded(&["LAPACKE_get_nancheck"]))?)?;
    // SAFETY: LAPACKE fixes the signature.
    Some(unsafe { query.cast::<extern "C" fn() -> c_int>() }() != 0)
}

/// Makes system calls that a pending `pthread_cancel` would otherwise unwind from, and leaves
/// `errno` as it was.
pub(super) fn undisturbed<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_os = "linux")]
    // SAFETY: both belong to the calling thread, and are put back.
    unsafe {
        const DISABLED: c_int = 1;
        unsafe extern "C" {
            fn pthread_setcancelstate(state: c_int, previous: &mut c_int) -> c_int;
        }
        let (error, mut state) = (*libc::__errno_location(), 0);
        pthread_setcancelstate(DISABLED, &mut state);
        let result = work();
        pthread_setcancelstate(state, &mut 0);
        *libc::__errno_location() = error;
        result
    }
    #[cfg(not(target_os = "linux"))]
    work()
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
    undisturbed(|| unsafe { libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), end + 1) });
}
