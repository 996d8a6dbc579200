// SPDX-License-Identifier: GPL-2.0-or-later
#include "drawing-paint.h"

#include <librsvg/rsvg.h>

#include "formats/whole-file.h"

#define DPI 96

DEFINE_CLEANUP(RsvgHandle *, g_object_unref)

struct loading {
	char *path;
	double aspect;
};

/* With no base address, librsvg follows no link but to data: within the file. */
static RsvgHandle *open_copy(const struct drawing *drawing, const struct drawing_change *changes,
			     GError **error)
{
	g_autofree char *svg = drawing_copy(drawing, changes);
	RsvgHandle *handle = rsvg_handle_new_from_data((const guint8 *)svg, strlen(svg), error);

	if (handle)
		rsvg_handle_set_dpi(handle, DPI);
	return handle;
}

/* In the drawing's own units; empty if it has no size. */
static RsvgRectangle page_of(RsvgHandle *handle)
{
	RsvgRectangle page = {};
	gboolean has_view_box;

	rsvg_handle_get_intrinsic_dimensions(handle, NULL, NULL, NULL, NULL, &has_view_box, &page);
	if (!has_view_box)
		rsvg_handle_get_intrinsic_size_in_pixels(handle, &page.width, &page.height);
	return (RsvgRectangle){ .width = page.width, .height = page.height };
}

static bool find_aspect(const struct drawing *drawing, double *aspect, GError **error)
{
	g_autofree struct drawing_change *none = g_new0(struct drawing_change, drawing->count + 1);
	_cleanup_(g_object_unrefp) RsvgHandle *handle = open_copy(drawing, none, error);
	RsvgRectangle page;

	if (!handle)
		return false;
	page = page_of(handle);
	if (!(page.width > 0 && page.height > 0)) {
		g_set_error_literal(
			error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA,
			"the page has no size; give it a width and a height, or a viewBox");
		return false;
	}
	*aspect = CLAMP(page.width / page.height, 0.01, 100);
	return true;
}

static int read_file(const char *path, struct drawing **drawing, struct error *error)
{
	_cleanup_(pack_done) struct pack bytes = {};
	int r;

	/* A pipe would hold the thread for ever, and could not be read a second time. */
	if (g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR))
		return error_set(error, -EINVAL, "%s: is not a file", path);
	r = whole_file_read(path, DRAWING_BYTES_MAX, &bytes, error);
	if (r < 0)
		return r;
	r = drawing_parse((const char *)bytes.data, bytes.size, drawing, error);
	return r < 0 ? error_prefix(error, r, "%s", path) : 0;
}

static void load(GTask *task, void *source _unused_, void *data, GCancellable *cancellable _unused_)
{
	_cleanup_(drawing_unrefp) struct drawing *drawing = NULL;
	struct loading *loading = data;
	GError *failure = NULL;
	struct error error = {};

	if (read_file(loading->path, &drawing, &error) < 0 || !drawing) {
		g_task_return_new_error(task, G_IO_ERROR, G_IO_ERROR_FAILED, "%s", error.text);
	} else if (!find_aspect(drawing, &loading->aspect, &failure)) {
		g_prefix_error(&failure, "%s: ", loading->path);
		g_task_return_error(task, failure);
	} else {
		g_task_return_pointer(task, TAKE_PTR(drawing), (GDestroyNotify)drawing_unref);
	}
}

static void loading_free(void *data)
{
	struct loading *loading = data;

	g_free(loading->path);
	g_free(loading);
}

void drawing_load_async(const char *path, GCancellable *cancellable, GAsyncReadyCallback callback,
			void *data)
{
	g_autoptr(GTask) task = g_task_new(NULL, cancellable, callback, data);
	struct loading *loading = g_new0(struct loading, 1);

	loading->path = g_strdup(path);
	g_task_set_task_data(task, loading, loading_free);
	g_task_run_in_thread(task, load);
}

struct drawing *drawing_load_finish(GAsyncResult *result, double *aspect, GError **error)
{
	const struct loading *loading = g_task_get_task_data(G_TASK(result));

	*aspect = loading->aspect;
	return g_task_propagate_pointer(G_TASK(result), error);
}

static int luma_of(guint32 pixel)
{
	return (int)(77 * (pixel >> 16 & 0xff) + 150 * (pixel >> 8 & 0xff) + 29 * (pixel & 0xff)) >>
	       8;
}

