//! The front of LAPACKE_xgglse: either layout, a NaN check, and codes that count the layout too.

use super::arguments::{Checked, Fault, Width, at_least, matrix, matrix_mut, require};
use super::call;
use super::constrained::{Arguments, Precision};
use crate::kernel::Element;
use crate::kernel::dispatched::{copy_matrix, largest};
use crate::lse;
use crate::matrix::Real;
use crate::runtime::scratch::{self, bytes_for};
use crate::runtime::system::{Handler, Native, System};
use crate::runtime::{float_state, settings};
use std::ffi::{CStr, c_char, c_int};

const ROW_MAJOR: c_int = 101;
const COLUMN_MAJOR: c_int = 102;
const WORK_MEMORY_ERROR: i64 = -1010;
const TRANSPOSE_MEMORY_ERROR: i64 = -1011;

/// Enough for the copies and the workspace of a call with 8 KiB of inputs.
const STACK_BYTES: usize = 10 << 10;

/// `work` is the caller's WORK and LWORK. Without them this is the high-level routine, which checks
/// for NaN.
pub(super) unsafe fn gglse<T: Precision, N: Width>(
    layout: c_int,
    given: Arguments<T>,
    work: Option<(*mut T, i64)>,
) -> N {
    let ([m, _, p], by_rows) = (given.sizes, layout == ROW_MAJOR);
    let name = if work.is_some() { T::LAPACKE_GGLSE_WORK } else { T::LAPACKE_GGLSE };
    let refuse = |name: &CStr, fault: Fault| {
        if !report::<N>(name, -fault.position) {
            call::complain(name, fault);
        }
        N::narrow(-fault.position)
    };
    let is_known = matches!(layout, ROW_MAJOR | COLUMN_MAJOR);
    if let Err(fault) =
        require(is_known, 1, "matrix_layout", i64::from(layout), "must be 101 or 102")
    {
        return refuse(name, fault);
    }
    // The host's LAPACKE is asked about its switch only if that matters.
    if work.is_none()
        && let Some(position) = float_state::with_default(|| find_nan(&given, by_rows))
        && Native::lapacke_checks_nan().unwrap_or_else(settings::nan_check)
    {
        return N::narrow(-position);
    }
    if by_rows && let Err(fault) = check_row_strides(&given) {
        return refuse(T::LAPACKE_GGLSE_WORK, fault);
    }
    let mut inner =
        Arguments { strides: if by_rows { [m.max(1), p.max(1)] } else { given.strides }, ..given };
    let solve = |arguments: Arguments<T>, own: *mut T| {
        let mut info = N::narrow(0);
        arguments.solve(
            T::GGLSE,
            None,
            work.map_or(own, |(work, _)| work),
            work.map(|(_, lwork)| lwork),
            &raw mut info,
        );
        if info.into() < 0 { N::narrow(info.into() - 1) } else { info }
    };
    // Errors, queries and empty problems touch no array, and XERBLA must find nothing held.
    let is_enough = |&[m, n, p]: &[usize; 3]| {
        n > 0
            && work.is_none_or(|(_, lwork)| at_least(lwork, m.saturating_add(n).saturating_add(p)))
    };
    let Some([m, n, p]) = inner.check().ok().filter(is_enough) else {
        return solve(inner, std::ptr::null_mut());
    };

    let own_len = if work.is_none() { lse::workspace_len(m, n, p) } else { 0 };
    let copied = if by_rows { (m + p) * n } else { 0 };
    let info = scratch::with_stack::<STACK_BYTES, N>(
        bytes_for::<T>(own_len) + bytes_for::<T>(copied),
        |mut arena| {
            let own = arena.vector::<T>(own_len).as_mut_ptr();
            if !by_rows {
                return solve(inner, own);
            }
            let copies = arena.vector::<T>(copied).as_mut_ptr();
            (inner.arrays[0], inner.arrays[1]) = (copies, copies.add(m * n));
            // The first rows of A or B, as the caller has them and in the column-major copy.
            let both = |index: usize, rows: usize| {
                let original =
                    matrix_mut(given.arrays[index], n, rows, given.strides[index] as usize);
                let copy = matrix_mut(inner.arrays[index], rows, n, inner.strides[index] as usize);
                (original.transposed(), copy)
            };
            for (original, copy) in [both(0, m), both(1, p)] {
                copy_matrix(copy, original.rb());
            }
            let info = solve(inner, own);
            // Below row N, A is only workspace.
            for (original, copy) in [both(0, m.min(n)), both(1, p)] {
                copy_matrix(original, copy.rb());
            }
            info
        },
    );
    info.unwrap_or_else(|| {
        let code = if by_rows { TRANSPOSE_MEMORY_ERROR } else { WORK_MEMORY_ERROR };
        report::<N>(if by_rows { T::LAPACKE_GGLSE_WORK } else { name }, code);
        N::narrow(code)
    })
}

fn check_row_strides<T>(given: &Arguments<T>) -> Checked {
    let (n, [lda, ldb], rule) =
        (given.sizes[1], given.strides, "must be at least n in row-major layout");
    require(lda >= n, 6, "lda", lda, rule)?;
    require(ldb >= n, 8, "ldb", ldb, rule)
}

/// Tells the host's `LAPACKE_xerbla`, if there is one.
unsafe fn report<N>(name: &CStr, code: i64) -> bool {
    type Xerbla = unsafe extern "C" fn(*const c_char, isize);
    // A whole register reads right at either width.
    Native::handler(Handler::LapackeXerbla, size_of::<N>() == 8)
        .map(|handler| handler.cast::<Xerbla>()(name.as_ptr(), code as isize))
        .is_some()
}

/// The position of the first input with a NaN. As in LAPACKE, the sizes have not been checked yet:
/// a negative one counts as zero, and a line ends at the leading dimension.
unsafe fn find_nan<T: Element>(given: &Arguments<T>, by_rows: bool) -> Option<i64> {
    let ([m, n, p], [lda, ldb], [a, b, c, d, _]) = (given.sizes, given.strides, given.arrays);
    let lines = |rows: i64| if by_rows { (n, rows) } else { (rows, n) };
    let inputs =
        [(5, a, lines(m), lda), (7, b, lines(p), ldb), (9, c, (m, 1), m), (10, d, (p, 1), p)];
    let has_nan = |start: *mut T, (len, count): (i64, i64), stride: i64| {
        !start.is_null() && len.min(stride).min(count) > 0 && {
            let lines = matrix(start, len.min(stride) as usize, count as usize, stride as usize);
            lines.each_column().any(|line| largest(line).to_f64().is_nan())
        }
    };
    inputs
        .into_iter()
        .find(|&(_, start, sizes, stride)| has_nan(start, sizes, stride))
        .map(|input| input.0)
}
