//! xGGLSE on structured data, against extended precision and LAPACK. `make fuzz` runs these too.

use crate::support::dense::Dense;
use crate::support::extended::solve_lse;
use crate::support::lse::{Number, Problem, Solver};
use crate::support::structured::{Design, Tally, assert_same_kind, nudged, weights};
use crate::support::{Random, for_each_type, seeded};
use num_complex::Complex64 as C;

/// Sizes for a stack tile, a narrow fold and a wide one, each of one band or of many.
fn sizes(random: &mut Random) -> (usize, usize, usize) {
    let (columns, rows) = random.pick(&[(4, 4), (8, 12), (8, 900), (20, 500), (60, 20), (30, 150)]);
    let n = 2 + random.below(columns);
    (2 * n + random.below(rows), n, random.below(2) * random.below(n / 2 + 1))
}

/// Sizes for lines and parabolas, whose rows are folded where they lie.
fn narrow_sizes(random: &mut Random) -> (usize, usize, usize) {
    (30 + random.below(3000), 2 + random.below(2), random.below(2))
}

type Sizes = fn(&mut Random) -> (usize, usize, usize);

/// The decades that weights and grades span: 13 in double precision.
fn digits<T: Number>() -> f64 {
    (-T::EPSILON.log10() - 2.5).floor()
}

/// Weighted data with noise. Constraints are dense, or tie one unknown to the next.
fn problem<T: Number>(
    random: &mut Random,
    design: Design,
    (m, n, p): (usize, usize, usize),
    weights: &[f64],
) -> Problem {
    let a = design.matrix(random, (m, n), digits::<T>(), T::COMPLEX);
    let b = match random.below(2) {
        0 => Dense::random(random, p, n, T::COMPLEX),
        _ => Dense::from_fn(p, n, |i, j| f64::from(j == 2 * i) - f64::from(j == 2 * i + 1)),
    };
    let (x, noise) = (Dense::random(random, n, 1, T::COMPLEX), random.pick(&[0.0, 1e-3]));
    let exact = a.times(&x);
    let c =
        Dense::from_fn(m, 1, |i, _| exact[(i, 0)] * (1.0 + noise * random.uniform()) * weights[i]);
    Problem { a: Dense::from_fn(m, n, |i, j| a[(i, j)] * weights[i]), c, d: b.times(&x), b }
        .rounded::<T>()
}

/// LAPACK's error with the rows in its favourite order, heavy ones first.
fn sorted_error<T: Number>(problem: &Problem, exact: &Dense) -> f64 {
    let (m, n, _) = problem.sizes();
    let sizes: Vec<f64> =
        (0..m).map(|i| (0..n).map(|j| problem.a[(i, j)].norm()).fold(0.0, f64::max)).collect();
    let mut order: Vec<usize> = (0..m).collect();
    order.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    problem.reordered(&order).solve::<T>(Solver::OpenBlas).x.error(exact)
}

/// Over the family we are level with LAPACK, which gets its rows sorted if there are weights. On no
/// problem are we far behind both that and LAPACK on the same input.
fn compare<T: Number>(
    random: &mut Random,
    sizes: Sizes,
    design: Design,
    is_weighted: bool,
    trials: usize,
) {
    let mut tallies = [Solver::Ours, Solver::Starved].map(|solver| (solver, Tally::default()));
    for _ in 0..trials {
        let (m, n, p) = sizes(random);
        let weights =
            if is_weighted { weights(random, (m, n), digits::<T>()) } else { vec![1.0; m] };
        let problem = problem::<T>(random, design, (m, n, p), &weights);
        let exact = solve_lse(&problem);
        let lapack = |problem: &Problem| problem.solve::<T>(Solver::OpenBlas).x.error(&exact);
        let peer = if is_weighted { sorted_error::<T>(&problem, &exact) } else { lapack(&problem) };
        let peer = peer.max(T::EPSILON);
        for (solver, tally) in &mut tallies {
            let error = problem.solve::<T>(*solver).x.error(&exact).max(T::EPSILON);
            let retry = || {
                let a = Dense::from_fn(m, n, |i, j| {
                    problem.a[(i, j)] * nudged(random, 1.0, T::EPSILON)
                });
                lapack(&Problem { a, ..problem.clone() })
            };
            assert_same_kind(
                error,
                peer,
                retry,
                &format!("{} {design:?} {solver:?} {:?}", T::LETTER, (m, n, p)),
            );
            tally.add(error, peer);
        }
    }
    for (solver, tally) in tallies {
        tally.assert_level(&format!("{} {design:?} {solver:?}", T::LETTER));
    }
}

