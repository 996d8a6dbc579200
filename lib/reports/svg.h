/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the diagrams are drawn with. Lengths are pixels, and whoever closes the stream checks it. */
#pragma once

#include <stdio.h>

#define MARGIN 20
#define LINE_HEIGHT 17
#define GLYPH_WIDTH 7.2

#define INK "#1c2733"
#define FAINT "#5c6773"
#define RULE "#d5dae0"
#define RED "#b3261e"

/* Starts a white sheet, on which "url(#gap)" is a hatched fill. */
void svg_begin(FILE *svg, int width, int height);
void svg_end(FILE *svg);
/* Cuts it to @room. Whatever it holds, it stays text. */
void svg_text(FILE *svg, double x, int y, const char *style, const char *text, double room);
void svg_box(FILE *svg, double x, int y, double width, int height, const char *fill);
