//! A solve for Rust's callers, which checks the sizes and finds its own workspace.

use super::accuracy::Accuracy;
use super::method;
use super::problem::{Problem, workspace_len};
use super::verdict::Singular;
use crate::kernel::Element;
use crate::matrix::{MatrixMut, VecMut, repeated};
use crate::runtime::float_state;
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

/// Solves in place. The three vectors are c, d and x.
pub(crate) fn solve<T: Element>(
    a: &mut MatrixMut<'_, T>,
    b: &mut MatrixMut<'_, T>,
    [c, d, x]: [&mut [T]; 3],
    estimate: bool,
) -> Result<Option<Accuracy<T::Real>>, LseError> {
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
    float_state::with_default(|| method::solve(&mut problem)).map_err(|singular| match singular {
        Singular::R => LseError::DependentConstraints,
        Singular::T => LseError::NotUnique,
    })
}
