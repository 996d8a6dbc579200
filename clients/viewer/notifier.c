// SPDX-License-Identifier: GPL-2.0-or-later
#include "notifier.h"

#include "event-words.h"
#include "settings.h"
#include "sound.h"
#include "words.h"

#define NOTIFICATION_ID "alarms"
/* A trip's alarms come together, and are told together. */
#define GATHER_MS 500
#define QUIET_S 10

struct _SoeNotifier {
	GObject parent;
	SoeStation *station;
	int64_t told, silenced, logged; /* occurrences up to these have been */
	int told_priority;
	bool shown;
	GNotification *unsent; /* until the desktop has answered */
	unsigned int gather_timer, quiet_timer;
};

G_DEFINE_FINAL_TYPE(SoeNotifier, soe_notifier, G_TYPE_OBJECT)

struct news {
	const SoeAlarm *lead; /* of the highest priority; its first-out, or else its earliest */
	unsigned int count, waiting;
	int64_t newest;
	bool audible;
};

static bool leads(const SoeAlarm *alarm, const SoeAlarm *other)
{
	if (alarm->priority != other->priority)
		return alarm->priority < other->priority;
	if (alarm->first_out != other->first_out)
		return alarm->first_out;
	return alarm->occurrence < other->occurrence;
}

static struct news gather(const SoeNotifier *notifier)
{
	GListModel *alarms = soe_station_get_alarms(notifier->station);
	struct news news = {};

	for (unsigned int i = 0; i < g_list_model_get_n_items(alarms); i++) {
		g_autoptr(SoeAlarm) alarm = g_list_model_get_item(alarms, i);

		news.newest = MAX(news.newest, alarm->occurrence);
		if (!alarm_needs_acknowledging(alarm->state))
			continue;
		news.waiting++;
		if (alarm->occurrence <= notifier->told)
			continue;
		news.count++;
		news.audible |=
			alarm->priority != PRIORITY_INFO && alarm->occurrence > notifier->silenced;
		if (!news.lead || leads(alarm, news.lead))
			news.lead = alarm;
	}
	return news;
}

static void on_desktop_answered(GObject *bus, GAsyncResult *result, void *context)
{
	g_autoptr(GVariant) answer =
		g_dbus_connection_call_finish(G_DBUS_CONNECTION(bus), result, NULL);
	g_autoptr(SoeNotifier) notifier = context;
	g_autoptr(GNotification) notification = g_steal_pointer(&notifier->unsent);

	if (!answer || !notification)
		return;
	g_application_send_notification(g_application_get_default(), NOTIFICATION_ID, notification);
	notifier->shown = true;
}

/* A panel's bare screen has no notification server, and GLib would call that a fault of ours. */
static void offer(SoeNotifier *notifier, GNotification *notification)
{
	GDBusConnection *bus = g_application_get_dbus_connection(g_application_get_default());

	if (!bus)
		return;
	g_set_object(&notifier->unsent, notification);
	g_dbus_connection_call(bus, "org.freedesktop.Notifications",
			       "/org/freedesktop/Notifications", "org.freedesktop.DBus.Peer",
			       "Ping", NULL, NULL, G_DBUS_CALL_FLAGS_NONE, -1, NULL,
			       on_desktop_answered, g_object_ref(notifier));
}

/* Some desktops read a body as markup and some do not, so a point's texts are in the title. */
static void notify(SoeNotifier *notifier, const struct news *news)
{
	const SoeAlarm *lead = news->lead;
	unsigned int others = news->count - 1;
	g_autofree char *name = soe_alarm_title(lead), *condition = soe_alarm_condition(lead);
	g_autofree char *title = g_strconcat(name, *condition ? ": " : "", condition, NULL);
	g_autofree char *time = soe_time_of_day_text(lead->time_ns, 0);
	g_autoptr(GNotification) notification = g_notification_new(title);
	g_autoptr(GString) body = g_string_new(NULL);

	g_string_printf(body, "%s · %s", soe_priority_word(lead->priority), time);
	if (lead->first_out)
		g_string_append_printf(body, " · %s", _("First out"));
	if (others) {
		g_string_append_c(body, '\n');
		g_string_append_printf(
			body, ngettext("%u more new alarm", "%u more new alarms", others), others);
	}
	g_notification_set_body(notification, body->str);
	g_notification_set_priority(notification, lead->priority == PRIORITY_URGENT ?
							  G_NOTIFICATION_PRIORITY_URGENT :
							  G_NOTIFICATION_PRIORITY_NORMAL);
	g_notification_set_default_action_and_target(notification, "app.show-page", "s", "alarms");
	offer(notifier, notification);
}

