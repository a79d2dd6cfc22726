"""What a fit and a check of its Jacobian report."""

# The hints are evaluated here, since the classes are later moved to the public module.
# ruff: noqa: FA100

import math
import operator
from dataclasses import dataclass
from typing import Optional, Union

import numpy as np

from . import _core
from ._model import Floats

# A longer list of parameters is shown by its ends.
_SHOWN = 12


@dataclass(eq=False, repr=False)
class Fit:
    """The result of `fit`. It prints as a table of the parameters and their errors.

    Attributes
    ----------
    own : ndarray, shape (BN, BSN)
    shared : ndarray, shape (ST,)
        The best parameters that were found.
    own_errors : ndarray, shape (BN, BSN)
    shared_errors : ndarray, shape (ST,)
        Their standard errors, scaled by the residual as those of `scipy.optimize.curve_fit` are.
        That of a parameter which the data leave open is infinite. All are NaN without degrees of
        freedom, or with ``errors=False``.
    shared_covariance : ndarray, shape (ST, ST)
        Its diagonal holds the squares of `shared_errors`.
    residual_norm : float
        The 2-norm of the residuals at those parameters.
    degrees_of_freedom : int or None
        The residuals less the rank of the Jacobian, if that was taken at those parameters.
    converged : bool
        Whether a tolerance was met.
    message : str
        Why the iteration stopped.
    iterations : int
        The steps that led to a better point.
    evaluations : int
        The calls of ``residuals``, with those for differences.
    jacobians : int
        The Jacobians that were taken, from ``jacobian`` or by differences.
    """

    own: Floats
    shared: Floats
    own_errors: Floats
    shared_errors: Floats
    shared_covariance: Floats
    residual_norm: float
    degrees_of_freedom: Optional[int]
    converged: bool
    message: str
    iterations: int
    evaluations: int
    jacobians: int
    _covariances: Union[_core.Covariances, tuple[Floats, Floats]]

    def covariance(self, data_set: int) -> Floats:
        """The covariance of one data set's own parameters, followed by the shared ones.

        Parameters
        ----------
        data_set : int
            An index into `own`.

        Returns
        -------
        ndarray, shape (BSN + ST, BSN + ST)
        """
        index, count = operator.index(data_set), len(self.own)
        if not -count <= index < count:
            raise IndexError(f"data_set is {index}, but the fit has {count} data sets")
        if isinstance(self._covariances, _core.Covariances):
            return self._covariances.columns(index % count, self.own.shape[1] + len(self.shared))
        own_rows, shared_block = self._covariances[0][index], self._covariances[1]
        return np.vstack([own_rows, np.hstack([own_rows[:, len(own_rows) :].T, shared_block])])

    def __getstate__(self) -> dict[str, object]:
        """A pickle has each data set's own rows of its covariance, and the shared block once."""
        if not isinstance(self._covariances, _core.Covariances):
            return vars(self)
        count, width = self.own.shape
        own_rows = np.empty((count, width, width + len(self.shared)))
        for data_set, rows in enumerate(own_rows):
            rows[...] = self._covariances.columns(data_set, width).T
        shared_block = (
            self.covariance(0)[width:, width:].copy() if count else self.shared_covariance
        )
        return {**vars(self), "_covariances": (own_rows, shared_block)}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        # A pickle of the first format has each data set's whole covariance.
        if isinstance(squares := state["_covariances"], np.ndarray):
            width = self.own.shape[1]
            shared_block = squares[0, width:, width:] if len(squares) else self.shared_covariance
            self._covariances = (squares[:, :width].copy(), shared_block.copy())

    def __repr__(self) -> str:
        rows = [
            ("parameter", "value", "error"),
            *_rows("shared", self.shared, self.shared_errors),
            *_rows("own", self.own, self.own_errors),
        ]
        names, values, errors = (max(map(len, column)) for column in zip(*rows))
        summary = f"residual norm {self.residual_norm:.6g}"
        if self.degrees_of_freedom is not None:
            summary += f", {self.degrees_of_freedom} degrees of freedom"
        summary += f", {self.iterations} iterations, {self.evaluations} evaluations"
        table = (
            f"{row[0]:{names}}  {row[1]:>{values}}  {row[2]:>{errors}}".rstrip() for row in rows
        )
        return "\n".join([f"Fit {self.message}", summary, *table])


def _rows(name: str, values: Floats, errors: Floats) -> list[tuple[str, str, str]]:
    def row(place: int) -> tuple[str, str, str]:
        index = np.unravel_index(place, values.shape)
        value, error = float(values[index]), float(errors[index])
        # The value needs at least the digits that its error does not cover.
        known = math.log10(abs(value)) - math.log10(error) if value and 0 < error < math.inf else 0
        digits = min(max(6, math.ceil(known) + 2), 10)
        return f"{name}[{', '.join(map(str, index))}]", f"{value:.{digits}g}", f"{error:.2g}"

    if values.size <= _SHOWN:
        return [row(place) for place in range(values.size)]
    ends = range(_SHOWN // 2), range(values.size - _SHOWN // 2, values.size)
    return [*map(row, ends[0]), ("...", "", ""), *map(row, ends[1])]


@dataclass(frozen=True, eq=False)
class Progress:
    """The best point so far, as the ``callback`` of `fit` sees it.

    Attributes
    ----------
    own : ndarray, shape (BN, BSN)
    shared : ndarray, shape (ST,)
        Copies of the parameters, which the callback may keep.
    residual_norm : float
    iterations : int
        It is zero at the starting point.
    evaluations : int
    """

    own: Floats
    shared: Floats
    residual_norm: float
    iterations: int
    evaluations: int


@dataclass(frozen=True)
class JacobianCheck:
    """The entry of a Jacobian that is farthest from its differences.

    Attributes
    ----------
    agrees : bool
        Whether `error` is at most 1e-6. This is also the truth value of the check.
    data_set, row, column : int
        Where the entry is. The row counts all residuals.
    given, estimate : float
        What the model gave, and what the differences give.
    error : float
        The gap between them, less the uncertainty of the differences, as a share of the largest
        entry that the data set has in that column.
    """

    agrees: bool
    data_set: int
    row: int
    column: int
    given: float
    estimate: float
    error: float

    def __bool__(self) -> bool:
        return self.agrees
