//! Writes the results of a fit to a structure, and to the arrays that it points to.

use super::ending::Ending;
use crate::abi::arguments::{Width, fill, matrix_mut};
use crate::abi::routines::structures::conlsq_fit_results;
use crate::fit::{Fit, Tally};
use crate::runtime::float_state::with_default;

/// Whether any of the arrays needs the Jacobian at the last point.
pub(in crate::abi) fn wants_errors(results: &conlsq_fit_results) -> bool {
    let conlsq_fit_results {
        own_errors,
        shared_errors,
        own_covariance,
        shared_covariance,
        couplings,
        ..
    } = *results;
    [own_errors, shared_errors, own_covariance, shared_covariance, couplings]
        .iter()
        .any(|start| !start.is_null())
        || !results.data_set_degrees_of_freedom.is_null()
}

/// Writes the numbers that the structure holds itself.
pub(in crate::abi) fn store_summary(
    results: &mut conlsq_fit_results,
    ending: &Ending,
    tally: Tally,
    fit: Option<&Fit>,
) {
    let Tally { evaluations, jacobians, iterations, residual_norm, cost } = tally;
    let foreign_row = fit.and_then(Fit::foreign_row).map_or(0, |row| row + 1);
    let [evaluations, jacobians, iterations, data_set, foreign_row] =
        [evaluations, jacobians, iterations, ending.data_set, foreign_row].map(i64::saturated);
    *results = conlsq_fit_results {
        reason: ending.reason,
        evaluations,
        jacobians,
        iterations,
        degrees_of_freedom: fit.and_then(Fit::degrees_of_freedom).map_or(-1, i64::saturated),
        data_set,
        foreign_row,
        residual_norm,
        cost,
        ..*results
    };
}

/// Writes the arrays that are wanted. Each data set has `own` parameters.
pub(in crate::abi) unsafe fn store_arrays(results: &conlsq_fit_results, own: usize, fit: &Fit) {
    let (sets, body, shared) =
        (fit.data_set_norms().len(), fit.own_errors().len(), fit.shared_errors().len());
    for (start, values) in [
        (results.residuals, fit.residuals()),
        (results.data_set_norms, fit.data_set_norms()),
        (results.own_errors, fit.own_errors()),
        (results.shared_errors, fit.shared_errors()),
    ] {
        fill(start, &mut values.iter().copied());
    }
    for (start, sides) in
        [(results.own_active, fit.own_active()), (results.shared_active, fit.shared_active())]
    {
        fill(start, &mut sides.iter().map(|&side| i64::from(side)));
    }
    let converged = |set: usize| i64::from(fit.data_set_converged()[set]);
    fill(results.data_set_converged, &mut (0..sets).map(converged));
    let freedom =
        |set: usize| fit.data_set_degrees_of_freedom().map_or(-1, |each| i64::saturated(each[set]));
    fill(results.data_set_degrees_of_freedom, &mut (0..sets).map(freedom));
    let coupling =
        |index: usize| fit.coupling(index / shared).map_or(f64::NAN, |own| own[index % shared]);
    fill(results.couplings, &mut (0..body * shared).map(coupling));
    with_default(|| {
        if !results.shared_covariance.is_null() {
            fit.shared_covariance().write(matrix_mut(
                results.shared_covariance,
                shared,
                shared,
                shared,
            ));
        }
        let wanted = (0..sets).filter(|_| !results.own_covariance.is_null());
        for (set, covariance) in wanted.filter_map(|set| Some((set, fit.covariance(set)?))) {
            let start = results.own_covariance.add(set * own * (own + shared));
            covariance.write(matrix_mut(start, own, own + shared, own));
        }
    });
}
