"""The result of a linear problem."""

from __future__ import annotations

import warnings
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from . import _core
from ._arrays import Array
from ._warnings import InconsistencyWarning, RankWarning

_SHOWN = ("x", "residual_norm", "rank", "constraint_rank", "redundant", "consistent")


class Solution:
    """The result of `lse` and of `Accumulator.solve`.

    If c has K columns, then `x`, `residual_norm` and `multipliers` gain a last axis of length K.
    `multipliers` and `covariance` are computed when they are first read, or the result is pickled.
    """

    __slots__ = ("_answer",)
    _answer: _core.Answer

    @property
    def x(self) -> Array:
        """The solution, of shape (N,). Where there are many, it is the one of least 2-norm."""
        return self._answer.x

    @property
    def residual_norm(self) -> Any:
        """The 2-norm of ``weights * (c - A @ x)``."""
        return self._answer.residual_norm

    @property
    def rank(self) -> int:
        """The rank of A and B together. It is N if `x` is unique."""
        return self._answer.rank

    @property
    def constraint_rank(self) -> int:
        """The rank of B."""
        return self._answer.constraint_rank

    @property
    def redundant(self) -> list[int]:
        """The rows of B that depend on earlier rows."""
        return self._answer.redundant

    @property
    def consistent(self) -> bool:
        """Whether ``B @ x = d`` can hold. If not, `x` minimises the norm of ``d - B @ x`` first."""
        return self._answer.consistent

    @property
    def multipliers(self) -> Array:
        """The Lagrange multipliers, of shape (P,). That of a redundant row is zero.

        They solve ``B.conj().T @ multipliers = A.conj().T @ (weights**2 * (c - A @ x))``.
        """
        return self._answer.multipliers

    @property
    def covariance(self) -> Array:
        """The (N, N) covariance of `x`, if each weight is one over its row's standard deviation.

        It is not scaled by the residual. If the weights are only relative, or there are none,
        multiply it by ``residual_norm**2 / (M - rank + constraint_rank)``.
        """
        return self._answer.covariance

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*_SHOWN, "multipliers", "covariance")}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self._answer = cast(_core.Answer, SimpleNamespace(**fields))

    def __repr__(self) -> str:
        lines = ["Solution("]
        for name in _SHOWN:
            prefix, value = f"    {name}=", np.asarray(getattr(self, name))
            text = np.array2string(value, precision=6, threshold=20, separator=", ", prefix=prefix)
            lines.append(f"{prefix}{text},")
        return "\n".join([*lines, ")"])


def solution_of(answer: _core.Answer) -> Solution:
    """Also warns the caller of the function that calls this one."""
    solution = Solution()
    solution._answer = answer
    if answer.is_sound:
        return solution
    if answer.rank < len(answer.x):
        message = (
            f"the rank is {answer.rank} for {len(answer.x)} unknowns,"
            " so x is the solution of least norm"
        )
        warnings.warn(message, RankWarning, stacklevel=3)
    if not answer.consistent:
        message = "the constraints B @ x = d contradict each other, so x only comes closest to them"
        warnings.warn(message, InconsistencyWarning, stacklevel=3)
    return solution
