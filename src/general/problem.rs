//! The constraints as the caller gives them, and the whole problem as the methods see it.

use super::dense;
use super::error::{Argument, SolveError};
use super::reduced::Reduced;
use super::rows::Rows;
use super::scaling::Scaling;
use super::tolerance::Tolerances;
use crate::kernel::Element;
use crate::kernel::dispatched::copy_matrix;
use crate::matrix::{Allocated, MatRef, Scalar, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};

/// B, and the K columns of d or one that serves all.
#[derive(Clone, Copy)]
pub(crate) struct Equations<'a, T> {
    pub b: MatRef<'a, T>,
    pub d: MatRef<'a, T>,
}

impl<T: Element> Equations<'_, T> {
    /// Checks the equations against N unknowns and K right-hand sides. `None` gives a B without rows.
    pub(super) fn checked(given: Option<Self>, [n, k]: [usize; 2]) -> Result<Self, SolveError> {
        let empty = |columns| VecRef::new(&[]).into_matrix(0, columns);
        let Some(Self { b, d }) = given else { return Ok(Self { b: empty(n), d: empty(k) }) };
        if b.columns() != n {
            Err(SolveError::Shape(Argument::B))
        } else if d.rows() != b.rows() || ![1, k].contains(&d.columns()) {
            Err(SolveError::Shape(Argument::D))
        } else if !dense::is_finite(b) {
            Err(SolveError::NotFinite(Argument::B))
        } else if !dense::is_finite(d) {
            Err(SolveError::NotFinite(Argument::D))
        } else {
            Ok(Self { b, d: if d.columns() == k { d } else { d.column(0).repeated(k) } })
        }
    }
}

/// The right-hand sides that the null-space method reads from the caller, a block at a time.
#[derive(Clone, Copy)]
pub(super) struct Given<'a, T: Scalar> {
    /// The rows, if their reduced form has been made without C.
    pub rows: Option<Rows<'a, T>>,
    pub d: MatRef<'a, T>,
    /// The next problem's A, if no fold has prefetched it.
    pub following: Option<MatRef<'a, T>>,
}

/// The sizes that decide a problem's method and its workspace.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The rows of the reduced data.
    pub m: usize,
    pub n: usize,
    pub p: usize,
    pub k: usize,
}

/// A problem without its d, which only the solve for x reads and which is therefore not copied.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a, T> {
    pub data: Reduced<'a, T>,
    /// A column-major copy of B, as the caller gave it.
    pub b: MatRef<'a, T>,
    pub scaling: Scaling<'a>,
    pub tolerances: Tolerances,
}

impl<'a, T: Element> Problem<'a, T> {
    /// The workspace of [`Self::new`].
    pub fn bytes(Sizes { n, p, .. }: Sizes) -> usize {
        bytes_for::<Self>(1) + bytes_for::<T>(p * n) + Scaling::bytes(p, n)
    }

    pub fn new(
        arena: &mut Arena<'a>,
        data: Reduced<'a, T>,
        given: MatRef<'_, T>,
        rcond: Option<f64>,
    ) -> Allocated<&'a Self> {
        let (p, n) = (given.rows(), given.columns());
        let mut b = arena.matrix(p, n);
        copy_matrix(b.rb_mut(), given);
        let (b, tolerances) = (b.into_ref(), Tolerances::new::<T::Real>(rcond, data.count, [p, n]));
        let scaling = Scaling::new(arena, &data, b)?;
        Ok(arena.keep(Self { data, b, scaling, tolerances }))
    }

    pub fn sizes(&self) -> Sizes {
        let [n, k] = self.data.sizes();
        Sizes { m: self.data.matrix.rows(), n, p: self.b.rows(), k }
    }
}
