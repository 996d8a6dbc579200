// SPDX-License-Identifier: GPL-2.0-or-later
#include "cutter.h"

#include <inttypes.h>

#include "client/record.h"
#include "cut.h"
#include "formats/atomic-file.h"
#include "formats/whole-file.h"
#include "reports/logbook.h"
#include "system/log.h"

/* Reading some events again costs less than writing to flash memory for each. */
#define SAVE_EVERY_NS (600 * NS_PER_S)

static void load_cursor(struct cutter *cutter)
{
	_cleanup_(pack_done) struct pack bytes = {};
	int r = whole_file_read(cutter->cursor_path, 1 << 20, &bytes, NULL);
	const char *store_id;
	int64_t id;
	char *rest;

	cutter->loaded = true;
	pack_bytes(&bytes, "", 1);
	rest = (char *)bytes.data;
	store_id = text_or_empty(strsep(&rest, " "));
	if (r == 0 && strlen(store_id) == STORE_ID_SIZE - 1 &&
	    text_parse_integer(text_or_empty(strsep(&rest, "\n")), 0, INT64_MAX, &id, NULL) == 0) {
		memcpy(cutter->read.store_id, store_id, STORE_ID_SIZE);
		cutter->read.id = id;
		cutter->saved = cutter->read;
	} else if (r != -ENOENT) {
		log_warning(MESSAGE_RECORD_NOT_CUT,
			    "%s cannot be read, so the whole log is searched for triggers",
			    cutter->cursor_path);
	}
}

static int save_cursor(struct cutter *cutter, struct error *error)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = NULL;
	int r;

	if (cutter->window.triggers || (cutter->read.id == cutter->saved.id &&
					streq(cutter->read.store_id, cutter->saved.store_id)))
		return 0;
	r = atomic_file_open(cutter->cursor_path, &file, error);
	if (r < 0)
		return r;
	fprintf(atomic_file_stream(file), "%s %" PRIu64 "\n", cutter->read.store_id,
		cutter->read.id);
	r = atomic_file_commit(file, error);
	if (r == 0)
		cutter->saved = cutter->read;
	return r;
}

static void give_up(struct cutter *cutter, const char *why)
{
	log_warning(MESSAGE_RECORD_NOT_CUT, "no record of %s, event %" PRId64 ": %s",
		    cutter->window.tag, cutter->window.id, why);
	cutter->window.triggers = 0;
}

/* One that was restored from a copy has the same id, but fewer events. */
static void follow_store(struct cutter *cutter, const char *store_id, uint64_t last_id)
{
	bool same = streq(cutter->read.store_id, store_id);

	if (same && cutter->read.id <= last_id)
		return;
	if (cutter->window.triggers)
		give_up(cutter, "the store was replaced");
	snprintf(cutter->read.store_id, STORE_ID_SIZE, "%s", store_id);
	cutter->read.id = 0;
	cutter->revision = -1;
}

static int follow_points(struct cutter *cutter, int64_t revision, struct error *error)
{
	const struct logbook book = { .client = cutter->client, .error = error };
	int r;

	if (revision == cutter->revision && cutter->points.count)
		return 0;
	point_list_done(&cutter->points);
	cutter->points = (struct point_list){};
	r = logbook_get_points(&book, &cutter->points);
	cutter->revision = r < 0 ? -1 : revision;
	cutter->has_triggers = false;
	for (size_t i = 0; i < cutter->points.count; i++)
		cutter->has_triggers |= cutter->points.points[i]->record_on != ALARM_ON_NONE;
	return r;
}

/* Gives a reply that is ready for wire_read_event(). */
static int ask_for_events(struct cutter *cutter, uint64_t after_id, uint32_t limit,
			  sd_bus_message **reply, struct error *error)
{
	const char *store_id;
	int r = client_call(cutter->client, "ReadEvents", reply, error, "tu", after_id, limit);

	if (r >= 0)
		r = client_check(wire_enter_batch(*reply, &store_id), error);
	if (r >= 0 && !streq(store_id, cutter->read.store_id))
		return error_set(error, -EHOSTDOWN, "the store was replaced");
	return MIN(r, 0);
}

