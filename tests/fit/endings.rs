//! Fits that are stopped, that meet NaN, or that are given bad arguments.

use crate::common::rationed::starve;
use crate::dual::Dual;
use crate::problem::{Problem, errors, noise};
use crate::support::{bits, seeded};
use conlsq::{
    Derivatives, Fit, FitError, GlobalFit, Loss, MatrixMut, Model, Progress, Setting, Stop,
};
use std::ops::ControlFlow;

type Outcome = Result<Fit, FitError<&'static str>>;

/// Records the calls of a problem, and interferes with one of them.
struct Watched {
    problem: Problem,
    /// The norm and the parameters of each evaluation.
    points: Vec<(f64, Vec<f64>)>,
    reports: Vec<f64>,
    calls: usize,
    failing_call: usize,
    last_iteration: usize,
}

impl Watched {
    fn new(problem: Problem) -> Self {
        let (points, reports) = (Vec::new(), Vec::new());
        Self { problem, points, reports, calls: 0, failing_call: 0, last_iteration: usize::MAX }
    }

    fn count(&mut self) -> Result<(), &'static str> {
        self.calls += 1;
        if self.calls == self.failing_call { Err("failed") } else { Ok(()) }
    }

    fn run(&mut self, configure: impl Fn(GlobalFit<'_>) -> GlobalFit<'_>) -> (Outcome, Vec<f64>) {
        let (rows, mut x) = (self.problem.rows.clone(), self.problem.x.clone());
        let (own, shared) = x.split_at_mut(self.problem.body());
        (configure(GlobalFit::new(&rows)).solve(self, own, shared), x)
    }

    /// A point that is put together from several evaluations may be better than any of them.
    #[track_caller]
    fn assert_best(&self, x: &[f64]) {
        let norms = self.points.iter().map(|&(norm, _)| norm);
        let least = norms.fold(self.problem.norm(&self.problem.x), f64::min);
        assert!(self.problem.norm(x) <= (1.0 + 1e-15) * least, "{x:?}");
    }
}

impl Model for Watched {
    type Error = &'static str;

