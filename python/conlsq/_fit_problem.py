"""The bounds and weights of a fit, in the form that the compiled fit takes."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _core
from ._arrays import as_float, as_reals, entry, packed
from ._model import Floats, Model


def problem_of(
    model: Model, own_bounds: object, shared_bounds: object, weights: object, precision: object
) -> _core._Problem:
    """The model is first called here, once the starting point is known to be within its bounds."""
    return {
        "rows": model.rows,
        "own_bounds": _bounds("own", own_bounds, model.own),
        "shared_bounds": _bounds("shared", shared_bounds, model.shared),
        "weights": None if weights is None else _weights(weights, model.shapes),
        "model_precision": (
            model.precision() if precision is None else as_float("model_precision", precision)
        ),
    }


def _bounds(kind: str, given: Any, start: Floats) -> tuple[Floats, Floats] | None:
    if given is None:
        return None
    name = f"{kind}_bounds"
    try:
        low, high = (given.lb, given.ub) if hasattr(given, "lb") else given
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (lower, upper)") from None
    lower = _broadcast(name, -np.inf if low is None else low, start.shape)
    upper = _broadcast(name, np.inf if high is None else high, start.shape)
    for is_right, rule in [
        (lower <= upper, f"{name} must have lower <= upper"),
        ((lower <= start) & (start <= upper), f"{kind} must start within {name}"),
    ]:
        if not is_right.all():
            place = int(np.argmin(is_right))
            raise ValueError(
                f"{rule}, but {entry(kind, place, start.shape)} = {start.flat[place]}"
                f" has the bounds ({lower.flat[place]}, {upper.flat[place]})"
            )
    return _compact(lower), _compact(upper)


def _compact(bound: Floats) -> Floats:
    """Bounds that are the same for all data sets are passed once."""
    return (bound[:1] if bound.ndim == 2 and bound.strides[0] == 0 else bound).flatten()


def _weights(given: object, shapes: list[tuple[int, ...]]) -> Floats:
    shape = shapes[0] if np.shape(as_reals("weights", given)) == shapes[0] else shapes[-1]
    weights = _broadcast("weights", given, shape)
    is_right = (weights >= 0) & (weights < np.inf)
    if not is_right.all():
        place = int(np.argmin(is_right))
        raise ValueError(
            "weights must be finite and not negative,"
            f" but {entry('weights', place, shape)} is {weights.flat[place]}"
        )
    return weights.flatten()


def _broadcast(name: str, given: object, shape: tuple[int, ...]) -> Floats:
    array = packed(as_reals(name, given), np.float64)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} must broadcast to shape {shape}, but has {array.shape}") from None
