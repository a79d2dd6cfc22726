"""The bounds and the inequalities of a linear problem, in the form that the compiled module takes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, as_reals, entry, packed


class Interval(NamedTuple):
    """Lower and upper limits of one shape, in double precision."""

    lower: Array
    upper: Array

    def packed(self, dtype: np.dtype[Any]) -> tuple[Array | None, Array | None]:
        """Flat arrays of that type. They are rounded inwards, so that x keeps the limits as given."""
        if dtype.kind == "c":
            raise TypeError("bounds and inequalities need real data")
        if self.lower.size == 0:
            return None, None
        lower, upper = (packed(own.reshape(-1), dtype) for own in self)
        if dtype != np.float64:
            inner = [
                np.where(lower < self.lower.flat, np.nextafter(lower, np.inf, dtype=dtype), lower),
                np.where(upper > self.upper.flat, np.nextafter(upper, -np.inf, dtype=dtype), upper),
            ]
            if np.isposinf(inner[0]).any() or np.isneginf(inner[1]).any():
                raise ValueError(f"a limit asks for a value beyond the range of {dtype}")
            has_room = inner[0] <= inner[1]
            lower, upper = np.where(has_room, inner[0], lower), np.where(has_room, inner[1], upper)
        return lower, upper


def check_bounds(given: Any, n: int, count: int | None = None) -> Interval | None:
    """In a batch of `count` problems, the limits may have a first axis of that length."""
    if given is None:
        return None
    is_scipys = hasattr(given, "lb") and not hasattr(given, "A") and not hasattr(given, "fun")
    is_sequence = isinstance(given, (tuple, list)) or isinstance(given, np.ndarray) and given.ndim
    if not is_scipys and not (is_sequence and len(given) == 2):
        raise TypeError("bounds must be a pair (lower, upper), or SciPy's Bounds")
    # With two unknowns, SciPy's other form would be misread in silence.
    if isinstance(given, list) and all(isinstance(own, tuple) for own in given):
        raise TypeError(
            "bounds must be (lower, upper), not a list of pairs: give tuple(zip(*pairs))"
        )
    lower, upper = (given.lb, given.ub) if is_scipys else given
    return _interval("bounds", {"lower": lower, "upper": upper}, n, count)


def check_inequalities(
    given: Any, n: int, count: int | None = None
) -> tuple[Array, Interval] | None:
    """G and its limits. In a batch, G may have a first axis too."""
    if given is None:
        return None
    if isinstance(given, (list, tuple)) and all(hasattr(own, "lb") for own in given):
        parts = [part for own in given if (part := check_inequalities(own, n))]
        matrices, intervals = zip(*parts) if parts else ((), ())
        return (
            (np.vstack(matrices), Interval(*map(np.concatenate, zip(*intervals))))
            if parts
            else None
        )
    try:
        rows, low, high = (given.A, given.lb, given.ub) if hasattr(given, "lb") else given
    except (AttributeError, TypeError, ValueError):
        raise TypeError(
            "inequalities must be a triple (G, low, high), or SciPy's LinearConstraint"
        ) from None
    G = as_reals("G", rows.toarray() if hasattr(rows, "toarray") else rows)
    G = G.reshape(0, n) if G.shape == (0,) else G[np.newaxis] if G.ndim == 1 else G
    if G.shape[-1:] != (n,) or G.shape[:-2] not in [(), *([(1,), (count,)] * (count is not None))]:
        shapes = f"(Q, {n})" + f" or ({count}, Q, {n})" * (count is not None)
        raise ValueError(f"G must have shape {shapes}, but has shape {np.shape(rows)}")
    return G, _interval("inequalities", {"low": low, "high": high}, G.shape[-2], count)


def _filled(given: object, none: float) -> object:
    """The limits, with an infinity in the place of None."""
    if isinstance(given, (tuple, list)):
        return [none if own is None else own for own in given]
    return none if given is None else given


def _interval(name: str, given: dict[str, object], each: int, count: int | None) -> Interval:
    arrays = {
        end: packed(as_reals(f"{end} in {name}", _filled(own, none)), np.float64)
        for (end, own), none in zip(given.items(), (-np.inf, np.inf))
    }
    shapes = [(each,), *([(count or 0, each)] * (count is not None))]
    shape = shapes[-1] if any(own.ndim > 1 for own in arrays.values()) else shapes[0]
    for end, own in arrays.items():
        try:
            arrays[end] = np.broadcast_to(own, shape)
        except ValueError:
            raise ValueError(
                f"{end} in {name} must be a number, or have shape"
                f" {' or '.join(map(str, shapes))}, but has shape {own.shape}"
            ) from None
    (first, lower), (second, upper) = arrays.items()
    is_right = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not is_right.all():
        place = int(np.argmin(is_right))
        raise ValueError(
            f"{name} must leave a number from {first} to {second},"
            f" but {entry(first, place, shape)} is {lower.flat[place]}"
            f" and {entry(second, place, shape)} is {upper.flat[place]}"
        )
    return Interval(lower, upper)
