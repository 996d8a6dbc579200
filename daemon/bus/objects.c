// SPDX-License-Identifier: GPL-2.0-or-later
/* The objects of the recorder, the points and the cards, and the signals for their properties. */
#include <errno.h>

#include "service.h"

#define PROPERTIES_PERIOD_NS (100 * NS_PER_MS)
#define POINTS_A_PERIOD 256

static const char *uplink_state(const struct centre *centre)
{
	if (!centre->policy.configured)
		return "";
	return centre_is_down(centre) ? "down" : "up";
}

static void gather_recorder(struct bus *bus)
{
	const struct station *station = bus->station;
	const struct source *ring = cards_ring(&station->cards);
	struct ring_usage usage = ring ? ring_usage(ring) : (struct ring_usage){};
	const struct store_info *info = &station->ledger.info;
	const struct config *config = station->config;

	bus->recorder = (struct recorder_properties){
		.version = SOE_VERSION,
		.station = config->station,
		.config_file = text_is_utf8(config->path) ? config->path : "",
		.revision = info->revision,
		.started = station->started_ns,
		.points = config->points.count,
		.commands_enabled = config->settings.commands_enabled,
		.store_directory = bus->store_directory,
		.store_id = info->id,
		.store_problem = station->ledger.problem.text,
		.provisional = ledger_is_failing(&station->ledger),
		.clock = names_get(&clock_names, station->clock.state),
		.clock_error_us = station->clock.error_us,
		.alarms = station->alarms.listed,
		.unacknowledged = station->alarms.unacknowledged,
		.horn = config->horn && station->alarms.horn,
		.first_id = info->first_id,
		.last_id = info->last_id,
		.store_bytes = info->used_bytes - info->history.used_bytes,
		.store_limit_bytes = config->store_max_bytes,
		.lost_edges = ring ? ring_lost_edges(ring) : 0,
		.ring_records = usage.records,
		.ring_used = usage.used,
		.uplink = uplink_state(&station->centre),
		.uplink_problem = station->centre.problem.text,
		.uplink_backlog = station->centre.backlog,
		.last_note = station->run.last_note,
		.cards = bus->recorder.card_list,
	};
	for (size_t i = 0; i < station->cards.count; i++)
		bus->recorder.card_list[i] = station->cards.cards[i].name;
}

/* Sees each call first, and leaves the answer to the tables. */
static int before_call(sd_bus_message *call, void *bus, _unused_ sd_bus_error *error)
{
	if (sd_bus_message_is_method_call(call, "org.freedesktop.DBus.Properties", NULL))
		gather_recorder(bus);
	return 0;
}

static const sd_bus_vtable recorder_vtable[] = {
	SD_BUS_VTABLE_START(0),
	PROPERTY("Version", "s", recorder, version, TOLD),
	PROPERTY("Station", "s", recorder, station, TOLD),
	PROPERTY("ConfigFile", "s", recorder, config_file, TOLD),
	PROPERTY("Revision", "u", recorder, revision, TOLD),
	PROPERTY("Started", "x", recorder, started, TOLD),
	PROPERTY("Points", "u", recorder, points, TOLD),
	PROPERTY("Cards", "as", recorder, cards, TOLD),
	PROPERTY("CommandsEnabled", "b", recorder, commands_enabled, TOLD),
	PROPERTY("StoreDirectory", "s", recorder, store_directory, TOLD),
	PROPERTY("StoreId", "s", recorder, store_id, TOLD),
	PROPERTY("StoreProblem", "s", recorder, store_problem, TOLD),
	PROPERTY("Provisional", "b", recorder, provisional, TOLD),
	PROPERTY("Clock", "s", recorder, clock, TOLD),
	PROPERTY("Alarms", "u", recorder, alarms, TOLD),
	PROPERTY("Unacknowledged", "u", recorder, unacknowledged, TOLD),
	PROPERTY("Horn", "b", recorder, horn, TOLD),
	PROPERTY("FirstId", "t", recorder, first_id, 0),
	PROPERTY("LastId", "t", recorder, last_id, 0),
	PROPERTY("StoreBytes", "t", recorder, store_bytes, 0),
	PROPERTY("StoreLimitBytes", "t", recorder, store_limit_bytes, 0),
	PROPERTY("ClockErrorUs", "u", recorder, clock_error_us, 0),
	PROPERTY("LostEdges", "t", recorder, lost_edges, 0),
	PROPERTY("RingRecords", "t", recorder, ring_records, 0),
	PROPERTY("RingUsed", "t", recorder, ring_used, 0),
	PROPERTY("Uplink", "s", recorder, uplink, 0),
	PROPERTY("UplinkProblem", "s", recorder, uplink_problem, 0),
	PROPERTY("UplinkBacklog", "t", recorder, uplink_backlog, 0),
	PROPERTY("LastNote", "t", recorder, last_note, 0),
	SD_BUS_VTABLE_END
};

