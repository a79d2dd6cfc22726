//! The RQ factorization B = (0 R)·Q, like LAPACK's GERQF, on the kernels of the blocked QR.
//!
//! Let J reverse the order. The QR factorization J·Bᵀ·J = H·(J·Rᵀ·J; 0) gives R, and Qᴴ = J·H̄·J.

use super::blocked_qr::BlockedQr;
use super::reflections::Reflections;
use super::work::{cost, threads_for};
use crate::kernel::{Element, Isa, Panels, Pivoting, Profile, Reflector, Strip, compiled, lanes};
use crate::matrix::{MatMut, MatRef, VecMut, VecRef};
use crate::runtime::scratch::Arena;

pub(crate) struct Rq<'a, T: Element, I: Isa>(BlockedQr<'a, T, I>);

impl<'a, T: Element, I: Isa> Rq<'a, T, I> {
    /// The scratch for a B of `p` rows and `n` columns.
    #[inline]
    pub fn bytes(p: usize, n: usize) -> usize {
        BlockedQr::<T, I>::bytes(n, p, p)
    }

    /// Factors a copy of B, which has at least one row. With pivoting, Q exchanges unknowns too, so that the
    /// rounding errors of B's large columns do not swamp the small ones. That Q differs from LAPACK's, and
    /// cannot be applied to tiles.
    #[inline]
    pub fn factor(isa: I, arena: &mut Arena<'a>, b: MatRef<'_, T>, pivoting: Pivoting) -> Self {
        let (p, n) = (b.rows(), b.columns());
        let mut qr = BlockedQr::new(Panels::new(isa, arena, n, p), arena, p, pivoting);
        qr.panels.load_flipped(b);
        qr.factor(Profile::full(n), threads_for(cost::<T>(n, p, p / 2)), None);
        Self(qr)
    }

    /// Leaves the `flipped` form of A·Qᴴ in `strip`, for a column-major A of up to a strip's width of rows.
    #[inline]
    pub fn transform_strip(&self, a: MatRef<'_, T>, strip: &mut Panels<'_, T, I>) {
        let (height, width) = (strip.height(), a.rows().div_ceil(lanes::<T, I>()));
        let packs = strip.load_flipped(a);
        self.0.apply(&Profile::full(a.columns()), &mut Strip { packs, height, width });
    }

    /// A ← A·Qᴴ, for a column-major matrix that is the body of a tile.
    pub fn transform_tile(&self, mut a: MatMut<'_, T>) {
        let (panels, n) = (&self.0.panels, a.columns());
        compiled!(panels.isa(), move {
            for k in 0..panels.columns() {
                let (x, target) = (panels.column(k, k + 1..n), a.rb_mut().mirrored().column_range(k..));
                self.0.reflector(k).apply_to_rows(panels.isa(), x, target);
            }
        });
    }

    /// Copies out the factors of J·Bᵀ·J, for a B of `n` columns.
    pub fn reflections<'b>(&self, arena: &mut Arena<'b>, n: usize) -> Reflections<'b, T> {
        self.0.reflections(arena, n)
    }

    /// y ← Qᴴ·y, for a Q without pivoting.
    pub fn back_transform(&self, y: VecMut<'_, T>) {
        let (panels, n) = (&self.0.panels, y.len());
        let (isa, count) = (panels.isa(), panels.columns());
        let reflector = |k| (self.0.reflector(k), panels.column(k, k + 1..n));
        compiled!(isa, move { back_transform(isa, y, count, reflector) });
    }

    /// The diagonal of R, from its last entry to its first.
    #[inline]
    pub fn pivots(&self) -> impl Iterator<Item = T> {
        (0..self.0.panels.columns()).map(|k| self.0.panels.get(k, k))
    }

    /// The sum of the squares in R.
    #[inline]
    pub fn square_sum(&self) -> T::Real {
        let p = self.0.panels.columns();
        self.0.panels.upper_square_sum(p, p)
    }

    /// Writes R to the upper triangle of a square.
    #[inline]
    pub fn store(&self, r: MatMut<'_, T>) {
        self.0.panels.store_flipped_triangle(r);
    }
}

/// y ← Qᴴ·y = J·H̄·J·y, where H is the product of the adjoints of `count` reflectors.
///
/// `reflector(k)` gives the reflector of the k-th row of B from the bottom, and its vector.
#[inline(always)]
pub(crate) fn back_transform<'a, T: Element, I: Isa>(
    isa: I,
    mut y: VecMut<'_, T>,
    count: usize,
    reflector: impl Fn(usize) -> (Reflector<T>, VecRef<'a, T>),
) {
    if T::COMPLEX {
        y.update(|_, entry| entry.conj());
    }
    for k in (0..count).rev() {
        let (reflector, x) = reflector(k);
        reflector.adjoint().apply_scalar(isa, x, y.rb_mut().reversed().part(k..).into_column());
    }
    if T::COMPLEX {
        y.update(|_, entry| entry.conj());
    }
}
