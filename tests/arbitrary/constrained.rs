//! xGGLSE, as Fortran and LAPACKE call it.

use crate::call::{Call, REFUSED, extent};
use std::ffi::{c_char, c_int, c_void};

pub fn gglse(call: &mut Call, is_expert: bool) {
    let (letter, parts, is_single) = call.precision();
    let n = call.size(140);
    let p = call.size(n + 1).min(n);
    let extra = if call.below(60) == 0 { 300_000 / (n + 1) } else { 400 };
    let m = n - p + call.size(extra);
    let (lda, ldb, lwork) =
        (m.max(1) + call.below(2), p.max(1) + call.below(2), (m + n + p).max(1));
    call.order(m).order(n).order(p);
    call.numbers(parts * extent(m, n, lda), is_single)
        .count(lda)
        .numbers(parts * extent(p, n, ldb), is_single)
        .count(ldb);
    call.numbers(parts * m, is_single).numbers(parts * p, is_single).numbers(parts * n, is_single);
    if is_expert {
        call.numbers(2, is_single).numbers(1, is_single);
    }
    call.numbers(parts * lwork, is_single).count(lwork);
    call.run(&if is_expert {
        format!("conlsq_{letter}gglsex_")
    } else {
        format!("{letter}gglse_")
    });
}

#[unsafe(no_mangle)]
extern "C" fn LAPACKE_xerbla(_: *const c_char, info: i32) {
    REFUSED.set(-info);
}

#[unsafe(no_mangle)]
extern "C" fn LAPACKE_xerbla_64(_: *const c_char, info: i64) {
    REFUSED.set(-info as i32);
}

/// Calls `LAPACKE_?gglse` with the integers M, N, P, LDA and LDB, or else its `_work` form.
fn call_lapacke(
    (letter, is_wide): (&str, bool),
    (layout, integers, lwork): (c_int, [i64; 5], Option<i64>),
    arrays: &[*mut c_void],
) -> i64 {
    macro_rules! forms {
        ($($letter:literal)*) => {
            match (letter, is_wide) {
                $(($letter, false) => forms!($letter, "", i32), ($letter, true) => forms!($letter, "_64", i64),)*
                _ => unreachable!(),
            }
        };
        ($letter:literal, $suffix:literal, $int:ty) => {{
            type Array = *mut c_void;
            unsafe extern "C" {
                #[link_name = concat!("LAPACKE_", $letter, "gglse", $suffix)]
                fn plain(layout: c_int, m: $int, n: $int, p: $int, a: Array, lda: $int, b: Array, ldb: $int,
                    c: Array, d: Array, x: Array) -> $int;
                #[link_name = concat!("LAPACKE_", $letter, "gglse_work", $suffix)]
                fn with_work(layout: c_int, m: $int, n: $int, p: $int, a: Array, lda: $int, b: Array, ldb: $int,
                    c: Array, d: Array, x: Array, work: Array, lwork: $int) -> $int;
            }
            let ([m, n, p, lda, ldb], &[a, b, c, d, x, work]) = (integers.map(|own| own as $int), arrays) else {
                unreachable!()
            };
            // SAFETY: legal sizes come with arrays of those sizes.
            let info = unsafe {
                match lwork {
                    None => plain(layout, m, n, p, a, lda, b, ldb, c, d, x),
                    Some(lwork) => with_work(layout, m, n, p, a, lda, b, ldb, c, d, x, work, lwork as $int),
                }
            };
            i64::from(info)
        }};
    }
    forms!("s" "d" "c" "z")
}

pub fn lapacke(call: &mut Call) {
    let ((letter, parts, is_single), by_rows) = (call.precision(), call.below(2) == 0);
    let n = call.size(70);
    let p = call.size(n + 1).min(n);
    let m = n - p + call.size(200);
    let [lda, ldb] = [m, p].map(|rows| {
        let [len, lines] = if by_rows { [n, rows] } else { [rows, n] };
        let stride = len.max(1) + call.below(2);
        call.numbers(parts * extent(len, lines, stride), is_single);
        stride
    });
    let lwork = (m + n + p).max(1);
    [m, p, n, lwork].into_iter().for_each(|len| _ = call.numbers(parts * len, is_single));
    let [m, n, p, lda, ldb, lwork] = [m, n, p, lda, ldb, lwork]
        .map(|own| call.spoiled(own, &[-2, 0, own as i64 - 1, i32::MIN.into()]));
    let layout = call.spoiled(if by_rows { 101 } else { 102 }, &[0, 103]) as c_int;
    let (arguments, mut info) =
        ((layout, [m, n, p, lda, ldb], (call.below(2) == 0).then_some(lwork)), 0);
    let form = (letter, call.is_wide);
    let [before, after] = call.lend(|arrays| info = call_lapacke(form, arguments, arrays));
    // Only a NaN is refused in silence.
    assert!(info <= 2 && ((info < 0) == (REFUSED.get() > 0) || [-5, -7, -9, -10].contains(&info)));
    assert!(info >= 0 || after[..5] == before[..5]);
}
