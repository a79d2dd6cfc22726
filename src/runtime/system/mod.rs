//! All that depends on the operating system. [`System`] lists it, and [`Native`] is that of the target.

mod interface;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(unix)]
mod posix;
#[cfg(windows)]
mod windows;

pub(crate) use interface::{Entry, Handler, Symbol, System};
#[cfg(target_os = "linux")]
pub(crate) use linux::Native;
#[cfg(detours)]
pub(crate) use linux::contested;
#[cfg(target_os = "macos")]
pub(crate) use macos::Native;
#[cfg(windows)]
pub(crate) use windows::Native;

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
compile_error!(
    "conlsq runs on Linux, macOS and Windows; another system needs a file in src/runtime/system"
);