static void withdraw(SoeNotifier *notifier)
{
	GApplication *application = g_application_get_default();

	if (notifier->shown && application && g_application_get_is_registered(application))
		g_application_withdraw_notification(application, NOTIFICATION_ID);
	notifier->shown = false;
	g_clear_object(&notifier->unsent);
}

static void review(SoeNotifier *notifier);

static gboolean on_quiet_over(void *context)
{
	SoeNotifier *notifier = context;

	notifier->quiet_timer = 0;
	review(notifier);
	return G_SOURCE_REMOVE;
}

static bool is_due(const SoeNotifier *notifier, const struct news *news)
{
	return news->lead &&
	       (!notifier->quiet_timer || news->lead->priority < notifier->told_priority);
}

static gboolean on_gathered(void *context)
{
	SoeNotifier *notifier = context;
	struct news news = gather(notifier);

	notifier->gather_timer = 0;
	if (!is_due(notifier, &news))
		return G_SOURCE_REMOVE;
	if (soe_settings_get_bool(NOTIFIER_GROUP, NOTIFIER_NOTIFY, true))
		notify(notifier, &news);
	if (news.audible && soe_settings_get_bool(NOTIFIER_GROUP, NOTIFIER_SOUND, true))
		soe_sound_play(news.lead->priority == PRIORITY_URGENT);
	notifier->told = news.newest;
	notifier->told_priority = news.lead->priority;
	g_clear_handle_id(&notifier->quiet_timer, g_source_remove);
	notifier->quiet_timer = g_timeout_add(QUIET_S * 1000, on_quiet_over, notifier);
	return G_SOURCE_REMOVE;
}

static void review(SoeNotifier *notifier)
{
	struct news news = gather(notifier);

	/* After a restart, soed gives out again the numbers that it had not been able to store. */
	notifier->told = MIN(notifier->told, news.newest);

	if (!news.waiting) {
		withdraw(notifier);
		soe_sound_stop();
	} else if (is_due(notifier, &news) && !notifier->gather_timer) {
		notifier->gather_timer = g_timeout_add(GATHER_MS, on_gathered, notifier);
	}
}

void soe_notifier_silence(SoeNotifier *notifier)
{
	notifier->silenced = gather(notifier).newest;
	soe_sound_stop();
}

static void on_events(SoeNotifier *notifier, GPtrArray *events)
{
	for (unsigned int i = 0; i < events->len; i++) {
		const struct event *event = &SOE_EVENT(events->pdata[i])->event;

		/* By the log's order: the summary may already hold alarms that came after it. */
		notifier->logged = MAX(notifier->logged, event->occurrence);
		if (event->kind == KIND_ALARM &&
		    streq(event_text(event, FIELD_ACTION), "silence")) {
			notifier->silenced = MAX(notifier->silenced, notifier->logged);
			soe_sound_stop();
		}
	}
}

/* Another store counts its occurrences afresh. */
static void on_reset(SoeNotifier *notifier)
{
	notifier->told = notifier->silenced = notifier->logged = 0;
}

static void finalize(GObject *object)
{
	SoeNotifier *notifier = SOE_NOTIFIER(object);

	g_clear_handle_id(&notifier->gather_timer, g_source_remove);
	g_clear_handle_id(&notifier->quiet_timer, g_source_remove);
	withdraw(notifier);
	G_OBJECT_CLASS(soe_notifier_parent_class)->finalize(object);
}

static void soe_notifier_class_init(SoeNotifierClass *class)
{
	G_OBJECT_CLASS(class)->finalize = finalize;
}

static void soe_notifier_init(_unused_ SoeNotifier *notifier)
{
}

SoeNotifier *soe_notifier_new(SoeStation *station)
{
	SoeNotifier *notifier = g_object_new(SOE_TYPE_NOTIFIER, NULL);

	notifier->station = station;
	g_signal_connect_object(station, "alarms-changed", G_CALLBACK(review), notifier,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "events", G_CALLBACK(on_events), notifier,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "reset", G_CALLBACK(on_reset), notifier,
				G_CONNECT_SWAPPED);
	return notifier;
}
