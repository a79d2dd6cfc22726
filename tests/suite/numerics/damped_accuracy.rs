//! The damped solves over the range of dampings and of numbers.

use crate::support::damped::{PATHS, Shape, System};
use crate::support::dense::{assert_close, assert_vectors_close};
use crate::support::extended::solve_damped;
use crate::support::libraries::OURS;
use crate::support::{Random, shifted};

#[test]
fn any_damping_keeps_relative_accuracy() {
    let mut random = Random(30);
    for shape in [
        Shape(1, 2, 0),
        Shape(1, 4, 0),
        Shape(1, 11, 0),
        Shape(1, 150, 0),
        Shape(3, 10, 9),
        Shape(40, 3, 2),
    ] {
        for exponent in [-30, -12, 0, 8, 12, 16, 30] {
            for every in [1, 3] {
                let mut system = System::random(&mut random, shape);
                system.diag.iter_mut().for_each(|entry| *entry += entry.signum());
                system
                    .diag
                    .iter_mut()
                    .step_by(every)
                    .for_each(|entry| *entry *= 10f64.powi(exponent));
                let (x, exact) = (system.nf01bq(&OURS, b'N').x, solve_damped(&system));
                // With D² as weight, the heavily damped unknowns count as much as the others.
                for power in 0..3 {
                    let weight = |j: usize| system.diag[j].abs().max(1.0).powi(power);
                    let weighted =
                        |x: &[f64]| (0..x.len()).map(|j| x[j] * weight(j)).collect::<Vec<f64>>();
                    assert_vectors_close(
                        &weighted(&x),
                        &weighted(&exact),
                        2e-14,
                        &format!("{shape:?} 1e{exponent} every {every}"),
                    );
                }
            }
        }
    }
}

#[test]
fn a_common_scale_changes_nothing() {
    let mut random = Random(31);
    for (index, shape) in PATHS.into_iter().chain(PATHS).enumerate() {
        let mut system = System::random(&mut random, shape);
        if index >= PATHS.len() {
            system.make_dependent(1, 0.5);
            system.diag.iter_mut().for_each(|entry| *entry *= 1e-9);
            system.tol = 1e-6;
        }
        for name in ["nf01bq_", "nf01bp_"] {
            let plain = system.run(&OURS, name, b'E', [1e-10, 0.0]);
            for exponent in [-900, -520, 520, 900] {
                let scaled = system.shifted(exponent).run(
                    &OURS,
                    name,
                    b'E',
                    [1e-10 * 2f64.powi(exponent), 0.0],
                );
                let what = format!("{name} {shape:?} 2^{exponent}");
                assert_eq!(scaled.after.ranks, plain.after.ranks, "{what}");
                assert_vectors_close(&scaled.x, &plain.x, 1e-13, &what);
                assert_close(&scaled.s().shifted(-exponent), &plain.s(), 1e-13, &what);
            }
        }
    }
}

#[test]
fn the_search_reaches_a_subnormal_radius() {
    let mut random = Random(34);
    for shape in PATHS {
        let mut system = System::random(&mut random, shape);
        system.qtb.iter_mut().for_each(|entry| *entry = shifted(*entry, -1015));
        let radius = shifted(1.0, -1024);
        let x = system.run(&OURS, "nf01bp_", b'N', [radius, 0.0]).x;
        let length = x.iter().zip(&system.diag).map(|(x, d)| x / radius * d).fold(0.0, f64::hypot);
        assert!((length - 1.0).abs() <= 0.1, "{shape:?}: {length}");
    }
}

/// A system with one entry of R, of D or of q replaced, for `part` 0, 1 or 2.
fn spoiled(random: &mut Random, shape: Shape, part: usize, value: f64) -> System {
    let mut system = System::random(random, shape);
    let (row, _, index) = random.pick(&system.places().collect::<Vec<_>>());
    *[&mut system.r[index], &mut system.diag[row], &mut system.qtb[row]][part] = value;
    system
}

#[test]
fn a_nan_reaches_the_answer() {
    let mut random = Random(32);
    for shape in PATHS {
        for k in 0..12 {
            let system = spoiled(&mut random, shape, k % 3, f64::NAN);
            let (name, cond) = (["nf01bq_", "nf01bp_"][k / 3 % 2], b"NE"[k / 6]);
            let x = system.run(&OURS, name, cond, [1e-3, 0.0]).x;
            assert!(x.iter().any(|entry| entry.is_nan()), "{name} {shape:?} case {k}");
        }
    }
}

/// Either it shows in x, or x is the limit for an entry that grows without bound.
#[test]
fn an_infinity_never_gives_a_wrong_finite_answer() {
    for shape in PATHS {
        for k in 0..12 {
            let (name, cond) = (["nf01bq_", "nf01bp_"][k / 3 % 2], b"NE"[k / 6]);
            let [x, limit] = [f64::INFINITY, 1e100].map(|value| {
                let system = spoiled(&mut Random(33 + k as u64), shape, k % 3, value);
                system.run(&OURS, name, cond, [1e-3, 0.0]).x
            });
            if x.iter().all(|entry| entry.is_finite()) {
                assert_vectors_close(&x, &limit, 1e-10, &format!("{name} {shape:?} case {k}"));
            }
        }
    }
}

#[test]
fn an_unknown_that_depends_on_a_subnormal_entry_alone_gets_it() {
    for n in [3, 10, 40] {
        let mut system = System::random(&mut Random(35), Shape(1, n, 0));
        let stride = system.r.len() / n;
        system
            .r
            .iter_mut()
            .enumerate()
            .for_each(|(k, entry)| *entry = f64::from(k % stride == k / stride));
        system.diag.fill(0.0);
        system.qtb.iter_mut().enumerate().for_each(|(j, entry)| *entry = [1.0, 1e-310][j % 2]);
        let x = system.nf01bq(&OURS, b'N').x;
        assert_eq!(x.iter().filter(|&&entry| entry == 1e-310).count(), n / 2, "order {n}");
    }
}
