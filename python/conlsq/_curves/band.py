"""The standard error of a fitted curve, by the delta method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._model import Floats


def curve_error(gradient: Floats, covariance: Floats) -> Floats:
    """√(g·C·gᵀ) for each row g. It is not finite where an error that is not finite plays a part."""
    variances = np.diag(covariance)
    is_known = np.isfinite(variances)
    known = gradient[:, is_known]
    with np.errstate(all="ignore"):
        square = np.sum(known @ covariance[np.ix_(is_known, is_known)] * known, axis=1)
        square += np.where(gradient[:, ~is_known] == 0, 0, variances[~is_known]).sum(axis=1)
        error: Floats = np.sqrt(np.abs(square))
    return error


def derivative(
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
