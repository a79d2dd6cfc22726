//! The factors of the null-space method, with both orthogonal matrices kept.
//!
//! ```text
//! B = (0 R)·Q      A·Qᴴ = (A₁ A₂)      A₁ = Z·(T; 0)
//! ```
//!
//! That saves the work on A₂ which LAPACK's interface asks of [`AugmentedQr`](super::augmented_qr::AugmentedQr).

use super::blocked_qr::BlockedQr;
use super::panel_fold::{strip_bytes, strip_width};
use super::reflections::{Reflection, Reflections};
use super::rq::Rq;
use super::work::{cost, threads_for};
use crate::kernel::{Element, Isa, Panels, Pivoting, Profile, dispatch};
use crate::matrix::MatRef;
use crate::runtime::float_state::Underflow;
use crate::runtime::scratch::{Arena, bytes_for};
use crate::runtime::threads;

/// A and B, and the A of a following problem, which is prefetched.
type Matrices<'a, T> = ([MatRef<'a, T>; 2], Option<MatRef<'a, T>>);

/// The workspace and the threads of one such factorization.
#[derive(Clone, Copy)]
pub(crate) struct NullSpaceQr {
    threads: usize,
    /// The bytes that the factors keep, and those of the scratch that is free again afterwards.
    pub kept_bytes: usize,
    pub scratch_bytes: usize,
}

impl NullSpaceQr {
    /// The plan for M rows, N unknowns and P constraints, with 1 ≤ P ≤ N ≤ M + P.
    pub fn new<T: Element>(sizes: [usize; 3]) -> Self {
        dispatch!(isa => Self::for_isa::<T, _>(isa, sizes))
    }

    #[inline]
    pub(super) fn for_isa<T: Element, I: Isa>(_: I, [m, n, p]: [usize; 3]) -> Self {
        let free = n - p;
        let work = cost::<T>(m, n, p).saturating_add(cost::<T>(m, free, free / 2));
        let threads = threads_for(work).min(n.div_ceil(strip_width::<T, I>()));
        let kept_bytes = bytes_for::<T>(n * p)
            + BlockedQr::<T, I>::bytes(m, free, free)
            + [p, free].map(bytes_for::<Reflection<T>>).iter().sum::<usize>();
        let scratch_bytes = Rq::<T, I>::bytes(p, n)
            + (threads * strip_bytes::<T, I>(n)).max(Panels::<T, I>::bytes(m, 1));
        Self { threads, kept_bytes, scratch_bytes }
    }

    /// Gives the QR factorization of J·Bᵀ·J, as [`Rq`] has it, and that of A₁. It gives `None`, without work on
    /// A, unless `accept` approves of the former. A and B are column-major, with entries of a size near one.
    pub fn factor<'a, T: Element>(
        &self,
        arena: &mut Arena<'a>,
        matrices: Matrices<'_, T>,
        accept: &mut dyn FnMut(&Reflections<'a, T>) -> bool,
    ) -> Option<[Reflections<'a, T>; 2]> {
        let kept = &mut arena.split_off(self.kept_bytes);
        Underflow::Flush.run(
            || dispatch!(isa => self.factor_with(isa, (kept, arena.rb_mut()), matrices, accept)),
        )
    }

    #[inline(never)]
    pub(super) fn factor_with<'a, T: Element, I: Isa>(
        &self,
        isa: I,
        (kept, mut scratch): (&mut Arena<'a>, Arena<'_>),
        ([a, b], following): Matrices<'_, T>,
        accept: &mut dyn FnMut(&Reflections<'a, T>) -> bool,
    ) -> Option<[Reflections<'a, T>; 2]> {
        let ([m, n, p], height) = ([a.rows(), a.columns(), b.rows()], strip_width::<T, I>());
        let rq = Rq::factor(isa, &mut scratch, b, Pivoting::Rows);
        let q = Some(rq.reflections(kept, n)).filter(accept)?;
        if n == p {
            return Some([q, Reflections { factor: kept.matrix(m, 0).into_ref(), steps: &[] }]);
        }
        let panels = Panels::new(isa, kept, m, n - p);
        let mut qr = BlockedQr::new(panels, kept, n - p, Pivoting::Rows);
        let bands = qr.panels.band(0..m).chunks(height).zip(a.row_chunks(height));
        let strips = scratch.rb_mut().shares(self.threads, strip_bytes::<T, I>(n));
        threads::share(strips, bands, |mut scratch, bands| {
            let mut strip = Panels::new(isa, &mut scratch, n, height);
            for (target, rows) in bands {
                rq.transform_strip(rows, &mut strip);
                target.load_unflipped(&strip, p, None);
            }
        });
        qr.factor(Profile::full(m), self.threads, following.map(MatRef::footprint));
        Some([q, qr.into_reflections(kept, m, scratch)])
    }
}
