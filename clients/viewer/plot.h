/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Drawing in a widget's own font and colours: what the timing diagram and the trend share. */
#pragma once

#include "viewer.h"

struct plot {
	cairo_t *cr;
	PangoLayout *layout;
	GdkRGBA ink, paper, accent, warning, error;
	GdkRGBA amber; /* for tints, not for text */
};

/* Each has a shape of its own, so that none depends on its colour. */
enum texture {
	TEXTURE_CROSSED,
	TEXTURE_SLANTED,
	TEXTURE_DOTTED,
};

enum {
	TEXT_BOLD = 1 << 0,
	TEXT_SMALL = 1 << 1,
	TEXT_CENTRED = 1 << 2,
	TEXT_RIGHT = 1 << 3,
};

void plot_init(struct plot *plot, GtkWidget *widget, cairo_t *cr);
void plot_done(struct plot *plot);
/* The height of a line of text in @widget. */
int plot_line_height(GtkWidget *widget);

void plot_colour(const struct plot *plot, const GdkRGBA *colour, double alpha);
/* These four use the colour that was set last. */
void plot_box(const struct plot *plot, double x, double y, double width, double height);
void plot_texture(const struct plot *plot, enum texture texture, double x, double y, double width,
		  double height);
void plot_line(const struct plot *plot, double x0, double y0, double x1, double y1, bool dashed);
/* One line of plain text, with its middle at @y, cut to @room. Returns its width. */
double plot_text(const struct plot *plot, const char *text, unsigned int style, double x, double y,
		 double room);
double plot_text_width(const struct plot *plot, const char *text, unsigned int style);
/* Text on a rounded ground, centred on both. */
void plot_pill(const struct plot *plot, const char *text, double x, double y, const GdkRGBA *ground,
	       const GdkRGBA *ink);
