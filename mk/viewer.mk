# SPDX-License-Identifier: GPL-2.0-or-later
#
# soe-viewer. It is built where its libraries are found; VIEWER=no leaves it out, and VIEWER=yes
# insists on it.

VIEWER_LIBRARIES := gtk4 libadwaita-1 librsvg-2.0 libcanberra
ifndef VIEWER
VIEWER := $(if $(shell pkg-config --exists $(VIEWER_LIBRARIES) 2>/dev/null && echo y),yes,no)
endif

VIEWER_SOURCES := $(wildcard clients/viewer/*.c)
VIEWER_RESOURCES := $(wildcard clients/viewer/*.css clients/viewer/icons/*.svg)
# Naming the versions keeps later releases from calling deprecated what Debian 12 has no other for.
VIEWER_CPPFLAGS = -DSOE_LOCALE_DIR='"$(PREFIX)/share/locale"' -DG_LOG_DOMAIN='"soe-viewer"' \
	-DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_74 -DGDK_VERSION_MIN_REQUIRED=GDK_VERSION_4_8 \
	-DADW_VERSION_MIN_REQUIRED=ADW_VERSION_1_2 \
	$(patsubst -I%,-isystem %,$(filter -I% -pthread,$(shell pkg-config --cflags $(VIEWER_LIBRARIES))))

ifeq ($(VIEWER),yes)
programs: $(BUILD)/bin/soe-viewer
endif

$(BUILD)/obj/clients/viewer/%.o $(BUILD)/asan/clients/viewer/%.o $(BUILD)/lint/clients/viewer/%.tidy: \
	SOE_CPPFLAGS += $(VIEWER_CPPFLAGS)

$(BUILD)/viewer/resources.xml: $(VIEWER_RESOURCES) mk/viewer.mk
	$(call say,GEN)
	$(Q){ echo '<gresources><gresource prefix="/io/soe1/Viewer">'; \
	$(foreach file,$(VIEWER_RESOURCES:clients/viewer/%=%),echo '<file alias="$(strip \
		$(patsubst %.css,css/%.css,$(file:icons/%=icons/scalable/actions/%)))">$(file)</file>';) \
	echo '</gresource></gresources>'; } >$@

$(BUILD)/viewer/resources.o: $(BUILD)/viewer/resources.xml
	$(call say,GEN)
	$(Q)glib-compile-resources --sourcedir clients/viewer --generate-source --target $(@:.o=.c) $<
	$(Q)$(CC) $(VIEWER_CPPFLAGS) $(CPPFLAGS) $(CFLAGS) -c -o $@ $(@:.o=.c)

$(BUILD)/bin/soe-viewer: $(call objects,obj,$(VIEWER_SOURCES)) $(BUILD)/viewer/resources.o \
		$(BUILD)/obj/libsoe.a
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(SOE_LDLIBS) -pthread \
		$(shell pkg-config --libs $(VIEWER_LIBRARIES))

# The reader of drawings has a fuzz target, and needs GLib alone.
$(BUILD)/fuzz-obj/clients/viewer/drawing.o: SOE_CPPFLAGS += $(VIEWER_CPPFLAGS)
$(BUILD)/fuzz/drawing: $(BUILD)/fuzz-obj/clients/viewer/drawing.o
$(BUILD)/fuzz/drawing: SOE_LDLIBS += $(BUILD)/fuzz-obj/libsoe.a $(shell pkg-config --libs glib-2.0)
