"""What a user should know about the curves of a fit, for the printout and the warnings."""

from __future__ import annotations

import warnings
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from .._fit_results import Fit
from .._warnings import NAMED, ConvergenceWarning, RankWarning, some
from .parameters import Parameters
from .table import Curves

Flags = NDArray[np.bool_]


def is_on_bound(fit: Fit, parameters: Parameters) -> Flags:
    """For each curve, whether an own parameter has ended on a bound that does not fix it."""
    lower, upper = (
        parameters.own(side, len(fit.own)) for side in (parameters.lower, parameters.upper)
    )
    return np.asarray(((fit.own_active != 0) & (lower < upper)).any(axis=1))


def has_too_few_points(fit: Fit, curves: Curves) -> Flags:
    """For each curve, whether it lacks an error because its points are no more than its parameters."""
    is_free = fit.own_active == 0
    lacks_error = (is_free & ~np.isfinite(fit.own_errors)).any(axis=1)
    flags: Flags = lacks_error & (curves.counts <= is_free.sum(axis=1))
    return flags


def listed(labels: list[Hashable], chosen: Flags | None = None) -> str:
    places = np.arange(len(labels)) if chosen is None else np.flatnonzero(chosen)
    return some([repr(labels[place]) for place in places[:NAMED]], len(places))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def warn_of(fit: Fit, curves: Curves, parameters: Parameters) -> None:
    if not fit.converged:
        message, unfinished = f"the fit has {reason_of(fit)}", ~fit.data_set_converged
        if curves.by_titles and parameters.free_own and unfinished.any():
            message += (
                f". That concerns {unfinished.sum():,} of {counted(len(unfinished), 'curve')}:"
                f" {listed(curves.labels, unfinished)}"
            )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    names = [
        repr(name)
        for name in np.array(parameters.free_shared)[np.isinf(fit.shared_errors)].tolist()
    ]
    places = np.argwhere(np.isinf(fit.own_errors))
    count = len(names) + len(places)
    names += [f"{parameters.free_own[k]!r}{curves.of(curve)}" for curve, k in places[:NAMED]]
    findings = []
    if count > 0:
        findings.append(f"the data leave {some(names, count)} open, so their errors are infinite")
    if fit.degrees_of_freedom is not None and (is_short := has_too_few_points(fit, curves)).any():
        labels = f" for {listed(curves.labels, is_short)}" if curves.by_titles else ""
        findings.append(f"there are too few points{labels} to give errors")
    if findings:
        warnings.warn("; ".join(findings), RankWarning, stacklevel=3)


def reason_of(fit: Fit) -> str:
    return fit.message.replace("data set", "curve")
