"""Many linear problems of one shape in one call."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, as_count, as_float, as_numbers, as_reals, common_type, real_type
from ._core import solve_batch
from ._limits import Interval, check_bounds, check_inequalities
from ._linear_arguments import as_equations
from ._warnings import ConvergenceWarning, InconsistencyWarning, RankWarning, which_minimiser

# A warning names at most this many problems of each kind.
_NAMED = 3


@dataclass(frozen=True, eq=False)
class BatchSolution:
    """The result of `lse_batch`. The first axis of each array is that of the L problems.

    Attributes
    ----------
    x : ndarray, shape (L, N) or (L, N, K)
        The solutions. Where a problem has many, it is the one of least 2-norm, unless that one
        reaches a limit.
    residual_norm : ndarray, shape (L,) or (L, K)
        The 2-norm of each ``weights * (c - A @ x)``.
    rank : ndarray of int, shape (L,)
        The rank of A and B together, or -1 for a problem that holds NaN or an infinity.
    consistent : ndarray of bool, shape (L,)
        Whether the problem is finite, and its constraints can hold.
    converged : ndarray of bool, shape (L,)
        Whether the problem is finite, and stayed within `max_iterations`.
    active : ndarray of int, of the shape of `x`
        -1 for an unknown on its lower bound or fixed, 1 on its upper bound, and else 0.
    active_inequalities : ndarray of int, shape (L, Q) or (L, Q, K)
        The same for the rows of G.
    """

    x: Array
    residual_norm: Array
    rank: NDArray[np.int64]
    consistent: NDArray[np.bool_]
    converged: Any = None
    active: Any = None
    active_inequalities: Any = None


class RankAndInconsistencyWarning(RankWarning, InconsistencyWarning):
    """A batch has flaws of both kinds, so a filter for either applies."""


class UnfinishedBatchWarning(ConvergenceWarning, RankAndInconsistencyWarning):
    """A batch has problems that have not converged, and other flaws too."""


def lse_batch(
    A: ArrayLike,
    c: ArrayLike,
    B: ArrayLike | None = None,
    d: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    rcond: float | None = None,
    bounds: Any = None,
    inequalities: Any = None,
    max_iterations: int | None = None,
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
        Their right-hand sides, with a last axis of length K if c has one. One column serves all
        columns of c. If B is a vector, the axis of length P may be left out.
    weights : array_like, shape (L, M) or (M,), optional
        The factor of each row. A row of weight zero is dropped, and may hold NaN. So problems with
        fewer rows can be filled up to M.
    rcond : float, optional
        The threshold for ranks, as for `lse`.
    bounds, inequalities, max_iterations : optional
        These are as for `lse`. G and each of the limits may have the first axis too. A problem that
        reaches a limit takes a few microseconds.

    Returns
    -------
    BatchSolution
        It is in single precision if all the arrays are, and else in double precision.

    Raises
    ------
    ValueError
        If shapes do not match, a weight is negative, an entry is masked, or a lower limit is above
        its upper one.
    TypeError
        If an argument does not hold numbers.

    Warns
    -----
    RankWarning, InconsistencyWarning, ConvergenceWarning
        There is at most one warning for the whole batch. It is a `RankWarning` if some x is not
        unique or not finite, an `InconsistencyWarning` if some constraints cannot hold, a
        `ConvergenceWarning` if some problem reached `max_iterations`, or several of these.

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
    box = check_bounds(bounds, n, count)
    G, ranges = check_inequalities(inequalities, n, count) or (None, None)
    dtype = common_type(A, c, factors, rows, rhs, G)
    if rows is None or rhs is None:
        rows, rhs = np.empty((1, 0, n), dtype), np.empty((1, 0, *sides), dtype)
    limits = (
        _flat(box, dtype),
        None
        if G is None
        else (_operand(G if G.ndim == 3 else G[np.newaxis], dtype), _flat(ranges, dtype)),
        None if max_iterations is None else as_count("max_iterations", max_iterations),
    )

    x, norms = np.empty((count, *sides, n), dtype), np.empty((count, *sides), real_type(dtype))
    rank, (consistent, unique, converged) = (
        np.empty(count, np.int64),
        np.empty((3, count), np.bool_),
    )
    active = [
        np.zeros((count, *sides, each), np.int8) for each in (n, 0 if G is None else G.shape[-2])
    ]
    has_flaws = solve_batch(
        [_operand(array, dtype) for array in (A, c, rows, rhs)],
        (
            None if factors is None else _in_c_order(factors, real_type(dtype)),
            None if rcond is None else as_float("rcond", rcond),
            limits,
        ),
        [x, norms, rank, consistent, unique, converged, *active],
    )
    result = BatchSolution(
        x.swapaxes(1, -1),
        norms,
        rank,
        consistent,
        converged,
        *(own.swapaxes(1, -1) for own in active),
    )
    if has_flaws:
        _warn_of(result, unique, has_limits=box is not None or G is not None)
    return result


def _flat(interval: Interval | None, dtype: np.dtype[Any]) -> list[Array] | None:
    if interval is None:
        return None
    return [np.empty(0, dtype) if own is None else own for own in interval.packed(dtype)]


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
    rows, rhs = as_equations(B, d)
    # One constraint that is given as a vector has an entry of d for each right-hand side.
    is_by_side = rows.ndim == 1 and rhs.shape == sides
    if sides and rhs.shape in [(), np.atleast_2d(rows).shape[-2:-1]] and not is_by_side:
        rhs = np.broadcast_to(rhs.reshape(-1, 1), (rhs.size, *sides))
    elif rows.ndim == 1 and rhs.shape in (sides, (count, *sides)):
        rhs = np.expand_dims(rhs, rhs.ndim - len(sides))
    rows = np.atleast_2d(rows)
    p = rows.shape[-2]
    rhs = rhs[np.newaxis] if rhs.ndim == 0 else rhs
    if sides and rhs.shape[-2:] == (p, 1):
        rhs = np.broadcast_to(rhs, (*rhs.shape[:-1], *sides))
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


def _warn_of(result: BatchSolution, is_unique: Array, has_limits: bool) -> None:
    is_finite, unknowns = result.rank >= 0, result.x.shape[1]
    which = which_minimiser(has_limits)
    has_overflowed = ~np.isfinite(result.x).all(axis=tuple(range(1, result.x.ndim)))
    flaws: list[tuple[str, type[Warning], Array]] = [
        ("NaN or an infinity, so x is NaN", RankWarning, ~is_finite),
        (f"a rank below {unknowns}, so x is {which}", RankWarning, is_finite & ~is_unique),
        (
            "constraints that contradict each other",
            InconsistencyWarning,
            is_finite & ~result.consistent,
        ),
        ("reached max_iterations", ConvergenceWarning, is_finite & ~result.converged),
        ("an x that overflows", RankWarning, is_finite & has_overflowed),
    ]
    parts, categories = [], set()
    for flaw, own, marks in flaws:
        indices = np.flatnonzero(marks)
        if len(indices) > 0:
            named = ", ".join(map(str, indices[:_NAMED])) + ", ..." * (len(indices) > _NAMED)
            verb = "has" if len(indices) == 1 else "have"
            parts.append(f"{len(indices)} of {len(marks)} problems {verb} {flaw} (index {named})")
            categories.add(own)
    choices = [*categories, RankAndInconsistencyWarning, UnfinishedBatchWarning]
    category = next(own for own in choices if all(issubclass(own, each) for each in categories))
    warnings.warn("; ".join(parts), category, stacklevel=3)
