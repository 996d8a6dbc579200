// SPDX-License-Identifier: GPL-2.0-or-later
#include "one-line-pane.h"

#include "breaker-symbol.h"
#include "drawing-paint.h"
#include "one-line.h"
#include "point-standing.h"
#include "settings.h"
#include "widgets.h"

#define SETTLE_MS 200 /* an editor saves in several steps */
#define STRAYS_NAMED_MAX 100
#define ZOOM_STEP 1.4

struct _SoeOneLinePane {
	GtkBox parent;
	SoeStation *station;
	char *path;
	GFileMonitor *monitor;
	GCancellable *loading;
	unsigned int timer;
	struct drawing *drawing; /* the last that could be read from this path */
	char *problem; /* why there is no newer one, or NULL */

	GtkWidget *stack, *status, *diagram, *notice, *notice_text;
	GtkFileChooserNative *chooser;
};

G_DEFINE_FINAL_TYPE(SoeOneLinePane, soe_one_line_pane, GTK_TYPE_BOX)

static void add_remark(GString *remarks, char *remark)
{
	g_string_append_printf(remarks, "%s%s", remarks->len ? "\n" : "", remark);
	g_free(remark);
}

static void remark_on_names(SoeOneLinePane *self, GString *remarks)
{
	const GPtrArray *strays = soe_one_line_get_strays(SOE_ONE_LINE(self->diagram));
	g_autoptr(GString) names = g_string_new(NULL);

	for (unsigned int i = 0; i < MIN(strays->len, STRAYS_NAMED_MAX); i++)
		g_string_append_printf(names, "%s%s", i ? ", " : "", (char *)strays->pdata[i]);
	if (strays->len > STRAYS_NAMED_MAX)
		g_string_append(names, "…");
	if (strays->len)
		add_remark(remarks,
			   g_strdup_printf(ngettext("%u name matches no tag and is not live: %s",
						    "%u names match no tag and are not live: %s",
						    strays->len),
					   strays->len, names->str));
	else if (!soe_one_line_count_bound(SOE_ONE_LINE(self->diagram)))
		add_remark(
			remarks,
			g_strdup(_(
				"Nothing here is live: no element has a tag as its ID or label.")));
}

static void show_standing(SoeOneLinePane *self)
{
	g_autoptr(GString) remarks = g_string_new(NULL);
	const struct drawing *drawing = self->drawing;

	if (self->problem)
		soe_status_page_set(self->status, "dialog-error-symbolic",
				    _("Could Not Show the Diagram"), self->problem);
	else
		soe_status_page_set(
			self->status, "image-x-generic-symbolic", _("No Diagram"),
			_("Draw the station in Inkscape, and give each breaker and value its tag as ID or label."));
	gtk_stack_set_visible_child_name(GTK_STACK(self->stack),
					 drawing || (self->path && !self->problem) ? "diagram" :
										     "status");

	if (drawing && self->problem)
		add_remark(remarks, g_strdup_printf(_("The diagram could not be updated: %s"),
						    self->problem));
	if (drawing && soe_station_get_heard_ns(self->station))
		remark_on_names(self, remarks);
	else if (drawing)
		add_remark(remarks,
			   g_strdup(_("Nothing here is live until the recorder answers.")));
	if (drawing && drawing->outside_files)
		add_remark(remarks,
			   g_strdup(_("Linked files are not shown. Embed them in the drawing.")));
	if (drawing && drawing->flowed_texts)
		add_remark(remarks,
			   g_strdup(_("Flowed text is not shown. Convert it to ordinary text.")));
	gtk_label_set_text(GTK_LABEL(self->notice_text), remarks->str);
	gtk_widget_set_tooltip_text(self->notice_text, remarks->str);
	gtk_widget_set_visible(self->notice, remarks->len > 0);
}

static void set_problem(SoeOneLinePane *self, const char *problem)
{
	g_free(self->problem);
	self->problem = problem ? g_utf8_make_valid(problem, -1) : NULL;
	show_standing(self);
}

