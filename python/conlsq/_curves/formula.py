"""Calls a model that was written for one curve, for the points of many."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Array
from .._model import Floats, as_result
from .columns import Codes

Function = Callable[..., Any]
# Each parameter in the model's order, as a number or as an array with an entry for each curve.
Values = Sequence[Any]

# The test of whether a model works row by row takes this many rows.
_PROBED = 64

# A call gets about this many rows. The model's temporary arrays then stay in the cache, and the
# allocator does not hand their pages back to the system after each call.
_CALLED = 32768


def at(value: Any, curves: Any) -> Any:
    """A parameter's entries for some curves, or the number that it is for all."""
    return value[curves] if isinstance(value, np.ndarray) else value


def arguments_for(x: Floats, form: str) -> list[Floats]:
    """The leading arguments of a caller's function. They are copies, which it may change."""
    x = x.copy()
    return [x] if form == "rows" else [x.T] if form == "columns" else list(x)


@dataclass
class Formula:
    """A model, and how it is called."""

    function: Function
    jacobian: Function | None
    # The parameters, of which the first few go by position and the others by name.
    names: list[str]
    positional: int
    # The variables are a matrix of "rows" or of "columns", or else an argument each.
    form: str
    # Whether one call serves many curves, with each own parameter repeated for the curve's rows.
    is_rowwise: bool = False

    def values(self, x: Floats, parameters: Values, counts: Codes) -> Array:
        """The model for curves that have `counts` of the points in x."""
        return self._evaluate(False, x, parameters, counts)

    def derivatives(self, x: Floats, parameters: Values, counts: Codes) -> Array:
        """The same for the caller's Jacobian, which has a column for each parameter."""
        return self._evaluate(True, x, parameters, counts)

    def works_row_by_row(self, x: Floats, parameters: Values) -> bool:
        """Whether a few rows, with parameters of their own, get the same values together and apart.

        That fails for a model that branches on a parameter, solves an ODE, or uses x[0] or x.max().
        """

        def call(is_jacobian: bool, rows: slice) -> Array:
            own = [value[rows].copy() if np.ndim(value) else value for value in parameters]
            return self._call(is_jacobian, x[:, rows], own)

        half = x.shape[1] // 2
        parts = [slice(half), slice(half, None)] if half > 0 else [slice(None)]
        try:
            for is_jacobian in [False] if self.jacobian is None else [False, True]:
                together = call(is_jacobian, slice(None))
                apart = np.concatenate([call(is_jacobian, part) for part in parts])
                # A SIMD loop may round its last rows differently.
                rounding = 64 * np.finfo(np.result_type(together, np.float32)).eps
                size = np.abs(together, dtype=float)
                scale = size.max(axis=0, initial=0, where=np.isfinite(size))
                if not np.isclose(together, apart, 0, rounding * scale, equal_nan=True).all():
                    return False
        except Exception:  # noqa: BLE001 (an error that is not due to the arrays will come again)
            return False
        return True

    def first_values(self, x: Floats, parameters: Values) -> Array:
        """The values of one curve. An error that is due to x being an array is explained."""
        try:
            return self.values(x, parameters, np.array([x.shape[1]]))
        except (TypeError, ValueError) as error:
            numbers = [np.ravel(value)[0] for value in parameters]
            if isinstance(error, _WrongShape) or not self._takes_numbers(x[:, 0], numbers):
                raise
            raise TypeError(
                "the model works for a single x, but cannot take arrays. Use NumPy's functions in it,"
                f" such as np.exp for math.exp and np.where for if. It raised: {error}"
            ) from error

    def _takes_numbers(self, x: Floats, parameters: Values) -> bool:
        try:
            return np.ndim(self._apply(self.function, x, parameters)) == 0
        except Exception:  # noqa: BLE001 (the caller raises the first error)
            return False

    def _evaluate(self, is_jacobian: bool, x: Floats, parameters: Values, counts: Codes) -> Array:
        pieces, start = [], 0
        for curves, rows in self._groups(counts, x.shape[1]):
            own = [at(value, curves) for value in parameters]
            own = [value.repeat(counts[curves]) if value.ndim else value for value in own]
            pieces.append(self._call(is_jacobian, x[:, start : start + rows], own))
            start += rows
        return np.concatenate(pieces) if len(pieces) > 1 else pieces[0]

    def _groups(self, counts: Codes, rows: int) -> Iterable[tuple[int | slice, int]]:
        """The curve or the curves of each call, and their rows."""
        if not self.is_rowwise:
            return enumerate(counts.tolist())
        size = max(1, _CALLED * len(counts) // max(rows, 1))
        if size >= len(counts):
            return [(slice(None), rows)]
        firsts = range(0, len(counts), size)
        sums = np.add.reduceat(counts, firsts).tolist()
        return zip((slice(first, first + size) for first in firsts), sums)

    def _call(self, is_jacobian: bool, x: Floats, parameters: Values) -> Array:
        name, function, shape = "the model", self.function, x.shape[1:]
        if is_jacobian and self.jacobian is not None:
            name, function, shape = "jacobian", self.jacobian, (*shape, len(self.names))
        given = self._apply(function, x, parameters)
        values = as_result(name, given) if given is not None else None
        if values is not None and values.shape == shape:
            return values
        # A constant is the only model that has no reason to return an array.
        if values is not None and values.ndim == 0 and len(self.names) == 1:
            return np.full(shape, values)
        returned = "None" if values is None else f"shape {values.shape}"
        raise _WrongShape(
            f"{name} must return shape {shape} for x of length {shape[0]}, but returned {returned}"
        )

    def _apply(self, function: Function, x: Floats, parameters: Values) -> Any:
        count = self.positional
        keywords = dict(zip(self.names[count:], parameters[count:]))
        # A step that makes the model overflow is simply shortened, so it is no cause for a warning.
        with np.errstate(all="ignore"):
            return function(*arguments_for(x, self.form), *parameters[:count], **keywords)


class _WrongShape(ValueError):
    """A caller's function has not returned a value for each row."""


def probed_points(x: Floats) -> Codes:
    """A few points from all over the table, in ascending order of the first variable."""
    points = np.linspace(0, x.shape[1] - 1, min(_PROBED, x.shape[1])).astype(np.intp)
    return points[np.argsort(x[0, points], kind="stable")]
