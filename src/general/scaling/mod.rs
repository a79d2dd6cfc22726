//! The one scaling of a problem, which the null-space method, elimination and the active-set method all use.
//!
//! The scale, or unit, uⱼ of an unknown is the norm of its column of W·A. That of a constraint is
//! vᵢ = maxⱼ |bᵢⱼ|/uⱼ. With eⱼ and rᵢ as the binary exponents of uⱼ and vᵢ,
//!
//! ```text
//! ãᵢⱼ = aᵢⱼ/2^eⱼ      b̃ᵢⱼ = bᵢⱼ/2^(rᵢ+eⱼ)      c̃ = c/2^γ      d̃ᵢ = dᵢ/2^(rᵢ+δ)
//! ```
//!
//! Each right-hand side has a γ and a δ of its own, which keep c̃ and d̃ far from overflow and underflow. Dividing
//! by powers of two is exact. Rank decisions use the mantissas of the scales too, since they would otherwise
//! depend on the caller's units.

pub(super) mod balance;
mod entries;

pub(super) use entries::{column_units, divide, for_each_row, row_units};

use super::blocks::{self, across};
use super::dense::{self, headroom};
use super::reduced::Reduced;
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Real, Scalar};
use crate::runtime::scratch::{Arena, bytes_for};

#[derive(Clone, Copy)]
pub(super) struct Scaling<'a> {
    /// Each uⱼ. An unknown that is absent from A has its unit from B.
    pub unknowns: &'a [Magnitude],
    /// Each vᵢ, which is zero for a row of zeros.
    pub constraints: &'a [Magnitude],
}

impl<'a> Scaling<'a> {
    /// The workspace of [`Self::new`].
    pub fn bytes(p: usize, n: usize) -> usize {
        bytes_for::<Magnitude>(n + p)
    }

    pub fn new<T: Element>(
        arena: &mut Arena<'a>,
        data: &Reduced<'_, T>,
        b: MatRef<'_, T>,
    ) -> Allocated<Self> {
        let n = b.columns();
        let norm = |j| if j < n { data.norm(j) } else { Magnitude::ZERO };
        let (unknowns, constraints) = arena.filled_with(n + b.rows(), norm).split_at_mut(n);
        if unknowns.iter().any(|unit| unit.is_zero()) {
            balance::complete(b, unknowns)?;
        }
        for_each_row(b, unknowns, &mut |i, [_, largest]| constraints[i] = largest);
        Ok(Self { unknowns, constraints })
    }

    /// Writes d̃ for some columns of d, one in each lane, and returns their δ. It is zero unless d̃ could then
    /// overflow or underflow. A column of zeros gets the exponent of [`Magnitude::ZERO`].
    ///
    /// B must have no row of zeros.
    pub fn load_d<T: Element, const LANES: usize>(
        &self,
        d: MatRef<'_, T>,
        target: &mut [[T; LANES]],
    ) -> [i32; LANES] {
        // The least size is that of the entries which were not zero before they were scaled.
        blocks::load(target, d);
        let (largest, least, are_plain) = across!({
            let (mut largest, mut least) = ([T::Real::ZERO; LANES], [T::Real::ONE; LANES]);
            for (row, unit) in target.iter_mut().zip(self.constraints) {
                let given = *row;
                dense::shift_all(row, -unit.exponent);
                for side in 0..LANES {
                    let size = row[side].magnitude();
                    largest[side] = largest[side].larger(size);
                    least[side] = if (size < least[side]) & (given[side] != T::ZERO) {
                        size
                    } else {
                        least[side]
                    };
                }
            }
            (
                largest,
                least,
                blocks::all(&least, |size| !size.is_faint()) & blocks::all(&largest, Real::is_safe),
            )
        });
        let mut exponents = [0; LANES];
        for (side, exponent) in
            exponents.iter_mut().enumerate().take(if are_plain { 0 } else { d.columns() })
        {
            if least[side].is_faint() || !largest[side].is_safe() {
                let entry = |i: usize| (d[(i, side)], -self.constraints[i].exponent);
                let size = |i| Magnitude::of(entry(i).0).shifted(entry(i).1 - headroom::<T>());
                *exponent = (0..d.rows()).map(size).fold(Magnitude::ZERO, Magnitude::max).exponent;
                for (i, row) in target.iter_mut().enumerate() {
                    row[side] = entry(i).0.shifted(entry(i).1 - *exponent);
                }
            }
        }
        exponents
    }
}
