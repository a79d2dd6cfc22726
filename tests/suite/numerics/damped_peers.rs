//! NF01BQ, MB02YD, QRSOLV, NF01BR and NF01BP against SLICOT and MINPACK.

use crate::support::damped::{PATHS, Shape, Solution, System};
use crate::support::dense::{assert_close, assert_vectors_close};
use crate::support::libraries::{MINPACK, OURS, Provider, SLICOT, call};
use crate::support::{POISON, Random, bits};

const TOLERANCE: f64 = 1e-12;

fn compare(system: &System, name: &str, cond: u8, region: [f64; 2]) -> Solution {
    let peer = system.run(if name == "qrsolv_" { &MINPACK } else { &SLICOT }, name, cond, region);
    let ours = system.run(&OURS, name, cond, region);
    let what = format!("{name} {} {:?} {region:?}", cond as char, system.shape);
    ours.assert_kept(system);
    assert_eq!(ours.after.ranks, peer.after.ranks, "ranks of {what}");
    assert!(
        (ours.par - peer.par).abs() <= 1e-9 * peer.par,
        "PAR of {what}: {} {}",
        ours.par,
        peer.par
    );
    assert_vectors_close(&ours.x, &peer.x, TOLERANCE, &format!("x of {what}"));
    assert_vectors_close(&ours.extra, &peer.extra, TOLERANCE, &format!("z or RX of {what}"));
    assert_close(&ours.s(), &peer.s(), TOLERANCE, &format!("S of {what}"));
    ours
}

/// Zeroes a few columns of R, and their damping if `undamped`.
fn make_singular(random: &mut Random, system: &mut System, undamped: bool) {
    for _ in 0..system.shape.order().min(3) {
        let unknown = random.below(system.shape.order());
        system.make_dependent(unknown, 0.0);
        if undamped {
            system.diag[system.ipvt[unknown] as usize - 1] = 0.0;
        }
    }
}

#[test]
fn damped_solves_agree_on_every_output() {
    let mut random = Random(20);
    for shape in Shape::samples() {
        let mut system = System::random(&mut random, shape);
        system
            .diag
            .iter_mut()
            .step_by(2 + random.below(200))
            .skip(1)
            .for_each(|entry| *entry = 0.0);
        for cond in [b'N', b'e', b'U'] {
            compare(&system, "nf01bq_", cond, [0.0; 2]);
            if shape.0 == 1 {
                compare(&system, "mb02yd_", cond, [0.0; 2]);
            }
        }
        if shape.0 == 1 {
            compare(&system, "qrsolv_", b'N', [0.0; 2]);
        }
    }
}

#[test]
fn singular_blocks_get_the_same_ranks() {
    let mut random = Random(21);
    for shape in Shape::samples().into_iter().filter(|shape| shape.width() < 200) {
        for undamped in [false, true] {
            let mut system = System::random(&mut random, shape);
            make_singular(&mut random, &mut system, undamped);
            compare(&system, "nf01bq_", b'N', [0.0; 2]);
            compare(&system, "nf01bq_", b'E', [0.0; 2]);
            if shape.0 == 1 {
                compare(&system, "qrsolv_", b'N', [0.0; 2]);
            }
        }
    }
}

#[test]
fn one_unknown_of_any_size_agrees_with_slicot() {
    let mut system = System::random(&mut Random(27), Shape(1, 1, 0));
    let sizes = [0.0, 1e-300, -1e-160, 1e-61, -1e-59, 0.7, -3.0, 1e59, 1e61, -1e160, 1e300];
    for (r, d) in sizes.into_iter().flat_map(|r| sizes.map(|d| (r, d))) {
        // With q = 0.6·s, x is 0.6·r/s, which underflows only where SLICOT's does too.
        (system.r[0], system.diag[0], system.qtb[0]) = (r, d, 0.6 * f64::hypot(r, d));
        for (cond, rank) in [(b'N', 0), (b'E', 0), (b'U', 0), (b'U', i32::from(r != 0.0))] {
            system.ranks[0] = rank;
            let [ours, peer] = [&OURS, &SLICOT].map(|provider| system.nf01bq(provider, cond));
            let is_close = |a: f64, b: f64| (a - b).abs() <= 4.0 * f64::EPSILON * b.abs();
            assert_eq!(ours.after.ranks, peer.after.ranks, "{r:e} {d:e}");
            assert!(is_close(ours.x[0], peer.x[0]), "{r:e} {d:e}: {:?} {:?}", ours.x, peer.x);
            assert!(is_close(ours.sdiag[0].abs(), peer.sdiag[0].abs()), "{r:e} {d:e}");
        }
    }
}