/* Takes the reference. */
static void set_drawing(SoeOneLinePane *self, struct drawing *drawing, double aspect)
{
	g_clear_pointer(&self->drawing, drawing_unref);
	g_clear_pointer(&self->problem, g_free);
	self->drawing = drawing;
	soe_one_line_set_drawing(SOE_ONE_LINE(self->diagram), drawing, aspect);
}

static void on_loaded(GObject *source _unused_, GAsyncResult *result, void *self)
{
	g_autoptr(GError) error = NULL;
	double aspect;
	struct drawing *drawing = drawing_load_finish(result, &aspect, &error);

	if (drawing)
		set_drawing(self, drawing, aspect);
	else if (!g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		set_problem(self, error->message);
}

static void stop_loading(SoeOneLinePane *self)
{
	g_clear_handle_id(&self->timer, g_source_remove);
	g_cancellable_cancel(self->loading);
	g_clear_object(&self->loading);
}

static void load(void *context)
{
	SoeOneLinePane *self = context;

	self->timer = 0;
	self->loading = g_cancellable_new();
	drawing_load_async(self->path, self->loading, on_loaded, self);
}

static void on_file_changed(SoeOneLinePane *self)
{
	stop_loading(self);
	self->timer = g_timeout_add_once(SETTLE_MS, load, self);
}

static void forget_file(SoeOneLinePane *self)
{
	stop_loading(self);
	if (self->monitor)
		g_file_monitor_cancel(self->monitor);
	g_clear_object(&self->monitor);
	g_clear_pointer(&self->path, g_free);
}

void soe_one_line_pane_open(SoeOneLinePane *self, const char *path)
{
	/* A link does not change when its target does. */
	_cleanup_free_ char *target = realpath(path, NULL);
	g_autoptr(GFile) file = g_file_new_for_path(target ?: path);

	forget_file(self);
	self->path = g_strdup(path);
	self->monitor = g_file_monitor_file(file, G_FILE_MONITOR_NONE, NULL, NULL);
	if (self->monitor)
		g_signal_connect_object(self->monitor, "changed", G_CALLBACK(on_file_changed), self,
					G_CONNECT_SWAPPED);
	set_drawing(self, NULL, 1);
	soe_one_line_zoom(SOE_ONE_LINE(self->diagram), 0);
	load(self);
}

static void on_chosen(SoeOneLinePane *self, int response)
{
	g_autoptr(GtkFileChooserNative) chooser = g_steal_pointer(&self->chooser);
	g_autoptr(GFile) file = gtk_file_chooser_get_file(GTK_FILE_CHOOSER(chooser));
	g_autofree char *uri = NULL;

	if (response != GTK_RESPONSE_ACCEPT || !file)
		return;
	if (!g_file_peek_path(file)) {
		soe_alert(GTK_WIDGET(self), _("Could Not Show the Diagram"),
			  _("Copy the file to this computer first."));
		return;
	}
	/* Unlike a path, that is always UTF-8. */
	uri = g_filename_to_uri(g_file_peek_path(file), NULL, NULL);
	soe_settings_set("station", "diagram", uri);
	soe_one_line_pane_open(self, g_file_peek_path(file));
}

static void choose(SoeOneLinePane *self)
{
	g_autoptr(GtkFileFilter) filter = NULL;

	if (self->chooser)
		return;
	filter = gtk_file_filter_new();
	gtk_file_filter_set_name(filter, _("SVG Drawings"));
	gtk_file_filter_add_suffix(filter, "svg");
	gtk_file_filter_add_suffix(filter, "svgz");
	self->chooser = gtk_file_chooser_native_new(
		_("Open Diagram"), GTK_WINDOW(gtk_widget_get_root(GTK_WIDGET(self))),
		GTK_FILE_CHOOSER_ACTION_OPEN, NULL, NULL);
	gtk_file_chooser_add_filter(GTK_FILE_CHOOSER(self->chooser), filter);
	gtk_native_dialog_set_modal(GTK_NATIVE_DIALOG(self->chooser), true);
	g_signal_connect_object(self->chooser, "response", G_CALLBACK(on_chosen), self,
				G_CONNECT_SWAPPED);
	gtk_native_dialog_show(GTK_NATIVE_DIALOG(self->chooser));
}

static void zoom_in(SoeOneLinePane *self)
{
	soe_one_line_zoom(SOE_ONE_LINE(self->diagram), ZOOM_STEP);
}

static void zoom_out(SoeOneLinePane *self)
{
	soe_one_line_zoom(SOE_ONE_LINE(self->diagram), 1 / ZOOM_STEP);
}

static void zoom_to_fit(SoeOneLinePane *self)
{
	soe_one_line_zoom(SOE_ONE_LINE(self->diagram), 0);
}

static void draw_sample(GtkDrawingArea *area _unused_, cairo_t *cairo, int width, int height,
			void *symbol)
{
	symbol_draw(GPOINTER_TO_INT(symbol), cairo,
		    &GRAPHENE_RECT_INIT(0, 0, (float)width, (float)height));
}

static void add_to_legend(GtkGrid *grid, int row, GtkWidget *sample, const char *meaning)
{
	GtkWidget *label = gtk_label_new(meaning);

	gtk_label_set_xalign(GTK_LABEL(label), 0);
	gtk_widget_set_valign(sample, GTK_ALIGN_CENTER);
	gtk_grid_attach(grid, sample, 0, row, 1, 1);
	gtk_grid_attach(grid, label, 1, row, 1, 1);
}

static GtkWidget *new_legend(void)
{
	GtkGrid *grid = g_object_new(GTK_TYPE_GRID, "row-spacing", 9, "column-spacing", 12, NULL);

	gtk_widget_add_css_class(GTK_WIDGET(grid), "soe-legend");
	for (int symbol = 0; symbol < SYMBOLS; symbol++) {
		GtkWidget *sample = gtk_drawing_area_new();

		gtk_widget_set_size_request(sample, 16, 16);
		gtk_drawing_area_set_draw_func(GTK_DRAWING_AREA(sample), draw_sample,
					       GINT_TO_POINTER(symbol), NULL);
		add_to_legend(grid, symbol, sample, symbol_meaning(symbol));
	}
	for (int bit = 0; bit < MARK_COUNT; bit++) {
		g_autofree char *meaning = marks_text(BIT(bit));

		add_to_legend(grid, SYMBOLS + bit, marks_widget_new(BIT(bit)), meaning);
	}
	return g_object_new(GTK_TYPE_MENU_BUTTON, "label", _("Legend"), "popover",
			    g_object_new(GTK_TYPE_POPOVER, "child", grid, NULL), NULL);
}

static gboolean press(GtkWidget *button, GVariant *arguments _unused_, void *data _unused_)
{
	return gtk_widget_get_mapped(button) && gtk_widget_activate(button);
}

GtkWidget *soe_one_line_pane_new_tools(SoeOneLinePane *self)
{
	static const struct {
		const char *icon, *name, *keys;
		void (*act)(SoeOneLinePane *self);
	} tools[] = {
		{ "zoom-out-symbolic", N_("Shrink Diagram"), "<Control>minus", zoom_out },
		{ "zoom-fit-best-symbolic", N_("Fit Diagram"), "<Control>0", zoom_to_fit },
		{ "zoom-in-symbolic", N_("Enlarge Diagram"), "<Control>plus|<Control>equal",
		  zoom_in },
		{ "document-open-symbolic", N_("Open Diagram"), "<Control>o", choose },
	};
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);

	gtk_box_append(GTK_BOX(box), new_legend());
	for (size_t i = 0; i < ARRAY_SIZE(tools); i++) {
		GtkWidget *button = soe_icon_button_new(tools[i].icon, _(tools[i].name));
		GtkEventController *keys = gtk_shortcut_controller_new();

		gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(keys),
						  GTK_SHORTCUT_SCOPE_MANAGED);
		gtk_shortcut_controller_add_shortcut(
			GTK_SHORTCUT_CONTROLLER(keys),
			gtk_shortcut_new(gtk_shortcut_trigger_parse_string(tools[i].keys),
					 gtk_callback_action_new(press, NULL, NULL)));
		gtk_widget_add_controller(button, keys);
		g_signal_connect_object(button, "clicked", G_CALLBACK(tools[i].act), self,
					G_CONNECT_SWAPPED);
		gtk_box_append(GTK_BOX(box), button);
	}
	return box;
}

