//! The safe Rust interface to the general solver and the accumulator.

use super::answer::Answer;
use super::constraints::Equations;
use super::error::{SolveError, StateError};
use super::observations::Rows;
use super::state::{Header, State, Word};
use crate::lse::LseScalar;
use crate::matrix::{Allocated, MatrixRef, OutOfMemory, Owned, Real, collected, repeated};
use crate::runtime::float_state::with_default;
use num_complex::Complex;
use std::fmt;
use std::marker::PhantomData;

/// Rows of a least-squares problem: an M×N matrix A, M×K right-hand sides c, and perhaps weights.
///
/// ```
/// use conlsq::{MatrixRef, Observations, SolveOptions};
///
/// // Three angles of a triangle, of which the last was measured twice as well. They add up to 180°,
/// // and the second constraint says so again.
/// let a = MatrixRef::row_major(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 3, 3)?;
/// let b = MatrixRef::row_major(&[1.0, 1.0, 1.0, 2.0, 2.0, 2.0], 2, 3)?;
/// let data = Observations::new(a, MatrixRef::column(&[50.4, 60.4, 70.1])).weights(&[1.0, 1.0, 2.0]);
/// let solution = data.solve(SolveOptions::new().subject_to(b, MatrixRef::column(&[180.0, 360.0])))?;
/// assert!((solution.x()[0] - 50.0_f64).abs() < 1e-12);
/// assert_eq!(solution.redundant(), [1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a, T: LseScalar> {
    a: MatrixRef<'a, T>,
    c: MatrixRef<'a, T>,
    weights: Option<&'a [T::Real]>,
}

impl<'a, T: LseScalar> Observations<'a, T> {
    /// Rows of weight one. Their sizes are checked when they are used.
    pub fn new(a: MatrixRef<'a, T>, c: MatrixRef<'a, T>) -> Self {
        Self { a, c, weights: None }
    }

    /// Multiplies each row by its weight, which is one over the standard deviation of its error. A row of
    /// weight zero is dropped, and may hold NaN.
    #[must_use]
    pub fn weights(self, weights: &'a [T::Real]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Minimises ‖W·(c − A·x)‖₂ subject to B·x = d, for any sizes and ranks.
    pub fn solve(self, options: SolveOptions<'_, T>) -> Result<Solution<T>, SolveError> {
        T::solve_rows(self, options)
    }
}

/// The constraints of a solve, and its threshold for ranks.
#[derive(Clone, Copy)]
pub struct SolveOptions<'a, T> {
    equations: Option<Equations<'a, T>>,
    rcond: Option<f64>,
}

impl<'a, T> SolveOptions<'a, T> {
    /// No constraints, and the default threshold.
    pub fn new() -> Self {
        Self { equations: None, rcond: None }
    }

    /// Asks for B·x = d, with a P×N matrix B and P×K right-hand sides d. Rows may be redundant.
    #[must_use]
    pub fn subject_to(self, b: MatrixRef<'a, T>, d: MatrixRef<'a, T>) -> Self {
        Self { equations: Some(Equations { b: b.0, d: d.0 }), ..self }
    }

    /// Takes columns of the data, or rows of B, as dependent if they would be after a relative change of
    /// this size. The default is a little above the rounding errors.
    #[must_use]
    pub fn rcond(self, rcond: f64) -> Self {
        Self { rcond: Some(rcond), ..self }
    }
}

impl<T> Default for SolveOptions<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for SolveOptions<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constraints = self.equations.as_ref().map_or(0, |equations| equations.b.rows());
        formatter
            .debug_struct("SolveOptions")
            .field("constraints", &constraints)
            .field("rcond", &self.rcond)
            .finish()
    }
}

/// The answer of the general solver. Its matrices are column-major.
pub struct Solution<T: LseScalar> {
    answer: Answer<T>,
    residual_norms: Vec<T::Real>,
}

impl<T: LseScalar> Solution<T> {
    /// The N×K solution. Where there are many, it is the one of least ‖x‖₂.
    pub fn x(&self) -> &[T] {
        self.answer.x.as_slice()
    }

    /// ‖W·(c − A·x)‖₂ for each right-hand side.
    pub fn residual_norms(&self) -> &[T::Real] {
        &self.residual_norms
    }

    /// The rank of W·A and B together. It is N if x is unique.
    pub fn rank(&self) -> usize {
        self.answer.rank
    }

    /// The rank of B.
    pub fn constraint_rank(&self) -> usize {
        self.answer.constraint_rank
    }

