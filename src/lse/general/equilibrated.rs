//! The constraints of a [regular](super::regular) problem, scaled by powers of two.

use super::constraints::Equations;
use super::dense::{self, headroom};
use super::reduced::Reduced;
use crate::factor::Triangle;
use crate::kernel::{Element, Isa, compiled, subtract_product, vector};
use crate::matrix::{Magnitude, MatMut, MatRef, Real, Scalar, VecMut, VecRef};
use crate::runtime::scratch::{Arena, bytes_for};

/// A constraint holds if its misfit is at most this many times ε·(|dᵢ| + |bᵢ|·|x|).
const ROUNDING_MISFIT: f64 = 4.0;

/// B and d in the units of the data, with each row's largest coefficient from one up to two.
pub(super) struct Equilibrated<'a, T> {
    pub b: MatMut<'a, T>,
    pub d: &'a [T],
    /// That of the power of two which c, d and x are over.
    pub exponent: i32,
    /// Room for P and for N entries.
    misfits: &'a mut [T],
    changes: &'a mut [T],
}

impl<'a, T: Element> Equilibrated<'a, T> {
    pub fn bytes(p: usize, n: usize) -> usize {
        bytes_for::<T>(p * n) + 2 * bytes_for::<T>(p) + bytes_for::<T>(n) + bytes_for::<T::Real>(p)
    }

    /// There is none if a row is zero, or far from one in size.
    pub fn new<I: Isa>(
        isa: I,
        arena: &mut Arena<'a>,
        data: &Reduced<T>,
        Equations { b: given, d }: Equations<'_, T>,
    ) -> Option<Self> {
        let (p, n) = (given.rows(), given.columns());
        let (mut b, rows) = (arena.matrix::<T>(p, n), arena.filled_with(p, |_| T::Real::ZERO));
        compiled!(isa, {
            for (j, column) in b.rb_mut().each_column().enumerate() {
                let (given, factor) = (given.column(j), Real::power_of_two(-data.exponents[j]));
                let pairs = column.into_slice().iter_mut().zip(given.as_slice());
                for ((entry, given), largest) in pairs.zip(rows.iter_mut()) {
                    *entry = given.times(factor);
                    *largest =
                        if entry.magnitude() > *largest { entry.magnitude() } else { *largest };
                }
            }
        });
        if !rows.iter().all(|row| row.is_moderate()) {
            return None;
        }
        let unit = |i: usize| Magnitude::of(rows[i]).exponent;
        let sizes = (0..p).map(|i| Magnitude::of(d[(i, 0)]).shifted(-unit(i) - headroom::<T>()));
        let exponent = sizes.fold(data.exponents[n], |exponent, size| exponent.max(size.exponent));
        let d = arena.filled_with(p, |i| d[(i, 0)].shifted(-unit(i) - exponent));
        rows.iter_mut().for_each(|row| *row = row.normalizer());
        compiled!(isa, {
            for column in b.rb_mut().each_column() {
                for (entry, &factor) in column.into_slice().iter_mut().zip(rows.iter()) {
                    *entry = entry.times(factor);
                }
            }
        });
        let [misfits, changes] = [p, n].map(|len| arena.vector(len).into_slice());
        Some(Self { b, d, exponent, misfits, changes })
    }

    /// Makes each constraint hold to the rounding errors of its own terms, and says if that has worked.
    ///
    /// The least correction is Bᴴ·(R·Rᴴ)⁻¹·(d − B·x). Unlike Q, it leaves the other unknowns alone.
    pub fn enforce<I: Isa>(&mut self, isa: I, r: MatRef<'_, T>, x: &mut [T]) -> bool {
        self.write_misfits(isa, x);
        dense::solve(Triangle::new(r), self.misfits);
        dense::solve_adjoint(Triangle::new(r), self.misfits);
        self.misfits.iter_mut().for_each(|entry| *entry = entry.conj());
        let (b, changes) = (self.b.rb(), &mut *self.changes);
        subtract_product(isa, VecMut::new(changes), b.transposed(), VecRef::new(self.misfits));
        // What is left of an unknown that the constraints make zero is the correction's own error.
        let noise = vector::largest(isa, VecRef::new(changes)) * T::Real::EPSILON.sqrt();
        for (entry, change) in x.iter_mut().zip(changes).filter(|(_, change)| **change != T::ZERO) {
            let corrected = *entry - change.conj();
            *entry = if corrected.magnitude() > noise { corrected } else { T::ZERO };
        }

        self.write_misfits(isa, x);
        let terms = &mut self.changes[..self.d.len()];
        compiled!(isa, {
            terms.iter_mut().zip(self.d).for_each(|(sum, d)| *sum = T::from_real(d.magnitude()));
            for (column, unknown) in self.b.rb().each_column().zip(x.iter()) {
                for (sum, entry) in terms.iter_mut().zip(column.as_slice()) {
                    *sum = *sum + T::from_real(entry.magnitude() * unknown.magnitude());
                }
            }
        });
        let share = T::Real::EPSILON * Real::from_f64(ROUNDING_MISFIT);
        self.misfits.iter().zip(terms).all(|(misfit, sum)| misfit.magnitude() <= share * sum.re())
    }

    fn write_misfits<I: Isa>(&mut self, isa: I, x: &[T]) {
        self.misfits.copy_from_slice(self.d);
        subtract_product(isa, VecMut::new(self.misfits), self.b.rb(), VecRef::new(x));
    }
}
