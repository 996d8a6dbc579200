// SPDX-License-Identifier: GPL-2.0-or-later
/* Driving outputs: commands that the recorder has accepted, and the horn. */
#include <errno.h>
#include <stdio.h>

#include "station.h"
#include "system/log.h"

#define HORN_RETRY_NS (10 * NS_PER_S)

/* The news for the recorder, which may have to wait its turn. */
struct report {
	struct request request;
	char tag[POINT_NAME_MAX + 1];
	struct error reason;
};

static void free_report(struct request *request)
{
	free(container_of(request, struct report, request));
}

void station_report_drive(struct station *station, const char *tag, uint64_t number,
			  const char *cause, const char *reason)
{
	struct report *report = calloc(1, sizeof(*report));

	/* Without it the command times out, with the warning that it may have been carried out. */
	if (!report)
		return;
	snprintf(report->tag, sizeof(report->tag), "%s", tag);
	error_set(&report->reason, 0, "%s", reason);
	report->request = (struct request){
		.verb = VERB_DRIVEN,
		.target = report->tag,
		.number = number,
		.cause = cause,
		.comment = report->reason.text,
		.done = free_report,
	};
	recorder_request(station->recorder, &report->request);
}

static bool is_on_device(const struct station *station, const struct point *point)
{
	const struct card *card = cards_find(&station->cards, point->card);

	return card && card_is_device(card);
}

/* Returns the cause of a failure, or NULL. */
static const char *drive(struct station *station, const struct drive *drive, uint64_t number,
			 bool stored, struct error *reason)
{
	int r;

	if (!stored) {
		error_set(reason, 0, "it could not be stored, so the output was not driven");
		return "store-failing";
	}
	if (clock_mono_ns() > drive->deadline_ns) {
		error_set(reason, 0,
			  "the recorder was held up for too long, so the output was not driven");
		return "too-late";
	}
	if (is_on_device(station, drive->point))
		r = station->audience.write(station->audience.context, drive, number, reason);
	else
		r = cards_write(&station->cards, drive->point, drive->mask, drive->levels, reason);
	return r < 0 ? "write-failed" : NULL;
}

void station_drive(struct station *station, const char *tag, uint64_t number, bool stored)
{
	struct error reason = {};
	struct drive wanted;
	const char *cause;

	cards_drain(&station->cards);
	if (!recorder_get_drive(station->recorder, tag, number, &wanted))
		return;
	cause = drive(station, &wanted, number, stored, &reason);
	if (cause || !is_on_device(station, wanted.point))
		station_report_drive(station, tag, number, cause, reason.text);
}

int64_t station_sound_horn(struct station *station, int64_t now_ns)
{
	const struct config *config = station->config;
	const struct point *horn =
		config->horn ? point_list_find(&config->points, config->horn) : NULL;
	bool wanted = station->alarms.horn;
	struct error error;
	int r;

	if (!horn || horn->mode == MODE_DISABLED || station->horn == wanted)
		return NS_NEVER;
	if (now_ns < station->horn_retry_ns)
		return station->horn_retry_ns;

	r = cards_write(&station->cards, horn, 1, wanted ^ horn->inverted, &error);
	/* A missing card has its alarm already, and the horn is driven afresh when it is back. */
	if (r >= 0 || r == -ENODEV) {
		station->horn = wanted;
		return NS_NEVER;
	}
	log_error(r, MESSAGE_HORN_FAILED, "Cannot switch the horn %s: %s", wanted ? "on" : "off",
		  error.text);
	station->horn_retry_ns = now_ns + HORN_RETRY_NS;
	return station->horn_retry_ns;
}
