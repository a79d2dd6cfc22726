//! The reasons why the null-space method leaves a problem to elimination.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::general) enum Declined {
    /// There are no rows or no unknowns.
    Empty,
    /// P > N.
    TooManyConstraints,
    /// M < N − P, without the rows of weight zero.
    TooFewRows,
    /// An unknown is in no row of A. Q would mix it with the others, however much larger B makes it.
    AbsentUnknown,
    /// B has rounding errors in the place of zeros, which may make its rows look independent.
    NoisyConstraints,
    /// R is not clearly regular.
    DependentConstraints,
    /// T is not clearly regular.
    Deficient,
    /// A constraint does not hold to the rounding errors of its own terms.
    UnmetConstraint,
    /// A right-hand side that was read from the caller is not finite.
    NotFinite,
}
