"""What a fit and a check of its Jacobian report."""

# The hints are evaluated here, since the classes are later moved to the public module.
# ruff: noqa: FA100

import enum
import math
import operator
from dataclasses import dataclass, field
from typing import Optional, Union

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import entry
from ._model import Floats

# A longer list of parameters is shown by its ends.
_SHOWN = 12


class Reason(enum.IntEnum):
    """Why a fit has ended. The first three mean that it has converged.

    The numbers are those of the C and Fortran routines, and `Fit.message` puts each into words.
    """

    SMALL_REDUCTION = 1
    SMALL_STEP = 2
    SMALL_GRADIENT = 3
    EVALUATION_LIMIT = 4
    REQUESTED = 5
    BLOCKED = 6
    STALLED = 7
    JACOBIAN_NOT_FINITE = 8
    DRIFTING = 13
    PLATEAU = 14
    ROWS_MISMATCH = 15


# A pickle from before the reasons has only a message, in which these words stand for them in turn.
_FIRST_MESSAGES = ["ftol", "xtol", "gtol", "limit", "callback", "downhill", "no step", "best point"]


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
        Their standard errors, scaled by the residual unless ``absolute_sigma=True``. An error is
        infinite for a parameter that the data leave open, zero for a fixed one, and NaN for one
        that ends on a bound. All are NaN without degrees of freedom, or with ``errors=False``.
    own_active : ndarray of int, shape (BN, BSN)
    shared_active : ndarray of int, shape (ST,)
        -1 for a parameter that is on its lower bound or fixed, 1 on its upper bound, and else 0.
    shared_covariance : ndarray, shape (ST, ST)
        Its diagonal holds the squares of `shared_errors`.
    residuals : ndarray, shape (M,)
        What the model returns at those parameters, without the weights.
    residual_norm : float
    data_set_norms : ndarray, shape (BN,)
        The 2-norm of all weighted residuals, and of each data set's.
    cost : float
        What was minimised. Without a loss it is ``residual_norm**2 / 2``.
    degrees_of_freedom : int or None
    data_set_degrees_of_freedom : ndarray of int, shape (BN,), or None
        The residuals of nonzero weight, less the parameters that are neither open, fixed nor on a
        bound. For a single data set, only its own parameters count. They are None without errors.
    converged : bool
        Whether the shared parameters and every data set are at a minimum.
    data_set_converged : ndarray of bool, shape (BN,)
        Whether each data set is at a minimum, for the shared parameters as they are.
    reason : Reason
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
    _covariances: Union[_core.Covariances, tuple[Floats, ...]]
    # These have defaults only for code that builds a Fit from the fields above.
    reason: Reason = Reason.SMALL_REDUCTION
    data_set_converged: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    data_set_norms: Floats = field(default_factory=lambda: np.empty(0))
    data_set_degrees_of_freedom: Optional[NDArray[np.intp]] = None
    own_active: NDArray[np.int8] = field(default_factory=lambda: np.empty((0, 0), np.int8))
    shared_active: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, np.int8))
    residuals: Floats = field(default_factory=lambda: np.empty(0))
    cost: float = math.nan

    def covariance(self, data_set: int, other: Optional[int] = None) -> Floats:
        """The covariance of one data set's parameters with another's, or with themselves.

        Parameters
        ----------
        data_set : int
            An index into `own`. The rows are its own parameters, followed by the shared ones.
        other : int, optional
            The same for the columns. The default is `data_set`.

        Returns
        -------
        ndarray, shape (BSN + ST, BSN + ST)
        """
        first = self._index("data_set", data_set)
        second = first if other is None else self._index("other", other)
        if first == second and (len(self.own) == 1 or not self._has_couplings()):
            return self._square(first)
        if not self._has_couplings() and len(self.shared) > 0:
            raise ValueError("this fit was pickled without the covariances between data sets")
        width, pair = self.own.shape[1], (first, second)
        square: Floats = self._couplings(first) @ self._couplings(second).T
        rows, columns = (np.r_[self.own_errors[own], self.shared_errors] for own in pair)
        square[~np.isfinite(rows)] = square[:, ~np.isfinite(columns)] = np.nan
        square[rows == 0] = square[:, columns == 0] = 0
        square[width:, width:] = self.shared_covariance
        if first == second:
            square[:width, :width] = self._own_block(first)
        return square

    def _index(self, name: str, data_set: int) -> int:
        index, count = operator.index(data_set), len(self.own)
        if not -count <= index < count:
            raise IndexError(f"{name} is {index}, but the fit has {count} data sets")
        return index % count

    # A pickle has the own rows of each covariance and the shared block, or else the own blocks, the
    # own couplings and the shared couplings. Products of couplings give the other covariances.

    def _has_couplings(self) -> bool:
        return isinstance(self._covariances, _core.Covariances) or len(self._covariances) == 3

    def _square(self, index: int) -> Floats:
        if isinstance(self._covariances, _core.Covariances):
            return self._covariances.columns(index, self.own.shape[1] + len(self.shared))
        own_rows, shared_block = self._covariances[0][index], self._covariances[1]
        return np.vstack([own_rows, np.hstack([own_rows[:, len(own_rows) :].T, shared_block])])

    def _own_block(self, index: int) -> Floats:
        width, source = self.own.shape[1], self._covariances
        if isinstance(source, _core.Covariances):
            return source.columns(index, width)[:width]
        block: Floats = source[0][index]
        return block

    def _couplings(self, index: int) -> Floats:
        """A row for each parameter of a data set, and then for each shared one."""
        width, source = self.own.shape[1], self._covariances
        if isinstance(source, _core.Covariances):
            shared = source.couplings(self.own.size, len(self.shared))
            return np.ascontiguousarray(
                np.hstack([source.couplings(index * width, width), shared]).T
            )
        if len(source) < 3:
            return np.empty((width, 0))
        return np.ascontiguousarray(np.vstack([source[1][index], source[2]]))

    def __getstate__(self) -> dict[str, object]:
        source, (count, width) = self._covariances, self.own.shape
        if not isinstance(source, _core.Covariances):
            return vars(self)
        if count == 1:
            square = self._square(0)
            return {**vars(self), "_covariances": (square[None, :width], square[width:, width:])}
        blocks = np.array([self._own_block(index) for index in range(count)])
        own = source.couplings(0, self.own.size).T.reshape(count, width, len(self.shared))
        shared = source.couplings(self.own.size, len(self.shared)).T
        return {**vars(self), "_covariances": (blocks, own, shared)}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        # A pickle of the first format has each data set's whole covariance.
        if isinstance(squares := state["_covariances"], np.ndarray):
            width = self.own.shape[1]
            shared_block = squares[0, width:, width:] if len(squares) else self.shared_covariance
            self._covariances = (squares[:, :width].copy(), shared_block.copy())
        if "reason" not in state:
            self.reason = Reason(1 + [word in self.message for word in _FIRST_MESSAGES].index(True))
            self.data_set_converged = np.full(len(self.own), self.converged)
            self.data_set_norms, self.residuals = np.full(len(self.own), np.nan), np.empty(0)
            self.own_active = np.zeros(self.own.shape, np.int8)
            self.shared_active = np.zeros(self.shared.shape, np.int8)
            self.cost = self.residual_norm * self.residual_norm / 2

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


def known_digits(value: float, error: float) -> int:
    """The significant digits of a value that reach to the second digit of its error."""
    if not (value and 0 < error < math.inf):
        return 0
    return math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2


def _rows(name: str, values: Floats, errors: Floats) -> list[tuple[str, str, str]]:
    def row(place: int) -> tuple[str, str, str]:
        value, error = float(values.flat[place]), float(errors.flat[place])
        digits = min(max(6, known_digits(value, error)), 10)
        return entry(name, place, values.shape), f"{value:.{digits}g}", f"{error:.2g}"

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
    cost : float
        It falls from each point to the next. With a loss, `residual_norm` may not.
    remaining : int
        The data sets that have not finished.
    """

    own: Floats
    shared: Floats
    residual_norm: float
    iterations: int
    evaluations: int
    cost: float = math.nan
    remaining: int = 0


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
    foreign : bool
        Whether that row depends on the own parameters of another data set, so that ``rows`` does
        not match the model. The error is then infinite, and the column means nothing.
    """

    agrees: bool
    data_set: int
    row: int
    column: int
    given: float
    estimate: float
    error: float
    foreign: bool = False

    def __bool__(self) -> bool:
        return self.agrees
