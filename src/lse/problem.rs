//! The caller's arrays, and where the factors stand in them.

use crate::matrix::{MatMut, MatRef, VecMut, VecRef};

/// Column-major data of matching sizes, with P ≤ N ≤ M + P and N > 0.
pub(crate) struct Problem<'a, T> {
    pub a: MatMut<'a, T>,
    pub b: MatMut<'a, T>,
    pub c: VecMut<'a, T>,
    pub d: VecMut<'a, T>,
    pub x: VecMut<'a, T>,
    /// Workspace of [`workspace_len`] elements. The scaling keeps its exponents in all but the first N.
    pub work: VecMut<'a, T>,
    /// Whether to estimate the solution's [`super::Accuracy`].
    pub estimate: bool,
}

/// The length of the workspace, which is at most LAPACK's minimum of M + N + P.
#[inline]
pub(crate) fn workspace_len(m: usize, n: usize, p: usize) -> usize {
    m.min(n) + n + p
}

impl<T: Copy> Problem<'_, T> {
    /// M, N and P.
    #[inline]
    pub(super) fn sizes(&self) -> [usize; 3] {
        [self.c.len(), self.x.len(), self.d.len()]
    }

    /// N − P, the dimension of the constraints' null space.
    #[inline]
    pub(super) fn freedom(&self) -> usize {
        self.x.len() - self.d.len()
    }

    /// The rows of T, of which there are min(M, N).
    #[inline]
    pub(super) fn t_rows(&self) -> usize {
        self.c.len().min(self.x.len())
    }

    /// Where T stands, on and above the diagonal, once A is factored.
    #[inline]
    pub(super) fn t(&self) -> MatRef<'_, T> {
        self.a.rb().row_range(..self.t_rows())
    }

    #[inline(always)] // A small problem would feel the call.
    pub(super) fn t_mut(&mut self) -> MatMut<'_, T> {
        let rows = self.t_rows();
        self.a.rb_mut().row_range(..rows)
    }

    /// Where R stands, on and above the diagonal, once B is factored.
    #[inline]
    pub(super) fn r(&self) -> MatRef<'_, T> {
        self.b.rb().column_range(self.freedom()..)
    }

    #[inline(always)] // A small problem would feel the call.
    pub(super) fn r_mut(&mut self) -> MatMut<'_, T> {
        let free = self.freedom();
        self.b.rb_mut().column_range(free..)
    }

    /// The part of Zᴴc that has the residual's norm, once x is found.
    #[inline]
    pub(super) fn residual(&self) -> VecRef<'_, T> {
        self.c.rb().part(self.freedom()..)
    }
}
