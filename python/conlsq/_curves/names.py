"""Looks up names, with an error that says which name or package may be meant."""

from __future__ import annotations

import difflib
import importlib
from collections.abc import Hashable, Iterable
from types import ModuleType
from typing import Any

import numpy as np

from .._warnings import some


class UnknownName(KeyError, ValueError):
    """A name is both a key and the value of an argument, so callers may expect either error."""

    def __str__(self) -> str:
        return str(self.args[0])


def unknown(message: str, name: object, known: Iterable[object]) -> UnknownName:
    """The `message`, followed by the known name that is nearest, or else by the first few."""
    spellings = {str(own).casefold(): own for own in known}
    if nearest := difflib.get_close_matches(str(name).casefold(), spellings, 1):
        return UnknownName(f"{message}; did you mean {spellings[nearest[0]]!r}?")
    if spellings:
        message += f"; there are {some(list(map(repr, spellings.values())), len(spellings))}"
    return UnknownName(message)


def optional(module: str, method: str) -> ModuleType:
    """Imports a module of the extra "analysis"."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{method} needs {package}. Install it with `pip install {package}`,"
            " or install conlsq with its extra, as conlsq[analysis].",
            name=package,
        ) from error


class ByName(dict[str, Any]):
    """A result's parameters, whose arrays are in the order of `labels`. It pickles as a plain dict."""

    def __init__(self, labels: list[Hashable]) -> None:
        super().__init__()
        self._labels = labels

    def __missing__(self, name: str) -> Any:
        raise unknown(f"the fit has no parameter {name!r}", name, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def by_label(self) -> dict[str, Any]:
        """The same as a start for a table whose curves may come in another order."""
        return {
            name: dict(zip(self._labels, value)) if isinstance(value, np.ndarray) else value
            for name, value in self.items()
        }
