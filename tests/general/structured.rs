//! Problems that random matrices do not resemble.

use crate::oracles::by_svd;
use crate::problem::{Kind, Problem, Route, scaled, units};
use crate::support::dense::{Dense, assert_close};
use crate::support::{Random, for_each_type, shifted};
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A cubic for each interval, with continuous curvature. The last three conditions are sums of others.
fn spline(intervals: usize, points: usize) -> Problem {
    let place = |i: usize| (i / points, (i % points) as f64 / points as f64);
    let a = Dense::from_fn(intervals * points, 4 * intervals, |i, j| {
        f64::from(place(i).0 == j / 4) * place(i).1.powi(j as i32 % 4)
    });
    let c = Dense::from_fn(a.rows, 1, |i, _| (i as f64 / points as f64).sin());
    let joint = [[1, 1, 1, 1, -1, 0, 0], [0, 1, 2, 3, 0, -1, 0], [0, 0, 2, 6, 0, 0, -2]];
    let entry = |i: usize, j: usize| {
        j.checked_sub(4 * (i / 3))
            .and_then(|own| joint[i % 3].get(own))
            .map_or(0.0, |&entry| entry.into())
    };
    let rank = 3 * (intervals - 1);
    let b = Dense::from_fn(rank + 3, a.columns, |i, j| {
        if i < rank { entry(i, j) } else { entry(i - rank, j) + entry(i - rank + 4, j) }
    });
    Problem { d: Dense::zeros(b.rows, 1), b, ..Problem::new(a, c) }
}

/// In the units of the data, the joints around such an interval look like two rows too many.
#[test]
fn a_spline_is_continuous_across_an_interval_with_faint_data() {
    for faint in (0..=22).chain([100, 300, 400]).map(|decades| 10_f64.powi(-decades)) {
        let mut problem = spline(5, 12);
        problem.weights = Some((0..60).map(|i| if i / 12 == 2 { faint } else { 1.0 }).collect());
        let answer = problem.solve::<f64>(Route::ByColumns);
        assert_eq!(
            (answer.verdict.rank, &answer.verdict.redundant[..]),
            (20, &[12, 13, 14][..]),
            "{faint:e}"
        );
        assert_close(&answer.x, &by_svd(&problem, 1e-10)[0], 1e-12, "x");
    }
}

/// The columns of a point near its knot are tiny, and the constraints' remainders beside them are true.
#[test]
fn a_quintic_spline_through_a_few_points_is_the_least_one() {
    let falling =
        |power: usize, order: usize| (0..order).map(|k| power as f64 - k as f64).product::<f64>();
    let b = Dense::from_fn(5 * 24, 6 * 25, |i, j| match (j / 6).wrapping_sub(i / 5) {
        0 => falling(j % 6, i % 5),
        1 if j % 6 == i % 5 => -falling(j % 6, i % 5),
        _ => 0.0,
    });
    let mut random = Random(18);
    for _ in 0..30 {
        let places: Vec<f64> = units(&mut random, 4, 1.0).iter().map(|size| size / 10.0).collect();
        let a = Dense::from_fn(4, 150, |i, j| {
            f64::from(j / 6 == i * (i + 4)) * places[i].powi(j as i32 % 6)
        });
        let problem = Problem {
            b: b.clone(),
            d: Dense::zeros(120, 1),
            ..Problem::new(a, Dense::random(&mut random, 4, 1, false))
        };
        let (x, [least, _]) = (problem.solve::<f64>(Route::ByColumns).x, by_svd(&problem, 1e-10));
        // The error of x is that of its faintest column, times the condition number.
        let faintest = places.iter().fold(1.0, |least, place| place.powi(5).min(least));
        assert_close(&x, &least, 1000.0 * f64::EPSILON / faintest, "x");
        assert_close(&problem.a.times(&x), &problem.c, 1e-13, "A·x");
    }
}

#[test]
fn long_sparse_rows_take_weights_and_any_layout() {
    for sides in [1, 2, 7] {
        let mut problem = spline(8, 700);
        problem.c =
            Dense::from_fn(problem.a.rows, sides, |i, k| problem.c[(i, 0)] + (i * k % 11) as f64);
        (problem.d, problem.weights) = (
            Dense::zeros(problem.b.rows, sides),
            Some((0..5600).map(|i| (i % 4) as f64).collect()),
        );
        let [x, covariance] = by_svd(&problem, 1e-10);
        for answer in Route::ALL.map(|route| problem.solve::<f64>(route)) {
            assert_close(&answer.x, &x, 1e-11, "x");
            assert_close(&answer.covariance, &covariance, 1e-11, "covariance");
        }
    }
}