/* Either it brings a dark ground of its own, or it has none and is in light ink. */
static bool is_drawn_for_dark(const guint32 *pixels, size_t count)
{
	guint64 cover = 0, light = 0;

	for (size_t i = 0; i < count; i++) {
		cover += pixels[i] >> 24;
		light += luma_of(pixels[i]);
	}
	if (cover > count * 0xff / 2)
		return light < cover / 2;
	/* White boxes with black outlines are light on the whole, but do have dark ink. */
	for (size_t i = 0, dark_ink = 0; i < count; i++) {
		guint32 alpha = pixels[i] >> 24;

		dark_ink += (guint32)luma_of(pixels[i]) < alpha / 4 ? alpha : 0;
		if (dark_ink > cover / 100)
			return false;
	}
	return light > cover * 3 / 4;
}

/* Light becomes dark and dark light, while red stays red: colours stand for voltage levels. */
static void turn_lightness(guint32 *pixels, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		int alpha = (int)(pixels[i] >> 24), shift = alpha - 2 * luma_of(pixels[i]);
		guint32 turned = pixels[i] & 0xff000000;

		for (int bit = 0; alpha && bit < 24; bit += 8)
			turned |= (guint32)CLAMP((int)(pixels[i] >> bit & 0xff) + shift, 0, alpha)
				  << bit;
		pixels[i] = turned;
	}
}

static bool render(struct painting *painting, RsvgHandle *handle, const RsvgRectangle *page,
		   GError **error)
{
	int width = painting->width_px, height = painting->height_px;
	size_t count = (size_t)width * height;
	guint32 *pixels = g_new0(guint32, count);
	g_autoptr(GBytes) bytes = g_bytes_new_take(pixels, count * sizeof(*pixels));
	cairo_surface_t *surface = cairo_image_surface_create_for_data(
		(unsigned char *)pixels, CAIRO_FORMAT_ARGB32, width, height, width * 4);
	cairo_t *cairo = cairo_create(surface);
	bool drawn = rsvg_handle_render_document(handle, cairo, page, error);

	cairo_destroy(cairo);
	cairo_surface_finish(surface);
	cairo_surface_destroy(surface);
	if (!drawn)
		return false;
	if (is_drawn_for_dark(pixels, count) != painting->dark)
		turn_lightness(pixels, count);
	painting->texture =
		gdk_memory_texture_new(width, height, GDK_MEMORY_DEFAULT, bytes, (size_t)width * 4);
	return true;
}

static void paint(GTask *task, void *source _unused_, void *data, GCancellable *cancellable)
{
	struct painting *painting = data;
	RsvgRectangle page = { 0, 0, painting->width_px, painting->height_px };
	const struct drawing *drawing = painting->drawing;
	GError *error = NULL;
	_cleanup_(g_object_unrefp) RsvgHandle *handle =
		open_copy(drawing, painting->changes, &error);

	if (!handle || !render(painting, handle, &page, &error)) {
		g_task_return_error(task, error);
		return;
	}
	page = page_of(handle);
	for (size_t i = 0; i < drawing->count && !g_cancellable_is_cancelled(cancellable); i++) {
		RsvgRectangle ink, logical;

		if (painting->measure[i] &&
		    rsvg_handle_get_geometry_for_layer(handle, drawing->parts[i].anchor, &page,
						       &ink, &logical, NULL))
			graphene_rect_init(&painting->outlines[i], (float)(ink.x / page.width),
					   (float)(ink.y / page.height),
					   (float)(ink.width / page.width),
					   (float)(ink.height / page.height));
	}
	g_task_return_pointer(task, painting, NULL);
}

struct painting *painting_new(struct drawing *drawing)
{
	struct painting *painting = g_new0(struct painting, 1);

	painting->drawing = drawing_ref(drawing);
	painting->changes = g_new0(struct drawing_change, drawing->count);
	painting->measure = g_new0(bool, drawing->count);
	painting->outlines = g_new0(graphene_rect_t, drawing->count);
	return painting;
}

static void painting_free(void *data)
{
	struct painting *painting = data;

	for (size_t i = 0; i < painting->drawing->count; i++)
		g_free(painting->changes[i].text);
	g_free(painting->changes);
	g_free(painting->measure);
	g_free(painting->outlines);
	g_clear_object(&painting->texture);
	drawing_unref(painting->drawing);
	g_free(painting);
}

void painting_run_async(struct painting *painting, GCancellable *cancellable,
			GAsyncReadyCallback callback, void *data)
{
	g_autoptr(GTask) task = g_task_new(NULL, cancellable, callback, data);

	g_task_set_task_data(task, painting, painting_free);
	g_task_run_in_thread(task, paint);
}

struct painting *painting_run_finish(GAsyncResult *result, GError **error)
{
	return g_task_propagate_pointer(G_TASK(result), error);
}
