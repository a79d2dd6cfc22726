//! A few rows that stand for many in a least-squares problem.
//!
//! For any x and any right-hand side k, with (T F) in the caller's units,
//!
//! ```text
//! ‖W·(cₖ − A·x)‖² = ‖fₖ − T·x‖² + gₖ²
//! ```

use super::dense::{self, Scaled, headroom, share_exponent};
use crate::factor::carried_fold::{Folded, Stack};
use crate::kernel::{Element, Isa, compiled, dispatch, vector};
use crate::matrix::{
    Allocated, Magnitude, OutOfMemory, Owned, Real, Scalar, VecMut, VecRef, collected, repeated,
};

pub(crate) struct Reduced<T> {
    /// (T F), with each column over its power of two.
    pub(super) matrix: Owned<T>,
    /// Each gₖ², over the square of its power of two.
    pub(super) squares: Vec<f64>,
    /// Once it is normalized, a column of T has a norm from one up to two, and (fₖ; gₖ) is at the
    /// [`headroom`]. A column of zeros has the exponent of [`Magnitude::ZERO`].
    pub(super) exponents: Vec<i32>,
    /// Whether T has been folded, so that it has at most N rows, and zeros below its diagonal.
    pub(super) is_folded: bool,
    /// The rows that it stands for, without those of weight zero.
    pub(super) count: u64,
}

impl<T: Element> Reduced<T> {
    pub(super) fn zeros(height: usize, [n, k]: [usize; 2], is_folded: bool) -> Allocated<Self> {
        let columns = n.checked_add(k).ok_or(OutOfMemory)?;
        let (matrix, squares) = (Owned::zeros(height, columns)?, repeated(0.0, k)?);
        let exponents = repeated(Magnitude::ZERO.exponent, columns)?;
        Ok(Self { matrix, squares, exponents, is_folded, count: 0 })
    }

    pub(super) fn try_clone(&self) -> Allocated<Self> {
        Ok(Self {
            matrix: Owned::copy_of(self.matrix.rb())?,
            squares: collected(self.squares.iter().copied())?,
            exponents: collected(self.exponents.iter().copied())?,
            ..*self
        })
    }

    /// N and K.
    pub(super) fn sizes(&self) -> [usize; 2] {
        [self.exponents.len() - self.squares.len(), self.squares.len()]
    }

    pub(super) fn is_triangle(&self) -> bool {
        self.is_folded && self.matrix.rows() == self.sizes()[0]
    }

    pub(super) fn as_result(&mut self) -> Folded<'_, T> {
        Folded { top: self.matrix.rb_mut(), squares: &mut self.squares }
    }

    /// The norm of a column as it is stored.
    #[inline(always)]
    fn stored_norm<I: Isa>(&self, isa: I, j: usize) -> f64 {
        let norm = vector::norm(isa, VecRef::new(self.matrix.column(j))).to_f64();
        match j.checked_sub(self.sizes()[0]).map_or(0.0, |k| self.squares[k]) {
            0.0 => norm,
            square => (norm.square() + square).sqrt(),
        }
    }

    /// The norm of a normalized column of W·A, with the exponent that it is stored over.
    pub(super) fn unit(&self, j: usize) -> Magnitude {
        match dense::norm(self.matrix.column(j)) {
            0.0 => Magnitude::ZERO,
            norm => Magnitude {
                exponent: self.exponents[j],
                fraction: norm.clamp(1.0, 2.0_f64.next_down()),
            },
        }
    }

    /// The exponent that a normalized column has as it is stored.
    pub(super) fn level(&self, j: usize) -> i32 {
        if j < self.sizes()[0] { 0 } else { headroom::<T>() }
    }

    pub(super) fn normalize(&mut self) {
        dispatch!(isa => compiled!(isa, {
            for j in 0..self.exponents.len() {
                match Magnitude::of(self.stored_norm(isa, j)).shifted(self.exponents[j]) {
                    Magnitude::ZERO => self.exponents[j] = Magnitude::ZERO.exponent,
                    norm => self.set_exponent(j, norm.exponent - self.level(j)),
                }
            }
        }))
    }

    /// Stores a column over another power of two.
    #[inline(always)] // The compiler then shifts in its caller's registers.
    fn set_exponent(&mut self, j: usize, exponent: i32) {
        let shift = self.exponents[j] - exponent;
        if shift != 0 && self.exponents[j] != Magnitude::ZERO.exponent {
            vector::shift(VecMut::new(self.matrix.column_mut(j)), shift);
            if let Some(k) = j.checked_sub(self.sizes()[0]) {
                self.squares[k] = self.squares[k].shifted(2 * shift);
            }
        }
        self.exponents[j] = exponent;
    }

    /// Makes a triangle stand for the rows of `other` too.
    pub(super) fn absorb(&mut self, mut other: Self) -> Allocated<()> {
        for j in 0..self.exponents.len() {
            let exponent = self.exponents[j].max(other.exponents[j]);
            self.set_exponent(j, exponent);
            other.set_exponent(j, exponent);
        }
        let stack =
            if other.is_triangle() { Stack::TriangleOnTriangle } else { Stack::TriangleOnRows };
        dense::fold(stack, other.matrix.rb(), self.as_result())?;
        self.squares.iter_mut().zip(other.squares).for_each(|(sum, term)| *sum += term);
        self.normalize();
        Ok(())
    }

    /// fₖ − T·x over a power of two, and the exponent of that.
    pub(super) fn residual(&self, k: usize, x: &[T]) -> Allocated<Scaled<Vec<T>>> {
        let (n, height) = (x.len(), self.matrix.rows());
        let (f, mut all) = (self.matrix.column(n + k), repeated(T::ZERO, height + n)?);
        let exponent = share_exponent(&mut all, |index| match index.checked_sub(height) {
            None => (f[index], self.exponents[n + k]),
            Some(j) => (x[j], self.exponents[j]),
        });
        let (residual, x) = all.split_at_mut(height);
        dense::subtract_product(residual, self.matrix.rb().column_range(..n), x);
        all.truncate(height);
        Ok((all, exponent))
    }

    /// ‖T·x‖, which is huge if x has overflowed.
    pub(super) fn image_norm(&self, x: &[Scaled<T>]) -> Allocated<Magnitude> {
        let (mut image, mut scaled) =
            (repeated(T::ZERO, self.matrix.rows())?, repeated(T::ZERO, x.len())?);
        let exponent = share_exponent(&mut scaled, |j| (x[j].0, x[j].1 + self.exponents[j]));
        dense::subtract_product(&mut image, self.matrix.rb().column_range(..x.len()), &scaled);
        Ok(Magnitude::of(dense::norm(&image).min(f64::MAX)).shifted(exponent))
    }

    /// gₖ.
    pub(super) fn unexplained(&self, k: usize) -> Magnitude {
        Magnitude::of(self.squares[k].sqrt()).shifted(self.exponents[self.sizes()[0] + k])
    }
}
