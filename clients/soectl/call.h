/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One run of soectl: the command, what it was given, and where its output goes. */
#pragma once

#include "client/record.h"
#include "formats/document.h"
#include "formats/text-file.h"

/* What a command returns for a wrong call, which exits with 2. Any other failure exits with 1. */
#define WRONG_CALL (-EBADRQC)

enum option_id {
	OPTION_TAG,
	OPTION_CARD,
	OPTION_KIND,
	OPTION_PRIORITY,
	OPTION_STATION,
	OPTION_SINCE,
	OPTION_UNTIL,
	OPTION_LINES,
	OPTION_REVERSE,
	OPTION_AFTER,
	OPTION_DAY,
	OPTION_MONTH,
	OPTION_AT,
	OPTION_QUIET_TIME,
	OPTION_COLUMNS,
	OPTION_STORE,
	OPTION_POINTS,
	OPTION_DEBOUNCE,
	OPTION_PERIOD,
	OPTION_START,
	OPTION_ENCODING,
	OPTION_CONFIG,
	OPTION_GROUP,
	OPTION_ALL,
	OPTION_OCCURRENCE,
	OPTION_FOR,
	OPTION_BIT,
	OPTION_NO_WAIT,
	OPTION_COMMENT,
	OPTION_SHEET,
	OPTION_YES,
	OPTION_DRY_RUN,
	OPTION_COMPANY,
	OPTION_OUTPUT,
	OPTION_PAGE_LENGTH,
	OPTION_PAGE_WIDTH,
	OPTION_REPLICAS,
	OPTION_URL,
	OPTION_CREDENTIALS,
	OPTION_TLS_CA,
	OPTION_TLS_CERT,
	OPTION_TLS_KEY,
	OPTION_TIMEOUT,
	/* Every command of soectl takes those from here on. */
	OPTION_FORMAT,
	OPTION_UTC,
	OPTION_BUS,
	OPTION_NO_PAGER,
	OPTION_NO_ASK_PASSWORD,
	OPTION_HELP,
	OPTION_VERSION,
	OPTIONS,
};

#define TAKES(name) BIT_ULL(OPTION_##name)
/* With these a command also has the formats xlsx and text. */
#define FILE_OUTPUT (TAKES(OUTPUT) | TAKES(PAGE_LENGTH) | TAKES(PAGE_WIDTH))

struct call;

/* One that a command writes to the call's stream by itself. */
struct own_format {
	const char *name;
	const char *suffix;
};

struct command {
	const char *name; /* one word or two */
	const char *operands;
	const char *summary;
	int (*run)(struct call *call);
	size_t least, most; /* operands */
	uint64_t options; /* beside the common ones */
	const char *method; /* of a command that changes something, and so needs authority */
	const char *done; /* what it says after the operand, when that is all there is to say */
	const char *example;
	const char *heading; /* of the group that it starts in the help */
	const struct own_format *formats; /* up to one without a name */
	bool writes_files; /* it has only those formats, and opens --output itself */
};

struct call {
	const struct command *command;
	char **operands;
	size_t operand_count;

	/* The last value of each option, "" for one that takes none, or NULL. */
	const char *given[OPTIONS];
	struct selection selection;
	const char *stations[SELECTION_NAMES_MAX]; /* each a name or a glob */
	size_t station_count;
	char *pieces[3 * SELECTION_NAMES_MAX]; /* of lists, which those two point to */
	size_t piece_count;
	uint64_t lines; /* UINT64_MAX for all */
	struct read_options read_options;
	struct table_options table_options;
	const char *own_format; /* its name, if one of the command's is chosen */

	struct client client;
	FILE *stream; /* standard output, the pager, or the file of --output */
	bool has_pager;
	struct document *document;
	struct table *table; /* the document's latest */
	int prose_failure; /* reported with the next flush */
	bool output_failed;
	struct error error; /* why the command failed */
};

static inline int call_out_of_memory(struct call *call)
{
	return error_set(&call->error, -ENOMEM, "out of memory");
}
