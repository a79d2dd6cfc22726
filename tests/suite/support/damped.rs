//! Block-arrow triangles, and calls of the routines that take them.

use super::dense::Dense;
use super::libraries::{Provider, call};
use super::{POISON, Random};

/// BN, BSN and ST.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape(pub usize, pub usize, pub usize);

/// One shape for each way through the solver.
pub const PATHS: [Shape; 9] = [
    Shape(1, 3, 0),
    Shape(1, 7, 0),
    Shape(1, 170, 0),
    Shape(2, 5, 4),
    Shape(5, 6, 0),
    Shape(37, 2, 3),
    Shape(3, 37, 20),
    Shape(3000, 3, 3),
    Shape(700, 9, 14),
];

impl Shape {
    pub fn order(self) -> usize {
        self.0 * self.1 + self.2
    }

    /// The same triangle, with no blocks if its storage is full.
    pub fn stored(self) -> Self {
        if self.0 <= 1 || self.1 == 0 { Self(0, 0, self.order()) } else { self }
    }

    pub fn width(self) -> usize {
        self.stored().1 + self.stored().2
    }

    pub fn body(self) -> usize {
        self.order() - self.stored().2
    }

    /// The first row, first stored column and order of each diagonal triangle.
    pub fn triangles(self) -> Vec<(usize, usize, usize)> {
        let Self(blocks, block, border) = self.stored();
        (0..blocks)
            .map(|k| (k * block, 0, block))
            .chain((border > 0).then_some((blocks * block, block, border)))
            .collect()
    }

    /// The stored column of a row's diagonal entry.
    pub fn diagonal(self, row: usize) -> usize {
        if row < self.body() { row % self.1 } else { self.stored().1 + row - self.body() }
    }

    /// The unknown that a stored entry multiplies.
    pub fn unknown(self, row: usize, column: usize) -> usize {
        let block = self.stored().1;
        if column < block { row / block * block + column } else { self.body() + column - block }
    }

    pub fn ipar(self, rows: usize) -> [i32; 4] {
        [self.2, self.0, rows, self.1].map(|size| size as i32)
    }

    pub fn coupling_len(self) -> usize {
        self.body() * self.stored().2
    }

    pub fn estimate_len(self, cond: u8) -> usize {
        if cond.eq_ignore_ascii_case(&b'E') { 2 * self.stored().1.max(self.stored().2) } else { 0 }
    }

    /// All the tiny ones, and others on both sides of each block size.
    pub fn samples() -> Vec<Self> {
        let tiny = (0..125).map(|k| Self(k % 5, k / 5 % 5, k / 25));
        let dense = [5, 7, 8, 9, 15, 16, 17, 23, 24, 25, 49, 143, 144, 145, 289, 590]
            .map(|n| Self(1, n, 0));
        let blocks = [
            (2, 7, 1),
            (3, 8, 8),
            (4, 9, 7),
            (2, 1, 25),
            (2, 25, 1),
            (9, 16, 17),
            (2, 150, 3),
            (2, 3, 150),
            (3, 300, 9),
            (60, 5, 0),
        ];
        let many = (1..=13).flat_map(|block| {
            [7, 8, 9, 33]
                .into_iter()
                .flat_map(move |count| [0, 1, 5, 23, 45].map(|border| Self(count, block, border)))
        });
        tiny.chain(dense)
            .chain(blocks.map(|(a, b, c)| Self(a, b, c)))
            .chain(many)
            .chain(PATHS)
            .collect()
    }
}

#[derive(Clone)]
pub struct System {
    pub shape: Shape,
    pub ldr: usize,
    /// Poisoned outside the triangle.
    pub r: Vec<f64>,
    pub ipvt: Vec<i32>,
    pub diag: Vec<f64>,
    pub qtb: Vec<f64>,
    pub ranks: Vec<i32>,
    pub tol: f64,
    /// Workspace beyond the minimum.
    pub spare: usize,
}

pub struct Solution {
    /// The inputs, as the routine left them.
    pub after: System,
    pub x: Vec<f64>,
    pub sdiag: Vec<f64>,
    pub coupling: Vec<f64>,
    /// z, or NF01BP's RX.
    pub extra: Vec<f64>,
    pub par: f64,
}

impl System {
    /// Well conditioned.
    pub fn random(random: &mut Random, shape: Shape) -> Self {
        let (n, width) = (shape.order(), shape.width());
        let ldr = (n + random.below(3)).max(1);
        let mut r = vec![POISON; ldr * width];
        for i in 0..n {
            (shape.diagonal(i)..width).for_each(|j| r[i + j * ldr] = random.uniform());
            r[i + shape.diagonal(i) * ldr] +=
                (2.0 + (width as f64).sqrt()).copysign(random.uniform());
        }
        let ipvt = random.permutation(n).into_iter().map(|j| j as i32 + 1).collect();
        let ranks =
            shape.triangles().iter().map(|&(_, _, order)| random.below(order + 1) as i32).collect();
        Self {
            shape,
            ldr,
            r,
            ipvt,
            diag: random.vector(n),
            qtb: random.vector(n),
            ranks,
            tol: 0.0,
            spare: 0,
        }
    }

