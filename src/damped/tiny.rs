//! Damps blocks of a few unknowns in straight-line code, one block or a register of them at once.
//!
//! The reflectors are those of [`crate::kernel::Reflector`]. That of column j has j + 1 entries in
//! the damping rows. A column that needs none gets one all the same, which only flips a row of S.

use super::{Step, System};
use crate::kernel::{Isa, Lanewise, unrolled};
use crate::matrix::{Matrix, Vector};

/// Folds (D 0 0) into (R L q) for `V::WIDTH` blocks from the unknown `first`. What is left of the
/// damping rows goes to `spent`, if there is a border.
#[inline(always)]
pub(super) fn damp<I: Isa, V: Lanewise<I>, const ORDER: usize>(
    isa: I,
    system: &System<'_>,
    step: &Step<'_>,
    first: usize,
    spent: Option<Matrix<'_, f64>>,
) {
    let rows = first..first + ORDER * V::WIDTH;
    let (r, diagonal) = (system.r.row_range(rows.clone()), step.diagonal.part(rows.clone()));
    let zero = V::splat(isa, 0.0);
    let mut reflectors =
        [Reflector { x: [zero; ORDER], rho: zero, sigma: zero, gamma: zero }; ORDER];

    // Column k takes the reflectors before it, and then gives its own.
    unrolled!(k < ORDER => {
        let (source, mut lower) = (r.column(k), [zero; ORDER]);
        unrolled!(j < ORDER => {
            if j < k {
                let s = reflectors[j].apply(j, gather::<I, V, ORDER>(isa, source, j), &mut lower);
                scatter::<I, V, ORDER>(s, r.column(j), k);
            }
        });
        lower[k] = gather::<I, V, ORDER>(isa, diagonal, k);
        let beta;
        (reflectors[k], beta) = Reflector::new(isa, k, gather::<I, V, ORDER>(isa, source, k), lower);
        scatter::<I, V, ORDER>(beta, diagonal, k);
    });

    let carried = r.columns() - ORDER;
    if let Some(spent) = spent {
        let coupling = step.coupling.column_range(rows.clone());
        for k in 0..carried {
            carry(isa, &reflectors, r.column(ORDER + k), coupling.row(k), Some(spent.column(k)));
        }
    }
    carry(
        isa,
        &reflectors,
        system.q.part(rows.clone()),
        step.z.part(rows),
        spent.map(
            #[inline(always)]
            |spent| spent.column(carried),
        ),
    );
}

/// Takes one column of (L q) through all the reflectors.
#[inline(always)]
fn carry<I: Isa, V: Lanewise<I>, const ORDER: usize>(
    isa: I,
    reflectors: &[Reflector<V, ORDER>; ORDER],
    source: Vector<'_, f64>,
    target: Vector<'_, f64>,
    spent: Option<Vector<'_, f64>>,
) {
    let mut lower = [V::splat(isa, 0.0); ORDER];
    unrolled!(j < ORDER => {
        let s = reflectors[j].apply(j, gather::<I, V, ORDER>(isa, source, j), &mut lower);
        scatter::<I, V, ORDER>(s, target, j);
    });
    if let Some(spent) = spent {
        unrolled!(i < ORDER => { lower[i].write(spent.part(i * V::WIDTH..spent.len())) });
    }
}

/// The entries in one row of each block.
#[inline(always)]
fn gather<I: Isa, V: Lanewise<I>, const ORDER: usize>(
    isa: I,
    source: Vector<'_, f64>,
    row: usize,
) -> V {
    V::gather(
        isa,
        #[inline(always)]
        |block| source.get(block * ORDER + row),
    )
}

#[inline(always)]
fn scatter<I: Isa, V: Lanewise<I>, const ORDER: usize>(
    entries: V,
    target: Vector<'_, f64>,
    row: usize,
) {
    entries.scatter(
        #[inline(always)]
        |block, entry| target.set(block * ORDER + row, entry),
    );
}

/// For real numbers κ = −σ.
#[derive(Clone, Copy)]
struct Reflector<V, const ORDER: usize> {
    x: [V; ORDER],
    rho: V,
    sigma: V,
    gamma: V,
}

impl<V: Copy, const ORDER: usize> Reflector<V, ORDER> {
    /// The reflector of column j, and β.
    #[inline(always)]
    fn new<I: Isa>(isa: I, j: usize, mut alpha: V, mut x: [V; ORDER]) -> (Self, V)
    where
        V: Lanewise<I>,
    {
        let (one, mut square) = (V::splat(isa, 1.0), Self::square(j, alpha, &x));
        let mut scale = None;
        if !square.is_safe_square() {
            let factor = normalizer::<I, V, ORDER>(isa, alpha, x);
            unrolled!(i < ORDER => { x[i] = x[i] * factor });
            alpha = alpha * factor;
            (square, scale) = (Self::square(j, alpha, &x), Some(factor));
        }
        let beta = square.sqrt().opposing(alpha);
        let reflector =
            Self { x, gamma: one / (square - alpha * beta), sigma: one / beta, rho: alpha / beta };
        (
            reflector,
            match scale {
                Some(scale) => beta / scale,
                None => beta,
            },
        )
    }

    /// The newest terms come last, so that the others need not wait for them.
    #[inline(always)]
    fn square<I>(j: usize, alpha: V, x: &[V; ORDER]) -> V
    where
        V: Lanewise<I>,
    {
        let mut sum = alpha * alpha + x[j] * x[j];
        unrolled!(i < ORDER => { if i < j { sum = sum + x[i] * x[i] } });
        sum
    }

    /// Applies the reflector of column j to (r; lower), where `lower` is zero from entry j on.
    /// Returns the new r.
    #[inline(always)]
    fn apply<I>(&self, j: usize, r: V, lower: &mut [V; ORDER]) -> V
    where
        V: Lanewise<I>,
    {
        // With v = −w, the update is an addition, and the new entry a product.
        let (mut top, mut v) = (self.rho * r, self.sigma * r);
        if j > 0 {
            let mut y = self.x[0] * lower[0];
            unrolled!(i < ORDER => { if 0 < i && i < j { y = y + self.x[i] * lower[i] } });
            (top, v) = (top + self.sigma * y, v - self.gamma * y);
        }
        unrolled!(i < ORDER => { if i < j { lower[i] = lower[i] + self.x[i] * v } });
        lower[j] = self.x[j] * v;
        top
    }
}

/// For each lane, the power of two that brings the largest of (α; x) near one.
#[inline(always)]
fn normalizer<I: Isa, V: Lanewise<I>, const ORDER: usize>(isa: I, alpha: V, x: [V; ORDER]) -> V {
    let mut largest = V::splat(isa, 0.0).larger(alpha);
    unrolled!(i < ORDER => { largest = largest.larger(x[i]) });
    let mut sizes = [0.0; 8];
    largest.scatter(
        #[inline(always)]
        |lane, size| sizes[lane] = size,
    );
    normalize(&mut sizes);
    V::gather(
        isa,
        #[inline(always)]
        |lane| sizes[lane],
    )
}

#[cold]
#[inline(never)]
fn normalize(sizes: &mut [f64]) {
    sizes.iter_mut().for_each(|size| *size = crate::matrix::Real::normalizer(*size));
}
