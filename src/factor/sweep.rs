//! Blocked Householder QR, strip by strip from the left.
//!
//! A strip takes all earlier reflectors while it sits in cache, and is then factored itself.
//! Threads take strips in order and follow each other one panel apart. Every column meets the same
//! reflectors in the same order, whoever works on it.

use crate::kernel::{Element, Isa, Reach, Reflectors, STRIP_PANELS, Strip, lanes};
use crate::runtime::threads::{self, Progress};

/// Reduces the panels behind `reflectors`, and transforms any further columns along with them.
#[inline(always)]
pub(crate) fn sweep<T: Element, I: Isa>(
    reflectors: &Reflectors<'_, T, I>,
    reach: &Reach,
    threads: usize,
) {
    if reflectors.panels.count() == 1 {
        reflectors.factor(0, reach);
    } else {
        sweep_strips(reflectors, reach, threads);
    }
}

#[inline(never)]
fn sweep_strips<T: Element, I: Isa>(
    reflectors: &Reflectors<'_, T, I>,
    reach: &Reach,
    threads: usize,
) {
    let panels = reflectors.panels;
    let first = reach.first / lanes::<T, I>();
    let reduced = reflectors.pivots(*reach).div_ceil(lanes::<T, I>());
    let strips = (panels.count() - first).div_ceil(STRIP_PANELS);
    let factored = Progress::default();
    // A task writes only its own strip, and reads the panels before it once they are factored.
    threads::for_each(
        threads,
        strips,
        #[inline(always)]
        |_, index| {
            // The narrow strip comes first, where there is least to apply.
            let end = panels.count() - (strips - 1 - index) * STRIP_PANELS;
            let start = end.saturating_sub(STRIP_PANELS).max(first);
            for panel in first..end.min(reduced) {
                if panel < start {
                    factored.wait_for(panel + 1);
                } else {
                    reflectors.factor(panel, reach);
                    factored.advance_to(panel + 1);
                }
                if panel + 1 < end {
                    reflectors.apply(
                        panel,
                        reach,
                        &Strip::of_panels(panels, start.max(panel + 1)..end),
                    );
                }
            }
        },
    );
}
