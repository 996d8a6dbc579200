/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making a report in a worker: as pages in memory, or as a file. */
#pragma once

#include "calls.h"
#include "reports/report.h"

/* In lines and columns, the same for the preview, paper and PDF. */
#define REPORT_PAGE_LENGTH 72
#define REPORT_PAGE_WIDTH 96

enum report_product {
	PRODUCT_PAGES,
	PRODUCT_PDF,
	PRODUCT_TABLE,
	PRODUCT_DIAGRAM,
};

/* It owns all that it points to, but the kind and the title. */
struct report_job {
	const struct report_kind *kind;
	const char *title; /* in the operator's language */
	int64_t since_ns, until_ns;
	char **tags; /* at most SELECTION_NAMES_MAX */
	enum report_product product;
	enum table_format format; /* of PRODUCT_TABLE */
	char *path; /* of all but PRODUCT_PAGES; it is written whole or not at all */
	unsigned int pages_max; /* of PRODUCT_PAGES and PRODUCT_PDF */

	GPtrArray *pages; /* texts */
	bool cut_short; /* there are more than @pages_max, so no PDF was written */
	GString *warnings; /* those that CSV and JSON have no room for, a line each */
};

struct report_job *report_job_new(const struct report_kind *kind);
void report_job_free(void *job);
/* For soe_station_run(). */
int report_job_run(struct client *client, void *job, GCancellable *cancellable,
		   struct error *error);

/* Draws one of the pages as large as fits. */
void report_page_draw(cairo_t *cr, const char *text, double width, double height);
