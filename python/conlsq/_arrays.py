"""From whatever a caller has to arrays that the compiled module can read where they lie."""

from __future__ import annotations

import numbers
import operator
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

# These versions turn a ragged list into an array of objects, with a warning of their own.
_TAKES_RAGGED = np.lib.NumpyVersion(np.__version__) < "1.24.0"


def as_numbers(name: str, value: object) -> Array:
    """An array of a numeric type, which is a view of `value` if it can be."""
    if type(value) is not np.ndarray and has_masked(value):
        raise ValueError(f"{name} has masked entries; leave them out, or fill them")
    try:
        if _TAKES_RAGGED and isinstance(value, Sequence):
            _refuse_ragged(value)
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    except TypeError as error:
        raise TypeError(f"{name} cannot be read as an array: {error}") from None
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but has dtype {array.dtype}")
    return array


def as_reals(name: str, value: object) -> Array:
    array = as_numbers(name, value)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, but has dtype {array.dtype}")
    return array


def as_float(name: str, value: object) -> float:
    array = as_reals(name, value)
    if array.ndim != 0:
        raise TypeError(f"{name} must be a single number, but has shape {array.shape}")
    return float(array)


def as_count(name: str, value: Any) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if count < 0:
        raise ValueError(f"{name} must not be negative, but is {count}")
    return min(count, sys.maxsize)


def common_type(*arrays: Array | None) -> np.dtype[Any]:
    """Single precision if all are in it, and complex if any is."""
    types = [array.dtype for array in arrays if array is not None]
    real = np.dtype(np.float32 if all(own.char in "fF" for own in types) else np.float64)
    return complex_type(real) if any(own.kind == "c" for own in types) else real


def complex_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(dtype.char.upper())


def real_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(dtype.char.lower())


def packed(array: Array, dtype: DTypeLike) -> Array:
    """The array in C or Fortran order, aligned, and of that type in the machine's byte order."""
    if array.dtype == dtype and array.flags.forc and array.flags.aligned:
        return array
    # What overflows is then reported as not finite.
    with np.errstate(over="ignore"):
        return np.array(array, dtype=dtype)


def entry(name: str, place: int, shape: tuple[int, ...]) -> str:
    """The name of an array's entry, such as own[3, 1]."""
    return f"{name}[{', '.join(map(str, np.unravel_index(place, shape)))}]"


def has_masked(value: object) -> bool:
    """`numpy.asarray` would drop a mask in silence, also that of a row in a list."""
    # No masked array exists until someone imports their module, which takes a while.
    masked = sys.modules.get("numpy.ma")
    if masked is None:
        return False
    if isinstance(value, masked.MaskedArray):
        return bool(masked.is_masked(value))
    if not isinstance(value, (list, tuple)):
        return False
    # A masked number becomes NaN, so lists of numbers need no search.
    is_nested = len(value) > 0 and not isinstance(value[0], (int, float, complex))
    return is_nested and any(masked.is_masked(item) for item in value if hasattr(item, "mask"))


def _refuse_ragged(value: Sequence[object]) -> None:
    for item in np.array(value, dtype=object).flat:
        if not isinstance(item, (str, bytes)) and np.array(item, dtype=object).ndim > 0:
            raise ValueError("its rows differ in length")


def _from_objects(name: str, array: Array) -> Array:
    """Converts what NumPy keeps as objects, such as pandas's nullable columns and huge integers."""
    types = set(map(type, array.flat))
    for own in types:
        if hasattr(own, "toarray"):
            raise TypeError(f"{name} must be dense; call its method toarray")
        if not issubclass(own, (numbers.Number, Decimal, np.bool_)):
            raise TypeError(f"{name} must hold numbers, not {own.__name__}")
    is_complex = any(issubclass(own, (complex, np.complexfloating)) for own in types)
    try:
        return array.astype(np.complex128 if is_complex else np.float64)
    except OverflowError:
        raise ValueError(f"{name} must be finite in double precision") from None
