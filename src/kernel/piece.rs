//! Walks along contiguous vectors of any length, one register at a time.

use super::isa::{Element, Isa};
use super::pack::{Dot, Pack, lanes};
use super::unrolled;

/// The place of one register's worth of elements in some vectors of equal length.
#[derive(Clone, Copy)]
pub(super) struct Piece<I> {
    pub isa: I,
    pub offset: usize,
    /// The number of elements, if they do not fill the register.
    pub len: Option<usize>,
}

/// Runs a block for each [`Piece`] of the elements in a range. The block is compiled once for whole
/// registers and once for the rest, so that the loop needs no masks.
macro_rules! for_each_piece {
    ($piece:ident in $isa:expr, $range:expr => $body:block) => {{
        let std::ops::Range { start: mut offset, end } = $range;
        while offset + lanes::<T, I>() <= end {
            let $piece = Piece { isa: $isa, offset, len: None };
            $body
            offset += lanes::<T, I>();
        }
        if offset < end {
            let $piece = Piece { isa: $isa, offset, len: Some(end - offset) };
            $body
        }
    }};
}
pub(super) use for_each_piece;

impl<I: Isa> Piece<I> {
    /// Lanes beyond the end of the vector are zero.
    ///
    /// # Safety
    /// The contiguous vector that starts at `vector` has the elements of this piece.
    #[inline(always)]
    pub unsafe fn load<T: Element>(self, vector: *const T) -> Pack<T, I> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.len {
                None => Pack::load(self.isa, vector.add(self.offset)),
                Some(len) => Pack::load_lanes(self.isa, vector.add(self.offset), 0..len),
            }
        }
    }

    /// # Safety
    /// As for [`Self::load`], and the vector may be written.
    #[inline(always)]
    pub unsafe fn store<T: Element>(self, vector: *mut T, pack: Pack<T, I>) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.len {
                None => pack.store(vector.add(self.offset)),
                Some(len) => pack.store_lanes(vector.add(self.offset), 0..len),
            }
        }
    }
}

/// Whether the left factor of an inner product is conjugated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Conjugate {
    Yes,
    No,
}

/// The inner products of x with several columns, in one pass over x.
///
/// # Safety
/// x and each of the columns start `len` contiguous elements.
#[inline(always)]
pub(super) unsafe fn dots<T: Element, I: Isa, const COUNT: usize>(
    isa: I,
    len: usize,
    (x, conjugate): (*const T, Conjugate),
    columns: [*const T; COUNT],
) -> [T; COUNT] {
    let (mut totals, mut start) = ([T::ZERO; COUNT], 0);
    loop {
        let end = len.min(start + I::RUN_TERMS * lanes::<T, I>());
        let mut sums = [Dot::zero(isa); COUNT];
        // SAFETY: the caller's promise.
        unsafe {
            for_each_piece!(piece in isa, start..end => {
                // A `Dot` conjugates, so a plain product must conjugate twice.
                let x = if conjugate == Conjugate::Yes { piece.load(x) } else { piece.load(x).conj() };
                unrolled!(some k < COUNT => { sums[k].include(x, piece.load(columns[k])) });
            });
        }
        unrolled!(some k < COUNT => {
            totals[k] = if start == 0 { sums[k].total() } else { totals[k] + sums[k].total() };
        });
        if end == len {
            return totals;
        }
        start = end;
    }
}
