//! From the factors T, R and Zᴴc in the caller's arrays to the solution and the residual.

use super::accuracy;
use super::scaling::{Scaling, align, shift};
use super::{Outcome, Problem, Singular};
use crate::factor::{Triangle, subtract_upper};
use crate::kernel::{Element, Isa, Reflector, compiled, vector};
use crate::matrix::{Real, Scalar, Vector};

/// `tail` is ± the norm of Zᴴc below row N, and `to_x` multiplies by Qᴴ. The last 2·P elements of
/// the workspace are kept until then.
#[inline(never)]
pub(super) fn finish<T: Element, I: Isa>(
    isa: I,
    problem: &Problem<'_, T>,
    scaling: Option<&Scaling>,
    tail: T::Real,
    to_x: &dyn Fn(Vector<'_, T>),
) -> Outcome<T::Real> {
    let Problem { c, d, x, work, .. } = *problem;
    let (t, free, n) = (problem.t(), problem.freedom(), x.len());
    let top = t.rows();
    let (r, t11) = (Triangle::new(problem.r()), Triangle::new(t.block(0..free, 0..free)));
    if r.nonzero_order() < r.order() {
        return Err(Singular::R);
    }
    if t11.nonzero_order() < free {
        return Err(Singular::T);
    }
    let (y1, y2) = x.split_at(free);
    let (c1, c2) = c.part(0..top).split_at(free);
    let exponents = scaling.unwrap_or(&Scaling::NONE);
    let y2_exponent = exponents.d - exponents.b;

    let [c1_exponent, c2_exponent] = compiled!(isa, {
        // y₂ = R⁻¹·d
        y2.copy_from(d);
        r.solve(isa, y2);
        // c ← c − (T₁₂; T₂₂)·y₂, where scaled terms must first meet at one exponent.
        let product = if scaling.is_some() { work.part(0..top) } else { c.part(0..top) };
        if scaling.is_some() {
            product.zero();
        }
        let (upper, lower) = product.split_at(free);
        vector::subtract_product(isa, upper, t.block(0..free, free..n), y2);
        subtract_upper(isa, lower, t.block(free..top, free..n), y2);
        let sums = match scaling {
            None => [0; 2],
            Some(scaling) => [(c1, upper), (c2, lower)].map(|(sum, term)| {
                let exponent = align([(sum, scaling.c), (term, scaling.a + y2_exponent)], None);
                sum.fill_with(|i| sum.get(i) + term.get(i));
                exponent
            }),
        };
        // y₁ = T₁₁⁻¹·c₁
        y1.copy_from(c1);
        t11.solve(isa, y1);
        sums
    });

    // As high as Q's reflectors and a norm allow, which keeps the most of the small entries.
    let ceiling = T::Real::MAX_EXPONENT - if free < n { 2 * T::Real::SAFE_EXPONENT } else { 20 };
    let x_exponent = scaling.map_or(0, |scaling| {
        align([(y1, c1_exponent - scaling.a), (y2, y2_exponent)], Some(ceiling))
    });
    to_x(x);

    let accuracy = problem.estimate.then(|| {
        let unit = exponents.a + x_exponent;
        let mut tail = [T::from_real(tail)];
        accuracy::estimate(
            isa,
            problem,
            &[(c2, c2_exponent - unit), (Vector::new(&mut tail), exponents.c - unit)],
        )
    });
    shift(x, x_exponent);
    shift(c2, c2_exponent);
    store_tail(c.part(top..c.len()), tail, exponents.c);
    Ok(accuracy)
}

/// Gives `target` the norm |tail|·2^exponent: in its first entry, or in all if that overflows.
#[inline(always)]
fn store_tail<T: Element>(target: Vector<'_, T>, tail: T::Real, exponent: i32) {
    let whole = tail.shifted(exponent);
    if !whole.is_finite() {
        let count = T::Real::from_f64(target.len() as f64);
        target.fill(T::from_real((tail / count.sqrt()).shifted(exponent)));
    } else if target.len() > 0 {
        target.zero();
        target.set(0, T::from_real(whole));
    }
}

/// y ← Qᴴ·y = J·H̄·J·y, where H is the product of the adjoints of `count` reflectors.
#[inline(always)]
pub(super) fn back_transform<'a, T: Element>(
    y: Vector<'_, T>,
    count: usize,
    reflector: impl Fn(usize) -> (Reflector<T>, Vector<'a, T>),
) {
    if T::COMPLEX {
        y.update(T::conj);
    }
    for k in (0..count).rev() {
        let (reflector, x) = reflector(k);
        let (top, body) = y.reversed().part(k..y.len()).split_at(1);
        vector::reflect_strided(reflector.adjoint(), x, top, body.as_column());
    }
    if T::COMPLEX {
        y.update(T::conj);
    }
}
