//! Dual numbers, with which a formula gives its own exact derivative.

use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A value and its derivative.
#[derive(Clone, Copy)]
pub struct Dual(pub f64, pub f64);

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Dual {
    /// A function of this number, given that function's value and slope.
    fn through(self, value: f64, slope: f64) -> Self {
        Self(value, if self.1 == 0.0 { 0.0 } else { slope * self.1 })
    }

    pub fn exp(self) -> Self {
        self.through(self.0.exp(), self.0.exp())
    }

    pub fn logistic(self) -> Self {
        let value = 1.0 / (1.0 + (-self.0).exp());
        self.through(value, value / (1.0 + self.0.exp()))
    }

    pub fn ln(self) -> Self {
        self.through(self.0.ln(), 1.0 / self.0)
    }

    pub fn sin(self) -> Self {
        self.through(self.0.sin(), self.0.cos())
    }

    pub fn cos(self) -> Self {
        self.through(self.0.cos(), -self.0.sin())
    }

    pub fn atan(self) -> Self {
        self.through(self.0.atan(), 1.0 / (1.0 + self.0 * self.0))
    }

    pub fn sqrt(self) -> Self {
        self.through(self.0.sqrt(), 0.5 / self.0.sqrt())
    }

    pub fn abs(self) -> Self {
        self.through(self.0.abs(), self.0.signum())
    }

    pub fn pow(self, power: i32) -> Self {
        self.through(self.0.powi(power), f64::from(power) * self.0.powi(power - 1))
    }
}

macro_rules! operator {
    ($name:ident $method:ident, $a:ident $b:ident => $result:expr) => {
        impl<B: Into<Dual>> $name<B> for Dual {
            type Output = Dual;
            fn $method(self, other: B) -> Dual {
                let ($a, $b): (Dual, Dual) = (self, other.into());
                $result
            }
        }

        impl $name<Dual> for f64 {
            type Output = Dual;
            fn $method(self, other: Dual) -> Dual {
                Dual::from(self).$method(other)
            }
        }
    };
}
operator!(Add add, a b => Dual(a.0 + b.0, a.1 + b.1));
operator!(Sub sub, a b => Dual(a.0 - b.0, a.1 - b.1));
operator!(Mul mul, a b => Dual(a.0 * b.0, a.1 * b.0 + a.0 * b.1));
operator!(Div div, a b => Dual(a.0 / b.0, (a.1 - a.0 / b.0 * b.1) / b.0));

impl Neg for Dual {
    type Output = Self;
    fn neg(self) -> Self {
        0.0 - self
    }
}

impl Sum for Dual {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), Add::add)
    }
}

impl Product for Dual {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(1.0.into(), Mul::mul)
    }
}
