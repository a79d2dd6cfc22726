//! Nonlinear least squares for many data sets, each with parameters of its own and some that all share.
//!
//! The method is Moré's form of Levenberg–Marquardt, with a trust region for each data set.
//!
//! 1. The [`objective`] turns the caller's [`model`], [`weighting`] and [`bounds`] into a cost, and into the
//!    weighted residuals f and Jacobian J. J may come from [`differences`].
//! 2. The [`block_qr`] of (J f) takes each data set of a [`chunk`] through a [`tile`], and cuts it at its [`rank`].
//! 3. Each round of the [`iteration`] proposes a [`step`], which solves a [`subproblem`] for each [`region`]. After
//!    the [`trial`], each region adjusts its radius, and gets a [`verdict`] if it has finished.
//! 4. At the end, the [`statistics`] come from R⁻¹, but for the parameters that the data leave [`open`].
//!
//! The parameters x are in the order of the [`layout`]: each data set's own, and then the shared ones.

#![forbid(unsafe_code)]

mod api;
mod block_qr;
mod bounds;
mod central;
mod check;
mod chunk;
mod descent;
mod differences;
mod evaluator;
mod growth;
mod isolation;
mod iteration;
mod ladder;
mod layout;
mod loss;
mod model;
mod objective;
mod open;
mod outcome;
mod point;
mod probe;
mod rank;
mod region;
mod result;
mod rotations;
mod scales;
mod setting;
mod settings;
mod statistics;
mod step;
mod subproblem;
mod tile;
mod trial;
mod vectors;
mod verdict;
mod weighting;

pub use api::GlobalFit;
pub use check::JacobianCheck;
pub use loss::Loss;
pub use model::{Derivatives, Model, Progress, SubsetModel};
pub use outcome::{FitError, Stop};
pub use result::Fit;
pub use setting::Setting;
pub use statistics::Covariance;

pub(crate) use evaluator::{Callee, Tally};
pub(crate) use model::Halted;
pub(crate) use outcome::Failure;
pub(crate) use settings::Settings;
