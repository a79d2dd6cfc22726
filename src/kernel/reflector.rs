//! One Householder reflector, as four coefficients, and its action on columns, like LAPACK's LARF.
//!
//! The reflector that takes (α; x) to (β; 0), with β = −sign(Re α)·‖(α; x)‖ as in LAPACK, acts on
//! any other column (r; c) through y = xᴴc:
//!
//! ```text
//! r ← ρ·r + σ·y        c ← c − x·w,  w = κ·r + γ·y
//! ```
//!
//! x is used as it stands, which saves a pass over it. And ρ = ᾱ/β is formed directly: the
//! textbook's 1 − τ cancels when |α| ≪ ‖x‖, which would ruin a heavily damped step.

use super::isa::{Element, Isa, compiled};
use super::pack::{Pack, Splat, lanes};
use super::piece::{Conjugate, Piece, dots};
use super::sweep::sweep_rows;
use super::tuning::{REFLECTED_COLUMNS, SWEEP_PACKS};
use super::vector::scalar_dot;
use super::{Column, minus_product, unrolled};
use crate::matrix::{MatMut, Real, Scalar, VecRef, ensure};
use std::array::from_fn;

#[derive(Clone, Copy)]
pub(crate) struct Reflector<T> {
    pub rho: T,
    pub sigma: T,
    pub kappa: T,
    pub gamma: T,
}

impl<T: Scalar> Reflector<T> {
    pub const IDENTITY: Self = Self { rho: T::ONE, sigma: T::ZERO, kappa: T::ZERO, gamma: T::ZERO };

    /// The reflector and β, given α and a ‖(α; x)‖² that is the square of a safe magnitude.
    #[inline]
    pub fn new(alpha: T, square: T::Real) -> (Self, T::Real) {
        let norm = square.sqrt();
        let beta = norm.copysign(-alpha.re());
        let sigma = T::from_real(T::Real::ONE / beta);
        // 1/γ = β·(β − α), taken from the square itself rather than from its rounded root.
        let reciprocal = T::from_parts(square + alpha.re().abs() * norm, -alpha.im() * beta);
        let (gamma, kappa) = if T::COMPLEX {
            let phase = reciprocal.over(square);
            let gamma = phase.conj().over(phase.square() * square);
            (gamma, gamma * T::from_parts(alpha.re() - beta, -alpha.im()))
        } else {
            (T::from_real(T::Real::ONE / reciprocal.re()), -sigma)
        };
        (Self { rho: alpha.conj().over(beta), sigma, kappa, gamma }, beta)
    }

    /// The adjoint, which is also the inverse.
    #[inline]
    pub fn adjoint(self) -> Self {
        Self {
            rho: self.rho.conj(),
            sigma: -self.kappa.conj(),
            kappa: -self.sigma.conj(),
            gamma: self.gamma.conj(),
        }
    }
}

impl<T: Element> Reflector<T> {
    /// The new r, and w.
    #[inline(always)]
    pub(super) fn act<I: Isa>(&self, isa: I, r: T, y: T) -> (T, T) {
        (
            minus_product(isa, self.rho * r, -self.sigma, y),
            minus_product(isa, self.kappa * r, -self.gamma, y),
        )
    }

    /// [`Self::act`] on a register of columns.
    #[inline(always)]
    pub(super) fn act_on_pack<I: Isa>(
        &self,
        isa: I,
        r: Pack<T, I>,
        y: Pack<T, I>,
    ) -> (Pack<T, I>, Pack<T, I>) {
        (
            r.times(Splat::new(isa, self.rho)).plus(Splat::new(isa, self.sigma), y),
            r.times(Splat::new(isa, self.kappa)).plus(Splat::new(isa, self.gamma), y),
        )
    }

    /// Reflects each column (r; c) of `target` without registers, for any strides.
    #[inline(always)]
    pub fn apply_scalar<I: Isa>(self, isa: I, x: VecRef<'_, T>, target: MatMut<'_, T>) {
        ensure(target.rows() > 0 && target.rows() - 1 == x.len());
        for column in target.each_column() {
            let (mut r, mut c) = column.split_at(1);
            let w;
            (r[0], w) = self.act(isa, r[0], scalar_dot(isa, x, c.rb()));
            for i in 0..x.len() {
                c[i] = minus_product(isa, c[i], x[i], w);
            }
        }
    }

