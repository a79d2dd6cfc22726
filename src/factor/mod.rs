//! Orthogonal factorizations, triangular solves, and estimates of rank and norm.
//!
//! `docs/architecture.md` has a glossary that gives LAPACK's name for each of them.

#![forbid(unsafe_code)]

pub(crate) mod augmented_qr;
mod bands;
mod blocked_qr;
pub(crate) mod carried_fold;
pub(crate) mod column_basis;
mod condense;
pub(crate) mod norm_estimate;
pub(crate) mod null_space_qr;
pub(crate) mod panel_fold;
pub(crate) mod pivoted_qr;
pub(crate) mod rank;
pub(crate) mod reflections;
pub(crate) mod rq;
mod sink;
mod source;
pub(crate) mod staged_qr;
pub(crate) mod stored_qr;
mod substitution;
pub(crate) mod tile_fold;
pub(crate) mod triangular_product;
pub(crate) mod tsqr;
pub(crate) mod unblocked_qr;
pub(crate) mod work;

#[cfg(all(test, not(neon_tests_only)))]
mod tests;

pub(crate) use substitution::Triangle;
