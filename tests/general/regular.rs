//! Problems of full rank, which the null-space method takes.

use crate::problem::{Answer, Kind, Problem, Route, scaled, units};
use crate::support::dense::{Dense, assert_close};
use crate::support::{Random, for_each_type};
use num_complex::Complex64 as C;

fn by_null_space<T: Kind>(problem: &Problem, route: Route) -> Answer {
    let answer = problem.solve::<T>(route);
    assert_eq!(answer.method, "NullSpace", "{} {route:?}", T::LETTER);
    answer
}

/// A last constraint 0 = 0 leaves the problem to elimination.
fn by_elimination<T: Kind>(problem: &Problem) -> Answer {
    let with_rows = |part: &Dense, rows| {
        Dense::from_fn(
            rows,
            part.columns,
            |i, j| if i < part.rows { part[(i, j)] } else { C::ZERO },
        )
    };
    let [b, d] = [&problem.b, &problem.d].map(|part| with_rows(part, part.rows + 1));
    let answer = Problem { b, d, ..problem.clone() }.solve::<T>(Route::ByColumns);
    assert!(answer.method.starts_with("Elimination"));
    Answer { multipliers: with_rows(&answer.multipliers, problem.b.rows), ..answer }
}

#[test]
fn both_methods_agree_in_any_shape_and_whichever_side_is_larger() {
    fn check<T: Kind>() {
        let random = &mut Random(1);
        let shapes =
            [[9, 4, 1], [30, 9, 5], [14, 21, 14], [90, 8, 3], [150, 61, 23], [5, 2, 2], [40, 9, 0]];
        for ([m, n, p], k) in shapes.into_iter().flat_map(|shape| [1, 3, 70].map(|k| (shape, k))) {
            for [c, d] in [[1.0, 1.0], [0.0, 1.0], [1.0, 0.0], [1.0, 2_f64.powi(20)]] {
                let mut problem = Problem::random::<T>(random, [m, n, p, k]);
                (problem.c, problem.d) = (problem.c.map(|z| z * c), problem.d.map(|z| z * d));
                let expected = by_elimination::<T>(&problem);
                for got in Route::ALL.map(|route| by_null_space::<T>(&problem, route)) {
                    let (what, close) =
                        (format!("{} {m}/{n}/{p}/{k} {c} {d}", T::LETTER), 50.0 * T::EPSILON);
                    assert_close(&got.x, &expected.x, close, &what);
                    assert_close(&got.residual_norms, &expected.residual_norms, close, &what);
                    assert_close(&got.covariance, &expected.covariance, close, &what);
                    // λ is a small difference of the residual's terms, which costs a digit.
                    assert_close(&got.multipliers, &expected.multipliers, 10.0 * close, &what);
                }
            }
        }
    }
    for_each_type!(check);
}

/// They are folded in groups and solved in blocks, of which the last overlaps or is short.
#[test]
fn each_of_many_sides_has_the_answer_that_it_has_alone_whatever_its_scale() {
    fn check<T: Kind>() {
        let (random, step) = (&mut Random(6), T::MAX_EXPONENT / 8);
        for [m, n, p] in [[6, 4, 1], [50, 5, 2], [20, 3, 0]] {
            let plain = Problem::random::<T>(random, [m, n, p, 1301]);
            let size =
                |own: usize| [0.0, 1.0, 2_f64.powi(-6 * step), 2_f64.powi(6 * step)][own % 4];
            let (c, d) =
                (scaled(&plain.c, |_| 1.0, size), scaled(&plain.d, |_| 1.0, |k| size(k / 4)));
            let far = Problem { c, d, ..plain.clone() };
            // A row of weight zero is dropped, whatever it holds.
            let weights = (0..m).map(|i| [0.0, 3.0, 0.5][i.min(1 + i % 2)]).collect();
            let c = Dense::from_fn(
                m,
                1301,
                |i, k| if i == 0 { f64::NAN.into() } else { far.c[(i, k)] },
            );
            let weighted = Problem { c, weights: Some(weights), ..far.clone() };
            for problem in [plain, far, weighted] {
                let all = by_null_space::<T>(&problem, Route::ByRows);
                for side in (0..1301).step_by(13) {
                    let own = |part: &Dense| Dense::from_fn(part.rows, 1, |i, _| part[(i, side)]);
                    let one = Problem {
                        c: own(&problem.c),
                        d: own(&problem.d),
                        weights: problem.weights.clone(),
                        ..Problem::new(problem.a.clone(), own(&problem.c))
                    };
                    let one = by_null_space::<T>(
                        &Problem { b: problem.b.clone(), ..one },
                        Route::ByColumns,
                    );
                    let (what, close) =
                        (format!("{} {m}/{n}/{p} side {side}", T::LETTER), 200.0 * T::EPSILON);
                    assert_close(&own(&all.x), &one.x, close, &what);
                    assert_close(
                        &Dense::from_fn(1, 1, |_, _| all.residual_norms[(side, 0)]),
                        &one.residual_norms,
                        close,
                        &what,
                    );
                    assert_close(&own(&all.multipliers), &one.multipliers, 10.0 * close, &what);
                }
            }
        }
    }
    for_each_type!(check);
}

