"""Five titrations with a signal and a baseline each, which share one dissociation constant.

Usage: python binding.py [plot.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import conlsq

Floats = NDArray[np.float64]


def signal(ligand: Floats, own: Floats, log_kd: float) -> Floats:
    """The last axis of `own` has an amplitude and a baseline."""
    bound: Floats = ligand / (10.0**log_kd + ligand)
    return own[..., 1] + own[..., 0] * bound


# Made-up titrations of different lengths, in µM, with a Kd of 2.5 µM. Some stop short of saturation.
random = np.random.default_rng(3)
rows = [14, 12, 9, 12, 8]
series = [np.geomspace(0.05, top, count) for top, count in zip([200, 80, 6, 100, 4], rows)]
ligand = np.concatenate(series)
curve = np.repeat(np.arange(len(rows)), rows)
truth = np.array([[9.0, 1.0], [7.0, 0.8], [5.0, 0.6], [3.0, 0.3], [1.6, 0.0]])
measured = signal(ligand, truth[curve], np.log10(2.5)) + random.normal(0, 0.12, len(ligand))


def residuals(own: Floats, shared: Floats) -> Floats:
    return signal(ligand, own[curve], shared[0]) - measured


result = conlsq.fit(residuals, own=[[1, 0]] * len(rows), shared=[0], rows=rows)
print(result)

kd = 10 ** result.shared[0]
kd_error = np.log(10) * kd * result.shared_errors[0]

figure, (top, bottom) = plt.subplots(
    2, sharex=True, figsize=(7.5, 4.8), height_ratios=[4, 1], layout="constrained"
)
grid, left = np.geomspace(0.04, 250, 200), residuals(result.own, result.shared)
for k, own in enumerate(result.own):
    mine, color = curve == k, f"C{k}"
    top.plot(grid, signal(grid, own, result.shared[0]), color=color, linewidth=1)
    top.plot(ligand[mine], measured[mine], "o", color=color, markersize=4, label=f"titration {k}")
    bottom.plot(ligand[mine], left[mine], "o", color=color, markersize=3)
top.axvspan(kd - kd_error, kd + kd_error, color="0.85", zorder=0)
top.set(ylabel="signal", title=f"One $K_d$ for all curves: {kd:.2f} ± {kd_error:.2f} µM")
top.legend(frameon=False)
bottom.axhline(0, color="0.6", linewidth=1, zorder=0)
bottom.set(xscale="log", xlabel="ligand, µM", ylabel="fit − data")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "binding.png", dpi=110)
