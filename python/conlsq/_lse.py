"""Linear least squares with equality constraints."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ._arrays import as_numbers, common_type
from ._core import Solution, solve
from ._linear_arguments import check_constraints, check_rows


def lse(
    A: ArrayLike,
    c: ArrayLike,
    B: ArrayLike | None = None,
    d: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    rcond: float | None = None,
) -> Solution:
    """Minimise the 2-norm of ``weights * (c - A @ x)`` subject to ``B @ x = d``.

    The matrices may have any sizes and ranks, and may be real or complex. They are left unchanged.

    Parameters
    ----------
    A : array_like, shape (M, N)
        The design matrix. One in C or Fortran order is read where it lies, if it has the type
        that the problem is solved in.
    c : array_like, shape (M,) or (M, K)
        The observations. K columns share one factorization.
    B : array_like, shape (P, N), optional
        The constraints, whose rows may be redundant. A vector is one row.
    d : array_like, shape (P,) or (P, K), optional
        Their right-hand sides. B and d come together.
    weights : array_like, shape (M,), optional
        The factor of each row, which is one over its standard deviation, as in `numpy.polyfit`.
        A row of weight zero is dropped, and may hold NaN.
    rcond : float, optional
        Columns of A, or rows of B, count as dependent if they would be after a relative change of
        this size. The default is a little above the rounding errors. Units play no part.

    Returns
    -------
    Solution
        It is in single precision if all the arrays are, and else in double precision.

    Raises
    ------
    ValueError
        If shapes do not match, a weight is negative, or an entry is NaN, infinite or masked.
    TypeError
        If an argument does not hold numbers.

    Warns
    -----
    RankWarning
        If x is not unique.
    InconsistencyWarning
        If the constraints contradict each other.

    See Also
    --------
    lse_batch : The same for many problems of one shape.
    Accumulator : The same for rows that come in pieces.

    Examples
    --------
    Three measured angles of a triangle must add up to 180 degrees. The last was measured twice
    as well as the others.

    >>> import numpy as np, conlsq
    >>> result = conlsq.lse(np.eye(3), [50.4, 60.4, 70.1], [1, 1, 1], 180, weights=[1, 1, 2])
    >>> result
    Solution(
        x=[50., 60., 70.],
        residual_norm=0.6,
        rank=3,
        constraint_rank=1,
        redundant=[],
        consistent=True,
    )
    >>> np.sqrt(np.diag(result.covariance)).round(3)
    array([0.745, 0.745, 0.471])
    """
    # Arrays that need no conversion go straight through, since a tiny problem takes only microseconds.
    solution = solve(A, c, weights, B, d, rcond)
    if solution is None:
        solution = solve(*_converted(A, c, weights, B, d, rcond))
        assert solution is not None, "the arguments have been converted and checked"
    return solution


def _converted(
    A: object, c: object, weights: object, B: object, d: object, rcond: object
) -> tuple[object, ...]:
    rows = check_rows(as_numbers("A", A), as_numbers("c", c), weights)
    data = f"A of shape {rows.A.shape}" + (f" and c of shape {rows.c.shape}" * (rows.c.ndim - 1))
    constraints = check_constraints(B, d, rcond, rows.A.shape[1], rows.c.shape[1:], data)
    dtype = common_type(*rows, constraints.B, constraints.d)
    return (*rows.packed(dtype), *constraints.packed(dtype))
