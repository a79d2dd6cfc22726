//! The reduced form of a least-squares problem: a few rows (T F) that take the place of W·(A C).
//!
//! They are a copy of those rows, or else the triangular factor of their QR factorization, which we call a
//! fold. The fold leaves out a part gₖ of each residual's norm. For any x and any column cₖ of C,
//!
//! ```text
//! ‖W·(cₖ − A·x)‖² = ‖fₖ − T·x‖² + gₖ²
//! ```
//!
//! Column j of (T F) is stored divided by 2^`exponents[j]`, and each gₖ² by the square of that.

use super::blocks;
use super::dense::{self, Scaled, headroom, share_exponent};
use crate::factor::carried_fold::{Folded, Stack};
use crate::kernel::{Element, compiled, dispatch, dispatched, vector};
use crate::matrix::{Allocated, Magnitude, MatMut, MatRef, Real, Scalar, repeated};
use crate::runtime::scratch::{Arena, bytes_for};
use std::ops::Range;

/// The finished form. Each column of T has a norm from one up to two, and each (fₖ; gₖ) has a safe norm.
/// A column of zeros has the exponent of [`Magnitude::ZERO`].
#[derive(Clone, Copy)]
pub(super) struct Reduced<'a, T> {
    /// (T F), by columns.
    pub matrix: MatRef<'a, T>,
    /// Each gₖ².
    pub squares: &'a [f64],
    pub exponents: &'a [i32],
    /// The norm of each column of T as it is stored.
    norms: &'a [f64],
    /// Whether T has been folded, so that it has at most N rows, and zeros below its diagonal.
    pub is_folded: bool,
    /// The number of the caller's rows, without those of weight zero.
    pub count: u64,
}

/// A [`Reduced`] form while its rows are still being written or folded.
pub(super) struct Reducing<'a, T> {
    pub matrix: MatMut<'a, T>,
    pub squares: &'a mut [f64],
    pub exponents: &'a mut [i32],
    norms: &'a mut [f64],
    pub is_folded: bool,
}

/// The right-hand sides that [`Reducing::normalize`] brings to the [`headroom`].
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    /// All of them, as the accumulator's stored state requires.
    All,
    /// Only those whose squares could overflow or underflow, which saves a pass over the others.
    OutOfRange,
}

impl<'a, T: Element> Reducing<'a, T> {
    /// The workspace of [`Self::zeros`].
    pub fn bytes(height: usize, [n, k]: [usize; 2]) -> usize {
        bytes_for::<T>(height * (n + k)) + bytes_for::<f64>(n + k) + bytes_for::<i32>(n + k)
    }

    pub fn zeros(
        arena: &mut Arena<'a>,
        height: usize,
        [n, k]: [usize; 2],
        is_folded: bool,
    ) -> Self {
        let (matrix, exponents) = (arena.matrix(height, n + k), arena.filled_with(n + k, |_| 0));
        let (norms, squares) = arena.filled_with(n + k, |_| 0.0).split_at_mut(n);
        Self { matrix, squares, exponents, norms, is_folded }
    }

    /// The finished form for `count` of the caller's rows. It must have been normalized.
    pub fn finish(self, count: u64) -> Reduced<'a, T> {
        let Self { matrix, squares, exponents, norms, is_folded } = self;
        Reduced { matrix: matrix.into_ref(), squares, exponents, norms, is_folded, count }
    }

    pub fn is_triangle(&self) -> bool {
        self.is_folded && self.matrix.rows() == self.norms.len()
    }

    pub fn as_result(&mut self) -> Folded<'_, T> {
        Folded { top: self.matrix.rb_mut(), squares: self.squares }
    }

    /// The exponent of a normalized column's norm, as the column is stored.
    pub fn level(&self, j: usize) -> i32 {
        if j < self.norms.len() { 0 } else { headroom::<T>() }
    }

    /// The rows of a column that may have nonzeros.
    #[inline(always)]
    fn height(&self, j: usize) -> usize {
        let is_in_triangle = self.is_folded && j < self.norms.len();
        self.matrix.rows().min(if is_in_triangle { j + 1 } else { usize::MAX })
    }

    /// Scales each column by a power of two. A column that is not finite gets the exponent of a column of
    /// zeros. So does one whose squares overflowed in a fold. The caller must check such columns against the data.
    pub fn normalize(&mut self, sides: Sides) {
        dispatch!(isa => compiled!(isa, {
            for j in 0..self.exponents.len() {
                let (column, side) = (self.matrix.rb().column(j).part(..self.height(j)), j.checked_sub(self.norms.len()));
                let rest = side.map_or(0.0, |k| self.squares[k]);
                let square = vector::dot(isa, column, column).re() + Real::from_f64(rest);
                if !square.is_safe_square() {
                    self.set_norm(j, dense::norm(column.as_slice()), rest);
                } else if side.is_none() {
                    // The exponent comes from the square, so that the column need not wait for the root.
                    let (exponent, height) = (Magnitude::of(square).exponent >> 1, column.len());
                    let factor = Real::power_of_two(-exponent);
                    vector::scale(isa, self.matrix.column_mut(j).part(..height), factor);
                    (self.norms[j], self.exponents[j]) = ((square.sqrt() * factor).to_f64(), self.exponents[j] + exponent);
                } else if sides == Sides::All {
                    self.set_norm(j, square.sqrt().to_f64(), 0.0);
                }
            }
        }))
    }

    /// Normalizes column j, given its `norm` and, for a right-hand side, its gₖ² as `rest`.
    #[inline(never)]
    fn set_norm(&mut self, j: usize, norm: f64, rest: f64) {
        let whole = Magnitude::of(if rest == 0.0 { norm } else { (norm.square() + rest).sqrt() });
        match whole.shifted(self.exponents[j]) {
            Magnitude::ZERO => self.exponents[j] = Magnitude::ZERO.exponent,
            size => self.set_exponent(j, size.exponent - self.level(j)),
        }
        if let Some(own) = self.norms.get_mut(j) {
            *own = whole.fraction;
        }
    }

    /// Stores a column divided by another power of two.
    fn set_exponent(&mut self, j: usize, exponent: i32) {
        let shift = self.exponents[j] - exponent;
        if shift != 0 && self.exponents[j] != Magnitude::ZERO.exponent {
            let height = self.height(j);
            dispatched::shift(self.matrix.column_mut(j).part(..height), shift);
            if let Some(k) = j.checked_sub(self.norms.len()) {
                self.squares[k] = self.squares[k].shifted(2 * shift);
            }
        }
        self.exponents[j] = exponent;
    }

    /// Folds the rows of `other` into this triangle. Both must be normalized, and so is the result.
    pub fn absorb(&mut self, mut other: Reducing<'_, T>) -> Allocated<()> {
        for j in 0..self.exponents.len() {
            let exponent = self.exponents[j].max(other.exponents[j]);
            self.set_exponent(j, exponent);
            other.set_exponent(j, exponent);
        }
        let stack =
            if other.is_triangle() { Stack::TriangleOnTriangle } else { Stack::TriangleOnRows };
        dense::fold(stack, other.matrix.rb(), self.as_result())?;
        self.squares.iter_mut().zip(other.squares).for_each(|(sum, term)| *sum += *term);
        self.normalize(Sides::All);
        Ok(())
    }
}