#[test]
fn estimated_ranks_agree_where_the_diagonal_does_not_tell() {
    let (mut random, mut deficient) = (Random(22), 0);
    for trial in 0..400 {
        let mut system = System::random(
            &mut random,
            [Shape(1, 40, 0), Shape(3, 25, 30), Shape(9, 3, 4), Shape(1, 4, 0)][trial % 4],
        );
        // With a modest diagonal, a random triangle's condition grows exponentially.
        for (i, j, index) in system.places() {
            system.r[index] = if j == system.shape.diagonal(i) { 0.3 } else { random.uniform() };
        }
        system.diag.iter_mut().for_each(|entry| *entry *= [0.0, 1e-9, 1e-2][trial % 3]);
        system.tol = [0.0, 1e-9, 1e-4, 0.05, 0.3][trial % 5];
        let (ours, peer) = (system.nf01bq(&OURS, b'E'), system.nf01bq(&SLICOT, b'E'));
        assert_eq!(ours.after.ranks, peer.after.ranks, "trial {trial}");
        deficient +=
            usize::from(ours.after.ranks.iter().sum::<i32>() < system.shape.order() as i32);
    }
    assert!(deficient > 100);
}

/// Solves with R, or with the S that a damped solve left.
fn nf01br(
    provider: &Provider,
    solution: &Solution,
    [mut cond, mut uplo, mut trans]: [u8; 3],
) -> (Vec<f64>, Vec<i32>) {
    let (mut s, shape) = (solution.after.clone(), solution.after.shape);
    let (mut sdiag, mut work) = (solution.sdiag.clone(), vec![POISON; shape.estimate_len(cond)]);
    let lds = shape.stored().2 + 1;
    let mut coupling: Vec<f64> = solution
        .coupling
        .chunks(shape.stored().2.max(1))
        .flat_map(|column| column.iter().copied().chain([POISON]))
        .collect();
    let [mut n, mut ldr, mut lds, mut size] =
        [shape.order(), s.ldr, lds, work.len()].map(|value| value as i32);
    let mut info = 9;
    call!(provider.routine("nf01br_"); cond, uplo, trans, n, shape.ipar(shape.1), 4, s.r, ldr, sdiag, coupling, lds, s.qtb, s.ranks, s.tol, work, size, info);
    assert!(info == 0 && bits(&s.r) == bits(&solution.after.r) && sdiag == solution.sdiag);
    (s.qtb, s.ranks)
}

#[test]
fn triangular_solves_agree_for_every_option() {
    let mut random = Random(23);
    for (index, shape) in Shape::samples().into_iter().enumerate() {
        let mut system = System::random(&mut random, shape);
        if index % 3 == 0 {
            make_singular(&mut random, &mut system, true);
        }
        // Either library's S serves the other's solve.
        let mut solution = system.nf01bq(if index % 2 == 0 { &OURS } else { &SLICOT }, b'N');
        solution
            .after
            .ranks
            .iter_mut()
            .for_each(|rank| *rank = random.below(*rank as usize + 1) as i32);
        for k in 0..18 {
            let options = [b"ENU"[k % 3], b"Ul"[k / 3 % 2], b"NtC"[k / 6]];
            let (ours, peer) =
                (nf01br(&OURS, &solution, options), nf01br(&SLICOT, &solution, options));
            let what = format!("{} {shape:?}", options.escape_ascii());
            assert_eq!(ours.1, peer.1, "{what}");
            assert_vectors_close(&ours.0, &peer.0, TOLERANCE, &what);
        }
    }
}

#[test]
fn the_parameter_search_agrees() {
    let (mut random, mut damped) = (Random(24), 0);
    for (index, shape) in
        Shape::samples().into_iter().filter(|shape| shape.width() < 200).enumerate()
    {
        let mut system = System::random(&mut random, shape);
        system
            .diag
            .iter_mut()
            .for_each(|entry| *entry += if index % 5 == 0 { entry.signum() } else { 1.5 });
        if index % 4 == 0 {
            make_singular(&mut random, &mut system, false);
        }
        system.ranks = System { diag: vec![0.0; shape.order()], ..system.clone() }
            .nf01bq(&SLICOT, b'N')
            .after
            .ranks;
        for region in [[1e3, 0.5], [0.1, 0.0], [1e-4, 3.0], [0.02, 1e9]] {
            for cond in *b"NEU" {
                damped += usize::from(compare(&system, "nf01bp_", cond, region).par > 0.0);
            }
        }
    }
    assert!(damped > 1000);
}

#[test]
fn a_nan_radius_reaches_the_answer() {
    let solution =
        System::random(&mut Random(26), PATHS[3]).run(&OURS, "nf01bp_", b'N', [f64::NAN, 0.0]);
    assert!(solution.par.is_nan() && solution.x[0].is_nan());
}

#[test]
fn degenerate_searches_stay_finite() {
    let mut random = Random(25);
    for shape in PATHS {
        let mut system = System::random(&mut random, shape);
        let no_residual = System { qtb: vec![0.0; shape.order()], ..system.clone() };
        system.places().for_each(|(_, _, index)| system.r[index] = 0.0);
        for system in [no_residual, system] {
            let solution = system.run(&OURS, "nf01bp_", b'E', [1.0, 2.0]);
            assert!(
                solution.par == 0.0
                    && solution.x.iter().chain(&solution.extra).all(|&entry| entry == 0.0)
            );
        }
    }
}
