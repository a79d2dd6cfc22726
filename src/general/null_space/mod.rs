//! The null-space method, for a problem whose constraints are clearly independent and whose x is clearly unique.
//!
//! With the scaled matrices, and P constraints on N unknowns:
//!
//! ```text
//! B = (0 R)·Q      A·Qᴴ = (A₁ A₂)      A₁ = Z·(T; 0)
//! R·y₂ = d         (T·y₁; t) = Zᴴ·(c − A₂·y₂)         x = Qᴴ·y
//! ```
//!
//! The tail t has the residual's norm, and gives the multipliers. Unlike xGGLSE's, this Q also exchanges
//! unknowns, so that the small columns of B do not drown in the large ones.

mod declined;
mod factors;
mod plan;
mod refine;
mod sides;
mod statistics;

pub(super) use declined::Declined;
pub(super) use plan::Plan;
pub(super) use refine::ROUNDING_MISFIT;
pub(super) use sides::NullSpace;
