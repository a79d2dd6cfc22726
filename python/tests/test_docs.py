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


@pytest.mark.parametrize("name", ["lse", "lse_batch", "Accumulator", "fit", "check_jacobian"])
def test_the_examples_of_a_docstring_run(name):
    test = doctest.DocTestParser().get_doctest(getattr(conlsq, name).__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert failed == 0 and attempted > 0


def test_the_readme_prints_what_it_says():
    (code,) = blocks("README.md", "python")
    assert run_python(code).strip() == code.rpartition("# ")[2].strip()


def test_the_manual_quotes_its_examples_and_their_output(tmp_path):
    examples = ROOT / "python/examples"
    scripts = [path.read_text() for path in examples.glob("*.py")]
    quoted = blocks("docs/python.md", "python")
    assert quoted and all(any(block in script for script in scripts) for block in quoted)

    # The last digits, and so the path of the iteration, may depend on the processor.
    def steady(text):
        return re.sub(r"\d+ iterations, \d+ evaluations|(?<=\.\d\d)\d+| ", "", text)

    piecewise, binding = blocks("docs/python.md", "text")
    for name, output in ("piecewise", piecewise), ("binding", binding):
        assert steady(run(sys.executable, examples / f"{name}.py", cwd=tmp_path)) == steady(output)
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_page_on_limits_quotes_its_examples_and_their_output(tmp_path):
    paths = [ROOT / f"python/examples/{name}.py" for name in ("monotone", "unmixing")]
    _, *quoted = blocks("docs/limits.md", "python")
    assert all(any(block in path.read_text() for path in paths) for block in quoted)
    assert [run(sys.executable, path, cwd=tmp_path) for path in paths] == blocks(
        "docs/limits.md", "text"
    )


def test_the_stubs_match_the_module(tmp_path):
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "conlsq", cwd=tmp_path)
