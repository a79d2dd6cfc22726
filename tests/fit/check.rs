//! The check of a Jacobian against differences.

use crate::dual::Dual;
use crate::measured::peaks;
use crate::problem::Problem;
use conlsq::{GlobalFit, JacobianCheck};

fn check(problem: &Problem) -> Option<JacobianCheck> {
    let (own, shared) = problem.x.split_at(problem.body());
    GlobalFit::new(&problem.rows).check_jacobian(&mut problem.clone(), own, shared).unwrap()
}

#[test]
fn a_right_jacobian_agrees_whatever_the_scales() {
    let waves = Problem::waves(&[20, 0, 1, 30]);
    let peak = Problem::new(&[50], [&[1e4, 1.0], &[1e-9]], |_, point, x| {
        (-((1e4 - 5.0 + 0.2 * point as f64 - x[0]) / x[1]).pow(2)).exp() * 1e-9 / x[2]
    });
    let on_a_pedestal = waves.changed(|_, _, residual, _| (residual + 1e7) - 1e7);
    for problem in [
        waves.changed(|set, _, residual, _| residual * 1e40_f64.powi(set as i32 - 2)),
        peak,
        on_a_pedestal,
    ] {
        let worst = check(&problem).unwrap();
        assert!(worst.agrees(), "{worst}");
    }
    assert_eq!(check(&waves.by_differences()), None);
    assert_eq!(check(&Problem::waves(&[0, 0])), None);
}

#[test]
fn the_one_wrong_entry_is_named() {
    for (column, factor) in [(0, -1.0), (1, 1.0001), (2, 0.0), (3, 0.999), (3, f64::NAN)] {
        // The other data sets are far heavier.
        let problem = Problem::waves(&[20, 0, 9, 30]).changed(move |set, point, residual, x| {
            let is_wrong = (set, point) == (2, 4) && x[column].1 == 1.0;
            Dual(residual.0, residual.1 * if is_wrong { factor } else { 1.0 })
                * if set == 2 { 1.0 } else { 1e9 }
        });
        let worst = check(&problem).unwrap();
        assert_eq!(
            (worst.agrees(), worst.data_set, worst.row, worst.column),
            (false, 2, 24, column)
        );
        assert!(factor.is_nan() || (worst.given - factor * worst.estimate).abs() < 1e-8);
        assert!(worst.to_string().contains(&format!("row 24 (data set 2) and column {column}")));
    }
}

#[test]
fn a_narrow_peak_far_from_the_origin_is_resolved() {
    for (origin, width) in
        [(656.28, 0.005), (5000.0, 0.02), (59000.0, 0.03), (1.7e9, 10.0), (0.0, 1e-9)]
    {
        let right = peaks(origin, width).0;
        assert!(check(&right).unwrap().agrees(), "{}", check(&right).unwrap());
        for factor in [-1.0, 0.0, 1.01] {
            let wrong = right.changed(move |set, _, residual, x| {
                Dual(residual.0, residual.1 * if set == 1 && x[1].1 == 1.0 { factor } else { 1.0 })
            });
            let worst = check(&wrong).unwrap();
            assert_eq!((worst.agrees(), worst.data_set, worst.column), (false, 1, 1), "{origin}");
        }
    }
}
