//! Fits that are given by a formula for each residual.

use crate::common::svd::svd_inverse;
use crate::dual::Dual;
use crate::support::Random;
use crate::support::dense::Dense;
use conlsq::{Derivatives, Fit, GlobalFit, MatrixMut, Model};
use std::rc::Rc;

/// The residual of a data set's point, for its own parameters and then the shared ones.
pub type Formula = Rc<dyn Fn(usize, usize, &[Dual]) -> Dual>;

#[derive(Clone)]
pub struct Problem {
    pub rows: Vec<usize>,
    /// The own parameters of each data set.
    pub own: usize,
    /// The starting point, and after a fit its result.
    pub x: Vec<f64>,
    pub formula: Formula,
    pub has_jacobian: bool,
}

/// Reproducible noise in (−1, 1).
pub fn noise(set: usize, point: usize) -> f64 {
    Random((set << 32 | point) as u64).uniform()
}

impl Problem {
    /// All data sets start from the same point.
    pub fn new(
        rows: &[usize],
        [own, shared]: [&[f64]; 2],
        formula: impl Fn(usize, usize, &[Dual]) -> Dual + 'static,
    ) -> Self {
        let x = [&own.repeat(rows.len()), shared].concat();
        Self {
            rows: rows.to_vec(),
            own: own.len(),
            x,
            formula: Rc::new(formula),
            has_jacobian: true,
        }
    }

    /// Damped waves, each with an amplitude and a baseline of its own, and with one rate and one frequency.
    pub fn waves(rows: &[usize]) -> Self {
        Self::new(rows, [&[1.0, 0.0], &[1.0, 2.0]], |set, point, x| {
            let t = (0.37 * point as f64) % 4.0;
            let wave = |x: &[Dual]| x[0] * (-x[2] * t).exp() * (x[3] * t).cos() + x[1];
            let truth = [2.0 + noise(set, 1 << 30), noise(set, 1 << 31), 0.7, 2.5];
            wave(x) - wave(&truth.map(Dual::from)) + 0.01 * noise(set, point)
        })
    }

    /// Sums of smooth functions without any structure, for any numbers of parameters.
    pub fn generic(rows: &[usize], own: usize, shared: usize) -> Self {
        Self::new(rows, [&vec![0.7; own], &vec![1.2; shared]], |set, point, x| {
            let term = |(j, &x): (usize, &Dual)| {
                (x + 0.3 * x.sin() - 1.25) * noise(set + 99, point << 8 | j)
            };
            x.iter().enumerate().map(term).sum::<Dual>() + 0.01 * noise(set, point)
        })
    }

    pub fn by_differences(&self) -> Self {
        Self { has_jacobian: false, ..self.clone() }
    }

    /// The same, with `change(set, point, residual, x)` in place of each residual.
    pub fn changed(&self, change: impl Fn(usize, usize, Dual, &[Dual]) -> Dual + 'static) -> Self {
        let old = self.formula.clone();
        let formula =
            Rc::new(move |set, point, x: &[Dual]| change(set, point, old(set, point, x), x));
        Self { formula, ..self.clone() }
    }

    pub fn body(&self) -> usize {
        self.rows.len() * self.own
    }

    pub fn width(&self) -> usize {
        self.own + self.x.len() - self.body()
    }

    pub fn m(&self) -> usize {
        self.rows.iter().sum()
    }

    /// The parameter that a column stands for in a data set.
    pub fn parameter(&self, set: usize, j: usize) -> usize {
        if j < self.own { set * self.own + j } else { self.body() + j - self.own }
    }

