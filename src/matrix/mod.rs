//! Scalars, views of memory that someone else owns, and a few arrays of our own.
//!
//! A view is a pointer with sizes and strides. It cannot be a slice, because the gaps between the
//! columns of a caller's matrix are not ours. Views follow the rules of references all the same:
//!
//! - [`VecRef`] and [`MatRef`] are like `&T`. They are `Copy`, and can only be read.
//! - [`VecMut`] and [`MatMut`] are like `&mut T`. Each is the only way to its elements.
//!
//! A method that narrows a view consumes it. To keep a writable view, reborrow it first: `rb()`
//! lends it for reading and `rb_mut()` for writing. The only ways to two writable views of one array
//! are `take_front`, `take_rows`, `take_columns` and `each_column`. Every other split, and so every
//! piece of a parallel loop, is built from these.

mod augmented;
mod integers;
mod magnitude;
mod matrices;
mod owned;
mod public;
mod scalar;
mod vector;
mod view;

#[cfg(test)]
mod tests;

pub use public::{LayoutError, MatricesRef, MatrixMut, MatrixRef};

pub(crate) use augmented::Augmented;
pub(crate) use integers::{Integers, IntegersMut, IntegersRef};
pub(crate) use magnitude::Magnitude;
pub(crate) use matrices::{MatsMut, MatsRef};
pub(crate) use owned::{
    Allocated, Boxed, OutOfMemory, Owned, boxed, collected, repeated, reserved,
};
pub(crate) use scalar::{Real, Scalar};
pub(crate) use vector::{VecMut, VecRef, Vector};
pub(crate) use view::{MatMut, MatRef};

use std::ops::{Bound, Range, RangeBounds};

/// An `assert!` for the extents on which unsafe code relies. There are many thousands of these in the compiled library. All
/// share one call without arguments, which takes less room than a message and a location for each.
#[inline(always)]
pub(crate) fn ensure(holds: bool) {
    if !holds {
        out_of_bounds();
    }
}

#[cold]
#[inline(never)]
fn out_of_bounds() -> ! {
    panic!("a view does not have the expected extents")
}

/// The indices that `range` means among `len` of them. It must not reach beyond them.
#[inline]
fn resolve(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before + 1,
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last + 1,
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    ensure(start <= end && end <= len);
    start..end
}