    fn residuals(&mut self, own: &[f64], shared: &[f64], f: &mut [f64]) -> Result<(), Self::Error> {
        self.count()?;
        let x = [own, shared].concat();
        // The evaluation after the first checks that `rows` is right, and is no candidate.
        let is_probe =
            self.problem.has_jacobian && self.points.len() == 1 && self.reports.is_empty();
        self.points.push((if is_probe { f64::INFINITY } else { self.problem.norm(&x) }, x));
        self.problem.residuals(own, shared, f)
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        matrix: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Self::Error> {
        self.count()?;
        assert_eq!([own, shared].concat(), self.points.last().unwrap().1);
        self.problem.jacobian(own, shared, matrix)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Self::Error> {
        self.count()?;
        assert_eq!(
            (progress.iterations, progress.evaluations),
            (self.reports.len(), self.points.len())
        );
        let norm = self.problem.norm(&[progress.own, progress.shared].concat());
        assert!((progress.residual_norm - norm).abs() <= 1e-13 * norm);
        self.reports.push(norm);
        Ok(if progress.iterations == self.last_iteration {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }
}

/// It takes several steps that fail.
fn hard() -> Problem {
    Problem { x: vec![30.0, 5.0, 30.0, 5.0, 3.0, 2.0], ..Problem::waves(&[25, 12]) }
}

#[test]
fn a_model_that_fails_at_any_call_leaves_the_best_point() {
    let mut whole = Watched::new(hard());
    let fit = whole.run(|fit| fit).0.unwrap();
    assert!(fit.evaluations() > fit.iterations() + 2 && whole.reports.is_sorted_by(|a, b| a > b));
    for failing_call in 1..=whole.calls {
        let mut model = Watched { failing_call, ..Watched::new(hard()) };
        let (outcome, x) = model.run(|fit| fit);
        assert_eq!((outcome.unwrap_err(), model.calls), (FitError::Model("failed"), failing_call));
        model.assert_best(&x);
    }
}

#[test]
fn taking_back_a_part_of_a_step_keeps_every_promise() {
    let mut repeats = 0;
    for seed in 0..12 {
        let mut problem = Problem::waves(&[7; 6]);
        problem.x.iter_mut().enumerate().for_each(|(k, x)| *x += 2.0 * noise(seed, k));
        let mut whole = Watched::new(problem.clone());
        whole.run(|fit| fit.max_evaluations(25)).0.unwrap();
        // A second try has the shared parameters of the first.
        repeats +=
            whole.points[2..].windows(2).filter(|two| two[0].1[12..] == two[1].1[12..]).count();
        for limit in 1..25 {
            let mut model = Watched { failing_call: 2 * limit, ..Watched::new(problem.clone()) };
            let x = model.run(|fit| fit.ftol(1e-4)).1;
            model.assert_best(&x);
            let fit = Watched::new(problem.clone()).run(|fit| fit.max_evaluations(limit)).0;
            assert!(fit.unwrap().evaluations() <= limit);
        }
    }
    assert!(repeats > 0);
}

#[test]
fn progress_stops_the_fit_with_the_errors_of_that_point() {
    for last_iteration in [0, 3] {
        let mut model = Watched { last_iteration, ..Watched::new(hard()) };
        let (outcome, x) = model.run(|fit| fit);
        let fit = outcome.unwrap();
        assert_eq!((fit.stop(), fit.iterations()), (Stop::Requested, last_iteration));
        model.assert_best(&x);
        Problem { x, ..hard() }.assert_statistics(&fit, 1e-8);
    }
}

#[test]
fn the_limit_on_evaluations_is_never_passed() {
    for (problem, cost) in [(hard(), 0), (hard().by_differences(), 4)] {
        for limit in 1..12 + 3 * cost {
            let mut model = Watched::new(problem.clone());
            let fit = model.run(|fit| fit.max_evaluations(limit)).0.unwrap();
            assert_eq!(
                (fit.stop(), fit.evaluations()),
                (Stop::EvaluationLimit, model.points.len())
            );
            assert!(fit.evaluations() <= limit && fit.evaluations() + cost.max(1) >= limit);
            assert_eq!(errors(&fit).iter().all(|error| error.is_nan()), limit <= cost);
        }
    }
}

#[test]
fn each_tolerance_ends_a_fit() {
    let stop = |[ftol, xtol, gtol]: [f64; 3]| {
        let fit = hard().fit_with(|fit| fit.ftol(ftol).xtol(xtol).gtol(gtol));
        (fit.stop(), fit.evaluations())
    };
    let (last, most) = stop([0.0; 3]);
    assert!(last.is_converged());
    for (index, expected) in
        [Stop::SmallReduction, Stop::SmallStep, Stop::SmallGradient].into_iter().enumerate()
    {
        let (stop, evaluations) = stop([0, 1, 2].map(|own| if own == index { 1e-3 } else { 0.0 }));
        assert!(stop == expected && evaluations < most, "{stop:?}");
    }
}

#[test]
fn without_errors_the_last_jacobian_is_saved() {
    let (mut with, mut without) = (hard(), hard());
    let [full, bare] = [with.fit_with(|fit| fit), without.fit_with(|fit| fit.without_errors())];
    assert_eq!((with.x, full.jacobians() - 1), (without.x, bare.jacobians()));
    assert!(
        bare.degrees_of_freedom().is_none()
            && bare.covariance(1).unwrap().get(0, 3).unwrap().is_nan()
    );
    assert!(full.covariance(2).is_none() && full.shared_covariance().get(0, 2).is_none());
}

#[test]
fn a_tiny_start_is_no_minimum() {
    for start in [0.0, 1e-30, 1e-12] {
        let mut problem = Problem::new(&[5, 6], [&[start], &[start]], |set, point, x| {
            x[0] + x[1] * point as f64 - 1e6 * (point + set) as f64 + noise(set, point)
        });
        assert!(problem.fit_with(|fit| fit).residual_norm() < 3.0);
    }
}

#[test]
fn a_root_at_zero_is_reached_but_a_tiny_one_is_not_taken_for_it() {
    let fit = Problem::new(&[1, 1], [&[3.0], &[]], |_, _, x| x[0].pow(2)).fit_with(|fit| fit);
    assert!(fit.is_converged() && fit.evaluations() < 60, "{fit:?}");
    let mut tiny =
        Problem::new(&[2], [&[0.7], &[]], |_, point, x| (0.3 + point as f64) * (x[0] - 1e-100));
    assert!(tiny.fit_with(|fit| fit).is_converged() && (tiny.x[0] / 1e-100 - 1.0).abs() < 1e-9);
}

/// The logarithm is NaN for the negative parameters that a full step from here leads to.
fn logarithms() -> Problem {
    Problem::new(&[6, 9, 7], [&[50.0], &[40.0]], |set, point, x| {
        x[0].ln() + x[1].ln() * point as f64 + (set + point) as f64 + 0.01 * noise(set, point)
    })
}

#[test]
fn a_trial_that_is_not_finite_shrinks_the_step() {
    let overflowing =
        logarithms().changed(
            |_, _, residual, _| if residual.0.is_nan() { f64::INFINITY.into() } else { residual },
        );
    for problem in [logarithms(), logarithms().by_differences(), overflowing] {
        let mut model = Watched::new(problem);
        let (outcome, x) = model.run(|fit| fit);
        assert!(outcome.unwrap().is_converged() && (x[3].ln() + 1.0).abs() < 0.01);
        assert!(model.points[2..].iter().any(|(norm, _)| !norm.is_finite()));
    }
}

#[test]
fn the_edge_of_the_domain_is_no_minimum() {
    for edge in [1.0, 0.9] {
        let fenced = Problem::waves(&[25, 12]).changed(move |_, _, residual, x| {
            if x[2].0 < edge { f64::NAN.into() } else { residual }
        });
        let mut model = Watched::new(Problem { x: vec![2.0, 0.0, 2.0, 0.0, 1.0, 2.5], ..fenced });
        for tolerance in [1e-8, 0.0] {
            let (outcome, x) = model.run(|fit| fit.ftol(tolerance).xtol(tolerance));
            assert_eq!(outcome.unwrap().stop(), Stop::Blocked);
            model.assert_best(&x);
            model = Watched::new(model.problem);
        }
    }
}

#[test]
fn a_difference_that_leaves_the_domain_is_taken_backwards() {
    let fenced = Problem::waves(&[25, 12]).changed(|set, _, residual, x| {
        if x[2].0 > 1.0 || set == 1 && x[0].0 > 5.0 { f64::NAN.into() } else { residual }
    });
    let fit = Problem { x: vec![2.0, 0.0, 5.0, 0.0, 1.0, 2.5], ..fenced.by_differences() }.fit();
    assert!(
        (fit.residual_norm() / Problem::waves(&[25, 12]).fit().residual_norm() - 1.0).abs() < 1e-9
    );
}

#[test]
fn a_wrong_jacobian_is_no_minimum() {
    let mut wrong =
        Problem::waves(&[25, 12]).changed(|_, _, residual, _| Dual(residual.0, -residual.1));
    assert_eq!(wrong.fit_with(|fit| fit).stop(), Stop::Stalled);
}

#[test]
fn what_is_not_finite_at_the_start_is_named() {
    // These are projected, empty, folded and too short.
    let sound = Problem::waves(&[25, 0, 4000, 1]);
    for (data_set, point) in [(0, 0), (0, 24), (2, 1234), (3, 0)] {
        for (column, bad) in [(0, f64::NAN), (1, f64::INFINITY), (2, -f64::INFINITY), (3, f64::NAN)]
        {
            let spoil = |is_derivative: bool| {
                sound.changed(move |set, own, residual, x| match (set, own) == (data_set, point) {
                    true if !is_derivative => bad.into(),
                    true if x[column].1 == 1.0 => Dual(residual.0, bad),
                    _ => residual,
                })
            };
            let errors = [
                FitError::ResidualNotFinite { data_set },
                FitError::JacobianNotFinite { data_set },
            ];
            for (problem, error) in [spoil(false), spoil(true)].into_iter().zip(errors) {
                let (outcome, x) = Watched::new(problem).run(|fit| fit);
                assert_eq!((outcome.unwrap_err(), &x), (error, &sound.x));
                assert!(error.to_string().contains(&format!("data set {data_set} ")));
            }
        }
    }
}

#[test]
fn a_later_jacobian_that_is_not_finite_leaves_a_result() {
    let mut problem = Problem::waves(&[25, 12])
        .changed(|_, _, residual, x| Dual(residual.0, residual.1 / f64::from(x[3].0 == 2.0)));
    let (before, fit) = (problem.norm(&problem.x), problem.fit_with(|fit| fit));
    assert!(fit.stop() == Stop::JacobianNotFinite && problem.norm(&problem.x) < before);
    assert!(errors(&fit).iter().all(|error| error.is_nan()));
}

#[test]
fn bad_arguments_change_nothing_and_call_nothing() {
    let refusal = |fit: GlobalFit<'_>, mut x: [f64; 5]| {
        let (before, (own, shared)) = (bits(&x), x.split_at_mut(4));
        let error = fit
            .solve(&mut |_: &[f64], _: &[f64], _: &mut [f64]| Err("called"), own, shared)
            .unwrap_err();
        assert_eq!(bits(&x), before);
        error
    };
    let (fit, x, nan) = (GlobalFit::new(&[3, 4]), [1.0; 5], f64::NAN);
    assert_eq!(refusal(fit, x), FitError::Model("called"));
    assert_eq!(refusal(GlobalFit::new(&[3, 4, 5]), x), FitError::Shape);
    assert_eq!(refusal(GlobalFit::new(&[]), x), FitError::Shape);
    for rows in [[usize::MAX, 1], [usize::MAX / 2, 1], [1 << 58, 1]] {
        assert_eq!(refusal(GlobalFit::new(&rows), x), FitError::OutOfMemory);
    }
    assert_eq!(
        refusal(fit, [1.0, 1.0, nan, 1.0, 1.0]),
        FitError::ParameterNotFinite { data_set: Some(1) }
    );
    assert_eq!(
        refusal(fit, [1.0, 1.0, 1.0, 1.0, f64::INFINITY]),
        FitError::ParameterNotFinite { data_set: None }
    );
    for (fit, setting) in [
        (fit.ftol(-1.0), Setting::Ftol),
        (fit.xtol(nan), Setting::Xtol),
        (fit.gtol(f64::INFINITY), Setting::Gtol),
        (fit.max_evaluations(0), Setting::MaxEvaluations),
        (fit.model_precision(1.0), Setting::ModelPrecision),
        (fit.initial_radius(0.0), Setting::InitialRadius),
    ] {
        assert_eq!(refusal(fit, x), FitError::Setting(setting));
    }
}

#[test]
fn any_allocation_may_fail() {
    let mut model = |own: &[f64], shared: &[f64], f: &mut [f64]| {
        f.iter_mut().enumerate().for_each(|(i, f)| {
            *f = own[usize::from(i >= 9000)] + shared[0] * noise(0, i) - noise(1, i)
        });
        Ok::<(), ()>(())
    };
    let fit =
        || GlobalFit::new(&[9000, 5, 0]).solve(&mut model, &mut [1.0; 3], &mut [1.0; 5]).map(drop);
    assert!(starve(FitError::OutOfMemory, fit) > 30);
}

/// The residuals never fall, whatever the slope promises, so the radius runs from overflow down to underflow.
#[test]
fn a_fit_whose_steps_all_fail_ends_by_itself() {
    let sizes = [1e-320, 1e-200, 1.0, 1e200, f64::MAX];
    for case in 0..2 * sizes.len().pow(3) {
        let [start, value, slope] = [2, 10, 50].map(|period| sizes[case / period % sizes.len()]);
        let calls = std::cell::Cell::new(0);
        let mut problem = Problem::new(&[1], [&[], &[start]], move |_, _, x| {
            assert!(calls.replace(calls.get() + 1) < 100_000, "case {case} does not end");
            Dual((value + slope * (x[0].0 - start).abs()).min(f64::MAX), slope * x[0].1)
        });
        problem.has_jacobian = case % 2 == 0;
        let mut x = [start];
        let fit =
            GlobalFit::new(&[1]).max_evaluations(usize::MAX).solve(&mut problem, &mut [], &mut x);
        assert!(fit.is_err() || problem.values(&x) == [value], "case {case}");
    }
}

#[test]
fn a_model_may_return_anything() {
    seeded(|random| {
        let numbers = [0.0, 1.0, -3.0, 1e-320, 1e-200, 1e200, f64::MAX, f64::INFINITY, f64::NAN];
        let mut improved = 0;
        for _ in 0..3000 {
            let rows: Vec<usize> = (0..random.below(5)).map(|_| random.below(9)).collect();
            let [own, shared] = [(); 2].map(|()| {
                (0..random.below(4)).map(|_| random.pick(&numbers[..7])).collect::<Vec<_>>()
            });
            let (salt, rarity, sizes) = (
                random.bits(),
                random.pick(&[2, 30, 1000]),
                [(); 2].map(|()| random.pick(&numbers[..7])),
            );
            let mut problem = Problem::new(&rows, [&own, &shared], move |set, point, x| {
                let hash = x.iter().fold(salt + (9 * set + point) as u64, |hash, x| {
                    hash.rotate_left(7) ^ (x.0 + x.1).to_bits()
                });
                let random = &mut crate::support::Random(hash);
                let [value, slope] = sizes.map(|size| {
                    if random.below(rarity) == 0 {
                        random.pick(&numbers)
                    } else {
                        size * random.uniform()
                    }
                });
                Dual(value, slope)
            });
            problem.has_jacobian = random.below(2) == 0;
            let mut fit = GlobalFit::new(&rows).max_evaluations(300);
            let bounds = [&own, &shared].map(|x| {
                [-1.0, 1.0].map(|side| {
                    x.iter()
                        .map(|x| x + side * random.pick(&numbers[..8]).abs())
                        .collect::<Vec<_>>()
                })
            });
            if random.below(2) == 0 {
                let [[own_lower, own_upper], [lower, upper]] = &bounds;
                fit = fit.shared_bounds(lower, upper);
                fit = if rows.is_empty() { fit } else { fit.own_bounds(own_lower, own_upper) };
            }
            let weights: Vec<f64> =
                (0..problem.m()).map(|_| random.pick(&numbers[..7]).abs()).collect();
            let is_plain = random.below(2) == 0;
            if !is_plain {
                let loss = random.pick(&[Loss::Linear, Loss::Huber, Loss::SoftL1, Loss::Cauchy]);
                fit = fit.weights(&weights).loss(loss, random.pick(&numbers[1..7]).abs());
            }
            let mut x = problem.x.clone();
            let (own, shared) = x.split_at_mut(problem.body());
            let _ = fit.check_jacobian(&mut problem, own, shared);
            let outcome = fit.solve(&mut problem, own, shared);
            let [before, after] = [&problem.x, &x].map(|x| problem.norm(x));
            match outcome {
                Ok(fit) if is_plain => {
                    assert!(fit.evaluations() <= 300 && fit.residual_norm().is_finite());
                    assert!(after <= (1.0 + 1e-14) * before + 1e-322);
                    improved += usize::from(after < before);
                }
                Ok(fit) => assert!(fit.evaluations() <= 300 && !fit.cost().is_nan()),
                Err(FitError::ResidualNotFinite { .. }) => {
                    assert!(!is_plain || !before.is_finite())
                }
                Err(FitError::JacobianNotFinite { .. }) => {
                    assert!((!is_plain || before.is_finite()) && x == problem.x)
                }
                Err(error) => panic!("{error:?}"),
            }
        }
        assert!(improved > 100, "only {improved} fits made any progress");
    });
}
