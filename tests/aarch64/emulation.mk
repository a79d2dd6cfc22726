# AArch64 from another machine: a cross-build, whose tests run under QEMU.

.PHONY: test-aarch64 lint-aarch64 estimate-aarch64 emulated-test emulated-lint emulated-estimate

EMULATED := $(CURDIR)/build/aarch64
ARM_LIBRARIES := $(EMULATED)/system/usr/lib/aarch64-linux-gnu

# The symbols of version 0 tell the kernels' instances apart, which the estimate needs.
CROSS := EMULATED=$(EMULATED) RUSTC=$(EMULATED)/bin/rustc RUNNER=$(CURDIR)/tests/aarch64/emulate \
	CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu CARGO_TARGET_DIR=$(CARGO_TARGET_DIR)/aarch64 \
	CC=aarch64-linux-gnu-gcc LD=aarch64-linux-gnu-ld AR=aarch64-linux-gnu-ar OBJCOPY=aarch64-linux-gnu-objcopy \
	RUSTFLAGS='-C symbol-mangling-version=v0 -C linker=aarch64-linux-gnu-gcc -L $(ARM_LIBRARIES) \
		-C link-arg=-Wl,-rpath-link,$(ARM_LIBRARIES)'

$(EMULATED)/unpacked: tests/aarch64/unpack
	tests/aarch64/unpack $(@D)
	@touch $@

test-aarch64 lint-aarch64 estimate-aarch64: %-aarch64: $(EMULATED)/unpacked
	packaging/require aarch64
	@$(MAKE) --no-print-directory $(CROSS) emulated-$*

# Emulation is slow, so these are a part of the suite. SUITE=numerics runs all the numerical tests.
SUITE := damped_accuracy:: lse_accuracy:: reproducible:: expert:: structured_damped:: jacobian_peers:: \
	every_design_is longley wampler filips md03bd plain_programs \
	each_plugin single_precision_qrsolv steps_aside constructors_may the_limits_of
HOSTS := host::modes host::guards host::small_stacks host::workers_sleep host::illegal_arguments \
	host::loading_starts host::the_kernel_is host::the_segments

# $(call test_program,arguments) builds one, and gives its path.
test_program = $$($(CARGO) rustc --locked --no-default-features --message-format=json-render-diagnostics $(1) | \
	sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
UNIT_TESTS := $(call test_program,--lib --profile test -- --cfg neon_tests_only -A unused)
# The suite does not link the crate, which Cargo builds all the same.
SUITE_TESTS := $(call test_program,--test suite --config profile.dev.package.conlsq.opt-level=0 -- \
	-C opt-level=3 -C debug-assertions=off)

# With large pages, QEMU 7.2 loses the loader's messages and its paths, so only the hosts have them.
emulated-test: demo
	$(RUNNER) "$(UNIT_TESTS)"
	suite="$(SUITE_TESTS)" && \
		$(RUNNER) "$$suite" --show-output lapacks_own_tests_pass && \
		$(RUNNER) "$$suite" $(SUITE) && \
		QEMU_PAGESIZE=65536 $(RUNNER) "$$suite" $(HOSTS)

emulated-lint:
	$(EMULATED)/bin/cargo-clippy clippy --locked --release --all-targets -- -D warnings
	$(CC) -std=gnu11 $(C_WARNINGS) -fopenmp -Iinclude -fsyntax-only tests/programs/host.c benches/timer/*.c

emulated-estimate: all
	packaging/require estimate
	python3 benches/loops.py $(OUT)/lib/libconlsq.so
