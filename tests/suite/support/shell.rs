//! Shell commands in a directory of their own.

use super::libraries::{LIB, ROOT};
use std::env::{consts::ARCH, var};
use std::path::PathBuf;
use std::process::Command;

pub struct Sandbox(pub PathBuf);

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// An empty directory.
    pub fn new(name: &str) -> Self {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
        let _ = std::fs::remove_dir_all(&path);
        std::fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// Builds and runs one of `tests/programs` with the Fortran module, first with some run-time `checks` and then
    /// with 64-bit integers. If the program fails, its output ends with its status.
    #[track_caller]
    pub fn run_with_module(&self, program: &str, checks: &str) -> [Output; 2] {
        [&format!("-fcheck={checks} $LINK"), "-O2 -fdefault-integer-8 ${LINK}64"].map(|flags| {
            self.run(&format!(
                "gfortran -std=f2008 -ffpe-trap=invalid,zero,overflow $ROOT/fortran-compat/conlsq.f90 $ROOT/tests/programs/{program} {flags}
                 ./a.out || echo status $?"
            ))
        })
    }

    /// Runs a script that must succeed. It knows `$ROOT`, `$LIB`, `$SO` and `$SYSTEM`, and `$LINK`
    /// for linking against the shared library.
    #[track_caller]
    pub fn run(&self, script: &str) -> Output {
        let lib = LIB.as_str();
        let (mut system, mut path) = (format!("/usr/lib/{ARCH}-linux-gnu"), var("PATH").unwrap());
        // Under emulation, this has the peers and the compilers: see `tests/aarch64`.
        if let Ok(emulated) = var("EMULATED") {
            (system, path) =
                (format!("{emulated}/system{system}"), format!("{emulated}/bin:{path}"));
        }
        // To search a changed PATH for the program, `Command` would fork.
        let output = Command::new("/bin/bash")
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(&self.0)
            .envs([("ROOT", ROOT), ("LIB", lib), ("SO", &format!("{lib}/libconlsq.so"))])
            .envs([("SYSTEM", system), ("PATH", path)])
            .env("LINK", format!("-L{lib} -Wl,-rpath,{lib} -lconlsq"))
            .env("CONLSQ_NUM_THREADS", "3")
            .env_remove("CONLSQ_VERBOSE")
            .env_remove("CONLSQ_KERNEL")
            .env_remove("MAKEFLAGS")
            .output()
            .unwrap();
        let [stdout, stderr] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        let ending = |text: &str| {
            text.lines()
                .rev()
                .take(30)
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .collect::<Vec<_>>()
                .join("\n")
        };
        assert!(
            output.status.success(),
            "{script}\n{}\n{}\n{}",
            output.status,
            ending(&stdout),
            ending(&stderr)
        );
        Output { stdout, stderr }
    }
}

impl Output {
    pub fn numbers(&self) -> Vec<f64> {
        self.stdout.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    }

    /// Under `LD_DEBUG=bindings`, the loader must have sent `client`'s use of a symbol to us.
    #[track_caller]
    pub fn assert_bound(&self, client: &str, symbol: &str) {
        // The loader writes a line's end apart, so the lines of several threads can run together.
        let shows = |record: &&str| {
            let Some((from, rest)) = record.split_once(" to ") else { return false };
            let to = rest.split_once(&format!(": normal symbol `{symbol}'"));
            from.contains(client) && to.is_some_and(|(to, _)| to.contains("libconlsq"))
        };
        let record = self.stderr.split("binding file ").find(shows);
        let record = record.unwrap_or_else(|| panic!("{client} does not get {symbol} from us"));
        println!("{}", record.lines().next().unwrap());
    }

    /// Under `CONLSQ_VERBOSE=1`, a routine must have been called.
    #[track_caller]
    pub fn assert_called(&self, routine: &str) {
        assert!(self.stderr.contains(&format!("conlsq: {routine} ")), "{routine} was not called");
    }
}
