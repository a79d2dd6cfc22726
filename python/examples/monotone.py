"""A calibration curve that must rise: a cubic spline with ordered coefficients, and its error band.

Usage: python monotone.py [plot.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline

import conlsq

knots = np.r_[0, 0, 0, np.linspace(0, 10, 16), 10, 10, 10]


def design(t: NDArray[np.float64]) -> NDArray[np.float64]:
    rows: NDArray[np.float64] = BSpline.design_matrix(t, knots, 3).toarray()
    return rows


# A made-up sensor, which responds in two stages.
random = np.random.default_rng(3)
t = np.linspace(0, 10, 80)
y = np.tanh(3 * t - 7) + 0.6 * np.tanh(2 * t - 14) + random.normal(1.6, 0.2, len(t))

# A spline rises if each coefficient is at least the one before it.
A = design(t)
G = np.diff(np.eye(A.shape[1]), axis=0)
result = conlsq.lse(A, y, inequalities=(G, 0, np.inf))

grid = np.linspace(0, 10, 400)
rows = design(grid)
covariance = result.covariance * result.residual_norm**2 / result.degrees_of_freedom
curve, error = rows @ result.x, np.sqrt(np.sum(rows @ covariance * rows, axis=1))
print(f"{np.count_nonzero(result.active_inequalities)} of {len(G)} steps are flat")

figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
axes.plot(t, y, ".", color="0.4", label="data")
axes.plot(grid, rows @ conlsq.lse(A, y).x, color="C1", linewidth=1, label="without inequalities")
axes.plot(grid, curve, color="C0", label="rising")
axes.fill_between(
    grid, curve - 2 * error, curve + 2 * error, alpha=0.25, label="±2 standard errors"
)
axes.set(xlabel="input", ylabel="reading", title="A calibration curve that must rise")
axes.legend(frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "monotone.png", dpi=110)
