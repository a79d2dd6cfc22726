//! Manners inside C and Fortran programs. The programs do the checking: see `tests/programs`.

use crate::support::shell::Sandbox;
use std::sync::LazyLock;

/// This architecture's kernels, weakest first.
const KERNELS: &[&str] =
    if cfg!(target_arch = "aarch64") { &["scalar", "neon"] } else { &["scalar", "avx2", "avx512"] };
/// A blank variable leaves the choice to the library.
const BEST: &[&str] = &[""];

static HOST: LazyLock<Sandbox> = LazyLock::new(|| {
    let sandbox = Sandbox::new("host");
    sandbox
        .run("cc -O1 -fopenmp -I$ROOT/include -o host $ROOT/tests/programs/host.c $LINK -lm -ldl");
    sandbox
});

macro_rules! hosts {
    ($($name:ident on $kernels:expr,)*) => {$(
        #[test]
        fn $name() {
            for kernel in $kernels {
                HOST.run(&format!("CONLSQ_KERNEL={kernel} ./host {}", stringify!($name)));
            }
        }
    )*};
}

hosts! {
    modes on BEST,
    no_memory on KERNELS,
    no_threads on BEST,
    small_calls_take_nothing on KERNELS,
    tall_scratch_is_bounded on BEST,
    forks on BEST,
    small_stacks on KERNELS,
    openmp on BEST,
    guards on KERNELS,
    workers_sleep on BEST,
}

#[test]
fn valgrind_finds_nothing() {
    HOST.run("valgrind -q --error-exitcode=9 --partial-loads-ok=no --fair-sched=yes ./host all");
    HOST.run("CONLSQ_KERNEL=scalar valgrind -q --error-exitcode=9 ./host light");
}

/// Valgrind 3.19 stops at one legal encoding of `vmovq`, which the compiler picks for some complex
/// expressions. It never runs the AVX-512 code.
#[test]
#[cfg(target_arch = "x86_64")]
fn valgrind_can_decode_every_path() {
    let search =
        "/^[0-9a-f]+ </ { name = $2 } /c5 79 d6 [c-f]. .*vmovq/ && name !~ /Avx512/ { print name }";
    assert_eq!(HOST.run(&format!("objdump -d $SO | awk '{search}'")).stdout, "");
}

