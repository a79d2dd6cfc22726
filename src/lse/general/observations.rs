//! From the caller's rows to their [`Reduced`] form.
//!
//! As in the drop-in solver, the rows are first folded as they are, and judged by the result. Only if a
//! column's norm is then far from one, or not a number, are they searched and scaled.

use super::dense;
use super::error::{Argument, SolveError};
use super::reduced::Reduced;
use crate::factor::staged_qr;
use crate::kernel::tuning::STAGED_ROWS;
use crate::kernel::{Element, Isa, compiled, copy_matrix, dispatch, vector};
use crate::matrix::{
    Allocated, Augmented, Magnitude, MatMut, MatRef, Real, Scalar, VecRef, collected,
};
use crate::runtime::float_state::Underflow;
use std::ops::Range;

/// A, C and the diagonal of W.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, T: Scalar> {
    pub a: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub weights: Option<&'a [T::Real]>,
}

impl<T: Element> Rows<'_, T> {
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

    /// Folds rows of matching shapes, or only copies them if they are at most `unfolded`.
    pub(super) fn reduce(&self, unfolded: usize) -> Result<Reduced<T>, SolveError> {
        let (count, underflow) = self.check_weights()?;
        let is_folded = self.a.rows() > unfolded;
        let mut reduced = underflow.run(|| self.load(is_folded, None))?;
        reduced.normalize();
        if !self.needed_no_scaling(&reduced)? {
            reduced = self.load(is_folded, Some(&self.exponents(&reduced)?))?;
            reduced.normalize();
        }
        Ok(Reduced { count: count as u64, ..reduced })
    }

    /// Counts the rows that are not dropped, and says if subnormal numbers may be flushed. That takes
    /// weights that are not subnormal themselves, and cannot lift such an entry to where it matters.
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

    /// The result is not normalized.
    fn load(&self, is_folded: bool, exponents: Option<&[i32]>) -> Allocated<Reduced<T>> {
        let (m, [n, k]) = (self.a.rows(), self.sizes());
        let mut reduced = Reduced::zeros(if is_folded { m.min(n) } else { m }, [n, k], is_folded)?;
        match exponents {
            Some(exponents) => reduced.exponents.copy_from_slice(exponents),
            None => reduced.exponents.fill(0),
        }
        if n + k == 0 {
            return Ok(reduced);
        }
        let is_plain = self.weights.is_none() && exponents.is_none() && k == 1 && n > 0;
        dispatch!(isa => {
            let stage = |rows: Range<usize>, target: MatMut<'_, T>| self.stage(isa, rows, target, exponents);
            if !is_folded {
                stage(0..m, reduced.matrix.rb_mut());
            } else if is_plain && self.a.is_column_major() && self.c.is_column_major() {
                let data = Augmented { matrix: self.a, rhs: self.c.column(0) };
                staged_qr::factor_as_given(isa, data, reduced.as_result())?;
            } else {
                staged_qr::factor(isa, self.a, &stage, reduced.as_result())?;
            }
        });
        Ok(reduced)
    }

    /// Writes some rows of W·(A C), with each column over its power of two.
    #[inline(never)]
    fn stage<I: Isa>(
        &self,
        isa: I,
        rows: Range<usize>,
        mut target: MatMut<'_, T>,
        exponents: Option<&[i32]>,
    ) {
        let (left, right) = target.rb_mut().split_at_column(self.a.columns());
        copy_matrix(isa, left, self.a.row_range(rows.clone()));
        copy_matrix(isa, right, self.c.row_range(rows.clone()));
        let weights = self.weights.map(|weights| &weights[rows]);
        for (j, column) in target.each_column().map(|column| column.into_slice()).enumerate() {
            match (weights, exponents) {
                (None, None) => return,
                (None, Some(exponents)) => dense::shift_all(column, -exponents[j]),
                (Some(weights), None) => compiled!(isa, {
                    for (entry, &weight) in column.iter_mut().zip(weights) {
                        *entry =
                            if weight == T::Real::ZERO { T::ZERO } else { entry.times(weight) };
                    }
                }),
                (Some(weights), Some(exponents)) => {
                    for (entry, &weight) in column.iter_mut().zip(weights) {
                        *entry = match Magnitude::of(weight) {
                            Magnitude::ZERO => T::ZERO,
                            weight => entry
                                .shifted(weight.exponent - exponents[j])
                                .times(Real::from_f64(weight.fraction)),
                        };
                    }
                }
            }
        }
    }

    /// Whether each column came out with a safe norm, or was zero from the start. One that was not
    /// finite has been normalized like a column of zeros.
    fn needed_no_scaling(&self, reduced: &Reduced<T>) -> Allocated<bool> {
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
    fn exponents(&self, reduced: &Reduced<T>) -> Result<Vec<i32>, SolveError> {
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
