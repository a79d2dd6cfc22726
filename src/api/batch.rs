//! Batches of problems of one shape.

use super::scalar::LseScalar;
use crate::general::{Argument, BatchSummary, Problems, Results, SolveError};
use crate::matrix::{MatricesRef, MatsRef, VecMut, VecRef};

/// L problems of one shape, each of which minimises ‖W·(c − A·x)‖₂ subject to B·x = d.
///
/// Each gets the answer of [`Observations::solve`](crate::Observations::solve), to rounding, whatever the others
/// hold. Small real problems are solved many times as fast as by a loop.
///
/// ```
/// use conlsq::{Batch, BatchResults, MatricesRef, MatrixRef};
///
/// // Two triangles, whose three measured angles must each add up to 180°.
/// let identity = MatrixRef::new(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 3, 3)?;
/// let angles = MatricesRef::new(&[51.0, 61.0, 71.0, 89.0, 44.0, 44.0], 2, 3, 1)?;
/// let (b, d) = (MatrixRef::new(&[1.0; 3], 1, 3)?, MatrixRef::column(&[180.0]));
/// let [a, b, d] = [identity, b, d].map(|matrix| MatricesRef::repeated(matrix, 2));
/// let (mut x, mut ranks) = ([0.0_f64; 6], [0; 2]);
/// let summary = Batch::new(a, angles).subject_to(b, d).solve(BatchResults::new(&mut x).ranks(&mut ranks))?;
/// assert!((x[0] - 50.0).abs() < 1e-12 && (x[3] - 90.0).abs() < 1e-12);
/// assert_eq!((ranks, summary.deficient), ([3, 3], 0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a, T: LseScalar> {
    data: [MatricesRef<'a, T>; 2],
    weights: Option<&'a [T::Real]>,
    constraints: Option<[MatricesRef<'a, T>; 2]>,
    rcond: Option<f64>,
}

impl<'a, T: LseScalar> Batch<'a, T> {
    /// An M×N matrix A and M×K right-hand sides c for each problem. The sizes are checked by the solve.
    pub fn new(a: MatricesRef<'a, T>, c: MatricesRef<'a, T>) -> Self {
        Self { data: [a, c], weights: None, constraints: None, rcond: None }
    }

    /// M weights for each problem in turn, or M that serve all. A row of weight zero is dropped, and may hold NaN.
    #[must_use]
    pub fn weights(self, weights: &'a [T::Real]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// A P×N matrix B and P×K right-hand sides d for each problem.
    #[must_use]
    pub fn subject_to(self, b: MatricesRef<'a, T>, d: MatricesRef<'a, T>) -> Self {
        Self { constraints: Some([b, d]), ..self }
    }

    /// See [`SolveOptions::rcond`](crate::SolveOptions::rcond).
    #[must_use]
    pub fn rcond(self, rcond: f64) -> Self {
        Self { rcond: Some(rcond), ..self }
    }

    /// Solves all problems. One that holds NaN or an infinity is no error: it gets NaN, and a rank of −1.
    ///
    /// An error leaves the results as they were, unless it is [`SolveError::OutOfMemory`].
    pub fn solve(self, results: BatchResults<'_, T>) -> Result<BatchSummary, SolveError> {
        let [a, c] = self.data.map(|all| all.0);
        let ([count, m, n], [.., k]) = (a.shape(), c.shape());
        let none = |columns| MatsRef::repeated(VecRef::new(&[]).into_matrix(0, columns), count);
        let [b, d] = self.constraints.map_or([none(n), none(k)], |both| both.map(|all| all.0));
        let weights = match self.weights.map(VecRef::new) {
            None => None,
            Some(own) if own.len() == m => Some(MatsRef::repeated(own.into_column(), count)),
            Some(all) if Some(all.len()) == m.checked_mul(count) => {
                Some(all.into_matrix(m, count).into_matrices(count, 1))
            }
            Some(_) => return Err(SolveError::Shape(Argument::Weights)),
        };
        if c.count() != count {
            return Err(SolveError::Shape(Argument::C));
        }
        let BatchResults { x, residual_norms, ranks, consistent } = results;
        let sides = k.checked_mul(count).filter(|&sides| {
            sides.checked_mul(n) == Some(x.len())
                && residual_norms.as_ref().is_none_or(|all| all.len() == sides)
        });
        let results = Results {
            x: VecMut::new(x)
                .into_matrix(n, sides.ok_or(SolveError::Shape(Argument::Results))?)
                .into_matrices(count, k),
            norms: residual_norms.map(|all| VecMut::new(all).into_matrix(k, count)),
            ranks: ranks.map(VecMut::new),
            consistent: consistent.map(VecMut::new),
        };
        T::solve_batch(Problems { a, c, weights, b, d, rcond: self.rcond }, results)
    }
}

/// The arrays that receive the results of a [`Batch`], one problem after the other.
#[derive(Debug)]
pub struct BatchResults<'a, T: LseScalar> {
    x: &'a mut [T],
    residual_norms: Option<&'a mut [T::Real]>,
    ranks: Option<&'a mut [i64]>,
    consistent: Option<&'a mut [bool]>,
}

impl<'a, T: LseScalar> BatchResults<'a, T> {
    /// A column-major N×K solution for each problem. Where there are many, it is the one of least ‖x‖₂.
    pub fn new(x: &'a mut [T]) -> Self {
        Self { x, residual_norms: None, ranks: None, consistent: None }
    }

    /// K norms ‖W·(c − A·x)‖₂ for each problem.
    #[must_use]
    pub fn residual_norms(self, norms: &'a mut [T::Real]) -> Self {
        Self { residual_norms: Some(norms), ..self }
    }

    /// The rank of W·A and B together for each problem, or −1 if it is not finite.
    #[must_use]
    pub fn ranks(self, ranks: &'a mut [i64]) -> Self {
        Self { ranks: Some(ranks), ..self }
    }

    /// For each problem, whether it is finite and B·x = d can hold.
    #[must_use]
    pub fn consistent(self, consistent: &'a mut [bool]) -> Self {
        Self { consistent: Some(consistent), ..self }
    }
}
