//! The host's error handlers, and its choice of whether LAPACKE checks for NaN.

use super::loader::{self, Object, linked, with_loaded};
use crate::runtime::system::Symbol;
use std::convert::identity;
use std::ffi::c_int;

/// Finds a function in a library that was loaded after us. It is the one that our caller would be bound
/// to under the first of `names` that a library has, or else any that has the last name. Its library
/// stays mapped while `then` runs.
#[cold]
fn loaded<R>(names: &[&str], accepts: fn(Object<'_>) -> bool, then: fn(Symbol) -> R) -> Option<R> {
    let (caller, last) = (loader::caller(), &names[names.len() - 1..]);
    with_loaded(|loaded| {
        let lookup = |object: Object<'_>, names: &[&str]| {
            names.iter().find_map(|name| object.symbol(name)).filter(|_| accepts(object))
        };
        let client = caller.and_then(|address| loaded.containing(address));
        let bound = client.and_then(|own| loaded.search_for(own, |object| lookup(object, names)));
        let any = |object| lookup(object, last).filter(|&own| loaded.is_ready(own));
        bound.or_else(|| loaded.find_map(any)).map(then)
    })
}

/// The host's XERBLA. Routines with 64-bit integers prefer `xerbla_64_`.
pub(super) fn xerbla(is_wide: bool) -> Option<Symbol> {
    let (suffixed, names) = match is_wide {
        true => (linked!("xerbla_64_"), &["xerbla_64_", "scipy_xerbla_64_", "xerbla_"][..]),
        false => (None, &["scipy_xerbla_", "xerbla_"][..]),
    };
    suffixed.or(linked!("xerbla_")).or_else(|| loaded(names, |_| true, identity))
}

/// The host's `LAPACKE_xerbla`. Routines with 64-bit integers prefer `LAPACKE_xerbla_64`.
pub(super) fn lapacke_xerbla(is_wide: bool) -> Option<Symbol> {
    let names = &["LAPACKE_xerbla_64", "LAPACKE_xerbla"][usize::from(!is_wide)..];
    let suffixed = linked!("LAPACKE_xerbla_64").filter(|_| is_wide);
    suffixed.or(linked!("LAPACKE_xerbla")).or_else(|| loaded(names, |_| true, identity))
}

/// Whether LAPACKE refuses inputs with a NaN, if the host has a LAPACKE to ask.
///
/// MKL's dispatcher would load the rest of MKL at the question. If the program has set the switch, it
/// has done so already, and one of those libraries answers.
pub(super) fn lapacke_checks_nan() -> Option<bool> {
    // SAFETY: LAPACKE fixes the signature.
    let ask = |getter: Symbol| unsafe { getter.cast::<extern "C" fn() -> c_int>() }() != 0;
    let is_direct = |object: Object<'_>| object.symbol("MKL_Set_Threading_Layer").is_none();
    let direct =
        linked!("LAPACKE_get_nancheck").filter(|_| linked!("MKL_Set_Threading_Layer").is_none());
    direct.map(ask).or_else(|| loaded(&["LAPACKE_get_nancheck"], is_direct, ask))
}
