"""`conlsq.lse` beside SciPy's and NumPy's solvers, timed from Python."""

import sys
import timeit
from collections.abc import Callable, Sequence
from statistics import geometric_mean
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dgglse, dgglse_lwork
from threadpoolctl import threadpool_limits

import conlsq
from cases import CONSTRAINED, STRUCTURED, Case

CLASSES = {**CONSTRAINED, "fits": STRUCTURED["fits"]}
ORDERS: Sequence[Literal["C", "F"]] = ("C", "F")

# A round has so many turns, each of about so many seconds for each contestant.
TURNS, TURN_SECONDS = 3, 0.02


def least_times(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Contestants take turns, so that a slow spell of the machine hits them alike."""
    timers = [timeit.Timer(call) for call in calls]
    counts = [max(1, int(TURN_SECONDS / min(timer.repeat(2, 1)))) for timer in timers]
    turns = [
        [timer.timeit(count) / count for timer, count in zip(timers, counts)]
        for _ in range(TURNS * rounds)
    ]
    return [min(times) for times in zip(*turns)]


def compare(case: Case, order: Literal["C", "F"], rounds: int) -> list[float]:
    """Our time with constraints, its speed-up, and the speed-up without them if M >= N."""
    (m, n, p), random = case.sizes, np.random.default_rng(1)
    A, B = (np.asarray(random.normal(size=(rows, n)), order=order) for rows in (m, p))
    c, d = random.normal(size=m), random.normal(size=p)

    def theirs(lwork: int) -> Callable[[], object]:
        return lambda: dgglse(A, B, c, d, lwork)[3]

    # SciPy gets the better of the queried workspace and the least one.
    contests = [
        [lambda: conlsq.lse(A, c, B, d).x, theirs(int(dgglse_lwork(m, n, p)[0])), theirs(m + n + p)]
    ]
    if m >= n:
        contests.append([lambda: conlsq.lse(A, c).x, lambda: np.linalg.lstsq(A, c, rcond=None)[0]])
    figures: list[float] = []
    for calls in contests:
        x, other = (np.asarray(call()) for call in calls[:2])
        if np.linalg.norm(x - other) > 1e-9 * np.linalg.norm(other):
            sys.exit(f"conlsq.lse and its peer disagree on {m}/{n}/{p}")
        own, *rivals = least_times(calls, rounds)
        figures += [min(rivals) / own] if figures else [own, min(rivals) / own]
    return figures


def table(rounds: int) -> list[str]:
    """The geometric means of each class, over its shapes and both orders."""
    lines = [
        "| Class | `lse`, µs | Over `dgglse` | Least | Over `lstsq` |",
        "|---|--:|--:|--:|--:|",
    ]
    rows: dict[str, list[list[float]]] = {}
    for label, cases in CLASSES.items():
        # SciPy's dgglse refuses P = 0.
        shapes = [case for case in cases if case.sizes[2] > 0]
        with threadpool_limits(1):
            rows[label] = [compare(case, order, rounds) for case in shapes for order in ORDERS]
    rows["all"] = [row for own in rows.values() for row in own]
    for label, own in rows.items():
        times, speedups = [row[0] * 1e6 for row in own], [row[1] for row in own]
        plain = geometric_mean(row[2] for row in own if len(row) > 2)
        lines.append(
            f"| {label} | {min(times):,.0f} to {max(times):,.0f} | {geometric_mean(speedups):.2f}x"
            f" | {min(speedups):.2f}x | {plain:.1f}x |"
        )
    return lines
