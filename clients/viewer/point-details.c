// SPDX-License-Identifier: GPL-2.0-or-later
#include "point-details.h"

#include "alarm-actions.h"
#include "calls.h"
#include "command-dialog.h"
#include "point-standing.h"
#include "widgets.h"
#include "words.h"

enum fact {
	FACT_SINCE,
	FACT_STANDING,
	FACT_ALARM,
	FACT_QUALITY,
	FACT_PERMIT,
	FACT_SOURCE,
	FACT_CHANGES,
	FACTS,
};

static const char *const fact_titles[FACTS] = {
	[FACT_SINCE] = N_("Time"),	[FACT_STANDING] = N_("Status"),
	[FACT_ALARM] = N_("Alarm"),	[FACT_QUALITY] = N_("Quality"),
	[FACT_PERMIT] = N_("Permit"),	[FACT_SOURCE] = N_("Source"),
	[FACT_CHANGES] = N_("Changes"),
};

struct _SoePointDetails {
	AdwBin parent;
	SoeStation *station;
	SoePoint *point;
	GPtrArray *family; /* NULL without a point */
	GtkWidget *stack, *tag, *description, *value, *titles[FACTS], *facts[FACTS];
	GtkWidget *command, *obstacle, *permit, *shelve, *inhibit, *trend;
};

G_DEFINE_FINAL_TYPE(SoePointDetails, soe_point_details, ADW_TYPE_BIN)

static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text_or_empty(text));
	gtk_widget_set_visible(label, !text_is_empty(text));
}

/* Takes @text, which may be NULL. */
static void set_fact(SoePointDetails *self, enum fact fact, char *text)
{
	set_text(self->facts[fact], text);
	gtk_widget_set_visible(self->titles[fact], !text_is_empty(text));
	g_free(text);
}

static char *source_of(const struct point *row)
{
	if (row->source == POINT_CALCULATED)
		return g_strdup(row->cells[COLUMN_FORMULA]);
	if (point_is_wired(row))
		return g_strdup_printf(_("%s, line %s"), row->card, row->line);
	if (row->source == POINT_POLLED)
		return g_strdup_printf(_("%s, register %s"), row->card,
				       row->cells[COLUMN_REGISTER]);
	return g_strdup(row->card);
}

static const char *find_obstacle(SoePointDetails *self)
{
	if (!soe_station_get_recorder(self->station)->commands_enabled)
		return _("Commands are switched off at this recorder.");
	return family_find_permit(self->family) ? _("A work permit blocks commands.") : NULL;
}

static void show_facts(SoePointDetails *self)
{
	const SoePoint *point = self->point, *permitted = family_find_permit(self->family);
	bool numeric = point_is_numeric(point->row);
	int64_t time_ns = numeric ? point->reading_ns : point->since_ns;
	unsigned int marks = marks_of_point(self->station, point);
	int alarm = soe_point_alarm_state(point);

	set_fact(self, FACT_SINCE, time_ns ? soe_time_text(time_ns, numeric ? 0 : 3) : NULL);
	set_fact(self, FACT_STANDING,
		 marks_text(marks & ~(MARK_UNACKNOWLEDGED | MARK_ALARM | MARK_PERMIT)));
	set_fact(self, FACT_ALARM, alarm ? g_strdup(soe_alarm_state_word(alarm)) : NULL);
	set_fact(self, FACT_QUALITY, soe_quality_text(point->quality));
	set_fact(self, FACT_PERMIT,
		 permitted && permitted != point ?
			 g_strdup_printf("%s (%s)", permitted->permit, permitted->tag) :
			 g_strdup(point->permit));
	set_fact(self, FACT_SOURCE, source_of(point->row));
	set_fact(self, FACT_CHANGES,
		 numeric ? NULL : g_strdup_printf("%" G_GINT64_FORMAT, point->changes));
}

