//! Computes x from the factors of the elimination.

use super::constraints::Constraints;
use super::row_space::RowSpace;
use super::stack::FreeProblem;
use super::tableau::Tableau;
use crate::general::dense::{self, Scaled, add, share_exponent};
use crate::general::reduced::Reduced;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatMut, MatRef, Real, VecRef, collected, repeated};

/// A loss of up to this many bits is accepted without refinement.
const SPARE_BITS: i32 = 4;

/// The most corrections of the constraints that keep x as short as it can be.
const SHORTENED_PASSES: usize = 3;

pub(in crate::general) struct Eliminated<'a, T> {
    pub(super) data: Reduced<'a, T>,
    pub(super) units: Vec<Magnitude>,
    pub(super) constraints: Constraints<T>,
    pub(super) free: FreeProblem<T>,
    /// What gives the solution of least norm, or `None` if x is unique.
    pub(super) row_space: Option<RowSpace<T>>,
}

/// Workspace for computing all the unknowns from the free ones.
pub(super) struct Buffers<T> {
    pub(super) free: Vec<T>,
    pub(super) x: Vec<Scaled<T>>,
    /// Workspace of P + N entries.
    pub(super) spare: Vec<T>,
}

/// A column of d, or `None` for zeros.
type Given<'a, T> = Option<VecRef<'a, T>>;

impl<T: Element> Eliminated<'_, T> {
    pub(super) fn buffers(&self) -> Allocated<Buffers<T>> {
        let (free, x) = (
            repeated(T::ZERO, self.free.unknowns.len())?,
            repeated((T::ZERO, 0), self.units.len())?,
        );
        Ok(Buffers { free, x, spare: self.constraints.basis.buffers()? })
    }

    pub(super) fn solve_all(&mut self, d: MatRef<'_, T>, mut x: MatMut<'_, T>) -> Allocated<()> {
        self.free.skip_zero_pivots();
        let mut work = self.buffers()?;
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
                self.shorten_and_polish(&mut work, side, given, x.column_mut(side).into_slice())?;
            }
            store(&work.x, x.column_mut(side).into_slice());
        }
        Ok(())
    }

    /// Solves for `work.x`, given the right-hand side 2^exponent·`work.free` of the free unknowns.
    pub(super) fn substitute(&self, work: &mut Buffers<T>, exponent: i32, d: Given<'_, T>) {
        let Buffers { free, x, spare } = work;
        dense::solve(self.free.triangle(), free);
        x.fill((T::ZERO, 0));
        for (&j, &entry) in self.free.unknowns.iter().zip(free.iter()) {
            x[j] = (entry, exponent - self.units[j].exponent);
        }
        for _ in 0..self.passes() {
            self.constraints
                .basis
                .correction(d, x, spare)
                .for_each(|(j, change)| add(&mut x[j], change));
        }
    }

    /// The number of corrections. A second one makes each constraint hold to the rounding errors of its own
    /// terms.
    fn passes(&self) -> usize {
        if self.constraints.basis.rank() > 0 { 2 } else { 0 }
    }

    /// Replaces `work.x` by the solution of least norm.
    pub(super) fn shorten(&self, work: &mut Buffers<T>, d: Given<'_, T>) -> Allocated<()> {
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
        // Correcting only the eliminated unknowns may hardly change A·x, and yet make ‖x‖ far too large. So it is left to a last
        // pass, for a V that represents the constraints too coarsely for the shortened corrections to die away.
        let is_coarse = self.row_space.as_ref().is_some_and(|own| own.is_coarse);
        let mut changes = repeated((T::ZERO, 0), x.len())?;
        for pass in (0..=SHORTENED_PASSES).filter(|_| self.passes() > 0) {
            changes.fill((T::ZERO, 0));
            self.constraints
                .basis
                .correction(d, x, spare)
                .for_each(|(j, change)| changes[j] = change);
            if pass < SHORTENED_PASSES {
                tableau.shorten(&mut changes)?;
            }
            x.iter_mut().zip(&changes).for_each(|(entry, &change)| add(entry, change));
            let negligible = largest(x).shifted(-2 * T::Real::DIGITS as i32 / 3);
            if pass > 0 && !is_coarse && largest(&changes) <= negligible {
                break;
            }
        }
        Ok(())
    }

    /// The way to the least x may lead through far longer ones. If the residual shows that, it is refined.
    /// `room` is workspace for an x.
    fn shorten_and_polish(
        &self,
        work: &mut Buffers<T>,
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
        let mut lambda = repeated(T::ZERO, self.constraints.basis.rows.len())?;
        let own = self.balance((&residual, exponent), &mut gradient, &mut lambda);
        self.descend(&mut gradient, (&lambda, own), work);
        work.x.iter_mut().zip(room).for_each(|(change, entry)| add(change, (*entry, 0)));
        self.shorten(work, d)
    }

    /// Whether the solution of least norm would have a much worse residual than the reserve's solution has.
    fn needs_reserve(&self, work: &mut Buffers<T>, d: Given<'_, T>) -> Allocated<bool> {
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
    pub(super) fn balance(
        &self,
        (residual, exponent): Scaled<&[T]>,
        gradient: &mut [Scaled<T>],
        lambda: &mut [T],
    ) -> i32 {
        for (j, entry) in gradient.iter_mut().enumerate() {
            *entry = (dense::dot(self.data.column(j), residual), exponent + self.data.exponents[j]);
        }
        self.constraints.basis.multipliers(gradient, lambda)
    }

    /// Solves the seminormal equations for the correction `work.x` that cancels the gradient g − Bᴴ·λ.
    pub(super) fn descend(
        &self,
        gradient: &mut [Scaled<T>],
        lambda: Scaled<&[T]>,
        work: &mut Buffers<T>,
    ) {
        self.constraints.basis.subtract_forces(lambda, gradient, &mut work.spare);
        let exponent = share_exponent(&mut work.free, |place| {
            let j = self.free.unknowns[place];
            (gradient[j].0, gradient[j].1 - self.units[j].exponent)
        });
        dense::solve_adjoint(self.free.triangle(), &mut work.free);
        self.substitute(work, exponent, None);
    }

    pub(super) fn residual_norm(&self, side: usize, x: &[T]) -> Allocated<Magnitude> {
        if self.row_space.is_none() {
            return Ok(self.free.residual_norm(side));
        }
        // The rank decision has dropped a part of A, which acts on x all the same. So the residual is computed
        // anew.
        let (residual, exponent) = self.data.residual(side, x)?;
        Ok(Magnitude::of(dense::norm(&residual))
            .shifted(exponent)
            .hypot(self.data.unexplained(side)))
    }
}

/// ‖x‖∞ in the caller's units.
fn largest<T: Element>(x: &[Scaled<T>]) -> Magnitude {
    let sizes = x.iter().map(|&(entry, exponent)| Magnitude::of(entry).shifted(exponent));
    sizes.fold(Magnitude::ZERO, Magnitude::max)
}

/// Writes x in the caller's units. Adding zero turns −0 into 0.
fn store<T: Element>(x: &[Scaled<T>], target: &mut [T]) {
    target
        .iter_mut()
        .zip(x)
        .for_each(|(place, &(entry, exponent))| *place = entry.shifted(exponent) + T::ZERO);
}
