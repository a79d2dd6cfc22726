"""Trial calls, which show how a model that was written for one curve may be called."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from .._fit_results import Fit
from .._model import Floats
from .._warnings import ConlsqWarning
from .columns import Codes
from .formula import Formula, Values, at
from .parameters import Parameters
from .table import Curves

# A trial takes at most this many points of a curve.
_POINTS = 32


def is_rowwise_at_start(formula: Formula, parameters: Parameters, curves: Curves) -> bool:
    """Whether one call can serve many curves.

    It cannot for a model that branches on a parameter, solves an ODE, or uses x[0] or x.max().
    """
    chosen = np.linspace(0, len(curves.labels) - 1, 3).astype(np.intp)
    return _is_rowwise(formula, curves, chosen, parameters.near_start(chosen))


def is_rowwise_at_end(formula: Formula, parameters: Parameters, curves: Curves, fit: Fit) -> bool:
    """The same for the curves with the extreme parameters, as a branch on np.any(k > 1) needs."""
    chosen = np.unique(np.concatenate([[0], fit.own.argmin(axis=0), fit.own.argmax(axis=0)]))
    return _is_rowwise(
        formula, curves, chosen, parameters.values(fit.own[chosen], fit.shared, chosen)
    )


def _is_rowwise(formula: Formula, curves: Curves, chosen: Codes, values: Values) -> bool:
    """Whether the lower and upper halves of some curves get the same values together and apart."""
    halves = []
    for curve in chosen:
        x = curves.x[:, curves.points(curve)]
        x = x[:, :: -(-x.shape[1] // _POINTS)]
        x = x[:, np.argsort(x[0])]
        halves += [x[:, : (x.shape[1] + 1) // 2], x[:, x.shape[1] // 2 :]]
    owners, counts = np.arange(len(halves)) // 2, np.array([own.shape[1] for own in halves])
    arguments = np.hstack(halves), [at(value, owners) for value in values], counts
    for method in [Formula.values, Formula.derivatives][: 1 + (formula.jacobian is not None)]:
        try:
            together = method(replace(formula, is_rowwise=True), *arguments)
        except Exception:  # noqa: BLE001 (an error that is not due to the arrays will come again)
            return False
        try:
            apart = method(replace(formula, is_rowwise=False), *arguments)
        except Exception:  # noqa: BLE001 (this model was written for arrays of parameters)
            return True
        if not _agree(together, apart):
            return False
    return True


def warn_of_order(formula: Formula, parameters: Parameters, curves: Curves) -> None:
    """Warns if a curve's rows are not sorted, and the model's values depend on their order."""
    owners = np.arange(len(curves.labels)).repeat(curves.counts)
    steps = np.where(owners[1:] == owners[:-1], np.diff(curves.x[0]), 0)
    for curve in np.intersect1d(owners[1:][steps > 0], owners[1:][steps < 0])[:1]:
        x, values = curves.x[:, curves.points(curve)], parameters.near_start(np.array([curve]))
        order, counts = np.argsort(x[0], kind="stable"), np.array([x.shape[1]])
        expected = formula.values(x[:, order], values, counts)
        try:
            if _agree(formula.values(x, values, counts)[order], expected):
                return
        except ValueError:
            pass
        message = (
            f"the model depends on the order of the rows, and those{curves.of(curve)} are not"
            f" sorted by {curves.x_titles[0]}. Sort the table, unless that order is meant"
        )
        warnings.warn(message, ConlsqWarning, stacklevel=3)


def _agree(first: Floats, second: Floats) -> bool:
    """A SIMD loop may round its last rows differently, in double or in single precision."""
    size = np.abs(first)
    scale = size.max(axis=0, initial=0, where=np.isfinite(size))
    with np.errstate(all="ignore"):
        is_single = np.array_equal(first, first.astype(np.float32), equal_nan=True)
        rounding = 1e-5 if is_single else 1e-11
        is_same = (first == second) | np.isnan(first) & np.isnan(second)
        return bool((is_same | (np.abs(first - second) <= rounding * scale)).all())
