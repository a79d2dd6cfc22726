//! The safe Rust interface to the Levenberg–Marquardt step.

use super::{BlockShape, FactorS, Jacobian, Ranking, Shape, Step, System};
use super::{factor_jacobian, find_parameter, is_permutation, solve};
use crate::matrix::{IntegersMut, IntegersRef, MatrixMut, VecMut, VecRef, collected, repeated};
use crate::runtime::float_state;
use std::{error::Error, fmt};

/// Why a [`DampedSolver`] refused its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DampedError {
    /// A size does not fit the solver's [`BlockShape`], or is too large for the memory.
    Shape,
    /// The pivots are not a permutation of 0..N.
    Pivots,
    /// The radius is not positive, the first parameter is negative, or a scale is zero.
    TrustRegion,
}

impl fmt::Display for DampedError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Shape => "a size does not fit the block shape",
            Self::Pivots => "the pivots are not a permutation",
            Self::TrustRegion => {
                "the radius must be positive, the parameter not negative, and no scale zero"
            }
        })
    }
}

impl Error for DampedError {}

/// How the rank of each diagonal block is decided. Unknowns past the rank are set to zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum RankRule {
    /// The diagonal entries before the first zero.
    FirstZero,
    /// The largest leading order whose estimated reciprocal condition number reaches a tolerance.
    /// Zero stands for N·2⁻⁵³.
    Estimate(f64),
}

/// The linear algebra of a Levenberg–Marquardt iteration, with workspace for one [`BlockShape`].
///
/// Matrices are compressed: the blocks are stacked in the first `block_columns` columns, and the
/// shared columns follow. Unknowns are ordered block by block, with the shared ones last.
///
/// ```
/// use conlsq::{BlockShape, DampedSolver, MatrixMut, RankRule};
///
/// // Two lines through (0, 1), (1, 3) and (0, 5), (1, 7): an offset each, and a shared slope.
/// let shape = BlockShape { blocks: 2, block_columns: 1, shared_columns: 1 };
/// let mut jacobian = [1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0];
/// let mut jacobian = MatrixMut::new(&mut jacobian, 4, 2)?;
/// let (mut b, mut scales, mut x) = ([1.0, 3.0, 5.0, 7.0], [0.0; 3], [0.0; 3]);
///
/// let mut solver = DampedSolver::new(shape, RankRule::FirstZero)?;
/// solver.factor(&mut jacobian, &mut b, &mut scales)?;
/// solver.solve(&mut jacobian, &b, &[1e-9; 3], &mut x)?;
/// assert!((x[0] - 1.0).abs() + (x[1] - 5.0).abs() + (x[2] - 2.0).abs() < 1e-12);
///
/// // Within a small trust region, the step must be damped.
/// assert!(solver.solve_within(&mut jacobian, &b, &scales, 0.5, 0.0, &mut x)? > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct DampedSolver {
    shape: Shape,
    rule: RankRule,
    pivots: Vec<usize>,
    ranks: Vec<usize>,
    /// The diagonal of S, z, −R·z, the coupling of S, and room for rank estimates.
    work: Vec<f64>,
}

impl DampedSolver {
    /// A solver whose pivots are at first the identity.
    pub fn new(shape: BlockShape, rule: RankRule) -> Result<Self, DampedError> {
        let shape = Shape::new(shape).ok_or(DampedError::Shape)?;
        let len = shape
            .order()
            .saturating_mul(3)
            .saturating_add(shape.body().saturating_mul(shape.border))
            .saturating_add(shape.estimate_len());
        let too_large = |_| DampedError::Shape;
        Ok(Self {
            shape,
            rule,
            work: repeated(0.0, len).map_err(too_large)?,
            pivots: collected(0..shape.order()).map_err(too_large)?,
            ranks: repeated(0, shape.triangles()).map_err(too_large)?,
        })
    }

    /// Column j of R belongs to unknown `pivots()[j]`.
    pub fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// Sets the pivots of an R that was factored elsewhere.
    pub fn set_pivots(&mut self, pivots: &[usize]) -> Result<(), DampedError> {
        if pivots.len() != self.pivots.len() || !is_permutation(IntegersRef::new(pivots)) {
            return Err(DampedError::Pivots);
        }
        self.pivots.copy_from_slice(pivots);
        Ok(())
    }

    /// The ranks that the last solve found: one for each block, then one for the shared columns.
    /// With fewer than two blocks there is just one.
    pub fn ranks(&self) -> &[usize] {
        &self.ranks
    }

