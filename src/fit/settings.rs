//! The tolerances and limits of a fit.

use std::fmt;

/// 2⁻²⁶, the square root of ε.
pub(super) const ROOT_EPSILON: f64 = 1.0 / (1 << 26) as f64;

/// By default the evaluations suffice for this many trial steps,
const LEAST_TRIALS: usize = 1000;

/// or for this many for each column of (J f), as in MINPACK's simple drivers.
const TRIALS_PER_COLUMN: usize = 100;

/// A setting of a [`GlobalFit`](super::GlobalFit), named after the method that gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Setting {
    Ftol,
    Xtol,
    Gtol,
    MaxEvaluations,
    ModelPrecision,
    InitialRadius,
}

impl Setting {
    pub(crate) fn rule(self) -> &'static str {
        match self {
            Self::Ftol | Self::Xtol | Self::Gtol => "must be finite and not negative",
            Self::MaxEvaluations => "must be at least 1",
            Self::ModelPrecision => "must be at least 0 and less than 1",
            Self::InitialRadius => "must be finite and positive",
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Ftol => "ftol",
            Self::Xtol => "xtol",
            Self::Gtol => "gtol",
            Self::MaxEvaluations => "max_evaluations",
            Self::ModelPrecision => "model_precision",
            Self::InitialRadius => "initial_radius",
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub ftol: f64,
    pub xtol: f64,
    pub gtol: f64,
    pub max_evaluations: Option<usize>,
    pub model_precision: f64,
    pub initial_radius: f64,
    pub wants_errors: bool,
}

impl Settings {
    pub const DEFAULT: Self = Self {
        ftol: ROOT_EPSILON,
        xtol: ROOT_EPSILON,
        gtol: 0.0,
        max_evaluations: None,
        model_precision: 0.0,
        initial_radius: 100.0,
        wants_errors: true,
    };

    /// The same with nothing below ε, which is all that the arithmetic can tell, or the first illegal one.
    pub fn checked(self) -> Result<Self, Setting> {
        let below = |limit: f64, value: f64, setting: Setting| {
            (0.0..limit).contains(&value).then_some(value.max(f64::EPSILON)).ok_or(setting)
        };
        let checked = Self {
            ftol: below(f64::INFINITY, self.ftol, Setting::Ftol)?,
            xtol: below(f64::INFINITY, self.xtol, Setting::Xtol)?,
            gtol: below(f64::INFINITY, self.gtol, Setting::Gtol)?,
            model_precision: below(1.0, self.model_precision, Setting::ModelPrecision)?,
            ..self
        };
        match self {
            Self { max_evaluations: Some(0), .. } => Err(Setting::MaxEvaluations),
            Self { initial_radius: radius, .. } if radius > 0.0 && radius.is_finite() => {
                Ok(checked)
            }
            _ => Err(Setting::InitialRadius),
        }
    }

    /// The limit, for a Jacobian that has `width` columns and takes `cost` evaluations.
    pub fn evaluation_limit(&self, width: usize, cost: usize) -> usize {
        let trials = TRIALS_PER_COLUMN.saturating_mul(width + 1).max(LEAST_TRIALS);
        self.max_evaluations.unwrap_or(trials.saturating_mul(cost + 1))
    }
}