    /// Each entry of the triangle as its row, stored column and index in `r`.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let (shape, ldr) = (self.shape, self.ldr);
        (0..shape.order())
            .flat_map(move |i| (shape.diagonal(i)..shape.width()).map(move |j| (i, j, i + j * ldr)))
    }

    /// Makes an unknown's column of R a multiple of the one before it, which is in the same block.
    pub fn make_dependent(&mut self, unknown: usize, factor: f64) {
        let own = self.shape.diagonal(unknown);
        for (i, j, index) in self.places() {
            if j == own && self.shape.unknown(i, j) == unknown {
                self.r[index] = if i == unknown || factor == 0.0 {
                    0.0
                } else {
                    factor * self.r[index - self.ldr]
                };
            }
        }
    }

    pub fn shifted(&self, exponent: i32) -> Self {
        let mut scaled = self.clone();
        self.places()
            .for_each(|(_, _, index)| scaled.r[index] = super::shifted(self.r[index], exponent));
        scaled
            .diag
            .iter_mut()
            .chain(&mut scaled.qtb)
            .for_each(|value| *value = super::shifted(*value, exponent));
        scaled
    }

    pub fn nf01bq(&self, provider: &Provider, cond: u8) -> Solution {
        self.run(provider, "nf01bq_", cond, [0.0; 2])
    }

    /// Calls any of the damped solvers. NF01BP also takes DELTA and PAR.
    pub fn run(
        &self,
        provider: &Provider,
        name: &str,
        mut cond: u8,
        [mut delta, mut par]: [f64; 2],
    ) -> Solution {
        let (shape, n, routine) = (self.shape, self.shape.order(), provider.routine(name));
        let area = shape.coupling_len();
        let (mut s, mut x, mut rx) = (self.clone(), vec![POISON; n], vec![POISON; n]);
        let mut work = vec![POISON; 2 * n + area + shape.estimate_len(cond) + self.spare];
        let [mut order, mut lipar, mut ldr, mut size] =
            [n, 4, self.ldr, work.len()].map(|value| value as i32);
        let (mut ipar, mut info) = (shape.ipar(shape.1), 0);
        let sentinel = if n > 0 { -7 } else { 0 };
        s.ranks.push(sentinel);
        match name {
            "nf01bq_" => {
                call!(routine; cond, order, ipar, lipar, s.r, ldr, s.ipvt, s.diag, s.qtb, s.ranks, x, s.tol, work, size, info)
            }
            "mb02yd_" => {
                call!(routine; cond, order, s.r, ldr, s.ipvt, s.diag, s.qtb, s.ranks, x, s.tol, work, size, info)
            }
            "qrsolv_" => call!(routine; order, s.r, ldr, s.ipvt, s.diag, s.qtb, x, work, rx),
            _ => {
                call!(routine; cond, order, ipar, lipar, s.r, ldr, s.ipvt, s.diag, s.qtb, delta, par, s.ranks, x, rx, s.tol, work, size, info)
            }
        }
        assert_eq!(info, 0);
        assert_eq!(s.ranks.pop(), Some(sentinel));
        let (extra, start) = if ["nf01bp_", "qrsolv_"].contains(&name) {
            (rx, n)
        } else {
            (work[n..2 * n].to_vec(), 2 * n)
        };
        Solution {
            after: s,
            x,
            sdiag: work[..n].to_vec(),
            coupling: work[start..start + area].to_vec(),
            extra,
            par,
        }
    }
}

impl Solution {
    /// S in compressed form, with a diagonal that is not negative.
    pub fn s(&self) -> Dense {
        let System { shape, ldr, ref r, .. } = self.after;
        let (block, border) = (shape.stored().1, shape.stored().2);
        Dense::from_fn(shape.order(), shape.width(), |i, j| {
            let own = shape.diagonal(i);
            self.sdiag[i].signum()
                * match j {
                    _ if j < own => 0.0,
                    _ if j == own => self.sdiag[i],
                    _ if j >= block && i < shape.body() => self.coupling[j - block + i * border],
                    _ => r[shape.unknown(i, j) + own * ldr],
                }
        })
    }

    /// Only the strict lower triangles of the diagonal blocks may change.
    pub fn assert_kept(&self, before: &System) {
        let mut expected = before.r.clone();
        for (row, column, order) in before.shape.triangles() {
            for index in (0..order)
                .flat_map(|j| (j + 1..order).map(move |i| row + i + (column + j) * before.ldr))
            {
                expected[index] = self.after.r[index];
            }
        }
        assert!(
            super::bits(&expected) == super::bits(&self.after.r),
            "R changed for {:?}",
            before.shape
        );
        assert_eq!(
            (&self.after.ipvt, &self.after.diag, &self.after.qtb),
            (&before.ipvt, &before.diag, &before.qtb)
        );
    }
}
