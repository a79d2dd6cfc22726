# The Python package, as a wheel and as a source distribution.

VENV := build/venv/bin
PYTHON_SOURCES := pyproject.toml README.md python/Cargo.toml python/Cargo.lock \
	$(wildcard python/src/*.rs python/conlsq/*.py python/conlsq/*/*.py python/conlsq/*.pyi)

# A wheel's name depends on the system, so a stamp stands for both files.
build/dist/wheel.stamp: $(SOURCES) $(PYTHON_SOURCES)
	packaging/require wheel
	rm -rf build/dist/python
	$(VENV)/maturin build --release --interpreter $(VENV)/python --out build/dist/python
	$(VENV)/maturin sdist --out build/dist/python
	@touch $@

wheel: build/dist/wheel.stamp

# The tests and the benchmark use the wheel, as a user does.
build/venv/conlsq.installed: build/dist/wheel.stamp
	$(VENV)/pip install --quiet --disable-pip-version-check --force-reinstall --no-deps build/dist/python/*.whl
	@touch $@

test-python: build/venv/conlsq.installed
	packaging/require test
	$(VENV)/pytest --quiet python/tests
