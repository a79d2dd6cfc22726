//! The objective ‖r − M·δ‖₂ for a change δ of the independent quantities, with the QR factorization of its free columns.
//!
//! Reflectors are applied to all of (M r), so Q is never needed. The rows of the triangle come first, and the others are the *tail*.
//! A change of the free columns only notes where the triangle is spoilt, so that many changes share one repair.

use super::dictionary::Dictionary;
use super::model::Model;
use crate::kernel::{ColumnSums, RowMatrix, dispatched};
use crate::matrix::{Allocated, Real, repeated, reserved};

/// A column keeps the rounding errors of its largest size. It may shrink by this factor before they matter.
const HARMLESS_SHRINKING: f64 = 32.0;

/// What those errors can come to, as a share of that size.
const LEFT_BY_SHRINKING: f64 = 16.0 * f64::EPSILON;

pub(super) struct Objective {
    /// (M r).
    matrix: RowMatrix,
    /// The free columns, in the order of the triangle. The first `factored` of them are triangular.
    pub free: Vec<usize>,
    factored: usize,
    /// A column is zero from this row on. It is `HELD` for a column that is not free.
    depths: Vec<usize>,
    /// The largest of the multiples of T's columns that each column is the sum of, and the most that this has been.
    pub sizes: Vec<f64>,
    peaks: Vec<f64>,
    n: usize,
    /// Workspace for a column.
    column: Vec<f64>,
    rank_threshold: f64,
}

const HELD: usize = usize::MAX;

impl Objective {
    /// It must be [reset](Self::reset) before its use.
    pub fn new(model: &Model) -> Allocated<Self> {
        let (rows, n) = (model.data.rows(), model.n);
        Ok(Self {
            matrix: RowMatrix::zeros(rows, n + 1)?,
            free: reserved(n)?,
            factored: 0,
            depths: repeated(0, n)?,
            sizes: repeated(0.0, model.data.width())?,
            peaks: repeated(0.0, n)?,
            n,
            column: repeated(0.0, rows)?,
            rank_threshold: model.thresholds.rank,
        })
    }

    /// Starts again with M = T and r = 0. The unknowns are free unless they are `held`.
    pub fn reset(&mut self, model: &Model, held: &[bool]) {
        self.matrix.copy_from(&model.data);
        self.sizes[..self.n].copy_from_slice(&model.sizes);
        self.peaks.copy_from_slice(&model.sizes);
        self.free.clear();
        self.free.extend((0..model.n).filter(|&j| !held[j]));
        self.depths.fill(HELD);
        self.free.iter().for_each(|&j| self.depths[j] = model.depths[j]);
        self.factored = 0;
    }

    /// Sets r = f − T·x, straight after a reset. x has the width of a row.
    pub fn set_residual(&mut self, f: &[f64], x: &[f64]) {
        self.matrix.multiply(x, &mut self.column);
        for (i, (&given, &product)) in f.iter().zip(&self.column).enumerate() {
            self.matrix[(i, self.n)] = given - product;
        }
    }

