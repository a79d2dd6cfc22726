"""What the result of `curve_fit` prints, draws and stores."""

import copy
import pickle
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import conlsq
from curves import DOSES, LABELS, START, fit, hill, table
from problems import ROOT, run_python

HOSTILE = ["<script>alert(1)</script>", "_a & $\\b$", "line\nbreak", "c"]


@pytest.fixture(autouse=True)
def without_a_screen():
    plt.switch_backend("Agg")
    yield
    plt.close("all")


def hostile():
    return fit(by=[HOSTILE[LABELS.index(label)] for label in table()["compound"]])


def screen(**options):
    top = np.where(np.arange(300) % 4 == 0, 0, 90)[:, None]
    y = np.random.default_rng(0).normal(hill(DOSES, top, 2, 1.2), 3)
    by = np.repeat([f"C{k}" for k in range(300)], len(DOSES))
    with pytest.warns(conlsq.ConlsqWarning) as caught:
        result = conlsq.curve_fit(hill, np.tile(DOSES, 300), y.ravel(), START, by=by, **options)
    return result, caught


def test_a_screen_prints_a_short_table_and_names_its_unfinished_curves():
    result, caught = screen()
    frame, lines = result.to_frame(), repr(result).splitlines()
    unfinished = frame.index[~frame.converged]
    assert not result.converged and len(lines) < 20 and lines[-1].startswith("C299 ")
    assert lines[2].startswith(f"{len(unfinished)} curves did not converge: '{unfinished[0]}', ")
    assert f"{len(unfinished)} of 300 curves: '{unfinished[0]}', " in str(caught[0].message)
    assert (caught[0].category, caught[0].filename) == (conlsq.ConvergenceWarning, __file__)


def test_verbose_counts_down_the_curves_that_remain(capsys):
    result, _ = screen(verbose=True)
    titles, *steps, _ = capsys.readouterr().out.splitlines()
    remaining = [int(line.split()[3]) for line in steps]
    assert titles.endswith("remaining") and len(steps) == result.fit.iterations + 1
    assert remaining[0] == 300 and 0 < remaining[15] <= 75 and remaining[-1] < remaining[15]


def test_html_escapes_the_labels():
    page = ElementTree.fromstring(f"<div>{hostile()._repr_html_().replace('<br>', '')}</div>")
    cells = ["".join(row[0].itertext()) for row in page.iter("tr")]
    assert cells == ["by", *HOSTILE[:2], "line\\nbreak", "c"] and not list(page.iter("script"))


@pytest.mark.parametrize(
    "scale, cell", [(1, "3.00 ± 0.58"), (1e3, "3000 ± 580"), (1e-9, "3.00e-09 ± 5.8e-10")]
)
def test_a_value_has_the_digits_that_its_error_warrants(scale, cell):
    y = scale * np.array([2, 3, 4])
    assert cell in repr(conlsq.curve_fit(lambda x, a: a + 0 * x, y, y, [scale], by=[0] * 3))


def test_the_frame_has_a_row_for_each_curve():
    result = fit(shared=["slope"], sigma="sigma")
    frame, data = result.to_frame(), table()
    assert (frame.index.name, frame.index.tolist()) == ("compound", LABELS)
    for name in START:
        assert_array_equal(frame[name], result.values[name])
        assert_array_equal(frame[f"{name}_error"], result.errors[name])
    assert frame.points.tolist() == [13, 9, 11, 8] and frame.converged.all()
    assert_allclose(
        frame.residual_norm["b"], np.linalg.norm((result.residuals / data["sigma"])[:13])
    )
    clash = fit(model=lambda x, points: points * x, start=[1], by=None).to_frame()
    assert clash.points_.tolist() == [41] and clash.points[0] != 41