#[test]
fn the_null_space_method_says_why_it_declines() {
    let method =
        |sizes| Problem::random::<f64>(&mut Random(7), sizes).solve::<f64>(Route::ByColumns).method;
    let twice =
        |part: &mut Dense| *part = Dense::from_fn(part.rows, part.columns, |_, j| part[(0, j)]);
    assert_eq!(method([0, 3, 1, 1]), "Elimination(Empty)");
    assert_eq!(method([9, 3, 4, 1]), "Elimination(TooManyConstraints)");
    assert_eq!(method([2, 5, 1, 1]), "Elimination(TooFewRows)");
    let mut problem = Problem::random::<f64>(&mut Random(7), [9, 5, 2, 1]);
    twice(&mut problem.a);
    assert_eq!(problem.solve::<f64>(Route::ByColumns).method, "Elimination(Deficient)");
    twice(&mut problem.b);
    assert_eq!(problem.solve::<f64>(Route::ByColumns).method, "Elimination(DependentConstraints)");
}

#[test]
fn constraints_that_fix_x_are_met_whatever_the_size_of_c() {
    fn check<T: Kind>() {
        let (random, step) = (&mut Random(5), T::MAX_EXPONENT / 8);
        let shapes = [[1, 1], [5, 2], [90, 3], [60, 31]];
        for ([m, n], is_structured) in
            [false, true].into_iter().flat_map(|kind| shapes.map(|shape| (shape, kind)))
        {
            let mut problem = Problem::random::<T>(random, [m, n, n, 1]);
            if is_structured {
                // Indicators in uneven units, and differences of neighbours that are mostly zero.
                problem.a = Dense::from_fn(m, n, |i, j| f64::from(i % n == j) * (j + 1) as f64);
                problem.b = Dense::from_fn(n, n, |i, j| f64::from(j == i) - f64::from(j + 1 == i));
                problem.d = Dense::from_fn(n, 1, |i, _| f64::from(i % 4 == 0));
            }
            let plain = problem.solve::<T>(Route::ByColumns).x;
            for [c, d] in [0, 2, 4, 7].into_iter().flat_map(|c| [-6, -4, -2].map(|d| [c, d])) {
                let (far, near) = (problem.c.shifted(c * step), problem.d.shifted(d * step));
                let scaled = Problem { c: far, d: near, ..problem.clone() };
                for route in Route::ALL {
                    let got = by_null_space::<T>(&scaled, route).x.shifted(-d * step);
                    let what = format!("{} {m}x{n} at {:?} {route:?}", T::LETTER, (c, d));
                    assert_close(&got, &plain, 200.0 * T::EPSILON, &what);
                }
            }
        }
    }
    for_each_type!(check);
}

