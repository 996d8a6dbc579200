/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recognising a name however it is written, and guessing which one a misspelt word means. */
#pragma once

#include "core/text.h"

#define SPELLING_MAX 64

/*
 * Keeps what tells names apart: "Debounce (ms)" gives "debouncems", and "Línea" gives "linea".
 * A text too long to be a name gives "". Returns @folded.
 */
char *spelling_fold(const char *text, char folded[static SPELLING_MAX]);
/* Whether both fold to the same, and that is not "". */
bool spelling_same(const char *a, const char *b);
/* Whether @word is the same as one of @list, which has a space between them. */
bool spelling_in_list(const char *word, const char *list);

/* The nearest of the names offered so far. Starts with only @word set. */
struct suggestion {
	const char *word;
	const char *name; /* NULL while none is near enough to be a likely slip */
	unsigned int slips;
};

void spelling_offer(struct suggestion *suggestion, const char *name);
/* Offers a whole set. Returns the name, or NULL. */
const char *spelling_suggest(const char *word, const struct names *set);
