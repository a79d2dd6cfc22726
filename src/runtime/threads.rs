//! Parallel loops whose results do not depend on who runs which task.
//!
//! A task owns the views that it writes, so the compiler checks that no two tasks share one.

#![forbid(unsafe_code)]

use super::cpus::{self, Affinity};
use super::float_state::Underflow;
use super::pool;
use super::settings::{self, Family, MAX_THREADS};
use super::thread_owners::Owners;
use std::iter::{from_fn, once, repeat_n};
use std::sync::{Mutex, PoisonError};

/// How many threads to use for work that would keep `useful` of them busy.
///
/// This asks the host about the calling thread, so tasks must not call it.
#[inline]
pub(crate) fn limit(useful: usize) -> usize {
    if useful < 2 { 1 } else { available().min(useful) }
}

#[inline(never)]
fn available() -> usize {
    let cpus = Affinity::current().count();
    if cpus == 1 || settings::own_threads() == Some(1) {
        return 1;
    }
    let owners = Owners::current();
    if owners.in_parallel_region() {
        return 1;
    }
    settings::own_threads().unwrap_or_else(|| follow(&owners, cpus)).min(cpus).min(cpus::quota())
}

/// The most threads that the user or the host allows.
pub(crate) fn allowed() -> usize {
    settings::own_threads()
        .unwrap_or_else(|| follow(&Owners::current(), Affinity::current().count()))
}

/// The host's limit. The environment gives the first one. A library whose own has moved from what
/// it started with was told so by the program, and the least such limit holds.
fn follow(owners: &Owners, cpus: usize) -> usize {
    let (mut source, mut least) = (Family::foremost(), MAX_THREADS);
    for (family, count) in owners.limits() {
        let initial = family.threads().or(Family::OpenMp.threads()).unwrap_or(cpus);
        if count.min(cpus) != initial.min(cpus) {
            least = least.min(count);
            // It overrides the variable that this library reads, and no other.
            source = source.filter(|&source| source != family && source != Family::OpenMp);
        }
    }
    source.and_then(Family::threads).unwrap_or_else(|| cpus.min(cpus::quota())).min(least)
}

/// Runs `work` on each task, on up to `threads` threads.
///
/// Tasks start in order, so one may wait for an earlier one.
#[inline]
pub(crate) fn for_each<Task: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = Task> + Send,
    work: impl Fn(Task) + Sync,
) {
    if threads < 2 {
        tasks.for_each(work);
    } else {
        share(repeat_n((), threads), tasks, |(), tasks| tasks.for_each(&work));
    }
}

/// Shares out the tasks among up to as many threads as there are `workspaces`.
///
/// Each thread calls `work` once, with a workspace and with the tasks that fall to it. It does so in the
/// floating-point mode of the caller.
#[inline]
pub(crate) fn share<Workspace: Send, Task: Send>(
    mut workspaces: impl ExactSizeIterator<Item = Workspace> + Send,
    mut tasks: impl ExactSizeIterator<Item = Task> + Send,
    work: impl Fn(Workspace, &mut dyn Iterator<Item = Task>) + Sync,
) {
    let threads = workspaces.len().min(tasks.len());
    if threads < 2 {
        return work(workspaces.next().expect("there is a workspace for the caller"), &mut tasks);
    }
    let (workspaces, tasks) = (Mutex::new(workspaces), Mutex::new(tasks));
    let underflow = Underflow::current();
    pool::run(threads - 1, &|| {
        // A thread that comes too late for any task does not set up a workspace.
        if let Some(first) = next(&tasks) {
            let workspace = next(&workspaces).expect("no more threads run than were asked for");
            underflow.run(|| work(workspace, &mut once(first).chain(from_fn(|| next(&tasks)))));
        }
    });
}

fn next<Items: Iterator>(items: &Mutex<Items>) -> Option<Items::Item> {
    items.lock().unwrap_or_else(PoisonError::into_inner).next()
}