    /// Each residual with its data set, and with its derivative by one column.
    pub fn evaluate(&self, x: &[f64], column: Option<usize>) -> Vec<(usize, Dual)> {
        let mut all = Vec::new();
        for (set, &rows) in self.rows.iter().enumerate() {
            let seeded = |j| Dual(x[self.parameter(set, j)], f64::from(Some(j) == column));
            let x: Vec<Dual> = (0..self.width()).map(seeded).collect();
            all.extend((0..rows).map(|point| (set, (self.formula)(set, point, &x))));
        }
        all
    }

    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        self.evaluate(x, None).iter().map(|(_, residual)| residual.0).collect()
    }

    pub fn norm(&self, x: &[f64]) -> f64 {
        Dense::column(&self.values(x)).norm()
    }

    /// With a column for each parameter.
    pub fn dense_jacobian(&self, x: &[f64]) -> Dense {
        let mut jacobian = Dense::zeros(self.m(), x.len());
        for j in 0..self.width() {
            for (row, (set, residual)) in self.evaluate(x, Some(j)).into_iter().enumerate() {
                jacobian[(row, self.parameter(set, j))] = residual.1.into();
            }
        }
        jacobian
    }

    /// s²·(JᵀJ)⁺ at x, which parameters are open, and the degrees of freedom, all from the SVD.
    pub fn dense_statistics(&self) -> (Dense, Vec<bool>, usize) {
        let jacobian = self.dense_jacobian(&self.x);
        let inverse = svd_inverse(&jacobian, 1e-11);
        let projector = inverse.times(&jacobian);
        let shares: Vec<f64> = (0..self.x.len()).map(|j| projector[(j, j)].re).collect();
        let freedom = self.m() - shares.iter().sum::<f64>().round() as usize;
        let variance = self.norm(&self.x).powi(2) / freedom as f64;
        let is_open = shares.iter().map(|&share| share < 1.0 - 1e-10).collect();
        (inverse.times(&inverse.adjoint()).map(|entry| entry * variance), is_open, freedom)
    }

    pub fn fit_with(&mut self, configure: impl Fn(GlobalFit<'_>) -> GlobalFit<'_>) -> Fit {
        let (mut model, body) = (self.clone(), self.body());
        let (own, shared) = self.x.split_at_mut(body);
        configure(GlobalFit::new(&self.rows)).solve(&mut model, own, shared).unwrap()
    }

    /// As far as the arithmetic goes.
    #[track_caller]
    pub fn fit(&mut self) -> Fit {
        let fit = self.fit_with(|fit| fit.ftol(1e-14).xtol(1e-14));
        assert!(fit.is_converged(), "{fit:?}");
        fit
    }

    /// The fit's errors and covariances must be those of the SVD, in units of the errors.
    #[track_caller]
    pub fn assert_statistics(&self, fit: &Fit, tolerance: f64) {
        let (expected, is_open, freedom) = self.dense_statistics();
        assert_eq!(
            errors(fit).iter().map(|&error| error == f64::INFINITY).collect::<Vec<_>>(),
            is_open
        );
        assert_eq!(fit.degrees_of_freedom(), Some(freedom));
        let agree = |got: f64, k: usize, l: usize| match is_open[k] || is_open[l] {
            true => assert!(!got.is_finite()),
            false => {
                let unit = (expected[(k, k)].re * expected[(l, l)].re).sqrt();
                let error = (got - expected[(k, l)].re).abs() / unit;
                assert!(error <= tolerance, "({k}, {l}) is off by {error:e}");
            }
        };
        errors(fit).iter().enumerate().for_each(|(k, error)| agree(error * error, k, k));
        for set in 0..self.rows.len() {
            for (i, j) in (0..self.width()).flat_map(|i| (0..self.width()).map(move |j| (i, j))) {
                let entry = fit.covariance(set).unwrap().get(i, j).unwrap();
                agree(entry, self.parameter(set, i), self.parameter(set, j));
                if i.min(j) >= self.own {
                    let shared = fit.shared_covariance().get(i - self.own, j - self.own).unwrap();
                    assert_eq!(shared.to_bits(), entry.to_bits());
                }
            }
        }
    }
}

pub fn errors(fit: &Fit) -> Vec<f64> {
    [fit.own_errors(), fit.shared_errors()].concat()
}

impl Model for Problem {
    type Error = &'static str;

    fn residuals(&mut self, own: &[f64], shared: &[f64], f: &mut [f64]) -> Result<(), Self::Error> {
        assert!(own.iter().chain(shared).all(|x| x.is_finite()));
        f.copy_from_slice(&self.values(&[own, shared].concat()));
        Ok(())
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        mut jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Self::Error> {
        if !self.has_jacobian {
            return Ok(Derivatives::ByDifferences);
        }
        for j in 0..self.width() {
            for (row, (_, residual)) in
                self.evaluate(&[own, shared].concat(), Some(j)).into_iter().enumerate()
            {
                jacobian[(row, j)] = residual.1;
            }
        }
        Ok(Derivatives::Written)
    }
}
