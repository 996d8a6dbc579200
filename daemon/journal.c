// SPDX-License-Identifier: GPL-2.0-or-later
#include "journal.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <syslog.h>
#include <unistd.h>

#include "clock.h"
#include "formats/time.h"
#include "system/journal-entry.h"

#define IDENTIFIER "soed"
/* journald drops what exceeds twice this, and would choose for itself what. */
#define FLOOD_EVENTS 5000
#define FLOOD_WINDOW_NS (30 * NS_PER_S)
#define STEP_EVENTS 64
#define RETRY_NS (20 * NS_PER_MS)
#define FLUSH_NS NS_PER_S

/* Each has its entry in soe.catalog. */
#define FLOOD_MESSAGE_ID "6361aa7fb4fc4087aec74e7c3e85ada9"
static const char *const message_ids[] = {
	[KIND_INITIAL] = "e2f954c8ae884547957d5a206f94c61f",
	[KIND_CHANGE] = "813950d1bdde4c789ba9071f21354814",
	[KIND_GLITCH] = "7ed70072cda8439cb229139bf919064d",
	[KIND_UNSTABLE] = "1cd14fdc629b49cf918dcbcd197488cf",
	[KIND_CHATTER] = "65d2f3e5bfda4558848728ea93c44598",
	[KIND_GAP] = "7411c2fd94894463bb247874cbd9117a",
	[KIND_ALARM] = "f8b5eac64c5048d1a1cf64907d2b1d4b",
	[KIND_COMMAND] = "63ef581f7f624879b680d7b1e7f9b09e",
	[KIND_CONFIG] = "7227f2422d954799aad77fd68f016736",
	[KIND_CARD] = "0fd8b633c4624198bc84a939418db7b4",
	[KIND_CLOCK] = "d9aae0b4ee14461699bb8572e733ecd9",
	[KIND_NOTE] = "8ce2a9e705994754ab82ae1e8576e84f",
	[KIND_START] = "2f0b30450a5a4a4cb3c2fba03a5bb12f",
	[KIND_STOP] = "49ed3322a94d45468e2c6c2b448d848f",
};

/* Returns false if the entry is to be sent again later. */
static bool send_entry(struct journal *journal, const struct journal_entry *entry)
{
	return journal_entry_send(entry, journal->fd) != -EAGAIN;
}

static int syslog_priority(const struct event *event)
{
	if (event->alarm && event->priority == PRIORITY_URGENT)
		return LOG_CRIT;
	if (event->kind == KIND_GAP || (event->alarm && event->priority == PRIORITY_NORMAL))
		return LOG_WARNING;
	return event->alarm || event->priority != PRIORITY_INFO ? LOG_NOTICE : LOG_INFO;
}

static bool send_event(struct journal *journal, const struct event *event)
{
	char time[TIME_TEXT_SIZE], words[3072], quality[64] = "";
	const char *tag = event_text(event, FIELD_TAG);
	struct journal_entry entry;

	for (size_t bit = 0, used = 0; bit < quality_names.count; bit++)
		if (event->quality & BIT(bit))
			used += snprintf(quality + used, sizeof(quality) - used, "%s%s",
					 used ? " " : "", names_get(&quality_names, (int64_t)bit));

	journal_entry_begin(&entry, IDENTIFIER, message_ids[event->kind], syslog_priority(event));
	journal_entry_add(&entry, "SOE_ID=%" PRId64, event->id);
	journal_entry_add(&entry, "SOE_STORE_ID=%s", journal->store_id);
	journal_entry_add(&entry, "SOE_TIME=%s", time_format_utc(event->time, time));
	journal_entry_add(&entry, "SOE_KIND=%s", names_get(&kind_names, event->kind));
	if (*tag)
		journal_entry_add(&entry, "SOE_TAG=%s", tag);
	if (event_has(event, FIELD_VALUE))
		journal_entry_add(&entry, "SOE_VALUE=%" PRId64, event->value);
	if (*quality)
		journal_entry_add(&entry, "SOE_QUALITY=%s", quality);
	journal_entry_add(&entry, "MESSAGE=%s %s%s%s%s%s%s", time, tag, *tag ? " " : "",
			  event_describe(event, words, sizeof(words)), *quality ? " [" : "",
			  quality, *quality ? "]" : "");
	return send_entry(journal, &entry);
}

static bool begin_flood(struct journal *journal)
{
	struct journal_entry entry;

	journal_entry_begin(&entry, IDENTIFIER, FLOOD_MESSAGE_ID, LOG_WARNING);
	journal_entry_add(&entry,
			  "MESSAGE=A flood of events: from id %" PRIu64
			  " on they are only summarised here. \"soectl events\" has them all.",
			  journal->last_id + 1);
	if (!send_entry(journal, &entry))
		return false;
	journal->flood_from_id = journal->last_id + 1;
	return true;
}

