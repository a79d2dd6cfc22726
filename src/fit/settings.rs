//! The options of a fit.

use super::layout::Layout;
use super::weighting::Weighting;
use super::{Failure, Loss, Setting};

/// The caller's lower and upper bounds for one kind of parameter. A list that is shorter than the parameters
/// repeats for each data set.
pub(super) type Given<'a> = Option<[&'a [f64]; 2]>;

/// By default the evaluations suffice for this many trial steps,
const LEAST_TRIALS: usize = 1000;

/// or for this many for each column of (J f), as in MINPACK's simple drivers.
const TRIALS_PER_COLUMN: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings<'a> {
    pub ftol: f64,
    pub xtol: f64,
    pub gtol: f64,
    pub max_evaluations: Option<usize>,
    pub model_precision: f64,
    pub initial_radius: f64,
    /// Those of the own parameters, and those of the shared ones.
    pub(super) bounds: [Given<'a>; 2],
    pub(super) weighting: Weighting<'a>,
    pub wants_errors: bool,
    pub has_absolute_sigma: bool,
    pub is_pooled: bool,
}

impl Settings<'_> {
    pub const DEFAULT: Self = Self {
        ftol: 1e-12,
        xtol: 1.0 / (1 << 26) as f64,
        gtol: 0.0,
        max_evaluations: None,
        model_precision: 0.0,
        initial_radius: 1.0,
        bounds: [None; 2],
        weighting: Weighting { weights: None, loss: Loss::Linear, scale: 1.0 },
        wants_errors: true,
        has_absolute_sigma: false,
        is_pooled: true,
    };

    /// The same with no tolerance below ε, which is all that the arithmetic can tell, or the first illegal
    /// setting. The bounds are checked apart.
    pub(super) fn checked(self, layout: &Layout) -> Result<Self, Failure> {
        let require = |holds: bool, setting| holds.then_some(()).ok_or(Failure::Setting(setting));
        let below = |limit: f64, value: f64, setting: Setting| {
            require((0.0..limit).contains(&value), setting).map(|()| value.max(f64::EPSILON))
        };
        let checked = Self {
            ftol: below(f64::INFINITY, self.ftol, Setting::Ftol)?,
            xtol: below(f64::INFINITY, self.xtol, Setting::Xtol)?,
            gtol: below(f64::INFINITY, self.gtol, Setting::Gtol)?,
            model_precision: below(1.0, self.model_precision, Setting::ModelPrecision)?,
            ..self
        };
        let (Weighting { weights, scale, .. }, is_positive) =
            (self.weighting, |value: f64| value > 0.0 && value.is_finite());
        require(self.max_evaluations != Some(0), Setting::MaxEvaluations)?;
        require(is_positive(self.initial_radius), Setting::InitialRadius)?;
        require(is_positive(scale), Setting::LossScale)?;
        require(self.is_pooled || layout.shared == 0, Setting::Pooled)?;
        require(weights.is_none_or(|all| all.len() == layout.rows()), Setting::Weights)?;
        match weights
            .into_iter()
            .flatten()
            .position(|weight| !(0.0..f64::INFINITY).contains(weight))
        {
            Some(index) => Err(Failure::Entry { setting: Setting::Weights, index }),
            None => Ok(checked),
        }
    }

    /// The most evaluations of a fit.
    pub(super) fn evaluation_limit(&self, layout: &Layout, by_differences: bool) -> usize {
        let trials = TRIALS_PER_COLUMN.saturating_mul(layout.width() + 1).max(LEAST_TRIALS);
        // A step may be tried a second time, and then be evaluated as it was taken.
        let each = 3 + if by_differences { layout.width() } else { 0 };
        self.max_evaluations.unwrap_or(trials.saturating_mul(each))
    }
}
