//! The Levenberg–Marquardt routines on structured data. `make fuzz` runs these too.

use crate::support::damped::{Shape, System};
use crate::support::dense::{Dense, assert_vectors_close};
use crate::support::extended::{solve_damped, solve_lse};
use crate::support::jacobian::Jacobian;
use crate::support::libraries::{MINPACK, OURS, Provider, SLICOT, STARVED};
use crate::support::lse::Problem;
use crate::support::structured::{Design, Tally, assert_same_kind, nudged, weights};
use crate::support::{Random, seeded};

/// Blocks in lanes, in tiles and in panels, with no border, a narrow one or a wide one.
fn shape(random: &mut Random) -> Shape {
    let (blocks, block, border) = random.pick(&[
        (1, 8, 1),
        (1, 24, 1),
        (1, 90, 1),
        (20, 4, 6),
        (9, 12, 12),
        (3, 24, 8),
        (3, 40, 50),
    ]);
    Shape(1 + random.below(blocks), 1 + random.below(block), random.below(border))
}

/// Zero, tiny or graded rows of R, under slight, heavy or uneven damping.
fn system(random: &mut Random) -> (System, String) {
    let shape = shape(random);
    let (mut system, kind) = (System::random(random, shape), random.below(5));
    let tiny = 10f64.powi(-(random.below(30) as i32));
    for (first, _, order) in shape.triangles() {
        let rank = random.below(order + 1);
        let sizes: Vec<f64> = (0..order)
            .map(|i| match kind {
                0 => f64::from(i < rank),
                1 if i >= rank => tiny,
                2 => tiny.powf(i as f64 / order as f64),
                3 => random.pick(&[1.0, 1.0, tiny, 0.0]),
                _ => 1.0,
            })
            .collect();
        for (i, _, index) in
            system.places().filter(|place| (first..first + order).contains(&place.0))
        {
            system.r[index] *= sizes[i - first];
        }
    }
    let (level, spread) =
        (random.pick(&[-30, -20, -14, -8, -3, 0, 3, 12]), random.pick(&[0.0, 0.0, 2.0, 8.0]));
    for entry in &mut system.diag {
        *entry =
            (*entry + entry.signum()) * 10f64.powf(f64::from(level) + spread * random.uniform());
    }
    (system, format!("{shape:?} kind {kind}, rows {tiny:e}, D 1e{level}±{spread}"))
}

/// The larger of the errors in x and in D·x.
fn error(system: &System, x: &[f64], reference: &[f64]) -> f64 {
    let damped = |x: &[f64]| Dense::from_fn(x.len(), 1, |j, _| x[j] * system.diag[j]);
    let errors =
        [Dense::column(x).error(&Dense::column(reference)), damped(x).error(&damped(reference))];
    errors.into_iter().max_by(f64::total_cmp).unwrap()
}

/// The error of a routine's x, on a system whose R has been nudged.
fn retry(
    random: &mut Random,
    system: &System,
    exact: &[f64],
    solve: impl Fn(&System) -> Vec<f64>,
) -> f64 {
    let mut other = system.clone();
    system
        .places()
        .for_each(|(_, _, index)| other.r[index] = nudged(random, system.r[index], f64::EPSILON));
    error(system, &solve(&other), exact)
}

#[test]
fn a_slightly_damped_singular_triangle_gives_the_shortest_step() {
    for exponent in [8, 14, 20, 100, 290] {
        let mut system = System::random(&mut Random(70), Shape(1, 3, 0));
        system
            .places()
            .for_each(|(i, j, index)| system.r[index] = if i == 0 { 3.0 - j as f64 } else { 0.0 });
        (system.ipvt, system.qtb, system.diag) =
            (vec![1, 2, 3], vec![14.0, 1.0, 1.0], vec![10f64.powi(-exponent); 3]);
        for name in ["qrsolv_", "mb02yd_", "nf01bq_"] {
            assert_vectors_close(
                &system.run(&OURS, name, b'N', [0.0; 2]).x,
                &[3.0, 2.0, 1.0],
                1e-14,
                name,
            );
        }
    }
}

#[test]
fn damped_steps_are_as_accurate_as_rotations() {
    seeded(|random| {
        let mut tally = Tally::default();
        for _ in 0..1500 {
            let (system, what) = system(random);
            let names = ["nf01bq_", "mb02yd_", "qrsolv_"];
            let name = if system.shape.0 == 1 { random.pick(&names) } else { names[0] };
            let exact = solve_damped(&system);
            let original: &Provider = if name == "qrsolv_" { &MINPACK } else { &SLICOT };
            let [peer, ours, starved] = [original, &OURS, &STARVED].map(|provider| {
                let solution = system.run(provider, name, b'N', [0.0; 2]);
                error(&system, &solution.x, &exact).max(f64::EPSILON)
            });
            let again = || {
                retry(random, &system, &exact, |system| {
                    system.run(original, name, b'N', [0.0; 2]).x
                })
            };
            assert_same_kind(ours.max(starved), peer.max(1e-14), again, &format!("{name} {what}"));
            tally.add(ours, peer);
        }
        tally.assert_level("damped steps");
    });
}

