//! Passes the finished pieces of an array from one task of a pipeline to the later ones.

use super::pool;
use std::marker::PhantomData;
use std::slice;
use std::sync::atomic::{AtomicUsize, Ordering};

/// An array that tasks write piece by piece from the front, and that all may read once it is written.
pub(crate) struct Relay<'a, T> {
    start: *const T,
    len: usize,
    /// The elements before this index have been published, and nobody can write them any more.
    published: AtomicUsize,
    borrow: PhantomData<&'a T>,
}

/// The right to write some elements of a relay's array.
///
/// This is not a `&mut [T]`, because the compiler takes such an argument to be unique until its
/// function returns, even after it has been published.
pub(crate) struct Piece<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: a relay hands out nothing but shared references.
unsafe impl<T: Sync> Sync for Relay<'_, T> {}
// SAFETY: a piece is like a `&mut [T]` that may later be shared.
unsafe impl<T: Send + Sync> Send for Piece<'_, T> {}

impl<T> Piece<'_, T> {
    /// Removes up to `count` elements from the front, and returns them.
    #[inline]
    pub fn take_front(&mut self, count: usize) -> Self {
        let front = Self { len: count.min(self.len), ..*self };
        (self.start, self.len) = (self.start.wrapping_add(front.len), self.len - front.len);
        front
    }

    #[inline]
    pub fn elements(&mut self) -> &mut [T] {
        // SAFETY: no other piece has these elements, and they have not been published.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}

impl<'a, T> Relay<'a, T> {
    /// Also returns the whole array as one piece, to be split among the tasks.
    #[inline]
    pub fn new(array: &'a mut [T]) -> (Self, Piece<'a, T>) {
        let (start, len) = (array.as_mut_ptr(), array.len());
        let relay = Self { start, len, published: AtomicUsize::new(0), borrow: PhantomData };
        (relay, Piece { start, len, borrow: PhantomData })
    }

    /// Gives up the right to write `piece`, which must follow the pieces published so far. Returns
    /// the array up to its end.
    #[inline]
    pub fn publish(&self, piece: Piece<'a, T>) -> &'a [T] {
        let before = self.published.load(Ordering::Acquire);
        if piece.len > 0 {
            assert!(piece.start.cast_const() == self.start.wrapping_add(before));
            assert!(piece.len <= self.len - before);
            self.published.store(before + piece.len, Ordering::Release);
        }
        // SAFETY: the only right to write the last of these elements has just been given up.
        unsafe { slice::from_raw_parts(self.start, before + piece.len) }
    }

    /// Waits until at least `count` elements have been published, and returns all that have.
    #[inline]
    pub fn wait_for(&self, count: usize) -> &'a [T] {
        assert!(count <= self.len);
        pool::wait_for_task(|| self.published.load(Ordering::Acquire) >= count);
        // SAFETY: the elements were published, so for `'a` nobody can write them.
        unsafe { slice::from_raw_parts(self.start, self.published.load(Ordering::Acquire)) }
    }
}
