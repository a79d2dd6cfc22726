//! The four types of number.

// Nobody outside the crate can name the sealed trait, or call its methods.
#![allow(private_interfaces)]

use crate::general::{
    BatchSummary, Equations, Header, Problems, Results, Rooms, Rows, SolveError, Solved, State,
    Word,
};
use crate::lse::{Accuracy, LseError, checked};
use crate::matrix::{MatRef, MatrixMut, Owned, Real, collected};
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

/// The constraints, and the threshold for ranks.
pub(super) type Options<'a, T> = (Option<Equations<'a, T>>, Option<f64>);

/// An answer, with its residuals' norms in its own precision.
pub(super) type WithNorms<T, R> = (Solved<T>, Vec<R>);

/// The solvers for numbers whose parts have the type `R`. Going through these methods keeps the kernels
/// compiled here, rather than in each crate that calls them.
pub trait Sealed<R>: Copy + 'static {
    const PRECISION_LETTER: u8;

    fn solve_in_place(
        matrices: (&mut MatrixMut<'_, Self>, &mut MatrixMut<'_, Self>),
        vectors: [&mut [Self]; 3],
        estimate: bool,
    ) -> Result<Option<Accuracy<R>>, LseError>;
    fn solve_rows(
        data: Data<'_, Self, R>,
        options: Options<'_, Self>,
    ) -> Outcome<WithNorms<Self, R>>;
    fn solve_batch(
        problems: Problems<'_, Self, R>,
        results: Results<'_, Self, R>,
    ) -> Outcome<BatchSummary>;
    fn solve_state(state: State<'_>, options: Options<'_, Self>) -> Outcome<WithNorms<Self, R>>;
    fn add_to_state(header: Header, words: &mut [Word], data: Data<'_, Self, R>)
    -> Outcome<Header>;
    fn merge_states(header: Header, words: &mut [Word], other: State<'_>) -> Outcome<Header>;
    fn multipliers_of(solved: &Solved<Self>) -> Outcome<Vec<Self>>;
    fn covariance_of(solved: &Solved<Self>) -> Outcome<Vec<Self>>;
}

fn with_norms<T: 'static, R: Real>(solved: Solved<T>) -> Outcome<WithNorms<T, R>> {
    let norms = collected(solved.get().residual_norms.iter().map(|&norm| R::from_f64(norm)))?;
    Ok((solved, norms))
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
                (equations, rcond): Options<'_, Self>,
            ) -> Outcome<WithNorms<Self, $real>> {
                let rows = Rows::new([a, c], weights);
                with_default(|| with_norms(rows.solve(Workspace::default(), equations, rcond)?))
            }

            fn solve_batch(
                problems: Problems<'_, Self, $real>,
                results: Results<'_, Self, $real>,
            ) -> Outcome<BatchSummary> {
                with_default(|| problems.solve(results))
            }

            fn solve_state(
                state: State<'_>,
                (equations, rcond): Options<'_, Self>,
            ) -> Outcome<WithNorms<Self, $real>> {
                with_default(|| with_norms(state.solve(Workspace::default(), equations, rcond)?))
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

            fn multipliers_of(solved: &Solved<Self>) -> Outcome<Vec<Self>> {
                Ok(with_default(|| solved.get().multipliers())?.into_vec())
            }

            fn covariance_of(solved: &Solved<Self>) -> Outcome<Vec<Self>> {
                let [n, ..] = solved.get().sizes();
                let mut square = Owned::zeros(n, n)?;
                with_default(|| solved.get().write_covariance(square.rb_mut()))?;
                Ok(square.into_vec())
            }
        }
    )*};
}

scalars!(f32: f32, f64: f64, Complex<f32>: f32, Complex<f64>: f64);
