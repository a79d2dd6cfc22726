//! The global fit's procedures, sizes, options and results, as C and Fortran have them.

use super::arguments::{
    Checked, Fault, Value, Width, integer, matrix_mut, require, size, vector, vector_mut,
};
use super::intent::Context;
use super::routines::callbacks::{ModelCallback, ProgressCallback};
use crate::fit::{Derivatives, Failure, Fit, GlobalFit, Halted, Model, Progress, Stop, Tally};
use crate::matrix::{Allocated, MatrixMut, VecRef, collected};
use crate::runtime::float_state::with_default;
use std::ffi::{CStr, c_int};
use std::fmt;
use std::ops::ControlFlow;

/// The header's number for each reason why a fit ended. These are released, so a new one comes last.
fn reason_of(stop: Stop) -> usize {
    match stop {
        Stop::SmallReduction => 1,
        Stop::SmallStep => 2,
        Stop::SmallGradient => 3,
        Stop::EvaluationLimit => 4,
        Stop::Requested => 5,
        Stop::Blocked => 6,
        Stop::Stalled => 7,
        Stop::JacobianNotFinite => 8,
    }
}

/// The reasons that leave no result.
const HALTED: usize = 9;
const RESIDUALS_NOT_FINITE: usize = 10;
const JACOBIAN_NOT_FINITE: usize = 11;
const NO_MEMORY: usize = 12;

pub(super) fn message(reason: c_int) -> &'static CStr {
    match reason as usize {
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
        _ => c"the fit has not run",
    }
}

pub(super) fn describe([bn, bsn, st]: [i64; 3]) -> impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result {
    move |formatter| write!(formatter, "BN={bn} BSN={bsn} ST={st}")
}

pub(super) fn given<F>(procedure: Option<F>, position: i64, name: &'static str) -> Checked<F> {
    procedure.ok_or(Fault { position, name, value: Value::Integer(0), rule: "must not be null" })
}

/// A count that does not fit is given as the largest that does.
fn saturated<N: Width>(count: usize) -> N {
    N::narrow(count.min(N::MAX as usize) as i64)
}

pub(super) struct Callbacks<N> {
    pub residuals: ModelCallback<N>,
    pub jacobian: Option<ModelCallback<N>>,
    pub progress: Option<ProgressCallback<N>>,
    pub data: Context,
}

impl<N: Width> Callbacks<N> {
    fn call(
        &self,
        procedure: ModelCallback<N>,
        [own, shared]: [&[f64]; 2],
        (m, values): (usize, *mut f64),
    ) -> Result<(), Halted> {
        let mut halt = N::narrow(0);
        // SAFETY: the arrays have the sizes that the header promises to the procedure.
        unsafe {
            procedure(&saturated(m), own.as_ptr(), shared.as_ptr(), values, self.data, &mut halt)
        };
        if halt.into() == 0 { Ok(()) } else { Err(Halted) }
    }
}

impl<N: Width> Model for Callbacks<N> {
    type Error = Halted;

