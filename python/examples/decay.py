"""One curve: the counts of a decaying source, above a background.

Usage: python decay.py [plot.png]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import conlsq

Floats = NDArray[np.float64]


def decay(t: Floats, amplitude: float, lifetime: float, background: float) -> Floats:
    return amplitude * np.exp(-t / lifetime) + background


t = np.arange(0, 24, 2)
counts = np.array([118, 87, 55, 48, 29, 30, 17, 19, 12, 15, 9, 13])
start = {"amplitude": 100, "lifetime": 5, "background": 0}
result = conlsq.curve_fit(decay, t, counts, start, sigma=np.sqrt(counts), absolute_sigma=True)
print(result)
low, high = result.interval("lifetime")
print(f"the lifetime is between {low:.1f} and {high:.1f}, with 95% confidence")
figure = result.plot()
figure.axes[0].set_ylabel("counts")
figure.axes[1].set_xlabel("time")

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "decay.png", dpi=100)
