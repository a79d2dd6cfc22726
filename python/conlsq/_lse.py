"""Linear least squares with equalities, bounds and inequalities."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ._arrays import as_numbers, common_type
from ._core import Solution, solve
from ._linear_arguments import Constraints, Rows, check_constraints, check_rows, located


def lse(
    A: ArrayLike,
    c: ArrayLike,
    B: ArrayLike | None = None,
    d: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    rcond: float | None = None,
    bounds: Any = None,
    inequalities: Any = None,
    atol: float = 0.0,
    max_iterations: int | None = None,
) -> Solution:
    """Minimise the 2-norm of ``weights * (c - A @ x)`` subject to ``B @ x = d`` and to limits.

    The matrices may have any sizes and ranks, and are left unchanged. They may be complex if there
    are no bounds or inequalities.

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
        Their right-hand sides. B and d come together. One column serves all columns of c.
    weights : array_like, shape (M,), optional
        The factor of each row, which is one over its standard deviation, as in `numpy.polyfit`.
        A row of weight zero is dropped, and may hold NaN.
    rcond : float, optional
        Columns of A, or rows of B, count as dependent if they would be after a relative change of
        this size. The default is a little above the rounding errors. Units play no part.
    bounds : tuple or scipy.optimize.Bounds, optional
        ``(lower, upper)`` asks for ``lower <= x <= upper``. Each is a number or has shape (N,). An
        infinity or None is no bound, and equal bounds fix an unknown.
    inequalities : tuple or scipy.optimize.LinearConstraint, optional
        ``(G, low, high)`` asks for ``low <= G @ x <= high``, where G has shape (Q, N). The limits
        are as for `bounds`. A list of LinearConstraint objects serves too.
    atol : float, optional
        Entries of B and G up to this size count as zero. Give it if they were computed, and have
        rounding errors in the place of zeros.
    max_iterations : int, optional
        How often a limit may become active or inactive, for each column of c. The default is
        ``50 * (N + P + Q + 10)``.

    Returns
    -------
    Solution
        It is in single precision if all the arrays are, and else in double precision.

    Raises
    ------
    ValueError
        If shapes do not match, a weight is negative, an entry is NaN, infinite or masked, or a
        lower limit is above its upper one.
    TypeError
        If an argument does not hold numbers.

    Warns
    -----
    RankWarning
        If x is not unique.
    InconsistencyWarning
        If the constraints contradict each other.
    ConvergenceWarning
        If `max_iterations` was reached.
    ConlsqWarning
        If x overflows, or depends on a row of B or G that looks like rounding errors.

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
    >>> result.errors(absolute_sigma=True).round(3)
    array([0.745, 0.745, 0.471])

    Three shares sum to one, and none is negative.

    >>> result = conlsq.lse(np.eye(3), [0.8, 0.4, -0.3], [1, 1, 1], 1, bounds=(0, None))
    >>> result.x.round(12), result.active
    (array([0.7, 0.3, 0. ]), array([ 0,  0, -1], dtype=int8))
    """
    given = (B, d, rcond, bounds, inequalities, atol, max_iterations)
    try:
        # Arrays that need no conversion go straight through, since a tiny problem takes only microseconds.
        solution = solve(A, c, weights, given)
        if solution is None:
            rows, constraints = _checked(A, c, weights, given)
            dtype = common_type(*rows, constraints.B, constraints.d, constraints.G)
            solution = solve(*rows.packed(dtype), constraints.packed(dtype))
            assert solution is not None, "the arguments have been converted and checked"
    except ValueError as error:
        if str(error).endswith(" must be finite"):
            raise located(error, *_checked(A, c, weights, given)) from None
        raise
    return solution


def _checked(
    A: object, c: object, weights: object, given: tuple[object, ...]
) -> tuple[Rows, Constraints]:
    rows = check_rows(as_numbers("A", A), as_numbers("c", c), weights)
    data = f"A of shape {rows.A.shape}" + (f" and c of shape {rows.c.shape}" * (rows.c.ndim - 1))
    return rows, check_constraints(given, rows.A.shape[1], rows.c.shape[1:], data)
