"""The summary of a fit from a table, as text and as HTML."""

from __future__ import annotations

import html
import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .._fit_results import Fit, known_digits
from .findings import counted, has_too_few_points, is_on_bound, listed, reason_of
from .formula import at
from .parameters import Parameters
from .table import Curves

# A longer table of curves is shown by its ends.
_SHOWN = 12


class Printout:
    """Some lines about the whole fit, and a table whose first row has the titles."""

    def __init__(
        self,
        fit: Fit,
        curves: Curves,
        parameters: Parameters,
        estimates: tuple[Mapping[str, Any], Mapping[str, Any]],
    ) -> None:
        self._fit, self._curves, self._parameters = fit, curves, parameters
        self._values, self._errors = estimates
        self._is_bounded = is_on_bound(fit, parameters)
        self._is_short = has_too_few_points(fit, curves)
        self.lines = [*self._verdict(), *self._counts()]
        if curves.by_titles:
            constant = [name for name in self._values if self._is_common(name)]
            self.lines += [self._line(name) for name in constant]
            self.table = self._curve_table([name for name in self._values if name not in constant])
        else:
            self.table = self._parameter_table()

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table)]
        sides = ["<", *">" * (len(widths) - 2), "<"]
        rows = (
            "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths))
            for row in self.table
        )
        return "\n".join([*self.lines, *map(str.rstrip, rows)])

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in cells)}</tr>"

        head, body = row(self.table[0], "th"), "".join(row(own, "td") for own in self.table[1:])
        lines = "<br>".join(map(_escaped, self.lines))
        return f"<p>{lines}</p><table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def _verdict(self) -> list[str]:
        fit, curves = self._fit, self._curves
        subject = f"{counted(len(curves.labels), 'curve')} with " if curves.by_titles else ""
        verdict = "converged" if fit.converged else reason_of(fit)
        summary = f"residual norm {fit.residual_norm:.4g}"
        if fit.degrees_of_freedom is not None:
            summary += f", {counted(fit.degrees_of_freedom, 'degree')} of freedom"
        return [f"Fit of {subject}{counted(len(curves.y), 'point')}: {verdict}", summary]

    def _counts(self) -> list[str]:
        fit, curves, lines = self._fit, self._curves, []
        if dropped := curves.table_rows - len(curves.y):
            lost = f", which left nothing of {listed(curves.lost)}" if curves.lost else ""
            lines.append(f"{counted(dropped, 'row')} dropped{lost}")
        for flags, finding in [
            (~fit.data_set_converged, "did not converge"),
            (self._is_bounded, "ended on a bound"),
            (self._is_short, "had too few points"),
        ]:
            if curves.by_titles and flags.any():
                count = counted(int(flags.sum()), "curve")
                lines.append(f"{count} {finding}: {listed(curves.labels, flags)}")
        return lines

    def _is_common(self, name: str) -> bool:
        parameters = self._parameters
        is_constant = name not in parameters.free_own and np.ndim(parameters.start[name]) == 0
        return name in parameters.shared or is_constant

    def _state(self, name: str, curve: int) -> str:
        """Why a parameter has no ordinary error, if it has none."""
        parameters, value = self._parameters, at(self._values[name], curve)
        lower, upper = at(parameters.lower[name], curve), at(parameters.upper[name], curve)
        if lower == upper or name not in parameters.free_own + parameters.free_shared:
            return "fixed"
        if value in (lower, upper):
            return "on a bound"
        return "open" if np.isinf(at(self._errors[name], curve)) else ""

    def _cell(self, name: str, curve: int) -> str:
        value, error = self._rounded(name, curve)
        state = self._state(name, curve)
        return f"{value} ({state})" if state else f"{value} ± {error}"

    def _rounded(self, name: str, curve: int) -> tuple[str, str]:
        """Two digits of the error, and the value to the same place."""
        value, error = (float(at(own[name], curve)) for own in (self._values, self._errors))
        if not 0 < error < math.inf:
            return f"{value:.6g}", f"{error:.2g}"
        error = float(f"{error:.1e}")
        places, digits = 1 - math.floor(math.log10(error)), known_digits(value, error)
        if -4 <= places <= 6 and digits <= 12:
            return f"{value:.{max(places, 0)}f}", f"{error:.{max(places, 0)}f}"
        return f"{value:.{min(max(digits - 1, 0), 11)}e}", f"{error:.1e}"

    def _line(self, name: str) -> str:
        shared = "" if self._state(name, 0) == "fixed" else " (shared)"
        return f"{name} = {self._cell(name, 0)}{shared}".replace(") (", ", ")

    def _parameter_table(self) -> list[list[str]]:
        rows = [["parameter", "value", "error", ""]]
        for name in self._values:
            (value, error), state = self._rounded(name, 0), self._state(name, 0)
            rows.append([name, value, "" if state else error, state])
        return rows

    def _curve_table(self, names: list[str]) -> list[list[str]]:
        fit, curves, counts = self._fit, self._curves, self._curves.counts

        def row(curve: int) -> list[str]:
            note = "" if fit.data_set_converged[curve] else "not converged"
            return [
                shown(curves.labels[curve]),
                *(self._cell(name, curve) for name in names),
                str(counts[curve]),
                f"{fit.data_set_norms[curve]:.4g}",
                "too few points" if self._is_short[curve] else note,
            ]

        count = len(curves.labels)
        titles = [shown(tuple(curves.by_titles)), *names, "points", "residual norm", ""]
        if count <= _SHOWN:
            return [titles, *map(row, range(count))]
        ends = range(_SHOWN // 2 - 1), range(count - _SHOWN // 2 + 1, count)
        return [titles, *map(row, ends[0]), ["...", *[""] * len(titles[1:])], *map(row, ends[1])]


def shown(label: Hashable) -> str:
    """A label on one line."""
    text = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return text if text.isprintable() else repr(text)[1:-1]


def _escaped(text: str) -> str:
    # A notebook would take what lies between two dollar signs for a formula.
    return html.escape(text).replace("$", "<span>$</span>")
