// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/svg.h"

#include "formats/cell.h"
#include "reports/kind.h"

void svg_text(FILE *svg, double x, int y, const char *style, const char *text, double room)
{
	size_t glyphs = (size_t)MAX(room / GLYPH_WIDTH + 0.01, 1), size;
	char copy[REPORT_TEXT_SIZE];

	snprintf(copy, sizeof(copy), "%s", text);
	text_make_printable(copy);
	size = cell_width(copy) > glyphs ? cell_fit(copy, glyphs - 1) : strlen(copy);
	fprintf(svg, "<text x=\"%.1f\" y=\"%d\" %s>", x, y, style);
	for (size_t i = 0; i < size; i++)
		if (strchr("<>&", copy[i]))
			fprintf(svg, "&#%d;", copy[i]);
		else
			fputc(copy[i], svg);
	fprintf(svg, "%s</text>\n", copy[size] ? "&#8230;" : "");
}

void svg_box(FILE *svg, double x, int y, double width, int height, const char *fill)
{
	fprintf(svg, "<rect x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"%s\"/>\n", x, y,
		width, height, fill);
}

void svg_begin(FILE *svg, int width, int height)
{
	fprintf(svg,
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" fill=\"" INK
		"\">\n"
		"<defs><pattern id=\"gap\" width=\"8\" height=\"8\" patternUnits=\"userSpaceOnUse\"><path d=\"M0 8L8 0\" stroke=\"" FAINT
		"\" stroke-width=\"0.6\"/></pattern></defs>\n",
		width, height, width, height);
	svg_box(svg, 0, 0, width, height, "#ffffff");
}

void svg_end(FILE *svg)
{
	fputs("</svg>\n", svg);
}
