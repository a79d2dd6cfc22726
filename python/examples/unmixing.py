"""Splits each pixel's spectrum into shares of four dyes, which are not negative and sum to one.

Usage: python unmixing.py [plot.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import conlsq

# A made-up image of 80 by 80 pixels in 24 bands. The dyes' spectra overlap, and each dye has a region.
random = np.random.default_rng(4)
peaks, wavelengths = np.array([500, 530, 560, 590]), np.linspace(430, 680, 24)
spectra = np.exp(-(((wavelengths[:, None] - peaks) / 40) ** 2))
u, v = np.meshgrid(*[np.linspace(-1, 1, 80)] * 2)
centres = [(-0.5, -0.4), (0.4, -0.5), (0.5, 0.5), (-0.3, 0.4)]
amounts = np.array([np.exp(-8 * ((u - a) ** 2 + (v - b) ** 2)).ravel() for a, b in centres])
truth = amounts / amounts.sum(axis=0)
image = spectra @ truth + random.normal(0, 0.1, (24, u.size))

# Each column of `image` is a pixel, and all pixels share one call.
result = conlsq.lse(spectra, image, B=np.ones(4), d=1, bounds=(0, np.inf))
plain = conlsq.lse(spectra, image, B=np.ones(4), d=1)

for name, shares in ("with bounds", result.x), ("without", plain.x):
    print(f"{name}: rms error {np.std(shares - truth):.2f}, {np.mean(shares < 0):.0%} negative")

figure, panels = plt.subplots(2, 4, figsize=(7.5, 3.8), layout="constrained")
colours = plt.get_cmap("Blues").with_extremes(under="C3")
for row, name, shares in zip(panels, ["with bounds", "without"], [result.x, plain.x]):
    for axes, share in zip(row, shares):
        picture = axes.imshow(
            share.reshape(u.shape), colours, vmin=0, vmax=1, interpolation="nearest"
        )
        axes.set(xticks=[], yticks=[])
    row[0].set_ylabel(name)
for axes, peak in zip(panels[0], peaks):
    axes.set_title(f"dye at {peak} nm", fontsize=10)
figure.colorbar(picture, ax=panels, extend="min", label="share (red if negative)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "unmixing.png", dpi=90)
