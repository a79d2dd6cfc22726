"""Draws curves with their data, bands and residuals."""

from __future__ import annotations

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from .._fit_results import Fit
from .._model import Floats
from .printout import shown
from .table import Curves

# Up to this many curves share a panel.
_OVERLAID = 5
_GRID = 200


class Drawing:
    """One curve. `fitted` gives its values and the half-width of its band."""

    def __init__(
        self,
        curves: Curves,
        fit: Fit,
        curve: int,
        fitted: Callable[[Floats], tuple[Floats, Floats]],
    ) -> None:
        points, self._fitted = curves.points(curve), fitted
        self.x, self._y = curves.x[:, points], curves.y[points]
        self._residuals = fit.residuals[points]
        self._sigma = None if curves.sigma is None else curves.sigma[points]
        self.title = _plain_text(shown(curves.labels[curve])) if curves.by_titles else ""
        if not fit.data_set_converged[curve]:
            self.title = f"{self.title} (not converged)".strip()

    def draw(self, top: Any, bottom: Any, color: str) -> Any:
        """Returns the marks of the data, for a legend."""
        x, size = self.x[0], 4 if len(self._y) <= 200 else 1.5
        dots = {"fmt": "o", "color": color, "markersize": size, "elinewidth": 0.8}
        marks = top.errorbar(x, self._y, self._sigma, **dots)
        bottom.errorbar(x, self._residuals, self._sigma, **dots)
        if (self.x[1:] == self.x[1:, :1]).all():
            grid, middle, half = self._line(top.xaxis.get_transform())
            top.plot(grid, middle, color=color, linewidth=1.2, zorder=3)
            top.fill_between(grid, middle - half, middle + half, color=color, alpha=0.2, lw=0)
        else:
            # Where other variables change too, the model is no line over the first, so each point gets a bar.
            middle, half = self._fitted(self.x)
            top.plot(x, middle, "_", color=color, markersize=9)
            top.vlines(x, middle - half, middle + half, color=color, alpha=0.25, linewidth=5)
        return marks

    def _line(self, scale: Any) -> tuple[Floats, Floats, Floats]:
        """On a fine grid, or at the data's own x for a model that depends on which x it is given."""
        x, expected = self.x[0], self._y - self._residuals
        low, high = scale.transform(np.array([x.min(), x.max()]))
        grid = np.clip(scale.inverted().transform(np.linspace(low, high, _GRID)), x.min(), x.max())
        grid = np.unique(np.concatenate([grid, x]))
        try:
            middle, half = self._fitted(np.vstack([grid, self.x[1:, :1].repeat(len(grid), axis=1)]))
            gap = np.abs(middle[np.searchsorted(grid, x)] - expected).max()
            if gap <= 1e-3 * np.ptp(self._y):
                return grid, middle, half
        except (IndexError, ValueError):
            pass
        (middle, half), order = self._fitted(self.x), np.argsort(x)
        return x[order], middle[order], half[order]


def figure_of(pyplot: ModuleType, curves: Curves, drawings: list[Drawing], is_excerpt: bool) -> Any:
    is_overlaid = len(drawings) <= _OVERLAID
    panels = [drawings] if is_overlaid else [[own] for own in drawings]
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    size = (7.5, 4.8) if is_overlaid else (0.6 + 2.5 * columns, 0.5 + 2.3 * rows)
    figure = pyplot.figure(figsize=size, layout="constrained")
    cells = figure.add_gridspec(
        2 * rows, columns, height_ratios=[4 if is_overlaid else 3, 1] * rows
    )
    scale = _scale_for(curves.x[0])
    for place, panel in enumerate(panels):
        row, column = divmod(place, columns)
        top = figure.add_subplot(cells[2 * row, column])
        bottom = figure.add_subplot(cells[2 * row + 1, column], sharex=top)
        top.set_xscale(**scale)
        top.tick_params(labelbottom=False)
        bottom.locator_params(axis="y", nbins=2, symmetric=True)
        bottom.margins(y=0.2)
        bottom.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        marks = [own.draw(top, bottom, f"C{k}") for k, own in enumerate(panel)]
        _fit_range_to_lines(top)
        if len(panel) > 1:
            title = _plain_text(shown(tuple(curves.by_titles)))
            legend = top.legend(marks, ["" for _ in panel], title=title, frameon=False)
            # A legend would leave out a label that begins with an underscore.
            for text, own in zip(legend.get_texts(), panel):
                text.set_text(own.title)
        else:
            top.set_title(panel[0].title, fontsize="medium")
        if column == 0:
            top.set_ylabel(_plain_text(str(curves.y_title)))
            bottom.set_ylabel("residual")
        if place + columns >= len(panels):
            bottom.set_xlabel(_plain_text(str(curves.x_titles[0])))
    figure.align_ylabels()
    if is_excerpt and len(drawings) < len(curves.labels):
        figure.suptitle(f"The first {len(drawings)} of {len(curves.labels):,} curves")
    return figure


def _fit_range_to_lines(axes: Any) -> None:
    """The band of a curve without a signal may be vast, so it widens the range only a little."""
    heights = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    heights = heights[np.isfinite(heights)]
    margin = np.ptp(heights) / 3
    if margin > 0:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, heights.min() - margin), min(high, heights.max() + margin))


def _scale_for(x: Floats) -> dict[str, Any]:
    """A logarithmic scale if that spreads the points more evenly. It may have a place for zero."""
    positive = np.unique(x[x > 0])
    if x.min() >= 0 and len(positive) > 2 and positive[-1] > 200 * positive[0]:
        middle, (least, most) = np.median(positive), positive[[0, -1]]
        shares = (middle - least) / (most - least), np.log(middle / least) / np.log(most / least)
        if abs(shares[1] - 0.5) < abs(shares[0] - 0.5) / 2:
            threshold = 10 ** math.floor(math.log10(least))
            with_zero = {"value": "symlog", "linthresh": threshold, "linscale": 0.5}
            return {"value": "log"} if x.min() > 0 else with_zero
    return {"value": "linear"}


def _plain_text(text: str) -> str:
    return text.replace("$", r"\$")
