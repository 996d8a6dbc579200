// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "scenario.h"

#define NOT_THERE "-"

struct emitted {
	struct pack fields; /* texts: name, value, name, value */
	struct emitted *next;
};

static void format_ms(int64_t ns, char *text)
{
	snprintf(text, TEXT_SIZE, "%.12g", (double)ns / NS_PER_MS);
}

void scenario_format_quality(int64_t flags, char *text)
{
	size_t used = 0;

	*text = '\0';
	for (size_t bit = 0; bit < quality_names.count; bit++)
		if (flags & BIT(bit))
			used += snprintf(text + used, TEXT_SIZE - used, "%s%s", used ? "+" : "",
					 quality_names.names[bit]);
}

static void format_field(const struct event *event, enum field field, char *text)
{
	const struct field_info *info = &event_fields[field];

	if (info->type == FIELD_TYPE_TEXT)
		snprintf(text, TEXT_SIZE, "%s", event_text(event, field));
	else if (info->type == FIELD_TYPE_NAME)
		snprintf(text, TEXT_SIZE, "%s", names_get(info->names, event_number(event, field)));
	else if (info->type == FIELD_TYPE_FLAGS)
		scenario_format_quality(event_number(event, field), text);
	else if (info->type == FIELD_TYPE_REAL)
		snprintf(text, TEXT_SIZE, "%.12g", event_real(event, field));
	else if (info->type == FIELD_TYPE_BOOL)
		snprintf(text, TEXT_SIZE, "%s", event_number(event, field) ? "yes" : "no");
	else if (info->type == FIELD_TYPE_TIME || strstr(info->name, "_ns"))
		format_ms(event_number(event, field), text);
	else
		snprintf(text, TEXT_SIZE, "%" PRId64, event_number(event, field));
}

static struct emitted *add_emitted(struct run *run)
{
	struct emitted **link = &run->emitted;

	while (*link)
		link = &(*link)->next;
	return *link = calloc(1, sizeof(**link));
}

_printf_(3, 4) static void add_field(struct emitted *emitted, const char *name, const char *format,
				     ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	pack_text(&emitted->fields, name);
	pack_text(&emitted->fields, text);
}

static void add_sample(struct emitted *emitted, const char *name, const struct sample *sample)
{
	add_field(emitted, name, "%.12g@%.12g", sample->value, (double)sample->time_ns / NS_PER_MS);
}

void scenario_collect_period(void *context, const struct point *point, const struct period *period)
{
	struct emitted *emitted = add_emitted(context);
	char quality[TEXT_SIZE];

	scenario_format_quality(period->quality, quality);
	add_field(emitted, "time", "%" PRId64, period->start_ns / NS_PER_MS);
	add_field(emitted, "kind", period->flags & PERIOD_PARTIAL ? "partial" : "period");
	add_field(emitted, "tag", "%s", point->tag);
	add_field(emitted, "unit", "%s", point->unit);
	add_field(emitted, "quality", "%s", quality);
	add_field(emitted, "count", "%" PRIu64, period->count);
	add_field(emitted, "mean", "%.12g", period_mean(period));
	add_sample(emitted, "last", &period->last);
	add_sample(emitted, "min", &period->min);
	add_sample(emitted, "max", &period->max);
	if (period->flags & PERIOD_LIVE)
		add_sample(emitted, "live_min", &period->live_min);
	if (period->flags & PERIOD_COUNTED)
		add_field(emitted, "increase", "%.12g", period->increase);
	add_field(emitted, "resets", "%" PRIu64, period->resets);
	add_field(emitted, "wraps", "%" PRIu64, period->wraps);
}

void scenario_collect(void *context, const struct event *event)
{
	struct event plain = *event;
	struct emitted *emitted;
	struct run *run = context;
	char text[TEXT_SIZE];

	/* Every script starts with these; only the ones that alarm are worth a line. */
	if (event->kind == KIND_INITIAL && !event->time && !event->alarm)
		return;

	emitted = add_emitted(run);
	for (enum field field = 0; field < FIELDS; field++) {
		const char *name = event_fields[field].name;

		if (!event_has(event, field))
			continue;
		snprintf(text, sizeof(text), "%.*s",
			 (int)(strlen(name) - (strstr(name, "_ns") ? 3 : 0)), name);
		pack_text(&emitted->fields, text);
		format_field(event, field, text);
		pack_text(&emitted->fields, text);
	}
	pack_text(&emitted->fields, "left");
	format_ms(recorder_now(run->recorder).utc_ns, text);
	pack_text(&emitted->fields, text);
	event_set_text(&plain, FIELD_DESCRIPTION, NULL);
	add_field(emitted, "says", "%s", event_describe(&plain, text, sizeof(text)));
}

static const char *emitted_field(const struct emitted *emitted, const char *name)
{
	struct unpack fields = { emitted->fields.data, emitted->fields.size };

	while (fields.size) {
		bool found = streq(unpack_text(&fields), name);
		const char *value = unpack_text(&fields);

		if (found)
			return value;
	}
	return NOT_THERE;
}

static void expect_field(struct run *run, const char *name, const char *expected)
{
	const char *value = emitted_field(run->emitted, name);

	check(run, streq(value, expected), "%s is \"%s\", not \"%s\", in the %s of %s at %s", name,
	      value, expected, emitted_field(run->emitted, "kind"),
	      emitted_field(run->emitted, "tag"), emitted_field(run->emitted, "time"));
}

void scenario_expect(struct run *run, char **words)
{
	struct emitted *emitted;

	while (!run->emitted && recorder_deadline(run->recorder) != NS_NEVER)
		recorder_advance(run->recorder, stamp_at(recorder_now(run->recorder),
							 recorder_deadline(run->recorder)));
	check(run, run->emitted, "no event came");

	expect_field(run, "kind", words[1]);
	expect_field(run, "tag", words[2]);
	expect_field(run, "time", words[0]);
	/* A doubt is never passed over in silence. */
	expect_field(run, "quality", script_option(words, "quality", ""));
	for (words += 3; *words; words++) {
		const char *value = script_cut(run, *words);

		expect_field(run, *words, value);
	}

	emitted = run->emitted;
	run->emitted = emitted->next;
	pack_done(&emitted->fields);
	free(emitted);
}

void scenario_expect_none(struct run *run)
{
	check(run, !run->emitted, "unexpected %s %s of %s at %s",
	      emitted_field(run->emitted, "kind"), emitted_field(run->emitted, "action"),
	      emitted_field(run->emitted, "tag"), emitted_field(run->emitted, "time"));
}
