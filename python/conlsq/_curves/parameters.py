"""The parameters by name: their starts and bounds, and which are shared or fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import as_float, as_reals
from .._model import Floats, require_callable
from .columns import Codes
from .formula import Formula, Function, Values, arguments_for, at
from .names import ByName, unknown
from .signature import Signature
from .table import Curves


@dataclass
class Parameters:
    """A value or a bound is a number, or an array with an entry for each curve."""

    # Each of these has all names, in the model's order.
    start: dict[str, Any]
    lower: dict[str, Any]
    upper: dict[str, Any]
    shared: list[str]
    # The fit moves these, and has them in this order. The others are fixed.
    free_own: list[str]
    free_shared: list[str]

    def values(self, own: Floats, shared: Floats, curves: Codes | slice) -> Values:
        """What the model takes for some curves, whose free parameters are given."""
        free = {**dict(zip(self.free_own, own.T)), **dict(zip(self.free_shared, shared))}
        return [
            free[name] if name in free else at(value, curves) for name, value in self.start.items()
        ]

    def own(self, source: dict[str, Any], count: int) -> Floats:
        """The own parameters' starts or bounds, with a row for each curve."""
        columns = [source[name] for name in self.free_own]
        row = np.array(np.broadcast_arrays(*columns), np.float64).T
        return np.broadcast_to(row, (count, len(columns)))

    def start_of(self, curve: int) -> Values:
        """The starting values of one curve, as the model takes them."""
        own = np.array([[at(self.start[name], curve) for name in self.free_own]])
        shared = np.array([self.start[name] for name in self.free_shared])
        return self.values(own, shared, slice(curve, curve + 1))

    def near_start(self, curves: Codes) -> Values:
        """Values for some curves, within the bounds, that differ from each other and from zero."""
        values = []
        for name, start in self.start.items():
            value, lower, upper = (
                at(own[name], curves) for own in (self.start, self.lower, self.upper)
            )
            step: Any
            if name in self.free_own:
                step = np.linspace(1, 2, len(curves)) / 64
            elif name in self.free_shared:
                step = np.float64(1 / 64)
            else:
                step = np.zeros(np.shape(at(start, curves)))
            step = step * np.where(value == 0, 1, np.abs(value))
            values.append(
                np.clip(np.where(value < upper, value + step, value - step), lower, upper)[()]
            )
        return values


def declare(
    functions: tuple[Function, Function | None],
    curves: Curves,
    form: str,
    start: Any,
    roles: tuple[Any, Any],
    bounds: Any,
) -> tuple[Formula, Parameters]:
    """Checks what the caller has said about the parameters. The `roles` are shared and fixed."""
    require_callable("model", functions[0])
    if functions[1] is not None:
        require_callable("jacobian", functions[1])
    if isinstance(roles[0], Mapping):
        raise TypeError("shared must be a list of names, not a mapping")
    shared, fixed = _listed("shared", roles[0]), _listed("fixed", roles[1])
    is_guessed = callable(start)
    if is_guessed:
        start = _guessed(start, curves, form)
    constants = _named(roles[1]) if isinstance(roles[1], Mapping) else {}
    formula, starts = _formula(functions, len(curves.x), form, start, constants)
    names, limits = formula.names, _bounds(bounds, formula.names)
    for argument, listed in [("shared", shared), ("fixed", fixed), ("bounds", list(limits))]:
        for name in listed:
            if name not in names:
                raise unknown(f"{argument} has {name!r}, which is not in start", name, names)

    parameters = Parameters(
        start={},
        lower={},
        upper={},
        shared=[name for name in names if name in shared],
        free_own=[name for name in names if name not in shared and name not in fixed],
        free_shared=[name for name in names if name in shared and name not in fixed],
    )
    for name in names:
        low, high = limits.get(name, (None, None))
        if is_guessed and name in shared and name not in constants:
            starts[name] = np.median(starts[name])
        for target, kind, given in [
            (parameters.start, "start", starts[name]),
            (parameters.lower, "lower bound", -np.inf if low is None else low),
            (parameters.upper, "upper bound", np.inf if high is None else high),
        ]:
            target[name] = _by_curve(f"the {kind} of {name!r}", given, curves, name in shared)
        _check(parameters, name, curves)
    return formula, parameters


def _listed(argument: str, names: Any) -> list[str]:
    if names is None or isinstance(names, str):
        return [] if names is None else [names]
    if not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a list of names, not {type(names).__name__}")
    return list(names)


def _named(values: Any) -> dict[str, Any]:
    """Starting values from a mapping, or from a series or a frame of pandas."""
    named = values.by_label() if isinstance(values, ByName) else dict(values)
    for name, value in named.items():
        # A flag would pass for a number, and lmfit's Parameter would lose its bounds.
        if isinstance(value, (bool, np.bool_)) or hasattr(value, "vary"):
            raise TypeError(
                f"the value of {name!r} must be a number, not {type(value).__name__}."
                " Use the arguments shared, fixed and bounds to say the rest"
            )
    return named


