//! Cuts a diagonal triangle of R at its rank, whatever the units of the parameters.
//!
//! Each column of J is known to within some noise. In units of that noise, a column depends on others if
//! pivoting leaves no more than one of it.

use crate::factor::pivoted_qr::{Block, factor_directly};
use crate::kernel::Isa;
use crate::matrix::{IntegersMut, MatMut, Real, VecMut};

/// No relative noise counts as less than 2 to this power, so that a column in its units is of a safe size.
const LEAST_EXPONENT: i32 = -f64::SAFE_EXPONENT / 2;

/// A bound on the norm of the errors in each column of J.
#[derive(Clone, Copy)]
pub(super) struct Noise<'a> {
    /// A share of the column's norm,
    pub relative: f64,
    /// and a further amount for each parameter, unless this is empty.
    pub absolute: &'a [f64],
}

impl Noise<'_> {
    pub const fn relative(relative: f64) -> Self {
        Self { relative, absolute: &[] }
    }

    #[inline]
    pub fn of(self, parameter: usize, norm: f64) -> f64 {
        self.relative * norm + self.absolute.get(parameter).unwrap_or(&0.0)
    }

    /// The same as a share of a norm that is not zero.
    #[inline]
    fn share(self, parameter: usize, norm: f64) -> f64 {
        let absolute = self.absolute.get(parameter).map_or(0.0, |noise| noise / norm);
        (self.relative + absolute).clamp(f64::power_of_two(LEAST_EXPONENT), 2.0)
    }
}

/// The rows (U E b) of a diagonal triangle U, which belongs to consecutive parameters.
pub(super) struct Diagonal<'a> {
    /// Below the diagonal it may hold anything.
    pub rows: MatMut<'a, f64>,
    /// The rows of R above U, which only follow the interchanges.
    pub above: MatMut<'a, f64>,
    /// The first of the parameters.
    pub first: usize,
    pub pivots: &'a mut [usize],
    /// The norms of their whole columns of J, in the order of the parameters.
    pub norms: &'a [f64],
}

impl Diagonal<'_> {
    /// Returns the rank, and leaves zeros in U's rows from there on. `work` has twice U's order.
    #[inline]
    pub fn truncate<I: Isa>(self, isa: I, noise: Noise<'_>, work: &mut [f64]) -> usize {
        match self.is_clearly_regular(noise) {
            true => self.pivots.len(),
            false => self.reveal(isa, noise, work),
        }
    }

    /// With no column longer than one, the least singular value is above |det U|/√e.
    #[inline]
    fn is_clearly_regular(&self, noise: Noise<'_>) -> bool {
        let (mut volume, mut total) = (1.0, 0.0);
        for (j, &parameter) in self.pivots.iter().enumerate() {
            let norm = self.norms[parameter - self.first];
            volume *= self.rows[(j, j)].abs() / norm;
            total += noise.share(parameter, norm);
        }
        volume > 2.0 * total
    }

    #[inline(never)]
    fn reveal<I: Isa>(self, isa: I, noise: Noise<'_>, work: &mut [f64]) -> usize {
        let Self { rows, above, first, pivots, norms } = self;
        let order = pivots.len();
        let unit = |parameter: usize| match norms[parameter - first] {
            0.0 => (1.0, 1.0),
            norm => (norm, noise.share(parameter, norm)),
        };
        let last = rows.columns() - 1;
        let (mut matrix, rhs) = rows.split_at_column(last);
        for (j, (norm, share)) in pivots.iter().map(|&parameter| unit(parameter)).enumerate() {
            matrix.column_mut(j).update(|i, entry| if i <= j { entry / norm / share } else { 0.0 });
        }
        let (rhs, labels) = (rhs.column(0), IntegersMut::new(pivots));
        let block = Block { matrix: matrix.rb_mut(), rhs, above, pivots: labels };
        factor_directly(
            isa,
            block,
            order,
            VecMut::new(&mut work[..2 * order]).split_at(order).into(),
        );

        let rank = (0..order).find(|&j| matrix[(j, j)].abs() <= 1.0).unwrap_or(order);
        for (j, (norm, share)) in pivots.iter().map(|&parameter| unit(parameter)).enumerate() {
            let kept = rank.min(j + 1);
            matrix
                .column_mut(j)
                .update(|i, entry| if i < kept { entry * share * norm } else { 0.0 });
        }
        rank
    }
}
