//! Asks for huge pages for a large allocation, as NumPy does for its arrays.

/// From this size on, glibc gives each allocation a mapping of its own. Its pages must then be faulted in on
/// every call, which can take as long as the solve. And the advice ends with the mapping.
const MAPPED_BYTES: usize = 32 << 20;

/// A multiple of any size of page.
const HUGE_PAGE: usize = 2 << 20;

/// The system may ignore the advice, which changes no contents.
#[inline]
pub(super) fn prefer_huge_pages<T>(memory: &mut [T]) {
    if size_of_val(memory) >= MAPPED_BYTES {
        let skipped = memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let len = (size_of_val(memory) - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range is part of `memory`.
        unsafe {
            libc::madvise(memory.as_mut_ptr().byte_add(skipped).cast(), len, libc::MADV_HUGEPAGE)
        };
    }
}
