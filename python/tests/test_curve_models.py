"""Models as they are written for SciPy, their starts, and mistakes in either."""

import functools
import math

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import odeint

import conlsq
from curves import DOSES, LABELS, START, fit, hill, hill_jacobian, table


def in_place(x, a, k):
    x *= -k
    return a * np.exp(x)


def integrated(x, a, k):
    return odeint(lambda y, _: -k * y, a, np.r_[0, x], rtol=1e-12, atol=1e-12)[1:, 0]


def catching(x, a, k):
    try:
        return a * np.exp(-x * math.sqrt(k))
    except (TypeError, ValueError):
        return np.full_like(x, 1e3)


def buffered(x, a, k, *, buffers):
    return np.multiply(a, math.exp(-k) ** x, out=buffers.setdefault(len(x), np.empty(len(x))))


class Callable:
    def __call__(self, x, a, k):
        return a * np.exp(-k * x)


ROW_BY_ROW = {
    "plain": lambda x, a, k: a * np.exp(-k * x),
    "rest": lambda x, *p: p[0] * np.exp(-p[1] * x),
    "all rest": lambda *p: p[1] * np.exp(-p[2] * p[0]),
    "positional": lambda x, a, k, /: a * np.exp(-k * x),
    "default": lambda x, a, k, floor=0: a * np.exp(-k * x) + floor,
    "partial": functools.partial(lambda x, a, k, *, sign: a * np.exp(sign * k * x), sign=-1),
    "object": Callable(),
    "vectorized": np.vectorize(lambda x, a, k: a * math.exp(-k * x)),
    "where": lambda x, a, k: np.where(x < 1, a, a * np.exp(-k * (x - 1))),
    "in place": in_place,
}
CURVE_BY_CURVE = {
    "catching": catching,
    "buffered": functools.partial(buffered, buffers={}),
    "branch": lambda x, a, k: a * np.exp(-k * x) if k > 0 else a + 0 * x,
    "math": lambda x, a, k: a * math.exp(-k) ** x,
    "piecewise": lambda x, a, k: np.piecewise(x, [x < 1], [a, lambda x: a * np.exp(k - k * x)]),
    "first x": lambda x, a, k: a * np.exp(-k * (x - x[0])),
    "largest x": lambda x, a, k: a * np.exp(-3 * k * x / x.max()),
    "normalised": lambda x, a, k: a * np.exp(-k * x) / np.exp(-k * x).mean(),
    "cumulative": lambda x, a, k: a - k * np.cumsum(np.exp(-x)),
    "maximum": lambda x, a, k: np.max([a, k]) * np.exp(-k * x),
    "ODE": integrated,
}


@pytest.mark.parametrize("name", {**ROW_BY_ROW, **CURVE_BY_CURVE})
def test_a_model_for_scipy_works_for_one_curve_and_for_many(name):
    model, random = {**ROW_BY_ROW, **CURVE_BY_CURVE}[name], np.random.default_rng(0)
    xs = [np.linspace(0.01 * k, 3 + k / 9, 8 + k % 3) for k in range(20)]
    ys = [random.normal(model(x.copy(), 3 + k / 5, 0.7), 0.02) for k, x in enumerate(xs)]
    by = np.repeat(np.arange(20), [len(x) for x in xs])
    result = conlsq.curve_fit(model, np.concatenate(xs), np.concatenate(ys), [2, 1], by=by)
    assert ("curve by curve" in repr(result)) == (name in CURVE_BY_CURVE)
    for k in 0, 7, 19:
        theirs = scipy.optimize.curve_fit(
            lambda x, *p: model(x.copy(), *p) + 0, xs[k], ys[k], [2, 1]
        )[0]
        assert_allclose([own[k] for own in result.values.values()], theirs, 1e-4)
        assert_allclose(
            [*conlsq.curve_fit(model, xs[k], ys[k], [2, 1]).values.values()], theirs, 1e-4
        )
        assert_allclose(result.predict(xs[k], k), model(xs[k].copy(), *theirs), 1e-4)


