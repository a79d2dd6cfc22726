"""Sorts the rows of a table into curves."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import as_float
from .._model import Floats
from .columns import Codes, Column, column, columns


@dataclass
class Curves:
    """The points of all curves, curve after curve. Those of a curve keep the table's order."""

    labels: list[Hashable]
    # Curve k has the points from starts[k] to starts[k + 1].
    starts: Codes
    # There is a row for each variable.
    x: Floats
    y: Floats
    sigma: Floats | None
    # The table's row of each point, and how many rows the table has.
    rows: Codes
    table_rows: int
    # The labels of the curves whose rows were all dropped.
    lost: list[Hashable]
    x_titles: list[Hashable]
    y_title: Hashable
    by_titles: list[Hashable]

    @property
    def counts(self) -> Codes:
        return np.diff(self.starts)

    def points(self, curve: int) -> slice:
        return slice(self.starts[curve], self.starts[curve + 1])

    def of(self, curve: int) -> str:
        """The words that say in a message which curve is meant, if there can be several."""
        return f" of curve {self.labels[curve]!r}" if self.by_titles else ""


def variables_of(x: Any, data: Any, rows: int) -> tuple[list[Column], str]:
    """The columns of x, and whether they came as one, as a list, or as a matrix of rows or of columns."""
    if listed := columns("x", x, data, rows):
        return listed, "one" if len(listed) == 1 and listed[0].name is not None else "list"
    is_nested = isinstance(x, (list, tuple)) and len(x) > 0 and np.ndim(x[0]) > 0
    if not (is_nested or len(getattr(x, "shape", ())) == 2):
        return [column("x", x, data)], "one"
    matrix = np.array(x, object) if is_nested else np.asarray(x)
    if matrix.ndim != 2 or rows not in matrix.shape or matrix.size == 0:
        raise ValueError(
            f"x must have an axis of {rows} rows as y has, but has shape {matrix.shape}"
        )
    if matrix.shape[1] == rows:
        return [Column(f"x[{k}]", own) for k, own in enumerate(matrix)], "rows"
    return [Column(f"x[:, {k}]", own) for k, own in enumerate(matrix.T)], "columns"


def read(x: Any, y: Any, by: Any, sigma: Any, data: Any, missing: str) -> tuple[Curves, str]:
    """The curves, and the form that x came in."""
    if missing not in ("raise", "drop"):
        raise ValueError(f"missing must be 'raise' or 'drop', but is {missing!r}")
    measured = column("y", y, data)
    values = [measured.numbers()]
    count = len(values[0])
    variables, form = variables_of(x, data, count)
    numeric = [measured, *variables]
    if sigma is not None:
        is_number = not isinstance(sigma, str) and np.ndim(sigma) == 0
        if is_number and not 0 < as_float("sigma", sigma) < np.inf:
            raise ValueError(f"sigma must be positive and finite, but is {sigma}")
        numeric.append(column("sigma", np.full(count, sigma) if is_number else sigma, data))
    values += [own.numbers() for own in numeric[1:]]
    keys = [] if by is None else columns("by", by, data, count) or [column("by", by, data)]
    labelings = [own.labels() for own in keys]

    gaps = [*map(np.isnan, values), *(codes < 0 for _, codes in labelings)]
    is_kept = np.ones(count, bool)
    for own, is_gap in zip([*numeric, *keys], gaps):
        if len(is_gap) != count:
            raise ValueError(f"{own} has {len(is_gap)} rows, but {measured} has {count}")
        if missing == "raise":
            what = "no label" if any(own is key for key in keys) else "NaN or no value"
            _refuse(own, is_gap, what, '; missing="drop" leaves out such rows')
        is_kept &= ~is_gap
    for own, entries in zip(numeric, values):
        _refuse(own, np.isinf(entries) & is_kept, "an infinity")
    if sigma is not None:
        _refuse(
            numeric[-1], (values[-1] <= 0) & is_kept, "a standard deviation that is not positive"
        )
    if not is_kept.any():
        raise ValueError(f"there are no rows to fit: {count} were given, and {count} dropped")

    labels, codes = _combined(labelings, count)
    present, counts, rows = _grouped(codes, np.flatnonzero(is_kept), len(labels))
    is_lost = np.bincount(codes[~is_kept & (codes >= 0)], minlength=len(labels)) > 0
    is_lost[present] = False
    curves = Curves(
        labels=[labels[code] for code in present.tolist()],
        starts=np.concatenate([[0], np.cumsum(counts)]),
        x=np.array([own[rows] for own in values[1 : 1 + len(variables)]]),
        y=values[0][rows],
        sigma=None if sigma is None else values[-1][rows],
        rows=rows,
        table_rows=count,
        lost=[labels[code] for code in np.flatnonzero(is_lost)],
        x_titles=[own.title for own in variables],
        y_title=measured.title,
        by_titles=[own.title for own in keys],
    )
    return curves, form


def _refuse(own: Column, is_wrong: NDArray[np.bool_], what: str, advice: str = "") -> None:
    if is_wrong.any():
        others = np.count_nonzero(is_wrong) - 1
        more = f" and in {others} more" if others else ""
        raise ValueError(f"{own} has {what} in {own.row(int(is_wrong.argmax()))}{more}{advice}")


def _combined(
    labelings: list[tuple[list[Hashable], Codes]], count: int
) -> tuple[list[Hashable], Codes]:
    """The labels and codes of several columns together. Those labels are tuples."""
    if len(labelings) < 2:
        return labelings[0] if labelings else ([None], np.zeros(count, np.intp))
    tuples: list[Any] = [()]
    joint = np.zeros(count, np.intp)
    has_label = np.all([codes >= 0 for _, codes in labelings], axis=0)
    for labels, codes in labelings:
        pairs = joint[has_label] * np.int64(len(labels)) + codes[has_label]
        distinct, joint[has_label] = np.unique(pairs, return_inverse=True)
        parts = (divmod(pair, len(labels)) for pair in distinct.tolist())
        tuples = [(*tuples[first], labels[last]) for first, last in parts]
    return tuples, np.where(has_label, joint, -1)


def _grouped(codes: Codes, rows: Codes, distinct: int) -> tuple[Codes, Codes, Codes]:
    """The codes of some rows by first appearance, how many rows each has, and the rows in that order."""
    codes = codes[rows]
    first = np.full(distinct, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    order = np.argsort(first, kind="stable")
    # NumPy sorts integers of up to 16 bits in linear time.
    rank = np.empty(distinct, np.min_scalar_type(distinct))
    rank[order] = np.arange(distinct)
    counts = np.bincount(codes, minlength=distinct)[order]
    return order[counts > 0], counts[counts > 0], rows[np.argsort(rank[codes], kind="stable")]
