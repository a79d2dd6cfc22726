# The libraries for macOS. Rust exports exactly the symbols of symbols.txt from a cdylib.

SHARED := lib%.$(VERSION).dylib
LOADED := lib%.$(MAJOR).dylib
LINKED := lib%.dylib
ARCHIVE :=
INSTALL_ADVICE :=

identity = -Clink-arg=-Wl,-install_name,@rpath/$(subst %,$(1),$(LOADED)),-current_version,$(VERSION),-headerpad_max_install_names

CRATE_TYPE := cdylib
LINK_FLAGS := $(call identity,conlsq)
RAW := $(RELEASE)/libconlsq.dylib
LIBRARIES := $(NAMES:%=$(OUT)/lib/$(LINKED))
DEMO_LINK := -L$(OUT)/lib -Wl,-rpath,@executable_path/../lib -lconlsq

$(OUT)/obj/libconlsq.dylib: $(RAW)
	@mkdir -p $(@D)
	cp $< $@

# It defines the plain names as jumps, and re-exports libconlsq for all others.
$(OUT)/obj/libconlsq64.dylib: $(OUT)/lib/libconlsq.dylib packaging/jump.rs packaging/symbols.txt packaging/macos.mk
	@{ cat packaging/jump.rs; printf 'jump!(%s, %s);\n' $(foreach name,$(WIDE),$(call plain_name,$(name)) $(name)); } >$(@D)/conlsq64.rs
	$(link_wide) $(call identity,conlsq64) -Clink-arg=-Wl,-reexport_library,$<,-rpath,@loader_path $(@D)/conlsq64.rs

$(OUT)/lib/lib%.dylib: $(OUT)/obj/lib%.dylib
	@mkdir -p $(@D)
	@rm -f $(@D)/$(subst %,$*,$(SHARED))
	cp $< $(@D)/$(subst %,$*,$(SHARED))
	@ln -sf $(subst %,$*,$(SHARED)) $(@D)/$(subst %,$*,$(LOADED))
	@ln -sf $(subst %,$*,$(LOADED)) $@
