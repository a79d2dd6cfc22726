//! Bad arguments, and a lack of memory.

use crate::common::rationed;
use crate::problem::{Kind, Problem, Route};
use crate::support::dense::{Dense, assert_close};
use crate::support::{Random, for_each_type};
use conlsq::{Accumulator, Argument, MatrixRef, Observations, SolveError, SolveOptions};
use num_complex::Complex64 as C;

/// The error of one call. An accumulator must give the same, and stay as it was.
fn error_of<T: Kind>(problem: &Problem, by_rows: bool) -> SolveError {
    let sound = Problem::random::<T>(&mut Random(30), [5, problem.a.columns, 0, problem.c.columns]);
    let mut accumulator = sound.accumulate::<T>(sound.pieces(5));
    let before = accumulator.to_bytes();
    problem.with_rows(0..problem.a.rows, by_rows, |rows| {
        problem.with_options(|options| {
            let error = rows.solve(options).unwrap_err();
            assert_eq!(accumulator.solve(options).and_then(|_| accumulator.add(rows)), Err(error));
            assert_eq!(accumulator.to_bytes(), before);
            error
        })
    })
}

#[test]
fn a_number_that_is_not_finite_is_found_wherever_it_is() {
    fn check<T: Kind>() {
        let mut random = Random(31);
        // Copied, wide, folded in place, in tiles, in panels, sparse, with carried columns, and read in blocks.
        let shapes = [
            [3, 2, 1, 1],
            [2, 9, 0, 1],
            [70, 1, 0, 1],
            [500, 9, 1, 2],
            [90, 70, 0, 1],
            [600, 20, 2, 1],
            [80, 5, 1, 9],
            [6, 4, 1, 70],
        ];
        for sizes @ [m, n, ..] in shapes {
            for turn in 0..24 {
                let mut problem = Problem::random::<T>(&mut random, sizes);
                if m == 600 || turn % 5 == 0 {
                    problem.a =
                        Dense::from_fn(m, n, |i, j| problem.a[(i, j)] * f64::from(j == i * n / m));
                }
                problem.weights = (turn % 3 == 0).then(|| vec![2.0; m]);
                let (part, argument) = match turn % 8 {
                    0..4 => (&mut problem.a, Argument::A),
                    6 if sizes[2] > 0 => (&mut problem.b, Argument::B),
                    7 if sizes[2] > 0 => (&mut problem.d, Argument::D),
                    _ => (&mut problem.c, Argument::C),
                };
                let (bad, last) =
                    (random.pick(&[f64::NAN, f64::INFINITY, -f64::INFINITY]), part.data.len() - 1);
                let place =
                    [0, last, random.below(last + 1), random.below(last + 1)][random.below(4)];
                part.data[place] =
                    if T::COMPLEX && turn % 2 == 0 { C::new(0.0, bad) } else { bad.into() };
                assert_eq!(error_of::<T>(&problem, turn >= 12), SolveError::NotFinite(argument));
            }
        }
    }
    for_each_type!(check);
}

#[test]
fn a_row_of_weight_zero_may_hold_anything() {
    for (m, unit) in [(8, 1.0), (300, 1.0), (300, 1e250)] {
        let mut problem = Problem::random::<f64>(&mut Random(32), [m, 3, 1, 1]);
        problem.weights = Some((0..m).map(|i| unit * f64::from(i % 3 != 1)).collect());
        let x = problem.solve::<f64>(Route::ByColumns).x;
        (problem.a[(1, 0)], problem.c[(4, 0)], problem.a[(7, 2)]) =
            (f64::NAN.into(), f64::INFINITY.into(), 1e308.into());
        for route in Route::ALL {
            assert_close(&problem.solve::<f64>(route).x, &x, 1e-14, "x");
        }
    }
}

