"""Standard errors of linear problems, what is undetermined, and the warnings of doubtful answers."""

import pickle

import numpy as np
import pytest
from scipy.linalg import null_space

import conlsq
from problems import assert_close, by_lagrange, linear

pytestmark = pytest.mark.filterwarnings("ignore::conlsq.RankWarning")


@pytest.mark.parametrize("dtype", [np.float64, np.complex128])
def test_errors_are_scaled_by_the_residual_unless_sigma_is_absolute(dtype):
    problem, weights = linear(12, 5, 2, (3,), dtype), np.r_[0, np.linspace(1, 2, 11)]
    result = conlsq.lse(**problem, weights=weights)
    deviations = np.sqrt(by_lagrange(**problem, weights=weights)[2].diagonal().real)
    assert result.degrees_of_freedom == 8 and result.undetermined.tolist() == [False] * 5
    assert_close(result.errors(absolute_sigma=True), np.outer(deviations, np.ones(3)))
    assert_close(result.errors(), np.outer(deviations, result.residual_norm / np.sqrt(8)))


@pytest.mark.parametrize("bounds", [None, (0, None), (0, [200, 10, 200])])
def test_streams_without_a_meter_have_infinite_errors(bounds):
    with pytest.warns(conlsq.RankWarning):
        result = conlsq.lse([[1, 0, 0]], [100], [1, -1, -1], 0, bounds=bounds)
    assert result.undetermined.tolist() == [False, True, True] and result.degrees_of_freedom == 0
    assert np.allclose(result.errors(absolute_sigma=True), [1, np.inf, np.inf])
    assert np.isnan(result.errors()[0])


def test_undetermined_unknowns_are_those_that_the_null_space_moves_in_any_units():
    for random in map(np.random.default_rng, range(300)):
        m, n, p = random.integers([0, 1, 0], [12, 12, 6])
        A, B = (
            random.integers(-3, 4, (rows, n)) * (random.random((rows, n)) < 0.3) for rows in (m, p)
        )
        A = random.normal(size=(m, m)) @ A
        null, units = null_space(np.vstack([A, B, np.zeros(n)])), 10 ** random.uniform(-4, 4, n)
        result = conlsq.lse(A * units, np.ones(m), B * units, np.zeros(p))
        assert np.array_equal(result.undetermined, np.linalg.norm(null, axis=1) > 1e-8)
        assert np.array_equal(np.isinf(result.errors()), result.undetermined)


def test_active_limits_count_as_constants():
    random = np.random.default_rng(1)
    A, G = random.normal(size=(30, 6)), np.array([[0, 0, 1, -1, 0, 0], [0, 0, 0, 0, 1, 1]])
    c, bounds = (
        A @ [-1, 1, 2, 1, 1, 1] + random.normal(0, 0.1, 30),
        ([0, 0.9, -9, -9, -9, -9], [9, 0.9, 9, 9, 9, 9]),
    )
    result = conlsq.lse(A, c, bounds=bounds, inequalities=(G, None, [0, 9]))
    covariance = by_lagrange(A, c, np.vstack([np.eye(6)[:2], G[0]]), np.array([0, 0.9, 0]))[2]
    assert_close(result.covariance, covariance)
    errors = result.errors()
    assert np.isnan(errors[0]) and errors[1] == 0 and result.degrees_of_freedom == 27
    assert_close(errors[2:], np.sqrt(covariance.diagonal()[2:] / 27) * result.residual_norm)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result) and np.array_equal(copy.errors(), errors, equal_nan=True)
    assert np.array_equal(copy.inequality_multipliers, result.inequality_multipliers)


@pytest.mark.filterwarnings("error")
def test_bounds_can_make_a_wide_problem_unique():
    random = np.random.default_rng(2)
    result = conlsq.lse(random.random((10, 30)), random.normal(size=10), bounds=(0, None))
    assert result.rank == 10 and not result.undetermined.any()
    assert np.array_equal(np.isnan(result.errors()), result.x == 0)


def test_a_row_of_rounding_errors_is_named_if_it_changes_x():
    cosine, sine = np.cos(2 * np.pi), np.sin(2 * np.pi)
    B = np.array([[cosine - 1, -sine], [sine, cosine - 1], [0, 0], [0, -2]])
    with pytest.warns(conlsq.ConlsqWarning, match="row 0, row 1 of B.*atol"):
        assert conlsq.lse(np.eye(2), [1, 2], B, np.zeros(4)).x.tolist() == [0, 0]
    assert_close(conlsq.lse(np.eye(2), [1, 2], B, [1e-17, 0, 0, 0], atol=1e-12).x, [1, 0])
    assert_close(conlsq.lse(np.eye(2), [1, 2], B[[0, 3]], np.zeros(2)).x, [1, 0])
    with pytest.warns(conlsq.ConlsqWarning, match="row 1 of G"):
        conlsq.lse(np.eye(2), [1, 2], B[3], 0, inequalities=(-B[:2], None, 0))


@pytest.mark.parametrize("k", [3, 100])
def test_one_d_serves_all_right_hand_sides(k):
    problem = linear(9, 5, 2, (k,))
    d = problem["d"][:, 0]
    expected = conlsq.lse(**{**problem, "d": np.tile(d[:, None], k)})
    for own in d, d[:, None]:
        result = conlsq.lse(**{**problem, "d": own})
        assert np.array_equal(result.x, expected.x)
        assert np.array_equal(result.multipliers, expected.multipliers)
        assert_close(
            conlsq.lse_batch([problem["A"]] * 2, [problem["c"]] * 2, problem["B"], own).x[1],
            result.x,
        )


def test_an_entry_that_is_not_finite_is_located():
    problem, accumulator = linear(9, 5, 2, (4,)), conlsq.Accumulator(5)
    problem["c"][[1, 6], [0, 2]] = np.nan
    weights, message = (
        np.arange(9.0) != 1,
        r"c must be finite, but c\[6, 2\] is nan \(row 6, column 2\)",
    )
    with pytest.raises(ValueError, match=message):
        conlsq.lse(**problem, weights=weights)
    with pytest.raises(ValueError, match=message):
        accumulator.add(problem["A"], problem["c"], weights)


@pytest.mark.filterwarnings("error")
def test_an_x_that_overflows_gets_a_warning():
    with pytest.warns(conlsq.ConlsqWarning, match="overflows"):
        conlsq.lse([[1e-200]], [1e200])
    with pytest.warns(conlsq.ConlsqWarning, match=r"overflows \(index 1\)"):
        conlsq.lse_batch([[[1.0]], [[1e-200]]], [[1], [1e200]])
