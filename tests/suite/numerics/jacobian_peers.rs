//! NF01BS against SLICOT.

use crate::support::damped::{Shape, System};
use crate::support::dense::{Dense, assert_close, assert_vectors_close};
use crate::support::libraries::{OURS, Provider, SLICOT, call};
use crate::support::{POISON, Random, shifted};

#[derive(Clone)]
struct Jacobian {
    shape: Shape,
    bsm: usize,
    j: Vec<f64>,
    e: Vec<f64>,
}

struct Factored {
    system: System,
    norms: Vec<f64>,
    gnorm: f64,
    rest: f64,
}

impl Jacobian {
    fn random(random: &mut Random, shape: Shape, bsm: usize) -> Self {
        let rows = shape.0.max(1) * bsm;
        Self { shape, bsm, j: random.vector((rows + 1) * shape.width()), e: random.vector(rows) }
    }

    /// SLICOT's documented minimum.
    fn workspace(&self) -> usize {
        let (Shape(bn, bsn, st), bsm, n) = (self.shape, self.bsm, self.shape.order());
        match () {
            () if n == 0 || (bn <= 1 && bsm == 1) => 1,
            () if bn <= 1 || bsn == 0 => 4 * n + 1,
            () => [
                bsn + st.max(3 * bsn + 1),
                if bsm > bsn { 4 * st + 1 } else { 0 },
                if bsm < 2 * bsn { (bsm - bsn) * (bn - 1) } else { 0 },
            ]
            .into_iter()
            .max()
            .unwrap(),
        }
    }

    fn factor(&self, provider: &Provider) -> Factored {
        let Self { shape, bsm, mut j, mut e } = self.clone();
        let n = shape.order();
        // With square blocks the original does not close up a padded array, so it gets none.
        let stride = e.len() + usize::from(std::ptr::eq(provider, &*OURS));
        j = j.chunks(e.len() + 1).flat_map(|column| &column[..stride]).copied().collect();
        let (mut norms, mut ipvt, mut work) =
            (vec![POISON; n], vec![0; n], vec![POISON; self.workspace()]);
        let (mut ldj, mut gnorm, mut info) = (stride as i32, POISON, 9);
        let (mut fnorm, mut size) = (Dense::column(&e).norm(), work.len() as i32);
        call!(provider.routine("nf01bs_"); n as i32, shape.ipar(bsm), 4, fnorm, j, ldj, e, norms, gnorm, ipvt, work, size, info);
        assert_eq!((info, ldj), (0, n.max(1) as i32), "{shape:?} {bsm}");
        assert!(work[0] >= 1.0);
        let rest = Dense::column(&e.split_off(n)).norm();
        let ranks = vec![0; shape.triangles().len()];
        Factored {
            system: System {
                shape,
                ldr: n.max(1),
                r: j,
                ipvt,
                diag: vec![0.5; n],
                qtb: e,
                ranks,
                tol: 0.0,
            },
            norms,
            gnorm,
            rest,
        }
    }
}

impl Factored {
    /// (R Qᵀe), with a positive diagonal.
    fn rows(&self) -> Dense {
        let System { shape, ldr, ref r, ref qtb, .. } = self.system;
        Dense::from_fn(shape.order(), shape.width() + 1, |i, j| {
            let entry = if j == shape.width() {
                qtb[i]
            } else if j < shape.diagonal(i) {
                0.0
            } else {
                r[i + j * ldr]
            };
            entry * r[i + shape.diagonal(i) * ldr].signum()
        })
    }
}

fn samples() -> impl Iterator<Item = (Shape, usize)> {
    let tiny = (0..400).map(|k| (Shape(1 + k % 4, k / 4 % 4, k / 16 % 5), [1, 2, 3, 5, 9][k / 80]));
    let larger = [
        (1, 40, 0, 41),
        (1, 13, 4, 300),
        (3, 37, 20, 1024),
        (4, 12, 0, 26),
        (300, 4, 6, 30),
        (2, 3, 30, 700),
        (7, 9, 5, 12),
        (2, 2, 2, 9000),
        (40, 14, 15, 70),
    ];
    let all = tiny
        .chain(larger.map(|(bn, bsn, st, bsm)| (Shape(bn, bsn, st), bsm)))
        .chain([(Shape(0, 3, 4), 4)]);
    all.filter(|(shape, bsm)| shape.0.max(1) * bsm >= shape.order())
}

#[test]
fn every_output_agrees_and_chains_with_the_originals() {
    let mut random = Random(40);
    for (shape, bsm) in samples() {
        let jacobian = Jacobian::random(&mut random, shape, bsm);
        let (ours, peer, what) =
            (jacobian.factor(&OURS), jacobian.factor(&SLICOT), format!("{shape:?} {bsm}"));
        assert_eq!(ours.system.ipvt, peer.system.ipvt, "{what}");
        assert_close(&ours.rows(), &peer.rows(), 1e-11, &what);
        assert_vectors_close(&ours.norms, &peer.norms, 1e-14, &what);
        assert_vectors_close(&[ours.gnorm, ours.rest], &[peer.gnorm, peer.rest], 1e-12, &what);
        let steps = [(&ours, &SLICOT), (&peer, &OURS)].map(|(factored, provider)| {
            factored.system.run(provider, "nf01bp_", b'E', [0.01, 0.0]).x
        });
        assert_vectors_close(&steps[0], &steps[1], 1e-10, &what);
    }
}

#[test]
fn a_common_scale_changes_nothing() {
    let mut random = Random(41);
    for (shape, bsm) in samples().step_by(3) {
        let jacobian = Jacobian::random(&mut random, shape, bsm);
        let plain = jacobian.factor(&OURS);
        for exponent in [-900, 900] {
            let mut scaled = jacobian.clone();
            scaled
                .j
                .iter_mut()
                .chain(&mut scaled.e)
                .for_each(|entry| *entry = shifted(*entry, exponent));
            let scaled = scaled.factor(&OURS);
            assert_eq!(scaled.system.ipvt, plain.system.ipvt);
            assert_close(
                &scaled.rows().shifted(-exponent),
                &plain.rows(),
                1e-12,
                &format!("{shape:?}"),
            );
            assert!((scaled.gnorm - plain.gnorm).abs() <= 1e-12 * plain.gnorm);
        }
    }
}

#[test]
fn dependent_columns_go_last_and_give_a_finite_step() {
    let mut random = Random(42);
    for (shape, bsm) in [(Shape(1, 5, 0), 9), (Shape(3, 14, 3), 200), (Shape(50, 4, 6), 30)] {
        let mut jacobian = Jacobian::random(&mut random, shape, bsm);
        let stride = jacobian.e.len() + 1;
        jacobian.j[..stride].fill(0.0);
        jacobian.j.copy_within(stride..2 * stride, 2 * stride);
        let factored = jacobian.factor(&OURS);
        assert!(
            factored.gnorm.is_finite()
                && factored.norms[0] == 0.0
                && factored.system.ipvt[shape.1 - 2..shape.1].contains(&1)
        );
        for (radius, rank) in [(1e9, shape.1 - 2), (0.01, shape.1)] {
            let step = System { tol: 1e-12, ..factored.system.clone() }.run(
                &OURS,
                "nf01bp_",
                b'E',
                [radius, 0.0],
            );
            assert!(
                step.x.iter().all(|entry| entry.is_finite()) && step.after.ranks[0] == rank as i32
            );
        }
    }
}
