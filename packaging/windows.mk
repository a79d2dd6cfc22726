# The libraries for Windows, with the GNU or the Microsoft tools, whichever Rust is set to.
# Rust exports exactly the symbols of symbols.txt from a cdylib.

IS_MSVC := $(findstring msvc,$(or $(CARGO_BUILD_TARGET),$(shell $(RUSTC) -vV)))

SHARED := %.dll
LOADED := %.dll
LINKED := $(if $(IS_MSVC),%.lib,lib%.dll.a)
ARCHIVE :=
INSTALL_ADVICE = Put $(PREFIX)/bin on your PATH, for the DLLs.

CRATE_TYPE := cdylib
LINK_FLAGS := -Cstrip=symbols
RAW := $(RELEASE)/conlsq.dll
LIBRARIES := $(NAMES:%=$(OUT)/lib/%.dll)
DEMO_LINK := $(OUT)/lib/$(subst %,conlsq,$(LINKED))
EXE := .exe

# $(call collect,directory,name) copies a DLL, and the import library that Rust has made beside it.
collect = mkdir -p $(OUT)/lib && \
	cp $(1)/$(if $(IS_MSVC),$(2).dll.lib,lib$(2).dll.a) $(OUT)/lib/$(subst %,$(2),$(LINKED)) && cp $(1)/$(2).dll $(OUT)/lib

$(OUT)/lib/conlsq.dll: $(RAW)
	$(call collect,$(RELEASE),conlsq)

# Each export is one of conlsq.dll's, which the loader follows.
FORWARDS := $(foreach name,$(WIDE),$(call plain_name,$(name))=conlsq.$(name)) \
	$(foreach name,$(filter-out $(call plain_name,$(WIDE)),$(SYMBOLS)),$(name)=conlsq.$(name))

$(OUT)/lib/conlsq64.dll: packaging/import.rs packaging/symbols.txt packaging/windows.mk
	@mkdir -p $(OUT)/obj
	@printf '%s\n' EXPORTS $(FORWARDS) >$(OUT)/obj/conlsq64.def
	@$(link_wide) $(LINK_FLAGS) $(if $(IS_MSVC),$(FORWARDS:%=-Clink-arg=-export:%),-Clink-arg=$(OUT)/obj/conlsq64.def) $<
	$(call collect,$(OUT)/obj,conlsq64)
