//! The private worker threads.
//!
//! They start on first need, serve one caller at a time, sleep when idle, retire when idle for
//! long, and never outlive the library's code. Whatever fails on the way, the caller just
//! does more of the work itself.

use super::settings::MAX_THREADS;
use super::system::{Entry, Native, System};
use super::wait::wait_until;
use std::alloc::{Layout, alloc, dealloc};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::*};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A worker polls for this long before it sleeps, so it stays awake between the phases of one call.
const WATCH: Duration = Duration::from_micros(200);

/// A worker ends after this long without work. Otherwise it would keep alive a process whose own
/// threads have all ended.
const RETIREMENT: Duration = Duration::from_secs(1);

type Job<'a> = &'a (dyn Fn() + Sync);
type Thread = <Native as System>::Thread;

struct Board {
    job: Option<Job<'static>>,
    /// How many more workers may join the job.
    places: usize,
    closing: bool,
    /// Whether the worker in each seat is still serving.
    is_serving: [bool; MAX_THREADS],
}

struct Crew {
    /// The thread in each seat, until it is joined.
    handles: [Option<Thread>; MAX_THREADS],
    /// The affinity of the latest caller, which the workers share.
    affinity: <Native as System>::Cpus,
}

// SAFETY: thread handles may be used from any thread, also where they are pointers.
unsafe impl Send for Crew {}

struct Pool {
    /// After `fork` the pool is the parent's: its threads are gone and its locks may be held.
    process: u32,
    /// The one caller that the pool serves holds this lock.
    crew: Mutex<Crew>,
    board: Mutex<Board>,
    posted: Condvar,
    /// Counts changes to the board, so that it can be watched without the lock.
    postings: AtomicUsize,
    working: AtomicUsize,
}

static POOL: AtomicPtr<Pool> = AtomicPtr::new(null_mut());

/// Whether the job that the pool is running has panicked on some thread.
static HAS_PANICKED: AtomicBool = AtomicBool::new(false);

/// Runs `job` here, and also on those of up to `helpers` workers that arrive before it ends.
/// Returns when all have finished, and then panics if any of them did.
pub(super) fn run(helpers: usize, job: Job<'_>) {
    let Some(pool) = Pool::current() else { return job() };
    let Ok(mut crew) = pool.crew.try_lock() else { return job() };
    pool.hire(&mut crew, helpers);
    let job = || {
        if catch_unwind(AssertUnwindSafe(job)).is_err() {
            HAS_PANICKED.store(true, Relaxed);
        }
    };
    // SAFETY: the job does not unwind, so it is withdrawn and its workers are awaited while it lives.
    let shared = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(&job) };
    pool.post(helpers, |board| (board.job, board.places) = (Some(shared), helpers));
    job();
    pool.board().job = None;
    wait_until(|| pool.working.load(Acquire) == 0);
    let has_panicked = HAS_PANICKED.swap(false, Relaxed);
    drop(crew);
    assert!(!has_panicked, "a parallel task has panicked");
}

/// Whether a job is running, which may be the caller's own.
pub(super) fn is_busy() -> bool {
    let has_job = |pool: &Pool| pool.board().job.is_some() || pool.working.load(Relaxed) > 0;
    Pool::existing(POOL.load(Acquire)).is_some_and(has_job)
}

/// Waits for the result of an earlier task of the same job, and panics if that will never come.
#[inline]
pub(super) fn wait_for_task(ready: impl Fn() -> bool) {
    wait_until(|| ready() || HAS_PANICKED.load(Relaxed));
    assert!(ready(), "an earlier task has panicked");
}

impl Pool {
    /// A pool of no process, without workers.
    const fn empty() -> Self {
        Self {
            process: 0,
            crew: Mutex::new(Crew { handles: [None; MAX_THREADS], affinity: Native::NO_CPUS }),
            board: Mutex::new(Board {
                job: None,
                places: 0,
                closing: false,
                is_serving: [false; MAX_THREADS],
            }),
            posted: Condvar::new(),
            postings: AtomicUsize::new(0),
            working: AtomicUsize::new(0),
        }
    }

