"""Rows in pieces, sums of accumulators, and their stored form."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import conlsq
from problems import ROOT, assert_close, by_lagrange, linear


def holding(A, c):
    accumulator = conlsq.Accumulator(A.shape[1])
    accumulator.add(A, c)
    return accumulator


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("sides", [(), (1,), (3,)])
def test_pieces_of_any_size_add_up_to_the_whole(sides, dtype):
    problem = linear(60, 5, 2, sides, dtype)
    A, c, B, d = problem.values()
    rows, empty = holding(A[:0], c[:0]), conlsq.Accumulator(5)
    rows.add(A[0], c[0])
    rows.add([], [])
    rows.add(A[1:20], c[1:20])
    for row, value in zip(A[20:30], c[20:30]):
        rows.add(row, value)
    parts = [empty, rows, holding(A[:0], c[:0]), holding(A[30:], c[30:])]

    whole = sum(pickle.loads(pickle.dumps(part)) for part in parts)
    result = whole.solve(B, d)
    for got, expected in zip(
        [result.x, result.multipliers, result.covariance], by_lagrange(**problem)
    ):
        assert_close(got, expected)
    assert (whole.n, whole.rows) == (5, 60)


def test_a_sum_and_a_copy_leave_their_sources_alone():
    A, c, _, _ = linear(20, 3, 0).values()
    first, second = holding(A[:8], c[:8]), holding(A[8:], c[8:])
    for other in (first + second, 0 + first, copy.copy(first), conlsq.Accumulator(3) + first):
        other.add(A, c)
    assert (first.rows, second.rows) == (8, 12)
    same = first
    first += second
    first.merge(first)
    assert (same.rows, second.rows) == (40, 12)
    assert_close(first.solve().residual_norm, np.sqrt(2) * conlsq.lse(A, c).residual_norm)


def test_real_and_complex_rows_mix_in_either_order():
    real, other = linear(9, 4, 0, dtype=np.float32), linear(9, 4, 0, dtype=complex, seed=1)
    expected = conlsq.lse(*(np.concatenate([real[name], other[name]]) for name in "Ac")).x
    for first, second in [(real, other), (other, real)]:
        accumulator = holding(first["A"], first["c"])
        assert_close((accumulator + holding(second["A"], second["c"])).solve().x, expected)
        accumulator.add(second["A"], second["c"])
        assert_close(accumulator.solve().x, expected)


def test_without_rows_the_constraints_settle_the_sides():
    B, d = np.eye(2), np.arange(6.0).reshape(2, 3)
    assert_close(conlsq.Accumulator(2).solve(B, d).x, d)
    with pytest.warns(conlsq.RankWarning) as caught:
        assert conlsq.Accumulator(2).solve().x.tolist() == [0, 0]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "call, error, pattern",
    [
        (lambda own: own.add([[1, 2]], [1]), ValueError, r"A must have shape \(M, 3\)"),
        (lambda own: own.add([[1, 2, 3]], [[1, 2]]), ValueError, r"c must have shape \(1,\)"),
        (lambda own: own.add([[1j, 2, 3]], [np.nan]), ValueError, "c must be finite"),
        (lambda own: own.merge(conlsq.Accumulator(4)), ValueError, "other must have 3 unknowns"),
        (lambda own: own.merge(holding(np.eye(3), np.eye(3))), ValueError, "right-hand sides"),
        (lambda own: own.merge(None), TypeError, "other must be an Accumulator"),
        (lambda own: own + 1, TypeError, "unsupported operand"),
        (lambda own: 1 + own, TypeError, "unsupported operand"),
        (lambda own: conlsq.Accumulator(-1), ValueError, "n must not be negative"),
        (lambda own: conlsq.Accumulator(2.5), TypeError, "n must be an integer"),
        (lambda own: conlsq.Accumulator(10**30), MemoryError, "memory"),
    ],
)
def test_a_call_that_fails_changes_nothing(call, error, pattern):
    accumulator = holding(np.eye(3), np.ones(3))
    before = accumulator.to_bytes()
    with pytest.raises(error, match=pattern):
        call(accumulator)
    assert accumulator.to_bytes() == before


def test_threads_lose_no_rows():
    (A, c, _, _), accumulator = linear(2000, 20, 0).values(), conlsq.Accumulator(20)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: accumulator.add(A, c), range(200)))
    assert accumulator.rows == 200 * 2000


def test_a_pickle_holds_the_versioned_layout_and_tells_its_faults_apart():
    accumulator = holding(np.eye(3), np.ones(3))
    state, stored = accumulator.to_bytes(), pickle.dumps(accumulator)
    assert state.startswith(b"CONLSQAC\1\0")
    start = stored.index(state)
    for place, pattern in [(8, "newer"), (200, "damaged")]:
        changed = bytearray(stored)
        changed[start + place] ^= 2
        with pytest.raises(ValueError, match=pattern):
            pickle.loads(changed)
    with pytest.raises(ValueError, match="cut short"):
        conlsq.Accumulator.from_bytes(state[:-1])


def test_a_released_pickle_keeps_loading():
    accumulator = pickle.loads((ROOT / "python/tests/accumulator-1.pickle").read_bytes())
    accumulator.add([[1, 2]], [[7]])
    assert accumulator.rows == 3
    assert_close(accumulator.solve().x, [[3], [2]])


def test_the_states_of_the_other_languages_load_in_their_own_precision():
    states = [path.read_bytes() for path in sorted((ROOT / "tests/general/states").iterdir())]
    loaded = [conlsq.Accumulator.from_bytes(state) for state in states]
    assert [accumulator.to_bytes() for accumulator in loaded] == states
    by_type = {accumulator.solve().x.dtype.char: accumulator for accumulator in loaded}
    assert sorted(by_type) == sorted("fdFD")
    assert (by_type["f"] + by_type["F"]).solve().x.dtype.char == "F"
    with pytest.raises(TypeError, match="precision"):
        by_type["d"].merge(by_type["f"])
