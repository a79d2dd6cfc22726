"""Calls a model that was written for one curve, for the points of many."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Array
from .._model import Floats, as_result, precision_of
from .columns import Codes

Function = Callable[..., Any]
# Each parameter in the model's order, as a number or as an array with an entry for each curve.
Values = Sequence[Any]

# A call gets about this many rows. The model's temporary arrays then stay in the cache, and the
# allocator does not hand their pages back to the system after each call.
_CALLED = 16384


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

    def values(self, x: Floats, parameters: Values, counts: Codes) -> Floats:
        """The model for curves that have `counts` of the points in x."""
        result = np.empty(x.shape[1])
        for points, values in self._calls(False, x, parameters, counts):
            result[points] = values
        return result

    def residuals(self, x: Floats, y: Floats, parameters: Values, counts: Codes) -> Floats:
        """y less the model, in one pass over the result."""
        result = np.empty(len(y))
        for points, values in self._calls(False, x, parameters, counts):
            np.subtract(y[points], values, out=result[points])
        return result

    def derivatives(self, x: Floats, parameters: Values, counts: Codes) -> Floats:
        """The caller's Jacobian of the model, which has a column for each parameter."""
        result = np.empty((x.shape[1], len(self.names)))
        for points, values in self._calls(True, x, parameters, counts):
            result[points] = values
        return result

    def precision_at(self, x: Floats, parameters: Values) -> float:
        """Calls the model for one curve, and explains an error that is due to x being an array."""
        counts = np.array([x.shape[1]])
        [(curve, _)] = self._groups(counts, x.shape[1])
        try:
            given = self._apply(self.function, x, self._spread(parameters, curve, counts))
        except (TypeError, ValueError) as error:
            if not self._takes_numbers(x[:, 0], [at(value, 0) for value in parameters]):
                raise
            raise TypeError(
                "the model works for a single x, but cannot take arrays. Use NumPy's functions in it,"
                f" such as np.exp for math.exp and np.where for if. It raised: {error}"
            ) from error
        return precision_of(self._checked("the model", given, x.shape[1:]))

    def _takes_numbers(self, x: Floats, parameters: Values) -> bool:
        try:
            return np.ndim(self._apply(self.function, x, parameters)) == 0
        except Exception:  # noqa: BLE001 (the caller raises the first error)
            return False

    def _calls(
        self, is_jacobian: bool, x: Floats, parameters: Values, counts: Codes
    ) -> Iterator[tuple[slice, Array]]:
        """The points of each call and its result, which the next call may overwrite."""
        name, function, columns = "the model", self.function, []
        if is_jacobian and self.jacobian is not None:
            name, function, columns = "jacobian", self.jacobian, [len(self.names)]
        start = 0
        for curves, rows in self._groups(counts, x.shape[1]):
            points = slice(start, start + rows)
            given = self._apply(function, x[:, points], self._spread(parameters, curves, counts))
            yield points, self._checked(name, given, (rows, *columns))
            start += rows

    def _spread(self, parameters: Values, curves: int | slice, counts: Codes) -> Values:
        """The parameters of some curves, as the model takes them."""
        if not self.is_rowwise:
            return [at(value, curves) for value in parameters]
        return [
            value[curves].repeat(counts[curves]) if value.ndim else value for value in parameters
        ]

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

    def _checked(self, name: str, given: Any, shape: tuple[int, ...]) -> Array:
        if given is None:
            raise ValueError(f"{name} must return shape {shape}, but returned None")
        values = as_result(name, given)
        # A constant is the only model that has no reason to return an array.
        if values.shape != shape and not (values.ndim == 0 and len(self.names) == 1):
            raise ValueError(
                f"{name} must return shape {shape} for x of length {shape[0]},"
                f" but returned shape {values.shape}"
            )
        return values

    def _apply(self, function: Function, x: Floats, parameters: Values) -> Any:
        count = self.positional
        keywords = dict(zip(self.names[count:], parameters[count:]))
        # A step that makes the model overflow is simply shortened, so it is no cause for a warning.
        with np.errstate(all="ignore"):
            return function(*arguments_for(x, self.form), *parameters[:count], **keywords)
