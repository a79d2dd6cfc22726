"""`conlsq.fit` beside SciPy and lmfit, all with the same NumPy model."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import lmfit
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits

import conlsq

Floats = NDArray[np.float64]

# A way to fit, which gives the residual's norm.
Fitter = Callable[[], float]

POINTS, OWN, SHARED = 24, 2, 2
TURNS = 3


class Titrations:
    """Hill curves with an amplitude and a baseline each, and one midpoint and slope."""

    def __init__(self, curves: int) -> None:
        random, self.curves = np.random.default_rng(1), curves
        self.dose = np.linspace(-4, 4, POINTS) + random.uniform(-0.5, 0.5, (curves, 1))
        truth = np.column_stack([random.uniform(1, 5, curves), random.normal(size=curves)])
        self.data: Floats = random.normal(0, 0.05, self.dose.shape)
        self.data = self.residuals(truth, np.array([0.5, 1.3])).reshape(self.dose.shape)
        self.own, self.shared = np.tile([1.0, 0.0], (curves, 1)), np.array([0.0, 1.0])

    def residuals(self, own: Floats, shared: Floats) -> Floats:
        values = own[:, 1:] + own[:, :1] / (1 + np.exp(shared[1] * (shared[0] - self.dose)))
        return np.ravel(values - self.data)

    def jacobian(self, own: Floats, shared: Floats) -> Floats:
        bound = 1 / (1 + np.exp(shared[1] * (shared[0] - self.dose)))
        slope = own[:, :1] * bound * (bound - 1)
        columns = [bound, np.ones_like(bound), slope * shared[1], slope * (shared[0] - self.dose)]
        return np.stack(columns, axis=-1).reshape(-1, OWN + SHARED)

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        return x[:-SHARED].reshape(-1, OWN), x[-SHARED:]

    def ours(self, has_jacobian: bool) -> float:
        jacobian = self.jacobian if has_jacobian else None
        result = conlsq.fit(self.residuals, self.own, self.shared, POINTS, jacobian=jacobian)
        return result.residual_norm

    def scipy(self, has_jacobian: bool) -> Iterator[Fitter]:
        """With and without scaling by the Jacobian. The pattern is made outside the timing."""
        rows, body = self.curves * POINTS, self.curves * OWN
        own = np.arange(body).reshape(-1, OWN).repeat(POINTS, axis=0)
        indices = np.hstack([own, np.tile(body + np.arange(SHARED), (rows, 1))]).ravel()
        pattern = indices.astype(np.int32), np.arange(rows + 1, dtype=np.int32) * (OWN + SHARED)
        options: dict[str, object] = {"jac_sparsity": csr_matrix((np.ones(len(indices)), *pattern))}
        if has_jacobian:
            options = {
                "jac": lambda x: csr_matrix((self.jacobian(*self.split(x)).ravel(), *pattern))
            }

        def fit(scale: object) -> float:
            start = np.append(self.own, self.shared)
            result = least_squares(
                lambda x: self.residuals(*self.split(x)), start, x_scale=scale, **options
            )
            return float(np.linalg.norm(result.fun))

        return (partial(fit, scale) for scale in (1.0, "jac"))

    def lmfit(self) -> Iterator[Fitter]:
        start = lmfit.Parameters()
        for index, value in enumerate(np.append(self.own, self.shared)):
            start.add(f"p{index}", value)

        def residuals(parameters: lmfit.Parameters) -> Floats:
            return self.residuals(*self.split(np.array([own.value for own in parameters.values()])))

        yield lambda: float(np.linalg.norm(lmfit.minimize(residuals, start).residual))


def compare(label: str, fitters: list[Fitter], rounds: int) -> str:
    """A line of the table. The first fitter is ours."""
    best = [(np.inf, np.inf)] * len(fitters)
    for _ in range(TURNS * rounds):
        for index, fitter in enumerate(fitters):
            start = time.perf_counter()
            norm = fitter()
            best[index] = min(best[index], (time.perf_counter() - start, norm))
    (seconds, norm), (theirs, their_norm) = best[0], min(best[1:])
    if any(other < norm * (1 - 1e-10) for _, other in best):
        sys.exit(f"a peer finds a smaller residual than conlsq.fit: {label}")
    times = f"{seconds * 1e3:.1f} | {theirs * 1e3:.1f} | {theirs / seconds:.1f}x"
    return f"| {label} | {times} | {norm:.8f} | {their_norm:.8f} |"


def table(rounds: int) -> list[str]:
    many, few = Titrations(3000), Titrations(100)
    contests: dict[str, list[Fitter]] = {
        "3000 | `least_squares` | differences": [partial(many.ours, False), *many.scipy(False)],
        "3000 | `least_squares` | the model's": [partial(many.ours, True), *many.scipy(True)],
        "100 | lmfit | differences": [partial(few.ours, False), *few.lmfit()],
    }
    with threadpool_limits(1):
        return [
            "| Curves | Peer | Derivatives | Our ms | Its ms | Speed-up | Our residual | Its residual |",
            "|--:|---|---|--:|--:|--:|--:|--:|",
            *(compare(label, fitters, rounds) for label, fitters in contests.items()),
        ]
