// SPDX-License-Identifier: GPL-2.0-or-later
#include "one-line.h"

#include <math.h>

#include "drawing-paint.h"
#include "one-line-spot.h"

#define GATHER_MS 50 /* changes that come together are shown together */
#define PICTURE_MAX_PX 4096
#define SYMBOL_MIN_PX 10
#define BUTTON_RIM_PX 3

struct _SoeOneLine {
	GtkWidget parent;
	SoeStation *station;
	struct drawing *drawing;
	double aspect;
	GPtrArray *spots, *strays;
	GHashTable *watched; /* the items whose changes matter */

	graphene_rect_t page; /* where the picture goes */
	GdkTexture *texture;
	bool outdated;
	bool painting;
	GCancellable *cancellable; /* of a painting for these spots */
	unsigned int timer;
};

G_DEFINE_FINAL_TYPE(SoeOneLine, soe_one_line, GTK_TYPE_WIDGET)

static void queue_refresh(SoeOneLine *self);

static void on_painted(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(SoeOneLine) self = context;
	g_autoptr(GError) error = NULL;
	struct painting *painting = painting_run_finish(result, &error);

	self->painting = false;
	queue_refresh(self);
	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	/* An old picture would pass old values off as live. */
	g_clear_object(&self->texture);
	if (painting && gtk_widget_get_mapped(GTK_WIDGET(self)))
		self->texture = g_steal_pointer(&painting->texture);
	for (unsigned int i = 0; painting && i < self->spots->len; i++) {
		struct spot *spot = self->spots->pdata[i];

		if (painting->measure[spot->part])
			spot->outline = painting->outlines[spot->part];
	}
	if (!painting)
		g_signal_emit_by_name(self, "failed", error->message);
}

static void start_painting(SoeOneLine *self)
{
	double longest = MAX(self->page.size.width, self->page.size.height);
	double scale = MIN(gtk_widget_get_scale_factor(GTK_WIDGET(self)), PICTURE_MAX_PX / longest);
	struct painting *painting = painting_new(self->drawing);

	painting->width_px = (int)ceil(self->page.size.width * scale);
	painting->height_px = (int)ceil(self->page.size.height * scale);
	painting->dark = adw_style_manager_get_dark(adw_style_manager_get_default());
	for (unsigned int i = 0; i < self->spots->len; i++) {
		struct spot *spot = self->spots->pdata[i];

		painting->changes[spot->part] = spot->change;
		painting->changes[spot->part].text = g_strdup(spot->change.text);
		painting->measure[spot->part] = !spot->measured;
		spot->measured = true;
	}
	self->outdated = false;
	self->painting = true;
	painting_run_async(painting, self->cancellable, on_painted, g_object_ref(self));
}

static void refresh(void *context)
{
	SoeOneLine *self = context;

	self->timer = 0;
	for (unsigned int i = 0; i < self->spots->len; i++)
		self->outdated |= spot_refresh(self->spots->pdata[i], self->station);
	if (self->drawing && self->outdated && !self->painting && self->page.size.width >= 1 &&
	    self->page.size.height >= 1)
		start_painting(self);
	gtk_widget_queue_allocate(GTK_WIDGET(self));
	gtk_widget_queue_draw(GTK_WIDGET(self));
}

static void queue_refresh(SoeOneLine *self)
{
	if (!self->timer && gtk_widget_get_mapped(GTK_WIDGET(self)))
		self->timer = g_timeout_add_once(GATHER_MS, refresh, self);
}

static void outdate(SoeOneLine *self)
{
	self->outdated = true;
	queue_refresh(self);
}

static void watch(SoeOneLine *self, void *item)
{
	if (!item || g_hash_table_contains(self->watched, item))
		return;
	g_hash_table_add(self->watched, g_object_ref(item));
	g_signal_connect_swapped(item, "changed", G_CALLBACK(queue_refresh), self);
}

static void unbind(SoeOneLine *self)
{
	GHashTableIter iter;
	void *item;

	g_cancellable_cancel(self->cancellable);
	g_clear_object(&self->cancellable);
	g_hash_table_iter_init(&iter, self->watched);
	while (g_hash_table_iter_next(&iter, &item, NULL))
		g_signal_handlers_disconnect_by_data(item, self);
	g_hash_table_remove_all(self->watched);
	g_ptr_array_set_size(self->spots, 0);
	g_ptr_array_set_size(self->strays, 0);
}

