//! The accuracy of xGGLSE, measured without a peer's answer.

use crate::support::dense::Dense;
use crate::support::extended::solve_lse;
use crate::support::lse::{Number, PATHS, Problem, Solver};
use crate::support::{Random, for_each_type};

#[test]
fn backward_errors_are_small() {
    fn check<T: Number>() {
        let mut random = Random(4);
        for (m, n, p) in PATHS {
            // Nearly dependent columns, and consistent data, so that both residuals must vanish.
            let mixing = Dense::conditioned(&mut random, n, n, 0.01 / T::EPSILON, T::COMPLEX);
            let Problem { a, b, .. } = Problem::random::<T>(&mut random, (m, n, p));
            let (a, x) = (a.times(&mixing), Dense::random(&mut random, n, 1, T::COMPLEX));
            let problem = Problem { c: a.times(&x), d: b.times(&x), a, b }.rounded::<T>();
            let x = problem.solve::<T>(Solver::Ours).x;
            for (matrix, rhs) in [(&problem.a, &problem.c), (&problem.b, &problem.d)] {
                let residual = matrix.times(&x).minus(rhs).norm();
                assert!(
                    residual <= 8.0 * T::EPSILON * matrix.norm() * x.norm(),
                    "{} {:?}",
                    T::LETTER,
                    (m, n, p)
                );
            }
        }
    }
    for_each_type!(check);
}

/// J. W. Longley's employment data (1967), with the values certified by NIST's Statistical
/// Reference Datasets.
#[test]
fn longley_has_ten_certified_digits() {
    const DATA: [[f64; 7]; 16] = [
        [60323., 83.0, 234289., 2356., 1590., 107608., 1947.],
        [61122., 88.5, 259426., 2325., 1456., 108632., 1948.],
        [60171., 88.2, 258054., 3682., 1616., 109773., 1949.],
        [61187., 89.5, 284599., 3351., 1650., 110929., 1950.],
        [63221., 96.2, 328975., 2099., 3099., 112075., 1951.],
        [63639., 98.1, 346999., 1932., 3594., 113270., 1952.],
        [64989., 99.0, 365385., 1870., 3547., 115094., 1953.],
        [63761., 100.0, 363112., 3578., 3350., 116219., 1954.],
        [66019., 101.2, 397469., 2904., 3048., 117388., 1955.],
        [67857., 104.6, 419180., 2822., 2857., 118734., 1956.],
        [68169., 108.4, 442769., 2936., 2798., 120445., 1957.],
        [66513., 110.8, 444546., 4681., 2637., 121950., 1958.],
        [68655., 112.6, 482704., 3813., 2552., 123366., 1959.],
        [69564., 114.2, 502601., 3931., 2514., 125368., 1960.],
        [69331., 115.7, 518173., 4806., 2572., 127852., 1961.],
        [70551., 116.9, 554894., 4007., 2827., 130081., 1962.],
    ];
    const CERTIFIED: [f64; 7] = [
        -3482258.63459582,
        15.0618722713733,
        -0.0358191792925910,
        -2.02022980381683,
        -1.03322686717359,
        -0.0511041056535807,
        1829.15146461355,
    ];
    let a = Dense::from_fn(16, 7, |i, j| if j == 0 { 1.0 } else { DATA[i][j] });
    let answer = Problem::unconstrained(a, Dense::column(&DATA.map(|row| row[0])))
        .solve::<f64>(Solver::Ours);
    for (got, certified) in answer.x.real_parts().into_iter().zip(CERTIFIED) {
        assert!((got / certified - 1.0).abs() < 1e-10, "{got} is not {certified}");
    }
    assert!((answer.residual.norm().powi(2) / 836424.055505915 - 1.0).abs() < 1e-10);
}

/// Over a family, the geometric mean of our error is within a small factor of LAPACK's.
fn assert_errors_match(factor: f64, problems: impl Iterator<Item = (Problem, Dense)>) {
    let log_ratios: Vec<f64> = problems
        .map(|(problem, exact)| {
            let [ours, peer] = [Solver::Ours, Solver::OpenBlas]
                .map(|solver| problem.solve::<f64>(solver).x.error(&exact).max(1e-16));
            (ours / peer).ln()
        })
        .collect();
    let mean = (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp();
    assert!(mean < factor, "errors are {mean} times LAPACK's");
}

#[test]
fn polynomial_fits_lose_no_more_than_lapack() {
    let mut random = Random(5);
    assert_errors_match(
        2.0,
        (0..48).map(|trial| {
            let (m, n) = (if trial % 8 == 0 { 170 } else { 30 }, 6 + trial % 11);
            let a = Dense::from_fn(m, n, |i, j| (i as f64 / m as f64).powi(j as i32));
            // The value at 1 and the slope at 0.
            let b = Dense::from_fn(2, n, |i, j| if i == 0 || j == 1 { 1.0 } else { 0.0 });
            let x = Dense::random(&mut random, n, 1, false);
            let problem = Problem { c: a.times(&x), d: b.times(&x), a, b };
            let exact = solve_lse(&problem);
            (problem, exact)
        }),
    );
}

#[test]
fn heavy_rows_lose_no_more_than_lapack() {
    // Heavy rows that come first cost no accuracy. Elsewhere they cost both libraries about 1e10·ε.
    for (heavy_rows, weight, factor) in
        [([0, 1, 2], 1e10, 2.0), ([0, 1, 2], 2f64.powi(50), 2.0), ([1, 7, 19], 1e10, 4.0)]
    {
        let mut random = Random(6);
        assert_errors_match(
            factor,
            (0..60).map(|trial| {
                let (m, n, p) = [(20, 6, 2), (90, 30, 4), (900, 9, 1), (900, 45, 0)][trial % 4];
                let Problem { mut a, b, .. } = Problem::random::<f64>(&mut random, (m, n, p));
                // Short numbers, so that the right-hand sides are exact.
                let short =
                    |matrix: &Dense| matrix.map(|z| ((z.re * 1024.0).round() / 1024.0).into());
                let (b, x) = (short(&b), short(&Dense::random(&mut random, n, 1, false)));
                a = Dense::from_fn(m, n, |i, j| {
                    (a[(i, j)].re * 1024.0).round()
                        * if heavy_rows.contains(&i) { weight / 1024.0 } else { 1.0 / 1024.0 }
                });
                (Problem { c: a.times(&x), d: b.times(&x), a, b }, x)
            }),
        );
    }
}
