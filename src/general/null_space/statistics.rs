//! The multipliers and the covariance, from the factors that gave x.

use super::refine::correct;
use super::sides::NullSpace;
use crate::factor::reflections::Direction;
use crate::general::blocks::{self, with_most_lanes};
use crate::general::covariance::Root;
use crate::general::problem::{Problem, Sizes};
use crate::general::scaling::{divide, row_units};
use crate::kernel::Element;
use crate::matrix::{Allocated, Magnitude, MatMut, Owned, collected, repeated};

impl<T: Element> NullSpace<'_, T> {
    /// The residual is r = Z·(0; t), and Bᴴ·λ = Aᴴ·r means that Rᴴ·λ is the end of Q·Aᴴ·r. Unlike c − A·x,
    /// this r is accurate even in a row of huge weight.
    pub fn write_multipliers(&self, lambda: MatMut<'_, T>) -> Allocated<()> {
        match self.lanes {
            1 => self.write_blocks::<1>(lambda),
            _ => with_most_lanes!(LANES => self.write_blocks::<LANES>(lambda)),
        }
    }

    fn write_blocks<const LANES: usize>(&self, mut lambda: MatMut<'_, T>) -> Allocated<()> {
        let (factored, Problem { data, scaling, .. }) = (self.factored, self.factored.problem);
        let (Sizes { m, n, .. }, free) = (factored.problem.sizes(), factored.free());
        let mut work = repeated([T::ZERO; LANES], m + n)?;
        let (residual, gradient) = work.split_at_mut(m);
        for (index, exponents) in self.exponents.as_chunks::<LANES>().0.iter().enumerate() {
            residual[..free].fill([T::ZERO; LANES]);
            residual[free..]
                .copy_from_slice(&self.tails.as_chunks().0[index * (m - free)..][..m - free]);
            blocks::reflect(&factored.z, Direction::Backward, residual);
            gradient.fill([T::ZERO; LANES]);
            blocks::subtract_adjoint_product(gradient, data.a(), residual);
            factored.rotate(Direction::Forward, gradient);
            let own = &mut gradient[free..];
            blocks::solve_adjoint(factored.r(), own);
            for (row, unit) in own.chunks_mut(1).zip(scaling.constraints) {
                row[0] = row[0].map(|entry| T::ZERO - entry);
                blocks::shift(row, -unit.exponent, exponents);
            }
            blocks::store(own, lambda.take_columns(LANES.min(lambda.columns())));
        }
        Ok(())
    }

    /// X = Qᴴ·(T⁻¹; 0).
    pub fn covariance_root(&self) -> Allocated<Root<T>> {
        let (units, free) = (self.factored.problem.scaling.unknowns, self.factored.free());
        let mut matrix = Owned::zeros(units.len(), free)?;
        with_most_lanes!(LANES => self.write_root::<LANES>(matrix.rb_mut()))?;
        let ones = repeated(Magnitude::ONE, free)?;
        let rows = row_units(matrix.rb(), &ones)?;
        divide(matrix.rb_mut(), &rows, &ones);
        let exponents =
            collected(rows.iter().zip(units).map(|(row, unit)| row.exponent - unit.exponent))?;
        Ok(Root { matrix, exponents })
    }

    fn write_root<const LANES: usize>(&self, mut root: MatMut<'_, T>) -> Allocated<()> {
        let (factored, Sizes { n, p, .. }) = (self.factored, self.factored.problem.sizes());
        let mut work = repeated([T::ZERO; LANES], 2 * (n + p))?;
        let (x, work) = work.split_at_mut(n);
        let (zeros, work) = work.split_at_mut(p);
        for first in (0..n - p).step_by(LANES) {
            let end = (n - p).min(first + LANES);
            x.fill([T::ZERO; LANES]);
            (first..end).for_each(|j| x[j][j - first] = T::ONE);
            blocks::solve(factored.z.triangle().part(0..end), &mut x[..end]);
            factored.rotate(Direction::Backward, x);
            correct((factored.b, factored.r()), zeros, x, work);
            blocks::store(x, root.take_columns(end - first));
        }
        Ok(())
    }
}
