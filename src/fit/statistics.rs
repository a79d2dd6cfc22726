//! Standard errors and covariances.
//!
//! The covariance s²·(JᵀJ)⁻¹ is W·Wᵀ, with W = s·P·R⁻¹. W has the block-arrow form of R, so it takes as little
//! room, and any entry is the inner product of two short rows.

use super::block_qr::BlockQr;
use super::objective::Objective;
use super::open::{Inverse, Linearization};
use super::point::Point;
use super::vectors::{is_finite, norm};
use crate::matrix::{Allocated, MatMut, OutOfMemory, Owned, collected, repeated};
use crate::runtime::float_state::with_default;
use std::fmt;
use std::ops::Range;

pub(super) struct Statistics {
    /// For each parameter: infinity if it is open, zero if it is fixed, and NaN if it is on a bound or nothing
    /// is known.
    pub errors: Vec<f64>,
    /// The degrees of freedom of the whole fit, and of each data set for given shared parameters.
    pub freedom: Option<(usize, Vec<usize>)>,
    /// The compressed rows of W, as a column for each parameter.
    factor: Owned<f64>,
    /// The parameters that belong to blocks of R, and those of each block.
    blocks: [usize; 2],
}

impl Statistics {
    /// `qr` has the factors of the objective's Jacobian, if that is at the point.
    pub fn new(objective: Objective<'_>, point: &Point, qr: Option<BlockQr>) -> Allocated<Self> {
        let Objective { evaluator, weighting, bounds, settings, jacobian, differences, .. } =
            objective;
        let (layout, shape) = (evaluator.layout, evaluator.layout.shape);
        let (mut errors, blocks) =
            (repeated(f64::NAN, layout.parameters())?, [shape.body(), shape.block]);
        let is_constant = |&k: &usize| bounds.of(k).side(point.x[k]) != 0;
        let mut constants = collected(0..if bounds.are_any() { layout.parameters() } else { 0 })?;
        constants.retain(is_constant);
        let is_sound = |qr: &BlockQr| settings.wants_errors && is_finite(&qr.norms[shape.body()..]);
        let Some(qr) = qr.filter(is_sound) else {
            return Ok(Self { errors, freedom: None, factor: Owned::zeros(0, 0)?, blocks });
        };
        // A data set whose J is not finite has no errors, and no effect on those of others.
        let mut unknown = collected(0..shape.blocks)?;
        unknown.retain(|&set| !is_finite(&qr.norms[shape.span(set)]));
        constants.try_reserve(unknown.len() * shape.block).map_err(|_| OutOfMemory)?;
        constants
            .extend(unknown.iter().flat_map(|&set| shape.span(set)).filter(|k| !is_constant(k)));

        let rhs = &repeated(0.0, layout.rows())?;
        let Inverse { rows: mut factor, is_open, ranks } =
            Linearization { layout, jacobian, rhs, differences, qr }.invert(&constants)?;
        let own_rank = |set: usize| {
            if shape.blocks > 0 { ranks[set] } else { layout.own.min(ranks.iter().sum()) }
        };
        let each = collected(
            layout
                .all
                .iter()
                .map(|&set| weighting.count(layout.rows_of(set)).saturating_sub(own_rank(set))),
        )?;
        let whole = weighting.count(0..layout.rows()).saturating_sub(ranks.iter().sum());
        let mut scale = |parameters: Range<usize>, rows, freedom| {
            let deviation = if settings.has_absolute_sigma {
                1.0
            } else {
                weighting.deviation(&point.f, rows, freedom)
            };
            for k in parameters {
                factor.column_mut(k).iter_mut().for_each(|entry| *entry *= deviation);
                errors[k] = if is_open[k] { f64::INFINITY } else { norm(factor.column(k)) };
            }
        };
        match settings.is_pooled {
            true => scale(0..layout.parameters(), 0..layout.rows(), whole),
            false => layout
                .all
                .iter()
                .for_each(|&set| scale(layout.parameters_of(set), layout.rows_of(set), each[set])),
        }
        for k in constants {
            errors[k] = if bounds.of(k).is_point() { 0.0 } else { f64::NAN };
        }
        for (k, &error) in errors.iter().enumerate().filter(|(_, error)| !error.is_normal()) {
            factor.column_mut(k).fill(0.0 * error);
        }
        Ok(Self { errors, freedom: Some((whole, each)), factor, blocks })
    }

    /// The part of a parameter's row of W that is in the last `shared` columns.
    pub fn coupling(&self, parameter: usize, shared: usize) -> Option<&[f64]> {
        self.freedom
            .is_some()
            .then(|| &self.factor.column(parameter)[self.factor.rows() - shared..])
    }

    /// The covariance of two parameters.
    fn covariance(&self, i: usize, j: usize) -> f64 {
        let ([body, block], errors) = (self.blocks, [self.errors[i], self.errors[j]]);
        if errors.contains(&0.0) {
            0.0
        } else if errors.iter().all(|error| error.is_finite()) {
            // Two data sets are related only through the border's columns.
            let first = if i.max(j) < body && i / block != j / block { block } else { 0 };
            self.factor.column(i)[first..]
                .iter()
                .zip(&self.factor.column(j)[first..])
                .map(|(a, b)| a * b)
                .sum()
        } else if i == j {
            errors[0]
        } else {
            f64::NAN
        }
    }
}

/// The covariances of some parameters of a [`Fit`](super::Fit) with some others, or with themselves. That of a
/// parameter with itself is the square of its standard error. The other entries are NaN where one of the two errors
/// is not finite, and zero for a fixed parameter.
#[derive(Clone, Copy)]
pub struct Covariance<'a> {
    pub(super) statistics: &'a Statistics,
    /// The first own parameters of the rows' data set and of the columns', and the number of each.
    pub(super) own: ([usize; 2], usize),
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
        let parameter = |index: usize, first: usize| {
            if index < own { first + index } else { all + index - self.order() }
        };
        self.statistics.covariance(parameter(row, first[0]), parameter(column, first[1]))
    }
}

impl fmt::Debug for Covariance<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Covariance({0} x {0})", self.order())
    }
}
