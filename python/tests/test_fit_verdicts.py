"""A fit that says it has converged is at a minimum."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import conlsq

pytestmark = pytest.mark.filterwarnings("ignore::conlsq.ConlsqWarning", "ignore::RuntimeWarning")


def fits(residuals, start, rows, jacobian=None, **options):
    """The parameters and the result, for one curve and for two copies of it."""

    def twice(function):
        return function and (lambda own, _: np.stack([function(row) for row in own]))

    once = jacobian and (lambda _, shared: jacobian(shared))
    one = conlsq.fit(
        lambda _, shared: residuals(shared), None, start, rows, jacobian=once, **options
    )
    two = conlsq.fit(twice(residuals), [start] * 2, None, rows, jacobian=twice(jacobian), **options)
    return [(one.shared, one), (two.own[0], two)]


def growth(x, y):
    def jacobian(p):
        return np.stack([np.exp(p[1] * x), p[0] * x * np.exp(p[1] * x)], axis=-1)

    return (lambda p: p[0] * np.exp(p[1] * x) - y), jacobian


@pytest.mark.parametrize("has_jacobian", [False, True])
def test_a_start_that_overshoots_ends_at_the_minimum_or_says_that_it_has_not(has_jacobian):
    residuals, jacobian = growth(np.arange(0, 101, 20), [2.1, 2.9, 4.6, 6.5, 10.1, 14.7])
    for start in itertools.product([0.01, 1, 100], [0.05, 0.2, 0.5, 1, 1.5, 2, 3]):
        for p, result in fits(residuals, start, 6, jacobian if has_jacobian else None):
            is_least = np.allclose(p, [2.0334198, 0.01981767], rtol=1e-6)
            assert result.converged == is_least and (is_least or start[1] > 0.2), (start, result)


@pytest.mark.parametrize("size", [1e-20, 1e-60, 1e6])
def test_data_far_from_the_size_of_the_start_still_move_the_rate(size):
    residuals, jacobian = growth(-np.arange(4), size * np.array([2.02, 1.19, 0.74, 0.45]))
    for p, result in fits(residuals, [1, 1], 4) + fits(residuals, [1, 1], 4, jacobian):
        assert result.converged and p[1] == pytest.approx(0.50667, abs=1e-5)


def peak(origin, sign=1):
    t = origin + np.linspace(-30, 30, 41)

    def shape(p):
        return np.exp(-0.5 * ((t - p[1]) / p[2]) ** 2)

    def jacobian(p):
        u = (t - p[1]) / p[2]
        return np.stack(
            [shape(p), sign * p[0] * shape(p) * u / p[2], p[0] * shape(p) * u * u / p[2]], -1
        )

    y = 5 * shape([5, origin + 2, 8]) + np.random.default_rng(0).normal(0, 0.05, 41)
    return (lambda p: p[0] * shape(p) - y), jacobian


@pytest.mark.parametrize("origin", [0, 1e6, 1.7e9])
def test_a_sign_slip_stalls_at_any_origin(origin):
    residuals, jacobian = peak(origin, sign=-1)
    for _, result in fits(residuals, [4, origin - 2, 10], 41, jacobian):
        assert result.reason == conlsq.Reason.STALLED


@pytest.mark.parametrize("origin", [1e6, 1.7e9, 1e12])
def test_differences_resolve_a_peak_far_from_its_origin(origin):
    residuals, jacobian = peak(origin)
    start = [4, origin - 2, 10]
    for (p, result), (expected, exact) in zip(
        fits(residuals, start, 41), fits(residuals, start, 41, jacobian)
    ):
        errors, right = (np.r_[own.own_errors[0], own.shared_errors] for own in (result, exact))
        assert result.converged and np.all(abs(p - expected) < 0.01 * right)
        np.testing.assert_allclose(errors, right, rtol=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        lambda p, t: p[0] * np.exp(-float(p[1]) * t.astype(np.float32)).astype(float),
        lambda p, t: (p[0] * np.exp(-p[1] * t)).astype(np.float32).astype(float),
        lambda p, t: float(np.float32(p[0])) * np.exp(-float(np.float32(p[1])) * t),
    ],
)
def test_differences_find_the_precision_of_a_model_with_float32_inside(model):
    t = np.linspace(0, 4, 30)
    y = 2 * np.exp(-0.7 * t) + np.random.default_rng(0).normal(0, 0.02, 30)
    for start in [[1, 1], [1.3, 0.37], [5, 2]]:
        exact = fits(lambda p: p[0] * np.exp(-p[1] * t) - y, start, 30)
        for (p, result), (expected, right) in zip(
            fits(lambda p: model(p, t) - y, start, 30), exact
        ):
            errors, right = (np.r_[own.own_errors[0], own.shared_errors] for own in (result, right))
            assert result.converged and np.all(abs(p - expected) < 0.05 * right)
            np.testing.assert_allclose(errors, right, rtol=0.02)


@pytest.mark.parametrize("start", [[0.3, 0.2], [1e-9, -1e-10], [0, 0]])
@pytest.mark.parametrize("noise", [1e-6, 1e-10])
def test_parameters_that_end_at_zero_keep_their_errors(start, noise):
    t = np.linspace(0, 3, 20)
    y = np.exp(-t) + np.random.default_rng(0).normal(0, noise, 20)

    def jacobian(p):
        curve = np.exp(p[0] - np.exp(p[1]) * t)
        return np.stack([curve, -np.exp(p[1]) * t * curve], -1)

    pairs = (
        fits(lambda p: np.exp(p[0] - np.exp(p[1]) * t) - y, start, 20, own)
        for own in (None, jacobian)
    )
    for (_, result), (_, exact) in zip(*pairs):
        assert result.converged and exact.converged
        np.testing.assert_allclose(result.covariance(0), exact.covariance(0), rtol=1e-3)


def test_a_step_onto_a_plateau_is_taken_back():
    x, y = np.array([1, 2, 3, 5, 7, 10]), np.array([109, 149, 149, 191, 213, 224])
    for radius in [1, 100, 1e6]:
        for p, result in fits(
            lambda p: p[0] * (1 - np.exp(-p[1] * x)) - y, [1, 1], 6, initial_radius=radius
        ):
            assert result.converged and p == pytest.approx([213.80941, 0.5472375], rel=1e-5)


@pytest.mark.parametrize("rows", [[11, 12], [13, 10]])
def test_rows_that_do_not_match_the_model_are_named(rows):
    t, curve = np.r_[0:12, 0:11] / 4, np.repeat([0, 1], [12, 11])
    y = np.array([2, 5])[curve] * np.exp(-0.7 * t)

    def residuals(own, shared):
        return own[curve, 0] * np.exp(-shared[0] * t) - y

    def jacobian(own, shared):
        return np.stack([np.exp(-shared[0] * t), -t * (residuals(own, shared) + y)], -1)

    arguments, row = (residuals, [[1], [1]], [1]), min(rows[0], 12)
    with pytest.warns(conlsq.ConvergenceWarning, match=f"rows does not match .* row {row},"):
        result = conlsq.fit(*arguments, rows)
    assert result.reason == conlsq.Reason.ROWS_MISMATCH and not result.data_set_converged.any()
    np.testing.assert_array_equal(result.residuals, residuals(result.own, result.shared))
    check = conlsq.check_jacobian(*arguments, rows, jacobian=jacobian)
    assert (check.agrees, check.foreign, check.row) == (False, True, row)
    assert conlsq.fit(*arguments, [12, 11]).converged


def test_the_check_finds_a_dependence_on_a_distant_data_set():
    def residuals(own, _):
        return own + np.eye(6)[:, [1]] * own[5]

    check = conlsq.check_jacobian(residuals, np.ones((6, 1)), None, 1, jacobian=lambda own, _: own)
    assert (check.foreign, check.data_set) == (True, 1)


@pytest.mark.parametrize("rate", [1, 2])
def test_a_misplaced_row_is_found_where_its_curve_has_decayed(rate):
    t, curve = np.r_[0:12, 0:11], np.repeat([0, 1], [12, 11])

    def residuals(own, shared):
        return own[curve, 0] * np.exp(-shared[0] * t) - (1 + curve) * np.exp(-0.1 * t)

    assert conlsq.fit(residuals, [[1], [1]], [rate], [11, 12]).reason == conlsq.Reason.ROWS_MISMATCH


def test_the_noise_of_one_ode_solver_for_all_data_sets_is_no_misplaced_row():
    t = np.linspace(0, 4, 12)

    def decays(own):
        start, rates = np.transpose(own)
        return solve_ivp(lambda _, y: -rates * y, (0, 4), start, t_eval=t, rtol=1e-9, atol=1e-12).y

    truth = np.random.default_rng(0).uniform(0.5, 2, (6, 2))
    y = decays(truth) + np.random.default_rng(1).normal(0, 0.01, (6, 12))
    result = conlsq.fit(
        lambda own, _: decays(own) - y, np.ones((6, 2)), None, 12, model_precision=1e-9
    )
    assert result.converged and np.all(abs(result.own - truth) < 4 * result.own_errors)


def test_a_saddle_is_not_taken_for_a_minimum():
    def wood(p):
        valleys = [10 * (p[1] - p[0] ** 2), 1 - p[0], 90**0.5 * (p[3] - p[2] ** 2), 1 - p[2]]
        return np.array([*valleys, 10**0.5 * (p[1] + p[3] - 2), (p[1] - p[3]) / 10**0.5])

    result = conlsq.fit(lambda _, p: wood(p), None, [-3, -1, -3, -1], 6, ftol=1.5e-8)
    assert result.converged and result.cost < 1e-20


@pytest.mark.parametrize("inner", [np.float32, np.float64])
def test_peaks_that_are_rounded_to_float32_all_reach_their_minima(inner):
    x, random = np.linspace(-5, 5, 41), np.random.default_rng(0)

    def peaks(own, x=x):
        return own[:, :1] * np.exp(-0.5 * ((x - own[:, 1:2]) / own[:, 2:3]) ** 2) + own[:, 3:]

    def rounded(own, _):
        return peaks(own.astype(inner), x.astype(inner)).astype(np.float32) - y

    y = peaks(random.uniform([3, -0.5, 1, 1], [6, 0.5, 1, 1], (100, 4))) + random.normal(
        0, 0.05, (100, 41)
    )
    start = np.tile([4, 0.3, 1.3, 1.1], (100, 1))
    exact = conlsq.fit(lambda own, _: peaks(own) - y, start, None, 41)
    for _ in range(2):
        result = conlsq.fit(rounded, start, None, 41)
        assert result.converged and np.all(abs(result.own - exact.own) < 0.05 * exact.own_errors)
        np.testing.assert_allclose(result.own_errors, exact.own_errors, rtol=0.02)
        start = result.own
