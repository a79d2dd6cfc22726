"""The arguments that `lse` and `Accumulator` have in common, and their shapes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, as_float, as_numbers, as_reals, packed, real_type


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

    def packed(self, dtype: np.dtype[Any]) -> tuple[Array | None, Array | None, float | None]:
        if self.B is None or self.d is None:
            return None, None, self.rcond
        return packed(self.B, dtype), packed(self.d, dtype), self.rcond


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
    B: object, d: object, rcond: object, n: int, sides: tuple[int, ...] | None, data: str
) -> Constraints:
    """`sides` is the shape of a row of c, if that is settled. `data` describes the rows."""
    threshold = None if rcond is None else as_float("rcond", rcond)
    if B is None and d is None:
        return Constraints(None, None, threshold)
    if B is None or d is None:
        given, missing = ("d", "B") if B is None else ("B", "d")
        raise ValueError(f"{given} was given without {missing}; B @ x = d needs both")
    rows, rhs = as_numbers("B", B), as_numbers("d", d)
    if rows.shape == (0,) and rhs.shape == (0,):
        return Constraints(None, None, threshold)
    if rows.ndim not in (1, 2) or rows.shape[-1] != n:
        raise ValueError(f"B must have shape (P, {n}) to match {data}, but has shape {rows.shape}")

    matrix, vector = np.atleast_2d(rows), np.atleast_1d(rhs)
    if rows.ndim == 1 and rhs.shape == sides:
        vector = rhs[np.newaxis]
    wanted = (len(matrix), *(vector.shape[1:2] if sides is None else sides))
    if vector.shape != wanted:
        raise ValueError(
            f"d must have shape {wanted} to match B of shape {rows.shape} and {data},"
            f" but has shape {rhs.shape}"
        )
    return Constraints(matrix, vector, threshold)
