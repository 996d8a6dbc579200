// SPDX-License-Identifier: GPL-2.0-or-later
/* The station and its points, as the recorder has them. */
#include <stdio.h>

#include "client/record.h"
#include "config/soed-conf.h"
#include "core/checkpoint.h"
#include "core/view.h"
#include "reports/logbook.h"

int logbook_get_station(const struct logbook *book, char name[static STATION_NAME_SIZE])
{
	_cleanup_(record_done) struct record recorder = {};
	_cleanup_free_ char *settings = NULL;
	int r = book->store ? store_load_settings(book->store, &settings, book->error) :
			      client_get_recorder(book->client, &recorder, book->error);

	if (r < 0)
		return r;
	snprintf(name, STATION_NAME_SIZE, "%s",
		 book->copy ? book->copy->station : record_text(&recorder, "Station"));
	if (settings && !book->copy)
		soed_conf_find(settings, "name", name, STATION_NAME_SIZE);
	return 0;
}

int logbook_get_points(const struct logbook *book, struct point_list *points)
{
	if (book->store)
		return store_load_points(book->store, points, book->error);
	return client_load_points(book->client, points, book->error);
}

static unsigned int quality_of(const struct record *point)
{
	const struct value *value = record_find(point, "Quality");
	unsigned int quality = 0;

	for (size_t i = 0; value && value->words && value->words[i]; i++) {
		int bit = names_parse(&quality_names, value->words[i], NULL);

		if (bit >= 0)
			quality |= BIT(bit);
	}
	return quality;
}

static int ask_present(const struct logbook *book, const struct point_list *points,
		       struct point_present *present)
{
	_cleanup_(records_done) struct records records = {};
	int r = client_get_objects(book->client, &records, NULL, book->error);

	for (size_t i = 0; r >= 0 && i < records.count; i++) {
		const struct record *point = &records.items[i];
		int position = point_list_position(points, record_text(point, "Tag"));

		if (position >= 0)
			present[position] = (struct point_present){
				.known = true,
				.value = (int)record_number(point, "Value"),
				.since_ns = record_number(point, "Since"),
				.quality = quality_of(point),
				.alarm_state = names_parse(&alarm_state_names,
							   record_text(point, "AlarmState"), NULL),
				.changes = record_number(point, "Changes"),
				.glitches = record_number(point, "Glitches"),
				.lost_edges = record_number(point, "LostEdges"),
			};
	}
	return MIN(r, 0);
}

struct loader {
	const struct logbook *book;
	struct recorder *recorder;
	bool found, of_daemon;
};

static void ignore_event(void *context _unused_, const struct event *event _unused_)
{
}

static int load_record(void *context, const char *key, const void *data, size_t size)
{
	struct loader *loader = context;
	const char *replayed = logbook_replay_key(key);
	int r;

	/* These keys sort last, and are out of date if soed has used the store since. */
	if (replayed && loader->of_daemon)
		return 0;
	loader->of_daemon = !replayed;
	loader->found = true;
	r = recorder_load(loader->recorder, replayed ?: key, data, size);
	if (r < 0)
		return error_set(loader->book->error, r,
				 "cannot read the recorder's state from the store: %s",
				 strerror(-r));
	return 0;
}

/* The stored state is that of a recorder, and one of our own is the only reader that it has. */
static int load_present(const struct logbook *book, const struct point_list *points,
			struct point_present *present)
{
	_cleanup_(point_list_done) struct point_list stored = {};
	_cleanup_(recorder_freep) struct recorder *recorder = recorder_new(ignore_event, NULL);
	struct loader loader = { book, recorder };
	int r = store_load_points(book->store, &stored, book->error);

	if (r < 0)
		return r;
	if (!recorder || recorder_configure(recorder, &stored, &SETTINGS_DEFAULT) < 0)
		return logbook_out_of_memory(book);
	r = store_load_state(book->store, load_record, &loader, book->error);

	for (size_t i = 0; r >= 0 && loader.found && i < stored.count; i++) {
		int position = point_list_position(points, stored.points[i]->tag);
		struct point_view view;

		recorder_view_point(recorder, i, &view);
		if (position >= 0)
			present[position] = (struct point_present){
				.known = true,
				.value = view.value,
				.since_ns = view.since_ns,
				.quality = view.quality,
				.alarm_state = (int)view.alarm_state,
				.changes = view.changes,
				.glitches = view.glitches,
				.lost_edges = view.lost_edges,
			};
	}
	return MIN(r, 0);
}

int logbook_get_present(const struct logbook *book, const struct point_list *points,
			struct point_present **ret)
{
	_cleanup_free_ struct point_present *present = calloc(points->count + 1, sizeof(*present));
	int r;

	if (!present)
		return logbook_out_of_memory(book);
	r = (book->store ? load_present : ask_present)(book, points, present);
	if (r >= 0)
		*ret = TAKE_PTR(present);
	return r;
}
