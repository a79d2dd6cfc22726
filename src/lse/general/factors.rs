//! From the factors of a problem to x.

use super::constraints::Constraints;
use super::dense::{self, Scaled, add, share_exponent};
use super::reduced::Reduced;
use super::row_space::RowSpace;
use super::stack::FreeProblem;
use super::tableau::Tableau;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, Real, VecRef, collected, repeated};

/// The loss of up to so many bits is not worth a remedy.
const SPARE_BITS: i32 = 4;

pub(super) struct Factors<T> {
    pub data: Reduced<T>,
    pub units: Vec<Magnitude>,
    pub constraints: Constraints<T>,
    pub free: FreeProblem<T>,
    /// There is none if x is unique.
    pub row_space: Option<RowSpace<T>>,
}

/// What it takes to go from the free unknowns to all.
pub(super) struct Workspace<T> {
    pub free: Vec<T>,
    pub x: Vec<Scaled<T>>,
    /// This has P + N entries.
    pub spare: Vec<T>,
}

/// A column of d, or else zeros.
type Given<'a, T> = Option<VecRef<'a, T>>;

impl<T: Element> Factors<T> {
    pub fn workspace(&self) -> Allocated<Workspace<T>> {
        let (free, x) = (
            repeated(T::ZERO, self.free.unknowns.len())?,
            repeated((T::ZERO, 0), self.units.len())?,
        );
        Ok(Workspace { free, x, spare: self.constraints.elimination.workspace()? })
    }

    pub fn solve_all(&mut self, d: MatRef<'_, T>, x: &mut Owned<T>) -> Allocated<()> {
        self.free.skip_zero_pivots();
        let mut work = self.workspace()?;
        for side in 0..x.columns() {
            let ((rhs, exponent), given) = (self.free.rhs(side), Some(d.column(side)));
            work.free.copy_from_slice(rhs);
            self.substitute(&mut work, exponent, given);
            if self.needs_reserve(&mut work, given)? {
                let row_space = self.row_space.as_mut().expect("it has a reserve");
                row_space.tableau = row_space.reserve.take().expect("it has a reserve");
                return self.solve_all(d, x);
            }
            if self.row_space.is_some() {
                self.shorten_and_polish(&mut work, side, given, x.column_mut(side))?;
            }
            store(&work.x, x.column_mut(side));
        }
        Ok(())
    }

    /// Finds a `work.x` for the right-hand side 2^exponent·`work.free` of the free unknowns.
    pub fn substitute(&self, work: &mut Workspace<T>, exponent: i32, d: Given<'_, T>) {
        let Workspace { free, x, spare } = work;
        dense::solve(self.free.triangle(), free);
        x.fill((T::ZERO, 0));
        for (&j, &entry) in self.free.unknowns.iter().zip(free.iter()) {
            x[j] = (entry, exponent - self.units[j].exponent);
        }
        for _ in 0..self.passes() {
            self.constraints
                .elimination
                .correction(d, x, spare)
                .for_each(|(j, change)| add(&mut x[j], change));
        }
    }

    /// A second pass makes each constraint hold to the rounding errors of its own terms.
    fn passes(&self) -> usize {
        if self.constraints.elimination.rank() > 0 { 2 } else { 0 }
    }

    /// Replaces `work.x` by the least solution.
    pub fn shorten(&self, work: &mut Workspace<T>, d: Given<'_, T>) -> Allocated<()> {
        self.row_space
            .as_ref()
            .map_or(Ok(()), |own| self.shorten_by(&own.tableau, &mut work.x, d, &mut work.spare))
    }

    fn shorten_by(
        &self,
        tableau: &Tableau<T>,
        x: &mut [Scaled<T>],
        d: Given<'_, T>,
        spare: &mut [T],
    ) -> Allocated<()> {
        tableau.shorten(x)?;
        // A correction of the eliminated unknowns alone may be tiny in the data, and yet ruin ‖x‖.
        let is_coarse = self.row_space.as_ref().is_some_and(|own| own.is_coarse);
        let mut changes = repeated((T::ZERO, 0), x.len())?;
        for pass in 0..self.passes() + usize::from(is_coarse) {
            changes.fill((T::ZERO, 0));
            self.constraints
                .elimination
                .correction(d, x, spare)
                .for_each(|(j, change)| changes[j] = change);
            if pass < self.passes() {
                tableau.shorten(&mut changes)?;
            }
            x.iter_mut().zip(&changes).for_each(|(entry, &change)| add(entry, change));
        }
        Ok(())
    }

