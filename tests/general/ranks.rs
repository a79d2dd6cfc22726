//! Every combination of deficient A and B, in any shape and any units.

use crate::oracles::{by_svd, exactly};
use crate::problem::{Kind, Problem, Route, Verdict, scaled, units};
use crate::support::dense::{Dense, assert_close};
use crate::support::{Random, for_each_type};
use num_complex::Complex64 as C;

/// Small integers, of which a share is zero.
fn integers(
    random: &mut Random,
    [rows, columns]: [usize; 2],
    is_sparse: bool,
    is_complex: bool,
) -> Dense {
    Dense::from_fn(rows, columns, |_, _| {
        let [re, im] = [(); 2].map(|()| random.below(7) as f64 - 3.0);
        C::new(re, im * f64::from(is_complex)) * f64::from(!is_sparse || random.below(5) < 2)
    })
}

/// One bit each for a deficient A, a deficient B, an inconsistent d, weights and zeros.
fn integer_problem<T: Kind>(random: &mut Random, [m, n, p]: [usize; 3], kind: usize) -> Problem {
    let (has, k) = (|bit: usize| kind >> bit & 1 == 1, random.pick(&[1, 1, 2, 5]));
    let ranks = [random.below(n), random.below(n)];
    let weights = has(3).then(|| (0..m).map(|_| random.below(3) as f64).collect());
    let mut draw = |rows, columns| integers(random, [rows, columns], has(4), T::COMPLEX);
    let [a, b] = [(m, 0), (p, 1)].map(|(rows, bit)| match has(bit) {
        true => draw(rows, ranks[bit]).times(&draw(ranks[bit], n)),
        false => draw(rows, n),
    });
    let d = if has(2) { draw(p, k) } else { b.times(&draw(n, k)) };
    Problem { c: draw(m, k), a, b, d, weights, rcond: None }
}

#[test]
fn small_problems_agree_with_extended_precision() {
    fn check<T: Kind>() {
        let random = &mut Random(1);
        // Tall, M < N − P, P > N, no data, no constraints, and P = N.
        let shapes = [[17, 4, 2], [2, 6, 2], [5, 3, 6], [0, 4, 3], [6, 4, 0], [3, 3, 3]];
        for (shape, kind) in
            shapes.into_iter().flat_map(|shape| (0..32).map(move |kind| (shape, kind)))
        {
            let plain = integer_problem::<T>(random, shape, kind);
            let decades = random.pick(&[0.0, 12.0, 12.0]);
            let (unknowns, rows) =
                (units(random, shape[1], decades), units(random, shape[2], decades));
            let (problem, exact) =
                (plain.in_units(&unknowns, &rows), exactly(&plain, &unknowns, &rows));
            // Each error is measured in the units of the integers, beside what its terms could be.
            let x = |x: &Dense| scaled(x, |j| unknowns[j], |_| 1.0);
            let lambda = |lambda: &Dense| scaled(lambda, |i| rows[i], |_| 1.0);
            let covariance = |square: &Dense| scaled(square, |i| unknowns[i], |j| unknowns[j]);
            let (size, spread) =
                (1.0 + x(&exact.x).norm(), 1.0 + covariance(&exact.covariance).norm());
            let terms = 1.0 + plain.c.norm() + plain.a.norm() * size;
            for route in [Route::ByColumns, Route::ByRows, Route::Pieces(3)] {
                let (answer, what) = (
                    problem.solve::<T>(route),
                    format!("{} {shape:?} {kind} {route:?}", T::LETTER),
                );
                assert_eq!(answer.verdict, exact.verdict, "{what}");
                let errors = [
                    x(&answer.x.minus(&exact.x)).norm() / size,
                    answer.residual_norms.minus(&exact.residual_norms).norm() / terms,
                    lambda(&answer.multipliers.minus(&exact.multipliers)).norm()
                        / terms
                        / (1.0 + plain.a.norm()),
                    covariance(&answer.covariance.minus(&exact.covariance)).norm() / spread,
                ];
                assert!(
                    errors.iter().all(|&error| error < 1000.0 * T::EPSILON),
                    "{what}: {errors:?}"
                );
                assert!(
                    exact
                        .verdict
                        .redundant
                        .iter()
                        .all(|&i| answer.multipliers[(i, 0)] == C::default())
                );
            }
        }
    }
    for_each_type!(check);
}

