//! The list of loaded objects.

use super::{Function, Object};
use crate::runtime::pool::wait_until;
use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};

/// Proves that no object is being added to the list, or unmapped.
pub(crate) struct Loaded {
    /// A number that changes whenever the list does.
    pub generation: u64,
}

/// Holds the list still for `inspect`, which must call nothing of the host's but an IFUNC's resolver.
pub(crate) fn with_loaded<R>(inspect: impl FnOnce(&Loaded) -> R) -> R {
    let _turn = Turn::take();
    let (mut inspect, mut result) = (Some(inspect), None);
    let mut run = |generation| {
        if let Some(inspect) = inspect.take() {
            let loaded = Loaded { generation };
            if FIND_OBJECT.load(Relaxed) == UNKNOWN {
                let found = loaded.find_map(|object| object.function("_dl_find_object"));
                FIND_OBJECT.store(found.map_or(0, Function::address), Relaxed);
            }
            result = Some(inspect(&loaded));
        }
        true
    };
    // The walk's lock is recursive, so the first step of one walk can host others.
    if !platform::walk(&mut |_, generation| run(generation)) {
        run(0);
    }
    result.expect("it has run once")
}

impl Loaded {
    /// The first answer that `visit` gives, in the order of loading.
    pub fn find_map<'a, R>(&'a self, mut visit: impl FnMut(Object<'a>) -> Option<R>) -> Option<R> {
        let mut found = None;
        platform::walk(&mut |object, _| {
            found = visit(object);
            found.is_some()
        });
        found
    }

    pub fn find<'a>(&'a self, mut matches: impl FnMut(Object<'a>) -> bool) -> Option<Object<'a>> {
        self.find_map(|object| matches(object).then_some(object))
    }

    pub fn containing(&self, address: usize) -> Option<Object<'_>> {
        self.find(|object| object.contains(address))
    }

    /// The object that holds this code.
    pub fn own(&self) -> Option<Object<'_>> {
        self.containing(identity as *const () as usize)
    }

    /// Whether a function can be called. Another thread's `dlopen` lists its objects before it has
    /// relocated them.
    pub fn is_ready(&self, function: Function) -> bool {
        find_object().is_none_or(|find| find(function.address(), &mut Mapping::default()) == 0)
    }
}

/// A number that changes if another file comes to be mapped at an address of running code.
pub(crate) fn identity(address: usize) -> u64 {
    let Some(find) = find_object() else { return with_loaded(|loaded| loaded.generation) };
    let mut mapping = Mapping::default();
    if find(address, &mut mapping) != 0 {
        return 0;
    }
    // SAFETY: the record of a loaded object starts with its base and its path.
    let path = unsafe { CStr::from_ptr(*mapping.record.cast::<*const c_char>().add(1)) }.to_bytes();
    // Tiny calls come here, and would feel the standard library's hasher.
    let (words, rest) = path.as_chunks::<8>();
    let rest = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let words = words.iter().map(|word| u64::from_ne_bytes(*word)).chain([
        rest,
        mapping.start as u64,
        mapping.end as u64,
    ]);
    words.fold(0, |hash: u64, word| {
        (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// The address of `_dl_find_object`, which takes no lock. Before glibc 2.35 there is none.
static FIND_OBJECT: AtomicUsize = AtomicUsize::new(UNKNOWN);
const UNKNOWN: usize = usize::MAX;

/// glibc's `struct dl_find_object`.
#[repr(C)]
#[derive(Default)]
struct Mapping {
    flags: u64,
    start: usize,
    end: usize,
    record: *const usize,
    rest: [u64; 12],
}

fn find_object() -> Option<extern "C" fn(usize, &mut Mapping) -> c_int> {
    let address = Some(FIND_OBJECT.load(Relaxed)).filter(|&address| address != UNKNOWN)?;
    // SAFETY: that is its signature.
    Function::at(address).map(|function| unsafe { function.cast() })
}

/// The right to walk the list. `fork` waits for it, or the child would inherit the walk's lock from
/// a thread that it does not have.
struct Turn;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

impl Turn {
    fn take() -> Self {
        static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
        if !IS_REGISTERED.swap(true, Relaxed) {
            // SAFETY: the handlers are ours, and `dlclose` withdraws them.
            unsafe {
                libc::pthread_atfork(Some(Self::acquire), Some(Self::release), Some(Self::release))
            };
        }
        Self::acquire();
        Self
    }

    extern "C" fn acquire() {
        wait_until(|| !IS_TAKEN.swap(true, Acquire));
    }

    extern "C" fn release() {
        IS_TAKEN.store(false, Release);
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        Self::release();
    }
}

#[cfg(target_os = "linux")]
mod platform {
    use super::Object;
    use std::ffi::{CStr, c_int, c_void};

    type Visit<'v, 'a> = &'v mut dyn FnMut(Object<'a>, u64) -> bool;

    /// Shows each object, and the list's generation, until `visit` says to stop. Returns whether it
    /// did. Only a [`super::Loaded`] may lend an object for longer than the visit.
    pub fn walk(visit: Visit<'_, '_>) -> bool {
        unsafe extern "C" fn step(
            info: *mut libc::dl_phdr_info,
            _: usize,
            state: *mut c_void,
        ) -> c_int {
            // SAFETY: the loader describes a mapped object, and passes on the state from below.
            unsafe {
                let (info, (index, visit)) = (&*info, &mut *state.cast::<(usize, Visit<'_, '_>)>());
                let path = info.dlpi_name.as_ref().map_or(c"", |name| CStr::from_ptr(name));
                let len = usize::from(info.dlpi_phnum) * size_of_val(&*info.dlpi_phdr);
                let headers = std::slice::from_raw_parts(info.dlpi_phdr.cast(), len);
                let object = Object::new(*index, path, info.dlpi_addr as usize, headers);
                *index += 1;
                visit(object, info.dlpi_adds + info.dlpi_subs).into()
            }
        }
        let mut state = (0_usize, visit);
        // SAFETY: `step` expects this state.
        unsafe { libc::dl_iterate_phdr(Some(step), (&raw mut state).cast()) != 0 }
    }
}

/// Elsewhere the host seems to have no libraries.
#[cfg(not(target_os = "linux"))]
mod platform {
    pub fn walk(_: &mut dyn FnMut(super::Object<'_>, u64) -> bool) -> bool {
        false
    }
}
