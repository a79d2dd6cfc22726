//! Existing programs, unchanged, with the binding to our library shown.

use crate::support::shell::Sandbox;

const PRELOAD: &str = "LD_DEBUG=bindings CONLSQ_VERBOSE=1 LD_PRELOAD=$SO";

#[test]
fn lapacks_own_tests_pass() {
    let sandbox = Sandbox::new("lapack");
    for (directory, library) in [("lapack", "libconlsq.so"), ("lapack64", "libconlsq64.so")] {
        for letter in ['s', 'd', 'c', 'z'] {
            let output = sandbox.run(&format!("LD_DEBUG=bindings LD_PRELOAD=$LIB/{library} $SYSTEM/{directory}/xeigtst{letter} < $SYSTEM/{directory}/lse.in"));
            output.assert_bound("xeigtst", &format!("{letter}gglse_"));
            let report = &output.stdout;
            assert!(
                report.contains("passed the tests of the error exits")
                    && report.contains("passed the threshold"),
                "{report}"
            );
            assert!(!report.contains("fail"), "{report}");
            report
                .lines()
                .filter(|line| line.contains("passed"))
                .for_each(|line| println!("{line}"));
        }
    }
}

#[test]
fn slicot_fits_wiener_models_as_well_as_before() {
    let sandbox = Sandbox::new("wiener");
    sandbox.run("gfortran -O1 -o wiener $ROOT/fortran-compat/programs/wiener.f90 -lslicot");
    for (outputs, routines) in
        [(1, &["MB02YD"][..]), (2, &["NF01BS", "NF01BP"]), (3, &["NF01BS", "NF01BP"])]
    {
        let (ours, original) = (
            sandbox.run(&format!("{PRELOAD} ./wiener {outputs}")),
            sandbox.run(&format!("./wiener {outputs}")),
        );
        for routine in routines {
            ours.assert_bound("libslicot", &format!("{}_", routine.to_lowercase()));
            ours.assert_called(routine);
        }
        // The iteration amplifies rounding, so only the residuals compare.
        assert!(
            (ours.numbers()[0] / original.numbers()[0] - 1.0).abs() < 0.02,
            "{} {}",
            ours.stdout,
            original.stdout
        );
    }
}

/// Our NF01BP has no need of the symbol, so here SLICOT's own must stay in front of it.
#[test]
fn slicots_search_runs_on_our_damped_solve() {
    let sandbox = Sandbox::new("only_nf01bq");
    sandbox.run(
        "gfortran -O1 -o wiener $ROOT/fortran-compat/programs/wiener.f90 -lslicot
         echo '{ global: nf01bq_; local: *; };' > only.map
         cc -shared -o libconlsq_part.so -Wl,--version-script=only.map,-u,nf01bq_ $LIB/libconlsq.a",
    );
    let ours = sandbox.run(&format!("SO=./libconlsq_part.so; {PRELOAD} ./wiener 2"));
    ours.assert_bound("libslicot", "nf01bq_");
    ours.assert_called("NF01BQ");
    assert!((ours.numbers()[0] / sandbox.run("./wiener 2").numbers()[0] - 1.0).abs() < 0.02);
}

#[test]
fn md03bd_and_lmder_reach_the_same_residual() {
    let sandbox = Sandbox::new("optimizers");
    let original =
        sandbox.run("gfortran $ROOT/tests/programs/optimizers.f90 -lslicot -lminpack && ./a.out");
    let ours = sandbox.run(&format!("{PRELOAD} ./a.out"));
    for (client, routine) in [("a.out", "NF01BS"), ("a.out", "NF01BP"), ("libminpack", "QRSOLV")] {
        ours.assert_bound(client, &format!("{}_", routine.to_lowercase()));
        ours.assert_called(routine);
    }
    assert_eq!(ours.numbers().len(), 2);
    assert!(ours.numbers().iter().all(|norm| (norm / original.numbers()[0] - 1.0).abs() < 1e-8));
}

#[test]
fn fits_from_poor_starts_succeed_as_often_as_minpacks() {
    let sandbox = Sandbox::new("poor_starts");
    let original =
        sandbox.run("cc -O1 $ROOT/tests/programs/poor_starts.c -lminpack -lm && ./a.out").numbers();
    let ours = sandbox.run("LD_DEBUG=bindings LD_PRELOAD=$SO ./a.out");
    ours.assert_bound("libminpack", "qrsolv_");
    let ours = ours.numbers();
    assert_eq!((&ours[..3], ours.len()), (&[5.197, 9.3, 1.64][..], 8));
    for (ours, original) in ours[3..].iter().zip(&original[3..]) {
        assert!((ours / original - 1.0).abs() <= 0.01, "{ours} successes against {original}");
    }
}

#[test]
fn plain_programs_print_the_same_linked_or_preloaded() {
    let sandbox = Sandbox::new("plain");
    for (compile, symbol, routine) in [
        ("gfortran $ROOT/fortran-compat/programs/triangle.f", "dgglse_", "DGGLSE"),
        ("gfortran $ROOT/fortran-compat/programs/damped_step.f90", "nf01bq_", "NF01BQ"),
        ("cc -I$ROOT/include $ROOT/examples/constrained_fit.c", "dgglse_", "DGGLSE"),
        ("cc -I$ROOT/include $ROOT/tests/programs/own_iteration.c", "nf01bp_", "NF01BP"),
        ("cc -I$ROOT/include $ROOT/examples/damped_step.c", "nf01bq_", "NF01BQ"),
    ] {
        // Zero may come out with either sign.
        let expected =
            sandbox.run(&format!("{compile} -lslicot -llapack -lm && ./a.out")).numbers();
        let preloaded = sandbox.run(&format!("{PRELOAD} ./a.out"));
        let shared = sandbox
            .run(&format!("{compile} $LINK -lm && LD_DEBUG=bindings CONLSQ_VERBOSE=1 ./a.out"));
        let archived =
            sandbox.run(&format!("{compile} $LIB/libconlsq.a -lm && CONLSQ_VERBOSE=1 ./a.out"));
        preloaded.assert_bound("a.out", symbol);
        shared.assert_bound("a.out", symbol);
        for output in [preloaded, shared, archived] {
            output.assert_called(routine);
            assert!(
                !expected.is_empty() && output.numbers() == expected,
                "{compile}\n{}",
                output.stdout
            );
        }
    }
}

#[test]
fn lapacke_agrees_with_debians() {
    let sandbox = Sandbox::new("lapacke");
    // OpenBLAS's XERBLA returns, where the reference's would stop.
    sandbox.run(
        "cc -O1 -I$ROOT/include $ROOT/tests/programs/lapacke.c -ldl -lm
         export LD_LIBRARY_PATH=$SYSTEM/openblas-pthread
         ./a.out $SO && LAPACKE_NANCHECK=0 ./a.out $SO",
    );
}

#[test]
fn scipys_own_test_passes() {
    let output = Sandbox::new("scipy").run(&format!(
        "{PRELOAD} $ROOT/build/venv/bin/python -m pytest -qs -p no:cacheprovider --pyargs scipy.linalg.tests.test_lapack -k gglse"
    ));
    assert!(output.stdout.contains(" passed"));
    for letter in ['s', 'd', 'c', 'z'] {
        output.assert_bound("_flapack", &format!("scipy_{letter}gglse_"));
        output.assert_called(&format!("{}GGLSE", letter.to_ascii_uppercase()));
    }
}
