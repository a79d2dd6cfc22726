//! What a fold must offer to those that feed it rows.

use super::rq::Rq;
use crate::kernel::{Element, Isa};
use crate::matrix::{Augmented, MatMut};

/// A fold that takes the rows of (A·Qᴴ c).
pub(super) trait Sink<T: Element, I: Isa> {
    /// The most rows that the fold takes at once. All bands must be full until it has a whole triangle.
    fn band(&self) -> usize;
    /// Folds a band that comes in pieces, and fetches the next one from memory meanwhile.
    fn fold(
        &mut self,
        band: &[Augmented<'_, T>],
        q: Option<&Rq<'_, T, I>>,
        next: &[Augmented<'_, T>],
    );
}

/// A fold that can start again from its own triangle, so that Q can be applied after the QR of A.
pub(super) trait Restartable<T: Element, I: Isa>: Sink<T, I> {
    /// Writes the rows of the triangle so far to the upper part of a square.
    fn store(&self, square: MatMut<'_, T>);
    /// Forgets all rows.
    fn clear(&mut self);
}
