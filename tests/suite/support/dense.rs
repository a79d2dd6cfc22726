//! Plain complex matrices, in which all four number types are compared.

use super::Random;
use num_complex::Complex64 as C;
use std::ops::{Index, IndexMut};

#[derive(Clone, Debug, PartialEq)]
pub struct Dense {
    pub rows: usize,
    pub columns: usize,
    pub data: Vec<C>,
}

impl Index<(usize, usize)> for Dense {
    type Output = C;
    fn index(&self, (i, j): (usize, usize)) -> &C {
        &self.data[i + j * self.rows]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut C {
        &mut self.data[i + j * self.rows]
    }
}

impl Dense {
    pub fn from_fn<V: Into<C>>(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> V,
    ) -> Self {
        Self {
            rows,
            columns,
            data: (0..rows * columns).map(|k| entry(k % rows, k / rows).into()).collect(),
        }
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |_, _| 0.0)
    }

    pub fn column(values: &[f64]) -> Self {
        Self::from_fn(values.len(), 1, |i, _| values[i])
    }

    pub fn random(random: &mut Random, rows: usize, columns: usize, complex: bool) -> Self {
        Self::from_fn(rows, columns, |_, _| {
            C::new(random.uniform(), if complex { random.uniform() } else { 0.0 })
        })
    }

    /// Singular values fall evenly, on a log scale, from 1 to 1/`condition`.
    pub fn conditioned(
        random: &mut Random,
        rows: usize,
        columns: usize,
        condition: f64,
        complex: bool,
    ) -> Self {
        let steps = rows.min(columns).max(2) as f64 - 1.0;
        let mut matrix = Self::from_fn(rows, columns, |i, j| {
            if i == j { condition.powf(-(i as f64) / steps) } else { 0.0 }
        });
        for _ in 0..2 * rows.max(columns) {
            let v = Self::random(random, matrix.rows, 1, complex);
            let factor = 2.0 / v.norm().powi(2);
            matrix =
                matrix.minus(&v.times(&v.adjoint().times(&matrix)).map(|z| z * factor)).adjoint();
        }
        matrix
    }

    pub fn map(&self, map: impl Fn(C) -> C) -> Self {
        Self::from_fn(self.rows, self.columns, |i, j| map(self[(i, j)]))
    }

    /// With entries of a few bits, which scaling into the subnormal range does not round.
    pub fn coarse(&self) -> Self {
        self.map(|z| C::new((z.re * 256.0).round(), (z.im * 256.0).round()) / 256.0)
    }

    pub fn shifted(&self, exponent: i32) -> Self {
        self.map(|z| C::new(super::shifted(z.re, exponent), super::shifted(z.im, exponent)))
    }

    pub fn adjoint(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)].conj())
    }

    pub fn times(&self, other: &Self) -> Self {
        assert_eq!(self.columns, other.rows);
        Self::from_fn(self.rows, other.columns, |i, j| {
            (0..self.columns).map(|k| self[(i, k)] * other[(k, j)]).sum::<C>()
        })
    }

    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!((self.rows, self.columns), (other.rows, other.columns));
        Self::from_fn(self.rows, self.columns, |i, j| self[(i, j)] - other[(i, j)])
    }

    /// Frobenius.
    pub fn norm(&self) -> f64 {
        self.data.iter().fold(0.0, |norm, z| norm.hypot(z.re).hypot(z.im))
    }

    /// The distance from `reference`, relative to it.
    pub fn error(&self, reference: &Self) -> f64 {
        self.minus(reference).norm() / reference.norm().max(f64::MIN_POSITIVE)
    }

    /// Flips rows to make the diagonal's real parts positive.
    pub fn with_positive_diagonal(&self) -> Self {
        Self::from_fn(self.rows, self.columns, |i, j| self[(i, j)] * self[(i, i)].re.signum())
    }

    pub fn real_parts(&self) -> Vec<f64> {
        self.data.iter().map(|z| z.re).collect()
    }
}

#[track_caller]
pub fn assert_close(got: &Dense, expected: &Dense, tolerance: f64, what: &str) {
    let error = got.error(expected);
    assert!(error <= tolerance, "{what}: error {error:e} exceeds {tolerance:e}");
}

#[track_caller]
pub fn assert_vectors_close(got: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_close(&Dense::column(got), &Dense::column(expected), tolerance, what);
}