/// Dense data have no zeros in x, so here its error is small in the caller's units too.
#[test]
fn the_least_norm_is_in_the_callers_units() {
    fn check<T: Kind>() {
        let mut random = Random(3);
        for _ in 0..20 {
            let mut plain = Problem::random::<T>(&mut random, [9, 6, 1, 1]);
            // Two pairs of unknowns that only count as sums.
            for part in [&mut plain.a, &mut plain.b] {
                *part = Dense::from_fn(part.rows, 6, |i, j| part[(i, j % 4)]);
            }
            let (unknowns, rows) = (units(&mut random, 6, 12.0), units(&mut random, 1, 12.0));
            let answer = plain.in_units(&unknowns, &rows).solve::<T>(Route::ByColumns);
            assert_close(&answer.x, &exactly(&plain, &unknowns, &rows).x, 1000.0 * T::EPSILON, "x");
        }
    }
    for_each_type!(check);
}

#[test]
fn large_problems_agree_with_the_svd() {
    fn check<T: Kind>() {
        let mut random = Random(4);
        // M, N, P and K, and the ranks of A and B.
        let cases = [
            ([3000, 40, 6, 1], [40, 6]),
            ([3000, 7, 9, 3], [4, 2]),
            ([9000, 12, 3, 21], [8, 3]),
            ([700, 90, 130, 2], [45, 20]),
            ([30, 130, 20, 9], [30, 11]),
            ([150, 70, 0, 1], [69, 0]),
            ([60, 24, 150, 1], [24, 19]),
            ([60, 24, 150, 2], [3, 17]),
            ([60, 20, 90, 3], [20, 12]),
        ];
        for ([m, n, p, k], [rank_a, rank_b]) in cases {
            let mut draw = |rows, columns| Dense::random(&mut random, rows, columns, T::COMPLEX);
            let (a, b) =
                (draw(m, rank_a).times(&draw(rank_a, n)), draw(p, rank_b).times(&draw(rank_b, n)));
            let (c, d) = (draw(m, k), if k == 2 { draw(p, k) } else { b.times(&draw(n, k)) });
            let weights = (k % 3 == 0).then(|| {
                (0..m)
                    .map(|i| if m > n && i % 5 == 0 { 0.0 } else { 1.0 + (i % 3) as f64 })
                    .collect()
            });
            let problem = Problem { a, b, c, d, weights, rcond: None };
            let ([x, covariance], [a, c]) = (by_svd(&problem, 1e-10), problem.weighted());
            let (residual, redundant) = (c.minus(&a.times(&x)), (rank_b..p).collect());
            let verdict = Verdict {
                rank: n.min(rank_a + rank_b),
                constraint_rank: rank_b,
                redundant,
                is_consistent: k != 2,
            };
            let (tolerance, what) = (2000.0 * T::EPSILON, format!("{} {m}/{n}/{p}", T::LETTER));
            for route in Route::ALL {
                let answer = problem.solve::<T>(route);
                assert_eq!(answer.verdict, verdict, "{what}");
                assert_close(&answer.x, &x, tolerance, &what);
                assert_close(&answer.covariance, &covariance, tolerance, &what);
                assert!(
                    (answer.residual_norms.norm() - residual.norm()).abs() < tolerance * c.norm(),
                    "{what}"
                );
                let misfit = problem
                    .b
                    .adjoint()
                    .times(&answer.multipliers)
                    .minus(&a.adjoint().times(&residual));
                assert!(misfit.norm() < tolerance * a.norm() * c.norm(), "{what}");
            }
            let other =
                problem.in_units(&units(&mut random, n, 12.0), &units(&mut random, p, 12.0));
            assert_eq!(other.solve::<T>(Route::ByColumns).verdict, verdict, "{what}");
        }
    }
    for_each_type!(check);
}

