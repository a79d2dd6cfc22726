# Windows and macOS from Linux. The MinGW build runs under Wine, and the others are compiled and linked.

.PHONY: test-windows check-macos check-msvc dll-exports wine-programs wine-rust wine-python foreign-lint apple-check msvc-check

TOOLS := $(CURDIR)/build/platforms
WINE := $(CURDIR)/tests/platforms/wine
CLANG := $(CURDIR)/tests/platforms/clang
MINGW := x86_64-w64-mingw32
LLVM = $(wildcard $(TOOLS)/rust/lib/rustlib/*-linux-gnu/bin)

# $(call for_target,target,variables) makes the goals that follow with the unpacked compiler.
for_target = $(MAKE) --no-print-directory RUSTC=$(TOOLS)/rust/bin/rustc CARGO_TARGET_DIR=$(abspath $(CARGO_TARGET_DIR))/platforms \
	CARGO_BUILD_TARGET=$(1) $(2)

# Only MinGW's DLL and Rust tests are always optimised, as each such build takes minutes. The others lack the SIMD
# kernels, which Clippy still checks, unless you ask for OPT_LEVEL=3.
OPT_LEVEL ?= 0
QUICK := CARGO_PROFILE_RELEASE_OPT_LEVEL=$(OPT_LEVEL)

# These list the symbols that a library exports.
dll_exports = $(LLVM)/llvm-readobj --coff-exports $(1) | sed -n 's/^  Name: //p'
dylib_exports = $(LLVM)/llvm-nm --defined-only --extern-only --just-symbol-name $(1) | sed 's/^_//' | LC_ALL=C sort

$(TOOLS)/unpacked: tests/platforms/unpack
	tests/platforms/unpack $(@D)
	@touch $@

$(TOOLS)/wine.installed: tests/platforms/random.c $(TOOLS)/unpacked
	packaging/require windows
	$(WINE) wineboot --init 2>/dev/null
	$(MINGW)-gcc $(C_WARNINGS) -shared -o $(TOOLS)/wine/drive_c/windows/system32/bcryptprimitives.dll $<
	mkdir -p $(TOOLS)/lib && cp $(TOOLS)/python/Library/bin/openblas.dll $(TOOLS)/lib
	@touch $@

$(TOOLS)/zig: | $(TOOLS)/unpacked
	packaging/require wheel
	ln -sfn "$$($(VENV)/python -c 'import ziglang; print(*ziglang.__path__)')" $@

# --- Windows with MinGW

test-windows: $(TOOLS)/wine.installed
	packaging/require windows
	@$(call for_target,x86_64-pc-windows-gnu,CC=$(MINGW)-gcc RUNNER=$(WINE)) foreign-lint wine-programs wine-rust wine-python

foreign-lint:
	CARGO_PROFILE_RELEASE_OPT_LEVEL=3 $(TOOLS)/rust/bin/cargo-clippy clippy --locked --release -- -D warnings

dll-exports: all
	for name in $(NAMES); do $(call dll_exports,$(OUT)/lib/$$name.dll) | diff - packaging/symbols.txt || exit 1; done

wine-programs: dll-exports demo
	$(CC) -std=gnu11 $(C_WARNINGS) -Iinclude -Itests/programs -fsyntax-only tests/platforms/host.c tests/platforms/unload.c
	@$(MAKE) --no-print-directory install PREFIX=$(CURDIR)/$(OUT)/prefix
	tests/platforms/programs $(OUT)/prefix

# The suite needs ELF, and these tests of the fit need MINPACK.
RUST_TESTS := --lib --test rust_api --test arbitrary --test general --test fit
WITH_MINPACK := agree_with_a_dense_fit lmder

wine-rust:
	CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=$(WINE) RUSTFLAGS=-L$(TOOLS)/lib $(CARGO) test --locked --no-fail-fast \
		$(RUST_TESTS) -- --quiet $(WITH_MINPACK:%=--skip %)

PYTHON_PACKAGES := $(TOOLS)/python/Lib/site-packages
pip_for_windows = $(VENV)/pip install --quiet --disable-pip-version-check --no-compile --upgrade --only-binary :all: \
	--platform win_amd64 --python-version 3.11 --target $(PYTHON_PACKAGES)

$(PYTHON_PACKAGES)/pytest: $(TOOLS)/unpacked
	$(pip_for_windows) numpy scipy pandas matplotlib pytest colorama tzdata
	@touch $@

# The other tests start programs of Linux, or compare with peers in ways that do not depend on the system.
WINE_TESTS := lse arguments accumulator batch errors fit fit_options peers curve_models curve_results

wine-python: $(PYTHON_PACKAGES)/pytest
	rm -rf $(OUT)/dist
	$(QUICK) $(VENV)/maturin build --quiet --release --target $(CARGO_BUILD_TARGET) --out $(OUT)/dist
	$(pip_for_windows) --no-deps $(OUT)/dist/*.whl
	$(WINE) $(TOOLS)/python/python.exe -B -m pytest --quiet $(WINE_TESTS:%=python/tests/test_%.py) </dev/null 2>&1 | tee $(OUT)/pytest.log
	@tail -n 1 $(OUT)/pytest.log | grep -Eq '^[0-9]+ passed in'

# --- macOS

# Apple's linker takes arm64e for arm64, and LLD does not. Nor does it know the variant x1, so that makes room.
$(TOOLS)/sdk: $(TOOLS)/zig
	mkdir -p $@/usr/lib
	ln -sfn $</lib/libc/include/any-darwin-any $@/usr/include
	sed 's/arm64e\.x1-/arm64-/g' $</lib/libc/darwin/libSystem.tbd >$@/usr/lib/libSystem.tbd
	for name in c m; do ln -sf libSystem.tbd $@/usr/lib/lib$$name.tbd; done
	printf '%s\n' '--- !tapi-tbd' 'tbd-version: 4' 'targets: [arm64-macos, x86_64-macos]' \
		'install-name: /usr/lib/libiconv.2.dylib' ... >$@/usr/lib/libiconv.tbd

APPLE := $(QUICK) CC=$(CLANG) RUSTFLAGS=-Clinker=$(CLANG) SDKROOT=$(TOOLS)/sdk MACOSX_DEPLOYMENT_TARGET=11.0

check-macos: $(TOOLS)/sdk
	@$(call for_target,aarch64-apple-darwin,$(APPLE)) apple-check
	@$(call for_target,x86_64-apple-darwin,$(APPLE)) apple-check

apple-check: foreign-lint all $(EXAMPLES)
	$(call dylib_exports,$(OUT)/lib/libconlsq.dylib) | diff - packaging/symbols.txt
	@printf '%s\n' $(sort $(call plain_name,$(WIDE))) >$(OUT)/obj/plain.txt
	$(call dylib_exports,$(OUT)/lib/libconlsq64.dylib) | diff - $(OUT)/obj/plain.txt
	@$(MAKE) --no-print-directory install PREFIX=$(CURDIR)/$(OUT)/prefix
	$(CC) -DCONLSQ_ILP64 -I$(OUT)/prefix/include -Itests/programs -o $(OUT)/obj/limits tests/programs/limits.c -L$(OUT)/prefix/lib -lconlsq64
	$(VENV)/maturin build --quiet --release --target $(CARGO_BUILD_TARGET) --out $(OUT)/dist

# --- Windows with Microsoft's tools, for which LLD and MinGW's import libraries stand in

MINGW_LIBRARIES := /usr/$(MINGW)/lib

$(TOOLS)/msvc: tests/platforms/startup.c $(TOOLS)/wine.installed
	rm -rf $@ && mkdir $@
	for name in kernel32 ntdll userenv ws2_32 dbghelp; do ln -s $(MINGW_LIBRARIES)/lib$$name.a $@/$$name.lib; done
	$(MINGW)-gcc $(C_WARNINGS) -c -o $@/startup.o $<
	$(LLVM)/llvm-ar qcsL $@/msvcrt.lib $@/startup.o $(addprefix $(MINGW_LIBRARIES)/lib,ucrtbase.a vcruntime140_app.a mingw32.a mingwex.a) \
		"$$($(MINGW)-gcc -print-libgcc-file-name)"
	$(LLVM)/llvm-ar qc $@/legacy_stdio_definitions.lib

check-msvc: $(TOOLS)/msvc $(TOOLS)/zig
	@$(call for_target,x86_64-pc-windows-msvc,$(QUICK) RUSTFLAGS='-Clinker=rust-lld -L$(TOOLS)/msvc') msvc-check

msvc-check: foreign-lint dll-exports
	for language in c c++; do \
		$(CLANG) -x$$language -ffreestanding $(C_WARNINGS) -fsyntax-only include/conlsq.h || exit 1; \
	done
	PYO3_BUILD_EXTENSION_MODULE=1 PYO3_NO_PYTHON=1 $(CARGO) build --locked --release --manifest-path python/Cargo.toml
