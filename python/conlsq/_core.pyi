from collections.abc import Callable
from typing import Any, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self, TypeAlias

__all__ = [
    "VERSION",
    "Covariances",
    "Solution",
    "State",
    "check_jacobian",
    "fit",
    "solve",
    "solve_batch",
]

_Array: TypeAlias = NDArray[Any]
_Floats: TypeAlias = NDArray[np.float64]
_Function: TypeAlias = Callable[[_Floats, _Floats, NDArray[np.uintp] | None], object]
_Report: TypeAlias = Callable[[_Floats, _Floats, float, int, int, float, int], bool]
_Callables: TypeAlias = tuple[_Function, _Function | None, _Report | None]

VERSION: str

@type_check_only
class _Problem(TypedDict):
    rows: NDArray[np.uintp]
    own_bounds: tuple[_Floats, _Floats] | None
    shared_bounds: tuple[_Floats, _Floats] | None
    weights: _Floats | None
    model_precision: float

@type_check_only
class _Settings(TypedDict):
    ftol: float
    xtol: float
    gtol: float
    max_evaluations: int | None
    initial_radius: float
    loss: int
    loss_scale: float
    absolute_sigma: bool
    pooled: bool
    subsets: bool
    errors: bool

@final
class Solution:
    @property
    def x(self) -> _Array: ...
    @property
    def residual_norm(self) -> Any: ...
    @property
    def rank(self) -> int: ...
    @property
    def constraint_rank(self) -> int: ...
    @property
    def redundant(self) -> list[int]: ...
    @property
    def consistent(self) -> bool: ...
    @property
    def converged(self) -> bool: ...
    @property
    def active(self) -> NDArray[np.int8]: ...
    @property
    def active_inequalities(self) -> NDArray[np.int8]: ...
    @property
    def inequality_multipliers(self) -> _Array: ...
    @property
    def bound_multipliers(self) -> _Array: ...
    @property
    def undetermined(self) -> NDArray[np.bool_]: ...
    @property
    def degrees_of_freedom(self) -> Any: ...
    def errors(self, absolute_sigma: bool = False) -> _Array: ...
    @property
    def multipliers(self) -> _Array: ...
    @property
    def covariance(self) -> _Array: ...

@final
class State:
    def __new__(cls, unknowns: int, sides: int) -> Self: ...
    @staticmethod
    def from_bytes(bytes: bytes) -> State: ...
    def to_bytes(self) -> bytes: ...
    @property
    def unknowns(self) -> int: ...
    @property
    def sides(self) -> int: ...
    @property
    def rows(self) -> int: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def to_complex(self) -> State: ...
    def adding(self, a: _Array, c: _Array, weights: _Array | None, /) -> State: ...
    def merging(self, other: State, /) -> State: ...
    def solve(self, constraints: tuple[object, ...], is_vector: bool, /) -> Solution: ...

@final
class Covariances:
    def columns(self, data_set: int, count: int, /) -> _Floats: ...
    def couplings(self, first: int, count: int, /) -> _Floats: ...

def solve(
    a: object, c: object, weights: object, constraints: tuple[object, ...], /
) -> Solution | None: ...
def solve_batch(
    operands: list[tuple[_Array, bool]],
    options: tuple[object, ...],
    results: list[_Array],
    /,
) -> bool: ...
def fit(
    model: _Callables, start: tuple[_Floats, _Floats], problem: _Problem, settings: _Settings, /
) -> tuple[dict[str, Any], int | None]: ...
def check_jacobian(
    model: _Callables, start: tuple[_Floats, _Floats], problem: _Problem, /
) -> tuple[bool, int, int, int, float, float, float, bool] | None: ...
