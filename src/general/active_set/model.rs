//! What stays the same during a search, and for all right-hand sides.

use crate::general::tolerance::Tolerances;
use crate::kernel::RowMatrix;
use crate::matrix::{Allocated, collected, repeated};

/// The problem is to minimise ‖f − T·x‖₂, with limits on x and on `constraints`·x.
pub(super) struct Model {
    pub n: usize,
    /// T, with room for f beside it.
    pub data: RowMatrix,
    /// For each column of T, its norm, and the row from which on it is zero.
    pub sizes: Vec<f64>,
    pub depths: Vec<usize>,
    /// B on top of G. Their rows are as wide as those of T.
    pub constraints: RowMatrix,
    pub thresholds: Thresholds,
}

impl Model {
    /// A model with N unknowns, a dense T and no constraints.
    pub fn dense(data: RowMatrix, n: usize, thresholds: Thresholds) -> Allocated<Self> {
        let mut sizes = repeated(0.0, data.width())?;
        (0..data.rows()).for_each(|row| data.raise(row, 1.0, &mut sizes));
        sizes.truncate(n);
        let (depths, constraints) =
            (collected((0..n).map(|_| data.rows()))?, RowMatrix::zeros(0, n + 1)?);
        Ok(Self { n, data, sizes, depths, constraints, thresholds })
    }

    pub fn quantities(&self) -> usize {
        self.n + self.constraints.rows()
    }
}

/// The tolerances of a search. Each is relative to the size of the terms that the tested number is made of.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub epsilon: f64,
    /// A column of T depends on the free ones if this is all that is left of it.
    pub rank: f64,
    /// A smaller multiplier, or pivot in the dictionary, is taken for a rounding error.
    pub multiplier: f64,
    pub pivot: f64,
    /// A constraint that is this near to a limit is on it, and one that is this near to the equalities repeats them.
    pub rounding: f64,
    /// Constraints can hold if they could after a change of this size in their limits.
    pub feasibility: f64,
}

impl Thresholds {
    pub fn new(Tolerances { data, constraints }: Tolerances) -> Self {
        let given = if constraints.is_default { 0.0 } else { constraints.rank };
        Self {
            epsilon: data.epsilon,
            rank: data.rank,
            multiplier: data.usual_error(),
            pivot: (constraints.rounding * (f64::EPSILON / data.epsilon)).max(given),
            rounding: constraints.rounding,
            feasibility: constraints.misfit(0.0).max(2.0 * constraints.rounding),
        }
    }
}

/// The limits of one quantity. An infinite limit is none.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        let above = if value > self.lower { value } else { self.lower };
        if above < self.upper { above } else { self.upper }
    }

    /// The limit that a move in this direction comes to.
    #[inline]
    pub fn end(self, direction: f64) -> f64 {
        if direction < 0.0 { self.lower } else { self.upper }
    }

    /// Whether there is room to move from a value in this direction.
    #[inline]
    pub fn allows(self, value: f64, direction: f64) -> bool {
        direction < 0.0 && value > self.lower || direction > 0.0 && value < self.upper
    }

    /// −1 within `margin` of the lower limit or beyond it, 1 likewise at the upper limit, and 0 in between.
    #[inline]
    pub fn side(self, value: f64, margin: f64) -> i8 {
        if value <= self.lower + margin { -1 } else { i8::from(value >= self.upper - margin) }
    }

    pub fn including(self, value: f64) -> Self {
        Self { lower: self.lower.min(value), upper: self.upper.max(value) }
    }
}
