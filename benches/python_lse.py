"""`conlsq.lse` beside SciPy's and NumPy's solvers, timed from Python."""

import sys
import timeit
from collections.abc import Callable, Sequence
from functools import partial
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
    lines = [
        "| Class | M/N/P | `lse`, µs | `dgglse`, C order | Fortran order | `lstsq`, C order | Fortran order |",
        "|---|---|--:|--:|--:|--:|--:|",
    ]
    columns: list[list[float]] = [[], [], [], []]
    for label, cases in CLASSES.items():
        for case in cases:
            with threadpool_limits(1):
                by_rows, by_columns = map(partial(compare, case, rounds=rounds), ORDERS)
            ratios = [ratio for pair in zip(by_rows[1:], by_columns[1:]) for ratio in pair]
            for column, ratio in zip(columns, ratios):
                column.append(ratio)
            cells = " | ".join([f"{ratio:.2f}x" for ratio in ratios] + ["-"] * (4 - len(ratios)))
            sizes = "/".join(map(str, case.sizes))
            lines.append(f"| {label} | {sizes} | {by_rows[0] * 1e6:.1f} | {cells} |")
            print(lines[-1], flush=True)
    means = " | ".join(f"{geometric_mean(column):.2f}x" for column in columns)
    return [*lines, f"| Geometric mean | | | {means} |"]
