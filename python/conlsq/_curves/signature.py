"""Finds out from a function's signature how to pass it x and the parameters."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from typing import Any

from .names import unknown

_Parameter = inspect.Parameter


class Signature:
    """A function whose first arguments are the variables, and whose others are parameters."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            arguments = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            arguments = [_Parameter("p", _Parameter.VAR_POSITIONAL)]

        def names(*kinds: object) -> list[str]:
            return [own.name for own in arguments if own.kind in kinds]

        self._slots = names(_Parameter.POSITIONAL_ONLY, _Parameter.POSITIONAL_OR_KEYWORD)
        self._keywords = names(_Parameter.KEYWORD_ONLY)
        self._rest = names(_Parameter.VAR_POSITIONAL)
        self._takes_any_keyword = bool(names(_Parameter.VAR_KEYWORD))
        self._required = {own.name for own in arguments if own.default is _Parameter.empty}

    def has_room(self, variables: int, parameters: Collection[Any], are_named: bool) -> bool:
        """Whether the function has an argument for each variable, beside those for `parameters`."""
        slots = [name for name in self._slots if name in self._required]
        if are_named:
            slots = [name for name in slots if name not in parameters]
        elif not self._rest:
            return len(slots) >= variables + len(parameters)
        return len(slots) >= variables or bool(self._rest) and not self._slots

    def names(self, leading: int, count: int) -> list[str]:
        """The names of the first `count` arguments after the `leading` ones."""
        slots = self._slots[leading:]
        if count > len(slots) and not self._rest:
            raise ValueError(
                f"start has {count} values, but the model's parameters are {slots}."
                " A model that takes them as one vector p must say *p"
            )
        return slots[:count] + [f"{self._rest[0]}{k}" for k in range(count - len(slots))]

    def arranged(self, leading: int, names: list[str]) -> tuple[list[str], int]:
        """The names in the function's own order, and how many of the first go by position."""
        if len(self._slots) < leading and not self._rest:
            raise TypeError(
                f"the model must take {leading} arguments for x, but takes {len(self._slots)}"
            )
        known = self._slots[leading:] + self._keywords
        others = [name for name in names if name not in known]
        for name in others:
            if name in self._slots:
                raise ValueError(f"start has {name!r}, but the model takes x in that argument")
            if not (self._rest or self._takes_any_keyword):
                raise unknown(
                    f"start has {name!r}, which is no parameter of the model", name, known
                )
        for name in known:
            if name in self._required and name not in names:
                raise unknown(f"start lacks the model's parameter {name!r}", name, others)
        slots = [name for name in self._slots[leading:] if name in names]
        keywords = [name for name in self._keywords if name in names]
        # An argument that keeps its default ends those that go by position.
        gaps = (k for k, name in enumerate(self._slots[leading:]) if name not in names)
        if self._rest and others:
            if (gap := next(gaps, None)) is not None:
                raise ValueError(f"start lacks the model's parameter {known[gap]!r}")
            return slots + others + keywords, len(slots) + len(others)
        return slots + keywords + others, next(gaps, len(slots))
