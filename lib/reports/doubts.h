/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the recorder cannot vouch for in a period. No filter has a say in it. */
#pragma once

#include "reports/kind.h"

struct doubt {
	const char *type;
	int64_t since_ns, until_ns;
	const char *tag, *card; /* NULL or "" if it is about none */
	const char *text;
};

typedef int (*doubt_fn)(void *context, const struct doubt *doubt);

/* Visits the gaps, outages of cards and steps of the clock that touch a period. */
int doubts_find(const struct logbook *book, int64_t since_ns, int64_t until_ns, doubt_fn visit,
		void *context);
/* Warns of the first few in the report's period, and says how many more there are. */
int doubts_tell(struct report *report);
