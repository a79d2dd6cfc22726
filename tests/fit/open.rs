//! Parameters that the data leave open.

use crate::dual::Dual;
use crate::problem::{Problem, errors, noise};
use crate::support::seeded;

/// With either kind of Jacobian, the fit must reach the `least` norm, and exactly these parameters are open.
#[track_caller]
fn assert_open(start: &Problem, least: f64, open: &[usize]) {
    for (mut problem, tolerance) in [(start.clone(), 1e-9), (start.by_differences(), 1e-3)] {
        let fit = problem.fit();
        assert!((fit.residual_norm() / least - 1.0).abs() < 1e-6, "{fit:?} {least}");
        let found: Vec<usize> =
            (0..start.x.len()).filter(|&k| !errors(&fit)[k].is_finite()).collect();
        assert_eq!(found, open);
        problem.assert_statistics(&fit, tolerance);
    }
}

#[test]
fn empty_and_short_data_sets_change_nothing_for_the_others() {
    let mut problem = Problem::waves(&[20, 30, 0, 1, 0]);
    let mut without = Problem::waves(&[20, 30]);
    let expected = without.fit();
    assert_open(&problem, expected.residual_norm(), &[4, 5, 6, 7, 8, 9]);
    let fit = problem.fit();
    assert_eq!((&problem.x[4..6], &problem.x[8..10]), (&[1.0, 0.0][..], &[1.0, 0.0][..]));
    assert!(
        (0..2).all(|j| (fit.shared_errors()[j] / expected.shared_errors()[j] - 1.0).abs() < 1e-8)
    );
}

#[test]
fn any_lengths_have_the_statistics_of_the_svd() {
    seeded(|random| {
        for _ in 0..30 {
            let (own, shared) = (1 + random.below(5), random.below(6));
            let mut rows: Vec<usize> =
                (0..1 + random.below(8)).map(|_| random.below(own + 4)).collect();
            rows.insert(random.below(rows.len()), own + shared + 5);
            let mut problem = Problem::generic(&rows, own, shared);
            let fit = problem.fit();
            problem.assert_statistics(&fit, 1e-8);
        }
    });
}

/// Lines with an offset each and a shared slope, in terms of other parameters.
fn lines(start: [&[f64]; 2], line: impl Fn(usize, &[Dual]) -> [Dual; 2] + 'static) -> Problem {
    Problem::new(&[12, 7, 400, 9], start, move |set, point, x| {
        let ([offset, slope], t) = (line(set, x), 2.0 + noise(set + 5, point));
        offset + slope * t - (1.0 + set as f64 + 3.0 * t + 0.1 * noise(set, point))
    })
}

#[test]
fn parameters_that_only_act_together_are_open() {
    let least = lines([&[1.0], &[1.0]], |_, x| [x[0], x[1]]).fit().residual_norm();
    let all_own: Vec<usize> = (0..8).collect();
    // Two own ones, two shared ones, and a shared one with all the own ones.
    assert_open(&lines([&[1.0, 2.0], &[1.0]], |_, x| [x[0] * x[1], x[2]]), least, &all_own);
    assert_open(&lines([&[1.0], &[1.0, 0.3]], |_, x| [x[0], x[1] + 0.7 * x[2]]), least, &[4, 5]);
    assert_open(&lines([&[1.0], &[0.5, 1.0]], |_, x| [x[0] * x[1], x[2]]), least, &[0, 1, 2, 3, 4]);
    // Ones that are not used at all. The rows that they leave still tell of the slope.
    assert_open(&lines([&[5.0, 1.0], &[1.0, 7.0]], |_, x| [x[1], x[2]]), least, &[0, 2, 4, 6, 9]);
    // One data set that fixes the common factor closes them all.
    let anchored =
        lines([&[1.0], &[0.5, 1.0]], |set, x| [if set == 3 { x[1] } else { x[0] * x[1] }, x[2]]);
    assert_open(&anchored, least, &[3]);
}

#[test]
fn a_step_does_not_wander_along_what_is_open() {
    let sum = lines([&[1.0, 2.0], &[1.0, 0.3]], |_, x| [x[0] + 0.3 * x[1], x[2] + 0.7 * x[3]]);
    for mut problem in [sum.clone(), Problem { rows: vec![12], x: sum.x[6..].to_vec(), ..sum }] {
        let fit = problem.fit_with(|fit| fit.initial_radius(100.0));
        assert!(
            fit.iterations() <= 2 && problem.x.iter().all(|x| x.abs() < 15.0),
            "{fit:?} {:?}",
            problem.x
        );
    }
}

#[test]
fn a_shared_column_inherits_the_noise_of_own_ones_that_nearly_cancel() {
    let mut problem = Problem::new(&[15, 20, 9], [&[0.0; 3], &[0.0; 2]], |set, point, x| {
        let s = noise(set + 3, point);
        let t = s + 1000.0;
        x[0] + x[1] * t + x[2] * (t * t) + x[3] * (s * s) + x[4] * (5.0 * s).sin()
            - noise(set, point)
    });
    let errors = errors(&problem.fit_with(|fit| fit));
    assert!(errors[..10].iter().all(|error| error.is_infinite()) && errors[10] < 1.0, "{errors:?}");
}

#[test]
fn a_heavy_row_leaves_nothing_open() {
    // A penalty ties the first data set's amplitude to its baseline, and a data set of one row ties the shared two.
    let tied = |weight: f64| {
        Problem::waves(&[20, 30, 1]).changed(move |set, point, residual, x| match (set, point) {
            (0, 0) => weight * (x[0] + x[1] - 2.5),
            (2, 0) => weight * (x[2] + x[3] - 3.2),
            _ => residual,
        })
    };
    let mut moderate = tied(1e4);
    let expected = moderate.fit();
    for mut problem in [tied(1e10), tied(1e8).by_differences()] {
        problem.x.clone_from(&moderate.x);
        let fit = problem.fit();
        for (error, expected) in errors(&fit).into_iter().zip(errors(&expected)) {
            assert!(
                error == expected || (error / expected - 1.0).abs() < 1e-3,
                "{error} for {expected}"
            );
        }
    }
}

#[test]
fn without_degrees_of_freedom_no_error_is_finite() {
    for rows in [&[][..], &[0, 0], &[1], &[2, 1], &[3, 3]] {
        let fit = Problem::generic(rows, 2, 2).fit();
        assert!(fit.residual_norm() < 1e-14 && fit.degrees_of_freedom() == Some(0));
        assert!(errors(&fit).iter().all(|error| !error.is_finite()));
    }
    let fit = Problem::generic(&[4, 5], 0, 0).fit();
    assert_eq!((fit.evaluations(), fit.degrees_of_freedom()), (1, Some(9)));
}
