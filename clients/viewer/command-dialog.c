// SPDX-License-Identifier: GPL-2.0-or-later
#include "command-dialog.h"

#include "calls.h"
#include "client/wire.h"
#include "command-choice.h"
#include "core/real.h"
#include "point-standing.h"
#include "widgets.h"
#include "words.h"

enum step {
	STEP_CHOOSING,
	STEP_SELECTING,
	STEP_SELECTED,
	STEP_OPERATING, /* until soed has given the command a number */
	STEP_RUNNING,
	STEP_ENDED,
};

struct _SoeCommandDialog {
	AdwWindow parent;
	SoeStation *station;
	SoePoint *moved; /* the feedback point, or else the output */
	GArray *choices;
	const struct command_choice *choice; /* or NULL */
	double setpoint;
	enum step step;
	bool left;
	uint64_t number;
	GPtrArray *results; /* of the output; the bus may bring them before the number */

	GtkWidget *present, *form, *value, *comment, *icon, *headline, *detail, *checked;
	GtkWidget *leave, *select, *operate;
};

G_DEFINE_FINAL_TYPE(SoeCommandDialog, soe_command_dialog, ADW_TYPE_WINDOW)

static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text_or_empty(text));
	gtk_widget_set_visible(label, !text_is_empty(text));
}

static bool may_operate(const SoeCommandDialog *self)
{
	return self->step == STEP_SELECTED &&
	       gtk_check_button_get_active(GTK_CHECK_BUTTON(self->checked));
}

static void show_step(SoeCommandDialog *self)
{
	bool live = soe_station_is_live(self->station);
	g_autofree char *value = soe_point_value_text(self->moved);
	g_autofree char *present = g_strdup_printf(_("Now: %s"), value);
	bool known = live && !(marks_of_point(self->station, self->moved) & MARKS_UNKNOWN);

	set_text(self->present, known ? present : _("The present state is not known"));
	gtk_widget_set_visible(self->form, self->step <= STEP_SELECTING);
	gtk_widget_set_sensitive(self->form, self->step == STEP_CHOOSING);
	gtk_widget_set_visible(self->select, self->step <= STEP_SELECTING);
	gtk_widget_set_sensitive(self->select, self->step == STEP_CHOOSING && self->choice && live);
	gtk_widget_set_visible(self->checked, self->step == STEP_SELECTED);
	/* It keeps its place, or the second half of a double click would close the result. */
	gtk_widget_set_visible(self->operate, self->step >= STEP_SELECTED);
	gtk_widget_set_sensitive(self->operate, may_operate(self));
	gtk_button_set_label(GTK_BUTTON(self->leave),
			     self->step <= STEP_SELECTED ? _("_Cancel") : _("_Close"));
}

/* Any of the texts may be NULL. */
static void go(SoeCommandDialog *self, enum step step, const char *icon, const char *headline,
	       const char *detail)
{
	self->step = step;
	if (self->left)
		return;
	/* A repeated Enter may cancel a selection, but neither operates nor dismisses a result. */
	gtk_root_set_focus(GTK_ROOT(self), step <= STEP_SELECTED ? self->leave : NULL);
	gtk_image_set_from_icon_name(GTK_IMAGE(self->icon), icon);
	gtk_widget_set_visible(self->icon, icon != NULL);
	set_text(self->headline, headline);
	set_text(self->detail, detail);
	show_step(self);
}

static void drop_selection(SoeCommandDialog *self)
{
	soe_station_change(self->station, "Cancel",
			   g_variant_new("(ss)", self->choice->output->tag, ""), NULL, NULL, NULL);
}

static void send_step(SoeCommandDialog *self, const char *verb, GAsyncReadyCallback done)
{
	const struct command_choice *choice = self->choice;
	const char *comment = gtk_editable_get_text(GTK_EDITABLE(self->comment));
	g_autofree char *method = g_strconcat(verb, choice->word ? "" : "SetPoint", NULL);
	const char *tag = choice->output->tag;

	soe_station_change(self->station, method,
			   choice->word ? g_variant_new("(sius)", tag, -1, choice->value, comment) :
					  g_variant_new("(sds)", tag, self->setpoint, comment),
			   NULL, done, g_object_ref(self));
}

static void show_doubt(SoeCommandDialog *self, enum step step)
{
	go(self, step, "dialog-warning-symbolic", _("Result Not Known"),
	   _("The command may have been carried out. Look at the plant before you repeat it."));
}

