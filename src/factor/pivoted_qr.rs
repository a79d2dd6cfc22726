//! Householder QR with column pivoting, like LAPACK's GEQP3, and with row pivoting too.
//!
//! It takes (A E b) to Qᵀ·(A·P E b) in place, where Qᵀ·A·P is triangular. The columns are chosen as
//! Businger and Golub proposed. Their norms are downdated with the safeguard of Drmač and Bujanović,
//! from LAPACK Working Note 176.

use super::augmented_qr::{AugmentedQr, Factor, Storage};
use super::unblocked_qr;
use crate::kernel::tuning::{
    COMPRESS_ASPECT, COMPRESS_COLUMNS, COMPRESS_ELEMENTS, MAX_LANES, STIFF_RATIO,
};
use crate::kernel::{Element, Isa, Normalize, Pivoting, compiled, lanes, vector};
use crate::matrix::{Augmented, IntegersMut, MatMut, MatRef, Real, Scalar, VecMut, VecRef};
use crate::runtime::scratch;

/// The rows of (A E b), where A has a column for each entry of `pivots`.
pub(crate) struct Block<'a> {
    pub matrix: MatMut<'a, f64>,
    pub rhs: VecMut<'a, f64>,
    /// Rows of the same columns that are reduced already, and only follow the interchanges.
    pub above: MatMut<'a, f64>,
    /// Labels of A's columns, which follow the interchanges too.
    pub pivots: IntegersMut<'a>,
}

/// The way in which a block is factored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// Pivot on the whole block.
    Direct,
    /// Fold the block to a triangle first, and pivot on that.
    Compressed(Storage),
}

impl Method {
    /// The method for a block whose `columns` include b, and of which `pivots` belong to A.
    pub fn choose<I: Isa>(rows: usize, columns: usize, pivots: usize) -> Self {
        let is_large = pivots >= COMPRESS_COLUMNS || rows * columns > COMPRESS_ELEMENTS;
        if is_large && rows >= COMPRESS_ASPECT * columns {
            Self::Compressed(Storage::choose::<I>(rows, columns, 0))
        } else {
            Self::Direct
        }
    }
}

/// Returns how many leading rows hold the result. The rows after them stand for zeros, but are not
/// written. Each vector in `norms` is workspace of the length of `pivots`.
pub(crate) fn factor<I: Isa>(isa: I, mut block: Block<'_>, norms: [VecMut<'_, f64>; 2]) -> usize {
    let (rows, columns) = (block.matrix.rows(), block.matrix.columns() + 1);
    // In a triangle, the columns of A have nothing below their own square.
    let (live, reached) = match Method::choose::<I>(rows, columns, block.pivots.len()) {
        Method::Compressed(storage) if compress(isa, storage, &mut block).is_some() => {
            (columns, block.pivots.len())
        }
        _ => (rows, rows),
    };
    factor_directly(isa, block, reached, norms);
    live
}

