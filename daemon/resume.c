// SPDX-License-Identifier: GPL-2.0-or-later
/* Starting up: going on from the last run, and owning up to what nobody recorded in between. */
#include <errno.h>
#include <stdio.h>

#include "core/checkpoint.h"
#include "core/notice.h"
#include "core/reading.h"
#include "station.h"
#include "system/log.h"

/* What the store says of the run before this one. */
struct past {
	struct recorder *recorder;
	struct point_list points;
	bool exists;
	struct run_state run;
	struct stamp last; /* the latest that it is known to have been recording */
	bool rebooted;
};

static void past_done(struct past *past)
{
	point_list_done(&past->points);
}

void run_state_pack(const struct run_state *run, struct pack *pack)
{
	char boot_id[SD_ID128_STRING_MAX];

	pack->size = 0;
	pack_text(pack, sd_id128_to_string(run->boot_id, boot_id));
	pack_unsigned(pack, run->place.instance);
	pack_unsigned(pack, run->place.position);
	pack_unsigned(pack, run->stopped);
	pack_unsigned(pack, run->clock);
	pack_unsigned(pack, run->last_note);
}

static int run_state_unpack(struct unpack *unpack, struct run_state *run)
{
	if (sd_id128_from_string(unpack_text(unpack), &run->boot_id) < 0)
		return -EBADMSG;
	run->place.instance = unpack_unsigned(unpack);
	run->place.position = unpack_unsigned(unpack);
	run->stopped = unpack_below(unpack, 2);
	run->clock = unpack_below(unpack, clock_names.count);
	/* A record from before there were notes ends here. */
	run->last_note = unpack->size ? unpack_unsigned(unpack) : 0;
	return unpack->failed ? -EBADMSG : 0;
}

static int load_record(void *context, const char *key, const void *data, size_t size)
{
	struct past *past = context;

	if (!streq(key, LEDGER_KEY))
		return recorder_load(past->recorder, key, data, size);
	past->exists = true;
	return run_state_unpack(&(struct unpack){ data, size }, &past->run);
}

/* The ring's backlog was captured under the stored point list, so that is put in force first. */
static int read_past(struct store *store, const struct config *config, struct past *past,
		     struct error *error)
{
	int r = store_load_points(store, &past->points, error);

	if (r >= 0)
		r = recorder_configure(past->recorder, &past->points, &config->settings);
	return r < 0 ? r : store_load_state(store, load_record, past, error);
}

static void ignore_event(_unused_ void *context, _unused_ const struct event *event)
{
}

/* On a recorder of its own, as one that has taken in half of a bad state is of no more use. */
static int vet_past(struct store *store, void *config, struct error *error)
{
	_cleanup_(past_done) struct past past = { recorder_new(ignore_event, NULL) };
	_cleanup_(recorder_freep) struct recorder *recorder = past.recorder;

	return recorder ? read_past(store, config, &past, error) : -ENOMEM;
}

static int load_past(struct station *station, struct past *past)
{
	struct error error = {};
	int r = read_past(station->ledger.store, station->config, past, &error);

	if (r < 0)
		return log_error(r, MESSAGE_STORE_UNUSABLE, "Cannot load the state from %s: %s",
				 station->ledger.directory,
				 *error.text ? error.text : strerror(-r));

	past->last = recorder_now(station->recorder);
	past->rebooted =
		past->exists && (!sd_id128_equal(past->run.boot_id, station->run.boot_id) ||
				 past->last.mono_ns > clock_mono_ns());
	return 0;
}

static int begin_boot(struct station *station, const struct past *past)
{
	struct stamp now = clock_read();
	int r;

	if (past->exists && !past->rebooted) {
		clock_observe(&station->clock, past->last.mono_ns, past->last.utc_ns);
		return 0;
	}

	if (past->rebooted)
		recorder_end_boot(station->recorder);
	r = store_begin_boot(station->ledger.store);
	if (r < 0 || !past->rebooted)
		return r;

	clock_watch(&station->clock, now.mono_ns);
	recorder_begin_boot(station->recorder,
			    clock_observe(&station->clock, now.mono_ns, now.utc_ns));
	/* Whether it ran fast in between nobody can tell, but it cannot have run backwards. */
	if (now.utc_ns < past->last.utc_ns)
		clock_report_step(&station->clock, past->last.utc_ns);
	return 0;
}

/* A ring that has gone will never tell the end of its overflow. */
static void forget_ring(struct station *station)
{
	struct event event;

	if (!recorder_has_fault(station->recorder, ALARM_TYPE_GAP, NULL))
		return;
	event_init(&event, KIND_ALARM, recorder_now(station->recorder));
	event_set_text(&event, FIELD_ACTION, "clear");
	event_set_text(&event, FIELD_MESSAGE, "the full ring is gone");
	recorder_fault(station->recorder, ALARM_TYPE_GAP, FAULT_ENDS, &event);
}

static int resume_ring(struct station *station, const struct past *past)
{
	struct cards *cards = &station->cards;
	int r;

	if (!past->rebooted)
		cards->place = past->run.place;
	r = cards_open_ring(cards, station->config);
	if (r == -EBUSY)
		return log_error(r, MESSAGE_RING_BUSY,
				 "Cannot record: another process has " RING_DEVICE " open.");

	/* The place in a ring that cannot be opened is kept, unless the module has gone. */
	if (r != -ENOENT)
		station->run.place = cards->place;
	if (cards_ring(cards))
		station->ledger.pending_max += ring_usage(cards_ring(cards)).records;
	if (!cards->resumed)
		forget_ring(station);
	return 0;
}

