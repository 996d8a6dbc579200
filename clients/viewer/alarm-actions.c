// SPDX-License-Identifier: GPL-2.0-or-later
#include "alarm-actions.h"

#include "calls.h"
#include "event-words.h"
#include "widgets.h"

/* Characters, of up to four bytes each. */
#define COMMENT_LENGTH_MAX (EVENT_TEXT_MAX / 4)

static const struct {
	const char *method, *failure;
	const char *heading, *body, *verb; /* of its dialog */
} actions[] = {
	[ALARM_ACTION_ACKNOWLEDGE] = { "Acknowledge", N_("Could Not Acknowledge"),
				       N_("Acknowledge Alarm?"),
				       N_("The log will show that you have seen it."),
				       N_("_Acknowledge") },
	[ALARM_ACTION_SHELVE] = { "Shelve", N_("Could Not Shelve"), N_("Shelve Alarm?"),
				  N_("The point will raise no alarm for the time that you choose. Its events are still recorded."),
				  N_("_Shelve") },
	[ALARM_ACTION_UNSHELVE] = { "Unshelve", N_("Could Not Unshelve") },
	[ALARM_ACTION_INHIBIT] = { "Inhibit", N_("Could Not Inhibit"), N_("Inhibit Alarm?"),
				   N_("The point will raise no alarm until someone returns it to service. Its events are still recorded."),
				   N_("_Inhibit") },
	[ALARM_ACTION_UNINHIBIT] = { "Uninhibit", N_("Could Not Return to Service") },
	[ALARM_ACTION_ACKNOWLEDGE_ALL] = { "AcknowledgeAll", N_("Could Not Acknowledge"),
					   N_("Acknowledge All Alarms?"),
					   N_("Any that come from now on will stay unacknowledged."),
					   N_("_Acknowledge") },
};

static const unsigned int shelf_minutes[] = {
	15, 30, 60, 2 * 60, 4 * 60, 8 * 60, 12 * 60, 24 * 60
};
#define SHELF_DEFAULT 2

struct request {
	SoeStation *station;
	GtkWidget *window;
	enum alarm_action action;
	char *tag;
	uint64_t occurrence;
	GtkWidget *comment, *shelf; /* in its dialog, if it has one */
};

static void request_free(void *data, _unused_ GClosure *closure)
{
	g_free(((struct request *)data)->tag);
	g_free(data);
}

static GVariant *arguments_of(const struct request *request)
{
	const char *comment =
		request->comment ? gtk_editable_get_text(GTK_EDITABLE(request->comment)) : "";
	uint64_t minutes;

	switch (request->action) {
	case ALARM_ACTION_ACKNOWLEDGE:
		return g_variant_new("(sts)", request->tag, request->occurrence, comment);
	case ALARM_ACTION_ACKNOWLEDGE_ALL:
		return g_variant_new("(ts)", request->occurrence, comment);
	case ALARM_ACTION_SHELVE:
		minutes = shelf_minutes[gtk_drop_down_get_selected(GTK_DROP_DOWN(request->shelf))];
		return g_variant_new("(sts)", request->tag, minutes * 60 * 1000, comment);
	default:
		return g_variant_new("(ss)", request->tag, comment);
	}
}

/* Where the alarm leaves the list that is being looked at, a word says where it went. */
static char *success_text(const struct request *request)
{
	switch (request->action) {
	case ALARM_ACTION_SHELVE:
		return g_strdup_printf(_("%s shelved"), request->tag);
	case ALARM_ACTION_INHIBIT:
		return g_strdup_printf(_("%s inhibited"), request->tag);
	case ALARM_ACTION_UNSHELVE:
		return g_strdup_printf(_("%s unshelved"), request->tag);
	case ALARM_ACTION_UNINHIBIT:
		return g_strdup_printf(_("%s returned to service"), request->tag);
	default:
		return NULL;
	}
}

static void submit(const struct request *request)
{
	g_autofree char *success = success_text(request);

	soe_station_request(request->station, request->window, actions[request->action].method,
			    arguments_of(request), success, _(actions[request->action].failure));
}

