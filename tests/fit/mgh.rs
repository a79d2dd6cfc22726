//! The 35 problems of Moré, Garbow and Hillstrom, "Testing unconstrained optimization software" (1981). The
//! data, starting points and least sums of squares are those that they give.

use crate::dual::Dual;
use crate::minpack::lmder;
use crate::problem::Problem;
use std::f64::consts::TAU;

#[rustfmt::skip]
mod data {
    pub const BARD: [f64; 15] = [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39];
    pub const GAUSSIAN: [f64; 8] = [0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009];
    pub const MEYER: [u16; 16] =
        [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872];
    pub const KOWALIK: [[f64; 11]; 2] = [
        [4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625],
        [0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246],
    ];
    /// In thousandths.
    pub const OSBORNE_1: [u16; 33] = [
        844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751, 718, 685, 658, 628, 603, 580, 558, 538, 522, 506, 490,
        478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406,
    ];
    pub const OSBORNE_2: [u16; 65] = [
        1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606, 602, 626, 651, 724, 649, 649,
        694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375, 372, 391, 396, 405, 428, 429, 523, 562, 607, 653,
        672, 708, 633, 668, 645, 632, 591, 559, 597, 625, 739, 710, 729, 720, 636, 581, 428, 292, 162, 98, 54,
    ];
}

/// Residual i, counted from one. That number is also given as a real.
type Residual = fn(usize, f64, &[Dual]) -> Dual;

struct Case {
    name: &'static str,
    problem: Problem,
    least: f64,
}

fn case(name: &'static str, m: usize, start: &[f64], least: f64, residual: Residual) -> Case {
    let problem =
        Problem::new(&[m], [start, &[]], move |_, i, x| residual(i + 1, (i + 1) as f64, x));
    Case { name, problem, least }
}

/// The sum of term(j, xⱼ), with j counted from one.
fn sum(x: &[Dual], term: impl Fn(f64, Dual) -> Dual) -> Dual {
    x.iter().zip(1..).map(|(&x, j)| term(f64::from(j), x)).sum()
}

/// xⱼ, or zero beyond the ends.
fn at(x: &[Dual], j: usize) -> Dual {
    x.get(j.wrapping_sub(1)).copied().unwrap_or(0.0.into())
}

fn listed(n: usize, entry: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=n).map(|j| entry(j as f64)).collect()
}

fn rosenbrock(i: usize, _: f64, x: &[Dual]) -> Dual {
    if i % 2 == 1 { 10.0 * (x[i] - x[i - 1].pow(2)) } else { 1.0 - x[i - 2] }
}

fn powell_singular(i: usize, _: f64, x: &[Dual]) -> Dual {
    let x = &x[(i - 1) / 4 * 4..];
    [
        10_f64.sqrt() * (x[0] - x[3]).pow(2),
        x[0] + 10.0 * x[1],
        5_f64.sqrt() * (x[2] - x[3]),
        (x[1] - 2.0 * x[2]).pow(2),
    ][i % 4]
}

fn watson(i: usize, r: f64, x: &[Dual]) -> Dual {
    let t = r / 29.0;
    match i {
        30 => x[0],
        31 => x[1] - x[0].pow(2) - 1.0,
        _ => {
            sum(x, |j, x| (j - 1.0) * x * t.powf(j - 2.0))
                - sum(x, |j, x| x * t.powf(j - 1.0)).pow(2)
                - 1.0
        }
    }
}

fn almost_linear(i: usize, _: f64, x: &[Dual]) -> Dual {
    match i < x.len() {
        true => x[i - 1] + sum(x, |_, x| x) - (x.len() + 1) as f64,
        false => x.iter().copied().product::<Dual>() - 1.0,
    }
}

fn chebyquad(i: usize, r: f64, x: &[Dual]) -> Dual {
    let polynomial = |u: Dual| {
        (1..i).fold([1.0.into(), u], |[before, last]: [Dual; 2], _| [last, 2.0 * u * last - before])
            [1]
    };
    sum(x, |_, x| polynomial(2.0 * x - 1.0)) / x.len() as f64
        + if i.is_multiple_of(2) { 1.0 / (r * r - 1.0) } else { 0.0 }
}

