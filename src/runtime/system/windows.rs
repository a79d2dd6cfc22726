//! Windows.
//!
//! A DLL that is being unloaded cannot wait for a thread, since a thread needs the loader's lock to end. So no worker
//! is joined. Each holds a reference to the DLL instead, and gives that up as its last act.

use super::{Entry, Handler, Symbol, System};
use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut, without_provenance};
use windows_sys::Win32::Foundation::{
    CloseHandle, FreeLibrary, GetLastError, HMODULE, SetLastError,
};
use windows_sys::Win32::Storage::FileSystem::WriteFile;
use windows_sys::Win32::System::Console::{GetStdHandle, STD_ERROR_HANDLE};
use windows_sys::Win32::System::Environment::GetEnvironmentVariableA;
use windows_sys::Win32::System::LibraryLoader::{
    FreeLibraryAndExitThread, GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
    GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, GetModuleHandleExW, GetModuleHandleW,
    GetProcAddress,
};
use windows_sys::Win32::System::SystemInformation::GROUP_AFFINITY;
use windows_sys::Win32::System::Threading::{
    CreateThread, GetCurrentThread, GetThreadGroupAffinity, STACK_SIZE_PARAM_IS_A_RESERVATION,
};

/// The default is the program's, which Fortran programs often set to gigabytes.
const WORKER_STACK: usize = 2 << 20;

pub(crate) struct Native;

impl System for Native {
    /// The mask of the thread's processor group, which has at most 64 CPUs.
    type Cpus = usize;
    const NO_CPUS: usize = 0;
    type Thread = ();

    /// An exiting process has had its workers killed, perhaps with a lock held, so it counts as having none.
    fn cpus() -> usize {
        #[link(name = "ntdll", kind = "raw-dylib")]
        unsafe extern "system" {
            safe fn RtlDllShutdownInProgress() -> u8;
        }
        if RtlDllShutdownInProgress() != 0 {
            return Self::NO_CPUS;
        }
        let mut affinity = GROUP_AFFINITY::default();
        // SAFETY: the call fills the record, or leaves it.
        undisturbed(|| unsafe { GetThreadGroupAffinity(GetCurrentThread(), &mut affinity) });
        affinity.Mask
    }

    fn count(cpus: &usize) -> usize {
        cpus.count_ones().max(1) as usize
    }

    fn spawn<E: Entry>(argument: usize) -> Option<()> {
        extern "system" fn start<E: Entry>(argument: *mut c_void) -> u32 {
            E::run(argument.addr());
            let module = own_module(GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT);
            // SAFETY: this gives up the reference that `spawn` took, and the thread owns nothing else.
            unsafe { FreeLibraryAndExitThread(module.unwrap_or_default(), 0) }
        }
        // SAFETY: the reference keeps `start` mapped. The thread's handle is used only to close it.
        undisturbed(|| unsafe {
            let (module, argument) = (own_module(0)?, without_provenance(argument));
            let flags = STACK_SIZE_PARAM_IS_A_RESERVATION;
            let thread =
                CreateThread(null(), WORKER_STACK, Some(start::<E>), argument, flags, null_mut());
            if thread.is_null() {
                FreeLibrary(module);
                return None;
            }
            CloseHandle(thread);
            Some(())
        })
    }

    unsafe fn join((): ()) {}

    fn before_unloading(_: extern "C" fn()) {}

    fn write_error(line: &[u8]) {
        // SAFETY: the call is told the line's length, and refuses a handle that is not valid.
        undisturbed(|| unsafe {
            let (file, len) = (GetStdHandle(STD_ERROR_HANDLE), line.len() as u32);
            WriteFile(file, line.as_ptr(), len, &mut 0, null_mut())
        });
    }

    /// Each C runtime in a process has a copy of the environment, so this reads the original. A value that is too
    /// long to be one of our settings counts as unset.
    fn read_variable<R>(name: &CStr, read: impl FnOnce(&CStr) -> R) -> Option<R> {
        let mut buffer = [0; 128];
        // SAFETY: the name is a C string, and the call is told the buffer's length.
        let len = undisturbed(|| unsafe {
            GetEnvironmentVariableA(name.as_ptr().cast(), buffer.as_mut_ptr(), buffer.len() as u32)
        });
        let text = buffer.get(..=len as usize).filter(|_| len > 0)?;
        CStr::from_bytes_with_nul(text).ok().map(read)
    }

    /// Only the program's own exports are searched, since it cannot be unloaded.
    fn handler(kind: Handler, is_wide: bool) -> Option<Symbol> {
        kind.names(is_wide).iter().find_map(|name| {
            // SAFETY: the name is a C string.
            let found = undisturbed(|| unsafe {
                GetProcAddress(GetModuleHandleW(null()), name.as_ptr().cast())
            });
            Symbol::at(found? as usize)
        })
    }
}

/// The DLL or the program that holds this code. Without a flag against it, this takes a reference.
fn own_module(flags: u32) -> Option<HMODULE> {
    let (mut module, address) = (null_mut(), own_module as *const u16);
    // SAFETY: with this flag, the address is not read.
    let is_found = unsafe {
        GetModuleHandleExW(flags | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, address, &mut module)
    };
    (is_found != 0).then_some(module)
}

/// Leaves the thread's last error as it was.
fn undisturbed<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: the number belongs to the calling thread.
    unsafe {
        let error = GetLastError();
        let result = work();
        SetLastError(error);
        result
    }
}
