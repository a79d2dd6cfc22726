"""`conlsq.lse` with bounds and inequalities, beside SciPy's solvers and two QP solvers on AᵀA."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from statistics import geometric_mean
from typing import NamedTuple

import daqp
import numpy as np
import quadprog
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.optimize import lsq_linear, nnls
from threadpoolctl import threadpool_limits

import conlsq
from python_lse import least_times

Floats = NDArray[np.float64]
Solver = Callable[[], Floats]

# DAQP's mark of an equality.
EQUALITY = 5


class Problem(NamedTuple):
    """The unknowns are not negative, unless they must rise. They may also have to sum to one."""

    name: str
    A: Floats
    c: Floats
    kind: str = "positive"

    def solvers(self) -> dict[str, Solver]:
        """All that does not depend on the data is made beforehand."""
        A, c, n = self.A, self.c, self.A.shape[1]
        B, d, G = np.ones((1, n)), np.ones(1), np.diff(np.eye(n), axis=0)
        ours: Solver = {
            "positive": lambda: conlsq.lse(A, c, bounds=(0, np.inf)).x,
            "shares": lambda: conlsq.lse(A, c, B, d, bounds=(0, np.inf)).x,
            "rising": lambda: conlsq.lse(A, c, inequalities=(G, 0, np.inf)).x,
        }[self.kind]
        by_daqp, by_quadprog = quadratic_solvers(n, self.kind)
        solvers = {
            "conlsq": ours,
            "daqp": lambda: by_daqp(A.T @ A, A.T @ c),
            "quadprog": lambda: by_quadprog(A.T @ A, A.T @ c),
        }
        if self.kind == "positive":
            solvers["nnls"] = lambda: nnls(A, c, maxiter=100 * n)[0]
            solvers["BVLS"] = lambda: lsq_linear(A, c, (0, np.inf), method="bvls").x
        return solvers

    def misfit(self, x: Floats) -> float:
        """The residual's norm, or infinity if x is not feasible."""
        slack = np.diff(x) if self.kind == "rising" else x
        is_feasible = slack.min() >= -1e-6 and (self.kind != "shares" or abs(x.sum() - 1) <= 1e-6)
        return float(np.linalg.norm(self.c - self.A @ x)) if is_feasible else math.inf


def quadratic_solvers(n: int, kind: str) -> list[Callable[[Floats, Floats], Floats]]:
    """DAQP and quadprog, as functions of AᵀA and Aᵀc."""
    sums, bounds = int(kind == "shares"), 0 if kind == "rising" else n
    rows = np.diff(np.eye(n), axis=0) if kind == "rising" else np.ones((sums, n))
    low = np.r_[np.zeros(bounds), np.full(len(rows), float(sums))]
    high, sense = np.where(low == 1, 1, 1e30), np.where(low == 1, EQUALITY, 0).astype(np.intc)
    columns, limits = np.vstack([rows, np.eye(n)[:bounds]]).T.copy(), np.roll(low, len(rows))
    return [
        lambda H, g: daqp.solve(H, -g, rows, high, low, sense)[0],
        lambda H, g: quadprog.solve_qp(H, g, columns, limits, sums)[0],
    ]


def problems() -> Iterator[Problem]:
    random = np.random.default_rng(1)
    for m, n in [(20, 6), (100, 30), (500, 100), (2000, 400), (20_000, 50), (100, 300)]:
        A = random.normal(size=(m, n))
        yield Problem(
            f"Not negative, {m}×{n}", A, A @ random.normal(size=n) + random.normal(size=m)
        )
    for m, n in [(50, 8), (200, 40)]:
        A = random.random((m, n))
        c = A @ random.dirichlet(np.full(n, 0.2)) + random.normal(0, 0.05, m)
        yield Problem(f"Shares that sum to one, {m}×{n}", A, c, "shares")
    t, knots = np.sort(random.random(3000)), np.r_[0, 0, 0, np.linspace(0, 1, 118), 1, 1, 1]
    c = np.tanh(10 * t - 5) + random.normal(0, 0.1, len(t))
    yield Problem(
        "Monotone spline, 3000×120", BSpline.design_matrix(t, knots, 3).toarray(), c, "rising"
    )
    A = np.exp(-np.outer(np.linspace(0, 5, 256), np.geomspace(0.1, 10, 100)))
    yield Problem(
        "Exponentials, 256×100", A, A[:, [20, 50, 80]].sum(1) + random.normal(0, 1e-3, 256)
    )


