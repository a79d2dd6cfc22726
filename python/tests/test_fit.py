"""The global fit, as far as Python adds to it."""

import pickle

import numpy as np
import pytest

import conlsq
from problems import ROOT, Decays, assert_close

ROWS = [300, 7, 12]


@pytest.mark.parametrize("order", [None, "C", "F"])
def test_parameters_and_errors_are_those_of_the_dense_problem(order):
    model, calls = Decays(ROWS), []

    def residuals(own, shared):
        calls.append((own, shared))
        return model.residuals(own, shared)

    jacobian = order and (lambda *point: np.asarray(model.jacobian(*point), order=order))
    result = conlsq.fit(residuals, **model.start, jacobian=jacobian, ftol=1e-14)
    assert result.converged
    assert result.evaluations == len(calls)

    compressed, left = (own(result.own, result.shared) for own in (model.jacobian, model.residuals))
    blocks = [compressed[:, :2] * (model.curve == k)[:, None] for k in range(3)]
    J, freedom = np.hstack([*blocks, compressed[:, 2:]]), sum(ROWS) - 7
    covariance = np.linalg.inv(J.T @ J) * (left @ left) / freedom
    errors = np.sqrt(np.diag(covariance))
    assert np.all(abs(np.linalg.lstsq(J, left, rcond=None)[0]) < 1e-4 * errors)
    assert_close(result.residual_norm, np.linalg.norm(left))
    assert result.degrees_of_freedom == freedom
    for fit in (result, pickle.loads(pickle.dumps(result))):
        assert_close(fit.own_errors, errors[:6].reshape(3, 2), 1e-6)
        assert_close(fit.shared_errors, errors[6:], 1e-6)
        assert_close(fit.shared_covariance, covariance[6:, 6:], 1e-6)
        assert_close(fit.covariance(-2), covariance[np.ix_([2, 3, 6], [2, 3, 6])], 1e-6)
        with pytest.raises(IndexError, match="3 data sets"):
            fit.covariance(3)


def test_a_model_may_spoil_its_arguments_and_reuse_its_result():
    model = Decays([8, 8])
    start, buffer = Decays([8, 8]).start, np.empty((2, 8))

    def careless(own, shared):
        buffer.flat = model.residuals(own, shared)
        own[...], shared[...] = np.nan, np.nan
        return buffer

    result = conlsq.fit(careless, start["own"], start["shared"], 8)
    assert np.array_equal(result.own, conlsq.fit(model.residuals, **model.start).own)
    assert np.all(start["own"] == 1) and np.all(start["shared"] == 1)


def test_lists_and_an_axis_for_the_data_sets_give_the_same_fit():
    model = Decays([8, 8])
    expected = conlsq.fit(model.residuals, **model.start, jacobian=model.jacobian)
    result = conlsq.fit(
        lambda *point: model.residuals(*point).tolist(),
        [[1, 1], [1, 1]],
        1,
        np.array([8, 8], dtype=">i2"),
        jacobian=lambda *point: np.asfortranarray(model.jacobian(*point).reshape(2, 8, 3)),
    )
    assert np.array_equal(result.own, expected.own)


def test_differences_allow_for_a_model_in_single_precision():
    model = Decays(ROWS)

    def single(own, shared):
        return model.residuals(own.astype(np.float32), shared.astype(np.float32)).astype(np.float32)

    expected = conlsq.fit(model.residuals, **model.start)
    assert_close(conlsq.fit(single, **model.start).own, expected.own, 1e-4)


def test_a_masked_residual_shortens_the_step_as_nan_does():
    result = conlsq.fit(lambda _, shared: np.ma.log(shared) + [4, 6], None, [1], 2)
    assert_close(result.shared, [np.exp(-5)], 1e-6)
    with pytest.raises(ValueError, match="residuals of data set 0"):
        conlsq.fit(lambda _, shared: np.ma.log(shared) + [4, 6], None, [-1], 2)


