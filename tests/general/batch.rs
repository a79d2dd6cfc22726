//! Batches, beside single solves and exact arithmetic.

use crate::common::rationed;
use crate::problem::{Kind, Problem, Route, narrow, scaled, units};
use crate::support::dense::{Dense, assert_close};
use crate::support::{Random, for_each_type, seeded};
use conlsq::{Argument, Batch, BatchResults, BatchSummary, MatricesRef, MatrixRef, SolveError};

/// What a batch gives for one problem.
#[derive(Clone, Debug, PartialEq)]
struct Outcome {
    x: Dense,
    norms: Dense,
    rank: i64,
    is_consistent: bool,
}

/// How the matrices lie in memory.
#[derive(Clone, Copy)]
enum Storage {
    ByColumns,
    ByRows,
    /// With NaN between the columns and between the matrices.
    Padded,
}

fn solve<T: Kind>(problems: &[Problem], storage: Storage) -> (Vec<Outcome>, BatchSummary) {
    let (count, first) = (problems.len(), &problems[0]);
    let parts =
        |problem: &Problem| [&problem.a, &problem.c, &problem.b, &problem.d].map(Dense::clone);
    let stored = [0, 1, 2, 3].map(|part| -> Vec<T> {
        let store = |own: &Dense| match storage {
            Storage::ByColumns => own.clone(),
            Storage::ByRows => Dense::from_fn(own.columns, own.rows, |j, i| own[(i, j)]),
            Storage::Padded => Dense::from_fn(own.rows + 2, own.columns + 1, |i, j| {
                if i < own.rows && j < own.columns { own[(i, j)] } else { f64::NAN.into() }
            }),
        };
        problems.iter().flat_map(|problem| narrow::<T>(&store(&parts(problem)[part]))).collect()
    });
    let [a, c, b, d] = [0, 1, 2, 3].map(|part| {
        let (Dense { rows, columns, .. }, data) = (parts(first)[part].clone(), &stored[part]);
        match storage {
            Storage::ByColumns => MatricesRef::new(data, count, rows, columns),
            Storage::ByRows => MatricesRef::row_major(data, count, rows, columns),
            Storage::Padded => MatricesRef::with_strides(
                data,
                count,
                [rows, columns],
                [rows + 2, data.len() / count],
            ),
        }
        .unwrap()
    });
    let ([m, n, k], mut batch) =
        ([first.a.rows, first.a.columns, first.c.columns], Batch::new(a, c).subject_to(b, d));
    let weights: Vec<_> =
        problems.iter().flat_map(|own| (0..m).map(|i| T::real(own.weight(i)))).collect();
    batch = if first.weights.is_some() { batch.weights(&weights) } else { batch };
    batch = first.rcond.map_or(batch, |rcond| batch.rcond(rcond));

    let (mut x, mut norms) =
        (vec![T::narrow(7.0.into()); count * n * k], vec![T::real(7.0); count * k]);
    let (mut ranks, mut consistent) = (vec![77; count], vec![false; count]);
    let results = BatchResults::new(&mut x)
        .residual_norms(&mut norms)
        .ranks(&mut ranks)
        .consistent(&mut consistent);
    let summary = batch.solve(results).unwrap();
    let outcome = |index: usize| Outcome {
        x: Dense::from_fn(n, k, |j, side| x[(index * k + side) * n + j].widen()),
        norms: Dense::from_fn(k, 1, |side, _| -> f64 { norms[index * k + side].into() }),
        rank: ranks[index],
        is_consistent: consistent[index],
    };
    ((0..count).map(outcome).collect(), summary)
}

fn rounded<T: Kind>(problem: Problem) -> Problem {
    let [a, c, b, d] = [&problem.a, &problem.c, &problem.b, &problem.d]
        .map(|part| part.map(|z| T::narrow(z).widen()));
    let weights =
        problem.weights.map(|all| all.iter().map(|&weight| T::real(weight).into()).collect());
    Problem { a, c, b, d, weights, ..problem }
}

