//! Fits as measurements pose them: very many curves, far origins, large counts and imprecise models.

use crate::dual::Dual;
use crate::problem::{Problem, errors, noise};
use conlsq::Fit;

/// With the default settings, the fit must converge where one from the `truth` does, to within a share of
/// the data's scatter.
#[track_caller]
fn assert_reaches(start: &Problem, truth: &[f64]) -> Fit {
    let (mut ours, mut best) =
        (start.clone(), Problem { x: truth.to_vec(), has_jacobian: true, ..start.clone() });
    let (fit, expected) = (ours.fit_with(|fit| fit), best.fit());
    let fitted = ours.values(&ours.x).into_iter().zip(best.values(&best.x));
    let gap = fitted.map(|(ours, best)| (ours - best).powi(2)).sum::<f64>().sqrt();
    let scatter = expected.residual_norm() / (best.m() as f64).sqrt();
    assert!(fit.is_converged() && gap < 0.1 * scatter, "{fit:?} {expected:?}");
    fit
}

/// Binding curves with a top, a ln K and a background each, and one Hill slope. Each parameter starts within a
/// factor of ten.
fn plates(sets: usize) -> (Problem, Vec<f64>) {
    let truth = |set| [5.0 + 4.0 * noise(set, 97), 2.3 * noise(set, 98), noise(set, 99), 1.2];
    let problem =
        Problem::new(&vec![10; sets], [&[1.0, 0.0, 0.0], &[1.0]], move |set, point, x| {
            let signal =
                |x: &[Dual]| x[0] * (x[3] * (0.8 * point as f64 - 3.6 - x[1])).logistic() + x[2];
            signal(x) - signal(&truth(set).map(Dual::from)) + 0.05 * noise(set, point)
        });
    (problem, (0..sets).flat_map(|set| truth(set)[..3].to_vec()).chain([1.2]).collect())
}

#[test]
fn the_gain_of_many_curves_does_not_hide_the_ruin_of_a_few() {
    for sets in [20, 200, 2000] {
        let (problem, truth) = plates(sets);
        for problem in [problem.by_differences(), problem] {
            let fit = assert_reaches(&problem, &truth);
            assert!(fit.jacobians() < 20, "{fit:?}");
        }
    }
}

#[test]
fn no_curve_is_lost_far_from_the_origin_or_across_a_pole() {
    for seed in (0..4).map(|seed| 100 + 10 * seed) {
        let truth = move |set| {
            [(4.1 + 1.15 * noise(set, seed)).exp(), 500.0 + 1.5 * noise(set, seed + 1), 5.0, 1.2]
        };
        let spectra =
            Problem::new(&[50; 600], [&[60.0, 500.0, 0.0], &[2.0]], move |set, point, x| {
                let line = |x: &[Dual]| {
                    x[0] * (-0.5 * ((490.0 + 0.4 * point as f64 - x[1]) / x[3]).pow(2)).exp() + x[2]
                };
                line(x) - line(&truth(set).map(Dual::from)) + 3.0 * noise(set, point)
            });
        let x: Vec<f64> = (0..600).flat_map(|set| truth(set)[..3].to_vec()).chain([1.2]).collect();
        assert!(assert_reaches(&spectra, &x).jacobians() < 20);

        let truth = move |set| {
            [100.0 + 50.0 * noise(set, seed), 10_f64.powf(1.0 + noise(set, seed + 1)), 5.0]
        };
        let binding = Problem::new(&[12; 600], [&[100.0, 10.0], &[0.0]], move |set, point, x| {
            let dose = 0.1 * 2.3_f64.powi(point as i32);
            let signal = |x: &[Dual]| x[0] * dose / (x[1] + dose) + x[2];
            signal(x) - signal(&truth(set).map(Dual::from)) + 3.0 * noise(set, point)
        });
        let x: Vec<f64> = (0..600).flat_map(|set| truth(set)[..2].to_vec()).chain([5.0]).collect();
        assert!(assert_reaches(&binding, &x).jacobians() < 25);
    }
}

/// Lines of a height and a position each, and one width.
pub fn peaks(origin: f64, width: f64) -> (Problem, Vec<f64>) {
    let truth = move |set: usize| [3.0 + set as f64, origin + 0.5 * width * noise(set, 99), width];
    let start: [&[f64]; 2] = [&[1.0, origin], &[1.7 * width]];
    let problem = Problem::new(&[40; 3], start, move |set, point, x| {
        let t = origin + width * (0.2 * point as f64 - 4.0);
        let line = |x: &[Dual]| x[0] * (-((t - x[1]) / x[2]).pow(2)).exp();
        line(x) - line(&truth(set).map(Dual::from)) + 0.01 * noise(set, point)
    });
    (problem, (0..3).flat_map(|set| truth(set)[..2].to_vec()).chain([width]).collect())
}

