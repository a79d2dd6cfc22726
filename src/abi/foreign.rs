//! Steps aside for another library's `qrsolv_`.
//!
//! The name is not MINPACK's alone: there are single-precision versions, and C functions that take
//! their arguments by value. So a call is ours only if it would otherwise have reached Fortran
//! MINPACK in double precision, or nothing. Any other goes on with its registers and stack intact.

use super::trace;
use crate::runtime::loader::{self, Loaded, Object, Symbol, with_loaded};
use crate::runtime::{host, settings};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

const NAME: &str = "qrsolv_";

/// The body of a naked function that jumps to `$ours`, or to wherever [`route`] sends its caller.
#[cfg(target_arch = "x86_64")]
macro_rules! detour {
    ($ours:path, $is_wide:literal) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "sub rsp, 184",
            ".cfi_adjust_cfa_offset 184",
            ".irp k, 0, 1, 2, 3, 4, 5, 6, 7",
            "movaps [rsp + 16 * \\k], xmm\\k",
            ".endr",
            "mov [rsp + 128], rdi; mov [rsp + 136], rsi; mov [rsp + 144], rdx; mov [rsp + 152], rcx",
            "mov [rsp + 160], r8; mov [rsp + 168], r9; mov [rsp + 176], rax",
            "mov rdi, [rsp + 184]",
            "call {route}",
            "mov r11, rax",
            ".irp k, 0, 1, 2, 3, 4, 5, 6, 7",
            "movaps xmm\\k, [rsp + 16 * \\k]",
            ".endr",
            "mov rdi, [rsp + 128]; mov rsi, [rsp + 136]; mov rdx, [rsp + 144]; mov rcx, [rsp + 152]",
            "mov r8, [rsp + 160]; mov r9, [rsp + 168]; mov rax, [rsp + 176]",
            "add rsp, 184",
            ".cfi_adjust_cfa_offset -184",
            "test r11, r11",
            "jz {ours}",
            "jmp r11",
            ".cfi_endproc",
            route = sym $crate::abi::foreign::route::<$is_wide>,
            ours = sym $ours,
        )
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! detour {
    ($ours:path, $is_wide:literal) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "stp x8, x30, [sp, -208]!",
            ".cfi_adjust_cfa_offset 208",
            ".cfi_rel_offset x30, 8",
            "stp x0, x1, [sp, 16]; stp x2, x3, [sp, 32]; stp x4, x5, [sp, 48]; stp x6, x7, [sp, 64]",
            "stp q0, q1, [sp, 80]; stp q2, q3, [sp, 112]; stp q4, q5, [sp, 144]; stp q6, q7, [sp, 176]",
            "mov x0, x30",
            "bl {route}",
            "mov x16, x0",
            "ldp x0, x1, [sp, 16]; ldp x2, x3, [sp, 32]; ldp x4, x5, [sp, 48]; ldp x6, x7, [sp, 64]",
            "ldp q0, q1, [sp, 80]; ldp q2, q3, [sp, 112]; ldp q4, q5, [sp, 144]; ldp q6, q7, [sp, 176]",
            "ldp x8, x30, [sp], 208",
            ".cfi_adjust_cfa_offset -208",
            ".cfi_restore x30",
            "cbz x16, 2f",
            "br x16",
            "2: b {ours}",
            ".cfi_endproc",
            route = sym $crate::abi::foreign::route::<$is_wide>,
            ours = sym $ours,
        )
    };
}
pub(super) use detour;

/// The function to which a call that returns to `site` goes on, or zero if it is ours.
pub(super) extern "C" fn route<const IS_WIDE: bool>(site: usize) -> usize {
    let memo = &MEMOS[(site ^ site >> 12) % MEMOS.len()];
    let target = memo.recall(site).unwrap_or_else(|| decide(memo, site, IS_WIDE));
    if target != 0 && settings::verbose() {
        announce(target);
    }
    target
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

#[cold]
fn announce(target: usize) {
    trace::start();
    with_loaded(|loaded| {
        let path = loaded.containing(target).map_or(c"", |object| object.path);
        host::say(format_args!("qrsolv_ passed on to {}", path.to_bytes().escape_ascii()));
    });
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