/// Without pivoting, the null-space method loses as many digits as the units span.
#[test]
fn uneven_columns_of_b_cost_no_digits() {
    let (random, mut taken) = (&mut Random(2), 0);
    for (p, m) in (1..7).cycle().take(300).zip([9, 12, 12, 26, 60].into_iter().cycle()) {
        let mut problem = Problem::random::<f64>(random, [m, 7, p, 1]);
        let sizes = units(random, 7, 3.0);
        problem.b = scaled(&problem.b, |_| 1.0, |j| sizes[j]);
        let answer = problem.solve::<f64>(Route::ByColumns);
        assert_close(&answer.x, &problem.exact_answer().x, 1e-13, "x");
        taken += usize::from(answer.method == "NullSpace");
    }
    // The others have an R that is not clearly regular.
    assert!(taken > 270, "{taken}");
}

#[test]
fn a_huge_unknown_that_is_absent_from_a_leaves_the_others_alone() {
    let a = Dense::from_fn(3, 2, |i, j| (i + 1) as f64 * f64::from(j == 0));
    let (b, d) = (Dense::from_fn(1, 2, |_, j| [0.7, 1.3][j]), Dense::column(&[1e16]));
    let problem = Problem { b, d, ..Problem::new(a, Dense::column(&[1.0, 2.0, 3.0])) };
    for answer in Route::ALL.map(|route| problem.solve::<f64>(route)) {
        assert!(
            (answer.x[(0, 0)] - 1.0).norm() < 1e-15,
            "{} by {}",
            answer.x[(0, 0)],
            answer.method
        );
    }
}

#[test]
fn a_faint_column_does_not_turn_a_rounding_error_into_a_constraint() {
    let rows = [[1.0, 1.0, 1.0, 1e-16, 0.0], [2.0, 2.0, 2.0, 0.0, 0.0], [1.0, 0.0, -1.0, 1.0, 1.0]];
    for (m, faint) in [(6, 1e-13), (6, 1e-16), (40, 1e-16)] {
        let mut problem = Problem::random::<f64>(&mut Random(4), [m, 5, 3, 1]);
        problem.a = scaled(&problem.a, |_| 1.0, |j| if j >= 3 { faint } else { 1.0 });
        (problem.b, problem.d) =
            (Dense::from_fn(3, 5, |i, j| rows[i][j]), Dense::column(&[1.0, 2.0, 0.0]));
        assert_eq!(problem.solve::<f64>(Route::ByColumns).verdict.redundant, [1]);
    }
}

#[test]
fn a_fixed_unknown_has_exactly_its_value() {
    fn check<T: Kind>() {
        let random = &mut Random(3);
        for (fixed, value) in
            (0..6).flat_map(|j| [0.0, 3.0, 2_f64.powi(-90)].map(|value| (j, value)))
        {
            let mut problem = Problem::random::<T>(random, [15, 6, 3, 1]);
            for j in 0..6 {
                problem.b[(0, j)] = f64::from(j == fixed).into();
            }
            problem.d[(0, 0)] = value.into();
            let got = problem.solve::<T>(Route::ByColumns).x[(fixed, 0)];
            // Beside the others a tiny value is a rounding error, which elimination corrects once.
            let slack = if value == 2_f64.powi(-90) { 8.0 * T::EPSILON * T::EPSILON } else { 0.0 };
            assert!((got - C::from(value)).norm() <= slack, "{} {fixed}: {got}", T::LETTER);
        }
    }
    for_each_type!(check);
}

/// Q mixes the columns, and leaves a rounding error where elimination leaves a zero.
#[test]
fn a_threshold_of_zero_still_finds_an_exact_dependence() {
    let row = |entries: [f64; 2]| Dense::from_fn(1, 2, |_, j| entries[j]);
    let data = Problem::new(row([1.0, 1.0]), Dense::column(&[2.0]));
    let problem =
        Problem { b: row([3.0, 3.0]), d: Dense::column(&[0.0]), rcond: Some(0.0), ..data };
    let answer = problem.solve::<f64>(Route::ByColumns);
    assert_eq!((answer.verdict.rank, answer.x.norm()), (1, 0.0));
}