    /// The rows of B that depend on earlier rows, in order, and counted from zero.
    pub fn redundant(&self) -> &[usize] {
        &self.answer.redundant
    }

    /// Whether B·x = d can hold for every right-hand side. Where it cannot, x minimises ‖d − B·x‖₂ first.
    pub fn is_consistent(&self) -> bool {
        self.answer.is_consistent
    }

    /// Computes the P×K multipliers λ with Bᴴ·λ = Aᴴ·W²·(c − A·x). Those of redundant rows are zero.
    pub fn multipliers(&self) -> Result<Vec<T>, SolveError> {
        T::multipliers_of(self)
    }

    /// Computes the N×N covariance Z·(Zᴴ·Aᴴ·W²·A·Z)⁺·Zᴴ of x, where Z is an orthonormal basis of B's null
    /// space. It is not scaled by the residual.
    pub fn covariance(&self) -> Result<Vec<T>, SolveError> {
        T::covariance_of(self)
    }
}

impl<T: LseScalar + fmt::Debug> fmt::Debug for Solution<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solution")
            .field("x", &self.x())
            .field("residual_norms", &self.residual_norms)
            .field("rank", &self.rank())
            .field("constraint_rank", &self.constraint_rank())
            .field("redundant", &self.redundant())
            .field("is_consistent", &self.is_consistent())
            .finish()
    }
}

/// A least-squares problem whose rows come in pieces. Its memory is O(N·(N + K)), whatever their number.
///
/// A call that fails leaves it as it was.
///
/// ```
/// use conlsq::{Accumulator, MatrixRef, Observations, SolveOptions};
///
/// // A straight line through points that come one at a time.
/// let mut line = Accumulator::new(2, 1)?;
/// for t in [0.0_f64, 1.0, 2.0] {
///     let (row, value) = ([1.0, t], [3.0 + 2.0 * t]);
///     line.add(Observations::new(MatrixRef::new(&row, 1, 2)?, MatrixRef::column(&value)))?;
/// }
/// let stored = line.to_bytes()?;
/// let solution = Accumulator::<f64>::from_bytes(&stored)?.solve(SolveOptions::new())?;
/// assert!((solution.x()[1] - 2.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Accumulator<T> {
    header: Header,
    /// The state, whose header and checksums are written only when it is stored.
    words: Vec<Word>,
    scalar: PhantomData<T>,
}

impl<T: LseScalar> Accumulator<T> {
    /// One without rows, for N `unknowns` and K right-hand `sides`.
    pub fn new(unknowns: usize, sides: usize) -> Result<Self, SolveError> {
        let header = Header::new(T::PRECISION_LETTER, [unknowns, sides]);
        let words = repeated([0; 8], header.words().ok_or(OutOfMemory)?)?;
        Ok(Self { header, words, scalar: PhantomData })
    }

    /// N.
    pub fn unknowns(&self) -> usize {
        self.header.sizes[0]
    }

    /// K.
    pub fn sides(&self) -> usize {
        self.header.sizes[1]
    }

    /// The rows so far, without those of weight zero.
    pub fn rows(&self) -> u64 {
        self.header.rows
    }

    /// Takes any number of rows, or none.
    pub fn add(&mut self, rows: Observations<'_, T>) -> Result<(), SolveError> {
        T::add_to_state(self, rows)
    }

    /// Takes the rows of another accumulator of the same sizes.
    pub fn merge(&mut self, other: &Self) -> Result<(), SolveError> {
        T::merge_states(self, other)
    }

    /// [`Observations::solve`] for all the rows so far. More may follow.
    pub fn solve(&self, options: SolveOptions<'_, T>) -> Result<Solution<T>, SolveError> {
        T::solve_state(self, options)
    }

    /// The state, in the layout that C and Fortran programs keep and that every later version reads.
    pub fn to_bytes(&self) -> Result<Vec<u8>, SolveError> {
        let mut copy = self.try_clone()?;
        copy.header.seal(&mut copy.words);
        Ok(copy.words.into_flattened())
    }

