"""A caller's model and its starting point, in the form that the compiled fit takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, as_numbers, as_reals, has_masked, packed

Floats = NDArray[np.float64]
# A model's function takes own and shared, and then data_sets if the fit takes subsets.
Function = Callable[..., ArrayLike]
Indices = Optional[NDArray[np.uintp]]
Prepared = Callable[[Floats, Floats, Indices], Floats]


class Model:
    """Gives the caller's functions their parameters in shape, and checks what they return."""

    def __init__(
        self,
        functions: tuple[Function, Function | None],
        own: object,
        shared: object,
        rows: object,
        takes_subsets: bool,
    ) -> None:
        self._residuals, self._jacobian = functions
        require_callable("residuals", self._residuals)
        if self._jacobian is not None:
            require_callable("jacobian", self._jacobian)
        self.own, self.rows = _own_and_rows(own, rows)
        self.shared = _shared(shared)
        self.shapes = _shapes(self.rows)
        self._takes_subsets = takes_subsets
        self._first: Floats | None = None

    def start(self) -> tuple[Floats, Floats]:
        return self.own.ravel(), self.shared

    def functions(self) -> tuple[Prepared, Prepared | None]:
        return self.residuals, None if self._jacobian is None else self.jacobian

    def precision(self) -> float:
        """The model's relative error, as far as the type of its residuals tells."""
        values = self._call("residuals", self._residuals, self.own.copy(), self.shared.copy(), None)
        # The fit begins by asking for these.
        self._first = packed(values, np.float64)
        return precision_of(values)

    def residuals(self, own: Floats, shared: Floats, sets: Indices) -> Floats:
        first, self._first = self._first, None
        if first is not None:
            return first
        return packed(self._call("residuals", self._residuals, own, shared, sets), np.float64)

    def jacobian(self, own: Floats, shared: Floats, sets: Indices) -> Floats:
        assert self._jacobian is not None
        columns = self.own.shape[1] + len(self.shared)
        values = self._call("jacobian", self._jacobian, own, shared, sets, columns)
        return packed(values, np.float64)

    def _call(
        self, name: str, function: Function, own: Floats, shared: Floats, sets: Indices, *last: int
    ) -> Array:
        count, shapes = len(self.own), self.shapes
        if sets is not None and len(sets) < count:
            count, shapes = len(sets), _shapes(self.rows[sets])
        own = own.reshape(count, self.own.shape[1])
        if self._takes_subsets:
            given = function(own, shared, np.arange(count) if sets is None else sets.view(np.intp))
        else:
            given = function(own, shared)
        values = as_result(name, given)
        shapes = [(*shape, *last) for shape in shapes]
        if values.shape not in shapes:
            raise ValueError(
                f"{name} must return shape {' or '.join(map(str, shapes))} for own of shape"
                f" {own.shape}, shared of shape {self.shared.shape} and rows that add up to"
                f" {shapes[0][0]}, but returned shape {values.shape}"
            )
        return values.reshape(shapes[0])


def _shapes(rows: NDArray[np.uintp]) -> list[tuple[int, ...]]:
    """The shapes that the residuals may have. Data sets of one length may have an axis of their own."""
    if len(rows) > 0 and (rows == rows[0]).all():
        return [(len(rows) * int(rows[0]),), (len(rows), int(rows[0]))]
    return [(sum(rows.tolist()),)]


def as_result(name: str, given: Any) -> Array:
    """What a caller's function has returned, as an array of real numbers."""
    if has_masked(given):
        # Functions such as numpy.ma.log mask the places where they are not defined.
        given = np.where(np.ma.getmaskarray(np.ma.array(given)), np.nan, given)
    return as_reals(f"the result of {name}", given)


def precision_of(values: Array) -> float:
    return float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else 0.0


def require_callable(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, not {type(value).__name__}")


def _own_and_rows(own: object, rows: object) -> tuple[Floats, NDArray[np.uintp]]:
    start, counts = as_reals("own", [] if own is None else own), as_numbers("rows", rows)
    if counts.size > 0 and counts.dtype.kind not in "iu":
        raise TypeError(f"rows must hold integers, but has dtype {counts.dtype}")
    if counts.ndim > 1:
        raise ValueError(f"rows must have one dimension, but has shape {counts.shape}")
    if (counts < 0).any():
        raise ValueError(f"rows must not be negative, but has {counts.min()}")
    if start.shape == (0,):
        start = start.reshape(counts.size, 0)
    if start.ndim != 2 or (counts.ndim == 1 and len(start) != len(counts)):
        wanted = "(BN, BSN)"
        if counts.ndim == 1:
            wanted = f"({len(counts)}, BSN) to match rows of shape {counts.shape}"
        raise ValueError(
            f"own must have shape {wanted}, with a row for each data set,"
            f" but has shape {start.shape}"
        )
    start = packed(start, np.float64)
    is_finite = np.isfinite(start).all(axis=1)
    if not is_finite.all():
        data_set = np.argmin(is_finite)
        raise ValueError(f"own must be finite, but is {start[data_set]} for data set {data_set}")
    return start, np.full(len(start), counts, dtype=np.uintp)


def _shared(shared: object) -> Floats:
    start = as_reals("shared", [] if shared is None else shared)
    if start.ndim > 1:
        raise ValueError(f"shared must have one dimension, but has shape {start.shape}")
    start = packed(np.atleast_1d(start), np.float64)
    if not np.isfinite(start).all():
        raise ValueError(f"shared must be finite, but is {start}")
    return start