/// [`Method::Direct`], for an A whose nonzeros are in the first `reached` rows.
#[inline]
pub(crate) fn factor_directly<I: Isa>(
    isa: I,
    block: Block<'_>,
    reached: usize,
    norms: [VecMut<'_, f64>; 2],
) {
    compiled!(isa, reduce(isa, block, reached, norms));
}

/// Replaces a tall block by its triangular factor, with a register's length of zeros below. That keeps
/// every inner product of columns, and so the pivots. It does nothing if there is no memory, or unless
/// the factor [`is_faithful`].
#[inline(never)]
fn compress<I: Isa>(isa: I, storage: Storage, block: &mut Block<'_>) -> Option<()> {
    let Block { matrix, rhs, .. } = block;
    let n = matrix.columns();
    let qr = AugmentedQr::new(isa, storage, matrix.rb(), 0);
    scratch::with(qr.bytes(), |arena| {
        let triangle =
            qr.factor(arena, (Augmented { matrix: matrix.rb(), rhs: rhs.rb() }, None), None);
        is_faithful(isa, matrix.rb(), &triangle).then(|| {
            triangle.store(matrix.rb_mut().row_range(..n));
            let end = matrix.rows().min(n + lanes::<f64, I>());
            (0..n).for_each(|j| matrix.column_mut(j).part(j + 1..end).zero());
            rhs.part_mut(..=n).copy_from(triangle.column(n, n + 1));
        })
    })?
}

/// Whether the triangle of `matrix` and its right-hand side can stand for them.
///
/// A fold does not pivot on columns, so a heavy row that is small in an early column is mixed into
/// the light ones. Where that matters, the heavy row also makes some columns nearly dependent.
fn is_faithful<I: Isa>(isa: I, matrix: MatRef<'_, f64>, triangle: &Factor<'_, f64, I>) -> bool {
    let mut is_nearly_dependent = false;
    for j in 0..=matrix.columns() {
        let size = vector::largest(isa, triangle.column(j, j + 1));
        if size != 0.0 && !size.is_moderate() {
            return false;
        }
        is_nearly_dependent |= triangle.pivot(j).abs() * STIFF_RATIO < size;
    }
    !(is_nearly_dependent
        && matrix.each_column().any(|column| peaks_in_heavy_row(isa, matrix, column)))
}

/// Whether the largest entry of a column is in one of a few rows that stand far above the others.
///
/// A spike in the column, such as a decaying transient gives, is not enough. If its row is about as large in a longer
/// column with many such entries, pivoting takes that column first, and mixes the rows just as the fold does.
fn peaks_in_heavy_row<I: Isa>(isa: I, matrix: MatRef<'_, f64>, column: VecRef<'_, f64>) -> bool {
    let peak = vector::largest(isa, column);
    let threshold = peak / STIFF_RATIO;
    let has_many =
        |own: VecRef<'_, f64>| has_more_above(isa, own.as_slice(), threshold, matrix.columns());
    !has_many(column) && column.iter().any(|entry| entry != 0.0 && entry.abs() <= threshold) && {
        let row = vector::position_of(isa, column, peak);
        let comes_first =
            |other| vector::compiled_norm(isa, other) >= vector::compiled_norm(isa, column);
        !matrix
            .each_column()
            .any(|other| other[row].abs() > threshold && has_many(other) && comes_first(other))
    }
}

/// Whether more than `few` entries are above a threshold in size. The compiler counts each stretch in registers.
#[inline]
fn has_more_above<I: Isa>(isa: I, entries: &[f64], threshold: f64, few: usize) -> bool {
    compiled!(isa, move {
        let mut count = 0;
        for stretch in entries.chunks(4 * MAX_LANES) {
            count += stretch.iter().map(|entry| usize::from(entry.abs() > threshold)).sum::<usize>();
            if count > few {
                return true;
            }
        }
        false
    })
}

/// `norms` follows the norm of what is left of each column, and `exact` keeps the last one that was
/// measured.
#[inline(always)]
fn reduce<I: Isa>(
    isa: I,
    block: Block<'_>,
    reached: usize,
    [mut norms, mut exact]: [VecMut<'_, f64>; 2],
) {
    let Block { mut matrix, mut rhs, mut above, mut pivots } = block;
    let count = pivots.len();
    for j in 0..count {
        norms[j] = vector::norm(isa, matrix.rb().column(j).part(..reached));
    }
    exact.copy_from(norms.rb());
    let is_safe = |size: f64| size.is_safe() || size == 0.0;
    let is_in_range =
        norms.rb().iter().all(is_safe) && is_safe(vector::largest(isa, rhs.rb().part(..reached)));
    let rules = (Pivoting::Rows, if is_in_range { Normalize::IfUnsafe } else { Normalize::Always });
    for k in 0..count {
        // The zeros below fill up the last register of x, which then needs no masks.
        let end = k + 1 + reached.saturating_sub(k + 1).next_multiple_of(lanes::<f64, I>());
        let end = end.min(matrix.rows());
        let best = (k + 1..count).fold(k, |best, j| if norms[j] > norms[best] { j } else { best });
        if best != k {
            vector::swap(isa, matrix.rb_mut().row_range(..reached).two_columns(k, best));
            vector::swap(isa, above.two_columns(k, best));
            pivots.swap(k, best);
            (norms[best], exact[best]) = (norms[k], exact[k]);
        }
        let carried = rhs.part_mut(..end).into_column();
        unblocked_qr::reduce_column(isa, matrix.rb_mut().row_range(..end), k, carried, rules);

        for j in k + 1..count {
            downdate(isa, &mut norms[j], &mut exact[j], matrix.rb().column(j).part(k..end));
        }
    }
}

/// Downdates `norm` from ‖(r; rest)‖ to ‖rest‖. `exact` is the last norm that was computed directly.
#[inline(always)]
pub(super) fn downdate<T: Element, I: Isa>(
    isa: I,
    norm: &mut f64,
    exact: &mut f64,
    column: VecRef<'_, T>,
) {
    if *norm == 0.0 {
        return;
    }
    // ‖rest‖² = ‖column‖² − |r|². Once that has cancelled half the digits, we measure afresh.
    let [re, im] = [column[0].re(), column[0].im()].map(Real::to_f64);
    let share = re.abs() / *norm;
    let left = (1.0 - share) * (1.0 + share) - if T::COMPLEX { (im / *norm).square() } else { 0.0 };
    *norm *= left.max(0.0).sqrt();
    if *norm <= *exact * T::Real::EPSILON.to_f64().sqrt().sqrt() {
        *norm = vector::norm(isa, column.part(1..)).to_f64();
        *exact = *norm;
    }
}
