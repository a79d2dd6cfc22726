//! Ours and the originals, side by side in one process.

use super::shell::Sandbox;
use libloading::Library;
use std::ffi::c_void;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The directory of our libraries, once `make` has brought them up to date with the source.
pub static LIB: LazyLock<String> = LazyLock::new(|| {
    let output = Command::new("make").args(["-C", ROOT]).env_remove("MAKEFLAGS").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let target = std::env::var("CARGO_BUILD_TARGET").map(|target| format!("/{target}"));
    format!("{ROOT}/build{}/lib", target.unwrap_or_default())
});

pub struct Provider {
    library: Library,
    file: &'static str,
}

pub static OURS: LazyLock<Provider> =
    LazyLock::new(|| Provider::open(&format!("{}/libconlsq.so", *LIB), "libconlsq"));
/// Our library, linked so that each of its allocations fails.
pub static STARVED: LazyLock<Provider> = LazyLock::new(|| {
    Provider::relinked("starved", "malloc", "void *__wrap_malloc(void) { return 0; }")
});
/// Our library, linked so that it sees 64 CPUs.
pub static CROWDED: LazyLock<Provider> = LazyLock::new(|| {
    let source =
        "int __wrap_sched_getaffinity(int pid, long size, long *set) { *set = -1; return 0; }";
    Provider::relinked("crowded", "sched_getaffinity", source)
});
pub static SLICOT: LazyLock<Provider> =
    LazyLock::new(|| Provider::open("libslicot.so.0", "libslicot"));
pub static MINPACK: LazyLock<Provider> =
    LazyLock::new(|| Provider::open("libminpack.so.1", "libminpack"));

impl Provider {
    fn open(path: &str, file: &'static str) -> Self {
        // SAFETY: these libraries run nothing harmful on loading.
        let library = unsafe { Library::new(path) }.unwrap_or_else(|error| panic!("{error}"));
        Self { library, file }
    }

    /// Our library, with the C `source` of a stand-in for one function that it calls.
    fn relinked(name: &'static str, function: &str, source: &str) -> Self {
        let sandbox = Sandbox::new(name);
        sandbox.run(&format!(
            "echo '{source}' > wrap.c
             cc -shared -fPIC -o {name}.so wrap.c -Wl,--wrap={function},-Bsymbolic,--whole-archive \
                 $LIB/libconlsq.a -Wl,--no-whole-archive -lm"
        ));
        Self::open(&format!("{}/{name}.so", sandbox.0.display()), name)
    }

    pub fn set_threads(&self, count: i32) {
        // SAFETY: that is its signature.
        unsafe { self.library.get::<extern "C" fn(i32)>(b"conlsq_set_num_threads").unwrap()(count) }
    }

    pub fn routine(&self, name: &str) -> Routine {
        // SAFETY: only the address is taken.
        Routine::inside(
            *unsafe { self.library.get::<*const c_void>(name.as_bytes()) }.unwrap(),
            self.file,
        )
    }
}

/// A routine whose arguments are all pointers or string lengths.
#[derive(Clone, Copy)]
pub struct Routine(*const c_void);

impl Routine {
    /// Proves that the code at `address` belongs to the library that it is meant to.
    pub fn inside(address: *const c_void, file: &str) -> Self {
        let path = file_of(address);
        assert!(path.to_str().unwrap().contains(file), "{path:?} is not {file}");
        Self(address)
    }

    /// Further arguments are 1, which is every hidden string length.
    pub fn call(self, arguments: &mut [&mut dyn Argument]) {
        let mut words = [1_usize; 24];
        for (word, argument) in words.iter_mut().zip(arguments) {
            *word = argument.address();
        }
        type W = usize;
        type Call =
            extern "C" fn(W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W);
        let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x] = words;
        // SAFETY: the tests pass arrays of the documented sizes, and C ignores extra arguments.
        let routine = unsafe { std::mem::transmute::<*const c_void, Call>(self.0) };
        routine(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x);
    }
}

#[cfg(unix)]
fn file_of(address: *const c_void) -> PathBuf {
    // SAFETY: `dladdr` fills the record, whose name then is a C string.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        assert_ne!(libc::dladdr(address, &mut info), 0);
        std::fs::canonicalize(std::ffi::CStr::from_ptr(info.dli_fname).to_str().unwrap()).unwrap()
    }
}

#[cfg(windows)]
fn file_of(_: *const c_void) -> PathBuf {
    panic!("the originals are compared on Linux only")
}

pub trait Argument {
    fn address(&mut self) -> usize;
}

macro_rules! by_reference {
    ($($kind:ty),*) => {$(
        impl Argument for $kind {
            fn address(&mut self) -> usize {
                std::ptr::from_mut(self) as usize
            }
        }
    )*};
}
by_reference!(u8, i32, f64, [i32; 4]);

impl<T> Argument for Vec<T> {
    fn address(&mut self) -> usize {
        self.as_mut_ptr() as usize
    }
}

impl<T> Argument for &mut [T] {
    fn address(&mut self) -> usize {
        self.as_mut_ptr() as usize
    }
}

/// Calls a routine with each argument by reference.
macro_rules! call {
    ($routine:expr; $($argument:expr),*) => { $routine.call(&mut [$(&mut ($argument)),*]) };
}
pub(crate) use call;
