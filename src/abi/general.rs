//! What the general solver and the accumulator have in common: rows, constraints, results and states.

use super::arguments::{
    Checked, Fault, Value, Width, integer, matrix, matrix_mut, option, require, size, stride,
    vector, vector_mut,
};
use crate::general::{
    Argument, Change, Equations, Header, Kind, Options, Rows, SolveError, Solved, State,
    StateError, Word,
};
use crate::kernel::Element;
use crate::matrix::{MatMut, MatRef, Real, Scalar};
use std::ffi::c_char;

pub(super) const INCONSISTENT: i64 = 1;
const NO_MEMORY: i64 = 2;
pub(super) const UNCONVERGED: i64 = 4;

/// A matrix and its leading dimension.
pub(super) type Strided<Pointer, N> = (Pointer, *const N);

/// Views an input whose leading dimension has the given position and name.
unsafe fn input<'a, T, N: Width>(
    (start, leading): Strided<*const T, N>,
    [rows, columns]: [usize; 2],
    (position, name): (i64, &'static str),
) -> Checked<MatRef<'a, T>> {
    Ok(matrix(start, rows, columns, stride(integer(leading), rows, position, name)?))
}

unsafe fn output<'a, T, N: Width>(
    (start, leading): Strided<*mut T, N>,
    [rows, columns]: [usize; 2],
    (position, name): (i64, &'static str),
) -> Checked<MatMut<'a, T>> {
    Ok(matrix_mut(start, rows, columns, stride(integer(leading), rows, position, name)?))
}

/// Whether the option WEIGHT, which is always the first argument, says that there are weights.
pub(super) unsafe fn has_weights(weight: *const c_char) -> Checked<bool> {
    Ok(option(weight, b"UW", 1, "WEIGHT", "must be U or W")? == b'W')
}

/// The arguments A, LDA, C, LDC and W, of which A has the position `first`.
pub(super) unsafe fn rows<'a, T: Element, N: Width>(
    first: i64,
    [m, n, k]: [usize; 3],
    [a, c]: [Strided<*const T, N>; 2],
    weights: Option<*const T::Real>,
) -> Checked<Rows<'a, T>> {
    let (a, c) = (input(a, [m, n], (first + 1, "LDA"))?, input(c, [m, k], (first + 3, "LDC"))?);
    Ok(Rows::new([a, c], weights.map(|start| vector(start, m).as_slice())))
}

/// The arguments B, LDB, D, LDD, X and LDX, of which B has the position `first`. With LDD = 0, d has one column.
pub(super) unsafe fn equations_and_x<'a, T, N: Width>(
    first: i64,
    [n, p, k]: [usize; 3],
    [b, d]: [Strided<*const T, N>; 2],
    x: Strided<*mut T, N>,
) -> Checked<(Equations<'a, T>, MatMut<'a, T>)> {
    let b = input(b, [p, n], (first + 1, "LDB"))?;
    let d = if integer(d.1) == 0 {
        vector(d.0, p).into_column()
    } else {
        input(d, [p, k], (first + 3, "LDD"))?
    };
    Ok((Equations { b, d }, output(x, [n, k], (first + 5, "LDX"))?))
}

/// The positions of A, B and OPTIONS in a routine. Each is zero if there is none.
#[derive(Clone, Copy)]
pub(super) struct Positions {
    pub a: i64,
    pub b: i64,
    pub options: i64,
}

/// The INFO or the illegal argument that an error stands for. The shapes have been checked before.
pub(super) fn outcome(
    result: Result<i64, SolveError>,
    Positions { a, b, options }: Positions,
) -> Checked<i64> {
    let (argument, rule) = match result {
        Ok(info) => return Ok(info),
        Err(SolveError::OutOfMemory) => return Ok(NO_MEMORY),
        Err(SolveError::NotFinite(argument)) => (argument, "must be finite"),
        Err(SolveError::Negative(argument)) => (argument, "must not be negative"),
        Err(SolveError::Shape(argument)) => {
            (argument, "must have the precision and the sizes of STATE")
        }
        Err(SolveError::EmptyInterval { argument, index }) => {
            let name = if argument == Argument::Bounds {
                "OPTIONS.lower or upper"
            } else {
                "OPTIONS.low or high"
            };
            let rule = "must leave a number between the two limits, of which neither is NaN";
            return Err(Fault { position: options, name, value: Value::Entry(index + 1), rule });
        }
    };
    let (position, name) = match argument {
        Argument::A => (a, "A"),
        Argument::C => (a + 2, "C"),
        Argument::Weights if options > 0 => (options, "OPTIONS.weights"),
        Argument::Weights => (a + 4, "W"),
        Argument::B => (b, "B"),
        Argument::D => (b + 2, "D"),
        Argument::Rcond if options > 0 => (options, "OPTIONS.rcond"),
        Argument::Rcond => (b + 4, "RCOND"),
        Argument::Atol => (options, "OPTIONS.atol"),
        Argument::Bounds | Argument::G | Argument::Ranges => (options, "OPTIONS.g"),
        Argument::Other | Argument::Results => (3, "OTHER"),
    };
    Err(Fault { position, name, value: Value::Array, rule })
}

