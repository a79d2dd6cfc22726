//! Scratch memory that lasts for one call: on the stack when small, else from an allocation that
//! may fail.

use crate::matrix::{Matrix, Vector};
use std::alloc::{Layout, alloc, dealloc};
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// Every piece starts on a cache line, which also aligns it for any SIMD register.
const ALIGNMENT: usize = 64;

/// Enough for any call with 8 KiB of inputs, and half of the smallest stack that we support.
pub(crate) const STACK_BYTES: usize = 32 << 10;

#[repr(align(64))]
struct StackBuffer<const BYTES: usize>(MaybeUninit<[u8; BYTES]>);

/// Uninitialised memory, handed out front to back. Its users write before they read.
#[derive(Clone, Copy)]
pub(crate) struct Arena<'a> {
    next: *mut u8,
    left: usize,
    borrow: PhantomData<&'a u8>,
}

// SAFETY: an arena only computes addresses; each thread takes its own `share`.
unsafe impl Sync for Arena<'_> {}

/// The bytes that `count` elements take from an arena.
#[inline(always)]
pub(crate) const fn bytes_for<T>(count: usize) -> usize {
    (count * size_of::<T>()).next_multiple_of(ALIGNMENT)
}

impl<'a> Arena<'a> {
    #[inline(always)]
    pub fn take<T>(&mut self, count: usize) -> *mut T {
        self.split_off(bytes_for::<T>(count)).next.cast()
    }

    #[inline(always)]
    pub fn vector<T: Copy>(&mut self, len: usize) -> Vector<'a, T> {
        // SAFETY: the piece is ours for 'a.
        unsafe { Vector::from_raw(self.take(len), len) }
    }

    #[inline(always)]
    pub fn matrix<T: Copy>(&mut self, rows: usize, columns: usize) -> Matrix<'a, T> {
        self.vector(rows * columns).as_matrix(rows, columns)
    }

    /// Takes `bytes`, a sum of [`bytes_for`], as an arena of their own.
    #[inline(always)]
    pub fn split_off(&mut self, bytes: usize) -> Self {
        assert!(bytes <= self.left && bytes.is_multiple_of(ALIGNMENT));
        let front = Self { left: bytes, ..*self };
        self.next = self.next.wrapping_add(bytes);
        self.left -= bytes;
        front
    }

    /// The `index`-th of consecutive pieces of `bytes` each.
    #[inline(always)]
    pub fn share(mut self, index: usize, bytes: usize) -> Self {
        self.split_off(index * bytes);
        self.split_off(bytes)
    }
}

/// Runs `work` on `bytes` of scratch, or returns `None` if there is no memory.
#[inline(always)]
pub(crate) fn with<R>(bytes: usize, work: impl FnOnce(Arena<'_>) -> R) -> Option<R> {
    with_stack::<STACK_BYTES, R>(bytes, work)
}

/// As [`with`], taking at most `STACK` bytes of the stack.
#[inline(always)]
pub(crate) fn with_stack<const STACK: usize, R>(
    bytes: usize,
    work: impl FnOnce(Arena<'_>) -> R,
) -> Option<R> {
    let mut stack = StackBuffer::<STACK>(MaybeUninit::uninit());
    let heap = if bytes > STACK { Some(Allocation::new(bytes)?) } else { None };
    let next = heap.as_ref().map_or(stack.0.as_mut_ptr().cast(), Allocation::start);
    Some(work(Arena { next, left: bytes, borrow: PhantomData }))
}

/// Aligned by hand, since `malloc` reuses a freed block more readily than `posix_memalign`.
struct Allocation {
    block: *mut u8,
    layout: Layout,
}

impl Allocation {
    fn new(bytes: usize) -> Option<Self> {
        let layout = Layout::array::<u8>(bytes.checked_add(ALIGNMENT)?).ok()?;
        // SAFETY: the size is not zero.
        let block = unsafe { alloc(layout) };
        (!block.is_null()).then(|| Self { block, layout })
    }

    fn start(&self) -> *mut u8 {
        self.block.wrapping_add(self.block.addr().wrapping_neg() % ALIGNMENT)
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: allocated in `new` with this layout.
        unsafe { dealloc(self.block, self.layout) }
    }
}