impl<'a, T: Element> Reduced<'a, T> {
    /// N and K.
    pub fn sizes(&self) -> [usize; 2] {
        [self.norms.len(), self.squares.len()]
    }

    /// The same data, given the fold of (T F) and what that leaves of each residual.
    pub fn with_fold(self, matrix: MatRef<'a, T>, squares: &'a [f64]) -> Self {
        Self { matrix, squares, is_folded: true, ..self }
    }

    /// A copy of T alone.
    pub fn without_sides<'b>(&self, arena: &mut Arena<'b>) -> Reduced<'b, T> {
        let n = self.norms.len();
        let mut copy = Reducing::zeros(arena, self.matrix.rows(), [n, 0], self.is_folded);
        dispatched::copy_matrix(copy.matrix.rb_mut(), self.a());
        copy.norms.copy_from_slice(self.norms);
        copy.exponents.copy_from_slice(&self.exponents[..n]);
        copy.finish(self.count)
    }

    /// The matrix T, which takes the place of A.
    pub fn a(&self) -> MatRef<'a, T> {
        self.matrix.column_range(..self.norms.len())
    }

    /// A column of (T F).
    pub fn column(&self, j: usize) -> &'a [T] {
        self.matrix.column(j).as_slice()
    }

    /// Writes some columns of F to a block, and returns their exponents.
    pub fn load_sides<const LANES: usize>(
        &self,
        sides: Range<usize>,
        block: &mut [[T; LANES]],
    ) -> [i32; LANES] {
        let (n, mut exponents) = (self.norms.len(), [0; LANES]);
        blocks::load(block, self.matrix.column_range(n + sides.start..n + sides.end));
        exponents[..sides.len()].copy_from_slice(&self.exponents[n..][sides]);
        exponents
    }

    /// The norm of a column of W·A.
    pub fn norm(&self, j: usize) -> Magnitude {
        Magnitude { exponent: self.exponents[j], fraction: self.norms[j] }
    }

    /// fₖ − T·x divided by a power of two, and the exponent of that power.
    pub fn residual(&self, k: usize, x: &[T]) -> Allocated<Scaled<Vec<T>>> {
        let (n, height) = (x.len(), self.matrix.rows());
        let (f, mut all) = (self.column(n + k), repeated(T::ZERO, height + n)?);
        let exponent = share_exponent(&mut all, |index| match index.checked_sub(height) {
            None => (f[index], self.exponents[n + k]),
            Some(j) => (x[j], self.exponents[j]),
        });
        let (residual, x) = all.split_at_mut(height);
        dense::subtract_product(residual, self.a(), x);
        all.truncate(height);
        Ok((all, exponent))
    }

    /// ‖T·x‖, which is huge if x has overflowed.
    pub fn image_norm(&self, x: &[Scaled<T>]) -> Allocated<Magnitude> {
        let (mut image, mut scaled) =
            (repeated(T::ZERO, self.matrix.rows())?, repeated(T::ZERO, x.len())?);
        let exponent = share_exponent(&mut scaled, |j| (x[j].0, x[j].1 + self.exponents[j]));
        dense::subtract_product(&mut image, self.a(), &scaled);
        Ok(Magnitude::of(dense::norm(&image).min(f64::MAX)).shifted(exponent))
    }

    /// The norm of a whole residual, given that of fₖ − T·x.
    #[inline(always)] // A right-hand side of a few rows would feel the call.
    pub fn residual_norm(&self, k: usize, (norm, exponent): Scaled<f64>) -> f64 {
        let (square, own) = (self.squares[k], self.exponents[self.norms.len() + k]);
        if square == 0.0 {
            norm.shifted(exponent)
        } else if own == exponent && norm.max(1.0).is_safe() {
            (norm.square() + square).sqrt().shifted(exponent)
        } else {
            Magnitude::of(norm).shifted(exponent).hypot(self.unexplained(k)).to_f64()
        }
    }

    /// gₖ, the part of the residual's norm that does not depend on x.
    pub fn unexplained(&self, k: usize) -> Magnitude {
        Magnitude::of(self.squares[k].sqrt()).shifted(self.exponents[self.norms.len() + k])
    }
}
