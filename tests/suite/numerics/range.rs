//! xGGLSE at the ends of the number range, and with NaN and Inf.

use crate::support::dense::{Dense, assert_close};
use crate::support::lse::{Number, PATHS, Problem, Solver};
use crate::support::{Random, for_each_type, shifted};

fn coarse<T: Number>(shape: (usize, usize, usize)) -> Problem {
    let Problem { a, b, c, d } = Problem::random::<T>(&mut Random(13), shape);
    let [a, b, c, d] = [a, b, c, d].map(|part| part.coarse());
    Problem { a, b, c, d }
}

#[test]
fn any_scaling_gives_the_same_answer() {
    fn check<T: Number>() {
        let most = T::MAX_EXPONENT;
        let (least, far) = if most > 200 { (-1060, 900) } else { (-138, 100) };
        let scales =
            [least, -most + 20, -most / 2, -most / 9, 0, most / 11, most / 2 + 9, most - 2];
        let mut random = Random(14);
        for (index, shape) in PATHS.into_iter().enumerate() {
            let problem = coarse::<T>(shape);
            let plain = problem.solve::<T>(Solver::Ours);
            for k in (0..192).filter(|_| index < 2 || random.below(12) == 0) {
                let (a, b, rhs) = (scales[k % 8], scales[k / 8 % 8], [0, far, -far][k / 64]);
                if [a + rhs, b + rhs].iter().any(|exponent| !(least..most).contains(exponent)) {
                    continue;
                }
                let scaled = problem.shifted([a, b, a + rhs, b + rhs]).solve::<T>(Solver::Ours);
                let (what, tolerance) =
                    (format!("{} {shape:?} at {:?}", T::LETTER, (a, b, rhs)), 100.0 * T::EPSILON);
                assert_eq!(scaled.info, 0, "{what}");
                assert_close(&scaled.x.shifted(-rhs), &plain.x, tolerance, &what);
                let residual = scaled.residual.shifted(-a - rhs).norm() - plain.residual.norm();
                assert!(
                    residual.abs()
                        <= if a + rhs == least { 1e-3 } else { tolerance } * problem.c.norm(),
                    "{what}"
                );
                for (got, expected, exponent) in
                    [(&scaled.t, &plain.t, a), (&scaled.r, &plain.r, b)]
                {
                    if exponent < most - 8 {
                        assert_close(
                            &got.shifted(-exponent).with_positive_diagonal(),
                            &expected.with_positive_diagonal(),
                            if exponent == least { 1e-3 } else { tolerance },
                            &what,
                        );
                    }
                }
            }
        }
    }
    for_each_type!(check);
}

#[test]
fn right_hand_sides_may_be_far_apart() {
    for shape in PATHS.into_iter().filter(|&(_, _, p)| p > 0) {
        let problem = coarse::<f64>(shape);
        for (c, d) in [(900, -900), (-900, 900)] {
            let mut dominant = problem.clone();
            let negligible = if c < d { &mut dominant.c } else { &mut dominant.d };
            *negligible = negligible.map(|z| z * 0.0);
            let x = problem.shifted([0, 0, c, d]).solve::<f64>(Solver::Ours).x;
            assert_close(
                &x.shifted(-900),
                &dominant.solve::<f64>(Solver::Ours).x,
                1e-14,
                &format!("{shape:?}"),
            );
        }
    }
}

#[test]
fn a_huge_residual_does_not_push_the_constraints_out_of_range() {
    fn check<T: Number>() {
        let far = T::MAX_EXPONENT - 20;
        for d in [-far / 10, -far / 2, -far] {
            let problem = Problem {
                a: Dense::from_fn(3, 2, |i, j| shifted(f64::from(i == j), -far)),
                b: Dense::from_fn(2, 2, |i, j| f64::from(i <= j)),
                c: Dense::column(&[0.0, 0.0, shifted(1.0, far)]),
                d: Dense::column(&[3.3, 1.1]).shifted(d),
            };
            let x = problem.solve::<T>(Solver::Ours).x.shifted(-d);
            assert_close(
                &x,
                &Dense::column(&[2.2, 1.1]),
                8.0 * T::EPSILON,
                &format!("{} {d}", T::LETTER),
            );
        }
    }
    for_each_type!(check);
}

