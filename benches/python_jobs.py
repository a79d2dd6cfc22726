"""Whole jobs for `conlsq.lse`, beside the few lines of NumPy that each would otherwise take."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import conlsq
from python_lse import least_times

Floats = NDArray[np.float64]


class Job(NamedTuple):
    """Both calls give the same array."""

    name: str
    ours: Callable[[], Floats]
    theirs: Callable[[], Floats]


def redundant_constraints(rows: int, unknowns: int, rank: int) -> Job:
    random = np.random.default_rng(1)
    A, c = random.normal(size=(2 * unknowns, unknowns)), random.normal(size=2 * unknowns)
    B = random.normal(size=(rows, rank)) @ random.normal(size=(rank, unknowns))
    d = np.zeros(rows)

    def theirs() -> Floats:
        Z = scipy.linalg.null_space(np.linalg.qr(B, mode="r"), rcond=1e-12)
        x: Floats = Z @ np.linalg.lstsq(A @ Z, c, rcond=None)[0]
        return x

    return Job(f"B of {rows}×{unknowns} and rank {rank}", lambda: conlsq.lse(A, c, B, d).x, theirs)


def unmixing(pixels: int, bands: int, shares: int) -> Job:
    random = np.random.default_rng(2)
    A, B, d = random.random((bands, shares)), np.ones((1, shares)), np.ones((1, pixels))
    c = A @ random.dirichlet(np.ones(shares), pixels).T + random.normal(0, 0.01, (bands, pixels))

    def theirs() -> Floats:
        Z, centre = scipy.linalg.null_space(B), np.full((shares, 1), 1 / shares)
        x = centre + Z @ np.linalg.pinv(A @ Z) @ (c - A @ centre)
        norms: Floats = np.linalg.norm(c - A @ x, axis=0)
        return norms

    name = f"{pixels:,} pixels of {bands} bands, {shares} shares"
    return Job(name, lambda: conlsq.lse(A, c, B, d).residual_norm, theirs)


def reconciliation(streams: int, balances: int) -> Job:
    """Each stream leaves one node and enters another. The last node is the outside."""
    random = np.random.default_rng(3)
    source = np.arange(streams) % balances
    target = (source + random.integers(1, balances + 1, streams)) % (balances + 1)
    nodes = np.arange(balances)[:, np.newaxis]
    B = (nodes == target).astype(float) - (nodes == source)
    sigma, flows = random.uniform(0.5, 2, streams), random.normal(100, 10, streams)
    A, V, d = np.eye(streams), np.diag(sigma**2), np.zeros(balances)

    def theirs() -> Floats:
        BV = B @ V
        covariance: Floats = V - BV.T @ np.linalg.solve(BV @ B.T, BV)
        return covariance

    name = f"Covariance of {streams} streams with {balances} balances"
    return Job(name, lambda: conlsq.lse(A, flows, B, d, weights=1 / sigma).covariance, theirs)


def with_multipliers(m: int, n: int, p: int) -> Job:
    """The other call is our own, without them."""
    random = np.random.default_rng(4)
    solve = partial(conlsq.lse, *(random.normal(size=size) for size in [[m, n], [m], [p, n], [p]]))

    def ours() -> Floats:
        result = solve()
        _ = result.multipliers
        return result.x

    return Job(f"{m}/{n}/{p} with its multipliers", ours, lambda: solve().x)


def jobs() -> Iterator[Job]:
    yield redundant_constraints(8000, 800, 780)
    yield unmixing(100_000, 6, 4)
    yield unmixing(100_000, 50, 8)
    yield reconciliation(2200, 1000)
    for sizes in [(6, 4, 2), (20, 10, 3), (60, 30, 10), (200, 100, 30), (1000, 500, 100)]:
        yield with_multipliers(*sizes)
    yield with_multipliers(2000, 20, 4)


def table(rounds: int) -> list[str]:
    lines = ["| Job | `lse`, ms | Instead, ms | Speed-up |", "|---|--:|--:|--:|"]
    with threadpool_limits(1):
        for job in jobs():
            expected = job.theirs()
            if np.linalg.norm(job.ours() - expected) > 1e-9 * np.linalg.norm(expected):
                sys.exit(f"conlsq.lse and its peer disagree on: {job.name}")
            own, other = least_times([job.ours, job.theirs], rounds)
            lines.append(
                f"| {job.name} | {own * 1e3:.4g} | {other * 1e3:.4g} | {other / own:.2f}x |"
            )
            print(lines[-1], flush=True)
    return lines
