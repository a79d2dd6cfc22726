"""Reads columns of numbers and of labels from arrays, or by name from any kind of table."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array
from .._model import Floats
from .names import unknown

Codes = NDArray[np.intp]

# A longer list of strings is taken for labels, and not for the names of columns.
_LISTED = 16


@dataclass
class Column:
    """The `entries` of an argument, or of the table's column of that `name`."""

    argument: str
    entries: Any
    name: Hashable | None = None

    def __str__(self) -> str:
        return self.argument if self.name is None else f"column {self.name!r}"

    @property
    def title(self) -> Hashable:
        """What a table or a plot calls it. A series of pandas or Polars knows its own name."""
        own = getattr(self.entries, "name", None) if self.name is None else self.name
        return self.argument if own is None or own == "" else own

    def row(self, position: int) -> str:
        """Names a row by its position, and by a pandas index that says something else."""
        index = getattr(self.entries, "index", None)
        key = position if index is None or callable(index) else index[position]
        is_same = isinstance(key, numbers.Integral) and key == position
        return f"row {position}" if is_same else f"row {position} (index {key})"

    def numbers(self) -> Floats:
        """The entries in double precision, with NaN for those that are missing."""
        array = self._vector()
        if array.dtype.kind in "mM":
            raise TypeError(
                f"{self} holds times; convert them to numbers, such as days from the start"
            )
        if array.dtype.kind not in "biuf":
            # NumPy turns the numbers of a list into text if one entry is text.
            array = self._from_objects(_as_list(self.entries))
        floats = array.astype(np.float64, copy=False)
        if hasattr(self.entries, "mask") and np.ma.isMaskedArray(self.entries):
            return np.where(np.ma.getmaskarray(self.entries), np.nan, floats)
        return floats

    def labels(self) -> tuple[list[Hashable], Codes]:
        """The distinct labels, and the index of each row's label, which is -1 if it has none."""
        if len(getattr(self.entries, "shape", "1")) != 1 or not hasattr(self.entries, "__len__"):
            self._vector()
        if type(self.entries).__module__.startswith("pandas"):
            # pandas reads Python's strings twice as fast from the bare array as from their column.
            is_bare = getattr(self.entries.dtype, "storage", None) == "python"
            entries = np.asarray(self.entries) if is_bare else self.entries
            codes, distinct = sys.modules["pandas"].factorize(entries)
            found = _as_list(distinct)
        else:
            listed = _as_list(self.entries)
            try:
                index = {label: code for code, label in enumerate(dict.fromkeys(listed))}
            except TypeError as error:
                raise TypeError(f"{self} must hold labels, but has an {error}") from None
            found = list(index)
            codes = np.fromiter(map(index.__getitem__, listed), np.intp, len(listed))
        if "float32" in str(getattr(self.entries, "dtype", "")).lower():
            found = [own if _is_missing(own) else np.float32(own) for own in found]
        if set(map(type, found)) <= {str, int}:
            return found, codes
        kept = [-1 if _is_missing(label) else code for code, label in enumerate(found)]
        return list(map(plain, found)), np.array([*kept, -1])[codes]

    def _vector(self) -> Array:
        try:
            array = np.asarray(self.entries)
        except ValueError:
            raise ValueError(f"{self} must be a vector, but its entries differ in length") from None
        if array.ndim != 1:
            raise ValueError(f"{self} must have one dimension, but has shape {array.shape}")
        return array

    def _from_objects(self, entries: list[Any]) -> Array:
        entries = [np.nan if _is_missing(entry) else entry for entry in entries]
        kinds = (numbers.Real, Decimal, np.bool_)
        wrong = [row for row, entry in enumerate(entries) if not isinstance(entry, kinds)]
        if not wrong:
            return np.array(entries, np.float64)
        # One note such as "n.d." makes a reader of CSV files keep the whole column as text.
        row = next((row for row in wrong if not _reads_as_number(entries[row])), wrong[0])
        kind = "the text " if isinstance(entries[row], (str, bytes)) else ""
        raise TypeError(
            f"{self} must hold real numbers, but {self.row(row)} has {kind}{plain(entries[row])!r}"
        )


