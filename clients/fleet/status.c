// SPDX-License-Identifier: GPL-2.0-or-later
/* Each station's last heartbeat, and its clock against this computer's. */
#include "../soectl/output.h"
#include "commands.h"
#include "formats/time.h"
#include "payload.h"
#include "survey.h"

/* The shortest of these round trips is the one that was delayed least. */
#define PINGS 3
#define HEARTBEAT_SIZE_MAX 65536

enum {
	AT_STATION,
	AT_LINK,
	AT_LAST_SEEN,
	AT_OFFSET_NS,
	AT_OFFSET_ERROR_NS,
	AT_OFFSET,
	/* The rest is what the heartbeat says. */
	AT_HEALTH,
	AT_CLOCK,
	AT_PROBLEMS,
};

static const struct table_column columns[] = {
	[AT_STATION] = { "station" },
	[AT_LINK] = { "link" },
	[AT_LAST_SEEN] = { "last_seen", CELL_SECOND },
	[AT_OFFSET_NS] = { "offset_ns", CELL_NUMBER },
	[AT_OFFSET_ERROR_NS] = { "offset_error_ns", CELL_NUMBER },
	[AT_OFFSET] = { "offset", .derived = true },
	[AT_HEALTH] = { "health" },
	[AT_CLOCK] = { "clock" },
	[AT_PROBLEMS] = { "problems", CELL_WORDS },
	{ "clock_error_us", CELL_NUMBER },
	{ "backlog", CELL_NUMBER },
	{ "alarms", CELL_NUMBER },
	{ "unacknowledged", CELL_NUMBER },
	{ "name" },
	{ "version" },
	{ "store_id" },
	{ "last_id", CELL_NUMBER },
	{ "revision", CELL_NUMBER },
	{ "points", CELL_NUMBER },
	{ "remote_changes", CELL_BOOL },
};

static const struct table_layout layout = {
	columns, ARRAY_SIZE(columns),
	"station,link,last_seen,health,backlog,clock,offset,alarms,unacknowledged"
};

struct standing {
	json_object *heartbeat;
	int64_t seen_ns; /* or 0 */
	unsigned int pings; /* that were answered */
	bool measured;
	int64_t offset_ns, error_ns;
};

struct status {
	struct muster muster;
	struct standing *standings; /* by a member's number */
	size_t count;
};

static void status_done(struct status *status)
{
	for (size_t i = 0; i < status->count; i++)
		json_object_put(status->standings[i].heartbeat);
	free(status->standings);
	muster_done(&status->muster);
}

static int make_room(struct status *status)
{
	size_t count = status->muster.count;
	struct standing *standings;

	if (count == status->count)
		return 0;
	standings = reallocarray(status->standings, count, sizeof(*standings));
	if (!standings)
		return call_out_of_memory(status->muster.centre->call);
	status->standings = standings;
	while (status->count < count)
		standings[status->count++] = (struct standing){};
	return 0;
}

static int take_heartbeat(void *context, const struct delivery *delivery)
{
	struct status *status = context;
	struct standing *standing;
	struct member *member;
	int r = muster_meet(&status->muster, delivery->subject, &member);

	if (r <= 0)
		return r;
	r = make_room(status);
	if (r < 0)
		return r;
	standing = &status->standings[member->number];
	json_object_put(TAKE_PTR(standing->heartbeat));
	if (delivery->size <= HEARTBEAT_SIZE_MAX)
		standing->heartbeat = payload_parse(delivery->data, delivery->size);
	standing->seen_ns = delivery->stored_ns;
	return 0;
}

/* As NTP does it. However unequal the two ways are, the truth is within half the time on them. */
static void measure(struct standing *standing, const struct response *response)
{
	struct cell received = payload_cell(response->answer, "received", CELL_TIME, NULL);
	struct cell sent = payload_cell(response->answer, "sent", CELL_TIME, NULL);
	int64_t held_ns, error_ns, offset_ns;

	if (!received.present || !sent.present ||
	    __builtin_sub_overflow(sent.number, received.number, &held_ns) || held_ns < 0 ||
	    held_ns > response->round_trip_ns)
		return;
	error_ns = (response->round_trip_ns - held_ns + 1) / 2;
	if ((standing->measured && error_ns >= standing->error_ns) ||
	    __builtin_sub_overflow(received.number, response->asked_ns + error_ns, &offset_ns))
		return;
	standing->measured = true;
	standing->offset_ns = MAX(offset_ns, -INT64_MAX);
	standing->error_ns = error_ns;
}