/// The singular values have no gap here, so a unit that was only right to a factor of two would show.
#[test]
fn a_threshold_gives_the_same_rank_in_any_units() {
    let mut random = Random(5);
    let mut problem = Problem::random::<f64>(&mut random, [40, 12, 6, 1]);
    (problem.a, problem.b) = (
        Dense::conditioned(&mut random, 40, 12, 1e12, false),
        Dense::conditioned(&mut random, 6, 12, 1e9, false),
    );
    let other = problem.in_units(&units(&mut random, 12, 12.0), &units(&mut random, 6, 12.0));
    let mut ranks = Vec::new();
    for step in 1..90 {
        let rcond = Some(0.7_f64.powi(step));
        let [own, theirs] = [&problem, &other].map(|problem| {
            Problem { rcond, ..problem.clone() }.solve::<f64>(Route::ByColumns).verdict
        });
        assert_eq!((own.rank, &own.redundant), (theirs.rank, &theirs.redundant), "{rcond:?}");
        ranks.push(own.rank);
    }
    assert!(ranks[0] <= 4 && ranks.ends_with(&[12]), "{ranks:?}");
}

#[test]
fn empty_problems_have_answers() {
    for sizes in (0..16).map(|bits| {
        [7, 3, 2, 2].into_iter().enumerate().map(move |(bit, size)| size * (bits >> bit & 1))
    }) {
        let problem =
            Problem::random::<f64>(&mut Random(6), sizes.collect::<Vec<_>>().try_into().unwrap());
        let exact = problem.exact_answer();
        for answer in Route::ALL.map(|route| problem.solve::<f64>(route)) {
            assert_eq!(answer.verdict, exact.verdict);
            assert!(
                answer.x.minus(&exact.x).norm()
                    + answer.residual_norms.minus(&exact.residual_norms).norm()
                    < 1e-13
            );
        }
    }
}

/// A B with many more rows than columns is reduced by a blocked QR before any pivoting.
#[test]
fn a_tall_incidence_matrix_ties_the_nodes_of_each_component() {
    fn check<T: Kind>() {
        let (random, n, p) = (&mut Random(5), 24, 90);
        for (components, decades) in [(1, 0.0), (3, 0.0), (4, 9.0)] {
            // A path through each component, and then edges at random within them.
            let edges: Vec<[usize; 2]> = (0..p)
                .map(|i| {
                    let from = if i + components < n { i } else { random.below(n) };
                    let hops = if i + components < n { 1 } else { 1 + random.below(3) };
                    [from, (from + hops * components) % n]
                })
                .collect();
            let sign =
                |i: usize, j: usize| f64::from(edges[i][0] == j) - f64::from(edges[i][1] == j);
            let b = Dense::from_fn(p, n, |i, j| C::from(sign(i, j)));
            let mut draw = |sizes| integers(random, sizes, false, T::COMPLEX);
            let (d, data) = (b.times(&draw([n, 1])), Problem::new(draw([30, n]), draw([30, 1])));
            let plain = Problem { b, d, ..data };
            let (unknowns, rows) = (units(random, n, decades), units(random, p, decades));
            let answer = plain.in_units(&unknowns, &rows).solve::<T>(Route::ByColumns);
            let exact = exactly(&plain, &unknowns, &rows);
            assert_eq!(answer.verdict, exact.verdict);
            assert_eq!(answer.verdict.constraint_rank, n - components);
            let [x, expected] = [answer.x, exact.x].map(|x| scaled(&x, |j| unknowns[j], |_| 1.0));
            assert!(x.minus(&expected).norm() < 100.0 * T::EPSILON * expected.norm());
        }
    }
    for_each_type!(check);
}