/* Those that change without a new point list. */
static const char *const live_properties[] = {
	"LineNames",  "Value",	"State",   "OffNormal", "Since",    "Quality",	 "Provisional",
	"AlarmState", "Permit", "Command", "Changes",	"Glitches", "LostEdges", NULL,
};

/* Points and cards are both objects that a configuration has by position and by name. */
struct family {
	const char *prefix;
	const char *interface;
	const sd_bus_vtable *vtable;
	size_t (*count)(const struct config *config);
	const char *(*name)(const struct config *config, size_t position);
	int (*position)(const struct config *config, const char *name);
	void (*gather)(struct bus *bus, size_t position);
	size_t properties; /* where in struct bus that puts them */
} _designated_;

static size_t point_count(const struct config *config)
{
	return config->points.count;
}

static const char *point_name(const struct config *config, size_t position)
{
	return config->points.points[position]->tag;
}

static int point_position(const struct config *config, const char *name)
{
	return point_list_position(&config->points, name);
}

static size_t card_count(const struct config *config)
{
	return config->settings.card_count;
}

static const char *card_name(const struct config *config, size_t position)
{
	return config->settings.cards[position].name;
}

static int card_position(const struct config *config, const char *name)
{
	for (size_t i = 0; i < card_count(config); i++)
		if (streq(card_name(config, i), name))
			return (int)i;
	return -ENOENT;
}

static const struct family points = {
	.prefix = POINT_PATH_PREFIX,
	.interface = POINT_INTERFACE,
	.vtable = point_vtable,
	.count = point_count,
	.name = point_name,
	.position = point_position,
	.gather = gather_point,
	.properties = offsetof(struct bus, point),
};
static const struct family cards = {
	.prefix = CARD_PATH_PREFIX,
	.interface = CARD_INTERFACE,
	.vtable = card_vtable,
	.count = card_count,
	.name = card_name,
	.position = card_position,
	.gather = gather_card,
	.properties = offsetof(struct bus, card),
};
static const struct family *const families[] = { &points, &cards };

static int find_object(_unused_ sd_bus *connection, const char *path, const char *interface,
		       void *context, void **found, _unused_ sd_bus_error *error)
{
	const struct family *family = streq(interface, points.interface) ? &points : &cards;
	_cleanup_free_ char *name = NULL;
	struct bus *bus = context;
	int position;

	if (sd_bus_path_decode(path, family->prefix, &name) <= 0)
		return 0;
	position = family->position(bus->station->config, name);
	if (position < 0)
		return 0;
	family->gather(bus, position);
	*found = (char *)bus + family->properties;
	return 1;
}

static int list_objects(_unused_ sd_bus *connection, _unused_ const char *prefix, void *context,
			char ***ret, _unused_ sd_bus_error *error)
{
	const struct config *config = ((struct bus *)context)->station->config;
	char **paths = calloc(point_count(config) + card_count(config) + 1, sizeof(*paths));
	size_t count = 0;
	int r = paths ? 0 : -ENOMEM;

	for (size_t f = 0; f < ARRAY_SIZE(families); f++)
		for (size_t i = 0; r >= 0 && i < families[f]->count(config); i++)
			r = sd_bus_path_encode(families[f]->prefix, families[f]->name(config, i),
					       &paths[count++]);
	if (r >= 0) {
		*ret = paths;
		return 0;
	}
	while (count)
		free(paths[--count]);
	free(paths);
	return r;
}

int objects_add(struct bus *bus)
{
	sd_bus *connection = bus->connection;
	int r = sd_bus_add_object_manager(connection, NULL, RECORDER_PATH);

	if (r >= 0)
		r = sd_bus_add_object(connection, NULL, RECORDER_PATH, before_call, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, RECORDER_INTERFACE,
					     recorder_vtable, &bus->recorder);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, RECORDER_INTERFACE,
					     change_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, RECORDER_INTERFACE,
					     query_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, RECORDER_INTERFACE,
					     readings_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, FEED_INTERFACE,
					     feed_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, UPLINK_INTERFACE,
					     uplink_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_object_vtable(connection, NULL, RECORDER_PATH, RECORDER_INTERFACE,
					     history_vtable, bus);
	if (r >= 0)
		r = sd_bus_add_node_enumerator(connection, NULL, RECORDER_PATH, list_objects, bus);
	for (size_t f = 0; r >= 0 && f < ARRAY_SIZE(families); f++)
		r = sd_bus_add_fallback_vtable(connection, NULL, families[f]->prefix,
					       families[f]->interface, families[f]->vtable,
					       find_object, bus);
	return r;
}

enum news {
	ADDED,
	REMOVED,
	CHANGED,
	MOVED
};

