"""The answers of lse, and its result object."""

import pickle

import numpy as np
import pytest

import conlsq
from problems import assert_close, by_lagrange, linear


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("sides", [(), (1,), (3,)])
@pytest.mark.parametrize("sizes", [(6, 4, 2), (40, 21, 7), (700, 9, 2), (30, 5, 0)])
def test_each_result_agrees_with_the_lagrange_system(sizes, sides, dtype):
    problem = linear(*sizes, sides, dtype)
    weights = np.linspace(1, 2, sizes[0], dtype=np.finfo(dtype).dtype)
    result = conlsq.lse(**problem, weights=weights)
    x, multipliers, covariance = by_lagrange(**problem, weights=weights)
    residual = (weights * (problem["c"] - problem["A"] @ x).T).T

    tolerance = 200 * np.finfo(dtype).eps
    assert_close(result.x, x, tolerance)
    assert_close(result.residual_norm, np.linalg.norm(residual, axis=0), tolerance)
    assert_close(result.multipliers, multipliers, tolerance)
    assert_close(result.covariance, covariance, tolerance)
    assert result.x.dtype == result.multipliers.dtype == result.covariance.dtype == dtype
    verdict = result.rank, result.constraint_rank, result.redundant, result.consistent
    assert verdict == (sizes[1], sizes[2], [], True)


def test_a_deficient_problem_warns_its_caller_and_has_the_least_solution():
    problem = linear(3, 5, 0)
    with pytest.warns(conlsq.RankWarning, match="rank is 3 for 5") as caught:
        result = conlsq.lse(problem["A"], problem["c"])
    assert [warning.filename for warning in caught] == [__file__]
    assert_close(result.x, np.linalg.pinv(problem["A"]) @ problem["c"])


def test_redundant_constraints_warn_only_if_they_contradict():
    B = [[1, 1], [2, 2]]
    assert conlsq.lse(np.eye(2), [1, 2], B, [1, 2]).redundant == [1]
    with pytest.warns(conlsq.InconsistencyWarning):
        result = conlsq.lse(np.eye(2), [1, 2], B, [1, 7])
    assert not result.consistent
    assert_close(result.x, [1, 2])


@pytest.mark.parametrize("rcond", [1e-3, np.float32(1e-3), np.array(1e-3)])
def test_rcond_moves_the_rank(rcond):
    A, c = np.array([[1, 1], [1, 1 + 1e-6]]), np.ones(2)
    assert conlsq.lse(A, c).rank == 2
    with pytest.warns(conlsq.ConlsqWarning):
        assert conlsq.lse(A, c, rcond=rcond).rank == 1


@pytest.mark.filterwarnings("ignore::conlsq.RankWarning")
@pytest.mark.parametrize("m, n, p, k", list(np.ndindex(2, 2, 2, 2)))
def test_any_size_may_be_zero(m, n, p, k):
    result = conlsq.lse(np.ones((m, n)), np.ones((m, k)), np.ones((p, n)), np.full((p, k), n))
    assert_close(result.x, np.full((n, k), max(m, p)))
    shapes = result.residual_norm.shape, result.multipliers.shape, result.covariance.shape
    assert shapes == ((k,), (p, k), (n, n))


def test_late_results_do_not_depend_on_what_becomes_of_the_arrays():
    problem = linear(12, 5, 2)
    _, multipliers, covariance = by_lagrange(**problem)
    result = conlsq.lse(**problem)
    for array in (*problem.values(), result.x):
        array[...] = np.nan
    assert_close(result.multipliers, multipliers)
    assert_close(result.covariance, covariance)
    assert result.covariance is result.covariance


def test_a_result_pickles_with_its_late_parts():
    result = conlsq.lse(**linear(12, 5, 2))
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert repr(copy) == repr(result)
    assert np.array_equal(copy.covariance, result.covariance)
    assert np.array_equal(copy.multipliers, result.multipliers)


def test_a_long_solution_has_a_short_repr():
    assert len(repr(conlsq.lse(**linear(300, 100, 2, (50,))))) < 1000
