//! The solver behind xGGLSE.

use super::scalar::LseScalar;
use crate::lse::{Accuracy, LseError};
use crate::matrix::MatrixMut;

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
    T::solve_in_place((a, b), [c, d, x], false).map(drop)
}

/// [`solve_lse`], with estimates of how far x can be trusted, at O(N²) extra cost.
pub fn solve_lse_with_accuracy<T: LseScalar>(
    a: &mut MatrixMut<'_, T>,
    b: &mut MatrixMut<'_, T>,
    c: &mut [T],
    d: &mut [T],
    x: &mut [T],
) -> Result<Accuracy<T::Real>, LseError> {
    T::solve_in_place((a, b), [c, d, x], true)
        .map(|accuracy| accuracy.expect("an estimate was asked for"))
}