static void look_for_result(SoeCommandDialog *self)
{
	for (unsigned int i = 0; self->step == STEP_RUNNING && i < self->results->len; i++) {
		const struct event *event = &SOE_EVENT(self->results->pdata[i])->event;
		const char *message = event_text(event, FIELD_MESSAGE);

		if ((uint64_t)event->command != self->number)
			continue;
		if (streq(event->action, "confirm"))
			go(self, STEP_ENDED, "emblem-ok-symbolic", _("Command Confirmed"), message);
		else if (streq(event_text(event, FIELD_CAUSE), "interrupted"))
			show_doubt(self, STEP_ENDED); /* the output may have been driven */
		else
			go(self, STEP_ENDED, "dialog-error-symbolic", _("Command Failed"), message);
	}
}

static void on_events(SoeCommandDialog *self, GPtrArray *events)
{
	for (unsigned int i = 0; self->step >= STEP_SELECTED && self->choice && i < events->len;
	     i++) {
		const struct event *event = &SOE_EVENT(events->pdata[i])->event;
		const char *action = event_text(event, FIELD_ACTION);

		if (event->kind != KIND_COMMAND ||
		    !streq(event_text(event, FIELD_TAG), self->choice->output->tag))
			continue;
		if (streq(action, "confirm") || streq(action, "fail"))
			g_ptr_array_add(self->results, g_object_ref(events->pdata[i]));
		else if (streq(action, "cancel") && self->step == STEP_SELECTED)
			go(self, STEP_ENDED, "action-unavailable-symbolic", _("Not Operated"),
			   event_text(event, FIELD_MESSAGE));
	}
	look_for_result(self);
}

/* After any other error the call may yet have reached soed. */
static bool is_refusal(const GError *error)
{
	static const char *const names[] = {
		BUS_ERROR_NOT_SELECTED,	     BUS_ERROR_BUSY,
		BUS_ERROR_WORK_PERMIT,	     BUS_ERROR_CARD_UNAVAILABLE,
		BUS_ERROR_COMMANDS_DISABLED, BUS_ERROR_WRONG_STATE,
		BUS_ERROR_NO_SUCH_POINT,     SD_BUS_ERROR_ACCESS_DENIED,
		SD_BUS_ERROR_INVALID_ARGS,   SD_BUS_ERROR_INTERACTIVE_AUTHORIZATION_REQUIRED,
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (soe_error_is(error, names[i]))
			return true;
	return false;
}

static void on_operated(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(SoeCommandDialog) self = context;
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) reply = soe_station_call_finish(result, &error);

	if (reply) {
		g_variant_get(reply, "(t)", &self->number);
		go(self, STEP_RUNNING, "content-loading-symbolic", _("Command Given"),
		   _("Waiting for the result…"));
		look_for_result(self);
	} else if (is_refusal(error)) {
		/* With that one, the selection is gone or is another user's. */
		if (!soe_error_is(error, BUS_ERROR_NOT_SELECTED))
			drop_selection(self);
		go(self, STEP_ENDED, "dialog-error-symbolic", _("Not Operated"), error->message);
	} else {
		show_doubt(self, STEP_ENDED);
	}
}

static void operate(SoeCommandDialog *self)
{
	if (!may_operate(self))
		return;
	go(self, STEP_OPERATING, "content-loading-symbolic", _("Operating…"), NULL);
	send_step(self, "Operate", on_operated);
}

/* A set-point is shown with every digit that will be sent. */
static char *describe_choice(const SoeCommandDialog *self)
{
	g_autofree char *number = soe_number_text(self->setpoint);

	if (self->choice->word)
		return g_strdup_printf("%s → %s", self->moved->tag, self->choice->word);
	return g_strchomp(
		g_strdup_printf("%s → %s %s", self->moved->tag, number, self->moved->row->unit));
}

static void on_selected(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(SoeCommandDialog) self = context;
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) reply = soe_station_call_finish(result, &error);
	g_autofree char *order = describe_choice(self);
	g_autofree char *detail =
		g_strdup_printf(_("%s is selected. Nothing moves until you press Operate."),
				self->choice->output->tag);

	if (self->left || self->step != STEP_SELECTING) {
		if (reply)
			drop_selection(self);
	} else if (reply) {
		go(self, STEP_SELECTED, NULL, order, detail);
	} else {
		go(self, STEP_CHOOSING, NULL, _("Could Not Select"), error->message);
	}
}

