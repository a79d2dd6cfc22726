# From Rust's archive to libraries that export symbols.txt and nothing else.

# For another architecture, set Cargo's CARGO_BUILD_TARGET, and CC, LD and OBJCOPY to match.
OUT := build$(addprefix /,$(CARGO_BUILD_TARGET))
RAW := $(CARGO_TARGET_DIR)$(addprefix /,$(CARGO_BUILD_TARGET))/release/libconlsq.a
SYMBOLS := $(shell cat packaging/symbols.txt)
SOURCES := Cargo.toml Cargo.lock build.rs $(wildcard codegen/*) $(shell find src -name '*.rs')

# In libconlsq64 each plain name is its 64-bit sibling. SciPy's names keep their meaning, and
# qrsolv_ has an entry of its own there, which steps aside for any other.
WIDE := $(filter-out scipy_% qrsolv_%,$(filter %_64_ %_64,$(SYMBOLS)))
plain_name = $(patsubst %_64,%,$(patsubst %_64_,%_,$(1)))
PLAIN := $(call plain_name,$(WIDE))

LIBRARIES := $(foreach name,conlsq conlsq64,$(OUT)/lib/lib$(name).a $(OUT)/lib/lib$(name).so)
all: $(LIBRARIES)

# The loops that matter are unrolled and inlined by hand. LLVM's copies of the others would add a tenth to the
# size and to the build's time, and no speed. pyproject.toml has the same flags for the wheel.
RESTRAINT := $(addprefix -Cllvm-args=-,unroll-runtime=false force-vector-interleave=1 unswitch-threshold=0 inline-threshold=100)

$(RAW): $(SOURCES) packaging/libraries.mk
	$(CARGO) rustc --locked --release --lib --crate-type staticlib -- $(RESTRAINT)
	@touch $@

# Once a fully static program has any of the threads library, libgfortran calls the rest through
# weak references, and crashes unless something asked for it.
THREAD_CALLS := $(addprefix pthread_,cond_broadcast cond_destroy cond_init cond_wait mutex_destroy mutex_init \
	mutex_lock mutex_trylock mutex_unlock rwlock_rdlock rwlock_tryrdlock rwlock_trywrlock rwlock_unlock \
	rwlock_wrlock getspecific setspecific key_create key_delete once self equal)

# Left global, Rust's runtime could displace the host's libm, or clash with another Rust library.
# Section groups are dissolved for the same reason. The runtime's start-up hook at priority 99 only saves argv.
# $(call seal,symbols,output)
seal = $(LD) -r --gc-sections --force-group-allocation $(addprefix --require-defined=,$(1)) -o $(2).kept $(RAW) && \
	$(LD) -r $(addprefix -u ,$(THREAD_CALLS)) -o $(2) $(2).kept && \
	$(OBJCOPY) --strip-debug -R .llvmbc -R .llvmcmd -R .llvm_addrsig -R .init_array.00099 $(addprefix -G ,$(1)) $(2)

$(OUT)/obj/conlsq.o: $(RAW) packaging/symbols.txt packaging/libraries.mk
	@mkdir -p $(@D)
	@echo "seal $@"
	@$(call seal,$(SYMBOLS),$@)

$(OUT)/obj/conlsq64.o: $(RAW) packaging/symbols.txt packaging/libraries.mk
	@mkdir -p $(@D)
	@echo "seal $@"
	@$(call seal,$(filter-out $(PLAIN) qrsolv_,$(SYMBOLS)) conlsq64_qrsolv_,$@.wide)
	@$(OBJCOPY) $(foreach name,$(PLAIN) qrsolv_,--redefine-sym $(name)=narrow.$(name)) $@.wide
	@$(OBJCOPY) --redefine-sym conlsq64_qrsolv_=qrsolv_ $@.wide
	@$(LD) -r $(foreach name,$(WIDE),--defsym $(call plain_name,$(name))=$(name)) -o $@ $@.wide

$(OUT)/lib/lib%.a: $(OUT)/obj/%.o
	@mkdir -p $(@D)
	@rm -f $@
	$(AR) rcs $@ $<

# Binding at load keeps the loader, which wants kilobytes of stack, out of our calls. The names of
# inner functions would add a fourteenth to the size, and the archives keep them for profilers and debuggers.
$(OUT)/lib/lib%.so: $(OUT)/obj/%.o
	@mkdir -p $(@D)
	$(CC) -shared $(LDFLAGS) -Wl,-soname,$(@F).$(MAJOR),--as-needed,--discard-all,-z,now,-z,noexecstack -o $@.$(VERSION) $< -lpthread -ldl -lm
	@ln -sf $(@F).$(VERSION) $@.$(MAJOR)
	@ln -sf $(@F).$(MAJOR) $@