#[test]
fn the_rank_of_b_does_not_depend_on_the_sizes_of_the_columns_of_a() {
    let mut random = Random(7);
    for decades in (0..16).cycle().take(64) {
        let mut problem = Problem::random::<f64>(&mut random, [12, 7, 6, 1]);
        let sizes = units(&mut random, 7, decades.into());
        problem.a = scaled(&problem.a, |_| 1.0, |j| sizes[j]);
        let (answer, exact) = (problem.solve::<f64>(Route::ByColumns), problem.exact_answer());
        assert_eq!(answer.verdict, exact.verdict);
        assert_close(&answer.x, &exact.x, 1e-12, "x");
    }
}

#[test]
fn a_rounding_error_in_place_of_a_zero_is_no_constraint() {
    let mut random = Random(8);
    let mut problem = Problem::random::<f64>(&mut random, [9, 3, 3, 1]);
    let rows = [[FRAC_PI_2.cos(), 1.0, 0.0], [0.0, 2.0, 3.0], [0.0, 1.0, 0.0]];
    (problem.b, problem.d) =
        (Dense::from_fn(3, 3, |i, j| rows[i][j]), Dense::column(&[0.0, 0.7, 0.0]));
    let verdict = problem.solve::<f64>(Route::ByColumns).verdict;
    assert_eq!((verdict.redundant, verdict.is_consistent), (vec![2], true));
}

#[test]
fn a_tiny_coefficient_counts_if_the_rank_does_not_hang_on_it() {
    let mut problem = Problem::random::<f64>(&mut Random(8), [9, 2, 2, 1]);
    (problem.b, problem.d) = (
        Dense::from_fn(2, 2, |i, j| [[1.0, 1e-20], [0.0, 1.0]][i][j]),
        Dense::column(&[0.0, 1e20]),
    );
    assert!((problem.solve::<f64>(Route::ByColumns).x[(0, 0)].re + 1.0).abs() < 1e-15);
}

/// A tensor that the symmetries of a triangular prism leave alone, with the rotations as a program computes them.
#[test]
fn symmetry_constraints_keep_their_rank_whatever_the_data_see() {
    let rotation = |k: usize| {
        let ((sine, cosine), (tilt, flip)) =
            ((TAU * (k % 3) as f64 / 3.0).sin_cos(), (PI * (k / 3) as f64).sin_cos());
        let about_z = Dense::from_fn(3, 3, |i, j| {
            [[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]][i][j]
        });
        about_z.times(&Dense::from_fn(3, 3, |i, j| {
            [[1.0, 0.0, 0.0], [0.0, flip, -tilt], [0.0, tilt, flip]][i][j]
        }))
    };
    let row = |(k, i): (usize, usize)| {
        let own = rotation(k);
        Dense::from_fn(27, 1, |j, _| {
            own[(i / 9, j / 9)] * own[(i / 3 % 3, j / 3 % 3)] * own[(i % 3, j % 3)]
                - f64::from(i == j)
        })
    };
    let rows: Vec<Dense> = (1..6)
        .flat_map(|k| (0..27).map(move |i| (k, i)))
        .map(row)
        .filter(|row| row.norm() > 0.1)
        .collect();
    let b = Dense::from_fn(rows.len(), 27, |i, j| rows[i][(j, 0)]);
    let (mut random, mut expected) = (Random(15), None);
    for (decades, seen) in [(0.0, 1), (1.5, 1), (3.0, 1), (6.0, 1), (0.0, 2), (0.0, 5)] {
        let sizes = units(&mut random, 27, decades);
        let plain = Problem::random::<f64>(&mut random, [40, 27, 0, 1]);
        let a = scaled(&plain.a, |_| 1.0, |j| sizes[j] * f64::from(j % seen == 0));
        let answer = Problem { a, b: b.clone(), d: Dense::zeros(b.rows, 1), ..plain }
            .solve::<f64>(Route::ByColumns);
        assert_eq!(answer.verdict.constraint_rank, 23, "{decades} {seen}");
        assert_eq!(
            *expected.get_or_insert(answer.verdict.redundant.clone()),
            answer.verdict.redundant
        );
        assert!(b.times(&answer.x).norm() < 1e-13 * answer.x.norm());
    }
}

/// The differences around a loop of 50 points at a height of 1000.
#[test]
fn single_precision_sees_a_misclosure() {
    let (a, b) = (
        Dense::from_fn(50, 50, |i, j| f64::from(i == j)),
        Dense::from_fn(50, 50, |i, j| f64::from(i == j) - f64::from((i + 1) % 50 == j)),
    );
    let heights = Dense::random(&mut Random(16), 50, 1, false).map(|z| z + 1000.0);
    for misclosure in [0.0, 0.3] {
        let d = b.times(&heights).map(|z| z + misclosure / 50.0);
        let problem = Problem { b: b.clone(), d, ..Problem::new(a.clone(), heights.clone()) };
        assert_eq!(problem.solve::<f32>(Route::ByColumns).verdict.is_consistent, misclosure == 0.0);
    }
}

