"""The docstrings' examples, the manual's code and the stubs are true."""

import doctest
import re
import sys

import pytest

import conlsq
from problems import ROOT, run, run_python


def blocks(page, language):
    return re.findall(
        f"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "name", ["curve_fit", "lse", "lse_batch", "Accumulator", "fit", "check_jacobian"]
)
def test_the_examples_of_a_docstring_run(name):
    test = doctest.DocTestParser().get_doctest(getattr(conlsq, name).__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert failed == 0 and attempted > 0


def test_the_readme_prints_what_it_says():
    (code,) = blocks("README.md", "python")
    assert run_python(code).strip() == code.rpartition("# ")[2].strip()


def steady(text):
    """The last digits, and so the fate of a few curves without a signal, may depend on the processor."""
    return re.sub(r"\d\d hits|(?<=\.\d\d)\d+| ", "", text)


@pytest.mark.parametrize(
    "page, names", [("python", ["decay", "binding", "screen"]), ("general", ["piecewise"])]
)
def test_the_manual_quotes_its_examples_and_their_output(page, names, tmp_path):
    paths = [ROOT / f"python/examples/{name}.py" for name in names]
    # The manual leaves out the annotations, and the lines that make up the data.
    scripts = [re.sub(r": (Floats|float)\b| -> Floats", "", path.read_text()) for path in paths]
    quoted = blocks(f"docs/{page}.md", "python")
    for block in quoted[:-1] if page == "python" else quoted[1:]:
        assert any(set(block.splitlines()) <= set(script.splitlines()) for script in scripts)
    for path, output in zip(paths, blocks(f"docs/{page}.md", "text")):
        assert steady(run(sys.executable, path, cwd=tmp_path)) == steady(output)
        assert (tmp_path / f"{path.stem}.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_quotes_the_example_for_mpi():
    assert (
        blocks("docs/python.md", "python")[-1]
        in (ROOT / "python/examples/distributed.py").read_text()
    )


def test_the_page_on_limits_quotes_its_examples_and_their_output(tmp_path):
    paths = [ROOT / f"python/examples/{name}.py" for name in ("monotone", "unmixing")]
    _, *quoted = blocks("docs/limits.md", "python")
    assert all(any(block in path.read_text() for path in paths) for block in quoted)
    assert [run(sys.executable, path, cwd=tmp_path) for path in paths] == blocks(
        "docs/limits.md", "text"
    )


def test_the_stubs_match_the_module(tmp_path):
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "conlsq", cwd=tmp_path)
