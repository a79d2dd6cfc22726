"""Bounds, weights and losses in a fit, and the errors that go with them."""

import pickle

import numpy as np
import pytest
from scipy.optimize import curve_fit, least_squares, lsq_linear

import conlsq

T = np.linspace(0, 4, 12)
START = np.tile([1.0, 0.0], (4, 1))


def decays(own, shared):
    return own[:, :1] * np.exp(-shared[0] * T) + own[:, 1:]


def data(seed=0, noise=0.05):
    truth = np.array([[2, 0.3], [5, -0.4], [3, 0.1], [1, -0.2]])
    return decays(truth, [0.7]) + np.random.default_rng(seed).normal(0, noise, (4, len(T)))


def derivatives(own, shared):
    shape = np.exp(-shared[0] * T) * np.ones((len(own), 1))
    return np.stack([shape, np.ones_like(shape), -T * own[:, :1] * shape], axis=-1)


def fit(y, start=START, **options):
    return conlsq.fit(lambda own, shared: decays(own, shared) - y, start, [1], len(T), **options)


def dense_jacobian(result):
    compressed = derivatives(result.own, result.shared)
    own = np.einsum("kij,kl->kilj", compressed[..., :2], np.eye(4)).reshape(-1, 8)
    return np.c_[own, compressed[..., 2].ravel()]


def guarded(residuals, lower, upper):
    def checked(_, x):
        assert np.all(lower <= x) and np.all(x <= upper)
        return residuals(x)

    return checked


def test_a_tiny_minimum_beside_its_bound_is_found():
    model = guarded(lambda p: p - 1e-12, 0, np.inf)
    result = conlsq.fit(model, None, [1.1e-12], 1, shared_bounds=(0, np.inf))
    assert result.converged and result.shared[0] == pytest.approx(1e-12, rel=1e-12, abs=0)


@pytest.mark.parametrize("start", [[3e3, 1e-10], [1e6, 1e-12], [5e4, 0]])
def test_a_resistance_beside_a_capacitance_has_one_pair_of_bounds(start):
    omega = np.logspace(5, 8, 20)

    def impedance(p):
        z = p[0] / (1 + 1j * omega * p[0] * p[1])
        return np.r_[z.real, z.imag]

    model = guarded(lambda p: impedance(p) - impedance([1e4, 2e-11]), 0, 1e6)
    result = conlsq.fit(model, None, start, 40, shared_bounds=(0, 1e6))
    assert result.converged and result.shared == pytest.approx([1e4, 2e-11], rel=1e-8, abs=0)


@pytest.mark.parametrize("start", [[-1.2, 1], [-2, 0.8], [-1.2, 1.1]])
def test_a_bound_on_the_way_to_an_inner_minimum_is_left_again(start):
    lower, upper = [-2, -0.01], [1.5, 1.1]
    model = guarded(lambda p: np.array([10 * (p[1] - p[0] ** 2), 1 - p[0]]), lower, upper)
    result = conlsq.fit(model, None, start, 2, shared_bounds=(lower, upper))
    assert result.converged and result.shared == pytest.approx([1, 1], rel=1e-9)


def test_linear_problems_in_boxes_agree_with_bvls():
    random = np.random.default_rng(0)
    for trial in range(60):
        sets, own, shared = [(1, 0, 6), (5, 3, 0), (5, 3, 2)][trial % 3]
        compressed = random.normal(size=(sets, 9, own + shared)) + 3 * random.normal(
            size=(sets, 9, 1)
        )
        blocks = np.einsum("kij,kl->kilj", compressed[..., :own], np.eye(sets)).reshape(
            9 * sets, -1
        )
        A, b = (
            np.c_[blocks, compressed[..., own:].reshape(9 * sets, -1)],
            5 * random.normal(size=9 * sets),
        )
        lower, upper = (
            -random.choice([0, 0.5, np.inf], A.shape[1]),
            random.choice([0.3, 1, np.inf], A.shape[1]),
        )
        body = sets * own
        result = conlsq.fit(
            lambda own, shared, A=A, b=b: A @ np.r_[own.ravel(), shared] - b,
            np.zeros((sets, own)),
            np.zeros(shared),
            9,
            own_bounds=(lower[:body].reshape(sets, own), upper[:body].reshape(sets, own)),
            shared_bounds=(lower[body:], upper[body:]),
        )
        expected = lsq_linear(A, b, (lower, upper), method="bvls", tol=1e-14)
        assert result.converged and result.cost == pytest.approx(expected.cost, rel=1e-11)
        np.testing.assert_array_equal(
            np.r_[result.own_active.ravel(), result.shared_active], expected.active_mask
        )


def test_an_infinite_derivative_on_a_bound_keeps_the_fit_off_it():
    y = 0.1 * T + 0.01 * np.sin(9 * T)
    with np.errstate(all="ignore"):
        result = conlsq.fit(
            lambda own, _: np.sqrt(own) * T - y,
            [[4], [9]],
            None,
            len(T),
            jacobian=lambda own, _: (0.5 / np.sqrt(own) * T)[..., np.newaxis],
            own_bounds=(0, None),
        )
    assert result.converged and np.sqrt(result.own) == pytest.approx(T @ y / (T @ T))


