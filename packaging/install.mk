# make install and make uninstall. LIBDIR may be absolute, or relative to PREFIX.

PREFIX ?= /usr/local
LIBDIR ?= lib
# A path of Windows may have backslashes, which sed would take for escapes, and starts with a drive.
ifeq ($(PLATFORM),windows)
override PREFIX := $(subst \,/,$(PREFIX))
override LIBDIR := $(subst \,/,$(LIBDIR))
endif
libdir := $(if $(filter /%,$(LIBDIR))$(findstring :/,$(LIBDIR)),$(LIBDIR),$(PREFIX)/$(LIBDIR))
includedir := $(PREFIX)/include
cmakedir := $(libdir)/cmake/conlsq

CMAKE_FILES := conlsqConfig.cmake conlsqConfigVersion.cmake

# Windows looks for a DLL where it looks for a program, and has an import library in the place of the links.
ifeq ($(PLATFORM),windows)
shareddir := $(PREFIX)/bin
COPIED := $(LINKED)
LINKS :=
else
shareddir := $(libdir)
COPIED := $(ARCHIVE)
LINKS := $(LOADED) $(LINKED)
endif

# $(call named,patterns) gives those files of the library that the shell's $name is.
named = $(subst %,$${name},$(1))

configure = sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@PREFIX@|$(PREFIX)|g' \
	-e 's|@LIBDIR@|$(patsubst $(PREFIX)/%,$${prefix}/%,$(libdir))|g' \
	-e 's|@CMAKEDIR@|$(cmakedir)|g' -e 's|@INCLUDEDIR@|$(includedir)|g' -e 's|@SHAREDDIR@|$(shareddir)|g' \
	$(foreach kind,SHARED LOADED LINKED ARCHIVE,-e 's|@$(kind)@|$(subst %,$${_conlsq_name},$($(kind)))|g') \
	$(if $(ARCHIVE),,-e '/^Libs.private/d')

install: all
	install -d "$(DESTDIR)$(includedir)" "$(DESTDIR)$(libdir)/pkgconfig" "$(DESTDIR)$(cmakedir)" "$(DESTDIR)$(shareddir)"
	install -m 644 include/conlsq.h include/conlsq_mpi.h fortran-compat/conlsq.f90 "$(DESTDIR)$(includedir)"
	@set -e; umask 022; for name in $(NAMES); do \
		install -m 755 $(OUT)/lib/$(call named,$(SHARED)) "$(DESTDIR)$(shareddir)"; \
		$(foreach file,$(call named,$(COPIED)),install -m 644 $(OUT)/lib/$(file) "$(DESTDIR)$(libdir)";) \
		$(foreach file,$(call named,$(LINKS)),ln -sf $(call named,$(SHARED)) "$(DESTDIR)$(libdir)/$(file)";) \
		case $$name in *64) flags=' -DCONLSQ_ILP64';; *) flags=;; esac; \
		$(configure) -e "s|@NAME@|$$name|g" -e "s|@FLAGS@|$$flags|g" packaging/conlsq.pc.in \
			>"$(DESTDIR)$(libdir)/pkgconfig/$$name.pc"; \
	done; \
	for file in $(CMAKE_FILES); do $(configure) packaging/$$file.in >"$(DESTDIR)$(cmakedir)/$$file"; done
	@echo "Installed in $(DESTDIR)$(libdir). $(INSTALL_ADVICE)"

uninstall:
	rm -f "$(DESTDIR)$(includedir)/conlsq.h" "$(DESTDIR)$(includedir)/conlsq_mpi.h" "$(DESTDIR)$(includedir)/conlsq.f90"
	for name in $(NAMES); do \
		rm -f "$(DESTDIR)$(shareddir)/$(call named,$(SHARED))"; \
		for file in $(call named,$(COPIED) $(LINKS)) pkgconfig/$$name.pc; do rm -f "$(DESTDIR)$(libdir)/$$file"; done; \
	done
	for file in $(CMAKE_FILES); do rm -f "$(DESTDIR)$(cmakedir)/$$file"; done
	[ ! -d "$(DESTDIR)$(cmakedir)" ] || rmdir "$(DESTDIR)$(cmakedir)"
