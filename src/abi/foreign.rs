//! Steps aside for another library's `qrsolv_`.
//!
//! The name is not MINPACK's alone: there are single-precision versions, and C functions that take
//! their arguments by value. So a call is ours only if it would otherwise have reached Fortran
//! MINPACK in double precision, or nothing. Any other goes on with its registers and stack intact.

use super::trace;
use crate::runtime::system::contested;
use crate::runtime::{message, settings};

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
    let target = contested::owner(site, IS_WIDE);
    if target != 0 && settings::verbose() {
        announce(target);
    }
    target
}

#[cold]
fn announce(target: usize) {
    trace::start();
    contested::with_path(target, |path| {
        message::say(format_args!("qrsolv_ passed on to {}", path.to_bytes().escape_ascii()));
    });
}
