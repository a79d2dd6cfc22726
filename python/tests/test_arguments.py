"""The forms that arrays come in, and the complaints about wrong ones."""

import re
from fractions import Fraction

import numpy as np
import pytest

import conlsq
from problems import assert_close, linear

NAMES = ["A", "c", "B", "d", "weights"]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "integer": lambda array: array.astype(np.int16),
    "single": lambda array: array.astype(np.float32),
    "half": lambda array: array.astype(np.float16),
    "extended": lambda array: array.astype(np.longdouble),
    "objects": np.frompyfunc(Fraction, 1, 1),
    "big-endian": lambda array: array.astype(">f8"),
    "Fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "backwards": lambda array: array[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "nothing masked": lambda array: np.ma.array(array, mask=False),
}


def weighted():
    return {**linear(20, 5, 2), "weights": np.arange(1.0, 21)}


def accumulated(A, c, weights, **constraints):
    accumulator = conlsq.Accumulator(5)
    accumulator.add(A, c, weights=weights)
    return accumulator.solve(**constraints)


solvers = pytest.mark.parametrize("solve", [conlsq.lse, accumulated])


@solvers
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_each_argument_gives_the_same_bits(form, solve):
    expected = solve(**weighted()).x
    for name in NAMES:
        problem = weighted()
        problem[name] = FORMS[form](problem[name])
        assert np.array_equal(solve(**problem).x, expected), name
        assert all(np.array_equal(problem[own], weighted()[own]) for own in NAMES)


def test_big_endian_singles_stay_single():
    problem = linear(20, 5, 2, dtype=np.float32)
    x = conlsq.lse(**{name: array.astype(">f4") for name, array in problem.items()}).x
    assert x.dtype == np.float32
    assert np.array_equal(x, conlsq.lse(**problem).x)


@solvers
@pytest.mark.parametrize("name", NAMES[:4])
def test_one_complex_argument_makes_the_problem_complex(name, solve):
    problem = {**weighted(), name: linear(20, 5, 2, dtype=complex)[name]}
    expected = conlsq.lse(
        **{own: problem[own] + 0j for own in NAMES[:4]}, weights=problem["weights"]
    )
    assert_close(solve(**problem).x, expected.x)


@solvers
def test_one_constraint_may_be_a_vector_and_none_an_empty_list(solve):
    problem = weighted()
    assert_close(solve(**{**problem, "B": np.ones(5), "d": 3}).x.sum(), 3)
    both = {"c": np.c_[problem["c"], problem["c"]], "B": np.ones(5), "d": [3, 4]}
    assert_close(solve(**{**problem, **both}).x.sum(axis=0), [3, 4])
    none = solve(**{**problem, "B": None, "d": None})
    assert np.array_equal(solve(**{**problem, "B": [], "d": []}).x, none.x)


def with_entry(array, entry):
    array = array.astype(np.asarray(entry).dtype)
    array.flat[-1] = entry
    return array


FAULTS = {
    "NaN": (ValueError, lambda array: with_entry(array, np.nan)),
    "infinite": (ValueError, lambda array: with_entry(array, -np.inf)),
    "too large": (ValueError, lambda array: with_entry(array, 10**400)),
    "masked": (ValueError, lambda array: np.ma.array(array, mask=array == array.flat[1])),
    "masked rows": (
        ValueError,
        lambda array: list(np.ma.array(array, mask=array == array.flat[1])),
    ),
    "ragged": (ValueError, lambda array: [[1], [1, 2]]),
    "None": (TypeError, lambda array: with_entry(array, None)),
    "text": (TypeError, lambda array: array.astype(str)),
    "dates": (TypeError, lambda array: array.astype(int).astype("datetime64[D]")),
    "a dict": (TypeError, lambda array: {}),
}


@solvers
@pytest.mark.filterwarnings("ignore:.*converting a masked element")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_entry_names_its_argument(fault, name, solve):
    (error, spoil), problem = FAULTS[fault], weighted()
    with pytest.raises(error, match=f"^{name} "):
        solve(**{**problem, name: spoil(problem[name])})


@solvers
@pytest.mark.parametrize(
    "name, shape, other",
    [
        ("A", (20,), ""),
        ("A", (2, 20, 5), ""),
        ("c", (19,), "(20, 5)"),
        ("c", (), "(20, 5)"),
        ("c", (20, 1, 1), "(20, 5)"),
        ("weights", (21,), "(20, 5)"),
        ("weights", (20, 1), "(20, 5)"),
        ("weights", (), "(20, 5)"),
        ("B", (2, 4), "(P, 5)"),
        ("B", (4,), "(P, 5)"),
        ("d", (3,), "(2, 5)"),
        ("d", (2, 1), "(2, 5)"),
        ("d", (), "(2, 5)"),
    ],
)
def test_a_wrong_shape_is_named_with_the_one_to_match(name, shape, other, solve):
    pattern = f"^{name} must .*{re.escape(other)}.* has shape {re.escape(str(shape))}$"
    with pytest.raises(ValueError, match=pattern):
        solve(**{**weighted(), name: np.ones(shape)})


@solvers
@pytest.mark.parametrize(
    "change, error, pattern",
    [
        ({"d": None}, ValueError, "B was given without d"),
        ({"B": None}, ValueError, "d was given without B"),
        ({"weights": -np.ones(20)}, ValueError, "weights must not be negative"),
        ({"weights": np.full(20, 1j)}, TypeError, "weights must be real"),
        ({"rcond": -1}, ValueError, "rcond must not be negative"),
        ({"rcond": np.nan}, ValueError, "rcond must be finite"),
        ({"rcond": "small"}, TypeError, "rcond must hold numbers"),
    ],
)
def test_other_mistakes_are_explained(change, error, pattern, solve):
    with pytest.raises(error, match=pattern):
        solve(**{**weighted(), **change})
