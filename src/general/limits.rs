//! The bounds and the inequalities, as the caller gives them.

use super::dense;
use super::error::{Argument, SolveError};
use crate::kernel::Element;
use crate::matrix::{MatRef, Real, VecRef};

/// Each list of lower or upper limits has an entry for each unknown or row, one entry for all, or no entry for none.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a, T> {
    pub bounds: [&'a [T]; 2],
    /// G, which has no rows if there are no inequalities, and the limits of G·x.
    pub g: MatRef<'a, T>,
    pub ranges: [&'a [T]; 2],
}

impl<T: Copy> Default for Limits<'_, T> {
    fn default() -> Self {
        Self { bounds: [&[]; 2], g: VecRef::new(&[]).into_matrix(0, 0), ranges: [&[]; 2] }
    }
}

impl<T: Element> Limits<'_, T> {
    /// Checks all but the entries of G against N unknowns.
    pub(super) fn checked(mut self, n: usize) -> Result<Self, SolveError> {
        if self.g.rows() == 0 {
            self.g = VecRef::new(&[]).into_matrix(0, n);
        } else if self.g.columns() != n {
            return Err(SolveError::Shape(Argument::G));
        }
        for (lists, count, argument) in
            [(self.bounds, n, Argument::Bounds), (self.ranges, self.g.rows(), Argument::Ranges)]
        {
            if lists.iter().any(|list| list.len() > 1 && list.len() != count) {
                return Err(SolveError::Shape(argument));
            }
            let is_empty = |[lower, upper]: [f64; 2]| {
                !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY)
            };
            if let Some(index) = (0..lists[0].len().max(lists[1].len()).min(count))
                .find(|&own| is_empty(entry(lists, own)))
            {
                return Err(SolveError::EmptyInterval { argument, index });
            }
        }
        Ok(self)
    }

    pub(super) fn check_finite(&self) -> Result<(), SolveError> {
        dense::is_finite(self.g).then_some(()).ok_or(SolveError::NotFinite(Argument::G))
    }

    #[inline]
    pub(super) fn bound(&self, unknown: usize) -> [f64; 2] {
        entry(self.bounds, unknown)
    }

    #[inline]
    pub(super) fn range(&self, row: usize) -> [f64; 2] {
        entry(self.ranges, row)
    }

    /// Whether x is inside all limits, and on none of them. A constraint counts as on its limit if rounding errors could
    /// have put it there.
    pub(super) fn surround(&self, x: &[T]) -> bool {
        let is_inside = |[lower, upper]: [f64; 2], value: f64, margin: f64| {
            (lower + margin < value || lower == f64::NEG_INFINITY)
                && (value < upper - margin || upper == f64::INFINITY)
        };
        let holds = |row: usize| {
            let (mut sums, mut terms) = ([0.0; 2], [0.0; 2]);
            for (entry, unknown) in self.g.row(row).iter().zip(x) {
                let term = entry.re().to_f64() * unknown.re().to_f64();
                (sums, terms) = ([sums[1], sums[0] + term], [terms[1], terms[0] + term.abs()]);
            }
            let share = T::Real::EPSILON.to_f64() * (x.len() + 32) as f64;
            is_inside(self.range(row), sums[0] + sums[1], share * (terms[0] + terms[1]))
        };
        x.iter()
            .enumerate()
            .all(|(j, unknown)| is_inside(self.bound(j), unknown.re().to_f64(), 0.0))
            && (0..self.g.rows()).all(holds)
    }
}

#[inline]
fn entry<T: Element>([lower, upper]: [&[T]; 2], index: usize) -> [f64; 2] {
    let of = |list: &[T], none: f64| {
        list.get(index).or(list.first()).map_or(none, |own| own.re().to_f64())
    };
    [of(lower, f64::NEG_INFINITY), of(upper, f64::INFINITY)]
}
