// SPDX-License-Identifier: GPL-2.0-or-later
#include "plot.h"

#include <math.h>

#define TEXTURE_PITCH 8
#define PILL_PADDING 7

void plot_init(struct plot *plot, GtkWidget *widget, cairo_t *cr)
{
	GtkStyleContext *style = gtk_widget_get_style_context(widget);
	const struct {
		const char *name;
		GdkRGBA *colour;
	} colours[] = {
		{ "view_bg_color", &plot->paper },    { "accent_color", &plot->accent },
		{ "warning_color", &plot->warning },  { "error_color", &plot->error },
		{ "warning_bg_color", &plot->amber },
	};

	plot->cr = cr;
	plot->layout = gtk_widget_create_pango_layout(widget, NULL);
	pango_layout_set_ellipsize(plot->layout, PANGO_ELLIPSIZE_END);
	pango_layout_set_single_paragraph_mode(plot->layout, true);
	pango_layout_set_auto_dir(plot->layout, false);
	gtk_style_context_get_color(style, &plot->ink);
	for (size_t i = 0; i < ARRAY_SIZE(colours); i++)
		if (!gtk_style_context_lookup_color(style, colours[i].name, colours[i].colour))
			*colours[i].colour = plot->ink;
	cairo_set_line_width(cr, 1);
}

void plot_done(struct plot *plot)
{
	g_clear_object(&plot->layout);
}

int plot_line_height(GtkWidget *widget)
{
	g_autoptr(PangoLayout) layout = gtk_widget_create_pango_layout(widget, "X");
	int height;

	pango_layout_get_pixel_size(layout, NULL, &height);
	return height;
}

void plot_colour(const struct plot *plot, const GdkRGBA *colour, double alpha)
{
	cairo_set_source_rgba(plot->cr, colour->red, colour->green, colour->blue,
			      colour->alpha * alpha);
}

void plot_box(const struct plot *plot, double x, double y, double width, double height)
{
	cairo_rectangle(plot->cr, x, y, width, height);
	cairo_fill(plot->cr);
}

static cairo_pattern_t *make_texture(enum texture texture)
{
	cairo_surface_t *tile =
		cairo_image_surface_create(CAIRO_FORMAT_A8, TEXTURE_PITCH, TEXTURE_PITCH);
	cairo_pattern_t *pattern = cairo_pattern_create_for_surface(tile);
	cairo_t *cr = cairo_create(tile);

	cairo_set_line_width(cr, 1);
	if (texture == TEXTURE_DOTTED) {
		cairo_rectangle(cr, 1, 1, 2, 2);
		cairo_rectangle(cr, 5, 5, 2, 2);
		cairo_fill(cr);
	} else {
		cairo_move_to(cr, 0, TEXTURE_PITCH);
		cairo_line_to(cr, TEXTURE_PITCH, 0);
	}
	if (texture == TEXTURE_CROSSED) {
		cairo_move_to(cr, 0, 0);
		cairo_line_to(cr, TEXTURE_PITCH, TEXTURE_PITCH);
	}
	cairo_stroke(cr);
	cairo_destroy(cr);
	cairo_surface_destroy(tile);
	cairo_pattern_set_extend(pattern, CAIRO_EXTEND_REPEAT);
	return pattern;
}

void plot_texture(const struct plot *plot, enum texture texture, double x, double y, double width,
		  double height)
{
	static cairo_pattern_t *patterns[TEXTURE_DOTTED + 1];

	if (!patterns[texture])
		patterns[texture] = make_texture(texture);
	cairo_save(plot->cr);
	cairo_rectangle(plot->cr, x, y, width, height);
	cairo_clip(plot->cr);
	cairo_mask(plot->cr, patterns[texture]);
	cairo_restore(plot->cr);
}

void plot_line(const struct plot *plot, double x0, double y0, double x1, double y1, bool dashed)
{
	cairo_set_dash(plot->cr, (const double[]){ 3 }, dashed, 0);
	cairo_move_to(plot->cr, floor(x0) + 0.5, floor(y0) + 0.5);
	cairo_line_to(plot->cr, floor(x1) + 0.5, floor(y1) + 0.5);
	cairo_stroke(plot->cr);
	cairo_set_dash(plot->cr, NULL, 0, 0);
}

static PangoRectangle lay_out(const struct plot *plot, const char *text, unsigned int style,
			      double room)
{
	g_autoptr(PangoAttrList) attributes = pango_attr_list_new();
	PangoRectangle size;

	pango_attr_list_insert(attributes, pango_attr_font_features_new("tnum"));
	if (style & TEXT_BOLD)
		pango_attr_list_insert(attributes, pango_attr_weight_new(PANGO_WEIGHT_BOLD));
	if (style & TEXT_SMALL)
		pango_attr_list_insert(attributes, pango_attr_scale_new(PANGO_SCALE_SMALL));
	pango_layout_set_attributes(plot->layout, attributes);
	pango_layout_set_width(plot->layout, isinf(room) ? -1 : (int)(room * PANGO_SCALE));
	pango_layout_set_text(plot->layout, text, -1);
	pango_layout_get_pixel_extents(plot->layout, NULL, &size);
	return size;
}

double plot_text_width(const struct plot *plot, const char *text, unsigned int style)
{
	return lay_out(plot, text, style, INFINITY).width;
}

double plot_text(const struct plot *plot, const char *text, unsigned int style, double x, double y,
		 double room)
{
	PangoRectangle size;

	/* An ellipsis alone says nothing. */
	if (room < 3 * TEXTURE_PITCH)
		return 0;
	size = lay_out(plot, text, style, room);
	x -= style & TEXT_RIGHT ? size.width : style & TEXT_CENTRED ? size.width / 2.0 : 0;
	cairo_move_to(plot->cr, round(x), round(y - size.height / 2.0));
	pango_cairo_show_layout(plot->cr, plot->layout);
	cairo_new_path(plot->cr);
	return size.width;
}

void plot_pill(const struct plot *plot, const char *text, double x, double y, const GdkRGBA *ground,
	       const GdkRGBA *ink)
{
	PangoRectangle size = lay_out(plot, text, TEXT_BOLD | TEXT_SMALL, INFINITY);
	double radius = size.height / 2.0 + 1;
	double reach = MAX(size.width / 2.0 + PILL_PADDING - radius, 0);

	cairo_new_path(plot->cr);
	cairo_arc(plot->cr, x - reach, y, radius, G_PI / 2, 3 * G_PI / 2);
	cairo_arc(plot->cr, x + reach, y, radius, -G_PI / 2, G_PI / 2);
	plot_colour(plot, ground, 1);
	cairo_fill(plot->cr);
	plot_colour(plot, ink, 1);
	plot_text(plot, text, TEXT_BOLD | TEXT_SMALL | TEXT_CENTRED, x, y, INFINITY);
}
