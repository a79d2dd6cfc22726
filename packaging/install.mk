# make install and make uninstall. LIBDIR may be absolute, or relative to PREFIX.

PREFIX ?= /usr/local
LIBDIR ?= lib
libdir := $(if $(filter /%,$(LIBDIR)),$(LIBDIR),$(PREFIX)/$(LIBDIR))
includedir := $(PREFIX)/include
cmakedir := $(libdir)/cmake/conlsq

NAMES := conlsq conlsq64
CMAKE_FILES := conlsqConfig.cmake conlsqConfigVersion.cmake

configure = sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@MAJOR@|$(MAJOR)|g' -e 's|@PREFIX@|$(PREFIX)|g' \
	-e 's|@LIBDIR@|$(patsubst $(PREFIX)/%,$${prefix}/%,$(libdir))|g' \
	-e 's|@CMAKEDIR@|$(cmakedir)|g' -e 's|@INCLUDEDIR@|$(includedir)|g'

install: all
	install -d "$(DESTDIR)$(includedir)" "$(DESTDIR)$(libdir)/pkgconfig" "$(DESTDIR)$(cmakedir)"
	install -m 644 include/conlsq.h include/conlsq_mpi.h fortran-compat/conlsq.f90 "$(DESTDIR)$(includedir)"
	@set -e; umask 022; for name in $(NAMES); do \
		install -m 644 $(OUT)/lib/lib$$name.a "$(DESTDIR)$(libdir)"; \
		install -m 755 $(OUT)/lib/lib$$name.so.$(VERSION) "$(DESTDIR)$(libdir)"; \
		ln -sf lib$$name.so.$(VERSION) "$(DESTDIR)$(libdir)/lib$$name.so.$(MAJOR)"; \
		ln -sf lib$$name.so.$(MAJOR) "$(DESTDIR)$(libdir)/lib$$name.so"; \
		case $$name in *64) flags=' -DCONLSQ_ILP64';; *) flags=;; esac; \
		$(configure) -e "s|@NAME@|$$name|g" -e "s|@FLAGS@|$$flags|g" packaging/conlsq.pc.in \
			>"$(DESTDIR)$(libdir)/pkgconfig/$$name.pc"; \
	done; \
	for file in $(CMAKE_FILES); do $(configure) packaging/$$file.in >"$(DESTDIR)$(cmakedir)/$$file"; done
	@echo "Installed in $(DESTDIR)$(libdir). If that is a system directory, run ldconfig."

uninstall:
	rm -f "$(DESTDIR)$(includedir)/conlsq.h" "$(DESTDIR)$(includedir)/conlsq_mpi.h" "$(DESTDIR)$(includedir)/conlsq.f90"
	for name in $(NAMES); do \
		for file in lib$$name.a lib$$name.so lib$$name.so.$(MAJOR) lib$$name.so.$(VERSION) pkgconfig/$$name.pc; do \
			rm -f "$(DESTDIR)$(libdir)/$$file"; \
		done; \
	done
	for file in $(CMAKE_FILES); do rm -f "$(DESTDIR)$(cmakedir)/$$file"; done
	[ ! -d "$(DESTDIR)$(cmakedir)" ] || rmdir "$(DESTDIR)$(cmakedir)"
