//! How the reflectors of a panel are divided into the groups that are applied together.

#![forbid(unsafe_code)]

use super::isa::{Element, Isa};
use super::pack::lanes;

/// The most reflectors in a group. Complex ones need each register twice, as z and as i·z.
pub(super) const fn largest_group<T: Element, I: Isa>() -> usize {
    assert!(I::REGISTERS >= 8, "a complex group of one takes eight registers");
    let fit = I::REGISTERS / 4 / T::PARTS;
    if fit < lanes::<T, I>() { fit } else { lanes::<T, I>() }
}

/// The size of the next group, when a panel has `left` more reflectors.
#[inline]
pub(super) fn group_size<T: Element, I: Isa>(left: usize) -> usize {
    1 << left.min(largest_group::<T, I>()).ilog2()
}

/// The first column whose reflector is applied together with that of `column`, if `count` columns have one.
pub(crate) fn first_of_group<T: Element, I: Isa>(column: usize, count: usize) -> usize {
    let mut first = column - column % lanes::<T, I>();
    while first + group_size::<T, I>(count - first) <= column {
        first += group_size::<T, I>(count - first);
    }
    first
}
