//! The triangular factor of a least-squares problem on the null space of its constraints.
//!
//! With B = (0 R)·Q and A·Qᴴ = (A₁ A₂), the constraints give y₂. What is left is to factor
//!
//! ```text
//! (A₁  c − A₂·y₂)
//! ```
//!
//! That saves the work on A₂ which LAPACK's interface asks of [`AugmentedQr`](super::augmented_qr::AugmentedQr).

use super::panel_fold::{PanelLayout, PanelSink, strip_bytes, strip_width};
use super::rq::Rq;
use super::source::{Restartable, Sink};
use super::tsqr::FoldLayout;
use super::work::{cost, threads_for};
use crate::kernel::{Element, Isa};
use crate::matrix::{Augmented, MatMut};
use crate::runtime::scratch::Arena;

/// The sizes of one such factorization. A is not tall, so it is a single chunk.
pub(crate) struct NullSpaceQr<T, I> {
    layout: PanelLayout<T, I>,
    threads: usize,
    strips: usize,
}

impl<T: Element, I: Isa> NullSpaceQr<T, I> {
    /// For M ≥ 1 rows, N unknowns and P ≥ 1 constraints.
    #[inline]
    pub fn new(isa: I, [m, n, p]: [usize; 3]) -> Self {
        let columns = n - p + 1;
        let mut layout = PanelLayout::new(isa, m, columns, columns);
        layout.row_limit = m;
        let work = cost::<T>(m, n, p).saturating_add(cost::<T>(m, columns, m.min(columns) / 2));
        let threads = threads_for(work).min(n.div_ceil(strip_width::<T, I>()));
        Self { layout, threads, strips: threads * strip_bytes::<T, I>(n) }
    }

    /// The scratch of [`Self::factor`].
    #[inline]
    pub fn bytes(&self) -> usize {
        self.strips + self.layout.fold_bytes()
    }

    /// Fills the upper trapezoid of `triangle`, which has N − P + 1 columns and at most as many rows.
    pub fn factor(
        &self,
        mut arena: Arena<'_>,
        data: Augmented<'_, T>,
        (q, y2): (&Rq<'_, T, I>, &[T]),
        triangle: MatMut<'_, T>,
    ) {
        let fold = &mut self.layout.start(&mut arena, self.threads);
        let mut sink = PanelSink { fold, strips: arena.split_off(self.strips), known: y2 };
        for start in (0..data.rows()).step_by(self.layout.band) {
            let band = data.row_range(start..data.rows().min(start + self.layout.band));
            sink.fold(&[band], Some(q), &[]);
        }
        sink.store(triangle);
    }
}