static GtkWidget *shelf_choice_new(void)
{
	GtkStringList *times = gtk_string_list_new(NULL);
	GtkWidget *choice;

	for (size_t i = 0; i < ARRAY_SIZE(shelf_minutes); i++) {
		unsigned int minutes = shelf_minutes[i], hours = minutes / 60;

		gtk_string_list_take(
			times,
			hours ? g_strdup_printf(ngettext("For %u hour", "For %u hours", hours),
						hours) :
				g_strdup_printf(
					ngettext("For %u minute", "For %u minutes", minutes),
					minutes));
	}
	choice = gtk_drop_down_new(G_LIST_MODEL(times), NULL);
	gtk_drop_down_set_selected(GTK_DROP_DOWN(choice), SHELF_DEFAULT);
	soe_set_accessible_name(choice, _("Time on the Shelf"));
	return choice;
}

static void ask(const struct request *asked, const char *subject)
{
	struct request *request = g_memdup2(asked, sizeof(*asked));
	g_autofree char *body = g_strconcat(subject, "\n\n", _(actions[asked->action].body), NULL);
	AdwMessageDialog *dialog = ADW_MESSAGE_DIALOG(adw_message_dialog_new(
		GTK_WINDOW(asked->window), _(actions[asked->action].heading), body));
	GtkWidget *fields = gtk_box_new(GTK_ORIENTATION_VERTICAL, 12);

	request->tag = g_strdup(asked->tag);
	if (request->action == ALARM_ACTION_SHELVE) {
		request->shelf = shelf_choice_new();
		gtk_box_append(GTK_BOX(fields), request->shelf);
	}
	request->comment =
		g_object_new(GTK_TYPE_ENTRY, "placeholder-text", _("Comment (optional)"),
			     "max-length", COMMENT_LENGTH_MAX, "activates-default", true, NULL);
	soe_set_accessible_name(request->comment, _("Comment"));
	gtk_box_append(GTK_BOX(fields), request->comment);

	adw_message_dialog_set_extra_child(dialog, fields);
	adw_message_dialog_add_responses(dialog, "cancel", _("_Cancel"), "do",
					 _(actions[request->action].verb), NULL);
	adw_message_dialog_set_response_appearance(dialog, "do",
						   request->action == ALARM_ACTION_INHIBIT ?
							   ADW_RESPONSE_DESTRUCTIVE :
							   ADW_RESPONSE_SUGGESTED);
	adw_message_dialog_set_default_response(dialog, "do");
	adw_message_dialog_set_close_response(dialog, "cancel");
	g_signal_connect_data(dialog, "response::do", G_CALLBACK(submit), request, request_free,
			      G_CONNECT_SWAPPED);
	/* In another store the occurrence would be that of an alarm that nobody has seen. */
	g_signal_connect_object(request->station, "reset", G_CALLBACK(gtk_window_close), dialog,
				G_CONNECT_SWAPPED);
	gtk_window_present(GTK_WINDOW(dialog));
	gtk_widget_grab_focus(request->comment);
}

/* A row may be gone by the time of the answer, so the window stands in for it. */
static struct request request_for(SoeStation *station, GtkWidget *widget, enum alarm_action action,
				  char *tag, int64_t occurrence)
{
	return (struct request){ station, GTK_WIDGET(gtk_widget_get_root(widget)), action, tag,
				 occurrence };
}

void soe_alarm_act(SoeStation *station, GtkWidget *widget, enum alarm_action action,
		   const SoeAlarm *alarm)
{
	struct request request =
		request_for(station, widget, action, alarm->tag, alarm->occurrence);

	submit(&request);
}

void soe_alarm_ask(SoeStation *station, GtkWidget *widget, enum alarm_action action,
		   const SoeAlarm *alarm)
{
	struct request request =
		request_for(station, widget, action, alarm->tag, alarm->occurrence);
	g_autofree char *subject = soe_alarm_title(alarm);

	ask(&request, subject);
}

void soe_point_act_on_alarms(SoeStation *station, GtkWidget *widget, enum alarm_action action,
			     const SoePoint *point)
{
	struct request request = request_for(station, widget, action, point->tag, 0);
	const char *description = text_or_empty(point->row->description);
	g_autofree char *subject =
		g_strconcat(point->tag, *description ? " · " : "", description, NULL);

	text_make_printable(subject);
	if (actions[action].heading)
		ask(&request, subject);
	else
		submit(&request);
}

void soe_alarms_ask_acknowledge(SoeStation *station, GtkWidget *widget, unsigned int count,
				int64_t occurrence)
{
	struct request request =
		request_for(station, widget, ALARM_ACTION_ACKNOWLEDGE_ALL, NULL, occurrence);
	g_autofree char *subject = g_strdup_printf(
		ngettext("%u alarm is waiting.", "%u alarms are waiting.", count), count);

	ask(&request, subject);
}
