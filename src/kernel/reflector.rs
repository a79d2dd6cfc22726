//! One Householder reflector, as four coefficients.
//!
//! The reflector that takes (α; x) to (β; 0), with β = −sign(Re α)·‖(α; x)‖ as in LAPACK, acts on
//! any other column (r; c) through y = xᴴc:
//!
//! ```text
//! r ← ρ·r + σ·y        c ← c − x·w,  w = κ·r + γ·y
//! ```
//!
//! x is used as it stands, which saves a pass over it. And ρ = ᾱ/β is formed directly: the
//! textbook's 1 − τ cancels when |α| ≪ ‖x‖, and with it goes a heavily damped step.

use crate::matrix::{Real, Scalar};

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
    #[inline(always)]
    pub fn new(alpha: T, square: T::Real) -> (Self, T::Real) {
        let beta = square.sqrt().copysign(-alpha.re());
        let sigma = T::from_real(T::Real::ONE / beta);
        // 1/γ = β·(β − α), taken from the square itself rather than from its rounded root.
        let reciprocal = T::from_parts(square - alpha.re() * beta, -alpha.im() * beta);
        let (gamma, kappa) = if T::COMPLEX {
            let phase = reciprocal.over(square);
            let gamma = phase.conj().over(phase.square() * square);
            (gamma, gamma * T::from_parts(alpha.re() - beta, -alpha.im()))
        } else {
            (T::from_real(T::Real::ONE / reciprocal.re()), -sigma)
        };
        (Self { rho: alpha.conj().over(beta), sigma, kappa, gamma }, beta)
    }

    /// The inverse.
    #[inline(always)]
    pub fn adjoint(self) -> Self {
        Self {
            rho: self.rho.conj(),
            sigma: -self.kappa.conj(),
            kappa: -self.sigma.conj(),
            gamma: self.gamma.conj(),
        }
    }

    /// The new r, and w.
    #[inline(always)]
    pub fn act(self, r: T, y: T) -> (T, T) {
        (self.rho * r + self.sigma * y, self.kappa * r + self.gamma * y)
    }
}