static void bind_part(SoeOneLine *self, size_t part)
{
	struct spot *spot = spot_new(self->station, self->drawing, part, GTK_WIDGET(self));
	char *name = self->drawing->parts[part].names[0];

	if (!spot) {
		if (!g_ptr_array_find_with_equal_func(self->strays, name, g_str_equal, NULL))
			g_ptr_array_add(self->strays, name);
		return;
	}
	g_ptr_array_add(self->spots, spot);
	watch(self, spot->card ?: soe_station_find_card(self->station, spot->point->row->card));
	for (unsigned int i = 0; spot->family && i < spot->family->len; i++)
		watch(self, spot->family->pdata[i]);
}

static void bind_parts(SoeOneLine *self)
{
	unbind(self);
	self->cancellable = g_cancellable_new();
	for (size_t part = 0; self->drawing && part < self->drawing->count; part++)
		bind_part(self, part);
	outdate(self);
	g_signal_emit_by_name(self, "bound");
}

static graphene_rect_t box_of(const SoeOneLine *self, const struct spot *spot)
{
	graphene_rect_t box;

	graphene_rect_scale(&spot->outline, self->page.size.width, self->page.size.height, &box);
	graphene_rect_offset(&box, self->page.origin.x, self->page.origin.y);
	graphene_rect_inset(&box, MIN(box.size.width - SYMBOL_MIN_PX, 0) / 2,
			    MIN(box.size.height - SYMBOL_MIN_PX, 0) / 2);
	return GRAPHENE_RECT_INIT(roundf(box.origin.x), roundf(box.origin.y),
				  roundf(box.size.width), roundf(box.size.height));
}

/* Not so on a hidden layer, or off the page. */
static bool is_in_sight(const SoeOneLine *self, const struct spot *spot)
{
	return self->texture && spot->present &&
	       graphene_rect_intersection(&spot->outline, &GRAPHENE_RECT_INIT(0, 0, 1, 1), NULL);
}

static void place_spot(SoeOneLine *self, const struct spot *spot)
{
	graphene_rect_t box = box_of(self, spot);
	GtkAllocation place = { (int)box.origin.x - BUTTON_RIM_PX,
				(int)box.origin.y - BUTTON_RIM_PX,
				(int)box.size.width + 2 * BUTTON_RIM_PX,
				(int)box.size.height + 2 * BUTTON_RIM_PX };
	GtkRequisition size;

	gtk_widget_get_preferred_size(spot->button, &size, NULL);
	place.width = MAX(place.width, size.width);
	place.height = MAX(place.height, size.height);
	gtk_widget_size_allocate(spot->button, &place, -1);

	gtk_widget_get_preferred_size(spot->marks, NULL, &size);
	place.x = MIN(place.x + place.width, gtk_widget_get_width(GTK_WIDGET(self)) - size.width);
	place.y += (MIN(place.height, 2 * size.height) - size.height) / 2;
	place.width = size.width;
	place.height = size.height;
	gtk_widget_size_allocate(spot->marks, &place, -1);
}

static void soe_one_line_size_allocate(GtkWidget *widget, int width, int height,
				       int baseline _unused_)
{
	SoeOneLine *self = SOE_ONE_LINE(widget);
	float page_width = floorf((float)MIN(width, height * self->aspect));
	float page_height = floorf((float)(page_width / self->aspect));

	if (page_width != self->page.size.width || page_height != self->page.size.height)
		outdate(self);
	graphene_rect_init(&self->page, floorf(((float)width - page_width) / 2),
			   floorf(((float)height - page_height) / 2), page_width, page_height);
	for (unsigned int i = 0; i < self->spots->len; i++) {
		const struct spot *spot = self->spots->pdata[i];
		bool in_sight = is_in_sight(self, spot);

		gtk_widget_set_child_visible(spot->button, in_sight);
		gtk_widget_set_child_visible(spot->marks, in_sight);
		if (in_sight)
			place_spot(self, spot);
	}
}

static void soe_one_line_snapshot(GtkWidget *widget, GtkSnapshot *snapshot)
{
	SoeOneLine *self = SOE_ONE_LINE(widget);

	if (self->texture)
		gtk_snapshot_append_texture(snapshot, self->texture, &self->page);
	for (unsigned int i = 0; i < self->spots->len; i++) {
		const struct spot *spot = self->spots->pdata[i];
		graphene_rect_t box = box_of(self, spot);
		cairo_t *cairo;

		if (spot->symbol < 0 || !is_in_sight(self, spot))
			continue;
		cairo = gtk_snapshot_append_cairo(snapshot, &box);
		symbol_draw(spot->symbol, cairo, &box);
		cairo_destroy(cairo);
	}
	GTK_WIDGET_CLASS(soe_one_line_parent_class)->snapshot(widget, snapshot);
}

