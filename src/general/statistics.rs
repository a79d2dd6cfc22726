//! The multipliers, the covariance and the standard errors of an answer.
//!
//! With limits, each right-hand side has statistics of its own. They are those of its *face*: the problem in which its active
//! limits are equalities. Right-hand sides with the same active limits share the factors of that problem.

use super::active_set::Mark;
use super::answer::{self, Answer, Data};
use super::error::SolveError;
use super::options::Options;
use super::problem::Equations;
use crate::kernel::Element;
use crate::matrix::{
    Allocated, MatMut, OutOfMemory, Owned, Real, VecRef, collected, repeated, reserved,
};
use crate::runtime::workspace::Workspace;
use std::cmp::Ordering;
use std::mem::take;
use std::ops::Range;

/// The three kinds of limit, in the order of the quantities of [`super::active_set`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Bounds,
    Equalities,
    Inequalities,
}

/// N flags for the undetermined unknowns, and the degrees of freedom, for each of [`Answer::sets`].
pub(crate) struct Freedom {
    pub undetermined: Vec<bool>,
    pub degrees: Vec<u64>,
}

type Visit<'a, T> = &'a mut dyn FnMut(&[usize], &Answer<'_, T>) -> Allocated<()>;

impl<T: Element> Answer<'_, T> {
    /// How many sets of statistics there are. Without limits, all right-hand sides share one.
    pub(crate) fn sets(&self) -> usize {
        self.inequalities.map_or(1, |_| self.residual_norms.len())
    }

    fn quantities(&self, kind: Kind) -> Range<usize> {
        let ([n, p, _], q) = (self.sizes(), self.inequalities.unwrap_or(0));
        [0..n, n..n + p, n + p..n + p + q].into_iter().nth(kind as usize).unwrap_or_default()
    }

    pub(crate) fn count(&self, kind: Kind) -> usize {
        self.quantities(kind).len()
    }

    /// For each limit of a kind: −1 at its lower end, 1 at its upper end, and 0 in between.
    pub(crate) fn active(&self, kind: Kind, side: usize) -> impl ExactSizeIterator<Item = i8> {
        let marks = self.limited().map(|own| own.marks(side));
        self.quantities(kind).map(move |quantity| marks.map_or(0, |marks| marks[quantity].side()))
    }

    /// λ, μ or ν, with a column for each right-hand side.
    pub(crate) fn multipliers(&self, kind: Kind) -> Allocated<Owned<T>> {
        let own = self.quantities(kind);
        let mut all = Owned::zeros(own.len(), self.residual_norms.len())?;
        if kind == Kind::Equalities && !own.is_empty() {
            self.factors.write_multipliers(self.x(), all.rb_mut())?;
        }
        if let Some(limited) = self.limited().filter(|_| !own.is_empty()) {
            limited.multipliers(self.x(), &mut |side, quantity, value| {
                if own.contains(&quantity) {
                    all.column_mut(side)[quantity - own.start] =
                        T::from_real(Real::from_f64(value));
                }
            })?;
        }
        Ok(all)
    }

    /// Fills a column-major square with the covariance without limits. If memory runs out, nothing is written.
    #[inline(never)]
    pub(crate) fn write_covariance(&self, square: MatMut<'_, T>) -> Allocated<()> {
        self.factors.covariance_root()?.write_square(square)
    }

    /// The covariance of each set, side by side.
    pub(crate) fn covariances(&self) -> Allocated<Owned<T>> {
        let [n, ..] = self.sizes();
        let mut all = Owned::zeros(n, n.checked_mul(self.sets()).ok_or(OutOfMemory)?)?;
        self.for_each_face(&mut |sets, face| {
            let mut square = all.rb_mut().column_range(sets[0] * n..(sets[0] + 1) * n);
            face.write_covariance(square.rb_mut())?;
            for (j, _) in
                self.active(Kind::Bounds, sets[0]).enumerate().filter(|&(_, side)| side != 0)
            {
                square.column_mut(j).zero();
                square.row_mut(j).fill_with(|_| T::ZERO);
            }
            let first = sets[0] * n * n..(sets[0] + 1) * n * n;
            sets[1..]
                .iter()
                .for_each(|set| all.as_mut_slice().copy_within(first.clone(), set * n * n));
            Ok(())
        })?;
        Ok(all)
    }

    pub(crate) fn freedom(&self) -> Allocated<Freedom> {
        self.freedom_and(&mut |_, _| Ok(()))
    }

    /// [`Self::freedom`], while `visit` sees each face too.
    fn freedom_and(&self, visit: Visit<'_, T>) -> Allocated<Freedom> {
        let [n, ..] = self.sizes();
        let (mut undetermined, mut degrees) =
            (repeated(false, n * self.sets())?, repeated(0, self.sets())?);
        self.for_each_face(&mut |sets, face| {
            let open = face.factors.undetermined(face.problem)?;
            for &set in sets {
                degrees[set] = face
                    .problem
                    .data
                    .count
                    .saturating_sub((face.rank() - face.constraint_rank()) as u64);
                let own = &mut undetermined[set * n..][..n];
                open.iter().for_each(|&j| own[j] = true);
                if let Some(limited) = self.limited().filter(|_| !self.is_unique()) {
                    limited.flag_open(set, self.x(), own)?;
                }
            }
            visit(sets, face)
        })?;
        Ok(Freedom { undetermined, degrees })
    }

    /// The N×K standard errors. They are scaled by the residual unless the weights `are_absolute`.
    pub(crate) fn errors(&self, are_absolute: bool) -> Allocated<Vec<T::Real>> {
        let [n, _, k] = self.sizes();
        let mut deviations = repeated(0.0, n * self.sets())?;
        let Freedom { undetermined, degrees } = self.freedom_and(&mut |sets, face| {
            let root = face.factors.covariance_root()?;
            for j in 0..n {
                let deviation = root.deviation(j);
                sets.iter().for_each(|set| deviations[set * n + j] = deviation);
            }
            Ok(())
        })?;
        let mut errors = reserved(n * k)?;
        for (side, set) in (0..k).map(|side| (side, side % self.sets())) {
            let scale = match degrees[set] {
                _ if are_absolute => 1.0,
                0 => f64::NAN,
                count => self.residual_norms[side] / (count as f64).sqrt(),
            };
            errors.extend(self.active(Kind::Bounds, side).enumerate().map(|(j, active)| {
                T::Real::from_f64(
                    match (undetermined[set * n + j], active, deviations[set * n + j]) {
                        (true, ..) => f64::INFINITY,
                        (_, -1 | 1, _) if !self.limited().is_some_and(|own| own.is_fixed(j)) => {
                            f64::NAN
                        }
                        (_, -1 | 1, _) | (.., 0.0) => 0.0,
                        (.., deviation) => scale * deviation,
                    },
                )
            }));
        }
        Ok(errors)
    }

    /// Shows each face to `visit`, with the sets that share it.
    fn for_each_face(&self, visit: Visit<'_, T>) -> Allocated<()> {
        let Some(limited) = self.limited() else {
            return if self.sets() == 0 {
                Ok(())
            } else {
                visit(&collected(0..self.sets())?, self)
            };
        };
        let ([n, p, _], g, mut workspace) = (self.sizes(), limited.g.rb(), Workspace::default());
        group_by_face((&|side| limited.marks(side), self.sets()), n..n + p, &mut |sets, rows| {
            let b = Owned::from_fn(rows.len(), n, |i, j| match rows[i].checked_sub(n) {
                None => T::from_real(Real::from_f64(f64::from(rows[i] == j))),
                Some(row) if row < p => self.problem.b[(row, j)],
                Some(row) => g[(row - p, j)],
            })?;
            let equations =
                Some(Equations { b: b.rb(), d: VecRef::new(&[]).into_matrix(rows.len(), 0) });
            let (data, options) =
                (self.problem.data, Options { equations, rcond: self.rcond, ..Options::default() });
            let copy = Data {
                sizes: [data.matrix.rows(), n, 0],
                copied: None,
                reduce: &|arena, _| Ok(data.without_sides(arena)),
            };
            // All else has been checked by the first solve.
            let face = answer::solve(take(&mut workspace), copy, options)
                .map_err(|_: SolveError| OutOfMemory)?;
            visit(sets, face.get())?;
            workspace = face.into_workspace();
            Ok(())
        })
    }
}

type Group<'a> = &'a mut dyn FnMut(&[usize], &[usize]) -> Allocated<()>;

/// Calls `visit(sides, quantities)` for each group of the `count` right-hand sides in which the same quantities are active. The
/// `equalities` always are.
#[inline(never)]
fn group_by_face<'a>(
    (marks, count): (&dyn Fn(usize) -> &'a [Mark], usize),
    equalities: Range<usize>,
    visit: Group<'_>,
) -> Allocated<()> {
    let is_active =
        |(quantity, mark): (usize, &Mark)| mark.side() != 0 || equalities.contains(&quantity);
    let pattern = |side: usize| marks(side).iter().enumerate().map(is_active);
    let order: &dyn Fn(&usize, &usize) -> Ordering =
        &|&first, &second| pattern(first).cmp(pattern(second));
    let mut sides = collected(0..count)?;
    sides.sort_unstable_by(order);
    for sides in sides.chunk_by(|first, second| order(first, second).is_eq()) {
        let mut active = reserved(marks(sides[0]).len())?;
        active.extend(
            pattern(sides[0])
                .zip(0..)
                .filter_map(|(is_active, quantity)| is_active.then_some(quantity)),
        );
        visit(sides, &active)?;
    }
    Ok(())
}