    pub fn clear_residual(&mut self) {
        (0..self.matrix.rows()).for_each(|row| self.matrix[(row, self.n)] = 0.0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.matrix.copy_from(&other.matrix);
        self.free.clone_from(&other.free);
        self.depths.copy_from_slice(&other.depths);
        self.sizes.copy_from_slice(&other.sizes);
        self.peaks.copy_from_slice(&other.peaks);
        self.factored = other.factored;
    }

    #[inline]
    pub fn is_free(&self, column: usize) -> bool {
        self.depths[column] != HELD
    }

    pub fn hold(&mut self, column: usize) {
        if let Some(place) = self.free.iter().position(|&own| own == column) {
            self.free.remove(place);
            (self.depths[column], self.factored) = (HELD, self.factored.min(place));
        }
    }

    pub fn release(&mut self, column: usize) {
        self.free.push(column);
        self.depths[column] = self.matrix.rows();
    }

    /// Repairs the triangle. A free column that depends on the earlier ones is held where it is.
    pub fn factor(&mut self) {
        let mut end = self.factored;
        while let Some(&column) = self.free.get(self.factored) {
            end = end.max(self.depths[column]);
            let least = self.noise(column);
            if self.matrix.reflect(self.factored..end, column, least, &mut self.column) {
                self.factored += 1;
                self.depths[column] = self.factored;
            } else {
                self.hold(column);
            }
        }
    }

    /// Follows an [exchange](Dictionary::exchange), and holds the new quantity.
    pub fn exchange(&mut self, (column, reciprocal): (usize, f64), multipliers: &[f64]) {
        let first =
            self.free.iter().position(|&j| multipliers[j] != 0.0).unwrap_or(self.free.len());
        // The column is first rotated upwards, so that its multiples fill in only one diagonal below the triangle.
        if let Some(place) = self.free[..self.factored].iter().position(|&own| own == column) {
            for row in (first..place).rev() {
                self.matrix.reflect(row..row + 2, column, 0.0, &mut self.column);
                (self.matrix[(row + 1, column)], self.depths[self.free[row]]) = (0.0, row + 2);
            }
            self.depths[column] = first + 1;
        }
        let depth = self.depths[column].min(self.matrix.rows());
        self.matrix.eliminate(0..depth, (column, reciprocal), multipliers, 0.0);
        for &j in self.free[first..].iter().filter(|&&j| multipliers[j] != 0.0) {
            self.depths[j] = depth.max(self.depths[j]);
        }
        self.peaks[column] *= reciprocal.abs();
        self.factored = self.factored.min(first);
        self.hold(column);
    }

    /// Finds the sizes after an exchange. A column of M is T times the change of x that goes with its quantity.
    pub fn measure(&mut self, model: &Model, dictionary: &Dictionary) {
        let size = |quantity: usize| model.sizes.get(quantity).copied().unwrap_or(0.0);
        self.sizes
            .iter_mut()
            .zip(&dictionary.independent)
            .for_each(|(own, &quantity)| *own = size(quantity));
        for (row, &quantity) in
            dictionary.dependent.iter().enumerate().filter(|&(_, &own)| own < model.n)
        {
            dictionary.rates.raise(row, size(quantity), &mut self.sizes);
        }
        for (peak, &size) in self.peaks.iter_mut().zip(&self.sizes) {
            *peak = if size > *peak { size } else { *peak };
        }
        // A column that has cancelled must not hand its rounding errors on to a smaller one, where they would pass for data.
        for column in 0..self.n {
            if self.sizes[column] < LEFT_BY_SHRINKING * self.peaks[column] {
                (0..self.matrix.rows()).for_each(|row| self.matrix[(row, column)] = 0.0);
                self.hold(column);
                if self.sizes[column] == 0.0 {
                    self.peaks[column] = 0.0;
                }
            }
        }
    }

    /// The most that is left of a column that depends on the free ones.
    #[inline]
    fn noise(&self, column: usize) -> f64 {
        (self.rank_threshold * self.sizes[column]).larger(LEFT_BY_SHRINKING * self.peaks[column])
    }

    /// Whether no column has lost accuracy by shrinking.
    pub fn is_accurate(&self) -> bool {
        self.peaks.iter().zip(&self.sizes).all(|(peak, size)| *peak <= HARMLESS_SHRINKING * size)
    }

    /// Takes in a change of a held quantity.
    pub fn shift(&mut self, column: usize, change: f64) {
        for row in 0..self.matrix.rows() {
            let row = self.matrix.row_mut(row);
            row[self.n] -= change * row[column];
        }
    }

    /// Whether a whole Newton step has just been taken.
    pub fn is_stationary(&self) -> bool {
        self.factored == self.free.len()
            && (0..self.factored).all(|row| self.matrix[(row, self.n)] == 0.0)
    }

    /// Writes the step to the minimum over the free quantities.
    pub fn newton_step(&self, step: &mut [f64]) {
        self.balance((self.n, -1.0), step);
        step[self.n] = 0.0;
    }

    /// Writes the step that changes one held column by some amount, while the free ones make up for it as well as they can.
    pub fn balance(&self, (column, change): (usize, f64), step: &mut [f64]) {
        step.fill(0.0);
        step[column] = change;
        self.matrix.substitute(&self.free, step);
    }

    /// Takes in this share of the Newton step. Returns the largest change of an entry of r.
    pub fn advance(&mut self, share: f64) -> f64 {
        let mut largest = 0.0;
        for row in 0..self.free.len() {
            let entry = &mut self.matrix[(row, self.n)];
            largest = if entry.abs() > largest { entry.abs() } else { largest };
            *entry *= 1.0 - share;
        }
        share * largest
    }

    /// Writes the sums over the tail, of which the first are the multipliers of the held quantities. Returns the norm of the
    /// residual at the minimum over the free ones.
    pub fn tail_sums(&mut self, sums: &mut ColumnSums) -> f64 {
        self.matrix.column_sums(self.free.len()..self.matrix.rows(), self.n, sums);
        sums[2][self.n].sqrt()
    }

    /// Whether a column depends on the free ones, given the sum of the squares in its tail. The margin keeps
    /// [`Self::factor`] from refusing a column that has passed here.
    #[inline]
    pub fn is_dependent(&self, column: usize, square: f64) -> bool {
        square <= 2.0 * self.noise(column).powi(2)
    }

    pub fn residual_norm(&self) -> f64 {
        dispatched::norm(self.matrix.column(self.n))
    }
}
