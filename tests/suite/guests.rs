//! Programs and plug-ins that know nothing of conlsq, and must work as before with it preloaded.

use crate::support::shell::{Output, Sandbox};

/// Runs a script that knows `$GUESTS`, `./opener`, and `plugin NAME SOURCE [FLAGS]`. No variable
/// limits the threads.
#[track_caller]
pub fn run(name: &str, script: &str) -> Output {
    Sandbox::new(name).run(&format!(
        r#"unset CONLSQ_NUM_THREADS OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS
           GUESTS=$ROOT/tests/programs/guests
           plugin() {{ cc -O1 -shared -fPIC -o $1.so $GUESTS/$2.c -Wl,--no-as-needed "${{@:3}}"; }}
           cc -o opener $GUESTS/opener.c -ldl
           {script}"#
    ))
}

/// Intel makes MKL for x86-64 alone.
pub const HAS_MKL: bool = cfg!(target_arch = "x86_64");
pub const MKL: &str = "$ROOT/build/venv/lib/libmkl_rt.so.*";

fn count(output: &Output, words: &str) -> usize {
    output.stderr.matches(words).count()
}

#[test]
fn gretl_keeps_its_own_qrsolv() {
    let output = run(
        "gretl",
        r"printf '%s\n' 'nulldata 30' 'series y = 2*exp(-index/9) + sin(index)/99' 'scalar a = 1' 'scalar b = 1' \
              'nls y = a*exp(-b*index)' 'params a b' 'end nls' > fit.inp
          export HOME=$PWD
          gretlcli -b fit.inp | grep -E '^ +[ab] ' > plain
          CONLSQ_VERBOSE=1 LD_PRELOAD=$SO gretlcli -b fit.inp | grep -E '^ +[ab] ' | cmp - plain",
    );
    assert!(
        output.stderr.contains("conlsq: qrsolv_ passed on to /") && count(&output, "QRSOLV") == 0
    );
}

#[test]
fn each_plugin_reaches_the_qrsolv_that_it_meant() {
    // A closed plug-in leaves its addresses to the next.
    let output = run(
        "foreign",
        "plugin first own_qrsolv; plugin second own_qrsolv -DMARK=2 -Wl,--hash-style=sysv
         plugin third own_qrsolv -DMARK=3
         plugin client own_qrsolv -DMINPACK -lminpack; plugin linked own_qrsolv -DMINPACK $LINK
         CONLSQ_VERBOSE=1 LD_PRELOAD=$SO ./opener ./first.so - ./third.so ./client.so ./second.so ./linked.so ./client.so",
    );
    for plugin in ["first", "second", "third"] {
        assert_eq!(count(&output, &format!("passed on to ./{plugin}.so")), 3);
    }
    assert_eq!(count(&output, "QRSOLV N=1"), 3);
}

#[test]
fn a_single_precision_qrsolv_is_left_alone() {
    let output = run(
        "single",
        "printf '%s\\n' 'subroutine qrsolv(n, r, ldr, ipvt, diag, qtb, x, sdiag, wa)' 'x = r*qtb/(r**2 + diag**2)' end > lib.f90
         printf '%s\\n' 'call qrsolv(1, 3.0, 1, 1, 4.0, 25.0, x, s, w)' 'print *, x' end > main.f90
         gfortran -shared -fPIC -o libsingle.so lib.f90; gfortran main.f90 ./libsingle.so
         LD_PRELOAD=$SO ./a.out; LD_PRELOAD=\"$LIB/libconlsq64.so $SO\" ./a.out",
    );
    assert_eq!(output.numbers(), [3.0, 3.0]);
}

#[test]
fn the_64_bit_library_steps_aside_for_minpack() {
    let output = run(
        "wide",
        "plugin client own_qrsolv -DMINPACK -lminpack
         CONLSQ_VERBOSE=1 LD_PRELOAD=$LIB/libconlsq64.so ./opener ./client.so",
    );
    assert!(count(&output, "libminpack") == 1 && count(&output, "QRSOLV") == 0);
}

