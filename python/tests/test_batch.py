"""The shapes, layouts and warnings of `lse_batch`. Its numerics are tested in Rust."""

import pickle
import warnings

import numpy as np
import pytest

import conlsq

L, M, N, P = 21, 7, 4, 2


def problems(sides=(), dtype=float):
    random = np.random.default_rng(1)
    shapes = [(M, N), (M, *sides), (P, N), (P, *sides)]
    return [random.normal(size=(L, *shape)).astype(dtype) for shape in shapes]


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("sides", [(), (1,), (3,)])
def test_each_problem_has_the_answer_of_lse(dtype, sides):
    arrays, weights = problems(sides, dtype), np.linspace(0, 2, L * M, dtype="f").reshape(L, M)
    result = conlsq.lse_batch(*arrays, weights=weights)
    assert result.x.shape == (L, N, *sides) and result.x.dtype == dtype
    assert result.residual_norm.shape == (L, *sides)
    for index in range(L):
        alone = conlsq.lse(*(array[index] for array in arrays), weights=weights[index])
        close = {"rtol": 0, "atol": 200 * np.finfo(dtype).eps}
        np.testing.assert_allclose(result.x[index], alone.x, **close)
        np.testing.assert_allclose(result.residual_norm[index], alone.residual_norm, **close)
    assert (result.rank == N).all() and result.consistent.all()
    assert (pickle.loads(pickle.dumps(result)).x == result.x).all()


@pytest.mark.parametrize(
    "store",
    [
        np.asfortranarray,
        lambda array: array.swapaxes(1, -1).copy().swapaxes(1, -1),
        lambda array: np.repeat(array, 2, axis=0)[::2],
        lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
        lambda array: array.astype(">f8"),
        np.ndarray.tolist,
    ],
)
def test_no_layout_changes_a_bit(store):
    arrays = problems((3,))
    assert (conlsq.lse_batch(*map(store, arrays)).x == conlsq.lse_batch(*arrays).x).all()


def test_what_lacks_the_first_axis_serves_all_problems():
    (A, c, B, d), weights = problems(), np.arange(1.0, M + 1)

    def each(array):
        return np.repeat([array], L, axis=0)

    expected = conlsq.lse_batch(A, c, each(B[0]), each(d[0]), weights=each(weights)).x
    for shared in [B[0], d[0]], [B[:1], d[:1]], [np.broadcast_to(B[0], B.shape), each(d[0])]:
        assert (conlsq.lse_batch(A, c, *shared, weights=weights).x == expected).all()
    np.testing.assert_allclose(conlsq.lse_batch(A, c, np.ones(N), 1).x.sum(axis=1), 1)
    np.testing.assert_allclose(conlsq.lse_batch(A, c, np.ones(N), d[:, 0]).x.sum(axis=1), d[:, 0])
    assert conlsq.lse_batch(A[:0], c[:0], B[0], d[0]).x.shape == (0, N)


def test_there_is_one_warning_which_names_the_flawed_problems():
    A, c, B, d = problems()
    c[3, 0], A[5], B[8, 1] = np.nan, 0, B[8, 0]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = conlsq.lse_batch(A, c, B, d)
    (warning,) = caught
    assert all(f"(index {index})" in str(warning.message) for index in (3, 5, 8))
    assert issubclass(warning.category, conlsq.RankWarning) and warning.filename == __file__
    assert issubclass(warning.category, conlsq.InconsistencyWarning)
    assert result.rank[[3, 5, 8]].tolist() == [-1, P, N]
    assert np.flatnonzero(~result.consistent).tolist() == [3, 8]
    assert np.flatnonzero(np.isnan(result.x).any(axis=1)).tolist() == [3]


@pytest.mark.parametrize(
    "change, pattern",
    [
        ({"A": np.ones((M, N))}, r"A must have shape \(L, M, N\)"),
        ({"c": np.ones(M)}, r"c must have shape \(21, 7\)"),
        ({"B": np.ones((2, P, N))}, r"B must have shape \(21, 2, 4\), or \(2, 4\)"),
        ({"d": np.ones((L, 3))}, "d must have shape"),
        ({"d": None}, "B was given without d"),
        ({"weights": -np.ones(M)}, "weights must not be negative"),
        ({"rcond": -1}, "rcond must not be negative"),
    ],
)
def test_a_mistake_names_its_argument(change, pattern):
    with pytest.raises(ValueError, match=pattern):
        conlsq.lse_batch(**{**dict(zip("AcBd", problems())), **change})


def test_problems_without_unknowns_have_a_residual():
    assert conlsq.lse_batch(np.zeros((2, 1, 0)), [[3], [4]]).residual_norm.tolist() == [3, 4]


@pytest.mark.parametrize("sides", [P, P + 1])
def test_one_d_serves_all_right_hand_sides_however_many_they_are(sides):
    A, c, B, d = problems()
    c = np.stack([c * k for k in range(sides)], axis=-1)
    x = conlsq.lse_batch(A, c, B[0], d[0]).x
    np.testing.assert_allclose(x[4], conlsq.lse(A[4], c[4], B[0], d[0]).x, 1e-10)
