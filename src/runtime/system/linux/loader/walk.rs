//! Going through the loaded objects while the loader cannot change their list.
//!
//! That takes the loader's lock, which `dl_iterate_phdr` holds. But the child of a `fork` may have
//! inherited the lock from a thread that it does not have. So while a child has one thread, and nobody
//! could change the list, it follows the debugger's links in place of that function.

use super::{Object, linked};
use crate::runtime::system::posix::undisturbed;
use crate::runtime::wait::wait_until;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::os::unix::fs::MetadataExt;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};

/// A visitor gets each object and the list's generation, and says whether to stop.
type Visit<'v, 'a> = &'v mut dyn FnMut(Object<'a>, u64) -> bool;

#[derive(Clone, Copy)]
pub(super) enum Walk {
    Locked,
    Links(&'static Link),
}

/// The public start of `struct link_map`.
#[repr(C)]
pub(super) struct Link {
    base: usize,
    path: *const c_char,
    dynamic: usize,
    next: Option<&'static Link>,
}

impl Walk {
    /// Runs `inspect`, with the list's generation, while the list cannot change.
    pub fn hold<R>(inspect: impl FnOnce(Self, u64) -> R) -> R {
        let is_alone =
            || std::fs::metadata("/proc/self/task").is_ok_and(|tasks| tasks.nlink() == 3);
        if let Some(debugger) = linked!("_r_debug").filter(|_| is_forked() && undisturbed(is_alone))
            // SAFETY: `struct r_debug` has its version, and then the first link.
            && let Some(first) = unsafe { debugger.cast::<*const Option<&Link>>().add(1).read() }
        {
            let mix = |hash: u64, link: &Link| hash.rotate_left(7) ^ link.dynamic as u64;
            return inspect(Self::Links(first), first.all().fold(0, mix));
        }
        let (mut inspect, mut result) = (Some(inspect), None);
        take_turn();
        // The lock is recursive, so the first step of one walk can host others.
        Self::Locked.visit(&mut |_, generation| {
            result = inspect.take().map(|inspect| inspect(Self::Locked, generation));
            true
        });
        end_turn();
        result.expect("the program itself is in the list")
    }

    /// Only a [`super::Loaded`] may lend an object for longer than the visit.
    pub fn visit(self, visit: Visit<'_, '_>) {
        unsafe extern "C" fn step(
            info: *mut libc::dl_phdr_info,
            _: usize,
            state: *mut c_void,
        ) -> c_int {
            // SAFETY: the loader describes a mapped object, and passes on the state from below.
            unsafe {
                let (info, (index, visit)) = (&*info, &mut *state.cast::<(usize, Visit<'_, '_>)>());
                let path = info.dlpi_name.as_ref().map_or(c"", |name| CStr::from_ptr(name));
                let headers = (info.dlpi_phdr.expose_provenance(), info.dlpi_phnum.into());
                *index += 1;
                let object = Object::new(*index - 1, path, info.dlpi_addr as usize, headers);
                visit(object, info.dlpi_adds + info.dlpi_subs).into()
            }
        }
        if let Self::Links(first) = self {
            first.all().enumerate().filter_map(Link::object).any(|object| visit(object, 0));
        } else {
            let mut state = (0_usize, visit);
            // SAFETY: `step` expects this state.
            unsafe { libc::dl_iterate_phdr(Some(step), (&raw mut state).cast()) };
        }
    }
}

impl Link {
    fn all(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |link| link.next)
    }

    /// The object of a link. A library that another thread had just unmapped at the fork gives `None`.
    fn object<'a>((index, link): (usize, &Self)) -> Option<Object<'a>> {
        // SAFETY: the system tells where the program's own headers are. A library starts with its ELF
        // header, which is read only if it is mapped.
        unsafe {
            let header = std::ptr::with_exposed_provenance_mut::<libc::Elf64_Ehdr>(link.base);
            let headers = if index == 0 {
                [libc::AT_PHDR, libc::AT_PHNUM].map(|kind| libc::getauxval(kind) as usize).into()
            } else if undisturbed(|| libc::mincore(header.cast(), 1, &mut 0)) == 0
                && (*header).e_ident.starts_with(b"\x7fELF\x02")
            {
                (link.base + (*header).e_phoff as usize, (*header).e_phnum.into())
            } else {
                return None;
            };
            Some(Object::new(index, CStr::from_ptr(link.path), link.base, headers))
        }
    }
}

/// Whether this process is a copy of the one that loaded us.
pub(crate) extern "C" fn is_forked() -> bool {
    static FIRST: AtomicU32 = AtomicU32::new(0);
    #[used]
    #[unsafe(link_section = ".init_array")]
    static ON_LOAD: extern "C" fn() -> bool = is_forked;
    let own = std::process::id();
    FIRST.compare_exchange(0, own, Relaxed, Relaxed).is_err_and(|first| first != own)
}

/// Whether one of our threads may hold the loader's lock. `fork` waits, so no child inherits it from us.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

extern "C" fn take_turn() {
    static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
    if !IS_REGISTERED.swap(true, Relaxed) {
        // SAFETY: the handlers are ours, and `dlclose` withdraws them.
        unsafe { libc::pthread_atfork(Some(take_turn), Some(end_turn), Some(end_turn)) };
    }
    wait_until(|| !IS_TAKEN.swap(true, Acquire));
}

extern "C" fn end_turn() {
    IS_TAKEN.store(false, Release);
}