static void soe_one_line_pane_dispose(GObject *object)
{
	SoeOneLinePane *self = SOE_ONE_LINE_PANE(object);

	forget_file(self);
	g_clear_object(&self->chooser);
	g_clear_pointer(&self->drawing, drawing_unref);
	g_clear_pointer(&self->problem, g_free);
	G_OBJECT_CLASS(soe_one_line_pane_parent_class)->dispose(object);
}

static void soe_one_line_pane_class_init(SoeOneLinePaneClass *class)
{
	G_OBJECT_CLASS(class)->dispose = soe_one_line_pane_dispose;
}

static void soe_one_line_pane_init(SoeOneLinePane *self)
{
	GtkWidget *open = gtk_button_new_with_mnemonic(_("_Open Diagram…"));

	self->notice_text = g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode",
					 PANGO_WRAP_WORD_CHAR, "lines", 2, "ellipsize",
					 PANGO_ELLIPSIZE_END, "xalign", 0.0, "hexpand", true, NULL);
	self->notice = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 12);
	gtk_widget_add_css_class(self->notice, "soe-remark");
	gtk_box_append(GTK_BOX(self->notice),
		       gtk_image_new_from_icon_name("dialog-information-symbolic"));
	gtk_box_append(GTK_BOX(self->notice), self->notice_text);
	gtk_box_append(GTK_BOX(self), self->notice);

	gtk_widget_set_halign(open, GTK_ALIGN_CENTER);
	gtk_widget_add_css_class(open, "pill");
	gtk_widget_add_css_class(open, "suggested-action");
	g_signal_connect_swapped(open, "clicked", G_CALLBACK(choose), self);
	self->status = soe_status_page_new("image-x-generic-symbolic", "", NULL);
	adw_status_page_set_child(ADW_STATUS_PAGE(self->status), open);
	self->stack = g_object_new(GTK_TYPE_STACK, "vexpand", true, NULL);
	gtk_stack_add_named(GTK_STACK(self->stack), self->status, "status");
	gtk_box_append(GTK_BOX(self), self->stack);
}

