//! Least squares with equality constraints, for any sizes and ranks:
//! minimise ‖W·(c − A·x)‖₂ subject to B·x = d, and then ‖x‖₂.
//!
//! The method is direct elimination, after Björck and Golub. It only ever combines rows, so each unknown
//! may have a unit of its own.
//!
//! 1. The [`observations`] are folded to a [`reduced`] form, which an [`accumulator`] can keep.
//! 2. Each unknown gets its [`units`] from its column.
//! 3. The [`constraints`] give some unknowns in terms of the others, by [`elimination`].
//! 4. The [`stack`] of both is folded, which leaves a triangle for the free unknowns.
//! 5. Unless that is clearly regular, its [`rank`] is found, and the [`row_space`] gives the least ‖x‖₂.
//! 6. These [`factors`] give x, and the [`statistics`] when they are asked for.
//!
//! Most problems are [`regular`], and have a shorter way from step 1 to x, which [`tiny`] ones take at once.
//! They go through the other steps only for their statistics.

mod accumulator;
mod answer;
mod api;
mod constraints;
mod dense;
mod elimination;
mod equilibrated;
mod error;
mod factors;
mod observations;
mod rank;
mod reduced;
mod redundancy;
mod regular;
mod row_space;
mod solve;
mod stack;
mod state;
mod statistics;
mod tableau;
mod tiny;
mod tolerance;
mod units;

pub use api::{Accumulator, Observations, Solution, SolveOptions};
pub use error::{Argument, SolveError, StateError};

pub(crate) use answer::Answer;
pub(super) use api::Sealed;
pub(crate) use constraints::Equations;
pub(crate) use observations::Rows;
pub(crate) use state::{Change, Header, State, Word};