static void soe_one_line_map(GtkWidget *widget)
{
	GTK_WIDGET_CLASS(soe_one_line_parent_class)->map(widget);
	queue_refresh(SOE_ONE_LINE(widget));
}

/* Out of sight nothing is kept up, so the picture would be an old one on the return. */
static void soe_one_line_unmap(GtkWidget *widget)
{
	SoeOneLine *self = SOE_ONE_LINE(widget);

	g_clear_handle_id(&self->timer, g_source_remove);
	g_clear_object(&self->texture);
	self->outdated = true;
	GTK_WIDGET_CLASS(soe_one_line_parent_class)->unmap(widget);
}

static void soe_one_line_dispose(GObject *object)
{
	unbind(SOE_ONE_LINE(object));
	G_OBJECT_CLASS(soe_one_line_parent_class)->dispose(object);
}

static void soe_one_line_finalize(GObject *object)
{
	SoeOneLine *self = SOE_ONE_LINE(object);

	g_clear_pointer(&self->drawing, drawing_unref);
	g_clear_object(&self->texture);
	g_ptr_array_unref(self->spots);
	g_ptr_array_unref(self->strays);
	g_hash_table_unref(self->watched);
	G_OBJECT_CLASS(soe_one_line_parent_class)->finalize(object);
}

static void soe_one_line_class_init(SoeOneLineClass *class)
{
	GtkWidgetClass *widget_class = GTK_WIDGET_CLASS(class);

	G_OBJECT_CLASS(class)->dispose = soe_one_line_dispose;
	G_OBJECT_CLASS(class)->finalize = soe_one_line_finalize;
	widget_class->size_allocate = soe_one_line_size_allocate;
	widget_class->snapshot = soe_one_line_snapshot;
	widget_class->map = soe_one_line_map;
	widget_class->unmap = soe_one_line_unmap;
	gtk_widget_class_set_css_name(widget_class, "one-line");
	gtk_widget_class_set_accessible_role(widget_class, GTK_ACCESSIBLE_ROLE_GROUP);
	g_signal_new("bound", SOE_TYPE_ONE_LINE, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 0);
	g_signal_new("failed", SOE_TYPE_ONE_LINE, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 1, G_TYPE_STRING);
}

static void soe_one_line_init(SoeOneLine *self)
{
	self->aspect = 1;
	self->spots = g_ptr_array_new_with_free_func((GDestroyNotify)spot_free);
	self->strays = g_ptr_array_new();
	self->watched = g_hash_table_new_full(NULL, NULL, g_object_unref, NULL);
	g_signal_connect(self, "notify::scale-factor", G_CALLBACK(outdate), NULL);
	g_signal_connect_object(adw_style_manager_get_default(), "notify::dark",
				G_CALLBACK(outdate), self, G_CONNECT_SWAPPED);
}

GtkWidget *soe_one_line_new(SoeStation *station)
{
	SoeOneLine *self = g_object_new(SOE_TYPE_ONE_LINE, NULL);

	self->station = station;
	g_signal_connect_object(station, "points-changed", G_CALLBACK(bind_parts), self,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(soe_station_get_cards(station), "items-changed",
				G_CALLBACK(bind_parts), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(queue_refresh), self,
				G_CONNECT_SWAPPED);
	return GTK_WIDGET(self);
}

void soe_one_line_set_drawing(SoeOneLine *self, struct drawing *drawing, double aspect)
{
	_cleanup_(drawing_unrefp) struct drawing *old = self->drawing;

	self->drawing = drawing ? drawing_ref(drawing) : NULL;
	self->aspect = drawing ? aspect : 1;
	if (!drawing || !old)
		g_clear_object(&self->texture);
	bind_parts(self);
	gtk_widget_queue_allocate(GTK_WIDGET(self));
}

const GPtrArray *soe_one_line_get_strays(SoeOneLine *self)
{
	return self->strays;
}

unsigned int soe_one_line_count_bound(SoeOneLine *self)
{
	return self->spots->len;
}

void soe_one_line_zoom(SoeOneLine *self, double factor)
{
	double longest = MAX(MAX(self->page.size.width, self->page.size.height), 1);

	factor = MIN(factor, PICTURE_MAX_PX / longest);
	gtk_widget_set_size_request(GTK_WIDGET(self), (int)(self->page.size.width * factor),
				    (int)(self->page.size.height * factor));
}