@pytest.mark.parametrize("none", [None, []])
def test_either_kind_of_parameter_may_be_missing(none):
    data = np.array([[1.0, 2, 6], [3, 5, 7]])
    apart = conlsq.fit(lambda own, _: own - data, [[0], [0]], none, [3, 3])
    assert_close(apart.own, [[3], [5]], 1e-7)
    together = conlsq.fit(lambda _, shared: shared - data, none, [0], [3, 3])
    assert_close(together.shared, [4], 1e-7)
    assert (together.own.shape, apart.shared.shape) == ((2, 0), (0,))


@pytest.mark.parametrize("error", [ZeroDivisionError("x"), StopIteration(), KeyboardInterrupt()])
@pytest.mark.parametrize("name", ["residuals", "jacobian"])
def test_an_exception_of_the_model_reaches_the_caller_unchanged(name, error):
    model = Decays(ROWS)
    functions = {"residuals": model.residuals, "jacobian": model.jacobian}

    def failing(own, shared):
        if shared[0] != 1:
            raise error
        return getattr(model, name)(own, shared)

    with pytest.raises(type(error)) as caught:
        conlsq.fit(**{**functions, name: failing}, **model.start)
    assert caught.value is error
    assert caught.traceback[-1].name == "failing"


def stop_by_exception(progress):
    if progress.iterations == 2:
        raise StopIteration


@pytest.mark.parametrize("stop", [lambda progress: progress.iterations == 2, stop_by_exception])
def test_a_callback_sees_each_better_point_and_can_stop_there(stop):
    model, seen = Decays(ROWS), []
    with pytest.warns(conlsq.ConvergenceWarning, match="callback") as caught:
        result = conlsq.fit(
            model.residuals, **model.start, callback=lambda own: seen.append(own) or stop(own)
        )
    assert caught[0].filename == __file__
    assert not result.converged
    assert [progress.iterations for progress in seen] == [0, 1, 2]
    assert np.array_equal(seen[0].own, model.start["own"])
    assert np.array_equal(seen[2].own, result.own)
    assert conlsq.fit(model.residuals, **model.start, callback=lambda _: 17).converged


def test_verbose_prints_a_line_for_each_better_point(capsys):
    model = Decays(ROWS)
    conlsq.fit(model.residuals, **model.start)
    assert capsys.readouterr().out == ""
    result = conlsq.fit(model.residuals, **model.start, verbose=True)
    _, *points, last = capsys.readouterr().out.splitlines()
    assert [int(line.split()[0]) for line in points] == list(range(result.iterations + 1))
    assert_close(float(points[-1].split()[2]), result.residual_norm, 1e-7)
    assert last == result.message


@pytest.mark.filterwarnings("ignore::conlsq.ConvergenceWarning")
@pytest.mark.parametrize(
    "setting, reason",
    [
        ({"ftol": 0.9999}, "ftol"),
        ({"ftol": 0, "xtol": 0.1}, "xtol"),
        ({"gtol": 0.1}, "gtol"),
        ({"max_evaluations": 9}, "limit"),
    ],
)
def test_each_setting_reaches_the_iteration(setting, reason):
    model = Decays(ROWS)
    result = conlsq.fit(model.residuals, **model.start, **setting)
    assert reason in result.message
    assert result.evaluations < conlsq.fit(model.residuals, **model.start).evaluations


def test_open_parameters_warn_unless_no_errors_are_wanted():
    model = Decays([20, 0, 20])
    with pytest.warns(conlsq.RankWarning, match="rank 5 for 7"):
        result = conlsq.fit(model.residuals, **model.start)
    assert np.isfinite(result.own_errors).tolist() == [[True] * 2, [False] * 2, [True] * 2]
    assert "inf" in repr(result)
    result = conlsq.fit(model.residuals, **model.start, errors=False)
    assert np.isnan(result.shared_errors).all()
    assert "degrees" not in repr(result)


def test_the_table_of_a_large_fit_is_short():
    model = Decays([6] * 500)
    lines = repr(conlsq.fit(model.residuals, **model.start)).splitlines()
    assert len(lines) < 20
    assert lines[3].startswith("shared[0]") and lines[-1].startswith("own[499, 1]")