def _guessed(guess: Function, curves: Curves, form: str) -> Any:
    """Calls a start that is a function for each curve, and gives an array for each parameter."""
    if form == "list" and not Signature(guess).has_room(len(curves.x) + 1, (), True):
        form = "rows"
    rows = []
    for curve in range(len(curves.labels)):
        points = curves.points(curve)
        try:
            rows.append(guess(*arguments_for(curves.x[:, points], form), curves.y[points].copy()))
        except Exception as error:
            # From Python 3.11 on, a traceback shows the notes.
            error.__dict__.setdefault("__notes__", []).append(f"in the start{curves.of(curve)}")
            raise
    if not hasattr(rows[0], "keys"):
        return list(np.atleast_2d(as_reals("the results of start", rows).T))
    for curve, row in enumerate(rows):
        if not hasattr(row, "keys") or set(row.keys()) != set(rows[0].keys()):
            raise ValueError(f"the start{curves.of(curve)} has other names than that{curves.of(0)}")
    names = rows[0].keys()
    return {name: as_reals(f"the start of {name!r}", [row[name] for row in rows]) for name in names}


def _formula(
    functions: tuple[Function, Function | None],
    variables: int,
    form: str,
    start: Any,
    constants: dict[str, Any],
) -> tuple[Formula, dict[str, Any]]:
    """Matches a start, which may have names or only an order, to the model's arguments."""
    signature, are_named = Signature(functions[0]), hasattr(start, "keys")
    if are_named:
        start = _named(start) | constants
    elif start is None or isinstance(start, (str, set)):
        raise TypeError(f"start must give a value for each parameter, but is {start!r}")
    else:
        start = list(start) if isinstance(start, Iterable) else [start]
    if form == "list" and not signature.has_room(variables, start, are_named):
        form = "rows"
    leading = variables if form == "list" else 1
    if not are_named:
        start = dict(zip(signature.names(leading, len(start)), start)) | constants
    return Formula(*functions, *signature.arranged(leading, list(start)), form), start


def _bounds(bounds: Any, names: list[str]) -> dict[str, tuple[Any, Any]]:
    """Bounds by name, or SciPy's pair with an entry for each parameter, as a pair for each name."""
    if bounds is None:
        return {}
    if isinstance(bounds, Mapping):
        return {name: _pair(f"the bounds of {name!r}", pair) for name, pair in bounds.items()}
    try:
        sides = [
            np.broadcast_to(np.array(side, object), len(names)) for side in _pair("bounds", bounds)
        ]
    except ValueError:
        raise ValueError(f"each side of bounds must have an entry for each of {names}") from None
    return dict(zip(names, zip(*sides)))


def _pair(what: str, given: Any) -> tuple[Any, Any]:
    try:
        lower, upper = (given.lb, given.ub) if hasattr(given, "lb") else given
    except (TypeError, ValueError):
        raise TypeError(f"{what} must be a pair (lower, upper), not {given!r}") from None
    return lower, upper


def _by_curve(what: str, given: Any, curves: Curves, is_shared: bool) -> Any:
    """A number, or the entries of a mapping or an array in the order of the labels."""
    is_mapping = hasattr(given, "keys")
    if not is_mapping and np.ndim(given) == 0:
        return np.float64(as_float(what, given))
    if is_shared:
        raise ValueError(f"{what} must be one number, since that parameter is shared")
    if is_mapping:
        mapping, given = given if isinstance(given, Mapping) else dict(given.items()), []
        for label in curves.labels:
            try:
                given.append(mapping[label])
            except KeyError:
                spare = mapping.keys() - set(curves.labels)
                raise unknown(f"{what} lacks the label {label!r}", label, spare) from None
    values = as_reals(what, given).astype(np.float64)
    if values.shape != (len(curves.labels),):
        raise ValueError(
            f"{what} must be a number, or have one for each of {len(curves.labels)} curves,"
            f" but has shape {values.shape}"
        )
    return values


def _check(parameters: Parameters, name: str, curves: Curves) -> None:
    start, lower, upper = parameters.start[name], parameters.lower[name], parameters.upper[name]
    for is_right, fault in [
        (
            lower <= upper,
            "the bounds of {name} must have lower <= upper, but are ({lower}, {upper})",
        ),
        (np.isfinite(start), "the start of {name} must be finite, but is {start}"),
        (
            (lower <= start) & (start <= upper),
            "the start of {name} is {start}, which is outside its bounds ({lower}, {upper})",
        ),
    ]:
        if not is_right.all():
            curve = int(np.argmin(is_right))
            place = repr(name) + (curves.of(curve) if np.ndim(is_right) else "")
            numbers = {"start": start, "lower": lower, "upper": upper}
            numbers = {key: at(value, curve) for key, value in numbers.items()}
            raise ValueError(fault.format(name=place, **numbers))
