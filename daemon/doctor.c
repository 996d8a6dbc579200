// SPDX-License-Identifier: GPL-2.0-or-later
#include "doctor.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/statvfs.h>

#include "cards/feed.h"
#include "core/notice.h"
#include "system/log.h"

#define MIB(bytes) ((uint64_t)(bytes) >> 20)
#define DISK_LOW_BYTES (UINT64_C(16) << 20)
#define CLOCK_ERROR_HIGH_US 100000
#define OVERRUNS_SHARE 10
#define DAY_NS (NS_PER_S * 24 * 3600)
#define PERIOD_BYTES 105 /* on disk; docs/store.md has the measurement */
#define PERIODS_TO_JUDGE 50000
#define HISTORY_ADVICE \
	"Under [history] in soed.conf, raise max_size or period_minutes, or lower max_age_days."
#define LINES_ADVICE \
	"\"gpioinfo\" shows which lines there are and who holds them, and \"dmesg\" any errors."
#define UDEV_ADVICE "Check that the udev rule 60-soe.rules is installed."
#define HARD_ADVICE \
	"Put the contacts whose order matters most on a card that soe.ko stamps in the hard interrupt."

DEFINE_NAMES(verdict_names, "ok", "warning", "fault");

struct exam {
	const struct station *station;
	finding_fn report;
	void *context;
	const char *subject;
};

_printf_(4, 5) static void find(const struct exam *exam, enum verdict verdict, const char *advice,
				const char *format, ...)
{
	char found[2048];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(found, sizeof(found), format, arguments);
	va_end(arguments);
	text_make_printable(found);
	exam->report(exam->context, &(struct finding){ exam->subject, verdict, found, advice });
}

static void check_configuration(const struct exam *exam)
{
	const struct config *config = exam->station->config;

	if (config->missing)
		find(exam, VERDICT_WARNING,
		     "As root, run \"soectl points init\", edit the two files that it writes, then run \"soectl reload\".",
		     "There is no %s, so nothing is recorded.", config->path);
	else if (!config->points.count)
		find(exam, VERDICT_WARNING,
		     "Add points to it, by hand or with \"soectl points init\", then run \"soectl reload\".",
		     "%s has no points, so nothing is recorded.", config->points_path);
	else
		find(exam, VERDICT_OK, "", "%zu point%s on %zu card%s.", config->points.count,
		     plural(config->points.count), config->settings.card_count,
		     plural(config->settings.card_count));
}

static const char *module_advice(int failure)
{
	switch (failure) {
	case -ENOENT:
		return "Run \"modprobe soe\" as root. Under Secure Boot the module has to be signed.";
	case -EACCES:
		return UDEV_ADVICE;
	case -EBUSY:
		return "End that process, then run \"soectl reload\".";
	default:
		return "Install the module that belongs to this soed and this kernel, and reboot.";
	}
}

static void check_module(const struct exam *exam)
{
	const struct cards *cards = &exam->station->cards;

	if (cards_ring(cards))
		find(exam, VERDICT_OK, "",
		     "soe.ko is loaded, and its cards record even while soed is away.");
	else if (cards->ring_failure)
		find(exam, VERDICT_WARNING, module_advice(cards->ring_failure),
		     "Not in use, as %s. Nothing is recorded while soed is away, and no output can pulse.",
		     cards->ring_problem.text);
	else
		find(exam, VERDICT_OK, "", "No card asks for soe.ko.");
}

static bool is_on_gpiod(const struct card *card)
{
	return card->source && card->source->ops->driver == DRIVER_GPIOD;
}

static bool has_pulsed_output(const struct card *card)
{
	for (size_t i = 0; i < card->wire_count; i++)
		if (card->wires[i].output == OUTPUT_PULSED)
			return true;
	return false;
}

