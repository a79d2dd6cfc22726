use crate::abi::arguments::{Width, at_least, integer, require, size, vector_mut};
use crate::abi::call;
use crate::abi::constrained::Precision;
use crate::abi::general::{self, Positions, Solve};
use crate::abi::intent::*;
use crate::general::{Header, Rooms, State, StateError, Word};
use num_complex::{Complex32, Complex64};
use std::ffi::c_char;
use std::fmt::Formatter;

/// Starts an accumulator: the problem of conlsq_dlse_, with the rows of A and c still to come.
///
/// Its state is an array of 64-bit integers, whose length does not grow with the rows. The array may
/// be copied, stored or sent as it is, and every later version reads it. A call that fails leaves it
/// unchanged.
///
/// n, k    Columns of A, and of c.
/// state   Out: the state of an accumulator without rows.
/// lstate  The length of state. With -1 only state[0] is set, to the length that is needed.
/// info    Out: 0 on success; -i if argument i is illegal.
#[doc(alias = "conlsq_?acc_init_")]
pub(super) unsafe fn init<T: Precision, N: Width>(
    n: In<N>,
    k: In<N>,
    state: OutArray<i64>,
    lstate: In<N>,
    info: Out<N>,
) {
    let [n, k, lstate] = [n, k, lstate].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "N={n} K={k}");
    call::run(T::ACC_INIT, info, describe, || {
        let header = Header::new(Header::letter::<T>(), [size(n, 1, "N")?, size(k, 2, "K")?]);
        let len = header.words().unwrap_or(usize::MAX);
        require(len < usize::MAX, 1, "N", n, "must leave a state that memory can hold")?;
        if lstate == -1 {
            state.write(len as i64);
        } else {
            require(
                at_least(lstate, len),
                4,
                "LSTATE",
                lstate,
                "must be -1, or at least what that query gives",
            )?;
            let words = vector_mut(state.cast::<Word>(), len).into_slice();
            words.fill([0; 8]);
            header.seal(words);
        }
        Ok(0)
    });
}

/// Adds m rows to an accumulator, where m may be 0. n and k must be those of its state, and the other
/// arguments are those of conlsq_dlse_.
///
/// info  Out: 0 on success; -i if argument i is illegal, holds NaN or an infinity, or is a damaged
///       state; 2 if there is not enough memory.
#[doc(alias = "conlsq_?acc_add_")]
pub(super) unsafe fn add<T: Precision, N: Width>(
    weight: Letter,
    m: In<N>,
    n: In<N>,
    k: In<N>,
    a: InMatrix<T>,
    lda: In<N>,
    c: InMatrix<T>,
    ldc: In<N>,
    w: InArray<T::Real>,
    state: InOutArray<i64>,
    lstate: In<N>,
    info: Out<N>,
) {
    let [m, n, k] = [m, n, k].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "M={m} N={n} K={k}");
    call::run(T::ACC_ADD, info, describe, || {
        let weights = general::has_weights(weight)?.then_some(w);
        let [m, n, k] = [size(m, 2, "M")?, size(n, 3, "N")?, size(k, 4, "K")?];
        let rows = general::rows(5, [m, n, k], [(a, lda), (c, ldc)], weights)?;
        let own = general::matching_state::<T, N>((state, lstate, 10), [n, k], [3, 4])?;
        general::outcome(
            own.adding(rows, &mut Rooms::default()).map(|change| general::commit(change, state)),
            Positions { a: 5, b: 0, options: 0 },
        )
    });
}

/// Adds the rows of the accumulator in other to those in state. The two may have any precision, but
/// must have the same one, and the same n and k.
///
/// info  Out: as for conlsq_dacc_add_.
#[doc(alias = "conlsq_acc_merge_")]
pub(super) unsafe fn merge<N: Width>(
    state: InOutArray<i64>,
    lstate: In<N>,
    other: InArray<i64>,
    lother: In<N>,
    info: Out<N>,
) {
    let lengths = [lstate, lother].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| {
        write!(formatter, "LSTATE={} LOTHER={}", lengths[0], lengths[1])
    };
    call::run(c"CONLSQ_ACC_MERGE", info, describe, || {
        let own = general::state(state, lstate, 1, ["STATE", "LSTATE"])?;
        let other = general::state(other, lother, 3, ["OTHER", "LOTHER"])?;
        let rooms = &mut Rooms::default();
        // The two may be one array, which is written only once neither is read any more.
        let result = match own.header.precision {
            b'S' => own.merging::<f32>(other, rooms).map(|change| general::commit(change, state)),
            b'D' => own.merging::<f64>(other, rooms).map(|change| general::commit(change, state)),
            b'C' => {
                own.merging::<Complex32>(other, rooms).map(|change| general::commit(change, state))
            }
            _ => {
                own.merging::<Complex64>(other, rooms).map(|change| general::commit(change, state))
            }
        };
        general::outcome(result, Positions { a: 0, b: 0, options: 0 })
    });
}

