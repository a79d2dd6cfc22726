//! Global fits beside dense ones of the same data.

use crate::dual::Dual;
use crate::minpack::lmder;
use crate::problem::{Problem, errors, noise};
use crate::support::{Random, bits, seeded};

/// The parameters must be LMDER's, to within a share of their errors.
#[track_caller]
fn assert_dense(start: &Problem) {
    let theirs = lmder(start, 1e-14, 500).x;
    for (mut ours, tolerance) in [(start.clone(), 1e-10), (start.by_differences(), 1e-5)] {
        let fit = ours.fit();
        for ((ours, theirs), error) in ours.x.iter().zip(&theirs).zip(errors(&fit)) {
            assert!((ours - theirs).abs() <= 1e-5 * error, "{ours} for {theirs} ± {error}");
        }
        assert!((fit.residual_norm() / ours.norm(&ours.x) - 1.0).abs() < 1e-13);
        ours.assert_statistics(&fit, tolerance);
    }
}

#[test]
fn curves_of_any_lengths_agree_with_a_dense_fit() {
    assert_dense(&Problem::waves(&[30]));
    assert_dense(&Problem::waves(&[2, 40, 3, 4, 5, 17, 2, 700, 9]));
    // One is folded, and the others fill the border's stack several times.
    assert_dense(&Problem::waves(&[[4000].as_slice(), &[70; 15]].concat()));
}

#[test]
fn any_numbers_of_parameters_agree_with_a_dense_fit() {
    for (own, shared) in [(0, 3), (3, 0), (1, 1), (14, 5), (2, 70)] {
        assert_dense(&Problem::generic(&[own + 40, own, own + 1, own + 90, own + 7], own, shared));
    }
    seeded(|random| {
        for _ in 0..20 {
            let (own, shared) = (1 + random.below(6), random.below(9));
            let mut rows: Vec<usize> =
                (0..random.below(9)).map(|_| own + 2 + random.below(30)).collect();
            rows.push(own + shared + 5);
            assert_dense(&Problem::generic(&rows, own, shared));
        }
    });
}

#[test]
fn a_poor_start_takes_few_more_jacobians_than_lmder() {
    let tolerance = f64::EPSILON.sqrt();
    for start in [[30.0, 5.0, 3.0, 2.0], [0.01, -3.0, 0.1, 2.9], [-1.0, 1.0, 2.0, 3.5]] {
        let mut problem = Problem::waves(&[25, 12, 31, 8]);
        problem.x = [&start[..2].repeat(4), &start[2..]].concat();
        let theirs = lmder(&problem, tolerance, 500);
        let ours = problem.fit_with(|fit| fit.ftol(tolerance));
        assert!(ours.jacobians() < 2 * theirs.jacobians, "{ours:?} {}", theirs.jacobians);
        assert!((ours.residual_norm() / problem.norm(&theirs.x) - 1.0).abs() < 1e-8);
    }
}

#[test]
fn no_unit_matters() {
    // The amplitudes start from zero, so the shared parameters at first have no influence.
    let mut plain = Problem::waves(&[25, 12, 3000, 8]);
    plain.x = [[0.0, 0.5].repeat(4), vec![1.0, 2.2]].concat();
    let start = plain.clone();
    let expected = plain.fit();
    let cases = [
        (1e-290, [1.0; 4]),
        (1e290, [1.0; 4]),
        (1e-150, [1e156, 1.0, 1.0, 1.0]),
        (1.0, [1e-150, 1e200, 1e-9, 1e30]),
        (1e-100, [1e100, 1.0, 1e-200, 1e150]),
    ];
    for (size, units) in cases {
        let formula = start.formula.clone();
        let mut scaled = Problem::new(
            &start.rows,
            [&[0.0, 0.5 * units[1]], &[units[2], 2.2 * units[3]]],
            move |set, point, x| size * formula(set, point, &[0, 1, 2, 3].map(|j| x[j] / units[j])),
        );
        let fit = scaled.fit();
        assert!(fit.evaluations() <= expected.evaluations() + 3, "{fit:?} {expected:?}");
        for (k, (error, expected)) in errors(&fit).into_iter().zip(errors(&expected)).enumerate() {
            let unit = units[if k < 8 { k % 2 } else { k - 6 }];
            assert!((scaled.x[k] / unit - plain.x[k]).abs() < 1e-6 * expected);
            assert!((error / unit / expected - 1.0).abs() < 1e-8);
        }
    }
}

#[test]
fn differences_see_a_parameter_that_ends_at_zero_or_far_below_its_start() {
    // The data are exact, so the baselines end at the size of rounding errors.
    let exact = Problem::new(&[9, 12], [&[1.0, 0.3], &[1e-7]], |set, point, x| {
        let dose = 1e-10 * 2_f64.powi(point as i32);
        x[0] * dose / (x[2] + dose) + x[1] - (1.0 + set as f64) * dose / (3e-9 + dose)
    });
    let [given, differenced] = [exact.clone(), exact.by_differences()].map(|mut problem| {
        let fit = problem.fit_with(|fit| fit.ftol(1e-14).xtol(1e-14).absolute_sigma(true));
        assert!((problem.x[4] / 3e-9 - 1.0).abs() < 1e-12 && problem.x[1].abs() < 1e-12);
        assert!(fit.is_converged());
        errors(&fit)
    });
    assert!(given.iter().zip(differenced).all(|(given, other)| (other / given - 1.0).abs() < 1e-4));
}