def test_a_plot_has_the_data_the_curves_the_bands_and_the_residuals():
    result, data = fit(shared=["slope"]), table()
    top, bottom = result.plot(["a", "c"]).axes
    rows = data["compound"] == "a"
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["a", "c"]
    assert (top.get_xscale(), bottom.get_xlabel(), top.get_ylabel()) == ("log", "dose", "signal")
    assert_array_equal(top.lines[0].get_xydata(), np.c_[data["dose"], data["signal"]][rows])
    assert_array_equal(bottom.lines[1].get_ydata(), result.residuals[rows])
    grid, line = top.lines[1].get_data()
    assert len(grid) > 100
    assert_allclose(line, result.predict(grid, "a"))
    heights = top.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(np.unique(heights), np.unique(result.band(grid, "a")))


def test_any_fit_can_be_drawn(tmp_path):
    x, fixed = np.arange(9.0), np.cos(np.arange(9))
    y = np.random.default_rng(0).normal(x + fixed)
    for result, panels in [
        (screen()[0], 16),
        (hostile(), 1),
        (conlsq.curve_fit(lambda x, a, b: a * x + b * fixed, x, y, [1, 1], sigma=1), 1),
        (conlsq.curve_fit(lambda u, v, a: a * u + v, [x, fixed], y, [1]), 1),
        (conlsq.curve_fit(hill, np.r_[0, DOSES], hill(np.r_[1e-3, DOSES], 9, 1, 1), START), 1),
    ]:
        figure = result.plot()
        figure.savefig(tmp_path / "plot.png", dpi=30)
        assert len(figure.axes) == 2 * panels


def test_a_result_pickles_with_its_model_or_without():
    result = fit(shared=["slope"])
    nameless = fit(
        model=lambda dose, top, ec50, slope: hill(dose, top, ec50, slope), shared=["slope"]
    )
    assert_array_equal(copy.deepcopy(nameless).band(DOSES, "a"), result.band(DOSES, "a"))
    named, nameless = pickle.loads(pickle.dumps([result, nameless]))
    with pytest.raises(ValueError, match="assign it to result.model"):
        nameless.predict(1, "a")
    nameless.model = hill
    for own in named, nameless:
        assert repr(own) == repr(result)
        assert_allclose(own.band(DOSES, "a"), result.band(DOSES, "a"), 1e-12)
        assert_allclose(own.difference("top", "a", "c"), result.difference("top", "a", "c"))
    assert b"_curves" not in pickle.dumps(result)


def test_a_pickle_of_the_first_format_loads_where_its_model_is_unknown():
    result, text, band = pickle.loads((ROOT / "python/tests/curve-fit-1.pickle").read_bytes())
    assert result.model is None and text in repr(result)
    result.model = hill
    assert_allclose(result.band(2, "a"), band, 1e-9)


@pytest.mark.parametrize(
    "method, arguments, error, words",
    [
        ("interval", ["EC50"], KeyError, "did you mean 'ec50'"),
        ("interval", ["top", 95], ValueError, "between 0 and 1"),
        ("predict", [1], ValueError, "give the label of one; there are 'b', 'a'"),
        ("band", [1, "A"], KeyError, "no curve has the label 'A'; did you mean 'a'"),
        ("plot", [["a", "z"]], KeyError, "no curve has the label 'z'"),
        ("difference", ["slope", "a", "b"], ValueError, "'slope' is shared"),
    ],
)
def test_a_mistake_in_a_question_is_named(method, arguments, error, words):
    with pytest.raises(error, match=words):
        getattr(fit(shared=["slope"]), method)(*arguments)


def test_the_extra_is_imported_only_when_it_is_needed():
    printed = run_python("""
import pickle, sys
sys.modules.update(dict.fromkeys(["pandas", "scipy", "matplotlib"]))
import conlsq
result = conlsq.curve_fit(lambda x, a: a * x, [1, 2, 3], [2, 4, 7], [1], by=["a"] * 3)
repr(result), result._repr_html_(), result.predict(1), pickle.dumps(result)
for method in result.to_frame, result.plot, lambda: result.interval("a"), lambda: result.band(1):
    try:
        method()
    except ImportError as error:
        print(str(error).split("`")[1])
""")
    assert printed.splitlines() == [
        f"pip install {own}" for own in ("pandas", "matplotlib", "scipy", "scipy")
    ]
