//! Bounds and inequalities, by a primal active-set method on the reduced data. It takes any rank.
//!
//! The *quantities* of a problem are its N unknowns and the values of its P + Q constraints. Each has a lower and an upper
//! limit, which are equal for an equality. So all limits are treated alike:
//!
//! 1. N quantities are independent, and a [`dictionary`] gives the others in terms of them. Each independent quantity is
//!    either *held*, usually on a limit, or *free*.
//! 2. The [`objective`] keeps the QR factorization of the free quantities' columns, which gives the step to their minimum.
//! 3. The [`search`] [starts](start) from the solution without limits, and first reaches [`feasibility`]. If the constraints
//!    cannot hold, their limits are widened to the point of least [`violation`].
//! 4. The [`descent`] holds each quantity that reaches a limit, and frees one whose multiplier has the wrong sign.
//! 5. If rounding errors may have built up, the factors are made afresh for the held quantities, and the search goes on.
//!
//! The search works on a scaled [`model`], in double precision whatever the data have. [`sides`] runs it for each right-hand side.

mod descent;
mod dictionary;
mod feasibility;
mod model;
mod objective;
mod passes;
mod search;
mod sides;
mod start;
mod uniqueness;
mod units;
mod verdict;
mod violation;

pub(super) use sides::{Limited, Outcome};
pub(super) use verdict::Mark;
