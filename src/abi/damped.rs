//! The inputs and the workspace that the damped solves have in common.

use super::arguments::{Checked, Width, integer, matrix_mut, stride, vector, vector_mut};
use super::structure::permutation;
use crate::damped::{FactorS, Shape, Step, System};
use crate::matrix::{IntegersMut, VecMut};

/// R, LDR, IPVT, DIAG and QTB, which always follow each other.
#[derive(Clone, Copy)]
pub(super) struct Inputs<N>(
    pub *mut f64,
    pub *const N,
    pub *const N,
    pub *const f64,
    pub *const f64,
);

impl<N: Width> Inputs<N> {
    #[inline]
    pub unsafe fn check_stride(self, n: usize, position: i64) -> Checked {
        stride(integer(self.1), n, position, "LDR").map(drop)
    }

    /// Checks IPVT, which is argument `position`.
    #[inline]
    pub unsafe fn system<'a>(self, shape: Shape, position: i64) -> Checked<System<'a>> {
        let (Self(r, ldr, ipvt, diag, qtb), n) = (self, shape.order());
        let r = matrix_mut(r, n, shape.width(), integer(ldr) as usize);
        Ok(System {
            shape,
            r,
            pivots: permutation(ipvt, n, position)?,
            damping: vector(diag, n),
            q: vector(qtb, n),
        })
    }
}

/// The diagonal of S, z, and the coupling of S.
#[inline]
pub(super) fn results_len(shape: Shape) -> usize {
    shape.border.saturating_mul(shape.body()).saturating_add(shape.order().saturating_mul(2))
}

/// Lays the results out in DWORK, with z before or after the coupling. The rest is workspace.
#[inline(always)] // A small problem would feel the call.
pub(super) unsafe fn lay_out<'a>(
    shape: Shape,
    mut dwork: VecMut<'a, f64>,
    z_first: bool,
    ranks: IntegersMut<'a>,
    x: *mut f64,
) -> Step<'a> {
    let (n, area) = (shape.order(), shape.border * shape.body());
    let diagonal = dwork.take_front(n);
    let (z, coupling) = if z_first {
        (dwork.take_front(n), dwork.take_front(area))
    } else {
        let coupling = dwork.take_front(area);
        (dwork.take_front(n), coupling)
    };
    let s = FactorS { diagonal, coupling: coupling.into_matrix(shape.border, shape.body()) };
    Step { s, ranks, z, x: vector_mut(x, n), work: dwork }
}
