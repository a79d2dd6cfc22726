"""Values, errors, intervals and bands of `curve_fit`, against SciPy, lmfit and the truth."""

import lmfit
import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import stats

import conlsq
from curves import DOSES, LABELS, START, Dense, fit, hill, hill_jacobian, table

GRID = np.geomspace(0.01, 100, 9)


@pytest.mark.parametrize("jacobian", [None, hill_jacobian])
@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("shared", [[], ["slope"], ["slope", "top"], list(START)])
def test_it_agrees_with_a_dense_fit(shared, absolute, jacobian):
    options = {"absolute_sigma": absolute, "pooled": True, "jacobian": jacobian}
    result, dense = fit(shared=shared, sigma="sigma", **options), Dense(table(), shared)
    covariance = dense.unscaled if absolute else dense.covariance
    quantile = stats.norm.ppf(0.95) if absolute else stats.t.ppf(0.95, dense.freedom)
    assert result.converged and result.labels == LABELS
    for name, places in dense.places.items():
        value, error = dense.x[places], np.sqrt(np.diag(covariance))[places]
        assert np.shape(result.values[name]) == (() if name in shared else (4,))
        assert_allclose(result.values[name], value, 1e-5)
        assert_allclose(result.errors[name], error, 1e-4)
        low, high = result.interval(name, 0.9)
        assert_allclose([(high + low) / 2], [value[0] if name in shared else value], 1e-5)
        assert_allclose((high - low) / 2, quantile * error, 1e-4)
        if name not in shared:
            contrast = np.eye(len(dense.x))[places[2]] - np.eye(len(dense.x))[places[0]]
            expected = contrast @ dense.x, np.sqrt(contrast @ covariance @ contrast)
            assert_allclose(result.difference(name, "d", "b"), expected, 1e-4)
    for curve, label in enumerate(LABELS):
        gradient = dense.gradient(dense.x, GRID, np.full(len(GRID), curve))
        low, high = result.band(GRID, label, 0.9)
        assert_allclose(result.predict(GRID, label), dense.curve(dense.x, GRID, curve), 1e-4)
        error = np.sqrt(np.sum(gradient @ covariance * gradient, axis=1))
        assert_allclose((high - low) / 2, quantile * error, 1e-4)
        assert_allclose((high + low) / 2, result.predict(GRID, label), 1e-12)


def test_without_sharing_each_curve_is_what_lmfit_and_scipy_find_for_it_alone():
    data, result = table(), fit(sigma="sigma")
    for curve, label in enumerate(LABELS):
        x, y, sigma = (
            data[name][data["compound"] == label] for name in ("dose", "signal", "sigma")
        )
        theirs = lmfit.Model(hill).fit(y, dose=x, weights=1 / sigma, top=800, ec50=1, slope=1)
        values, covariance = scipy.optimize.curve_fit(hill, x, y, [800, 1, 1], sigma)
        alone = conlsq.curve_fit(hill, x, y, [800, 1, 1], sigma=sigma)
        for k, name in enumerate(START):
            ours = result.values[name][curve], result.errors[name][curve]
            assert_allclose(ours, [theirs.params[name].value, theirs.params[name].stderr], 1e-3)
            assert_allclose(ours, [values[k], np.sqrt(covariance[k, k])], 1e-3)
            assert_allclose(ours, [alone.values[name], alone.errors[name]], 1e-5)
            ends = [end[curve] for end in result.interval(name)]
            assert_allclose(ends, stats.t.interval(0.95, len(x) - 3, *ours), 1e-12)
        half = theirs.eval_uncertainty(dose=GRID, sigma=0.95, dscale=1e-4)
        assert_allclose(result.band(GRID, label)[1] - result.predict(GRID, label), half, 2e-3)
        assert_allclose(alone.band(GRID), result.band(GRID, label), 1e-4)


