//! The covariance X·Xᴴ, from the matrix X that either method gives.

use super::blocks::{self, with_most_lanes};
use crate::kernel::{Element, dispatched};
use crate::matrix::{Allocated, MatMut, Owned, Real, Scalar, VecRef, repeated};

/// The columns of X are the solutions for d = 0 and for orthonormal right-hand sides c. Row j is stored
/// divided by 2^`exponents[j]`, so that only the covariance itself can overflow.
pub(super) struct Root<T> {
    pub matrix: Owned<T>,
    pub exponents: Vec<i32>,
}

impl<T: Element> Root<T> {
    /// The square root of an entry on the covariance's diagonal.
    pub fn deviation(&self, unknown: usize) -> f64 {
        dispatched::norm(self.matrix.rb().row(unknown)).to_f64().shifted(self.exponents[unknown])
    }

    /// Fills a column-major square with X·Xᴴ. If memory runs out, nothing is written.
    pub fn write_square(&self, square: MatMut<'_, T>) -> Allocated<()> {
        with_most_lanes!(LANES => self.write_blocks::<LANES>(square))
    }

    /// X is cut into slices of `LANES` rows. Each pair of slices gives one block of the lower triangle.
    fn write_blocks<const LANES: usize>(&self, mut square: MatMut<'_, T>) -> Allocated<()> {
        let (n, rank) = (self.matrix.rows(), self.matrix.columns());
        let mut slices = repeated([T::ZERO; LANES], (n.div_ceil(LANES) + 1) * rank + LANES)?;
        let (product, slices) = slices.split_at_mut(LANES);
        let (left, slices) = slices.split_at_mut(rank);
        for j in 0..rank {
            for (index, part) in self.matrix.column(j).chunks(LANES).enumerate() {
                slices[index * rank + j][..part.len()].copy_from_slice(part);
            }
        }
        let slice = |first: usize| &slices[first / LANES * rank..][..rank];
        for top in (0..n).step_by(LANES) {
            left.iter_mut().zip(slice(top)).for_each(|(own, row)| *own = row.map(|x| -x.conj()));
            for first in (0..=top).step_by(LANES) {
                let right = VecRef::new(slice(first).as_flattened()).into_matrix(LANES, rank);
                let product = &mut product[..LANES.min(n - first)];
                product.fill([T::ZERO; LANES]);
                blocks::subtract_product(product, right.row_range(..product.len()), left);
                for (j, column) in (first..).zip(product) {
                    for (i, entry) in (top..n).zip(column).filter(|&(i, _)| i >= j) {
                        let entry = entry.shifted(self.exponents[i] + self.exponents[j]);
                        let entry = if i == j { T::from_real(entry.re()) } else { entry };
                        (square[(i, j)], square[(j, i)]) = (entry.conj(), entry);
                    }
                }
            }
        }
        Ok(())
    }
}