def compare(problem: Problem, rounds: int) -> dict[str, float]:
    """The time of each solver whose residual is right."""
    solvers, misfits = problem.solvers(), {}
    for name, solver in solvers.items():
        with suppress(ValueError):
            misfits[name] = problem.misfit(solver())
    allowed = min(misfits.values()) * (1 + 1e-6) + 1e-9 * np.linalg.norm(problem.c)
    right = [name for name, misfit in misfits.items() if misfit <= allowed]
    if "conlsq" not in right:
        sys.exit(f"a peer has a smaller residual on: {problem.name}")
    return dict(zip(right, least_times([solvers[name] for name in right], rounds)))


def unmixing(pixels: int, bands: int, shares: int, rounds: int) -> str:
    """The loops get AᵀA and all of Aᵀc from two products, and are timed on a part of the image."""
    random, part = np.random.default_rng(2), 2000
    A, B, d = random.random((bands, shares)), np.ones((1, shares)), np.ones(1)
    c = A @ random.dirichlet(np.full(shares, 0.3), pixels).T + random.normal(
        0, 0.02, (bands, pixels)
    )

    def ours() -> Floats:
        return conlsq.lse(A, c, B, d, bounds=(0, np.inf)).x

    def loop(solver: Callable[[Floats, Floats], Floats]) -> Solver:
        H = A.T @ A
        return lambda: np.array([solver(H, g) for g in c[:, :part].T @ A]).T

    loops = [loop(solver) for solver in quadratic_solvers(shares, "shares")]
    if any(abs(own() - ours()[:, :part]).max() > 1e-4 for own in loops):
        sys.exit("conlsq.lse and a peer disagree on the unmixing")
    own, *others = least_times([ours, *loops], rounds)
    best, name = min(zip(others, ["daqp", "quadprog"]))
    label = f"{pixels:,} pixels of {bands} bands, {shares} shares"
    return f"| {label} | {own * 1e6:.0f} | {name} | {best * pixels / part / own:.1f}x | |"


def inactive(m: int, n: int, p: int, rounds: int) -> str:
    random = np.random.default_rng(3)
    A, c, B, d = (random.normal(size=size) for size in [[m, n], [m], [p, n], [p]])
    bounds, rows = (np.full(n, -1e3), np.full(n, 1e3)), (random.normal(size=(n // 2, n)), -1e3, 1e3)
    plain, *others = least_times(
        [
            lambda: conlsq.lse(A, c, B, d),
            lambda: conlsq.lse(A, c, B, d, bounds=bounds),
            lambda: conlsq.lse(A, c, B, d, bounds=bounds, inequalities=rows),
        ],
        rounds,
    )
    return (
        f"| {m}/{n}/{p} | {plain * 1e6:.1f} | {others[0] / plain:.2f} | {others[1] / plain:.2f} |"
    )


def lines(rounds: int) -> Iterator[str]:
    yield from [
        "| Problem | `lse`, µs | Fastest peer | Speed-up | Over `nnls` |",
        "|---|--:|---|--:|--:|",
    ]
    speedups, over_nnls = [], []
    for problem in problems():
        times = compare(problem, rounds)
        own, best = times.pop("conlsq"), min(times, key=times.__getitem__)
        speedups.append(times[best] / own)
        over_nnls += [times["nnls"] / own] if "nnls" in times else []
        last = f"{over_nnls[-1]:.1f}x" if "nnls" in times else ""
        yield f"| {problem.name} | {own * 1e6:.1f} | {best} | {speedups[-1]:.2f}x | {last} |"
    yield f"| Mean | | | {geometric_mean(speedups):.2f}x | {geometric_mean(over_nnls):.1f}x |"
    yield from (unmixing(100_000, *sizes, rounds) for sizes in [(6, 4), (50, 8)])
    yield from [
        "",
        "| M/N/P | µs | With inactive bounds | And N/2 inequalities |",
        "|---|--:|--:|--:|",
    ]
    for sizes in [(20, 6, 0), (100, 30, 2), (500, 100, 0), (2000, 400, 10)]:
        yield inactive(*sizes, rounds)


def table(rounds: int) -> list[str]:
    done = []
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", conlsq.RankWarning)
        for line in lines(rounds):
            print(line, flush=True)
            done.append(line)
    return done
