"""The result of `curve_fit`."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from .._arrays import as_float, as_reals
from .._fit_results import Fit
from .._model import Floats
from .columns import column, is_table, plain
from .findings import is_on_bound
from .fitted import Fitted
from .formula import Formula, at
from .names import ByName, optional, unknown
from .parameters import Parameters
from .plot import Drawing, figure_of
from .printout import Printout
from .table import Curves

# A plot shows this many curves unless it is given labels.
_PLOTTED = 16


class CurveFit:
    """The result of `curve_fit`. It prints as a table by name and label, and it pickles.

    Attributes
    ----------
    labels : list
        The curves, in order of first appearance. Without ``by`` it is ``[None]``.
    values, errors : dict
        The parameters and their standard errors by name, in the model's order. Each is an array in
        the order of `labels`, or a number if it is shared or there is no ``by``. An error is
        infinite for a parameter that the data leave open, zero for a fixed one, and NaN for one that
        ends on a bound or has no degrees of freedom.
    residuals : ndarray
        y less the model, not divided by sigma, in the order of the table's rows. It is NaN for a row
        that was dropped.
    dropped : int
        The number of rows that ``missing="drop"`` left out.
    converged : bool
        Whether the shared parameters and every curve are at a minimum.
    fit : Fit
        The underlying global fit, with a data set for each label. It has the parameters that are not
        fixed, in the model's order.
    model : callable
        A pickle names the model, as it does any function. If that is a lambda, or is not defined
        where the pickle is loaded, assign it here before you call `predict`, `band` or `plot`.
    """

    def __init__(
        self,
        fit: Fit,
        curves: Curves,
        formula: Formula,
        parameters: Parameters,
        scaling: tuple[bool, bool, float],
    ) -> None:
        self.fit, self._curves, self._formula, self._parameters = fit, curves, formula, parameters
        self._is_pooled, self._has_absolute_sigma, self._precision = scaling
        self.model: Callable[..., Any] | None = formula.function
        self.labels, self.converged = list(curves.labels), fit.converged
        self.dropped = curves.table_rows - len(curves.y)
        self.residuals = np.full(curves.table_rows, np.nan)
        self.residuals[curves.rows] = fit.residuals
        self.values = self._by_name(fit.own, fit.shared, parameters.start)
        self.errors = self._by_name(
            fit.own_errors, fit.shared_errors, dict.fromkeys(self.values, 0)
        )

    def interval(self, name: str, level: float = 0.95) -> tuple[Any, Any]:
        """The lower and the upper end of a parameter's confidence interval, each as in `values`.

        It is the value ± t·error, by Student's t for the degrees of freedom of that error, or by
        the normal distribution with ``absolute_sigma=True``. It takes no account of bounds.
        """
        value, error = self.values[name], self.errors[name]
        curves = slice(None) if np.ndim(value) else 0
        half = _half_width(error, self._quantile(level, curves, "interval"))
        return value - half, value + half

    def difference(self, name: str, first: Hashable, second: Hashable) -> tuple[float, float]:
        """A parameter of the `first` curve less that of the `second`, and the standard error of that.

        The error includes the covariance that the two curves have through the shared parameters.
        """
        values, errors = self.values[name], self.errors[name]
        one, other = self._curve(first), self._curve(second)
        if name in self._parameters.shared:
            raise ValueError(f"{name!r} is shared, so it is the same for all curves")
        if one == other:
            return 0.0, 0.0
        error = float(np.hypot(errors[one], errors[other]))
        if 0 < error < np.inf:
            own = self._parameters.free_own.index(name)
            covariance = self.fit.covariance(one, other)[own, own]
            error *= float(np.sqrt(max(1 - 2 * (covariance / error / error), 0)))
        return float(values[one] - values[other]), error

    def predict(self, x: Any, label: Hashable = None) -> Any:
        """The fitted curve at x, which is a number or an array of any shape.

        If the fit has several variables, x is a table with their names, or has the form that it had
        in the fit. `label` may be left out if there is only one curve. The model gets x as it is, so
        for one that starts from ``x[0]``, x must begin where the curve's data do.
        """
        points, shape = self._points(x)
        return self._fitted(self._curve(label)).values(points).reshape(shape)[()]

    def band(self, x: Any, label: Hashable = None, level: float = 0.95) -> tuple[Any, Any]:
        """The lower and the upper edge of the fitted curve's confidence band, at each x by itself.

        The arguments are those of `predict`. The band is for the curve, so it leaves out the scatter
        of new measurements. It treats a parameter that ends on a bound as a constant.
        """
        points, shape = self._points(x)
        middle, half = self._band(self._curve(label), level, points)
        return (middle - half).reshape(shape)[()], (middle + half).reshape(shape)[()]

    def to_frame(self) -> Any:
        """A pandas frame with a row for each curve, whose index has the labels.

        Each parameter has a column of its name, and one with ``_error`` added. Then come ``points``,
        ``residual_norm`` (of the residuals over sigma), ``converged`` and ``on_bound``. One of these
        that clashes with a parameter's name gets an underscore added.
        """
        pandas, fit, titles = optional("pandas", "to_frame"), self.fit, self._curves.by_titles
        columns: dict[str, Any] = {}

        def add(title: str, entries: Any) -> None:
            while title in self.values or title in columns:
                title += "_"
            columns[title] = entries

        for name, value in self.values.items():
            columns[name] = value
            add(f"{name}_error", self.errors[name])
        add("points", self._curves.counts)
        add("residual_norm", fit.data_set_norms)
        add("converged", fit.data_set_converged)
        add("on_bound", is_on_bound(fit, self._parameters))
        index = None
        if len(titles) > 1:
            index = pandas.MultiIndex.from_tuples(self._curves.labels, names=titles)
        elif titles:
            index = pandas.Index(self._curves.labels, name=titles[0], tupleize_cols=False)
        return pandas.DataFrame(columns, index, copy=True)

    def plot(self, labels: Iterable[Hashable] | Hashable = None) -> Any:
        """A Matplotlib figure of the data, the fitted curves with 95% bands, and the residuals.

        `labels` is one label or a list, and by default the first 16. Up to five curves share one
        panel, and more get a panel each. If x is spaced by factors, its axis is logarithmic. With
        several variables it shows the first, and bars in place of a line where the others vary.
        """
        pyplot, curves = optional("matplotlib.pyplot", "plot"), self._curves
        if labels is None:
            chosen = list(range(min(len(curves.labels), _PLOTTED)))
        elif not isinstance(labels, Iterable) or isinstance(labels, str) or self._has(labels):
            chosen = [self._curve(labels)]
        elif not (chosen := list(map(self._curve, labels))):
            raise ValueError("labels is empty, so there is no curve to plot")

        drawings = [
            Drawing(curves, self.fit, curve, partial(self._band, curve, 0.95)) for curve in chosen
        ]
        return figure_of(pyplot, curves, drawings, is_excerpt=labels is None)

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()

    def _printout(self) -> Printout:
        printout = Printout(self.fit, self._curves, self._parameters, (self.values, self.errors))
        if len(self._curves.labels) > _PLOTTED and not self._formula.is_rowwise:
            note = "The model was called curve by curve, which is slow. See help(conlsq.curve_fit)."
            printout.lines.insert(2, note)
        return printout

    def _by_name(self, own: Floats, shared: Floats, fixed: dict[str, Any]) -> dict[str, Any]:
        parameters, result = self._parameters, ByName(self._curves.labels)
        for name, value in zip(
            fixed, replace(parameters, start=fixed).values(own, shared, slice(None))
        ):
            is_number = name in parameters.shared or not self._curves.by_titles
            result[name] = float(at(value, 0)) if is_number else np.full(len(own), value, float)
        return result

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: curve for curve, label in enumerate(self._curves.labels)}

    def _has(self, label: Any) -> bool:
        try:
            return plain(label) in self._index
        except TypeError:
            return False

    def _curve(self, label: Any) -> int:
        if label is None and len(self._index) == 1:
            return 0
        if self._has(label):
            return self._index[plain(label)]
        if label is None:
            raise unknown("the fit has several curves, so give the label of one", "", self._index)
        raise unknown(f"no curve has the label {label!r}", label, self._index)

    def _quantile(self, level: float, curves: int | slice, method: str) -> Any:
        tail = (1 - as_float("level", level)) / 2
        if not 0 < tail < 0.5:
            raise ValueError(f"level must lie between 0 and 1, as 0.95 does, but is {level}")
        each, freedom = self.fit.data_set_degrees_of_freedom, self.fit.degrees_of_freedom
        if self._has_absolute_sigma or each is None:
            return -NormalDist().inv_cdf(tail)
        student = optional("scipy.special", method).stdtrit
        # Without degrees of freedom, no error is both finite and positive.
        distinct, places = np.unique(
            freedom or 0 if self._is_pooled else each[curves], return_inverse=True
        )
        quantiles = -student(np.maximum(distinct, 1), tail)[places]
        return quantiles if quantiles.size > 1 else quantiles.item()

    def _points(self, x: Any) -> tuple[Floats, tuple[int, ...]]:
        """x with a row for each variable, and the shape of the results."""
        count, form = len(self._curves.x), self._formula.form
        if is_table(x):
            titles = self._curves.x_titles
            variables = [as_reals(f"column {own!r}", column("x", own, x).entries) for own in titles]
        elif form == "one":
            variables = [as_reals("x", x)]
        elif form == "columns":
            variables = list(np.moveaxis(np.atleast_1d(as_reals("x", x)), -1, 0))
        else:
            variables = [as_reals("x", own) for own in (x if isinstance(x, Iterable) else [x])]
        if len(variables) != count:
            raise ValueError(
                f"x must have an entry for each of the variables {self._curves.x_titles},"
                f" but has {len(variables)}"
            )
        points = np.array(np.broadcast_arrays(*variables), np.float64)
        return points.reshape(count, points[0].size), points.shape[1:]

    def _fitted(self, curve: int) -> Fitted:
        if self.model is None:
            raise ValueError("the pickle could not restore the model; assign it to result.model")
        formula = replace(self._formula, function=self.model)
        return Fitted(formula, self._parameters, self.fit, curve, self._precision)

    def _band(self, curve: int, level: float, x: Floats) -> tuple[Floats, Floats]:
        """The fitted curve, and half the width of its band."""
        quantile, fitted = self._quantile(level, curve, "a band"), self._fitted(curve)
        return fitted.values(x), _half_width(fitted.errors(x), quantile)

    # A pickle has plain dicts, so that it names no private class. The model's functions are pickles
    # of their own inside it, so that the numbers load where those do not.

    def __getstate__(self) -> dict[str, Any]:
        functions = {"function": _stored(self.model), "jacobian": _stored(self._formula.jacobian)}
        return {
            "version": 1,
            "fit": self.fit,
            "curves": vars(self._curves),
            "formula": {**vars(self._formula), **functions},
            "parameters": vars(self._parameters),
            "scaling": (self._is_pooled, self._has_absolute_sigma, self._precision),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != 1:
            raise ValueError("this result was pickled by a later release of conlsq")
        functions = {key: _restored(state["formula"][key]) for key in ("function", "jacobian")}
        formula = Formula(**{**state["formula"], **functions})
        curves, parameters = Curves(**state["curves"]), Parameters(**state["parameters"])
        CurveFit.__init__(self, state["fit"], curves, formula, parameters, state["scaling"])

    def __copy__(self) -> CurveFit:
        """A copy keeps a model that a pickle would lose."""
        scaling = self._is_pooled, self._has_absolute_sigma, self._precision
        formula = replace(self._formula, function=self.model or self._formula.function)
        return CurveFit(self.fit, self._curves, formula, self._parameters, scaling)

    def __deepcopy__(self, memo: dict[int, Any]) -> CurveFit:
        twin = self.__copy__()
        twin.fit = pickle.loads(pickle.dumps(self.fit))
        return twin


def _half_width(error: Any, quantile: Any) -> Any:
    with np.errstate(over="ignore"):
        return error * quantile


def _stored(function: Callable[..., Any] | None) -> bytes | None:
    try:
        return pickle.dumps(function, protocol=4)
    except Exception:  # noqa: BLE001 (an object may refuse with any error)
        return None


def _restored(stored: bytes | None) -> Any:
    try:
        return None if stored is None else pickle.loads(stored)
    except (AttributeError, ImportError):
        return None
