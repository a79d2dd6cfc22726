"""Every kind of table gives `curve_fit` the same answer, and a mistake in one is named."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import conlsq
from curves import LABELS, START, fit, hill, table


def structured(data):
    return np.rec.fromarrays(
        [data["compound"].astype("S"), data["dose"], data["signal"].astype(">i4")],
        names="compound,dose,signal",
    )


class Getter:
    def __init__(self, data):
        self.data = data

    def __getitem__(self, name):
        return tuple(self.data[name])


KINDS = {
    "pandas": pd.DataFrame,
    "any index": lambda data: pd.DataFrame(data, index=[7, "x", 7] * 13 + [0, 1]),
    "narrow": lambda data: pd.DataFrame(data).astype({"dose": "float32", "signal": "int16"}),
    "nullable": lambda data: pd.DataFrame(data).convert_dtypes(),
    "objects": lambda data: pd.DataFrame(data, dtype=object),
    "categories": lambda data: pd.DataFrame(data).astype(
        {"compound": pd.CategoricalDtype([*"zdcbya"]), "dose": "category"}
    ),
    "polars": pl.DataFrame,
    "polars categories": lambda data: pl.DataFrame(data).cast(
        {"compound": pl.Enum([*"zdcbya"]), "dose": pl.Float32, "signal": pl.Decimal(10, 2)}
    ),
    "lists": lambda data: {name: own.tolist() for name, own in data.items()},
    "structured": structured,
    "getter": Getter,
}


def assert_same(result, expected):
    assert result.labels == expected.labels
    for name in START:
        assert_array_equal(result.values[name], expected.values[name])
        assert_array_equal(result.errors[name], expected.errors[name])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_table_gives_the_same_bits(kind):
    result = fit(KINDS[kind](table()), shared=["slope"])
    assert_same(result, fit(shared=["slope"]))
    assert {type(label) for label in result.labels} == {str}


@pytest.mark.parametrize("shared", [[], ["slope"]])
@pytest.mark.parametrize("kind", ["pandas", "polars", "categories"])
def test_rows_may_come_in_any_order(kind, shared):
    order = np.random.default_rng(1).permutation(41)
    data = {name: own[order] for name, own in table().items()}
    result, expected = (fit(own, shared=shared, sigma="sigma") for own in (KINDS[kind](data), None))
    assert result.labels == list(dict.fromkeys(data["compound"])) != LABELS
    pd.testing.assert_frame_equal(result.to_frame().loc[LABELS], expected.to_frame(), rtol=1e-5)
    assert_allclose(result.residuals, expected.residuals[order], atol=1e-3)
    fitted = [result.predict(*row) for row in zip(data["dose"], data["compound"])]
    assert_allclose(result.residuals, data["signal"] - fitted, atol=1e-10)


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series, pl.Series])
@pytest.mark.parametrize(
    "labels",
    [
        [3, 1, 2**60 + 1, 2**60],
        [0.5, -1.0, 7.0, 0.0],
        [datetime.date(2020, 1, k) for k in (4, 2, 3, 1)],
    ],
)
def test_labels_keep_their_values(labels, wrap):
    data = table()
    by = wrap([labels[LABELS.index(own)] for own in data["compound"]])
    result = conlsq.curve_fit(hill, data["dose"], data["signal"], START, by=by)
    assert result.labels == labels == result.to_frame().index.tolist()
    assert result.predict(2, labels[2]) == fit().predict(2, "d")


def test_several_columns_make_tuples():
    data = table()
    data |= {
        "plate": np.isin(data["compound"], ["b", "c"]) * 1,
        "well": np.isin(data["compound"], ["a", "b"]),
    }
    tuples = list(zip(data["plate"], data["well"]))
    for by in ["plate", "well"], [data["plate"], data["well"]], tuples:
        result = fit(data, by=by)
        assert result.labels == [(1, True), (0, True), (0, False), (1, False)]
        assert result.predict(2, (0, False)) == fit().predict(2, "d")
    assert fit(data, by=["plate", "well"]).to_frame().index.names == ["plate", "well"]
    assert fit(by=["compound"]).labels == fit(by=table()["compound"].tolist()).labels == LABELS


def masked(data):
    gaps = {name: [entry is None for entry in own] for name, own in data.items()}
    return {name: np.ma.array(table()[name], mask=gaps[name]) for name in data}


@pytest.mark.parametrize(
    "kind", [dict, pd.DataFrame, KINDS["nullable"], KINDS["categories"], pl.DataFrame, masked]
)
def test_missing_entries_are_refused_by_row_or_else_dropped(kind):
    gaps = {"signal": 3, "dose": 20, "compound": 0, "sigma": 40}
    data = KINDS["lists"](table())
    for name, row in gaps.items():
        data[name][row] = None
        with pytest.raises(ValueError, match=f"column '{name}' has .* in row {row}; missing="):
            fit(kind({**KINDS["lists"](table()), name: data[name]}), sigma="sigma")
    result = fit(kind(data), sigma="sigma", missing="drop")
    kept = {name: np.delete(own, list(gaps.values())) for name, own in table().items()}
    assert_same(result, fit(kept, sigma="sigma"))
    assert result.dropped == 4 and "4 rows dropped" in repr(result)
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == [0, 3, 20, 40]


def test_a_curve_without_rows_is_named():
    data = table()
    data["signal"][data["compound"] == "a"] = np.nan
    result = fit(data, missing="drop")
    assert result.labels == ["b", "d", "c"] and "left nothing of 'a'" in repr(result)


@pytest.mark.filterwarnings("ignore:.*That concerns 1 of 5 curves. 'e'")
@pytest.mark.parametrize("shared", [[], ["slope"]])
def test_a_curve_with_too_few_points_spoils_no_other(shared):
    data = pd.concat(
        [pd.DataFrame({"compound": ["e"], "dose": 3, "signal": 50}), pd.DataFrame(table())]
    )
    with pytest.warns(conlsq.RankWarning, match="'top' of curve 'e'.* too few points for 'e'"):
        result = fit(data, shared=shared)
    frame = result.to_frame()
    pd.testing.assert_frame_equal(frame[1:], fit(shared=shared).to_frame(), rtol=1e-5)
    assert frame.top_error["e"] == result.interval("top")[1][0] == result.band(1, "e")[1] == np.inf
    assert "1 curve had too few points: 'e'" in repr(result)


def test_a_curve_without_a_point_to_spare_is_named():
    data = pd.DataFrame(table()).drop([33, 35, 37, 38, 39])
    with pytest.warns(conlsq.RankWarning, match="^there are too few points for 'c' to give errors"):
        assert np.isnan(fit(data, [800, 1, 1]).errors["top"]).tolist() == [
            False,
            False,
            False,
            True,
        ]


@pytest.mark.parametrize("wrap", [np.array, pd.Series, pl.Series])
def test_labels_in_single_precision_read_as_they_were_typed(wrap):
    result = fit(by=wrap(np.repeat([0.1, 0.2, 0.3, 0.7], [13, 9, 11, 8]).astype(np.float32)))
    assert result.labels == [0.1, 0.2, 0.3, 0.7]
    assert result.predict(pd.Series([1]), np.float32(0.2)) == fit().predict(1, "a")


def changed(name, row, entry, index=None):
    data = KINDS["lists"](table())
    data[name][row] = entry
    return data if index is None else pd.DataFrame(data, index)


@pytest.mark.parametrize(
    "options, error, words",
    [
        ({"by": "Compund"}, KeyError, "by names the column 'Compund'.* did you mean 'compound'"),
        ({"data": pl.DataFrame(table()), "sigma": "sgima"}, ValueError, "did you mean 'sigma'"),
        ({"data": structured(table()), "by": "zz"}, KeyError, "there are 'compound', 'dose'"),
        ({"data": Getter(table()), "by": "zz"}, KeyError, "'zz', which data does not have"),
        ({"by": ["compound", "plate"]}, KeyError, r"by\[1\] names the column 'plate'"),
        ({"data": pd.DataFrame(table()).set_index("compound")}, KeyError, "reset_index"),
        ({"data": np.ones((4, 2))}, TypeError, "data must give its columns by name"),
        ({"data": changed("signal", 5, "n.d.")}, TypeError, "'signal'.* row 5 has the text 'n.d.'"),
        (
            {"data": pd.DataFrame(changed("dose", 9, "<1")).astype(str)[:20].assign(signal=1.0)},
            TypeError,
            "'dose'.* row 9 has the text '<1'",
        ),
        ({"data": changed("signal", 2, 1j)}, TypeError, "must hold real numbers"),
        ({"data": changed("dose", 2, None, range(100, 141))}, ValueError, r"row 2 \(index 102\)"),
        (
            {"data": changed("signal", 7, np.inf), "missing": "drop"},
            ValueError,
            "infinity in row 7",
        ),
        ({"data": changed("sigma", 8, 0), "sigma": "sigma"}, ValueError, "not positive in row 8"),
        ({"data": {**table(), "dose": np.arange(41).astype("M8[D]")}}, TypeError, "holds times"),
        ({"by": ["a", "b"] * 20}, ValueError, "by has 40 rows, but column 'signal' has 41"),
        ({"sigma": np.eye(41)}, ValueError, "sigma must have one dimension"),
        ({"missing": "omit"}, ValueError, "missing must be 'raise' or 'drop'"),
        ({"data": pd.DataFrame(table())[:0]}, ValueError, "no rows to fit"),
    ],
)
def test_a_mistake_in_the_table_is_named(options, error, words):
    with pytest.raises(error, match=words):
        fit(**options)


def test_a_name_needs_a_table():
    with pytest.raises(TypeError, match="y names the column 'signal', but there is no data"):
        conlsq.curve_fit(hill, "dose", "signal", START)
