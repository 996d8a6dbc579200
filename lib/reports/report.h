/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reports: what kinds there are, and writing one. No report's memory grows with its period. */
#pragma once

#include "formats/document.h"
#include "reports/logbook.h"

#define REPORT_QUIET_USUAL_NS (10 * NS_PER_S)

/* The parts of a request that mean something to a kind. Cards always do. */
enum report_takes {
	REPORT_TAKES_POINTS = 1 << 0, /* tags and priorities */
	REPORT_TAKES_PERIOD = 1 << 1,
	REPORT_TAKES_KINDS = 1 << 2,
	REPORT_TAKES_LINES = 1 << 3, /* @newest and @backwards */
	REPORT_TAKES_AT = 1 << 4,
	REPORT_TAKES_QUIET = 1 << 5,
};

struct report;

struct report_kind {
	const char *name;
	const char *title;
	unsigned int takes;
	/* The fields of CSV and JSON; NULL if they go by the points. */
	const struct table_layout *(*layout)(void);
	int (*write)(struct report *report);
	int (*draw)(struct report *report, FILE *svg); /* NULL if it has no diagram */
};

/* Up to one without a name. */
extern const struct report_kind report_kinds[];

/* Returns NULL, with the choices in @error, if there is none. */
const struct report_kind *report_find_kind(const char *name, struct error *error);

struct report_request {
	const struct report_kind *kind;
	struct logbook book;
	struct selection selection;
	uint64_t newest; /* UINT64_MAX for all */
	bool backwards;
	int64_t at_ns; /* NS_NEVER for the latest */
	int64_t quiet_ns; /* that ends a disturbance */
	int64_t now_ns;
	struct table_options options;

	/* Gives a document with that head and these options, which the caller is to finish. */
	int (*begin)(void *context, const struct document_head *head, struct document **document);
	/* Takes the warnings that CSV and JSON have no room for. */
	void (*warn)(void *context, const char *text);
	void (*step)(void); /* once a row; may be NULL */
	void *context;
};

/* Both put the cause of a failure in the book's error. */
int report_write(const struct report_request *request);
int report_draw(const struct report_request *request, FILE *svg);