@pytest.mark.parametrize(
    "change, error, pattern",
    [
        ({"residuals": None}, TypeError, "residuals must be callable"),
        ({"jacobian": "2-point"}, TypeError, "jacobian must be callable"),
        ({"callback": 1}, TypeError, "callback must be callable"),
        ({"own": np.ones((2, 2))}, ValueError, r"own must have shape \(3, BSN\).* \(2, 2\)"),
        ({"own": np.ones(3)}, ValueError, r"own must have shape .* \(3,\)$"),
        ({"own": [[1, 1], [1, np.nan], [1, 1]]}, ValueError, "own must be finite.* data set 1"),
        ({"own": np.full((3, 2), 1j)}, TypeError, "own must be real"),
        ({"shared": [[1]]}, ValueError, r"shared must have one dimension.* \(1, 1\)"),
        ({"shared": [np.inf]}, ValueError, "shared must be finite"),
        ({"rows": [300, -7, 12]}, ValueError, "rows must not be negative"),
        ({"rows": [300, 7.5, 12]}, TypeError, "rows must hold integers"),
        ({"rows": [300, 7, 13]}, ValueError, r"residuals must return shape \(320,\).* \(319,\)"),
        ({"rows": [2**62] * 3, "model_precision": 0}, MemoryError, "memory"),
        ({"jacobian": lambda *_: np.ones((3, 319))}, ValueError, r"jacobian must .* \(319, 3\)"),
        ({"residuals": lambda *_: None}, TypeError, "result of residuals must hold numbers"),
        ({"residuals": lambda *_: np.full(319, 1j)}, TypeError, "result of residuals must be real"),
        ({"residuals": lambda *_: np.r_[np.ones(318), np.nan]}, ValueError, "data set 2"),
        ({"ftol": -1}, ValueError, "ftol"),
        ({"xtol": None}, TypeError, "xtol"),
        ({"max_evaluations": 0}, ValueError, "max_evaluations"),
        ({"model_precision": 1}, ValueError, "model_precision"),
        ({"initial_radius": 0}, ValueError, "initial_radius"),
    ],
)
def test_each_bad_argument_is_named(change, error, pattern):
    model = Decays(ROWS)
    with pytest.raises(error, match=pattern):
        conlsq.fit(**{"residuals": model.residuals, **model.start, **change})


def test_the_check_finds_one_wrong_derivative():
    model = Decays(ROWS)
    assert conlsq.check_jacobian(model.residuals, **model.start, jacobian=model.jacobian)

    def slipped(*point):
        jacobian = model.jacobian(*point)
        jacobian[303, 1] = 1.5
        return jacobian

    check = conlsq.check_jacobian(model.residuals, **model.start, jacobian=slipped)
    assert not check
    assert (check.agrees, check.data_set, check.row, check.column) == (False, 1, 303, 1)
    assert_close([check.given, check.estimate], [1.5, 1], 1e-7)


def test_a_pickle_has_the_shared_block_once():
    basis = np.random.default_rng(0).random((200 * 5, 40))
    result = conlsq.fit(
        lambda own, shared: own.repeat(5) + basis @ shared - np.arange(1000) % 7,
        np.zeros((200, 1)),
        np.zeros(40),
        5,
    )
    stored = pickle.dumps(result)
    assert len(stored) < 1.2 * 8 * (200 * 43 + 2 * 40 * 40)
    copy = pickle.loads(pickle.dumps(pickle.loads(stored)))
    assert all(np.array_equal(copy.covariance(i), result.covariance(i)) for i in (0, 77, -1))


def test_pickles_of_the_first_format_load():
    with (ROOT / "python/tests/results-1.pickle").open("rb") as file:
        fit, covariances, solution = pickle.load(file)
    for copy in (fit, pickle.loads(pickle.dumps(fit))):
        assert [copy.covariance(i).tolist() for i in range(3)] == covariances
        assert_close(copy.shared, [0.7], 0.01)
        assert copy.converged and copy.own_errors.shape == (3, 2) and "shared[0]" in repr(copy)
    assert_close(solution.x, [50, 60, 70])
    assert_close(solution.multipliers, [0.2, 0])
    assert (solution.redundant, solution.covariance.shape) == ([1], (3, 3))
