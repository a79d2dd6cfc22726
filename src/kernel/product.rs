//! The matrix-vector product y ← y − A·x, like the BLAS's GEMV.
//!
//! It takes any strides, and uses registers along whichever direction of A is contiguous.

use super::isa::{Element, Isa, compiled};
use super::pack::{Splat, lanes};
use super::piece::{Conjugate, Piece, dots, for_each_piece};
use super::tuning::{PRODUCT_COLUMNS, SHORTEST_LINE};
use super::unrolled;
use crate::matrix::{MatRef, Real, VecMut, VecRef, ensure};
use std::array::from_fn;

const FEWER_ROWS: usize = PRODUCT_COLUMNS / 2;

/// y ← y − A·x.
#[inline]
pub(crate) fn subtract_product<T: Element, I: Isa>(
    isa: I,
    y: VecMut<'_, T>,
    a: MatRef<'_, T>,
    x: VecRef<'_, T>,
) {
    // All callers share this one copy of the kernel.
    #[inline(never)]
    fn shared<T: Element, I: Isa>(isa: I, y: VecMut<'_, T>, a: &MatRef<'_, T>, x: &VecRef<'_, T>) {
        compiled!(isa, subtract_product_inline(isa, y, *a, *x));
    }
    if a.rows() > 0 && a.columns() > 0 {
        shared(isa, y, &a, &x);
    }
}

/// `sum − a·b` for scalars, with as few roundings as the registers' own products have.
#[inline(always)]
pub(crate) fn minus_product<T: Element, I: Isa>(_: I, sum: T, a: T, b: T) -> T {
    if !I::FUSES {
        return sum - a * b;
    }
    let re = (-a.re()).fused(b.re(), sum.re());
    if !T::COMPLEX {
        return T::from_real(re);
    }
    let im = (-a.re()).fused(b.im(), sum.im());
    T::from_parts(a.im().fused(b.im(), re), (-a.im()).fused(b.re(), im))
}

#[inline(always)]
fn subtract_product_inline<T: Element, I: Isa>(
    isa: I,
    mut y: VecMut<'_, T>,
    mut a: MatRef<'_, T>,
    mut x: VecRef<'_, T>,
) {
    ensure(a.rows() == y.len() && a.columns() == x.len());
    // The order of the rows, and that of the columns, does not matter to the product.
    if y.stride() < 0 {
        (y, a) = (y.reversed(), a.upside_down());
    }
    if x.stride() < 0 {
        (x, a) = (x.reversed(), a.mirrored());
    }
    let by_columns = a.is_column_major() && y.is_contiguous();
    let by_rows = a.transposed().is_column_major() && x.is_contiguous();
    let lines = if by_columns { a } else { a.transposed() };
    if lines.rows() < SHORTEST_LINE || !(by_columns || by_rows) {
        for i in 0..y.len() {
            let (row, mut sum) = (a.row(i), y[i]);
            for j in 0..x.len() {
                sum = minus_product(isa, sum, row[j], x[j]);
            }
            y[i] = sum;
        }
        return;
    }
    let mut first = 0;
    while first < lines.columns() {
        let y = y.rb_mut();
        first += match (by_columns, lines.columns() - first) {
            (true, PRODUCT_COLUMNS..) if const { I::HAS_TILES } => {
                subtract_columns::<T, I, PRODUCT_COLUMNS>(isa, y, a, x, first)
            }
            (true, 2..) => subtract_columns::<T, I, 2>(isa, y, a, x, first),
            (true, _) => subtract_columns::<T, I, 1>(isa, y, a, x, first),
            // Complex sums take two registers each.
            (false, FEWER_ROWS..)
                if const { I::HAS_TILES && PRODUCT_COLUMNS * T::PARTS >= I::REGISTERS } =>
            {
                subtract_rows::<T, I, FEWER_ROWS>(isa, y, a, x, first)
            }
            (false, PRODUCT_COLUMNS..)
                if const { I::HAS_TILES && PRODUCT_COLUMNS * T::PARTS < I::REGISTERS } =>
            {
                subtract_rows::<T, I, PRODUCT_COLUMNS>(isa, y, a, x, first)
            }
            (false, 2..) => subtract_rows::<T, I, 2>(isa, y, a, x, first),
            (false, _) => subtract_rows::<T, I, 1>(isa, y, a, x, first),
        };
    }
}

/// Subtracts the terms of `COUNT` contiguous columns from `first` on, and returns that count.
#[inline(always)]
fn subtract_columns<T: Element, I: Isa, const COUNT: usize>(
    isa: I,
    mut y: VecMut<'_, T>,
    a: MatRef<'_, T>,
    x: VecRef<'_, T>,
    first: usize,
) -> usize {
    ensure(a.is_column_major() && y.is_contiguous() && y.len() == a.rows());
    let (y, columns) = (y.as_mut_ptr(), from_fn::<_, COUNT, _>(|k| a.column(first + k).as_ptr()));
    let mut factors = [Splat::new(isa, T::ZERO); COUNT];
    unrolled!(some k < COUNT => { factors[k] = Splat::new(isa, x[first + k]) });
    // SAFETY: just checked.
    unsafe {
        for_each_piece!(piece in isa, 0..a.rows() => {
            let mut sum = piece.load(y);
            unrolled!(some k < COUNT => { sum = sum.minus(factors[k], piece.load(columns[k])) });
            piece.store(y, sum);
        });
    }
    COUNT
}

/// Subtracts the products of `COUNT` contiguous rows from `first` on, and returns that count.
#[inline(always)]
fn subtract_rows<T: Element, I: Isa, const COUNT: usize>(
    isa: I,
    mut y: VecMut<'_, T>,
    a: MatRef<'_, T>,
    x: VecRef<'_, T>,
    first: usize,
) -> usize {
    ensure(a.transposed().is_column_major() && x.is_contiguous() && x.len() == a.columns());
    let rows = from_fn::<_, COUNT, _>(|k| a.row(first + k).as_ptr());
    // SAFETY: just checked.
    let products = unsafe { dots(isa, x.len(), (x.as_ptr(), Conjugate::No), rows) };
    unrolled!(some k < COUNT => { y[first + k] = y[first + k] - products[k] });
    COUNT
}
