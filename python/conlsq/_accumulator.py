"""Linear least squares for rows that come in pieces."""

from __future__ import annotations

import os
import threading
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, as_count, as_numbers, real_type
from ._core import Solution
from ._linear_arguments import check_constraints, check_rows, located

if TYPE_CHECKING:
    from typing_extensions import Self


class _Content(NamedTuple):
    """All that an accumulator knows. A change replaces it as a whole."""

    state: _core.State
    # The shape of a row of c, which is () or (K,).
    sides: tuple[int, ...]

    def suited_to(self, sides: tuple[int, ...], *arrays: Array | _core.State | None) -> _Content:
        """The same rows, ready to meet some arrays. Without rows it takes on their `sides`."""
        state = self.state
        if state.rows > 0:
            sides = self.sides
        elif state.sides != _count(sides):
            state = _core.State(state.unknowns, _count(sides))
        is_complex = any(array is not None and array.dtype.kind == "c" for array in arrays)
        if is_complex and state.dtype.kind != "c":
            state = state.to_complex()
        return _Content(state, sides)


def _count(sides: tuple[int, ...]) -> int:
    return sides[0] if sides else 1


class Accumulator:
    """The problem of `lse`, for rows that come in pieces or live in many processes.

    It keeps triangular factors, so its memory does not grow with the rows, and it does not square
    the condition number as normal equations do. It works in double precision, and turns complex
    when it meets complex data. The first rows settle the number of right-hand sides.

    ``a + b`` has the rows of both, so `sum` and the reductions of mpi4py and Dask work on
    accumulators. They pickle in a layout that every later version reads. Threads may share one,
    but then take turns.

    Parameters
    ----------
    n : int
        The number of unknowns.

    Examples
    --------
    A straight line through points that come in two pieces, and then through the origin too.

    >>> import conlsq
    >>> first, second = conlsq.Accumulator(2), conlsq.Accumulator(2)
    >>> first.add([[1, 0], [1, 1]], [3, 5])
    >>> second.add([[1, 2], [1, 3]], [7, 9])
    >>> both = first + second
    >>> both
    <conlsq.Accumulator of 4 rows for 2 unknowns, float64>
    >>> both.solve().x.round(6)
    array([3., 2.])
    >>> both.solve([[1, 0]], [0]).x.round(6)
    array([0.      , 3.285714])
    """

    def __init__(self, n: int) -> None:
        self._start(_Content(_core.State(as_count("n", n), 1), ()))

    def _start(self, content: _Content) -> None:
        self._content = content
        self._locks: dict[int, threading.Lock] = {}

    @property
    def _lock(self) -> threading.Lock:
        """A forked child needs its own, since a thread that it lacks may hold its parent's."""
        return self._locks.setdefault(os.getpid(), threading.Lock())

    @classmethod
    def _of(cls, content: _Content) -> Accumulator:
        accumulator = cls.__new__(cls)
        accumulator._start(content)
        return accumulator

    @property
    def n(self) -> int:
        """The number of unknowns."""
        return self._content.state.unknowns

    @property
    def rows(self) -> int:
        """The rows so far, without those of weight zero."""
        return self._content.state.rows

    def add(self, A: ArrayLike, c: ArrayLike, weights: ArrayLike | None = None) -> None:
        """Take any number of rows, or none. If that fails, the accumulator stays as it was.

        Parameters
        ----------
        A : array_like, shape (M, n)
            A vector is one row, whose c is then a number or has shape (K,).
        c : array_like, shape (M,) or (M, K)
        weights : array_like, shape (M,), optional
            These are as for `lse`.
        """
        matrix, rhs, n = as_numbers("A", A), as_numbers("c", c), self.n
        if matrix.shape == (0,) and rhs.shape == (0,):
            matrix, rhs = matrix.reshape(0, n), rhs.reshape(0, *self._content.sides)
        elif matrix.shape == (n,) and rhs.ndim < 2:
            # A lone value is an entry of a vector c, unless c has been a matrix of one column.
            is_number = rhs.size == 1 and self._content.sides != (1,)
            matrix, rhs = matrix[np.newaxis], rhs.reshape((1,) if is_number else (1, rhs.size))
        if matrix.ndim != 2 or matrix.shape[1] != n:
            raise ValueError(
                f"A must have shape (M, {n}) to match the accumulator, but has shape {matrix.shape}"
            )
        rows = check_rows(matrix, rhs, weights)
        with self._lock:
            state, sides = self._content.suited_to(rhs.shape[1:], matrix, rhs)
            if state.sides != _count(rhs.shape[1:]):
                raise ValueError(
                    f"c must have shape {(len(rhs), *sides)} to match the earlier rows,"
                    f" but has shape {rhs.shape}"
                )
            try:
                self._content = _Content(state.adding(*rows.packed(state.dtype)), sides)
            except ValueError as error:
                raise located(error, rows, None) from None

    def merge(self, other: Accumulator) -> None:
        """Take the rows of another accumulator, which stays as it is.

        Parameters
        ----------
        other : Accumulator
            It must have as many unknowns and, unless either has no rows, right-hand sides.
        """
        if not isinstance(other, Accumulator):
            raise TypeError(f"other must be an Accumulator, not {type(other).__name__}")
        with self._lock:
            own, theirs = self._content, other._content
            if other.n != self.n:
                raise ValueError(f"other must have {self.n} unknowns, but has {other.n}")
            if theirs.state.rows == 0:
                return
            if own.state.rows == 0:
                self._content = theirs
                return
            if theirs.state.sides != own.state.sides:
                raise ValueError(
                    f"other must have {own.state.sides} right-hand sides,"
                    f" but has {theirs.state.sides}"
                )
            if real_type(theirs.state.dtype) != real_type(own.state.dtype):
                raise TypeError(
                    f"other must have the precision of {own.state.dtype},"
                    f" but holds {theirs.state.dtype}"
                )
            own, theirs = own.suited_to((), theirs.state), theirs.suited_to((), own.state)
            self._content = _Content(own.state.merging(theirs.state), own.sides)

    def solve(
        self,
        B: ArrayLike | None = None,
        d: ArrayLike | None = None,
        *,
        rcond: float | None = None,
        bounds: Any = None,
        inequalities: Any = None,
        atol: float = 0.0,
        max_iterations: int | None = None,
    ) -> Solution:
        """Solve for all the rows so far, as `lse` would. More rows may follow.

        Parameters
        ----------
        B : array_like, shape (P, n), optional
        d : array_like, shape (P,) or (P, K), optional
        rcond, bounds, inequalities, atol, max_iterations : optional
            These are as for `lse`.

        Returns
        -------
        Solution
        """
        content, n = self._content, self.n
        settled = content.sides if content.state.rows > 0 else None
        data = f"an accumulator of {n} unknowns"
        data += "".join(f" and {count} right-hand sides" for count in settled or ())
        constraints = check_constraints(
            (B, d, rcond, bounds, inequalities, atol, max_iterations), n, settled, data
        )
        sides = content.sides if constraints.d is None else constraints.d.shape[1:]
        state, sides = content.suited_to(sides, constraints.B, constraints.d)
        try:
            return state.solve(constraints.packed(state.dtype), sides == ())
        except ValueError as error:
            raise located(error, None, constraints) from None

    def to_bytes(self) -> bytes:
        """The state, in the versioned layout that C, Fortran and Rust programs share."""
        return self._content.state.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Accumulator:
        """The inverse of `to_bytes`. A state in single precision stays in it.

        Bytes after its end are ignored, as C and Fortran programs may keep it in a longer array.

        Raises
        ------
        ValueError
            If the state is damaged, is cut short, or needs a newer version of conlsq.
        """
        if not isinstance(data, (bytes, bytearray, memoryview)):
            raise TypeError(f"data must be bytes, not {type(data).__name__}")
        state = _core.State.from_bytes(bytes(data))
        return cls._of(_Content(state, () if state.sides == 1 else (state.sides,)))

    def __add__(self, other: Accumulator) -> Accumulator:
        if not isinstance(other, Accumulator):
            return NotImplemented
        both = self._of(self._content)
        both.merge(other)
        return both

    def __radd__(self, other: int) -> Accumulator:
        """`sum` starts from zero."""
        return self._of(self._content) if isinstance(other, int) and other == 0 else NotImplemented

    def __iadd__(self, other: Accumulator) -> Self:
        if not isinstance(other, Accumulator):
            return NotImplemented
        self.merge(other)
        return self

    def __getstate__(self) -> tuple[bytes, bool]:
        """The stored layout, and whether c was a matrix. Released pickles must keep loading."""
        state, sides = self._content
        return state.to_bytes(), sides != ()

    def __setstate__(self, stored: tuple[Any, ...]) -> None:
        state, sides = self.from_bytes(stored[0])._content
        self._start(_Content(state, (state.sides,) if stored[1] else sides))

    def __repr__(self) -> str:
        state, sides = self._content
        text = f"{state.rows} rows for {state.unknowns} unknowns"
        text += "".join(f" and {count} right-hand sides" for count in sides)
        return f"<conlsq.Accumulator of {text}, {state.dtype}>"
