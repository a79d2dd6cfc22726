"""Problems, and answers that do not come from conlsq."""

import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def linear(m, n, p, sides=(), dtype=np.float64, seed=0):
    """A, c, B and d of small integers, which every type holds exactly."""
    random = np.random.default_rng(seed)

    def part(*shape):
        real, imaginary = random.integers(-9, 10, (2, *shape))
        return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)

    return {"A": part(m, n), "c": part(m, *sides), "B": part(p, n), "d": part(p, *sides)}


def by_lagrange(A, c, B, d, weights=1.0):
    """x, the multipliers and the covariance of a well-conditioned problem of full rank."""
    n, p = A.shape[1], len(B)
    A, c, B, d = (part + np.zeros(part.shape) for part in (A, c, B, d))
    left = A.conj().T * np.square(weights, dtype=float)
    inverse = np.linalg.inv(np.block([[left @ A, B.conj().T], [B, np.zeros((p, p))]]))
    both = inverse @ np.concatenate([left @ c, d])
    return both[:n], both[n:], inverse[:n, :n]


def assert_close(got, expected, tolerance=1e-12):
    assert np.shape(got) == np.shape(expected)
    assert np.linalg.norm(np.subtract(got, expected)) <= tolerance * np.linalg.norm(expected)


class Decays:
    """Curves own[0] * exp(-shared[0] * t) + own[1], of any lengths."""

    def __init__(self, rows):
        random = np.random.default_rng(1)
        self.rows, self.curve = rows, np.repeat(np.arange(len(rows)), rows)
        self.t = np.concatenate([np.linspace(0, 5, count) for count in rows])
        self.data = random.normal(0, 0.01, len(self.t))
        self.data = self.residuals(random.uniform(1, 3, (len(rows), 2)), [0.7])
        self.start = {"own": np.ones((len(rows), 2)), "shared": np.ones(1), "rows": rows}

    def residuals(self, own, shared):
        return own[self.curve, 0] * np.exp(-shared[0] * self.t) + own[self.curve, 1] - self.data

    def jacobian(self, own, shared):
        decay = np.exp(-shared[0] * self.t)
        return np.column_stack([decay, np.ones_like(decay), -self.t * own[self.curve, 0] * decay])


def run(*command, **options):
    """What a command prints. It must succeed."""
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
        **options,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_python(code, **options):
    return run(sys.executable, "-W", "error", "-c", code, **options)
