"""`curve_fit`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .._arrays import as_float
from .._fit import fit
from .._fit_results import Fit
from .._minimize import minimize
from .._model import Model
from .findings import warn_of
from .formula import Formula
from .names import unknown
from .parameters import Parameters, declare
from .residuals import Residuals, not_finite
from .result import CurveFit
from .table import Curves, read
from .trials import is_rowwise_at_end, is_rowwise_at_start, warn_of_order

_DEFAULTS = fit.__kwdefaults__ or {}

# These options of SciPy or of `fit` have no place here.
_ADVICE = {
    "p0": "use start",
    "jac": "use jacobian",
    "f_scale": "use loss_scale",
    "nan_policy": "use missing",
    "weights": "use sigma",
    **dict.fromkeys(["maxfev", "max_nfev"], "use max_evaluations"),
    **dict.fromkeys(["own_bounds", "shared_bounds"], "use bounds"),
    **dict.fromkeys(["method", "x_scale", "check_finite", "full_output"], "leave it out"),
}


def curve_fit(
    model: Callable[..., Any],
    x: Any,
    y: Any,
    start: Any = None,
    *,
    data: Any = None,
    by: Any = None,
    shared: Iterable[str] = (),
    fixed: Iterable[str] = (),
    bounds: Any = None,
    sigma: Any = None,
    missing: str = "raise",
    **options: Any,
) -> CurveFit:
    """Fit a model to one curve, or to each curve of a table, with any of its parameters shared.

    Parameters
    ----------
    model : callable
        ``model(x, a, b, ...)`` returns the values of one curve, as for `scipy.optimize.curve_fit`.
        With `by`, it gets many curves at once: x has the rows of many, and a parameter that is
        not shared has a value for each of those rows. A model that this would upset, as one does
        that has ``if a > 0`` or solves an ODE, is called for each curve in turn, which is slower.
        It then gets that curve's rows in the table's order.
    x, y : array_like or str
        Arrays, or the names of columns in `data`. Rows may come in any order, and are matched by
        position. A list of names or arrays for x gives the model that many leading arguments, or
        one matrix if it has only one.
    start : dict, sequence or callable
        The starting value of each parameter, by name or in the model's order. A value is a number,
        a mapping from label to number, or an array in the order of the labels. The ``values`` of an
        earlier result are matched by label. A function
        ``start(x, y)`` is called for each curve and returns its starting values, and a shared
        parameter then starts from their median. An argument that has a default may be left out.
    data : table, optional
        Anything that ``data[name]`` works on, such as a frame of pandas or Polars, a dict of lists
        or a structured array.
    by : array_like, str or list, optional
        The label of each row's curve: a number, a string or a category. Several columns make
        tuples. Without it, all rows are one curve.
    shared : list of str, optional
        The parameters that have one value for all curves.
    fixed : list of str or dict, optional
        The parameters that keep their starting values. A dict gives those values too.
    bounds : dict, optional
        ``(lower, upper)`` by name. Each side is None, or has one of the forms of a starting value.
        SciPy's pair of sequences in the model's order works too.
    sigma : array_like, str or float, optional
        The standard deviation of each y. Only their ratios matter to the errors, unless
        ``absolute_sigma=True``.
    missing : {"raise", "drop"}, optional
        Whether a row with NaN or without a label is an error, or is left out and counted.
    **options
        Those of `fit`, such as `loss`, `loss_scale`, `absolute_sigma` and `verbose`. If nothing is
        shared, `pooled` is false by default, so that each curve gets the errors of a fit of its
        own. A `jacobian` is called as the model is, and returns a column for each parameter in the
        model's order.

    Returns
    -------
    CurveFit

    Raises
    ------
    ValueError, TypeError
        For a mistake in the table, the parameters or the model. The message names its place.

    Warns
    -----
    ConvergenceWarning
        If the shared parameters or some curves are not at a minimum.
    RankWarning
        If the data leave some parameters open, as those of a curve with too few points.

    Examples
    --------
    Two decays have an amplitude each, and one rate.

    >>> import numpy as np, conlsq
    >>> table = {
    ...     "sample": ["a", "b", "a", "b", "a", "b", "a", "b"],
    ...     "time": [0, 0, 1, 1, 2, 2, 3, 3],
    ...     "signal": [2.02, 4.98, 1.19, 3.05, 0.74, 1.84, 0.45, 1.10],
    ... }
    >>> def decay(t, amplitude, rate):
    ...     return amplitude * np.exp(-rate * t)
    >>> start = {"amplitude": 1, "rate": 1}
    >>> conlsq.curve_fit(decay, "time", "signal", start, data=table, by="sample", shared=["rate"])
    Fit of 2 curves with 8 points: converged
    residual norm 0.04191, 5 degrees of freedom
    rate = 0.4997 ± 0.0036 (shared)
    sample      amplitude  points  residual norm
    a       2.005 ± 0.015       4        0.03059
    b       4.991 ± 0.018       4        0.02865
    """
    _refuse_unknown(options)
    curves, form = read(x, y, by, sigma, data, missing)
    functions = model, options.get("jacobian")
    formula, parameters = declare(functions, curves, form, start, (shared, fixed), bounds)
    formula.is_rowwise = by is not None and is_rowwise_at_start(formula, parameters, curves)
    if by is not None and not formula.is_rowwise:
        warn_of_order(formula, parameters, curves)
    precision = formula.precision_at(curves.x[:, curves.points(0)], parameters.start_of(0))

    options = {**_DEFAULTS, "pooled": bool(parameters.free_shared), **options, "subsets": True}
    if parameters.free_shared and not options["pooled"]:
        raise ValueError(f"pooled must be true, since {parameters.free_shared[0]!r} is shared")
    if options["model_precision"] is None:
        options["model_precision"] = precision
    if bounds is not None:
        sides = parameters.lower, parameters.upper
        options["own_bounds"] = [parameters.own(side, len(curves.labels)) for side in sides]
        options["shared_bounds"] = [
            [side[name] for name in parameters.free_shared] for side in sides
        ]
    options["weights"] = None if curves.sigma is None else 1 / curves.sigma

    found = _solve(formula, parameters, curves, options)
    if formula.is_rowwise and not is_rowwise_at_end(formula, parameters, curves, found):
        formula.is_rowwise = False
        found = _solve(formula, parameters, curves, options)
    warn_of(found, curves, parameters)
    precision = max(as_float("model_precision", options["model_precision"]), 2**-52)
    scaling = bool(options["pooled"]), bool(options["absolute_sigma"]), precision
    return CurveFit(found, curves, formula, parameters, scaling)


def _refuse_unknown(options: dict[str, Any]) -> None:
    for name in options:
        message = f"curve_fit has no option {name!r}"
        if name in _ADVICE:
            raise TypeError(f"{message}; {_ADVICE[name]}")
        if name not in _DEFAULTS:
            known = {*_DEFAULTS, *(curve_fit.__kwdefaults__ or ())} - {*_ADVICE}
            raise TypeError(str(unknown(message, name, sorted(known))))


def _solve(
    formula: Formula, parameters: Parameters, curves: Curves, options: dict[str, Any]
) -> Fit:
    residuals = Residuals(formula, parameters, curves)
    model = Model(
        (residuals.values, None if formula.jacobian is None else residuals.derivatives),
        parameters.own(parameters.start, len(curves.labels)),
        [parameters.start[name] for name in parameters.free_shared],
        curves.counts,
        takes_subsets=True,
    )
    try:
        return minimize(model, options, ", ".join(parameters.free_shared))[0]
    except ValueError as error:
        if not hasattr(error, "_data_set"):
            raise
        raise not_finite(formula, parameters, curves, error._data_set) from None
