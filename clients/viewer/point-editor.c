// SPDX-License-Identifier: GPL-2.0-or-later
#include "point-editor.h"

#include "calls.h"
#include "point-form.h"
#include "widgets.h"

struct _SoePointEditor {
	AdwWindow parent;
	SoeStation *station;
	char *tag; /* NULL for a new point */
	struct point_form *form;
	GtkWidget *page, *save, *refusal, *comment;
	bool saving;
};

G_DEFINE_FINAL_TYPE(SoePointEditor, soe_point_editor, ADW_TYPE_WINDOW)

static void show_refusal(SoePointEditor *self, const char *text)
{
	gtk_label_set_text(GTK_LABEL(self->refusal), text);
	gtk_widget_set_visible(self->refusal, *text);
}

static void blame(SoePointEditor *self, enum column column, const char *cause)
{
	g_autofree char *text = g_strdup_printf("%s: %s", column_name(column), cause);

	if (!point_form_blame(self->form, column, cause))
		show_refusal(self, text);
}

/* soed would blame whichever of the two stands later in the file. */
static const struct point *find_clash(SoePointEditor *self, const struct point *row)
{
	GListModel *points = soe_station_get_points(self->station);

	for (unsigned int i = 0; i < g_list_model_get_n_items(points); i++) {
		g_autoptr(SoePoint) point = g_list_model_get_item(points, i);
		const struct point *other = point->row;

		if (g_strcmp0(other->tag, self->tag) == 0 || !streq(other->card, row->card))
			continue;
		for (unsigned int ours = 0; ours < row->line_count; ours++)
			for (unsigned int theirs = 0; theirs < other->line_count; theirs++)
				if (row->lines[ours] == other->lines[theirs])
					return other;
	}
	return NULL;
}

/* By soed's own rules, before anybody is asked for a password. Returns the cause, or NULL. */
static char *find_fault(SoePointEditor *self, enum column *column)
{
	_cleanup_(point_freep) struct point *row = point_new();
	const char *tag;
	const struct point *clash;
	struct error error;

	tag = point_form_get(self->form, *column = COLUMN_TAG);
	if (!*tag)
		return g_strdup(_("Every point needs a tag"));
	if (point_form_is_changed(self->form, COLUMN_TAG) &&
	    soe_station_find_point(self->station, tag))
		return g_strdup(_("Another point has this tag"));
	/* What a signal fills in, soed alone knows. */
	if (!row || *point_form_get(self->form, COLUMN_SIGNAL))
		return NULL;

	for (int each = 0; each < COLUMN_COUNT; each++)
		if (point_set(row, each, point_form_get(self->form, each)) < 0)
			return NULL;
	if (point_finish(row, column, &error) < 0)
		return g_utf8_make_valid(error.text, -1);
	*column = COLUMN_LINE;
	clash = find_clash(self, row);
	return clash ? g_strdup_printf(_("This line is used by %s"), clash->tag) : NULL;
}

/* soed says "FILE: row N, column NAME: cause", but the row may be one that refers to ours. */
static void explain_refusal(SoePointEditor *self, const char *message)
{
	g_auto(GStrv) parts = g_regex_split_simple(": row \\d+, column (\\w+): ", message, 0, 0);
	int column = g_strv_length(parts) == 3 ? column_find(parts[1]) : -1;
	bool renamed = self->tag && point_form_is_changed(self->form, COLUMN_TAG);

	if (column < 0 || renamed || (self->tag && !point_form_is_changed(self->form, column)) ||
	    !point_form_blame(self->form, column, parts[2]))
		show_refusal(self, message);
}

static void show_readiness(SoePointEditor *self)
{
	gtk_widget_set_sensitive(self->save, !self->saving && soe_station_is_live(self->station));
	gtk_widget_set_sensitive(self->page, !self->saving);
}

static void on_live(SoePointEditor *self)
{
	show_readiness(self);
	show_refusal(self, soe_station_is_live(self->station) ?
				   "" :
				   _("The recorder is away. You can save when it is back."));
}

static void on_saved(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(SoePointEditor) self = context;
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) reply = soe_station_call_finish(result, &error);
	GtkWidget *parent = GTK_WIDGET(gtk_window_get_transient_for(GTK_WINDOW(self)));
	g_autofree const char **warnings = NULL;
	g_autofree char *text = NULL;

	if (!self->form)
		return;
	self->saving = false;
	show_readiness(self);
	if (!reply) {
		explain_refusal(self, error->message);
		return;
	}
	g_signal_emit_by_name(self, "saved", point_form_get(self->form, COLUMN_TAG));
	gtk_window_destroy(GTK_WINDOW(self));
	g_variant_get(reply, "(u^a&s)", NULL, &warnings);
	text = g_strjoinv("\n", (char **)warnings);
	if (*text)
		soe_alert(parent, _("Saved With Warnings"), text);
}

static void save(SoePointEditor *self)
{
	GVariantBuilder cells;
	g_autofree char *cause = NULL;
	enum column at_fault;

	if (self->tag && !point_form_is_touched(self->form)) {
		gtk_window_destroy(GTK_WINDOW(self));
		return;
	}
	show_refusal(self, "");
	cause = find_fault(self, &at_fault);
	if (cause) {
		blame(self, at_fault, cause);
		return;
	}

	g_variant_builder_init(&cells, G_VARIANT_TYPE("a{ss}"));
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (point_form_is_changed(self->form, column))
			g_variant_builder_add(&cells, "{ss}", column_name(column),
					      point_form_get(self->form, column));
	self->saving = true;
	gtk_root_set_focus(GTK_ROOT(self), NULL);
	show_readiness(self);
	soe_station_change(
		self->station, self->tag ? "SetPoint" : "AddPoint",
		g_variant_new("(sa{ss}s)", self->tag ?: point_form_get(self->form, COLUMN_TAG),
			      &cells, gtk_editable_get_text(GTK_EDITABLE(self->comment))),
		NULL, on_saved, g_object_ref(self));
}