static void tell(struct bus *bus, const struct family *family, const char *name, enum news news)
{
	_cleanup_free_ char *path = NULL;

	if (sd_bus_path_encode(family->prefix, name, &path) < 0)
		return;
	if (news == ADDED)
		sd_bus_emit_object_added(bus->connection, path);
	else if (news == REMOVED)
		sd_bus_emit_interfaces_removed(bus->connection, path, family->interface,
					       "org.freedesktop.DBus.Peer",
					       "org.freedesktop.DBus.Introspectable",
					       "org.freedesktop.DBus.Properties", NULL);
	else
		sd_bus_emit_properties_changed_strv(bus->connection, path, family->interface,
						    news == MOVED ? (char **)live_properties :
								    NULL);
}

void publish_configuration(struct bus *bus, const struct config *old)
{
	const struct config *new = bus->station->config;

	for (size_t f = 0; f < ARRAY_SIZE(families); f++) {
		const struct family *family = families[f];

		for (size_t i = 0; i < family->count(old); i++)
			if (family->position(new, family->name(old, i)) < 0)
				tell(bus, family, family->name(old, i), REMOVED);

		for (size_t i = 0; i < family->count(new); i++) {
			int before = family->position(old, family->name(new, i));

			if (before < 0)
				tell(bus, family, family->name(new, i), ADDED);
			else if (family == &points &&
				 ((size_t)before != i ||
				  !point_same_cells(old->points.points[i], new->points.points[i])))
				tell(bus, family, family->name(new, i), CHANGED);
		}
	}
}

static void publish_cards(struct bus *bus)
{
	const struct station *station = bus->station;

	for (size_t i = 0; i < station->cards.count; i++) {
		const struct card *card = &station->cards.cards[i];
		enum card_state state = recorder_view_card(station->recorder, card->number);

		if (state != bus->told.card_states[i] ||
		    bus->told.card_changes != station->cards.changes)
			tell(bus, &cards, card->name, CHANGED);
		bus->told.card_states[i] = state;
	}
	bus->told.card_changes = station->cards.changes;
}

/* Goes round the list, so that busy points at its top cannot starve the rest. */
static void publish_points(struct bus *bus)
{
	const struct station *station = bus->station;
	size_t count = station->config->points.count, sent = 0;
	struct told *told = &bus->told;

	for (size_t seen = 0; seen < count; seen++) {
		if (sent == POINTS_A_PERIOD || bus_is_congested(bus))
			return;
		told->next_point = (told->next_point + 1) % count;
		if (!recorder_take_change(station->recorder, told->next_point))
			continue;
		tell(bus, &points, point_name(station->config, told->next_point), MOVED);
		sent++;
	}
	told->view_changes = recorder_view_changes(station->recorder);
}

static bool recorder_has_news(const struct bus *bus)
{
	const struct station *station = bus->station;
	const struct told *told = &bus->told;

	return told->alarm_changes != station->alarm_changes ||
	       told->card_changes != station->cards.changes ||
	       told->clock != station->clock.state ||
	       told->provisional != ledger_is_failing(&station->ledger);
}

static void publish_recorder(struct bus *bus)
{
	const struct station *station = bus->station;
	struct told *told = &bus->told;

	gather_recorder(bus);
	sd_bus_emit_properties_changed_strv(bus->connection, RECORDER_PATH, RECORDER_INTERFACE,
					    NULL);
	if (told->alarm_changes != station->alarm_changes)
		sd_bus_emit_signal(bus->connection, RECORDER_PATH, RECORDER_INTERFACE,
				   "AlarmsChanged", "");
	if (told->provisional != ledger_is_failing(&station->ledger))
		recorder_change_all(station->recorder);

	told->alarm_changes = station->alarm_changes;
	told->clock = station->clock.state;
	told->provisional = ledger_is_failing(&station->ledger);
}

int64_t publish_properties(struct bus *bus, int64_t now_ns)
{
	const struct station *station = bus->station;
	struct told *told = &bus->told;

	if (!recorder_has_news(bus) &&
	    told->view_changes == recorder_view_changes(station->recorder))
		return NS_NEVER;
	if (now_ns < told->properties_ns + PROPERTIES_PERIOD_NS)
		return told->properties_ns + PROPERTIES_PERIOD_NS;
	/* Only what is on disk, or is marked as not being so. The commit brings us back here. */
	if (station->ledger.pending && !ledger_is_failing(&station->ledger))
		return NS_NEVER;

	told->properties_ns = now_ns;
	if (!bus_is_congested(bus)) {
		if (recorder_has_news(bus))
			publish_recorder(bus);
		publish_cards(bus);
		publish_points(bus);
	}
	return now_ns + PROPERTIES_PERIOD_NS;
}
