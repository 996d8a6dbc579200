// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A heartbeat decides whether soed is there, and who it is. So a soed that hangs is noticed like
 * one that has left, and no signal is needed to notice either.
 */
#include "feed.h"
#include "station-private.h"

#define BUS_DRIVER "org.freedesktop.DBus"
#define PATIENCE_S 5 /* for an answer to the heartbeat */

struct _SoeStation {
	GObject parent;
	enum bus_kind bus;
	enum standing standing;
	int64_t heard_ns;
	SoeRecorder *recorder;
	struct mirror mirror;
	struct feed *feed;
	struct follow_cursor fed; /* the last event that it has brought */
	uint64_t missed_id; /* the last that there was when soed returned */

	GDBusConnection *connection;
	unsigned int subscriptions[4];
	GCancellable *question; /* the connecting or the heartbeat that is under way */
	unsigned int waited_s; /* for that */
	unsigned int ticker;
	int64_t tick_s;
};

enum {
	PROPERTY_LIVE = 1,
	PROPERTY_STANDING,
	PROPERTIES
};

static GParamSpec *properties[PROPERTIES];

G_DEFINE_FINAL_TYPE(SoeStation, soe_station, G_TYPE_OBJECT)

static void set_standing(SoeStation *self, enum standing standing)
{
	bool was_live = soe_station_is_live(self);

	if (self->standing == standing)
		return;
	self->standing = standing;
	if (standing == STANDING_LIVE)
		self->heard_ns = g_get_real_time() * NS_PER_US;
	g_object_notify_by_pspec(G_OBJECT(self), properties[PROPERTY_STANDING]);
	if (was_live != soe_station_is_live(self))
		g_object_notify_by_pspec(G_OBJECT(self), properties[PROPERTY_LIVE]);
}

static void lose_touch(SoeStation *self, enum standing standing)
{
	mirror_stop(&self->mirror);
	set_standing(self, standing);
}

void station_mirror_advanced(SoeStation *self)
{
	if (mirror_is_complete(&self->mirror) && self->fed.id >= self->missed_id)
		set_standing(self, STANDING_LIVE);
}

void station_mirror_failed(SoeStation *self)
{
	lose_touch(self, STANDING_NOT_ANSWERING);
}

/* After a feed has ended, the next heartbeat starts another. */
static void on_events(void *context, GPtrArray *events)
{
	SoeStation *self = context;

	if (!events) {
		g_clear_pointer(&self->feed, feed_stop);
		return;
	}
	if (self->mirror.owner)
		mirror_take_events(&self->mirror, events);
	self->fed.id = SOE_EVENT(events->pdata[events->len - 1])->event.id;
	g_signal_emit_by_name(self, "events", events);
	station_mirror_advanced(self);
}

static void keep_following(SoeStation *self)
{
	if (self->feed && streq(self->fed.store_id, self->recorder->store_id))
		return;
	g_clear_pointer(&self->feed, feed_stop);
	g_strlcpy(self->fed.store_id, self->recorder->store_id, sizeof(self->fed.store_id));
	self->fed.id = self->missed_id = self->recorder->last_id;
	self->feed = feed_start(self->bus, &self->fed, on_events, self);
	g_signal_emit_by_name(self, "reset");
}

static void take_heartbeat(SoeStation *self, const char *owner, GVariant *answer)
{
	g_autoptr(GVariant) recorder = g_variant_get_child_value(answer, 0);

	if (g_strcmp0(owner, self->mirror.owner)) {
		mirror_start(&self->mirror, owner);
		g_variant_lookup(recorder, "LastId", "t", &self->missed_id);
		set_standing(self, STANDING_CATCHING_UP);
	}
	if (soe_station_is_live(self))
		self->heard_ns = g_get_real_time() * NS_PER_US;
	mirror_take_recorder(&self->mirror, recorder);
	keep_following(self);
	station_mirror_advanced(self);
}

static void on_heartbeat(GObject *connection, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	g_autoptr(GDBusMessage) reply = g_dbus_connection_send_message_with_reply_finish(
		G_DBUS_CONNECTION(connection), result, &error);
	SoeStation *self = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	g_clear_object(&self->question);
	if (reply && !g_dbus_message_to_gerror(reply, &error) &&
	    streq(g_dbus_message_get_signature(reply), "a{sv}"))
		take_heartbeat(self, g_dbus_message_get_sender(reply),
			       g_dbus_message_get_body(reply));
	else if (g_error_matches(error, G_DBUS_ERROR, G_DBUS_ERROR_NAME_HAS_NO_OWNER) ||
		 g_error_matches(error, G_DBUS_ERROR, G_DBUS_ERROR_SERVICE_UNKNOWN))
		lose_touch(self, STANDING_NOT_RUNNING);
	else
		lose_touch(self, STANDING_NOT_ANSWERING);
}

