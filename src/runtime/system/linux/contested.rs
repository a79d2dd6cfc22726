//! Finds the `qrsolv_` of another library, which a call would have reached without us.

use super::loader::{self, Loaded, Object, with_loaded};
use crate::runtime::system::Symbol;
use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

const NAME: &str = "qrsolv_";

/// The function that a call which returns to `site` is meant for, or zero if that is double-precision MINPACK's
/// with our integers, or if there is none.
#[inline]
pub(crate) fn owner(site: usize, is_wide: bool) -> usize {
    let memo = &MEMOS[(site ^ site >> 12) % MEMOS.len()];
    memo.recall(site).unwrap_or_else(|| decide(memo, site, is_wide))
}

/// Shows the path of the library that has a function.
pub(crate) fn with_path(function: usize, show: impl FnOnce(&CStr)) {
    with_loaded(|loaded| show(loaded.containing(function).map_or(c"", |object| object.path)));
}

#[cold]
#[inline(never)]
fn decide(memo: &Memo, site: usize, is_wide: bool) -> usize {
    let (target, lasting) = with_loaded(|loaded| {
        let (other, lasting) = displaced(loaded, loaded.containing(site));
        let is_minpack = |object: Object<'_>| !is_wide && object.symbol("dpmpar_").is_some();
        let foreign = other.filter(|&(object, _)| !is_minpack(object));
        (foreign.map_or(0, |(_, function)| function.address()), lasting)
    });
    memo.keep(site, target, lasting);
    target
}

/// How long a decision holds.
#[derive(Clone, Copy)]
enum Lasting {
    Always,
    /// While the same files are mapped at the call site and at the target.
    WithFiles,
    /// Until any library is loaded or unloaded.
    WithList,
}

/// The `qrsolv_` that `client` would reach without us.
fn displaced<'a>(
    loaded: &'a Loaded,
    client: Option<Object<'a>>,
) -> (Option<(Object<'a>, Symbol)>, Lasting) {
    let Some(own) = loaded.own() else { return (None, Lasting::Always) };
    let definition = |object: Object<'a>| {
        // One that the loader prefers to us, or an earlier copy of us, has passed this call on.
        let has_passed = object.index < own.index
            && (loaded.is_permanent(object) || object.symbol("conlsq_version").is_some());
        object
            .symbol(NAME)
            .filter(|_| object.index != own.index && !has_passed)
            .map(|function| (object, function))
    };
    let bound = client.and_then(|client| loaded.search_for(client, definition));
    let asked_for_us = |client: Object<'a>| {
        client.mentions(NAME)
            && loaded
                .search_from(client, |object| (object.index == own.index).then_some(()))
                .is_some()
    };
    if bound.is_some() || !loaded.is_permanent(own) || client.is_some_and(asked_for_us) {
        let stays = client.is_some_and(|client| loaded.is_permanent(client));
        return (bound, if stays { Lasting::Always } else { Lasting::WithFiles });
    }
    // A tail call hides the caller, or the definition came with `RTLD_GLOBAL`.
    (loaded.find_map(definition), Lasting::WithList)
}

/// The decision for one call site, so that small calls need no search and no lock.
///
/// The seal covers the site, the target, and whatever the decision lasts with. So a memo that is
/// stale, or torn by a race, does not match.
struct Memo {
    target: AtomicUsize,
    seal: AtomicU64,
}

static MEMOS: [Memo; 61] =
    [const { Memo { target: AtomicUsize::new(0), seal: AtomicU64::new(0) } }; 61];

impl Memo {
    #[inline]
    fn recall(&self, site: usize) -> Option<usize> {
        let (target, seal) = (self.target.load(Relaxed), self.seal.load(Relaxed));
        let matches = |lasting| seal == Self::seal(site, target, lasting);
        (matches(Lasting::Always) || matches(Lasting::WithFiles) || matches(Lasting::WithList))
            .then_some(target)
    }

    fn keep(&self, site: usize, target: usize, lasting: Lasting) {
        self.target.store(target, Relaxed);
        self.seal.store(Self::seal(site, target, lasting), Relaxed);
    }

    #[inline]
    fn seal(site: usize, target: usize, lasting: Lasting) -> u64 {
        let grounds = match lasting {
            Lasting::Always => 0,
            Lasting::WithFiles if target == 0 => loader::identity(site),
            Lasting::WithFiles => loader::identity(site).wrapping_add(loader::identity(target)),
            Lasting::WithList => with_loaded(|loaded| loaded.generation).rotate_right(16),
        };
        (site as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ target as u64 ^ grounds
    }
}
