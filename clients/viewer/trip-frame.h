/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The timing diagram with its heading, its tools and its read-outs. */
#pragma once

#include "trip-view.h"

struct read_out {
	GtkWidget *button, *title, *detail;
};

/* The widgets belong to the one that trip_frame_build() returns. */
struct trip_frame {
	SoeTripView *view;
	GtkWidget *title, *subtitle, *spinner, *doubts, *doubt_list;
	struct read_out cursors[CURSORS], measure;
};

/* A button, with its name yet to be translated. @act is given the context of its row. */
struct tool {
	const char *icon, *name, *keys;
	GCallback act;
};

/* Takes them up to one without an icon. */
GtkWidget *trip_tools_new(const struct tool *tools, void *context);
/* @steps go first in the heading. @frame must last as long as what is returned. */
GtkWidget *trip_frame_build(struct trip_frame *frame, GtkWidget *steps);
void trip_frame_show_heading(struct trip_frame *frame, const struct chart *chart);