def test_a_global_fit_with_a_fixed_parameter_is_that_of_lmfit():
    data, parameters = table(), lmfit.create_params(slope=1, **{f"top_{k}": 800 for k in LABELS})
    ec50 = dict(zip(LABELS, [0.5, 2, 1, 4]))

    def residuals(own):
        rows = zip(data["compound"], data["dose"], data["signal"])
        return [y - hill(x, own[f"top_{k}"], ec50[k], own["slope"]) for k, x, y in rows]

    theirs, result = (
        lmfit.minimize(residuals, parameters),
        fit(shared="slope", fixed={"ec50": ec50}),
    )
    tops = [theirs.params[f"top_{label}"] for label in LABELS]
    assert_allclose(result.values["top"], [own.value for own in tops], 1e-6)
    assert_allclose(result.errors["top"], [own.stderr for own in tops], 1e-4)
    assert_allclose(result.errors["slope"], theirs.params["slope"].stderr, 1e-4)
    assert_allclose(result.residuals, theirs.residual, atol=1e-2)
    assert result.values["ec50"].tolist() == [*ec50.values()] and not result.errors["ec50"].any()
    assert_allclose(result.interval("ec50"), [result.values["ec50"]] * 2, 0)


@pytest.mark.parametrize(
    "options", [{}, {"shared": ["slope"]}, {"sigma": 2, "absolute_sigma": True}]
)
def test_intervals_and_bands_cover_the_truth_95_times_in_100(options):
    # With four degrees of freedom, the normal quantile in place of Student's would cover 88%.
    random, count, dose = np.random.default_rng(4), 3000, DOSES[::2]
    top, ec50 = random.uniform([80, 0.5], [120, 2], (count, 2)).T
    y = random.normal(hill(dose, top[:, None], ec50[:, None], 1), 2)
    by = np.arange(count).repeat(len(dose))
    result = conlsq.curve_fit(hill, np.tile(dose, count), y.ravel(), START, by=by, **options)
    bands = np.transpose([result.band(3, label) for label in range(count)])
    for (low, high), truth in [
        (result.interval("top"), top),
        (result.interval("ec50"), ec50),
        (bands, hill(3, top, ec50, 1)),
    ]:
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.95, abs=0.015)


def test_a_shared_parameter_and_a_difference_are_covered_too():
    covered = []
    for seed in range(400):
        data = table()
        truth = np.array([900, 700, 1100, 400])[[LABELS.index(k) for k in data["compound"]]]
        data["signal"] = np.random.default_rng(seed).normal(hill(data["dose"], truth, 20, 1.3), 9)
        result = fit(data, shared=["slope", "ec50"])
        (low, high), (gap, error) = result.interval("slope"), result.difference("top", "b", "d")
        covered.append([low < 1.3 < high, abs(gap + 200) < stats.t.ppf(0.975, 35) * error])
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.03)


@pytest.mark.parametrize("origin, width", [(0, 1), (2e9, 3), (0, 1e-9)])
def test_a_band_does_not_depend_on_the_origin_or_the_unit_of_x(origin, width):
    def peak(x, height, centre, size):
        return height * np.exp(-(((x - centre) / size) ** 2))

    steps = np.linspace(-3, 3, 25)
    noise = np.random.default_rng(0).normal(0, 0.05, 25)
    # The data are symmetric, so the centre ends at the origin.
    y, x = peak(steps, 2, 0, 1) + noise + noise[::-1], origin + width * steps
    result = conlsq.curve_fit(peak, x, y, [1, origin + width / 8, width])
    height, centre, size = result.values.values()
    u, f = (x - centre) / size, result.predict(x)
    gradient = np.column_stack([f / height, 2 * f * u / size, 2 * f * u**2 / size])
    error = np.sqrt(np.sum(gradient @ result.fit.covariance(0) * gradient, axis=1))
    assert_allclose(result.band(x)[1] - f, stats.t.ppf(0.975, 22) * error, 1e-4)


def test_a_parameter_on_a_bound_is_a_constant_and_the_model_stays_inside():
    def guarded(dose, top, ec50, slope):
        assert np.all(top <= 800) and np.all(slope >= 1)
        return hill(dose, top, ec50, slope)

    result = fit(model=guarded, bounds={"top": (None, 800), "slope": (1, None)})
    fixed = fit(fixed={"top": 800})
    assert result.to_frame().on_bound.tolist() == [True, False, True, False]
    assert np.isnan(result.interval("top")).tolist() == [[True, False, True, False]] * 2
    assert np.isnan(result.difference("top", "a", "b")[1])
    assert_allclose(result.band(GRID, "b"), fixed.band(GRID, "b"), 1e-4)
    assert "2 curves ended on a bound: 'b', 'd'" in repr(result)
    assert "ended on" not in repr(fit(start=[800, 1, 1], bounds={"top": (800, 800)}))
    in_order = fit(bounds=([0, 0, 1], [800, np.inf, np.inf]))
    assert_allclose(in_order.values["ec50"], result.values["ec50"], 1e-5)
