//! Waiting for another thread, without a lock.

/// Spins briefly, then keeps offering the CPU to whichever thread we are waiting for.
#[inline]
pub(super) fn wait_until(ready: impl Fn() -> bool) {
    let mut spins: u32 = 0;
    while !ready() {
        if spins < 200 {
            spins += 1;
            std::hint::spin_loop();
        } else {
            std::thread::yield_now();
        }
    }
}
