// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/event-table.h"

#include "formats/time.h"

enum {
	EXTRA_NOTICE = FIELDS,
	EXTRA_EVENT,
	EXTRA_STATION,
	EXTRA_ORDER,
	EVENT_COLUMNS,
};

_Static_assert(EVENT_COLUMNS <= TABLE_COLUMNS_MAX, "a table cannot show every field");

#define DOUBTS (QUALITY_LATE | QUALITY_INFERRED | QUALITY_INVALID)

static const struct table_column *get_columns(void)
{
	static struct table_column columns[EVENT_COLUMNS] = {
		[FIELD_ID] = { .width = 7 },
		[FIELD_TAG] = { .width = 12 },
		[EXTRA_NOTICE] = { "notice", .width = sizeof("ALARM urgent") - 1, .derived = true },
		[EXTRA_EVENT] = { "event", .derived = true },
		[EXTRA_STATION] = { "station", .width = 12 },
		[EXTRA_ORDER] = { "order", CELL_WORDS, .width = sizeof("unsynced") - 1 },
	};

	for (int field = 0; field < FIELDS; field++) {
		columns[field].name = event_fields[field].name;
		columns[field].type = event_table_type(field);
	}
	return columns;
}

enum cell_type event_table_type(enum field field)
{
	static const enum cell_type types[] = {
		[FIELD_TYPE_TEXT] = CELL_TEXT,
		[FIELD_TYPE_NUMBER] = CELL_NUMBER,
		[FIELD_TYPE_LONG_NUMBER] = CELL_LONG_NUMBER,
		[FIELD_TYPE_BOOL] = CELL_BOOL,
		[FIELD_TYPE_TIME] = CELL_TIME,
		[FIELD_TYPE_NAME] = CELL_TEXT,
		[FIELD_TYPE_FLAGS] = CELL_WORDS,
		[FIELD_TYPE_REAL] = CELL_REAL,
	};

	return types[event_fields[field].type];
}

const struct table_layout *event_table_layout(void)
{
	static struct table_layout layout = { NULL, EXTRA_STATION, "time,tag,notice,event" };

	layout.columns = get_columns();
	return &layout;
}

const struct table_layout *event_table_merged_layout(void)
{
	static struct table_layout layout = { NULL, EVENT_COLUMNS,
					      "time,order,station,tag,notice,event" };

	layout.columns = get_columns();
	return &layout;
}

enum style priority_style(int64_t priority)
{
	if (priority == PRIORITY_URGENT)
		return STYLE_URGENT;
	return priority == PRIORITY_NORMAL ? STYLE_WARNING : STYLE_STRONG;
}

struct cell event_table_cell(const struct event *event, enum field field, const char **qualities)
{
	const struct field_info *info = &event_fields[field];
	struct cell cell = { .present = true };

	if (info->type == FIELD_TYPE_TEXT)
		cell.text = event_text(event, field);
	else if (info->type == FIELD_TYPE_NAME)
		cell.text = names_get(info->names, event_number(event, field));
	else if (info->type == FIELD_TYPE_FLAGS)
		cell.words = qualities;
	else if (info->type == FIELD_TYPE_REAL)
		cell = cell_real(event_real(event, field));
	else
		cell.number = event_number(event, field);
	return cell;
}

static struct cell notice_cell(const struct event *event, char buffer[static EVENT_NOTICE_SIZE])
{
	struct cell cell = { .present = true, .text = buffer };

	if (event->kind == KIND_GAP) {
		cell.text = "GAP";
		cell.style = STYLE_URGENT;
	} else if (event->alarm) {
		snprintf(buffer, EVENT_NOTICE_SIZE, "ALARM %s",
			 names_get(&priority_names, event->priority));
		cell.style = priority_style(event->priority);
	} else {
		/* Next to the alarms that are raised, this word would look like one more. */
		cell.text =
			event->kind == KIND_ALARM ? "update" : names_get(&kind_names, event->kind);
		cell.style = STYLE_DIM;
	}
	return cell;
}

static struct cell sentence_cell(const struct event *event, const char *const *qualities,
				 char buffer[static EVENT_SENTENCE_SIZE])
{
	struct cell cell = { .present = true, .text = buffer };
	/* What is added has room of its own, as a long description must not push a doubt out. */
	size_t used = strlen(event_describe(event, buffer, EVENT_SENTENCE_SIZE - 256));
	char span[TIME_TEXT_SIZE];
	int64_t span_ns;

	if (event->kind == KIND_GAP && event_has(event, FIELD_SINCE) &&
	    event_has(event, FIELD_UNTIL) &&
	    !__builtin_sub_overflow(event->until, event->since, &span_ns))
		used += snprintf(buffer + used, EVENT_SENTENCE_SIZE - used, " (%s)",
				 duration_format(span_ns, span));
	for (size_t i = 0; qualities[i]; i++)
		used += snprintf(buffer + used, EVENT_SENTENCE_SIZE - used, "%s%s%s",
				 i ? ", " : " [", qualities[i], qualities[i + 1] ? "" : "]");

	if (event->quality & DOUBTS || event->kind == KIND_GAP)
		cell.style = STYLE_WARNING;
	else if (event->first_out)
		cell.style = STYLE_STRONG;
	return cell;
}

void event_table_qualities(int64_t quality, const char **qualities)
{
	for (size_t bit = 0; bit < quality_names.count; bit++)
		if (quality & BIT(bit))
			*qualities++ = quality_names.names[bit];
	*qualities = NULL;
}

const char *event_table_notice(const struct event *event, char buffer[static EVENT_NOTICE_SIZE])
{
	return notice_cell(event, buffer).text;
}

const char *event_table_sentence(const struct event *event, char buffer[static EVENT_SENTENCE_SIZE])
{
	const char *qualities[EVENT_QUALITIES_SIZE];

	event_table_qualities(event->quality, qualities);
	return sentence_cell(event, qualities, buffer).text;
}

int event_table_add_merged(struct table *table, const struct event *event, const char *station,
			   const char *const *order)
{
	const char *qualities[EVENT_QUALITIES_SIZE];
	char notice[EVENT_NOTICE_SIZE], sentence[EVENT_SENTENCE_SIZE];
	struct cell cells[EVENT_COLUMNS] = {};

	event_table_qualities(event->quality, qualities);
	for (int field = 0; field < FIELDS; field++)
		if (event_has(event, field))
			cells[field] = event_table_cell(event, field, qualities);
	if (table_shows(table, EXTRA_NOTICE))
		cells[EXTRA_NOTICE] = notice_cell(event, notice);
	if (table_shows(table, EXTRA_EVENT))
		cells[EXTRA_EVENT] = sentence_cell(event, qualities, sentence);
	cells[EXTRA_STATION] = cell_text(station);
	cells[EXTRA_ORDER] = (struct cell){ order, STYLE_WARNING, .words = order };
	return table_add(table, cells);
}

int event_table_add(struct table *table, const struct event *event)
{
	return event_table_add_merged(table, event, NULL, NULL);
}