fn penalty_2(i: usize, r: f64, x: &[Dual]) -> Dual {
    let (n, weight, grown) = (x.len(), 1e-5_f64.sqrt(), |j: usize| (x[j - 1] / 10.0).exp());
    match i {
        1 => x[0] - 0.2,
        _ if i <= n => {
            weight * (grown(i) + grown(i - 1) - (r / 10.0).exp() - ((r - 1.0) / 10.0).exp())
        }
        _ if i < 2 * n => weight * (grown(i - n + 1) - (-0.1_f64).exp()),
        _ => sum(x, |j, x| (n as f64 - j + 1.0) * x * x) - 1.0,
    }
}

#[rustfmt::skip]
fn cases() -> Vec<Case> {
    let mesh = listed(10, |j| j / 11.0 * (j / 11.0 - 1.0));
    let mut all = vec![
        case("Rosenbrock", 2, &[-1.2, 1.0], 0.0, rosenbrock),
        case("Freudenstein and Roth", 2, &[0.5, -2.0], 48.9842, |i, _, x| {
            [x[0] - 13.0 + ((5.0 - x[1]) * x[1] - 2.0) * x[1], x[0] - 29.0 + ((x[1] + 1.0) * x[1] - 14.0) * x[1]][i - 1]
        }),
        case("Powell badly scaled", 2, &[0.0, 1.0], 0.0, |i, _, x| {
            [1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001][i - 1]
        }),
        case("Brown badly scaled", 3, &[1.0, 1.0], 0.0, |i, _, x| [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0][i - 1]),
        case("Beale", 3, &[1.0, 1.0], 0.0, |i, _, x| [1.5, 2.25, 2.625][i - 1] - x[0] * (1.0 - x[1].pow(i as i32))),
        case("Jennrich and Sampson", 10, &[0.3, 0.4], 124.362, |_, r, x| 2.0 + 2.0 * r - (r * x[0]).exp() - (r * x[1]).exp()),
        case("helical valley", 3, &[-1.0, 0.0, 0.0], 0.0, |i, _, x| {
            let turns = (x[1] / x[0]).atan() / TAU + if x[0].0 < 0.0 { 0.5 } else { 0.0 };
            [10.0 * (x[2] - 10.0 * turns), 10.0 * ((x[0].pow(2) + x[1].pow(2)).sqrt() - 1.0), x[2]][i - 1]
        }),
        case("Bard", 15, &[1.0; 3], 8.21487e-3, |i, r, x| {
            data::BARD[i - 1] - x[0] - r / ((16.0 - r) * x[1] + r.min(16.0 - r) * x[2])
        }),
        case("Gaussian", 15, &[0.4, 1.0, 0.0], 1.12793e-8, |i, r, x| {
            x[0] * (-x[1] * (4.0 - r / 2.0 - x[2]).pow(2) / 2.0).exp() - data::GAUSSIAN[i.abs_diff(8)]
        }),
        case("Meyer", 16, &[0.02, 4000.0, 250.0], 87.9458, |i, r, x| {
            x[0] * (x[1] / (45.0 + 5.0 * r + x[2])).exp() - f64::from(data::MEYER[i - 1])
        }),
        case("Gulf", 99, &[5.0, 2.5, 0.15], 0.0, |_, r, x| {
            let y = 25.0 + (-50.0 * (r / 100.0).ln()).powf(2.0 / 3.0);
            (-((y - x[1]).abs().ln() * x[2]).exp() / x[0]).exp() - r / 100.0
        }),
        case("Box", 10, &[0.0, 10.0, 20.0], 0.0, |_, r, x| {
            (-r / 10.0 * x[0]).exp() - (-r / 10.0 * x[1]).exp() - x[2] * ((-r / 10.0).exp() - (-r).exp())
        }),
        case("Powell singular", 4, &[3.0, -1.0, 0.0, 1.0], 0.0, powell_singular),
        case("Wood", 6, &[-3.0, -1.0, -3.0, -1.0], 0.0, |i, _, x| {
            let root = 10_f64.sqrt();
            [10.0 * (x[1] - x[0].pow(2)), 1.0 - x[0], 3.0 * root * (x[3] - x[2].pow(2)), 1.0 - x[2],
                root * (x[1] + x[3] - 2.0), (x[1] - x[3]) / root][i - 1]
        }),
        case("Kowalik and Osborne", 11, &[0.25, 0.39, 0.415, 0.39], 3.07505e-4, |i, _, x| {
            let [u, y] = data::KOWALIK.map(|column| column[i - 1]);
            y - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])
        }),
        case("Brown and Dennis", 20, &[25.0, 5.0, -5.0, -1.0], 85822.2, |_, r, x| {
            let t = r / 5.0;
            (x[0] + t * x[1] - t.exp()).pow(2) + (x[2] + x[3] * t.sin() - t.cos()).pow(2)
        }),
        case("Osborne 1", 33, &[0.5, 1.5, -1.0, 0.01, 0.02], 5.46489e-5, |i, r, x| {
            let decay = |j: usize| x[j] * (10.0 * (1.0 - r) * x[j + 2]).exp();
            f64::from(data::OSBORNE_1[i - 1]) / 1e3 - x[0] - decay(1) - decay(2)
        }),
        case("Biggs", 13, &[1.0, 2.0, 1.0, 1.0, 1.0, 1.0], 5.65565e-3, |_, r, x| {
            let sum = |x: &[Dual]| [(2, 0, 1.0), (3, 1, -1.0), (5, 4, 1.0)].map(|(a, b, sign)| sign * x[a] * (-r / 10.0 * x[b]).exp());
            sum(x).into_iter().sum::<Dual>() - sum(&[1.0, 10.0, 1.0, 5.0, 4.0, 3.0].map(Dual::from)).into_iter().sum::<Dual>()
        }),
        case("Osborne 2", 65, &[1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5], 4.01377e-2, |i, r, x| {
            let t = (r - 1.0) / 10.0;
            let peaks: Dual = (1..4).map(|j| x[j] * (-(t - x[j + 7]).pow(2) * x[j + 4]).exp()).sum();
            f64::from(data::OSBORNE_2[i - 1]) / 1e3 - x[0] * (-t * x[4]).exp() - peaks
        }),
        case("extended Rosenbrock", 10, &[-1.2, 1.0].repeat(5), 0.0, rosenbrock),
        case("extended Powell", 12, &[3.0, -1.0, 0.0, 1.0].repeat(3), 0.0, powell_singular),
        case("penalty 1", 11, &listed(10, |j| j), 7.08765e-5, |i, _, x| {
            if i <= 10 { 1e-5_f64.sqrt() * (x[i - 1] - 1.0) } else { sum(x, |_, x| x * x) - 0.25 }
        }),
        case("penalty 2", 8, &[0.5; 4], 9.37629e-6, penalty_2),
        case("penalty 2", 20, &[0.5; 10], 2.93660e-4, penalty_2),
        case("variably dimensioned", 12, &listed(10, |j| 1.0 - j / 10.0), 0.0, |i, _, x| {
            if i <= 10 { x[i - 1] - 1.0 } else { sum(x, |j, x| j * (x - 1.0)).pow(i as i32 - 10) }
        }),
        // The usual start leads to this local minimum.
        case("trigonometric", 10, &[0.1; 10], 2.79506e-5, |i, r, x| {
            10.0 - sum(x, |_, x| x.cos()) + r * (1.0 - x[i - 1].cos()) - x[i - 1].sin()
        }),
        case("boundary value", 10, &mesh, 0.0, |i, r, x| {
            2.0 * at(x, i) - at(x, i - 1) - at(x, i + 1) + (at(x, i) + r / 11.0 + 1.0).pow(3) / 242.0
        }),
        case("integral equation", 10, &mesh, 0.0, |i, r, x| {
            x[i - 1] + sum(x, |j, x| j.min(r) * (11.0 - j.max(r)) / 121.0 * (x + j / 11.0 + 1.0).pow(3)) / 22.0
        }),
        case("Broyden tridiagonal", 10, &[-1.0; 10], 0.0, |i, _, x| {
            (3.0 - 2.0 * at(x, i)) * at(x, i) - at(x, i - 1) - 2.0 * at(x, i + 1) + 1.0
        }),
        case("Broyden banded", 10, &[-1.0; 10], 0.0, |i, r, x| {
            let near = sum(x, |j, x| f64::from(j != r && j >= r - 5.0 && j <= r + 1.0) * x * (1.0 + x));
            x[i - 1] * (2.0 + 5.0 * x[i - 1].pow(2)) + 1.0 - near
        }),
        case("linear", 50, &[1.0; 5], 45.0, |i, _, x| at(x, i) - sum(x, |_, x| x) / 25.0 - 1.0),
        case("linear of rank 1", 50, &[1.0; 5], 2450.0 / 202.0, |_, r, x| r * sum(x, |j, x| j * x) - 1.0),
        case("linear with zeros", 50, &[1.0; 5], 2644.0 / 194.0, |i, r, x| {
            f64::from(i < 50) * (r - 1.0) * (2.0 * x[1] + 3.0 * x[2] + 4.0 * x[3]) - 1.0
        }),
    ];
    all.extend([(6, 2.28767e-3), (9, 1.39976e-6), (12, 4.72238e-10)].map(|(n, least)| case("Watson", 31, &vec![0.0; n], least, watson)));
    all.extend([10, 30, 40].map(|n| case("Brown almost linear", n, &vec![0.5; n], 0.0, almost_linear)));
    all.extend([(8, 3.51687e-3), (9, 0.0), (10, 6.50395e-3)].map(|(n, least)| {
        case("Chebyquad", n, &listed(n, |j| j / (n + 1) as f64), least, chebyquad)
    }));
    all
}

