"""The model of the global fit, made from a formula and the curves."""

from __future__ import annotations

import numpy as np

from .._model import Floats
from .columns import Codes
from .formula import Formula, at
from .parameters import Parameters
from .table import Curves


class Residuals:
    """y less the model, and its derivatives, for any subset of the curves."""

    def __init__(self, formula: Formula, parameters: Parameters, curves: Curves) -> None:
        self._formula, self._parameters, self._curves = formula, parameters, curves
        self._all_counts = curves.counts
        # Points are gathered in runs, which are whole curves if all have one length.
        self._run = int(np.gcd.reduce(self._all_counts))
        self._ends = curves.starts[1:] // self._run
        self._subset = np.arange(len(curves.labels))
        self._x, self._y, self._counts = curves.x, curves.y, self._all_counts

    def values(self, own: Floats, shared: Floats, subset: Codes) -> Floats:
        self._select(subset)
        parameters = self._parameters.values(own, shared, subset)
        return self._formula.residuals(self._x, self._y, parameters, self._counts)

    def derivatives(self, own: Floats, shared: Floats, subset: Codes) -> Floats:
        self._select(subset)
        parameters, names = self._parameters, self._formula.names
        values = parameters.values(own, shared, subset)
        free = [names.index(name) for name in parameters.free_own + parameters.free_shared]
        return -self._formula.derivatives(self._x, values, self._counts)[:, free]

    def _select(self, subset: Codes) -> None:
        """Gathers the points of a subset. The evaluations of one step mostly ask for the same."""
        if len(subset) == len(self._subset) and (subset == self._subset).all():
            return
        self._subset, self._counts = subset, self._all_counts[subset]
        if len(subset) == len(self._curves.labels):
            self._x, self._y = self._curves.x, self._curves.y
            return
        runs = subset
        if self._ends[-1] > len(self._ends):
            lengths = self._counts // self._run
            runs = (self._ends[subset] - np.cumsum(lengths)).repeat(lengths)
            runs += np.arange(len(runs))
        x, y = self._curves.x, self._curves.y
        self._x = x.reshape(len(x), -1, self._run).take(runs, axis=1).reshape(len(x), -1)
        self._y = y.reshape(-1, self._run).take(runs, axis=0).ravel()


def not_finite(formula: Formula, parameters: Parameters, curves: Curves, curve: int) -> ValueError:
    """The error for a curve that the fit cannot start on."""
    points, start = curves.points(curve), parameters.start
    x, values = curves.x[:, points], parameters.start_of(curve)
    is_finite = np.isfinite(formula.values(x, values, np.array([x.shape[1]])))
    where = ", ".join(f"{name} = {at(value, curve):g}" for name, value in start.items())
    if is_finite.all():
        what = "the derivatives of the model, or the weighted residuals, are"
        return ValueError(f"{what} not finite at the start{curves.of(curve)}, where {where}")
    point = int(np.argmin(is_finite))
    place = ", ".join(f"{title} = {own:g}" for title, own in zip(curves.x_titles, x[:, point]))
    return ValueError(
        f"the model is not finite at the start{curves.of(curve)}, where {where}."
        f" See row {curves.rows[points][point]}, with {place}"
    )
