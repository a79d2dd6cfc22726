//! How a fit ended, in the header's numbers.

use crate::abi::arguments::{Checked, Fault, Value};
use crate::fit::{Failure, Fit, Halted, Setting, Stop};
use std::ffi::{CStr, c_int};

/// The reasons that leave no result.
const HALTED: i64 = 9;
const RESIDUALS_NOT_FINITE: i64 = 10;
const JACOBIAN_NOT_FINITE: i64 = 11;
const NO_MEMORY: i64 = 12;

pub(in crate::abi) fn message(reason: c_int) -> &'static CStr {
    match reason.into() {
        1 => Stop::SmallReduction.message(),
        2 => Stop::SmallStep.message(),
        3 => Stop::SmallGradient.message(),
        4 => Stop::EvaluationLimit.message(),
        5 => Stop::Requested.message(),
        6 => Stop::Blocked.message(),
        7 => Stop::Stalled.message(),
        8 => Stop::JacobianNotFinite.message(),
        HALTED => c"the model halted the fit",
        RESIDUALS_NOT_FINITE => c"the residuals are not finite at the starting point",
        JACOBIAN_NOT_FINITE => c"the Jacobian is not finite at the starting point",
        NO_MEMORY => c"there is not enough memory",
        13 => Stop::Drifting.message(),
        14 => Stop::Plateau.message(),
        15 => Stop::RowsMismatch.message(),
        _ => c"the fit has not run",
    }
}

pub(in crate::abi) struct Ending {
    pub info: i64,
    pub reason: i64,
    pub data_set: usize,
}

impl Ending {
    /// OWN has the position `first`. It is followed by SHARED, and then by the `settings`.
    pub fn of(
        outcome: Result<&Fit, &Failure>,
        first: i64,
        settings: &'static str,
    ) -> Checked<Self> {
        let failure = match outcome {
            Ok(fit) => {
                return Ok(Self {
                    info: i64::from(!fit.is_converged()),
                    reason: fit.stop().code().into(),
                    data_set: 0,
                });
            }
            Err(failure) => failure,
        };
        let fault = |offset, name, rule| {
            Err(Fault { position: first + offset, name, value: Value::Array, rule })
        };
        let entry = |offset, name, index: usize, rule| {
            Err(Fault { position: first + offset, name, value: Value::Entry(index + 1), rule })
        };
        let (info, reason, data_set) = match *failure {
            Failure::Model(Halted) => (4, HALTED, 0),
            Failure::ResidualNotFinite { data_set } => (3, RESIDUALS_NOT_FINITE, data_set + 1),
            Failure::JacobianNotFinite { data_set } => (3, JACOBIAN_NOT_FINITE, data_set + 1),
            Failure::OutOfMemory => (2, NO_MEMORY, 0),
            Failure::ParameterNotFinite { data_set: None } => {
                return fault(1, "SHARED", "must be finite");
            }
            Failure::ParameterNotFinite { .. } | Failure::Shape => {
                return fault(0, "OWN", "must be finite");
            }
            Failure::OutsideBounds { setting: Setting::OwnBounds, index } => {
                return entry(0, "OWN", index, "must be within its bounds");
            }
            Failure::OutsideBounds { index, .. } => {
                return entry(1, "SHARED", index, "must be within its bounds");
            }
            Failure::Entry { setting, index } => {
                let rule = match setting {
                    Setting::OwnBounds => "must have own_lower <= own_upper",
                    Setting::SharedBounds => "must have shared_lower <= shared_upper",
                    _ => "must have weights that are finite and not negative",
                };
                return entry(2, settings, index, rule);
            }
            Failure::Setting(_) => {
                return fault(2, settings, "must be in the range that conlsq.h gives");
            }
        };
        Ok(Self { info, reason, data_set })
    }
}
