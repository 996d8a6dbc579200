// SPDX-License-Identifier: GPL-2.0-or-later
/* The points and their present states. */
#include "commands.h"
#include "formats/cell.h"
#include "formats/event-table.h"
#include "log.h"
#include "output.h"

#define REMARKS_MAX 16

enum {
	AT_VALUE = 3,
	AT_STATE,
	AT_OFF_NORMAL,
	AT_REMARKS,
	AT_READING = 25,
};

static const struct table_column columns[] = {
	{ "tag", CELL_TEXT, "Tag" },
	{ "card", CELL_TEXT, "Card" },
	{ "line", CELL_TEXT, "Line" },
	[AT_VALUE] = { "value", CELL_NUMBER, "Value" },
	[AT_STATE] = { "state", CELL_TEXT, "State" },
	[AT_OFF_NORMAL] = { "off_normal", CELL_BOOL, "OffNormal" },
	[AT_REMARKS] = { "remarks", CELL_WORDS, .derived = true },
	{ "since", CELL_SECOND, "Since" },
	{ "quality", CELL_WORDS, "Quality" },
	{ "priority", CELL_TEXT, "Priority" },
	{ "description", CELL_TEXT, "Description" },
	{ "group", CELL_TEXT, "Group" },
	{ "mode", CELL_TEXT, "Mode" },
	{ "alarm_state", CELL_TEXT, "AlarmState" },
	{ "provisional", CELL_BOOL, "Provisional" },
	{ "states", CELL_WORDS, "States" },
	{ "colour", CELL_TEXT, "Colour" },
	{ "role", CELL_TEXT, "Role" },
	{ "output", CELL_TEXT, "Output" },
	{ "command", CELL_TEXT, "Command" },
	{ "permit", CELL_TEXT, "Permit" },
	{ "line_names", CELL_WORDS, "LineNames" },
	{ "changes", CELL_NUMBER, "Changes" },
	{ "glitches", CELL_NUMBER, "Glitches" },
	{ "lost_edges", CELL_NUMBER, "LostEdges" },
	[AT_READING] = { "reading", CELL_REAL, "Reading" },
	{ "unit", CELL_TEXT, "Unit" },
	{ "type", CELL_TEXT, "Type" },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns),
					    "tag,card,line,state,remarks,description" };

/* All that makes a point other than a plain, live input. */
static void gather_remarks(const struct record *point, const char **remarks)
{
	const struct value *quality = record_find(point, "Quality");
	const char *alarm = record_text(point, "AlarmState");
	const char *command = record_text(point, "Command");
	size_t count = 0;

	if (*alarm && !streq(alarm, "normal"))
		remarks[count++] = alarm;
	if (streq(record_text(point, "Mode"), "disabled"))
		remarks[count++] = "disabled";
	if (*command && !streq(command, "idle"))
		remarks[count++] = command;
	if (*record_text(point, "Permit"))
		remarks[count++] = "work permit";
	if (record_number(point, "Provisional"))
		remarks[count++] = "provisional";
	for (size_t i = 0; quality && quality->words && quality->words[i] && count < REMARKS_MAX;
	     i++)
		remarks[count++] = quality->words[i];
	remarks[count] = NULL;
}

/* For people, a reading takes the place of the state that its point does not have. */
static struct cell spell_reading(const struct call *call, const struct record *point,
				 const struct cell *reading, struct pack *text)
{
	const char *unit = record_text(point, "Unit");

	text->size = strlen(cell_spell(text, &columns[AT_READING], reading, &call->table_options));
	pack_bytes(text, " ", !!*unit);
	pack_bytes(text, unit, strlen(unit) + 1);
	return cell_text(text->failed ? NULL : (char *)text->data);
}

static int print_point(struct call *call, const struct record *point)
{
	_cleanup_(pack_done) struct pack reading = {};
	struct cell cells[ARRAY_SIZE(columns)];
	const char *remarks[REMARKS_MAX + 1];
	int priority = names_parse(&priority_names, record_text(point, "Priority"), NULL);

	if (!output_selects(call, record_text(point, "Tag"), record_text(point, "Card"), priority))
		return 0;

	output_fill(&layout, point, cells);
	gather_remarks(point, remarks);
	cells[AT_REMARKS] = (struct cell){ true, STYLE_WARNING, .words = remarks };
	if (cells[AT_VALUE].number < 0)
		cells[AT_VALUE].present = cells[AT_OFF_NORMAL].present = false;
	if (cells[AT_READING].present && output_is_for_people(call))
		cells[AT_STATE] = spell_reading(call, point, &cells[AT_READING], &reading);
	if (cells[AT_OFF_NORMAL].number)
		cells[AT_STATE].style = priority_style(priority);
	return output_row(call, cells);
}

static int list_live_points(struct call *call)
{
	_cleanup_(records_done) struct records points = {};
	int r = client_get_objects(&call->client, &points, NULL, &call->error);

	for (size_t i = 0; r >= 0 && i < points.count; i++)
		r = print_point(call, &points.items[i]);
	return r;
}

/* A store knows the list, but not the present. */
static int print_stored_point(struct call *call, const struct point *point)
{
	struct value values[] = {
		{ "Tag", point->tag },
		{ "Card", point->card },
		{ "Line", point->line },
		{ "Priority", names_get(&priority_names, point->priority) },
		{ "Description", point->description },
		{ "Group", point->group },
		{ "Mode", names_get(&mode_names, point->mode) },
		{ "Colour", point->colour },
		{ "Role", names_get(&role_names, point->role) },
		{ "Output", names_get(&output_names, point->output) },
		{ "Type", names_get(&point_type_names, point->type) },
		{ "Unit", point->unit },
	};

	return print_point(call, &(struct record){ .values = values, .count = ARRAY_SIZE(values) });
}

static int list_stored_points(struct call *call, struct store *store)
{
	_cleanup_(point_list_done) struct point_list points = {};
	int r = store_load_points(store, &points, &call->error);

	for (size_t i = 0; r >= 0 && i < points.count; i++)
		r = print_stored_point(call, points.points[i]);
	return r;
}

int run_points(struct call *call)
{
	_cleanup_(store_closep) struct store *store = NULL;
	int r = log_open_listing(call, &layout, &store);

	if (r >= 0)
		r = store ? list_stored_points(call, store) : list_live_points(call);
	if (r >= 0 && !table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No points.");
	return r;
}
