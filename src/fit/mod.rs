//! Nonlinear least squares for many data sets, each with parameters of its own and some that all share.
//!
//! The method is Moré's form of Levenberg–Marquardt, on the block-arrow step of [`crate::damped`].
//!
//! 1. The [`model`] gives the residuals f, and their Jacobian J unless that comes from [`differences`].
//! 2. The [`block_qr`] of (J f) takes each data set of a [`chunk`] through a [`tile`], and cuts it at its [`rank`].
//! 3. The [`iteration`] tries a damped [`step`], and its outcome moves the [`trust_region`]. Single data sets are
//!    guarded against its [`curvature`].
//! 4. At the end, the [`statistics`] come from R⁻¹, but for the parameters that the data leave [`open`].
//!
//! The parameters x are in the order of the [`layout`]: each data set's own, and then the shared ones.

#![forbid(unsafe_code)]

mod api;
mod block_qr;
mod central;
mod check;
mod chunk;
mod curvature;
mod differences;
mod iteration;
mod layout;
mod model;
mod open;
mod outcome;
mod point;
mod rank;
mod settings;
mod statistics;
mod step;
mod tile;
mod trust_region;

pub use api::{Fit, GlobalFit};
pub use check::JacobianCheck;
pub use model::{Derivatives, Model, Progress};
pub use outcome::{FitError, Stop};
pub use settings::Setting;
pub use statistics::Covariance;

pub(crate) use model::{Halted, Tally};
pub(crate) use outcome::Failure;
