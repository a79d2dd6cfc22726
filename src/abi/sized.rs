//! Structures that start with their size, so that a later version can add fields to their end.
//!
//! Each consists of integers, reals and pointers, for which any bits are a value.

use super::arguments::{Checked, require};

/// Writes as much of `defaults` as the caller's structure has room for, and then its size.
pub(super) unsafe fn initialize<S: Copy>(target: *mut S, size: i64, defaults: S) {
    if !target.is_null() && size >= size_of::<i64>() as i64 {
        target
            .cast::<u8>()
            .copy_from((&raw const defaults).cast(), size_of::<S>().min(size as usize));
        target.cast::<i64>().write(size);
    }
}

/// The caller's structure, or `None` for a null pointer. There has been only one version of each so far.
pub(super) unsafe fn read<S: Copy>(
    source: *const S,
    position: i64,
    name: &'static str,
) -> Checked<Option<S>> {
    let Some(&size) = source.cast::<i64>().as_ref() else { return Ok(None) };
    let rule = "must start with its size, which its routine init writes";
    require(size == size_of::<S>() as i64, position, name, size, rule).map(|()| Some(source.read()))
}