#[test]
fn any_shape_and_storage_gives_the_answers_of_single_solves() {
    fn check<T: Kind>() {
        let random = &mut Random(40);
        for case in 0..400 {
            let sizes = [
                random.pick(&[0, 1, 2, 3, 4, 5, 7, 9, 17, 33]),
                random.below(10),
                random.below(4),
                random.pick(&[0, 1, 1, 1, 3]),
            ];
            let weighted = |random: &mut Random| Problem {
                weights: (case % 2 == 0)
                    .then(|| (0..sizes[0]).map(|_| random.pick(&[0.0, 0.5, 1.0, 3.0])).collect()),
                ..Problem::random::<T>(random, sizes)
            };
            let problems: Vec<_> =
                (0..random.pick(&[1, 3, 8, 19])).map(|_| weighted(random)).collect();
            let (outcomes, _) = solve::<T>(&problems, Storage::ByColumns);
            for (problem, own) in problems.iter().zip(&outcomes) {
                let (alone, what) =
                    (problem.solve::<T>(Route::ByColumns), format!("{} {sizes:?}", T::LETTER));
                assert_eq!(
                    (own.rank, own.is_consistent),
                    (alone.verdict.rank as i64, alone.verdict.is_consistent),
                    "{what}"
                );
                assert_close(
                    &own.x,
                    &alone.x,
                    0.1 * T::EPSILON.sqrt().max(1e4 * T::EPSILON),
                    &what,
                );
                let gap = own.norms.minus(&alone.residual_norms).norm();
                assert!(gap <= 1e3 * T::EPSILON * (1.0 + alone.x.norm()), "{what}: {gap:e}");
            }
            for storage in [Storage::ByRows, Storage::Padded] {
                for (own, other) in solve::<T>(&problems, storage).0.iter().zip(&outcomes) {
                    assert_close(&own.x, &other.x, 1e3 * T::EPSILON, "another storage");
                }
            }
        }
    }
    for_each_type!(check);
}

/// A problem of one of the kinds that random matrices never are, and the units of its unknowns.
fn structured<T: Kind>(
    random: &mut Random,
    sizes @ [m, n, p, _]: [usize; 4],
    kind: usize,
) -> (Problem, Vec<f64>) {
    let (mut problem, digits) = (Problem::random::<T>(random, sizes), -T::EPSILON.log10());
    let (mut unknowns, mut weights) = (vec![1.0; n], vec![1.0; m]);
    match kind {
        0 => (0..2)
            .for_each(|_| weights[random.below(m)] = 10_f64.powf(digits * random.uniform().abs())),
        1 => weights = units(random, m, digits / 3.0),
        2 => unknowns = units(random, n, digits),
        3 => problem.a = Dense::from_fn(m, n, |i, j| (problem.a[(i, 0)].re + 2.0).powi(j as i32)),
        4 => problem.a = problem.a.map(|z| z * 10_f64.powf(-digits / 3.0) + 1.0),
        5 => problem.b = Dense::from_fn(p, n, |i, j| f64::from(i == 0 || i == j)),
        6 => problem.d = scaled(&problem.d, |_| T::EPSILON, |_| 1.0),
        7 => {
            weights[..n - p].fill(10_f64.powf(digits * (0.7 + 0.6 * random.uniform())));
            problem.c = problem.c.map(|z| z + 300.0);
        }
        // A close neighbour has a heavy row with tiny high powers, of which the constraints fix some.
        8 if p > 0 => {
            let place =
                |i: usize| if i == 0 { 10_f64.powf(-digits / 4.0) } else { i as f64 / m as f64 };
            problem.a = Dense::from_fn(m, n, |i, j| place(i).powi(j as i32));
            problem.b = Dense::from_fn(p, n, |i, j| f64::from(j == 2 * i + 1));
            (problem.d, weights[0]) =
                (Dense::zeros(p, problem.d.columns), 10_f64.powf(0.6 * digits));
        }
        _ => {}
    }
    let problem = Problem { weights: Some(weights), ..problem }
        .in_units(&unknowns, &units(random, p, digits / 2.0));
    (rounded::<T>(problem), unknowns)
}

