"""Problems with bounds and inequalities, and two judges that do not depend on conlsq's method."""

import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

import conlsq

INF = np.inf


@dataclass
class Problem:
    A: np.ndarray
    c: np.ndarray
    B: np.ndarray
    d: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    G: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def limits(self):
        return {"bounds": (self.lower, self.upper), "inequalities": (self.G, self.low, self.high)}

    def solve(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", conlsq.ConlsqWarning)
            return conlsq.lse(self.A, self.c, self.B, self.d, **self.limits, **options)

    def stacked(self):
        """All constraints as the rows of one matrix, with their limits."""
        rows = np.vstack([np.eye(len(self.lower)), self.B, self.G])
        return rows, np.r_[self.lower, self.d, self.low], np.r_[self.upper, self.d, self.high]

    def in_units(self, columns, random):
        """The same problem with other units for the unknowns and the constraints."""
        b, g = (2.0 ** random.integers(-20, 20, len(own)) for own in (self.B, self.G))
        B, G = b[:, None] * self.B * columns, g[:, None] * self.G * columns
        bounds = self.lower / columns, self.upper / columns
        return Problem(
            self.A * columns, self.c, B, b * self.d, *bounds, G, g * self.low, g * self.high
        )

    def astype(self, dtype):
        return Problem(*(np.asarray(own, dtype) for own in vars(self).values()))


def around(random, values, gaps):
    """Limits that the values keep. Many hold with equality, and some are equal or absent."""
    lower, upper = (values + sign * random.choice(gaps, len(values)) for sign in (-1, 1))
    return lower, upper


def degenerate(random, size):
    """Small integers, and a feasible point at which far more limits meet than there are unknowns."""
    n = random.integers(1, size + 1)
    m, p, q = random.integers(0, [2 * n + 1, n // 2 + 2, size + 1])
    A, B, G = (
        random.integers(-2, 3, (rows, n)) * (random.random((rows, n)) < 0.7) for rows in (m, p, q)
    )
    if n > 1 and random.random() < 0.3:
        A[:, -1] = A[:, 0]
    if p and q and random.random() < 0.3:
        G[0] = 3 * B[0]
    x, gaps = random.integers(-2, 3, n), [0, 0, 1, INF, INF]
    c = A @ x if random.random() < 0.2 else random.integers(-6, 7, m)
    parts = A, c, B, B @ x, *around(random, x, gaps), G, *around(random, G @ x, gaps)
    return Problem(*parts).astype(float)


def smooth(random, size):
    """Real entries. The limits that meet at the feasible point do so only to rounding errors."""
    n = random.integers(1, size + 1)
    m, p, q = random.integers([1, 0, 0], [3 * n + 1, n // 2 + 1, 2 * n])
    A, B, G = (random.normal(size=(rows, n)) for rows in (m, p, q))
    x, gaps = random.normal(size=n), [0, 0.1, 1, INF, INF]
    c = A @ random.normal(size=n) + random.normal(size=m)
    return Problem(A, c, B, B @ x, *around(random, x, gaps), G, *around(random, G @ x, gaps))


def templates(random, size):
    """Overlapping decays, whose condition number is beyond 1e15, with amounts that are not negative."""
    n = random.integers(2, 3 * size)
    A = np.exp(-np.outer(np.linspace(0, 5, 2 * n + 5), np.geomspace(0.1, 10, n)))
    x = random.random(n) * (random.random(n) < 0.3)
    c = A @ x + random.choice([0, 1e-8, 1e-3]) * random.normal(size=len(A))
    B, G = np.ones((random.integers(2), n)), np.empty((0, n))
    return Problem(A, c, B, B @ x, np.zeros(n), np.full(n, INF), G, G[:, 0], G[:, 0])


def nearly_repeated(random, size):
    """An inequality repeats an equality to eight digits, and both hold at a feasible point."""
    own = smooth(random, size)
    n = len(own.lower)
    x = random.normal(size=n)
    B = random.normal(size=(max(1, len(own.B)), n))
    G = np.vstack([B[:1] * (1 + 1e-8 * random.normal(size=n)), own.G])
    low, high = around(random, G @ x, [0, 0.1, INF])
    low[0] = (G @ x)[0]
    return Problem(own.A, own.c, B, B @ x, *around(random, x, [0, 0.1, 1, INF]), G, low, high)


def shaped(random, size):
    """A curve of hat functions that rises, and may be convex too, through noisy points."""
    n = random.integers(3, 2 * size + 2)
    t = random.random(random.integers(n // 2, 5 * n))
    A = np.maximum(0, 1 - abs(t[:, None] * (n - 1) - np.arange(n)))
    G = np.vstack([np.diff(np.eye(n), order, axis=0) for order in range(1, random.integers(2, 4))])
    c, B = np.sin(5 * t) * random.normal() + 0.3 * random.normal(size=len(t)), np.empty((0, n))
    bounds = np.full(n, random.choice([0, -INF])), np.full(n, random.choice([0.5, INF]))
    return Problem(A, c, B, B[:, 0], *bounds, G, np.zeros(len(G)), np.full(len(G), INF))


def dense_grid(random, size):
    """A polynomial that is not negative on a grid, so that neighbouring inequalities are nearly alike."""
    n, t = random.integers(2, 9), np.linspace(-1, 1, 10 * size)
    G, B = np.polynomial.chebyshev.chebvander(t, n - 1), np.empty((0, n))
    c, bounds = np.sin(5 * t + random.normal()), (np.full(n, -INF), np.full(n, INF))
    return Problem(G, c, B, B[:, 0], *bounds, G, np.zeros(len(G)), np.full(len(G), 0.7))


def repeated(random, size):
    """Each equality is also an inequality, in both directions and with its own rounding errors."""
    n = random.integers(2, size + 2)
    A, B = (random.normal(size=(random.integers(1, rows), n)) for rows in (2 * n, n))
    G = np.vstack([B, -3 * B, B * (1 + 1e-8 * random.normal(size=B.shape))])
    x, c = random.random(n) * random.integers(0, 2, n), random.normal(size=len(A))
    return Problem(A, c, B, B @ x, np.zeros(n), np.full(n, INF), G, G @ x, np.full(len(G), INF))


def network(random, size):
    """Flows that balance at each node. Some are metered, with weights far apart, and whole cycles are not."""
    nodes = random.integers(3, size + 4)
    n = random.integers(nodes, 2 * nodes + 1)
    B = np.column_stack([random.permutation(np.r_[1, -1, np.zeros(nodes - 2)]) for _ in range(n)])
    A = np.diag(random.choice([1.0, 10, 100], n))[random.random(n) < 0.5]
    x, G = random.integers(0, 3, n) * (random.random(n) < 0.3), np.empty((0, n))
    c = A @ random.integers(0, 10, n)
    return Problem(A, c, B, B @ x, np.zeros(n), np.full(n, INF), G, G[:, 0], G[:, 0])


KINDS = [degenerate, smooth, templates, nearly_repeated, repeated, network, shaped, dense_grid]


def contradictory(random, size):
    """Constraints that usually cannot hold."""
    own = (degenerate if random.random() < 0.5 else smooth)(random, size)
    d, shift = own.d + random.integers(-3, 4, len(own.d)), random.integers(-5, 6, len(own.low))
    return replace(own, d=d, low=own.low + shift, high=own.high + shift)


def flaws(problem, result, epsilon, columns=1.0):
    """How far the optimality conditions are from holding, in units of their rounding errors.

    The problem is convex, so they prove that x is a minimiser. The signs and the bounds must hold exactly.
    `columns` are the factors by which the units of the unknowns have been changed.
    """
    problem = problem.astype(float)
    (rows, lower, upper), A, x = problem.stacked(), problem.A, result.x.astype(float)
    assert result.converged and np.all((problem.lower <= x) & (x <= problem.upper))
    sides = np.r_[result.active, np.full(len(problem.d), -1), result.active_inequalities]
    forces = np.r_[result.bound_multipliers, result.multipliers, result.inequality_multipliers]
    assert np.all((forces == 0) | (lower == upper) | (np.sign(forces) == sides))

    # Each unknown has the unit that its column gives it.
    units = np.linalg.norm(A, axis=0) / columns
    units = np.where(units > 0, units, units.max() or 1) * columns
    size = max(np.linalg.norm(units * x), np.linalg.norm(problem.c), np.finfo(float).tiny / epsilon)
    lengths, values = np.linalg.norm(rows / units, axis=1), rows @ x
    wanted = np.where(sides == 0, values.clip(lower, upper), np.where(sides < 0, lower, upper))
    residual = problem.c - A @ x
    balance = (A.T @ residual - rows.T @ forces) / units
    return {
        "limits": np.max(abs(values - wanted) / np.where(lengths > 0, lengths, 1)) / size / epsilon,
        "balance": np.linalg.norm(balance) / (size + abs(forces) @ lengths) / epsilon,
        "norm": abs(np.linalg.norm(residual) - result.residual_norm) / size / epsilon,
    }


def exact_minimum(problem):
    """The least sum of squares and its x, by trying every active set in rational arithmetic.

    It is None if no point is feasible.
    """
    exact = np.vectorize(lambda entry: Fraction(entry) if np.isfinite(entry) else entry, [object])
    A, c, rows, lower, upper = map(exact, (problem.A, problem.c, *problem.stacked()))
    n, best = A.shape[1], None
    choices = [
        [low] if low == high else [None, *{low, high} - {-INF, INF}]
        for low, high in zip(lower, upper)
    ]
    for targets in product(*choices):
        held = [index for index, target in enumerate(targets) if target is not None]
        system = np.block([[A.T @ A, rows[held].T], [rows[held], np.zeros((len(held),) * 2, int)]])
        x = any_solution(system, [*(A.T @ c), *(targets[index] for index in held)])[:n]
        values = rows @ x
        if all(lower <= values) and all(values <= upper):
            square = sum((c - A @ x) ** 2)
            best = (square, x) if best is None or square < best[0] else best
    return best and (float(best[0]), best[1].astype(float))


def any_solution(matrix, rhs):
    """By Gauss-Jordan elimination. The unknowns without a pivot are zero."""
    rows, pivots = [[Fraction(own) for own in (*row, last)] for row, last in zip(matrix, rhs)], {}
    for j in range(len(rows)):
        i = next((i for i, row in enumerate(rows) if row[j] and i not in pivots), None)
        if i is not None:
            pivots[i], top = j, [own / rows[i][j] for own in rows[i]]
            rows = [[a - row[j] * b for a, b in zip(row, top)] if row[j] else row for row in rows]
            rows[i] = top
    x = np.zeros(len(rows), object)
    for i, j in pivots.items():
        x[j] = rows[i][-1]
    return x
