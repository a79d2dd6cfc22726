"""Many linear problems of one shape in one call."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, as_float, as_numbers, as_reals, common_type, real_type
from ._core import solve_batch
from ._warnings import InconsistencyWarning, RankWarning

# A warning names at most this many problems of each kind.
_NAMED = 3


@dataclass(frozen=True, eq=False)
class BatchSolution:
    """The result of `lse_batch`. The first axis of each array is that of the L problems.

    Attributes
    ----------
    x : ndarray, shape (L, N) or (L, N, K)
        The solutions. Where a problem has many, it is the one of least 2-norm.
    residual_norm : ndarray, shape (L,) or (L, K)
        The 2-norm of each ``weights * (c - A @ x)``.
    rank : ndarray of int, shape (L,)
        The rank of A and B together, or -1 for a problem that holds NaN or an infinity.
    consistent : ndarray of bool, shape (L,)
        Whether the problem is finite, and ``B @ x = d`` can hold.
    """

    x: Array
    residual_norm: Array
    rank: NDArray[np.int64]
    consistent: NDArray[np.bool_]


class RankAndInconsistencyWarning(RankWarning, InconsistencyWarning):
    """A batch has flaws of both kinds, so a filter for either applies."""


def lse_batch(
    A: ArrayLike,
    c: ArrayLike,
    B: ArrayLike | None = None,
    d: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    rcond: float | None = None,
) -> BatchSolution:
    """Solve L problems of one shape, each as `lse` would.

    Small real problems take tens to hundreds of nanoseconds each. A problem's answer does not depend
    on the others. One that holds NaN or an infinity gets NaN and a rank of -1.

    Parameters
    ----------
    A : array_like, shape (L, M, N)
        The design matrices. If all problems have the same A, B and weights, give `lse` many
        right-hand sides instead.
    c : array_like, shape (L, M) or (L, M, K)
        The observations.
    B : array_like, shape (L, P, N) or (P, N), optional
        The constraints. Without the first axis they serve all problems. A vector is one row.
    d : array_like, shape (L, P) or (P,), optional
        Their right-hand sides, with a last axis of length K if c has one. If B is a vector, the
        axis of length P may be left out.
    weights : array_like, shape (L, M) or (M,), optional
        The factor of each row. A row of weight zero is dropped, and may hold NaN. So problems with
        fewer rows can be filled up to M.
    rcond : float, optional
        The threshold for ranks, as for `lse`.

    Returns
    -------
    BatchSolution
        It is in single precision if all the arrays are, and else in double precision.

    Raises
    ------
    ValueError
        If shapes do not match, a weight is negative, or an entry is masked.
    TypeError
        If an argument does not hold numbers.

    Warns
    -----
    RankWarning, InconsistencyWarning
        There is at most one warning for the whole batch. It is a `RankWarning` if some x is not
        unique or not finite, an `InconsistencyWarning` if some constraints cannot hold, or both.

    Examples
    --------
    A line through each of two sets of three points:

    >>> import numpy as np, conlsq
    >>> t = np.array([[0, 1, 2], [1, 2, 4]])
    >>> A = np.stack([np.ones_like(t), t], axis=-1)
    >>> conlsq.lse_batch(A, [[1, 3, 5], [4, 3, 1]]).x.round(12)
    array([[ 1.,  2.],
           [ 5., -1.]])
    """
    A, c = as_numbers("A", A), as_numbers("c", c)
    if A.ndim != 3:
        raise ValueError(f"A must have shape (L, M, N), but has shape {A.shape}")
    count, m, n = A.shape
    if c.ndim not in (2, 3) or c.shape[:2] != (count, m):
        raise ValueError(
            f"c must have shape ({count}, {m}) or ({count}, {m}, K) to match A of shape {A.shape},"
            f" but has shape {c.shape}"
        )
    sides = c.shape[2:]
    factors = (
        None if weights is None else _stacked("weights", as_reals("weights", weights), count, (m,))
    )
    rows, rhs = _constraints(B, d, count, n, sides)
    dtype = common_type(A, c, factors, rows, rhs)
    if rows is None or rhs is None:
        rows, rhs = np.empty((1, 0, n), dtype), np.empty((1, 0, *sides), dtype)

    x, norms = np.empty((count, *sides, n), dtype), np.empty((count, *sides), real_type(dtype))
    rank, consistent = np.empty(count, np.int64), np.empty(count, np.bool_)
    counts = solve_batch(
        [_operand(array, dtype) for array in (A, c, rows, rhs)],
        None if factors is None else _in_c_order(factors, real_type(dtype)),
        None if rcond is None else as_float("rcond", rcond),
        [x, norms, rank, consistent],
    )
    result = BatchSolution(x.swapaxes(1, -1), norms, rank, consistent)
    if any(counts):
        _warn_of(result, n)
    return result


def _stacked(name: str, array: Array, count: int, shape: tuple[int, ...]) -> Array:
    """The array with a first axis, whose length is one if it serves all problems."""
    if array.shape not in (shape, (1, *shape), (count, *shape)):
        raise ValueError(
            f"{name} must have shape {(count, *shape)}, or {shape} to serve all problems,"
            f" but has shape {array.shape}"
        )
    return array[np.newaxis] if array.shape == shape else array


def _constraints(
    B: object, d: object, count: int, n: int, sides: tuple[int, ...]
) -> tuple[Array, Array] | tuple[None, None]:
    if B is None and d is None:
        return None, None
    if B is None or d is None:
        given, missing = ("d", "B") if B is None else ("B", "d")
        raise ValueError(f"{given} was given without {missing}; B @ x = d needs both")
    rows, rhs = as_numbers("B", B), as_numbers("d", d)
    if rows.ndim == 1 and rhs.shape in (sides, (count, *sides)):
        rhs = np.expand_dims(rhs, rhs.ndim - len(sides))
    rows = np.atleast_2d(rows)
    p = rows.shape[-2]
    rhs = rhs[np.newaxis] if rhs.ndim == 0 else rhs
    return _stacked("B", rows, count, (p, n)), _stacked("d", rhs, count, (p, *sides))


def _operand(array: Array, dtype: np.dtype[Any]) -> tuple[Array, bool]:
    """Matrices in C order, and whether they are transposed. Either order is read where it lies."""
    matrices = array if array.ndim == 3 else array[..., np.newaxis]
    if matrices.strides[0] == 0:
        matrices = matrices[:1]
    is_transposed = matrices.strides[1] < matrices.strides[2]
    return _in_c_order(matrices.swapaxes(1, 2) if is_transposed else matrices, dtype), is_transposed


def _in_c_order(array: Array, dtype: np.dtype[Any]) -> Array:
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    # What overflows then counts as not finite.
    with np.errstate(over="ignore"):
        return np.array(array, dtype=dtype, order="C")


def _warn_of(result: BatchSolution, unknowns: int) -> None:
    is_finite = result.rank >= 0
    is_inconsistent = is_finite & ~result.consistent
    flaws = {
        "NaN or an infinity, so x is NaN": ~is_finite,
        f"a rank below {unknowns}, so x is the solution of least norm": is_finite
        & (result.rank < unknowns),
        "constraints that contradict each other": is_inconsistent,
    }
    parts = []
    for flaw, marks in flaws.items():
        indices = np.flatnonzero(marks)
        if len(indices) > 0:
            named = ", ".join(map(str, indices[:_NAMED])) + ", ..." * (len(indices) > _NAMED)
            verb = "has" if len(indices) == 1 else "have"
            parts.append(f"{len(indices)} of {len(marks)} problems {verb} {flaw} (index {named})")
    category: type[Warning] = RankWarning
    if is_inconsistent.any():
        category = InconsistencyWarning if len(parts) == 1 else RankAndInconsistencyWarning
    warnings.warn("; ".join(parts), category, stacklevel=3)
