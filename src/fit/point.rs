//! A point of the iteration.

use super::layout::Layout;
use super::vectors::norm;
use crate::matrix::{Allocated, repeated, reserved};

pub(super) struct Point {
    pub x: Vec<f64>,
    /// The residuals as the model gave them.
    pub f: Vec<f64>,
    /// The [size](super::weighting) of each data set's cost.
    pub sizes: Vec<f64>,
}

impl Point {
    /// A residual that the model forgets to write is NaN.
    pub fn new(layout: &Layout, [own, shared]: [&[f64]; 2]) -> Allocated<Self> {
        let mut x = reserved(layout.parameters())?;
        x.extend(own.iter().chain(shared));
        Ok(Self { x, f: repeated(f64::NAN, layout.rows())?, sizes: repeated(0.0, layout.sets())? })
    }

    /// The size of the whole cost.
    pub fn size(&self) -> f64 {
        norm(&self.sizes)
    }

    /// The size of a region's cost, which for the border is the whole.
    #[inline]
    pub fn size_of(&self, layout: &Layout, region: usize) -> f64 {
        if region < layout.shape.blocks { self.sizes[region] } else { self.size() }
    }

    /// Exchanges one data set's parameters and residuals with those of another point, or for the border all.
    pub fn exchange(&mut self, other: &mut Self, layout: &Layout, set: usize) {
        if set == layout.shape.blocks {
            return std::mem::swap(self, other);
        }
        let (own, rows) = (layout.parameters_of(set), layout.rows_of(set));
        self.x[own.clone()].swap_with_slice(&mut other.x[own]);
        self.f[rows.clone()].swap_with_slice(&mut other.f[rows]);
        std::mem::swap(&mut self.sizes[set], &mut other.sizes[set]);
    }
}
