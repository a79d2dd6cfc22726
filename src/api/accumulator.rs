//! The accumulator, which solves a least-squares problem whose rows come in pieces.

use super::general::{Observations, SolveOptions};
use super::scalar::LseScalar;
use super::solution::Solution;
use crate::general::{Header, SolveError, State, StateError, Word};
use crate::matrix::{Allocated, OutOfMemory, collected, repeated};
use crate::runtime::float_state::with_default;
use num_complex::Complex;
use std::fmt;
use std::marker::PhantomData;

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
    /// An empty accumulator, for N `unknowns` and K right-hand `sides`.
    pub fn new(unknowns: usize, sides: usize) -> Result<Self, SolveError> {
        let header = Header::new(T::PRECISION_LETTER, [unknowns, sides]);
        let words = repeated([0; 8], header.words().ok_or(OutOfMemory)?)?;
        Ok(Self { header, words, scalar: PhantomData })
    }

    /// The number of unknowns, N.
    pub fn unknowns(&self) -> usize {
        self.header.sizes[0]
    }

    /// The number of right-hand sides, K.
    pub fn sides(&self) -> usize {
        self.header.sizes[1]
    }

    /// The number of rows so far, without those of weight zero.
    pub fn rows(&self) -> u64 {
        self.header.rows
    }

    /// Adds any number of rows, which may be zero.
    pub fn add(&mut self, rows: Observations<'_, T>) -> Result<(), SolveError> {
        self.header = T::add_to_state(self.header, &mut self.words, rows.data())?;
        Ok(())
    }

    /// Adds the rows of another accumulator of the same sizes.
    pub fn merge(&mut self, other: &Self) -> Result<(), SolveError> {
        self.header = T::merge_states(self.header, &mut self.words, other.state())?;
        Ok(())
    }

    /// [`Observations::solve`] for all the rows so far. More may follow.
    pub fn solve(&self, options: SolveOptions<'_, T>) -> Result<Solution<T>, SolveError> {
        T::solve_state(self.state(), options.settings()).map(Solution)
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
