//! From the caller's rows to their [reduced](super::reduced) form.
//!
//! As in the drop-in solver, the rows are first folded as they are, and judged by the result. Only if a
//! column's norm is then far from one, or not a number, are they searched and scaled.

use super::blocks::{self, across};
use super::dense::{self, headroom};
use super::error::{Argument, SolveError};
use super::reduced::{Reducing, Sides};
use crate::factor::carried_fold::Folded;
use crate::factor::staged_qr;
use crate::kernel::dispatched::copy_matrix;
use crate::kernel::tuning::{SIDES_PER_FOLD, STAGED_ROWS};
use crate::kernel::{Element, Isa, compiled, dispatch, vector};
use crate::matrix::{
    Allocated, Augmented, Magnitude, MatMut, MatRef, Real, Scalar, VecRef, collected,
};
use crate::runtime::float_state::Underflow;
use crate::runtime::scratch::Arena;
use std::ops::Range;

/// A, C and the diagonal of W.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, T: Scalar> {
    pub a: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub weights: Option<&'a [T::Real]>,
    /// A and C of the problem that comes next in a batch, which are prefetched during the factorization.
    pub following: Option<[MatRef<'a, T>; 2]>,
}

impl<'a, T: Element> Rows<'a, T> {
    pub(crate) fn new([a, c]: [MatRef<'a, T>; 2], weights: Option<&'a [T::Real]>) -> Self {
        Self { a, c, weights, following: None }
    }

    /// N and K.
    pub(super) fn sizes(&self) -> [usize; 2] {
        [self.a.columns(), self.c.columns()]
    }

    pub(super) fn check_shapes(&self) -> Result<(), SolveError> {
        if self.c.rows() != self.a.rows() {
            Err(SolveError::Shape(Argument::C))
        } else if self.weights.is_some_and(|weights| weights.len() != self.a.rows()) {
            Err(SolveError::Shape(Argument::Weights))
        } else {
            Ok(())
        }
    }

    /// Folds or copies rows of matching shapes, and counts those whose weight is not zero.
    pub(super) fn reduce<'b>(
        &self,
        arena: &mut Arena<'b>,
        is_folded: bool,
        sides: Sides,
    ) -> Result<(Reducing<'b, T>, u64), SolveError> {
        let (count, underflow) = self.check_weights()?;
        let height = if is_folded { self.a.rows().min(self.a.columns()) } else { self.a.rows() };
        let mut reduced = Reducing::zeros(arena, height, self.sizes(), is_folded);
        underflow.run(|| self.load(&mut reduced, None))?;
        reduced.normalize(sides);
        if !self.needed_no_scaling(&reduced)? {
            let exponents = self.exponents(&reduced)?;
            reduced.exponents.copy_from_slice(&exponents);
            self.load(&mut reduced, Some(&exponents))?;
            reduced.normalize(sides);
        }
        Ok((reduced, count as u64))
    }

    /// The same rows with some of their right-hand sides.
    pub(super) fn with_sides(self, sides: Range<usize>) -> Self {
        Self { c: self.c.column_range(sides), ..self }
    }

    /// Writes W·C to a block, with each lane divided by a power of two if its size is not safe, and returns those
    /// exponents. A lane of zeros gets that of [`Magnitude::ZERO`]. Gives `None` if C is not finite.
    pub(super) fn load_sides<const LANES: usize>(
        &self,
        block: &mut [[T; LANES]],
    ) -> Option<[i32; LANES]> {
        blocks::load(block, self.c);
        let (largest, are_safe) = across!({
            let mut largest = [T::Real::ZERO; LANES];
            for (i, row) in block.iter_mut().enumerate() {
                match self.weights.map(|weights| weights[i]) {
                    Some(weight) if weight == T::Real::ZERO => *row = [T::ZERO; LANES],
                    Some(weight) => row.iter_mut().for_each(|entry| *entry = entry.times(weight)),
                    None => {}
                }
                (0..LANES)
                    .for_each(|lane| largest[lane] = largest[lane].larger(row[lane].magnitude()));
            }
            (largest, blocks::all(&largest, Real::is_safe))
        });
        let mut exponents = [0; LANES];
        for lane in (0..if are_safe { 0 } else { self.c.columns() })
            .filter(|&lane| !largest[lane].is_safe())
        {
            let entry = |i: usize| match Magnitude::of(self.weight(i)) {
                Magnitude::ZERO => (T::ZERO, Magnitude::ZERO),
                weight => (self.c[(i, lane)], weight),
            };
            if !(0..block.len()).all(|i| entry(i).0.magnitude().is_finite()) {
                return None;
            }
            let size = |i| (Magnitude::of(entry(i).0) * entry(i).1).shifted(-headroom::<T>());
            exponents[lane] =
                (0..block.len()).map(size).fold(Magnitude::ZERO, Magnitude::max).exponent;
            for (i, row) in block.iter_mut().enumerate() {
                row[lane] = weighted(entry(i), exponents[lane]);
            }
        }
        Some(exponents)
    }

