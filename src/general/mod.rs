//! Least squares with equality constraints, for any sizes and ranks:
//! minimise ‖W·(c − A·x)‖₂ subject to B·x = d, and then ‖x‖₂. Real problems may also have bounds and inequalities.
//!
//! 1. The [`rows`] of A are folded or copied to a [`reduced`] form, which an [`accumulator`] can keep.
//! 2. The [`scaling`] gives each unknown and each constraint a unit, so that the caller's units do not matter.
//! 3. One [`method`] factors the scaled [`problem`]. That is the [`null_space`] method if the problem clearly
//!    has full rank, and otherwise [`elimination`], which finds the ranks.
//! 4. If that x reaches any of the [`limits`], an [`active_set`] method goes on from it.
//! 5. The [`answer`] keeps the factors, which give the [`statistics`] on request.
//!
//! A [`batch`] of small problems shares the lanes of registers, and takes these steps only for the doubtful ones.
//!
//! Everything here needs the default floating-point state.

#![forbid(unsafe_code)]

mod accumulator;
mod active_set;
mod answer;
mod batch;
mod blocks;
mod covariance;
mod dense;
mod elimination;
mod error;
mod limits;
mod method;
mod negligible;
mod null_space;
mod options;
mod problem;
mod reduced;
mod rows;
mod scaling;
mod statistics;
mod tolerance;

pub use batch::BatchSummary;
pub use error::{Argument, SolveError, StateError};

pub(crate) use accumulator::Rooms;
pub(crate) use accumulator::state::{Change, Header, State, Word};
pub(crate) use answer::{Answer, Solved};
pub(crate) use batch::{BatchLimits, Problems, Results};
pub(crate) use limits::Limits;
pub(crate) use negligible::{Solver, solve_minding_zeros};
pub(crate) use options::Options;
pub(crate) use problem::Equations;
pub(crate) use rows::Rows;
pub(crate) use statistics::{Freedom, Kind};
