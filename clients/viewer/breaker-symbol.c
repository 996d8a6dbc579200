// SPDX-License-Identifier: GPL-2.0-or-later
#include "breaker-symbol.h"

#include "reports/operations.h"

static const struct {
	const char *meaning;
	const char *on_light, *on_dark;
} looks[SYMBOLS] = {
	[SYMBOL_CLOSED] = { N_("Breaker closed"), "#c01c28", "#ff7b63" },
	[SYMBOL_OPEN] = { N_("Breaker open"), "#1b8553", "#8ff0a4" },
	[SYMBOL_MOVING] = { N_("Breaker between positions"), "#9c6e03", "#f8e45c" },
	[SYMBOL_FAULT] = { N_("Breaker both open and closed"), "#9c6e03", "#f8e45c" },
	[SYMBOL_UNKNOWN] = { N_("Position not known"), "#5e5c64", "#c0bfbc" },
};

enum symbol symbol_of_breaker(const SoePoint *breaker)
{
	enum breaker_state state = breaker_state_of(breaker->row, breaker->value);

	if (state != BREAKER_UNKNOWN)
		return state == BREAKER_OPEN ? SYMBOL_OPEN : SYMBOL_CLOSED;
	if (breaker->value < 0 || !point_in_transit(breaker->row, (unsigned int)breaker->value))
		return SYMBOL_UNKNOWN;
	return breaker->value ? SYMBOL_FAULT : SYMBOL_MOVING;
}

const char *symbol_meaning(enum symbol symbol)
{
	return _(looks[symbol].meaning);
}

/* Within a square from 0 to 1. */
static void trace_inside(enum symbol symbol, cairo_t *cairo)
{
	switch (symbol) {
	case SYMBOL_CLOSED:
		cairo_rectangle(cairo, 0, 0, 1, 1);
		cairo_fill(cairo);
		break;
	case SYMBOL_MOVING:
		cairo_move_to(cairo, 0, 1);
		cairo_line_to(cairo, 1, 0);
		cairo_line_to(cairo, 1, 1);
		cairo_fill(cairo);
		break;
	case SYMBOL_FAULT:
		cairo_move_to(cairo, 0, 0);
		cairo_line_to(cairo, 1, 1);
		cairo_move_to(cairo, 1, 0);
		cairo_line_to(cairo, 0, 1);
		break;
	case SYMBOL_UNKNOWN:
		cairo_arc(cairo, 0.5, 0.37, 0.16, G_PI, 2.5 * G_PI);
		cairo_line_to(cairo, 0.5, 0.64);
		cairo_move_to(cairo, 0.5, 0.72);
		cairo_line_to(cairo, 0.5, 0.83);
		break;
	default:
		break;
	}
}

void symbol_draw(enum symbol symbol, cairo_t *cairo, const graphene_rect_t *box)
{
	bool dark = adw_style_manager_get_dark(adw_style_manager_get_default());
	double line = MAX(MIN(box->size.width, box->size.height) / 9, 1.5);
	double paper = dark ? 0.118 : 1;
	GdkRGBA colour;

	gdk_rgba_parse(&colour, dark ? looks[symbol].on_dark : looks[symbol].on_light);
	cairo_save(cairo);
	cairo_translate(cairo, box->origin.x + line / 2, box->origin.y + line / 2);
	cairo_scale(cairo, MAX(box->size.width - line, 1), MAX(box->size.height - line, 1));
	cairo_rectangle(cairo, 0, 0, 1, 1);
	cairo_set_source_rgb(cairo, paper, paper, paper);
	cairo_fill(cairo);
	gdk_cairo_set_source_rgba(cairo, &colour);
	trace_inside(symbol, cairo);
	cairo_rectangle(cairo, 0, 0, 1, 1);
	cairo_restore(cairo);

	gdk_cairo_set_source_rgba(cairo, &colour);
	cairo_set_line_width(cairo, line);
	cairo_stroke(cairo);
}