    /// The way to the least x may lead through far longer ones. If the residual shows that, it is refined.
    /// `room` is workspace for an x.
    fn shorten_and_polish(
        &self,
        work: &mut Workspace<T>,
        side: usize,
        d: Given<'_, T>,
        room: &mut [T],
    ) -> Allocated<()> {
        self.shorten(work, d)?;
        store(&work.x, room);
        let least = self.free.residual_norm(side);
        let rounding = self.length(&work.x).shifted(SPARE_BITS - T::Real::DIGITS as i32);
        if self.residual_norm(side, room)? <= least.shifted(1).max(rounding) {
            return Ok(());
        }
        let (residual, exponent) = self.data.residual(side, room)?;
        let mut gradient = repeated((T::ZERO, 0), room.len())?;
        let mut lambda = repeated(T::ZERO, self.constraints.elimination.rows.len())?;
        let own = self.balance((&residual, exponent), &mut gradient, &mut lambda);
        self.descend(&mut gradient, (&lambda, own), work);
        work.x.iter_mut().zip(room).for_each(|(change, entry)| add(change, (*entry, 0)));
        self.shorten(work, d)
    }

    /// Whether shortening `work.x` would harm the residual, and far more than the reserve would.
    fn needs_reserve(&self, work: &mut Workspace<T>, d: Given<'_, T>) -> Allocated<bool> {
        let Some(RowSpace { tableau, reserve: Some(reserve), harmless, .. }) = &self.row_space
        else {
            return Ok(false);
        };
        let mut harm_of = |tableau| {
            let mut change = collected(work.x.iter().copied())?;
            self.shorten_by(tableau, &mut change, d, &mut work.spare)?;
            change
                .iter_mut()
                .zip(&work.x)
                .for_each(|(entry, &(own, exponent))| add(entry, (-own, exponent)));
            self.data.image_norm(&change)
        };
        let (harm, least) = (harm_of(tableau)?, harm_of(reserve)?);
        Ok(harm > least.shifted(SPARE_BITS).max(Magnitude::of(*harmless) * self.length(&work.x)))
    }

    /// ‖x‖ in the units of the data.
    fn length(&self, x: &[Scaled<T>]) -> Magnitude {
        let sizes = x
            .iter()
            .zip(&self.units)
            .map(|(&(entry, exponent), &unit)| Magnitude::of(entry).shifted(exponent) * unit);
        sizes.fold(Magnitude::ZERO, Magnitude::hypot)
    }

    /// Writes the gradient Tᴴ·residual, and the λ that balances it on the eliminated unknowns. Returns the
    /// exponent of λ.
    pub fn balance(
        &self,
        (residual, exponent): Scaled<&[T]>,
        gradient: &mut [Scaled<T>],
        lambda: &mut [T],
    ) -> i32 {
        for (j, entry) in gradient.iter_mut().enumerate() {
            *entry = (
                dense::dot(self.data.matrix.column(j), residual),
                exponent + self.data.exponents[j],
            );
        }
        self.constraints.elimination.multipliers(gradient, lambda)
    }

    /// Finds the change `work.x` that takes away what λ leaves of the gradient, by the seminormal equations.
    pub fn descend(
        &self,
        gradient: &mut [Scaled<T>],
        lambda: Scaled<&[T]>,
        work: &mut Workspace<T>,
    ) {
        self.constraints.elimination.subtract_forces(lambda, gradient, &mut work.spare);
        let exponent = share_exponent(&mut work.free, |place| {
            let j = self.free.unknowns[place];
            (gradient[j].0, gradient[j].1 - self.units[j].exponent)
        });
        dense::solve_adjoint(self.free.triangle(), &mut work.free);
        self.substitute(work, exponent, None);
    }

    pub fn residual_norm(&self, side: usize, x: &[T]) -> Allocated<Magnitude> {
        if self.row_space.is_none() {
            return Ok(self.free.residual_norm(side));
        }
        // The part of the data that was discarded acts on the shortened x.
        let (residual, exponent) = self.data.residual(side, x)?;
        Ok(Magnitude::of(dense::norm(&residual))
            .shifted(exponent)
            .hypot(self.data.unexplained(side)))
    }
}

/// Writes x in the caller's units. Adding zero turns −0 into 0.
fn store<T: Element>(x: &[Scaled<T>], target: &mut [T]) {
    target
        .iter_mut()
        .zip(x)
        .for_each(|(place, &(entry, exponent))| *place = entry.shifted(exponent) + T::ZERO);
}
