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

/// The caller's structure, or the `defaults` for a null pointer. They also fill up one of the `earlier` sizes.
pub(super) unsafe fn read<S: Copy>(
    source: *const S,
    mut defaults: S,
    earlier: &[usize],
    (position, name): (i64, &'static str),
) -> Checked<S> {
    if let Some(&size) = source.cast::<i64>().as_ref() {
        let is_known = earlier.iter().chain(&[size_of::<S>()]).any(|&own| own as i64 == size);
        require(
            is_known,
            position,
            name,
            size,
            "must start with its size, which its routine init writes",
        )?;
        (&raw mut defaults).cast::<u8>().copy_from(source.cast(), size as usize);
    }
    Ok(defaults)
}

/// Replaces a structure that has been [read], as far as it goes.
pub(super) unsafe fn write<S: Copy>(target: *mut S, value: S) {
    if !target.is_null() {
        initialize(target, target.cast::<i64>().read(), value);
    }
}