static bool read_setpoint(SoeCommandDialog *self)
{
	g_autofree char *text = typed_number(gtk_editable_get_text(GTK_EDITABLE(self->value)));
	const struct point *row = self->choice->output->row;
	g_autofree char *least = soe_number_text(row->range_min);
	g_autofree char *most = soe_number_text(row->range_max);
	g_autofree char *range = NULL;

	if (real_parse(text, &self->setpoint, NULL) == 0 && self->setpoint >= row->range_min &&
	    self->setpoint <= row->range_max)
		return true;
	range = g_strdup_printf(_("Enter a number from %s to %s."), least, most);
	go(self, STEP_CHOOSING, NULL, NULL, range);
	gtk_widget_grab_focus(self->value);
	return false;
}

static void select_choice(SoeCommandDialog *self)
{
	if (self->step != STEP_CHOOSING || (!self->choice->word && !read_setpoint(self)))
		return;
	go(self, STEP_SELECTING, NULL, NULL, NULL);
	send_step(self, "Select", on_selected);
}

static void call_off(SoeCommandDialog *self, const char *why)
{
	if (self->step == STEP_SELECTED)
		drop_selection(self);
	go(self, STEP_ENDED, "action-unavailable-symbolic", _("Not Operated"), why);
}

static void on_live(SoeCommandDialog *self)
{
	if (!soe_station_is_live(self->station) && self->step <= STEP_SELECTED)
		call_off(self, _("The recorder went away."));
	else if (!soe_station_is_live(self->station) && self->step == STEP_RUNNING)
		show_doubt(self, STEP_RUNNING);
	show_step(self);
}

/*
 * The words on offer may no longer be what the outputs do. The revision's number would not tell:
 * it is known before its list is, and another store counts afresh.
 */
static void on_points_changed(SoeCommandDialog *self)
{
	if (self->step <= STEP_SELECTED)
		call_off(self, _("The point list was changed meanwhile."));
}

/* The result may be among the events that are gone, and another store reuses the number. */
static void on_reset(SoeCommandDialog *self)
{
	if (self->step == STEP_RUNNING)
		show_doubt(self, STEP_ENDED);
}

static void on_toggled(GtkCheckButton *button, SoeCommandDialog *self)
{
	if (gtk_check_button_get_active(button))
		self->choice = g_object_get_data(G_OBJECT(button), "choice");
	show_step(self);
}

static void soe_command_dialog_unrealize(GtkWidget *widget)
{
	SoeCommandDialog *self = SOE_COMMAND_DIALOG(widget);

	if (self->step == STEP_SELECTED)
		drop_selection(self);
	self->left = true;
	g_signal_handlers_disconnect_by_data(self->station, self);
	g_signal_handlers_disconnect_by_data(self->moved, self);
	GTK_WIDGET_CLASS(soe_command_dialog_parent_class)->unrealize(widget);
}

static void soe_command_dialog_finalize(GObject *object)
{
	SoeCommandDialog *self = SOE_COMMAND_DIALOG(object);

	g_object_unref(self->moved);
	g_array_unref(self->choices);
	g_ptr_array_unref(self->results);
	G_OBJECT_CLASS(soe_command_dialog_parent_class)->finalize(object);
}

static void soe_command_dialog_class_init(SoeCommandDialogClass *class)
{
	G_OBJECT_CLASS(class)->finalize = soe_command_dialog_finalize;
	GTK_WIDGET_CLASS(class)->unrealize = soe_command_dialog_unrealize;
	gtk_widget_class_add_binding_action(GTK_WIDGET_CLASS(class), GDK_KEY_Escape, 0,
					    "window.close", NULL);
}

static void soe_command_dialog_init(SoeCommandDialog *self)
{
	self->results = g_ptr_array_new_with_free_func(g_object_unref);
}

static GtkWidget *add(GtkWidget *box, GtkWidget *child)
{
	gtk_box_append(GTK_BOX(box), child);
	return child;
}

static GtkWidget *add_text(GtkWidget *box, const char *text, const char *style)
{
	GtkWidget *label =
		g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode", PANGO_WRAP_WORD_CHAR,
			     "justify", GTK_JUSTIFY_CENTER, "max-width-chars", 40, NULL);

	gtk_widget_add_css_class(label, style);
	set_text(label, text);
	return add(box, label);
}

static GtkWidget *add_entry(GtkWidget *box, const char *name, const char *placeholder)
{
	GtkWidget *entry = g_object_new(GTK_TYPE_ENTRY, "placeholder-text", placeholder, NULL);

	soe_set_accessible_name(entry, name);
	return add(box, entry);
}

