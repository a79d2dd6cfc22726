//! What can go wrong in the general solver and the accumulator.

use crate::matrix::OutOfMemory;
use std::{error::Error, fmt};

/// An input of the general solver or of the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// The M×N matrix A.
    A,
    /// The M×K right-hand sides c.
    C,
    /// The M weights.
    Weights,
    /// The P×N matrix B.
    B,
    /// The P×K right-hand sides d.
    D,
    /// The threshold for ranks.
    Rcond,
    /// The accumulator that is merged into another.
    Other,
    /// The arrays for the results of a batch.
    Results,
    /// The lower and upper bounds of x.
    Bounds,
    /// The Q×N matrix G of the inequalities.
    G,
    /// The lower and upper limits of G·x.
    Ranges,
    /// The size up to which an entry of B or G counts as zero.
    Atol,
}

impl fmt::Display for Argument {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::A => "A",
            Self::C => "c",
            Self::Weights => "weights",
            Self::B => "B",
            Self::D => "d",
            Self::Rcond => "rcond",
            Self::Other => "the other accumulator",
            Self::Results => "the results",
            Self::Bounds => "the bounds",
            Self::G => "G",
            Self::Ranges => "the limits of the inequalities",
            Self::Atol => "atol",
        })
    }
}

/// Why a call did nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveError {
    /// The sizes of this argument do not match those of the earlier ones, or of the accumulator.
    Shape(Argument),
    /// The argument holds NaN or an infinity.
    NotFinite(Argument),
    /// A weight or a tolerance is negative.
    Negative(Argument),
    /// An allocation failed.
    OutOfMemory,
    /// No number lies between a lower limit and its upper one, or one of them is NaN.
    EmptyInterval {
        /// The bounds, or the limits of the inequalities.
        argument: Argument,
        /// The unknown or the row of G, counted from zero, and in a batch on through the problems.
        index: usize,
    },
}

const NO_MEMORY: &str = "there is not enough memory";

impl fmt::Display for SolveError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape(argument) => write!(formatter, "the sizes of {argument} do not match"),
            Self::NotFinite(argument) => write!(formatter, "{argument} must be finite"),
            Self::Negative(argument) => write!(formatter, "{argument} must not be negative"),
            Self::OutOfMemory => formatter.write_str(NO_MEMORY),
            Self::EmptyInterval { argument, index } => write!(
                formatter,
                "{argument} must have lower <= upper, which entry {index} has not"
            ),
        }
    }
}

impl Error for SolveError {}

impl From<OutOfMemory> for SolveError {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

/// Why some bytes do not give an accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateError {
    /// The bytes were changed, or never were an accumulator's state.
    Damaged,
    /// The end of the state is missing.
    Truncated,
    /// The state has a later version of the layout than this library knows.
    Newer,
    /// The state holds another type of number.
    Precision,
    /// An allocation failed.
    OutOfMemory,
}

impl fmt::Display for StateError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Damaged => "the data are damaged, or are not an accumulator's state",
            Self::Truncated => "the accumulator's state is cut short",
            Self::Newer => "the accumulator's state needs a newer version of conlsq",
            Self::Precision => "the accumulator's state holds another type of number",
            Self::OutOfMemory => NO_MEMORY,
        })
    }
}

impl Error for StateError {}
