//! How many CPUs the calling thread may use: its affinity, and its container's quota.
//!
//! `std::thread::available_parallelism` knows both, but aborts if it cannot allocate.

use crate::runtime::system::posix::{online_cpus, undisturbed};
use std::fs::File;
use std::io::{Cursor, Read, Write};
use std::iter::successors;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::SystemTime;

/// The CPUs on which a thread may run, of up to 8192.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Affinity([u64; 128]);

impl Affinity {
    pub const NONE: Self = Self([0; 128]);

    /// The calling thread's affinity. It has no CPU at all if the system will not tell.
    pub fn current() -> Self {
        let mut this = Self::NONE;
        // SAFETY: a CPU set is plain bits, and the call is told its size.
        unsafe { libc::sched_getaffinity(0, size_of::<Self>(), this.0.as_mut_ptr().cast()) };
        this
    }

    pub fn count(&self) -> usize {
        match self.0.iter().map(|word| word.count_ones() as usize).sum() {
            0 => online_cpus(),
            count => count,
        }
    }

    /// # Safety
    /// The thread has not ended.
    pub unsafe fn impose_on(&self, thread: libc::pthread_t) {
        // SAFETY: the caller's promise, and as above.
        unsafe { libc::pthread_setaffinity_np(thread, size_of::<Self>(), self.0.as_ptr().cast()) };
    }
}

/// The whole CPUs that the process's control groups pay for, and at least one. It can change, so it
/// is read again each second.
pub(super) fn quota() -> usize {
    static QUOTA: AtomicUsize = AtomicUsize::new(0);
    static SECOND: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
    if SECOND.swap(now, Relaxed) != now || QUOTA.load(Relaxed) == 0 {
        QUOTA.store(undisturbed(read_quota).unwrap_or(usize::MAX).max(1), Relaxed);
    }
    QUOTA.load(Relaxed)
}

/// Each line of /proc/self/cgroup is `number:controllers:path`, with no controllers in version 2.
/// A group's ancestors limit it too, and inside a container only the last of them may be visible.
#[cold]
fn read_quota() -> Option<usize> {
    let mut buffer = [0; 4096];
    let groups = read(&["/proc/self/cgroup"], &mut buffer)?
        .lines()
        .filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let quotas = groups.filter_map(|(controllers, path)| {
        let is_cpu = controllers.split(',').any(|name| name == "cpu");
        let quota = if controllers.is_empty() { version_2 } else { is_cpu.then_some(version_1)? };
        let parent = |&path: &_| Some(str::rsplit_once(path, '/')?.0);
        successors(Some(path.trim_end_matches('/')), parent).filter_map(quota).min()
    });
    quotas.min()
}

fn version_2(group: &str) -> Option<usize> {
    let mut buffer = [0; 64];
    let (time, period) =
        read(&["/sys/fs/cgroup", group, "/cpu.max"], &mut buffer)?.split_once(' ')?;
    time.parse::<usize>().ok()?.checked_div(period.parse().ok()?)
}

fn version_1(group: &str) -> Option<usize> {
    let number =
        |file| read(&["/sys/fs/cgroup/cpu", group, file], &mut [0; 64])?.parse::<usize>().ok();
    number("/cpu.cfs_quota_us")?.checked_div(number("/cpu.cfs_period_us")?)
}

/// The start of the text file whose path has these parts.
fn read<'a>(parts: &[&str], buffer: &'a mut [u8]) -> Option<&'a str> {
    // The standard library opens a path this short without allocating.
    let mut path = Cursor::new([0; 380]);
    parts.iter().try_for_each(|part| path.write_all(part.as_bytes())).ok()?;
    let path = str::from_utf8(&path.get_ref()[..path.position() as usize]).ok()?;
    let len = File::open(path).ok()?.read(buffer).ok()?;
    Some(str::from_utf8(&buffer[..len]).ok()?.trim())
}