static void show_alarm_buttons(SoePointDetails *self)
{
	bool shelved = self->point->alarm_state == ALARM_SHELVED;
	bool inhibited = self->point->alarm_state == ALARM_OUT_OF_SERVICE;

	gtk_button_set_label(GTK_BUTTON(self->shelve), shelved ? _("_Unshelve") : _("_Shelve…"));
	gtk_widget_set_visible(self->shelve, !inhibited);
	gtk_button_set_label(GTK_BUTTON(self->inhibit),
			     inhibited ? _("Return to _Service") : _("_Inhibit…"));
}

static void show(SoePointDetails *self)
{
	const SoePoint *point = self->point;
	g_autofree char *value = NULL;
	bool takes_commands;

	gtk_stack_set_visible_child_name(GTK_STACK(self->stack), point ? "point" : "none");
	if (!point)
		return;
	value = point_value_text(point, !(marks_of_point(self->station, point) & MARKS_UNKNOWN));
	set_text(self->tag, point->tag);
	set_text(self->description, point->row->description);
	set_text(self->value, value);
	show_facts(self);
	show_alarm_buttons(self);

	takes_commands = point->row->output || self->family->len > 1;
	gtk_widget_set_visible(self->command, takes_commands);
	gtk_widget_set_sensitive(self->command,
				 soe_station_is_live(self->station) && !find_obstacle(self));
	set_text(self->obstacle, takes_commands ? find_obstacle(self) : NULL);
	gtk_button_set_label(GTK_BUTTON(self->permit),
			     *point->permit ? _("Lift _Permit…") : _("Place _Permit…"));
	gtk_widget_set_visible(self->trend, point_is_numeric(point->row));
}

/* A change to a tag that takes a comment, and is asked about first. */
struct question {
	const char *method;
	const char *heading, *body, *verb, *failure;
	AdwResponseAppearance appearance;
};

static void on_answered(AdwMessageDialog *dialog, const char *response, SoePointDetails *self)
{
	const struct question *question = g_object_get_data(G_OBJECT(dialog), "question");
	GtkEditable *comment = GTK_EDITABLE(adw_message_dialog_get_extra_child(dialog));

	if (streq(response, "yes"))
		soe_station_request(self->station, GTK_WIDGET(self), question->method,
				    g_variant_new("(ss)",
						  g_object_get_data(G_OBJECT(dialog), "tag"),
						  gtk_editable_get_text(comment)),
				    NULL, _(question->failure));
}

/* The tag is fixed here, as the selection may move while the dialog is open. */
static void ask(SoePointDetails *self, const struct question *question)
{
	g_autofree char *body = g_strdup_printf("%s\n\n%s", self->point->tag, _(question->body));
	AdwMessageDialog *dialog = ADW_MESSAGE_DIALOG(adw_message_dialog_new(
		GTK_WINDOW(gtk_widget_get_root(GTK_WIDGET(self))), _(question->heading), body));
	GtkWidget *comment =
		g_object_new(GTK_TYPE_ENTRY, "placeholder-text", _("Comment for the log"), NULL);

	soe_set_accessible_name(comment, _("Comment for the log"));
	adw_message_dialog_set_extra_child(dialog, comment);
	adw_message_dialog_add_responses(dialog, "no", _("_Cancel"), "yes", _(question->verb),
					 NULL);
	adw_message_dialog_set_response_appearance(dialog, "yes", question->appearance);
	g_object_set_data(G_OBJECT(dialog), "question", (void *)question);
	g_object_set_data_full(G_OBJECT(dialog), "tag", g_strdup(self->point->tag), g_free);
	g_signal_connect_object(dialog, "response", G_CALLBACK(on_answered), self, 0);
	gtk_window_present(GTK_WINDOW(dialog));
	gtk_widget_grab_focus(comment);
}

