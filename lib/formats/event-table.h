/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Events as the rows of a table. Its columns are the fields of an event, and two for operators:
 * "notice" (an alarm with its priority, a gap, or the kind) and "event" (what happened, in words,
 * with every doubt about it).
 */
#pragma once

#include "core/event.h"
#include "formats/table.h"

const struct table_layout *event_table_layout(void);
int event_table_add(struct table *table, const struct event *event);

/* For the events of several stations: also "station", and the doubts about the "order". */
const struct table_layout *event_table_merged_layout(void);
int event_table_add_merged(struct table *table, const struct event *event, const char *station,
			   const char *const *order);

#define EVENT_QUALITIES_SIZE 33 /* a word for each bit, and a NULL */

/* The cell of one field, without a table. @qualities are those of the event. */
void event_table_qualities(int64_t quality, const char **qualities);
enum cell_type event_table_type(enum field field);
struct cell event_table_cell(const struct event *event, enum field field, const char **qualities);

#define EVENT_NOTICE_SIZE 32
#define EVENT_SENTENCE_SIZE (4 * EVENT_TEXT_MAX)

/* The two texts for operators, without a table. They may be in @buffer. */
const char *event_table_notice(const struct event *event, char buffer[static EVENT_NOTICE_SIZE]);
const char *event_table_sentence(const struct event *event,
				 char buffer[static EVENT_SENTENCE_SIZE]);

/* How an alarm of this priority is shown. */
enum style priority_style(int64_t priority);