GtkWidget *soe_one_line_pane_new(SoeStation *station)
{
	SoeOneLinePane *self =
		g_object_new(SOE_TYPE_ONE_LINE_PANE, "orientation", GTK_ORIENTATION_VERTICAL, NULL);
	g_autofree char *uri = soe_settings_get("station", "diagram");
	g_autofree char *path = uri ? g_filename_from_uri(uri, NULL, NULL) : NULL;
	GtkWidget *scroller = gtk_scrolled_window_new();

	self->station = station;
	self->diagram = soe_one_line_new(station);
	soe_set_accessible_name(self->diagram, _("One-line diagram"));
	gtk_widget_add_css_class(scroller, "view");
	gtk_scrolled_window_set_child(GTK_SCROLLED_WINDOW(scroller),
				      g_object_new(GTK_TYPE_VIEWPORT, "scroll-to-focus", true,
						   "child", self->diagram, NULL));
	gtk_stack_add_named(GTK_STACK(self->stack), scroller, "diagram");
	g_signal_connect_object(self->diagram, "bound", G_CALLBACK(show_standing), self,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(self->diagram, "failed", G_CALLBACK(set_problem), self,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(show_standing), self,
				G_CONNECT_SWAPPED);
	if (path)
		soe_one_line_pane_open(self, path);
	show_standing(self);
	return GTK_WIDGET(self);
}