#[test]
fn every_design_is_as_accurate_as_in_lapack() {
    fn check<T: Number>() {
        seeded(|random| {
            Design::ALL
                .into_iter()
                .for_each(|design| compare::<T>(random, sizes, design, false, 24))
        });
    }
    for_each_type!(check);
}

#[test]
fn heavy_rows_anywhere_are_as_accurate_as_lapacks_on_top() {
    fn check<T: Number>() {
        seeded(|random| {
            for design in [
                Design::Random,
                Design::Sparse,
                Design::Groups,
                Design::Splines,
                Design::Vandermonde,
            ] {
                compare::<T>(random, sizes, design, true, 60);
            }
        });
    }
    for_each_type!(check);
}

#[test]
fn long_fits_of_few_unknowns_are_as_accurate_as_in_lapack() {
    fn check<T: Number>() {
        seeded(|random| {
            for design in [Design::Random, Design::Groups, Design::Vandermonde] {
                for is_weighted in [false, true] {
                    compare::<T>(random, narrow_sizes, design, is_weighted, 30);
                }
            }
        });
    }
    for_each_type!(check);
}

/// Q evens out such rows. Folding them first would mix them into the light ones.
#[test]
fn heavy_rows_with_small_leading_entries_cost_a_constrained_fit_nothing() {
    seeded(|random| {
        for (design, (m, n, p)) in [
            (Design::Random, (900, 6, 2)),
            (Design::Random, (700, 70, 9)),
            (Design::Splines, (600, 14, 2)),
        ] {
            let mut tally = Tally::default();
            for _ in 0..16 {
                let mut a = design.matrix(random, (m, n), 0.0, false);
                for _ in 0..3 {
                    let i = random.below(m);
                    let first = (0..n).find(|&j| a[(i, j)].norm() > 0.0).unwrap();
                    (first + 1..n).for_each(|j| a[(i, j)] *= 1e9);
                }
                let (b, x) =
                    (Dense::random(random, p, n, false), Dense::random(random, n, 1, false));
                let problem = Problem { c: a.times(&x), d: b.times(&x), a, b };
                let exact = solve_lse(&problem);
                let errors = [
                    problem.solve::<f64>(Solver::Ours).x.error(&exact),
                    sorted_error::<f64>(&problem, &exact),
                ];
                let [ours, peer] = errors.map(|error| error.max(f64::EPSILON));
                tally.add(ours, peer);
            }
            tally.assert_level(&format!("{design:?} {m}×{n}"));
        }
    });
}

#[test]
fn an_unknown_that_depends_on_a_subnormal_entry_alone_gets_it() {
    for (m, n, p) in [(40, 40, 0), (400, 5, 0), (400, 30, 0), (60, 40, 1)] {
        for tiny in [1e-310, 5e-324] {
            let value = |j: usize| if j % 2 == 1 { tiny } else { 1.0 };
            let problem = Problem {
                a: Dense::from_fn(m, n, |i, j| f64::from(i == j && j < n - p)),
                c: Dense::from_fn(m, 1, |i, _| if i < n - p { value(i) } else { 0.0 }),
                b: Dense::from_fn(p, n, |_, j| f64::from(j == n - 1)),
                d: Dense::from_fn(p, 1, |_, _| value(n - 1)),
            };
            let x = problem.solve::<f64>(Solver::Ours).x;
            assert!((0..n).all(|j| x[(j, 0)].re == value(j)), "{m}×{n}, {tiny:e}");
        }
    }
}

#[test]
fn a_heavy_last_point_costs_a_cubic_nothing() {
    let weight = |i: usize| if i == 199 { 1e10 } else { 1.0 };
    let problem = Problem {
        a: Dense::from_fn(200, 4, |i, j| weight(i) * (i as f64 / 199.0).powi(j as i32)),
        c: Dense::from_fn(200, 1, |i, _| weight(i) * (3.0 * i as f64 / 199.0).sin()),
        b: Dense::from_fn(1, 4, |_, j| f64::from(j == 3)),
        d: Dense::column(&[0.0]),
    };
    assert!(problem.solve::<f64>(Solver::Ours).x.error(&solve_lse(&problem)) < 4e-15);
}