    /// Counts the rows whose weight is not zero, and says if subnormal numbers may be flushed to zero. They may
    /// if no weight is subnormal, or so large that a subnormal entry would matter.
    fn check_weights(&self) -> Result<(usize, Underflow), SolveError> {
        let Some(weights) = self.weights else { return Ok((self.a.rows(), Underflow::Flush)) };
        let (zero, normal) = (T::Real::ZERO, T::Real::power_of_two(1 - T::Real::MAX_EXPONENT));
        let (largest, [negative, positive, ordinary]) = dispatch!(isa => compiled!(isa, {
            let tally = |[negative, positive, ordinary]: [usize; 3], &weight: &T::Real| {
                [negative + usize::from(weight < zero), positive + usize::from(weight > zero), ordinary + usize::from(weight >= normal)]
            };
            let largest = weights.iter().fold(zero, |largest, weight| largest.larger(weight.abs()));
            (largest, weights.iter().fold([0; 3], tally))
        }));
        if !largest.is_finite() {
            return Err(SolveError::NotFinite(Argument::Weights));
        } else if negative > 0 {
            return Err(SolveError::Negative(Argument::Weights));
        }
        let may_flush =
            ordinary == positive && largest <= T::Real::power_of_two(T::Real::SAFE_EXPONENT);
        Ok((positive, if may_flush { Underflow::Flush } else { Underflow::Gradual }))
    }

    /// Writes the rows, or their fold, with column j divided by 2^`exponents[j]`.
    ///
    /// Many right-hand sides are folded in groups of one width, so that each group gets the same triangle. The
    /// last group goes first, and uses the columns before it as room for that triangle.
    #[inline(never)]
    fn load(&self, reduced: &mut Reducing<'_, T>, exponents: Option<&[i32]>) -> Allocated<()> {
        let [n, k] = self.sizes();
        let groups = k.div_ceil(SIDES_PER_FOLD.max(n.saturating_mul(8))).max(1);
        let width = k.div_ceil(groups);
        for first in (0..groups).rev().map(|group| (group * width).min(k - width)) {
            let own = self.with_sides(first..first + width);
            let exponents = exponents.map(|all| [&all[..n], &all[n + first..]]);
            let top = reduced.matrix.rb_mut().column_range(first..first + n + width);
            let squares = &mut reduced.squares[first..first + width];
            squares.fill(0.0);
            if reduced.is_folded && n + k > 0 {
                dispatch!(isa => own.fold(isa, Folded { top, squares }, exponents))?;
            } else {
                own.stage(0..self.a.rows(), top, exponents);
            }
        }
        Ok(())
    }

