//! Batches of problems of one shape.

use super::scalar::LseScalar;
use crate::general::{Argument, BatchLimits, BatchSummary, Problems, Results, SolveError};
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
    bounds: Option<[&'a [T]; 2]>,
    inequalities: Option<(MatricesRef<'a, T>, [&'a [T]; 2])>,
    max_iterations: Option<usize>,
}

impl<'a, T: LseScalar> Batch<'a, T> {
    /// An M×N matrix A and M×K right-hand sides c for each problem. The sizes are checked by the solve.
    pub fn new(a: MatricesRef<'a, T>, c: MatricesRef<'a, T>) -> Self {
        Self {
            data: [a, c],
            weights: None,
            constraints: None,
            rcond: None,
            bounds: None,
            inequalities: None,
            max_iterations: None,
        }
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

    /// See [`SolveOptions::max_iterations`](crate::SolveOptions::max_iterations).
    #[must_use]
    pub fn max_iterations(self, count: usize) -> Self {
        Self { max_iterations: Some(count), ..self }
    }

    /// Solves all problems. One that holds NaN or an infinity is no error: it gets NaN, and a rank of −1.
    ///
    /// An error leaves the results as they were, unless it is [`SolveError::OutOfMemory`].
    pub fn solve<'b>(self, results: BatchResults<'b, T>) -> Result<BatchSummary, SolveError> {
        let [a, c] = self.data.map(|all| all.0);
        let ([count, m, n], [.., k]) = (a.shape(), c.shape());
        let none = |columns| MatsRef::repeated(VecRef::new(&[]).into_matrix(0, columns), count);
        let [b, d] = self.constraints.map_or([none(n), none(k)], |both| both.map(|all| all.0));
        let weights =
            self.weights.map(|all| lists(all, m, count, Argument::Weights)).transpose()?;
        let (g, [low, high]) =
            self.inequalities.map_or((none(n), [&[][..]; 2]), |(g, ranges)| (g.0, ranges));
        let ([lower, upper], q) = (self.bounds.unwrap_or_default(), g.shape()[1]);
        let limit = |all: &'a [T], each, argument| {
            lists(all, if all.len() <= 1 { all.len() } else { each }, count, argument)
        };
        let bounds = [limit(lower, n, Argument::Bounds)?, limit(upper, n, Argument::Bounds)?];
        let lists = [
            bounds[0],
            bounds[1],
            limit(low, q, Argument::Ranges)?,
            limit(high, q, Argument::Ranges)?,
        ];
        let limits = (self.bounds.is_some() || self.inequalities.is_some())
            .then_some(BatchLimits { lists, g });
        if c.count() != count {
            return Err(SolveError::Shape(Argument::C));
        }
        let BatchResults { x, residual_norms, ranks, flags, active } = results;
        let [consistent, unique, converged] = flags.map(|own| own.map(VecMut::new));
        let sides_of = |all: Option<&'b mut [i8]>, each: usize| match (all, each.saturating_mul(k))
        {
            (Some(all), rows) if rows.checked_mul(count) != Some(all.len()) => {
                Err(SolveError::Shape(Argument::Results))
            }
            (all, rows) => Ok(all.map(|all| VecMut::new(all).into_matrix(rows, count))),
        };
        let [of_bounds, of_inequalities] = active;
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
            consistent,
            unique,
            converged,
            active: [sides_of(of_bounds, n)?, sides_of(of_inequalities, q)?],
        };
        T::solve_batch(
            Problems {
                a,
                c,
                weights,
                b,
                d,
                rcond: self.rcond,
                limits,
                max_iterations: self.max_iterations,
            },
            results,
        )
    }
}

/// Only real problems can have bounds and inequalities. Each list of limits is as for [`SolveOptions`](crate::SolveOptions), and then
/// serves all problems, or else it has the entries of each problem in turn.
impl<'a, T: LseScalar<Real = T>> Batch<'a, T> {
    /// Asks for lower ≤ x ≤ upper.
    #[must_use]
    pub fn bounds(self, lower: &'a [T], upper: &'a [T]) -> Self {
        Self { bounds: Some([lower, upper]), ..self }
    }

    /// Asks for low ≤ G·x ≤ high, with a Q×N matrix G for each problem.
    #[must_use]
    pub fn inequalities(self, g: MatricesRef<'a, T>, low: &'a [T], high: &'a [T]) -> Self {
        Self { inequalities: Some((g, [low, high])), ..self }
    }
}

/// A column of `each` entries for each problem, given either one such list for all problems or that of each in turn.
fn lists<E: Copy>(
    all: &[E],
    each: usize,
    count: usize,
    argument: Argument,
) -> Result<MatsRef<'_, E>, SolveError> {
    match VecRef::new(all) {
        own if own.len() == each => Ok(MatsRef::repeated(own.into_column(), count)),
        all if Some(all.len()) == each.checked_mul(count) => {
            Ok(all.into_matrix(each, count).into_matrices(count, 1))
        }
        _ => Err(SolveError::Shape(argument)),
    }
}

/// The arrays that receive the results of a [`Batch`], one problem after the other.
#[derive(Debug)]
pub struct BatchResults<'a, T: LseScalar> {
    x: &'a mut [T],
    residual_norms: Option<&'a mut [T::Real]>,
    ranks: Option<&'a mut [i64]>,
    /// Whether each problem is consistent, unique and converged.
    flags: [Option<&'a mut [bool]>; 3],
    active: [Option<&'a mut [i8]>; 2],
}

impl<'a, T: LseScalar> BatchResults<'a, T> {
    /// A column-major N×K solution for each problem. Where there are many, it is the one of least ‖x‖₂.
    pub fn new(x: &'a mut [T]) -> Self {
        Self {
            x,
            residual_norms: None,
            ranks: None,
            flags: [const { None }; 3],
            active: [const { None }; 2],
        }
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

    /// For each problem, whether it is finite and its constraints can hold.
    #[must_use]
    pub fn consistent(mut self, consistent: &'a mut [bool]) -> Self {
        self.flags[0] = Some(consistent);
        self
    }

    /// For each problem, whether it is finite and has only one minimiser.
    #[must_use]
    pub fn unique(mut self, unique: &'a mut [bool]) -> Self {
        self.flags[1] = Some(unique);
        self
    }

    /// For each problem, whether it is finite and has stayed within the limit on iterations.
    #[must_use]
    pub fn converged(mut self, converged: &'a mut [bool]) -> Self {
        self.flags[2] = Some(converged);
        self
    }

    /// For each entry of x: −1 if it is on its lower bound or fixed, 1 on its upper bound, and 0 elsewhere.
    #[must_use]
    pub fn active(mut self, active: &'a mut [i8]) -> Self {
        self.active[0] = Some(active);
        self
    }

    /// The same for the Q×K entries of each G·x.
    #[must_use]
    pub fn active_inequalities(mut self, active: &'a mut [i8]) -> Self {
        self.active[1] = Some(active);
        self
    }
}
