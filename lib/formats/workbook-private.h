/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the workbook reader share. */
#pragma once

#include <zip.h>

#include "core/text.h"
#include "formats/workbook.h"

#define NUMBER_TEXT_SIZE 64

struct workbook {
	zip_t *archive;
	uint64_t unpacked_bytes;
	struct {
		char *name;
		char *relation;
		char *part;
		bool hidden;
	} sheets[WORKBOOK_SHEETS_MAX];
	size_t sheet_count;
	bool from_1904; /* else dates count from 1900 */
	struct pack strings; /* the shared ones, each with a NUL */
	struct pack string_offsets; /* of uint32_t */
	struct pack styles; /* a byte each, as workbook-number.c has it */
};

/* workbook-xml.c */

/* An element, as it starts or ends. Names are without their namespace. */
struct element {
	const char *name;
	const char *parent;
	const char **attributes; /* NULL at its end */
	/* At the end of a <v>, its text; of a <si> or an <is>, that of all its runs. */
	const char *text;
};

typedef int (*element_fn)(void *context, const struct element *element, struct error *error);

/* Visits the elements of a part of the archive, until @visit fails. */
int workbook_parse(struct workbook *workbook, const char *part, element_fn visit, void *context,
		   struct error *error);
/* Returns "" if there is none. */
const char *element_attribute(const struct element *element, const char *name);

static inline bool element_starts(const struct element *element, const char *name)
{
	return element->attributes && streq(element->name, name);
}

static inline bool element_ends(const struct element *element, const char *name)
{
	return !element->attributes && streq(element->name, name);
}

/* workbook-number.c */

int workbook_read_styles(struct workbook *workbook, const char *part, struct error *error);
/* Returns @buffer, or NULL if @stored is no number. */
const char *workbook_spell_number(const struct workbook *workbook, const char *stored, size_t style,
				  char buffer[static NUMBER_TEXT_SIZE]);