static void ask_about_permit(SoePointDetails *self)
{
	static const struct question place = {
		"PlacePermit",
		N_("Place a Work Permit?"),
		N_("Its commands are blocked until the permit is lifted. A permit does not isolate the plant."),
		N_("_Place"),
		N_("Could Not Place the Permit"),
		ADW_RESPONSE_SUGGESTED,
	}, lift = {
		"LiftPermit",
		N_("Lift the Work Permit?"),
		N_("Make sure that nobody is still working on this plant."),
		N_("_Lift"),
		N_("Could Not Lift the Permit"),
		ADW_RESPONSE_DESTRUCTIVE,
	};

	ask(self, *self->point->permit ? &lift : &place);
}

static void ask_to_remove(SoePointDetails *self)
{
	static const struct question remove = {
		"RemovePoint",
		N_("Remove the Point?"),
		N_("It will no longer be recorded. Its events stay in the log."),
		N_("_Remove"),
		N_("Could Not Remove the Point"),
		ADW_RESPONSE_DESTRUCTIVE,
	};

	ask(self, &remove);
}

static void toggle_shelf(SoePointDetails *self)
{
	bool shelved = self->point->alarm_state == ALARM_SHELVED;

	soe_point_act_on_alarms(self->station, GTK_WIDGET(self),
				shelved ? ALARM_ACTION_UNSHELVE : ALARM_ACTION_SHELVE, self->point);
}

static void toggle_service(SoePointDetails *self)
{
	bool inhibited = self->point->alarm_state == ALARM_OUT_OF_SERVICE;

	soe_point_act_on_alarms(self->station, GTK_WIDGET(self),
				inhibited ? ALARM_ACTION_UNINHIBIT : ALARM_ACTION_INHIBIT,
				self->point);
}

static void open_command(SoePointDetails *self)
{
	soe_command_dialog_open(GTK_WIDGET(self), self->station, self->point);
}

static void edit(SoePointDetails *self)
{
	g_signal_emit_by_name(self, "edit");
}

static void show_events(SoePointDetails *self)
{
	gtk_widget_activate_action(GTK_WIDGET(self), "win.show-events", "s", self->point->tag);
}

static void show_trend(SoePointDetails *self)
{
	gtk_widget_activate_action(GTK_WIDGET(self), "win.show-trend", "s", self->point->tag);
}

static void let_go(SoePointDetails *self)
{
	for (unsigned int i = 0; self->family && i < self->family->len; i++)
		g_signal_handlers_disconnect_by_data(self->family->pdata[i], self);
	g_clear_pointer(&self->family, g_ptr_array_unref);
	self->point = NULL;
}

void soe_point_details_set(SoePointDetails *self, SoePoint *point)
{
	let_go(self);
	if (point) {
		self->point = point;
		self->family = point_find_family(self->station, point);
		/* While the list is being replaced, a point may have left its family. */
		if (!g_ptr_array_find(self->family, point, NULL))
			g_ptr_array_add(self->family, g_object_ref(point));
	}
	for (unsigned int i = 0; point && i < self->family->len; i++)
		g_signal_connect_swapped(self->family->pdata[i], "changed", G_CALLBACK(show), self);
	show(self);
}

static void soe_point_details_dispose(GObject *object)
{
	let_go(SOE_POINT_DETAILS(object));
	G_OBJECT_CLASS(soe_point_details_parent_class)->dispose(object);
}

static void soe_point_details_class_init(SoePointDetailsClass *class)
{
	G_OBJECT_CLASS(class)->dispose = soe_point_details_dispose;
	g_signal_new("edit", SOE_TYPE_POINT_DETAILS, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 0);
}

static void soe_point_details_init(SoePointDetails *self _unused_)
{
}

static GtkWidget *new_text(const char *style)
{
	GtkWidget *label = g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode",
					PANGO_WRAP_WORD_CHAR, "xalign", 0.0, "yalign", 0.0, NULL);

	gtk_widget_add_css_class(label, style);
	return label;
}

