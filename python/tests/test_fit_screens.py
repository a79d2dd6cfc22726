"""Dose-response screens, in which some curves have no signal."""

import warnings

import numpy as np
import pytest
from scipy.optimize import least_squares

import conlsq

DOSES = np.linspace(-9, -4, 11)
START = [80, -6.5, 1]


def hill(own, top):
    with np.errstate(all="ignore"):
        return top - own[..., :1] / (1 + 10 ** (own[..., 2:] * (own[..., 1:2] - DOSES)))


def screen(curves, blanks, seed=0):
    random = np.random.default_rng(seed)
    truth = random.uniform([50, -8, 0.7], [100, -5, 2], (curves, 3))
    is_active = random.random(curves) >= blanks
    truth[:, 0] *= is_active
    return truth, is_active, hill(truth, 100) + random.normal(0, 3, (curves, len(DOSES)))


def fit(y, shared, **options):
    """The result, and the curves that the model has evaluated."""
    work = []

    def residuals(own, shared, data_sets=slice(None)):
        work.append(len(own))
        return hill(own, shared[0] if len(shared) else 100) - y[data_sets]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", conlsq.ConlsqWarning)
        start = np.tile(START, (len(y), 1))
        return conlsq.fit(residuals, start, shared, len(DOSES), **options), sum(work)


def cost_alone(y, start, top, **options):
    return least_squares(lambda own: hill(own, top) - y, start, ftol=1e-12, **options).cost


@pytest.mark.parametrize("shared", [[95], None])
@pytest.mark.parametrize("blanks", [0, 0.1, 0.9])
def test_active_curves_reach_their_own_minima_beside_blanks(shared, blanks):
    truth, is_active, y = screen(300, blanks)
    result, _ = fit(y, shared)
    top = result.shared[0] if shared else 100
    least = [cost_alone(y[k], truth[k], top) for k in np.flatnonzero(is_active)]
    is_least = result.data_set_norms[is_active] ** 2 / 2 <= np.multiply(least, 1 + 1e-6)
    assert (is_least & result.data_set_converged[is_active]).mean() >= 0.98
    assert result.iterations <= 200 and abs(top - 100) < 1
    assert result.converged == result.data_set_converged.all() == (blanks == 0)


@pytest.mark.parametrize("shared", [[95], None])
def test_subsets_save_the_work_on_finished_curves_and_change_nothing(shared):
    y = screen(300, 0.2)[2]
    (whole, full), (result, work) = fit(y, shared), fit(y, shared, subsets=True)
    assert work < 5 * fit(screen(300, 0)[2], shared, subsets=True)[1] and work < full / 2
    for name in ["own", "shared", "own_errors", "residuals", "data_set_converged"]:
        np.testing.assert_array_equal(getattr(result, name), getattr(whole, name))


def test_with_nothing_shared_a_curve_ignores_its_neighbours():
    y = screen(120, 0.4)[2]
    whole, _ = fit(y, None, pooled=False)
    for chosen in [slice(0, 2), slice(50, None), slice(None, None, -3)]:
        part, _ = fit(y[chosen], None, pooled=False)
        for name in ["own", "data_set_norms", "data_set_converged"]:
            np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[chosen])
        sound = part.data_set_converged[:, np.newaxis] & (part.own_errors < 10)
        np.testing.assert_allclose(part.own_errors[sound], whole.own_errors[chosen][sound], 1e-9)


def test_the_warning_names_the_curves_that_were_set_aside():
    _, is_active, y = screen(60, 0.5)
    with pytest.warns(conlsq.ConlsqWarning) as caught:
        result = conlsq.fit(lambda own, _: hill(own, 100) - y, [START] * 60, None, len(DOSES))
    unfinished = np.flatnonzero(~result.data_set_converged)
    assert result.reason in (conlsq.Reason.DRIFTING, conlsq.Reason.PLATEAU)
    assert len(unfinished) > 5 and not is_active[unfinished].any()
    assert caught[0].category is conlsq.ConvergenceWarning
    assert ", ".join(map(str, unfinished[:5])) in str(caught[0].message)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_outliers_and_bounds_give_the_costs_of_scipy(loss):
    truth, is_active, y = screen(150, 0.2, seed=1)
    y += np.where(np.random.default_rng(2).random(y.shape) < 0.03, 40, 0)
    bounds = ([0, -10, 0.2], [150, -3, 5])
    result, _ = fit(y, [95], own_bounds=bounds, loss=loss, loss_scale=4)
    options = {"bounds": bounds, "loss": loss, "f_scale": 4}
    chosen, top = np.flatnonzero(is_active), result.shared[0]
    ours = np.array(
        [cost_alone(y[k], result.own[k], top, max_nfev=1, **options) for k in range(150)]
    )
    theirs = np.array([cost_alone(y[k], truth[k], top, **options) for k in chosen])
    assert result.cost == pytest.approx(ours.sum(), rel=1e-8)
    assert (
        (ours[chosen] <= theirs * (1 + 1e-6)) & result.data_set_converged[chosen]
    ).mean() >= 0.95


@pytest.mark.parametrize("bounds", [None, (0, np.inf)])
@pytest.mark.parametrize("start", [[1, 1], [10, 10], [1e-9, 1]])
def test_a_small_amplitude_grows_without_driving_a_constant_across_its_pole(start, bounds):
    dose, random = np.r_[0, np.geomspace(0.1, 50, 10)], np.random.default_rng(1)

    def rates(own):
        with np.errstate(invalid="ignore"):
            return own[:, :1] * dose / (own[:, 1:] + dose)

    truth = random.uniform([40, 0.5], [100, 10], (150, 2))
    y = rates(truth) + random.normal(0, 3, (150, 11))
    result, best = (
        conlsq.fit(lambda own, _: rates(own) - y, own, None, 11, own_bounds=bounds)
        for own in ([start] * 150, truth)
    )
    assert np.mean(result.data_set_norms < best.data_set_norms * (1 + 1e-9)) >= 0.98
