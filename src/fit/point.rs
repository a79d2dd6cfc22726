//! A point of the iteration.

use super::Failure;
use super::layout::Layout;
use super::model::Evaluator;
use super::step::norm;
use crate::matrix::{Allocated, repeated, reserved};

/// Parameters, and the residuals there.
pub(super) struct Point {
    pub x: Vec<f64>,
    pub f: Vec<f64>,
}

impl Point {
    /// A residual that the model forgets to write is NaN.
    pub fn new(layout: &Layout, [own, shared]: [&[f64]; 2]) -> Allocated<Self> {
        let mut x = reserved(layout.parameters())?;
        x.extend(own.iter().chain(shared));
        Ok(Self { x, f: repeated(f64::NAN, layout.rows())? })
    }

    /// Evaluates the starting point, and returns ‖f‖.
    pub fn start(&mut self, evaluator: &mut Evaluator<'_>) -> Result<f64, Failure> {
        evaluator.residuals(&self.x, &mut self.f)?;
        match norm(&self.f) {
            norm if norm.is_finite() => Ok(norm),
            _ => Err(Failure::ResidualNotFinite { data_set: evaluator.layout.culprit(&self.f) }),
        }
    }
}
