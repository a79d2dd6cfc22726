//! Hosts in which a question to the loader or to another library could hang, crash or leave a trace.

use crate::guests::{HAS_MKL, MKL, run};

const WITH_MKL: &str = "export LD_LIBRARY_PATH=$ROOT/build/venv/lib";

#[test]
fn a_child_that_inherits_the_loaders_lock_can_call() {
    run(
        "forked",
        "plugin foreign own_qrsolv; plugin handlers handlers -llapacke
         cc $GUESTS/forked.c -ldl -Wl,--no-as-needed $LINK
         ./a.out ./foreign.so ./handlers.so; CONLSQ_NUM_THREADS=2 ./a.out ./foreign.so",
    );
}

#[test]
fn runtimes_may_come_and_go() {
    run(
        "reloads",
        "cc -I$ROOT/include $GUESTS/reloads.c -ldl $LINK
         echo 'int LAPACKE_get_nancheck(void) { return !usleep(1); }' | cc -xc -shared -fPIC -include unistd.h -o slow.so -
         for library in libgomp.so.1 libomp.so.5 ./slow.so; do timeout 300 ./a.out $library; done",
    );
}

#[test]
fn a_host_may_page_its_data_in_from_a_handler() {
    run("paging", "cc -O1 $GUESTS/paging.c $LINK; ./a.out");
}

#[test]
fn a_call_before_openblas_has_started_leaves_it_its_variable() {
    let output = run(
        "early",
        r#"echo '#include <conlsq.h>
                 __attribute__((constructor)) static void early(void) { conlsq_get_num_threads(); }' > early.c
           echo '#include <stdio.h>
                 int openblas_get_num_threads(void); int main(void) { printf("%d", openblas_get_num_threads()); }' > main.c
           cc -I$ROOT/include -shared -fPIC -o early.so early.c $LINK
           cc main.c -Wl,--no-as-needed -lopenblas ./early.so
           OPENBLAS_NUM_THREADS=1 ./a.out; echo; OPENBLAS_DEFAULT_NUM_THREADS=1 GOTO_NUM_THREADS=1 ./a.out"#,
    );
    assert_eq!(output.numbers(), [1.0, 1.0]);
}

#[test]
fn a_thread_keeps_its_cpus() {
    let layers = "$ROOT/build/venv/lib/lib{mkl_{intel_lp64,intel_thread,core}.so.*,iomp5.so}";
    for runtime in ["-l:libomp.so.5"].into_iter().chain(HAS_MKL.then_some(layers)) {
        run(
            "unbound",
            &format!(
                "{WITH_MKL}; cc $GUESTS/unbound.c $LINK -Wl,--no-as-needed {runtime} -lm
                 ./a.out; OMP_PROC_BIND=true ./a.out; KMP_AFFINITY=compact,granularity=fine ./a.out"
            ),
        );
    }
}

#[test]
fn the_check_for_nan_follows_lapacke_and_loads_nothing() {
    let compile = "cc -I$ROOT/include $GUESTS/nan_check.c $LINK -ldl";
    for peer in ["-llapacke"].into_iter().chain(HAS_MKL.then_some(MKL)) {
        let output = run("nan_check", &format!("{WITH_MKL}; {compile} -DSWITCH {peer}; ./a.out"));
        assert_eq!(output.numbers(), [0.0, -9.0, 0.0, 0.0], "{peer}");
    }
    let [ours, theirs] = ["", "-Wl,--no-as-needed -llapacke"].map(|peer| {
        let values = "for value in 0 1 off '' 00 ' 2x'; do LAPACKE_NANCHECK=$value ./a.out; done";
        run("nan_check", &format!("{compile} {peer}; {values}")).stdout
    });
    assert!(ours == theirs && ours.matches("-9").count() == 2, "{ours}");
}

#[test]
fn lapacke_with_64_bit_integers_has_its_own_handler() {
    run(
        "lapacke_64",
        r#"echo '#include <conlsq.h>
                 static int heard;
                 void LAPACKE_xerbla(const char *name, int info) { heard += 32; }
                 void LAPACKE_xerbla_64(const char *name, int64_t info) { heard += 1000 * info; }
                 int run(void) {
                     LAPACKE_dgglse(7, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0), LAPACKE_dgglse_64(7, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0);
                     return heard != 32 - 1000;
                 }
                 int main(void) { return run(); }' > both.c
           cc -I$ROOT/include both.c $LINK; ./a.out
           cc -I$ROOT/include -shared -fPIC -o both.so both.c; LD_PRELOAD=$SO ./opener ./both.so"#,
    );
}

/// Each case has a library, a call that starts it, the variables, and the threads that a large call adds.
#[test]
fn the_environment_is_a_ceiling_and_serial_libraries_have_no_say() {
    let openblas =
        |build| (format!("$SYSTEM/openblas-{build}/libopenblas.so.0"), "openblas_get_num_threads");
    let mkl = || (MKL.to_owned(), "MKL_Get_Max_Threads");
    let cases = [
        (openblas("openmp"), "OPENBLAS_NUM_THREADS=1", 0.0),
        (openblas("openmp"), "OPENBLAS_NUM_THREADS=2", 1.0),
        (openblas("serial"), "OMP_NUM_THREADS=2", 1.0),
        (
            openblas("pthread"),
            "LD_PRELOAD=libgomp.so.1 OPENBLAS_NUM_THREADS=2 OMP_NUM_THREADS=1",
            1.0,
        ),
        (mkl(), "MKL_THREADING_LAYER=TBB MKL_NUM_THREADS=1", 0.0),
        (mkl(), "MKL_THREADING_LAYER=TBB MKL_NUM_THREADS=2", 1.0),
        (mkl(), "MKL_THREADING_LAYER=SEQUENTIAL OMP_NUM_THREADS=2", 1.0),
        (mkl(), "MKL_NUM_THREADS=2 MKL_DYNAMIC=false", 1.0),
    ];
    for ((library, start), variables, added) in &cases[..if HAS_MKL { 8 } else { 4 }] {
        let output = run(
            "ceiling",
            &format!(
                r#"echo '#include "large_call.h"
                         int {start}(void); int main(void) {{ {start}(); printf("%d", large_call()); }}' > main.c
                   cc -I$GUESTS main.c $LINK {library}
                   LD_LIBRARY_PATH=$(dirname {library}) {variables} ./a.out"#
            ),
        );
        assert_eq!(output.numbers(), [*added], "{library} {variables}");
    }
}