#[test]
fn a_covariance_that_overflows_is_infinite() {
    let plain = Problem::random::<f64>(&mut Random(17), [9, 4, 1, 1]);
    let problem = Problem { a: plain.a.shifted(-1030), c: plain.c.shifted(-1030), ..plain };
    assert!(
        problem.solve::<f64>(Route::ByColumns).covariance.data.iter().all(|z| z.re.is_infinite())
    );
}

/// The first two rows alone would lose ten digits.
#[test]
fn redundant_rows_make_up_for_a_poor_basis() {
    let mut problem = Problem::random::<f64>(&mut Random(9), [9, 4, 2, 1]);
    let mix = Dense::from_fn(3, 2, |i, j| [[1.0, 0.0], [1.0, 1e-10], [0.0, 1.0]][i][j]);
    let exact = problem.exact_answer();
    (problem.b, problem.d) = (mix.times(&problem.b), mix.times(&problem.d));
    let answer = problem.solve::<f64>(Route::ByColumns);
    assert_eq!((answer.verdict.redundant, answer.verdict.is_consistent), (vec![2], true));
    assert_close(&answer.x, &exact.x, 1e-14, "x");
}

#[test]
fn a_small_contradiction_shows_beside_large_terms_elsewhere() {
    let mut problem = Problem::random::<f64>(&mut Random(10), [9, 3, 3, 1]);
    problem.b = Dense::from_fn(3, 3, |i, j| f64::from(i.min(1) == j));
    for (last, is_consistent) in [(0.1, true), (0.1 + 1e-16, true), (0.1 + 1e-9, false)] {
        problem.d = Dense::column(&[1e20, 0.1, last]);
        let answer = problem.solve::<f64>(Route::ByColumns);
        assert_eq!(answer.verdict.is_consistent, is_consistent);
        assert!(
            answer.x[(0, 0)].re == 1e20 && (answer.x[(1, 0)].re - (0.1 + last) / 2.0).abs() < 1e-16
        );
    }
}

/// An intercept beside an indicator for every group. The last pivot has √N times the rounding errors.
#[test]
fn the_dummy_variable_trap_is_found_with_room_to_spare() {
    fn check<T: Kind>() {
        let (mut random, m, n) = (Random(11), 40_000, 100);
        let groups: Vec<usize> = (0..m).map(|_| 1 + random.below(n - 1)).collect();
        let a = Dense::from_fn(m, n, |i, j| 0.7 * f64::from(j == 0 || j == groups[i]));
        let quarter = 2.0 * T::EPSILON * (n as f64 + 32.0).sqrt();
        let problem = Problem {
            rcond: Some(quarter),
            ..Problem::new(a, Dense::random(&mut random, m, 1, false))
        };
        assert_eq!(problem.solve::<T>(Route::ByColumns).verdict.rank, n - 1);
    }
    check::<f32>();
    check::<f64>();
}

/// Equal terms round in one direction, so their errors grow with their count, and not with its root.
#[test]
fn repeated_rows_leave_under_a_fifth_of_the_threshold() {
    fn check<T: Kind>() {
        let random = &mut Random(19);
        for (n, k, tries) in
            [(2, 1, 30), (3, 1, 30), (6, 1, 30), (6, 8, 30), (70, 1, 6), (130, 1, 2)]
        {
            for (m, groups) in [(24, 1), (100, 1), (348, 1), (348, 2), (1100, 1), (3000, 3)] {
                let cube_root = f64::from(1 << (usize::ilog2(m) / 3));
                let threshold = 8.0 * (n as f64 + cube_root).sqrt() + 2.0 * m.min(128) as f64;
                for _ in 0..tries {
                    let mut tenths = || (10 + random.below(90)) as f64 / 10.0;
                    let rows = Dense::from_fn(groups, n, |_, _| {
                        C::new(tenths(), tenths() * f64::from(T::COMPLEX))
                    });
                    let a = Dense::from_fn(m, n, |i, j| rows[(i * groups / m, j)]);
                    let problem = Problem::new(a, Dense::from_fn(m, k, |i, _| i as f64));
                    let rank = problem.rank::<T>(None);
                    assert!(rank <= groups, "{} {m}x{n}", T::LETTER);
                    let fifth = Some(threshold * T::EPSILON / 5.0);
                    assert_eq!(problem.rank::<T>(fifth), rank, "{} {m}x{n}", T::LETTER);
                }
            }
        }
    }
    for_each_type!(check);
    let row = [4.3, 7.6, 7.4, 3.8, 9.9, 8.0];
    let problem = Problem::new(Dense::from_fn(348, 6, |_, j| row[j]), Dense::zeros(348, 1));
    assert_eq!(problem.rank::<f64>(None), 1);
}