    fn fold<I: Isa>(
        &self,
        isa: I,
        result: Folded<'_, T>,
        exponents: Option<[&[i32]; 2]>,
    ) -> Allocated<()> {
        let [n, k] = self.sizes();
        let is_plain = self.weights.is_none() && exponents.is_none() && k == 1 && n > 0;
        if is_plain && self.a.is_column_major() && self.c.is_column_major() {
            let augmented =
                |[matrix, c]: [MatRef<'a, T>; 2]| Augmented { matrix, rhs: c.column(0) };
            let data = (augmented([self.a, self.c]), self.following.map(augmented));
            return staged_qr::factor_as_given(isa, data, result);
        }
        staged_qr::factor(
            isa,
            (self.a, self.following.map(|[a, _]| a)),
            &|rows, target| self.stage(rows, target, exponents),
            result,
        )
    }

    /// Writes some rows of W·(A C). The `exponents` are those of A's columns and of C's.
    #[inline(never)]
    fn stage(&self, rows: Range<usize>, mut target: MatMut<'_, T>, exponents: Option<[&[i32]; 2]>) {
        let n = self.a.columns();
        let (left, right) = target.rb_mut().split_at_column(n);
        copy_matrix(left, self.a.row_range(rows.clone()));
        copy_matrix(right, self.c.row_range(rows.clone()));
        let weights = self.weights.map(|weights| &weights[rows]);
        for (j, column) in target.each_column().map(|column| column.into_slice()).enumerate() {
            match (weights, exponents.map(|[a, c]| if j < n { a[j] } else { c[j - n] })) {
                (None, None) => return,
                (None, Some(exponent)) => dense::shift_all(column, -exponent),
                (Some(weights), None) => dispatch!(isa => compiled!(isa, {
                    for (entry, &weight) in column.iter_mut().zip(weights) {
                        *entry =
                            if weight == T::Real::ZERO { T::ZERO } else { entry.times(weight) };
                    }
                })),
                (Some(weights), Some(exponent)) => {
                    for (entry, &weight) in column.iter_mut().zip(weights) {
                        *entry = weighted((*entry, Magnitude::of(weight)), exponent);
                    }
                }
            }
        }
    }

    /// Whether each column came out with a safe norm, or was zero from the start. One that was not
    /// finite has been normalized like a column of zeros.
    fn needed_no_scaling(&self, reduced: &Reducing<'_, T>) -> Allocated<bool> {
        let safe = -T::Real::SAFE_EXPONENT..T::Real::SAFE_EXPONENT;
        let is_doubtful = |&j: &usize| !safe.contains(&(reduced.exponents[j] + reduced.level(j)));
        let Some(first) = (0..reduced.exponents.len()).find(is_doubtful) else { return Ok(true) };
        let mut doubtful = collected(first..reduced.exponents.len())?;
        doubtful.retain(is_doubtful);
        Ok(self.blocks().all(|rows| doubtful.iter().all(|&j| self.is_zero(j, rows.clone()))))
    }

    /// Runs of rows that stay in cache from one column to the next.
    fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        let (m, height) =
            (self.a.rows(), if self.a.is_column_major() { usize::MAX } else { STAGED_ROWS });
        (0..m).step_by(height).map(move |start| start..m.min(start.saturating_add(height)))
    }

    /// A column of (A C).
    fn column(&self, j: usize) -> VecRef<'_, T> {
        j.checked_sub(self.a.columns()).map_or_else(|| self.a.column(j), |k| self.c.column(k))
    }

    fn weight(&self, i: usize) -> T::Real {
        self.weights.map_or(T::Real::ONE, |weights| weights[i])
    }

    fn is_zero(&self, j: usize, mut rows: Range<usize>) -> bool {
        let column = self.column(j);
        (column.is_contiguous() && vector::are_zeros(column.part(rows.clone()).as_slice()))
            || rows.all(|i| column[i] == T::ZERO || self.weight(i) == T::Real::ZERO)
    }

    /// For each column, the exponent that brings its largest weighted entry near its level in `reduced`.
    #[cold]
    fn exponents(&self, reduced: &Reducing<'_, T>) -> Result<Vec<i32>, SolveError> {
        let mut exponents = collected(reduced.exponents.iter().map(|_| Magnitude::ZERO.exponent))?;
        let mut culprit = usize::MAX;
        for rows in self.blocks() {
            for (j, exponent) in exponents.iter_mut().enumerate() {
                let mut include = |size: T::Real, weight: T::Real| match size.is_finite() {
                    true => {
                        *exponent = (Magnitude::of(size) * Magnitude::of(weight))
                            .shifted(-reduced.level(j))
                            .exponent
                            .max(*exponent)
                    }
                    false => culprit = culprit.min(j),
                };
                let column = self.column(j).part(rows.clone());
                let Some(weights) = self.weights else {
                    include(dispatch!(isa => vector::largest(isa, column)), T::Real::ONE);
                    continue;
                };
                for (entry, &weight) in column.iter().zip(&weights[rows.clone()]) {
                    if weight != T::Real::ZERO {
                        include(entry.magnitude(), weight);
                    }
                }
            }
        }
        match culprit {
            usize::MAX => Ok(exponents),
            j => Err(SolveError::NotFinite(if j < self.a.columns() {
                Argument::A
            } else {
                Argument::C
            })),
        }
    }
}

/// An entry times its weight, divided by 2^`exponent`. A weight of zero drops even NaN.
fn weighted<T: Scalar>((entry, weight): (T, Magnitude), exponent: i32) -> T {
    match weight {
        Magnitude::ZERO => T::ZERO,
        _ => entry.shifted(weight.exponent - exponent).times(Real::from_f64(weight.fraction)),
    }
}
