//! Parallel loops whose results do not depend on who runs which task.
//!
//! A task owns the views that it writes, so the compiler checks that no two tasks share one.

#![forbid(unsafe_code)]

use super::float_state::Underflow;
use super::pool;
use super::settings::{self, MAX_THREADS};
use super::system::{Native, System};
use std::iter::{from_fn, once, repeat_n};
use std::sync::{Mutex, PoisonError};

/// How many threads to use for work that would keep `useful` of them busy.
///
/// It is one while the pool is busy, so a task never asks the host about one of our own threads.
#[inline]
pub(crate) fn limit(useful: usize) -> usize {
    if useful < 2 { 1 } else { available().min(useful) }
}

#[inline(never)]
fn available() -> usize {
    match Native::count(&Native::cpus()) {
        1 => 1,
        _ if pool::is_busy() => 1,
        cpus => match allowed_on(cpus).min(cpus).min(Native::quota()) {
            count @ 2.. if !Native::is_in_parallel_region() => count,
            _ => 1,
        },
    }
}

/// The most threads that the user or the host allows.
pub(crate) fn allowed() -> usize {
    allowed_on(Native::count(&Native::cpus()))
}

/// The environment gives a ceiling, which the host's libraries can only lower. They are not asked if
/// that could not matter.
fn allowed_on(cpus: usize) -> usize {
    settings::own_threads().unwrap_or_else(|| {
        let ceiling =
            settings::ceiling().unwrap_or_else(|| cpus.min(Native::quota()).min(MAX_THREADS));
        let lowered = (ceiling.min(cpus) > 1)
            .then(|| Native::host_thread_limit(settings::openmp_threads()))
            .flatten();
        lowered.filter(|&count| count < ceiling.min(cpus)).unwrap_or(ceiling)
    })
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
    share_among(threads, &mut workspaces, &mut tasks, &work);
}

/// The threaded part of [`share`], which is compiled only once for each kind of task.
#[inline(never)]
fn share_among<Workspace, Task>(
    threads: usize,
    workspaces: &mut (dyn Iterator<Item = Workspace> + Send),
    tasks: &mut (dyn Iterator<Item = Task> + Send),
    work: &(dyn Fn(Workspace, &mut dyn Iterator<Item = Task>) + Sync),
) {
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
