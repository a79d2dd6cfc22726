//! The general solver and the accumulator, through the Rust interface. `make test` runs these on each kernel.

mod accumulator;
mod batch;
mod errors;
mod limits;
mod oracles;
mod problem;
mod ranks;
mod regular;
mod stored;
mod structured;

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, unused_imports)]
#[path = "../suite/support/mod.rs"]
mod support;