static void drop_question(SoeStation *self)
{
	g_cancellable_cancel(self->question);
	g_clear_object(&self->question);
}

static GCancellable *start_question(SoeStation *self)
{
	drop_question(self);
	self->waited_s = 0;
	return self->question = g_cancellable_new();
}

static void beat(SoeStation *self)
{
	g_autoptr(GDBusMessage) call = g_dbus_message_new_method_call(
		BUS_NAME, RECORDER_PATH, PROPERTIES_INTERFACE, "GetAll");

	g_dbus_message_set_body(call, g_variant_new("(s)", RECORDER_INTERFACE));
	g_dbus_message_set_flags(call, G_DBUS_MESSAGE_FLAGS_NO_AUTO_START);
	g_dbus_connection_send_message_with_reply(self->connection, call,
						  G_DBUS_SEND_MESSAGE_FLAGS_NONE, ANSWER_TIMEOUT_MS,
						  NULL, start_question(self), on_heartbeat, self);
}

/* Anyone may address a signal to us, so the sender counts. */
static void on_signal(GDBusConnection *connection, const char *sender, const char *path,
		      const char *interface _unused_, const char *name, GVariant *arguments,
		      void *context)
{
	SoeStation *self = context;

	if (connection != self->connection || !sender)
		return;
	if (streq(sender, BUS_DRIVER))
		beat(self);
	else if (!g_strcmp0(sender, self->mirror.owner))
		mirror_take_signal(&self->mirror, path, name, arguments);
}

static void hang_up(SoeStation *self)
{
	drop_question(self);
	if (!self->connection)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(self->subscriptions); i++)
		g_dbus_connection_signal_unsubscribe(self->connection, self->subscriptions[i]);
	g_signal_handlers_disconnect_by_data(self->connection, self);
	g_clear_object(&self->connection);
}

static void on_closed(SoeStation *self)
{
	hang_up(self);
	lose_touch(self, STANDING_NO_BUS);
}

static void on_connected(GObject *source _unused_, GAsyncResult *result, void *context)
{
	static const struct {
		const char *sender, *interface, *name, *first_argument;
	} signals[] = {
		{ BUS_DRIVER, BUS_DRIVER, "NameOwnerChanged", BUS_NAME },
		{ BUS_NAME, PROPERTIES_INTERFACE, "PropertiesChanged" },
		{ BUS_NAME, RECORDER_INTERFACE, "AlarmsChanged" },
		{ BUS_NAME, RECORDER_INTERFACE, "Readings" },
	};
	g_autoptr(GError) error = NULL;
	GDBusConnection *connection = g_dbus_connection_new_for_address_finish(result, &error);
	SoeStation *self = context;

	G_STATIC_ASSERT(ARRAY_SIZE(signals) == ARRAY_SIZE(self->subscriptions));
	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	if (!connection) {
		on_closed(self);
		return;
	}

	self->connection = connection;
	g_signal_connect_swapped(connection, "closed", G_CALLBACK(on_closed), self);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		self->subscriptions[i] = g_dbus_connection_signal_subscribe(
			connection, signals[i].sender, signals[i].interface, signals[i].name, NULL,
			signals[i].first_argument, G_DBUS_SIGNAL_FLAGS_NONE, on_signal, self, NULL);
	beat(self);
}

/* GLib's shared connection would end the program with the bus, and could not be made again. */
static void connect_to_bus(SoeStation *self)
{
	g_autofree char *address = g_dbus_address_get_for_bus_sync(
		self->bus == BUS_SYSTEM ? G_BUS_TYPE_SYSTEM : G_BUS_TYPE_SESSION, NULL, NULL);

	if (!address) {
		on_closed(self);
		return;
	}
	g_dbus_connection_new_for_address(address,
					  G_DBUS_CONNECTION_FLAGS_AUTHENTICATION_CLIENT |
						  G_DBUS_CONNECTION_FLAGS_MESSAGE_BUS_CONNECTION,
					  NULL, start_question(self), on_connected, self);
}

/* Unlike GLib's clock, this one runs while the machine sleeps. */
static int64_t uptime_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec;
}