/// The arguments from B to LDCOV, which both solves end with.
pub(super) struct Solve<T: Scalar, N> {
    pub b: Strided<*const T, N>,
    pub d: Strided<*const T, N>,
    pub rcond: *const T::Real,
    pub x: Strided<*mut T, N>,
    pub resnorm: *mut T::Real,
    pub ranks: [*mut N; 2],
    pub redundant: *mut N,
    pub lambda: Strided<*mut T, N>,
    pub cov: Strided<*mut T, N>,
}

/// The letter of the option JOB.
pub(super) unsafe fn job(job: *const c_char, position: i64) -> Checked<u8> {
    option(job, b"XLCA", position, "JOB", "must be X, L, C or A")
}

impl<T: Element, N: Width> Solve<T, N> {
    /// Checks these arguments, and stores what `solve` gives for the constraints and the threshold.
    pub unsafe fn run(
        self,
        (job, positions): (u8, Positions),
        [n, p, k]: [usize; 3],
        solve: impl FnOnce(Options<'_, T>) -> Result<Solved<T>, SolveError>,
    ) -> Checked<i64> {
        let (first, [wants_lambda, wants_cov]) =
            (positions.b, [b'L', b'C'].map(|own| job == own || job == b'A'));
        let (b, d) = (
            input(self.b, [p, n], (first + 1, "LDB"))?,
            input(self.d, [p, k], (first + 3, "LDD"))?,
        );
        let rcond = self.rcond.read().to_f64();
        require(rcond.is_finite(), first + 4, "RCOND", rcond, "must be finite")?;
        let mut x = output(self.x, [n, k], (first + 6, "LDX"))?;
        let mut lambda =
            output(self.lambda, [if wants_lambda { p } else { 0 }, k], (first + 12, "LDLAMBDA"))?;
        let cov = output(self.cov, [if wants_cov { n } else { 0 }; 2], (first + 14, "LDCOV"))?;

        let store = |solved: Solved<T>| {
            let answer = solved.get();
            // Nothing is written before the last allocation.
            let multipliers =
                wants_lambda.then(|| answer.multipliers(Kind::Equalities)).transpose()?;
            wants_cov.then(|| answer.write_covariance(cov)).transpose()?;
            multipliers.inspect(|multipliers| lambda.copy_from(multipliers.rb()));
            x.copy_from(answer.x());
            vector_mut(self.resnorm, k)
                .fill_with(|side| Real::from_f64(answer.residual_norms[side]));
            for (place, rank) in
                self.ranks.into_iter().zip([answer.rank(), answer.constraint_rank()])
            {
                place.write(N::narrow(rank as i64));
            }
            let row = |index: usize| answer.redundant().get(index).map_or(0, |&row| row as i64 + 1);
            vector_mut(self.redundant, p).fill_with(|index| N::narrow(row(index)));
            Ok(if answer.is_consistent() { 0 } else { INCONSISTENT })
        };
        let (equations, rcond) = (Some(Equations { b, d }), (rcond >= 0.0).then_some(rcond));
        outcome(
            solve(Options { equations, rcond, ..Options::default() }).and_then(store),
            positions,
        )
    }
}

/// The words of an array of 64-bit integers, whose length has the given position and name.
pub(super) unsafe fn words<'a, N: Width>(
    start: *const i64,
    len: *const N,
    (position, name): (i64, &'static str),
) -> Checked<&'a [Word]> {
    let len = size(integer(len), position, name)?.min(isize::MAX as usize / size_of::<Word>());
    Ok(vector(start.cast::<Word>(), len).as_slice())
}

/// Opens the state in the arguments STATE and LSTATE, or OTHER and LOTHER, from `position` on.
pub(super) unsafe fn state<'a, N: Width>(
    start: *const i64,
    len: *const N,
    position: i64,
    [name, length]: [&'static str; 2],
) -> Checked<State<'a>> {
    let fault = |rule| Fault { position, name, value: Value::Array, rule };
    State::open(words(start, len, (position + 1, length))?).map_err(|error| match error {
        StateError::Truncated => Fault {
            position: position + 1,
            name: length,
            value: integer(len).into(),
            rule: "must cover the whole state",
        },
        StateError::Newer => fault("must not come from a newer version of conlsq"),
        _ => fault("must be an accumulator's state, without damage"),
    })
}

/// The state at `position`, if it is for T and for the arguments N and K at `places`.
pub(super) unsafe fn matching_state<'a, T: Scalar, N: Width>(
    (start, len, position): (*const i64, *const N, i64),
    sizes: [usize; 2],
    places: [i64; 2],
) -> Checked<State<'a>> {
    let state = state(start, len, position, ["STATE", "LSTATE"])?;
    let is_own = state.header.precision == Header::letter::<T>();
    require(is_own, position, "STATE", Value::Array, "must have the precision of this routine")?;
    for (index, name) in ["N", "K"].into_iter().enumerate() {
        let (own, stored) = (sizes[index], state.header.sizes[index]);
        require(own == stored, places[index], name, own as i64, "must be that of STATE")?;
    }
    Ok(state)
}

/// Makes a change to the state at `start`, from which it was computed, and returns INFO.
pub(super) unsafe fn commit<T: Element>(change: Change<'_, T>, start: *mut i64) -> i64 {
    let words = vector_mut(start.cast::<Word>(), change.words()).into_slice();
    change.apply(words).seal(words);
    0
}
