"""Four cubics that join smoothly and start at the origin, with the error band of their fit.

Usage: python piecewise.py [plot.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import conlsq

knots = np.array([0.0, 1.5, 3.0, 6.0, 10.0])
powers, pieces = np.arange(4), len(knots) - 1


def basis(t: NDArray[np.float64], piece: NDArray[np.intp], order: int = 0) -> NDArray[np.float64]:
    """A row for each t, which gives a derivative of that piece from all the coefficients."""
    factors = np.prod(powers[:, None] - np.arange(order), axis=1)
    own = factors * (t - knots[piece])[:, None] ** np.maximum(powers - order, 0)
    rows = np.zeros((len(t), pieces, 4))
    rows[np.arange(len(t)), piece] = own
    return rows.reshape(len(t), -1)


def design(t: NDArray[np.float64]) -> NDArray[np.float64]:
    return basis(t, np.searchsorted(knots[1:-1], t))


# A made-up response, whose noise grows with time, and which nobody measured from 6.5 to 8.5.
random = np.random.default_rng(7)
t = np.concatenate([random.uniform(0, 6.5, 60), random.uniform(8.5, 10, 12)])
sigma = 0.05 + 0.012 * t
y = 2 * t * np.exp(-t / 1.8) + random.normal(0, sigma)

# At each inner knot, both pieces have the same value, slope and curvature. The curve starts at 0.
inner, left = knots[1:-1], np.arange(pieces - 1)
joints = [basis(inner, left, order) - basis(inner, left + 1, order) for order in range(3)]
B = np.vstack([*joints, design(np.zeros(1))])
result = conlsq.lse(design(t), y, B, np.zeros(len(B)), weights=1 / sigma)

grid = np.linspace(0, 10, 400)
G = design(grid)
curve = G @ result.x
error = np.sqrt(np.abs(np.sum(G @ result.covariance * G, axis=1)))

freedom = result.degrees_of_freedom
print(f"chi-squared {result.residual_norm**2:.1f} for {freedom} degrees of freedom")

figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
for knot in inner:
    axes.axvline(knot, color="0.85", linewidth=1, zorder=0)
axes.errorbar(t, y, sigma, fmt=".", color="0.4", elinewidth=0.6, label="data")
axes.plot(grid, curve, color="C0", label="fit")
axes.fill_between(
    grid, curve - 2 * error, curve + 2 * error, alpha=0.25, label="±2 standard errors"
)
axes.set(xlabel="time", ylabel="response", title="Four cubics, joined at the grey lines")
axes.legend(frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "piecewise.png", dpi=110)
