//! Rows that come in pieces, folded into the triangles of a [`State`].
//!
//! Each fold adds a rounding error to the whole triangle, so one triangle would grow worse with the root of
//! the number of pieces. There are three instead, and each passes its rows on to the next once it has taken
//! about the cube root of all the pieces so far. The errors then grow only with the sixth root.

pub(super) mod state;

use super::answer::{self, Data, Solved};
use super::error::{Argument, SolveError};
use super::options::Options;
use super::reduced::{Reducing, Sides};
use super::rows::Rows;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude};
use crate::runtime::scratch::Arena;
use crate::runtime::workspace::Workspace;
use state::{Change, Content, Header, LEVELS, State, is_storable};

/// Memory for the triangles of one call. Each is allocated only if the call gets that far.
pub(crate) type Rooms = [Workspace; 2 * LEVELS];

/// A level takes at least this many folds before it is passed on. So few lose no accuracy beside a single call.
const LEAST_FOLDS: u64 = 16;

impl State<'_> {
    /// Solves for all the rows so far. As in all methods here, T must be the state's number type.
    pub(crate) fn solve<T: Element>(
        &self,
        workspace: Workspace,
        options: Options<'_, T>,
    ) -> Result<Solved<T>, SolveError> {
        let ([n, k], top) = (self.header.sizes, (0..LEVELS).rfind(|&level| self.folds(level) > 0));
        let height = top.map_or(0, |_| n);
        answer::solve(
            workspace,
            Data {
                sizes: [height, n, k],
                copied: None,
                reduce: &|arena, _| {
                    let mut all = Reducing::zeros(arena, height, [n, k], true);
                    if let Some(top) = top {
                        let (mut rooms, mut lower) = (Rooms::default(), None);
                        for (level, room) in rooms.iter_mut().enumerate().take(top) {
                            if let Some((mut triangle, _)) = self.content(level, room)? {
                                lower.map(|lower| triangle.absorb(lower)).transpose()?;
                                lower = Some(triangle);
                            }
                        }
                        self.read_level(top, &mut all);
                        lower.map(|lower| all.absorb(lower)).transpose()?;
                    }
                    all.normalize(Sides::All);
                    Ok(all.finish(self.header.rows))
                },
            },
            options,
        )
    }

    pub(crate) fn adding<'a, T: Element>(
        &self,
        rows: Rows<'_, T>,
        [room, rooms @ ..]: &'a mut Rooms,
    ) -> Result<Change<'a, T>, SolveError> {
        let [n, k] = self.header.sizes;
        if rows.sizes() != [n, k] {
            return Err(SolveError::Shape(if rows.sizes()[0] != n {
                Argument::A
            } else {
                Argument::C
            }));
        }
        rows.check_shapes()?;
        let (piece, count) =
            rows.reduce(&mut self.arena::<T>(room)?, rows.a.rows() > n, Sides::All)?;
        let mut arrivals = [const { None }; LEVELS];
        arrivals[0] = (count > 0).then_some((piece, 1));
        self.taking(Argument::A, [count, count.min(1)], arrivals, rooms)
    }

    /// Merges each level of `other` into the same level here, so that many merges are as accurate as many
    /// pieces.
    pub(crate) fn merging<'a, T: Element>(
        &self,
        other: State<'_>,
        rooms: &'a mut Rooms,
    ) -> Result<Change<'a, T>, SolveError> {
        let Header { precision, sizes, rows, pieces } = other.header;
        if (precision, sizes) != (self.header.precision, self.header.sizes) {
            return Err(SolveError::Shape(Argument::Other));
        }
        let ((theirs, ours), mut arrivals) = (rooms.split_at_mut(LEVELS), [const { None }; LEVELS]);
        for (level, room) in theirs.iter_mut().enumerate() {
            arrivals[level] = other.content(level, room)?;
        }
        self.taking(Argument::Other, [rows, pieces], arrivals, ours)
    }

    /// Takes in so many rows and pieces, which arrive at the levels. The `source` is blamed if the result
    /// could not be loaded again, which takes far more rows than can be counted.
    fn taking<'a, T: Element>(
        &self,
        source: Argument,
        [rows, pieces]: [u64; 2],
        arrivals: [Content<'a, T>; LEVELS],
        rooms: &'a mut [Workspace],
    ) -> Result<Change<'a, T>, SolveError> {
        let (rows, pieces) =
            (self.header.rows.saturating_add(rows), self.header.pieces.saturating_add(pieces));
        let capacity = LEAST_FOLDS.max(1 << pieces.max(1).ilog2().div_ceil(LEVELS as u32));
        let (mut levels, mut passed) = ([const { None }; LEVELS], None);
        for (level, (arrival, room)) in arrivals.into_iter().zip(rooms).enumerate() {
            let mut arrivals = [arrival, passed.take()].into_iter().flatten().peekable();
            let Some((first, _)) = arrivals.peek() else { continue };
            let is_adopted = self.folds(level) == 0 && first.is_triangle();
            let (mut triangle, mut folds) = match arrivals.next_if(|_| is_adopted) {
                Some(first) => first,
                None => (self.triangle(level, room)?, self.folds(level)),
            };
            for (rows, count) in arrivals {
                triangle.absorb(rows)?;
                folds = folds.saturating_add(count);
            }
            if triangle.exponents.iter().any(|&own| !is_storable(own.into())) {
                return Err(SolveError::NotFinite(source));
            }
            match folds >= capacity && level + 1 < LEVELS {
                true => (levels[level], passed) = (Some(None), Some((triangle, 1))),
                false => levels[level] = Some(Some((triangle, folds))),
            }
        }
        Ok(Change { header: Header { rows, pieces, ..self.header }, levels })
    }

    /// Allocates the memory for one triangle.
    fn arena<'a, T: Element>(&self, room: &'a mut Workspace) -> Allocated<Arena<'a>> {
        room.arena(Reducing::<T>::bytes(self.header.sizes[0], self.header.sizes))
    }

    /// The triangle of a level, which is zero if the level is empty.
    fn triangle<'a, T: Element>(
        &self,
        level: usize,
        room: &'a mut Workspace,
    ) -> Allocated<Reducing<'a, T>> {
        let sizes = self.header.sizes;
        let mut triangle = Reducing::zeros(&mut self.arena::<T>(room)?, sizes[0], sizes, true);
        match self.folds(level) {
            0 => triangle.exponents.fill(Magnitude::ZERO.exponent),
            _ => self.read_level(level, &mut triangle),
        }
        Ok(triangle)
    }

    fn content<'a, T: Element>(
        &self,
        level: usize,
        room: &'a mut Workspace,
    ) -> Allocated<Content<'a, T>> {
        let folds = self.folds(level);
        (folds > 0).then(|| Ok((self.triangle(level, room)?, folds))).transpose()
    }
}
