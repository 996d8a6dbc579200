// SPDX-License-Identifier: GPL-2.0-or-later
#include "ledger.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

#include "clock.h"
#include "core/checkpoint.h"
#include "core/notice.h"
#include "core/reading.h"
#include "store/history.h"
#include "system/log.h"

/*
 * A trip is committed at once, piece by piece. A lasting stream is committed this often at most,
 * which spares flash memory, unless a batch gets large first.
 */
#define COMMIT_PERIOD_NS (20 * NS_PER_MS)
#define COMMIT_BURST 16
#define BATCH_EVENTS 16384
#define STATE_DELAY_NS NS_PER_S
/* After a power cut, this is how far back the gap may have to start. */
#define HEARTBEAT_NS (600 * NS_PER_S)
/* And this is how much of the open periods it may cost. */
#define READINGS_NS (60 * NS_PER_S)
/* A failed commit is tried again after a second, or later if it would take over the loop. */
#define RETRY_NS NS_PER_S
#define RETRY_SHARE 4
#define RETRY_MAX_NS (30 * NS_PER_S)
#define PENDING_MAX (1 << 20)
#define OWN_KEY "ledger"

static int load_own(void *context, const char *key, const void *data, size_t size)
{
	struct unpack unpack = { data, size };
	struct ledger *ledger = context;

	if (!streq(key, OWN_KEY))
		return 0;
	ledger->origin = streq(unpack_text(&unpack), ledger->info.id) ? ORIGIN_OWN : ORIGIN_COPY;
	ledger->dropped = unpack_unsigned(&unpack);
	ledger->dropped_since_ns = unpack_signed(&unpack);
	/* Format 1 ends here. */
	if (unpack.size) {
		ledger->dropped_periods = unpack_unsigned(&unpack);
		ledger->dropped_periods_since_ns = unpack_signed(&unpack);
	}
	return unpack.failed ? -EBADMSG : 0;
}

static int save_own(struct ledger *ledger)
{
	struct pack *pack = &ledger->scratch;

	pack->size = 0;
	pack_text(pack, ledger->info.id);
	pack_unsigned(pack, ledger->dropped);
	pack_signed(pack, ledger->dropped_since_ns);
	pack_unsigned(pack, ledger->dropped_periods);
	pack_signed(pack, ledger->dropped_periods_since_ns);
	return pack->failed ? -ENOMEM :
			      store_put_state(ledger->store, OWN_KEY, pack->data, pack->size);
}

static struct store_limits limits_of(const struct config *config)
{
	return (struct store_limits){
		.max_bytes = config->store_max_bytes,
		.max_age_ns = config->store_max_age_ns,
		.history_max_bytes = config->history_max_bytes,
		.history_max_age_ns = config->history_max_age_ns,
	};
}

void ledger_configure(struct ledger *ledger, const struct config *config)
{
	struct store_limits limits = limits_of(config);

	store_set_limits(ledger->store, &limits);
	ledger->periods = (struct period_clock){ .minutes = config->settings.period_minutes };
}

static void find_period(void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns)
{
	struct ledger *ledger = context;

	period_clock_bounds(&ledger->periods, utc_ns, start_ns, end_ns);
}

static void append_period(void *context, const struct point *point, const struct period *period)
{
	struct ledger *ledger = context;

	if (ledger->pending_periods < ledger->pending_max &&
	    store_append_period(ledger->store, point->tag, period) >= 0)
		ledger->pending_periods++;
	else if (!ledger->dropped_periods++)
		ledger->dropped_periods_since_ns = period->start_ns;
}

static int open_store(struct ledger *ledger, const struct config *config, ledger_vet_fn vet,
		      void *context, struct error *error)
{
	struct store_limits limits = limits_of(config);
	int r = store_open(ledger->directory, STORE_WRITE | STORE_LIVE, &limits, &ledger->store,
			   error);

	if (r < 0)
		return r;
	store_get_info(ledger->store, &ledger->info);
	ledger->origin = ORIGIN_NEW;
	ledger->dropped = ledger->dropped_periods = 0;

	*error->text = '\0';
	r = store_load_state(ledger->store, load_own, ledger, error) ?:
		    vet(ledger->store, context, error);
	if (r >= 0)
		return 0;
	store_close(TAKE_PTR(ledger->store));
	if (r == -EBADMSG)
		return error_set(error, -EUCLEAN,
				 "the store in %s is damaged: the recorder's state makes no sense",
				 ledger->directory);
	return *error->text ? r :
			      error_set(error, r, "cannot load the state from %s: %s",
					ledger->directory, strerror(-r));
}

