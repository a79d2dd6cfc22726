//! The global fit in C and Fortran programs. `tests/fit` has its numerics.

use crate::support::shell::Sandbox;

#[test]
fn the_c_interface_keeps_its_promises_at_both_widths() {
    let sandbox = Sandbox::new("fit-c");
    for flags in ["$LINK", "-DCONLSQ_ILP64 $LIB/libconlsq64.a"] {
        for program in ["fit.c", "fit_options.c"] {
            sandbox.run(&format!(
                "cc -I$ROOT/include $ROOT/tests/programs/{program} {flags} -lm && ./a.out"
            ));
        }
    }
}

#[test]
fn the_fortran_front_takes_every_argument_and_stops_without_info() {
    let sandbox = Sandbox::new("fit-front");
    for output in sandbox.run_with_module("module_fit.f90", "bounds,pointer,recursion") {
        assert_eq!(output.stdout, "checked\nstatus 1\n");
        assert!(output.stderr.contains("conlsq: the model halted the fit"), "{}", output.stderr);
    }
}

#[test]
fn the_fortran_front_takes_bounds_weights_losses_and_the_callers_data() {
    let sandbox = Sandbox::new("fit-options");
    for output in sandbox.run_with_module("module_fit_options.f90", "bounds,pointer,recursion") {
        assert_eq!(output.stdout, "checked\n");
    }
}

#[test]
fn the_example_finds_the_rate_and_the_frequency() {
    let output = Sandbox::new("fit-example")
        .run("cc -I$ROOT/include $ROOT/examples/many_curves.c $LINK -lm && CONLSQ_VERBOSE=1 ./a.out | tr , ' '");
    output.assert_called("CONLSQ_DFIT");
    let [rate, rate_error, frequency, frequency_error, ..] = output.numbers()[..] else { panic!() };
    assert!(
        (rate - 0.7).abs() < 4.0 * rate_error && (frequency - 2.5).abs() < 4.0 * frequency_error
    );
    assert!(rate_error < 1e-3 && frequency_error < 1e-3);
}

/// The tutorial's C blocks make one program, and its Fortran block another. They print its text blocks.
#[test]
fn the_tutorial_prints_what_it_shows() {
    let blocks = |language: &str| -> String {
        let all = include_str!("../../docs/tutorial.md").split("```");
        all.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
    };
    let sandbox = Sandbox::new("fit-tutorial");
    std::fs::write(sandbox.0.join("tutorial.c"), blocks("c")).unwrap();
    std::fs::write(sandbox.0.join("tutorial.f90"), blocks("fortran")).unwrap();
    let output = sandbox.run(
        "cc -std=c99 -Wall -Werror -I$ROOT/include tutorial.c $LINK -lm; ./a.out
         gfortran $ROOT/fortran-compat/conlsq.f90 tutorial.f90 $LINK && ./a.out",
    );
    assert_eq!(output.stdout, blocks("text"));
}