def column(argument: str, given: Any, data: Any) -> Column:
    """The column that an argument names, or the argument itself if that is an array."""
    if not _is_name(given, data):
        return Column(argument, given)
    if data is None:
        raise TypeError(f"{argument} names the column {given!r}, but there is no data")
    if hasattr(data, "get_group"):
        raise TypeError("data must be the table itself, and by the column to group it by")
    names = _names_in(data)
    try:
        if names is None or given in names:
            return Column(argument, data[given], given)
    except (LookupError, TypeError) as error:
        if names is not None or isinstance(error, (IndexError, TypeError)):
            raise TypeError(
                f"data must give its columns by name, but data[{given!r}] fails: {error}"
            ) from error
    message = f"{argument} names the column {given!r}, which data does not have"
    if given in getattr(getattr(data, "index", None), "names", ()):
        raise unknown(f"{message}; it is in the index, so pass data.reset_index()", given, ())
    raise unknown(message, given, names or ())


def columns(argument: str, given: Any, data: Any, rows: int) -> list[Column] | None:
    """The columns of an argument that lists several, or None if it is one column of `rows` entries."""
    if not isinstance(given, (list, tuple)) or len(given) == 0:
        return None
    first = given[0]
    if _is_array(first):
        # A matrix may be a list of the table's rows.
        is_listing = len(first) == rows or len(given) != rows
    else:
        # Labels may be strings, and a list of them may have the wrong length.
        is_known = _is_name(first, data) and first in (_names_in(data) or ())
        is_few = len(given) <= _LISTED
        is_listing = is_few and (isinstance(first, str) and len(given) != rows or is_known)
    if not is_listing:
        return None
    return [column(f"{argument}[{k}]", own, data) for k, own in enumerate(given)]


def is_table(given: Any) -> bool:
    """A series of pandas has keys too, but is one column."""
    return _names_in(given) is not None and not hasattr(given, "to_frame")


def _is_name(given: object, data: object) -> bool:
    return isinstance(given, str) or data is not None and isinstance(given, numbers.Integral)


def _is_array(given: object) -> bool:
    """A tuple is a label."""
    return hasattr(given, "__len__") and not isinstance(given, (str, bytes, tuple))


def _names_in(data: Any) -> Sequence[Hashable] | None:
    """The names of a table's columns, if it tells them."""
    for attribute in ["column_names", "colnames", "columns"]:
        if hasattr(type(data), attribute):
            return list(getattr(data, attribute))
    if callable(getattr(data, "keys", None)):
        return list(data.keys())
    return getattr(getattr(data, "dtype", None), "names", None)


def _as_list(entries: Any) -> list[Any]:
    # NumPy's tolist would turn times into integers.
    is_time = isinstance(entries, np.ndarray) and entries.dtype.kind in "mM"
    for method in [] if is_time else ["tolist", "to_list", "to_pylist"]:
        if hasattr(entries, method):
            return list(getattr(entries, method)())
    return list(entries)


def plain(label: Any) -> Any:
    """A label as it would be typed, whichever kind of table held it."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    if isinstance(label, np.float32):
        return float(str(label))
    if isinstance(label, np.generic) and label.dtype.kind not in "mM":
        label = label.item()
    return label.decode(errors="backslashreplace") if isinstance(label, bytes) else label


def _is_missing(entry: Any) -> bool:
    """None, NaN, NaT, or the NA of pandas, whose comparisons have no truth value."""
    if isinstance(entry, tuple):
        return any(map(_is_missing, entry))
    try:
        return entry is None or bool(entry != entry)  # noqa: PLR0124
    except TypeError:
        return True
    except ValueError:
        return False


def _reads_as_number(entry: Any) -> bool:
    try:
        float(entry)
    except (TypeError, ValueError):
        return False
    return True
