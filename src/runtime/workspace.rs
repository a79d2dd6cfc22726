//! Memory that outlives a call, so that a result can keep its factors in one allocation.

use super::scratch::{ALIGNMENT, Arena};
use crate::matrix::{Allocated, OutOfMemory, reserved};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

/// A block of memory that grows on demand, and can serve one problem after another.
#[derive(Default)]
pub(crate) struct Workspace(Vec<u8>);

impl Workspace {
    pub fn arena(&mut self, bytes: usize) -> Allocated<Arena<'_>> {
        let capacity = bytes.checked_add(ALIGNMENT).ok_or(OutOfMemory)?;
        if self.0.capacity() < capacity {
            self.0 = Vec::new();
            self.0 = reserved(capacity)?;
        }
        Arena::on_heap(&mut self.0, bytes).ok_or(OutOfMemory)
    }
}

/// A type that holds pieces of an arena, named with the lifetime `'static`.
pub(crate) trait Borrower {
    type In<'a>;

    /// Returns its argument, which compiles only if the type is covariant in that lifetime.
    fn shorten<'short, 'long>(value: &'short Self::In<'long>) -> &'short Self::In<'short>;
}

/// A value together with the workspace that it borrows from.
pub(crate) struct Retained<B: Borrower> {
    /// Always initialized. The wrapper keeps a move from asserting that its references outlive the move.
    value: MaybeUninit<B::In<'static>>,
    workspace: Workspace,
}

impl<B: Borrower> Retained<B> {
    pub fn new<E: From<OutOfMemory>>(
        mut workspace: Workspace,
        bytes: usize,
        build: impl for<'a> FnOnce(Arena<'a>) -> Result<B::In<'a>, E>,
    ) -> Result<Self, E> {
        let value = ManuallyDrop::new(build(workspace.arena(bytes)?)?);
        // SAFETY: the types differ only in a lifetime. As `build` takes any lifetime, the value borrows
        // from the arena alone, whose memory stays in place and unused for as long as the value lives.
        let value = unsafe { ptr::from_ref(&value).cast::<MaybeUninit<B::In<'static>>>().read() };
        Ok(Self { value, workspace })
    }

    pub fn get(&self) -> &B::In<'_> {
        // SAFETY: the value is initialized.
        B::shorten(unsafe { self.value.assume_init_ref() })
    }

    /// Drops the value, and gives its memory to the next problem.
    pub fn into_workspace(self) -> Workspace {
        let mut this = ManuallyDrop::new(self);
        // SAFETY: the value is initialized, and `this` is never dropped.
        unsafe { this.value.assume_init_drop() };
        std::mem::take(&mut this.workspace)
    }
}

impl<B: Borrower> Drop for Retained<B> {
    fn drop(&mut self) {
        // SAFETY: the value is initialized, and its workspace is dropped only afterwards.
        unsafe { self.value.assume_init_drop() }
    }
}
