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
}

impl<'a, T: Element> Equilibrated<'a, T> {
    pub fn bytes(p: usize, n: usize) -> usize {
        bytes_for::<T>(p * n) + bytes_for::<T>(p) + bytes_for::<T::Real>(p)
    }

    /// There is none if a row is zero, or far from one in size, or if d would be lost beside c.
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
        if (0..p).any(|i| dense::fades(d[(i, 0)], unit(i) + exponent)) {
            return None;
        }
        let d = arena.filled_with(p, |i| d[(i, 0)].shifted(-unit(i) - exponent));
        rows.iter_mut().for_each(|row| *row = row.normalizer());
        compiled!(isa, {
            for column in b.rb_mut().each_column() {
                for (entry, &factor) in column.into_slice().iter_mut().zip(rows.iter()) {
                    *entry = entry.times(factor);
                }
            }
        });
        Some(Self { b, d, exponent })
    }
}

/// Makes each equilibrated constraint hold to the rounding errors of its own terms, and says if that has
/// worked. `work` has N + P entries.
///
/// The least correction is Bᴴ·(R·Rᴴ)⁻¹·(d − B·x). Unlike Q, it leaves the other unknowns alone.
#[inline(never)]
pub(super) fn enforce<T: Element, I: Isa>(
    isa: I,
    (b, d): (MatRef<'_, T>, &[T]),
    r: MatRef<'_, T>,
    x: &mut [T],
    work: &mut [T],
) -> bool {
    let (misfits, changes) = work.split_at_mut(d.len());
    let write_misfits = |misfits: &mut [T], x: &[T]| {
        misfits.copy_from_slice(d);
        subtract_product(isa, VecMut::new(misfits), b, VecRef::new(x));
    };
    write_misfits(misfits, x);
    dense::solve(Triangle::new(r), misfits);
    dense::solve_adjoint(Triangle::new(r), misfits);
    misfits.iter_mut().for_each(|entry| *entry = entry.conj());
    changes.fill(T::ZERO);
    subtract_product(isa, VecMut::new(changes), b.transposed(), VecRef::new(misfits));
    // What is left of an unknown that the constraints make zero is the correction's own error.
    let noise = vector::largest(isa, VecRef::new(changes)) * T::Real::EPSILON.sqrt();
    for (entry, change) in x.iter_mut().zip(&*changes).filter(|(_, change)| **change != T::ZERO) {
        let without_noise = |part: T::Real| if part.abs() > noise { part } else { T::Real::ZERO };
        *entry = (*entry - change.conj()).map_parts(without_noise);
    }

    write_misfits(misfits, x);
    let terms = &mut changes[..d.len()];
    compiled!(isa, {
        terms.iter_mut().zip(d).for_each(|(sum, d)| *sum = T::from_real(d.magnitude()));
        for (column, unknown) in b.each_column().zip(x.iter()) {
            for (sum, entry) in terms.iter_mut().zip(column.as_slice()) {
                *sum = *sum + T::from_real(entry.magnitude() * unknown.magnitude());
            }
        }
    });
    let share = T::Real::EPSILON * Real::from_f64(ROUNDING_MISFIT);
    misfits.iter().zip(terms).all(|(misfit, sum)| misfit.magnitude() <= share * sum.re())
}
