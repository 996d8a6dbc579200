/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The [report NAME] sections of soed.conf. */
#pragma once

#include <limits.h>

#include "formats/calendar.h"
#include "reports/report.h"

#define ORDERS_MAX 64
#define ORDER_NAME_MAX 63
#define CATCH_UP_USUAL 400

/* A standing order for one report. Texts that are not given are NULL. */
struct order {
	char name[ORDER_NAME_MAX + 1];
	const struct report_kind *kind;
	enum calendar_unit every;
	const char *suffix; /* of its files, without the dot */
	bool drawn; /* as SVG; else the options have the format */
	struct table_options options;
	struct selection selection;
	char *columns, *tags, *cards; /* which those two point into */
	char *folder, *printer;
	char *first; /* a day */
	int64_t catch_up; /* the most days or months that one run makes up for */
};

/* Starts zeroed. */
struct schedule {
	struct order orders[ORDERS_MAX];
	size_t count;
};

/* The error names the file, the line and the key. Release it even after a failure. */
int schedule_load(const char *path, struct schedule *schedule, struct error *error);
void schedule_done(struct schedule *schedule);
