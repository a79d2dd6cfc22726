//! Arrays of pivots and ranks, whatever their width and base.

use std::{marker::PhantomData, ops::Range};

/// A cell-like view (see [`super::Vector`]) of 32- or 64-bit integers.
///
/// The width is a run-time flag so that the solvers are compiled once for both.
#[derive(Clone, Copy)]
pub(crate) struct Integers<'a> {
    start: *mut u8,
    len: usize,
    wide: bool,
    /// What the array holds where the solvers mean zero.
    base: i64,
    borrow: PhantomData<&'a usize>,
}

// SAFETY: as for `Vector`, no task writes what another one is using.
unsafe impl Sync for Integers<'_> {}

impl<'a> Integers<'a> {
    /// # Safety
    /// `N` is a 32- or 64-bit integer type, and `len` of them at `start` stay valid during `'a`
    /// for every access made through the view.
    #[inline(always)]
    pub unsafe fn from_raw<N>(start: *const N, len: usize, base: i64) -> Self {
        let wide = size_of::<N>() == 8;
        Self { start: start.cast_mut().cast(), len, wide, base, borrow: PhantomData }
    }

    pub fn new(data: &'a mut [usize]) -> Self {
        // SAFETY: the slice is ours for 'a.
        unsafe { Self::from_raw(data.as_mut_ptr(), data.len(), 0) }
    }

    /// A view of an input, which the solvers only read.
    pub fn input(data: &'a [usize]) -> Self {
        // SAFETY: the slice is readable for 'a.
        unsafe { Self::from_raw(data.as_ptr(), data.len(), 0) }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    /// The entry as the caller wrote it.
    #[inline(always)]
    pub fn raw(self, index: usize) -> i64 {
        assert!(index < self.len);
        // SAFETY: inside the view, at its width.
        unsafe {
            if self.wide {
                self.start.cast::<i64>().add(index).read()
            } else {
                self.start.cast::<i32>().add(index).read().into()
            }
        }
    }

    /// An entry below the base comes out above every valid size.
    #[inline(always)]
    pub fn get(self, index: usize) -> usize {
        usize::try_from(self.raw(index).wrapping_sub(self.base) as u64).unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub fn set(self, index: usize, value: usize) {
        assert!(index < self.len);
        let value = value as i64 + self.base;
        // SAFETY: inside the view, at its width.
        unsafe {
            if self.wide {
                self.start.cast::<i64>().add(index).write(value);
            } else {
                self.start.cast::<i32>().add(index).write(value as i32);
            }
        }
    }

    #[inline(always)]
    pub fn swap(self, first: usize, second: usize) {
        let own = self.get(first);
        self.set(first, self.get(second));
        self.set(second, own);
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        let start = self.start.wrapping_add(range.start * if self.wide { 8 } else { 4 });
        Self { start, len: range.len(), ..self }
    }
}
