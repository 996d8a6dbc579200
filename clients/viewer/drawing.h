/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A user's SVG file, read once, from which copies are made with other texts and with parts hidden.
 * It knows nothing of points. Once read it does not change, so threads may share it.
 */
#pragma once

#include <stdbool.h>

#include "core/error.h"

#define DRAWING_BYTES_MAX (16 << 20) /* also once unpacked */
#define DRAWING_PARTS_MAX 4096

/* An element that somebody has given a name. Those that an editor has numbered are no parts. */
struct drawing_part {
	char *names[3]; /* its data-tag, its Inkscape label and its id; NULL after the last */
	char *anchor; /* "#id" of what has its outline in a copy */
	bool is_text;

	size_t style_end; /* this and the rest are private */
	unsigned int first_run, end_run;
};

struct drawing {
	struct drawing_part *parts; /* in the file's order */
	size_t count;
	unsigned int outside_files; /* pictures and the like that it links to, and that stay out */
	unsigned int flowed_texts; /* of Inkscape before 1.0, which librsvg does not draw */

	char *xml; /* this and the rest are private */
	struct drawing_run *runs;
	size_t run_count;
};

/* What a copy does with a part. Zeroed, it leaves the part as it was drawn. */
struct drawing_change {
	char *text; /* plain, in place of the part's own */
	enum {
		DRAWING_AS_DRAWN,
		DRAWING_SHOWN,
		DRAWING_HIDDEN /* but it can still be measured */
	} visibility;
};

/* @bytes may be compressed, and in any encoding. The error has the line and the cause. */
int drawing_parse(const char *bytes, size_t size, struct drawing **drawing, struct error *error);
struct drawing *drawing_ref(struct drawing *drawing);
void drawing_unref(struct drawing *drawing);
DEFINE_CLEANUP(struct drawing *, drawing_unref)

/* Returns SVG in UTF-8, to be freed. @changes has an entry for each part. */
char *drawing_copy(const struct drawing *drawing, const struct drawing_change *changes);