#[test]
fn constructors_may_call_and_dlerror_survives() {
    let mkl = HAS_MKL.then(|| format!("-DLEGAL_ONLY {MKL}"));
    for libraries in ["", "-lgomp", "-l:libomp.so.5"].into_iter().chain(mkl.as_deref()) {
        let output = run(
            "constructor",
            &format!(
                "plugin plugin constructor {libraries}
                 CONLSQ_VERBOSE=1 LD_LIBRARY_PATH=$ROOT/build/venv/lib LD_PRELOAD=$SO ./opener ./plugin.so"
            ),
        );
        assert_eq!(count(&output, "DGGLSE M=100000"), 3);
    }
}

#[test]
fn each_plugin_hears_of_its_own_errors() {
    run(
        "handlers",
        "plugin first handlers -llapacke; cp first.so second.so
         ./opener ./first.so; LD_PRELOAD=$SO ./opener ./first.so ./second.so ./first.so",
    );
}

#[test]
fn the_limits_of_openmp_and_of_the_blas_hold_unless_we_have_our_own() {
    let mkl = HAS_MKL.then(|| format!("-DSET=MKL_Set_Num_Threads -DUSE=MKL_Get_Max_Threads {MKL}"));
    let others = [
        "-fopenmp",
        "-l:libomp.so.5",
        "-DSET=openblas_set_num_threads -DUSE=openblas_get_num_threads -lopenblas",
    ];
    for flags in others.into_iter().chain(mkl.as_deref()) {
        run(
            "limits",
            &format!(
                "export LD_LIBRARY_PATH=$ROOT/build/venv/lib MKL_DYNAMIC=false
                 plugin owner limits {flags}
                 LD_PRELOAD=$SO ./opener ./owner.so
                 OMP_NUM_THREADS=1 LD_PRELOAD=$SO ./opener ./owner.so
                 CONLSQ_NUM_THREADS=2 LD_PRELOAD=$SO ./opener ./owner.so"
            ),
        );
    }
    run(
        "limits",
        "echo 'int run(void); int main(void) { return run(); }' > main.c
         cc -static -fopenmp main.c $GUESTS/limits.c $LIB/libconlsq.a -lm && ./a.out",
    );
}

#[test]
fn threadpoolctl_is_obeyed() {
    let started =
        run("threadpoolctl", "LD_PRELOAD=$SO $ROOT/build/venv/bin/python $GUESTS/limited.py")
            .numbers();
    assert!(started[0] == 0.0 && started[1] > 0.0);
}

const LIFETIME: &str = "cc -rdynamic -fopenmp -Wl,--no-as-needed $GUESTS/lifetime.c $LINK";

#[test]
fn a_program_that_leaves_by_pthread_exit_ends() {
    let output =
        run("lifetime", &format!("{LIFETIME}; CONLSQ_NUM_THREADS=2 timeout -s KILL 60 ./a.out -"));
    assert_eq!(output.numbers(), [1.0, 1.0]);
}

#[test]
fn threads_never_outnumber_the_cpus_or_the_quota() {
    let output = run(
        "quota",
        &format!(
            "{LIFETIME}; export CONLSQ_NUM_THREADS=2 FAKE_ROOT=$PWD
             mkdir -p proc/self sys/fs/cgroup/pod/task sys/fs/cgroup/cpu
             ./a.out; OMP_PROC_BIND=true OMP_PLACES=threads ./a.out
             echo 0::/pod/task > proc/self/cgroup; echo max 100000 > sys/fs/cgroup/pod/task/cpu.max
             for time in max 50000 150000 200000; do echo $time 100000 > sys/fs/cgroup/pod/cpu.max; ./a.out; done
             echo 3:cpu,cpuacct:/hidden/task > proc/self/cgroup; echo 100000 > sys/fs/cgroup/cpu/cpu.cfs_period_us
             for time in -1 100000; do echo $time > sys/fs/cgroup/cpu/cpu.cfs_quota_us; ./a.out; done"
        ),
    );
    assert_eq!(output.numbers(), [1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn pairs_of_bad_arguments_get_the_originals_verdicts() {
    let output = run(
        "pairs",
        "cc -O1 -rdynamic $ROOT/tests/programs/bad_pairs.c -ldl -lm && OPENBLAS_NUM_THREADS=1 ./a.out $SO",
    );
    assert!(output.numbers()[0] > 10_000.0);
}
