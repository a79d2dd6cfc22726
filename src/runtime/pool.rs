//! The private worker threads.
//!
//! They start on first need, serve one caller at a time, sleep when idle, and are joined when the
//! library is unloaded. Whatever fails on the way, the caller just does more of the work itself.

use super::settings::MAX_THREADS;
use std::alloc::{Layout, alloc};
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::*};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A worker looks out this long before it sleeps, which bridges the phases of one call.
const WATCH: Duration = Duration::from_micros(200);

type Job<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Board {
    job: Option<Job<'static>>,
    /// How many more workers may join the job.
    places: usize,
    closing: bool,
}

struct Crew {
    handles: [MaybeUninit<libc::pthread_t>; MAX_THREADS],
    size: usize,
}

// SAFETY: thread handles may be used from any thread, also where they are pointers.
unsafe impl Send for Crew {}

struct Pool {
    /// After `fork` the pool is the parent's: its threads are gone and its locks may be held.
    process: u32,
    /// Held by the one caller that the pool serves.
    crew: Mutex<Crew>,
    board: Mutex<Board>,
    posted: Condvar,
    /// Counts changes to the board, so that it can be watched without the lock.
    postings: AtomicUsize,
    working: AtomicUsize,
}

static POOL: AtomicPtr<Pool> = AtomicPtr::new(null_mut());

/// Runs `job(0)` here, and `job(1)`, `job(2)`… on those of up to `helpers` workers that arrive
/// before it ends. Returns when all have finished.
pub(super) fn run(helpers: usize, job: Job<'_>) {
    let Some(pool) = Pool::current() else { return job(0) };
    let Ok(mut crew) = pool.crew.try_lock() else { return job(0) };
    pool.hire(&mut crew, helpers);
    // SAFETY: `Posting` withdraws the job and waits for its workers before the borrow ends.
    let shared = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) };
    pool.post(helpers, |board| (board.job, board.places) = (Some(shared), helpers));
    let _posting = Posting(pool);
    job(0);
}

struct Posting(&'static Pool);

impl Drop for Posting {
    fn drop(&mut self) {
        self.0.board().job = None;
        wait_until(|| self.0.working.load(Acquire) == 0);
    }
}

/// Spins briefly, then keeps offering the CPU to whichever thread we are waiting for.
#[inline(always)]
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

impl Pool {
    fn existing(pointer: *mut Self) -> Option<&'static Self> {
        // SAFETY: a published pool is never freed, so a call may race with `close` at exit.
        unsafe { pointer.as_ref() }.filter(|pool| pool.process == std::process::id())
    }

    fn current() -> Option<&'static Self> {
        let known = POOL.load(Acquire);
        if let Some(pool) = Self::existing(known) {
            return Some(pool);
        }
        // `Box::new` would abort when memory runs out.
        // SAFETY: the layout is that of a `Pool`, as `Box` requires.
        let mut fresh = unsafe {
            let block = alloc(Layout::new::<Self>()).cast::<MaybeUninit<Self>>();
            (!block.is_null()).then(|| Box::from_raw(block))?
        };
        let pool: *mut Self = fresh.write(Self {
            process: std::process::id(),
            crew: Mutex::new(Crew { handles: [MaybeUninit::uninit(); MAX_THREADS], size: 0 }),
            board: Mutex::default(),
            posted: Condvar::new(),
            postings: AtomicUsize::new(0),
            working: AtomicUsize::new(0),
        });
        POOL.compare_exchange(known, pool, AcqRel, Acquire).ok()?;
        std::mem::forget(fresh);
        Self::existing(pool)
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

    /// Starts threads until there are `wanted`. They block every signal: those are the host's.
    fn hire(&'static self, crew: &mut Crew, wanted: usize) {
        extern "C" fn start(pool: *mut c_void) -> *mut c_void {
            // SAFETY: `hire` passes a pool that is never freed.
            unsafe { &*pool.cast::<Pool>() }.serve();
            null_mut()
        }
        if crew.size >= wanted || self.board().closing {
            return;
        }
        let (mut all, mut saved) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let pool = std::ptr::from_ref(self).cast_mut().cast();
        // SAFETY: each set is filled before it is read, and the caller's mask is put back.
        unsafe {
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), saved.as_mut_ptr());
            while crew.size < wanted
                && libc::pthread_create(
                    crew.handles[crew.size].as_mut_ptr(),
                    null_mut(),
                    start,
                    pool,
                ) == 0
            {
                crew.size += 1;
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, saved.as_ptr(), null_mut());
        }
    }

    /// A worker's life. It inherits the default floating-point state from the call that hired it.
    fn serve(&self) {
        let mut board = self.board();
        while !board.closing {
            if let (Some(job), worker @ 1..) = (board.job, board.places) {
                board.places -= 1;
                self.working.fetch_add(1, Relaxed);
                let seen = self.postings.load(Relaxed);
                drop(board);
                job(worker);
                self.working.fetch_sub(1, Release);
                let since = Instant::now();
                wait_until(|| self.postings.load(Relaxed) != seen || since.elapsed() > WATCH);
                board = self.board();
            } else {
                board = self.posted.wait(board).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

/// Joins the workers before `dlclose` unmaps their code. At exit a call may still be running;
/// then they are left to it.
extern "C" fn close() {
    let Some(pool) = Pool::existing(POOL.load(Acquire)) else { return };
    let Ok(mut crew) = pool.crew.try_lock() else { return };
    let size = std::mem::take(&mut crew.size);
    pool.post(size, |board| board.closing = true);
    for handle in &crew.handles[..size] {
        // SAFETY: `hire` started this thread, and it is joined only here.
        unsafe { libc::pthread_join(handle.assume_init(), null_mut()) };
    }
}

#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_term_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".fini_array"))]
static ON_UNLOAD: extern "C" fn() = close;
