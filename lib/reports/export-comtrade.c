// SPDX-License-Identifier: GPL-2.0-or-later
/* COMTRADE 2013 in ASCII: a status channel for each line, and a sample for each change. */
#include <inttypes.h>

#include "formats/encoding.h"
#include "formats/time.h"
#include "reports/export.h"

#define STAMP_MAX INT64_C(9999999999)
#define FIELD_MAX 64 /* of the station's name and of a description */
#define LINE_END "\r\n"

struct recording {
	const struct timeline *timeline;
	FILE *data;
	int64_t tick_ns;
	uint64_t samples;
	size_t channels;
	uint16_t first_channel[POINTS_MAX];

	/* The sample that further changes of the same instant may still join. */
	int64_t time_ns;
	bool is_due;
	uint64_t changed_in[POINTS_MAX]; /* the number of a point's latest sample */
	char levels[2 * (POINTS_MAX * POINT_BITS_MAX + 1)]; /* ",0,1" */
};

static void set_value(struct recording *record, size_t position, int value)
{
	const struct point *point = record->timeline->points.points[position];

	for (size_t bit = 0; bit < point->bits; bit++)
		record->levels[2 * (record->first_channel[position] + bit) + 1] =
			export_level(point, value, bit) ? '1' : '0';
}

static int write_sample(struct recording *record)
{
	fprintf(record->data, "%" PRIu64 ",%" PRId64 "%.*s" LINE_END, ++record->samples,
		(record->time_ns - record->timeline->start_ns) / record->tick_ns,
		(int)(2 * record->channels), record->levels);
	record->is_due = false;
	return export_check(record->data);
}

static int take_step(void *context, const struct timeline_step *step)
{
	struct recording *record = context;
	char *doubt =
		record->timeline->has_doubt ? &record->levels[2 * record->channels - 1] : NULL;
	bool moves = step->position >= 0, doubt_moves = doubt && *doubt != '0' + step->doubt;
	int r = 0;

	if (record->is_due &&
	    (step->time_ns != record->time_ns ||
	     (moves && record->changed_in[step->position] == record->samples + 1)))
		r = write_sample(record);
	if (moves) {
		set_value(record, step->position, step->value);
		record->changed_in[step->position] = record->samples + 1;
	}
	if (doubt)
		*doubt = step->doubt ? '1' : '0';
	record->is_due |= moves || doubt_moves;
	record->time_ns = step->time_ns;
	return r;
}

/* A channel cannot be unknown, so it starts with its first known level, under the doubt signal. */
static void lay_out(struct recording *record)
{
	const struct timeline *timeline = record->timeline;

	memset(record->levels, ',', sizeof(record->levels));
	for (size_t i = 0; i < timeline->points.count; i++) {
		if (!timeline_shows(timeline, i))
			continue;
		record->first_channel[i] = record->channels;
		record->channels += timeline->points.points[i]->bits;
		set_value(record, i, timeline->tracks[i].first_value);
	}
	record->channels += timeline->has_doubt;
	record->time_ns = timeline->start_ns;
	record->is_due = true;
}

static void put_field(FILE *stream, const char *text)
{
	char field[FIELD_MAX + 1] = "";

	memcpy(field, text, encoding_utf8_fit(text, FIELD_MAX));
	export_put(stream, field, ",", ' ');
}

/* A tag with a comma gives way to the name of its line, which a replay knows as well. */
static void write_channel(FILE *config, size_t number, const struct point *point, unsigned int bit)
{
	fprintf(config, "%zu,", number);
	if (strchr(point->tag, ',') && point_is_wired(point)) {
		fprintf(config, "%s:%u", point->card, point->lines[bit]);
	} else {
		export_put(config, point->tag, ",", ' ');
		if (point->bits > 1)
			fprintf(config, "[%u]", bit);
	}
	fputs(",,", config);
	put_field(config, strchr(point->tag, ',') ? point->tag : point->description);
	fprintf(config, ",%d" LINE_END, export_level(point, 0, bit));
}

