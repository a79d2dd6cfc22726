//! The thresholds of the rank decisions. Each is relative to a column or a row of unit length.

use crate::kernel::tuning::RUN_TERMS;
use crate::matrix::{Real, Scalar};

/// Independent rounding errors grow like ε·√(N + ∛M), with a fold's columns and the depth of its tree. We take
/// this multiple as their bound, which is about five times what they reach.
const ROUNDING_MARGIN: f64 = 8.0;

/// Equal terms all round in one direction, so a sum of L of them is off by up to L·ε/6, and the ratio
/// of two such sums by twice that. Repeated rows of A give such sums, with L up to [`RUN_TERMS`]. The
/// default threshold for A adds this multiple of L·ε, which is over five times as much.
const DRIFT_MARGIN: f64 = 2.0;

/// A singular value is clearly above a threshold if its estimate is this many times as large.
pub(super) const ESTIMATE_MARGIN: f64 = 16.0;

/// A constraint at a greater angle than this to the span of the earlier ones is always independent.
pub(super) const CLEAR_ANGLE: f64 = 1.0 / 128.0;

/// The rank tolerances for A and for B.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    pub data: Tolerance,
    pub constraints: Tolerance,
}

impl Tolerances {
    /// The tolerances for an A with so many `rows` of nonzero weight, and a P×N matrix B.
    pub fn new<R: Real>(rcond: Option<f64>, rows: u64, [p, n]: [usize; 2]) -> Self {
        let constraints = Tolerance::for_constraints::<R>(rcond, [p, n]);
        let plain = Tolerance::new::<R>(rcond, rows, n);
        let drift = DRIFT_MARGIN * rows.min(RUN_TERMS as u64) as f64 * plain.epsilon;
        Self {
            data: Tolerance { rank: rcond.unwrap_or(plain.rounding + drift), ..plain },
            constraints,
        }
    }

    /// B is clearly of full rank if the least singular value of its triangle R is above this.
    pub fn for_r(self, n: usize) -> f64 {
        self.constraints.clearly_independent(n)
    }

    /// x is clearly unique if the least singular value σ of T is above this, given the `least` singular value
    /// of R. The stack (B; A) has none below σ/(1 + ‖A‖·‖R⁻¹‖), and a scaled column of A has a norm of up to
    /// two.
    pub fn for_t(self, n: usize, least: f64) -> f64 {
        2.0 * ESTIMATE_MARGIN
            * self.data.rank.max(self.data.rounding)
            * (1.0 + (n as f64).sqrt() / least)
    }

    /// Whether units that are up to 2^`span` apart can make rounding errors in the place of B's zeros so
    /// large that its rows look independent.
    pub fn may_magnify_errors(self, [p, n]: [usize; 2], span: i32) -> bool {
        p > 1 && 1_f64.shifted(span + 2) >= self.harmful_magnification([p, n])
    }

    /// The factor by which such errors would have to grow.
    pub fn harmful_magnification(self, [p, n]: [usize; 2]) -> f64 {
        self.for_r(n) / (self.constraints.rounding * ((p * n) as f64).sqrt())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The caller's `rcond`, or else a default from `rounding`.
    pub rank: f64,
    /// A bound on what rounding errors leave of a dependent column.
    pub rounding: f64,
    pub is_default: bool,
    pub epsilon: f64,
    digits: u32,
}

impl Tolerance {
    fn new<R: Real>(rcond: Option<f64>, rows: u64, columns: usize) -> Self {
        let (depth, epsilon) = (1_u64 << (rows.max(1).ilog2() / 3), R::EPSILON.to_f64());
        let rounding = ROUNDING_MARGIN * epsilon * (columns as f64 + depth as f64).sqrt();
        let rank = rcond.unwrap_or(rounding);
        Self { rank, rounding, is_default: rcond.is_none(), epsilon, digits: R::DIGITS }
    }

    /// The tolerance for a P×N matrix B. Its default is higher than A's. Constraints are often computed with
    /// some cancellation, and a false constraint does more harm than the loss of a nearly redundant one.
    fn for_constraints<R: Real>(rcond: Option<f64>, [p, n]: [usize; 2]) -> Self {
        let plain = Self::new::<R>(rcond, p as u64, n);
        Self { rank: rcond.unwrap_or(plain.rounding * plain.root(10)), ..plain }
    }

    /// If the least singular value of a B with `n` columns is above this, neither the order of its rows nor
    /// other units can matter to its rank.
    pub fn clearly_independent(self, n: usize) -> f64 {
        (ESTIMATE_MARGIN * self.rank * (n as f64).sqrt()).max(1.0 / self.root(3))
    }

    /// What rounding errors usually leave.
    pub fn usual_error(self) -> f64 {
        self.rounding / ROUNDING_MARGIN
    }

    /// The same, or less if the caller's threshold is less.
    pub fn noise(self) -> f64 {
        self.usual_error().min(self.rank / ROUNDING_MARGIN)
    }

    /// ε^(−1/n), as a power of two.
    pub fn root(self, n: u32) -> f64 {
        f64::power_of_two((self.digits / n) as i32)
    }

    /// The relative misfit that a consistent d may have, if B's redundant rows are at a distance `far` from the
    /// span of the others. A d has usually been computed as B·x, perhaps with cancellation.
    pub fn misfit(self, far: f64) -> f64 {
        let of_rows = if self.is_default { self.rank.min(4.0 * far) } else { self.rank };
        of_rows.max(ROUNDING_MARGIN * self.epsilon * self.root(8))
    }
}