    /// [`Self::apply`] in a function that all callers share.
    #[inline]
    pub fn apply_shared<I: Isa>(&self, isa: I, x: &VecRef<'_, T>, target: &mut MatMut<'_, T>) {
        compiled!(isa, move { self.apply(isa, *x, target.rb_mut()) });
    }

    /// Reflects each column (r; c) of `target`.
    #[inline(always)]
    pub fn apply<I: Isa>(self, isa: I, x: VecRef<'_, T>, mut target: MatMut<'_, T>) {
        if !(x.is_contiguous() && target.is_column_major()) {
            return self.apply_scalar(isa, x, target);
        }
        loop {
            match target.columns() {
                REFLECTED_COLUMNS.. if const { I::HAS_TILES } => {
                    self.apply_to_front::<I, REFLECTED_COLUMNS>(isa, x, &mut target)
                }
                2.. => self.apply_to_front::<I, 2>(isa, x, &mut target),
                1 => self.apply_to_front::<I, 1>(isa, x, &mut target),
                0 => return,
            }
        }
    }

    /// Reflects each row (r c) of a column-major matrix that has a multiple of [`sweep_rows`].
    #[inline(always)]
    pub fn apply_to_rows<I: Isa>(self, isa: I, x: VecRef<'_, T>, mut target: MatMut<'_, T>) {
        ensure(target.is_column_major() && target.columns() == x.len() + 1);
        while target.rows() > 0 {
            let (first, mut c) = target.take_rows(sweep_rows::<T, I>()).split_at_column(1);
            let (first, mut y) = (first.column(0), Column::<T, I, SWEEP_PACKS>::zero(isa));
            for j in 0..x.len() {
                y = y.plus(x[j].conj(), Column::read(isa, c.rb().column(j)));
            }
            let r = Column::read(isa, first.rb());
            r.times(self.rho).plus(self.sigma, y).write(first);
            let w = r.times(self.kappa).plus(self.gamma, y);
            for j in 0..x.len() {
                Column::read(isa, c.rb().column(j)).minus(x[j], w).write(c.column_mut(j));
            }
        }
    }

    /// Takes `COUNT` contiguous columns from the front of `target`, and reflects them.
    #[inline(always)]
    fn apply_to_front<I: Isa, const COUNT: usize>(
        self,
        isa: I,
        x: VecRef<'_, T>,
        target: &mut MatMut<'_, T>,
    ) {
        ensure(x.is_contiguous() && target.is_column_major() && target.rows() == x.len() + 1);
        let (mut r, mut c) = target.take_columns(COUNT).split_at_row(1);
        let columns = from_fn::<_, COUNT, _>(|k| c.column_mut(k).as_mut_ptr());
        let (len, x) = (x.len(), x.as_ptr());
        // SAFETY: just checked.
        let y = unsafe { dots(isa, len, (x, Conjugate::Yes), columns.map(<*mut T>::cast_const)) };
        let mut w = [Splat::new(isa, T::ZERO); COUNT];
        unrolled!(some k < COUNT => {
            let (top, weight) = self.act(isa, r[(0, k)], y[k]);
            (r[(0, k)], w[k]) = (top, Splat::new(isa, weight));
        });
        if len == 0 {
            return;
        }
        // The last register may overlap the one before it, so it is read first and written last.
        let (width, mut ends) = (lanes::<T, I>(), [Pack::zero(isa); COUNT]);
        let last =
            Piece { isa, offset: len.saturating_sub(width), len: (len < width).then_some(len) };
        // SAFETY: as above, and each piece lies within `len`.
        unsafe {
            let x_end = last.load(x);
            unrolled!(some k < COUNT => { ends[k] = last.load(columns[k]).minus(w[k], x_end) });
            for turn in 0..(len - 1) / width {
                let piece = Piece { isa, offset: turn * width, len: None };
                let x = piece.load(x);
                unrolled!(some k < COUNT => { piece.store(columns[k], piece.load(columns[k]).minus(w[k], x)) });
            }
            unrolled!(some k < COUNT => { last.store(columns[k], ends[k]) });
        }
    }
}
