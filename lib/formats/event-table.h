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

/* How an alarm of this priority is shown. */
enum style priority_style(int64_t priority);
