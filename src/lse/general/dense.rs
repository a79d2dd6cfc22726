//! The kernels that the general solver uses, each on the current instruction set. The rest of it is then
//! compiled only once for each number type.

use crate::factor::carried_fold::{self, Folded, Stack};
use crate::factor::{Triangle, norm_estimate};
use crate::kernel::{self, Element, compiled, dispatch, vector};
use crate::matrix::{Allocated, Magnitude, MatRef, Real, Scalar, VecMut, VecRef, repeated};
use crate::runtime::float_state::Underflow;

/// A number and a binary exponent. Their product may be out of range.
pub(super) type Scaled<T> = (T, i32);

/// The exponent of a scaled right-hand side. It is high, so that tiny entries do not underflow.
pub(super) const fn headroom<T: Scalar>() -> i32 {
    T::Real::SAFE_EXPONENT / 2
}

/// Fills `target` with some numbers over one power of two, which brings the largest to the
/// [`headroom`]. Returns its exponent.
#[inline]
pub(super) fn share_exponent<T: Scalar>(
    target: &mut [T],
    entry: impl Fn(usize) -> Scaled<T>,
) -> i32 {
    let exponents = (0..target.len())
        .map(&entry)
        .filter_map(|(value, own)| Some(value.magnitude().exponent()? + own));
    let shared = exponents.max().unwrap_or(Magnitude::ZERO.exponent) - headroom::<T>();
    for (index, place) in target.iter_mut().enumerate() {
        let (value, own) = entry(index);
        *place = if value == T::ZERO { value } else { value.shifted(own - shared) };
    }
    shared
}

/// Whether an entry is too small for the power of two that it would be stored over.
pub(super) fn fades<T: Scalar>(entry: T, exponent: i32) -> bool {
    entry != T::ZERO && entry.shifted(-exponent).magnitude().is_faint()
}

/// The sum keeps the exponent of the larger.
pub(super) fn add<T: Element>(sum: &mut Scaled<T>, term: Scaled<T>) {
    let size = |(value, exponent): Scaled<T>| Magnitude::of(value).shifted(exponent);
    let exponent = if size(term) > size(*sum) { term.1 } else { sum.1 };
    *sum = (sum.0.shifted(sum.1 - exponent) + term.0.shifted(term.1 - exponent), exponent);
}

pub(super) fn shift_all<T: Element>(v: &mut [T], exponent: i32) {
    vector::shift(VecMut::new(v), exponent);
}

pub(super) fn norm<T: Element>(x: &[T]) -> f64 {
    dispatch!(isa => vector::compiled_norm(isa, VecRef::new(x))).to_f64()
}

pub(super) fn largest<T: Element>(x: &[T]) -> f64 {
    dispatch!(isa => vector::largest(isa, VecRef::new(x))).to_f64()
}

/// xᴴy.
pub(super) fn dot<T: Element>(x: &[T], y: &[T]) -> T {
    dispatch!(isa => compiled!(isa, vector::dot(isa, VecRef::new(x), VecRef::new(y))))
}

/// y ← y − A·x.
pub(super) fn subtract_product<T: Element>(y: &mut [T], a: MatRef<'_, T>, x: &[T]) {
    dispatch!(isa => kernel::subtract_product(isa, VecMut::new(y), a, VecRef::new(x)))
}

/// b ← U⁻¹·b.
pub(super) fn solve<T: Element>(triangle: Triangle<'_, T>, b: &mut [T]) {
    substitute(triangle, VecMut::new(b));
}

/// b ← U⁻ᴴ·b.
pub(super) fn solve_adjoint<T: Element>(triangle: Triangle<'_, T>, b: &mut [T]) {
    b.iter_mut().for_each(|entry| *entry = entry.conj());
    substitute(triangle.flipped(), VecMut::new(b).reversed());
    b.iter_mut().for_each(|entry| *entry = entry.conj());
}

#[inline(never)]
fn substitute<T: Element>(triangle: Triangle<'_, T>, b: VecMut<'_, T>) {
    dispatch!(isa => compiled!(isa, move { triangle.solve(isa, b) }))
}

/// An estimate from above of the least singular value of a triangle whose columns are divided by their
/// sizes, and the right singular vector. An empty triangle has one, and an overflow gives zero.
pub(super) fn least_singular_value<T: Element>(
    triangle: Triangle<'_, T>,
    size: impl Fn(usize) -> f64,
) -> Allocated<(f64, Vec<T>)> {
    let mut v = repeated(T::ZERO, triangle.order())?;
    if v.is_empty() {
        return Ok((1.0, v));
    }
    let scale = |mut v: VecMut<'_, T>| v.update(|j, entry| entry.times(Real::from_f64(size(j))));
    let inverse = |v: VecMut<'_, T>| substitute(triangle, v);
    let transposed = |v: VecMut<'_, T>| substitute(triangle.flipped(), v.reversed());
    let operators: [&[norm_estimate::Operator<'_, T>]; 2] =
        [&[&inverse, &scale], &[&scale, &transposed]];
    let norm =
        dispatch!(isa => norm_estimate::estimate(isa, VecMut::new(&mut v), operators)).to_f64();
    Ok((if norm > 0.0 { 1.0 / norm } else { 0.0 }, v))
}

/// A bound from below on the least singular value of a column-major triangle U. It takes one substitution,
/// but is far too low if U is large and far from diagonal.
///
/// Row i of U⁻¹ has a 1-norm of at most zᵢ, where |uᵢᵢ|·zᵢ = 1 + Σ |uᵢⱼ|·zⱼ.
pub(super) fn singular_value_bound<T: Element>(triangle: MatRef<'_, T>, z: &mut [T]) -> f64 {
    let mut squares = T::Real::ZERO;
    dispatch!(isa => compiled!(isa, {
        z.fill(T::ONE);
        for j in (0..z.len()).rev() {
            let column = triangle.column(j).as_slice();
            let own = z[j].re() / column[j].re().abs();
            for (sum, entry) in z[..j].iter_mut().zip(column) {
                let size = if T::COMPLEX { entry.re().abs() + entry.im().abs() } else { entry.re().abs() };
                *sum = *sum + T::from_real(size * own);
            }
            squares = squares + own * own;
        }
    }));
    if squares.is_finite() { 1.0 / squares.to_f64().sqrt() } else { 0.0 }
}

/// [`carried_fold::fold_rows`] for columns of a size near one, beside which subnormal numbers are nothing.
pub(super) fn fold<T: Element>(
    stack: Stack,
    rows: MatRef<'_, T>,
    result: Folded<'_, T>,
) -> Allocated<()> {
    Underflow::Flush.run(|| dispatch!(isa => carried_fold::fold_rows(isa, stack, rows, result)))
}
