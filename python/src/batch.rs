//! Batches of linear problems.

use crate::arrays::{Number, Object, exception};
use crate::gil::compute;
use conlsq::{Batch, BatchResults, MatricesRef};
use numpy::prelude::*;
use numpy::{Complex32, Complex64, Element, PyArray3, PyArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// An array of three axes in C order, and whether its matrices are the transposes of those that are meant.
type Operand<'py> = (Object<'py>, bool);

/// The problems that are deficient, inconsistent and not finite.
type Counts = (usize, usize, usize);

/// Solves for A, c, B and d, and fills the arrays x, residual_norm, rank and consistent. An operand that has
/// only one matrix serves all problems.
#[pyfunction]
#[pyo3(signature = (operands, weights, rcond, results, /))]
pub fn solve_batch<'py>(
    operands: [Operand<'py>; 4],
    weights: Option<Object<'py>>,
    rcond: Option<f64>,
    results: [Object<'py>; 4],
) -> PyResult<Counts> {
    let attempts = [solve_as::<f64>, solve_as::<f32>, solve_as::<Complex64>, solve_as::<Complex32>];
    let outcome =
        attempts.iter().find_map(|attempt| attempt(&operands, (weights.as_ref(), rcond), &results));
    outcome.unwrap_or_else(|| Err(PyValueError::new_err("the arrays have not been converted")))
}

fn solve_as<'py, T: Number>(
    operands @ [a, c, b, d]: &[Operand<'py>; 4],
    (weights, rcond): (Option<&Object<'py>>, Option<f64>),
    [x, norms, ranks, consistent]: &[Object<'py>; 4],
) -> Option<PyResult<Counts>> {
    // SAFETY: the Python code has just made the four results, and holds the only references to them.
    let (x, norms, ranks, consistent) =
        unsafe { (output::<T>(x)?, output(norms)?, output(ranks)?, output(consistent)?) };
    let count = ranks.len();
    let [a, c, b, d] =
        [matrices(a, count)?, matrices(c, count)?, matrices(b, count)?, matrices(d, count)?];
    let mut batch = Batch::new(a, c).subject_to(b, d);
    if let Some(weights) = weights {
        // SAFETY: as in `matrices`.
        batch =
            batch.weights(unsafe { weights.cast::<PyArrayDyn<T::Real>>().ok()?.as_slice() }.ok()?);
    }
    batch = rcond.map_or(batch, |rcond| batch.rcond(rcond));
    let sizes = a.get(0).zip(c.get(0)).zip(b.get(0));
    let sizes = sizes.map_or([0; 2], |((a, c), b)| {
        [count.saturating_mul(a.rows() + b.rows()), a.columns() + c.columns()]
    });
    let results = BatchResults::new(x).residual_norms(norms).ranks(ranks).consistent(consistent);
    let summary = compute(operands[0].0.py(), sizes, || batch.solve(results));
    Some(summary.map(|own| (own.deficient, own.inconsistent, own.not_finite)).map_err(exception))
}

fn matrices<'a, T: Number>(
    (object, is_transposed): &'a Operand<'_>,
    count: usize,
) -> Option<MatricesRef<'a, T>> {
    let array = object.cast::<PyArray3<T>>().ok().filter(|array| array.is_c_contiguous())?;
    let &[own, rows, columns] = array.shape() else { return None };
    // SAFETY: nothing here writes to an input, and the caller's other threads must not either.
    let all = MatricesRef::row_major(unsafe { array.as_slice() }.ok()?, own, rows, columns).ok()?;
    let all = if own == 1 { MatricesRef::repeated(all.get(0)?, count) } else { all };
    Some(if *is_transposed { all.transposed() } else { all })
}

/// # Safety
/// Nothing else uses the array meanwhile.
#[allow(clippy::mut_from_ref, reason = "NumPy's arrays are written through shared references")]
unsafe fn output<'a, T: Element>(object: &'a Object<'_>) -> Option<&'a mut [T]> {
    // SAFETY: the caller's promise.
    unsafe { object.cast::<PyArrayDyn<T>>().ok()?.as_slice_mut() }.ok()
}
