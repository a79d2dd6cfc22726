//! The safe Rust interface to the constrained solver.

use super::{Accuracy, Problem, Singular, general, workspace_len};
use crate::kernel::Element;
use crate::matrix::{MatrixMut, VecMut, repeated};
use crate::runtime::float_state;
use num_complex::Complex;
use std::{error::Error, fmt};

/// Why a constrained problem has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LseError {
    /// The sizes are not A: M×N, B: P×N, c: M, d: P and x: N, with P ≤ N ≤ M + P.
    Shape,
    /// The rows of B are exactly dependent (LAPACK's INFO = 1).
    DependentConstraints,
    /// A and B share a null vector exactly, so x is not unique (LAPACK's INFO = 2).
    NotUnique,
    /// There is no memory even for a workspace of at most 3·N numbers. Nothing was changed.
    OutOfMemory,
}

impl fmt::Display for LseError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Shape => "the sizes do not match, or break P <= N <= M + P",
            Self::DependentConstraints => "the constraints are linearly dependent",
            Self::NotUnique => "the data and constraints do not determine a unique solution",
            Self::OutOfMemory => "there is not enough memory",
        })
    }
}

impl Error for LseError {}

/// `f32`, `f64`, or a `num_complex::Complex` of either.
pub trait LseScalar: sealed::Solve + general::Sealed {
    /// The type of its real and imaginary parts.
    type Real: Copy + fmt::Debug + Send + Sync;
}

type Estimate<R> = Result<Option<Accuracy<R>>, LseError>;

mod sealed {
    use super::{Estimate, LseScalar, MatrixMut};

    /// Keeps the kernels compiled here, rather than in each crate that calls them.
    pub trait Solve: Copy {
        fn solve(
            a: &mut MatrixMut<'_, Self>,
            b: &mut MatrixMut<'_, Self>,
            vectors: [&mut [Self]; 3],
            estimate: bool,
        ) -> Estimate<Self::Real>
        where
            Self: LseScalar;
    }
}

macro_rules! lse_scalars {
    ($($scalar:ty: $real:ty),*) => {$(
        impl LseScalar for $scalar {
            type Real = $real;
        }

        impl sealed::Solve for $scalar {
            fn solve(
                a: &mut MatrixMut<'_, Self>,
                b: &mut MatrixMut<'_, Self>,
                vectors: [&mut [Self]; 3],
                estimate: bool,
            ) -> Estimate<$real> {
                check_and_solve(a, b, vectors, estimate)
            }
        }
    )*};
}

lse_scalars!(f32: f32, f64: f64, Complex<f32>: f32, Complex<f64>: f64);

/// Finds the x that minimises ‖c − A·x‖₂ subject to B·x = d.
///
/// All four inputs are overwritten, as by LAPACK's `xGGLSE`: the upper triangles of `a` and of the
/// last P columns of `b` hold the factors T and R, and `c[N − P..]` has the residual's norm.
///
/// ```
/// use conlsq::{MatrixMut, solve_lse};
///
/// // Adjust three measured angles of a triangle so that they add up to 180°.
/// let mut a = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
/// let mut b = [1.0, 1.0, 1.0];
/// let mut x = [0.0_f64; 3];
/// let (mut a, mut b) = (MatrixMut::new(&mut a, 3, 3)?, MatrixMut::new(&mut b, 1, 3)?);
/// solve_lse(&mut a, &mut b, &mut [50.2, 60.2, 70.2], &mut [180.0], &mut x)?;
/// assert!((x[0] - 50.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve_lse<T: LseScalar>(
    a: &mut MatrixMut<'_, T>,
    b: &mut MatrixMut<'_, T>,
    c: &mut [T],
    d: &mut [T],
    x: &mut [T],
) -> Result<(), LseError> {
    T::solve(a, b, [c, d, x], false).map(drop)
}

/// [`solve_lse`], with estimates of how far x can be trusted, at O(N²) extra cost.
pub fn solve_lse_with_accuracy<T: LseScalar>(
    a: &mut MatrixMut<'_, T>,
    b: &mut MatrixMut<'_, T>,
    c: &mut [T],
    d: &mut [T],
    x: &mut [T],
) -> Result<Accuracy<T::Real>, LseError> {
    T::solve(a, b, [c, d, x], true).map(|accuracy| accuracy.expect("an estimate was asked for"))
}

fn check_and_solve<T: Element>(
    a: &mut MatrixMut<'_, T>,
    b: &mut MatrixMut<'_, T>,
    [c, d, x]: [&mut [T]; 3],
    estimate: bool,
) -> Estimate<T::Real> {
    /// The workspace of any problem with 8 KiB of inputs.
    const SMALL: usize = 160;

    let (m, n, p) = (c.len(), x.len(), d.len());
    if [a.rows(), a.columns(), b.rows(), b.columns()] != [m, n, p, n] || p > n || n > m + p {
        return Err(LseError::Shape);
    }
    if n == 0 {
        return Ok(Some(Accuracy::exact()));
    }
    let (len, mut small, mut large) = (workspace_len(m, n, p), [T::ZERO; SMALL], Vec::new());
    if len > SMALL {
        large = repeated(T::ZERO, len).map_err(|_| LseError::OutOfMemory)?;
    }
    let work = small.get_mut(..len).unwrap_or(&mut large);
    let [c, d, x, work] = [c, d, x, work].map(VecMut::new);
    let mut problem = Problem { a: a.view(), b: b.view(), c, d, x, work, estimate };
    float_state::with_default(|| super::solve(&mut problem)).map_err(|singular| match singular {
        Singular::R => LseError::DependentConstraints,
        Singular::T => LseError::NotUnique,
    })
}
