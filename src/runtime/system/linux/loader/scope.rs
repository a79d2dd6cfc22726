//! Where the loader would look for a symbol that some object needs.
//!
//! It searches the objects that came with the program, in order. For one that came with a `dlopen`,
//! it goes on to the library that was opened and to that one's dependencies, breadth first.

use super::{Loaded, Object, with_loaded};
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most objects of one `dlopen` that are searched.
const GROUP: usize = 256;

impl Loaded {
    /// Whether an object came with the program, and so stays for good.
    pub fn is_permanent(&self, object: Object<'_>) -> bool {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        if COUNT.load(Relaxed) == 0 {
            // Those objects are the shortest prefix of the list whose dependencies all lie within it.
            let mut count = 1;
            self.find(|object| {
                count = self
                    .dependencies(object)
                    .map(|needed| needed.index + 1)
                    .fold(count, usize::max);
                object.index + 1 >= count
            });
            COUNT.store(count, Relaxed);
        }
        object.index < COUNT.load(Relaxed)
    }

    /// The first answer that `visit` gives, in the order in which symbols are sought for `client`.
    pub fn search_for<'a, R>(
        &'a self,
        client: Object<'a>,
        mut visit: impl FnMut(Object<'a>) -> Option<R>,
    ) -> Option<R> {
        let global =
            self.find_map(|object| if self.is_permanent(object) { visit(object) } else { None });
        if global.is_some() || self.is_permanent(client) {
            return global;
        }
        self.search_from(self.opened_with(client), visit)
    }

    /// [`Self::search_for`] among `root` and its dependencies.
    pub fn search_from<'a, R>(
        &'a self,
        root: Object<'a>,
        mut visit: impl FnMut(Object<'a>) -> Option<R>,
    ) -> Option<R> {
        let (mut queue, mut next, mut len) = ([root.index as u32; GROUP], 0, 1);
        while next < len {
            let object = self.find(|object| object.index as u32 == queue[next])?;
            if let Some(answer) = visit(object) {
                return Some(answer);
            }
            for needed in self.dependencies(object).map(|needed| needed.index as u32) {
                if len < GROUP && !queue[..len].contains(&needed) {
                    (queue[len], len) = (needed, len + 1);
                }
            }
            next += 1;
        }
        None
    }

    /// The library whose `dlopen` brought an object in.
    fn opened_with<'a>(&'a self, object: Object<'a>) -> Object<'a> {
        let parent = self.find(|other| {
            other.index == object.index || other.needs().any(|name| object.answers_to(name))
        });
        parent
            .filter(|parent| parent.index < object.index)
            .map_or(object, |parent| self.opened_with(parent))
    }

    fn dependencies<'a>(&'a self, object: Object<'a>) -> impl Iterator<Item = Object<'a>> {
        object.needs().filter_map(|name| self.find(|other| other.answers_to(name)))
    }
}

/// The first return address on the stack that is not in our own object.
pub(crate) fn caller() -> Option<usize> {
    const GO_ON: c_int = 0;
    const STOP: c_int = 5;
    type Frame = *mut c_void;
    #[allow(improper_ctypes)] // The unwinder does not look at `found`.
    unsafe extern "C" {
        fn _Unwind_Backtrace(
            visit: extern "C" fn(Frame, &mut Option<usize>) -> c_int,
            found: &mut Option<usize>,
        ) -> c_int;
        fn _Unwind_GetIP(frame: Frame) -> usize;
    }
    extern "C" fn visit(frame: Frame, found: &mut Option<usize>) -> c_int {
        let is_ours =
            |address| with_loaded(|all| all.own().is_some_and(|own| own.contains(address)));
        // SAFETY: the unwinder passes a live frame.
        *found = Some(unsafe { _Unwind_GetIP(frame) }).filter(|&address| !is_ours(address));
        if found.is_some() { STOP } else { GO_ON }
    }
    let mut found = None;
    // SAFETY: it only reads the stack, and passes `found` on.
    unsafe { _Unwind_Backtrace(visit, &mut found) };
    found
}
