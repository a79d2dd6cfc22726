//! The estimates of CONLSQ_xGGLSEX.

use crate::support::dense::Dense;
use crate::support::extended::solve_lse;
use crate::support::lse::{Number, PATHS, Problem, Solver};
use crate::support::{Random, for_each_type};

#[test]
fn the_solve_is_that_of_the_plain_routine() {
    fn check<T: Number>() {
        for shape in PATHS.into_iter().chain([(0, 0, 0), (0, 3, 3), (4, 4, 0), (7, 1, 1)]) {
            let problem = Problem::random::<T>(&mut Random(7), shape);
            let (mut expert, plain) =
                (problem.solve::<T>(Solver::Expert), problem.solve::<T>(Solver::Ours));
            let [constraints, objective, bound] = std::mem::take(&mut expert.estimates);
            assert_eq!(expert, plain);
            assert!(
                (1e-3..=1.0).contains(&constraints) && (1e-3..=1.0).contains(&objective),
                "{shape:?}"
            );
            assert!(bound < 4e5 * T::EPSILON, "{bound:e} for {shape:?}");
        }
    }
    for_each_type!(check);
}

#[test]
fn the_bound_covers_the_error_without_swamping_it() {
    fn check<T: Number>() {
        let (mut random, mut ratios) = (Random(8), Vec::new());
        let digits = if T::EPSILON < 1e-10 { 14 } else { 6 };
        for trial in 0..900 {
            let (m, n, p) = [(12, 6, 2), (9, 8, 5), (20, 5, 0), (3, 2, 1), (4, 7, 4)][trial % 5];
            let condition = 10f64.powi(random.below(digits + 1) as i32);
            let [in_a, in_b] =
                [[condition, 1.0], [1.0, condition], [condition.sqrt(); 2]][random.below(3)];
            let a = Dense::conditioned(&mut random, m, n, in_a, T::COMPLEX);
            let b = Dense::conditioned(&mut random, p, n, in_b, T::COMPLEX);
            let (x, noise) =
                (Dense::random(&mut random, n, 1, T::COMPLEX), [0.0, 1e-6, 1.0][random.below(3)]);
            let c =
                a.times(&x).minus(&Dense::random(&mut random, m, 1, T::COMPLEX).map(|z| z * noise));
            let problem = Problem { c, d: b.times(&x), a, b }.rounded::<T>();
            let answer = problem.solve::<T>(Solver::Expert);
            assert_eq!(answer.info, if answer.estimates[2] < 1.0 { 0 } else { 3 });
            ratios.push(answer.estimates[2] / answer.x.error(&solve_lse(&problem)));
        }
        ratios.sort_by(f64::total_cmp);
        let (covered, median) =
            (ratios.iter().filter(|&&ratio| ratio >= 1.0).count(), ratios[ratios.len() / 2]);
        println!(
            "{}: covers {covered} of {}, median overestimate {median:.0}",
            T::LETTER,
            ratios.len()
        );
        assert!(covered * 100 >= ratios.len() * 99 && median < 1000.0);
    }
    for_each_type!(check);
}

#[test]
fn the_condition_estimates_are_near_the_truth() {
    let mut random = Random(9);
    for condition in [1.0, 1e3, 1e9] {
        let mut problem = Problem::random::<f64>(&mut random, (40, 20, 0));
        problem.a = Dense::conditioned(&mut random, 40, 20, condition, false);
        let objective = problem.solve::<f64>(Solver::Expert).estimates[1];
        let mut problem = Problem::random::<f64>(&mut random, (40, 20, 12));
        problem.b = Dense::conditioned(&mut random, 12, 20, condition, false);
        let constraints = problem.solve::<f64>(Solver::Expert).estimates[0];
        assert!(
            (0.9..3.0).contains(&(objective * condition))
                && (0.2..10.0).contains(&(constraints * condition))
        );
    }
}

#[test]
fn contradictory_constraints_never_pass() {
    fn check<T: Number>() {
        let mut random = Random(10);
        for _ in 0..3000 {
            let mut problem = Problem::random::<T>(&mut random, (10, 6, 3));
            (0..6).for_each(|j| problem.b[(2, j)] = problem.b[(0, j)]);
            assert!(matches!(problem.solve::<T>(Solver::Expert).info, 1 | 3));
        }
    }
    for_each_type!(check);
}

#[test]
fn the_scale_of_the_data_does_not_matter() {
    let problem = Problem::random::<f64>(&mut Random(11), (15, 8, 3));
    let bound = |problem: &Problem| problem.solve::<f64>(Solver::Expert).estimates[2];
    let rows = [1e-200, 1e-9, 3e12, 1e250].map(|factor| {
        let mut scaled = problem.clone();
        (0..8).for_each(|j| scaled.b[(1, j)] *= factor);
        scaled.d[(1, 0)] *= factor;
        scaled
    });
    for scaled in rows.into_iter().chain(
        [[1000, -900, 1000, -900], [-500, 0, 400, 900]].map(|exponents| problem.shifted(exponents)),
    ) {
        assert!((bound(&scaled) / bound(&problem) - 1.0).abs() < 0.5);
    }
}

#[test]
fn a_nan_is_never_trusted_and_a_zero_solution_is() {
    let mut problem = Problem::random::<f64>(&mut Random(12), (9, 4, 1));
    (problem.c, problem.d) = (problem.c.map(|z| z * 0.0), problem.d.map(|z| z * 0.0));
    assert_eq!(problem.solve::<f64>(Solver::Expert).info, 0);
    problem.c[(3, 0)].re = f64::NAN;
    assert_eq!(problem.solve::<f64>(Solver::Expert).info, 3);
}