#[test]
fn a_large_parameter_does_not_make_the_steps_of_others_small() {
    for (origin, width) in [(1.7e9, 10.0), (2_459_000.5, 0.03), (656.28, 0.005)] {
        let (problem, truth) = peaks(origin, width);
        assert_reaches(&problem, &truth);
        // Here the positions are all that is free.
        let formula = problem.formula.clone();
        let positions =
            Problem::new(&[40; 3], [&[origin + 0.4 * width], &[]], move |set, point, x| {
                formula(set, point, &[(3.0 + set as f64).into(), x[0], width.into()])
            });
        assert_reaches(&positions, &[truth[1], truth[3], truth[5]]);
    }
}

#[test]
fn a_bright_data_set_does_not_end_the_fit_of_faint_ones() {
    let (faint, mut truth) = peaks(0.0, 1.0);
    let mut problem = faint.changed(|set, point, residual, x| match set {
        0 => x[0] + x[1] * point as f64 - 1e10 + 0.01 * noise(set, point),
        _ => residual,
    });
    truth[..2].copy_from_slice(&[1e10, 0.0]);
    for start in [1e10, 1e9] {
        problem.x[0] = start;
        assert_reaches(&problem, &truth);
    }
}

#[test]
fn differences_find_large_counts_from_a_small_start() {
    for size in [1e7, 1e9, 1e12, 1e15] {
        let decays = Problem::new(&[20; 3], [&[0.0; 2], &[1.0]], move |set, point, x| {
            let t = 0.2 * point as f64;
            x[0] * (-t * x[2]).exp() + x[1]
                - size * (2.0 * (-0.7 * t).exp() + 0.01 * noise(set, point))
        });
        assert_reaches(
            &decays.by_differences(),
            &[[2.0 * size, 0.0].repeat(3), vec![0.7]].concat(),
        );
        // Only the slope is lost here, so the fit gets on without it.
        let lines = Problem::new(&[20; 3], [&[size], &[1.0]], move |set, point, x| {
            x[0] + x[1] * point as f64 - size * (point as f64 + noise(set, point))
        });
        assert_reaches(&lines.by_differences(), &[0.0, 0.0, 0.0, size]);
    }
}

#[test]
fn the_search_for_an_influence_may_leave_the_domain() {
    let waves = Problem::waves(&[25, 12]);
    let idle = waves.changed(|_, _, residual, x| residual + 0.0 * (x[4] * (1.0 - x[4])).sqrt());
    let mut problem = Problem { x: [&waves.x[..], &[0.5]].concat(), ..idle.by_differences() };
    assert!(problem.fit().shared_errors()[2].is_infinite() && problem.x[6] == 0.5);
}

#[test]
fn differences_do_not_leap_along_a_shift_of_time() {
    let shifted = Problem::new(&[15; 1000], [&[10.0], &[1.0, 0.0]], |set, point, x| {
        let t = 0.1 * point as f64;
        x[0] * (-x[1] * (t - x[2])).exp() - (2.0 + noise(set, 99)) * (-0.7 * t).exp()
            + 0.01 * noise(set, point)
    });
    let fit =
        assert_reaches(&shifted.by_differences(), &[vec![2.0; 1000], vec![0.7, 0.0]].concat());
    assert!(fit.shared_errors()[0] < 1e-3 && fit.shared_errors()[1].is_infinite());
}

#[test]
fn an_imprecise_model_leaves_nothing_open_that_the_data_settle() {
    let two_rates = |x: &[Dual], t: f64| x[0] * (-x[2] * t).exp() + x[1] * (-x[3] * t).exp();
    let data = move |set, point, t| {
        two_rates(&[2.0, 1.0 + set as f64 / 4.0, 1.0, 0.45].map(Dual::from), t).0
            + 0.002 * noise(set, point)
    };
    for (bits, precision) in [(52, 1e-7), (23, 6e-8), (20, 1e-6), (17, 1e-5), (52, 1e-4)] {
        let fit = |bits: u32, precision: Option<f64>| {
            let mut problem =
                Problem::new(&[40; 3], [&[1.5, 1.5], &[1.2, 0.4]], move |set, point, x| {
                    let (t, cut) = (0.15 * point as f64, 52 - bits);
                    let Dual(value, slope) = two_rates(x, t);
                    Dual(f64::from_bits((value.to_bits() + (1 << cut >> 1)) >> cut << cut), slope)
                        - data(set, point, t)
                });
            problem.has_jacobian = precision.is_none();
            errors(&problem.fit_with(|fit| fit.model_precision(precision.unwrap_or(0.0))))
        };
        let (ours, expected) = (fit(bits, Some(precision)), fit(52, None));
        assert!(
            ours.iter().zip(&expected).all(|(a, b)| (a / b - 1.0).abs() < 0.15),
            "{precision}: {ours:?} {expected:?}"
        );
    }
}
