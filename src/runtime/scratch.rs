//! Scratch memory that lasts for one call. It is on the stack if it is small, and otherwise comes
//! from an allocation that may fail.

use crate::matrix::{MatMut, Scalar, VecMut, ensure};
use std::mem::{MaybeUninit, needs_drop};
use std::slice;

/// Every piece starts on a cache line, which also aligns it for any SIMD register.
pub(super) const ALIGNMENT: usize = 64;

/// Enough for any call with 8 KiB of inputs, and half of the smallest stack that we support.
pub(crate) const STACK_BYTES: usize = 32 << 10;

#[repr(align(64))]
struct StackBuffer<const BYTES: usize>([MaybeUninit<u8>; BYTES]);

/// Memory that is handed out once, from front to back. No piece can be read before it has a value.
pub(crate) struct Arena<'a> {
    /// The memory that is left, which always starts on a multiple of [`ALIGNMENT`].
    free: &'a mut [MaybeUninit<u8>],
}

/// The bytes that `count` elements take from an arena.
#[inline]
pub(crate) const fn bytes_for<T>(count: usize) -> usize {
    (count * size_of::<T>()).next_multiple_of(ALIGNMENT)
}

/// A stride for columns of `len` elements. It is an odd number of cache lines, so that the columns fall
/// in different cache sets.
#[inline]
pub(crate) const fn staggered_stride<T>(len: usize) -> usize {
    let line = ALIGNMENT / size_of::<T>();
    (len.div_ceil(line) | 1) * line
}

impl<'a> Arena<'a> {
    /// `bytes` in the spare room of an empty vector, which grows if it must.
    #[inline]
    pub(super) fn on_heap(heap: &'a mut Vec<u8>, bytes: usize) -> Option<Self> {
        // We align the block ourselves: `malloc` reuses freed memory more readily than `posix_memalign`.
        heap.try_reserve_exact(bytes.checked_add(ALIGNMENT)?).ok()?;
        let padding = heap.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        Some(Self { free: &mut heap.spare_capacity_mut()[padding..][..bytes] })
    }

    /// Lends the memory. It is free again once the borrower's pieces are gone.
    #[inline]
    pub fn rb_mut(&mut self) -> Arena<'_> {
        Arena { free: self.free }
    }

    /// Takes `bytes`, which is a sum of values of [`bytes_for`], as an arena of their own.
    #[inline]
    pub fn split_off(&mut self, bytes: usize) -> Self {
        ensure(bytes.is_multiple_of(ALIGNMENT));
        Self { free: self.free.split_off_mut(..bytes).expect("the scratch was sized for this") }
    }

    /// Splits into `count` arenas of `bytes` each.
    #[inline]
    pub fn shares(mut self, count: usize, bytes: usize) -> impl ExactSizeIterator<Item = Self> {
        (0..count).map(move |_| self.split_off(bytes))
    }

    /// Takes room for `len` elements.
    #[inline]
    pub fn uninit<T>(&mut self, len: usize) -> &'a mut [MaybeUninit<T>] {
        const { assert!(align_of::<T>() <= ALIGNMENT && !needs_drop::<T>()) };
        ensure(len <= isize::MAX as usize / size_of::<T>());
        let piece = self.split_off(bytes_for::<T>(len)).free;
        // SAFETY: the piece is aligned, large enough, and no longer part of the arena.
        unsafe { slice::from_raw_parts_mut(piece.as_mut_ptr().cast(), len) }
    }

    /// Takes `len` elements, and gives them the values `value(0)`, `value(1)` and so on.
    #[inline(always)] // The values may be computed in SIMD registers.
    pub fn filled_with<T>(&mut self, len: usize, mut value: impl FnMut(usize) -> T) -> &'a mut [T] {
        let piece = self.uninit(len);
        for (index, element) in piece.iter_mut().enumerate() {
            element.write(value(index));
        }
        // SAFETY: every element has just been written.
        unsafe { slice::from_raw_parts_mut(piece.as_mut_ptr().cast(), len) }
    }

    /// Moves a value to the arena, so that only a reference to it need be passed on.
    #[inline]
    pub fn keep<T: Copy>(&mut self, value: T) -> &'a T {
        self.uninit(1)[0].write(value)
    }

    /// Takes a vector of zeros.
    #[inline]
    pub fn vector<T: Scalar>(&mut self, len: usize) -> VecMut<'a, T> {
        VecMut::new(self.filled_with(len, |_| T::ZERO))
    }

    /// Takes a column-major matrix of zeros.
    #[inline]
    pub fn matrix<T: Scalar>(&mut self, rows: usize, columns: usize) -> MatMut<'a, T> {
        self.vector(rows * columns).into_matrix(rows, columns)
    }
}

/// Runs `work` on `bytes` of scratch, or returns `None` if there is no memory.
#[inline]
pub(crate) fn with<R>(bytes: usize, work: impl FnOnce(Arena<'_>) -> R) -> Option<R> {
    with_stack::<STACK_BYTES, R>(bytes, work)
}

/// As [`with`], taking at most `STACK` bytes of the stack.
#[inline]
pub(crate) fn with_stack<const STACK: usize, R>(
    bytes: usize,
    work: impl FnOnce(Arena<'_>) -> R,
) -> Option<R> {
    let mut stack = StackBuffer([const { MaybeUninit::uninit() }; STACK]);
    let mut heap = Vec::new();
    let arena = match stack.0.get_mut(..bytes) {
        Some(free) => Arena { free },
        None => Arena::on_heap(&mut heap, bytes)?,
    };
    Some(work(arena))
}
