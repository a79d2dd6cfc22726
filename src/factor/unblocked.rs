//! Reflectors made one at a time where the data lie, with no scratch and for any range of numbers.

use crate::kernel::{Element, Isa, Reflector, compiled, vector};
use crate::matrix::{Matrix, Real, Scalar, Vector};

/// α and ‖(α; x)‖² at the scale at which a reflector's x is stored. Zeros stand for the identity.
#[derive(Clone, Copy)]
pub(crate) struct Pivot<T: Scalar> {
    pub alpha: T,
    pub square: T::Real,
}

impl<T: Scalar> Pivot<T> {
    #[inline(always)]
    pub fn reflector(self) -> Reflector<T> {
        if self.square == T::Real::ZERO {
            Reflector::IDENTITY
        } else {
            Reflector::new(self.alpha, self.square).0
        }
    }
}

/// Which columns are scaled to a norm near one before they become a reflector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Normalize {
    /// Those whose squares would leave the range.
    IfUnsafe,
    /// All. A product with x then overflows or underflows only if the other factor nearly does.
    Always,
}

/// Turns (α; x) into (β; x·2ᵏ).
#[inline(always)]
fn reduce<T: Element, I: Isa>(isa: I, column: Vector<'_, T>, normalize: Normalize) -> Pivot<T> {
    let (alpha, x) = (column.get(0), column.part(1..column.len()));
    if normalize == Normalize::IfUnsafe {
        let tail = vector::dot(isa, x, x).re();
        let square = alpha.square() + tail;
        if tail > T::Real::ZERO && square.is_safe_square() {
            column.set(0, T::from_real(Reflector::new(alpha, square).1));
            return Pivot { alpha, square };
        }
    }
    let largest = vector::largest(isa, x);
    if largest == T::Real::ZERO && alpha.im() == T::Real::ZERO {
        return Pivot { alpha: T::ZERO, square: T::Real::ZERO };
    }
    let scale = largest.larger(alpha.magnitude()).normalizer();
    vector::scale(isa, x, scale);
    let alpha = alpha.times(scale);
    let square = alpha.square() + vector::dot(isa, x, x).re();
    column.set(0, T::from_real(Reflector::new(alpha, square).1 / scale));
    Pivot { alpha, square }
}

/// Reduces column k below the diagonal, and reflects the later columns and `carried` with it.
#[inline(always)]
pub(crate) fn eliminate<T: Element, I: Isa>(
    isa: I,
    matrix: Matrix<'_, T>,
    k: usize,
    carried: Matrix<'_, T>,
    normalize: Normalize,
) -> Pivot<T> {
    let rows = matrix.rows();
    let pivot = reduce(isa, matrix.column(k).part(k..rows), normalize);
    let (reflector, x) = (pivot.reflector(), matrix.column(k).part(k + 1..rows));
    for target in [matrix.column_range(k + 1..matrix.columns()), carried] {
        vector::reflect(isa, reflector, x, target.row(k), target.row_range(k + 1..rows));
    }
    pivot
}

/// The QR factorization, applied to `carried` too.
pub(crate) fn triangularize<T: Element, I: Isa>(
    isa: I,
    matrix: Matrix<'_, T>,
    carried: Matrix<'_, T>,
    normalize: Normalize,
) {
    compiled!(
        isa,
        for k in 0..matrix.rows().min(matrix.columns()) {
            eliminate(isa, matrix, k, carried, normalize);
        }
    );
}