static GtkWidget *add(GtkWidget *box, GtkWidget *child)
{
	gtk_box_append(GTK_BOX(box), child);
	return child;
}

static GtkWidget *add_button(SoePointDetails *self, GtkWidget *box, const char *label,
			     void (*act)(SoePointDetails *self))
{
	GtkWidget *button = add(box, gtk_button_new_with_mnemonic(label));

	g_signal_connect_swapped(button, "clicked", G_CALLBACK(act), self);
	return button;
}

static GtkWidget *new_facts(SoePointDetails *self)
{
	GtkGrid *grid = g_object_new(GTK_TYPE_GRID, "row-spacing", 6, "column-spacing", 12,
				     "margin-top", 12, "vexpand", true, NULL);

	for (int fact = 0; fact < FACTS; fact++) {
		self->titles[fact] = g_object_new(GTK_TYPE_LABEL, "label", _(fact_titles[fact]),
						  "xalign", 0.0, "yalign", 0.0, NULL);
		gtk_widget_add_css_class(self->titles[fact], "dim-label");
		self->facts[fact] = new_text("numeric");
		gtk_grid_attach(grid, self->titles[fact], 0, fact, 1, 1);
		gtk_grid_attach(grid, self->facts[fact], 1, fact, 1, 1);
	}
	return GTK_WIDGET(grid);
}

static GtkWidget *new_sheet(SoePointDetails *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 6), *pair;

	gtk_widget_add_css_class(box, "soe-point-details");
	self->tag = add(box, new_text("title-3"));
	self->description = add(box, new_text("dim-label"));
	self->value = add(box, new_text("title-1"));
	gtk_widget_add_css_class(self->value, "numeric");
	add(box, new_facts(self));

	self->obstacle = add(box, new_text("dim-label"));
	self->command = add_button(self, box, _("Co_mmand…"), open_command);
	gtk_widget_add_css_class(self->command, "suggested-action");
	self->permit = add_button(self, box, "", ask_about_permit);
	soe_enable_while_live(self->permit, self->station);
	pair = add(box, g_object_new(GTK_TYPE_BOX, "spacing", 6, "homogeneous", true, NULL));
	self->shelve = add_button(self, pair, "", toggle_shelf);
	self->inhibit = add_button(self, pair, "", toggle_service);
	soe_enable_while_live(pair, self->station);
	pair = add(box, g_object_new(GTK_TYPE_BOX, "spacing", 6, "homogeneous", true, NULL));
	add_button(self, pair, _("Show E_vents"), show_events);
	self->trend = add_button(self, pair, _("Show _Trend"), show_trend);
	pair = add(box, g_object_new(GTK_TYPE_BOX, "spacing", 6, "homogeneous", true, NULL));
	add_button(self, pair, _("_Edit…"), edit);
	add_button(self, pair, _("_Remove…"), ask_to_remove);
	soe_enable_while_live(pair, self->station);
	return g_object_new(GTK_TYPE_SCROLLED_WINDOW, "hscrollbar-policy", GTK_POLICY_NEVER,
			    "child", box, NULL);
}

GtkWidget *soe_point_details_new(SoeStation *station)
{
	SoePointDetails *self =
		g_object_new(SOE_TYPE_POINT_DETAILS, "width-request", 300, "hexpand", false, NULL);
	GtkWidget *none = soe_status_page_new(NULL, _("No Point Selected"), NULL);

	self->station = station;
	self->stack = gtk_stack_new();
	gtk_widget_add_css_class(none, "compact");
	gtk_widget_add_css_class(none, "dim-label");
	gtk_stack_add_named(GTK_STACK(self->stack), none, "none");
	gtk_stack_add_named(GTK_STACK(self->stack), new_sheet(self), "point");
	adw_bin_set_child(ADW_BIN(self), self->stack);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(show), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(soe_station_get_recorder(station), "changed", G_CALLBACK(show),
				self, G_CONNECT_SWAPPED);
	return GTK_WIDGET(self);
}
