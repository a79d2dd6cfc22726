"""Runs the compiled fit, for `fit` and for `curve_fit`, which each warn in their own terms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._arrays import as_count, as_float
from ._fit_problem import problem_of
from ._fit_results import Fit, Progress, Reason
from ._model import Floats, Model, require_callable

_LOSSES = ["linear", "huber", "soft_l1", "cauchy"]


def minimize(
    model: Model, options: Mapping[str, Any], shared_title: str
) -> tuple[Fit, _core._Problem, int | None]:
    """The result for all the keyword `options` of `fit`, its problem, and any misplaced row."""
    callback, verbose = options["callback"], options["verbose"]
    if callback is not None:
        require_callable("callback", callback)
    settings = _settings(options)
    parts = ["own_bounds", "shared_bounds", "weights", "model_precision"]
    problem = problem_of(model, *(options[name] for name in parts))

    def report(own: Floats, shared: Floats, *counts: Any) -> bool:
        progress = Progress(own.reshape(model.own.shape), shared, *counts)
        if verbose:
            _show(progress, shared_title)
        return callback is not None and _wants_stop(callback, progress)

    functions = (*model.functions(), report if verbose or callback is not None else None)
    fields, foreign_row = _core.fit(functions, model.start(), problem, settings)
    for name in ["own", "own_errors", "own_active"]:
        fields[name] = fields[name].reshape(model.own.shape)
    result = Fit(**{**fields, "reason": Reason(fields["reason"])})
    if result.data_set_degrees_of_freedom is not None:
        result.data_set_degrees_of_freedom = result.data_set_degrees_of_freedom.view(np.intp)
    if verbose:
        print(result.message, flush=True)
    return result, problem, foreign_row


def _settings(options: Mapping[str, Any]) -> _core._Settings:
    loss, limit = options["loss"], options["max_evaluations"]
    if not (isinstance(loss, str) and loss in _LOSSES):
        raise ValueError(f"loss must be one of {', '.join(map(repr, _LOSSES))}, but is {loss!r}")

    def number(name: str) -> float:
        return as_float(name, options[name])

    return {
        "ftol": number("ftol"),
        "xtol": number("xtol"),
        "gtol": number("gtol"),
        "max_evaluations": None if limit is None else as_count("max_evaluations", limit),
        "initial_radius": number("initial_radius"),
        "loss": _LOSSES.index(loss),
        "loss_scale": number("loss_scale"),
        "absolute_sigma": bool(options["absolute_sigma"]),
        "pooled": bool(options["pooled"]),
        "subsets": bool(options["subsets"]),
        "errors": bool(options["errors"]),
    }


def _show(progress: Progress, shared_title: str) -> None:
    shared = np.array2string(progress.shared, precision=6, threshold=6, max_line_width=200)
    if len(progress.shared) == 0:
        shared = shared_title = ""
    if progress.iterations == 0:
        print(f"iteration  evaluations  residual norm  remaining  {shared_title}".rstrip())
    counts = f"{progress.iterations:9}  {progress.evaluations:11}"
    line = f"{counts}  {progress.residual_norm:13.7e}  {progress.remaining:9}  {shared}"
    print(line.rstrip(), flush=True)


def _wants_stop(callback: Callable[[Progress], object], progress: Progress) -> bool:
    try:
        answer = callback(progress)
    except StopIteration:
        return True
    # A callback that ends in file.write(...) returns a number, and means nothing by it.
    return isinstance(answer, (bool, np.bool_)) and bool(answer)
