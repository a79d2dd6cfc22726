//! A blocked QR factorization on the heap that keeps its Q, like LAPACK's GEQRF.

use super::blocked_qr::BlockedQr;
use super::reflections::{Reflection, Reflections};
use super::work::{cost, threads_for};
use crate::kernel::{Element, Isa, Panels, Pivoting, Profile, dispatch};
use crate::matrix::{Allocated, OutOfMemory, Owned, repeated};
use crate::runtime::scratch;

pub(crate) struct StoredQr<T> {
    factor: Owned<T>,
    steps: Vec<Reflection<T>>,
}

impl<T: Element> StoredQr<T> {
    /// The matrix has at least one column, and at least as many rows.
    pub fn new(matrix: Owned<T>) -> Allocated<Self> {
        let mut qr = Self { steps: repeated(Reflection::NONE, matrix.columns())?, factor: matrix };
        dispatch!(isa => qr.factor_with(isa)).ok_or(OutOfMemory)?;
        Ok(qr)
    }

    #[inline(never)]
    fn factor_with<I: Isa>(&mut self, isa: I) -> Option<()> {
        let (m, n) = (self.factor.rows(), self.factor.columns());
        scratch::with_stack::<0, _>(BlockedQr::<T, I>::bytes(m, n, n), |mut arena| {
            let mut qr =
                BlockedQr::new(Panels::new(isa, &mut arena, m, n), &mut arena, n, Pivoting::Rows);
            qr.panels.band(0..m).load_matrix(self.factor.rb(), false);
            qr.factor(Profile::full(m), threads_for(cost::<T>(m, n, n / 2)), None);
            qr.store(self.factor.rb_mut(), &mut self.steps);
        })
    }

    pub fn q(&self) -> Reflections<'_, T> {
        Reflections { factor: self.factor.rb(), steps: &self.steps }
    }

    /// A copy of R, with zeros below its diagonal.
    pub fn r(&self) -> Allocated<Owned<T>> {
        let mut r = Owned::zeros(self.steps.len(), self.steps.len())?;
        r.rb_mut().copy_upper_from(self.factor.rb());
        Ok(r)
    }
}
