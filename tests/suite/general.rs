//! The general solver, batches and the accumulator in C, Fortran and MPI programs. `tests/general` has their numerics.

use crate::support::shell::Sandbox;

#[test]
fn illegal_arguments_are_reported_and_change_nothing() {
    let sandbox = Sandbox::new("general-errors");
    let run = |flags: &str| {
        sandbox.run(&format!(
            "cc -I$ROOT/include $ROOT/tests/programs/general_errors.c {flags} -lm && ./a.out"
        ))
    };
    run("$LINK");
    run("-DCONLSQ_ILP64 $LIB/libconlsq64.a");
    assert_eq!(
        run("-DNO_XERBLA $LINK").stderr,
        "conlsq: CONLSQ_DLSE: argument 7 (A) has illegal contents: it must be finite\n"
    );
}

#[test]
fn the_fortran_front_takes_every_form_and_stops_without_info() {
    let sandbox = Sandbox::new("general-front");
    for output in sandbox.run_with_module("module_front.f90", "all") {
        assert_eq!(output.stdout, "checked\nstatus 1\n");
        assert!(output.stderr.contains("wrong shape: INFO = -17"), "{}", output.stderr);
    }
    // Programs that use only the interfaces may still ask for the older standard.
    sandbox.run("gfortran -std=f2003 -c $ROOT/fortran-compat/conlsq.f90");
}

#[test]
fn bounds_and_inequalities_work_from_c_and_fortran() {
    let sandbox = Sandbox::new("limits");
    sandbox.run(
        "cc -I$ROOT/include $ROOT/tests/programs/limits.c $LINK -lm && ./a.out
         cc -I$ROOT/include -DCONLSQ_ILP64 $ROOT/tests/programs/limits.c ${LINK}64 -lm && ./a.out",
    );
    for output in sandbox.run_with_module("module_limits.f90", "all") {
        assert_eq!(output.stdout, "checked\n");
    }
}

#[test]
fn the_example_finds_each_condition_twice_and_gives_error_bars() {
    let output = Sandbox::new("general-example")
        .run("cc -I$ROOT/include $ROOT/examples/seasons.c $LINK -lm && ./a.out")
        .stdout;
    assert!(
        output.starts_with("12 of the 24 conditions are redundant: 7 8 9 13 14 15 19 "),
        "{output}"
    );
    assert!(output.contains("Jul  60.1 +- 0.97"), "{output}");
}

#[test]
fn a_batch_reports_its_flaws_and_has_the_same_bits_on_any_threads() {
    let output = Sandbox::new("batch").run(
        "cc -I$ROOT/include $ROOT/tests/programs/batch.c $LINK -lm && CONLSQ_NUM_THREADS=1 ./a.out
         cc -I$ROOT/include -DCONLSQ_ILP64 $ROOT/tests/programs/batch.c ${LINK}64 -lm && CONLSQ_NUM_THREADS=3 ./a.out",
    );
    let digests: Vec<&str> = output.stdout.lines().collect();
    assert!(digests.len() == 4 && digests[..2] == digests[2..], "{digests:?}");
}

#[test]
fn the_fortran_front_of_a_batch_takes_every_form() {
    for output in Sandbox::new("batch-front").run_with_module("module_batch.f90", "all") {
        assert_eq!(output.stdout, "checked\n");
    }
}

#[test]
fn the_gradients_on_a_mesh_agree_with_single_calls() {
    let output = Sandbox::new("batch-example")
        .run("cc -I$ROOT/include $ROOT/examples/mesh_gradients.c $LINK -lm && ./a.out")
        .stdout;
    assert!(
        output.starts_with("10000 cells, of which 0 lack") && output.contains("is 8e-05."),
        "{output}"
    );
}

#[test]
fn the_mpi_examples_agree_with_one_process_and_with_each_other() {
    let output = Sandbox::new("general-demo").run("make -sC $ROOT demo-mpi").stdout;
    let (c, fortran) = output.split_at(output.len() / 2);
    assert!(c == fortran && c.starts_with("4 ranks") && c.ends_with("They agree.\n"), "{output}");
}

#[test]
fn mpi_gives_the_bits_of_one_tree_and_fails_on_all_ranks_alike() {
    let sandbox = Sandbox::new("general-mpi");
    sandbox.run(
        "mpicc -I$ROOT/include -o narrow $ROOT/tests/programs/mpi/reduce.c $LINK
         mpicc -I$ROOT/include -DCONLSQ_ILP64 -o wide $ROOT/tests/programs/mpi/reduce.c ${LINK}64
         echo '#include <conlsq_mpi.h>' > header.cpp
         mpicxx -DOMPI_SKIP_MPICXX -Wall -Wextra -Werror -I$ROOT/include -c header.cpp
         test -z \"$(nm -u $SO | grep -i mpi)\"",
    );
    for ranks in [1, 3, 4, 7] {
        let [narrow, wide] = ["narrow", "wide"].map(|program| {
            sandbox.run(&format!("$ROOT/examples/mpi/launch -n {ranks} ./{program}")).stdout
        });
        assert!(narrow == wide && narrow.len() > 8, "{narrow} {wide}");
    }
}
