//! Parallel loops whose results do not depend on who runs which task.

use super::{host, pool, settings};
use std::sync::atomic::{AtomicUsize, Ordering};

/// How many threads to use for work that would keep `useful` of them busy.
#[inline(always)]
pub(crate) fn limit(useful: usize) -> usize {
    if useful < 2 {
        return 1;
    }
    match settings::threads().min(useful) {
        2.. if host::in_openmp_region() => 1,
        count => count,
    }
}

/// Runs `task(worker, index)` for each index below `count`, on up to `threads` threads.
///
/// Tasks start in order, so one may wait for an earlier one. No two running tasks have the same
/// `worker`, which is below `threads`.
#[inline(always)]
pub(crate) fn for_each(threads: usize, count: usize, task: impl Fn(usize, usize) + Sync) {
    if threads < 2 || count < 2 {
        (0..count).for_each(|index| task(0, index));
    } else {
        share_out(threads.min(count), count, &task);
    }
}

fn share_out(threads: usize, count: usize, task: &(dyn Fn(usize, usize) + Sync)) {
    let next = AtomicUsize::new(0);
    pool::run(threads - 1, &|worker| {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                break;
            }
            task(worker, index);
        }
    });
}

/// How far a pipeline has come; what was written before `advance_to` is visible after `wait_for`.
#[derive(Default)]
pub(crate) struct Progress(AtomicUsize);

impl Progress {
    #[inline(always)]
    pub fn advance_to(&self, stage: usize) {
        self.0.store(stage, Ordering::Release);
    }

    #[inline(always)]
    pub fn wait_for(&self, stage: usize) {
        pool::wait_until(|| self.0.load(Ordering::Acquire) >= stage);
    }
}
