//! What xGGLSE, its expert driver and its LAPACKE forms have in common.

use super::arguments::{Checked, Width, at_least, matrix_mut, require, size, stride, vector_mut};
use super::call;
use crate::kernel::Element;
use crate::lse::{self, Accuracy, Problem, Singular};
use crate::matrix::{Real, Scalar};
use crate::runtime::settings;
use num_complex::{Complex32, Complex64};
use std::cell::Cell;
use std::ffi::CStr;
use std::fmt;

/// A number type, with the names by which its routines report errors.
pub(super) trait Precision: Element {
    const GGLSE: &CStr;
    const GGLSEX: &CStr;
    const LAPACKE_GGLSE: &CStr;
    const LAPACKE_GGLSE_WORK: &CStr;
    const LSE: &CStr;
    const LSEX: &CStr;
    const LSE_BATCH: &CStr;
    const ACC_INIT: &CStr;
    const ACC_ADD: &CStr;
    const ACC_SOLVE: &CStr;
    const ACC_SOLVEX: &CStr;
}

macro_rules! precisions {
    ($($scalar:ty: $upper:literal $lower:literal),*) => {$(
        impl Precision for $scalar {
            const GGLSE: &CStr = name(concat!($upper, "GGLSE\0"));
            const GGLSEX: &CStr = name(concat!("CONLSQ_", $upper, "GGLSEX\0"));
            const LAPACKE_GGLSE: &CStr = name(concat!("LAPACKE_", $lower, "gglse\0"));
            const LAPACKE_GGLSE_WORK: &CStr = name(concat!("LAPACKE_", $lower, "gglse_work\0"));
            const LSE: &CStr = name(concat!("CONLSQ_", $upper, "LSE\0"));
            const LSEX: &CStr = name(concat!("CONLSQ_", $upper, "LSEX\0"));
            const LSE_BATCH: &CStr = name(concat!("CONLSQ_", $upper, "LSE_BATCH\0"));
            const ACC_INIT: &CStr = name(concat!("CONLSQ_", $upper, "ACC_INIT\0"));
            const ACC_ADD: &CStr = name(concat!("CONLSQ_", $upper, "ACC_ADD\0"));
            const ACC_SOLVE: &CStr = name(concat!("CONLSQ_", $upper, "ACC_SOLVE\0"));
            const ACC_SOLVEX: &CStr = name(concat!("CONLSQ_", $upper, "ACC_SOLVEX\0"));
        }
    )*};
}
precisions!(f32: 'S' 's', f64: 'D' 'd', Complex32: 'C' 'c', Complex64: 'Z' 'z');

const fn name(text: &str) -> &CStr {
    match CStr::from_bytes_with_nul(text.as_bytes()) {
        Ok(name) => name,
        Err(_) => panic!("a name ends at its only NUL"),
    }
}

/// The arguments that all the variants share, with the integers read.
#[derive(Clone, Copy)]
pub(super) struct Arguments<T> {
    /// M, N and P.
    pub sizes: [i64; 3],
    /// LDA and LDB.
    pub strides: [i64; 2],
    /// A, B, C, D and X.
    pub arrays: [*mut T; 5],
}

/// The expert driver's RCOND and FERR.
type Estimates<R> = Option<(*mut R, *mut R)>;

impl<T: Element> Arguments<T> {
    #[inline]
    pub unsafe fn read<N: Width>(
        sizes: [*const N; 3],
        strides: [*const N; 2],
        arrays: [*mut T; 5],
    ) -> Self {
        Self::new(sizes.map(|size| size.read()), strides.map(|stride| stride.read()), arrays)
    }

    #[inline]
    pub fn new<N: Width>(sizes: [N; 3], strides: [N; 2], arrays: [*mut T; 5]) -> Self {
        Self { sizes: sizes.map(N::into), strides: strides.map(N::into), arrays }
    }