static int take_ping(void *context, struct response *response)
{
	struct standing *standing =
		&((struct status *)context)->standings[response->member->number];

	if (!response->answer)
		return 0;
	standing->seen_ns = response->asked_ns + response->round_trip_ns;
	measure(standing, response);
	if (++standing->pings < PINGS)
		snprintf(response->request, sizeof(response->request), "{}");
	return 0;
}

static struct cell offset_cell(const struct standing *standing, char *text, size_t size)
{
	char offset[TIME_TEXT_SIZE], error[TIME_TEXT_SIZE];

	/* Whole microseconds, and an error that is not made smaller by that. */
	snprintf(text, size, "%c%s (+/- %s)", standing->offset_ns < 0 ? '-' : '+',
		 duration_format(llabs(standing->offset_ns) / NS_PER_US * NS_PER_US, offset),
		 duration_format((standing->error_ns / NS_PER_US + 2) * NS_PER_US, error));
	return (struct cell){
		.present = true,
		.style = llabs(standing->offset_ns) - standing->error_ns > NS_PER_MS ?
				 STYLE_WARNING :
				 STYLE_PLAIN,
		.text = text,
	};
}

static int print_station(struct call *call, const struct member *member,
			 const struct standing *standing)
{
	const char *health = payload_text(standing->heartbeat, "health");
	const char *problems[PAYLOAD_WORDS_MAX + 1];
	struct cell cells[ARRAY_SIZE(columns)] = {
		[AT_STATION] = cell_text(member->name),
		[AT_LINK] = cell_text(standing->pings ? "up" : "away"),
		[AT_LAST_SEEN] = { standing->seen_ns, .number = standing->seen_ns },
		[AT_OFFSET_NS] = { standing->measured, .number = standing->offset_ns },
		[AT_OFFSET_ERROR_NS] = { standing->measured, .number = standing->error_ns },
	};
	char offset[3 * TIME_TEXT_SIZE];

	for (size_t i = AT_HEALTH; i < ARRAY_SIZE(columns); i++) {
		cells[i] = payload_cell(standing->heartbeat, columns[i].name, columns[i].type,
					problems);
		cells[i].style = standing->pings ? STYLE_PLAIN : STYLE_DIM;
	}
	if (standing->measured)
		cells[AT_OFFSET] = offset_cell(standing, offset, sizeof(offset));
	cells[AT_LINK].style = standing->pings ? STYLE_GOOD : STYLE_URGENT;
	if (!streq(health, "ok"))
		cells[AT_HEALTH].style = streq(health, "warning") ? STYLE_WARNING : STYLE_URGENT;
	if (!streq(payload_text(standing->heartbeat, "clock"), "synced"))
		cells[AT_CLOCK].style = STYLE_WARNING;
	return output_row(call, cells);
}

static int gather(struct status *status)
{
	_cleanup_(reader_done) struct reader reader =
		muster_reader(&status->muster, STREAM_STATE, LEAF_HEARTBEAT);
	int r = muster_load(&status->muster) ?: make_room(status);

	r = r ?: reader_read_all(&reader, take_heartbeat, status);
	return r ?: survey(&status->muster, "ping", take_ping, status);
}

int fleet_run_status(struct call *call)
{
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(status_done) struct status status = { { &centre } };
	int r = output_check_columns(call, &layout) ?: centre_open(call, &centre);
	size_t away = 0;

	r = r ?: gather(&status);
	r = r ?: output_open_paged(call, &layout);
	for (size_t i = 0; r == 0 && i < status.count; i++) {
		const struct member *member = status.muster.members[i];

		away += !status.standings[member->number].pings;
		r = print_station(call, member, &status.standings[member->number]);
	}
	if (r == 0 && !status.count)
		output_line(call, STYLE_PLAIN, "No station has reported to this centre.");
	if (r == 0 && away && output_is_for_people(call))
		output_note(call, "%zu of %zu away; such a row shows what the station last said",
			    away, status.count);
	return r;
}
