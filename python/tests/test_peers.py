"""Beside SciPy, and with the arrays of pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg.lapack import dgglse
from scipy.optimize import curve_fit
from scipy.sparse import csr_matrix

import conlsq
from problems import Decays, assert_close, linear


@pytest.mark.parametrize("sizes", [(6, 4, 2), (100, 150, 100), (500, 200, 20), (20000, 30, 4)])
def test_lse_agrees_with_lapack(sizes):
    A, c, B, d = linear(*sizes).values()
    assert_close(conlsq.lse(A, c, B, d).x, dgglse(A, B, c, d)[3], 1e-13)


def test_one_data_set_is_the_fit_of_curve_fit():
    model = Decays([30])
    best, covariance = curve_fit(lambda t, a, b, k: a * np.exp(-k * t) + b, model.t, model.data)
    result = conlsq.fit(model.residuals, **model.start)
    assert_close(np.append(result.own, result.shared), best, 1e-7)
    assert_close(result.covariance(0), covariance, 1e-4)


@pytest.mark.parametrize("dtype", ["float64", "int64", "Float64", "Int64", "object"])
def test_the_columns_of_a_frame_give_the_same_bits(dtype):
    A, c, B, d = linear(20, 3, 1).values()
    frame = pd.DataFrame(np.column_stack([A, c, abs(c)]), columns=list("pqrcw")).astype(dtype)
    result = conlsq.lse(frame[list("pqr")], frame.c, pd.DataFrame(B), pd.Series(d), weights=frame.w)
    assert np.array_equal(result.x, conlsq.lse(A, c, B, d, weights=abs(c)).x)


def test_a_missing_value_and_a_sparse_matrix_are_named():
    with pytest.raises((TypeError, ValueError), match="^c must"):
        conlsq.lse(np.eye(2), pd.Series([1, None], dtype="Int64"))
    with pytest.raises(TypeError, match="^A must be dense"):
        conlsq.lse(csr_matrix(np.eye(2)), [1, 2])