    /// M, N and P, if they and the leading dimensions are legal.
    #[inline]
    pub fn check(&self) -> Checked<[usize; 3]> {
        let [m, n, p] = self.sizes;
        let sizes = [size(m, 1, "M")?, size(n, 2, "N")?, p as usize];
        require(0 <= p && p <= n && n - m <= p, 3, "P", p, "must satisfy max(0, N-M) <= P <= N")?;
        stride(self.strides[0], sizes[0], 5, "LDA")?;
        stride(self.strides[1], sizes[2], 7, "LDB")?;
        Ok(sizes)
    }

    /// Makes the call. A `lwork` of `None` stands for [`lse::workspace_len`] elements.
    #[inline(never)]
    pub unsafe fn solve<N: Width>(
        &self,
        routine: &'static CStr,
        estimates: Estimates<T::Real>,
        work: *mut T,
        lwork: Option<i64>,
        info: *mut N,
    ) {
        let accuracy = Cell::new(None);
        let describe =
            |formatter: &mut fmt::Formatter<'_>| describe(formatter, self.sizes, accuracy.get());
        call::run(routine, info, describe, || {
            let [m, n, p] = self.check()?;
            let least = if n == 0 { 1 } else { m.saturating_add(n).saturating_add(p) };
            let report_size = || {
                if !work.is_null() {
                    work.write(rounded_up((least as u64).min(N::MAX as u64)));
                }
            };
            if let Some(lwork) = lwork.filter(|&lwork| !at_least(lwork, least)) {
                report_size();
                let position = if estimates.is_some() { 14 } else { 12 };
                return require(
                    lwork == -1,
                    position,
                    "LWORK",
                    lwork,
                    "must be -1, or at least M+N+P (1 if N = 0)",
                )
                .map(|()| 0);
            }
            let [a, b, c, d, x] = self.arrays;
            let outcome = match n {
                0 => Ok(Some(Accuracy::exact())),
                _ => lse::solve(&mut Problem {
                    a: matrix_mut(a, m, n, self.strides[0] as usize),
                    b: matrix_mut(b, p, n, self.strides[1] as usize),
                    c: vector_mut(c, m),
                    d: vector_mut(d, p),
                    x: vector_mut(x, n),
                    work: vector_mut(work, lse::workspace_len(m, n, p)),
                    estimate: estimates.is_some() || settings::verbose(),
                }),
            };
            report_size();
            accuracy.set(outcome.unwrap_or(None));
            if let Some((rcond, ferr)) = estimates {
                let accuracy = accuracy.get().unwrap_or(Accuracy::singular());
                rcond
                    .cast::<[T::Real; 2]>()
                    .write([accuracy.constraint_rcond, accuracy.objective_rcond]);
                ferr.write(accuracy.error_bound);
            }
            Ok(match outcome {
                Err(Singular::R) => 1,
                Err(Singular::T) => 2,
                Ok(Some(accuracy)) if estimates.is_some() && !accuracy.is_trustworthy() => 3,
                Ok(_) => 0,
            })
        });
    }
}

/// The least number of the type that is not below `count`.
#[inline]
fn rounded_up<T: Scalar>(count: u64) -> T {
    let spare_bits = (u64::BITS - count.leading_zeros()).saturating_sub(T::Real::DIGITS);
    T::from_real(Real::from_f64(count.next_multiple_of(1 << spare_bits) as f64))
}

#[cold]
fn describe<R: Real>(
    formatter: &mut fmt::Formatter<'_>,
    [m, n, p]: [i64; 3],
    accuracy: Option<Accuracy<R>>,
) -> fmt::Result {
    write!(formatter, "M={m} N={n} P={p}")?;
    let Some(accuracy) = accuracy else { return Ok(()) };
    let [constraints, objective, bound] =
        [accuracy.constraint_rcond, accuracy.objective_rcond, accuracy.error_bound].map(R::to_f64);
    write!(formatter, " RCOND={constraints:.2e},{objective:.2e} FERR={bound:.2e}")?;
    if accuracy.is_trustworthy() {
        Ok(())
    } else {
        formatter.write_str(" WARNING: untrustworthy, no digit of X is certain;")
    }
}
