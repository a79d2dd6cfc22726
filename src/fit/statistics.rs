//! Standard errors and covariances.
//!
//! The covariance s²·(JᵀJ)⁻¹ is W·Wᵀ, with W = s·P·R⁻¹. W has the block-arrow form of R, so it takes as little
//! room, and any entry for one data set is the inner product of two short rows.

use super::layout::Layout;
use super::open::Inverse;
use crate::kernel::{compiled, dispatch, vector};
use crate::matrix::{Allocated, MatMut, Owned, repeated};
use crate::runtime::float_state::with_default;
use std::fmt;

pub(super) struct Statistics {
    /// For each parameter: infinity if it is open, and NaN if nothing is known.
    pub errors: Vec<f64>,
    pub rank: Option<usize>,
    /// The compressed rows of W, as a column for each parameter.
    factor: Owned<f64>,
}

impl Statistics {
    /// s² is ‖f‖² over the residuals less the rank.
    pub fn new(layout: &Layout, inverse: Inverse, residual_norm: f64) -> Allocated<Self> {
        let Inverse { rows: mut factor, is_open, rank } = inverse;
        let deviation = match layout.rows().saturating_sub(rank) {
            0 => f64::NAN,
            freedom => residual_norm / (freedom as f64).sqrt(),
        };
        factor.as_mut_slice().iter_mut().for_each(|entry| *entry *= deviation);
        let mut errors = repeated(f64::INFINITY, is_open.len())?;
        dispatch!(isa => compiled!(isa, {
            for ((error, row), &is_open) in errors.iter_mut().zip(factor.rb().each_column()).zip(&is_open) {
                if !is_open {
                    *error = vector::norm(isa, row);
                }
            }
        }));
        Ok(Self { errors, rank: Some(rank), factor })
    }

    pub fn unknown(layout: &Layout) -> Allocated<Self> {
        let errors = repeated(f64::NAN, layout.parameters())?;
        Ok(Self { errors, rank: None, factor: Owned::zeros(0, 0)? })
    }

    /// The covariance of two parameters, which must not belong to different data sets.
    fn covariance(&self, i: usize, j: usize) -> f64 {
        if self.errors[i].is_finite() && self.errors[j].is_finite() {
            self.factor.column(i).iter().zip(self.factor.column(j)).map(|(a, b)| a * b).sum()
        } else if i == j {
            self.errors[i]
        } else {
            f64::NAN
        }
    }
}

/// The covariance matrix of some parameters of a [`Fit`](super::Fit). Its diagonal holds the squares of their
/// standard errors. The other entries are NaN where one of those is not finite.
#[derive(Clone, Copy)]
pub struct Covariance<'a> {
    pub(super) statistics: &'a Statistics,
    /// The first of a data set's own parameters, and their number.
    pub(super) own: (usize, usize),
    pub(super) shared: usize,
}

impl Covariance<'_> {
    /// The number of rows, and of columns.
    pub fn order(&self) -> usize {
        self.own.1 + self.shared
    }

    /// The entry at a zero-based position, or `None` outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        (row.max(column) < self.order()).then(|| with_default(|| self.entry(row, column)))
    }

    /// Fills a matrix that has all the columns, with as many of the first rows as it has.
    pub(crate) fn write(&self, target: MatMut<'_, f64>) {
        for (column, mut entries) in target.each_column().enumerate() {
            entries.fill_with(|row| self.entry(row, column));
        }
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        let ((first, own), all) = (self.own, self.statistics.errors.len());
        let parameter =
            |index: usize| if index < own { first + index } else { all + index - self.order() };
        self.statistics.covariance(parameter(row), parameter(column))
    }
}

impl fmt::Debug for Covariance<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Covariance({0} x {0})", self.order())
    }
}