#[test]
fn pivots_that_hide_a_singular_value_do_not_fool_the_rank() {
    let kahan = |n: usize| {
        let (sine, cosine) = 1.1_f64.sin_cos();
        let entry = |i: usize, j: usize| {
            sine.powi(i as i32) * (f64::from(i == j) - 0.999 * cosine * f64::from(i < j))
        };
        (Dense::from_fn(n, n, entry), n - 1, 1e-10)
    };
    // Its columns in order are a basis whose inverse grows like 1.5ᴺ, although the matrix is well conditioned.
    let chain = Dense::from_fn(45, 46, |i, j| f64::from(i == j) - 1.5 * f64::from(i + 1 == j));
    for (a, rank, tolerance) in [kahan(80), kahan(90), (chain, 45, 1e-13)] {
        let problem = Problem::new(a.clone(), Dense::random(&mut Random(12), a.rows, 1, false));
        let answer = problem.solve::<f64>(Route::ByColumns);
        assert_eq!(answer.verdict.rank, rank);
        let [x, covariance] = by_svd(&problem, 1e-14);
        assert_close(&answer.x, &x, tolerance, "x");
        assert_close(&answer.covariance, &covariance, tolerance, "covariance");
    }
}

/// The least x in these units would put everything on the highest powers.
#[test]
fn a_polynomial_of_too_high_a_degree_still_fits() {
    for (end, n) in [(100.0, 26), (10.0, 60), (0.01, 40)] {
        let a = Dense::from_fn(300, n, |i, j| (end * i as f64 / 300.0).powi(j as i32));
        let problem = Problem::new(a, Dense::from_fn(300, 1, |i, _| (i as f64 / 60.0).sin()));
        let answer = problem.solve::<f64>(Route::ByColumns);
        assert!(answer.verdict.rank < n);
        assert_close(&problem.a.times(&answer.x), &problem.c, 1e-12, "A·x");
    }
}

#[test]
fn heavy_rows_cost_no_digits() {
    for (m, heavy) in [(12, 1e4), (12, 1e9), (60, 1e9)] {
        let mut problem = Problem::random::<f64>(&mut Random(13), [m, 6, 2, 1]);
        problem.weights =
            Some((0..m).map(|i| if i == 3 || i == 9 { heavy } else { 1.0 }).collect());
        let exact = problem.exact_answer();
        for answer in Route::ALL.map(|route| problem.solve::<f64>(route)) {
            assert_close(&answer.x, &exact.x, 1e-12, "x");
            assert_close(&answer.residual_norms, &exact.residual_norms, 1e-12, "residual");
            assert_close(&answer.multipliers, &exact.multipliers, 1e-12, "multipliers");
            assert_close(&answer.covariance, &exact.covariance, 1e-12, "covariance");
        }
    }
}

#[test]
fn data_may_be_anywhere_in_the_range() {
    fn check<T: Kind>() {
        let top = T::MAX_EXPONENT;
        for [m, k] in [[6, 1], [90, 1], [90, 6]] {
            let mut plain = Problem::random::<T>(&mut Random(14), [m, 4, 2, k]);
            for part in [&mut plain.a, &mut plain.b, &mut plain.c, &mut plain.d] {
                *part = part.coarse();
            }
            let x = plain.exact_answer().x;
            // The exponents of A, B, x and the weights.
            for [a, b, unknowns, weights] in [
                [top, -top - 8, 0, 0],
                [-top - 8, top, 0, top],
                [top, 0, -top + 20, top],
                [-top / 2, 0, top / 2, -top - 9],
            ] {
                let (c, d) = (plain.c.shifted(a + unknowns), plain.d.shifted(b + unknowns));
                let weights = (weights != 0).then(|| vec![shifted(1.5, weights); m]);
                let problem = Problem {
                    a: plain.a.shifted(a),
                    b: plain.b.shifted(b),
                    c,
                    d,
                    weights,
                    rcond: None,
                };
                for route in Route::ALL {
                    assert_close(
                        &problem.solve::<T>(route).x.shifted(-unknowns),
                        &x,
                        50.0 * T::EPSILON,
                        &format!("{a} {b} {route:?}"),
                    );
                }
            }
        }
    }
    for_each_type!(check);

    let diagonal = Dense::from_fn(2, 2, |i, j| f64::from(i == j)).shifted(1023);
    let problem = Problem::new(diagonal, Dense::column(&[shifted(1.0, 1023), shifted(1.0, -27)]));
    for route in [Route::ByColumns, Route::Pieces(1)] {
        assert_eq!(problem.solve::<f64>(route).x, Dense::column(&[1.0, shifted(1.0, -1050)]));
    }
}
