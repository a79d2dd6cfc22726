//! Tests of the libraries in `build/lib`, which they first bring up to date with `make`.
//!
//! This program must not link the crate: `lapack_sys` would then resolve to our own symbols.

mod clients;
mod fit;
mod general;
mod guests;
mod host;
mod numerics;
mod packaging;
mod questions;
mod support;
