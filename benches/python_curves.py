"""`conlsq.curve_fit` on a screen, beside a loop over SciPy's, and beside `conlsq.fit` by hand."""

import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy.optimize
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import conlsq

Floats = NDArray[np.float64]

CURVES, FLAT, TURNS = 10_000, 0.1, 5
DOSES = np.geomspace(1e-3, 100, 11)
START = {"top": 100.0, "ec50": 1.0, "slope": 1.0}
BOUNDS = {"top": (-50, 200), "ec50": (1e-4, 1e3), "slope": (0.2, 5)}


def hill(dose: Floats, top: Floats, ec50: Floats, slope: Floats) -> Floats:
    return top / (1 + (ec50 / dose) ** slope)


class Screen:
    """Hill curves, of which some are flat, as a matrix and as a frame with shuffled rows."""

    def __init__(self, has_bounds: bool) -> None:
        random = np.random.default_rng(1)
        top, logarithm, slope = random.uniform([60, -2, 0.7], [120, 1, 2], (CURVES, 3)).T[..., None]
        self.is_active = random.random(CURVES) >= FLAT
        self.y = hill(DOSES, top * self.is_active[:, None], 10**logarithm, slope)
        self.y += random.normal(0, 3, self.y.shape)
        labels = np.repeat([f"C{k:05}" for k in range(CURVES)], len(DOSES))
        columns = {"compound": labels, "dose": np.tile(DOSES, CURVES), "signal": self.y.ravel()}
        self.table = pd.DataFrame(columns).sample(frac=1, random_state=random)
        self.bounds = BOUNDS if has_bounds else None
        lower, upper = zip(*BOUNDS.values()) if has_bounds else (-np.inf, np.inf)
        self.sides = lower, upper

    def from_table(self) -> conlsq.CurveFit:
        return conlsq.curve_fit(
            hill, "dose", "signal", START, data=self.table, by="compound", bounds=self.bounds
        )

    def by_hand(self) -> conlsq.Fit:
        def residuals(own: Floats, _: Floats, curves: NDArray[np.intp]) -> Floats:
            return hill(DOSES, own[:, :1], own[:, 1:2], own[:, 2:]) - self.y[curves]

        start, sides = np.tile([*START.values()], (CURVES, 1)), self.bounds and self.sides
        return conlsq.fit(
            residuals, start, None, len(DOSES), own_bounds=sides or None, pooled=False, subsets=True
        )

    def by_loop(self) -> Floats:
        """SciPy is spared the table. It gives up on some flat curves."""
        values = np.full((CURVES, len(START)), np.nan)
        for own, y in zip(values, self.y):
            try:
                own[:] = scipy.optimize.curve_fit(
                    hill, DOSES, y, [*START.values()], bounds=self.sides
                )[0]
            except RuntimeError:
                pass
        return values


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(screen: Screen, rounds: int) -> str:
    ours = by_hand = loop = np.inf
    for _ in range(rounds):
        start = time.perf_counter()
        theirs = screen.by_loop()
        loop = min(loop, time.perf_counter() - start)
        for _ in range(TURNS):
            ours = min(ours, seconds(screen.from_table))
            by_hand = min(by_hand, seconds(screen.by_hand))
    their_norms = np.linalg.norm(hill(DOSES, *theirs.T[..., None]) - screen.y, axis=1)
    norms = screen.from_table().to_frame().sort_index().residual_norm.to_numpy()
    is_worse = (norms > their_norms * (1 + 1e-6))[screen.is_active]
    if is_worse.mean() > 0.002:
        sys.exit("SciPy's curve_fit finds smaller residuals than conlsq's")
    return (
        f"| {'Yes' if screen.bounds else 'No'} | {ours * 1e3:.0f} | {loop * 1e3:.0f}"
        f" | {loop / ours:.1f}x | {by_hand * 1e3:.0f} | {ours / by_hand:.2f} | {is_worse.sum()} |"
    )


def table(rounds: int) -> list[str]:
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [
            "| Bounds | `curve_fit`, ms | SciPy's loop, ms | Speed-up | `fit` by hand, ms | Ratio of times | Active curves that SciPy fits better |",
            "|---|--:|--:|--:|--:|--:|--:|",
            *(compare(Screen(has_bounds), rounds) for has_bounds in (True, False)),
        ]
