//! The four types of number.

// Nobody outside the crate can name the sealed trait, or call its methods.
#![allow(private_interfaces)]

use crate::general::{
    BatchSummary, Freedom, Header, Kind, Options, Problems, Results, Rooms, Rows, SolveError,
    Solved, Solver, State, Word, solve_minding_zeros,
};
use crate::kernel::Element;
use crate::lse::{Accuracy, LseError, checked};
use crate::matrix::{MatRef, MatrixMut, Real, collected, reserved};
use crate::runtime::float_state::with_default;
use crate::runtime::workspace::Workspace;
use num_complex::Complex;
use std::fmt;

/// `f32`, `f64`, or a `num_complex::Complex` of either.
pub trait LseScalar: Sealed<<Self as LseScalar>::Real> {
    /// The type of its real and imaginary parts.
    type Real: Copy + fmt::Debug + Send + Sync;
}

type Outcome<T> = Result<T, SolveError>;

/// A, C and the weights.
pub(super) type Data<'a, T, R> = ([MatRef<'a, T>; 2], Option<&'a [R]>);

/// The options, and `atol`.
pub(super) type Settings<'a, T> = (Options<'a, T>, f64);

/// An answer, with its residuals' norms in its own precision, its suspect rows, and whether x has overflowed.
pub(super) struct Found<T: 'static, R> {
    pub solved: Solved<T>,
    pub norms: Vec<R>,
    pub suspects: Vec<usize>,
    pub has_overflowed: bool,
}

/// The solvers for numbers whose parts have the type `R`. Going through these methods keeps the kernels
/// compiled here, rather than in each crate that calls them.
pub trait Sealed<R>: Copy + 'static {
    const PRECISION_LETTER: u8;

    fn solve_in_place(
        matrices: (&mut MatrixMut<'_, Self>, &mut MatrixMut<'_, Self>),
        vectors: [&mut [Self]; 3],
        estimate: bool,
    ) -> Result<Option<Accuracy<R>>, LseError>;
    fn solve_rows(data: Data<'_, Self, R>, settings: Settings<'_, Self>)
    -> Outcome<Found<Self, R>>;
    fn solve_batch(
        problems: Problems<'_, Self, R>,
        results: Results<'_, Self, R>,
    ) -> Outcome<BatchSummary>;
    fn solve_state(state: State<'_>, settings: Settings<'_, Self>) -> Outcome<Found<Self, R>>;
    fn add_to_state(header: Header, words: &mut [Word], data: Data<'_, Self, R>)
    -> Outcome<Header>;
    fn merge_states(header: Header, words: &mut [Word], other: State<'_>) -> Outcome<Header>;
    fn multipliers_of(solved: &Solved<Self>, kind: Kind) -> Outcome<Vec<Self>>;
    fn covariance_of(solved: &Solved<Self>) -> Outcome<Vec<Self>>;
    fn active_of(solved: &Solved<Self>, kind: Kind) -> Outcome<Vec<i8>>;
    fn freedom_of(solved: &Solved<Self>) -> Outcome<Freedom>;
    fn errors_of(solved: &Solved<Self>, are_absolute: bool) -> Outcome<Vec<R>>;
}

fn find<T: Element>(
    solve: Solver<'_, T>,
    (options, atol): Settings<'_, T>,
) -> Outcome<Found<T, T::Real>> {
    with_default(|| {
        let (solved, suspects) = solve_minding_zeros(solve, options, atol)?;
        let norms =
            collected(solved.get().residual_norms.iter().map(|&norm| Real::from_f64(norm)))?;
        Ok(Found { has_overflowed: solved.get().has_overflowed(), solved, norms, suspects })
    })
}

macro_rules! scalars {
    ($($scalar:ty: $real:ty),*) => {$(
        impl LseScalar for $scalar {
            type Real = $real;
        }

        impl Sealed<$real> for $scalar {
            const PRECISION_LETTER: u8 = Header::letter::<Self>();

            fn solve_in_place(
                (a, b): (&mut MatrixMut<'_, Self>, &mut MatrixMut<'_, Self>),
                vectors: [&mut [Self]; 3],
                estimate: bool,
            ) -> Result<Option<Accuracy<$real>>, LseError> {
                checked::solve(a, b, vectors, estimate)
            }

            fn solve_rows(
                ([a, c], weights): Data<'_, Self, $real>,
                settings: Settings<'_, Self>,
            ) -> Outcome<Found<Self, $real>> {
                let rows = Rows::new([a, c], weights);
                find(&|options| rows.solve(Workspace::default(), options), settings)
            }

            fn solve_batch(
                problems: Problems<'_, Self, $real>,
                results: Results<'_, Self, $real>,
            ) -> Outcome<BatchSummary> {
                with_default(|| problems.solve(results))
            }

            fn solve_state(
                state: State<'_>,
                settings: Settings<'_, Self>,
            ) -> Outcome<Found<Self, $real>> {
                find(&|options| state.solve(Workspace::default(), options), settings)
            }

            fn add_to_state(
                header: Header,
                words: &mut [Word],
                ([a, c], weights): Data<'_, Self, $real>,
            ) -> Outcome<Header> {
                let (rows, rooms) = (Rows::new([a, c], weights), &mut Rooms::default());
                with_default(|| Ok(State { header, words }.adding(rows, rooms)?.apply(words)))
            }

            fn merge_states(header: Header, words: &mut [Word], other: State<'_>) -> Outcome<Header> {
                let rooms = &mut Rooms::default();
                with_default(|| Ok(State { header, words }.merging::<Self>(other, rooms)?.apply(words)))
            }

            fn multipliers_of(solved: &Solved<Self>, kind: Kind) -> Outcome<Vec<Self>> {
                Ok(with_default(|| solved.get().multipliers(kind))?.into_vec())
            }

            fn covariance_of(solved: &Solved<Self>) -> Outcome<Vec<Self>> {
                Ok(with_default(|| solved.get().covariances())?.into_vec())
            }

            fn active_of(solved: &Solved<Self>, kind: Kind) -> Outcome<Vec<i8>> {
                let (answer, sides) = (solved.get(), solved.get().residual_norms.len());
                let mut all = reserved(answer.count(kind).saturating_mul(sides))?;
                all.extend((0..sides).flat_map(|side| answer.active(kind, side)));
                Ok(all)
            }

            fn freedom_of(solved: &Solved<Self>) -> Outcome<Freedom> {
                Ok(with_default(|| solved.get().freedom())?)
            }

            fn errors_of(solved: &Solved<Self>, are_absolute: bool) -> Outcome<Vec<$real>> {
                Ok(with_default(|| solved.get().errors(are_absolute))?)
            }
        }
    )*};
}

scalars!(f32: f32, f64: f64, Complex<f32>: f32, Complex<f64>: f64);
