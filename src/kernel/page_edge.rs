//! Keeps masked loads and stores off pages that they do not need.
//!
//! Such an access takes a hundred cycles or more if its unused lanes lie on a page that was never touched, as happens at
//! the ends of fresh allocations and inside oversized Fortran arrays. So a register that would cross the edge of a page is
//! moved to where it reaches only the pages of its used lanes, and those lanes are rotated to make up for that.

use super::isa::Register;

/// The smallest page.
const PAGE_BYTES: usize = 4096;

/// Whether a register at `start` has masks, and crosses the edge of a page.
#[inline(always)]
fn crosses<V: Register>(start: *const V::Real) -> bool {
    let crosses = V::HAS_MASKS && start.addr() % PAGE_BYTES > PAGE_BYTES - size_of::<V>();
    if crosses {
        rarely();
    }
    crosses
}

#[cold]
#[inline(always)]
fn rarely() {}

/// The lanes by which to move a register that crosses an edge, and where `from..to` then lies in it.
#[inline(always)]
fn moved<V: Register>(start: *const V::Real, from: usize, to: usize) -> (isize, usize, usize) {
    let count = to.saturating_sub(from);
    let is_before_edge = start.wrapping_add(from).addr() % PAGE_BYTES >= PAGE_BYTES / 2;
    let first = if is_before_edge { V::WIDTH - count } else { 0 };
    (from as isize - first as isize, first, first + count)
}

/// # Safety
/// As for [`Register::load_lanes`].
#[inline(always)]
pub(super) unsafe fn load<V: Register>(source: *const V::Real, from: usize, to: usize) -> V {
    // SAFETY: the caller's promise. The moved lanes are the same elements.
    unsafe {
        if !crosses::<V>(source) {
            return V::load_lanes(source, from, to);
        }
        let (shift, from, to) = moved::<V>(source, from, to);
        V::load_lanes(source.wrapping_offset(shift), from, to).rotated(-shift)
    }
}

/// # Safety
/// As for [`Register::store_lanes`].
#[inline(always)]
pub(super) unsafe fn store<V: Register>(
    mut value: V,
    mut target: *mut V::Real,
    mut from: usize,
    mut to: usize,
) {
    // SAFETY: the caller's promise. The moved lanes are the same elements.
    unsafe {
        if crosses::<V>(target) {
            let shift;
            (shift, from, to) = moved::<V>(target, from, to);
            (value, target) = (value.rotated(shift), target.wrapping_offset(shift));
        }
        value.store_lanes(target, from, to)
    }
}