#[test]
fn the_parameter_search_ends_where_slicots_does() {
    seeded(|random| {
        for _ in 0..600 {
            let (mut system, what) = system(random);
            system.diag.iter_mut().for_each(|entry| *entry = entry.abs());
            let size = Dense::column(&system.diag).norm();
            let region = [size * 10f64.powf(3.0 * random.uniform()), 0.0];
            let [ours, peer] =
                [&OURS, &SLICOT].map(|provider| system.run(provider, "nf01bp_", b'N', region));
            // The two differ by more than this only where the original is not that sure itself.
            let search = |system: &System| system.run(&SLICOT, "nf01bp_", b'N', region).x;
            let again = || retry(random, &system, &peer.x, search);
            assert_same_kind(error(&system, &ours.x, &peer.x), 1e-10, again, &what);
        }
    });
}

#[test]
fn with_given_ranks_the_search_estimates_that_of_s_if_there_is_room() {
    let mut system = System::random(&mut Random(71), Shape(1, 2, 0));
    system.places().for_each(|(i, j, index)| system.r[index] = [[1.0, 0.0], [0.0, 1e-20]][i][j]);
    (system.ipvt, system.diag, system.qtb, system.ranks) =
        (vec![1, 2], vec![1.0, 1e-20], vec![1.0; 2], vec![1]);
    for (spare, rank) in [(4, 1), (9, 1), (3, 2), (0, 2)] {
        let system = System { spare, ..system.clone() };
        let [ours, peer] =
            [&OURS, &SLICOT].map(|provider| system.run(provider, "nf01bp_", b'U', [0.5, 0.0]));
        assert_eq!((ours.after.ranks[0], peer.after.ranks[0]), (rank, rank));
        assert_vectors_close(&ours.x, &peer.x, 1e-12, "x");
    }
}

/// The Gauss–Newton step, from the factors that NF01BS leaves.
fn step(jacobian: &Jacobian, provider: &Provider) -> Dense {
    let system = jacobian.factor(provider).system;
    Dense::column(&solve_damped(&System { diag: vec![0.0; system.diag.len()], ..system }))
}

/// The same Jacobian with all its zeros.
fn expanded(jacobian: &Jacobian) -> Problem {
    let Jacobian { shape, bsm, ref j, ref e } = *jacobian;
    let mut a = Dense::zeros(e.len(), shape.order());
    for (k, column) in j.chunks(e.len() + 1).enumerate() {
        (0..e.len()).for_each(|i| a[(i, shape.unknown(i / bsm * shape.1, k))].re = column[i]);
    }
    Problem::unconstrained(a, Dense::column(e))
}

#[test]
fn heavy_rows_of_a_jacobian_are_as_accurate_as_slicots_on_top() {
    seeded(|random| {
        for design in [
            Design::Random,
            Design::Sparse,
            Design::Vandermonde,
            Design::Bumps,
            Design::GradedColumns,
        ] {
            let mut tally = Tally::default();
            for _ in 0..60 {
                let (blocks, block, border) =
                    random.pick(&[(1, 6, 1), (1, 50, 1), (5, 4, 4), (3, 14, 12)]);
                let shape =
                    Shape(1 + random.below(blocks), 1 + random.below(block), random.below(border));
                let (width, most) = (shape.width(), random.pick(&[4, 300]));
                let bsm = 2 * width + random.below(most);
                let (mut anywhere, x) =
                    (Jacobian::random(random, shape, bsm), Dense::random(random, width, 1, false));
                let (mut on_top, stride) = (anywhere.clone(), anywhere.e.len() + 1);
                for first in (0..stride - 1).step_by(bsm) {
                    let (rows, weights) = (
                        design.matrix(random, (bsm, width), 6.0, false),
                        weights(random, (bsm, width), 13.0),
                    );
                    let (fitted, mut order) = (rows.times(&x), (0..bsm).collect::<Vec<usize>>());
                    order.sort_by(|&i, &j| weights[j].total_cmp(&weights[i]));
                    for (place, i) in order.into_iter().enumerate() {
                        let e = weights[i] * fitted[(i, 0)].re + 1e-3 * random.uniform();
                        for (jacobian, row) in
                            [(&mut anywhere, first + i), (&mut on_top, first + place)]
                        {
                            (0..width).for_each(|k| {
                                jacobian.j[row + k * stride] = weights[i] * rows[(i, k)].re
                            });
                            jacobian.e[row] = e;
                        }
                    }
                }
                let exact = solve_lse(&expanded(&on_top));
                let [ours, peer] = [step(&anywhere, &OURS), step(&on_top, &SLICOT)]
                    .map(|x| x.error(&exact).max(f64::EPSILON));
                let again = || {
                    let j =
                        on_top.j.iter().map(|&entry| nudged(random, entry, f64::EPSILON)).collect();
                    step(&Jacobian { j, ..on_top.clone() }, &SLICOT).error(&exact)
                };
                assert_same_kind(ours, peer, again, &format!("{design:?} {shape:?} {bsm}"));
                tally.add(ours, peer);
            }
            tally.assert_level(&format!("NF01BS {design:?}"));
        }
    });
}