#[test]
fn as_many_are_solved_as_by_lmder_in_about_as_many_evaluations() {
    const LIMIT: usize = 1500;
    let (mut solved, mut both, mut logarithms) = ([0; 3], 0.0, [0.0; 2]);
    for Case { name, problem, least } in cases() {
        for factor in [1.0, 10.0, 100.0] {
            let mut start = problem.clone();
            let is_origin = factor > 1.0 && start.x.iter().all(|&x| x == 0.0);
            start.x.iter_mut().for_each(|x| *x = if is_origin { factor } else { factor * *x });
            if !start.norm(&start.x).is_finite() {
                continue;
            }
            let theirs = lmder(&start, f64::EPSILON.sqrt(), LIMIT);
            let (mut ours, mut differenced) = (start.clone(), start.by_differences());
            let fit = ours.fit_with(|fit| {
                fit.ftol(f64::EPSILON.sqrt()).max_evaluations(LIMIT).without_errors()
            });
            let other = differenced.fit_with(|fit| fit);
            let squares = [&theirs.x, &ours.x, &differenced.x].map(|x| start.norm(x).powi(2));
            let is_solved = squares.map(|square| square <= least * 1.0001 + 1e-16);
            println!(
                "{name} ({}) × {factor}: {:.5e} in {}, {:.5e} in {} {:?}, {:.5e} {:?}",
                start.x.len(),
                squares[0],
                theirs.evaluations,
                squares[1],
                fit.evaluations(),
                fit.stop(),
                squares[2],
                other.stop()
            );
            assert!(fit.is_converged() || !is_solved[1]);
            // Differences may use up their evaluations in an endless valley that leads below the known minimum.
            let is_there = is_solved[2] && squares[2] >= least * 0.9999;
            // Differences cannot follow a singular problem all the way to x = 0.
            assert!(other.is_converged() || !is_there || name.contains("Powell"));
            assert!(factor > 1.0 || is_solved[1]);
            (0..3).for_each(|who| solved[who] += usize::from(is_solved[who]));
            if is_solved[0] && is_solved[1] {
                both += 1.0;
                logarithms[0] += (fit.evaluations() as f64 / theirs.evaluations as f64).ln();
                logarithms[1] += (fit.jacobians() as f64 / theirs.jacobians as f64).ln();
            }
        }
    }
    let ratios = logarithms.map(|sum| (sum / both).exp());
    println!(
        "solved by LMDER, by us, and by differences: {solved:?}; our evaluations and Jacobians: {ratios:.3?}"
    );
    assert!(solved[1].min(solved[2]) >= solved[0] + 3);
    // Second tries spend evaluations to save Jacobians.
    assert!(ratios[1] < 1.0 && ratios[0] * ratios[1] < 1.05);
}
