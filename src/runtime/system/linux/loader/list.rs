//! The list of loaded objects.

use super::Object;
use super::walk::Walk;
use crate::runtime::system::Symbol;
use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Proves that no object is being added to the list, or unmapped.
pub(crate) struct Loaded {
    /// A number that changes whenever the list does.
    pub generation: u64,
    walk: Walk,
}

/// Holds the list still for `inspect`, which must call nothing that may call the loader.
pub(crate) fn with_loaded<R>(inspect: impl FnOnce(&Loaded) -> R) -> R {
    Walk::hold(|walk, generation| {
        let loaded = Loaded { generation, walk };
        if FIND_OBJECT.load(Relaxed) == UNKNOWN {
            let found = loaded.find_map(|object| object.symbol("_dl_find_object"));
            FIND_OBJECT.store(found.map_or(0, Symbol::address), Relaxed);
        }
        inspect(&loaded)
    })
}

impl Loaded {
    /// The first answer that `visit` gives, in the order of loading.
    pub fn find_map<'a, R>(&'a self, mut visit: impl FnMut(Object<'a>) -> Option<R>) -> Option<R> {
        let mut found = None;
        self.walk.visit(&mut |object, _| {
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

    /// Whether a function is known to be callable. Another thread's `dlopen` lists its objects before it
    /// has relocated them, and before glibc 2.35 nothing tells when it has.
    pub fn is_ready(&self, function: Symbol) -> bool {
        find_object().is_some_and(|find| find(function.address(), &mut Mapping::default()) == 0)
            || self.containing(function.address()).is_some_and(|object| self.is_permanent(object))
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
    let mix =
        |hash: u64, word| u64::wrapping_mul(hash.rotate_left(23) ^ word, 0x9e37_79b9_7f4a_7c15);
    let place = [rest, mapping.start as u64, mapping.end as u64];
    words.iter().map(|word| u64::from_ne_bytes(*word)).chain(place).fold(0, mix)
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
    Symbol::at(address).map(|function| unsafe { function.cast() })
}