static void check_card(const struct exam *exam, const struct card *card)
{
	enum card_state state = recorder_view_card(exam->station->recorder, card->number);
	const char *problem = *card->problem.text ? card->problem.text : CARD_GONE;

	if (state == CARD_MISSING && *card->chip.device && !card->source)
		find(exam, VERDICT_FAULT,
		     "See to the module, or let the card do without it by \"driver = auto\".",
		     "%s is not recording: %s.", card->name, problem);
	else if (state == CARD_MISSING && *card->chip.device)
		find(exam, VERDICT_FAULT, LINES_ADVICE, "%s is not recording: %s.", card->name,
		     problem);
	else if (state == CARD_MISSING)
		find(exam, VERDICT_FAULT,
		     "Check that the card is fitted, that its driver is loaded, and its name in soed.conf. Recording resumes by itself.",
		     "%s is not recording: %s.", card->name, problem);
	else if (state == CARD_UNPOWERED)
		find(exam, VERDICT_FAULT, "Check the card's field supply and its connector.",
		     "The supervision line of %s is down, so its points are invalid.", card->name);
	else if (*card->problem.text)
		find(exam, VERDICT_FAULT, LINES_ADVICE, "Not all is recorded: %s.",
		     card->problem.text);
	else if (is_on_gpiod(card) && has_pulsed_output(card))
		find(exam, VERDICT_FAULT, "Put them on a card that soe.ko holds.",
		     "The pulsed outputs of %s cannot be operated through the gpiod driver.",
		     card->name);
	else if (is_on_gpiod(card) && card->chip.namesake && card->config->driver == DRIVER_AUTO)
		find(exam, VERDICT_WARNING,
		     "Set \"driver = gpiod\" to accept that, or use cards whose labels differ.",
		     "%s records only while soed runs, as soe.ko cannot tell apart the chips labelled \"%s\".",
		     card->name, card->chip.label);
	else
		find(exam, VERDICT_OK, "", "%s: %zu point%s on %s, through the %s driver.",
		     card->name, card->points, plural(card->points),
		     card->config->file ?: card->chip.device,
		     names_get(&driver_names, card->source->ops->driver));
}

static size_t count_invalid(const struct station *station, const struct card *card,
			    const char **first)
{
	size_t count = 0;

	for (size_t i = 0; i < station->config->points.count; i++) {
		struct point_view view;

		if (feed_find_device(cards_feed(&station->cards), i) != card)
			continue;
		recorder_view_point(station->recorder, i, &view);
		if ((view.quality & QUALITY_INVALID) && !count++)
			*first = station->config->points.points[i]->tag;
	}
	return count;
}

static void check_device(const struct exam *exam, const struct card *card)
{
	const struct cards *cards = &exam->station->cards;
	enum card_state state = recorder_view_card(cards->recorder, card->number);
	const uint64_t *counts = card->statistics.values;
	const char *first = NULL;
	size_t invalid = count_invalid(exam->station, card, &first);

	if (state == CARD_OFF_SCAN)
		find(exam, VERDICT_WARNING, "\"soectl devices on\" puts it back.",
		     "%s is off scan, so its points are invalid.", card->name);
	else if (feed_problem(cards_feed(cards)))
		find(exam, VERDICT_FAULT,
		     "See that the package soe-modbus is installed, and what \"systemctl status soe-modbus\" says.",
		     "%s is not being polled: %s.", card->name, feed_problem(cards_feed(cards)));
	else if (state == CARD_LOST)
		find(exam, VERDICT_FAULT,
		     "Check its supply and cable, and its address and line settings in soed.conf. Polling resumes by itself.",
		     "%s is lost: %s.", card->name, cards_problem(cards, card));
	else if (invalid && card->statistics.given)
		find(exam, VERDICT_WARNING, "Hold their registers against the device's manual.",
		     "%s answers, but gives no valid value for %zu point%s; the first is %s.",
		     card->name, invalid, plural(invalid), first);
	else if (counts[STATISTIC_OVERRUNS] > counts[STATISTIC_SCANS] / OVERRUNS_SHARE + 1)
		find(exam, VERDICT_WARNING, "Raise its scan_ms, or put fewer devices on its line.",
		     "%s is polled less often than it should be: %" PRIu64 " of %" PRIu64
		     " scans ran over.",
		     card->name, counts[STATISTIC_OVERRUNS], counts[STATISTIC_SCANS]);
	else
		find(exam, VERDICT_OK, "", "%s: %zu point%s, to be polled every %" PRId64 " ms%s.",
		     card->name, card->points, plural(card->points),
		     card->settings->scan_ns / NS_PER_MS, invalid ? "; not yet read" : "");
}

