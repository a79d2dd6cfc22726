//! The one declaration of each exported routine. Its comment is its text in `conlsq.h`.
//!
//! A routine is a generic function whose `doc(alias)` gives the names that it is exported under.
//! From it, `codegen` derives a symbol for each integer width `N`, and for each precision `T` with
//! LAPACK's letter in place of the `?`. The argument types of [`super::intent`] give the Fortran
//! interface. A function that is `no_mangle` is exported as it stands. A type whose name ends in
//! `Callback` becomes a typedef and an abstract interface, and a structure becomes one in both languages.

pub(super) mod callbacks;
mod fit;
mod gglse;
mod lapacke_gglse;
mod library;
mod lse;
mod lse_accumulator;
mod lse_batch;
mod lse_extended;
mod mb02yd;
mod nf01bp;
mod nf01bq;
mod nf01br;
mod nf01bs;
mod qrsolv;
pub(super) mod structures;

include!(concat!(env!("OUT_DIR"), "/symbols.rs"));