#[test]
fn differences_follow_a_constant_that_falls_by_six_decades() {
    let problem = Problem::new(&[14, 14], [&[1.0], &[1e-2]], |set, point, x| {
        let dose = 1e-10 * 5_f64.powi(point as i32);
        x[0] * dose / (x[1].abs() + dose) - dose / (1e-8 + dose) + 0.01 * noise(set, point)
    });
    let [given, differenced] = [problem.clone(), problem.by_differences()].map(|mut own| own.fit());
    assert!((differenced.shared_errors()[0] / given.shared_errors()[0] - 1.0).abs() < 1e-5);
}

#[test]
fn differences_cost_one_evaluation_for_each_column() {
    for sets in [1, 3, 200] {
        let fit = Problem::waves(&vec![20; sets]).by_differences().fit_with(|fit| fit);
        // The start, two verifications of the differences, and the check of the rows.
        let trials = fit.evaluations() - 3 - usize::from(sets > 1) - 4 * fit.jacobians();
        assert!(
            fit.jacobians() <= fit.iterations() + 2 && trials <= 2 * fit.iterations(),
            "{fit:?}"
        );
    }
}

#[test]
fn a_noisy_model_takes_longer_differences() {
    let mut smooth = Problem::waves(&[30, 20]);
    let mut noisy = smooth.by_differences().changed(|_, point, residual, x| {
        residual
            + 1e-7
                * Random(x.iter().fold(point as u64, |hash, x| hash.rotate_left(9) ^ x.0.to_bits()))
                    .uniform()
    });
    let (expected, fit) = (smooth.fit(), noisy.fit_with(|fit| fit.model_precision(1e-7)));
    assert!(fit.is_converged(), "{fit:?}");
    for (k, (error, expected)) in errors(&fit).into_iter().zip(errors(&expected)).enumerate() {
        assert!(
            (noisy.x[k] - smooth.x[k]).abs() < 0.05 * expected
                && (error / expected - 1.0).abs() < 0.05
        );
    }
}

/// Gauss–Newton steps by Cholesky's method on JᵀJ, or `None` where that is not positive definite.
fn by_normal_equations(problem: &Problem) -> Option<Vec<f64>> {
    let (mut x, n) = (problem.x.clone(), problem.x.len());
    for _ in 0..20 {
        let (jacobian, f) = (problem.dense_jacobian(&x).real_parts(), problem.values(&x));
        let columns: Vec<&[f64]> = jacobian.chunks(f.len()).chain([&f[..]]).collect();
        let mut r: Vec<Vec<f64>> = Vec::new();
        for i in 0..n {
            let product =
                |j: usize| columns[i].iter().zip(columns[j]).map(|(a, b)| a * b).sum::<f64>();
            let left = |j: usize| r.iter().fold(product(j), |sum, row| sum - row[i] * row[j]);
            let pivot = Some(left(i)).filter(|&square| square > 0.0)?.sqrt();
            r.push((0..=n).map(|j| left(j) / pivot).collect());
        }
        let mut step = vec![0.0; n];
        for i in (0..n).rev() {
            step[i] = (i + 1..n).fold(r[i][n], |sum, j| sum - r[i][j] * step[j]) / r[i][i];
            x[i] -= step[i];
        }
    }
    Some(x)
}

#[test]
fn an_ill_conditioned_fit_that_normal_equations_lose() {
    // Each run has a parabola of its own, and all share a cubic drift and a frequency. In powers of a time that
    // lies far from its origin, the scaled Jacobian has a condition number of 1e10.
    let runs = |origin: f64| {
        Problem::new(&[40, 25, 33, 60], [&[0.0; 3], &[0.0, 19.5]], move |set, point, x| {
            let s = noise(set + 7, point);
            let (t, y) = (
                s + origin,
                (set as f64 + 2.0 * s) * s * s + (20.0 * s).sin() + 0.01 * noise(set, point),
            );
            x[..4].iter().rev().fold(Dual::from(0.0), |sum, &x| sum * t + x) + (x[4] * s).sin() - y
        })
    };
    let (mut centered, mut far) = (runs(0.0), runs(700.0));
    let [sound, lost] = [&centered, &far].map(by_normal_equations);
    let (expected, fit) = (centered.fit(), far.fit_with(|fit| fit));
    assert!(fit.is_converged());
    let is_near = |x: &[f64]| {
        (0..2).all(|j| (x[12 + j] - centered.x[12 + j]).abs() < 0.01 * expected.shared_errors()[j])
    };
    assert!(is_near(&far.x) && is_near(&sound.unwrap()) && !lost.is_some_and(|x| is_near(&x)));
    assert!(
        (0..2).all(|j| (fit.shared_errors()[j] / expected.shared_errors()[j] - 1.0).abs() < 1e-4)
    );
}

#[test]
fn many_chunks_give_the_fit_of_one_data_set_repeated() {
    const COPIES: usize = 3000;
    let mut one = Problem::waves(&[23]);
    let formula = one.formula.clone();
    let mut many = Problem::new(&[23; COPIES], [&one.x[..2], &one.x[2..]], move |_, point, x| {
        formula(0, point, x)
    });
    let (expected, fit) = (one.fit(), many.fit());
    assert!(many.x.iter().rev().zip(one.x.iter().rev()).all(|(a, b)| (a - b).abs() < 1e-9));
    assert!(many.x[..2 * COPIES].chunks(2).all(|own| bits(own) == bits(&many.x[..2])));
    // The sum of squares and the information grow alike, so only the degrees of freedom remain.
    let ratio = (19.0 / (21 * COPIES - 2) as f64).sqrt();
    assert!((fit.shared_errors()[1] / expected.shared_errors()[1] / ratio - 1.0).abs() < 1e-8);
}