int ledger_open(struct ledger *ledger, const struct config *config, ledger_vet_fn vet,
		void *context)
{
	struct error error;
	int r;

	/* After a crash the whole store is verified, which takes as long as it takes. */
	sd_notify(false, "EXTEND_TIMEOUT_USEC=3600000000\nSTATUS=Checking the store");
	r = store_check_at_start(ledger->directory, &error);
	if (r >= 0 || r == -ENOENT)
		r = open_store(ledger, config, vet, context, &error);
	if (r == -EUCLEAN) {
		log_error(r, MESSAGE_STORE_DAMAGED, "%s", error.text);
		ledger->damage = error;
		r = store_set_aside(ledger->directory, ledger->aside, &error) ?:
			    open_store(ledger, config, vet, context, &error);
	} else if (r == 0 && ledger->origin == ORIGIN_NEW &&
		   store_find_aside(ledger->directory, ledger->aside)) {
		error_set(&ledger->damage, 0, "an earlier run found that, and could not store it");
	}
	if (r < 0)
		return log_error(r, MESSAGE_STORE_UNUSABLE, "%s", error.text);

	ledger->pending_max = PENDING_MAX;
	ledger_configure(ledger, config);
	recorder_keep_periods(ledger->recorder, &(struct period_keeper){ .bounds = find_period,
									 .take = append_period,
									 .context = ledger });
	return 0;
}

void ledger_close(struct ledger *ledger)
{
	if (ledger->store)
		store_close(ledger->store);
	pack_done(&ledger->scratch);
}

void ledger_append(void *context, const struct event *event)
{
	struct ledger *ledger = context;

	if (ledger->pending < ledger->pending_max && store_append(ledger->store, event) >= 0)
		ledger->pending++;
	else if (!ledger->dropped++)
		ledger->dropped_since_ns = event->time;
}

void ledger_keep_readings(struct ledger *ledger, int64_t mono_ns)
{
	if (mono_ns < ledger->readings_ns)
		return;
	ledger->readings_moved |= recorder_keep_readings(ledger->recorder);
	if (mono_ns != NS_NEVER)
		ledger->readings_ns = mono_ns + READINGS_NS;
}

static bool is_damaged(const struct ledger *ledger)
{
	return *ledger->damage.text && !*ledger->aside;
}

int64_t ledger_due(const struct ledger *ledger, bool moved)
{
	if (ledger_is_failing(ledger))
		return ledger->retry_ns;
	if (ledger->pending >= BATCH_EVENTS || is_damaged(ledger))
		return 0;
	if (ledger->pending || ledger->pending_periods || ledger->readings_moved ||
	    ledger->pruning || ledger->save_all)
		return ledger->credit_ns;
	return ledger->committed_ns + (moved ? STATE_DELAY_NS : HEARTBEAT_NS);
}

void ledger_suspect(struct ledger *ledger, int code, const struct error *error)
{
	if (code == -EUCLEAN && !*ledger->damage.text)
		ledger->damage = *error;
}

static int set_aside(struct ledger *ledger, struct error *error)
{
	int r = store_start_afresh(ledger->store, ledger->aside, error);

	if (r < 0)
		*ledger->aside = '\0';
	ledger->save_all = true;
	store_get_info(ledger->store, &ledger->info);
	return r;
}

void ledger_report_aside(struct ledger *ledger)
{
	struct error message;
	struct event event;

	if (!*ledger->aside)
		return;

	error_set(&message, 0, "the store was damaged, and its earlier events are now in %s (%s)",
		  ledger->aside, ledger->damage.text);
	log_error(0, MESSAGE_STORE_DAMAGED, "%s", message.text);
	event_init_gap(&event, recorder_now(ledger->recorder), 0, "store-damaged", message.text);
	/* How far back the old store went is not to be had from it. */
	event.fields &= ~BIT_ULL(FIELD_SINCE);
	*ledger->aside = *ledger->damage.text = '\0';
	recorder_fault(ledger->recorder, ALARM_TYPE_GAP, FAULT_PASSED, &event);
}