static gboolean soe_point_editor_close_request(GtkWindow *window)
{
	SoePointEditor *self = SOE_POINT_EDITOR(window);
	AdwMessageDialog *question;

	if (!point_form_is_touched(self->form))
		return false;
	question = ADW_MESSAGE_DIALOG(adw_message_dialog_new(
		window, self->saving ? _("Stop Waiting?") : _("Discard Changes?"),
		self->saving ?
			_("The recorder has not answered yet, and may still save the point.") :
			_("What you have typed will be lost.")));
	adw_message_dialog_add_responses(question, "keep", _("_Keep Editing"), "discard",
					 _("_Discard"), NULL);
	adw_message_dialog_set_response_appearance(question, "discard", ADW_RESPONSE_DESTRUCTIVE);
	adw_message_dialog_set_default_response(question, "keep");
	g_signal_connect_object(question, "response::discard", G_CALLBACK(gtk_window_destroy), self,
				G_CONNECT_SWAPPED);
	gtk_window_present(GTK_WINDOW(question));
	return true;
}

static void soe_point_editor_unrealize(GtkWidget *widget)
{
	SoePointEditor *self = SOE_POINT_EDITOR(widget);

	self->form = NULL;
	g_signal_handlers_disconnect_by_data(self->station, self);
	GTK_WIDGET_CLASS(soe_point_editor_parent_class)->unrealize(widget);
}

static void soe_point_editor_finalize(GObject *object)
{
	g_free(SOE_POINT_EDITOR(object)->tag);
	G_OBJECT_CLASS(soe_point_editor_parent_class)->finalize(object);
}

static void soe_point_editor_class_init(SoePointEditorClass *class)
{
	G_OBJECT_CLASS(class)->finalize = soe_point_editor_finalize;
	GTK_WIDGET_CLASS(class)->unrealize = soe_point_editor_unrealize;
	GTK_WINDOW_CLASS(class)->close_request = soe_point_editor_close_request;
	gtk_widget_class_add_binding_action(GTK_WIDGET_CLASS(class), GDK_KEY_Escape, 0,
					    "window.close", NULL);
	g_signal_new("saved", SOE_TYPE_POINT_EDITOR, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 1, G_TYPE_STRING);
}

static void soe_point_editor_init(SoePointEditor *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0);
	GtkWidget *cancel = gtk_button_new_with_mnemonic(_("_Cancel"));
	AdwHeaderBar *bar = g_object_new(ADW_TYPE_HEADER_BAR, "show-start-title-buttons", false,
					 "show-end-title-buttons", false, NULL);

	gtk_actionable_set_action_name(GTK_ACTIONABLE(cancel), "window.close");
	self->save = gtk_button_new_with_mnemonic(_("_Save"));
	gtk_widget_add_css_class(self->save, "suggested-action");
	g_signal_connect_swapped(self->save, "clicked", G_CALLBACK(save), self);
	adw_header_bar_pack_start(bar, cancel);
	adw_header_bar_pack_end(bar, self->save);

	self->refusal = g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode",
				     PANGO_WRAP_WORD_CHAR, "xalign", 0.0, "visible", false, NULL);
	gtk_widget_add_css_class(self->refusal, "soe-refusal");
	self->page = g_object_new(ADW_TYPE_PREFERENCES_PAGE, "vexpand", true, NULL);
	self->comment = g_object_new(GTK_TYPE_ENTRY, "placeholder-text", _("Comment for the log"),
				     "activates-default", true, NULL);
	gtk_widget_add_css_class(self->comment, "soe-editor-comment");
	soe_set_accessible_name(self->comment, _("Comment for the log"));

	gtk_box_append(GTK_BOX(box), GTK_WIDGET(bar));
	gtk_box_append(GTK_BOX(box), self->refusal);
	gtk_box_append(GTK_BOX(box), self->page);
	gtk_box_append(GTK_BOX(box), gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(GTK_BOX(box), self->comment);
	adw_window_set_content(ADW_WINDOW(self), box);
	gtk_window_set_default_widget(GTK_WINDOW(self), self->save);
}

SoePointEditor *soe_point_editor_open(GtkWidget *parent, SoeStation *station, const SoePoint *point,
				      const char *card)
{
	g_autofree char *title =
		point ? g_strdup_printf(_("Edit %s"), point->tag) : g_strdup(_("New Point"));
	SoePointEditor *self =
		g_object_new(SOE_TYPE_POINT_EDITOR, "title", title, "modal", true, "transient-for",
			     gtk_widget_get_root(parent), "destroy-with-parent", true,
			     "default-width", 640, "default-height", 660, NULL);

	self->station = station;
	self->tag = g_strdup(point ? point->tag : NULL);
	self->form = point_form_new(ADW_PREFERENCES_PAGE(self->page), station,
				    point ? point->row : NULL, card);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), self,
				G_CONNECT_SWAPPED);
	point_form_focus(self->form);
	gtk_window_present(GTK_WINDOW(self));
	return self;
}
