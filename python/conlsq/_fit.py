"""The global fit."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import entry
from ._fit_problem import problem_of
from ._fit_results import Fit, JacobianCheck, Progress
from ._minimize import minimize
from ._model import Function, Model, require_callable
from ._warnings import NAMED, ConvergenceWarning, RankWarning, some

Bounds = tuple[Optional[ArrayLike], Optional[ArrayLike]]


def fit(
    residuals: Function,
    own: ArrayLike | None,
    shared: ArrayLike | None,
    rows: ArrayLike,
    *,
    jacobian: Function | None = None,
    own_bounds: Bounds | None = None,
    shared_bounds: Bounds | None = None,
    weights: ArrayLike | None = None,
    loss: str = "linear",
    loss_scale: float = 1.0,
    absolute_sigma: bool = False,
    pooled: bool = True,
    subsets: bool = False,
    ftol: float = 1e-12,
    xtol: float = 2**-26,
    gtol: float = 0.0,
    max_evaluations: int | None = None,
    model_precision: float | None = None,
    initial_radius: float = 1.0,
    errors: bool = True,
    callback: Callable[[Progress], object] | None = None,
    verbose: bool = False,
) -> Fit:
    """Fit a nonlinear model to BN data sets that have BSN parameters each, and share ST more.

    The method is Levenberg-Marquardt with a trust region for each data set, which finds a minimum
    near the starting point. Time and memory grow in proportion to BN. One data set is an ordinary
    fit.

    Parameters
    ----------
    residuals : callable
        ``residuals(own, shared)`` returns all M residuals, data set after data set. Data sets of one
        length may be the rows of a matrix. Those of a data set must depend only on its row of
        ``own`` and on ``shared``. Where the model is not defined, NaN or a masked entry asks for a
        shorter step.
    own : array_like, shape (BN, BSN)
    shared : array_like, shape (ST,)
        The starting point, which is left unchanged. Either may be empty, or None.
    rows : array_like of int, shape (BN,), or int
        The number of residuals of each data set, which may be zero.
    jacobian : callable, optional
        ``jacobian(own, shared)`` returns the derivatives, with shape (M, BSN + ST): in each row those
        by its data set's own parameters, and then those by the shared ones. Data sets of one length
        may have shape (BN, M / BN, BSN + ST). Without it, differences cost BSN + ST evaluations.
    own_bounds, shared_bounds : (array_like, array_like), optional
        The lower and the upper bounds, each broadcast against its parameters. An infinite bound or
        None is no bound, and equal bounds fix a parameter. The model is never called outside them.
    weights : array_like, optional
        Each residual is multiplied by its weight, which is one over its standard deviation. A
        residual of weight zero is dropped, may be NaN, and is no degree of freedom.
    loss : {"linear", "huber", "soft_l1", "cauchy"}, optional
    loss_scale : float, optional
        The last three give less weight to the weighted residuals beyond `loss_scale`. They are
        those of `scipy.optimize.least_squares`, which calls the scale ``f_scale``.
    absolute_sigma : bool, optional
        If true, the weights are exact, and the errors are not scaled by the residual.
    pooled : bool, optional
        If false, each data set's errors are scaled by its own residual, as if it were fitted
        alone. This needs a fit without shared parameters.
    subsets : bool, optional
        If true, the calls are ``residuals(own, shared, data_sets)``, and the same for `jacobian`.
        ``data_sets`` has ascending indices, ``own`` has their rows, and the model returns their
        residuals alone. Finished data sets then cost nothing while the shared parameters rest.
    ftol : float, optional
        A data set has converged if its cost can fall by at most this share, and the shared
        parameters have if the whole cost can.
    xtol : float, optional
        They have also converged if each parameter, and the cost, change by at most this share.
    gtol : float, optional
        They have also converged if no column of the Jacobian has a greater cosine with the
        residuals.
    max_evaluations : int, optional
        The most calls of ``residuals``. The default allows for at least 1000 steps.
    model_precision : float, optional
        The relative error of the model's values, such as the tolerance of an ODE solver. It sets the
        first step of the differences. The default is the precision of the type that ``residuals``
        returns. A step that proves too short or too long is corrected, at some more evaluations.
    initial_radius : float, optional
        A factor for the first trust radius, like MINPACK's FACTOR. Lower it if the first step goes
        too far.
    errors : bool, optional
        False saves a call of `jacobian` at the last point, and makes errors and covariances NaN.
    callback : callable, optional
        It gets a `Progress` for the starting point and for each better one. To end the fit there,
        it returns True or raises StopIteration.
    verbose : bool, optional
        Whether to print a line for each of those points, with the data sets that remain.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        If shapes do not match, a setting is out of range, the start is outside its bounds, or the
        parameters, residuals or derivatives are not finite there. An exception from the model, or
        the KeyboardInterrupt of Ctrl-C, ends the fit and reaches the caller unchanged.

    Warns
    -----
    ConvergenceWarning
        If the shared parameters or some data sets are not at a minimum, or if `rows` does not
        match the model.
    RankWarning
        If the data leave some parameters open.

    See Also
    --------
    curve_fit : Fits the curves of a table, with parameters by name.
    check_jacobian : Finds a slip in ``jacobian``.

    Examples
    --------
    Two decays have an amplitude each, and one rate.

    >>> import numpy as np, conlsq
    >>> t = np.arange(4.0)
    >>> curves = np.array([[2.02, 1.19, 0.74, 0.45], [4.98, 3.05, 1.84, 1.10]])
    >>> def residuals(own, shared):
    ...     return own * np.exp(-shared[0] * t) - curves
    >>> result = conlsq.fit(residuals, own=[[1], [1]], shared=[1], rows=[4, 4])
    >>> result  # doctest: +ELLIPSIS
    Fit converged: the sum of squares falls by less than ftol
    residual norm 0.0419126, 5 degrees of freedom, ... iterations, ... evaluations
    parameter     value   error
    shared[0]  0.499662  0.0036
    own[0, 0]   2.00507   0.015
    own[1, 0]   4.99094   0.018
    """
    options = dict(locals())
    model = Model((residuals, jacobian), own, shared, rows, bool(subsets))
    result, problem, foreign_row = minimize(model, options, "shared")
    _warn_of(result, foreign_row, problem)
    return result


def _warn_of(result: Fit, foreign_row: int | None, problem: _core._Problem) -> None:
    if not result.converged:
        message, unfinished = (
            f"the fit has {result.message}",
            np.flatnonzero(~result.data_set_converged),
        )
        if foreign_row is not None:
            data_set = np.searchsorted(np.cumsum(problem["rows"]), foreign_row, side="right")
            message += f"; see row {foreign_row}, which rows gives to data set {data_set}"
        elif len(result.own) > 1 and result.own.size > 0 and len(unfinished) > 0:
            listed = some([str(own) for own in unfinished[:NAMED]], len(unfinished))
            message += f"; data_set_converged is false for {listed} of {len(result.own)} data sets"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    names, count = [], 0
    for kind, errors in [("shared", result.shared_errors), ("own", result.own_errors)]:
        places = np.flatnonzero(np.isinf(errors))
        names += [entry(kind, place, errors.shape) for place in places[:NAMED]]
        count += len(places)
    if count > 0 and result.degrees_of_freedom is not None:
        weights = problem["weights"]
        rows = len(result.residuals) if weights is None else np.count_nonzero(weights)
        free = np.sum(result.own_active == 0) + np.sum(result.shared_active == 0)
        message = (
            f"the Jacobian has rank {rows - result.degrees_of_freedom} for {free} parameters,"
            f" so the data leave {some(names, count)} open, and their errors are not finite"
        )
        warnings.warn(message, RankWarning, stacklevel=3)


def check_jacobian(
    residuals: Function,
    own: ArrayLike | None,
    shared: ArrayLike | None,
    rows: ArrayLike,
    *,
    jacobian: Function,
    own_bounds: Bounds | None = None,
    shared_bounds: Bounds | None = None,
    weights: ArrayLike | None = None,
    subsets: bool = False,
    model_precision: float | None = None,
) -> JacobianCheck:
    """Compare a model's Jacobian with central differences, and name its worst entry.

    The arguments are those of `fit`. The check is sharpest where each parameter has its usual size.
    It first makes sure that no residual depends on the own parameters of another data set.

    Returns
    -------
    JacobianCheck

    Raises
    ------
    ValueError
        As for `fit`, or if the Jacobian has no entries.

    Examples
    --------
    This derivative by the rate, in column 1, has the wrong sign.

    >>> import numpy as np, conlsq
    >>> t = np.arange(4.0)
    >>> def residuals(own, shared):
    ...     return own * np.exp(-shared[0] * t)
    >>> def jacobian(own, shared):
    ...     return np.stack([residuals(own, shared) / own, t * residuals(own, shared)], axis=-1)
    >>> check = conlsq.check_jacobian(residuals, [[2], [5]], [0.5], 4, jacobian=jacobian)
    >>> check.agrees, check.column
    (False, 1)
    """
    require_callable("jacobian", jacobian)
    model = Model((residuals, jacobian), own, shared, rows, bool(subsets))
    problem = problem_of(model, own_bounds, shared_bounds, weights, model_precision)
    fields = _core.check_jacobian((*model.functions(), None), model.start(), problem)
    if fields is None:
        raise ValueError("jacobian has no entries to check")
    return JacobianCheck(*fields)
