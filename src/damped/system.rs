//! The inputs and the outputs of a damped solve.

use super::arrow::Arrow;
use super::shape::Shape;
use crate::matrix::{IntegersMut, IntegersRef, MatMut, VecMut, VecRef};

/// The inputs of a damped solve.
pub(crate) struct System<'a> {
    pub shape: Shape,
    /// R is kept, but the strict lower triangles of its diagonal blocks receive Sᵀ.
    pub r: MatMut<'a, f64>,
    /// A permutation, by which unknown j of z is unknown `pivots[j]` of x.
    pub pivots: IntegersRef<'a>,
    /// D, in the order of x.
    pub damping: VecRef<'a, f64>,
    pub q: VecRef<'a, f64>,
}

/// The parts of S that find no room beside R.
pub(crate) struct FactorS<'a> {
    pub diagonal: VecMut<'a, f64>,
    /// The coupling is stored transposed.
    pub coupling: MatMut<'a, f64>,
}

/// The outputs of a damped solve.
pub(crate) struct Step<'a> {
    pub s: FactorS<'a>,
    pub ranks: IntegersMut<'a>,
    pub z: VecMut<'a, f64>,
    pub x: VecMut<'a, f64>,
    /// Workspace of [`Shape::estimate_len`] elements, if ranks are to be estimated.
    pub work: VecMut<'a, f64>,
}

impl System<'_> {
    #[inline]
    pub(super) fn triangle_r(&self) -> Arrow<'_> {
        Arrow::upper(self.shape, self.r.rb())
    }

    #[inline]
    pub(super) fn triangle_s<'a>(&'a self, s: &'a FactorS<'_>) -> Arrow<'a> {
        Arrow::lower(self.shape, self.r.rb(), s.diagonal.rb(), s.coupling.rb())
    }
}