    fn existing(pointer: *mut Self) -> Option<&'static Self> {
        // SAFETY: a published pool is never freed, so a call may race with `close` at exit.
        unsafe { pointer.as_ref() }.filter(|pool| pool.process == std::process::id())
    }

    fn current() -> Option<&'static Self> {
        let known = POOL.load(Acquire);
        if let Some(pool) = Self::existing(known) {
            return Some(pool);
        }
        // SAFETY: the block has the layout of a pool, and is shared only once it is published.
        unsafe {
            // `Box::new` would abort when memory runs out.
            let fresh = alloc(Layout::new::<Self>()).cast::<Self>();
            // A constant is copied straight to its place. Built here, it would take 15 KB of stack.
            let pool = fresh.cast::<MaybeUninit<Self>>().as_mut()?.write(const { Self::empty() });
            pool.process = std::process::id();
            if POOL.compare_exchange(known, fresh, AcqRel, Acquire).is_err() {
                dealloc(fresh.cast(), Layout::new::<Self>());
            } else if known.is_null() {
                Native::before_unloading(close);
            }
        }
        Self::existing(POOL.load(Acquire))
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, audience: usize, change: impl FnOnce(&mut Board)) {
        let mut board = self.board();
        change(&mut board);
        self.postings.fetch_add(1, Release);
        drop(board);
        (0..audience).for_each(|_| self.posted.notify_one());
    }

    /// Fills the first `wanted` seats, and keeps all workers to the caller's CPUs.
    fn hire(&self, crew: &mut Crew, wanted: usize) {
        let affinity = Native::cpus();
        if std::mem::replace(&mut crew.affinity, affinity) != affinity {
            let board = self.board();
            for (handle, _) in crew.handles.iter().zip(&board.is_serving).filter(|seat| *seat.1) {
                // SAFETY: a worker cannot retire while we hold the board.
                handle.inspect(|&thread| unsafe { Native::confine(thread, &affinity) });
            }
        }
        for (seat, handle) in crew.handles.iter_mut().enumerate().take(wanted) {
            let mut board = self.board();
            if board.closing || std::mem::replace(&mut board.is_serving[seat], true) {
                continue;
            }
            drop(board);
            join(handle);
            *handle = Native::spawn::<Self>(seat);
            if handle.is_none() {
                self.board().is_serving[seat] = false;
                return;
            }
        }
    }

    /// Runs jobs until the worker retires.
    fn serve(&self, seat: usize) {
        let (mut board, mut is_idle) = (self.board(), false);
        while !board.closing {
            if let (Some(job), 1..) = (board.job, board.places) {
                board.places -= 1;
                self.working.fetch_add(1, Relaxed);
                let seen = self.postings.load(Relaxed);
                drop(board);
                job();
                self.working.fetch_sub(1, Release);
                let since = Instant::now();
                wait_until(|| self.postings.load(Relaxed) != seen || since.elapsed() > WATCH);
                (board, is_idle) = (self.board(), false);
            } else if is_idle {
                break;
            } else {
                let woken = self
                    .posted
                    .wait_timeout(board, RETIREMENT)
                    .unwrap_or_else(PoisonError::into_inner);
                (board, is_idle) = (woken.0, woken.1.timed_out());
            }
        }
        board.is_serving[seat] = false;
    }
}

impl Entry for Pool {
    fn run(seat: usize) {
        if let Some(pool) = Self::existing(POOL.load(Acquire)) {
            pool.serve(seat);
        }
    }
}

/// Empties the seat of a worker that has stopped serving.
fn join(handle: &mut Option<Thread>) {
    // SAFETY: the handle is used up.
    handle.take().inspect(|&worker| unsafe { Native::join(worker) });
}

/// Joins the workers before `dlclose` unmaps their code. At exit a call may still be running;
/// then they are left to it.
extern "C" fn close() {
    let Some(pool) = Pool::existing(POOL.load(Acquire)) else { return };
    let Ok(mut crew) = pool.crew.try_lock() else { return };
    pool.post(crew.handles.iter().flatten().count(), |board| board.closing = true);
    crew.handles.iter_mut().for_each(join);
}