def test_a_dependence_on_other_rows_is_found_although_the_amplitude_starts_at_zero():
    model, x = CURVE_BY_CURVE["first x"], np.arange(8.0)
    y = np.r_[model(x[:4], 3, 0.5), model(x[4:], 2, 0.4)]
    result = conlsq.curve_fit(model, x, y, [0, 1], by=x // 4)
    assert_allclose([*result.values.values()], [[3, 2], [0.5, 0.4]])


@pytest.mark.parametrize(
    "model",
    [
        lambda dose, *, slope, top, ec50: hill(dose, top, ec50, slope),
        lambda dose, top, unused=None, ec50=5, slope=5: hill(dose, top, ec50, slope),
        lambda dose, **parameters: hill(dose, **parameters),
        hill,
    ],
)
def test_parameters_go_by_name_in_any_order(model):
    result = fit(model=model, start={"slope": 1, "ec50": 1, "top": 100})
    for name in START:
        assert_allclose(result.values[name], fit().values[name], 1e-6)


def test_several_variables_come_as_arguments_or_as_one_matrix():
    random = np.random.default_rng(0)
    u, v = random.random((2, 30))
    data = {"u": u, "v": v, "y": random.normal(2 * u - 3 * v, 0.1), "k": np.arange(30) % 2}
    expected = np.linalg.lstsq(np.c_[u, v][1::2], data["y"][1::2], rcond=None)[0]
    apart, together = lambda u, v, a, b: a * u + b * v, lambda x, a, b: a * x[0] + b * x[1]
    for model, x, point in [
        (apart, ["u", "v"], [[1, 2], 3]),
        (apart, [u, v], [[1, 2], 3]),
        (together, ["u", "v"], [[1, 2], 3]),
        (together, (u, v), [[1, 2], 3]),
        (together, np.array([u, v]), [[1, 2], [3, 3]]),
        (lambda x, a, b: a * x[:, 0] + b * x[:, 1], np.c_[u, v], [[1, 3], [2, 3]]),
    ]:
        for start in {"a": 1, "b": 1}, [1, 1], lambda x, y: [x[0][0], y[0]]:
            if model is apart and callable(start):
                start = lambda u, v, y: {"a": u[0], "b": v[0]}
            if callable(start) and isinstance(x, np.ndarray):
                continue
            result = conlsq.curve_fit(model, x, "y", start, data=data, by="k")
            assert_allclose(result.predict(point, 1), [[1, 3], [2, 3]] @ expected, 1e-6)
    result = conlsq.curve_fit(apart, ["u", "v"], "y", [1, 1], data=data, by="k")
    assert result.predict({"v": 3, "u": 2}, 1) == result.predict([2, 3], 1)


def test_a_branch_that_only_some_curves_reach_is_found_at_the_end():
    def model(x, a, k):
        return a * np.exp(-x * ((1 + k) / 2 if np.any(k > 1) else k))

    x, noise = np.linspace(0, 5, 20), np.random.default_rng(0).normal(0, 1e-3, 40)
    y = np.r_[model(x, 3, 0.8), model(x, 4, 3)] + noise
    result = conlsq.curve_fit(model, np.tile(x, 2), y, [1.5, 0.4], by=np.arange(40) // 20)
    assert_allclose(result.values["k"], [0.8, 3], 1e-2)


def test_a_model_may_rely_on_a_value_for_each_row():
    result = fit(model=lambda x, top, ec50, slope: hill(x, top[x > 0], ec50[x > 0], slope))
    assert result.band(2, "a") == fit().band(2, "a")


def test_unsorted_rows_get_a_warning_if_the_model_minds_their_order():
    x, by = np.array([0, 1, 2, 3, 2, 0, 3, 1.0]), np.arange(8) // 4
    conlsq.curve_fit(CURVE_BY_CURVE["math"], x, 2**-x, [2, 1], by=by)
    with pytest.warns(conlsq.ConlsqWarning, match="those of curve 1 are not sorted by x"):
        conlsq.curve_fit(CURVE_BY_CURVE["first x"], x, 2**-x, [2, 1], by=by)


def test_earlier_values_are_matched_by_label():
    earlier, backwards = fit(), {name: own[::-1] for name, own in table().items()}
    assert_array_equal(
        fit(backwards, earlier.values, fixed="top").values["top"], earlier.values["top"][::-1]
    )


def test_a_start_may_differ_by_curve():
    def first_point(start, **options):
        seen = []
        with pytest.warns(conlsq.ConvergenceWarning):
            fit(start=start, callback=lambda point: seen.append(point) or True, **options)
        return seen[0].own.tolist(), seen[0].shared.tolist()

    tops = {"a": 1, "b": 2, "c": 3, "d": 4, "spare": 5}
    assert first_point({**START, "top": tops})[0] == [[top, 1, 1] for top in (2, 1, 4, 3)]
    own, shared = first_point(lambda x, y: {"top": len(y), "ec50": x[0], "slope": 1}, shared="ec50")
    assert (own, shared) == ([[13, 1], [9, 1], [11, 1], [8, 1]], [(1 / 4 + 1 / 16) / 2])
    earlier = fit(shared=["slope"])
    assert first_point(earlier.values, shared=["slope"])[0] == earlier.fit.own.tolist()


def test_all_parameters_may_be_fixed_and_a_model_may_be_a_constant():
    data = table()
    assert_array_equal(
        fit(fixed=list(START)).residuals, data["signal"] - hill(data["dose"], **START)
    )
    mean = fit(model=lambda dose, level: level, start=[0], by=None)
    assert_allclose(mean.values["level"], data["signal"].mean())


def test_a_model_in_single_precision_gets_steps_to_match():
    result = fit(model=lambda *own: hill(*own).astype(np.float32), start=[800, 1, 1])
    assert_allclose(result.errors["own1"], fit().errors["ec50"], 1e-2)
    assert_allclose(np.diff(result.band(2, "a")), np.diff(fit().band(2, "a")), 1e-2)


@pytest.mark.filterwarnings("ignore::conlsq.ConlsqWarning")
@pytest.mark.parametrize("ragged", [False, True])
def test_a_large_screen_is_that_of_fit_and_its_finished_curves_cost_nothing(ragged):
    random, count, rows = np.random.default_rng(0), 6000, []
    top = np.where(np.arange(count) % 50 == 0, 0, 90)
    curve, dose = np.arange(count).repeat(len(DOSES)), np.tile(DOSES, count)
    kept = random.random(len(dose)) >= 0.05 * ragged
    curve, dose = curve[kept], dose[kept]
    y = random.normal(hill(dose, top[curve], 2, 1.2), 3)

    def counting(dose, top, ec50, slope):
        rows.append(len(dose))
        return hill(dose, top, ec50, slope)

    result = conlsq.curve_fit(counting, dose, y, START, by=curve)
    assert (
        sum(rows) < len(y) * result.fit.evaluations / 5 and len(rows) < 2 * result.fit.evaluations
    )
    with np.errstate(all="ignore"):
        start, counts = [[*START.values()]] * count, np.bincount(curve)
        whole = conlsq.fit(lambda own, _: y - hill(dose, *own[curve].T), start, None, counts)
    assert_allclose(result.fit.own[top > 0], whole.own[top > 0], 1e-6)


def test_an_error_of_the_model_reaches_the_caller_unchanged():
    error = ValueError("mine")

    def broken(dose, top, ec50, slope):
        raise error

    with pytest.raises(ValueError) as caught:
        fit(model=broken)
    assert caught.value is error


@pytest.mark.parametrize(
    "options, error, words",
    [
        ({"start": {"top": 1, "EC50": 1, "slope": 1}}, KeyError, "'EC50'.* did you mean 'ec50'"),
        ({"start": {"top": 1, "slope": 1}}, ValueError, "lacks the model's parameter 'ec50'"),
        ({"start": {**START, "dose": 1}}, ValueError, "takes x in that argument"),
        ({"start": [1, 1, 1, 1]}, ValueError, "4 values, but .* 'slope'"),
        ({"start": None}, TypeError, "start must give a value"),
        ({"shared": ["slop"]}, KeyError, "shared has 'slop'.* did you mean 'slope'"),
        ({"fixed": ["tpo"]}, KeyError, "fixed has 'tpo'.* did you mean 'top'"),
        ({"bounds": {"ec_50": (0, 1)}}, KeyError, "bounds has 'ec_50'.* did you mean 'ec50'"),
        ({"bounds": {"ec50": 3}}, TypeError, "bounds of 'ec50' must be a pair"),
        ({"bounds": {"ec50": (2, 1)}}, ValueError, "bounds of 'ec50' must have lower <= upper"),
        ({"bounds": {"ec50": (2, 3)}}, ValueError, r"'ec50' is 1.0, .* bounds \(2.0, 3.0\)"),
        ({"bounds": {"top": ([0, 0, 200, 0], None)}}, ValueError, "'top' of curve 'd' is 100"),
        ({"start": {**START, "top": {"a": 1}}}, KeyError, "start of 'top' lacks the label 'b'"),
        ({"start": {**START, "top": [1, np.nan, 1, 1]}}, ValueError, "curve 'a' must be finite"),
        ({"start": {**START, "top": [1] * 4}, "shared": "top"}, ValueError, "must be one number"),
        (
            {"start": {**START, "ec50": [1, 1, -1, 1], "slope": 0.5}},
            ValueError,
            "curve 'd'.* row 22",
        ),
        ({"jacobian": lambda *own: hill_jacobian(*own) / 0}, ValueError, "derivatives.* curve 'b'"),
        ({"jacobian": lambda *own: hill_jacobian(*own).T}, ValueError, r"return shape \(13, 3\)"),
        ({"model": lambda x, a, k: a * math.exp(k * x), "start": [1, 0]}, TypeError, "take arrays"),
        ({"model": lambda x, a, b: a if x < 1 else b, "start": [1, 0]}, TypeError, "take arrays"),
        ({"model": lambda x, a: (a * x)[1:], "start": [1]}, ValueError, r"13, but .* \(12,\)"),
        ({"model": lambda x, a: None, "start": [1]}, ValueError, "returned None"),
        (
            {"model": lambda x, a: a * 1j * x, "start": [1]},
            TypeError,
            "^the result of the model must be real",
        ),
        ({"model": "hill"}, TypeError, "model must be callable"),
        ({"shared": {"top": False}}, TypeError, "shared must be a list"),
        ({"fixed": {"top": True}}, TypeError, "'top' must be a number, not bool"),
        ({"p0": [1, 1, 1]}, TypeError, "no option 'p0'; use start"),
        ({"share": ["top"]}, TypeError, "did you mean 'shared'"),
        ({"shared": ["top"], "pooled": False}, ValueError, "since 'top' is shared"),
    ],
)
def test_a_mistake_in_the_model_or_its_parameters_is_named(options, error, words):
    with pytest.raises(error, match=words):
        fit(**options)


def test_a_start_function_that_fails_has_its_curve_named():
    with pytest.raises(IndexError) as caught:
        fit(start=lambda x, y: [y[10], 1, 1])
    assert caught.value.__notes__ == [f"in the start of curve {LABELS[1]!r}"]
