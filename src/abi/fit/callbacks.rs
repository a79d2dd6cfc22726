//! The caller's procedures, as a model.

use crate::abi::arguments::{Checked, Fault, Value, Width};
use crate::abi::intent::Context;
use crate::abi::routines::callbacks::{ModelCallback, ProgressCallback, SubsetCallback};
use crate::fit::{Derivatives, Halted, Progress, SubsetModel};
use crate::matrix::MatrixMut;
use std::ops::ControlFlow;

pub(in crate::abi) fn given<F>(
    procedure: Option<F>,
    position: i64,
    name: &'static str,
) -> Checked<F> {
    procedure.ok_or(Fault { position, name, value: Value::Integer(0), rule: "must not be null" })
}

/// The residuals or the Jacobian.
#[derive(Clone, Copy)]
pub(in crate::abi) enum Procedure<N> {
    Whole(ModelCallback<N>),
    Subset(SubsetCallback<N>),
}

pub(in crate::abi) struct Callbacks<N> {
    pub residuals: Procedure<N>,
    pub jacobian: Option<Procedure<N>>,
    pub progress: Option<ProgressCallback<N>>,
    pub data: Context,
    /// The data sets of a call, counted from one. It has room for all of them.
    pub sets: Vec<N>,
}

impl<N: Width> Callbacks<N> {
    fn call(
        &mut self,
        procedure: Procedure<N>,
        ([own, shared], sets): ([&[f64]; 2], &[usize]),
        (m, values): (usize, *mut f64),
    ) -> Result<(), Halted> {
        let (m, own, shared, mut halt) =
            (&N::saturated(m), own.as_ptr(), shared.as_ptr(), N::narrow(0));
        match procedure {
            // SAFETY: the arrays have the sizes that the header promises to the procedure.
            Procedure::Whole(call) => unsafe { call(m, own, shared, values, self.data, &mut halt) },
            Procedure::Subset(call) => {
                self.sets.clear();
                self.sets.extend(sets.iter().map(|set| N::saturated(set + 1)));
                let (count, sets) = (&N::saturated(sets.len()), self.sets.as_ptr());
                // SAFETY: as above.
                unsafe { call(m, count, sets, own, shared, values, self.data, &mut halt) }
            }
        }
        if halt.into() == 0 { Ok(()) } else { Err(Halted) }
    }
}

impl<N: Width> SubsetModel for Callbacks<N> {
    type Error = Halted;

    fn residuals(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        f: &mut [f64],
    ) -> Result<(), Halted> {
        self.call(self.residuals, ([own, shared], sets), (f.len(), f.as_mut_ptr()))
    }

    fn jacobian(
        &mut self,
        own: &[f64],
        shared: &[f64],
        sets: &[usize],
        mut jacobian: MatrixMut<'_, f64>,
    ) -> Result<Derivatives, Halted> {
        let Some(procedure) = self.jacobian else { return Ok(Derivatives::ByDifferences) };
        let values = (jacobian.rows(), jacobian.view().as_mut_ptr());
        self.call(procedure, ([own, shared], sets), values).map(|()| Derivatives::Written)
    }

    fn progress(&mut self, progress: Progress<'_>) -> Result<ControlFlow<()>, Halted> {
        let (Progress { residual_norm, own, shared, .. }, mut halt) = (progress, N::narrow(0));
        let [steps, calls] = [progress.iterations, progress.evaluations].map(N::saturated);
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