static void check_cards(const struct exam *exam)
{
	const struct cards *cards = &exam->station->cards;

	for (const struct card *card = cards->cards; card < cards->cards + cards->count; card++)
		(card_is_device(card) ? check_device : check_card)(exam, card);
}

static bool is_in_use(const struct cards *cards, const struct chip *chip)
{
	for (size_t i = 0; i < cards->count; i++)
		if (streq(cards->cards[i].chip.device, chip->device))
			return true;
	return false;
}

static void check_chips(const struct exam *exam)
{
	_cleanup_(chips_done) struct chips chips = {};

	chips_scan(&chips);
	for (const struct chip *chip = chips.chips; chip < chips.chips + chips.count; chip++) {
		if (chip->failure)
			find(exam, VERDICT_WARNING, UDEV_ADVICE, "%s cannot be opened: %s.",
			     chip->device, strerror(-chip->failure));
		else if (!is_in_use(&exam->station->cards, chip))
			find(exam, VERDICT_OK, "", "Unused: %s, %u line%s, \"chip = %s\"%s%s%s.",
			     chip->device, chip->lines, plural(chip->lines), chip->label,
			     *chip->path ? " or \"chip = " : "", chip->path,
			     *chip->path ? "\"" : "");
	}
}

static void check_capture(const struct exam *exam)
{
	const struct cards *cards = &exam->station->cards;
	size_t exact = 0;

	for (const struct card *card = cards->cards; card < cards->cards + cards->count; card++) {
		enum capture capture = card_capture(card);

		exact += capture == CAPTURE_INTERRUPT;
		if (capture == CAPTURE_THREADED)
			find(exam, VERDICT_WARNING, HARD_ADVICE,
			     "%s may be stamped in a thread, so close edges can change places.",
			     card->name);
		if (capture == CAPTURE_POLLED)
			find(exam, VERDICT_WARNING, HARD_ADVICE,
			     "%s is polled at %u Hz; edges within one period cannot be ordered.",
			     card->name,
			     MIN(card->config->poll_hz,
				 is_on_gpiod(card) ? GPIOD_POLL_HZ_MAX : UINT_MAX));
	}
	if (exact)
		find(exam, VERDICT_OK, "", "Stamped in the hard interrupt: %zu of %zu card%s.",
		     exact, cards->count, plural(cards->count));
}

static void check_noise(const struct exam *exam)
{
	const struct point_list *points = &exam->station->config->points;

	for (size_t i = 0; i < points->count; i++) {
		const struct point *point = points->points[i];
		struct point_view view;

		recorder_view_point(exam->station->recorder, i, &view);
		if (view.masked)
			find(exam, VERDICT_WARNING,
			     "Check its wiring and shield. It is recorded in full again once it is calm.",
			     "%s, on line %s of %s, is too noisy, and is only sampled.", point->tag,
			     point->line, point->card);
	}
}

