use crate::abi::intent::*;

/// The residuals or the Jacobian of a global fit. It runs on the caller's thread, in the caller's
/// floating-point state, and must return: it may not throw an exception.
///
/// m       The number of all residuals.
/// own     The own parameters (bsn*bn): those of one data set after those of another.
/// shared  The shared parameters (st).
/// values  Out: the residuals (m), data set after data set. NaN asks for a shorter step.
///         Or out: the Jacobian (m by bsn+st, with leading dimension m), where a row has the
///         derivatives by its data set's own parameters and then by the shared ones. Entries that
///         are never written are zero. It is always wanted at the point of the latest residuals.
/// data    As it was passed to the fit.
/// halt    Zero on entry. Any other value ends the fit.
pub(in crate::abi) type ModelCallback<N> = unsafe extern "C" fn(
    m: In<N>,
    own: InArray<f64>,
    shared: InArray<f64>,
    values: InOutArray<f64>,
    data: Context,
    halt: InOut<N>,
);

/// The same for some of the data sets, as conlsq_dfitx_ calls it. Those are all, unless the option
/// subsets is set. own and values have the parameters and the rows of these data sets alone.
///
/// m      The number of their residuals, and the leading dimension of the Jacobian.
/// count  The number of data sets.
/// sets   Their indices (count), ascending and counted from 1.
pub(in crate::abi) type SubsetCallback<N> = unsafe extern "C" fn(
    m: In<N>,
    count: In<N>,
    sets: InArray<N>,
    own: InArray<f64>,
    shared: InArray<f64>,
    values: InOutArray<f64>,
    data: Context,
    halt: InOut<N>,
);

/// Sees the starting point of a global fit and each better one, with the steps and evaluations so
/// far, and the norm of the residuals. Setting halt ends the fit there, with all results.
pub(in crate::abi) type ProgressCallback<N> = unsafe extern "C" fn(
    iterations: In<N>,
    evaluations: In<N>,
    resnorm: In<f64>,
    own: InArray<f64>,
    shared: InArray<f64>,
    data: Context,
    halt: InOut<N>,
);
