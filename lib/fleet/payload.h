/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a station records, as the JSON that it publishes. */
#pragma once

#include "client/history.h"
#include "client/record.h"

/* Each replaces what @out holds. */
void payload_write_event(struct pack *out, const char *station, const struct event *event);
/* @count rows of @page from @first on. @lost periods before them are gone. */
void payload_write_periods(struct pack *out, const char *station, const struct period_page *page,
			   size_t first, size_t count, uint64_t lost);
/* As many of @points as fit in @max_bytes. Returns how many. */
size_t payload_write_points(struct pack *out, const char *station, int64_t revision,
			    const struct records *points, size_t max_bytes);