    /// The inverse of [`Self::to_bytes`]. Bytes after the end of the state are ignored.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, StateError> {
        let state = with_default(|| State::open(bytes.as_chunks().0))?;
        if state.header.precision != T::PRECISION_LETTER {
            return Err(StateError::Precision);
        }
        Self::copy_of(state).map_err(|_| StateError::OutOfMemory)
    }

    /// A copy. There is no `Clone`, which would abort if the memory ran out.
    pub fn try_clone(&self) -> Result<Self, SolveError> {
        Ok(Self::copy_of(self.state())?)
    }

    /// A copy of a real accumulator that takes complex rows and constraints.
    pub fn to_complex(&self) -> Result<Accumulator<Complex<T>>, SolveError>
    where
        Complex<T>: LseScalar,
    {
        let mut copy = Accumulator::new(self.unknowns(), self.sides())?;
        copy.header = self.state().widen(copy.header.precision, &mut copy.words);
        Ok(copy)
    }

    fn copy_of(State { header, words }: State<'_>) -> Allocated<Self> {
        Ok(Self { header, words: collected(words.iter().copied())?, scalar: PhantomData })
    }

    fn state(&self) -> State<'_> {
        State { header: self.header, words: &self.words }
    }
}

impl<T> fmt::Debug for Accumulator<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Header { sizes: [unknowns, sides], rows, .. } = &self.header;
        formatter
            .debug_struct("Accumulator")
            .field("unknowns", unknowns)
            .field("sides", sides)
            .field("rows", rows)
            .finish()
    }
}

/// Keeps the kernels compiled here, rather than in each crate that calls them.
pub trait Sealed: Copy {
    const PRECISION_LETTER: u8;

    fn solve_rows(
        rows: Observations<'_, Self>,
        options: SolveOptions<'_, Self>,
    ) -> Outcome<Solution<Self>>
    where
        Self: LseScalar;
    fn solve_state(
        accumulator: &Accumulator<Self>,
        options: SolveOptions<'_, Self>,
    ) -> Outcome<Solution<Self>>
    where
        Self: LseScalar;
    fn add_to_state(
        accumulator: &mut Accumulator<Self>,
        rows: Observations<'_, Self>,
    ) -> Outcome<()>
    where
        Self: LseScalar;
    fn merge_states(accumulator: &mut Accumulator<Self>, other: &Accumulator<Self>) -> Outcome<()>;
    fn multipliers_of(solution: &Solution<Self>) -> Outcome<Vec<Self>>
    where
        Self: LseScalar;
    fn covariance_of(solution: &Solution<Self>) -> Outcome<Vec<Self>>
    where
        Self: LseScalar;
}

type Outcome<T> = Result<T, SolveError>;

fn solution<T: LseScalar<Real: Real>>(answer: Answer<T>) -> Allocated<Solution<T>> {
    let residual_norms = collected(answer.residual_norms.iter().map(|&norm| Real::from_f64(norm)))?;
    Ok(Solution { answer, residual_norms })
}

macro_rules! sealed {
    ($($scalar:ty),*) => {$(
        impl Sealed for $scalar {
            const PRECISION_LETTER: u8 = Header::letter::<Self>();

            fn solve_rows(rows: Observations<'_, Self>, options: SolveOptions<'_, Self>) -> Outcome<Solution<Self>> {
                let rows = Rows { a: rows.a.0, c: rows.c.0, weights: rows.weights };
                with_default(|| Ok(solution(rows.solve(options.equations, options.rcond)?)?))
            }

            fn solve_state(accumulator: &Accumulator<Self>, options: SolveOptions<'_, Self>) -> Outcome<Solution<Self>> {
                with_default(|| Ok(solution(accumulator.state().solve(options.equations, options.rcond)?)?))
            }

            fn add_to_state(accumulator: &mut Accumulator<Self>, rows: Observations<'_, Self>) -> Outcome<()> {
                let rows = Rows { a: rows.a.0, c: rows.c.0, weights: rows.weights };
                with_default(|| {
                    accumulator.header = accumulator.state().adding(rows)?.apply(&mut accumulator.words);
                    Ok(())
                })
            }

            fn merge_states(accumulator: &mut Accumulator<Self>, other: &Accumulator<Self>) -> Outcome<()> {
                with_default(|| {
                    let change = accumulator.state().merging::<Self>(other.state())?;
                    accumulator.header = change.apply(&mut accumulator.words);
                    Ok(())
                })
            }

            fn multipliers_of(solution: &Solution<Self>) -> Outcome<Vec<Self>> {
                with_default(|| Ok(solution.answer.multipliers()?.into_vec()))
            }

            fn covariance_of(solution: &Solution<Self>) -> Outcome<Vec<Self>> {
                let mut square = Owned::zeros(solution.answer.x.rows(), solution.answer.x.rows())?;
                with_default(|| solution.answer.write_covariance(square.rb_mut()))?;
                Ok(square.into_vec())
            }
        }
    )*};
}

sealed!(f32, f64, Complex<f32>, Complex<f64>);
