/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What soed says of itself, its points, cards and alarms, as values that are looked up by name. One
 * that this release of soed does not give reads as "" or 0.
 */
#pragma once

#include "client/client.h"
#include "core/point-list.h"

struct value {
	const char *name;
	const char *text; /* NULL unless it is one */
	int64_t number;
	const char **words; /* up to a NULL; for a dictionary of texts, keys and values in turn */
	double real;
};

/* Both start zeroed, and must be released even after a failure. */
struct record {
	sd_bus_message *message; /* holds the texts */
	struct value *values;
	size_t count;
};

struct records {
	struct record *items;
	size_t count;
};

void record_done(struct record *record);
void records_done(struct records *records);

/* Returns NULL if there is none. */
const struct value *record_find(const struct record *record, const char *name);
const char *record_text(const struct record *record, const char *name);
int64_t record_number(const struct record *record, const char *name);

/* These go by the names of their properties. Points and cards come in their configured order. */
int client_get_recorder(struct client *client, struct record *recorder, struct error *error);
/* Either list may be NULL. A card's statistics are values of their own. */
int client_get_objects(struct client *client, struct records *points, struct records *cards,
		       struct error *error);
/* Only the Tag and Cells of each point, which takes far less of soed. */
int client_get_point_list(struct client *client, struct records *points, struct error *error);

/* tag, type, state, priority, occurrence, count, time, description, and what applies of the rest.
 */
int client_get_alarms(struct client *client, struct records *alarms, struct error *error);
/* tag, reading, time, quality, and the details of ListReadings. */
int client_get_readings(struct client *client, struct records *readings, struct error *error);
/* subject, verdict, finding and advice. */
int client_get_findings(struct client *client, struct records *findings, struct error *error);

/* Makes the point that the Cells of a Point object describe. */
int record_make_point(const struct record *record, struct point **point, struct error *error);
/* Fills an empty list with the points in force. It must be released even after a failure. */
int client_load_points(struct client *client, struct point_list *points, struct error *error);
/* Its properties, and what they describe. Both return -ENOENT if there is no such point. */
int client_get_point_state(struct client *client, const char *tag, struct record *state,
			   struct error *error);
int client_get_point(struct client *client, const char *tag, struct point **point,
		     struct error *error);