    /// Factors J·P = Q·R, as SLICOT's NF01BS does. R replaces the first N rows of `jacobian`, Qᵀb
    /// replaces `b`, and `norms` receives the norms of J's columns.
    ///
    /// The blocks have equally many rows, and there are at least N in all.
    pub fn factor(
        &mut self,
        jacobian: &mut MatrixMut<'_, f64>,
        b: &mut [f64],
        norms: &mut [f64],
    ) -> Result<(), DampedError> {
        let shape = self.shape;
        self.check(jacobian, b, &[norms])?;
        if b.len() != jacobian.rows() || !b.len().is_multiple_of(shape.blocks.max(1)) {
            return Err(DampedError::Shape);
        }
        let [residual, norms, work] = [b, norms, &mut self.work].map(VecMut::new);
        let mut jacobian = Jacobian {
            shape,
            matrix: jacobian.view(),
            residual,
            pivots: IntegersMut::new(&mut self.pivots),
            norms,
            work,
        };
        float_state::with_default(|| factor_jacobian(&mut jacobian, 0.0));
        Ok(())
    }

    /// Finds the x that minimises ‖J·x − b‖² + ‖D·x‖², as SLICOT's NF01BQ does.
    ///
    /// R and Qᵀb are the first N rows of `r` and `qtb`. R is kept, but the strict lower triangles
    /// of its diagonal blocks are overwritten.
    pub fn solve(
        &mut self,
        r: &mut MatrixMut<'_, f64>,
        qtb: &[f64],
        damping: &[f64],
        x: &mut [f64],
    ) -> Result<(), DampedError> {
        self.run(r, qtb, damping, x, |mut system, ranking, mut step, _| {
            solve(&mut system, ranking, &mut step)
        })
        .map(drop)
    }

    /// Finds the step for the damping √λ·D with ‖D·x‖ within 10% of `radius`, or else the shorter
    /// undamped one, as SLICOT's NF01BP does. Starts from λ = `guess`, and returns the final λ.
    pub fn solve_within(
        &mut self,
        r: &mut MatrixMut<'_, f64>,
        qtb: &[f64],
        scales: &[f64],
        radius: f64,
        guess: f64,
        x: &mut [f64],
    ) -> Result<f64, DampedError> {
        if radius <= 0.0 || guess < 0.0 || scales.contains(&0.0) {
            return Err(DampedError::TrustRegion);
        }
        let parameter = self.run(r, qtb, scales, x, |mut system, ranking, mut step, mut change| {
            find_parameter(&mut system, &[ranking; 2], [radius, guess], &mut step, &mut change)
        });
        parameter.map(Option::unwrap_or_default)
    }

    fn check(
        &self,
        matrix: &MatrixMut<'_, f64>,
        rhs: &[f64],
        vectors: &[&[f64]],
    ) -> Result<(), DampedError> {
        let n = self.shape.order();
        let fits = matrix.rows() >= n && matrix.columns() == self.shape.width() && rhs.len() >= n;
        if fits && vectors.iter().all(|vector| vector.len() == n) {
            Ok(())
        } else {
            Err(DampedError::Shape)
        }
    }

    /// Runs `solver` on the workspace and the caller's arrays, or gives `None` for a problem with no unknowns.
    fn run<R>(
        &mut self,
        r: &mut MatrixMut<'_, f64>,
        qtb: &[f64],
        damping: &[f64],
        x: &mut [f64],
        solver: impl for<'a> FnOnce(System<'a>, Ranking, Step<'a>, VecMut<'a, f64>) -> R,
    ) -> Result<Option<R>, DampedError> {
        self.check(r, qtb, &[damping, x])?;
        let (shape, n) = (self.shape, self.shape.order());
        let mut work = VecMut::new(&mut self.work);
        let [diagonal, z, change] = [n; 3].map(|len| work.take_front(len));
        let coupling = work.take_front(shape.border * shape.body());
        let s = FactorS { diagonal, coupling: coupling.into_matrix(shape.border, shape.body()) };
        let ranking = match self.rule {
            RankRule::FirstZero => Ranking::FirstZero,
            RankRule::Estimate(tolerance) => Ranking::Estimate { tolerance },
        };
        let (damping, q) = (VecRef::new(damping), VecRef::new(&qtb[..n]));
        let system = System {
            shape,
            r: r.view().row_range(..n),
            pivots: IntegersRef::new(&self.pivots),
            damping,
            q,
        };
        let step = Step { s, ranks: IntegersMut::new(&mut self.ranks), z, x: VecMut::new(x), work };
        Ok((n > 0).then(|| float_state::with_default(|| solver(system, ranking, step, change))))
    }
}