#[test]
fn units_of_constraints_and_unknowns_change_no_bit() {
    fn check<T: Number>() {
        seeded(|random| {
            for _ in 0..150 {
                let (m, n, p) = sizes(random);
                let design =
                    random.pick(&[Design::Random, Design::Sparse, Design::Groups, Design::Repeats]);
                let mut plain = problem::<T>(random, design, (m, n, p), &vec![1.0; m]);
                // Short numbers, which no unit rounds.
                (plain.a, plain.b, plain.d) =
                    (plain.a.coarse(), plain.b.coarse(), plain.d.coarse());
                let reach = (T::MAX_EXPONENT - 25) / random.pick(&[1, 1, 2, 4, 10]);
                let units: Vec<f64> = (0..n)
                    .map(|_| 2f64.powi(random.below(2 * reach as usize) as i32 - reach))
                    .collect();
                let by_row = |part: &Dense| {
                    Dense::from_fn(part.rows, part.columns, |i, j| part[(i, j)] * units[i])
                };
                let scaled = match p {
                    0 => Problem { a: by_row(&plain.a.adjoint()).adjoint(), ..plain.clone() },
                    _ => Problem { b: by_row(&plain.b), d: by_row(&plain.d), ..plain.clone() },
                };
                for solver in [Solver::Ours, Solver::Starved] {
                    let (expected, got) = (plain.solve::<T>(solver), scaled.solve::<T>(solver));
                    let x = if p == 0 { by_row(&got.x) } else { got.x };
                    assert_eq!(got.info, expected.info);
                    assert!(
                        got.info != 0 || x == expected.x,
                        "{} {design:?} {solver:?} {:?}: {:e}",
                        T::LETTER,
                        (m, n, p),
                        x.error(&expected.x)
                    );
                }
            }
        });
    }
    for_each_type!(check);
}

#[test]
fn constraints_may_be_hundreds_of_decades_apart() {
    fn check<T: Number>(a: f64, b: f64) {
        let problem = Problem {
            a: Dense::from_fn(3, 3, |i, j| f64::from(i == j)),
            b: Dense::from_fn(2, 3, |i, j| if i == 0 { b * (j + 1) as f64 } else { a }),
            c: Dense::column(&[0.0; 3]),
            d: Dense::column(&[14.0 * b, 6.0 * a]),
        };
        let answer = problem.solve::<T>(Solver::Expert);
        assert!(
            answer.info == 0
                && answer.x.error(&Dense::column(&[1.0, 2.0, 3.0])) < 16.0 * T::EPSILON
        );
    }
    check::<f64>(1e-29, 1e-300);
    check::<f32>(1e-8, 1e-36);
}

#[test]
fn an_absent_unknown_always_gets_info_2() {
    fn check<T: Number>() {
        seeded(|random| {
            for _ in 0..100 {
                let (m, n, p) = sizes(random);
                let (mut problem, absent) =
                    (Problem::random::<T>(random, (m, n, p)), random.below(n));
                problem.a.data[absent * m..][..m].fill(C::default());
                problem.b.data[absent * p..][..p].fill(C::default());
                for solver in [Solver::Ours, Solver::Starved, Solver::Expert] {
                    assert_eq!(problem.solve::<T>(solver).info, 2, "{:?} {absent}", (m, n, p));
                }
            }
        });
    }
    for_each_type!(check);
}

/// With a zero last column, Z is that of the others, so the tail is their residual less one row.
#[test]
fn a_singular_problem_leaves_the_tail_of_the_transformed_c() {
    fn check<T: Number>() {
        seeded(|random| {
            for _ in 0..60 {
                let (m, n, p) = sizes(random);
                let mut problem = Problem::random::<T>(random, (m, n, p));
                let info = if p > 0 {
                    (0..n).for_each(|j| problem.b[(0, j)] = C::default());
                    1
                } else {
                    problem.a.data[(n - 1) * m..].fill(C::default());
                    problem.c = problem.a.times(&Dense::random(random, n, 1, T::COMPLEX));
                    2
                };
                let problem = problem.rounded::<T>();
                let peer = problem.solve::<T>(Solver::OpenBlas);
                for solver in [Solver::Ours, Solver::Starved] {
                    let ours = problem.solve::<T>(solver);
                    let gap = (ours.residual.norm() - peer.residual.norm()).abs();
                    assert_eq!((ours.info, peer.info), (info, info));
                    assert!(
                        gap <= 100.0 * T::EPSILON * problem.c.norm(),
                        "{:?}: {gap:e}",
                        (m, n, p)
                    );
                }
            }
        });
    }
    for_each_type!(check);
}