    fn residuals(&mut self, own: &[f64], shared: &[f64], f: &mut [f64]) -> Result<(), Halted> {
        self.call(self.residuals, [own, shared], (f.len(), f.as_mut_ptr()))
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        mut jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Halted> {
        let Some(procedure) = self.jacobian else { return Ok(Derivatives::ByDifferences) };
        let values = (jacobian.rows(), jacobian.view().as_mut_ptr());
        self.call(procedure, [own, shared], values).map(|()| Derivatives::Written)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Halted> {
        let (Progress { residual_norm, own, shared, .. }, mut halt) = (progress, N::narrow(0));
        let [steps, calls] = [progress.iterations, progress.evaluations].map(saturated::<N>);
        if let Some(procedure) = self.progress {
            // SAFETY: as in `call`.
            unsafe {
                procedure(
                    &steps,
                    &calls,
                    &residual_norm,
                    own.as_ptr(),
                    shared.as_ptr(),
                    self.data,
                    &mut halt,
                );
            }
        }
        Ok(if halt.into() == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}

/// The arguments BN, BSN, ST and ROWS.
pub(super) struct Problem<'a, N> {
    rows: VecRef<'a, N>,
    own: usize,
    /// The lengths of OWN and SHARED.
    pub parameters: [usize; 2],
}

impl<N: Width> Problem<'_, N> {
    /// BN has the position `first`.
    pub unsafe fn new(first: i64, [bn, bsn, st]: [i64; 3], rows: *const N) -> Checked<Self> {
        let most = (N::MAX as usize).min(isize::MAX as usize / size_of::<f64>());
        let (sets, own) = (size(bn, first, "BN")?, size(bsn, first + 1, "BSN")?);
        let (body, shared) = (sets.saturating_mul(own), size(st, first + 2, "ST")?);
        require(body <= most, first + 1, "BSN", bsn, "must not overflow when multiplied by BN")?;
        require(shared <= most, first + 2, "ST", st, "must be the length of an array")?;
        let (rows, mut total) = (vector(rows, sets), 0_usize);
        for count in rows.iter().map(Into::into) {
            total = total.saturating_add(size(count, first + 3, "ROWS")?);
            require(total <= most, first + 3, "ROWS", count, "must not overflow when added up")?;
        }
        Ok(Self { rows, own, parameters: [body, shared] })
    }

    pub fn lengths(&self) -> Allocated<Vec<usize>> {
        collected(self.rows.iter().map(|count| count.into() as usize))
    }

    pub fn solve(
        &self,
        options: &[f64],
        wants_errors: bool,
        model: &mut Callbacks<N>,
        parameters: [&mut [f64]; 2],
    ) -> (Tally, Result<Fit, Failure>) {
        let Ok(rows) = self.lengths() else { return (Tally::NOTHING, Err(Failure::OutOfMemory)) };
        let plain = GlobalFit::new(&rows);
        let plain = if wants_errors { plain } else { plain.without_errors() };
        with_default(|| configured(plain, options)).run(model, parameters)
    }
}

/// The arguments OPTIONS and NOPTIONS.
pub(super) unsafe fn options<'a, N: Width>(start: *const f64, len: *const N) -> Checked<&'a [f64]> {
    let len = integer(len);
    require((0..=6).contains(&len), 14, "NOPTIONS", len, "must be from 0 to 6")?;
    Ok(vector(start, len as usize).as_slice())
}

fn configured<'a>(fit: GlobalFit<'a>, options: &[f64]) -> GlobalFit<'a> {
    let setters: [fn(GlobalFit<'a>, f64) -> GlobalFit<'a>; 6] = [
        GlobalFit::ftol,
        GlobalFit::xtol,
        GlobalFit::gtol,
        // NaN becomes zero, which is illegal too.
        |fit, count| fit.max_evaluations(count as usize),
        GlobalFit::model_precision,
        GlobalFit::initial_radius,
    ];
    options
        .iter()
        .zip(setters)
        .fold(fit, |fit, (&value, set)| if value < 0.0 { fit } else { set(fit, value) })
}

/// How a fit ended, in the header's numbers.
pub(super) struct Ending {
    pub info: i64,
    reason: usize,
    pub data_set: usize,
}

impl Ending {
    /// OWN has the position `first`. It is followed by SHARED, and then by the `settings`.
    pub fn of(failure: Failure, first: i64, settings: &'static str) -> Checked<Self> {
        let fault = |offset, name, rule| {
            Err(Fault { position: first + offset, name, value: Value::Array, rule })
        };
        let (info, reason, data_set) = match failure {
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
            Failure::Setting(_) => {
                return fault(2, settings, "must be in the range that conlsq.h gives");
            }
        };
        Ok(Self { info, reason, data_set })
    }
}

/// A matrix, the rows that are wanted of it, and its leading dimension.
type Wanted = (*mut f64, usize, usize);

/// The arguments from RESNORM to SUMMARY.
pub(super) struct Results<N> {
    pub resnorm: *mut f64,
    pub errors: Option<[*mut f64; 2]>,
    pub owncov: Wanted,
    pub shcov: Wanted,
    pub summary: *mut N,
}

impl<N: Width> Results<N> {
    /// Returns INFO.
    pub unsafe fn store(
        self,
        problem: &Problem<'_, N>,
        tally: Tally,
        outcome: Result<Fit, Failure>,
    ) -> Checked<i64> {
        let (ending, freedom) = match outcome {
            Ok(fit) => {
                with_default(|| self.store_statistics(problem, &fit));
                let reason = reason_of(fit.stop());
                let ending = Ending { info: i64::from(!fit.is_converged()), reason, data_set: 0 };
                (ending, fit.degrees_of_freedom())
            }
            Err(failure) => (Ending::of(failure, 11, "OPTIONS")?, None),
        };
        let Tally { evaluations, jacobians, iterations, residual_norm } = tally;
        let counts = [ending.reason, evaluations, jacobians, iterations].map(Some);
        let all = counts.into_iter().chain([freedom, Some(ending.data_set)]);
        for (index, count) in all.enumerate() {
            self.summary.add(index).write(count.map_or(N::narrow(-1), saturated));
        }
        self.resnorm.write(residual_norm);
        Ok(ending.info)
    }

    unsafe fn store_statistics(&self, problem: &Problem<'_, N>, fit: &Fit) {
        let errors = [fit.own_errors(), fit.shared_errors()];
        for (start, errors) in self.errors.into_iter().flatten().zip(errors) {
            vector_mut(start, errors.len()).copy_from(VecRef::new(errors));
        }
        let (own, [_, shared]) = (problem.own, problem.parameters);
        let view =
            |(start, rows, stride): Wanted, columns| matrix_mut(start, rows, columns, stride);
        fit.shared_covariance().write(view(self.shcov, shared));
        let sets = view(self.owncov, own + shared).row_chunks(own.max(1));
        for (rows, covariance) in sets.zip((0..).map_while(|set| fit.covariance(set))) {
            covariance.write(rows);
        }
    }
}
