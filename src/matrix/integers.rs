//! Views of pivots and ranks, whatever their width and base.

use super::Vector;
use std::ops::Range;

/// An array of 32- or 64-bit integers, held as the reference type `Borrow` would hold them.
///
/// The width is known only at run time, so that the solvers are compiled once for both.
#[derive(Clone, Copy)]
pub(crate) struct Integers<Borrow> {
    /// The first 32 bits of each integer. The stride is two if the integers have 64.
    words: Vector<i32, Borrow>,
    /// What the array holds where the solvers mean zero.
    base: i64,
}

pub(crate) type IntegersRef<'a> = Integers<&'a i32>;
pub(crate) type IntegersMut<'a> = Integers<&'a mut i32>;

impl<Borrow> Integers<Borrow> {
    /// # Safety
    /// `N` is a 32- or 64-bit integer type, and the rest is as for [`Vector::from_raw`].
    #[inline]
    pub unsafe fn from_raw<N>(start: *const N, len: usize, base: i64) -> Self {
        let stride = (size_of::<N>() / size_of::<i32>()) as isize;
        // SAFETY: the caller's promise.
        Self { words: unsafe { Vector::from_raw(start.cast(), len, stride) }, base }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Lends the view for reading.
    #[inline]
    pub fn rb(&self) -> IntegersRef<'_> {
        Integers { words: self.words.rb(), base: self.base }
    }

    #[inline]
    pub fn part(self, range: Range<usize>) -> Self {
        Self { words: self.words.part(range), ..self }
    }

    /// The entry as the caller wrote it.
    #[inline]
    pub fn raw(&self, index: usize) -> i64 {
        let entry = self.words.element(index);
        // SAFETY: the entry is in the view, and is read at its width.
        unsafe { if self.words.is_contiguous() { (*entry).into() } else { *entry.cast::<i64>() } }
    }

    /// The entry counted from zero. One below the base comes out above every valid size.
    #[inline]
    pub fn get(&self, index: usize) -> usize {
        usize::try_from(self.raw(index).wrapping_sub(self.base) as u64).unwrap_or(usize::MAX)
    }
}

impl<'a> IntegersRef<'a> {
    pub fn new(data: &'a [usize]) -> Self {
        // SAFETY: the view takes over the slice's borrow.
        unsafe { Self::from_raw(data.as_ptr(), data.len(), 0) }
    }
}

impl<'a> IntegersMut<'a> {
    pub fn new(data: &'a mut [usize]) -> Self {
        // SAFETY: the view takes over the slice's borrow.
        unsafe { Self::from_raw(data.as_mut_ptr(), data.len(), 0) }
    }

    #[inline]
    pub fn part_mut(&mut self, range: Range<usize>) -> IntegersMut<'_> {
        Integers { words: self.words.part_mut(range), base: self.base }
    }

    #[inline]
    pub fn set(&mut self, index: usize, value: usize) {
        let (entry, value) = (self.words.element(index), value as i64 + self.base);
        // SAFETY: the entry is in the view, which is writable, and is written at its width.
        unsafe {
            if self.words.is_contiguous() {
                *entry = value as i32;
            } else {
                *entry.cast::<i64>() = value;
            }
        }
    }

    #[inline]
    pub fn swap(&mut self, first: usize, second: usize) {
        let own = self.get(first);
        self.set(first, self.get(second));
        self.set(second, own);
    }
}