/// Solves the problem of an accumulator's rows so far, under any constraints. The accumulator is not
/// changed. n and k must be those of its state, and the other arguments are those of conlsq_dlse_.
#[doc(alias = "conlsq_?acc_solve_")]
pub(super) unsafe fn solve<T: Precision, N: Width>(
    job: Letter,
    n: In<N>,
    p: In<N>,
    k: In<N>,
    state: InArray<i64>,
    lstate: In<N>,
    b: InMatrix<T>,
    ldb: In<N>,
    d: InMatrix<T>,
    ldd: In<N>,
    rcond: In<T::Real>,
    x: OutMatrix<T>,
    ldx: In<N>,
    resnorm: OutArray<T::Real>,
    rank: Out<N>,
    brank: Out<N>,
    redundant: OutArray<N>,
    lambda: OutMatrix<T>,
    ldlambda: In<N>,
    cov: OutMatrix<T>,
    ldcov: In<N>,
    info: Out<N>,
) {
    let [n, p, k] = [n, p, k].map(|size| integer(size));
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "N={n} P={p} K={k}");
    call::run(T::ACC_SOLVE, info, describe, || {
        let job = general::job(job, 1)?;
        let [n, p, k] = [size(n, 2, "N")?, size(p, 3, "P")?, size(k, 4, "K")?];
        let state = general::matching_state::<T, N>((state, lstate, 5), [n, k], [2, 4])?;
        let (b, d, x, lambda, cov) =
            ((b, ldb), (d, ldd), (x, ldx), (lambda, ldlambda), (cov, ldcov));
        Solve { b, d, rcond, x, resnorm, ranks: [rank, brank], redundant, lambda, cov }.run(
            (job, Positions { a: 0, b: 7, options: 0 }),
            [n, p, k],
            |options| state.solve(Default::default(), options),
        )
    });
}

/// Checks an accumulator's state of any precision, such as one that was read from a file, and says
/// what it holds. A bad state is no illegal argument here.
///
/// precision  Out: 'S', 'D', 'C' or 'Z'.
/// n, k       Out: the columns of A, and of c.
/// rows       Out: the rows so far, without those of weight zero.
/// length     Out: the elements of state that are in use, which may be fewer than lstate.
/// info       Out: 0 for a sound state; -2 if lstate is negative; 3 if the state is damaged, or never
///            was one; 4 if it is cut short; 5 if it needs a newer version of this library. The other
///            results are written only if it is 0.
#[doc(alias = "conlsq_acc_inquire_")]
pub(super) unsafe fn inquire<N: Width>(
    state: InArray<i64>,
    lstate: In<N>,
    precision: Out<c_char>,
    n: Out<N>,
    k: Out<N>,
    rows: Out<i64>,
    length: Out<N>,
    info: Out<N>,
) {
    let given = integer(lstate);
    let describe = |formatter: &mut Formatter<'_>| write!(formatter, "LSTATE={given}");
    call::run(c"CONLSQ_ACC_INQUIRE", info, describe, || {
        let state = match State::open(general::words(state, lstate, (2, "LSTATE"))?) {
            Ok(state) => state,
            Err(StateError::Truncated) => return Ok(4),
            Err(StateError::Newer) => return Ok(5),
            Err(_) => return Ok(3),
        };
        precision.write(state.header.precision as c_char);
        rows.write(state.header.rows.try_into().unwrap_or(i64::MAX));
        let [unknowns, sides] = state.header.sizes;
        for (place, count) in [(n, unknowns), (k, sides), (length, state.words.len())] {
            place.write(N::narrow(count as i64));
        }
        Ok(0)
    });
}