/// Outside a `compiled!` block, a fused multiply-add becomes a call of `fma`. That is slow, and MinGW's is not fused.
#[test]
fn no_kernel_calls_the_c_librarys_fma() {
    assert_eq!(HOST.run("readelf -rW $LIB/libconlsq.a | awk '$5 ~ /^fmaf?$/'").stdout, "");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_cpu_without_avx_gets_the_scalar_kernels() {
    let emulated =
        HOST.run("CONLSQ_KERNEL=avx512 CONLSQ_VERBOSE=1 qemu-x86_64 -cpu Nehalem ./host light");
    assert!(emulated.stderr.contains("kernel scalar"));
    assert_eq!(emulated.stdout, HOST.run("CONLSQ_KERNEL=scalar ./host light").stdout);
}

#[test]
fn the_kernel_is_the_best_that_the_cpu_and_the_variable_allow() {
    #[cfg(target_arch = "x86_64")]
    let stronger = [is_x86_feature_detected!("avx2"), is_x86_feature_detected!("avx512vl")];
    #[cfg(not(target_arch = "x86_64"))]
    let stronger = [true];
    let running = &KERNELS[..=stronger.into_iter().filter(|&runs| runs).count()];
    for asked in ["", "scalar", "neon", "avx2", "avx512"] {
        let expected = if running.contains(&asked) { asked } else { running[running.len() - 1] };
        let trace =
            HOST.run(&format!("CONLSQ_KERNEL={asked} CONLSQ_VERBOSE=1 ./host light")).stderr;
        let greeting = trace.lines().next().unwrap();
        assert!(greeting.contains(&format!("kernel {expected},")), "{asked}: {greeting}");
    }
}

/// AArch64 kernels may have pages of 64 KiB, and cannot load a library that is laid out for smaller ones.
#[test]
#[cfg(target_arch = "aarch64")]
fn the_segments_suit_the_largest_pages() {
    let alignments =
        "readelf -lW $SO $LIB/libconlsq64.so | awk '$1 == \"LOAD\" { print $NF }' | uniq";
    assert_eq!(HOST.run(alignments).stdout, "0x10000\n");
}

#[test]
fn the_trace_tells_of_each_call_and_changes_no_result() {
    let (traced, quiet) = (HOST.run("CONLSQ_VERBOSE=1 ./host all"), HOST.run("./host all"));
    assert!(traced.stdout == quiet.stdout && quiet.stderr.is_empty());
    let mut lines = traced.stderr.lines();
    assert!(
        lines.next().unwrap().starts_with(concat!("conlsq: version ", env!("CARGO_PKG_VERSION")))
    );
    assert!(lines.all(|line| line.starts_with("conlsq: ")
        && line.contains(" INFO=0 time=")
        && !line.contains("WARNING")));
    for routine in [
        "DGGLSE M=13 N=7 P=3",
        "ZGGLSE",
        "CONLSQ_DGGLSEX",
        "NF01BQ N=60 ST=3",
        "MB02YD",
        "QRSOLV",
        "NF01BR",
        "NF01BS",
        "NF01BP",
    ] {
        traced.assert_called(routine);
    }
    assert!(traced.stderr.contains(" RCOND=") && traced.stderr.contains(" FERR="));
}

#[test]
fn the_trace_flags_an_untrustworthy_answer() {
    let sandbox = Sandbox::new("untrustworthy");
    // The first angle all but drops out of the data and the constraint.
    let trace = sandbox.run(
        "sed 's|A /1D0|A /1D-30|; s|B /3.1D0|B /0D0, 2*1D0|' $ROOT/fortran-compat/programs/triangle.f > loose.f
         gfortran loose.f $LINK && CONLSQ_VERBOSE=1 ./a.out",
    );
    assert!(trace.stderr.contains("untrustworthy"));
}

#[test]
fn thread_variables_are_read_in_order() {
    let threads = |variables: &str| {
        let trace = HOST.run(&format!("env -u CONLSQ_NUM_THREADS -u OMP_NUM_THREADS -u OPENBLAS_NUM_THREADS -u MKL_NUM_THREADS CONLSQ_VERBOSE=1 {variables} ./host light")).stderr;
        trace.lines().find_map(|line| line.split_once(", threads ")).unwrap().1.to_owned()
    };
    assert_eq!(threads("CONLSQ_NUM_THREADS=5 OPENBLAS_NUM_THREADS=6"), "5");
    assert_eq!(threads("OPENBLAS_NUM_THREADS=6 MKL_NUM_THREADS=7"), "6");
    assert_eq!(threads("MKL_NUM_THREADS=7 OMP_NUM_THREADS=8"), "7");
    assert_eq!(threads("OMP_NUM_THREADS=8,2"), "8");
    assert_eq!(threads("CONLSQ_NUM_THREADS=many OMP_NUM_THREADS=8"), "8");
    assert_eq!(threads("taskset -c $(taskset -cp $$ | grep -o '[0-9]*$')"), "1");
}

#[test]
fn a_malformed_variable_gets_one_warning() {
    let expected = HOST.run("./host light").stdout;
    for setting in [
        "CONLSQ_NUM_THREADS=-2",
        "CONLSQ_NUM_THREADS=0",
        "CONLSQ_KERNEL=fast",
        "CONLSQ_VERBOSE=loud",
    ] {
        let output = HOST.run(&format!("{setting} ./host light"));
        assert!(
            output.stderr.lines().count() == 1 && output.stderr.contains(setting),
            "{}",
            output.stderr
        );
        assert_eq!(output.stdout, expected);
    }
}

#[test]
fn loading_starts_nothing_and_unloading_leaves_nothing() {
    Sandbox::new("unload")
        .run("cc -I$ROOT/include $ROOT/tests/programs/unload.c -ldl && ./a.out $SO");
}

#[test]
fn a_trapping_fortran_program_runs_at_both_integer_widths() {
    let sandbox = Sandbox::new("module");
    for libraries in
        ["$LINK", "-fdefault-integer-8 $LIB/libconlsq64.a", "-fdefault-integer-8 ${LINK}64"]
    {
        let output = sandbox.run(&format!(
            "gfortran -ffpe-trap=invalid,zero,overflow -finit-real=snan $ROOT/fortran-compat/conlsq.f90 \
             $ROOT/tests/programs/module_calls.f90 {libraries} && ./a.out"
        ));
        assert_eq!(output.stdout.trim(), env!("CARGO_PKG_VERSION"));
    }
}

#[test]
fn illegal_arguments_reach_xerbla_or_standard_error() {
    let sandbox = Sandbox::new("errors");
    for library in ["$LINK", "$LIB/libconlsq.a -lm", "-static $LIB/libconlsq.a -lm"] {
        let run = |flags: &str| {
            sandbox.run(&format!(
                "cc {flags} -I$ROOT/include $ROOT/tests/programs/errors.c {library} && ./a.out"
            ))
        };
        assert_eq!(run("-DOWN_XERBLA").stderr, "");
        let plain = run("");
        assert_eq!(plain.numbers(), [plain.stderr.lines().count() as f64]);
        assert!(plain.stderr.contains(
            "conlsq: DGGLSE: argument 5 (LDA) has the illegal value 8: it must be at least"
        ));
    }
}

/// A `fork` makes OpenBLAS end its workers, and a test that is inside it then waits for them forever.
#[test]
fn scripts_start_without_a_fork() {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    static HAS_FORKED: AtomicBool = AtomicBool::new(false);
    extern "C" fn note_fork() {
        HAS_FORKED.store(true, Relaxed);
    }
    // SAFETY: the handler only sets a flag.
    assert_eq!(unsafe { libc::pthread_atfork(Some(note_fork), None, None) }, 0);
    Sandbox::new("no_fork").run("true");
    assert!(!HAS_FORKED.load(Relaxed));
}
