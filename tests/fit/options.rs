//! Bounds, weights, losses and subsets.

use crate::dual::Dual;
use crate::problem::{Problem, errors, noise};
use crate::support::{bits, seeded};
use conlsq::{FitError, GlobalFit, Loss, Setting};
use std::convert::Infallible;
use std::f64::consts::LN_10;

const INFINITY: f64 = f64::INFINITY;

/// Both kinds of bound, from lists for all parameters.
fn boxed<'a>(problem: &'a Problem, [lower, upper]: [&'a [f64]; 2]) -> GlobalFit<'a> {
    let ((own_lower, lower), (own_upper, upper)) =
        (lower.split_at(problem.body()), upper.split_at(problem.body()));
    GlobalFit::new(&problem.rows).own_bounds(own_lower, own_upper).shared_bounds(lower, upper)
}

/// Boxes cut off the minimum, fix parameters, or have the start on an end.
#[test]
fn a_fit_in_a_box_stays_there_and_meets_the_conditions_of_optimality() {
    seeded(|random| {
        let mut on_bounds = 0;
        for case in 0..1200 {
            let rows: Vec<usize> = (0..1 + random.below(5)).map(|_| 9 + random.below(9)).collect();
            let free = Problem::generic(&rows, 1 + random.below(3), random.below(4));
            let reaches = [0.0, 1e-9, 0.1, 0.25, 3.0, INFINITY];
            let [lower, upper] = [-1.0, 1.0].map(|side| {
                free.x.iter().map(|x| x + side * random.pick(&reaches)).collect::<Vec<_>>()
            });
            let (watched, ends) = (free.clone(), [lower.clone(), upper.clone()]);
            let mut problem = free.changed(move |set, _, residual, x| {
                for (k, x) in x.iter().enumerate().map(|(j, x)| (watched.parameter(set, j), x.0)) {
                    assert!(ends[0][k] <= x && x <= ends[1][k]);
                }
                residual
            });
            problem.has_jacobian = case % 2 == 0;

            let mut x = free.x.clone();
            let (own, shared) = x.split_at_mut(free.body());
            let fit = boxed(&free, [&lower, &upper]).solve(&mut problem, own, shared).unwrap();
            assert!(fit.is_converged(), "case {case}: {fit:?}");

            let (jacobian, f) = (free.dense_jacobian(&x), free.values(&x));
            let (active, errors) = ([fit.own_active(), fit.shared_active()].concat(), errors(&fit));
            for k in 0..x.len() {
                let column = || (0..f.len()).map(|row| jacobian[(row, k)].re);
                let slope: f64 = column().zip(&f).map(|(entry, f)| entry * f).sum();
                let cosine = slope / column().fold(0.0, f64::hypot) / free.norm(&x);
                assert_eq!(
                    active[k],
                    if x[k] == lower[k] { -1 } else { i8::from(x[k] == upper[k]) }
                );
                match active[k] {
                    _ if lower[k] == upper[k] => assert_eq!(errors[k], 0.0),
                    // A box as narrow as the differences' steps leaves nothing to gain.
                    _ if upper[k] - lower[k] < 1e-8 => {}
                    0 => assert!(cosine.abs() < 1e-5 && errors[k] > 0.0, "case {case}: {cosine:e}"),
                    side => assert!(cosine * f64::from(side) < 1e-5 && errors[k].is_nan()),
                }
            }
            let held = active.iter().filter(|&&side| side != 0).count();
            assert_eq!(fit.degrees_of_freedom(), Some(f.len() - x.len() + held));
            on_bounds += held;
        }
        assert!(on_bounds > 3000, "{on_bounds}");
    });
}

/// The first step puts the offset on its bound, and throws both rates so far that the decays vanish.
#[test]
fn a_bound_does_not_excuse_a_step_onto_a_plateau() {
    let mut problem =
        Problem::new(&[33], [&[], &[50.0, 150.0, -100.0, 1.0, 2.0]], |_, point, x| {
            let t = 10.0 * point as f64;
            let decays = |x: &[Dual]| x[0] + x[1] * (-x[3] * t).exp() + x[2] * (-x[4] * t).exp();
            decays(x) - decays(&[0.4, 2.0, -1.5, 0.013, 0.022].map(Dual::from))
        });
    let lower = [5.0, -INFINITY, -INFINITY, -INFINITY, -INFINITY];
    let (mut x, options) = (problem.x.clone(), GlobalFit::new(&[33]));
    let fit =
        options.shared_bounds(&lower, &[INFINITY; 5]).solve(&mut problem, &mut [], &mut x).unwrap();
    assert!(problem.norm(&x) < 1.0 || !fit.is_converged(), "{x:?}");
}

/// The Python tests have more such screens, but run on one kernel only.
#[test]
fn the_active_curves_of_a_screen_reach_their_minima_beside_blanks() {
    let is_blank = |set: usize| set.is_multiple_of(5);
    let hill = move |set: usize, point: usize, top: Dual, x: &[Dual]| {
        let dose = -9.0 + 0.5 * point as f64;
        let curve =
            |top: Dual, x: &[Dual]| top - x[0] / ((x[2] * (x[1] - dose) * LN_10).exp() + 1.0);
        let truth = [if is_blank(set) { 0.0 } else { 80.0 }, noise(set, 99) - 6.5, 1.0];
        curve(top, x) - curve(100.0.into(), &truth.map(Dual::from)) + 5.0 * noise(set, point)
    };
    let mut screen =
        Problem::new(&[11; 100], [&[50.0, -6.0, 1.0], &[90.0]], move |set, point, x| {
            hill(set, point, x[3], x)
        });
    let fit = screen.fit_with(|fit| fit);
    assert!(fit.iterations() <= 200, "{fit:?}");
    for set in (0..100).filter(|&set| !is_blank(set)) {
        let top = Dual::from(screen.x[300]);
        let mut alone = Problem::new(&[11], [&[], &[80.0, -6.5, 1.0]], move |_, point, x| {
            hill(set, point, top, x)
        });
        let least = alone.fit().residual_norm();
        assert!(
            fit.data_set_converged()[set] && fit.data_set_norms()[set] < least * (1.0 + 1e-6),
            "{set}"
        );
    }
}

#[test]
fn weights_are_factors_of_the_residuals_and_zero_drops_a_row() {
    let (rows, weight) = ([12, 9, 15], |set, point| (3.0 * noise(set + 7, point)).exp());
    let mut expected = Problem::waves(&rows).changed(move |set, i, f, _| f * weight(set, i));
    let reference = expected.fit();

    // Each data set gains a last row that is NaN.
    let longer = rows.map(|count| count + 1);
    let weights: Vec<f64> =
        (0..3).flat_map(|set| (0..rows[set]).map(move |i| weight(set, i)).chain([0.0])).collect();
    let spoil = move |set: usize, point, f, _: &[Dual]| match point == rows[set] {
        true => Dual(f64::NAN, f64::NAN),
        false => f,
    };
    let given = Problem::waves(&longer).changed(spoil);
    for (mut problem, tolerance) in [(given.by_differences(), 1e-4), (given, 1e-6)] {
        let mut x = problem.x.clone();
        let (own, shared) = x.split_at_mut(problem.body());
        let fit =
            GlobalFit::new(&longer).weights(&weights).solve(&mut problem, own, shared).unwrap();
        assert!(fit.is_converged() && fit.residuals()[12].is_nan());
        assert!((fit.residual_norm() / reference.residual_norm() - 1.0).abs() < 1e-10);
        expected.assert_statistics(&fit, tolerance);
    }
}

#[test]
fn the_covariances_between_data_sets_are_those_of_the_dense_problem() {
    let mut problem = Problem::generic(&[7, 30, 5, 11], 2, 3);
    let (fit, (expected, ..)) = (problem.fit(), problem.dense_statistics());
    let pairs = |count| (0..count).flat_map(move |i| (0..count).map(move |j| (i, j)));
    for ((first, second), (i, j)) in pairs(4).flat_map(|sets| pairs(5).map(move |own| (sets, own)))
    {
        let (k, l) = (problem.parameter(first, i), problem.parameter(second, j));
        let unit = (expected[(k, k)].re * expected[(l, l)].re).sqrt();
        let entry = fit.covariance_between(first, second).unwrap().get(i, j).unwrap();
        assert!((entry - expected[(k, l)].re).abs() < 1e-12 * unit);
        if first != second {
            let both = fit.coupling(k).unwrap().iter().zip(fit.coupling(l).unwrap());
            assert!((both.map(|(a, b)| a * b).sum::<f64>() - entry).abs() < 1e-12 * unit);
        }
    }
    assert!(fit.covariance_between(0, 4).is_none() && fit.coupling(11).is_none());
}

#[test]
fn each_loss_reaches_a_minimum_of_its_own_cost() {
    type Rho = fn(f64) -> f64;
    let losses: [(Loss, Rho); 3] = [
        (Loss::Huber, |z| if z <= 1.0 { z } else { 2.0 * z.sqrt() - 1.0 }),
        (Loss::SoftL1, |z| 2.0 * ((1.0 + z).sqrt() - 1.0)),
        (Loss::Cauchy, f64::ln_1p),
    ];
    let mut clean = Problem::waves(&[25, 30, 20, 40]);
    let plain = clean.fit();
    for (loss, rho) in losses {
        let outlier = |set, point| if point % 9 == 4 { 3.0 * noise(set + 5, point) } else { 0.0 };
        let mut problem = clean.changed(move |set, point, f, _| f + outlier(set, point));
        let fit = problem.fit_with(|fit| fit.loss(loss, 0.01));
        let cost =
            |x: &[f64]| 0.5e-4 * problem.values(x).iter().map(|f| rho(1e4 * f * f)).sum::<f64>();
        assert!(fit.is_converged() && (fit.cost() / cost(&problem.x) - 1.0).abs() < 1e-13);
        for (k, error) in errors(&plain).into_iter().enumerate() {
            assert!((problem.x[k] - clean.x[k]).abs() < 4.0 * error, "{loss:?}");
            for step in [-0.01 * error, 0.01 * error] {
                let mut x = problem.x.clone();
                x[k] += step;
                assert!(cost(&x) > cost(&problem.x), "{loss:?}");
            }
        }
    }
}

#[test]
fn subsets_save_work_and_change_no_bit() {
    let rows = [9; 60];
    let runs = [false, true].map(|takes_subsets| {
        let mut work = 0;
        let mut model = |own: &[f64], shared: &[f64], sets: &[usize], f: &mut [f64]| {
            work += sets.len();
            for ((&set, own), f) in sets.iter().zip(own.chunks(2)).zip(f.chunks_mut(9)) {
                let amplitude = if set % 5 == 0 { 0.0 } else { 3.0 + noise(set, 99) };
                for (i, t) in (0..9).map(|i| (i, i as f64)) {
                    let observed = amplitude * (-0.3 * t).exp() + 1.0 + 0.05 * noise(set, i);
                    f[i] = own[0] * (-own[1] * t).exp() + shared[0] - observed;
                }
            }
            Ok::<(), Infallible>(())
        };
        let (plan, all) = (GlobalFit::new(&rows), Vec::from_iter(0..rows.len()));
        let (mut own, mut shared) = ([1.0, 0.5].repeat(rows.len()), [0.0]);
        let fit = if takes_subsets {
            plan.solve_subsets(&mut model, &mut own, &mut shared)
        } else {
            let mut whole =
                |own: &[f64], shared: &[f64], f: &mut [f64]| model(own, shared, &all, f);
            plan.solve(&mut whole, &mut own, &mut shared)
        };
        let fit = fit.unwrap();
        assert!(all.iter().all(|set| set % 5 == 0 || fit.data_set_converged()[*set]));
        (work, bits(&[own, shared.to_vec(), errors(&fit)].concat()))
    });
    assert!(runs[0].1 == runs[1].1 && 2 * runs[1].0 < runs[0].0, "{} {}", runs[0].0, runs[1].0);
}

#[test]
fn a_bad_bound_or_weight_is_named_before_the_model_is_called() {
    let refusal = |plan: GlobalFit<'_>| {
        let mut model = |_: &[f64], _: &[f64], _: &mut [f64]| Err("called");
        plan.solve(&mut model, &mut [1.0, 2.0, 3.0, 4.0], &mut [5.0]).unwrap_err()
    };
    let (plan, open) = (GlobalFit::new(&[1, 2]), [INFINITY; 2]);
    let entry = |setting, index| FitError::Entry { setting, index };
    let outside = |setting, index| FitError::OutsideBounds { setting, index };
    for (plan, expected) in [
        (plan.own_bounds(&[0.0; 3], &open), FitError::Setting(Setting::OwnBounds)),
        (plan.own_bounds(&[0.0, f64::NAN], &open), entry(Setting::OwnBounds, 1)),
        (plan.own_bounds(&[0.0; 2], &[9.0, 9.0, -1.0, 9.0]), entry(Setting::OwnBounds, 2)),
        (plan.own_bounds(&[0.0; 2], &[9.0, 3.0]), outside(Setting::OwnBounds, 3)),
        (plan.shared_bounds(&[6.0], &[7.0]), outside(Setting::SharedBounds, 0)),
        (plan.weights(&[1.0; 2]), FitError::Setting(Setting::Weights)),
        (plan.weights(&[1.0, 0.0, -1.0]), entry(Setting::Weights, 2)),
        (plan.loss(Loss::Huber, 0.0), FitError::Setting(Setting::LossScale)),
        (plan.pooled(false), FitError::Setting(Setting::Pooled)),
        (plan.own_bounds(&[1.0, 2.0], &open), FitError::Model("called")),
    ] {
        assert_eq!(refusal(plan), expected);
    }
}
