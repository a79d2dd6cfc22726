"""The global fit."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import as_count, as_float
from ._fit_results import Fit, JacobianCheck, Progress
from ._model import Floats, Function, Model, require_callable
from ._warnings import ConvergenceWarning, RankWarning


def fit(
    residuals: Function,
    own: ArrayLike | None,
    shared: ArrayLike | None,
    rows: ArrayLike,
    *,
    jacobian: Function | None = None,
    ftol: float = 2**-26,
    xtol: float = 2**-26,
    gtol: float = 0.0,
    max_evaluations: int | None = None,
    model_precision: float | None = None,
    initial_radius: float = 100.0,
    errors: bool = True,
    callback: Callable[[Progress], object] | None = None,
    verbose: bool = False,
) -> Fit:
    """Fit a nonlinear model to BN data sets that have BSN parameters each, and share ST more.

    The method is Levenberg-Marquardt, which finds a minimum of the sum of squares near the starting
    point. Time and memory grow in proportion to BN. One data set is an ordinary fit.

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
    ftol : float, optional
        The fit has converged if the sum of squares falls by at most this share.
    xtol : float, optional
        It has converged if the scaled parameters change by at most this share.
    gtol : float, optional
        It has converged if no column of the Jacobian has a greater cosine with the residuals.
    max_evaluations : int, optional
        The most calls of ``residuals``. The default allows for at least 1000 steps.
    model_precision : float, optional
        The relative error of the model's values, such as the tolerance of an ODE solver. It sets the
        step of the differences. The default is the precision of the type that ``residuals`` returns.
    initial_radius : float, optional
        The first step is at most this many times as long as the starting point.
    errors : bool, optional
        False saves the Jacobian at the last point, and makes errors and covariances NaN.
    callback : callable, optional
        It gets a `Progress` for the starting point and for each better one. To end the fit there,
        it returns True or raises StopIteration.
    verbose : bool, optional
        Whether to print a line for each of those points.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        If shapes do not match, a setting is out of range, or the parameters, residuals or
        derivatives are not finite at the start. An exception from the model, or the
        KeyboardInterrupt of Ctrl-C, ends the fit and reaches the caller unchanged.

    Warns
    -----
    ConvergenceWarning
        If the fit stopped before it met a tolerance.
    RankWarning
        If the data leave some parameters open.

    See Also
    --------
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
    model = Model(residuals, jacobian, own, shared, rows)
    if callback is not None:
        require_callable("callback", callback)
    limit = None if max_evaluations is None else as_count("max_evaluations", max_evaluations)
    settings: _core._Settings = {
        "ftol": as_float("ftol", ftol),
        "xtol": as_float("xtol", xtol),
        "gtol": as_float("gtol", gtol),
        "max_evaluations": limit,
        "initial_radius": as_float("initial_radius", initial_radius),
        "errors": bool(errors),
        "model_precision": model.precision(model_precision),
    }

    def report(own: Floats, shared: Floats, norm: float, iterations: int, calls: int) -> bool:
        progress = Progress(own.reshape(model.own.shape), shared, norm, iterations, calls)
        if verbose:
            _show(progress)
        return callback is not None and _wants_stop(callback, progress)

    functions = (*model.functions(), report if verbose or callback is not None else None)
    result = Fit(**_core.fit(functions, *model.start(), settings))
    result.own, result.own_errors = (
        array.reshape(model.own.shape) for array in (result.own, result.own_errors)
    )
    if verbose:
        print(result.message, flush=True)
    _warn_of(result, model.total, jacobian is None)
    return result


def _show(progress: Progress) -> None:
    if progress.iterations == 0:
        print("iteration  evaluations  residual norm  shared")
    shared = np.array2string(progress.shared, precision=6, threshold=6, max_line_width=200)
    counts = f"{progress.iterations:9}  {progress.evaluations:11}"
    print(f"{counts}  {progress.residual_norm:13.7e}  {shared}", flush=True)


def _wants_stop(callback: Callable[[Progress], object], progress: Progress) -> bool:
    try:
        answer = callback(progress)
    except StopIteration:
        return True
    # A callback that ends in file.write(...) returns a number, and means nothing by it.
    return isinstance(answer, (bool, np.bool_)) and bool(answer)


def _warn_of(result: Fit, rows: int, by_differences: bool) -> None:
    if not result.converged:
        warnings.warn(f"the fit has {result.message}", ConvergenceWarning, stacklevel=3)
    if result.degrees_of_freedom is None:
        return
    rank, parameters = rows - result.degrees_of_freedom, result.own.size + result.shared.size
    if rank < parameters:
        message = (
            f"the Jacobian has rank {rank} for {parameters} parameters,"
            " so the data leave some open, and their errors are not finite"
        )
        if by_differences:
            message += "; if the model is less precise than float64, give model_precision"
        warnings.warn(message, RankWarning, stacklevel=3)


def check_jacobian(
    residuals: Function,
    own: ArrayLike | None,
    shared: ArrayLike | None,
    rows: ArrayLike,
    *,
    jacobian: Function,
    model_precision: float | None = None,
) -> JacobianCheck:
    """Compare a model's Jacobian with central differences, and name its worst entry.

    The arguments are those of `fit`. The check is sharpest where each parameter has its usual size.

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
    model = Model(residuals, jacobian, own, shared, rows)
    precision = model.precision(model_precision)
    fields = _core.check_jacobian((*model.functions(), None), *model.start(), precision)
    if fields is None:
        raise ValueError("jacobian has no entries to check")
    return JacobianCheck(*fields)
