//! Bounds and inequalities on each kernel, and without memory. `python/tests` has the harder problems and the peers.

use crate::common::rationed;
use crate::support::Random;
use conlsq::{Argument, MatrixRef, Observations, Solution, SolveError, SolveOptions};

/// Small integers, with many limits that meet at one feasible point. The matrices are stored by rows.
struct Limited {
    sizes: [usize; 4],
    matrices: [Vec<f64>; 3],
    c: Vec<f64>,
    d: Vec<f64>,
    limits: [Vec<f64>; 4],
}

fn times(matrix: &[f64], x: &[f64]) -> Vec<f64> {
    matrix.chunks(x.len()).map(|row| row.iter().zip(x).map(|(a, b)| a * b).sum()).collect()
}

impl Limited {
    fn new(random: &mut Random, sizes @ [m, n, p, q]: [usize; 4]) -> Self {
        let mut integers =
            |count: usize| (0..count).map(|_| random.below(7) as f64 - 3.0).collect::<Vec<_>>();
        let (matrices, c, x) = ([m, p, q].map(|rows| integers(rows * n)), integers(m), integers(n));
        let (d, values) = (times(&matrices[1], &x), times(&matrices[2], &x));
        let limits = [(&x, -1.0), (&x, 1.0), (&values, -1.0), (&values, 1.0)].map(|(own, sign)| {
            own.iter()
                .map(|value| value + sign * random.pick(&[0.0, 1.0, 2.0, f64::INFINITY]))
                .collect()
        });
        Self { sizes, matrices, c, d, limits }
    }

    fn solve(&self) -> Result<Solution<f64>, SolveError> {
        let ([m, n, p, q], [lower, upper, low, high]) = (self.sizes, &self.limits);
        let view =
            |index: usize, rows| MatrixRef::row_major(&self.matrices[index], rows, n).unwrap();
        let options = SolveOptions::new().subject_to(view(1, p), MatrixRef::column(&self.d));
        Observations::new(view(0, m), MatrixRef::column(&self.c))
            .solve(options.bounds(lower, upper).inequalities(view(2, q), low, high))
    }
}

#[test]
fn the_optimality_conditions_hold_for_any_width_of_row() {
    let mut random = Random(70);
    for n in (1..=70).chain([130]) {
        let sizes = [random.below(3 * n), n, random.below(n / 3 + 1), random.below(2 * n)];
        let problem = Limited::new(&mut random, sizes);
        let (solution, [a, b, g], [lower, upper, low, high]) =
            (problem.solve().unwrap(), &problem.matrices, &problem.limits);
        assert!(solution.is_consistent() && solution.is_converged(), "{sizes:?}");
        let (x, nu, mu) = (
            solution.x(),
            solution.bound_multipliers().unwrap(),
            solution.inequality_multipliers().unwrap(),
        );
        for (values, [lower, upper], forces, slack) in
            [(x.to_vec(), [lower, upper], &nu, 0.0), (times(g, x), [low, high], &mu, 1e-11)]
        {
            for (i, (&value, &force)) in values.iter().zip(forces).enumerate() {
                let [below, above] = [value - lower[i], upper[i] - value];
                assert!(
                    below.min(above) >= -slack
                        && (force >= 0.0 || below <= slack)
                        && (force <= 0.0 || above <= slack),
                    "{sizes:?}"
                );
            }
        }
        assert!(
            times(b, x).iter().zip(&problem.d).all(|(value, d)| (value - d).abs() < 1e-11),
            "{sizes:?}"
        );
        let misfit = times(a, x).iter().zip(&problem.c).map(|(value, c)| value - c).collect();
        let mut balance = nu.clone();
        for (matrix, forces) in [(a, &misfit), (b, &solution.multipliers().unwrap()), (g, &mu)] {
            matrix
                .iter()
                .enumerate()
                .for_each(|(index, entry)| balance[index % n] += entry * forces[index / n]);
        }
        let size = nu.iter().chain(&mu).fold(1.0, |largest, force| force.abs().max(largest));
        assert!(balance.iter().all(|entry| entry.abs() < 1e-10 * size), "{sizes:?}: {balance:?}");
    }
}

#[test]
fn a_bad_limit_is_named() {
    let sound = || Limited::new(&mut Random(71), [5, 3, 1, 2]);
    for (list, value) in [(0, f64::INFINITY), (1, f64::NAN), (2, f64::NAN), (3, f64::NEG_INFINITY)]
    {
        let (mut problem, argument) = (sound(), [Argument::Bounds, Argument::Ranges][list / 2]);
        problem.limits[list][1] = value;
        assert_eq!(problem.solve().unwrap_err(), SolveError::EmptyInterval { argument, index: 1 });
        problem.limits[list].push(0.0);
        assert_eq!(problem.solve().unwrap_err(), SolveError::Shape(argument));
    }
    let mut problem = sound();
    problem.matrices[2][4] = f64::NAN;
    assert_eq!(problem.solve().unwrap_err(), SolveError::NotFinite(Argument::G));
}

#[test]
fn any_allocation_may_fail() {
    for (m, shift) in [(20, 0.0), (3, 0.0), (3, 1e3)] {
        let mut problem = Limited::new(&mut Random(72), [m, 8, 1, 5]);
        problem.limits[..2]
            .iter_mut()
            .for_each(|list| list.iter_mut().for_each(|own| *own = own.clamp(-5.0, 5.0)));
        problem.d[0] += shift;
        assert_eq!(problem.solve().unwrap().is_consistent(), shift == 0.0);
        let all = || {
            let own = problem.solve()?;
            own.multipliers()?;
            own.covariance()?;
            own.errors(false)?;
            own.active().map(drop)
        };
        assert!(rationed::starve(SolveError::OutOfMemory, all) > 50);
    }
}
