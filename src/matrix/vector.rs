//! Views of evenly spaced elements.

use super::{Scalar, ensure, resolve};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Range, RangeBounds};

/// `len` elements that lie `stride` apart, held as the reference type `Borrow` would hold them.
#[derive(Clone, Copy)]
pub(crate) struct Vector<T, Borrow> {
    pub(super) start: *mut T,
    pub(super) len: usize,
    /// A negative stride goes backwards through memory.
    pub(super) stride: isize,
    pub(super) borrow: PhantomData<Borrow>,
}

pub(crate) type VecRef<'a, T> = Vector<T, &'a T>;
pub(crate) type VecMut<'a, T> = Vector<T, &'a mut T>;

// SAFETY: a view gives the same access to its elements as its `Borrow` would.
unsafe impl<T, Borrow: Send> Send for Vector<T, Borrow> {}
// SAFETY: as above.
unsafe impl<T, Borrow: Sync> Sync for Vector<T, Borrow> {}

impl<T, Borrow> Vector<T, Borrow> {
    /// # Safety
    /// The elements are distinct, and the caller could hold a `Borrow` of each. An element may lack
    /// a value only if it belongs to a host's output array, which the solvers write before they read.
    #[inline]
    pub unsafe fn from_raw(start: *const T, len: usize, stride: isize) -> Self {
        Self { start: start.cast_mut(), len, stride, borrow: PhantomData }
    }

    /// Another view with the same stride. The callers make sure that writable views stay disjoint.
    #[inline]
    pub(super) fn alias<Other>(&self, start: *mut T, len: usize) -> Vector<T, Other> {
        Vector { start, len, stride: self.stride, borrow: PhantomData }
    }

    #[inline]
    fn address(&self, index: usize) -> *mut T {
        self.start.wrapping_offset((index as isize).wrapping_mul(self.stride))
    }

    /// The address of an element, which must exist.
    #[inline]
    pub(super) fn element(&self, index: usize) -> *mut T {
        ensure(index < self.len);
        self.address(index)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn stride(&self) -> isize {
        self.stride
    }

    #[inline]
    pub fn is_contiguous(&self) -> bool {
        self.stride == 1
    }

    #[inline]
    pub fn as_ptr(&self) -> *const T {
        self.start
    }

    /// Lends the view for reading.
    #[inline]
    pub fn rb(&self) -> VecRef<'_, T> {
        self.alias(self.start, self.len)
    }

    #[inline]
    pub fn part(self, range: impl RangeBounds<usize>) -> Self {
        let Range { start, end } = resolve(range, self.len);
        self.alias(self.address(start), end - start)
    }

    #[inline]
    pub fn reversed(self) -> Self {
        let start = self.address(self.len.saturating_sub(1));
        Self { start, stride: self.stride.wrapping_neg(), ..self }
    }

    /// Removes the first `count` elements from this view, and returns them.
    #[inline(always)] // A small problem would feel the call.
    pub fn take_front(&mut self, count: usize) -> Self {
        ensure(count <= self.len);
        let front = self.alias(self.start, count);
        (self.start, self.len) = (self.address(count), self.len - count);
        front
    }

    #[inline]
    pub fn split_at(mut self, index: usize) -> (Self, Self) {
        (self.take_front(index), self)
    }
}

impl<'a, T: Copy> VecRef<'a, T> {
    #[inline]
    pub fn new(data: &'a [T]) -> Self {
        // SAFETY: the view takes over the slice's borrow.
        unsafe { Self::from_raw(data.as_ptr(), data.len(), 1) }
    }

    /// A contiguous vector as a slice.
    #[inline]
    pub fn as_slice(self) -> &'a [T] {
        ensure(self.is_contiguous());
        if self.is_empty() {
            return &[];
        }
        // SAFETY: the slice shares the view's borrow.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }

    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        (0..self.len).map(move |index| self[index])
    }
}

impl<'a, T: Copy> VecMut<'a, T> {
    #[inline]
    pub fn new(data: &'a mut [T]) -> Self {
        // SAFETY: the view takes over the slice's borrow.
        unsafe { Self::from_raw(data.as_mut_ptr(), data.len(), 1) }
    }

    /// Lends the view for writing.
    #[inline]
    pub fn rb_mut(&mut self) -> VecMut<'_, T> {
        self.alias(self.start, self.len)
    }

    #[inline]
    pub fn part_mut(&mut self, range: impl RangeBounds<usize>) -> VecMut<'_, T> {
        self.rb_mut().part(range)
    }

    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.start
    }

    /// A contiguous vector as a slice.
    #[inline]
    pub fn into_slice(self) -> &'a mut [T] {
        ensure(self.is_contiguous());
        if self.is_empty() {
            return &mut [];
        }
        // SAFETY: the slice takes over the view's borrow.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.len) }
    }

    #[inline]
    pub fn fill_with(&mut self, mut value: impl FnMut(usize) -> T) {
        for index in 0..self.len {
            self[index] = value(index);
        }
    }

    /// Replaces each element by `map(index, element)`.
    #[inline]
    pub fn update(&mut self, map: impl Fn(usize, T) -> T) {
        for index in 0..self.len {
            self[index] = map(index, self[index]);
        }
    }

    /// Sets a contiguous vector to zero, at the speed of `memset`.
    #[inline]
    pub fn zero(&mut self)
    where
        T: Scalar,
    {
        ensure(self.is_contiguous());
        if self.len > 0 {
            // SAFETY: the bytes are those of the view, and a scalar with no bit set is zero.
            unsafe { self.start.write_bytes(0, self.len) }
        }
    }

    #[inline]
    pub fn copy_from(&mut self, source: VecRef<'_, T>) {
        ensure(self.len == source.len);
        self.fill_with(|index| source[index]);
    }

    /// Copies the elements in `source` of a contiguous vector to an earlier place, which may overlap them.
    #[inline]
    pub fn move_up(&mut self, source: Range<usize>, target: usize) {
        ensure(target <= source.start && source.end <= self.len);
        self.rb_mut().into_slice().copy_within(source, target);
    }

    #[inline]
    pub fn swap(&mut self, first: usize, second: usize) {
        (self[first], self[second]) = (self[second], self[first]);
    }

    #[inline]
    pub fn swap_with(&mut self, mut other: VecMut<'_, T>) {
        ensure(self.len == other.len);
        for index in 0..self.len {
            (self[index], other[index]) = (other[index], self[index]);
        }
    }
}

impl<T, Borrow> Index<usize> for Vector<T, Borrow> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        // SAFETY: the element is in the view, which stays borrowed.
        unsafe { &*self.element(index) }
    }
}

impl<T> IndexMut<usize> for VecMut<'_, T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        // SAFETY: the element is in the view, which is writable and stays borrowed.
        unsafe { &mut *self.element(index) }
    }
}
