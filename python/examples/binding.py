"""Titrations with an amplitude and a baseline each, which share one dissociation constant.

Usage: python binding.py [plot.png]
"""

import sys

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import conlsq

Floats = NDArray[np.float64]


def binding(ligand: Floats, amplitude: Floats, baseline: Floats, kd: float) -> Floats:
    return baseline + amplitude * ligand / (kd + ligand)


# Made-up titrations with a Kd of 2.5. Two of them stop short of saturation.
random = np.random.default_rng(3)
designs = [("wild type", 9, 200, 14), ("K41A", 7, 6, 9), ("D77N", 4, 100, 12), ("W90F", 2, 4, 8)]
table = pd.concat(
    pd.DataFrame({"protein": name, "size": size, "ligand": np.geomspace(0.05, most, points)})
    for name, size, most, points in designs
)
truth = binding(table["ligand"], table["size"], table["size"] / 9, 2.5)
table["signal"] = random.normal(truth, 0.2)

start = {"amplitude": 1, "baseline": 0, "kd": 1}
result = conlsq.curve_fit(
    binding, "ligand", "signal", start, data=table, by="protein", shared=["kd"]
)
print(result)
change, error = result.difference("amplitude", "K41A", "wild type")
print(f"the mutation K41A changes the amplitude by {change:.2f} ± {error:.2f}")
figure = result.plot()

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "binding.png", dpi=100)
