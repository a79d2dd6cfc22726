# make            the libraries, in build/lib
# make demo       the examples; needs only Rust and a C compiler
# make demo-mpi   the examples for MPI, on four ranks of this machine
# make wheel      the Python package, in build/dist/python
# make test | test-python | lint | bench | fuzz
# make test-aarch64 | lint-aarch64 | estimate-aarch64    for AArch64, from another machine
# make test-windows | check-macos | check-msvc           for those systems, from Linux
# make install | uninstall    PREFIX, LIBDIR, DESTDIR
# make dist | header | clean

CARGO ?= cargo
OBJCOPY ?= objcopy
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := 0
C_WARNINGS := -Wall -Wextra -Wpedantic -Werror
FORTRAN_WARNINGS := -Wall -Wextra -Werror

.PHONY: all demo demo-mpi wheel test test-python lint bench fuzz header dist clean install uninstall
.DELETE_ON_ERROR:
.SECONDARY:

all:

include packaging/libraries.mk
include packaging/install.mk
include packaging/python.mk
include tests/aarch64/emulation.mk
include tests/platforms/platforms.mk

EXAMPLES := $(patsubst examples/%.c,$(OUT)/examples/%$(EXE),$(wildcard examples/*.c))

$(OUT)/examples/%$(EXE): examples/%.c include/conlsq.h $(LIBRARIES)
	@mkdir -p $(@D)
	$(CC) -std=c99 -O2 $(CFLAGS) -Iinclude -o $@ $< $(DEMO_LINK)

# Windows finds the DLL in the working directory.
demo: all $(EXAMPLES)
	@cd $(OUT)/lib && for example in $(notdir $(EXAMPLES)); do \
		echo; echo "== $(OUT)/examples/$$example"; $(RUNNER) ../examples/$$example || exit 1; \
	done

MPICC ?= mpicc
MPIFORT ?= mpifort
MPIRUN ?= examples/mpi/launch
RANKS ?= 4

demo-mpi: all
	packaging/require mpi
	@mkdir -p build/examples/mpi
	$(MPICC) -std=c99 -O2 $(CFLAGS) -Iinclude -o build/examples/mpi/c examples/mpi/distributed_fit.c build/lib/libconlsq.a -lm
	$(MPIFORT) -O2 -Jbuild/examples/mpi -o build/examples/mpi/fortran fortran-compat/conlsq.f90 examples/mpi/distributed_fit.f90 build/lib/libconlsq.a
	$(MPIRUN) -n $(RANKS) build/examples/mpi/c
	$(MPIRUN) -n $(RANKS) build/examples/mpi/fortran

# The first pass of the tests takes the best kernel that the CPU has, and further ones take these.
WEAKER_KERNELS := $(shell grep -qsw avx512vl /proc/cpuinfo && echo avx2) scalar

test: all
	packaging/require test
	$(CARGO) test --locked --no-fail-fast
	for kernel in $(WEAKER_KERNELS); do \
		CONLSQ_KERNEL=$$kernel $(CARGO) test --locked --test suite --test general --test fit --test arbitrary -- --skip general:: --skip fit:: --skip host:: --skip guests:: --skip clients:: --skip packaging:: --skip questions:: || exit 1; \
	done
	$(CARGO) run --locked --example solvers
	$(MAKE) test-python

# The property tests, for SECONDS each from a fresh seed.
SECONDS ?= 600
fuzz: all
	packaging/require test
	FUZZ_SECONDS=$(SECONDS) $(CARGO) test --locked --test arbitrary -- --nocapture
	FUZZ_SECONDS=$(SECONDS) $(CARGO) test --locked --test suite -- numerics::structured
	FUZZ_SECONDS=$(SECONDS) $(CARGO) test --locked --test fit -- a_model_may_return_anything

CERES_FLAGS := -std=c++17 -fopenmp -Iinclude -isystem /usr/include/eigen3

bench: all build/venv/conlsq.installed
	packaging/require bench
	@mkdir -p build/bench
	$(CXX) $(CERES_FLAGS) -O2 -o build/bench/fit benches/fit/*.cc build/lib/libconlsq.a -lceres -lglog
	$(CXX) $(CERES_FLAGS) -O2 -o build/bench/screen benches/screen/*.cc build/lib/libconlsq.a -lceres -lglog
	$(CC) -std=gnu11 -O2 -Iinclude -o build/bench/timer benches/timer/*.c -ldl -lm -lpthread
	$(CC) -O2 -shared -fPIC -o build/bench/nf01bs_clock.so benches/nf01bs_clock.c -ldl
	$(VENV)/python benches/run.py $(BENCH)

lint:
	packaging/require lint
	$(CARGO) fmt --check
	rustfmt --check packaging/*.rs
	python3 tests/imports.py
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --release --no-default-features -- -D warnings
	$(CARGO) fmt --check --manifest-path python/Cargo.toml
	$(CARGO) clippy --locked --manifest-path python/Cargo.toml -- -D warnings
	$(CC) -std=c99 $(C_WARNINGS) -Iinclude -fsyntax-only examples/*.c
	$(CC) -std=gnu11 $(C_WARNINGS) -fopenmp -Iinclude -fsyntax-only tests/programs/*.c tests/programs/guests/*.c benches/*.c benches/timer/*.c
	$(CXX) $(CERES_FLAGS) $(C_WARNINGS) -fsyntax-only benches/fit/*.cc benches/screen/*.cc
	$(MPICC) -std=c11 $(C_WARNINGS) -Iinclude -fsyntax-only examples/mpi/*.c tests/programs/mpi/*.c
	@mkdir -p build/lint
	gfortran $(FORTRAN_WARNINGS) -Jbuild/lint -fsyntax-only fortran-compat/conlsq.f90
	gfortran $(FORTRAN_WARNINGS) -Jbuild/lint -fsyntax-only fortran-compat/programs/*.f* tests/programs/*.f90
	$(MPIFORT) $(FORTRAN_WARNINGS) -Jbuild/lint -fsyntax-only examples/mpi/*.f90
	$(VENV)/ruff check --no-cache .
	$(VENV)/ruff format --no-cache --check .
	$(VENV)/mypy --strict --cache-dir build/lint benches python/conlsq python/examples

# Refreshes the files that are derived from src/abi/routines.
header:
	out="$$($(CARGO) check --message-format=json | sed -n '/conlsq/s/.*"out_dir":"\([^"]*\)".*/\1/p' | tail -n 1)" && \
		cp "$$out/conlsq.h" include/ && cp "$$out/conlsq.f90" fortran-compat/ && cp "$$out/symbols.txt" packaging/

SHIPPED := .ci .gitattributes .gitignore Cargo.lock Cargo.toml LICENSE Makefile README.md benches build.rs cbindgen.toml \
	codegen docs examples fortran-compat include packaging pyproject.toml python ruff.toml rustfmt.toml src tests

dist:
	@mkdir -p build/dist
	tar --create --gzip --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
		--transform 's,^,conlsq-$(VERSION)/,' --file build/dist/conlsq-$(VERSION).tar.gz $(SHIPPED)

clean:
	rm -rf build
	$(CARGO) clean
