"""A table of Hill curves, and a dense fit of it by SciPy."""

import numpy as np
from scipy.optimize import least_squares

import conlsq

START = {"top": 100, "ec50": 1, "slope": 1}
LABELS = ["b", "a", "d", "c"]
DOSES = 2.0 ** np.arange(-6, 7)


def hill(dose, top, ec50, slope):
    return top / (1 + (ec50 / dose) ** slope)


def hill_jacobian(dose, top, ec50, slope):
    share = hill(dose, 1, ec50, slope)
    rate = -top * share * (1 - share)
    return np.column_stack([share, rate * slope / ec50, rate * np.log(ec50 / dose)])


def table(seed=0):
    """Curves of unequal lengths and noise, as a dict of arrays. Single precision holds every number."""
    random = np.random.default_rng(seed)
    counts = [13, 9, 11, 8]
    curve = np.repeat(np.arange(4), counts)
    dose = np.concatenate([DOSES[13 - count :] for count in counts])
    sigma = random.integers(1, 4, len(dose)).astype(float)
    truth = np.array([[900, 0.5], [700, 2], [1100, 1], [400, 4]])[curve].T
    signal = np.round(random.normal(hill(dose, *truth, 1.3), 4 * sigma * (1 + curve)))
    return {"compound": np.array(LABELS)[curve], "dose": dose, "signal": signal, "sigma": sigma}


def fit(data=None, start=START, model=hill, **options):
    data = table() if data is None else data
    return conlsq.curve_fit(
        model, "dose", "signal", start, data=data, **{"by": "compound", **options}
    )


class Dense:
    """All curves in one vector of parameters, with exact derivatives. `places[name]` indexes it by curve."""

    def __init__(self, data, shared, labels=LABELS):
        self.places, size = {}, 0
        for name in START:
            self.places[name] = size + np.arange(len(labels)) * (name not in shared)
            size = self.places[name][-1] + 1
        rows = np.isin(data["compound"], labels)
        dose, signal, sigma = (data[name][rows] for name in ("dose", "signal", "sigma"))
        curve = np.array([labels.index(label) for label in data["compound"][rows]])
        start = np.ones(size)
        start[self.places["top"]] = 800
        found = least_squares(
            lambda p: (self.curve(p, dose, curve) - signal) / sigma,
            start,
            lambda p: self.gradient(p, dose, curve) / sigma[:, None],
            x_scale="jac",
            **dict.fromkeys(["ftol", "xtol", "gtol"], 1e-14),
        )
        self.x, self.freedom = found.x, len(dose) - size
        self.unscaled = np.linalg.inv(found.jac.T @ found.jac)
        self.covariance = self.unscaled * 2 * found.cost / self.freedom

    def curve(self, p, dose, curve):
        with np.errstate(invalid="ignore"):
            return hill(dose, *(p[own[curve]] for own in self.places.values()))

    def gradient(self, p, dose, curve):
        compact = hill_jacobian(dose, *(p[own[curve]] for own in self.places.values()))
        dense = np.zeros((len(dose), len(p)))
        for column, own in zip(compact.T, self.places.values()):
            dense[np.arange(len(dose)), own[curve]] = column
        return dense