static bool end_flood(struct journal *journal)
{
	uint64_t count = journal->last_id + 1 - journal->flood_from_id;
	struct journal_entry entry;

	if (!journal->flood_from_id)
		return true;
	journal_entry_begin(&entry, IDENTIFIER, FLOOD_MESSAGE_ID, LOG_WARNING);
	journal_entry_add(&entry, "SOE_COUNT=%" PRIu64, count);
	journal_entry_add(&entry,
			  "MESSAGE=%" PRIu64 " events of a flood, ids %" PRIu64 " to %" PRIu64
			  ", were not copied here. \"soectl events\" has them all.",
			  count, journal->flood_from_id, journal->last_id);
	if (!send_entry(journal, &entry))
		return false;
	journal->flood_from_id = 0;
	return true;
}

static bool pass_over(struct journal *journal, const struct ledger *ledger)
{
	if (!journal->flood_from_id && !begin_flood(journal))
		return false;
	journal->last_id = ledger->info.last_id;
	return true;
}

static int copy_event(void *context, const struct event *event)
{
	struct journal *journal = context;

	if (!send_event(journal, event))
		return -EAGAIN;
	journal->last_id = event->id;
	journal->window_count++;
	return 0;
}

/* Returns false if journald has no room just now. */
static bool follow(struct journal *journal, struct ledger *ledger, int64_t now_ns)
{
	bool renewed = !streq(journal->store_id, ledger->info.id);
	struct error error;
	int r;

	/* A journal that is too slow to reach the limit would otherwise fall behind for ever. */
	if (!renewed && now_ns >= journal->window_end_ns && journal->window_count &&
	    journal->window_last_id > journal->last_id + FLOOD_EVENTS &&
	    !pass_over(journal, ledger))
		return false;
	if (renewed || now_ns >= journal->window_end_ns) {
		if (!end_flood(journal))
			return false;
		journal->window_count = 0;
	}
	if (renewed) {
		memcpy(journal->store_id, ledger->info.id, STORE_ID_SIZE);
		journal->last_id = 0;
	}
	if (journal->last_id >= ledger->info.last_id)
		return true;

	if (!journal->window_count)
		journal->window_end_ns = now_ns + FLOOD_WINDOW_NS;
	journal->window_last_id = ledger->info.last_id;
	if (journal->window_count == FLOOD_EVENTS)
		return pass_over(journal, ledger);

	r = store_read(ledger->store, journal->last_id,
		       MIN(STEP_EVENTS, FLOOD_EVENTS - journal->window_count), copy_event, journal,
		       &error);
	ledger_suspect(ledger, r, &error);
	if (r == 0)
		journal->last_id = ledger->info.last_id;
	return r >= 0;
}

int64_t journal_follow(struct journal *journal, struct ledger *ledger, int64_t now_ns)
{
	if (now_ns >= journal->retry_ns && !follow(journal, ledger, now_ns))
		journal->retry_ns = now_ns + RETRY_NS;
	if (now_ns < journal->retry_ns || journal->last_id < ledger->info.last_id)
		return MAX(now_ns, journal->retry_ns);
	return journal->flood_from_id ? journal->window_end_ns : NS_NEVER;
}

static bool pause_until(int64_t end_ns)
{
	poll(NULL, 0, RETRY_NS / NS_PER_MS);
	return clock_mono_ns() < end_ns;
}

void journal_flush(struct journal *journal, struct ledger *ledger)
{
	int64_t end_ns = clock_mono_ns() + FLUSH_NS;

	while (journal->last_id < ledger->info.last_id && clock_mono_ns() < end_ns)
		if (!follow(journal, ledger, clock_mono_ns()))
			pause_until(end_ns);

	/* What there was no time for is summed up like a flood. */
	if (journal->last_id < ledger->info.last_id && !journal->flood_from_id)
		journal->flood_from_id = journal->last_id + 1;
	journal->last_id = ledger->info.last_id;
	while (!end_flood(journal) && pause_until(end_ns + FLUSH_NS))
		;
}

int journal_open(struct journal *journal, const struct ledger *ledger)
{
	journal->fd = journal_socket();
	memcpy(journal->store_id, ledger->info.id, STORE_ID_SIZE);
	journal->last_id = ledger->info.last_id;
	return MIN(journal->fd, 0);
}

void journal_close(struct journal *journal)
{
	if (journal->fd >= 0)
		close(journal->fd);
}
