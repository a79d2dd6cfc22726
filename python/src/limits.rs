//! The arguments `bounds` and `inequalities`.

use crate::arrays::{Number, Object, View};
use conlsq::{MatrixRef, SolveOptions};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt};

/// Lower or upper limits.
enum List<'a, T> {
    None,
    One([T; 1]),
    Many(&'a [T]),
}

impl<'a, T: Number> List<'a, T> {
    /// Reads Python's `None`, a number that T can hold exactly, or a vector of T. All else needs conversion.
    fn of(object: &'a Object<'_>) -> Option<Self> {
        if object.is_none() {
            Some(Self::None)
        } else if let Ok(number) = object.cast::<PyFloat>() {
            Some(Self::One([(T::LIMITS?.exactly)(number.value())?]))
        } else if let Ok(number) = object.cast_exact::<PyInt>() {
            Some(Self::One([(T::LIMITS?.exactly)(number.extract::<i32>().ok()?.into())?]))
        } else {
            View::vector(object).filter(|entries| !entries.is_empty()).map(Self::Many)
        }
    }

    fn as_slice(&self) -> &[T] {
        match self {
            Self::None => &[],
            Self::One(entry) => entry,
            Self::Many(entries) => entries,
        }
    }
}

pub struct Limits<'a, T> {
    bounds: Option<[List<'a, T>; 2]>,
    inequalities: Option<(MatrixRef<'a, T>, [List<'a, T>; 2])>,
}

impl<'a, T: Number> Limits<'a, T> {
    /// Gives `None` if an item needs conversion.
    pub fn of(Items(bounds, inequalities): &'a Items<'_>) -> Option<Self> {
        let mut limits = Self { bounds: None, inequalities: None };
        if let Some((lower, upper)) = bounds {
            limits.bounds = Some([List::of(lower)?, List::of(upper)?]);
        }
        if let Some((g, low, high)) = inequalities {
            limits.inequalities = Some((View::matrix(g)?, [List::of(low)?, List::of(high)?]));
        }
        Some(limits)
    }

    /// Adds these limits to some options. It gives `None` if there are any, and T is complex.
    pub fn apply<'b>(&'b self, mut options: SolveOptions<'b, T>) -> Option<SolveOptions<'b, T>> {
        if let Some([lower, upper]) = &self.bounds {
            options = (T::LIMITS?.bounds)(options, lower.as_slice(), upper.as_slice());
        }
        if let Some((g, [low, high])) = &self.inequalities {
            options = (T::LIMITS?.inequalities)(options, *g, low.as_slice(), high.as_slice());
        }
        Some(options)
    }

    /// Q, if there are any limits.
    pub fn count(&self) -> Option<usize> {
        self.inequalities.as_ref().map(|(g, _)| g.rows()).or(self.bounds.as_ref().map(|_| 0))
    }
}

/// The items of the two arguments.
pub struct Items<'py>(
    Option<(Object<'py>, Object<'py>)>,
    Option<(Object<'py>, Object<'py>, Object<'py>)>,
);

impl<'py> Items<'py> {
    /// Each argument must be Python's `None`, or a tuple of the right length.
    pub fn of(bounds: &Object<'py>, inequalities: &Object<'py>) -> Option<Self> {
        Some(Self(bounds.extract().ok()?, inequalities.extract().ok()?))
    }
}