/// The same problem, with its rows and its constraints in reverse order.
fn reversed(problem: &Problem) -> Problem {
    let [a, c, b, d] = [&problem.a, &problem.c, &problem.b, &problem.d]
        .map(|own| Dense::from_fn(own.rows, own.columns, |i, j| own[(own.rows - 1 - i, j)]));
    let weights = problem.weights.as_ref().map(|all| all.iter().rev().copied().collect());
    Problem { a, c, b, d, weights, rcond: problem.rcond }
}

/// Single errors scatter, so they are compared by their geometric mean and their largest. The largest comes from
/// the worst problem, on which one solver may be lucky, so each problem is solved in two orders.
#[test]
fn structured_problems_are_as_accurate_as_alone() {
    fn check<T: Kind>() {
        let random = &mut Random(41);
        for (sizes, kind) in [[4, 3, 0, 1], [6, 4, 2, 1], [14, 6, 3, 1]]
            .into_iter()
            .flat_map(|sizes| (0..10).map(move |kind| (sizes, kind)))
        {
            let (problems, unknowns): (Vec<_>, Vec<_>) = (0..40)
                .map(|_| structured::<T>(random, sizes, kind))
                .flat_map(|(own, units)| [(reversed(&own), units.clone()), (own, units)])
                .unzip();
            // The first of each is for x, and the second for the residual's norm.
            let (mut logarithms, mut largest) = ([0.0; 2], [[0.0; 2]; 2]);
            for ((problem, unknowns), own) in
                problems.iter().zip(unknowns).zip(solve::<T>(&problems, Storage::ByRows).0)
            {
                let (alone, exact) = (problem.solve::<T>(Route::ByRows), problem.exact_answer());
                assert_eq!(own.rank, alone.verdict.rank as i64);
                let plain = |x: &Dense| scaled(x, |j| unknowns[j], |_| 1.0);
                let errors = [
                    [&own.x, &alone.x].map(|x| plain(x).error(&plain(&exact.x))),
                    [&own.norms, &alone.residual_norms]
                        .map(|norms| norms.error(&exact.residual_norms)),
                ];
                for (part, errors) in
                    errors.map(|both| both.map(|own| own.max(T::EPSILON))).into_iter().enumerate()
                {
                    logarithms[part] += (errors[0] / errors[1]).ln() / problems.len() as f64;
                    largest[part] = [0, 1].map(|which| errors[which].max(largest[part][which]));
                }
            }
            let means = logarithms.map(f64::exp);
            let what =
                format!("{} {sizes:?}, kind {kind}: {means:.2?} times, and {largest:?}", T::LETTER);
            assert!(means.iter().all(|&mean| mean < 1.5), "{what}");
            assert!(largest.iter().all(|[ours, alone]| *ours < 8.0 * alone), "{what}");
        }
    }
    check::<f32>();
    check::<f64>();
}

