//! An allocator that fails on request.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fmt::Debug;

/// Refuses one allocation of a thread.
struct Rationed;

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

thread_local! {
    /// The allocations that are granted before that one.
    static GRANTED: Cell<Option<usize>> = const { Cell::new(None) };
}

// SAFETY: it only passes calls on, or fails.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match GRANTED.replace(GRANTED.get().and_then(|left| left.checked_sub(1))) {
            Some(0) => std::ptr::null_mut(),
            // SAFETY: the caller's promise.
            _ => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Refuses one allocation of `work`, after so many that are `granted`. Also tells whether it came to that.
pub fn refuse<R>(granted: usize, work: impl FnOnce() -> R) -> (R, bool) {
    GRANTED.set(Some(granted));
    (work(), GRANTED.take().is_none())
}

/// Refuses each of the allocations of `work` in turn, and returns their number.
pub fn starve<E: Copy + Debug + PartialEq>(
    lack: E,
    mut work: impl FnMut() -> Result<(), E>,
) -> usize {
    let completes = |&granted: &usize| {
        let (result, was_refused) = refuse(granted, &mut work);
        assert_eq!(result, if was_refused { Err(lack) } else { Ok(()) });
        !was_refused
    };
    (0..).find(completes).unwrap()
}
