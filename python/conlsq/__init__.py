"""Fast, careful least squares.

curve_fit
    Fits a model to one curve, or to the many curves of a table, with parameters by name.
lse
    Linear least squares with equalities, bounds and inequalities, for any sizes and ranks.
lse_batch
    The same for many small problems of one shape.
Accumulator
    The same for rows that come in pieces, or from many processes.
fit
    A nonlinear fit of many data sets that share some parameters.
check_jacobian
    Compares the derivatives of such a model with differences.
"""

from . import _solution  # noqa: F401 (the compiled module calls it)
from ._accumulator import Accumulator
from ._batch import BatchSolution, lse_batch
from ._core import VERSION as _VERSION
from ._core import Solution
from ._curves.front import curve_fit
from ._curves.result import CurveFit
from ._fit import check_jacobian, fit
from ._fit_results import Fit, JacobianCheck, Progress, Reason
from ._lse import lse
from ._warnings import ConlsqWarning, ConvergenceWarning, InconsistencyWarning, RankWarning

__version__: str = _VERSION

__all__ = [
    "Accumulator",
    "BatchSolution",
    "ConlsqWarning",
    "ConvergenceWarning",
    "CurveFit",
    "Fit",
    "InconsistencyWarning",
    "JacobianCheck",
    "Progress",
    "RankWarning",
    "Reason",
    "Solution",
    "check_jacobian",
    "curve_fit",
    "fit",
    "lse",
    "lse_batch",
]

# Pickles and tracebacks name the public home, so that the private modules may change.
for _name in set(__all__) - {"Solution"}:
    globals()[_name].__module__ = __name__