/// Small integers make many exact dependences, and powers of two take them to both ends of the range.
#[test]
fn degenerate_and_extreme_problems_get_the_verdicts_of_single_solves() {
    fn check<T: Kind>(random: &mut Random) {
        let (mut deficient, mut inconsistent) = (0, 0);
        for _ in 0..150 {
            let (sizes, rcond) = (
                [2 + random.below(5), 2 + random.below(3), random.below(3), 1],
                random.pick(&[None, None, Some(0.1)]),
            );
            let mut problem = || {
                let plain = Problem::random::<T>(random, sizes);
                let [a, c, b, d] = [plain.a, plain.c, plain.b, plain.d].map(|part| {
                    let exponent = (random.pick(&[0, 0, 0, -3, -1, 1, 3]) * T::MAX_EXPONENT) / 14;
                    part.map(|z| (1.2 * z.re).round().into()).shifted(exponent)
                });
                Problem { a, c, b, d, weights: None, rcond }
            };
            let problems: Vec<_> = (0..20).map(|_| problem()).collect();
            let (outcomes, summary) = solve::<T>(&problems, Storage::ByColumns);
            for (problem, own) in problems.iter().zip(&outcomes) {
                let alone = problem.solve::<T>(Route::ByColumns);
                assert_eq!(
                    (own.rank, own.is_consistent),
                    (alone.verdict.rank as i64, alone.verdict.is_consistent)
                );
                let terms =
                    problem.c.norm() / problem.a.norm().max(f64::MIN_POSITIVE) + alone.x.norm();
                assert!(
                    own.x.minus(&alone.x).norm() <= 100.0 * T::EPSILON * terms,
                    "{own:?} {:?}",
                    alone.x
                );
            }
            assert_eq!(
                summary.deficient,
                outcomes.iter().filter(|own| own.rank < sizes[1] as i64).count()
            );
            assert_eq!(
                summary.inconsistent,
                outcomes.iter().filter(|own| !own.is_consistent).count()
            );
            (deficient, inconsistent) =
                (deficient + summary.deficient, inconsistent + summary.inconsistent);
        }
        assert!(deficient > 100 && inconsistent > 20, "{deficient} {inconsistent}");
    }
    seeded(check::<f32>);
    seeded(check::<f64>);
}

#[test]
fn a_problem_has_the_same_bits_beside_any_neighbours() {
    fn check<T: Kind>() {
        let random = &mut Random(42);
        for sizes @ [m, n, p, _] in [[5, 3, 0, 1], [6, 4, 2, 2], [9, 5, 3, 1]] {
            let mut problems: Vec<_> =
                (0..70).map(|index| structured::<T>(random, sizes, index % 10).0).collect();
            for (index, problem) in problems.iter_mut().enumerate().step_by(3) {
                let (i, j, poison) =
                    (random.below(m), random.below(n), random.pick(&[f64::NAN, f64::INFINITY]));
                match index / 3 % 6 {
                    0 => problem.a[(i, j)] = poison.into(),
                    1 => problem.c[(i, 0)] = poison.into(),
                    2 if p > 0 => problem.b[(i % p, j)] = poison.into(),
                    3 if p > 0 => problem.d[(i % p, 0)] = poison.into(),
                    4 => problem.a = Dense::zeros(m, n),
                    _ => problem.weights.as_mut().unwrap()[i] = poison,
                }
            }
            let (outcomes, summary) = solve::<T>(&problems, Storage::ByColumns);
            for (index, (problem, own)) in problems.iter().zip(&outcomes).enumerate() {
                if index % 3 == 0 && index / 3 % 6 != 4 {
                    assert!(own.x.data.iter().chain(&own.norms.data).all(|z| z.re.is_nan()));
                    assert_eq!((own.rank, own.is_consistent), (-1, false));
                } else {
                    assert_eq!(
                        own,
                        &solve::<T>(std::slice::from_ref(problem), Storage::ByColumns).0[0]
                    );
                }
            }
            assert_eq!(summary.not_finite, 20);
        }
    }
    for_each_type!(check);
}