@pytest.mark.parametrize("jacobian", [None, derivatives])
@pytest.mark.parametrize("absolute_sigma", [False, True])
def test_errors_treat_fixed_and_active_parameters_as_constants(jacobian, absolute_sigma):
    y, weights = data(), np.random.default_rng(1).uniform(10, 30, (4, len(T)))
    weights[1, 3] = weights[2, :2] = 0
    y[1, 3] = np.nan
    lower, upper = np.tile([-np.inf, 0], (4, 1)), np.full((4, 2), np.inf)
    upper[0, 1] = 0
    result = fit(
        y,
        own_bounds=(lower, upper),
        weights=weights,
        jacobian=jacobian,
        absolute_sigma=absolute_sigma,
    )
    assert result.converged and result.own_active.tolist() == [[0, -1], [0, -1], [0, 0], [0, -1]]
    np.testing.assert_array_equal(result.residuals, (decays(result.own, result.shared) - y).ravel())
    weighted = np.nan_to_num(weights * result.residuals.reshape(4, -1))
    np.testing.assert_allclose(result.data_set_norms, np.linalg.norm(weighted, axis=1))
    assert result.cost == pytest.approx((weighted**2).sum() / 2)
    assert result.degrees_of_freedom == 45 - 6
    assert result.data_set_degrees_of_freedom.tolist() == [11, 10, 8, 11]

    free = [0, 2, 4, 5, 6, 8]
    J, expected = (weights.reshape(-1, 1) * dense_jacobian(result))[:, free], np.zeros((9, 9))
    expected[np.ix_(free, free)] = np.linalg.inv(J.T @ J) * (
        1 if absolute_sigma else 2 * result.cost / 39
    )
    expected[[3, 7]] = expected[:, [3, 7]] = np.nan
    expected[1] = expected[:, 1] = 0
    errors = np.r_[result.own_errors.ravel(), result.shared_errors]
    np.testing.assert_allclose(errors, np.sqrt(expected.diagonal()), rtol=1e-6)
    for own in (result, pickle.loads(pickle.dumps(result))):
        for i, j in np.ndindex(4, 4):
            block = expected[np.ix_([2 * i, 2 * i + 1, 8], [2 * j, 2 * j + 1, 8])]
            np.testing.assert_allclose(own.covariance(i, j), block, rtol=1e-5)


def test_errors_that_are_not_pooled_are_those_of_single_fits():
    y = data(noise=np.array([[0.001], [0.01], [0.05], [0.02]]))

    def curve(t, a, b, rate):
        return a * np.exp(-rate * t) + b

    result = conlsq.fit(
        lambda own, _: curve(T, *own.T[..., None]) - y, np.ones((4, 3)), None, len(T), pooled=False
    )
    for k in range(4):
        np.testing.assert_allclose(result.covariance(k), curve_fit(curve, T, y[k])[1], rtol=1e-3)
    assert not result.covariance(0, 1).any()


@pytest.mark.filterwarnings("ignore::conlsq.ConvergenceWarning")
@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_a_loss_has_the_minimum_of_scipy_and_errors_that_cover_the_truth(loss):
    random, misses = np.random.default_rng(3), []
    for seed in range(300):
        y = data(seed) + (random.random((4, len(T))) < 0.05) * random.normal(0, 1, (4, len(T))) * (
            T > 0.5
        )
        result = fit(y, loss=loss, loss_scale=2, weights=20, jacobian=derivatives)
        misses.append((result.shared[0] - 0.7) / result.shared_errors[0])
        if seed < 5:
            x = np.r_[result.own.ravel(), result.shared]
            expected = least_squares(
                lambda x, y=y: 20 * (decays(x[:8].reshape(4, 2), x[8:]) - y).ravel(),
                x,
                loss=loss,
                f_scale=2,
            )
            assert result.converged and result.cost == pytest.approx(expected.cost, rel=1e-10)
    assert 0.9 < np.mean(np.abs(misses) < 2) < 0.98


def test_the_warning_names_the_parameters_that_are_open():
    with pytest.warns(conlsq.RankWarning, match=r"leave own\[2, 0\], own\[2, 1\] open"):
        fit(data(), weights=[[1], [1], [0], [1]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"own_bounds": ([0, 1], [9, 0])}, r"lower <= upper, but own\[0, 1\]"),
        ({"own_bounds": (0, [[9], [9], [np.nan], [9]])}, r"lower <= upper, but own\[2, 0\]"),
        ({"own_bounds": ([0, 0, 0], 9)}, r"own_bounds must broadcast to shape \(4, 2\)"),
        ({"shared_bounds": (2, None)}, r"start within shared_bounds, but shared\[0\] = 1.0"),
        ({"weights": np.where(np.arange(48) == 7, -1, 1)}, r"weights\[7\] is -1"),
        ({"weights": np.ones(5)}, "weights must broadcast"),
        ({"loss": "arctan"}, "loss must be one of 'linear', 'huber'"),
        ({"loss_scale": 0, "model_precision": 0}, "loss_scale must be finite and positive"),
        ({"pooled": False, "model_precision": 0}, "pooled may be false only if"),
    ],
)
def test_mistakes_are_named_before_the_model_is_called(options, message):
    with pytest.raises(ValueError, match=message):
        conlsq.fit(lambda *_: 1 / 0, START, [1], len(T), **options)


@pytest.mark.parametrize("start", [[1, 1], [1, 1e-3], [30, 0.1]])
def test_a_bound_on_which_the_model_is_undefined_does_not_hold_up_the_other_parameters(start):
    dose = np.r_[0, np.geomspace(0.1, 50, 10)]

    def residuals(_, p):
        with np.errstate(invalid="ignore"):
            return p[0] * dose / (p[1] + dose) - np.r_[0, 80, 75, [70] * 8]

    result = conlsq.fit(residuals, None, start, 11, shared_bounds=(0, np.inf))
    assert result.converged and result.shared == pytest.approx([71.5, 0], abs=1e-4)