#[test]
fn constraints_that_fix_x_are_met_whatever_the_size_of_c() {
    fn check<T: Number>() {
        let (most, step) = (T::MAX_EXPONENT, T::MAX_EXPONENT / 16);
        let sizes = [-3 * step, 0, 3 * step, 9 * step, most - 2];
        // Repeated indicator rows, and graded differences of neighbours that are mostly zero.
        let structured = |(m, n): (usize, usize)| Problem {
            a: Dense::from_fn(m, n, |i, j| f64::from(i % n == j)),
            b: Dense::from_fn(n, n, |i, j| {
                (f64::from(j == i) - f64::from(j + 1 == i)) * (i + 1) as f64
            }),
            c: Dense::from_fn(m, 1, |_, _| 1.0),
            d: Dense::from_fn(n, 1, |i, _| f64::from(i % 4 == 0)),
        };
        let shapes = [(1, 2), (3, 3), (7, 6), (400, 9)];
        for problem in
            shapes.map(|(m, n)| coarse::<T>((m, n, n))).into_iter().chain(shapes.map(structured))
        {
            let (m, n) = (problem.c.rows, problem.d.rows);
            let plain = problem.solve::<T>(Solver::Ours).x;
            for [c, b] in sizes.into_iter().flat_map(|c| [-3, 0, 3].map(|b| [c, b * step])) {
                for x in (4 - most..0).step_by(step as usize).filter(|x| b + x > -most) {
                    let got =
                        problem.shifted([0, b, c, b + x]).solve::<T>(Solver::Ours).x.shifted(-x);
                    let what = format!("{} {m}x{n} at {:?}", T::LETTER, (c, b, x));
                    assert_close(&got, &plain, 100.0 * T::EPSILON, &what);
                }
            }
        }
    }
    for_each_type!(check);
}

#[test]
fn small_entries_of_x_survive() {
    let diagonal = |a: [i32; 2], c: [i32; 2]| {
        let matrix = Dense::from_fn(2, 2, |i, j| if i == j { shifted(1.0, a[i]) } else { 0.0 });
        let answer = Problem::unconstrained(
            matrix,
            Dense::column(&c.map(|exponent| shifted(1.0, exponent))),
        )
        .solve::<f64>(Solver::Ours);
        assert_eq!(
            (answer.info, answer.x.real_parts()),
            (0, vec![shifted(1.0, c[0] - a[0]), shifted(1.0, c[1] - a[1])])
        );
    };
    diagonal([1023, 1023], [1023, -27]);
    diagonal([1000, -1000], [1000, -1000]);
    diagonal([-1074, -1074], [-1074, -60]);
}

#[test]
fn columns_may_span_the_range() {
    for (m, n) in [(8, 4), (300, 30), (700, 9)] {
        let problem = coarse::<f64>((m, n, 0));
        let plain = problem.solve::<f64>(Solver::Ours).x;
        for reach in [300, 700, 990] {
            let exponent = |j: usize| [reach, -reach, 0][j % 3];
            let a = Dense::from_fn(m, n, |i, j| shifted(problem.a[(i, j)].re, exponent(j)));
            let x = Problem { a, ..problem.clone() }.solve::<f64>(Solver::Ours).x;
            assert_close(
                &Dense::from_fn(n, 1, |j, _| shifted(x[(j, 0)].re, exponent(j))),
                &plain,
                1e-13,
                &format!("{m}x{n} 2^{reach}"),
            );
        }
    }
}

#[test]
fn a_residual_too_long_for_one_entry_is_spread() {
    let problem = coarse::<f64>((700, 9, 2));
    let residual = problem.shifted([1021, 0, 1021, 0]).solve::<f64>(Solver::Ours).residual;
    assert!(
        (residual.shifted(-1021).norm() / problem.solve::<f64>(Solver::Ours).residual.norm() - 1.0)
            .abs()
            < 1e-13
    );
}

#[test]
fn nan_and_inf_reach_the_answer() {
    fn check<T: Number>() {
        let mut random = Random(15);
        for shape in PATHS {
            for k in 0..16 {
                let mut problem = Problem::random::<T>(&mut random, shape);
                let part = [&mut problem.a, &mut problem.b, &mut problem.c, &mut problem.d]
                    .into_iter()
                    .nth(k % 4)
                    .unwrap();
                if part.data.is_empty() {
                    continue;
                }
                let place = random.below(part.data.len());
                part.data[place].re = if k < 8 { f64::NAN } else { f64::INFINITY };
                let answer = problem.solve::<T>(Solver::Ours);
                assert!(
                    answer.info == 0 && !answer.x.norm().is_finite(),
                    "{} {shape:?} case {k}",
                    T::LETTER
                );
            }
        }
    }
    for_each_type!(check);
}
