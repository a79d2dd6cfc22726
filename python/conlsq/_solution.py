"""Prints the compiled `Solution`, warns of its flaws, and completes its oldest pickles."""

from __future__ import annotations

import warnings

import numpy as np

from ._arrays import Array
from ._core import Solution
from ._warnings import (
    NAMED,
    ConlsqWarning,
    ConvergenceWarning,
    InconsistencyWarning,
    RankWarning,
    which_minimiser,
)


def describe(solution: Solution) -> str:
    lines = ["Solution("]
    names = ["x", "residual_norm", "rank", "constraint_rank", "redundant", "consistent"]
    names += [name for name in ("active", "active_inequalities") if getattr(solution, name).any()]
    for name in names + ["converged"] * (not solution.converged):
        prefix, value = f"    {name}=", np.asarray(getattr(solution, name))
        text = np.array2string(value, precision=6, threshold=20, separator=", ", prefix=prefix)
        lines.append(f"{prefix}{text},")
    return "\n".join([*lines, ")"])


def warn_of(
    sizes: tuple[int, int, int, bool], flags: tuple[bool, bool, bool, bool], suspects: Array
) -> None:
    """Warns the caller of `lse` or of `Accumulator.solve`."""
    rank, unknowns, equalities, has_limits = sizes
    is_unique, is_consistent, is_converged, is_finite = flags
    which = which_minimiser(has_limits)
    constraints = "constraints" if has_limits else "constraints B @ x = d"
    flaws: list[tuple[bool, type[Warning], str]] = [
        (
            not is_unique,
            RankWarning,
            f"the rank is {rank} for {unknowns} unknowns, so x is {which}",
        ),
        (
            not is_consistent,
            InconsistencyWarning,
            f"the {constraints} contradict each other, so x only comes closest to them",
        ),
        (
            not is_converged,
            ConvergenceWarning,
            "max_iterations was reached, so x may not be a minimiser",
        ),
        (
            not is_finite,
            ConlsqWarning,
            "x overflows: an entry is too large for its type, so choose other units",
        ),
        (
            len(suspects) > 0,
            ConlsqWarning,
            (
                f"x depends on {_rows(suspects, equalities)}, whose entries are as small as the rounding errors of"
                " the largest row; if they are meant to be zero, give atol"
            ),
        ),
    ]
    for applies, category, message in flaws:
        if applies:
            warnings.warn(message, category, stacklevel=3)


def _rows(rows: Array, equalities: int) -> str:
    parts = {"B": rows[rows < equalities], "G": rows[rows >= equalities] - equalities}
    names = {
        name: [f"row {row}" for row in own[:NAMED]] + ["..."] * (len(own) > NAMED)
        for name, own in parts.items()
    }
    return " and ".join(f"{', '.join(own)} of {name}" for name, own in names.items() if own)


def later_statistics(x: Array, rank: int, covariance: Array) -> list[Array | None]:
    """The statistics that the first pickles lack, in their order, as far as they can be derived."""
    none, is_unique = np.zeros((0, *x.shape[1:]), x.dtype), rank == len(x)
    errors = np.sqrt(covariance.diagonal().real).reshape(-1, *[1] * (x.ndim - 1)) + np.zeros_like(
        x.real
    )
    active = [np.zeros(x.shape, np.int8), np.zeros(none.shape, np.int8)]
    undetermined = np.zeros(len(x), np.bool_) if is_unique else None
    return [
        none,
        np.zeros_like(x),
        *active,
        undetermined,
        None,
        None,
        errors if is_unique else None,
    ]