#[test]
fn each_bad_argument_is_named() {
    use {Argument::*, SolveError::*};
    let sound = Problem::random::<f64>(&mut Random(33), [3, 2, 1, 1]);
    for (problem, error) in [
        (Problem { b: Dense::zeros(1, 3), ..sound.clone() }, Shape(B)),
        (Problem { d: Dense::zeros(2, 1), ..sound.clone() }, Shape(D)),
        (Problem { d: Dense::zeros(1, 2), ..sound.clone() }, Shape(D)),
        (Problem { weights: Some(vec![1.0, -1e-320, 1.0]), ..sound.clone() }, Negative(Weights)),
        (Problem { weights: Some(vec![1.0, 1.0, f64::NAN]), ..sound.clone() }, NotFinite(Weights)),
        (Problem { rcond: Some(-1.0), ..sound.clone() }, Negative(Rcond)),
        (Problem { rcond: Some(f64::NAN), ..sound.clone() }, NotFinite(Rcond)),
    ] {
        assert_eq!(error_of::<f64>(&problem, false), error);
    }

    let ones = |rows, columns| MatrixRef::new(&[1.0; 9], rows, columns).unwrap();
    let mut accumulator = Accumulator::new(2, 1).unwrap();
    for (rows, error) in [
        (Observations::new(ones(3, 2), ones(2, 1)), Shape(C)),
        (Observations::new(ones(3, 2), ones(3, 1)).weights(&[1.0; 2]), Shape(Weights)),
    ] {
        assert_eq!(
            (rows.solve(SolveOptions::new()).unwrap_err(), accumulator.add(rows)),
            (error, Err(error))
        );
    }
    assert_eq!(accumulator.add(Observations::new(ones(3, 3), ones(3, 1))), Err(Shape(A)));
    assert_eq!(accumulator.add(Observations::new(ones(3, 2), ones(3, 2))), Err(Shape(C)));
    assert_eq!(accumulator.merge(&Accumulator::new(2, 2).unwrap()), Err(Shape(Other)));
    assert_eq!(accumulator.rows(), 0);
    for huge in [1 << 28, 1 << 40, usize::MAX] {
        assert_eq!(Accumulator::<f64>::new(huge, 1).unwrap_err(), OutOfMemory);
    }
    let wide = Observations::new(ones(0, usize::MAX), ones(0, 1));
    assert_eq!(wide.solve(SolveOptions::new()).unwrap_err(), OutOfMemory);
}

fn starve(work: impl FnMut() -> Result<(), SolveError>) -> usize {
    rationed::starve(SolveError::OutOfMemory, work)
}

#[test]
fn any_allocation_may_fail() {
    // Both matrices are deficient, d is inconsistent, and columns are zero, faint and huge.
    let mut problem = Problem::random::<f64>(&mut Random(34), [200, 40, 12, 6]);
    let unit = |j: usize| [0.0, 1e-30, 1e250].get(j).map_or(1.0, |&unit| unit);
    problem.a = Dense::from_fn(200, 40, |i, j| problem.a[(i, j % 20)] * unit(j));
    problem.b = Dense::from_fn(12, 40, |i, j| problem.b[(i % 7, j)]);
    let mut accumulator = problem.accumulate::<f64>(problem.pieces(1).take(15));
    let other = accumulator.try_clone().unwrap();
    problem.with_rows(0..200, false, |rows| {
        problem.with_options(|options| {
            let solve = || {
                rows.solve(options)
                    .and_then(|solution| solution.multipliers().and(solution.covariance()))
            };
            assert!(starve(|| solve().map(drop)) > 50);
            assert!(starve(|| accumulator.solve(options).map(drop)) > 50);
        });
        // A call that failed halfway would leave its rows in the state twice.
        let mut unstarved = other.try_clone().unwrap();
        let counts = [starve(|| accumulator.merge(&other)), starve(|| accumulator.add(rows))];
        assert!(counts[0] > 1 && counts[1] > 4, "{counts:?}");
        unstarved.merge(&other).and_then(|()| unstarved.add(rows)).unwrap();
        assert_eq!(accumulator.to_bytes(), unstarved.to_bytes());
    });
    assert_eq!(starve(|| other.to_bytes().map(drop)), 1);
}
