//! Operations on slices and triangles, in plain numbers and in numbers that carry an exponent of their own.

use crate::factor::carried_fold::{self, Folded, Stack};
use crate::factor::{Triangle, norm_estimate, rank};
use crate::kernel::tuning::UNROLLED_SOLVE_ORDER;
use crate::kernel::{Element, dispatch, dispatched, vector};
use crate::matrix::{Allocated, Magnitude, MatRef, Real, Scalar, VecMut, VecRef, repeated};
use crate::runtime::float_state::Underflow;

/// The pair (v, e) stands for v·2^e, which may be out of the range of T.
pub(super) type Scaled<T> = (T, i32);

/// A scaled right-hand side has a size of about 2 to this power. It is large so that tiny entries do not
/// underflow.
pub(super) const fn headroom<T: Scalar>() -> i32 {
    T::Real::SAFE_EXPONENT / 2
}

/// Fills `target` with the numbers `entry(i)` divided by 2^e, and returns e. The largest of them then has the
/// exponent [`headroom`].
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

/// sum ← sum + term. The result keeps the exponent of the larger of the two.
pub(super) fn add<T: Element>(sum: &mut Scaled<T>, term: Scaled<T>) {
    let size = |(value, exponent): Scaled<T>| Magnitude::of(value).shifted(exponent);
    let exponent = if size(term) > size(*sum) { term.1 } else { sum.1 };
    *sum = (sum.0.shifted(sum.1 - exponent) + term.0.shifted(term.1 - exponent), exponent);
}

#[inline]
pub(super) fn shift_all<T: Element>(v: &mut [T], exponent: i32) {
    vector::shift(VecMut::new(v), exponent);
}

pub(super) fn norm<T: Element>(x: &[T]) -> f64 {
    dispatched::norm(VecRef::new(x)).to_f64()
}

pub(super) fn largest<T: Element>(x: &[T]) -> f64 {
    dispatched::largest(VecRef::new(x)).to_f64()
}

pub(super) fn is_finite<T: Element>(matrix: MatRef<'_, T>) -> bool {
    let lines = if matrix.rows() == 1 { matrix.transposed() } else { matrix.lines() };
    lines.rows() == 0
        || lines.joined().each_column().all(|line| dispatched::largest(line).is_finite())
}

/// xᴴy.
pub(super) fn dot<T: Element>(x: &[T], y: &[T]) -> T {
    dispatched::dot(VecRef::new(x), VecRef::new(y))
}

/// y ← y − A·x.
pub(super) fn subtract_product<T: Element>(y: &mut [T], a: MatRef<'_, T>, x: &[T]) {
    dispatched::subtract_product(VecMut::new(y), a, VecRef::new(x));
}

/// b ← U⁻¹·b.
pub(super) fn solve<T: Element>(triangle: Triangle<'_, T>, b: &mut [T]) {
    triangle.substitute(VecMut::new(b));
}

/// b ← U⁻ᴴ·b.
pub(super) fn solve_adjoint<T: Element>(triangle: Triangle<'_, T>, b: &mut [T]) {
    b.iter_mut().for_each(|entry| *entry = entry.conj());
    triangle.flipped().substitute(VecMut::new(b).reversed());
    b.iter_mut().for_each(|entry| *entry = entry.conj());
}

/// An estimate from above of the least singular value of a triangle whose columns are divided by their
/// sizes, and the right singular vector. An empty triangle has one, and an overflow gives zero.
pub(super) fn least_singular_value<T: Element>(
    triangle: Triangle<'_, T>,
    size: impl Fn(usize) -> f64,
) -> Allocated<(f64, Vec<T>)> {
    let mut v = repeated(T::ZERO, triangle.order())?;
    Ok((estimate_least(triangle, &size, &mut v, None), v))
}

#[inline(never)]
fn estimate_least<T: Element>(
    triangle: Triangle<'_, T>,
    size: &dyn Fn(usize) -> f64,
    v: &mut [T],
    limit: Option<f64>,
) -> f64 {
    if v.is_empty() {
        return 1.0;
    }
    let scale = |mut v: VecMut<'_, T>| v.update(|j, entry| entry.times(Real::from_f64(size(j))));
    let inverse = |v: VecMut<'_, T>| triangle.substitute(v);
    let transposed = |v: VecMut<'_, T>| triangle.flipped().substitute(v.reversed());
    let operators: [&[norm_estimate::Operator<'_, T>]; 2] =
        [&[&inverse, &scale], &[&scale, &transposed]];
    let norm = norm_estimate::estimate(VecMut::new(v), operators, limit).to_f64();
    if norm > 0.0 { 1.0 / norm } else { 0.0 }
}

/// The least singular value of a column-major triangle, as far as it must be known to see that it is above
/// a threshold. `room` is workspace of at least the triangle's order.
pub(super) fn least_above<T: Element>(
    triangle: MatRef<'_, T>,
    threshold: f64,
    room: &mut [T],
) -> Option<f64> {
    let room = &mut room[..triangle.columns()];
    let mut least = 0.0;
    if room.len() <= UNROLLED_SOLVE_ORDER {
        // The flipped triangle has the same singular values, and contiguous rows.
        least = 1.0
            / rank::norm_bounds(&Triangle::new(triangle).flipped(), VecMut::new(room))[1].to_f64();
    }
    // A bound that only just passes would leave no margin for the next triangle.
    if least.is_nan() || least <= threshold.max(threshold.sqrt()) {
        least = estimate_least(Triangle::new(triangle), &|_| 1.0, room, Some(1.0 / threshold));
    }
    (least > threshold).then_some(least)
}

/// [`carried_fold::fold_rows`] with subnormal numbers flushed to zero, which is harmless as the columns have
/// norms near one.
pub(super) fn fold<T: Element>(
    stack: Stack,
    rows: MatRef<'_, T>,
    result: Folded<'_, T>,
) -> Allocated<()> {
    Underflow::Flush.run(|| dispatch!(isa => carried_fold::fold_rows(isa, stack, rows, result)))
}