static void add_choices(SoeCommandDialog *self)
{
	GtkCheckButton *group = NULL;

	for (unsigned int i = 0; i < self->choices->len; i++) {
		struct command_choice *choice =
			&g_array_index(self->choices, struct command_choice, i);
		g_autofree char *label =
			choice->output == self->moved ?
				g_strdup(choice->word) :
				g_strdup_printf("%s (%s)", choice->word, choice->output->tag);
		GtkWidget *button = add(self->form, gtk_check_button_new_with_label(label));

		gtk_check_button_set_group(GTK_CHECK_BUTTON(button), group);
		group = group ?: GTK_CHECK_BUTTON(button);
		g_object_set_data(G_OBJECT(button), "choice", choice);
		g_signal_connect(button, "toggled", G_CALLBACK(on_toggled), self);
	}
}

static void add_setpoint(SoeCommandDialog *self)
{
	const struct point *row = self->moved->row;
	g_autofree char *least = soe_number_text(row->range_min);
	g_autofree char *most = soe_number_text(row->range_max);
	g_autofree char *range = g_strdup_printf("%s – %s %s", least, most, row->unit);

	self->choice = &g_array_index(self->choices, struct command_choice, 0);
	self->value = add_entry(self->form, _("Set-point"), range);
}

static GtkWidget *new_buttons(SoeCommandDialog *self)
{
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "spacing", 12, "homogeneous", true, "vexpand",
				      true, "valign", GTK_ALIGN_END, "margin-top", 12, NULL);

	self->leave = add(box, gtk_button_new_with_mnemonic(_("_Cancel")));
	gtk_actionable_set_action_name(GTK_ACTIONABLE(self->leave), "window.close");
	self->select = add(box, gtk_button_new_with_mnemonic(_("_Select")));
	gtk_widget_add_css_class(self->select, "suggested-action");
	g_signal_connect_swapped(self->select, "clicked", G_CALLBACK(select_choice), self);
	self->operate = add(box, gtk_button_new_with_label(_("Operate")));
	gtk_widget_add_css_class(self->operate, "destructive-action");
	g_signal_connect_swapped(self->operate, "clicked", G_CALLBACK(operate), self);
	return box;
}

static GtkWidget *new_content(SoeCommandDialog *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 12);

	gtk_widget_add_css_class(box, "soe-command");
	add_text(box, self->moved->tag, "title-2");
	add_text(box, self->moved->row->description, "body");
	self->present = add_text(box, NULL, "heading");
	add(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));

	self->form = add(box, gtk_box_new(GTK_ORIENTATION_VERTICAL, 9));
	if (self->moved->row->output == OUTPUT_SETPOINT)
		add_setpoint(self);
	else
		add_choices(self);
	self->comment = add_entry(self->form, _("Comment for the log"), _("Comment for the log"));

	self->icon =
		add(box, g_object_new(GTK_TYPE_IMAGE, "pixel-size", 32, "visible", false, NULL));
	self->headline = add_text(box, NULL, "title-3");
	self->detail = add_text(box, NULL, "body");
	self->checked = add(box, gtk_check_button_new_with_label(_("This is the command I mean")));
	gtk_widget_set_halign(self->checked, GTK_ALIGN_CENTER);
	g_signal_connect_swapped(self->checked, "toggled", G_CALLBACK(show_step), self);
	add(box, new_buttons(self));
	return g_object_new(GTK_TYPE_WINDOW_HANDLE, "child", box, NULL);
}

void soe_command_dialog_open(GtkWidget *parent, SoeStation *station, SoePoint *point)
{
	g_autoptr(GPtrArray) family = point_find_family(station, point);
	g_autofree char *title = g_strdup_printf(_("Command to %s"), point->tag);
	SoeCommandDialog *self =
		g_object_new(SOE_TYPE_COMMAND_DIALOG, "title", title, "modal", true,
			     "transient-for", gtk_widget_get_root(parent), "destroy-with-parent",
			     true, "default-width", 420, "default-height", 370, NULL);

	self->station = station;
	self->moved = g_object_ref(family->pdata[0]);
	self->choices = command_choices_find(station, point);
	adw_window_set_content(ADW_WINDOW(self), new_content(self));
	g_signal_connect_swapped(station, "events", G_CALLBACK(on_events), self);
	g_signal_connect_swapped(station, "reset", G_CALLBACK(on_reset), self);
	g_signal_connect_swapped(station, "notify::live", G_CALLBACK(on_live), self);
	g_signal_connect_swapped(station, "points-changed", G_CALLBACK(on_points_changed), self);
	g_signal_connect_swapped(self->moved, "changed", G_CALLBACK(show_step), self);
	show_step(self);
	gtk_widget_grab_focus(self->value ?: self->leave);
	gtk_window_present(GTK_WINDOW(self));
}
