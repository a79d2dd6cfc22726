//! Orthogonal projections in the caller's units, onto spaces that are known only in other units.
//!
//! The space is that of the rows of a matrix V, whose columns are accurate each to its own size. The
//! heaviest columns in the caller's units are taken as a basis, which brings V to the form (I E). In those
//! units E then has no large entries, however far apart they are, and so I + E·Eᴴ is well conditioned.
//! The projection of v is
//!
//! ```text
//! (z; Eᴴ·z)      (I + E·Eᴴ)·z = v₁ + E·v₂
//! ```

use crate::factor::Triangle;
use crate::factor::carried_fold::{Folded, Stack};
use crate::factor::column_basis::{ColumnBasis, Dependence};
use crate::general::dense::{self, Scaled, share_exponent};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatRef, Owned, collected, repeated};

pub(super) struct Tableau<T> {
    /// The column of V in each place, with the basis first, and the exponent of its unit.
    places: Vec<(usize, i32)>,
    /// Whether the norm to minimise is that of the scaled x, rather than that of the caller's x.
    has_own_norm: bool,
    /// E with the scaling of V, and then E with the scaling of the norm.
    scaled: Owned<T>,
    coupling: Owned<T>,
    /// The triangular factor of (I; Eᴴ).
    factor: Owned<T>,
}

impl<T: Element> Tableau<T> {
    /// The caller's V has the columns of `matrix` times their `units`, which are powers of two.
    pub fn new(matrix: Owned<T>, units: &[Magnitude], rule: Dependence<'_>) -> Allocated<Self> {
        let basis = ColumnBasis::by_weight(matrix, (units, 1.0), rule)?;
        let places = collected(basis.order().iter().map(|&j| (j, units[j].exponent)))?;
        Self::of_basis(basis.triangle(), basis.coupling(), places, false)
    }

    /// The tableau of V = (`triangle` `others`), whose columns have these `places`.
    pub fn of_basis(
        triangle: Triangle<'_, T>,
        others: MatRef<'_, T>,
        places: Vec<(usize, i32)>,
        has_own_norm: bool,
    ) -> Allocated<Self> {
        let (rank, rest, mut scaled) = (others.rows(), others.columns(), Owned::copy_of(others)?);
        (0..rest).for_each(|j| dense::solve(triangle, scaled.column_mut(j)));
        let coupling = Owned::from_fn(rank, rest, |i, j| {
            scaled.column(j)[i].shifted(if has_own_norm {
                0
            } else {
                places[rank + j].1 - places[i].1
            })
        })?;

        let adjoint = Owned::from_fn(rest, rank, |j, i| coupling.column(j)[i].conj())?;
        let mut factor = Owned::from_fn(rank, rank, |i, j| if i == j { T::ONE } else { T::ZERO })?;
        dense::fold(
            Stack::TriangleOnRows,
            adjoint.rb(),
            Folded { top: factor.rb_mut(), squares: &mut [] },
        )?;
        Ok(Self { places, has_own_norm, scaled, coupling, factor })
    }

    /// The largest entry of E in the units of V, and in those of the norm.
    pub fn growth(&self) -> [f64; 2] {
        [&self.scaled, &self.coupling].map(|e| dense::largest(e.as_slice()))
    }

    /// Replaces x by the least vector that has the same V·x.
    pub fn shorten(&self, x: &mut [Scaled<T>]) -> Allocated<()> {
        let mut all = repeated(T::ZERO, x.len())?;
        let exponent = share_exponent(&mut all, |place| {
            let (j, unit) = self.places[place];
            (x[j].0, x[j].1 + unit)
        });
        // x₁ + E·x₂ is formed with the scaling of V, where no term underflows.
        let (z, rest) = all.split_at_mut(self.factor.rows());
        rest.iter_mut().for_each(|entry| *entry = -*entry);
        dense::subtract_product(z, self.scaled.rb(), rest);
        // The exponents that take an entry to the units of the norm, and from there to the caller's.
        let steps =
            |unit: i32| if self.has_own_norm { [0, exponent - unit] } else { [exponent - unit, 0] };
        z.iter_mut()
            .zip(&self.places)
            .for_each(|(entry, &(_, unit))| *entry = entry.shifted(steps(unit)[0]));
        self.solve(z, rest)?;
        self.places.iter().zip(all).for_each(|(&(j, unit), entry)| x[j] = (entry, steps(unit)[1]));
        Ok(())
    }

    /// Replaces d by the nearest vector of the form (z; Eᴴ·z).
    pub fn project(&self, d: &mut [T]) -> Allocated<()> {
        let (basis, others) = self.places.split_at(self.factor.rows());
        let (mut z, mut rest) = (repeated(T::ZERO, basis.len())?, repeated(T::ZERO, others.len())?);
        // The change is computed from the misfit, so that rows without one keep their right-hand sides.
        self.imply(d, &mut z, &mut rest);
        others.iter().zip(&mut rest).for_each(|(&(i, _), implied)| *implied = *implied - d[i]);
        z.fill(T::ZERO);
        dense::subtract_product(&mut z, self.coupling.rb(), &rest);
        self.solve(&mut z, &mut rest)?;
        basis.iter().zip(&z).for_each(|(&(i, _), &change)| d[i] = d[i] + change);
        self.imply(d, &mut z, &mut rest);
        others.iter().zip(rest).for_each(|(&(i, _), implied)| d[i] = implied);
        Ok(())
    }

    /// Writes Eᴴ·d₁, with `work` for d₁ in the units of V.
    fn imply(&self, d: &[T], work: &mut [T], implied: &mut [T]) {
        let (basis, others) = self.places.split_at(work.len());
        let exponent = share_exponent(work, |place| (d[basis[place].0], -basis[place].1));
        for (j, (entry, &(_, unit))) in implied.iter_mut().zip(others).enumerate() {
            *entry = dense::dot(self.scaled.column(j), work).shifted(exponent + unit);
        }
    }

    /// z ← (I + E·Eᴴ)⁻¹·z, and `rest` ← Eᴴ·z. A second pass makes up for the square of the condition number.
    fn solve(&self, z: &mut [T], rest: &mut [T]) -> Allocated<()> {
        let (triangle, e) = (Triangle::new(self.factor.rb()), self.coupling.rb());
        let (given, mut change) = (collected(z.iter().copied())?, repeated(T::ZERO, z.len())?);
        z.fill(T::ZERO);
        rest.fill(T::ZERO);
        for _ in 0..2 {
            (0..z.len()).for_each(|i| change[i] = given[i] - z[i]);
            dense::subtract_product(&mut change, e, rest);
            dense::solve_adjoint(triangle, &mut change);
            dense::solve(triangle, &mut change);
            for (j, entry) in rest.iter_mut().enumerate() {
                *entry = *entry + dense::dot(self.coupling.column(j), &change);
            }
            z.iter_mut().zip(&change).for_each(|(entry, &change)| *entry = *entry + change);
        }
        Ok(())
    }
}
