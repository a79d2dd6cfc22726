//! The names and the rules of a fit's settings, for errors.

use std::fmt;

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
    OwnBounds,
    SharedBounds,
    Weights,
    LossScale,
    Pooled,
}

impl Setting {
    pub(crate) fn rule(self) -> &'static str {
        match self {
            Self::Ftol | Self::Xtol | Self::Gtol => "must be finite and not negative",
            Self::MaxEvaluations => "must be at least 1",
            Self::ModelPrecision => "must be at least 0 and less than 1",
            Self::InitialRadius | Self::LossScale => "must be finite and positive",
            Self::OwnBounds => {
                "must have an entry for each own parameter, of one data set or of all"
            }
            Self::SharedBounds => "must have an entry for each shared parameter",
            Self::Weights => "must have an entry for each residual",
            Self::Pooled => "may be false only if there are no shared parameters",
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
            Self::OwnBounds => "own_bounds",
            Self::SharedBounds => "shared_bounds",
            Self::Weights => "weights",
            Self::LossScale => "loss_scale",
            Self::Pooled => "pooled",
        })
    }
}
