"""A dose-response screen of 1000 compounds, with blanks, outliers and failed wells.

Usage: python screen.py [plot.png]
"""

import sys

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import conlsq

Floats = NDArray[np.float64]


def hill(dose: Floats, top: Floats, ec50: Floats, slope: Floats) -> Floats:
    return top / (1 + (ec50 / dose) ** slope)


# Made-up data with noise of size 3. A third of the compounds do nothing.
random = np.random.default_rng(5)
compound, dose = np.repeat(np.arange(1000), 11), np.tile(np.geomspace(1e-3, 100, 11), 1000)
top, logarithm, slope = random.uniform([60, -2, 0.7], [110, 1, 2], (1000, 3))[compound].T
signal = random.normal(hill(dose, top * (compound % 3 > 0), 10**logarithm, slope), 3)
signal += random.choice([0, 40, np.nan], len(signal), p=[0.95, 0.04, 0.01])
table = pd.DataFrame({"compound": [f"C{k:03}" for k in compound], "dose": dose, "signal": signal})

start = {"top": 100, "ec50": 1, "slope": 1}
bounds = {"top": (-50, 150), "ec50": (1e-4, 1e3), "slope": (0.3, 5)}
result = conlsq.curve_fit(
    hill,
    "dose",
    "signal",
    start,
    data=table,
    by="compound",
    bounds=bounds,
    loss="soft_l1",
    loss_scale=4,
    missing="drop",
)
frame = result.to_frame()
hits = frame[frame.converged & (frame.top - 2 * frame.top_error > 30)]
print(f"{len(hits)} hits, of which the first are")
print(hits.head(3)[["top", "top_error", "ec50", "ec50_error"]].round(3))
figure = result.plot(result.labels[:6])

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "screen.png", dpi=100)