/* The whole record has the offset of its start, even across a change of daylight saving. */
static void write_time(const struct recording *record, FILE *config, int64_t ns, long offset)
{
	char time[TIME_TEXT_SIZE];

	time_format(ns + offset * NS_PER_S, record->tick_ns < NS_PER_US ? 9 : 6, true, time);
	fprintf(config, "%.2s/%.2s/%.4s,%.*s" LINE_END, time + 8, time + 5, time,
		(int)strcspn(time + 11, "Z"), time + 11);
}

static void write_config(const struct recording *record, FILE *config)
{
	const struct timeline *timeline = record->timeline;
	long offset = export_offset(timeline->start_ns, timeline->utc);
	char code[TIME_CODE_SIZE], local_code[TIME_CODE_SIZE];
	size_t number = 0;

	put_field(config, timeline->station);
	fprintf(config, ",soe,2013" LINE_END "%zu,0A,%zuD" LINE_END, record->channels,
		record->channels);
	for (size_t i = 0; i < timeline->points.count; i++)
		for (unsigned int bit = 0;
		     timeline_shows(timeline, i) && bit < timeline->points.points[i]->bits; bit++)
			write_channel(config, ++number, timeline->points.points[i], bit);
	if (timeline->has_doubt)
		fprintf(config, "%zu," DOUBT_SIGNAL ",,See the .hdr file,0" LINE_END, number + 1);

	/* No line frequency and no sample rate. */
	fprintf(config, "0" LINE_END "0" LINE_END "0,%" PRIu64 LINE_END, record->samples);
	write_time(record, config, timeline->start_ns, offset);
	write_time(record, config, timeline->trigger_ns, offset);
	fprintf(config, "ASCII" LINE_END "%" PRId64 LINE_END "%s,%s" LINE_END,
		record->tick_ns < NS_PER_US ? record->tick_ns : record->tick_ns / NS_PER_US,
		export_time_code(offset, code),
		export_time_code(export_offset(timeline->start_ns, false), local_code));
	/* The clock was locked or cannot be relied on; leap seconds are not known. */
	fprintf(config, "%c,3" LINE_END, timeline->synced ? '0' : 'F');
}

static void write_header(const struct timeline *timeline, FILE *header)
{
	fprintf(header, "Sequence of events, recorded by soe" LINE_END "Station: %s" LINE_END,
		timeline->station);
	for (const char *note = NULL; (note = timeline_next_note(timeline, note));)
		fprintf(header, "Note: %s" LINE_END, note);
	if (timeline->note_count > TIMELINE_NOTES_MAX)
		fprintf(header, "Notes that are left out: %zu" LINE_END,
			timeline->note_count - TIMELINE_NOTES_MAX);
}

static int64_t choose_tick(struct timeline *timeline)
{
	int64_t tick_ns = MIN(timeline->grain_ns, NS_PER_US);
	char tick[TIME_TEXT_SIZE];

	while ((timeline->end_ns - timeline->start_ns) / tick_ns > STAMP_MAX)
		tick_ns *= 10;
	if (tick_ns > timeline->grain_ns)
		timeline_note(timeline,
			      "times are cut to %s, to fit COMTRADE; a shorter period keeps more",
			      duration_format(tick_ns, tick));
	return tick_ns;
}

int export_comtrade(struct timeline *timeline, const struct comtrade_files *files)
{
	_cleanup_free_ struct recording *record = calloc(1, sizeof(*record));
	int r;

	if (!record)
		return logbook_out_of_memory(timeline->book);
	record->timeline = timeline;
	record->data = files->data;
	record->tick_ns = choose_tick(timeline);
	lay_out(record);
	r = timeline_play(timeline, take_step, record) ?: write_sample(record);
	if (r < 0)
		return r;
	write_config(record, files->config);
	write_header(timeline, files->header);
	return 0;
}
