// SPDX-License-Identifier: GPL-2.0-or-later
/* A value change dump. Each line is a wire of its own, as sigrok passes over vectors. */
#include <inttypes.h>

#include "formats/time.h"
#include "formats/trace.h"
#include "reports/export.h"

#define DOUBT_WIRE ((size_t)POINTS_MAX * POINT_BITS_MAX)
#define LETTERS 26

struct dump {
	const struct timeline *timeline;
	FILE *stream;
	int64_t tick;
	int doubt; /* -1 before the first step */
};

/* Only letters, which no reader mistakes for a keyword or a time. */
static void put_code(FILE *stream, size_t wire)
{
	do
		fputc('A' + (int)(wire % LETTERS), stream);
	while (wire /= LETTERS);
}

static void put_level(FILE *stream, int level, size_t wire)
{
	fputc(level, stream);
	put_code(stream, wire);
	fputc('\n', stream);
}

static void put_value(const struct dump *dump, size_t position, int value)
{
	const struct point *point = dump->timeline->points.points[position];

	for (unsigned int bit = 0; bit < point->bits; bit++)
		put_level(dump->stream, value < 0 ? 'x' : '0' + export_level(point, value, bit),
			  position * POINT_BITS_MAX + bit);
}

static int take_step(void *context, const struct timeline_step *step)
{
	struct dump *dump = context;
	const struct timeline *timeline = dump->timeline;
	int64_t tick = (step->time_ns - timeline->start_ns) / timeline->grain_ns;

	if (tick != dump->tick)
		fprintf(dump->stream, "#%" PRId64 "\n", tick);
	dump->tick = tick;
	if (step->position >= 0)
		put_value(dump, step->position, step->value);
	if (timeline->has_doubt && dump->doubt != step->doubt)
		put_level(dump->stream, '0' + step->doubt, DOUBT_WIRE);
	dump->doubt = step->doubt;
	return export_check(dump->stream);
}

static void declare(FILE *stream, size_t wire, const char *name, int bit)
{
	fputs("$var wire 1 ", stream);
	put_code(stream, wire);
	fputc(' ', stream);
	export_put(stream, name, TRACE_NAME_UNSAFE, '_');
	if (bit >= 0)
		fprintf(stream, "[%d]", bit);
	fputs(" $end\n", stream);
}

/* Whether a reader would take the name for another point's, or its end for a range of bits. */
static bool is_mistakable(const struct point_list *points, const struct point *point)
{
	if (strchr(strrchr(point->tag, '[') ?: "", ':'))
		return true;
	if (!strpbrk(point->tag, TRACE_NAME_UNSAFE))
		return false;
	for (size_t i = 0; i < points->count; i++)
		if (points->points[i] != point &&
		    trace_names_alike(points->points[i]->tag, point->tag))
			return true;
	return false;
}

/* Such a tag gives way to the names of its lines, which a replay knows as well. */
static void declare_point(const struct timeline *timeline, size_t position, FILE *stream)
{
	const struct point *point = timeline->points.points[position];
	bool by_line = point_is_wired(point) && is_mistakable(&timeline->points, point);
	char line[CARD_NAME_MAX + sizeof(":65535")];

	for (int bit = 0; bit < (int)point->bits; bit++) {
		snprintf(line, sizeof(line), "%s:%u", point->card, point->lines[bit]);
		declare(stream, position * POINT_BITS_MAX + bit, by_line ? line : point->tag,
			point->bits > 1 && !by_line ? bit : -1);
	}
}

static void write_header(const struct timeline *timeline, FILE *stream)
{
	char start[TIME_TEXT_SIZE], grain[TIME_TEXT_SIZE];

	fprintf(stream, "$date %s $end\n$version soe " SOE_VERSION " $end\n",
		time_format(timeline->start_ns, 6, timeline->utc, start));
	for (const char *note = NULL; (note = timeline_next_note(timeline, note));) {
		fputs("$comment ", stream);
		export_put(stream, note, "$", '_');
		fputs(" $end\n", stream);
	}
	if (timeline->note_count > TIMELINE_NOTES_MAX)
		fprintf(stream, "$comment notes that are left out: %zu $end\n",
			timeline->note_count - TIMELINE_NOTES_MAX);
	fprintf(stream, "$timescale %s $end\n$scope module ",
		duration_format(timeline->grain_ns, grain));
	export_put(stream, *timeline->station ? timeline->station : "soe", TRACE_NAME_UNSAFE, '_');
	fputs(" $end\n", stream);

	for (size_t i = 0; i < timeline->points.count; i++)
		if (timeline_shows(timeline, i))
			declare_point(timeline, i, stream);
	if (timeline->has_doubt)
		declare(stream, DOUBT_WIRE, DOUBT_SIGNAL, -1);
	fputs("$upscope $end\n$enddefinitions $end\n#0\n", stream);
}

int export_vcd(const struct timeline *timeline, FILE *stream)
{
	struct dump dump = { timeline, stream, .doubt = -1 };

	write_header(timeline, stream);
	for (size_t i = 0; i < timeline->points.count; i++)
		if (timeline_shows(timeline, i))
			put_value(&dump, i, timeline->tracks[i].before.value);
	return timeline_play(timeline, take_step, &dump);
}
