//! The accuracy of rows that come in pieces.

use crate::problem::{Problem, Route, scaled};
use crate::support::Random;
use crate::support::dense::{Dense, assert_close};
use conlsq::Accumulator;

#[test]
fn it_keeps_seven_digits_where_normal_equations_keep_none() {
    let (mut random, m, n) = (Random(20), 400, 6);
    let a = Dense::conditioned(&mut random, m, n, 1e9, false);
    let noise = Dense::random(&mut random, m, 1, false).map(|z| z * 1e-13);
    let problem =
        Problem::new(a.clone(), a.times(&Dense::random(&mut random, n, 1, false)).minus(&noise));
    let exact = problem.exact_answer().x;
    assert_close(&problem.solve::<f64>(Route::Pieces(25)).x, &exact, 1e-7, "x");

    // Even an exact solve cannot undo the rounding of the sums.
    let normal = Problem::new(a.adjoint().times(&a), a.adjoint().times(&problem.c));
    assert!(normal.exact_answer().x.error(&exact) > 0.1);
}

/// In one triangle, the later rows would be under half a unit in the last place of the sum of the earlier.
#[test]
fn single_rows_are_as_accurate_as_one_call() {
    let mut problem = Problem::random::<f32>(&mut Random(21), [300_000, 3, 0, 1]);
    problem.a = problem.a.map(|z| f64::from(z.re as f32 + 1.0).into());
    problem.c = problem
        .a
        .times(&Dense::column(&[1.0, 2.0, 3.0]))
        .minus(&problem.c)
        .map(|z| f64::from(z.re as f32).into());
    let exact = problem.solve::<f64>(Route::ByColumns);
    let mut chain = Accumulator::<f32>::new(3, 1).unwrap();
    for rows in problem.pieces(3) {
        // The large accumulator is the argument, as in a reduction from the right.
        let mut own = problem.accumulate::<f32>([rows].into_iter());
        own.merge(&chain).unwrap();
        chain = own;
    }
    for accumulator in [problem.accumulate::<f32>(problem.pieces(1)), chain] {
        assert_eq!(accumulator.rows(), 300_000);
        let answer = problem.solve_accumulated(&accumulator);
        assert_close(&answer.x, &exact.x, 16.0 * f64::from(f32::EPSILON), "x");
        assert_close(
            &answer.covariance,
            &exact.covariance,
            32.0 * f64::from(f32::EPSILON),
            "covariance",
        );
    }
}

#[test]
fn pieces_may_differ_in_size_by_more_than_the_range() {
    let plain = Problem::random::<f64>(&mut Random(22), [30, 3, 1, 2]);
    for heavy in 0..3 {
        let [a, c] = [&plain.a, &plain.c]
            .map(|part| scaled(part, |i| if i / 10 == heavy { 1e300 } else { 1e-300 }, |_| 1.0));
        let problem = Problem { a, c, ..plain.clone() };
        let alone = Problem {
            weights: Some((0..30).map(|i| f64::from(i / 10 == heavy)).collect()),
            ..plain.clone()
        };
        let (answer, exact) = (
            problem.solve_accumulated(&problem.accumulate::<f64>(problem.pieces(10))),
            alone.exact_answer(),
        );
        assert_close(&answer.x, &exact.x, 1e-14, "x");
        assert_close(
            &answer.residual_norms.map(|z| z * 1e-300),
            &exact.residual_norms,
            1e-14,
            "residual",
        );
    }
}

#[test]
fn a_real_one_turns_complex_with_all_its_levels() {
    let problem = Problem::random::<f64>(&mut Random(9), [700, 5, 2, 2]);
    let complex = problem.accumulate::<f64>(problem.pieces(2)).to_complex().unwrap();
    assert_eq!(complex.rows(), 700);
    let (answer, expected) =
        (problem.solve_accumulated(&complex), problem.solve::<f64>(Route::ByColumns));
    assert_close(&answer.x, &expected.x, 1e-14, "x");
    assert_close(&answer.residual_norms, &expected.residual_norms, 1e-14, "residual");
}

#[test]
fn it_stays_usable_and_does_not_grow() {
    let problem = Problem::random::<f64>(&mut Random(23), [2000, 10, 3, 2]);
    let mut accumulator = problem.accumulate::<f64>([0..0, 0..4].into_iter());
    let early = accumulator.to_bytes().unwrap();
    assert_eq!(problem.solve_accumulated(&accumulator).verdict.rank, 7);
    assert_eq!(accumulator.to_bytes().unwrap(), early);
    problem.with_rows(4..2000, true, |rows| accumulator.add(rows)).unwrap();
    assert_close(
        &problem.solve_accumulated(&accumulator).x,
        &problem.solve::<f64>(Route::ByColumns).x,
        1e-14,
        "x",
    );
    assert_eq!(accumulator.to_bytes().unwrap().len(), early.len());
}
