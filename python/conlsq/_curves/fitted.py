"""One fitted curve, and its standard error by the delta method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._fit_results import Fit
from .._model import Floats
from .formula import Formula, at
from .parameters import Parameters


@dataclass
class Fitted:
    """Each x has a row for each variable. `precision` is the relative error of the model's values."""

    formula: Formula
    parameters: Parameters
    fit: Fit
    curve: int
    precision: float

    def values(self, x: Floats) -> Floats:
        return self.formula.values(x, [*self._estimates().values()], np.array([x.shape[1]]))

    def errors(self, x: Floats) -> Floats:
        fit, parameters, estimates = self.fit, self.parameters, self._estimates()
        is_free = np.concatenate([fit.own_active[self.curve], fit.shared_active]) == 0
        names = parameters.free_own + parameters.free_shared
        free = [name for name, is_own in zip(names, is_free) if is_own]
        covariance = fit.covariance(self.curve)[np.ix_(is_free, is_free)]
        if self.formula.jacobian is not None:
            jacobian = self.formula.derivatives(x, [*estimates.values()], np.array([x.shape[1]]))
            columns = [self.formula.names.index(name) for name in free]
            return _propagated(jacobian[:, columns], covariance)
        gradient = np.empty((x.shape[1], len(free)))
        for column, name, variance in zip(gradient.T, free, np.diag(covariance)):
            estimate = at(estimates[name], 0), np.sqrt(variance)
            bounds = at(parameters.lower[name], self.curve), at(parameters.upper[name], self.curve)
            column[:] = _difference(partial(self._moved, x, name), estimate, bounds, self.precision)
        return _propagated(gradient, covariance)

    def _estimates(self) -> dict[str, Any]:
        own = slice(self.curve, self.curve + 1)
        values = self.parameters.values(self.fit.own[own], self.fit.shared, own)
        return dict(zip(self.formula.names, values))

    def _moved(self, x: Floats, name: str, value: float) -> Floats:
        estimates = self._estimates()
        estimates[name] = np.full(np.shape(estimates[name]), value)[()]
        return self.formula.values(x, [*estimates.values()], np.array([x.shape[1]]))


def _propagated(gradient: Floats, covariance: Floats) -> Floats:
    """√(g·C·gᵀ) for each row g. It is not finite where an error that is not finite plays a part."""
    variances = np.diag(covariance)
    is_known = np.isfinite(variances)
    known = gradient[:, is_known]
    with np.errstate(all="ignore"):
        square = np.sum(known @ covariance[np.ix_(is_known, is_known)] * known, axis=1)
        square += np.where(gradient[:, ~is_known] == 0, 0, variances[~is_known]).sum(axis=1)
        error: Floats = np.sqrt(np.abs(square))
    return error


def _difference(
    function: Callable[[float], Floats],
    estimate: tuple[float, float],
    bounds: tuple[float, float],
    precision: float,
) -> Floats:
    """A central difference at a value with its error, which stays within the bounds and the domain."""
    value, error = estimate
    # The size of a value says too little near zero, and too much far from its origin.
    size = min(max(abs(value), error / 1000), error * 100) if np.isfinite(error) else abs(value)
    step = max(np.cbrt(precision) * (size or 1), 16 * np.spacing(abs(value)))
    low, high = max(value - step, bounds[0]), min(value + step, bounds[1])
    below, above = function(low), function(high)
    with np.errstate(all="ignore"):
        slope: Floats = (above - below) / (high - low)
        if not np.isfinite(slope).all():
            middle = function(value)
            for side in (above - middle) / (high - value), (middle - below) / (value - low):
                slope = np.where(np.isfinite(slope), slope, side)
    return slope