#[test]
fn bad_arguments_change_no_result() {
    let (ones, mut x) = ([1.0; 12], [7.0; 4]);
    let all = |count, rows, columns| MatricesRef::new(&ones, count, rows, columns).unwrap();
    let batch = Batch::new(all(2, 3, 2), all(2, 3, 1));
    for (wrong, error) in [
        (Batch::new(all(2, 3, 2), all(1, 3, 1)), SolveError::Shape(Argument::C)),
        (Batch::new(all(2, 3, 2), all(2, 2, 1)), SolveError::Shape(Argument::C)),
        (Batch::new(all(2, 3, 1), all(2, 3, 1)), SolveError::Shape(Argument::Results)),
        (batch.weights(&ones[..4]), SolveError::Shape(Argument::Weights)),
        (batch.weights(&[1.0, 1.0, 1.0, 1.0, 1.0, -1.0]), SolveError::Negative(Argument::Weights)),
        (batch.subject_to(all(1, 1, 2), all(2, 1, 1)), SolveError::Shape(Argument::B)),
        (batch.subject_to(all(2, 1, 2), all(2, 1, 2)), SolveError::Shape(Argument::D)),
        (batch.rcond(f64::NAN), SolveError::NotFinite(Argument::Rcond)),
    ] {
        assert_eq!(wrong.solve(BatchResults::new(&mut x)), Err(error));
    }
    assert_eq!(
        batch.solve(BatchResults::new(&mut x).ranks(&mut [0; 3])),
        Err(SolveError::Shape(Argument::Results))
    );
    assert_eq!(x, [7.0; 4]);
    assert!(
        MatricesRef::new(&ones, 3, 3, 2).is_err()
            && MatricesRef::new(&ones, usize::MAX, 2, 2).is_err()
    );
    let none = MatricesRef::repeated(MatrixRef::column(&ones), 0);
    assert_eq!(
        Batch::new(none, none).solve(BatchResults::new(&mut [])),
        Ok(BatchSummary::default())
    );
}

/// The general solver shows itself by allocating.
#[test]
fn everyday_zeros_and_tails_stay_in_the_lanes() {
    let allocations = |problem: &Problem| {
        let (parts, mut x) = ([&problem.a, &problem.c, &problem.b, &problem.d], [0.0; 3]);
        let stored = parts.map(narrow::<f32>);
        let [a, c, b, d] = [0, 1, 2, 3].map(|part| {
            MatricesRef::new(&stored[part], 1, parts[part].rows, parts[part].columns).unwrap()
        });
        let solve = || Batch::new(a, c).subject_to(b, d).solve(BatchResults::new(&mut x)).map(drop);
        rationed::starve(SolveError::OutOfMemory, solve)
    };
    let random = &mut Random(43);
    for _ in 0..20 {
        let plain = Problem::random::<f32>(random, [12, 3, 2, 1]);
        let flat = |own: &Dense| scaled(own, |_| 1.0, |j| f64::from(j < 2));
        let b = Dense::from_fn(
            2,
            3,
            |i, j| if i == 0 { plain.b[(0, j)].re } else { f64::from(j == 2) },
        );
        let wall =
            Problem { b, d: scaled(&plain.d, |i| f64::from(i == 0), |_| 1.0), ..plain.clone() };
        let planar = Problem { a: flat(&wall.a), ..wall.clone() };
        let tail =
            Problem { c: scaled(&plain.c, |i| 1e-3_f64.powi(i as i32), |_| 1.0), ..plain.clone() };
        let singular = Problem { a: flat(&plain.a), b: flat(&plain.b), ..plain.clone() };
        let exact = Problem {
            a: scaled(&plain.a, |i| f64::from(i == 0), |_| 1.0),
            c: scaled(&plain.c, |i| f64::from(i == 0), |_| 1.0),
            ..plain.clone()
        };
        let least = allocations(&plain);
        assert_eq!([&wall, &planar, &tail, &exact].map(allocations), [least; 4]);
        assert!(allocations(&singular) > least);
    }
}

#[test]
fn any_allocation_may_fail() {
    let (ones, mut x) = ([1.0; 12], [0.0; 4]);
    let [a, c] = [2, 1].map(|columns| MatricesRef::new(&ones, 2, 3, columns).unwrap());
    let solve = || {
        Batch::new(a, c)
            .solve(BatchResults::new(&mut x))
            .map(|summary| assert_eq!(summary.deficient, 2))
    };
    assert!(rationed::starve(SolveError::OutOfMemory, solve) > 3);
}
