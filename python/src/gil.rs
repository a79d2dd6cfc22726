//! Lets other threads run while the library computes.

use pyo3::ffi::{PyEval_RestoreThread, PyEval_SaveThread, PyThreadState};
use pyo3::marker::Ungil;
use pyo3::prelude::*;
use std::ptr::NonNull;

/// Work of fewer operations takes microseconds. Once given up, the GIL may take milliseconds to come back.
const DETACHED_OPERATIONS: usize = 20_000;

fn is_tiny([rows, columns]: [usize; 2]) -> bool {
    rows.saturating_mul(columns).saturating_mul(columns) < DETACHED_OPERATIONS
}

/// Runs `work` on a matrix of these sizes, without the GIL unless it is tiny.
pub fn compute<R: Ungil>(py: Python<'_>, sizes: [usize; 2], work: impl Ungil + FnOnce() -> R) -> R {
    if is_tiny(sizes) { work() } else { py.detach(work) }
}

/// Releases the GIL for work that calls back into Python. `Python::attach` would take the GIL with the thread's
/// state in the main interpreter, and the caller may be in another.
pub struct Released<'py> {
    py: Python<'py>,
    /// The thread's saved state, or `None` while the GIL is held.
    state: Option<NonNull<PyThreadState>>,
}

impl<'py> Released<'py> {
    /// # Safety
    /// Until the result is dropped, the thread uses Python only through [`Self::reacquire`].
    pub unsafe fn new(py: Python<'py>, sizes: [usize; 2]) -> Self {
        // SAFETY: the thread holds the GIL, and the caller's promise covers the time without it.
        let state = (!is_tiny(sizes)).then(|| unsafe { PyEval_SaveThread() });
        Self { py, state: state.and_then(NonNull::new) }
    }

    pub fn reacquire<R>(&mut self, work: impl FnOnce(Python<'py>) -> R) -> R {
        let was_released = self.restore();
        let result = work(self.py);
        if was_released {
            // SAFETY: as in `new`.
            self.state = NonNull::new(unsafe { PyEval_SaveThread() });
        }
        result
    }

    fn restore(&mut self) -> bool {
        // SAFETY: this thread saved the state, and has not held the GIL since.
        self.state.take().map(|state| unsafe { PyEval_RestoreThread(state.as_ptr()) }).is_some()
    }
}

impl Drop for Released<'_> {
    fn drop(&mut self) {
        self.restore();
    }
}