static bool take_event(struct cutter *cutter, const struct event *event)
{
	const struct point *point = point_list_find(&cutter->points, event_text(event, FIELD_TAG));
	struct window *window = &cutter->window;

	if (window_is_trigger(point, event) && !window_take(window, point, event))
		return false;
	if (window->triggers && event->kind == KIND_CLOCK && event->boot == window->boot &&
	    event->mono_ns <= window->until_ns && streq(event_text(event, FIELD_ACTION), "step"))
		window->clock_stepped = true;
	if (cutter->read.id && (uint64_t)event->id > cutter->read.id + 1)
		log_warning(MESSAGE_RECORD_NOT_CUT,
			    "events %" PRIu64 " to %" PRId64
			    " left the store before they were searched for triggers",
			    cutter->read.id + 1, event->id - 1);
	cutter->read.id = event->id;
	return true;
}

/* Reads on, to @last_id or to a trigger of the next record. Returns 1 if it has got to neither. */
static int read_page(struct cutter *cutter, uint64_t last_id, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	uint64_t first_id = cutter->read.id;
	struct event event;
	int r;

	if (!cutter->has_triggers)
		cutter->read.id = last_id;
	if (cutter->read.id >= last_id)
		return 0;
	/* No further, as the points that we know may not hold for later events. */
	r = ask_for_events(cutter, first_id, MIN(last_id - first_id, PAGE_EVENTS_MAX), &reply,
			   error);
	if (r < 0)
		return r;
	while ((r = wire_read_event(reply, &event)) > 0)
		if (!take_event(cutter, &event))
			return 0;
	return client_check(r, error) ?: cutter->read.id > first_id && cutter->read.id < last_id;
}

static int ask_how_complete(struct cutter *cutter, int64_t *mono_ns, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = client_call(cutter->client, "Sync", &reply, error, "");

	if (r >= 0)
		r = client_check(sd_bus_message_read(reply, "x", mono_ns), error);
	return MIN(r, 0);
}

/* The monotonic clock starts again with each boot, and the log of an earlier one is complete. */
static int is_of_earlier_boot(struct cutter *cutter, uint64_t last_id, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct event event = {};
	int r = ask_for_events(cutter, last_id - 1, 1, &reply, error);

	if (r == 0)
		r = client_check(wire_read_event(reply, &event), error);
	return r > 0 ? event.boot != cutter->window.boot : r;
}

static int close_window(struct cutter *cutter, struct error *error)
{
	int r = cut_record(cutter->client, &cutter->window, cutter->folder, error);

	if (r == -ENODATA)
		give_up(cutter, error->text);
	else if (r < 0)
		return r;
	cutter->window.triggers = 0;
	return save_cursor(cutter, error) ?: 1;
}

int cutter_step(struct cutter *cutter, int64_t now_ns, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	bool was_open = cutter->window.triggers;
	int64_t complete_ns = 0;
	uint64_t last_id;
	int r = 0;

	if (!cutter->loaded)
		load_cursor(cutter);
	/* First, so that all that it vouches for lies before the last id. It costs soed a commit.
	 */
	if (was_open && now_ns > window_due_ns(&cutter->window))
		r = ask_how_complete(cutter, &complete_ns, error);
	r = r ?: client_get_recorder(cutter->client, &recorder, error);
	if (r < 0)
		return r;

	last_id = record_number(&recorder, "LastId");
	follow_store(cutter, record_text(&recorder, "StoreId"), last_id);
	r = follow_points(cutter, record_number(&recorder, "Revision"), error);
	r = r ?: read_page(cutter, last_id, error);
	if (r != 0)
		return r;

	if (cutter->window.triggers) {
		if (!was_open)
			return 1;
		if (complete_ns <= window_due_ns(&cutter->window))
			r = is_of_earlier_boot(cutter, last_id, error);
		else
			r = 1;
		return r > 0 ? close_window(cutter, error) : r;
	}
	if (*cutter->saved.store_id && now_ns - cutter->saved_at_ns < SAVE_EVERY_NS)
		return 0;
	cutter->saved_at_ns = now_ns;
	return save_cursor(cutter, error);
}

void cutter_done(struct cutter *cutter)
{
	save_cursor(cutter, NULL);
	point_list_done(&cutter->points);
}
