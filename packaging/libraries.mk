# The libraries. Each system has a file that names them, with % for conlsq or conlsq64:
# SHARED holds the code, a program is linked with LINKED and then asks for LOADED, and ARCHIVE is the static library.

# For another system or architecture, set Cargo's CARGO_BUILD_TARGET.
OUT := build$(addprefix /,$(CARGO_BUILD_TARGET))
RELEASE := $(CARGO_TARGET_DIR)$(addprefix /,$(CARGO_BUILD_TARGET))/release
SYMBOLS := $(shell cat packaging/symbols.txt)
SOURCES := Cargo.toml Cargo.lock build.rs $(wildcard codegen/*) $(shell find src -name '*.rs')
NAMES := conlsq conlsq64

# In libconlsq64 each plain name is its 64-bit sibling. SciPy's names keep their meaning.
WIDE := $(filter-out scipy_%,$(filter %_64_ %_64,$(SYMBOLS)))
plain_name = $(patsubst %_64,%,$(patsubst %_64_,%_,$(1)))

# The loops that matter are unrolled and inlined by hand. LLVM's copies of the others would add a tenth to the
# size and to the build's time, and no speed. pyproject.toml has the same flags for the wheel.
RESTRAINT := $(addprefix -Cllvm-args=-,unroll-runtime=false force-vector-interleave=1 unswitch-threshold=0 inline-threshold=100)

# Off Linux, libconlsq64 only passes calls on. Rust links it too, as it knows where the system's linker is.
RUSTC ?= rustc
link_wide = $(RUSTC) $(RUSTFLAGS) $(addprefix --target=,$(CARGO_BUILD_TARGET)) --edition=2024 --crate-type=cdylib \
	--crate-name=conlsq64 -Cpanic=abort -Copt-level=1 --out-dir=$(OUT)/obj

# `sudo make install` may have no Rust on its PATH, so the system is told without it.
KERNEL_NAME := $(or $(CARGO_BUILD_TARGET),$(shell uname -s))
is_named = $(strip $(foreach name,$(1),$(findstring $(name),$(KERNEL_NAME))))
PLATFORM := $(if $(call is_named,windows _NT),windows,$(if $(call is_named,darwin Darwin),macos,linux))
include packaging/$(PLATFORM).mk

all: $(LIBRARIES)

$(RAW): $(SOURCES) packaging/libraries.mk
	$(CARGO) rustc --locked --release --lib --crate-type $(CRATE_TYPE) -- $(RESTRAINT) $(LINK_FLAGS)
	@touch $@
