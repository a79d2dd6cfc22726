//! The global fit as C and Fortran have it. Both of its routines are fronts on one structure of options and one
//! of results.

mod callbacks;
mod ending;
mod options;
mod problem;
mod results;

pub(super) use callbacks::{Callbacks, Procedure, given};
pub(super) use ending::{Ending, message};
pub(super) use options::{Options, listed_options};
pub(super) use problem::{Problem, describe};
pub(super) use results::{store_arrays, store_summary, wants_errors};