static void check_ring(const struct exam *exam)
{
	const struct source *ring = cards_ring(&exam->station->cards);
	struct ring_usage usage;
	uint64_t lost;

	if (!ring)
		return;
	usage = ring_usage(ring);
	lost = ring_lost_edges(ring);
	if (usage.used > usage.records / 2)
		find(exam, VERDICT_FAULT,
		     "It empties as the store is written, so see to that first.",
		     "%" PRIu64 " of %" PRIu64 " records in use; edges are lost when it is full.",
		     usage.used, usage.records);
	else if (lost)
		find(exam, VERDICT_WARNING,
		     "\"soectl events --kind gap\" says when. The module's \"records\" parameter enlarges the ring.",
		     "%" PRIu64 " edge%s lost since the module was loaded.", lost, plural(lost));
	else
		find(exam, VERDICT_OK, "",
		     "%" PRIu64 " of %" PRIu64 " records in use; no edge was lost.", usage.used,
		     usage.records);
}

static void check_clock(const struct exam *exam)
{
	const struct clock *clock = &exam->station->clock;
	bool required = exam->station->config->settings.require_clock_sync;

	if (clock->state != CLOCK_STATE_SYNCED)
		find(exam, required ? VERDICT_FAULT : VERDICT_WARNING,
		     "Set up chrony or PTP, or run \"timedatectl set-ntp true\".",
		     "Not synchronised. The order of events is true, but their times may be off.");
	else if (clock->error_us > CLOCK_ERROR_HIGH_US)
		find(exam, VERDICT_WARNING,
		     "A time server nearby, with chrony or PTP, does better.",
		     "Synchronised, but only to within %" PRIu32 " ms.", clock->error_us / 1000);
	else
		find(exam, VERDICT_OK, "", "Synchronised to within %" PRIu32 " us.",
		     clock->error_us);
}

static void check_store(const struct exam *exam)
{
	const struct ledger *ledger = &exam->station->ledger;
	uint64_t events = ledger->info.last_id + 1 - ledger->info.first_id;

	if (ledger_is_failing(ledger))
		find(exam, VERDICT_FAULT,
		     "Free some space, or repair the disk, and do not reboot. Recording resumes by itself.",
		     "Failing, with %zu event%s waiting: %s.", ledger->pending,
		     plural(ledger->pending), ledger->problem.text);
	else
		find(exam, VERDICT_OK, "", "%" PRIu64 " event%s in %" PRIu64 " of %" PRIu64 " MiB.",
		     events, plural(events),
		     MIB(ledger->info.used_bytes - ledger->info.history.used_bytes),
		     MIB(exam->station->config->store_max_bytes));
}

static size_t count_measurements(const struct point_list *points)
{
	size_t count = 0;

	for (size_t i = 0; i < points->count; i++)
		count += point_is_numeric(points->points[i]) &&
			 points->points[i]->mode != MODE_DISABLED;
	return count;
}

/* By the size of the periods that there are, once they are enough to tell. */
static double history_bytes_a_day(const struct station *station)
{
	const struct history_info *history = &station->ledger.info.history;
	double period_bytes = history->count < PERIODS_TO_JUDGE ?
				      PERIOD_BYTES :
				      (double)history->used_bytes / (double)history->count;

	return period_bytes * (double)count_measurements(&station->config->points) *
	       PERIOD_MINUTES_MAX / station->config->settings.period_minutes;
}

static void check_history(const struct exam *exam)
{
	const struct history_info *history = &exam->station->ledger.info.history;
	const struct config *config = exam->station->config;
	int64_t wanted_days = config->history_max_age_ns / DAY_NS;
	double day_bytes = history_bytes_a_day(exam->station);
	bool full = history->used_bytes > history->room_bytes - history->room_bytes / 16;

	if (full && history->age_ns < config->history_max_age_ns - config->history_max_age_ns / 16)
		find(exam, VERDICT_WARNING, HISTORY_ADVICE,
		     "At its limit of %" PRIu64 " MiB, it goes back only %" PRId64 " of %" PRId64
		     " days.",
		     MIB(config->history_max_bytes), history->age_ns / DAY_NS, wanted_days);
	else if (day_bytes * (double)wanted_days > (double)history->room_bytes)
		find(exam, VERDICT_WARNING, HISTORY_ADVICE,
		     "Its limit of %" PRIu64 " MiB will hold only about %" PRId64 " of %" PRId64
		     " days.",
		     MIB(config->history_max_bytes),
		     (int64_t)((double)history->room_bytes / day_bytes), wanted_days);
	else if (history->count || day_bytes > 0)
		find(exam, VERDICT_OK, "",
		     "%" PRIu64 " period%s in %" PRIu64 " of %" PRIu64 " MiB.", history->count,
		     plural(history->count), MIB(history->used_bytes),
		     MIB(config->history_max_bytes));
}

