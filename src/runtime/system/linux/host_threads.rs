//! The limits on threads that the program has given to its OpenMP runtime or its BLAS.
//!
//! Another library's code may not be initialised, may be unloaded meanwhile, or may have side effects.
//! So a library is asked only where that is known to be harmless. Otherwise its limit counts as one.

use super::loader::{self, Loaded, Object, linked, with_loaded};
use crate::runtime::system::Symbol;
use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// A Python process may have several libraries of each kind. More than this many are not followed.
const CAPACITY: usize = 16;

/// What one library, or the program as it was linked, has of the symbols that tell a limit.
#[derive(Clone, Copy, Default, PartialEq)]
struct Library {
    /// OpenBLAS's variable. It is zero until OpenBLAS has started, and serial builds lack it. The
    /// getter would start OpenBLAS before that has read its environment.
    blas_cpu_number: Option<Symbol>,
    /// Only those of MKL's layers that run on OpenMP have a limit to follow.
    mkl_serv_get_max_threads: Option<Symbol>,
    omp_in_parallel: Option<Symbol>,
    omp_get_max_threads: Option<Symbol>,
    omp_get_proc_bind: Option<Symbol>,
    /// LLVM's and Intel's runtimes adopt any thread that asks a standard question, and may bind it to
    /// a CPU. This function of theirs does not, and gives zero for a thread that they have not adopted.
    kmpc_get_taskid: Option<Symbol>,
}

macro_rules! library {
    ($($lookup:tt)+) => {
        Library {
            blas_cpu_number: $($lookup)+("blas_cpu_number"),
            mkl_serv_get_max_threads: $($lookup)+("mkl_serv_get_max_threads"),
            omp_in_parallel: $($lookup)+("omp_in_parallel"),
            omp_get_max_threads: $($lookup)+("omp_get_max_threads"),
            omp_get_proc_bind: $($lookup)+("omp_get_proc_bind"),
            kmpc_get_taskid: $($lookup)+("__kmpc_get_taskid"),
        }
    };
}

impl Library {
    /// The libraries that are loaded now. It searches again only if some have come or gone.
    fn all(loaded: &Loaded) -> [Self; CAPACITY] {
        static KNOWN: Mutex<Option<(u64, [Library; CAPACITY])>> = Mutex::new(None);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|(generation, _)| *generation != loaded.generation);
        known.get_or_insert_with(|| (loaded.generation, Self::search(loaded))).1
    }

    fn search(loaded: &Loaded) -> [Self; CAPACITY] {
        // A library that is linked statically shows in no symbol table.
        let (mut found, mut count) = ([Self::default(); CAPACITY], 1);
        found[0] = library!(linked!);
        loaded.find(|object| {
            found[count] = library!(object.symbol);
            count += usize::from(found[count] != Self::default());
            count == CAPACITY
        });
        let layers: [&[u8]; 2] = [b"libmkl_sequential", b"libmkl_tbb"];
        let lacks_openmp = |own: Object<'_>| layers.iter().any(|name| own.file().starts_with(name));
        for getter in found.iter_mut().map(|library| &mut library.mkl_serv_get_max_threads) {
            getter.take_if(|own| loaded.containing(own.address()).is_some_and(lacks_openmp));
        }
        found
    }

    fn openmp(&self) -> Option<Symbol> {
        self.omp_in_parallel.or(self.omp_get_max_threads)
    }

    /// A thread that its runtime has not adopted is in no parallel region, and has set no limit.
    fn knows_caller(&self) -> bool {
        self.kmpc_get_taskid.is_none() || ask(self.kmpc_get_taskid) != 0
    }

    fn is_in_parallel(&self) -> bool {
        self.knows_caller() && ask(self.omp_in_parallel) != 0
    }

    /// Whether asking for the limit could bind a thread that its runtime knows, but has yet to bind.
    fn would_bind(&self) -> bool {
        self.kmpc_get_taskid.is_some() && ask(self.omp_get_proc_bind) != 0
    }

    /// The limit that the program has set for the calling thread, or zero.
    fn openmp_limit(&self, omp_num_threads: usize) -> c_int {
        if !self.knows_caller() {
            0
        } else if self.would_bind() {
            1
        } else {
            // OMP_NUM_THREADS itself yields to the BLAS's variables.
            let is_new = |&count: &c_int| count as usize != omp_num_threads;
            Some(ask(self.omp_get_max_threads)).filter(is_new).unwrap_or(0)
        }
    }
}

/// Whether the calling thread is known to be inside an active OpenMP parallel region.
pub(super) fn in_parallel_region() -> bool {
    if loader::is_forked() {
        return library!(linked!).is_in_parallel();
    }
    with_loaded(|loaded| {
        let is_ready =
            |library: &&Library| library.openmp().is_some_and(|any| loaded.is_ready(any));
        Library::all(loaded).iter().filter(is_ready).any(Library::is_in_parallel)
    })
}

/// The least limit that a library has for the calling thread, if there is one.
pub(super) fn limit(omp_num_threads: usize) -> Option<usize> {
    if loader::is_forked() {
        return Some(1);
    }
    let (mut least, mut mkl, mut has_openmp, mut is_adopted) = (None, None, false, false);
    let mut include = |count: c_int| {
        least = least.into_iter().chain(usize::try_from(count).ok().filter(|&own| own > 0)).min();
    };
    with_loaded(|loaded| {
        for library in Library::all(loaded) {
            // SAFETY: the variable is an `int`, and its library cannot be unmapped meanwhile.
            let read = |variable: Symbol| unsafe { variable.cast::<&AtomicI32>() }.load(Relaxed);
            include(library.blas_cpu_number.map_or(0, read));
            has_openmp |= library.openmp().is_some();
            let getters = [library.openmp(), library.mkl_serv_get_max_threads];
            if getters.into_iter().flatten().all(|getter| loaded.is_ready(getter)) {
                include(library.openmp_limit(omp_num_threads));
                is_adopted |= ask(library.kmpc_get_taskid) != 0 && !library.would_bind();
                mkl = mkl.or(library.mkl_serv_get_max_threads);
            } else {
                include(1);
            }
        }
    });
    // MKL asks OpenMP in turn. It may also call the loader, so the list must not be held.
    if mkl.is_some() && has_openmp {
        include(if is_adopted { ask(mkl) } else { 1 });
    }
    least
}

/// A function that is missing answers zero.
fn ask(function: Option<Symbol>) -> c_int {
    // SAFETY: each of these functions has no argument, and returns an integer.
    function.map_or(0, |function| unsafe { function.cast::<extern "C" fn() -> c_int>()() })
}
