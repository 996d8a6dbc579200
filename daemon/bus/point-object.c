// SPDX-License-Identifier: GPL-2.0-or-later
/* The properties of io.soe1.Point. */
#include <math.h>

#include "service.h"

void gather_point(struct bus *bus, size_t position)
{
	static const char *const commands[COMMAND_PHASES] = { "idle", "selected", "running",
							      "running" };
	const struct station *station = bus->station;
	const struct point *point = station->config->points.points[position];
	const struct card *card = cards_find(&station->cards, point->card);
	struct point_properties *properties = &bus->point;
	struct reading_view reading = {};
	struct point_view view;

	recorder_view_point(station->recorder, position, &view);
	if (point_is_numeric(point))
		recorder_view_reading(station->recorder, position, &reading);
	*properties = (struct point_properties){
		.point = point,
		.tag = point->tag,
		.description = point->description,
		.card = point->card,
		.line = point->line,
		.group = point->group,
		.priority = names_get(&priority_names, point->priority),
		.mode = names_get(&mode_names, point->mode),
		.colour = point->colour,
		.role = names_get(&role_names, point->role),
		.output = point->output ? names_get(&output_names, point->output) : "",
		.type = names_get(&point_type_names, point->type),
		.unit = point->unit,
		.reading = reading.known ? reading.value : NAN,
		.reading_ns = reading.known ? reading.time_ns : 0,
		.states = properties->state_list,
		.line_names = properties->line_name_list,
		.position = position,
		.state = view.value < 0 ? "" : point->states[view.value],
		.off_normal = view.value >= 0 && point_is_abnormal(point, view.value),
		.provisional = ledger_is_failing(&station->ledger),
		.alarm_state = names_get(&alarm_state_names, view.alarm_state),
		.permit = view.permit,
		.command = commands[view.command],
		.view = view,
	};
	memcpy(properties->state_list, point->states, sizeof(point->states));
	for (unsigned int bit = 0; bit < point->line_count; bit++) {
		const struct wire *wire = card ? card_find_wire(card, point->lines[bit]) : NULL;

		properties->line_name_list[bit] = wire ? wire->name : "";
	}
}

int append_cells(sd_bus_message *reply, const struct point *point)
{
	int r = sd_bus_message_open_container(reply, 'a', "{ss}");

	for (enum column column = 0; column < COLUMN_COUNT && r >= 0; column++)
		if (point->cells[column])
			r = sd_bus_message_append(reply, "{ss}", column_name(column),
						  point->cells[column]);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

static int get_cells(_unused_ sd_bus *connection, _unused_ const char *path,
		     _unused_ const char *interface, _unused_ const char *property,
		     sd_bus_message *reply, void *properties, _unused_ sd_bus_error *error)
{
	return append_cells(reply, ((const struct point_properties *)properties)->point);
}

static int get_quality(_unused_ sd_bus *connection, _unused_ const char *path,
		       _unused_ const char *interface, _unused_ const char *property,
		       sd_bus_message *reply, void *properties, _unused_ sd_bus_error *error)
{
	return wire_append_quality(reply,
				   ((const struct point_properties *)properties)->view.quality);
}

const sd_bus_vtable point_vtable[] = { SD_BUS_VTABLE_START(0),
				       PROPERTY("Tag", "s", point, tag, TOLD),
				       PROPERTY("Description", "s", point, description, TOLD),
				       PROPERTY("Card", "s", point, card, TOLD),
				       PROPERTY("Line", "s", point, line, TOLD),
				       PROPERTY("Group", "s", point, group, TOLD),
				       PROPERTY("Priority", "s", point, priority, TOLD),
				       PROPERTY("Mode", "s", point, mode, TOLD),
				       PROPERTY("Colour", "s", point, colour, TOLD),
				       PROPERTY("Role", "s", point, role, TOLD),
				       PROPERTY("Output", "s", point, output, TOLD),
				       PROPERTY("Type", "s", point, type, TOLD),
				       PROPERTY("Unit", "s", point, unit, TOLD),
				       PROPERTY("Reading", "d", point, reading, 0),
				       PROPERTY("ReadingTime", "x", point, reading_ns, 0),
				       PROPERTY("States", "as", point, states, TOLD),
				       PROPERTY("Position", "u", point, position, TOLD),
				       SD_BUS_PROPERTY("Cells", "a{ss}", get_cells, 0, TOLD),
				       PROPERTY("LineNames", "as", point, line_names, TOLD),
				       PROPERTY("Value", "i", point, view.value, TOLD),
				       PROPERTY("State", "s", point, state, TOLD),
				       PROPERTY("OffNormal", "b", point, off_normal, TOLD),
				       PROPERTY("Since", "x", point, view.since_ns, TOLD),
				       SD_BUS_PROPERTY("Quality", "as", get_quality, 0, TOLD),
				       PROPERTY("Provisional", "b", point, provisional, TOLD),
				       PROPERTY("AlarmState", "s", point, alarm_state, TOLD),
				       PROPERTY("Permit", "s", point, permit, TOLD),
				       PROPERTY("Command", "s", point, command, TOLD),
				       PROPERTY("Changes", "t", point, view.changes, TOLD),
				       PROPERTY("Glitches", "t", point, view.glitches, TOLD),
				       PROPERTY("LostEdges", "t", point, view.lost_edges, TOLD),
				       SD_BUS_VTABLE_END };