/* The history is not expected to reach its limit if its age will stop it first. */
static uint64_t final_bytes(const struct station *station)
{
	const struct config *config = station->config;
	double days = (double)(config->history_max_age_ns ?: INT64_MAX) / DAY_NS;
	double bytes = MIN(history_bytes_a_day(station) * days, (double)config->history_max_bytes);

	return config->store_max_bytes +
	       MAX((uint64_t)bytes, station->ledger.info.history.used_bytes);
}

static void check_disk(const struct exam *exam)
{
	const struct ledger *ledger = &exam->station->ledger;
	uint64_t limit = final_bytes(exam->station);
	uint64_t growth = limit - MIN(limit, ledger->info.file_bytes), free;
	struct statvfs disk;

	if (statvfs(ledger->directory, &disk) < 0) {
		find(exam, VERDICT_FAULT, "Check the disk, and the kernel's log.",
		     "Cannot examine %s: %s.", ledger->directory, strerror(errno));
		return;
	}

	free = (uint64_t)disk.f_bavail * disk.f_frsize;
	if (free < growth)
		find(exam, free < DISK_LOW_BYTES ? VERDICT_FAULT : VERDICT_WARNING,
		     "Free some space, or lower max_size under [store] or [history] in soed.conf.",
		     "%s has %" PRIu64 " MiB free, and the store may grow by %" PRIu64 " MiB.",
		     ledger->directory, MIB(free), MIB(growth));
	else
		find(exam, VERDICT_OK, "", "%s has %" PRIu64 " MiB free.", ledger->directory,
		     MIB(free));
}

static void check_uplink(const struct exam *exam)
{
	const struct centre *centre = &exam->station->centre;
	bool raised = recorder_has_fault(exam->station->recorder, ALARM_TYPE_UPLINK, NULL);

	/* At the start, soe-uplink has not had the time to speak. */
	if (!centre->policy.configured || (!centre->heard_ns && !raised))
		return;
	if (centre_is_down(centre))
		find(exam, raised ? VERDICT_FAULT : VERDICT_WARNING,
		     "Check the network, and \"systemctl status soe-uplink\". Recording goes on, and the centre catches up by itself.",
		     "The link to the control centre is down: %s.", centre->problem.text);
	else
		find(exam, VERDICT_OK, "", "The link is up, with %" PRIu64 " event%s to send.",
		     centre->backlog, plural(centre->backlog));
}

static const struct {
	const char *subject;
	void (*check)(const struct exam *exam);
} checks[] = {
	{ "configuration", check_configuration },
	{ "module", check_module },
	{ "card", check_cards },
	{ "chip", check_chips },
	{ "capture", check_capture },
	{ "capture", check_noise },
	{ "ring", check_ring },
	{ "clock", check_clock },
	{ "store", check_store },
	{ "history", check_history },
	{ "disk", check_disk },
	{ "uplink", check_uplink },
};

void doctor_examine(const struct station *station, finding_fn report, void *context)
{
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		checks[i].check(&(struct exam){ station, report, context, checks[i].subject });
}

static void log_finding(_unused_ void *context, const struct finding *finding)
{
	if (finding->verdict != VERDICT_OK)
		log_full(finding->verdict == VERDICT_FAULT ? LOG_ERR : LOG_WARNING, 0,
			 MESSAGE_FINDING, "%s: %s %s", finding->subject, finding->found,
			 finding->advice);
}

void doctor_log(const struct station *station)
{
	doctor_examine(station, log_finding, NULL);
}