static gboolean on_tick(void *context)
{
	SoeStation *self = context;
	int64_t before_s = self->tick_s;

	/* It was the viewer that stood still, and the bus may have dropped anything meanwhile. */
	self->tick_s = uptime_s();
	if (self->tick_s - before_s > PATIENCE_S && soe_station_is_live(self)) {
		lose_touch(self, STANDING_CATCHING_UP);
		drop_question(self);
	}

	if (self->connection && g_dbus_connection_is_closed(self->connection))
		on_closed(self);
	if (self->question) {
		if (++self->waited_s == PATIENCE_S)
			lose_touch(self,
				   self->connection ? STANDING_NOT_ANSWERING : STANDING_NO_BUS);
	} else if (!self->connection) {
		connect_to_bus(self);
	} else {
		beat(self);
		mirror_check(&self->mirror);
	}
	return G_SOURCE_CONTINUE;
}

static void station_get_property(GObject *object, unsigned int id, GValue *value,
				 GParamSpec *spec _unused_)
{
	SoeStation *self = SOE_STATION(object);

	if (id == PROPERTY_LIVE)
		g_value_set_boolean(value, soe_station_is_live(self));
	else
		g_value_set_int(value, self->standing);
}

static void station_finalize(GObject *object)
{
	SoeStation *self = SOE_STATION(object);

	g_clear_handle_id(&self->ticker, g_source_remove);
	g_clear_pointer(&self->feed, feed_stop);
	hang_up(self);
	mirror_done(&self->mirror);
	g_object_unref(self->recorder);
	G_OBJECT_CLASS(soe_station_parent_class)->finalize(object);
}

static void soe_station_class_init(SoeStationClass *class)
{
	static const char *const plain_signals[] = { "reset", "points-changed", "alarms-changed" };
	GObjectClass *object_class = G_OBJECT_CLASS(class);

	object_class->get_property = station_get_property;
	object_class->finalize = station_finalize;
	properties[PROPERTY_LIVE] =
		g_param_spec_boolean("live", NULL, NULL, false, G_PARAM_READABLE);
	properties[PROPERTY_STANDING] =
		g_param_spec_int("standing", NULL, NULL, 0, STANDING_LIVE, 0, G_PARAM_READABLE);
	g_object_class_install_properties(object_class, PROPERTIES, properties);

	g_signal_new("events", SOE_TYPE_STATION, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 1, G_TYPE_PTR_ARRAY);
	for (size_t i = 0; i < ARRAY_SIZE(plain_signals); i++)
		g_signal_new(plain_signals[i], SOE_TYPE_STATION, G_SIGNAL_RUN_LAST, 0, NULL, NULL,
			     NULL, G_TYPE_NONE, 0);
}

static void soe_station_init(SoeStation *self)
{
	self->recorder = g_object_new(SOE_TYPE_RECORDER, NULL);
	mirror_init(&self->mirror, self);
}

SoeStation *soe_station_new(enum bus_kind bus)
{
	SoeStation *self = g_object_new(SOE_TYPE_STATION, NULL);

	self->bus = bus;
	self->tick_s = uptime_s();
	self->ticker = g_timeout_add(1000, on_tick, self);
	connect_to_bus(self);
	return self;
}

bool soe_station_is_live(SoeStation *self)
{
	return self->standing == STANDING_LIVE;
}

enum standing soe_station_get_standing(SoeStation *self)
{
	return self->standing;
}

int64_t soe_station_get_heard_ns(SoeStation *self)
{
	return self->heard_ns;
}

enum bus_kind soe_station_get_bus(SoeStation *self)
{
	return self->bus;
}

GDBusConnection *soe_station_get_connection(SoeStation *self)
{
	return self->connection;
}

SoeRecorder *soe_station_get_recorder(SoeStation *self)
{
	return self->recorder;
}

GListModel *soe_station_get_points(SoeStation *self)
{
	return G_LIST_MODEL(self->mirror.points.items);
}

GListModel *soe_station_get_cards(SoeStation *self)
{
	return G_LIST_MODEL(self->mirror.cards.items);
}

GListModel *soe_station_get_alarms(SoeStation *self)
{
	return G_LIST_MODEL(self->mirror.alarms.items);
}

SoePoint *soe_station_find_point(SoeStation *self, const char *tag)
{
	return item_list_find(&self->mirror.points, tag);
}

SoeCard *soe_station_find_card(SoeStation *self, const char *name)
{
	return item_list_find(&self->mirror.cards, name);
}
