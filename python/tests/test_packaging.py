"""Each way to install the package, in a new environment outside the checkout."""

import os
import re
import sys
from importlib import metadata

import pytest

import conlsq
from problems import ROOT, run

DIST = ROOT / "build/dist/python"


def environment_with(directory, *requirements, **variables):
    run(sys.executable, "-m", "venv", "--without-pip", directory / "venv")
    python = directory / "venv/bin/python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"]
    run(*install, *requirements, env={**os.environ, **variables})
    return python


def test_the_wheel_passes_its_tests_with_numpy_1(tmp_path):
    (wheel,) = DIST.glob("*-abi3-*manylinux_2_17_*.whl")
    # Before 1.24, NumPy takes ragged lists with a warning. Those versions end with Python 3.11.
    numpy = "numpy<1.24" if sys.version_info < (3, 12) else "numpy<2"
    python = environment_with(tmp_path, wheel, numpy, "pytest", "scipy")
    names = ["lse", "arguments", "accumulator", "fit", "curve_models"]
    run(python, "-m", "pytest", "-q", *(ROOT / f"python/tests/test_{name}.py" for name in names))


@pytest.mark.parametrize("source", ["sdist", "git"])
def test_pip_builds_it_from_source(source, tmp_path):
    (requirement,) = DIST.glob("*.tar.gz")
    if source == "git":
        # These tests may run from a tarball, which has no repository to clone.
        run("make", "-sC", ROOT, "dist")
        name = f"conlsq-{conlsq.__version__}"
        run("tar", "xf", ROOT / f"build/dist/{name}.tar.gz", "-C", tmp_path)
        git = [
            "git",
            "-C",
            tmp_path / name,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@invalid",
        ]
        for command in (["init"], ["add", "."], ["commit", "-m", "Import"]):
            run(*git, *command)
        requirement = f"git+file://{tmp_path / name}"
    # The optimised build is that of the wheel, and would take minutes more.
    quick = {"MATURIN_PEP517_ARGS": "--profile dev", "CARGO_TARGET_DIR": str(ROOT / "target/pip")}
    python = environment_with(tmp_path, "--no-cache-dir", requirement, **quick)
    code = "import conlsq; print(conlsq.lse([[1], [1]], [1, 2]).x.round(9))"
    assert run(python, "-c", code, cwd=tmp_path) == "[1.5]\n"


def test_it_has_the_librarys_version_and_needs_only_numpy():
    version = re.search('^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)
    assert conlsq.__version__ == metadata.version("conlsq") == version[1]
    assert [own for own in metadata.requires("conlsq") if "extra ==" not in own] == ["numpy>=1.21"]
    assert "conlsq/py.typed" in map(str, metadata.files("conlsq"))


def test_the_module_exports_only_its_entry():
    listed = run("nm", "--dynamic", "--defined-only", conlsq._core.__file__)
    assert [line.split()[-1] for line in listed.splitlines()] == ["PyInit__core"]
