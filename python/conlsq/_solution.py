"""The words that the compiled `Solution` uses."""

import warnings

import numpy as np

from ._core import Solution
from ._warnings import InconsistencyWarning, RankWarning


def describe(solution: Solution) -> str:
    lines = ["Solution("]
    for name in ("x", "residual_norm", "rank", "constraint_rank", "redundant", "consistent"):
        prefix, value = f"    {name}=", np.asarray(getattr(solution, name))
        text = np.array2string(value, precision=6, threshold=20, separator=", ", prefix=prefix)
        lines.append(f"{prefix}{text},")
    return "\n".join([*lines, ")"])


def warn_of(rank: int, unknowns: int, consistent: bool) -> None:
    """Warns the caller of `lse` or of `Accumulator.solve`."""
    if rank < unknowns:
        message = f"the rank is {rank} for {unknowns} unknowns, so x is the solution of least norm"
        warnings.warn(message, RankWarning, stacklevel=3)
    if not consistent:
        message = "the constraints B @ x = d contradict each other, so x only comes closest to them"
        warnings.warn(message, InconsistencyWarning, stacklevel=3)
