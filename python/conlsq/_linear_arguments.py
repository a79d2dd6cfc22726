"""The arguments that `lse` and `Accumulator` have in common, and their shapes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, as_count, as_float, as_numbers, as_reals, entry, packed, real_type
from ._limits import Interval, check_bounds, check_inequalities


class Rows(NamedTuple):
    A: Array
    c: Array
    weights: Array | None

    def packed(self, dtype: np.dtype[Any]) -> tuple[Array, Array, Array | None]:
        weights = None if self.weights is None else packed(self.weights, real_type(dtype))
        return packed(self.A, dtype), packed(self.c, dtype), weights


class Constraints(NamedTuple):
    B: Array | None
    d: Array | None
    rcond: float | None
    bounds: Interval | None
    inequalities: tuple[Array, Interval] | None
    atol: float
    max_iterations: int | None

    @property
    def G(self) -> Array | None:
        return None if self.inequalities is None else self.inequalities[0]

    def packed(self, dtype: np.dtype[Any]) -> tuple[Any, ...]:
        B, d, G = (None if own is None else packed(own, dtype) for own in (self.B, self.d, self.G))
        bounds = None if self.bounds is None else self.bounds.packed(dtype)
        triple = None if self.inequalities is None else (G, *self.inequalities[1].packed(dtype))
        return B, d, self.rcond, bounds, triple, self.atol, self.max_iterations


def check_rows(A: Array, c: Array, weights: object) -> Rows:
    if A.ndim != 2:
        raise ValueError(f"A must have two dimensions, but has shape {A.shape}")
    m = len(A)
    if c.ndim not in (1, 2) or len(c) != m:
        raise ValueError(
            f"c must have shape ({m},) or ({m}, K) to match A of shape {A.shape},"
            f" but has shape {c.shape}"
        )
    if weights is None:
        return Rows(A, c, None)
    own = np.atleast_1d(as_reals("weights", weights))
    if own.shape != (m,):
        raise ValueError(
            f"weights must have shape ({m},) to match A of shape {A.shape},"
            f" but has shape {np.shape(as_reals('weights', weights))}"
        )
    return Rows(A, c, own)


def check_constraints(
    given: tuple[object, ...], n: int, sides: tuple[int, ...] | None, data: str
) -> Constraints:
    """`given` has the fields in order.

    `sides` is the shape of a row of c, if that is settled. `data` describes the rows.
    """
    B, d, rcond, bounds, inequalities, atol, max_iterations = given
    return Constraints(
        *_check_equations(B, d, n, sides, data),
        None if rcond is None else as_float("rcond", rcond),
        check_bounds(bounds, n),
        check_inequalities(inequalities, n),
        as_float("atol", atol),
        None if max_iterations is None else as_count("max_iterations", max_iterations),
    )


def located(error: ValueError, rows: Rows | None, constraints: Constraints | None) -> ValueError:
    """The error, with the place of the first entry that is not finite if it is about one."""
    arrays = {} if rows is None else rows._asdict()
    if constraints is not None:
        arrays.update(B=constraints.B, d=constraints.d, G=constraints.G)
    name = str(error).removesuffix(" must be finite")
    array = arrays.get(name)
    if array is None:
        return error
    is_wrong = ~np.isfinite(array)
    if name in ("A", "c") and rows is not None and rows.weights is not None:
        is_wrong[rows.weights == 0] = False
    if not is_wrong.any():
        return error
    place = int(np.argmax(is_wrong))
    indices = np.unravel_index(place, array.shape)
    where = ", ".join(f"{axis} {index}" for axis, index in zip(("row", "column"), indices))
    return ValueError(
        f"{error}, but {entry(name, place, array.shape)} is {array.flat[place]} ({where})"
    )


def as_equations(B: object, d: object) -> tuple[Array, Array]:
    """B and d as arrays, where at least one of them was given."""
    if B is None or d is None:
        given, missing = ("d", "B") if B is None else ("B", "d")
        raise ValueError(f"{given} was given without {missing}; B @ x = d needs both")
    return as_numbers("B", B), as_numbers("d", d)


def _check_equations(
    B: object, d: object, n: int, sides: tuple[int, ...] | None, data: str
) -> tuple[Array | None, Array | None]:
    if B is None and d is None:
        return None, None
    rows, rhs = as_equations(B, d)
    if rows.shape == (0,) and rhs.shape == (0,):
        return None, None
    if rows.ndim not in (1, 2) or rows.shape[-1] != n:
        raise ValueError(f"B must have shape (P, {n}) to match {data}, but has shape {rows.shape}")

    matrix, vector = np.atleast_2d(rows), np.atleast_1d(rhs)
    if rows.ndim == 1 and rhs.shape == sides:
        vector = rhs[np.newaxis]
    wanted = (len(matrix), *(vector.shape[1:2] if sides is None else sides))
    if vector.shape not in (wanted, wanted[:1], (len(matrix), 1)[: len(wanted)]):
        shapes = f"{wanted}" + f" or {wanted[:1]}" * (len(wanted) > 1)
        raise ValueError(
            f"d must have shape {shapes} to match B of shape {rows.shape} and {data},"
            f" but has shape {rhs.shape}"
        )
    return matrix, vector
