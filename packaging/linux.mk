# From Rust's archive to libraries that export symbols.txt and nothing else. It takes GNU binutils.
# For another architecture, set CC, LD and OBJCOPY to match.

CRATE_TYPE := staticlib
LINK_FLAGS :=
RAW := $(RELEASE)/libconlsq.a
LIBRARIES := $(foreach name,$(NAMES),$(OUT)/lib/lib$(name).a $(OUT)/lib/lib$(name).so)
DEMO_LINK := $(OUT)/lib/libconlsq.a -lm

SHARED := lib%.so.$(VERSION)
LOADED := lib%.so.$(MAJOR)
LINKED := lib%.so
ARCHIVE := lib%.a
INSTALL_ADVICE := If that is a system directory, run ldconfig.

# qrsolv_ has an entry of its own in libconlsq64, which steps aside for any other.
ALIASED := $(filter-out qrsolv_%,$(WIDE))
PLAIN := $(call plain_name,$(ALIASED))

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

$(OUT)/obj/conlsq.o: $(RAW) packaging/symbols.txt packaging/linux.mk
	@mkdir -p $(@D)
	@echo "seal $@"
	@$(call seal,$(SYMBOLS),$@)

$(OUT)/obj/conlsq64.o: $(RAW) packaging/symbols.txt packaging/linux.mk
	@mkdir -p $(@D)
	@echo "seal $@"
	@$(call seal,$(filter-out $(PLAIN) qrsolv_,$(SYMBOLS)) conlsq64_qrsolv_,$@.wide)
	@$(OBJCOPY) $(foreach name,$(PLAIN) qrsolv_,--redefine-sym $(name)=narrow.$(name)) $@.wide
	@$(OBJCOPY) --redefine-sym conlsq64_qrsolv_=qrsolv_ $@.wide
	@$(LD) -r $(foreach name,$(ALIASED),--defsym $(call plain_name,$(name))=$(name)) -o $@ $@.wide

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
