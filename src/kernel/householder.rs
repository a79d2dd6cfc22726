//! Makes the reflector of a column (α; x), like LAPACK's LARFG but with row pivoting.
//!
//! A reflector mixes all of its rows. If α is tiny beside an entry of x, the light rows drown in
//! the rounding errors of the heavy one. So that entry's row first changes places with the pivot
//! row, as Powell and Reid proposed.
//!
//! Every QR loop follows the same two steps. [`Reduction::direct`] serves nearly all columns, from
//! the ‖x‖² that the loop has at hand. The others need a [`Pivot`], which works in memory.

use super::isa::{Element, Isa, compiled};
use super::tuning::PIVOT_RATIO;
use super::{Reflector, vector};
use crate::matrix::{Real, Scalar, VecMut, VecRef};

/// Whether rows may change places.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pivoting {
    Rows,
    /// For a last column, for a caller that has chosen the pivot itself, and for the RQ factorization of
    /// the constraints where Q must be LAPACK's.
    None,
}

impl Pivoting {
    /// The rule for a column with so many `later` ones. A last column needs no pivoting, as it changes no
    /// others.
    #[inline]
    pub(super) fn before(later: usize) -> Self {
        if later > 0 { Self::Rows } else { Self::None }
    }
}

/// Which columns are scaled to a size near one before they become a reflector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Normalize {
    /// Only the columns whose squares would overflow or underflow.
    IfUnsafe,
    /// All columns. A product with x then overflows or underflows only if the other factor nearly does.
    Always,
}

/// The reflector that takes (α; x) to (β; 0).
#[derive(Clone, Copy)]
pub(crate) struct Reduction<T: Scalar> {
    pub reflector: Reflector<T>,
    /// β at the scale of the matrix.
    pub beta: T::Real,
    /// α at the scale at which x is stored, or zero for the identity.
    pub alpha: T,
    /// α − β at that scale: the entry that the reflector's vector has in the pivot row.
    pub head: T,
}

impl<T: Scalar> Reduction<T> {
    /// The reduction for α and `tail` = ‖x‖², both of a safe size. Zeros for both give the identity.
    #[inline]
    pub fn new(alpha: T, tail: T::Real) -> Self {
        match alpha.square() + tail {
            square if square == T::Real::ZERO => Self::identity(alpha),
            square => Self::of_square(alpha, square),
        }
    }

    #[inline]
    fn of_square(alpha: T, square: T::Real) -> Self {
        let (reflector, beta) = Reflector::new(alpha, square);
        Self { reflector, beta, alpha, head: T::from_parts(alpha.re() - beta, alpha.im()) }
    }

    #[inline]
    fn identity(alpha: T) -> Self {
        Self { reflector: Reflector::IDENTITY, beta: alpha.re(), alpha: T::ZERO, head: T::ZERO }
    }

    /// The reduction of a column as it stands, or `None` if it needs a [`Pivot`].
    ///
    /// `largest` finds the largest magnitude in x. It is rarely called, since ‖x‖ bounds it.
    #[inline(always)]
    pub fn direct(
        alpha: T,
        tail: T::Real,
        pivoting: Pivoting,
        largest: impl FnOnce() -> T::Real,
    ) -> Option<Self> {
        let square = alpha.square() + tail;
        // The square of a complex α may be twice that of its magnitude.
        let bound = T::Real::from_f64(PIVOT_RATIO * PIVOT_RATIO / T::PARTS as f64);
        let is_leading = match pivoting {
            Pivoting::Rows => tail <= bound * alpha.square(),
            Pivoting::None => alpha != T::ZERO,
        };
        if !(is_leading && tail > T::Real::ZERO && square.is_safe_square()) {
            let largest = largest();
            if is_reduced(alpha, largest) {
                return Some(Self::identity(alpha));
            }
            let is_sound = match pivoting {
                Pivoting::Rows => !outweighs(largest, alpha),
                Pivoting::None => is_leading,
            };
            if !(is_sound && square.is_safe_square()) {
                return None;
            }
        }
        Some(Self::of_square(alpha, square))
    }
}

/// Whether a column is (β; 0) already, so that LAPACK too would leave it alone.
#[inline]
fn is_reduced<T: Scalar>(alpha: T, largest: T::Real) -> bool {
    largest == T::Real::ZERO && alpha.im() == T::Real::ZERO
}

#[inline]
fn outweighs<T: Scalar>(largest: T::Real, alpha: T) -> bool {
    largest > T::Real::from_f64(PIVOT_RATIO) * alpha.magnitude()
}

/// The careful way to a reflector, for any column.
///
/// Call [`Self::find`], exchange the pivot row with the `partner` if there is one, and then call
/// [`Self::scale`] and [`Self::reduction`].
pub(crate) struct Pivot<T: Scalar> {
    /// The entry of x whose row must change places with the pivot row.
    pub partner: Option<usize>,
    /// α after that exchange, at the scale at which x is stored.
    alpha: T,
    /// The largest magnitude in (α; x), or `None` if the column is reduced already.
    size: Option<T::Real>,
    /// The column of the matrix is the product of these times the one that is stored.
    units: [T::Real; 2],
}

impl<T: Element> Pivot<T> {
    #[inline(never)]
    pub fn find<I: Isa>(isa: I, alpha: T, x: VecRef<'_, T>, pivoting: Pivoting) -> Self {
        let largest = vector::largest(isa, x);
        let partner = (pivoting == Pivoting::Rows && outweighs(largest, alpha))
            .then(|| vector::position_of(isa, x, largest));
        Self {
            partner,
            alpha: partner.map_or(alpha, |row| x[row]),
            size: (!is_reduced(alpha, largest)).then(|| largest.larger(alpha.magnitude())),
            units: [T::Real::ONE; 2],
        }
    }

    /// Scales x so that its squares are in range.
    #[inline(never)]
    pub fn scale<I: Isa>(&mut self, isa: I, mut x: VecMut<'_, T>, normalize: Normalize) {
        let Some(size) = self.size else { return };
        if normalize == Normalize::Always || !size.is_safe() {
            let scale = size.normalizer();
            compiled!(isa, vector::scale(isa, x.rb_mut(), scale));
            (self.alpha, self.units[1]) = (self.alpha.times(scale), T::Real::ONE / scale);
        }
        if self.alpha == T::ZERO {
            // With x of unit length, the reflector of a constraint on one unknown has exact
            // coefficients, so it keeps the zeros that LAPACK's keeps.
            self.units[0] = compiled!(isa, vector::dot(isa, x.rb(), x.rb())).re().sqrt();
            x.update(|_, entry| entry.over(self.units[0]));
        }
    }

    /// The reduction, given ‖x‖² of the scaled x.
    #[inline]
    pub fn reduction(self, tail: T::Real) -> Reduction<T> {
        if self.size.is_none() {
            return Reduction::identity(self.alpha);
        }
        let reduction = Reduction::new(self.alpha, tail);
        Reduction { beta: reduction.beta * self.units[0] * self.units[1], ..reduction }
    }
}
