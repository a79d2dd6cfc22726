//! Rows that come in pieces, folded into the triangles of a [`State`].
//!
//! Each fold adds a rounding error to the whole triangle, so one triangle would grow worse with the root of
//! the number of pieces. There are three instead, and each passes its rows on to the next once it has taken
//! about the cube root of all the pieces so far. The errors then grow only with the sixth root.

use super::answer::Answer;
use super::constraints::Equations;
use super::error::{Argument, SolveError};
use super::observations::Rows;
use super::reduced::Reduced;
use super::solve;
use super::state::{Change, Content, Header, LEVELS, State, is_storable};
use crate::kernel::Element;
use crate::matrix::Allocated;

/// A level takes at least so many folds, whose errors are still those of one call.
const LEAST_FOLDS: u64 = 16;

impl State<'_> {
    /// Needs the default floating-point state, and a state of this precision, as all methods here do.
    pub(crate) fn solve<T: Element>(
        &self,
        equations: Option<Equations<'_, T>>,
        rcond: Option<f64>,
    ) -> Result<Answer<T>, SolveError> {
        let equations = solve::check(equations, rcond, self.header.sizes)?;
        let mut all = None;
        for level in 0..LEVELS {
            all = join(self.triangle(level)?, all)?;
        }
        let mut all = all.map_or_else(|| Reduced::zeros(0, self.header.sizes, true), Ok)?;
        all.normalize();
        Ok(solve::solve(Reduced { count: self.header.rows, ..all }, equations, rcond)?)
    }

    pub(crate) fn adding<T: Element>(&self, rows: Rows<'_, T>) -> Result<Change<T>, SolveError> {
        let [n, k] = self.header.sizes;
        if rows.sizes() != [n, k] {
            return Err(SolveError::Shape(if rows.sizes()[0] != n {
                Argument::A
            } else {
                Argument::C
            }));
        }
        rows.check_shapes()?;
        let piece = rows.reduce(n)?;
        let counts = [piece.count, piece.count.min(1)];
        let mut piece = (piece.count > 0).then_some((piece, 1));
        self.taking(Argument::A, counts, |_| Ok(piece.take()))
    }

    /// Level joins level, so that a long chain of merges is as accurate as a long chain of pieces.
    pub(crate) fn merging<T: Element>(&self, other: State<'_>) -> Result<Change<T>, SolveError> {
        let Header { precision, sizes, rows, pieces } = other.header;
        if (precision, sizes) != (self.header.precision, self.header.sizes) {
            return Err(SolveError::Shape(Argument::Other));
        }
        let arrival =
            |level| Ok(other.triangle(level)?.map(|triangle| (triangle, other.folds(level))));
        self.taking(Argument::Other, [rows, pieces], arrival)
    }

    /// Takes in so many rows and pieces, of which `arrival(level)` gives those for one level. The `source`
    /// is blamed if the result could not be loaded again, which takes far more rows than can be counted.
    fn taking<T: Element>(
        &self,
        source: Argument,
        [rows, pieces]: [u64; 2],
        mut arrival: impl FnMut(usize) -> Allocated<Content<T>>,
    ) -> Result<Change<T>, SolveError> {
        let (rows, pieces) =
            (self.header.rows.saturating_add(rows), self.header.pieces.saturating_add(pieces));
        let capacity = LEAST_FOLDS.max(1 << pieces.max(1).ilog2().div_ceil(LEVELS as u32));
        let (mut levels, mut passed) = ([const { None }; LEVELS], None);
        for (level, change) in levels.iter_mut().enumerate() {
            let arrivals = [arrival(level)?, passed.take()];
            if arrivals.iter().all(Option::is_none) {
                continue;
            }
            let (mut triangle, mut folds) = (self.triangle(level)?, self.folds(level));
            for (rows, count) in arrivals.into_iter().flatten() {
                (triangle, folds) = (join(triangle, Some(rows))?, folds.saturating_add(count));
            }
            if triangle.iter().flat_map(|own| &own.exponents).any(|&own| !is_storable(own.into())) {
                return Err(SolveError::NotFinite(source));
            }
            if folds >= capacity && level + 1 < LEVELS {
                passed = triangle.take().map(|triangle| (triangle, 1));
            }
            *change = Some(triangle.map(|triangle| (triangle, folds)));
        }
        Ok(Change { header: Header { rows, pieces, ..self.header }, levels })
    }
}

/// The triangle that stands for a triangle and some rows, either of which may be missing.
fn join<T: Element>(
    triangle: Option<Reduced<T>>,
    rows: Option<Reduced<T>>,
) -> Allocated<Option<Reduced<T>>> {
    let (mut triangle, rows) = match (triangle, rows) {
        (triangle, None) => return Ok(triangle),
        (None, Some(rows)) if rows.is_triangle() => return Ok(Some(rows)),
        (None, Some(rows)) => (Reduced::zeros(rows.sizes()[0], rows.sizes(), true)?, rows),
        (Some(triangle), Some(rows)) => (triangle, rows),
    };
    triangle.absorb(rows)?;
    Ok(Some(triangle))
}