struct saving {
	struct ledger *ledger;
	const struct pack *own;
};

static int put_state(void *store, const char *key, const void *data, size_t size)
{
	return store_put_state(store, key, data, size);
}

static int save(struct store *store, void *context)
{
	const struct saving *saving = context;
	int r = saving->ledger->save_all ? store_clear_state(store) : 0;

	if (r >= 0)
		r = recorder_save(saving->ledger->recorder, saving->ledger->save_all, put_state,
				  store);
	if (r >= 0)
		r = save_own(saving->ledger);
	if (r < 0)
		return r;
	return saving->own->failed ?
		       -ENOMEM :
		       store_put_state(store, LEDGER_KEY, saving->own->data, saving->own->size);
}

static void report_health(struct ledger *ledger)
{
	bool failing = ledger_is_failing(ledger);
	struct error message;
	struct event event;

	if (failing == recorder_has_fault(ledger->recorder, ALARM_TYPE_STORE, NULL))
		return;

	if (failing) {
		error_set(&message, 0, "failing, so events wait in memory: %s",
			  ledger->problem.text);
		log_error(0, MESSAGE_STORE_FAILING, "The store is %s", message.text);
	} else {
		error_set(&message, 0, "can be written again");
		log_info("The store %s.", message.text);
	}
	event_init(&event, KIND_ALARM, recorder_now(ledger->recorder));
	event_set_text(&event, FIELD_ACTION, failing ? "raise" : "clear");
	event_set_text(&event, FIELD_MESSAGE, message.text);
	recorder_fault(ledger->recorder, ALARM_TYPE_STORE, failing ? FAULT_BEGINS : FAULT_ENDS,
		       &event);
}

/* Until there is room for the gap, the count is kept with the state, so no kill can hide it. */
static void report_dropped(struct ledger *ledger, uint64_t *count, int64_t since_ns,
			   const char *what)
{
	char message[128];
	struct event event;

	if (!*count)
		return;

	snprintf(message, sizeof(message), "%" PRIu64 " %s were lost while the store was failing",
		 *count, what);
	event_init_gap(&event, recorder_now(ledger->recorder), since_ns, "store-failing", message);
	event_set_number(&event, FIELD_COUNT, (int64_t)*count);
	*count = 0;
	recorder_fault(ledger->recorder, ALARM_TYPE_GAP, FAULT_PASSED, &event);
}

bool ledger_commit(struct ledger *ledger, int64_t mono_ns, const struct pack *own)
{
	struct error error;
	int r = 0;

	if (is_damaged(ledger)) {
		r = set_aside(ledger, &error);
		ledger_report_aside(ledger);
	}
	if (r >= 0)
		r = store_commit(ledger->store, mono_ns, save, &(struct saving){ ledger, own },
				 &error);

	ledger->committed_ns = mono_ns;
	ledger->credit_ns = MAX(ledger->credit_ns, mono_ns - COMMIT_BURST * COMMIT_PERIOD_NS) +
			    COMMIT_PERIOD_NS;
	ledger->credit_ns = MIN(ledger->credit_ns, mono_ns + COMMIT_PERIOD_NS);
	if (r < 0) {
		int64_t end_ns = clock_mono_ns();

		ledger->retry_ns =
			end_ns + MAX(MIN(RETRY_SHARE * (end_ns - mono_ns), RETRY_MAX_NS), RETRY_NS);
		ledger_suspect(ledger, r, &error);
		ledger->problem = error;
	} else {
		*ledger->problem.text = '\0';
		ledger->pending = ledger->pending_periods = 0;
		ledger->readings_moved = false;
		ledger->pruning = r > 0;
		ledger->save_all = false;
		recorder_saved(ledger->recorder);
		store_get_info(ledger->store, &ledger->info);
		report_dropped(ledger, &ledger->dropped, ledger->dropped_since_ns, "events");
		report_dropped(ledger, &ledger->dropped_periods, ledger->dropped_periods_since_ns,
			       "periods of history");
	}
	report_health(ledger);
	return r >= 0;
}