static bool has_points(const struct past *past, const char *card)
{
	for (size_t i = 0; i < past->points.count; i++)
		if (streq(past->points.points[i]->card, card))
			return true;
	return false;
}

/* Blinds the cards that have not been recording. Returns whether a real one is among them. */
static bool blind_cards(struct station *station, const struct past *past)
{
	const struct source *ring = cards_ring(&station->cards);
	const struct config *config = station->config;
	bool missed = false;

	for (size_t i = 0; i < config->settings.card_count; i++) {
		const char *name = config->settings.cards[i].name;
		int number = recorder_find_card(station->recorder, name);

		if (ring && station->cards.resumed && ring_holds(ring, name))
			continue;
		missed |= config->cards[i].driver != DRIVER_TRACE &&
			  recorder_view_card(station->recorder, number) != CARD_MISSING &&
			  has_points(past, name);
		recorder_blind(station->recorder, number);
		recorder_unmask(station->recorder, number);
	}
	return missed;
}

static bool has_real_card(const struct config *config)
{
	for (size_t i = 0; i < config->settings.card_count; i++)
		if (config->cards[i].driver != DRIVER_TRACE)
			return true;
	return false;
}

static void report_gap(struct station *station, const struct past *past, bool missed)
{
	const char *cause, *message;
	bool expected = past->run.stopped;
	struct event event;

	if (station->ledger.origin == ORIGIN_COPY) {
		cause = "store-restored";
		message = "the store is a copy, and has nothing from after it was made";
		expected = false;
	} else if (past->rebooted && has_real_card(station->config)) {
		cause = expected ? "reboot" : "unclean-reboot";
		message =
			expected ?
				"nothing was recorded while the machine restarted" :
				"the machine lost power or crashed; nothing was recorded meanwhile";
	} else if (missed && past->run.place.instance && !station->cards.resumed) {
		cause = "ring-lost";
		message = "the module's ring is gone, with whatever it held";
		expected = false;
	} else if (missed) {
		cause = expected ? "stopped" : "killed";
		message = "cards without the module recorded nothing while soed was away";
	} else {
		return;
	}
	event_init_gap(&event, recorder_now(station->recorder), past->last.utc_ns, cause, message);
	recorder_fault(station->recorder, ALARM_TYPE_GAP, expected ? FAULT_NONE : FAULT_PASSED,
		       &event);
}

static void report_start(struct station *station, const struct past *past)
{
	struct event event;

	event_init(&event, KIND_START, recorder_now(station->recorder));
	event_set_text(&event, FIELD_MESSAGE, "Recorder started");
	if (past->exists && !past->run.stopped) {
		event_set_text(&event, FIELD_CAUSE, "unclean-stop");
		event_set_text(&event, FIELD_MESSAGE,
			       "Recorder started; the last run did not end in good order");
	}
	station->started_ns = event.time;
	recorder_notice(station->recorder, &event);
}

static int read_boot_id(sd_id128_t *id)
{
	int r = sd_id128_get_boot(id);

	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot read the boot id: %s",
				 strerror(-r)) :
		       0;
}

static int open_store(struct station *station)
{
	struct config *config = station->config;
	int r = ledger_open(&station->ledger, config, vet_past, config);

	if (r < 0)
		return r;
	r = journal_open(&station->journal, &station->ledger);
	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED,
				 "Cannot open a socket for the journal: %s", strerror(-r)) :
		       0;
}

/* With no past to go by, a backlog in the ring is read under the present point list. */
static int start_without_past(struct station *station, struct past *past)
{
	struct config *config = station->config;
	int r = store_set_revision(station->ledger.store, &config->points, config->text);

	if (r >= 0)
		r = recorder_configure(station->recorder, &config->points, &config->settings);
	point_list_done(&past->points);
	return r;
}

/* A commit before the gap is logged would wipe out the signs of it, and a kill could then hide it.
 */
static void read_backlog(struct station *station, const struct past *past, bool missed)
{
	const struct ledger *ledger = &station->ledger;
	int64_t present_ns = clock_mono_ns();

	if (!missed && !past->rebooted && !*ledger->aside && ledger->origin != ORIGIN_COPY) {
		station_catch_up(station);
		return;
	}
	while (station_drain_until(station, present_ns))
		;
}

int station_resume(struct station *station)
{
	_cleanup_(past_done) struct past past = { station->recorder };
	bool missed;
	int r = read_boot_id(&station->run.boot_id);

	if (r >= 0)
		r = open_store(station);
	if (r >= 0)
		r = load_past(station, &past);
	if (r < 0)
		return r;

	station->run.last_note = past.run.last_note;
	r = begin_boot(station, &past);
	if (r >= 0 && !past.exists)
		r = start_without_past(station, &past);
	if (r < 0)
		return station_abort(station, r, "start");

	station->clock.reported = past.run.clock;
	r = resume_ring(station, &past);
	if (r < 0)
		return r;

	missed = blind_cards(station, &past);
	if (past.exists)
		recorder_interrupt_readings(station->recorder);
	read_backlog(station, &past, missed);
	report_start(station, &past);
	ledger_report_aside(&station->ledger);
	if (past.exists)
		report_gap(station, &past, missed);
	return station_apply(station, past.exists ? &past.points : NULL,
			     &(struct revision){ .action = "load" });
}
