//! Cuts a diagonal triangle of R at its rank, whatever the units of the parameters.
//!
//! Each column of J is known to within some noise. In units of that noise, a column depends on others if
//! pivoting leaves no more than one of it.

use crate::factor::Triangle;
use crate::factor::pivoted_qr::{Block, factor_directly};
use crate::kernel::Isa;
use crate::matrix::{IntegersMut, MatMut, MatRef, Real, VecMut, VecRef};

/// No relative noise counts as less than 2 to this power, so that a column in its units is of a safe size.
const LEAST_EXPONENT: i32 = -f64::SAFE_EXPONENT / 2;

/// The relative misfit that a dependent column may have in one row. It allows for errors in the coefficients.
const ROW_TOLERANCE: f64 = 1e-10;

/// A bound on the norm of the errors in each column of J.
#[derive(Clone, Copy)]
pub(super) struct Noise<'a> {
    /// A share of the column's norm,
    pub common: f64,
    /// and a further share for each parameter, unless this is empty.
    pub own: &'a [f64],
    /// Whether a dependence must also hold in each row by itself. Heavy rows may make columns look alike
    /// that light ones tell apart.
    pub is_rowwise: bool,
}

impl<'a> Noise<'a> {
    /// No noise: only an exactly zero pivot marks a dependent column.
    pub const NONE: Self = Self::new(0.0, &[]);

    pub const fn new(common: f64, own: &'a [f64]) -> Self {
        Self { common, own, is_rowwise: false }
    }

    #[inline]
    pub fn of(self, parameter: usize, norm: f64) -> f64 {
        (self.common + self.own.get(parameter).unwrap_or(&0.0)) * norm
    }

    /// The noise of a parameter's column, relative to its norm.
    #[inline]
    fn share(self, parameter: usize) -> f64 {
        self.of(parameter, 1.0).clamp(f64::power_of_two(LEAST_EXPONENT), 2.0)
    }
}

/// The rows (U E b) of a diagonal triangle U, which belongs to consecutive parameters.
pub(super) struct Diagonal<'a> {
    /// The rows (U E b). Below the diagonal they may hold anything.
    pub rows: MatMut<'a, f64>,
    /// The rows of R above U, which only follow the interchanges.
    pub above: MatMut<'a, f64>,
    /// Rows of J that have these columns and no others.
    pub source: MatRef<'a, f64>,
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
            total += noise.share(parameter);
        }
        volume > 2.0 * total
    }

    #[inline(never)]
    fn reveal<I: Isa>(self, isa: I, noise: Noise<'_>, work: &mut [f64]) -> usize {
        let Self { rows, above, source, first, pivots, norms } = self;
        let order = pivots.len();
        let unit = |parameter: usize| match norms[parameter - first] {
            0.0 => (1.0, 1.0),
            norm => (norm, noise.share(parameter)),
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

        let first_below =
            |size: f64| (0..order).find(|&j| matrix[(j, j)].abs() <= size).unwrap_or(order);
        let (mut rank, nonzero) = (first_below(1.0), first_below(0.0));
        for (j, (norm, share)) in pivots.iter().map(|&parameter| unit(parameter)).enumerate() {
            matrix.column_mut(j).update(|i, entry| if i <= j { entry * share * norm } else { 0.0 });
        }
        let column = |j: usize| (source.column(pivots[j] - first), unit(pivots[j]).0);
        let mut holds = |j: usize| {
            let mut coefficients = VecMut::new(&mut work[..rank]);
            coefficients.copy_from(matrix.rb().column(j).part(..rank));
            Triangle::new(matrix.rb().block(..rank, ..rank)).substitute(coefficients.rb_mut());
            is_combination(column(j), (0..rank).map(|k| (column(k), coefficients[k])))
        };
        if noise.is_rowwise && !(rank..nonzero).all(&mut holds) {
            rank = nonzero;
        }
        matrix.block(rank.., ..order).each_column().for_each(|mut column| column.zero());
        rank
    }
}

/// A column of J, and its norm.
type Column<'a> = (VecRef<'a, f64>, f64);

/// Whether a column is the sum of some terms, in each row to within a small share of that row's size.
fn is_combination<'a>(
    (column, norm): Column<'_>,
    terms: impl Iterator<Item = (Column<'a>, f64)> + Clone,
) -> bool {
    column.iter().enumerate().all(|(row, entry)| {
        let (mut left, mut size) = (entry, entry.abs() / norm);
        for ((other, other_norm), coefficient) in terms.clone() {
            left -= coefficient * other[row];
            size += other[row].abs() / other_norm;
        }
        left.abs() / norm <= ROW_TOLERANCE * size
    })
}
