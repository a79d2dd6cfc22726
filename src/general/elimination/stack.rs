//! The fold of the constraints' rows on top of the data's, in the units of the data.
//!
//! ```text
//! [ω·R₁₁ ω·R₁₂]    [S₁₁ S₁₂]
//! [  T₁    T₂ ] →  [ 0  S₂₂]
//! ```
//!
//! With ω = 1/ε the reflectors are eliminations to the last bit, so S₂₂ is the triangular factor of
//! T₂ − T₁·R₁₁⁻¹·R₁₂. With ω = 1 it has the same null space, and rounding errors of size ε even if R₁₁
//! is ill conditioned. So the first is for the solution, and the second for the rank.

use super::basis::Basis;
use crate::factor::Triangle;
use crate::factor::carried_fold::{Folded, Stack};
use crate::general::dense::{self, headroom, shift_all};
use crate::general::reduced::Reduced;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, Scalar, collected, repeated};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Stacked<'a, T> {
    pub data: &'a Reduced<'a, T>,
    pub basis: &'a Basis<T>,
    pub units: &'a [Magnitude],
}

/// The unconstrained problem that is left for some free unknowns.
pub(super) struct FreeProblem<T> {
    /// The indices of the free unknowns.
    pub unknowns: Vec<usize>,
    /// S, and the right-hand sides beside it.
    top: Owned<T>,
    squares: Vec<f64>,
    /// Right-hand side k is stored divided by 2^`exponents[k]`.
    exponents: Vec<i32>,
}

impl<T: Element> Stacked<'_, T> {
    /// S for ω = 1, with the columns in the order of the elimination.
    pub fn weigh_equally(self) -> Allocated<Owned<T>> {
        let n = self.units.len();
        let mut rows = Owned::zeros(self.basis.rank() + self.data.matrix.rows(), n)?;
        (0..n).for_each(|place| self.write_column(place, |_| 0, rows.column_mut(place)));
        self.fold(rows, true, &mut [])
    }

    /// `free` are the places in the elimination's order of the unknowns that are kept. The others are zero.
    /// The stack must have a row for each unknown that is left.
    pub fn eliminate(self, free: &[usize], d: MatRef<'_, T>) -> Allocated<FreeProblem<T>> {
        let Self { data, basis, .. } = self;
        let (rank, [n, k]) = (basis.rank(), data.sizes());
        let order = rank + free.len();
        // These shifts bring each pivot to a size near one.
        let shifts = collected(
            basis.top.rb().diagonal().iter().map(|pivot| -Magnitude::of(pivot).exponent),
        )?;
        let omega = T::Real::DIGITS as i32;
        let mut rows = Owned::zeros(rank + data.matrix.rows(), order + k)?;
        for (index, place) in (0..rank).chain(free.iter().copied()).enumerate() {
            self.write_column(place, |i| shifts[i] + omega, rows.column_mut(index));
        }

        let (mut squares, mut exponents, mut work) =
            (repeated(0.0, k)?, repeated(0, k)?, basis.buffers()?);
        for side in 0..k {
            let given = basis.top_rhs(d.column(side), &mut work).zip(&shifts);
            let given = given.map(|((entry, exponent), shift)| (entry, exponent + shift));
            let sizes = given
                .clone()
                .map(|(entry, exponent)| Magnitude::of(entry).shifted(exponent - headroom::<T>()));
            let own = data.exponents[n + side];
            let exponent = sizes.fold(own, |exponent, size| exponent.max(size.exponent));
            let (upper, lower) = rows.column_mut(order + side).split_at_mut(rank);
            upper
                .iter_mut()
                .zip(given)
                .for_each(|(place, (entry, own))| *place = entry.shifted(own - exponent + omega));
            lower.copy_from_slice(data.column(n + side));
            shift_all(lower, own - exponent);
            (squares[side], exponents[side]) =
                (data.squares[side].shifted(2 * (own - exponent)), exponent);
        }
        let top = self.fold(rows, free.iter().copied().eq(0..n), &mut squares)?;
        let unknowns = collected(free.iter().map(|&place| basis.qr.order()[place]))?;
        Ok(FreeProblem { unknowns, top, squares, exponents })
    }

    /// Writes the stack's column for a place in the order of the elimination. Row i of R is multiplied by
    /// 2^`shift(i)`.
    fn write_column(self, place: usize, shift: impl Fn(usize) -> i32, target: &mut [T]) {
        let j = self.basis.qr.order()[place];
        let (upper, lower) = target.split_at_mut(self.basis.rank());
        for (i, (entry, given)) in upper.iter_mut().zip(self.basis.top.column(place)).enumerate() {
            *entry = given.shifted(shift(i));
        }
        // The reduced data are stored with this scaling already.
        lower.copy_from_slice(self.data.column(j));
    }

    /// Factors the stack. Without constraints, folded data are triangular already if `has_all` their columns.
    fn fold(self, rows: Owned<T>, has_all: bool, squares: &mut [f64]) -> Allocated<Owned<T>> {
        if has_all && self.data.is_folded && self.basis.rank() == 0 {
            return Ok(rows);
        }
        let mut top =
            Owned::zeros(rows.rows().min(rows.columns() - squares.len()), rows.columns())?;
        dense::fold(Stack::Rows, rows.rb(), Folded { top: top.rb_mut(), squares })?;
        Ok(top)
    }
}

impl<T: Element> FreeProblem<T> {
    /// The rows and columns of S₂₂.
    fn own(&self) -> Range<usize> {
        self.top.rows() - self.unknowns.len()..self.top.rows()
    }

    /// S₂₂, with each column divided by the power of two of its unknown's scale.
    pub fn triangle(&self) -> Triangle<'_, T> {
        Triangle::new(self.top.rb().block(self.own(), self.own()))
    }

    /// The right-hand side of S₂₂ for a column of C, divided by 2^e, and e.
    pub fn rhs(&self, side: usize) -> (&[T], i32) {
        (&self.top.column(self.top.rows() + side)[self.own()], self.exponents[side])
    }

    pub fn residual_norm(&self, side: usize) -> Magnitude {
        Magnitude::of(self.squares[side].sqrt()).shifted(self.exponents[side])
    }

    /// Makes the unknown of an exactly zero pivot come out as zero. Only a threshold of zero lets one through.
    pub fn skip_zero_pivots(&mut self) {
        let infinity = T::from_real(Real::from_f64(f64::INFINITY));
        let own = self.own();
        self.top
            .rb_mut()
            .diagonal()
            .part(own)
            .update(|_, pivot| if pivot == T::ZERO { infinity } else { pivot });
    }
}
