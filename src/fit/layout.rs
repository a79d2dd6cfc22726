//! Which residuals and which parameters belong to each data set.

use super::vectors::position_of_worst;
use crate::damped::{BlockShape, Shape};
use crate::matrix::{Allocated, OutOfMemory, collected, reserved};
use std::ops::Range;

pub(super) struct Layout {
    /// The parameters of each data set, BSN.
    pub own: usize,
    /// The number of shared parameters, ST.
    pub shared: usize,
    /// The shape of the Jacobian's triangular factor. It has a block for each data set, or none if all parameters
    /// act on all residuals.
    pub shape: Shape,
    /// The indices of all data sets.
    pub all: Vec<usize>,
    /// The first row of each data set, and then the number of all rows.
    starts: Vec<usize>,
}

impl Layout {
    /// Sizes that overflow are sizes for which there is no memory.
    pub fn new(rows: &[usize], own: usize, shared: usize) -> Allocated<Self> {
        let shape = BlockShape { blocks: rows.len(), block_columns: own, shared_columns: shared };
        let (mut starts, mut total) = (reserved(rows.len() + 1)?, 0_usize);
        starts.push(0);
        for &count in rows {
            total = total.checked_add(count).ok_or(OutOfMemory)?;
            starts.push(total);
        }
        let shape = Shape::new(shape).ok_or(OutOfMemory)?;
        Ok(Self { own, shared, shape, all: collected(0..rows.len())?, starts })
    }

    /// The number of data sets, BN.
    pub fn sets(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn rows(&self) -> usize {
        self.starts[self.sets()]
    }

    /// The own parameters of all data sets.
    pub fn body(&self) -> usize {
        self.sets() * self.own
    }

    pub fn parameters(&self) -> usize {
        self.body() + self.shared
    }

    /// The columns of the compressed Jacobian.
    pub fn width(&self) -> usize {
        self.own + self.shared
    }

    #[inline]
    pub fn rows_of(&self, set: usize) -> Range<usize> {
        self.starts[set]..self.starts[set + 1]
    }

    /// The own parameters of a data set.
    #[inline]
    pub fn parameters_of(&self, set: usize) -> Range<usize> {
        set * self.own..(set + 1) * self.own
    }

    /// The columns of the compressed Jacobian and its rows that belong to a diagonal triangle of R.
    #[inline]
    pub fn extent(&self, index: usize) -> [Range<usize>; 2] {
        match index < self.shape.blocks {
            true => [0..self.own, self.rows_of(index)],
            false => [self.shape.block..self.width(), 0..self.rows()],
        }
    }

    /// The data set that has this row.
    pub fn set_of(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }

    /// The parameter that column j of the compressed Jacobian stands for in a data set.
    pub fn parameter(&self, set: usize, j: usize) -> usize {
        if j < self.own { set * self.own + j } else { self.body() + j - self.own }
    }

    /// The parameters that a column of the compressed Jacobian stands for in some data sets, each with its rows.
    /// A shared one has all rows.
    pub fn column<'a>(
        &'a self,
        j: usize,
        sets: &'a [usize],
    ) -> impl Iterator<Item = (usize, Range<usize>)> + Clone + 'a {
        let is_own = j < self.own;
        (if is_own { sets } else { &[0] }).iter().map(move |&set| {
            (self.parameter(set, j), if is_own { self.rows_of(set) } else { 0..self.rows() })
        })
    }

    /// The data set to blame if the norm of some columns is not finite. It has the first entry that is not,
    /// or else the largest.
    pub fn culprit(&self, columns: &[f64]) -> usize {
        position_of_worst(columns).map_or(0, |index| self.set_of(index % self.rows()))
    }
}
