//! Batches of linear problems.

use crate::arrays::{Number, Object, exception};
use crate::gil::compute;
use conlsq::{Batch, BatchResults, BatchSummary, MatricesRef};
use numpy::prelude::*;
use numpy::{Complex32, Complex64, Element, PyArray3, PyArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// An array of three axes in C order, and whether its matrices are the transposes of those that are meant.
type Operand<'py> = (Object<'py>, bool);

/// The bounds, G with its limits, and max_iterations. Each list of limits is flat.
type Limits<'py> =
    (Option<[Object<'py>; 2]>, Option<(Operand<'py>, [Object<'py>; 2])>, Option<usize>);

/// The weights, rcond and the limits.
type Options<'py> = (Option<Object<'py>>, Option<f64>, Limits<'py>);

/// Solves for A, c, B and d, and fills the arrays x, residual_norm, rank, consistent, unique, converged, active and
/// active_inequalities. An operand that has only one matrix serves all problems. Returns whether any problem has a flaw.
#[pyfunction]
#[pyo3(signature = (operands, options, results, /))]
pub fn solve_batch<'py>(
    operands: [Operand<'py>; 4],
    options: Options<'py>,
    results: [Object<'py>; 8],
) -> PyResult<bool> {
    let attempts = [solve_as::<f64>, solve_as::<f32>, solve_as::<Complex64>, solve_as::<Complex32>];
    let outcome = attempts.iter().find_map(|attempt| attempt(&operands, &options, &results));
    outcome.unwrap_or_else(|| Err(PyValueError::new_err("the arrays have not been converted")))
}

fn solve_as<'py, T: Number>(
    operands @ [a, c, b, d]: &[Operand<'py>; 4],
    (weights, rcond, (bounds, inequalities, max_iterations)): &Options<'py>,
    [x, norms, ranks, consistent, unique, converged, active, active_inequalities]: &[Object<'py>;
         8],
) -> Option<PyResult<bool>> {
    // SAFETY: the Python code has just made the results, and holds the only references to them.
    let (count, results) = unsafe {
        let (mut results, ranks) = (BatchResults::new(output::<T>(x)?), output(ranks)?);
        if bounds.is_some() || inequalities.is_some() {
            results =
                results.active(output(active)?).active_inequalities(output(active_inequalities)?);
        }
        results = results
            .consistent(output(consistent)?)
            .unique(output(unique)?)
            .converged(output(converged)?);
        (ranks.len(), results.residual_norms(output(norms)?).ranks(ranks))
    };
    let [a, c, b, d] =
        [matrices(a, count)?, matrices(c, count)?, matrices(b, count)?, matrices(d, count)?];
    let mut batch = Batch::new(a, c).subject_to(b, d);
    if let Some(weights) = weights {
        batch = batch.weights(entries(weights)?);
    }
    if let Some([lower, upper]) = bounds {
        batch = (T::LIMITS?.batch_bounds)(batch, entries(lower)?, entries(upper)?);
    }
    if let Some((g, [low, high])) = inequalities {
        batch = (T::LIMITS?.batch_inequalities)(
            batch,
            matrices(g, count)?,
            entries(low)?,
            entries(high)?,
        );
    }
    batch = rcond.map_or(batch, |rcond| batch.rcond(rcond));
    batch = max_iterations.map_or(batch, |count| batch.max_iterations(count));
    let sizes = a.get(0).zip(c.get(0)).zip(b.get(0));
    let sizes = sizes.map_or([0; 2], |((a, c), b)| {
        [count.saturating_mul(a.rows() + b.rows()), a.columns() + c.columns()]
    });
    let summary = compute(operands[0].0.py(), sizes, || batch.solve(results));
    Some(summary.map(|own| own != BatchSummary::default()).map_err(exception))
}

fn entries<'a, T: Element>(object: &'a Object<'_>) -> Option<&'a [T]> {
    // SAFETY: as in `matrices`.
    unsafe { object.cast::<PyArrayDyn<T>>().ok()?.as_slice() }.ok()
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
