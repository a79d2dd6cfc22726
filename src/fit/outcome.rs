//! The ways in which a fit ends.

use super::{Halted, Setting};
use crate::matrix::OutOfMemory;
use std::ffi::CStr;
use std::{error::Error, fmt};

/// Why the iteration stopped. Its `Display` is a sentence that says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Converged: the actual and the predicted relative fall of the sum of squares are at most `ftol`.
    SmallReduction,
    /// Converged: each parameter, and the cost, change by a share of at most `xtol`, or only by rounding errors.
    SmallStep,
    /// Converged: the cosine between the residuals and each column of the Jacobian is at most `gtol`.
    SmallGradient,
    /// Another step would take more evaluations than are allowed.
    EvaluationLimit,
    /// [`Model::progress`](super::Model::progress) asked for it.
    Requested,
    /// The way downhill leads to residuals that are not finite, however short the step.
    Blocked,
    /// The residuals do not fall as their Jacobian predicts, however short the step.
    Stalled,
    /// The Jacobian at the best point is not finite.
    JacobianNotFinite,
    /// Some data sets were set aside, since their parameters kept moving while their costs hardly fell. That is
    /// what a curve without a signal does.
    Drifting,
    /// A parameter has lost the influence that it had, so that the cost is flat in it.
    Plateau,
    /// The residuals of a data set depend on the own parameters of another, so the numbers of rows are wrong.
    RowsMismatch,
}

impl Stop {
    /// Whether the parameters are at a minimum, to within the tolerances.
    pub fn is_converged(self) -> bool {
        matches!(self, Self::SmallReduction | Self::SmallStep | Self::SmallGradient)
    }

    /// The number of this reason in C, Fortran and Python.
    pub fn code(self) -> u8 {
        // These are released. 9 to 12 stand for the errors that leave no result.
        match self {
            Self::SmallReduction => 1,
            Self::SmallStep => 2,
            Self::SmallGradient => 3,
            Self::EvaluationLimit => 4,
            Self::Requested => 5,
            Self::Blocked => 6,
            Self::Stalled => 7,
            Self::JacobianNotFinite => 8,
            Self::Drifting => 13,
            Self::Plateau => 14,
            Self::RowsMismatch => 15,
        }
    }

    pub(crate) fn message(self) -> &'static CStr {
        match self {
            Self::SmallReduction => c"converged: the sum of squares falls by less than ftol",
            Self::SmallStep => c"converged: the parameters change by less than xtol",
            Self::SmallGradient => c"converged: the gradient is within gtol of zero",
            Self::EvaluationLimit => c"not converged: the limit on evaluations was reached",
            Self::Requested => c"not converged: the progress callback stopped the fit",
            Self::Blocked => c"not converged: the way downhill leads to residuals that are not finite",
            Self::Stalled => {
                c"not converged: no step lowers the residuals as predicted; the Jacobian may be wrong, or the model not smooth"
            }
            Self::JacobianNotFinite => c"not converged: the Jacobian at the best point is not finite",
            Self::Drifting => {
                c"not converged: some data sets drift without finding a minimum; they may have no signal"
            }
            Self::Plateau => {
                c"not converged: a parameter has run onto a plateau, where it has no influence; try another start, or bounds"
            }
            Self::RowsMismatch => {
                c"not converged: rows does not match the model, since a data set's residuals depend on the own parameters of another"
            }
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message().to_str().map_err(|_| fmt::Error)?)
    }
}

/// Why a fit has no result. The parameters are then the best that were found, or else the starting ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FitError<E> {
    /// The own parameters cannot be divided evenly among the data sets.
    Shape,
    /// This setting is outside its range.
    Setting(Setting),
    /// An entry of the weights is negative or not finite, or a bound is NaN or beyond the other one.
    Entry {
        /// The weights, or the bounds of one kind.
        setting: Setting,
        /// Its row, or its index among the own or the shared parameters, counted from zero.
        index: usize,
    },
    /// A starting parameter lies outside its bounds.
    OutsideBounds {
        /// The bounds of the own parameters, or those of the shared ones.
        setting: Setting,
        /// Its index among those parameters, counted from zero.
        index: usize,
    },
    /// A starting parameter is NaN or infinite.
    ParameterNotFinite {
        /// The data set that it belongs to, counted from zero, or `None` if it is shared.
        data_set: Option<usize>,
    },
    /// A residual at the starting point is NaN or infinite, or so large that their norm is.
    ResidualNotFinite {
        /// The first data set that has one, counted from zero.
        data_set: usize,
    },
    /// The same for a derivative.
    JacobianNotFinite {
        /// A data set that has one, counted from zero.
        data_set: usize,
    },
    /// The model's own error.
    Model(E),
    /// An allocation failed.
    OutOfMemory,
}

pub(crate) type Failure = FitError<Halted>;

impl Failure {
    /// The same with the `error` that the model gave, if it gave one.
    pub(super) fn restored<E>(self, error: Option<E>) -> FitError<E> {
        match self {
            Self::Shape => FitError::Shape,
            Self::Setting(setting) => FitError::Setting(setting),
            Self::Entry { setting, index } => FitError::Entry { setting, index },
            Self::OutsideBounds { setting, index } => FitError::OutsideBounds { setting, index },
            Self::ParameterNotFinite { data_set } => FitError::ParameterNotFinite { data_set },
            Self::ResidualNotFinite { data_set } => FitError::ResidualNotFinite { data_set },
            Self::JacobianNotFinite { data_set } => FitError::JacobianNotFinite { data_set },
            Self::Model(Halted) => FitError::Model(error.expect("a model halts with an error")),
            Self::OutOfMemory => FitError::OutOfMemory,
        }
    }
}

impl From<Halted> for Failure {
    fn from(halted: Halted) -> Self {
        Self::Model(halted)
    }
}

impl From<OutOfMemory> for Failure {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

impl<E: fmt::Display> fmt::Display for FitError<E> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape => {
                formatter.write_str("each data set must have equally many own parameters")
            }
            Self::Setting(setting) => write!(formatter, "{setting} {}", setting.rule()),
            Self::Entry { setting: Setting::Weights, index } => {
                write!(
                    formatter,
                    "weights must be finite and not negative, but entry {index} is not"
                )
            }
            Self::Entry { setting, index } => {
                write!(formatter, "{setting} must have lower <= upper, but entry {index} has not")
            }
            Self::OutsideBounds { setting, index } => {
                write!(formatter, "the starting point lies outside {setting} in entry {index}")
            }
            Self::ParameterNotFinite { data_set: Some(set) } => {
                write!(formatter, "the starting parameters of data set {set} must be finite")
            }
            Self::ParameterNotFinite { data_set: None } => {
                formatter.write_str("the shared starting parameters must be finite")
            }
            Self::ResidualNotFinite { data_set } => write!(
                formatter,
                "the residuals of data set {data_set} are not finite at the starting point"
            ),
            Self::JacobianNotFinite { data_set } => write!(
                formatter,
                "the Jacobian of data set {data_set} is not finite at the starting point"
            ),
            Self::Model(error) => error.fmt(formatter),
            Self::OutOfMemory => formatter.write_str("there is not enough memory"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> Error for FitError<E> {}
