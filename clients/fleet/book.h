/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the centre holds of one station, as a logbook that reports can be written from. */
#pragma once

#include "archive.h"
#include "reports/logbook.h"

/* Set the centre of the archive's muster; the rest starts zeroed. */
struct book {
	struct archive archive;
	struct member *member;
	struct store *store; /* has the points and the periods */
	struct log_copy copy;
	uint64_t missing_periods;
};

void book_done(struct book *book);
/* Fetches the events of the station that --station selects. */
int book_fetch_events(struct book *book);
/* After that */
int book_fetch_points(struct book *book);
int book_fetch_periods(struct book *book);
struct logbook book_logbook(struct book *book);
