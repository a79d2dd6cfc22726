# The Python package, as a wheel and as a source distribution.

VENV := build/venv/bin
PYTHON_SOURCES := pyproject.toml README.md python/Cargo.toml python/Cargo.lock \
	$(wildcard python/src/*.rs python/conlsq/*.py python/conlsq/*/*.py python/conlsq/*.pyi)

# Zig links the wheel against the symbols of an old C library, so that it runs on other machines.
MANYLINUX := manylinux_2_17
# glibc ends a daemon thread with GCC's unwinder. Zig would link LLVM's, and that mixture crashes.
UNWINDER = $(shell $(CC) -print-file-name=libgcc_s.so.1)

# A wheel's name depends on the system, so a stamp stands for both files.
build/dist/wheel.stamp: $(SOURCES) $(PYTHON_SOURCES)
	packaging/require wheel
	rm -rf build/dist/python
	PATH=$(CURDIR)/$(VENV):$$PATH maturin build --release --zig --compatibility $(MANYLINUX) --out build/dist/python \
		-- -Clink-arg=$(UNWINDER)
	$(VENV)/auditwheel show build/dist/python/*.whl | grep '"$(MANYLINUX)_'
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
