//! The global fit, through the Rust interface. `make test` runs these on each kernel.

mod blocks;
mod check;
mod dual;
mod endings;
mod measured;
mod mgh;
mod minpack;
mod open;
mod options;
mod problem;

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../suite/support/mod.rs"]
mod support;
